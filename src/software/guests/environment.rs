//! What a user needs in order to build modules and programs for a guest.

use std::path::PathBuf;

use super::{Cache, Guest, GuestError, catalog};

impl Guest {
    /// Whether its kernel is compiled here, so that there is a tree to build modules against.
    pub(crate) fn has_kernel_tree(self) -> bool {
        matches!(self, Self::Linux | Self::DebianFull)
    }
}

impl Cache {
    /// The variables for building against those guests, which share their kernel.
    pub(crate) fn environment(&self) -> Result<[(&'static str, PathBuf); 4], GuestError> {
        let kernel = catalog::kernel(self.own_kernel.as_deref());
        // This is a link, to a source tree that may have been deleted too.
        self.in_build_tree(&kernel, "source/Makefile")?;
        let makefile = self.in_build_tree(&kernel, "build/Makefile")?;
        Ok([
            ("ARCH", "mips".into()),
            ("CROSS_COMPILE", "mipsel-linux-gnu-".into()),
            ("KDIR", makefile.parent().unwrap_or(&makefile).into()),
            ("GUEST_CC", self.in_build_tree(&catalog::busybox(), "sysroot/bin/guest-cc")?),
        ])
    }
}

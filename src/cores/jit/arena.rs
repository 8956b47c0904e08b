//! Memory for generated code. It is mapped twice, so that no mapping is writable and executable.

use std::fs::File;
use std::io;
use std::os::fd::FromRawFd;

use memmap2::{Mmap, MmapMut, MmapOptions};

pub struct Arena {
    writable: MmapMut,
    executable: Mmap,
}

impl Arena {
    pub fn new(size: usize) -> io::Result<Self> {
        // SAFETY: the name is a C string.
        let descriptor = unsafe { libc::memfd_create(c"millrace-jit".as_ptr(), libc::MFD_CLOEXEC) };
        if descriptor < 0 {
            return Err(io::Error::last_os_error());
        }
        // SAFETY: the descriptor is new, and nothing else owns it.
        let file = unsafe { File::from_raw_fd(descriptor) };
        file.set_len(size as u64)?;
        // SAFETY: the file has no name and is closed on return, so only these mappings reach it.
        // Rust never reads through the executable one.
        let (writable, executable) =
            unsafe { (MmapMut::map_mut(&file)?, MmapOptions::new().map_exec(&file)?) };
        Ok(Self { writable, executable })
    }

    pub fn write(&mut self, offset: u32, bytes: &[u8]) {
        self.writable[offset as usize..][..bytes.len()].copy_from_slice(bytes);
    }

    /// Where the code at `offset` runs.
    pub fn address(&self, offset: u32) -> *const u8 {
        self.executable.as_ptr().wrapping_add(offset as usize)
    }
}

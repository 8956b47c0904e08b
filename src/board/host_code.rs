//! A board's Python and Verilog devices: where their files are, and starting them.

use std::fmt::Display;
use std::path::{Path, PathBuf};

use super::{Board, Part};
use crate::config::InputError;
use crate::custom::Site;
use crate::machine::Blueprint;

impl Board {
    /// Whether a machine of it runs the user's code on the host.
    pub(crate) fn runs_host_code(&self) -> bool {
        self.devices_with_host_code().next().is_some()
    }

    pub(crate) fn devices_with_host_code(&self) -> impl Iterator<Item = &str> {
        let runs_some = |part: &&Part| part.custom.as_ref().is_some_and(|it| it.runs_host_code());
        self.parts.iter().filter(runs_some).map(|part| part.name.as_str())
    }

    /// The files of its host code.
    pub(crate) fn sources(&self) -> Vec<PathBuf> {
        let folder = self.folder();
        let models = self.parts.iter().filter_map(|part| part.custom.as_ref());
        models.flat_map(|model| model.sources()).map(|name| folder.join(name)).collect()
    }

    pub(crate) fn error(&self, cause: impl Display) -> InputError {
        InputError::new(&self.origin, cause)
    }

    /// Like [`blueprint`](Self::blueprint), but runs the host code, which the caller must have
    /// leave to do. Designs are built in `cache`.
    pub(crate) fn start(&self, cache: &Path) -> Result<Blueprint, InputError> {
        let (mut blueprint, folder) = (self.blueprint(), self.folder());
        if let Some(gone) = self.description.folder.as_ref().filter(|own| folder != Path::new(own))
        {
            log::warn!(
                "{}: {gone} is gone, so its devices' files are looked for in the working folder",
                self.origin
            );
        }
        for (part, attachment) in self.parts.iter().zip(&mut blueprint.devices) {
            let Part { name, base, wires, custom: Some(custom), .. } = part else { continue };
            let (interrupts, clock_hz) = (wires.len(), self.clock_hz());
            let site = Site { name, base: *base, interrupts, clock_hz, folder, cache };
            attachment.device =
                custom.start(&site).map_err(|why| self.error(format!("devices.{name}: {why}")))?;
        }
        Ok(blueprint)
    }

    /// A snapshot may have been moved together with its devices' sources.
    fn folder(&self) -> &Path {
        let named = self.description.folder.as_deref().map(Path::new);
        named.filter(|folder| folder.is_dir()).unwrap_or(Path::new("."))
    }

    /// Says where the host code is, unless it lies beside the `file` that the board was saved in.
    pub(crate) fn announce_folder(&self, file: &Path) {
        let Ok(folder) = self.folder().canonicalize() else { return };
        let is_beside = file.canonicalize().is_ok_and(|file| file.parent() == Some(&folder));
        if self.runs_host_code() && !is_beside {
            log::info!("{}: its devices' code is in {}", file.display(), folder.display());
        }
    }

    /// Makes its paths start at its `file`. The key `folder` takes that into snapshots.
    pub(super) fn beside(mut self, file: &Path) -> Result<Self, InputError> {
        if !self.runs_host_code() {
            return Ok(self);
        }
        // A pipe is in no folder of use.
        let parent = file.parent().filter(|_| file.is_file()).unwrap_or(Path::new(""));
        let folder = parent.join(self.description.folder.as_deref().unwrap_or("."));
        let found = folder.canonicalize();
        let found = found.map_err(|error| self.error(InputError::io(folder.display(), &error)))?;
        let folder = found.to_str().ok_or_else(|| self.error("its folder's path is not UTF-8"))?;
        self.table.insert("folder".into(), folder.into());
        self.description.folder = Some(folder.into());
        Ok(self)
    }
}

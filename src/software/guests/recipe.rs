//! A recipe: a shell script, its files, and what it needs before it can run.

use std::borrow::Cow;
use std::fs;
use std::path::{Path, PathBuf};

use sha2::{Digest, Sha256};

use super::error::{AtPath, GuestError};
use super::tool::Tool;
use crate::config::hex;

/// A file that a recipe reads: one of the repository's, carried in the binary, or one we generate.
#[derive(Clone, Debug)]
pub(super) struct Source {
    pub path: &'static str,
    pub bytes: Cow<'static, [u8]>,
}

/// How to make one folder of the cache. `images/lib/recipe.sh` gives the script's side.
#[derive(Clone, Debug, Default)]
pub(super) struct Recipe {
    /// Names the script: `images/NAME/build.sh`.
    pub name: &'static str,
    pub sources: Vec<Source>,
    pub tools: Vec<Tool>,
    /// The recipes whose products it uses.
    pub needs: Vec<Recipe>,
    /// Follows the name in the folders of what has a user's own kernel. The script's `$VARIANT`.
    pub variant: String,
    /// More of the script's environment. The variant stands for them, so they are not hashed.
    pub variables: Vec<(&'static str, PathBuf)>,
}

impl Recipe {
    /// The name of its product, its build tree and its log.
    pub fn folder(&self) -> String {
        format!("{}{}", self.name, self.variant)
    }

    /// A hash of everything of ours that goes into the product.
    pub fn fingerprint(&self) -> String {
        let mut hash = Sha256::new();
        for source in &self.sources {
            hash.update(format!("{} {}\n", source.path, source.bytes.len()));
            hash.update(&source.bytes);
        }
        for need in &self.needs {
            hash.update(need.fingerprint());
        }
        hex(&hash.finalize(), "")
    }

    /// Writes the sources under `folder`, laid out as in the repository.
    pub fn write_sources(&self, folder: &Path) -> Result<(), GuestError> {
        for source in &self.sources {
            let path = folder.join(source.path);
            let parent = path.parent().unwrap_or(folder);
            fs::create_dir_all(parent).at(parent)?;
            fs::write(&path, &source.bytes).at(&path)?;
        }
        Ok(())
    }
}

//! A kernel that is built from the user's tree, or with the user's settings.

use std::collections::BTreeSet;
use std::fs;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use sha2::{Digest, Sha256};

use crate::config::{InputError, hex, read_file};

const FRAGMENT_LIMIT: u64 = 1 << 20;
/// What a build in the tree itself leaves. Kbuild would mix its files with ours.
const LEFT_BY_A_BUILD: [&str; 2] = ["include/config", "arch/mips/include/generated"];

/// What `--kernel-source` and `--kernel-config` say.
#[derive(Clone, Debug, Default)]
pub(crate) struct KernelChoice {
    pub source: Option<PathBuf>,
    pub config: Option<PathBuf>,
}

impl KernelChoice {
    /// The first of the options that is given.
    pub fn option(&self) -> Option<&'static str> {
        let config = self.config.as_ref().map(|_| "--kernel-config");
        self.source.as_ref().map(|_| "--kernel-source").or(config)
    }
}

/// A choice, with its files as they were when the run began.
#[derive(Debug)]
pub(super) struct OwnKernel {
    pub tree: Option<Tree>,
    pub fragment: Option<Fragment>,
}

#[derive(Debug)]
pub(super) struct Tree {
    pub path: PathBuf,
    /// Changes when any of its files does.
    pub state: String,
}

#[derive(Debug)]
pub(super) struct Fragment {
    pub path: PathBuf,
    pub text: Vec<u8>,
}

impl OwnKernel {
    pub fn read(choice: &KernelChoice) -> Result<Self, InputError> {
        let tree = choice.source.as_deref().map(Tree::read).transpose()?;
        Ok(Self { tree, fragment: choice.config.as_deref().map(Fragment::read).transpose()? })
    }

    /// The paths of the tree and of the fragment, each empty if there is none.
    pub fn paths(&self) -> [PathBuf; 2] {
        let fragment = self.fragment.as_ref().map(|fragment| fragment.path.clone());
        [self.tree.as_ref().map(|tree| tree.path.clone()), fragment].map(Option::unwrap_or_default)
    }

    /// Ends the names of its folders in the cache. An edit leaves it alone, so that the next build
    /// finds the last one's files.
    pub fn variant(&self) -> String {
        let paths = self.paths();
        let both = paths.each_ref().map(|path| path.as_os_str().as_bytes()).join(&0);
        format!("-{}", hex(&Sha256::digest(both)[..4], ""))
    }
}

impl Fragment {
    fn read(path: &Path) -> Result<Self, InputError> {
        let text = read_file(path, FRAGMENT_LIMIT)?;
        // A pipe has no lasting name but the one that it was given.
        let file = path.canonicalize().ok().filter(|file| file.is_file());
        Ok(Self { path: file.unwrap_or(path.into()), text })
    }
}

impl Tree {
    fn read(given: &Path) -> Result<Self, InputError> {
        let path = given.canonicalize().map_err(|error| InputError::io(given.display(), &error))?;
        let refuse = |cause: String| Err(InputError::new(given.display(), cause));
        let needed = ["Makefile", "arch/mips/Kconfig", "drivers/Kconfig"];
        if let Some(name) = needed.iter().find(|name| !path.join(name).is_file()) {
            return refuse(format!("it is no folder of Linux's source: it has no {name}"));
        } else if let Some(name) = LEFT_BY_A_BUILD.iter().find(|name| path.join(name).exists()) {
            return refuse(format!(
                "a kernel has been built in this tree (it has {name}), and Linux cannot then be \
                 built elsewhere. Save its .config, and run `make ARCH=mips mrproper` there"
            ));
        }
        Ok(Self { state: state_of(&path)?, path })
    }
}

/// A hash of each file's name, size and times. Hidden files, such as git's, are left out.
fn state_of(tree: &Path) -> Result<String, InputError> {
    let (mut hash, mut pending, mut linked) = (Sha256::new(), vec![tree.into()], BTreeSet::new());
    while let Some(folder) = pending.pop() {
        let folder: PathBuf = folder;
        let entries = fs::read_dir(&folder).and_then(Iterator::collect::<Result<Vec<_>, _>>);
        let mut entries = entries.map_err(|error| InputError::io(folder.display(), &error))?;
        entries.retain(|entry| !entry.file_name().as_bytes().starts_with(b"."));
        entries.sort_by_cached_key(fs::DirEntry::file_name);
        for entry in entries {
            let is_link = entry.file_type().is_ok_and(|kind| kind.is_symlink());
            let path = entry.path();
            hash.update(path.as_os_str().as_bytes());
            // A link may lead nowhere, and an editor's file may be gone by now.
            let Ok(file) = (if is_link { path.metadata() } else { entry.metadata() }) else {
                continue;
            };
            if !file.is_dir() {
                let facts = [file.size() as i64, file.mtime(), file.ctime(), file.ctime_nsec()];
                hash.update(facts.map(i64::to_le_bytes).as_flattened());
            } else if !is_link {
                pending.push(path);
            } else if let Ok(target) = path.canonicalize()
                && !target.starts_with(tree)
                && linked.insert(target.clone())
            {
                pending.push(target);
            }
        }
    }
    Ok(hex(&hash.finalize(), ""))
}

#[cfg(test)]
mod tests {
    use std::os::unix::fs::symlink;

    use tempfile::TempDir;

    use super::*;

    fn write(tree: &TempDir, name: &str, text: &str) {
        let path = tree.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, text).unwrap();
    }

    #[test]
    fn a_trees_state_follows_its_files_and_those_that_it_links_to() {
        let [tree, outside] = [(); 2].map(|()| TempDir::new().unwrap());
        write(&tree, "init/main.c", "");
        for (target, name) in [(outside.path(), "mine"), (tree.path(), "loop")] {
            symlink(target, tree.path().join(name)).unwrap();
            symlink(target, outside.path().join(name)).unwrap();
        }
        let mut states = BTreeSet::from([state_of(tree.path()).unwrap()]);
        for (folder, name, counts) in [
            (&tree, ".git/index", false),
            (&tree, "init/.main.c.swp", false),
            (&tree, "init/main.c", true),
            (&tree, "init/new.c", true),
            (&outside, "driver.c", true),
        ] {
            write(folder, name, "edited");
            assert_eq!(states.insert(state_of(tree.path()).unwrap()), counts, "{name}");
        }
    }

    #[test]
    fn only_a_clean_tree_of_linux_is_taken() {
        let tree = TempDir::new().unwrap();
        let refusal = || Tree::read(tree.path()).unwrap_err().to_string();
        for name in ["Makefile", "arch/mips/Kconfig", "drivers/Kconfig"] {
            assert!(refusal().ends_with(&format!("it has no {name}")));
            write(&tree, name, "");
        }
        Tree::read(tree.path()).unwrap();
        write(&tree, "include/config/auto.conf", "");
        assert!(refusal().contains("mrproper"));
    }
}

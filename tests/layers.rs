//! Dependencies point one way: in the order of the table in `docs/architecture.md`.

use std::fs;
use std::path::{Path, PathBuf};

fn files_under(folder: &Path) -> Vec<PathBuf> {
    let entries = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    entries.flat_map(|path| if path.is_dir() { files_under(&path) } else { vec![path] }).collect()
}

#[test]
fn a_directory_uses_only_those_before_it() {
    let rows = include_str!("../docs/architecture.md").lines().filter(|row| row.starts_with("| `"));
    let names = rows.flat_map(|row| row.split('|').nth(1).unwrap().split('`'));
    let layers = Vec::from_iter(names.filter_map(|name| name.strip_prefix("src/")));
    let source = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");

    let folders = fs::read_dir(&source).unwrap().flatten().filter(|entry| entry.path().is_dir());
    assert_eq!(folders.count(), layers.len(), "the table does not list the directories of src");
    for (place, layer) in layers.iter().enumerate() {
        let is_test = |path: &PathBuf| {
            path.strip_prefix(&source).unwrap().to_string_lossy().contains("tests")
        };
        for path in files_under(&source.join(layer)).into_iter().filter(|path| !is_test(path)) {
            let text = fs::read_to_string(&path).unwrap();
            let code = text.split("#[cfg(test)]\nmod tests {").next().unwrap();
            for line in code.lines().filter(|line| !line.trim_start().starts_with("//")) {
                let is_used = |later: &&&str| line.contains(&format!("crate::{later}::"));
                let later = layers[place + 1..].iter().find(is_used);
                assert_eq!(later, None, "{}: {line}", path.display());
            }
        }
    }
}

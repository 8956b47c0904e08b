//! The programs of `tests/timing` print the checksums that they printed on the RTL.

use std::collections::BTreeSet;
use std::process::Command;

use super::{ENGINES, output};

#[test]
#[ignore = "needs gcc for mipsel"]
fn every_checksum_is_the_rtls() {
    let folder = tempfile::tempdir().unwrap();
    output(
        Command::new(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/timing/build.sh"))
            .arg(folder.path()),
    );
    let rows = include_str!("../timing/results.tsv").lines().skip(1);
    let columns = rows.map(|row| row.split('\t').collect::<Vec<_>>());
    let programs: BTreeSet<_> = columns.map(|columns| (columns[0], columns[2])).collect();
    assert_eq!(programs.len(), 21);
    for (name, checksum) in programs {
        for engine in ENGINES {
            let printed = output(
                Command::new(env!("CARGO_BIN_EXE_millrace"))
                    .args(["run", "--core", engine, "--expect", "END", "--rom"])
                    .arg(folder.path().join(format!("{name}.bin"))),
            );
            let printed = String::from_utf8_lossy(&printed);
            let expected = format!("{name} checksum={checksum} ");
            assert!(
                printed.starts_with(&expected),
                "{engine} printed {printed:?}, not {expected:?}"
            );
        }
    }
}

//! The programs of `tests/timing` against what they did on the RTL.

use std::collections::HashMap;
use std::path::Path;
use std::process::Command;
use std::sync::LazyLock;

use sha2::{Digest, Sha256};

use super::{ENGINES, output};

const TABLES: [&str; 2] =
    [include_str!("../timing/results.tsv"), include_str!("../timing/more-results.tsv")];

static IMAGES: LazyLock<&Path> = LazyLock::new(|| {
    let folder = Path::new(concat!(env!("CARGO_TARGET_TMPDIR"), "/timing"));
    output(Command::new(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/timing/build.sh")).arg(folder));
    folder
});

type Row = HashMap<&'static str, &'static str>;

fn rows() -> Vec<Row> {
    let parse = |table: &'static str| {
        let mut lines = table.lines().map(|line| line.split('\t'));
        let heading = lines.next().unwrap();
        lines.map(move |line| heading.clone().zip(line).collect::<Row>())
    };
    let rows: Vec<Row> = TABLES.into_iter().flat_map(parse).collect();
    assert_eq!(rows.len(), 54);
    rows
}

/// The first line that the row's program prints.
fn run(row: &Row, options: &[&str]) -> String {
    let image = IMAGES.join(row["name"]).with_extension("bin");
    let hash = Sha256::digest(std::fs::read(&image).unwrap());
    let hash: String = hash.iter().map(|byte| format!("{byte:02x}")).collect();
    assert_eq!(hash, row["sha256"], "the compiler made another {}", image.display());
    let mut command = Command::new(env!("CARGO_BIN_EXE_millrace"));
    command
        .args(["run", "--headless", "--timeout=120", "--expect=END", "--rom"])
        .arg(image)
        .args(options);
    String::from_utf8(output(&mut command)).unwrap().lines().next().unwrap().into()
}

#[test]
#[ignore = "needs Debian 12's gcc for mipsel"]
fn the_functional_engines_print_the_rtls_checksums() {
    for row in rows().iter().filter(|row| row["latency"] == "2") {
        for engine in ENGINES {
            let printed = run(row, &["--core", engine]);
            let expected = format!("{} checksum={} ", row["name"], row["checksum"]);
            assert!(
                printed.starts_with(&expected),
                "{engine} printed {printed:?}, not {expected:?}"
            );
        }
    }
}

#[test]
#[ignore = "needs Debian 12's gcc for mipsel"]
fn the_report_names_the_code_of_an_elf_file() {
    let mut command = Command::new(env!("CARGO_BIN_EXE_millrace"));
    command.args(["run", "--headless", "--core=ma-river", "--expect=END", "--stats=-"]);
    let printed = String::from_utf8(output(command.arg(IMAGES.join("tlb_pages.elf")))).unwrap();
    let stats: serde_json::Value =
        serde_json::from_str(printed.split_once("END").unwrap().1).unwrap();
    let report = &stats["pipelines"][0];
    assert_eq!(report["functions"][0]["name"], "sweep");
    assert!(report["costly_branches"][0]["place"].as_str().unwrap().starts_with("sweep+0x"));
    // The timed part has 19,600, and `setup` touches each of 12 pairs of pages once.
    assert!((19_600..=19_612).contains(&report["tlb_searches"].as_u64().unwrap()), "{report}");
}

#[test]
#[ignore = "needs Debian 12's gcc for mipsel"]
fn the_pipeline_prints_the_rtls_counts() {
    for row in rows() {
        let latency = format!("memory.latency={}", row["latency"]);
        let printed = run(&row, &["--core=ma-river", "--check", "--set", &latency]);
        let (start, count) = printed.rsplit_once('=').unwrap();
        assert_eq!(start, format!("{} checksum={} count", row["name"], row["checksum"]));
        let error = count.parse::<i64>().unwrap() - row["count"].parse::<i64>().unwrap();
        // The one known difference: four cycles, all on wrong paths behind an `sc`.
        let known = if (row["name"], row["latency"]) == ("memory_mixed", "2") { -2 } else { 0 };
        assert_eq!(error, known, "{printed} with {latency}");
    }
}

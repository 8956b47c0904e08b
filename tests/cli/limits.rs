//! Each limit that `docs/file-formats.md` states, and the streaming of traces.

use std::io::Write;
use std::process::Stdio;

use millrace::board::Board;
use millrace::cores::CoreConfig;
use millrace::loaders::{Blob, Image, Symbols};

use crate::bad_input::assert_refused;
use crate::programs::{HALT, elf, gzip, little_endian, raw, uimage_of_gzip};
use crate::support::Folder;

/// `ori $1, $0, 5`, and then a last loop whose delay slot writes.
const SHORT: &str = "34010005 1000ffff 34020006";

#[test]
fn an_endless_file_is_refused() {
    let folder = Folder::with_image(raw("a", HALT));
    for (options, cause) in [
        ("/dev/zero", "the limit is 512 MiB"),
        ("--board /dev/zero", "it is not text"),
        ("--core /dev/zero", "it is not text"),
        ("--script /dev/zero", "it is not text"),
        ("image --compare /dev/zero", "it is not text"),
        ("--restore /dev/zero", "it is no snapshot"),
        ("--replay /dev/zero", "it is no recording"),
    ] {
        assert_refused(&folder, &format!("run {options}"), "/dev/zero", cause);
    }
}

#[test]
fn sizes_of_text_files() {
    let folder = Folder::with_image(raw("a", HALT));
    for (option, text, limit) in [
        ("--board", Board::builtin_toml("ma-river").unwrap(), 1),
        ("--core", CoreConfig::builtin_toml("interp").unwrap(), 1),
        ("--script", "expect a\n", 16),
    ] {
        let (line, full) =
            (format!("run image {option} file"), "#".repeat((limit << 20) - text.len()));
        folder.write("file", format!("{text}{full}"));
        assert_eq!(folder.millrace(&line).result(), (0, "a"));
        folder.write("file", format!("{text}{full}#"));
        assert_refused(&folder, &line, "file", &format!("the limit is {limit} MiB"));
    }
}

#[test]
fn unpacked_size() {
    let bomb = gzip(&[0; 1 << 20]).repeat(513);
    for image in [uimage_of_gzip(0x8010_0000, bomb.clone()), bomb] {
        assert_refused(&Folder::with_image(image), "run image", "image", "more than 512 MiB");
    }
}

#[test]
fn addresses_and_repeats_in_text_images() {
    let refill = format!("DEPTH=33554432; CONTENT BEGIN\n{}END;", "[0..1FFFFFF] : 1;\n".repeat(3));
    for (text, cause) in [
        ("@2000000\n00000000", "line 2: `00000000` lies beyond the limit of 128 MiB"),
        ("v2.0 raw\n33554433*1", "line 2: `33554433*1` lies beyond the limit of 128 MiB"),
        ("v2.0 raw\n99999999999*1", "line 2: `99999999999` does not fit in 32 bits"),
        (
            "DEPTH=4294967295; CONTENT BEGIN\n[0..FFFFFFFE] : 1;\nEND;",
            "beyond the limit of 128 MiB",
        ),
        (&refill, "line 4: `[0..1FFFFFF]` brings the words to over twice 128 MiB"),
    ] {
        assert_refused(&Folder::with_image(text), "run image", "image", cause);
    }
    let deep = "DEPTH=4294967295; CONTENT BEGIN 0 : 1000ffff 0; END;";
    assert_eq!(Folder::with_image(deep).millrace("run image").result(), (0, ""));
}

/// Where the ELF header has a table's offset and its count, and the words in an entry.
type Table = (usize, usize, usize);
const SEGMENTS: Table = (28, 44, 8);
const SECTIONS: Table = (32, 48, 10);

fn word_at(file: &[u8], at: usize) -> usize {
    u32::from_le_bytes(*file[at..].first_chunk().unwrap()) as usize
}

/// Moves a table to the end of the file, and fills it up to `count` with `entry`.
fn with_entries(mut file: Vec<u8>, table: Table, count: u16, entry: &[u32]) -> Vec<u8> {
    let (offset_at, count_at, words) = table;
    let (old, old_count, new) =
        (word_at(&file, offset_at), usize::from(file[count_at]), file.len());
    file.extend_from_within(old..old + 4 * words * old_count);
    file.extend(little_endian(entry).repeat(usize::from(count) - old_count));
    file[offset_at..][..4].copy_from_slice(&(new as u32).to_le_bytes());
    file[count_at..][..2].copy_from_slice(&count.to_le_bytes());
    file
}

#[test]
fn tables_of_an_elf_file() {
    let program = elf(0x8000_1000, &raw("a", HALT));
    for (table, most) in [(SEGMENTS, 1024), (SECTIONS, 32_768)] {
        let with = |count| {
            Folder::with_image(with_entries(program.clone(), table, count, &vec![0; table.2]))
        };
        assert_eq!(with(most).millrace("run image").result(), (0, "a"));
        assert_refused(&with(most + 1), "run image", "image", &format!("the limit is {most}"));
    }
    for (table, entry) in [
        (SEGMENTS, &[1, 0, 0x8010_0000, 0x8010_0000, 4096, 4096, 5, 4][..]),
        (SECTIONS, &[0, 1, 6, 0x8010_0000, 0, 4096, 0, 0, 4, 0]),
    ] {
        let folder = Folder::with_image(with_entries(program.clone(), table, 1000, entry));
        assert_refused(&folder, "run image", "image", "the same bytes over and over");
    }
}

#[test]
fn symbols_that_share_one_long_name_are_cut_off() {
    let (start, count) = (0x8000_1000, 1000);
    let mut file = elf(start, &vec![0; 4 * count as usize]);
    let table = (0..count).flat_map(|index| [1, start + 4 * index, 0, 0x0001_0012]);
    let table = little_endian(&Vec::from_iter([0; 4].into_iter().chain(table)));
    let names = [&[0][..], &[b'n'; 10_000], &[0]].concat();
    for (section, bytes) in [(2, table), (3, names)] {
        let (at, place) =
            (word_at(&file, SECTIONS.0) + 40 * section + 16, [file.len(), bytes.len()]);
        file[at..at + 8].copy_from_slice(&little_endian(&place.map(|number| number as u32)));
        file.extend(bytes);
    }
    let kept = 4 * file.len() as u32 / 10_000;
    let mut symbols = Symbols::default();
    symbols.add(&Image::parse(Blob::new("image", file)).unwrap());
    let distance = |index| symbols.find(start + 4 * index).unwrap().1;
    assert_eq!([distance(kept - 1), distance(kept)], [0, 4]);
}

#[test]
fn size_of_a_device_tree() {
    let folder = Folder::with_image(raw("a", HALT));
    let mut tree = Board::builtin("ma-river").unwrap().device_tree(&Default::default());
    tree.resize(16 << 20, 0);
    folder.write("tree", &tree);
    assert_eq!(folder.millrace("run --kernel image --dtb tree").result(), (0, "a"));
    tree.push(0);
    folder.write("tree", tree);
    assert_refused(&folder, "run --kernel image --dtb tree", "tree", "the limit is 16 MiB");
}

#[test]
fn steps_of_a_script() {
    let folder = Folder::with_image(raw("a", HALT));
    for (script, cause) in [
        ("wait 0\n".repeat(100_001), "line 100001: a script has at most 100000 steps"),
        (
            format!("expect {}", "a".repeat((64 << 10) + 1)),
            "line 1: the text is longer than 64 KiB",
        ),
        ("wait 366days".into(), "line 1: `366days` is not a time of up to a year"),
    ] {
        folder.write("script", script);
        assert_refused(&folder, "run image --script script", "script", cause);
    }
}

#[test]
fn parts_of_a_board() {
    let folder = Folder::with_image(SHORT);
    let page = |index| format!("base = {}, size = 4096", 0x10_0000 + 4096 * index);
    let each = |count, entry: &dyn Fn(usize) -> String| String::from_iter((0..count).map(entry));
    let regions =
        |count| each(count - 1, &|n| format!("regions.r{n} = {{ kind = 'ram', {} }}\n", page(n)));
    let mirrors = |count| {
        format!("regions.code.mirrors = [{}]", each(count, &|n| format!("{{ {} }},", page(n))))
    };
    let devices = |count| {
        each(count, &|n| format!("devices.d{n} = {{ model = 'print-port', {} }}\n", page(n)))
    };
    let list = |count| {
        let addresses = vec![0; count];
        format!(
            "devices.d = {{ model = 'buaa-interrupter', {}, addresses = {addresses:?} }}",
            page(0)
        )
    };
    let basics = "version = 1\nname = 'big'\nclock_hz = 1000\n\
                  cpu = { kind = 'buaa', reset_pc = 0x3000, instructions = 'mips-c3' }\n\
                  regions.code.kind = 'rom'\nregions.code.base = 0x3000\nregions.code.size = 4096\n";
    let parts: [(&dyn Fn(usize) -> String, _); 4] =
        [(&regions, 64), (&mirrors, 64), (&devices, 256), (&list, 4096)];
    for (part, most) in parts {
        folder.write("board", format!("{basics}{}", part(most)));
        let run = folder.millrace("run image --board board");
        assert_eq!(run.code, Some(0), "{}", run.stderr);
        folder.write("board", format!("{basics}{}", part(most + 1)));
        let cause = format!("has {} entries: the limit is {most}", most + 1);
        assert_refused(&folder, "run image --board board", "board", &cause);
    }
}

#[test]
fn counts_in_options() {
    let folder = Folder::with_image(SHORT);
    let values = Vec::from_iter((1..=101).map(|value| value.to_string())).join(",");
    for (line, cause) in [
        ("run --set ram.size=2049MiB", "not between 1 byte and 2 GiB"),
        ("run --set a.a.a.a.a.a.a.a.a=1", "at most 8 parts"),
        ("gen --board rv32-course --length 1000001", "from 100 to 1000000"),
        ("compare image --jobs 1025", "1..=1024"),
        (
            &format!("compare image --vary memory.latency={values} --vary l2.latency={values}"),
            "more than 10000 runs",
        ),
    ] {
        let run = folder.millrace(line);
        assert!(run.code == Some(2) && run.stderr.contains(cause), "{line}: {}", run.stderr);
    }
}

#[test]
fn every_number_of_a_core_has_a_limit_and_a_core_runs_at_all_of_them() {
    let folder = Folder::with_image(raw("ok", HALT));
    for name in ["jit", "ma-river", "five-stage"] {
        let mut core = CoreConfig::builtin(name).unwrap();
        let file: toml::Table = CoreConfig::builtin_toml(name).unwrap().parse().unwrap();
        let sections = file.iter().filter_map(|(name, keys)| Some((name, keys.as_table()?)));
        for (section, keys) in sections {
            for (key, _) in keys.iter().filter(|(_, value)| value.is_integer()) {
                let with = |value: i64| {
                    core.with(name, &[format!("{section}.{key}={value}").parse().unwrap()])
                };
                for value in [-1, (1 << 20) + 1, i64::MAX] {
                    assert!(with(value).is_err(), "{section}.{key}={value}");
                }
                let largest = (0..=20).rev().find_map(|power| with(1 << power).ok());
                core = largest.unwrap_or(core);
            }
        }
        assert_ne!(Some(&core), CoreConfig::builtin(name).as_ref());
        folder.write("core", toml::to_string(&core).unwrap());
        assert_eq!(folder.millrace("run image --core core").result(), (0, "ok"), "{name}");
    }
}

/// Compares `SHORT` with a pipe that holds `start` and then `again` for ever.
fn compare_with_endless(start: &str, again: &str) -> (Option<i32>, String) {
    let folder = Folder::with_image(SHORT);
    let mut command = folder.command("run image --board buaa-p6 --compare /dev/stdin");
    let mut run = command.stdin(Stdio::piped()).spawn().unwrap();
    let (mut pipe, block) = (run.stdin.take().unwrap(), again.repeat(4096));
    pipe.write_all(start.as_bytes()).unwrap();
    while pipe.write_all(block.as_bytes()).is_ok() {}
    let output = run.wait_with_output().unwrap();
    (output.status.code(), String::from_utf8(output.stderr).unwrap())
}

#[test]
fn a_trace_that_never_gets_on_is_refused() {
    let first = "@00003000: $ 1 <= 00000005\n";
    for (again, cause) in [
        ("@0000", "line 2: it is longer than 1 MiB"),
        ("\n", "line 10000002: over 10000000 lines in a row have no write to compare"),
    ] {
        let (code, message) = compare_with_endless(first, again);
        assert!(code == Some(2) && message.contains(cause), "{message}");
    }
}

#[test]
#[cfg(target_os = "linux")]
fn memory_does_not_grow_with_a_trace_that_is_written_or_compared() {
    use std::io::{self, Read};

    use crate::support::Running;

    // `addiu $1, $1, 1` before a branch back, and in its delay slot.
    let folder = Folder::with_image("24210001 1000fffe 24210001");
    let command = |option| folder.command(&format!("run image --board buaa-p6 {option}"));
    let mut writer = Running::start(&mut command("--trace mars=-"));
    let mut reader = Running::start(command("--compare /dev/stdin").stdin(Stdio::piped()));
    let mut peak_kib_after = |size| {
        let mut trace = writer.0.stdout.as_mut().unwrap().take(size);
        assert_eq!(io::copy(&mut trace, reader.0.stdin.as_mut().unwrap()).unwrap(), size);
        [&writer, &reader].map(|run| {
            let status = std::fs::read_to_string(format!("/proc/{}/status", run.0.id())).unwrap();
            let peak = status.split_once("VmHWM:").unwrap().1.split_whitespace().next().unwrap();
            peak.parse::<u64>().unwrap()
        })
    };
    let (early, late) = (peak_kib_after(2 << 20), peak_kib_after(8 << 20));
    assert!((0..2).all(|run| late[run] < early[run] + (4 << 10)), "{early:?}, then {late:?}");
}

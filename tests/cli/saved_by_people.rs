//! Each kind of text file gives the same result however it was saved, and a slip gets its line.

use std::ffi::OsStr;
use std::fs;
use std::os::unix::ffi::OsStrExt;

use encoding_rs::GB18030;
use millrace::board::Board;

use crate::bad_input::assert_refused;
use crate::programs::{ECHO, HALT, elf, gzip, raw, words};
use crate::support::Folder;

const CORE: &str = "version = 1\nengine = \"in-order\"\n[in_order]\nwidth = 0x2\n";
/// `ori $1, $0, 0xab`, `sw $1, 4($0)`, and the end.
const STORING: &str = "340100ab ac010004 1000ffff 00000000";
const MARS: &str = "@00003000: $ 1 <= 000000ab\n@00003004: *00000004 <= 000000ab\n";
const GOLDEN: &str = "1 00003000 01 000000ab\n";

/// The text as editors save it, each form with its name.
fn encodings(text: &str) -> Vec<(&'static str, Vec<u8>)> {
    let marked = format!("\u{FEFF}{text}");
    let utf16 =
        |text: &str, order: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(order).collect();
    vec![
        ("UTF-8", text.into()),
        ("GBK", GB18030.encode(text).0.into()),
        ("UTF-16LE", utf16(text, u16::to_le_bytes)),
        ("UTF-16BE", utf16(text, u16::to_be_bytes)),
        ("UTF-16LE with a mark", utf16(&marked, u16::to_le_bytes)),
        ("UTF-16BE with a mark", utf16(&marked, u16::to_be_bytes)),
        ("UTF-8 with a mark", marked.into()),
    ]
}

/// Each encoding of each layout of the text, whose comments start with `mark`.
fn forms(text: &str, mark: &str) -> Vec<(String, Vec<u8>)> {
    let essay = format!("{mark} {}\n", "这个程序向串口写字符，然后停机。".repeat(4)).repeat(40);
    let layouts = [
        ("plain", text.to_owned()),
        ("CRLF", text.replace('\n', "\r\n")),
        ("CR", text.replace('\n', "\r")),
        ("no last newline", text.trim_end().to_owned()),
        ("blank lines", format!("\n{}", text.replace('\n', " \t\n\n"))),
        ("comments", text.replace('\n', &format!(" {mark} 注释\n"))),
        ("a long comment first", essay + text),
    ];
    let saved = layouts.into_iter().flat_map(|(layout, text)| {
        encodings(&text).into_iter().map(move |(name, bytes)| (format!("{layout}, {name}"), bytes))
    });
    saved.collect()
}

/// `words` in each text format, with its comment mark. `prefix` goes before each hex word.
fn images(words: &[u32], prefix: &str) -> [(String, &'static str); 6] {
    let lines = |line: &dyn Fn(usize, u32) -> String| {
        String::from_iter(words.iter().enumerate().map(|(at, &word)| line(at, word) + "\n"))
    };
    let hex = lines(&|_, word| format!("{prefix}{word:08x}"));
    let vector = hex.trim_end().replace('\n', ",\n");
    let content = lines(&|at, word| format!("{at:x} : {prefix}{word:08x};"));
    let addressed = lines(&|at, word| format!("{at:02x}: {prefix}{word:08x}"));
    [
        (format!("v2.0 raw\n{hex}"), "#"),
        (format!("v3.0 hex words addressed\n{addressed}"), "#"),
        (hex, "//"),
        (lines(&|_, word| format!("{word:032b}")), "//"),
        (
            format!("memory_initialization_radix=16;\nmemory_initialization_vector=\n{vector};\n"),
            "#",
        ),
        (format!("width=32;\ndepth=64;\ncontent begin\n{content}end;\n"), "--"),
    ]
}

#[test]
fn images_hold_the_same_code() {
    let folder = Folder::with_image(raw("ok", HALT));
    let listing = folder.millrace("disasm image").stdout;
    assert_eq!(listing.iter().filter(|&&byte| byte == b'\n').count(), 7);
    for (text, mark) in images(&words("ok", HALT), "") {
        for (form, bytes) in forms(&text, mark) {
            folder.write("image", bytes);
            let run = folder.millrace("disasm image");
            assert!(run.stdout == listing, "{form}: {}\n{text}", run.stderr);
        }
    }
}

#[test]
fn images_run_in_upper_case_with_0x_and_gzipped() {
    for (text, _) in images(&words("ok", HALT), "0x") {
        let [.., (_, wide), _] = &encodings(&text)[..] else { unreachable!() };
        for bytes in [text.to_uppercase().into(), gzip(text.as_bytes()), gzip(wide)] {
            assert_eq!(
                Folder::with_image(bytes).millrace("run image").result(),
                (0, "ok"),
                "{text}"
            );
        }
    }
}

#[test]
fn a_mistyped_digit_is_an_error_even_in_the_first_and_only_word() {
    let folder = Folder::with_image("");
    for (text, line) in [
        ("O0000000", 1),
        ("3c08bfg4\n", 1),
        ("3c08\u{1}fe4", 1),
        ("３c08bfe4\n00000000\n", 1),
        ("３Ｃ０８ＢＦＥ４", 1),
        ("3c08bfe\n00000000\n", 1),
        ("3c08bfe4\r\n\r\n2409004l\r\n", 3),
        ("O0111100000010001011111111100100\n", 1),
        ("v2.0 raw\n3c08bfe4 2*O\n", 2),
        ("memory_initialization_radix=16;\nmemory_initialization_vector=\n3c08bfe4，0;", 3),
        ("memory_initialisation_radix=16;\nmemory_initialization_vector=3c08bfe4;", 1),
        ("DEPTH=4;\nCONTENT BEGIN\n0 : 3cO8bfe4;\nEND;", 3),
    ] {
        let saved = encodings(text).into_iter().map(|(_, bytes)| bytes);
        for bytes in saved.chain([gzip(text.as_bytes())]) {
            folder.write("image", bytes);
            assert_refused(&folder, "run image", "image", &format!("line {line}: `"));
        }
    }
    folder.write("image", "2409００41");
    assert_refused(&folder, "run image", "image", "`０` is a full-width character");
    folder.write(
        "image",
        "\u{FEFF}3c08bfe4".chars().flat_map(|c| (c as u32).to_le_bytes()).collect::<Vec<_>>(),
    );
    assert_refused(&folder, "run image", "image", "UTF-32");
}

#[test]
fn traces_agree() {
    let folder = Folder::with_image(STORING);
    for (trace, count) in [(MARS, 2), (GOLDEN, 1)] {
        let prefixed = trace.replace(" 0", " 0x0").replace("@0", "@0x0").replace("*0", "*0x0");
        let mut saved = forms(trace, "#");
        saved.push(("upper case with 0x".into(), prefixed.to_uppercase().into()));
        saved.push((
            "other comments".into(),
            format!("// {trace}{trace}").replacen('\n', " ", count - 1).into(),
        ));
        saved.push(("gzip".into(), gzip(&encodings(trace)[2].1)));
        for (form, bytes) in saved {
            folder.write("trace", bytes);
            let run = folder.millrace("run image --board buaa-p6 --compare trace");
            let agrees = run.stderr.contains(&format!("all {count} writes agree"));
            assert!(run.code == Some(0) && agrees, "{form}: {}", run.stderr);
        }
    }
}

#[test]
fn a_mistyped_trace_is_bad_input() {
    let folder = Folder::with_image(STORING);
    for (line, cause) in [
        ("@00003000: $ 1 <= 0000O0ab", "`0000O0ab` is not a hex number"),
        ("@0000300O: $ 1 <= 000000ab", "`0000300O` is not a hex number"),
        ("@00003000: $ l <= 000000ab", "`l` is not a decimal number"),
        ("@00003000: $41 <= 000000ab", "there is no register 41"),
        ("@00003000: $ 1 <= 0000000ab", "`0000000ab` has more than 8 digits"),
        ("1 00003000 01 000０00ab", "`000０00ab` is not a hex number: `０` is a full-width"),
        ("1 0003000 01 000000ab", "`0003000` should have 8 digits"),
        ("l 00003000 01 000000ab", "the flag is `l`"),
    ] {
        for (_, bytes) in encodings(&format!("仿真开始\n{line}\n")) {
            folder.write("trace", bytes);
            let run = "run image --board buaa-p6 --compare trace";
            assert_refused(&folder, run, "trace", &format!("line 2: {cause}"));
        }
    }
}

#[test]
fn scripts_send_expect_and_name_files_in_chinese() {
    let script = "SEND '你好 目录'\nexpect \"好 目录\"\n--wait 1MS\nsave 快照 一.snp\n";
    for (form, bytes) in forms(script, "#") {
        let folder = Folder::with_image(raw("", ECHO));
        folder.write("script", bytes);
        let run = folder.millrace("run image --core interp --set ram.size=1MiB --script script");
        assert_eq!(run.result(), (0, "你好 目录\r"), "{form}: {}", run.stderr);
        assert!(folder.has("快照 一.snp"), "{form}");
    }
}

#[test]
fn boards_and_cores_keep_their_settings() {
    let folder = Folder::with_image(STORING);
    let board = Board::builtin_toml("buaa-p6").unwrap().replace("\"buaa-p6\"", "\"我的板子\"");
    // A comment cannot go inside the list of instructions.
    let board = board.replace("\"\nadd", "\"add").replace("sw\nmult", "sw mult");
    let cycles = |options| {
        let run = folder.millrace(&format!("run image --stats stats {options}"));
        assert_eq!(run.code, Some(0), "{}", run.stderr);
        folder.stats()["pipelines"].clone()
    };
    folder.write("core", CORE);
    let expected = cycles("--board buaa-p6 --core core");
    assert_ne!(expected, cycles("--board buaa-p6 --core five-stage"));
    for ((form, board), (_, core)) in forms(&board, "#").into_iter().zip(forms(CORE, "#")) {
        folder.write("board", board);
        folder.write("core", core);
        assert_eq!(cycles("--board board --core core"), expected, "{form}");
        assert!(folder.millrace("show board board").result().1.contains("我的板子"), "{form}");
    }
    folder.write("board", board.to_uppercase());
    folder.write("core", CORE.to_uppercase().replace(' ', "\u{A0}"));
    assert_eq!(cycles("--board board --core core"), expected);
}

#[test]
fn a_slip_in_toml_gets_its_line() {
    let folder = Folder::with_image("");
    let board = Board::builtin_toml("ma-river").unwrap();
    for (kind, text, right, wrong, cause) in [
        ("core", CORE, "0x2", "9", "in_order.width is 9"),
        ("core", CORE, "0x2", "２", ""),
        ("core", CORE, "width", "WIDHT", "unknown field `widht`"),
        ("board", board, "tlb_entries = 64", "tlb_entries = 65", "cpu.tlb_entries is"),
        ("board", board, "stride = ", "strid = ", "devices.uart: unknown field `strid`"),
        ("board", board, "0x1FE4_0000", "0x1FE4_0002", "devices.uart: base 0x1fe40002"),
    ] {
        let line = 1 + text.lines().position(|line| line.contains(right)).unwrap();
        for (_, bytes) in encodings(&text.replacen(right, wrong, 1).replace('\n', "\r\n")) {
            folder.write("file", bytes);
            let cause = format!("line {line}: {cause}");
            assert_refused(&folder, &format!("show {kind} file"), "file", &cause);
        }
    }
}

#[test]
fn any_file_may_have_any_name() {
    // Only Linux's file systems take a name that is not UTF-8.
    let gbk = cfg!(target_os = "linux").then_some(&b"\xCE\xC4 \xBC\xFE"[..]);
    for stem in ["我的 文件 (1)@a=b".as_bytes()].into_iter().chain(gbk) {
        let folder = tempfile::TempDir::new().unwrap();
        let named = |argument: &str| {
            let parts = Vec::from_iter(argument.split('%').map(str::as_bytes));
            OsStr::from_bytes(&parts.join(stem)).to_owned()
        };
        for (name, bytes) in [
            ("%.elf", elf(0x8000_1000, &raw("ok", HALT))),
            ("%.txt", STORING.into()),
            ("%.mars", MARS.into()),
            ("%.board", Board::builtin_toml("buaa-p6").unwrap().into()),
            ("%.core", CORE.into()),
            ("%.script", "wait 1us".into()),
        ] {
            fs::write(folder.path().join(named(name)), bytes).unwrap();
        }
        for line in [
            "run %.txt --board %.board --core %.core --compare %.mars --trace mars=%.out",
            "run %.elf --load %.txt@0x80100000 --symbols %.elf@0x80002000 --serial file:%.log",
            "run --script %.script --switch-core %.core --save %.snp --screenshot vga=%.png",
            "run --restore %.snp --stats %.json --max-instructions 1",
            "compare %.txt --board %.board --core %.core",
            "disasm %.txt --board %.board",
            "gen % --board %.board",
            "show core %.core",
        ] {
            let mut command = std::process::Command::new(env!("CARGO_BIN_EXE_millrace"));
            command.args(line.split(' ').map(named)).current_dir(&folder).env_remove("DISPLAY");
            let run = command.output().unwrap();
            assert!(run.status.success(), "{line}: {}", String::from_utf8_lossy(&run.stderr));
        }
        let read = |name| fs::read(folder.path().join(named(name))).unwrap();
        assert_eq!([read("%.out"), read("%.log")], [MARS.as_bytes(), b"ok"]);
        assert!(read("%.png").starts_with(b"\x89PNG") && read("%.json").starts_with(b"{"));
        assert_eq!(read("%/code.txt").len(), 9000);
    }
}

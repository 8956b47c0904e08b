//! Every image format, and every way to load one.

use millrace::board::{Board, Chosen};

use crate::programs::{HALT, SHOW_ARGUMENTS, elf, gzip, raw, uimage, words};
use crate::support::Folder;

/// Jumps to 0x80002000.
const JUMP_TO_RAM: &[u32] = &[0x3C09_8000, 0x3529_2000, 0x0120_0008, 0];

fn holds(bytes: &[u8], part: &[u8]) -> bool {
    bytes.windows(part.len()).any(|window| window == part)
}

#[test]
fn every_format_runs_whatever_its_name() {
    let code = raw("ok", HALT);
    let lines =
        |show: fn(u32) -> String| String::from_iter(words("ok", HALT).into_iter().map(show));
    let hex = lines(|word| format!("0x{word:08X}\r\n"));
    let coe = format!("memory_initialization_radix=16;\nmemory_initialization_vector=\n{hex};");
    let images = [
        code.clone(),
        gzip(&code),
        elf(0x8000_1000, &code),
        elf(0xBFC0_0000, &code),
        gzip(&elf(0x8000_1000, &code)),
        uimage(0x8010_0000, &code),
        lines(|word| format!("{word:032b}\n")).into(),
        format!("WIDTH=32;\nCONTENT BEGIN\n0: {hex};\nEND;").into(),
        format!("\u{FEFF}{hex}").encode_utf16().flat_map(u16::to_le_bytes).collect(),
        gzip(coe.as_bytes()),
        coe.into(),
        hex.into(),
    ];
    for (index, image) in images.iter().enumerate() {
        let run = Folder::with_image(image).millrace("run image");
        assert_eq!(run.result(), (0, "ok"), "image {index}: {}", run.stderr);
    }
}

#[test]
fn a_rom_finds_what_was_loaded() {
    let folder = Folder::with_image(raw("rom ", JUMP_TO_RAM));
    folder.write("code@1", gzip(&raw("ram", HALT)));
    for address in ["0x2000", "0x80002000", "0xA000_2000"] {
        let run = folder.millrace(&format!("run --rom image --load code@1@{address}"));
        assert_eq!(run.result(), (0, "rom ram"), "{}", run.stderr);
    }
}

#[test]
fn loading_leaves_containers_and_raw_files_whole() {
    const LOAD_A1: u32 = 0x3C05_8400; // lui a1, 0x8400
    let folder = Folder::with_image(raw("", &[&[LOAD_A1], SHOW_ARGUMENTS].concat()));
    let code = raw("", HALT);
    for (file, suffix) in
        [(uimage(0x8400_0000, &code), ""), (elf(0x8000_1000, &code), ""), (gzip(&code), ":raw")]
    {
        folder.write("file", &file);
        let run = folder.millrace(&format!("run image --load file@0x84000000{suffix}"));
        assert!(run.stdout[1..].starts_with(&file));
    }
}

#[test]
fn a_kernel_gets_its_tree_its_arguments_and_its_ram_disk() {
    let folder = Folder::with_image(raw("", SHOW_ARGUMENTS));
    folder.write("initrd", "the RAM disk");
    let smaller = Board::builtin("soc-up").unwrap().with(&["ram.size=32MiB".parse().unwrap()]);
    folder.write("dtb", smaller.unwrap().device_tree(&Chosen::with_bootargs("ro")));
    // The disk goes 64 MiB above the kernel, or else to the top of the RAM in the tree.
    for (option, model, bootargs, start) in [
        ("--headless", "ma-river\0", "console=ttyS0,115200 quiet\0", 0x0412_0000_u32),
        ("--dtb dtb", "soc-up\0", "ro quiet\0", 0x01FF_0000),
    ] {
        let line = format!("run --kernel image --initrd initrd --append quiet {option}");
        let run = folder.millrace(&line);
        let (a0, tree, disk) = (run.stdout[0], &run.stdout[1..], &run.stdout[1 + 0x1_0000..]);
        assert_eq!(a0.cast_signed(), -2);
        assert!(tree.starts_with(b"\xD0\x0D\xFE\xED") && disk.starts_with(b"the RAM disk"));
        assert!(holds(tree, model.as_bytes()) && holds(tree, bootargs.as_bytes()));
        assert!(holds(tree, &start.to_be_bytes()) && holds(tree, &(start + 12).to_be_bytes()));
    }
}

#[test]
fn disassembly_has_addresses_and_labels() {
    let folder = Folder::with_image(elf(0x8000_1000, &raw("", &[])));
    let listing = folder.millrace("disasm image");
    let end = "start:\n  80001008:  3c08bfe4  lui     t0,0xbfe4\n";
    assert!(listing.result().1.ends_with(end), "{}", listing.result().1);

    folder.write("image", "3c08bfe4");
    assert!(folder.millrace("disasm image").result().1.starts_with("  bfc00000:  3c08bfe4  lui"));
    assert!(folder.millrace("disasm image --base 0x3000").result().1.starts_with("  00003000:"));
}

//! What needs no host code: tables of registers, `extends` and the device tree.

use super::*;

#[test]
fn plain_registers_are_traced_linted_and_saved() {
    let program = code().read(DEVICE).write(DEVICE, 0).write(DEVICE + 4, 0xB).write(DEVICE + 8, 1);
    let folder = examples(&program.read(DEVICE + 8).halt());
    let run = folder.millrace("run image --board=board/registers.toml --lint --trace=mmio=trace");
    assert_has(&run.stderr, &["read-only", "sysctl"]);
    let lines = ["ID -> ac3e0001", "CONTROL <- 0000000b ENABLE MODE=5", "EVENTS -> 00000000"];
    assert_has(&trace(&folder), &lines);
    folder.millrace("run image --board=board/registers.toml --run=14 --save=saved");
    let shown = folder.command("run --restore=saved").arg("--do=device sysctl").output().unwrap();
    assert_has(&String::from_utf8_lossy(&[shown.stdout, shown.stderr].concat()), &["0000000b"]);
}

#[test]
fn host_code_runs_only_with_leave() {
    let folder = examples(&code().halt());
    folder.write("board/shouter.py", "open('ran', 'w')");
    for verb in ["run", "compare --core=n00b"] {
        let run = folder.millrace(&format!("{verb} image --board=board/python.toml"));
        assert_ends(&run, 2, "board/python.toml: the device `shouter` runs code on this computer");
    }
    for topic in ["board", "dts", "registers"] {
        assert_has(
            folder.millrace(&format!("show {topic} board/python.toml")).result().1,
            &["shouter"],
        );
    }
    assert!(!folder.has("board/ran"));
    let board = millrace::board::Board::find(folder.path("board/python.toml")).unwrap();
    let core = millrace::cores::CoreConfig::builtin("interp").unwrap();
    let refusal = millrace::machine::Machine::new(board.blueprint(), &core).err().unwrap();
    assert_has(&refusal.to_string(), &["allow_host_code"]);
}

#[test]
fn no_output_replaces_a_source() {
    let folder = examples(&code().halt());
    let before = folder.read("board/shouter.py");
    let line = "run image --board=board/python.toml --allow-host-code --stats=board/shouter.py";
    assert_ends(&folder.millrace(line), 2, "board/shouter.py");
    assert_eq!(folder.read("board/shouter.py"), before);
}

#[test]
fn the_device_tree_gets_nodes_and_properties() {
    let folder = examples(&code());
    let more = r#"
        [devices]
        vga = false
        [devices.two]
        model = "python"
        source = "absent.py"
        base = 0x1F80_0000
        size = 8
        interrupt = ["intc.free", "IP5"]
        [device_tree]
        "serial@1fe40000" = { status = "disabled", reg-shift = false }
        user = { timer = ["&countdown", -1], names = ["a", "B"], mac = "[00 1a 2b]", wakes = true }
    "#;
    folder.write("mine.toml", [&folder.read("board/verilog.toml"), more.as_bytes()].concat());
    let shown = folder.millrace("show dts mine.toml");
    assert_eq!(shown.code, Some(0), "{}", shown.stderr);
    let source = Vec::from_iter(shown.result().1.split_whitespace()).join(" ");
    let parent = source.split("interrupt-parent = <").nth(1).unwrap().split('>').next().unwrap();
    assert_has(
        &source,
        &[
            "countdown@1f900000 { reg = <0x1f900000 0x10>;",
            "interrupts = <3>; clocks = <1>; compatible = \"acme,countdown\"; phandle = <0x1000005>;",
            &format!("interrupts-extended = <{parent} 4 2 5>; compatible = \"millrace,two\";"),
            "xlnx,num-intr-inputs = <5>;",
            "status = \"disabled\";",
            "user { mac = [00 1a 2b]; names = \"a\", \"B\"; timer = <0x1000005 0xffffffff>; wakes; };",
        ],
    );
    assert!(!source.contains("vga") && !source.contains("reg-shift"));
}

#[test]
fn mistakes_in_the_file_are_named() {
    for (board, from, to, cause) in [
        (
            "registers",
            "ma-river",
            "mariver",
            "line 2: extends: \"mariver\" is none of the built-in",
        ),
        ("registers", "0x1F90", "0x1FB0", "overlaps devices."),
        ("registers", "offset = 4", "offset = 0", "devices.sysctl: the registers ID and CONTROL"),
        ("registers", "size =", "interrupt = 'IP5'\nsize =", "it has no interrupt to wire"),
        ("registers", "\n[dev", "devices.vgaa = false\n[dev", "base board has no such device"),
        ("registers", "\n[dev", "device_tree.spi = false\n[dev", "`spi`: there is no such node"),
        ("registers", "size =", "properties.phandle = 1\nsize =", "both have the phandle 1"),
        ("registers", "size =", "properties.phandle = 0\nsize =", "a phandle is one number"),
        ("registers", "size =", "properties.a = '&'\nsize =", "\"&\" is none of"),
        ("registers", "size =", "properties.compatible = 'a'\nsize =", "given twice"),
        ("python", "\"acme,shouter\"", "5", "compatible is 5, and not a name"),
        ("verilog", "0xAC3E_0002", "'say \"hi\"'", "`ID`, which has a double quote"),
        ("verilog", "countdown.sv", "dpi.so", "list its C or C++ files"),
        ("python", "source", "Source", "unknown field `Source`"),
        ("python", "ADDRESS = 0", "A = { offset = 0, reset = 1 }", "the register A has a `reset`"),
        ("python", "intc.free", "pic.free", "no interrupt controller `pic`"),
        ("verilog", "&clock", "&clk", "`&clk` is neither a device nor a node's path"),
        ("verilog", "countdown.sv", "countdown.vhd", "Verilator reads no VHDL"),
        ("verilog", "size =", "ports = { a = 'clk' }\nsize =", "\"clk\" is none of \"clock\""),
    ] {
        let (folder, name) = (examples(&code()), format!("board/{board}.toml"));
        edit(&folder, &name, from, to);
        assert_ends(&folder.millrace(&format!("show board {name}")), 2, cause);
    }
}

//! Random user-level programs, assembled by GNU as, against `qemu-mipsel`.
//!
//! A program works on a buffer, logs each result after it, and writes both to standard output.
//! Here a system call halts the machine, and the test reads what would have been written.

use std::fmt::Write;
use std::process::Command;

use fastrand::Rng;

use super::{ENGINES, KSEG0, bare_machine, output, run_to_halt};

const PROGRAMS: u64 = 25;
const STEPS: usize = 1500;
const TEXT: u32 = 0x40_0000;

/// Instructions, then their operands. `D` is the result, `R` a register, `M` an address with the
/// given alignment, `F` an FP register and `C` a condition code; the rest are immediates.
const FORMS: &[(&str, &str)] = &[
    ("addu subu and or xor nor slt sltu movz movn sllv srlv srav rotrv mul", "D,R,R"),
    ("addiu slti sltiu", "D,R,signed"),
    ("andi ori xori", "D,R,unsigned"),
    ("lui", "D,unsigned"),
    ("sll srl sra rotr", "D,R,shift"),
    ("clz clo seb seh wsbh", "D,R"),
    ("ext ins", "D,R,field"),
    ("mult multu madd maddu msub msubu", "R,R"),
    ("mthi mtlo", "R"),
    ("lb lbu lwl lwr", "D,M1"),
    ("lh lhu", "D,M2"),
    ("lw", "D,M4"),
    ("sb swl swr", "R,M1"),
    ("sh", "R,M2"),
    ("sw", "R,M4"),
    ("lwc1 swc1", "F,M4"),
    ("ldc1 sdc1", "F,M8"),
    ("lwxc1 swxc1 ldxc1 sdxc1", "F,$22($20)"),
    ("mfc1 mfhc1", "D,F"),
    ("mtc1 mthc1", "R,F"),
    ("movf movt", "D,R,C"),
    ("cfc1", "D,control"),
    ("add.? sub.? mul.? div.?", "F,F,F"),
    ("sqrt.? abs.? neg.? mov.? recip.? rsqrt.? cvt.s.d cvt.d.s cvt.?.w", "F,F"),
    ("cvt.w.? round.w.? trunc.w.? ceil.w.? floor.w.?", "F,F"),
    ("madd.? msub.? nmadd.? nmsub.?", "F,F,F,F"),
    ("movf.? movt.?", "F,F,C"),
    ("movz.? movn.?", "F,F,R"),
    ("c.f.? c.un.? c.eq.? c.ueq.? c.olt.? c.ult.? c.ole.? c.ule.?", "C,F,F"),
    ("c.sf.? c.ngle.? c.seq.? c.ngl.? c.lt.? c.nge.? c.le.? c.ngt.?", "C,F,F"),
];

const BRANCHES: &[(&str, &str)] = &[
    ("beq bne beql bnel", "R,R,1f"),
    ("blez bgtz bltz bgez blezl bgtzl bltzl bgezl bltzal bgezal bltzall bgezall", "R,1f"),
    ("bc1f bc1t bc1fl bc1tl", "C,1f"),
    ("j jal", "1f"),
];

fn pick<T: Copy>(rng: &mut Rng, from: &[T]) -> T {
    from[rng.usize(..from.len())]
}

fn value(rng: &mut Rng) -> u32 {
    let edges = [0, 1, !0, 1 << 31, !0 >> 1, 0x7f80_0000, 0x7ff0_0000, 0x7ff8_0000, 0x0010_0000];
    let choices =
        [pick(rng, &edges), rng.u32(..), rng.u32(..40), rng.u32(0x3f00_0000..0x4200_0000)];
    pick(rng, &choices)
}

/// An instruction in one of `forms`, and code that logs what it may have written.
fn instruction(rng: &mut Rng, forms: &[(&str, &str)]) -> (String, String) {
    let (mnemonics, operands) = pick(rng, forms);
    let mnemonic = pick(rng, &mnemonics.split(' ').collect::<Vec<_>>());
    let (result, float_result) = (rng.u8(2..18), 2 * rng.u8(..16));
    let mut spell = |(index, operand): (usize, &str)| match operand {
        "D" => format!("${result}"),
        "R" => format!("${}", rng.u8(..18)),
        "F" => format!("$f{}", if index == 0 { float_result } else { 2 * rng.u8(..16) }),
        "C" => format!("$fcc{}", rng.u8(..8)),
        "M1" | "M2" | "M4" | "M8" => {
            let alignment: i32 = operand[1..].parse().unwrap();
            format!("{}($20)", rng.i32(-512..512) & -alignment)
        }
        "signed" => (value(rng) as i16).to_string(),
        "unsigned" => (value(rng) as u16).to_string(),
        "shift" => rng.u8(..32).to_string(),
        "field" => {
            let position = rng.u8(..32);
            format!("{position},{}", rng.u8(1..=32 - position))
        }
        "control" => format!("${}", pick(rng, &[25, 26, 28, 31])),
        literal => literal.into(),
    };
    let operands: Vec<String> = operands.split(',').enumerate().map(&mut spell).collect();
    let log = format!(
        "sw ${result},0($21); sw $31,4($21); sdc1 $f{float_result},8($21)
         mfhi $23; sw $23,16($21); mflo $23; sw $23,20($21)
         cfc1 $23,$31; sw $23,24($21); addiu $21,$21,32"
    );
    (format!("{} {}", mnemonic.replace('?', pick(rng, &["s", "d"])), operands.join(",")), log)
}

fn program(rng: &mut Rng) -> String {
    let mut text = String::from(
        ".set noreorder; .set noat; .set nomacro; .globl __start
         __start: lui $20,0x80; ori $20,$20,512; addiu $21,$20,512; li $22,8; move $31,$0
         mthi $0; mtlo $0\n",
    );
    for register in 1..18 {
        writeln!(text, "lw ${register},{}($20)", 4 * register).unwrap();
        writeln!(text, "ldc1 $f{},{}($20)", register % 16 * 2, -8 * register).unwrap();
    }
    for _ in 0..STEPS {
        let (line, log) = instruction(rng, FORMS);
        let [a, b] = [rng.u8(2..18), rng.u8(2..18)];
        let before = match rng.u8(..20) {
            0..3 => instruction(rng, BRANCHES).0,
            // Division by zero is unpredictable.
            3 => format!("ori $23,${b},1; {} $0,${a},$23", pick(rng, &["div", "divu"])),
            4 => format!("sra $23,${a},2; sra $24,${b},2; add $23,$23,$24; sub ${a},$23,$24"),
            5 => format!("ll ${a},16($20); sc ${b},16($20)"),
            6 => format!("li $23,{}; ctc1 $23,$31", rng.u8(..4)),
            7..12 => format!("ldc1 $f{},{}($20)", 2 * rng.u8(..16), 8 * rng.i32(-64..64)),
            _ => String::new(),
        };
        writeln!(text, "{before}\n{line}\naddiu ${a},${a},1\n1: {log}").unwrap();
    }
    text += "li $4,1; addiu $5,$20,-512; subu $6,$21,$5; li $2,4004; syscall
             li $4,0; li $2,4001; syscall\n.data\n";
    for _ in 0..256 {
        writeln!(text, ".word {}", value(rng)).unwrap();
    }
    text + &format!(".space {}\n", 32 * STEPS)
}

/// Maps the first 32 MiB to themselves, and enters user mode at `TEXT` with the FPU on.
const KERNEL: &str = ".set noreorder
    li $8,0x01ffe000; mtc0 $8,$5; li $8,7; mtc0 $8,$2; mtc0 $8,$3; tlbwi
    li $8,0x400000; mtc0 $8,$14; li $8,0x20000012; mtc0 $8,$12; eret
    .org 0x180; b .; nop\n";

#[test]
#[ignore = "needs binutils for mipsel and qemu-user"]
fn random_programs_agree_with_qemu() {
    let folder = tempfile::tempdir().unwrap();
    let tool = |line: &str| {
        let mut words = line.split(' ');
        output(Command::new(words.next().unwrap()).args(words).current_dir(&folder))
    };
    let build = |source: &str| {
        std::fs::write(folder.path().join("p.s"), source).unwrap();
        tool("mipsel-linux-gnu-as -mips32r2 -mfp32 -mno-fix-loongson3-llsc p.s -o p.o");
        tool(
            "mipsel-linux-gnu-ld -Ttext-segment=0x200000 -Ttext=0x400000 -Tdata=0x800000 -e 0x400000 p.o -o p",
        );
        [".text", ".data"].map(|section| {
            tool(&format!("mipsel-linux-gnu-objcopy -O binary -j {section} p section"));
            std::fs::read(folder.path().join("section")).unwrap()
        })
    };
    let [kernel, _] = build(KERNEL);
    for seed in 0..PROGRAMS {
        let [text, data] = build(&program(&mut Rng::with_seed(seed)));
        let expected = tool("qemu-mipsel -cpu 24Kf p");
        assert_eq!(expected.len(), 1024 + 32 * STEPS);
        for engine in ENGINES {
            let mut machine = bare_machine(engine, KSEG0);
            for (address, image) in [(0, &kernel), (TEXT, &text), (0x80_0000, &data)] {
                machine.load(address, image).unwrap();
            }
            run_to_halt(&mut machine);
            let [address, length] = [5, 6].map(|register| machine.cpu().gpr[register]);
            assert_eq!(length as usize, expected.len(), "seed {seed} on {engine} ended early");
            let mut actual = vec![0; expected.len()];
            machine.memory().read(address, &mut actual);
            // The log first: it shows the step at which the two parted.
            let rows = |all: &[u8]| [&all[1024..], &all[..1024]].concat();
            for (step, (a, b)) in
                rows(&actual).chunks(32).zip(rows(&expected).chunks(32)).enumerate()
            {
                assert!(a == b, "seed {seed} on {engine}, step {step}:\n{a:02x?}\n{b:02x?}");
            }
        }
    }
}

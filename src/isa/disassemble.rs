//! From a word to assembly language, in the GNU tools' dialect.

use std::fmt::{self, Display};

use super::Operand::{self, *};
use super::encoding::Pattern;
use super::{Instruction, Isa, decode};

/// The o32 names of the general registers.
pub const REGISTER_NAMES: [&str; 32] = [
    "zero", "at", "v0", "v1", "a0", "a1", "a2", "a3", "t0", "t1", "t2", "t3", "t4", "t5", "t6",
    "t7", "s0", "s1", "s2", "s3", "s4", "s5", "s6", "s7", "t8", "t9", "k0", "k1", "gp", "sp", "s8",
    "ra",
];

const COMPARISONS: [&str; 16] = [
    "f", "un", "eq", "ueq", "olt", "ult", "ole", "ule", "sf", "ngle", "seq", "ngl", "lt", "nge",
    "le", "ngt",
];

/// Special cases that have a shorter spelling. The first match wins.
#[rustfmt::skip]
static ALIASES: &[(Pattern, &str, &[Operand])] = &[
    (Pattern::parse("000000 00000 00000 00000 00000 000000"), "nop", &[]),
    (Pattern::parse("000000 00000 00000 00000 00001 000000"), "ssnop", &[]),
    (Pattern::parse("000000 00000 00000 00000 00011 000000"), "ehb", &[]),
    (Pattern::parse("000000 ..... 00000 ..... 00000 100.01"), "move", &[RdOut, Rs]),
    (Pattern::parse("000000 00000 ..... ..... 00000 100010"), "neg", &[RdOut, Rt]),
    (Pattern::parse("000000 00000 ..... ..... 00000 100011"), "negu", &[RdOut, Rt]),
    (Pattern::parse("000000 ..... 00000 11111 00000 001001"), "jalr", &[Rs]),
    (Pattern::parse("001001 00000 ..... ..... ..... ......"), "li", &[RtOut, Signed]),
    (Pattern::parse("001101 00000 ..... ..... ..... ......"), "li", &[RtOut, Unsigned]),
    (Pattern::parse("000100 00000 00000 ..... ..... ......"), "b", &[Relative]),
    (Pattern::parse("000001 00000 00001 ..... ..... ......"), "b", &[Relative]),
    (Pattern::parse("000001 00000 10001 ..... ..... ......"), "bal", &[Relative]),
    (Pattern::parse("000100 ..... 00000 ..... ..... ......"), "beqz", &[Rs, Relative]),
    (Pattern::parse("000101 ..... 00000 ..... ..... ......"), "bnez", &[Rs, Relative]),
    (Pattern::parse("010100 ..... 00000 ..... ..... ......"), "beqzl", &[Rs, Relative]),
    (Pattern::parse("010101 ..... 00000 ..... ..... ......"), "bnezl", &[Rs, Relative]),
];

/// The instruction `word` at address `pc`, or `.word` if a CPU of release `isa` lacks it.
///
/// ```
/// use millrace::isa::{Isa, disassemble};
///
/// let text = disassemble(0x8fbf_0014, 0x8000_0000, Isa::Mips32r1).to_string();
/// assert_eq!(text, "lw      ra,20(sp)");
/// ```
pub fn disassemble(word: u32, pc: u32, isa: Isa) -> impl Display {
    fmt::from_fn(move |f| f.pad(&assembly(decode(word, isa), pc)))
}

pub(super) fn assembly(instruction: Instruction, pc: u32) -> String {
    let word = instruction.word;
    let Some(row) = instruction.encoding() else {
        return format!(".word   {word:#010x}");
    };
    let (mnemonic, operands) = match ALIASES.iter().find(|alias| alias.0.matches(word)) {
        Some(&(_, mnemonic, operands)) => (mnemonic, operands),
        None => (row.mnemonic, row.operands),
    };
    let mnemonic = mnemonic
        .replace("fmt", if instruction.is_double() { "d" } else { "s" })
        .replace("cond", COMPARISONS[word as usize & 15]);
    let operands: Vec<_> = operands.iter().filter_map(|&o| spell(o, instruction, pc)).collect();
    if operands.is_empty() { mnemonic } else { format!("{mnemonic:7} {}", operands.join(",")) }
}

fn spell(operand: Operand, instruction: Instruction, pc: u32) -> Option<String> {
    let [rs, rt, rd] = [instruction.rs(), instruction.rt(), instruction.rd()];
    let condition_code = |code| {
        // Only branches and comparisons may leave out condition code 0.
        let implied = code == 0 && (operand == ConditionOut || instruction.has_delay_slot());
        (!implied).then(|| format!("$fcc{code}"))
    };
    Some(match operand {
        Rs => REGISTER_NAMES[rs].into(),
        Rt | RtOut => REGISTER_NAMES[rt].into(),
        RdOut => REGISTER_NAMES[rd].into(),
        LinkOut => return None,
        Shift => instruction.shift().to_string(),
        Signed => (instruction.signed() as i32).to_string(),
        Unsigned => format!("{:#x}", instruction.unsigned()),
        Address => format!("{}({})", instruction.signed() as i32, REGISTER_NAMES[rs]),
        Indexed => format!("{}({})", REGISTER_NAMES[rt], REGISTER_NAMES[rs]),
        Relative => format!("{:#x}", instruction.relative_target(pc)),
        Absolute => format!("{:#x}", instruction.absolute_target(pc)),
        Hint => format!("{rt:#x}"),
        IndexedHint => format!("{rd:#x}"),
        Code(from, bits) => match instruction.word >> from & ((1 << bits) - 1) {
            0 => return None,
            code => format!("{code:#x}"),
        },
        ExtractSize => (rd + 1).to_string(),
        InsertSize => (rd as i32 + 1 - instruction.shift() as i32).to_string(),
        Cp0 if instruction.select() != 0 => format!("${rd},{}", instruction.select()),
        Cp0 | Control => format!("${rd}"),
        Fr => format!("$f{}", instruction.fr()),
        Fs | FsOut => format!("$f{}", instruction.fs()),
        Ft | FtOut => format!("$f{}", instruction.ft()),
        FdOut => format!("$f{}", instruction.fd()),
        Condition => condition_code(instruction.condition())?,
        ConditionOut => condition_code(instruction.condition_out())?,
    })
}

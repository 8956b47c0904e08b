//! The instruction table, after "MIPS32 Architecture for Programmers", volume II.
//!
//! A word that matches no row is reserved, also when only a must-be-zero field is set.

use super::Isa::{self, Mips32r1 as R1, Mips32r2 as R2};
use super::encoding::{Class, Encoding, Operand::*, Pattern};

macro_rules! instructions {
    ($($op:ident $mnemonic:literal $pattern:literal $since:ident $class:ident $operands:expr;)*) => {
        /// An operation.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum Op {
            $($op,)*
            /// Any instruction of coprocessor 2, which is absent.
            Cop2,
            Reserved,
        }

        impl Op {
            #[inline(always)]
            pub fn class(self) -> Class {
                const CLASSES: &[Class] = &[$(Class::$class,)* Class::Trap, Class::Trap];
                CLASSES[self as usize]
            }
        }

        /// Indexed by [`Op`].
        pub static TABLE: &[Encoding] = &[$(
            row(Op::$op, $mnemonic, $pattern, $since, &$operands),
        )*];
    };
}

const fn row(
    op: Op,
    mnemonic: &'static str,
    pattern: &str,
    since: Isa,
    operands: &'static [super::Operand],
) -> Encoding {
    Encoding { op, mnemonic, pattern: Pattern::parse(pattern), operands, since }
}

instructions! {
    // Arithmetic and logic
    Add      "add"         "000000 ..... ..... ..... 00000 100000" R1 Alu [RdOut, Rs, Rt];
    Addu     "addu"        "000000 ..... ..... ..... 00000 100001" R1 Alu [RdOut, Rs, Rt];
    Sub      "sub"         "000000 ..... ..... ..... 00000 100010" R1 Alu [RdOut, Rs, Rt];
    Subu     "subu"        "000000 ..... ..... ..... 00000 100011" R1 Alu [RdOut, Rs, Rt];
    And      "and"         "000000 ..... ..... ..... 00000 100100" R1 Alu [RdOut, Rs, Rt];
    Or       "or"          "000000 ..... ..... ..... 00000 100101" R1 Alu [RdOut, Rs, Rt];
    Xor      "xor"         "000000 ..... ..... ..... 00000 100110" R1 Alu [RdOut, Rs, Rt];
    Nor      "nor"         "000000 ..... ..... ..... 00000 100111" R1 Alu [RdOut, Rs, Rt];
    Slt      "slt"         "000000 ..... ..... ..... 00000 101010" R1 Alu [RdOut, Rs, Rt];
    Sltu     "sltu"        "000000 ..... ..... ..... 00000 101011" R1 Alu [RdOut, Rs, Rt];
    Movz     "movz"        "000000 ..... ..... ..... 00000 001010" R1 Alu [RdOut, Rs, Rt];
    Movn     "movn"        "000000 ..... ..... ..... 00000 001011" R1 Alu [RdOut, Rs, Rt];
    Addi     "addi"        "001000 ..... ..... ..... ..... ......" R1 Alu [RtOut, Rs, Signed];
    Addiu    "addiu"       "001001 ..... ..... ..... ..... ......" R1 Alu [RtOut, Rs, Signed];
    Slti     "slti"        "001010 ..... ..... ..... ..... ......" R1 Alu [RtOut, Rs, Signed];
    Sltiu    "sltiu"       "001011 ..... ..... ..... ..... ......" R1 Alu [RtOut, Rs, Signed];
    Andi     "andi"        "001100 ..... ..... ..... ..... ......" R1 Alu [RtOut, Rs, Unsigned];
    Ori      "ori"         "001101 ..... ..... ..... ..... ......" R1 Alu [RtOut, Rs, Unsigned];
    Xori     "xori"        "001110 ..... ..... ..... ..... ......" R1 Alu [RtOut, Rs, Unsigned];
    Lui      "lui"         "001111 00000 ..... ..... ..... ......" R1 Alu [RtOut, Unsigned];
    Clz      "clz"         "011100 ..... ..... ..... 00000 100000" R1 Alu [RdOut, Rs];
    Clo      "clo"         "011100 ..... ..... ..... 00000 100001" R1 Alu [RdOut, Rs];

    // Shifts and bit fields
    Sll      "sll"         "000000 00000 ..... ..... ..... 000000" R1 Alu [RdOut, Rt, Shift];
    Srl      "srl"         "000000 00000 ..... ..... ..... 000010" R1 Alu [RdOut, Rt, Shift];
    Sra      "sra"         "000000 00000 ..... ..... ..... 000011" R1 Alu [RdOut, Rt, Shift];
    Sllv     "sllv"        "000000 ..... ..... ..... 00000 000100" R1 Alu [RdOut, Rt, Rs];
    Srlv     "srlv"        "000000 ..... ..... ..... 00000 000110" R1 Alu [RdOut, Rt, Rs];
    Srav     "srav"        "000000 ..... ..... ..... 00000 000111" R1 Alu [RdOut, Rt, Rs];
    Rotr     "rotr"        "000000 00001 ..... ..... ..... 000010" R2 Alu [RdOut, Rt, Shift];
    Rotrv    "rotrv"       "000000 ..... ..... ..... 00001 000110" R2 Alu [RdOut, Rt, Rs];
    Ext      "ext"         "011111 ..... ..... ..... ..... 000000" R2 Alu [RtOut, Rs, Shift, ExtractSize];
    Ins      "ins"         "011111 ..... ..... ..... ..... 000100" R2 Alu [RtOut, Rs, Shift, InsertSize];
    Wsbh     "wsbh"        "011111 00000 ..... ..... 00010 100000" R2 Alu [RdOut, Rt];
    Seb      "seb"         "011111 00000 ..... ..... 10000 100000" R2 Alu [RdOut, Rt];
    Seh      "seh"         "011111 00000 ..... ..... 11000 100000" R2 Alu [RdOut, Rt];

    // Multiplication and division
    Mul      "mul"         "011100 ..... ..... ..... 00000 000010" R1 MulDiv [RdOut, Rs, Rt];
    Mult     "mult"        "000000 ..... ..... 00000 00000 011000" R1 MulDiv [Rs, Rt];
    Multu    "multu"       "000000 ..... ..... 00000 00000 011001" R1 MulDiv [Rs, Rt];
    Div      "div"         "000000 ..... ..... 00000 00000 011010" R1 MulDiv [Rs, Rt];
    Divu     "divu"        "000000 ..... ..... 00000 00000 011011" R1 MulDiv [Rs, Rt];
    Madd     "madd"        "011100 ..... ..... 00000 00000 000000" R1 MulDiv [Rs, Rt];
    Maddu    "maddu"       "011100 ..... ..... 00000 00000 000001" R1 MulDiv [Rs, Rt];
    Msub     "msub"        "011100 ..... ..... 00000 00000 000100" R1 MulDiv [Rs, Rt];
    Msubu    "msubu"       "011100 ..... ..... 00000 00000 000101" R1 MulDiv [Rs, Rt];
    Mfhi     "mfhi"        "000000 00000 00000 ..... 00000 010000" R1 MulDiv [RdOut];
    Mflo     "mflo"        "000000 00000 00000 ..... 00000 010010" R1 MulDiv [RdOut];
    Mthi     "mthi"        "000000 ..... 00000 00000 00000 010001" R1 MulDiv [Rs];
    Mtlo     "mtlo"        "000000 ..... 00000 00000 00000 010011" R1 MulDiv [Rs];

    // Jumps and branches
    J        "j"           "000010 ..... ..... ..... ..... ......" R1 Branch [Absolute];
    Jal      "jal"         "000011 ..... ..... ..... ..... ......" R1 Branch [Absolute, LinkOut];
    Jr       "jr"          "000000 ..... 00000 00000 00000 001000" R1 Branch [Rs];
    Jalr     "jalr"        "000000 ..... 00000 ..... 00000 001001" R1 Branch [RdOut, Rs];
    JrHb     "jr.hb"       "000000 ..... 00000 00000 10000 001000" R2 Branch [Rs];
    JalrHb   "jalr.hb"     "000000 ..... 00000 ..... 10000 001001" R2 Branch [RdOut, Rs];
    Beq      "beq"         "000100 ..... ..... ..... ..... ......" R1 Branch [Rs, Rt, Relative];
    Bne      "bne"         "000101 ..... ..... ..... ..... ......" R1 Branch [Rs, Rt, Relative];
    Blez     "blez"        "000110 ..... 00000 ..... ..... ......" R1 Branch [Rs, Relative];
    Bgtz     "bgtz"        "000111 ..... 00000 ..... ..... ......" R1 Branch [Rs, Relative];
    Bltz     "bltz"        "000001 ..... 00000 ..... ..... ......" R1 Branch [Rs, Relative];
    Bgez     "bgez"        "000001 ..... 00001 ..... ..... ......" R1 Branch [Rs, Relative];
    Bltzal   "bltzal"      "000001 ..... 10000 ..... ..... ......" R1 Branch [Rs, Relative, LinkOut];
    Bgezal   "bgezal"      "000001 ..... 10001 ..... ..... ......" R1 Branch [Rs, Relative, LinkOut];
    Bc1f     "bc1f"        "010001 01000 ...00 ..... ..... ......" R1 Branch [Condition, Relative];
    Bc1t     "bc1t"        "010001 01000 ...01 ..... ..... ......" R1 Branch [Condition, Relative];
    Beql     "beql"        "010100 ..... ..... ..... ..... ......" R1 BranchLikely [Rs, Rt, Relative];
    Bnel     "bnel"        "010101 ..... ..... ..... ..... ......" R1 BranchLikely [Rs, Rt, Relative];
    Blezl    "blezl"       "010110 ..... 00000 ..... ..... ......" R1 BranchLikely [Rs, Relative];
    Bgtzl    "bgtzl"       "010111 ..... 00000 ..... ..... ......" R1 BranchLikely [Rs, Relative];
    Bltzl    "bltzl"       "000001 ..... 00010 ..... ..... ......" R1 BranchLikely [Rs, Relative];
    Bgezl    "bgezl"       "000001 ..... 00011 ..... ..... ......" R1 BranchLikely [Rs, Relative];
    Bltzall  "bltzall"     "000001 ..... 10010 ..... ..... ......" R1 BranchLikely [Rs, Relative, LinkOut];
    Bgezall  "bgezall"     "000001 ..... 10011 ..... ..... ......" R1 BranchLikely [Rs, Relative, LinkOut];
    Bc1fl    "bc1fl"       "010001 01000 ...10 ..... ..... ......" R1 BranchLikely [Condition, Relative];
    Bc1tl    "bc1tl"       "010001 01000 ...11 ..... ..... ......" R1 BranchLikely [Condition, Relative];

    // Loads and stores
    Lb       "lb"          "100000 ..... ..... ..... ..... ......" R1 Load [RtOut, Address];
    Lh       "lh"          "100001 ..... ..... ..... ..... ......" R1 Load [RtOut, Address];
    Lwl      "lwl"         "100010 ..... ..... ..... ..... ......" R1 Load [RtOut, Address];
    Lw       "lw"          "100011 ..... ..... ..... ..... ......" R1 Load [RtOut, Address];
    Lbu      "lbu"         "100100 ..... ..... ..... ..... ......" R1 Load [RtOut, Address];
    Lhu      "lhu"         "100101 ..... ..... ..... ..... ......" R1 Load [RtOut, Address];
    Lwr      "lwr"         "100110 ..... ..... ..... ..... ......" R1 Load [RtOut, Address];
    Ll       "ll"          "110000 ..... ..... ..... ..... ......" R1 Load [RtOut, Address];
    Sb       "sb"          "101000 ..... ..... ..... ..... ......" R1 Store [Rt, Address];
    Sh       "sh"          "101001 ..... ..... ..... ..... ......" R1 Store [Rt, Address];
    Swl      "swl"         "101010 ..... ..... ..... ..... ......" R1 Store [Rt, Address];
    Sw       "sw"          "101011 ..... ..... ..... ..... ......" R1 Store [Rt, Address];
    Swr      "swr"         "101110 ..... ..... ..... ..... ......" R1 Store [Rt, Address];
    Sc       "sc"          "111000 ..... ..... ..... ..... ......" R1 Store [RtOut, Address];
    Lwc1     "lwc1"        "110001 ..... ..... ..... ..... ......" R1 Load [FtOut, Address];
    Ldc1     "ldc1"        "110101 ..... ..... ..... ..... ......" R1 Load [FtOut, Address];
    Swc1     "swc1"        "111001 ..... ..... ..... ..... ......" R1 Store [Ft, Address];
    Sdc1     "sdc1"        "111101 ..... ..... ..... ..... ......" R1 Store [Ft, Address];
    Lwxc1    "lwxc1"       "010011 ..... ..... 00000 ..... 000000" R2 Load [FdOut, Indexed];
    Ldxc1    "ldxc1"       "010011 ..... ..... 00000 ..... 000001" R2 Load [FdOut, Indexed];
    Swxc1    "swxc1"       "010011 ..... ..... ..... 00000 001000" R2 Store [Fs, Indexed];
    Sdxc1    "sdxc1"       "010011 ..... ..... ..... 00000 001001" R2 Store [Fs, Indexed];

    // Traps
    Syscall  "syscall"     "000000 ..... ..... ..... ..... 001100" R1 Trap [Code(6, 20)];
    Break    "break"       "000000 ..... ..... ..... ..... 001101" R1 Trap [Code(16, 10)];
    Tge      "tge"         "000000 ..... ..... ..... ..... 110000" R1 Trap [Rs, Rt, Code(6, 10)];
    Tgeu     "tgeu"        "000000 ..... ..... ..... ..... 110001" R1 Trap [Rs, Rt, Code(6, 10)];
    Tlt      "tlt"         "000000 ..... ..... ..... ..... 110010" R1 Trap [Rs, Rt, Code(6, 10)];
    Tltu     "tltu"        "000000 ..... ..... ..... ..... 110011" R1 Trap [Rs, Rt, Code(6, 10)];
    Teq      "teq"         "000000 ..... ..... ..... ..... 110100" R1 Trap [Rs, Rt, Code(6, 10)];
    Tne      "tne"         "000000 ..... ..... ..... ..... 110110" R1 Trap [Rs, Rt, Code(6, 10)];
    Tgei     "tgei"        "000001 ..... 01000 ..... ..... ......" R1 Trap [Rs, Signed];
    Tgeiu    "tgeiu"       "000001 ..... 01001 ..... ..... ......" R1 Trap [Rs, Signed];
    Tlti     "tlti"        "000001 ..... 01010 ..... ..... ......" R1 Trap [Rs, Signed];
    Tltiu    "tltiu"       "000001 ..... 01011 ..... ..... ......" R1 Trap [Rs, Signed];
    Teqi     "teqi"        "000001 ..... 01100 ..... ..... ......" R1 Trap [Rs, Signed];
    Tnei     "tnei"        "000001 ..... 01110 ..... ..... ......" R1 Trap [Rs, Signed];

    // Hints, barriers and hardware registers
    Sync     "sync"        "000000 00000 00000 00000 ..... 001111" R1 Other [Code(6, 5)];
    Synci    "synci"       "000001 ..... 11111 ..... ..... ......" R2 Other [Address];
    Pref     "pref"        "110011 ..... ..... ..... ..... ......" R1 Other [Hint, Address];
    Prefx    "prefx"       "010011 ..... ..... ..... 00000 001111" R2 Other [IndexedHint, Indexed];
    Rdhwr    "rdhwr"       "011111 00000 ..... ..... 00000 111011" R2 Other [RtOut, Control];

    // System control
    Mfc0     "mfc0"        "010000 00000 ..... ..... 00000 000..." R1 Privileged [RtOut, Cp0];
    Mtc0     "mtc0"        "010000 00100 ..... ..... 00000 000..." R1 Privileged [Rt, Cp0];
    Tlbr     "tlbr"        "010000 10000 00000 00000 00000 000001" R1 Privileged [];
    Tlbwi    "tlbwi"       "010000 10000 00000 00000 00000 000010" R1 Privileged [];
    Tlbwr    "tlbwr"       "010000 10000 00000 00000 00000 000110" R1 Privileged [];
    Tlbp     "tlbp"        "010000 10000 00000 00000 00000 001000" R1 Privileged [];
    Eret     "eret"        "010000 10000 00000 00000 00000 011000" R1 Privileged [];
    Wait     "wait"        "010000 1.... ..... ..... ..... 100000" R1 Privileged [Code(6, 19)];
    Cache    "cache"       "101111 ..... ..... ..... ..... ......" R1 Privileged [Hint, Address];
    Di       "di"          "010000 01011 ..... 01100 00000 000000" R2 Privileged [RtOut];
    Ei       "ei"          "010000 01011 ..... 01100 00000 100000" R2 Privileged [RtOut];
    Rdpgpr   "rdpgpr"      "010000 01010 ..... ..... 00000 000000" R2 Privileged [RdOut, Rt];
    Wrpgpr   "wrpgpr"      "010000 01110 ..... ..... 00000 000000" R2 Privileged [RdOut, Rt];

    // Moves to and from the FPU
    Mfc1     "mfc1"        "010001 00000 ..... ..... 00000 000000" R1 Float [RtOut, Fs];
    Mtc1     "mtc1"        "010001 00100 ..... ..... 00000 000000" R1 Float [Rt, FsOut];
    Cfc1     "cfc1"        "010001 00010 ..... ..... 00000 000000" R1 Float [RtOut, Control];
    Ctc1     "ctc1"        "010001 00110 ..... ..... 00000 000000" R1 Float [Rt, Control];
    Mfhc1    "mfhc1"       "010001 00011 ..... ..... 00000 000000" R2 Float [RtOut, Fs];
    Mthc1    "mthc1"       "010001 00111 ..... ..... 00000 000000" R2 Float [Rt, FsOut];
    Movf     "movf"        "000000 ..... ...00 ..... 00000 000001" R1 Float [RdOut, Rs, Condition];
    Movt     "movt"        "000000 ..... ...01 ..... 00000 000001" R1 Float [RdOut, Rs, Condition];

    // Floating point
    FAdd     "add.fmt"     "010001 1000f ..... ..... ..... 000000" R1 Float [FdOut, Fs, Ft];
    FSub     "sub.fmt"     "010001 1000f ..... ..... ..... 000001" R1 Float [FdOut, Fs, Ft];
    FMul     "mul.fmt"     "010001 1000f ..... ..... ..... 000010" R1 Float [FdOut, Fs, Ft];
    FDiv     "div.fmt"     "010001 1000f ..... ..... ..... 000011" R1 Float [FdOut, Fs, Ft];
    FSqrt    "sqrt.fmt"    "010001 1000f 00000 ..... ..... 000100" R1 Float [FdOut, Fs];
    FAbs     "abs.fmt"     "010001 1000f 00000 ..... ..... 000101" R1 Float [FdOut, Fs];
    FMov     "mov.fmt"     "010001 1000f 00000 ..... ..... 000110" R1 Float [FdOut, Fs];
    FNeg     "neg.fmt"     "010001 1000f 00000 ..... ..... 000111" R1 Float [FdOut, Fs];
    FRecip   "recip.fmt"   "010001 1000f 00000 ..... ..... 010101" R2 Float [FdOut, Fs];
    FRsqrt   "rsqrt.fmt"   "010001 1000f 00000 ..... ..... 010110" R2 Float [FdOut, Fs];
    FMovf    "movf.fmt"    "010001 1000f ...00 ..... ..... 010001" R1 Float [FdOut, Fs, Condition];
    FMovt    "movt.fmt"    "010001 1000f ...01 ..... ..... 010001" R1 Float [FdOut, Fs, Condition];
    FMovz    "movz.fmt"    "010001 1000f ..... ..... ..... 010010" R1 Float [FdOut, Fs, Rt];
    FMovn    "movn.fmt"    "010001 1000f ..... ..... ..... 010011" R1 Float [FdOut, Fs, Rt];
    FMadd    "madd.fmt"    "010011 ..... ..... ..... ..... 10000f" R2 Float [FdOut, Fr, Fs, Ft];
    FMsub    "msub.fmt"    "010011 ..... ..... ..... ..... 10100f" R2 Float [FdOut, Fr, Fs, Ft];
    FNmadd   "nmadd.fmt"   "010011 ..... ..... ..... ..... 11000f" R2 Float [FdOut, Fr, Fs, Ft];
    FNmsub   "nmsub.fmt"   "010011 ..... ..... ..... ..... 11100f" R2 Float [FdOut, Fr, Fs, Ft];
    FCompare "c.cond.fmt"  "010001 1000f ..... ..... ...00 11...." R1 Float [ConditionOut, Fs, Ft];
    RoundW   "round.w.fmt" "010001 1000f 00000 ..... ..... 001100" R1 Float [FdOut, Fs];
    TruncW   "trunc.w.fmt" "010001 1000f 00000 ..... ..... 001101" R1 Float [FdOut, Fs];
    CeilW    "ceil.w.fmt"  "010001 1000f 00000 ..... ..... 001110" R1 Float [FdOut, Fs];
    FloorW   "floor.w.fmt" "010001 1000f 00000 ..... ..... 001111" R1 Float [FdOut, Fs];
    CvtW     "cvt.w.fmt"   "010001 1000f 00000 ..... ..... 100100" R1 Float [FdOut, Fs];
    CvtSD    "cvt.s.d"     "010001 10001 00000 ..... ..... 100000" R1 Float [FdOut, Fs];
    CvtSW    "cvt.s.w"     "010001 10100 00000 ..... ..... 100000" R1 Float [FdOut, Fs];
    CvtDS    "cvt.d.s"     "010001 10000 00000 ..... ..... 100001" R1 Float [FdOut, Fs];
    CvtDW    "cvt.d.w"     "010001 10100 00000 ..... ..... 100001" R1 Float [FdOut, Fs];
}

//! Just enough of a MIPS assembler.

pub const T0: u32 = 8;
pub const T1: u32 = 9;
pub const T2: u32 = 10;
pub const K0: u32 = 26;
pub const K1: u32 = 27;

// Opcodes
pub const BEQ: u32 = 0x04;
pub const BNE: u32 = 0x05;
pub const ADDI: u32 = 0x08;
pub const ORI: u32 = 0x0d;
pub const LUI: u32 = 0x0f;
pub const LB: u32 = 0x20;
pub const LH: u32 = 0x21;
pub const LWL: u32 = 0x22;
pub const LW: u32 = 0x23;
pub const SB: u32 = 0x28;
pub const SW: u32 = 0x2b;

// Function fields
pub const MFLO: u32 = 0x12;
pub const MULT: u32 = 0x18;
pub const DIV: u32 = 0x1a;
pub const ADD: u32 = 0x20;
pub const ADDU: u32 = 0x21;

// CP0 registers
pub const COMPARE: u32 = 11;
pub const STATUS: u32 = 12;
pub const CAUSE: u32 = 13;
pub const EPC: u32 = 14;

pub const NOP: u32 = 0;
pub const SYSCALL: u32 = 0x0c;
pub const ERET: u32 = 0x4200_0018;
pub const SPIN: u32 = 0x1000_ffff;

pub fn immediate(opcode: u32, rt: u32, rs: u32, value: i32) -> u32 {
    opcode << 26 | rs << 21 | rt << 16 | value as u32 & 0xffff
}

pub fn registers(function: u32, rd: u32, rs: u32, rt: u32) -> u32 {
    rs << 21 | rt << 16 | rd << 11 | function
}

pub fn li(rt: u32, value: u16) -> u32 {
    immediate(ORI, rt, 0, value.into())
}

pub fn mfc0(rt: u32, number: u32) -> u32 {
    0x4000_0000 | registers(0, number, 0, rt)
}

pub fn mtc0(rt: u32, number: u32) -> u32 {
    mfc0(rt, number) | 4 << 21
}

//! FP results and flags against the host's SSE unit, in all four rounding modes.

#![allow(unsafe_code)]

use std::arch::asm;

use fastrand::Rng;

use super::{ENGINES, KSEG0, bare_machine, bytes, run_to_halt};

const CASES_PER_OPERATION: usize = 40_000;
const TABLE: u32 = 0x10_0000;

const INEXACT: u32 = 1;
const INVALID: u32 = 16;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Kind {
    Single,
    Double,
    Word,
}
use Kind::*;

impl Kind {
    /// The numbers of exponent and fraction bits.
    fn shape(self) -> (u32, u32) {
        if self == Double { (11, 52) } else { (8, 23) }
    }

    fn infinity(self) -> u64 {
        ((1 << self.shape().0) - 1) << self.shape().1
    }

    fn is_nan(self, bits: u64) -> bool {
        self != Word && bits & (self.infinity() | ((1 << self.shape().1) - 1)) > self.infinity()
    }

    /// The bit that marks a signalling NaN on MIPS, and a quiet one on x86.
    fn nan_bit(self) -> u64 {
        1 << (self.shape().1 - 1)
    }

    /// Values that often lie near each other, near a boundary, or half way between two others.
    fn random(self, rng: &mut Rng) -> u64 {
        if self == Word {
            return ((rng.i32(..) >> rng.u32(..32)) as u32).into();
        }
        let (exponent_bits, fraction_bits) = self.shape();
        let top = (1u64 << exponent_bits) - 1;
        let around = [0, top / 4, top / 2, top / 2, top / 2 + 30, top * 3 / 4, top];
        let exponent = match rng.u8(..8) {
            0 => rng.u64(..=top),
            // The ends of the single format's range.
            1 if self == Double => [874, 896, 1150][rng.usize(..3)] + rng.u64(..3),
            2 => rng.u64(..64),
            _ => (around[rng.usize(..around.len())] + rng.u64(..5)).saturating_sub(2).min(top),
        };
        let ones = (1u64 << fraction_bits) - 1;
        let fraction = match rng.u8(..6) {
            0 => 0,
            1 => ones - rng.u64(..3),
            2 => ones >> rng.u32(..fraction_bits) << rng.u32(..fraction_bits),
            3 => rng.u64(..) << rng.u32(..fraction_bits),
            _ => rng.u64(..),
        };
        (rng.u64(..2) << exponent_bits | exponent) << fraction_bits | fraction & ones
    }
}

/// Runs SSE code on `a` and `b` under an MXCSR, and gives the result and the new MXCSR.
type Oracle = fn(u64, u64, u32) -> (u64, u32);

macro_rules! sse {
    ($($code:literal),*) => {
        |mut a: u64, b: u64, mxcsr: u32| {
            let mut control = [mxcsr, 0];
            // SAFETY: the code touches only its operands, and puts MXCSR back as it was.
            unsafe {
                asm!(
                    "stmxcsr [{control} + 4]", "ldmxcsr [{control}]",
                    "movq xmm0, rax", "movq xmm1, {b}", $($code,)* "movq rax, xmm0",
                    "stmxcsr [{control}]", "ldmxcsr [{control} + 4]",
                    control = in(reg) control.as_mut_ptr(), b = in(reg) b,
                    inout("rax") a, out("xmm0") _, out("xmm1") _,
                );
            }
            (a, control[0])
        }
    };
}

struct Operation {
    /// The function field of the MIPS instruction.
    function: u32,
    from: Kind,
    to: Kind,
    /// A rounding mode that overrides FCSR's.
    rounding: Option<u32>,
    oracle: Oracle,
}

fn operations() -> Vec<Operation> {
    let operation =
        |function, from, to, oracle| Operation { function, from, to, rounding: None, oracle };
    let single_to_word: Oracle = sse!("cvtss2si eax, xmm0", "movd xmm0, eax");
    let double_to_word: Oracle = sse!("cvtsd2si eax, xmm0", "movd xmm0, eax");
    let mut all = vec![
        operation(0, Single, Single, sse!("addss xmm0, xmm1")),
        operation(0, Double, Double, sse!("addsd xmm0, xmm1")),
        operation(1, Single, Single, sse!("subss xmm0, xmm1")),
        operation(1, Double, Double, sse!("subsd xmm0, xmm1")),
        operation(2, Single, Single, sse!("mulss xmm0, xmm1")),
        operation(2, Double, Double, sse!("mulsd xmm0, xmm1")),
        operation(3, Single, Single, sse!("divss xmm0, xmm1")),
        operation(3, Double, Double, sse!("divsd xmm0, xmm1")),
        operation(4, Single, Single, sse!("sqrtss xmm0, xmm0")),
        operation(4, Double, Double, sse!("sqrtsd xmm0, xmm0")),
        operation(32, Double, Single, sse!("cvtsd2ss xmm0, xmm0")),
        operation(33, Single, Double, sse!("cvtss2sd xmm0, xmm0")),
        operation(32, Word, Single, sse!("cvtsi2ss xmm0, eax")),
        operation(33, Word, Double, sse!("cvtsi2sd xmm0, eax")),
    ];
    for (from, oracle) in [(Single, single_to_word), (Double, double_to_word)] {
        all.push(operation(36, from, Word, oracle));
        for mode in 0..4 {
            all.push(Operation {
                rounding: Some(mode),
                ..operation(12 + mode, from, Word, oracle)
            });
        }
    }
    all
}

impl Operation {
    /// The result and the flags that MIPS should give; no result if it is some quiet NaN.
    fn expected(&self, a: u64, b: u64, rounding: u32) -> (Option<u64>, u32) {
        let for_host = |bits| if self.from.is_nan(bits) { self.host_nan(bits) } else { bits };
        let mode = [0, 3, 2, 1][self.rounding.unwrap_or(rounding) as usize];
        let (result, mxcsr) = (self.oracle)(for_host(a), for_host(b), 0x1f80 | mode << 13);
        let flags =
            [5, 4, 3, 2, 0].iter().zip(0..).map(|(from, to)| (mxcsr >> from & 1) << to).sum();
        let result = if self.to == Double { result } else { result & 0xffff_ffff };
        match self.to {
            Word if flags & INVALID != 0 => (Some(0x7fff_ffff), flags),
            to if to.is_nan(result) => (None, flags),
            _ => (Some(result), flags),
        }
    }

    fn host_nan(&self, bits: u64) -> u64 {
        bits ^ self.from.nan_bit() | 1
    }

    /// Applies the operation to each 32-byte row from `a0` to `a1`: operands, result, FCSR.
    fn program(&self) -> [u32; 14] {
        let format = [16, 17, 20][self.from as usize];
        let ft = if self.function < 4 { 2 } else { 0 };
        [
            0x8c88_0018, // lw    t0,24(a0)
            0x44c8_f800, // ctc1  t0,$31
            0xd480_0000, // ldc1  $f0,0(a0)
            0xd482_0008, // ldc1  $f2,8(a0)
            0xd484_0010, // ldc1  $f4,16(a0)
            0x4400_0100 | format << 21 | ft << 16 | self.function,
            0xf484_0010, // sdc1  $f4,16(a0)
            0x4448_f800, // cfc1  t0,$31
            0xac88_0018, // sw    t0,24(a0)
            0x2484_0020, // addiu a0,a0,32
            0x1485_fff5, // bne   a0,a1,start
            0,
            0x1000_ffff, // b     .
            0,
        ]
    }
}

#[test]
fn results_and_flags_agree_with_the_host() {
    let mut rng = Rng::with_seed(754);
    let mut seen = Vec::new();
    for operation in operations() {
        // Half of the cases round to nearest, which is what generated code handles itself.
        let mut case = || {
            let rounding = rng.u64(..6).saturating_sub(2);
            [operation.from.random(&mut rng), operation.from.random(&mut rng), 0, rounding]
        };
        let cases: Vec<[u64; 4]> = (0..CASES_PER_OPERATION).map(|_| case()).collect();
        for engine in ENGINES {
            let mut table: Vec<u8> = cases.iter().flatten().flat_map(|n| n.to_le_bytes()).collect();
            let mut machine = bare_machine(engine, KSEG0);
            machine.load(0, &bytes(&operation.program())).unwrap();
            machine.load(TABLE, &table).unwrap();
            machine.cpu_mut().gpr[4] = KSEG0 + TABLE;
            machine.cpu_mut().gpr[5] = KSEG0 + TABLE + table.len() as u32;
            run_to_halt(&mut machine);
            machine.memory().read(TABLE, &mut table);

            for (&[a, b, _, rounding], row) in cases.iter().zip(table.chunks(32)) {
                let [result, fcsr] =
                    [16, 24].map(|at| u64::from_le_bytes(row[at..][..8].try_into().unwrap()));
                let to = operation.to;
                let result = Some(result).filter(|&r| !to.is_nan(r) || r & to.nan_bit() != 0);
                let (expected, flags) = operation.expected(a, b, rounding as u32);
                assert_eq!(
                    (result, fcsr as u32),
                    (expected, flags << 12 | flags << 2 | rounding as u32),
                    "{engine}: function {} of {a:#x} and {b:#x} ({:?}), rounding {rounding}",
                    operation.function,
                    operation.from,
                );
                seen.push(flags);
            }
        }
    }
    seen.sort();
    seen.dedup();
    assert_eq!(seen, [0, INEXACT, INEXACT | 2, INEXACT | 4, 8, INVALID]);
}

//! Code on which Ma-River's core departs from the manual.

use super::*;

const MULT: u32 = 0x0109_0018; //   mult t0, t1
const MUL: u32 = 0x7109_5002; //    mul  t2, t0, t1
const MFLO: u32 = 0x0000_5012; //   mflo t2
const CFC1: u32 = 0x444A_F800; //   cfc1 t2, FCSR
const CTC1: u32 = 0x44C9_F800; //   ctc1 t1, FCSR
const DIV_D: u32 = 0x4622_0103; //  div.d  f4, f0, f2
const SQRT_D: u32 = 0x4620_0104; // sqrt.d f4, f0
const C_EQ_D: u32 = 0x4622_0032; // c.eq.d f0, f2

fn run(words: &[u32]) -> Code {
    code().words(words)
}

/// With a handler that skips whatever raises an exception.
fn handled(main: Code) -> Code {
    main.halt().at(HANDLER).skip_and_return()
}

/// Puts doubles in `f0` and `f2`. Their low words must be 0.
fn doubles(values: [f64; 2]) -> Code {
    values.into_iter().zip([1, 3]).fold(code(), |code, (value, high)| {
        code.li(T1, (value.to_bits() >> 32) as u32).words(&[0x4489_0000 | high << 11])
    })
}

#[test]
fn a_handler_that_leaves_epc_alone() {
    // It switches the FPU on, for the instruction to be tried again.
    let lazy = |epc: Code| {
        let main = code().set_cp0(STATUS, 0x0040_0000).words(&[C_EQ_D]).halt();
        main.at(HANDLER).set_cp0(STATUS, PLAIN_STATUS | 2).then(epc).words(&[ERET])
    };
    check("core-eret", "after CpU", [code(), code().mfc0(K0, EPC).mtc0(K0, EPC)].map(lazy));
}

#[test]
fn a_product_that_mul_overwrites() {
    check("core-mul", "`mflo t2`", [run(&[MULT, MUL, MFLO]), run(&[MUL, MULT, MFLO])]);
}

#[test]
fn a_page_of_another_size_than_pagemask() {
    let entry =
        code().set_cp0(10, 0x10_0000).set_cp0(2, 0x17).set_cp0(5, 0x6000).words(&[0x4200_0002]);
    let use_with = |mask| entry.clone().set_cp0(5, mask).read(0x10_0000).read(0x10_0004);
    check("core-pagemask", "PageMask, at 0x0", [0, 0x6000].map(use_with));
}

#[test]
fn instructions_that_raise_something_else() {
    check("core-reserved", "`bc1tl", [0x4503_0001, 0x4501_0001].map(|branch| run(&[branch, NOP])));
    check(
        "core-reserved",
        "coprocessor 2",
        [0x4800_0000, RESERVED].map(|word| handled(run(&[word]))),
    );
    let read_fcsr = |status| handled(code().set_cp0(STATUS, status).words(&[CFC1]));
    check("core-cu1", "`cfc1", [0x0040_0000, PLAIN_STATUS].map(read_fcsr));
    let ldc1 = |address| handled(code().access(0x35, 0, address));
    check("core-alignment", "`ldc1", [0x8000_0004, 0x8000_0008].map(ldc1));
}

#[test]
fn results_that_are_not_waited_for() {
    const MOVZ: u32 = 0x0A;
    let flags = |between| doubles([1.0, 0.0]).words(&[DIV_D, between, CFC1]);
    check("core-fcsr", "`cfc1", [NOP, MOVZ].map(flags));
    // `movf t2, zero, $fcc0` and `movt`
    let select = |word| run(&[C_EQ_D, immediate(ADDIU, T2, ZERO, 1), word]);
    check("core-movf", "`movf", [0x0000_5001, 0x0001_5001].map(select));
}

#[test]
fn arithmetic_that_gives_other_results() {
    let divide = |operands| doubles(operands).words(&[DIV_D]);
    check("core-float", "quotient", [[1.0, 3.0], [1.0, 4.0]].map(divide));
    check("core-float", "infinity", [[1.0, f64::INFINITY], [1.0, 4.0]].map(divide));
    check("core-float", "27", [2.0, 4.0].map(|square| doubles([square, 0.0]).words(&[SQRT_D])));
    check(
        "core-float",
        "Inexact",
        [0x80, 0x800].map(|enables| code().li(T1, enables).words(&[CTC1])),
    );
}

#[test]
fn release_2_is_not_that_core() {
    assert_eq!(warnings(&run(&[MULT, MUL, MFLO]), " --isa mips32r2"), [""; 0]);
}

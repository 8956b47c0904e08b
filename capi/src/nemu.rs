//! The five calls that NEMU looks for in a reference. It fixes their names, and a process has one
//! such reference, so the names cannot clash.

use std::env;
use std::ffi::{c_int, c_void};
use std::io::{self, Write};
use std::sync::{Mutex, PoisonError};

use millrace::cpu::Kind;
use millrace::cpu::Register::{self, Cp0, General, Hi, Lo, Pc};

use crate::boundary::{self, Result, guard};
use crate::calls::Reference;

/// Like NEMU's own machine, it has 128 MiB of RAM behind 0x80000000.
const DEFAULT_BOARD: &str = "soc-up";
const STATUS: Register = Cp0(12, 0);
const BAD_ADDRESS: Register = Cp0(8, 0);
const CAUSE: Register = Cp0(13, 0);

static REFERENCE: Mutex<Option<Reference>> = Mutex::new(None);

/// These calls give no status, so a failure is printed.
fn report(work: impl FnOnce(&mut Option<Reference>) -> Result) {
    _ = guard(|| {
        let result = work(&mut REFERENCE.lock().unwrap_or_else(PoisonError::into_inner));
        result.inspect_err(|error| _ = writeln!(io::stderr(), "millrace: {error}"))
    });
}

fn with(work: impl FnOnce(&mut Reference) -> Result) {
    report(|reference| work(reference.as_mut().ok_or("difftest_init has not succeeded")?));
}

#[unsafe(no_mangle)]
pub extern "C" fn difftest_init(_port: c_int) {
    report(|reference| {
        *reference = None;
        let board = env::var_os("MILLRACE_BOARD").unwrap_or_else(|| DEFAULT_BOARD.into());
        let settings = env::var("MILLRACE_SET").unwrap_or_default();
        *reference = Some(Reference::open(board.as_ref(), &settings)?);
        Ok(())
    });
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn difftest_memcpy(
    address: u32,
    bytes: *mut c_void,
    size: usize,
    to_reference: bool,
) {
    with(|Reference { model, .. }| {
        Ok(match to_reference {
            // SAFETY: NEMU passes `size` bytes, which are not kept.
            true => model.write_memory(address, unsafe { boundary::bytes(bytes, size) }?),
            // SAFETY: NEMU passes room for `size` bytes, which is not kept.
            false => model.read_memory(address, unsafe { boundary::blank_bytes(bytes, size) }?),
        }?)
    });
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn difftest_regcpy(registers: *mut c_void, to_reference: bool) {
    with(|Reference { board, model }| {
        let others: &[_] = match board.cpu().kind {
            Kind::Rv32i => &[Pc],
            _ => &[STATUS, Lo, Hi, BAD_ADDRESS, CAUSE, Pc],
        };
        let (order, size) =
            ((0..32).map(General).chain(others.iter().copied()), 4 * (32 + others.len()));
        if to_reference {
            // SAFETY: NEMU passes its block of registers, which has this size and is not kept.
            let block = unsafe { boundary::bytes(registers, size) }?;
            for (register, &word) in order.zip(block.as_chunks().0) {
                model.set_register(register, u32::from_ne_bytes(word));
            }
        } else {
            // SAFETY: as above.
            let block = unsafe { boundary::blank_bytes(registers, size) }?;
            for (register, word) in order.zip(block.as_chunks_mut().0) {
                *word = model.register(register).unwrap_or(0).to_ne_bytes();
            }
        }
        Ok(())
    });
}

#[unsafe(no_mangle)]
pub extern "C" fn difftest_exec(count: u64) {
    with(|Reference { model, .. }| {
        (0..count).for_each(|_| _ = model.step());
        Ok(())
    });
}

/// MIPS has one vector for all interrupts, so their number does not matter.
#[unsafe(no_mangle)]
pub extern "C" fn difftest_raise_intr(_number: u32) {
    with(Reference::raise_interrupt);
}

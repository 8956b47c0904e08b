//! The commit-by-commit interface. Each exported name starts with `millrace_`, so none can clash.

use std::ffi::{c_char, c_int, c_void};
use std::mem::MaybeUninit;
use std::path::Path;

use millrace::board::Board;
use millrace::cpu::{Kind, Register};
use millrace::input::Setting;
use millrace::loaders::{Image, Loader};
use millrace::reference::{LockStep, Mismatch};

use crate::boundary::{self, MILLRACE_OK, Result, guard};

pub const MILLRACE_ABI_VERSION: u32 = 1;
pub const MILLRACE_CHECK_STORES: u32 = 1;
pub const MILLRACE_STORED: u32 = 1;
pub const MILLRACE_RAISED: u32 = 2;
pub const MILLRACE_ENDED: u32 = 4;
pub const MILLRACE_LO: u32 = 32;
pub const MILLRACE_HI: u32 = 33;
pub const MILLRACE_PC: u32 = 34;
pub const MILLRACE_CP0_BASE: u32 = 256;

pub struct Reference {
    pub board: Board,
    pub model: LockStep,
}

#[repr(C)]
pub struct Commit {
    pub pc: u32,
    pub instruction: u32,
    pub flags: u32,
    pub register_number: u32,
    pub register_value: u32,
    pub store_address: u32,
    pub store_word: u32,
    pub exception_code: u32,
}

impl Reference {
    pub fn open(board: &Path, settings: &str) -> Result<Self> {
        let settings = settings.lines().map(str::trim).filter(|line| !line.is_empty());
        let settings: std::result::Result<Vec<Setting>, _> = settings.map(str::parse).collect();
        let board = Board::find(board)?.with(&settings?)?;
        Ok(Self { model: LockStep::new(&board)?, board })
    }

    pub fn raise_interrupt(&mut self) -> Result {
        if matches!(self.board.cpu().kind, Kind::Buaa | Kind::Rv32i) {
            return Err(format!("{} has no interrupts", self.board.name()).into());
        }
        self.model.raise_interrupt();
        Ok(())
    }

    fn load(&mut self, path: &Path, address: Option<u32>) -> Result {
        let (mut loader, image) = (Loader::new(&self.board), Image::read(path)?);
        match address {
            Some(address) => loader.load(image, address)?,
            None => loader.boot(image)?,
        }
        self.model.install(loader);
        Ok(())
    }
}

fn with(reference: Option<&mut Reference>, work: impl FnOnce(&mut Reference) -> Result) -> c_int {
    let result = guard(|| work(reference.ok_or("the reference is a null pointer")?));
    result.err().unwrap_or(MILLRACE_OK)
}

fn check(
    reference: Option<&mut Reference>,
    work: impl FnOnce(&mut LockStep) -> std::result::Result<(), Box<Mismatch>>,
) -> c_int {
    with(reference, |reference| work(&mut reference.model).map_err(|mismatch| mismatch as _))
}

fn register(number: u32) -> Option<Register> {
    Some(match number {
        ..32 => Register::General(number as u8),
        MILLRACE_LO => Register::Lo,
        MILLRACE_HI => Register::Hi,
        MILLRACE_PC => Register::Pc,
        _ => {
            let index = u8::try_from(number.checked_sub(MILLRACE_CP0_BASE)?).ok()?;
            Register::Cp0(index / 8, index % 8)
        }
    })
}

fn no_register(number: u32) -> String {
    format!("this CPU has no register {number}")
}

#[unsafe(no_mangle)]
pub extern "C" fn millrace_abi_version() -> u32 {
    MILLRACE_ABI_VERSION
}

#[unsafe(no_mangle)]
pub extern "C" fn millrace_message() -> *const c_char {
    boundary::message()
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn millrace_open(
    board: *const c_char,
    settings: *const c_char,
    flags: u32,
) -> Option<Box<Reference>> {
    let settings = if settings.is_null() { c"".as_ptr() } else { settings };
    let open = || {
        if flags & !MILLRACE_CHECK_STORES != 0 {
            return Err(format!("the flags {flags:#x} are unknown to this version").into());
        }
        // SAFETY: the header asks for C strings, and neither is kept.
        let (board, settings) = unsafe {
            (boundary::path(board, "the board")?, boundary::text(settings, "a setting")?)
        };
        let mut reference = Reference::open(board, settings)?;
        if flags & MILLRACE_CHECK_STORES != 0 {
            reference.model.expect_stores();
        }
        Ok(Box::new(reference))
    };
    guard(open).ok()
}

#[unsafe(no_mangle)]
pub extern "C" fn millrace_close(reference: Option<Box<Reference>>) {
    _ = guard(|| {
        drop(reference);
        Ok(())
    });
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn millrace_load(
    reference: Option<&mut Reference>,
    path: *const c_char,
) -> c_int {
    // SAFETY: the header asks for a C string, which is not kept.
    with(reference, |reference| reference.load(unsafe { boundary::path(path, "the path") }?, None))
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn millrace_load_at(
    reference: Option<&mut Reference>,
    path: *const c_char,
    address: u32,
) -> c_int {
    with(reference, |reference| {
        // SAFETY: the header asks for a C string, which is not kept.
        reference.load(unsafe { boundary::path(path, "the path") }?, Some(address))
    })
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn millrace_write_memory(
    reference: Option<&mut Reference>,
    address: u32,
    bytes: *const c_void,
    size: usize,
) -> c_int {
    with(reference, |reference| {
        // SAFETY: the header asks for `size` bytes, which are not kept.
        Ok(reference.model.write_memory(address, unsafe { boundary::bytes(bytes, size) }?)?)
    })
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn millrace_read_memory(
    reference: Option<&mut Reference>,
    address: u32,
    bytes: *mut c_void,
    size: usize,
) -> c_int {
    with(reference, |reference| {
        // SAFETY: the header asks for room for `size` bytes, which is not kept.
        Ok(reference.model.read_memory(address, unsafe { boundary::blank_bytes(bytes, size) }?)?)
    })
}

#[unsafe(no_mangle)]
pub extern "C" fn millrace_check_register(
    reference: Option<&mut Reference>,
    pc: u32,
    number: u32,
    value: u32,
) -> c_int {
    if number >= 32 {
        return with(reference, |_| Err(no_register(number).into()));
    }
    check(reference, |model| model.check_register(pc, number as usize, value))
}

#[unsafe(no_mangle)]
pub extern "C" fn millrace_check_store(
    reference: Option<&mut Reference>,
    pc: u32,
    address: u32,
    data: u32,
    enables: u8,
) -> c_int {
    check(reference, |model| model.check_store(pc, address, data, enables))
}

#[unsafe(no_mangle)]
pub extern "C" fn millrace_check_interrupt(
    reference: Option<&mut Reference>,
    pc: u32,
    pending: u8,
) -> c_int {
    check(reference, |model| model.check_interrupt(pc, pending))
}

#[unsafe(no_mangle)]
pub extern "C" fn millrace_finish(reference: Option<&mut Reference>) -> c_int {
    check(reference, LockStep::finish)
}

#[unsafe(no_mangle)]
pub extern "C" fn millrace_step(
    reference: Option<&mut Reference>,
    commit: Option<&mut MaybeUninit<Commit>>,
) -> c_int {
    with(reference, |Reference { model, .. }| {
        let step = model.step();
        let flag = |is_set: bool, flag| if is_set { flag } else { 0 };
        let (number, register_value) = step.register_write().unwrap_or_default();
        let (store_address, store_word) = step.stored_word().unwrap_or_default();
        let record = Commit {
            pc: step.pc(),
            instruction: step.word().unwrap_or(0),
            flags: flag(step.stored_word().is_some(), MILLRACE_STORED)
                | flag(step.exception_code().is_some(), MILLRACE_RAISED)
                | flag(model.has_ended(), MILLRACE_ENDED),
            register_number: number as u32,
            register_value,
            store_address,
            store_word,
            exception_code: step.exception_code().unwrap_or(0),
        };
        if let Some(commit) = commit {
            commit.write(record);
        }
        Ok(())
    })
}

#[unsafe(no_mangle)]
pub extern "C" fn millrace_raise_interrupt(reference: Option<&mut Reference>) -> c_int {
    with(reference, Reference::raise_interrupt)
}

#[unsafe(no_mangle)]
pub extern "C" fn millrace_set_register(
    reference: Option<&mut Reference>,
    number: u32,
    value: u32,
) -> c_int {
    with(reference, |Reference { model, .. }| {
        let is_set = register(number).is_some_and(|register| model.set_register(register, value));
        if is_set { Ok(()) } else { Err(no_register(number).into()) }
    })
}

#[unsafe(no_mangle)]
pub extern "C" fn millrace_get_register(
    reference: Option<&mut Reference>,
    number: u32,
    value: Option<&mut MaybeUninit<u32>>,
) -> c_int {
    with(reference, |Reference { model, .. }| {
        let read = register(number).and_then(|register| model.register(register));
        let place = value.ok_or("the place for the value is a null pointer")?;
        place.write(read.ok_or_else(|| no_register(number))?);
        Ok(())
    })
}

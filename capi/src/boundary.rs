//! Between C and Rust: pointers come in, and errors and panics go out as a status and a message.

use std::cell::RefCell;
use std::error::Error;
use std::ffi::{CStr, CString, OsStr, c_char, c_int, c_void};
use std::os::unix::ffi::OsStrExt;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::Path;

use millrace::reference::Mismatch;

pub const MILLRACE_OK: c_int = 0;
pub const MILLRACE_MISMATCH: c_int = 1;
pub const MILLRACE_ERROR: c_int = 2;

pub type Result<T = ()> = std::result::Result<T, Box<dyn Error>>;

thread_local! {
    static MESSAGE: RefCell<CString> = RefCell::default();
}

/// Empty while the thread is being torn down.
pub fn message() -> *const c_char {
    MESSAGE.try_with(|message| message.borrow().as_ptr()).unwrap_or(c"".as_ptr())
}

/// Does the work of a call. A failure leaves its message, and gives its status.
pub fn guard<T>(work: impl FnOnce() -> Result<T>) -> std::result::Result<T, c_int> {
    let (status, text) = match catch_unwind(AssertUnwindSafe(work)) {
        Ok(Ok(value)) => return Ok(value),
        Ok(Err(error)) if error.is::<Mismatch>() => (MILLRACE_MISMATCH, error.to_string()),
        Ok(Err(error)) => (MILLRACE_ERROR, error.to_string()),
        Err(_) => (MILLRACE_ERROR, "Millrace has met a bug of its own; close the reference".into()),
    };
    let text = CString::new(text.replace('\0', " ")).unwrap_or_default();
    _ = MESSAGE.try_with(|message| message.replace(text));
    Err(status)
}

/// `what` names the argument in an error.
///
/// # Safety
///
/// `pointer` is null, or leads to a C string that outlives the result.
pub unsafe fn path<'a>(pointer: *const c_char, what: &str) -> Result<&'a Path> {
    if pointer.is_null() {
        return Err(format!("{what} is a null pointer").into());
    }
    // SAFETY: it is not null, and the caller promises the rest.
    Ok(Path::new(OsStr::from_bytes(unsafe { CStr::from_ptr(pointer) }.to_bytes())))
}

/// # Safety
///
/// As for [`path`].
pub unsafe fn text<'a>(pointer: *const c_char, what: &str) -> Result<&'a str> {
    // SAFETY: the caller promises the same.
    let text = unsafe { path(pointer, what) }?.to_str();
    Ok(text.ok_or_else(|| format!("{what} is not UTF-8"))?)
}

fn check_buffer(pointer: *const c_void, size: usize) -> Result {
    match (pointer.is_null(), u32::try_from(size)) {
        (true, _) => Err("the buffer is a null pointer".into()),
        (_, Err(_)) => Err("the size is beyond 4 GiB".into()),
        _ => Ok(()),
    }
}

/// # Safety
///
/// `pointer` is null, or leads to `size` bytes that nothing changes while the result lives.
pub unsafe fn bytes<'a>(pointer: *const c_void, size: usize) -> Result<&'a [u8]> {
    check_buffer(pointer, size)?;
    // SAFETY: it is not null, bytes need no alignment, and the caller promises the rest.
    Ok(unsafe { std::slice::from_raw_parts(pointer.cast(), size) })
}

/// Clears the bytes, which C may have left without a value.
///
/// # Safety
///
/// `pointer` is null, or leads to `size` writable bytes that nothing else uses meanwhile.
pub unsafe fn blank_bytes<'a>(pointer: *mut c_void, size: usize) -> Result<&'a mut [u8]> {
    check_buffer(pointer, size)?;
    // SAFETY: as in `bytes`; and every byte has a value before the slice is made.
    Ok(unsafe {
        pointer.cast::<u8>().write_bytes(0, size);
        std::slice::from_raw_parts_mut(pointer.cast(), size)
    })
}

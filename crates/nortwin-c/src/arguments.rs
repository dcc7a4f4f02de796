//! Checks on what C passes in.

use std::ffi::{CStr, c_char, c_int};
use std::mem::MaybeUninit;
use std::path::PathBuf;

use crate::result::{NortwinResult, Refusal};

/// Far above any array, and below a negative length that was cast to `size_t`.
const MOST_BYTES: usize = 1 << 30;

pub(crate) fn given<T>(pointer: Option<T>, name: &str) -> Result<T, Refusal> {
    pointer
        .ok_or_else(|| NortwinResult::NortwinNullArgument.because(format_args!("{name} is NULL")))
}

/// Fills in an output. `value` runs only if there is somewhere to put it.
pub(crate) fn put<T>(
    out: Option<&mut MaybeUninit<T>>,
    value: impl FnOnce() -> Result<T, Refusal>,
) -> Result<(), Refusal> {
    given(out, "the output pointer")?.write(value()?);
    Ok(())
}

pub(crate) fn out_of_range(message: impl std::fmt::Display) -> Refusal {
    NortwinResult::NortwinOutOfRange.because(message)
}

/// The value of an enum. They come as integers, because C lets an enum hold any.
pub(crate) fn one_of<T: Copy>(choices: &[T], value: c_int, kind: &str) -> Result<T, Refusal> {
    let choice = usize::try_from(value).ok().and_then(|index| choices.get(index));
    choice.copied().ok_or_else(|| out_of_range(format_args!("{value} is no {kind}")))
}

pub(crate) fn check_buffer(start: *const u8, len: usize, name: &str) -> Result<(), Refusal> {
    if len > MOST_BYTES {
        return Err(out_of_range(format_args!(
            "{name} has a length of {len}, and the limit is 1 GiB"
        )));
    }
    given((len == 0 || !start.is_null()).then_some(()), name)
}

pub(crate) unsafe fn bytes<'a>(
    start: *const u8,
    len: usize,
    name: &str,
) -> Result<&'a [u8], Refusal> {
    check_buffer(start, len, name)?;
    // SAFETY: the crate's contract, and `start` is not null.
    Ok(if len == 0 { &[] } else { unsafe { std::slice::from_raw_parts(start, len) } })
}

pub(crate) unsafe fn bytes_mut<'a>(
    start: *mut u8,
    len: usize,
    name: &str,
) -> Result<&'a mut [u8], Refusal> {
    check_buffer(start, len, name)?;
    // SAFETY: the crate's contract, and `start` is not null.
    Ok(if len == 0 { &mut [] } else { unsafe { std::slice::from_raw_parts_mut(start, len) } })
}

unsafe fn c_str<'a>(string: *const c_char, name: &str) -> Result<&'a CStr, Refusal> {
    // SAFETY: the crate's contract, and `string` is not null.
    given((!string.is_null()).then(|| unsafe { CStr::from_ptr(string) }), name)
}

pub(crate) unsafe fn text(string: *const c_char, name: &str) -> Result<String, Refusal> {
    // SAFETY: the crate's contract.
    Ok(unsafe { c_str(string, name) }?.to_string_lossy().into_owned())
}

pub(crate) unsafe fn path(string: *const c_char) -> Result<PathBuf, Refusal> {
    // SAFETY: the crate's contract.
    unsafe { path_called(string, "path") }
}

pub(crate) unsafe fn path_called(string: *const c_char, name: &str) -> Result<PathBuf, Refusal> {
    // SAFETY: the crate's contract.
    let string = unsafe { c_str(string, name) }?;
    #[cfg(unix)]
    let name = <std::ffi::OsStr as std::os::unix::ffi::OsStrExt>::from_bytes(string.to_bytes());
    #[cfg(not(unix))]
    let name = string.to_string_lossy().into_owned();
    Ok(name.into())
}

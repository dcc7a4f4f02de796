//! Result codes, their messages, and the wall that no panic crosses.

use std::any::Any;
use std::cell::RefCell;
use std::ffi::{CString, c_char};
use std::fmt::Display;
use std::panic::{self, AssertUnwindSafe};

use nortwin::explore::Stalled;

use crate::escape;

/// How a call went. All but NORTWIN_OK come with a message in nortwin_last_error().
///
/// cbindgen:rename-all=ScreamingSnakeCase
#[repr(C)]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum NortwinResult {
    /// The call was carried out.
    NortwinOk = 0,
    /// A pointer was NULL.
    NortwinNullArgument = 1,
    /// An address, length, time or other number was out of range.
    NortwinOutOfRange = 2,
    /// A part, rule, token or shard was unknown, or the part lacks that pin or level.
    NortwinInvalidArgument = 3,
    /// A file could not be read or written, or is no image for this part.
    NortwinFileError = 4,
    /// The explorer's patience ran out. Return from the workload or check.
    NortwinStalled = 5,
    /// A check failed after a power cut. nortwin_fail() returns it too.
    NortwinFailed = 6,
    /// The workload failed or stalled, with no power cut to blame.
    NortwinWorkloadFailed = 7,
    /// A bug in nortwin.
    NortwinInternalError = 8,
    /// The chip ignored a block's read, program or erase: it is off, asleep or protected.
    NortwinIgnored = 9,
}

/// A result other than success, with its message.
pub(crate) struct Refusal {
    pub(crate) code: NortwinResult,
    pub(crate) message: String,
}

impl NortwinResult {
    pub(crate) fn because(self, message: impl Display) -> Refusal {
        Refusal { code: self, message: message.to_string() }
    }
}

impl From<nortwin::Error> for Refusal {
    fn from(error: nortwin::Error) -> Self {
        use nortwin::Error::{Ignored, OutOfOtp, OutOfRange, TimeReversed, Unaligned, ZeroClock};
        match error {
            OutOfRange { .. }
            | OutOfOtp { .. }
            | TimeReversed { .. }
            | Unaligned { .. }
            | ZeroClock => NortwinResult::NortwinOutOfRange,
            Ignored { .. } => NortwinResult::NortwinIgnored,
            _ => NortwinResult::NortwinInvalidArgument,
        }
        .because(error)
    }
}

thread_local! {
    static LAST_ERROR: RefCell<Option<(NortwinResult, CString)>> = const { RefCell::new(None) };
}

/// Text for C, which cannot hold a NUL.
pub(crate) fn c_string(text: impl Display) -> CString {
    CString::new(text.to_string().replace('\0', "\\0")).unwrap_or_default()
}

pub(crate) fn take_last_error() -> Option<Refusal> {
    let (code, message) = LAST_ERROR.try_with(RefCell::take).ok()??;
    Some(code.because(message.to_string_lossy()))
}

/// The body of every function that can fail. A [stalled](escape) callback may be left from here, so
/// the caller must own nothing that needs dropping.
pub(crate) fn guard(body: impl FnOnce() -> Result<(), Refusal>) -> NortwinResult {
    let code = match panic::catch_unwind(AssertUnwindSafe(body)) {
        Ok(Ok(())) => return NortwinResult::NortwinOk,
        Ok(Err(refusal)) => remember(refusal),
        Err(payload) => remember(describe(&*payload)),
    };
    if code == NortwinResult::NortwinStalled {
        // SAFETY: all that this function owned is gone, and its callers own nothing.
        unsafe { escape::count_stalled_call() };
    }
    code
}

fn remember(Refusal { code, message }: Refusal) -> NortwinResult {
    // An atexit handler may call in after the thread's storage is gone.
    let _ = LAST_ERROR.try_with(|last| last.replace(Some((code, c_string(message)))));
    code
}

fn describe(payload: &(dyn Any + Send)) -> Refusal {
    if let Some(stalled) = payload.downcast_ref::<Stalled>() {
        return NortwinResult::NortwinStalled.because(stalled);
    }
    let text = payload.downcast_ref::<String>().map(String::as_str);
    let text = text.or(payload.downcast_ref::<&str>().copied()).unwrap_or("no message");
    NortwinResult::NortwinInternalError.because(format_args!("a bug in nortwin: {text}"))
}

/// The library's version, such as "0.1.0".
#[unsafe(no_mangle)]
pub extern "C" fn nortwin_version() -> *const c_char {
    concat!(env!("CARGO_PKG_VERSION"), "\0").as_ptr().cast()
}

/// The message of this thread's latest call that did not return NORTWIN_OK, or "". It lasts until
/// the next such call, or the next run of an explorer.
#[unsafe(no_mangle)]
pub extern "C" fn nortwin_last_error() -> *const c_char {
    let last = LAST_ERROR.try_with(|last| last.borrow().as_ref().map(|(_, text)| text.as_ptr()));
    last.ok().flatten().unwrap_or(c"".as_ptr())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_panic_becomes_a_code_and_a_message() {
        assert_eq!(guard(|| panic!("no {}", "luck")), NortwinResult::NortwinInternalError);
        assert_eq!(take_last_error().unwrap().message, "a bug in nortwin: no luck");
    }
}

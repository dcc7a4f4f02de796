//! A failure that the caller reports.

use std::ffi::c_char;

use crate::arguments;
use crate::result::{NortwinResult, guard};

/// Gives the reason why a workload or check fails: `return nortwin_fail("the key is gone");`
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nortwin_fail(message: *const c_char) -> NortwinResult {
    guard(|| {
        // SAFETY: the crate's contract.
        Err(NortwinResult::NortwinFailed.because(unsafe { arguments::text(message, "message") }?))
    })
}

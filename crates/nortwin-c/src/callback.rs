//! Calls into the C code under test.

use std::ffi::{c_int, c_void};

use nortwin::Twin;
use nortwin::explore::Outcome;

use crate::escape;
use crate::result::take_last_error;

/// The caller's pointer. One who asks for threads answers for sharing it.
pub(crate) struct Context(pub(crate) *mut c_void);

// SAFETY: nothing here reads through it.
unsafe impl Sync for Context {}

impl Context {
    /// Runs code that uses `twin`. `callback` only calls C, and owns nothing.
    pub(crate) fn call(&self, twin: &Twin, callback: impl Fn(*mut c_void) -> c_int) -> Outcome {
        take_last_error();
        // SAFETY: this closure and `callback` hold only pointers.
        let returned = unsafe { escape::call(&|| callback(self.0)) };
        match (returned, take_last_error()) {
            (Some(0), _) => Ok(()),
            (Some(code), Some(last)) if code == last.code as c_int => Err(last.message.into()),
            (Some(code), _) => Err(format!("it returned {code}").into()),
            (None, _) => {
                // This unwinds with the reason, now that no C frame is in the way.
                twin.with(|_| ());
                Err("stalled on another chip".into())
            }
        }
    }
}

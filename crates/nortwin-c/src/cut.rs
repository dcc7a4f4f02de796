//! The cut that a token names, made on a chip that is in use.

use std::ffi::c_char;
use std::mem::MaybeUninit;

use nortwin::explore::Token;

use crate::arguments::{self, put};
use crate::chip::{ChipToChange, NortwinChip, in_64_bits, with};
use crate::result::{NortwinResult, Refusal, guard};

unsafe fn token(text: *const c_char) -> Result<Token, Refusal> {
    // SAFETY: the crate's contract.
    let text = unsafe { arguments::text(text, "token") }?;
    text.parse().map_err(|error| NortwinResult::NortwinInvalidArgument.because(error))
}

/// When the cut that a token such as "17.375.r2" names is due, rounded down, or 0 unless the running
/// cycle is the token's. The token counts from the cycle after the chip's first `cycles_before`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nortwin_cut_due_ns(
    chip: Option<&NortwinChip>,
    token: *const c_char,
    cycles_before: u64,
    ns: Option<&mut MaybeUninit<u64>>,
) -> NortwinResult {
    guard(|| {
        // SAFETY: the crate's contract.
        let token = unsafe { self::token(token) }?;
        let due = with(chip, |chip| token.due(chip, cycles_before))?;
        put(ns, || in_64_bits(due.map_or(0, |due| due.as_ns().max(1))))
    })
}

/// Tears the running cycle as an explorer does for this token, however far the cycle has really
/// got. The chip is left at the instant of power-up, with no findings, and with the token's seed
/// and policy.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nortwin_cut(
    chip: ChipToChange<'_>,
    token: *const c_char,
) -> NortwinResult {
    // SAFETY: the crate's contract.
    guard(|| unsafe { self::token(token) }.and_then(|token| with(chip, |chip| token.cut(chip))))
}

//! A chip's life, its time and its supply.

use std::ffi::c_char;
use std::mem::MaybeUninit;

use nortwin::{Chip, Part, Time, Twin};
use nortwin_formats::part_file;

use crate::arguments::{self, given, out_of_range, put};
use crate::result::{NortwinResult, Refusal, guard};

/// A flash chip. Threads may share one: each call is carried out whole.
pub struct NortwinChip {
    twin: Twin,
    /// It belongs to an explorer or a report, and is not the caller's to free.
    lent: bool,
}

/// A shared reference, since the chip has a lock. `cbindgen.toml` spells it without `const`.
pub type ChipToChange<'a> = Option<&'a NortwinChip>;

impl NortwinChip {
    pub(crate) fn owned(chip: Chip) -> Box<Self> {
        Box::new(Self { twin: Twin::new(chip), lent: false })
    }

    pub(crate) fn lent(twin: Twin) -> Self {
        Self { twin, lent: true }
    }
}

pub(crate) fn with<T>(
    chip: Option<&NortwinChip>,
    action: impl FnOnce(&mut Chip) -> T,
) -> Result<T, Refusal> {
    Ok(given(chip, "chip")?.twin.with(action))
}

pub(crate) unsafe fn part(name: *const c_char) -> Result<&'static Part, Refusal> {
    // SAFETY: the crate's contract.
    let name = unsafe { arguments::path_called(name, "part") }?;
    part_file::find(name).map_err(|error| NortwinResult::NortwinInvalidArgument.because(error))
}

/// A time in C's 64 bits, which hold 584 years of nanoseconds and 213 days of picoseconds.
pub(crate) fn in_64_bits(count: u128) -> Result<u64, Refusal> {
    count
        .try_into()
        .map_err(|_| out_of_range(format_args!("the time, {count}, needs more than 64 bits")))
}

/// Makes a chip of a part that `nortwin parts` lists, such as "w25q32jv", or of the one in a part
/// file, such as "board.toml". It starts blank, powered and past tPUW, with its control pins high
/// and a 20 MHz clock.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nortwin_new(
    part: *const c_char,
    chip: Option<&mut MaybeUninit<Box<NortwinChip>>>,
) -> NortwinResult {
    // SAFETY: the crate's contract.
    guard(|| put(chip, || Ok(NortwinChip::owned(Chip::new(unsafe { self::part(part) }?)))))
}

/// Frees a chip. It does nothing to NULL, or to the chip of a callback or a report.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nortwin_free(chip: *mut NortwinChip) {
    // SAFETY: the crate's contract. A chip that is not lent came from a box.
    unsafe {
        if chip.as_ref().is_some_and(|chip| !chip.lent) {
            drop(Box::from_raw(chip));
        }
    }
}

/// Copies the whole chip, at any moment. The two share their memory until one of them writes.
#[unsafe(no_mangle)]
pub extern "C" fn nortwin_fork(
    chip: Option<&NortwinChip>,
    fork: Option<&mut MaybeUninit<Box<NortwinChip>>>,
) -> NortwinResult {
    guard(|| put(fork, || with(chip, |chip| NortwinChip::owned(chip.fork()))))
}

/// Makes `chip` a copy of `fork`, with its time, findings and statistics.
#[unsafe(no_mangle)]
pub extern "C" fn nortwin_restore(
    chip: ChipToChange<'_>,
    fork: Option<&NortwinChip>,
) -> NortwinResult {
    guard(|| {
        // The two may be one chip, whose lock cannot be taken twice.
        let fork = given(fork, "fork")?.twin.with(|fork| fork.fork());
        with(chip, |chip| chip.restore(&fork))
    })
}

/// The simulated time since the chip was made, in whole nanoseconds.
#[unsafe(no_mangle)]
pub extern "C" fn nortwin_now_ns(
    chip: Option<&NortwinChip>,
    ns: Option<&mut MaybeUninit<u64>>,
) -> NortwinResult {
    guard(|| put(ns, || in_64_bits(with(chip, |chip| chip.now().as_ns())?)))
}

/// The same in picoseconds, which is out of range after 213 days.
#[unsafe(no_mangle)]
pub extern "C" fn nortwin_now_ps(
    chip: Option<&NortwinChip>,
    ps: Option<&mut MaybeUninit<u64>>,
) -> NortwinResult {
    guard(|| put(ps, || in_64_bits(with(chip, |chip| chip.now().as_ps())?)))
}

/// Lets simulated time pass. Your port's delay function calls this.
#[unsafe(no_mangle)]
pub extern "C" fn nortwin_advance_ns(chip: ChipToChange<'_>, ns: u64) -> NortwinResult {
    guard(|| with(chip, |chip| chip.advance(Time::from_ns(ns))))
}

/// The same in picoseconds.
#[unsafe(no_mangle)]
pub extern "C" fn nortwin_advance_ps(chip: ChipToChange<'_>, ps: u64) -> NortwinResult {
    guard(|| with(chip, |chip| chip.advance(Time::from_ps(ps.into()))))
}

/// When the running cycle is due to end, rounded up, or 0 if none is running.
#[unsafe(no_mangle)]
pub extern "C" fn nortwin_busy_until_ns(
    chip: Option<&NortwinChip>,
    ns: Option<&mut MaybeUninit<u64>>,
) -> NortwinResult {
    let end = |chip: &mut Chip| chip.busy_until().unwrap_or_default().as_ps().div_ceil(1000);
    guard(|| put(ns, || in_64_bits(with(chip, end)?)))
}

/// Whether a program or erase is suspended, and the bytes of the array that it may change. With
/// none, `start` and `len` are 0.
#[unsafe(no_mangle)]
pub extern "C" fn nortwin_suspended_cycle(
    chip: Option<&NortwinChip>,
    is_suspended: Option<&mut MaybeUninit<bool>>,
    start: Option<&mut MaybeUninit<u32>>,
    len: Option<&mut MaybeUninit<u32>>,
) -> NortwinResult {
    guard(|| {
        let is_suspended = given(is_suspended, "is_suspended")?;
        let (start, len) = (given(start, "start")?, given(len, "len")?);
        let range = with(chip, |chip| chip.suspended_cycle().map(|cycle| cycle.range.clone()))?;
        is_suspended.write(range.is_some());
        let range = range.unwrap_or_default();
        start.write(range.start);
        len.write(range.end - range.start);
        Ok(())
    })
}

/// Lets time pass until the running cycle has ended, and any wait after power-up, reset, DP or RDP
/// is over.
#[unsafe(no_mangle)]
pub extern "C" fn nortwin_wait_ready(chip: ChipToChange<'_>) -> NortwinResult {
    guard(|| with(chip, Chip::wait_ready))
}

/// Takes the supply to 0 V. A running cycle tears, and all that is volatile is lost.
#[unsafe(no_mangle)]
pub extern "C" fn nortwin_power_off(chip: ChipToChange<'_>) -> NortwinResult {
    guard(|| with(chip, Chip::power_off))
}

/// Takes the supply to 3.3 V. If the chip was off, tVSL and tPUW start now.
#[unsafe(no_mangle)]
pub extern "C" fn nortwin_power_on(chip: ChipToChange<'_>) -> NortwinResult {
    guard(|| with(chip, Chip::power_on))
}

/// Sets the supply. Below VWI the chip is off, and using it outside its range is a finding.
#[unsafe(no_mangle)]
pub extern "C" fn nortwin_set_supply_mv(chip: ChipToChange<'_>, millivolts: u32) -> NortwinResult {
    guard(|| with(chip, |chip| chip.set_supply_mv(millivolts)))
}

//! What a run of the explorer tried and found.

use std::ffi::{c_char, c_int};
use std::mem::MaybeUninit;
use std::ptr;

use nortwin::explore::{Error, Failure, Report};
use nortwin::{Tearing, Twin};

use crate::chip::NortwinChip;
use crate::findings::Strings;
use crate::result::{NortwinResult, Refusal, guard};

/// The failures whose messages are the same but for their numbers. It shows the earliest of them
/// under the mildest policy.
#[repr(C)]
pub struct NortwinKind {
    /// What the check said, or how it crashed.
    pub cause: *const c_char,
    /// Names the cut for NORTWIN_REPLAY and nortwin_explorer_replay().
    pub token: *const c_char,
    /// How many cuts of the workload failed this way.
    pub count: u64,
    /// The mildest NortwinTearing, of those that were tried, under which it showed.
    pub tearing: c_int,
    /// Whether the cut tears nothing, so that the failure does not rest on our model of tearing.
    pub on_any_chip: bool,
    /// Whether it failed the same way when the cut was made once more.
    pub reproduced: bool,
    /// What the workload had labelled its step, or NULL.
    pub step: *const c_char,
}

/// What a run tried and found. Only the library makes one.
#[repr(C)]
pub struct NortwinReport {
    /// The workload's write, program and erase cycles.
    pub cycles: u64,
    /// The cuts of the workload that were checked.
    pub cuts: u64,
    /// The cuts of the recovery that were checked.
    pub recovery_cuts: u64,
    /// The cuts of the workload that failed.
    pub failed: u64,
    /// The cuts that the budget or the sample left out.
    pub skipped: u64,
    /// All of this to print, with each kind of failure, its torn bytes and its token.
    pub text: *const c_char,
    /// Why the earliest failing cut failed, or NULL if none did.
    pub cause: *const c_char,
    /// Names it for NORTWIN_REPLAY and nortwin_explorer_replay(), or NULL.
    pub token: *const c_char,
    /// The chip as the failing check got it, or NULL. It lasts as long as the report.
    pub chip: *mut NortwinChip,
    /// The cuts that left a chip and a record which had been checked, and took over that result.
    pub repeats: u64,
    /// The cuts of the workload in the whole campaign, with no sample, shard, budget or early end.
    pub planned: u64,
    /// The cycles in which no cut was tried.
    pub unreached: u64,
    /// How many kinds of failure there are: at most 1, unless it was told to keep going.
    pub kind_count: usize,
    /// Each of them. The first is the one that `cause` and `token` name.
    pub kinds: *const *const NortwinKind,
}

/// C gets a pointer to the first field, and the rest is what that points into.
#[repr(C)]
struct OwnedReport {
    public: NortwinReport,
    chip: Option<NortwinChip>,
    strings: Strings,
    kinds: Vec<NortwinKind>,
    kind_pointers: Vec<*const NortwinKind>,
}

fn for_c(report: Report, failure: Option<&Failure>) -> *mut NortwinReport {
    let mut strings = Strings::default();
    let kinds = failure.iter().flat_map(|failure| &failure.kinds);
    let kinds = Vec::from_iter(kinds.map(|kind| NortwinKind {
        cause: strings.keep(&kind.cause),
        token: strings.keep(&kind.token),
        count: kind.count,
        tearing: Tearing::ALL.iter().take_while(|&&milder| milder != kind.tearing).count() as c_int,
        on_any_chip: kind.on_any_chip,
        reproduced: kind.reproduced,
        step: kind.step.as_ref().map_or(ptr::null(), |step| strings.keep(step)),
    }));
    let kind_pointers = Vec::from_iter(kinds.iter().map(ptr::from_ref));
    let public = NortwinReport {
        cycles: report.cycles,
        cuts: report.cuts,
        recovery_cuts: report.recovery_cuts,
        failed: report.failed,
        skipped: report.skipped,
        text: strings.keep(failure.map_or(report.to_string(), Failure::to_string)),
        cause: failure.map_or(ptr::null(), |failure| strings.keep(&failure.cause)),
        token: failure.map_or(ptr::null(), |failure| strings.keep(&failure.token)),
        chip: ptr::null_mut(),
        repeats: report.repeats,
        planned: report.planned,
        unreached: report.unreached,
        kind_count: kinds.len(),
        kinds: if kinds.is_empty() { ptr::null() } else { kind_pointers.as_ptr() },
    };
    let chip = failure.map(|failure| NortwinChip::lent(Twin::new(failure.chip.fork())));
    let owned = Box::leak(Box::new(OwnedReport { public, chip, strings, kinds, kind_pointers }));
    owned.public.chip = owned.chip.as_mut().map_or(ptr::null_mut(), ptr::from_mut);
    ptr::from_mut(owned).cast()
}

/// The body of a function that runs a campaign, and gives its report if the caller wants one.
pub(crate) fn deliver(
    report: Option<&mut MaybeUninit<*mut NortwinReport>>,
    run: impl FnOnce() -> Result<Result<Report, Error>, Refusal>,
) -> NortwinResult {
    guard(|| {
        let report = report.map(|report| report.write(ptr::null_mut()));
        let result = run()?;
        if let Some(report) = report {
            *report = match &result {
                Ok(tried) => for_c(*tried, None),
                Err(Error::Failed(failure)) => for_c(failure.report, Some(failure)),
                Err(_) => ptr::null_mut(),
            };
        }
        result.map(drop).map_err(|error| {
            let code = match error {
                Error::Failed(_) => NortwinResult::NortwinFailed,
                Error::Workload(_) => NortwinResult::NortwinWorkloadFailed,
                _ => NortwinResult::NortwinInvalidArgument,
            };
            code.because(error)
        })
    })
}

/// Frees a report and all that it points to, or does nothing to NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nortwin_report_free(report: *mut NortwinReport) {
    if !report.is_null() {
        // SAFETY: the crate's contract: it came from `for_c`.
        drop(unsafe { Box::from_raw(report.cast::<OwnedReport>()) });
    }
}

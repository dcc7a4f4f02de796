//! The settings of the power-cut explorer.

use std::ffi::{c_char, c_int};
use std::mem::MaybeUninit;
use std::ops::RangeInclusive;
use std::time::Duration;

use nortwin::Time;
use nortwin::explore::{Explorer, Serialized};

use crate::arguments::{self, given, out_of_range, put};
use crate::builder;
use crate::chip::{NortwinChip, with};
use crate::result::{NortwinResult, Refusal, guard};

/// Runs a workload, and checks what each power cut in it would leave.
pub struct NortwinExplorer(pub(crate) Explorer<Serialized>);

fn set(
    explorer: Option<&mut NortwinExplorer>,
    setting: impl FnOnce(Explorer<Serialized>) -> Result<Explorer<Serialized>, Refusal>,
) -> NortwinResult {
    guard(|| {
        let explorer = given(explorer, "explorer")?;
        explorer.0 = setting(explorer.0.clone())?;
        Ok(())
    })
}

fn within(range: RangeInclusive<u32>, value: u32, name: &str) -> Result<u32, Refusal> {
    let refusal = || {
        out_of_range(format_args!(
            "{name} is {value}, and must be from {} to {}",
            range.start(),
            range.end()
        ))
    };
    range.contains(&value).then_some(value).ok_or_else(refusal)
}

/// Starts from a copy of a chip, with its contents, seed and options.
#[unsafe(no_mangle)]
pub extern "C" fn nortwin_explorer_new(
    chip: Option<&NortwinChip>,
    explorer: Option<&mut MaybeUninit<Box<NortwinExplorer>>>,
) -> NortwinResult {
    let new = |chip| {
        Box::new(NortwinExplorer(Explorer::new(chip).on_calling_thread(true).isolate(false)))
    };
    guard(|| put(explorer, || with(chip, |chip| chip.fork()).map(new)))
}

/// Frees an explorer, or does nothing to NULL.
#[unsafe(no_mangle)]
pub extern "C" fn nortwin_explorer_free(explorer: Option<Box<NortwinExplorer>>) {
    drop(explorer);
}

/// Sets a NortwinTearing. The default is the chip's own.
#[unsafe(no_mangle)]
pub extern "C" fn nortwin_explorer_tearing(
    explorer: Option<&mut NortwinExplorer>,
    tearing: c_int,
) -> NortwinResult {
    set(explorer, |it| Ok(it.tearing(builder::tearing(tearing)?)))
}

/// How many evenly spaced moments of each cycle to cut at, besides its first and last bit: at most
/// 500, and by default 4.
#[unsafe(no_mangle)]
pub extern "C" fn nortwin_explorer_moments(
    explorer: Option<&mut NortwinExplorer>,
    moments: u32,
) -> NortwinResult {
    set(explorer, |it| Ok(it.moments(within(0..=500, moments, "moments")? as u16)))
}

/// How many ways to tear the data at each moment: from 1 to a million, and by default 4.
#[unsafe(no_mangle)]
pub extern "C" fn nortwin_explorer_seeds(
    explorer: Option<&mut NortwinExplorer>,
    seeds: u32,
) -> NortwinResult {
    set(explorer, |it| Ok(it.seeds(within(1..=1_000_000, seeds, "seeds")?)))
}

/// Stops after this many cuts of the workload. The report counts the rest as skipped.
#[unsafe(no_mangle)]
pub extern "C" fn nortwin_explorer_budget(
    explorer: Option<&mut NortwinExplorer>,
    cuts: u64,
) -> NortwinResult {
    set(explorer, |it| Ok(it.budget(cuts)))
}

/// Runs only share `index` of `count`, counted from 1, whatever NORTWIN_SHARD says.
#[unsafe(no_mangle)]
pub extern "C" fn nortwin_explorer_shard(
    explorer: Option<&mut NortwinExplorer>,
    index: u32,
    count: u32,
) -> NortwinResult {
    set(explorer, |it| Ok(it.shard(within(1..=count, index, "index")?.into(), count.into())))
}

/// Runs only the cut that a report's token names, whatever NORTWIN_REPLAY says.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nortwin_explorer_replay(
    explorer: Option<&mut NortwinExplorer>,
    token: *const c_char,
) -> NortwinResult {
    // SAFETY: the crate's contract.
    set(explorer, |it| Ok(it.replay(unsafe { arguments::text(token, "token") }?)))
}

/// The default, 1, runs the checks one by one on the calling thread once the workload has returned,
/// which suits code with globals. More, up to 1,024, or 0 for one on each core, runs them at the
/// same time as each other and the workload. Under nortwin_explorer_isolate() it counts processes,
/// and the default is one on each core.
#[unsafe(no_mangle)]
pub extern "C" fn nortwin_explorer_threads(
    explorer: Option<&mut NortwinExplorer>,
    threads: u32,
) -> NortwinResult {
    set(explorer, |it| {
        Ok(it
            .threads(within(0..=1024, threads, "threads")? as usize)
            .on_calling_thread(threads == 1))
    })
}

/// Cuts again in every cycle of each check that passed, and checks once more.
#[unsafe(no_mangle)]
pub extern "C" fn nortwin_explorer_recovery_cuts(
    explorer: Option<&mut NortwinExplorer>,
    cut_again: bool,
) -> NortwinResult {
    set(explorer, |it| Ok(it.recovery_cuts(cut_again)))
}

/// Goes on after a failure, to count them all and to list each kind. The earliest is still first.
#[unsafe(no_mangle)]
pub extern "C" fn nortwin_explorer_keep_going(
    explorer: Option<&mut NortwinExplorer>,
    keep_going: bool,
) -> NortwinResult {
    set(explorer, |it| Ok(it.keep_going(keep_going)))
}

/// Starts each check at the instant of power-up. By default it starts after tPUW.
#[unsafe(no_mangle)]
pub extern "C" fn nortwin_explorer_cold_start(
    explorer: Option<&mut NortwinExplorer>,
    cold: bool,
) -> NortwinResult {
    set(explorer, |it| Ok(it.cold_start(cold)))
}

/// Gives a check up after this many calls on its chip, not counting those that wait for a cycle, or
/// after this much simulated time. The defaults are ten million and 1,000 s. The workload is allowed
/// as many calls from one cycle to the next.
///
/// Its calls then return NORTWIN_STALLED. One that makes 100 more is left by longjmp.
#[unsafe(no_mangle)]
pub extern "C" fn nortwin_explorer_patience(
    explorer: Option<&mut NortwinExplorer>,
    calls: u64,
    ns: u64,
) -> NortwinResult {
    set(explorer, |it| Ok(it.patience(calls, Time::from_ns(ns))))
}

/// Runs the workload, each check and each boot after a recovery cut in a process of its own, on
/// every core. All start with the globals as they were before the workload, and what they do to
/// memory is not seen by the others or by the caller. A crash or a hang is then a failure with a
/// token. It needs fork(); elsewhere the run returns NORTWIN_INVALID_ARGUMENT.
#[unsafe(no_mangle)]
pub extern "C" fn nortwin_explorer_isolate(
    explorer: Option<&mut NortwinExplorer>,
    isolate: bool,
) -> NortwinResult {
    set(explorer, |it| Ok(it.isolate(isolate)))
}

/// Under nortwin_explorer_isolate(), the real time after which a check has hung, and so has a
/// workload that starts no cycle. The default is 10,000.
#[unsafe(no_mangle)]
pub extern "C" fn nortwin_explorer_timeout_ms(
    explorer: Option<&mut NortwinExplorer>,
    ms: u32,
) -> NortwinResult {
    set(
        explorer,
        |it| Ok(it.timeout(Duration::from_millis(within(1..=u32::MAX, ms, "ms")?.into()))),
    )
}

/// Cuts under atomic, prefix and random tearing in one campaign, and under unstable too if that is
/// the policy. Each failure gets the mildest policy that shows it.
#[unsafe(no_mangle)]
pub extern "C" fn nortwin_explorer_all_policies(
    explorer: Option<&mut NortwinExplorer>,
    all: bool,
) -> NortwinResult {
    set(explorer, |it| Ok(it.all_policies(all)))
}

/// Tries only this many cuts, spread by the chip's seed over the whole workload and over its kinds
/// of cycle. The default, 0, tries them all.
#[unsafe(no_mangle)]
pub extern "C" fn nortwin_explorer_sample(
    explorer: Option<&mut NortwinExplorer>,
    cuts: u64,
) -> NortwinResult {
    set(explorer, |it| Ok(it.sample(cuts)))
}

/// Whether a cut that leaves the same chip and record as one just before it takes over that one's
/// result. It does by default. Turn it off for a check that counts its own calls, or whose result
/// depends on the chip's time, statistics or seed.
#[unsafe(no_mangle)]
pub extern "C" fn nortwin_explorer_skip_repeats(
    explorer: Option<&mut NortwinExplorer>,
    skip: bool,
) -> NortwinResult {
    set(explorer, |it| Ok(it.skip_repeats(skip)))
}

/// Writes each run to this file as JSON, which `nortwin merge` can join to other shards.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nortwin_explorer_json(
    explorer: Option<&mut NortwinExplorer>,
    path: *const c_char,
) -> NortwinResult {
    // SAFETY: the crate's contract.
    set(explorer, |it| Ok(it.json(unsafe { arguments::path(path) }?)))
}

/// Writes each run to this file as a web page, with its timeline and its torn bytes.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nortwin_explorer_html(
    explorer: Option<&mut NortwinExplorer>,
    path: *const c_char,
) -> NortwinResult {
    // SAFETY: the crate's contract.
    set(explorer, |it| Ok(it.html(unsafe { arguments::path(path) }?)))
}

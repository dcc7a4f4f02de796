//! The explorer's options.

use std::marker::PhantomData;
use std::path::PathBuf;
use std::time::Duration;

use super::process::{self, Fork};
use crate::hal::watchdog::Patience;
use crate::{Chip, Tearing, Time};

/// Runs a workload and checks what each power cut in it would leave; see the [module](super).
///
/// The type's parameter becomes [`Serialized`] with [`isolate`](Self::isolate).
#[derive(Clone, Debug)]
#[must_use]
pub struct Explorer<Records = ()> {
    pub(super) options: Options,
    records: PhantomData<Records>,
}

/// Marks an [`Explorer`] whose records can go from one process to another, through `serde`.
#[derive(Clone, Copy, Debug)]
pub enum Serialized {}

#[derive(Clone, Debug)]
pub(super) struct Options {
    pub(super) chip: Chip,
    pub(super) all_policies: bool,
    pub(super) moments: u16,
    pub(super) seeds: u32,
    pub(super) budget: u64,
    pub(super) sample: Option<u64>,
    pub(super) shard: Option<(u64, u64)>,
    pub(super) replay: Option<String>,
    pub(super) threads: usize,
    pub(super) on_calling_thread: bool,
    pub(super) isolate: bool,
    pub(super) fork: Fork,
    pub(super) recovery_cuts: bool,
    pub(super) keep_going: bool,
    pub(super) skip_repeats: bool,
    pub(super) cold_start: bool,
    pub(super) patience_calls: u64,
    pub(super) patience_time: Time,
    pub(super) timeout: Duration,
    pub(super) json: Option<PathBuf>,
    pub(super) html: Option<PathBuf>,
}

impl Options {
    pub(super) fn patience_of_check(&self) -> Patience {
        Patience { calls: self.patience_calls, time: Some(self.patience_time), aloud: self.isolate }
    }

    /// The policies to cut under, the mildest first.
    pub(super) fn policies(&self) -> Vec<Tearing> {
        let own = self.chip.options().tearing;
        let is_wanted = |&tearing: &Tearing| {
            tearing == own || self.all_policies && tearing != Tearing::Unstable
        };
        Tearing::ALL.iter().copied().filter(is_wanted).collect()
    }
}

impl Explorer {
    /// Starts from a [`Chip`], with its contents, seed and options, or from a new one of a
    /// [`Part`](crate::Part).
    pub fn new(chip: impl Into<Chip>) -> Self {
        let options = Options {
            chip: chip.into().fork(),
            all_policies: false,
            moments: 4,
            seeds: 4,
            budget: u64::MAX,
            sample: None,
            shard: None,
            replay: None,
            threads: 0,
            on_calling_thread: false,
            isolate: false,
            fork: process::fork,
            recovery_cuts: false,
            keep_going: false,
            skip_repeats: true,
            cold_start: false,
            patience_calls: 10_000_000,
            patience_time: Time::from_secs(1000),
            timeout: Duration::from_secs(10),
            json: None,
            html: None,
        };
        Self { options, records: PhantomData }
    }
}

impl<Records> Explorer<Records> {
    /// What a cut does to the data. The default is the chip's own policy.
    pub fn tearing(mut self, tearing: Tearing) -> Self {
        self.options.chip.set_tearing(tearing);
        self
    }

    /// How many evenly spaced moments of each cycle to cut at, besides its first and last bit: at
    /// most 500, and by default 4.
    pub fn moments(mut self, moments: u16) -> Self {
        self.options.moments = moments.min(500);
        self
    }

    /// How many ways to tear the data at each moment: at least 1, and by default 4.
    pub fn seeds(mut self, seeds: u32) -> Self {
        self.options.seeds = seeds.max(1);
        self
    }

    /// Stops after this many cuts of the workload. [`Report::skipped`](super::Report::skipped) counts the
    /// rest. To spread the cuts over all of it, use [`sample`](Self::sample).
    pub fn budget(mut self, cuts: u64) -> Self {
        self.options.budget = cuts;
        self
    }

    /// Runs only share `index` of `count`, counted from 1, whatever `NORTWIN_SHARD` says.
    pub fn shard(mut self, index: u64, count: u64) -> Self {
        self.options.shard = Some((index, count));
        self
    }

    /// Runs only the cut that a [`Failure`](super::Failure) names, whatever `NORTWIN_REPLAY` says.
    pub fn replay(mut self, token: impl Into<String>) -> Self {
        self.options.replay = Some(token.into());
        self
    }

    /// How many checks run at once, at most 1,024. The default, 0, is one for each core. The result
    /// is the same for any number.
    pub fn threads(mut self, threads: usize) -> Self {
        self.options.threads = threads.min(1024);
        self
    }

    /// Runs the checks one by one on the calling thread, once the workload has returned. This suits
    /// code with global state. Until then the cuts wait in a temporary file, and the records in
    /// memory.
    pub fn on_calling_thread(mut self, on_calling_thread: bool) -> Self {
        self.options.on_calling_thread = on_calling_thread;
        self
    }

    /// Cuts again in every cycle of each check that passed, with one seed, and checks once more.
    pub fn recovery_cuts(mut self, cut_again: bool) -> Self {
        self.options.recovery_cuts = cut_again;
        self
    }

    /// Goes on after a failure, to count them all and to list each [kind](super::Kind). The earliest
    /// is still the one reported.
    pub fn keep_going(mut self, keep_going: bool) -> Self {
        self.options.keep_going = keep_going;
        self
    }

    /// Starts each check at the instant of power-up. By default it starts after tPUW.
    pub fn cold_start(mut self, cold: bool) -> Self {
        self.options.cold_start = cold;
        self
    }

    /// Gives a check up as [`Stalled`](super::Stalled) after this many calls on its twin, not counting those that
    /// wait for a cycle, or after this much simulated time. The defaults are ten million and
    /// 1,000 s. The workload is allowed as many calls from one cycle to the next, and any time.
    pub fn patience(mut self, calls: u64, time: impl Into<Time>) -> Self {
        (self.options.patience_calls, self.options.patience_time) = (calls, time.into());
        self
    }

    /// Runs the workload, each check and each boot after a recovery cut in a process of its own.
    /// All start with the globals as they were before the workload, and nothing that they do to
    /// memory is seen by the others or by the caller. A crash or a hang is then a failure like any
    /// other, and code with globals runs on every core.
    ///
    /// The record must implement `serde`'s `Serialize` and `Deserialize`. It needs `fork`, so
    /// anywhere but on Unix the run ends with an [`Error::Setting`](super::Error::Setting).
    pub fn isolate(mut self, isolate: bool) -> Explorer<Serialized> {
        self.options.isolate = isolate;
        Explorer { options: self.options, records: PhantomData }
    }

    /// Under [`isolate`](Self::isolate), the real time after which a check has hung, and so has a
    /// workload that starts no cycle. The default is 10 s.
    pub fn timeout(mut self, timeout: Duration) -> Self {
        self.options.timeout = timeout;
        self
    }

    /// For a language binding whose runtime must know of a fork.
    #[doc(hidden)]
    pub fn fork_with(mut self, fork: Fork) -> Self {
        self.options.fork = fork;
        self
    }

    /// Cuts under `atomic`, `prefix` and `random` tearing in one campaign, and under `unstable` too
    /// if that is the [policy](Self::tearing). Each failure gets the mildest policy that shows it.
    pub fn all_policies(mut self, all: bool) -> Self {
        self.options.all_policies = all;
        self
    }

    /// Tries only this many cuts, spread by the chip's seed over the whole workload and over its
    /// kinds of cycle. The default, 0, tries them all. Shards share one sample between them.
    pub fn sample(mut self, cuts: u64) -> Self {
        self.options.sample = Some(cuts).filter(|&cuts| cuts > 0);
        self
    }

    /// Whether a cut that leaves the same chip and record as one just before it takes over that
    /// one's result. It does by default. Turn it off for a check that counts its own calls, or
    /// whose result depends on the chip's time, statistics or seed.
    pub fn skip_repeats(mut self, skip: bool) -> Self {
        self.options.skip_repeats = skip;
        self
    }

    /// Writes the campaign's [`Summary`](super::Summary) to this file as JSON.
    pub fn json(mut self, path: impl Into<PathBuf>) -> Self {
        self.options.json = Some(path.into());
        self
    }

    /// Writes the campaign's [`Summary`](super::Summary) to this file as a web page.
    pub fn html(mut self, path: impl Into<PathBuf>) -> Self {
        self.options.html = Some(path.into());
        self
    }
}

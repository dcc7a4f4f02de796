//! The explorer's options.

use crate::{Chip, Tearing, Time};

/// Runs a workload and checks what each power cut in it would leave; see the [module](super).
#[derive(Clone, Debug)]
#[must_use]
pub struct Explorer {
    pub(super) chip: Chip,
    pub(super) moments: u16,
    pub(super) seeds: u32,
    pub(super) budget: u64,
    pub(super) shard: Option<(u64, u64)>,
    pub(super) replay: Option<String>,
    pub(super) threads: usize,
    pub(super) on_calling_thread: bool,
    pub(super) recovery_cuts: bool,
    pub(super) keep_going: bool,
    pub(super) cold_start: bool,
    pub(super) patience_calls: u64,
    pub(super) patience_time: Time,
}

impl Explorer {
    /// Starts from a [`Chip`], with its contents, seed and options, or from a new one of a
    /// [`Part`](crate::Part).
    pub fn new(chip: impl Into<Chip>) -> Self {
        Self {
            chip: chip.into().fork(),
            moments: 4,
            seeds: 4,
            budget: u64::MAX,
            shard: None,
            replay: None,
            threads: 0,
            on_calling_thread: false,
            recovery_cuts: false,
            keep_going: false,
            cold_start: false,
            patience_calls: 10_000_000,
            patience_time: Time::from_secs(1000),
        }
    }

    /// What a cut does to the data. The default is the chip's own policy.
    pub fn tearing(mut self, tearing: Tearing) -> Self {
        self.chip.set_tearing(tearing);
        self
    }

    /// How many evenly spaced moments of each cycle to cut at, besides its first and last bit: at
    /// most 500, and by default 4.
    pub fn moments(mut self, moments: u16) -> Self {
        self.moments = moments.min(500);
        self
    }

    /// How many ways to tear the data at each moment: at least 1, and by default 4.
    pub fn seeds(mut self, seeds: u32) -> Self {
        self.seeds = seeds.max(1);
        self
    }

    /// Stops after this many cuts of the workload. [`Report::skipped`](super::Report::skipped) counts the rest.
    pub fn budget(mut self, cuts: u64) -> Self {
        self.budget = cuts;
        self
    }

    /// Runs only share `index` of `count`, counted from 1, whatever `NORTWIN_SHARD` says.
    pub fn shard(mut self, index: u64, count: u64) -> Self {
        self.shard = Some((index, count));
        self
    }

    /// Runs only the cut that a [`Failure`](super::Failure) names, whatever `NORTWIN_REPLAY` says.
    pub fn replay(mut self, token: impl Into<String>) -> Self {
        self.replay = Some(token.into());
        self
    }

    /// How many threads run checks, at most 1,024. The default, 0, is one for each core. The result
    /// is the same for any number.
    pub fn threads(mut self, threads: usize) -> Self {
        self.threads = threads.min(1024);
        self
    }

    /// Runs the checks one by one on the calling thread, once the workload has returned. This suits
    /// code with global state. Until then it holds every fork, some 20 kB a cycle.
    pub fn on_calling_thread(mut self, on_calling_thread: bool) -> Self {
        self.on_calling_thread = on_calling_thread;
        self
    }

    /// Cuts again in every cycle of each check that passed, with one seed, and checks once more.
    pub fn recovery_cuts(mut self, cut_again: bool) -> Self {
        self.recovery_cuts = cut_again;
        self
    }

    /// Goes on after a failure, to count them all. The earliest is still the one reported.
    pub fn keep_going(mut self, keep_going: bool) -> Self {
        self.keep_going = keep_going;
        self
    }

    /// Starts each check at the instant of power-up. By default it starts after tPUW.
    pub fn cold_start(mut self, cold: bool) -> Self {
        self.cold_start = cold;
        self
    }

    /// Gives a check up as [`Stalled`](super::Stalled) after this many calls on its twin, not counting those that
    /// wait for a cycle, or after this much simulated time. The defaults are ten million and
    /// 1,000 s. The workload is allowed as many calls from one cycle to the next, and any time.
    pub fn patience(mut self, calls: u64, time: impl Into<Time>) -> Self {
        (self.patience_calls, self.patience_time) = (calls, time.into());
        self
    }
}

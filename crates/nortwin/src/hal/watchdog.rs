//! Ends code that polls a twin for ever.

use std::io::Write;
use std::{fmt, panic, thread};

use crate::{Chip, Time};

/// What a call on a [`Twin`](crate::Twin) unwinds with once the explorer's
/// [patience](crate::explore::Explorer::patience) has run out.
///
/// The explorer catches it. Only a binding, which must not unwind through foreign code, needs to
/// know it: every later call on that twin unwinds too.
#[derive(Clone, Debug)]
pub struct Stalled(pub(crate) String);

impl fmt::Display for Stalled {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "stalled: {}", self.0)
    }
}

impl std::error::Error for Stalled {}

/// An isolated workload that starts more cycles than this is taken to be endless.
const MOST_CYCLES: u64 = 1_000_000;

/// How long code may go on.
#[derive(Clone, Copy)]
pub(crate) struct Patience {
    pub(crate) calls: u64,
    /// A workload has no such bound, and starts its count again with each cycle.
    pub(crate) time: Option<Time>,
    /// Whether to say why on stderr first, since unwinding into C code aborts the process.
    pub(crate) aloud: bool,
}

/// Counts the calls on a twin that get nowhere.
pub(crate) struct Watchdog {
    patience: Patience,
    calls: u64,
    start: Time,
    last_call: Time,
    cycles: u64,
    first_cycle: u64,
}

impl Watchdog {
    pub(crate) fn new(chip: &Chip, patience: Patience) -> Self {
        let (now, cycles) = (chip.now(), chip.cycles_started());
        Self { patience, calls: 0, start: now, last_call: now, cycles, first_cycle: cycles }
    }

    /// Adds calls that were answered without the chip.
    pub(super) fn add_calls(&mut self, calls: u32) {
        self.calls += u64::from(calls);
    }

    #[inline]
    pub(crate) fn count_call(&mut self, chip: &Chip) {
        let waits_for_cycle = chip.running_cycle().is_some() && chip.now() > self.last_call;
        self.last_call = chip.now();
        self.calls += u64::from(!waits_for_cycle);
        match self.patience.time {
            Some(time) if chip.now() - self.start > time => {
                self.stall(format!("still running after {time} of simulated time"));
            }
            None if self.patience.aloud && self.cycles > self.first_cycle + MOST_CYCLES => {
                self.stall(format!("still running after {MOST_CYCLES} cycles"));
            }
            None if chip.cycles_started() != self.cycles => {
                (self.calls, self.cycles) = (0, chip.cycles_started());
            }
            _ if self.calls > self.patience.calls => {
                self.stall(format!(
                    "still running after {} calls on the twin",
                    self.patience.calls
                ));
            }
            _ => {}
        }
    }

    #[cold]
    fn stall(&mut self, why: String) {
        let stalled = Stalled(why);
        if std::mem::take(&mut self.patience.aloud) {
            // With stderr gone there is nobody to tell.
            let _ = writeln!(std::io::stderr(), "{stalled}");
        }
        // Destructors may use the twin on the way out, and a second panic would abort.
        if !thread::panicking() {
            panic::resume_unwind(Box::new(stalled));
        }
    }
}

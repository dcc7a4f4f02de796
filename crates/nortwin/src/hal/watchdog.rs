//! Ends code that polls a twin for ever.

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

#[cold]
fn stall(why: String) {
    // Destructors may use the twin on the way out, and a second panic would abort.
    if !thread::panicking() {
        panic::resume_unwind(Box::new(Stalled(why)));
    }
}

/// Counts the calls on a twin that get nowhere.
pub(crate) struct Watchdog {
    allowed_calls: u64,
    calls: u64,
    /// A check's start and the time that it may take. A workload has no such bound, and starts its
    /// count again with each cycle.
    allowed_time: Option<(Time, Time)>,
    last_call: Time,
    cycles: u64,
}

impl Watchdog {
    pub(crate) fn new(chip: &Chip, allowed_calls: u64, time: Option<Time>) -> Self {
        let (now, cycles) = (chip.now(), chip.cycles_started());
        let allowed_time = time.map(|time| (now, time));
        Self { allowed_calls, calls: 0, allowed_time, last_call: now, cycles }
    }

    #[inline]
    pub(crate) fn count_call(&mut self, chip: &Chip) {
        let waits_for_cycle = chip.running_cycle().is_some() && chip.now() > self.last_call;
        self.last_call = chip.now();
        self.calls += u64::from(!waits_for_cycle);
        match self.allowed_time {
            Some((start, time)) if chip.now() - start > time => {
                stall(format!("still running after {time} of simulated time"));
            }
            None if chip.cycles_started() != self.cycles => {
                (self.calls, self.cycles) = (0, chip.cycles_started());
            }
            _ if self.calls > self.allowed_calls => {
                stall(format!("still running after {} calls on the twin", self.allowed_calls));
            }
            _ => {}
        }
    }
}

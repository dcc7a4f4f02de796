//! Marks a running chip at every moment at which it is to be cut.

use std::sync::{Arc, Mutex};

use super::guard::lock;
use super::plan::Plan;
use super::point::Moment;
use crate::chip::state::outage::Outage;
use crate::chip::state::watchers::Signal;
use crate::{Chip, Cycle, Tearing, Time, Twin};

/// A moment at which there are cuts.
pub(super) struct Mark {
    /// The number of the cycle, or at the end how many there were.
    pub(super) cycle: u64,
    pub(super) moment: Moment,
    pub(super) outage: Arc<Outage>,
    /// If the run itself has just cut the cycle short, by a reset or its own power cut: how that tore.
    pub(super) interrupted: Option<Tearing>,
}

/// When a moment of a running cycle comes.
pub(super) fn time_of(moment: Moment, cycle: &Cycle) -> Option<Time> {
    let length = cycle.busy_time().as_ps();
    let offset = match moment {
        Moment::Before | Moment::FirstBit => 0,
        Moment::During(thousandths) => length * u128::from(thousandths) / 1000,
        Moment::AllButOneBit => length.saturating_sub(1),
        Moment::After => length,
        Moment::End | Moment::Suspended => return None,
    };
    Some(cycle.start + cycle.paused + Time::from_ps(offset))
}

/// A cycle that has started and not ended.
struct Open {
    number: u64,
    /// The place in `timed` of its next moment.
    next: usize,
    was_suspended: bool,
}

struct Survey<F> {
    timed: Arc<[Moment]>,
    found: F,
    cycles: u64,
    /// A suspended cycle lies under the program that runs meanwhile.
    open: Vec<Open>,
}

impl<F: FnMut(Mark)> Survey<F> {
    fn mark(&mut self, chip: &Chip, cycle: u64, moment: Moment, interrupted: bool) {
        let interrupted = interrupted.then_some(chip.options().tearing);
        (self.found)(Mark { cycle, moment, outage: Arc::new(chip.outage()), interrupted });
    }

    fn on_signal(&mut self, chip: &Chip, signal: Signal) -> Option<Time> {
        match signal {
            Signal::CycleStarted => {
                // A chip that was restored from a fork has dropped its cycles without a word.
                self.open.truncate(chip.suspended_cycle().iter().len());
                self.cycles += 1;
                self.open.push(Open { number: self.cycles, next: 0, was_suspended: false });
                self.mark(chip, self.cycles, Moment::Before, false);
            }
            Signal::Due => {
                let open = self.open.last_mut()?;
                let (number, moment) = (open.number, self.timed[open.next]);
                open.next += 1;
                self.mark(chip, number, moment, false);
            }
            Signal::CycleSuspended => {
                let open = self.open.last_mut().filter(|open| !open.was_suspended)?;
                open.was_suspended = true;
                let number = open.number;
                self.mark(chip, number, Moment::Suspended, false);
            }
            Signal::CycleResumed => {}
            Signal::CycleEnded { interrupted } => {
                // One that was running before the run began is number 0.
                let number = self.open.pop().map_or(0, |open| open.number);
                self.mark(chip, number, Moment::After, interrupted);
            }
        }
        time_of(*self.timed.get(self.open.last()?.next)?, chip.running_cycle()?)
    }
}

/// Runs `code`, and passes each mark in it to `found` at the moment of that mark.
pub(super) fn survey<T>(
    twin: &Twin,
    plan: &Plan,
    found: impl FnMut(Mark) + Send + 'static,
    code: impl FnOnce() -> T,
) -> T {
    let survey = Arc::new(Mutex::new(Survey {
        timed: plan.timed.clone(),
        found,
        cycles: 0,
        open: Vec::new(),
    }));
    let probed = survey.clone();
    let mut shared = twin.lock();
    shared
        .chip
        .set_probe(Some(Box::new(move |chip, signal| lock(&probed).on_signal(chip, signal))));
    shared.end_survey = Some(Box::new(move |chip| {
        // Code that returns in the middle of a cycle has made its last promises too soon.
        chip.wait_ready();
        chip.set_probe(None);
        let survey = &mut *lock(&survey);
        survey.mark(chip, survey.cycles, Moment::End, false);
    }));
    drop(shared);

    let result = code();
    end_survey(twin);
    result
}

/// Makes the last mark now, if the twin is being surveyed.
pub(super) fn end_survey(twin: &Twin) {
    let shared = &mut *twin.lock();
    if let Some(end) = shared.end_survey.take() {
        end(&mut shared.chip);
    }
}

//! Cycles as the periods in which they ran and in which they were suspended.

use nortwin::{Event, Instruction, Time};

#[derive(Clone, Copy)]
pub(super) struct Period {
    pub(super) instruction: Instruction,
    pub(super) start: Time,
    pub(super) end: Time,
    pub(super) is_suspended: bool,
    pub(super) is_cut_short: bool,
}

/// The periods that have not ended. A program may run while an erase is suspended.
#[derive(Clone, Default)]
pub(super) struct Periods {
    running: Option<Period>,
    suspended: Option<Period>,
    /// A cycle resumes as its RESUME ends.
    last_deselect: Time,
}

impl Periods {
    /// Gives the period that this event ends.
    pub(super) fn push(&mut self, event: &Event) -> Option<Period> {
        let from = |instruction, start, is_suspended| {
            Some(Period { instruction, start, end: start, is_suspended, is_cut_short: false })
        };
        match *event {
            Event::Transaction(transaction) => self.last_deselect = transaction.end,
            Event::CycleStarted(cycle) => {
                self.running = from(cycle.instruction, cycle.start, false)
            }
            Event::CycleSuspended(cycle) => {
                let end = cycle.paused_at?;
                self.suspended = from(cycle.instruction, end, true);
                return Some(Period { end, ..self.running.take()? });
            }
            Event::CycleResumed(cycle) => {
                self.running = from(cycle.instruction, self.last_deselect, false);
                return Some(Period { end: self.last_deselect, ..self.suspended.take()? });
            }
            Event::CycleEnded(cycle) => {
                let open = self.running.take().or_else(|| self.suspended.take());
                let open = open.or(from(cycle.instruction, cycle.start, false))?;
                return Some(Period { end: cycle.end, is_cut_short: cycle.interrupted, ..open });
            }
            _ => {}
        }
        None
    }

    pub(super) fn close(self, end: Time) -> impl Iterator<Item = Period> {
        self.running.into_iter().chain(self.suspended).map(move |open| Period { end, ..open })
    }
}

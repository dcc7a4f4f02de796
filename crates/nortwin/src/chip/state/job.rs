//! A cycle that is running or suspended.

use std::ops::Range;
use std::sync::OnceLock;

use super::registers::RegisterWrite;
use crate::cells::array::{Array, PAGE};
use crate::cells::tearing::{Progress, WHOLE};
use crate::{Action, Cycle, Time};

#[derive(Clone, Debug)]
pub(crate) struct Job {
    pub(crate) cycle: Cycle,
    pub(crate) action: Action,
    /// The whole pages that it changes, of the array or of the OTP area after it.
    pub(crate) cells: Range<u32>,
    pub(crate) registers: RegisterWrite,
    /// How many cycles had started once it had, which seeds its tearing.
    pub(crate) serial: u64,
    /// When it pauses, if it has been told to.
    pub(crate) pauses_at: Option<Time>,
    pub(crate) resumed_at: Option<Time>,
    /// Whether it waits to be told that it is over, as a real chip's in a capture does.
    pub(crate) is_open_ended: bool,
}

impl Job {
    /// When the chip ceases to be busy with it.
    #[inline]
    pub(crate) fn stops_at(&self) -> Time {
        self.pauses_at.map_or(self.cycle.end, |pause| pause.min(self.cycle.end))
    }

    /// How long it has worked by `time`.
    pub(crate) fn worked(&self, time: Time) -> Time {
        time - self.cycle.start - self.cycle.paused
    }

    pub(crate) fn progress(&self, time: Time) -> Progress {
        let length = self.cycle.busy_time().as_ps().max(1);
        let fraction = self.worked(time).as_ps() * u128::from(WHOLE) / length;
        Progress::Fraction(fraction.min((WHOLE - 1).into()) as u64)
    }
}

#[derive(Clone)]
pub(crate) struct Suspended {
    pub(crate) job: Job,
    pub(crate) since: Time,
    /// Its data, since another program may use the chip's buffer meanwhile.
    pub(crate) data: [u8; PAGE],
    /// What a cut at the moment of the pause would leave. It is made only if the host reads it.
    pub(crate) torn: OnceLock<Array>,
}

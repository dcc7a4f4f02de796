//! What is known of the real chip's state.

use crate::Time;
use crate::monitor::contents::Certainty;

/// What RDID has shown the chip to be.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Identity {
    Unseen,
    OurPart,
    /// Only the rules that all chips share apply.
    Other,
}

/// Which parts of the chip's state are the real chip's.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Known {
    pub(super) wel: bool,
    /// The register bits that the host may be judged by, and those that the chip may be too.
    pub(super) registers: u32,
    pub(super) proven: u32,
    /// The bits whose value after a reset is known.
    pub(super) stored: u32,
    /// That it is not asleep, unless we saw it go to sleep.
    pub(super) awake: bool,
    /// That it is not busy, but for a cycle that we saw start.
    pub(super) idle: bool,
    /// All this rests on an assumption that no poll has confirmed yet. That is enough to judge the
    /// host by, who had no more to go on, and not to blame the chip.
    pub(super) is_assumed: bool,
    /// Whether a transaction starts with an opcode, or the chip is in continuous read.
    pub(super) framing: bool,
    /// The enables of a reset and of a volatile write.
    pub(super) latches: bool,
    /// The mode byte of the latest read, and one that the chip has been seen to continue after.
    pub(super) latest_mode: Option<u8>,
    pub(super) continuing_mode: Option<u8>,
    /// The bits that the latest instruction but for reads wrote at once, with no cycle.
    pub(super) just_written: u32,
    pub(super) wrap: bool,
    pub(super) otp_mode: bool,
    /// Whether a cycle is suspended whose start we did not see.
    pub(super) hidden_suspension: Option<bool>,
}

impl Known {
    pub(super) fn is_listening(self) -> bool {
        self.awake && self.idle
    }
}

/// What we know of the cycle that the real chip is in.
#[derive(Clone, Copy, Debug)]
pub(super) struct Running {
    /// Before this the chip is surely still busy, and after `latest_end` it must not be.
    pub(super) earliest_end: Time,
    pub(super) latest_end: Time,
    /// While it is being suspended, those two are for its pause, and these for its work.
    pub(super) suspension: Option<Suspension>,
    /// When WIP was last seen set.
    pub(super) seen_busy: Option<Time>,
    pub(super) certainty: Certainty,
    pub(super) data_len: usize,
    /// The register bits that it writes.
    pub(super) written: u32,
    /// It may have worked on other cells than ours did, or with other data.
    pub(super) is_astray: bool,
    pub(super) overrun_reported: bool,
    /// Instructions came that the chip may or may not have taken.
    pub(super) is_muddled: bool,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Suspension {
    pub(super) asked_at: Time,
    pub(super) earliest_end: Time,
    pub(super) latest_end: Time,
    /// If not, the cycle may have ended before it could pause.
    pub(super) is_sure: bool,
    /// It has paused unless it never began, which the host has no reason to think.
    pub(super) is_likely: bool,
}

/// A host that goes on within this time of seeing WIP set has not waited.
const NO_WAIT: Time = Time::from_us(100);

impl Running {
    /// A cycle of which nothing is known but that it is over by this time.
    pub(super) fn until(latest_end: Time) -> Self {
        Self {
            earliest_end: Time::ZERO,
            latest_end,
            suspension: None,
            seen_busy: None,
            certainty: Certainty::Doubtful,
            data_len: 0,
            written: 0,
            is_astray: false,
            overrun_reported: false,
            is_muddled: false,
        }
    }

    /// Something that we could not read may have ended it, or started another.
    pub(super) fn loosen(&mut self) {
        (self.earliest_end, self.seen_busy) = (Time::ZERO, None);
        (self.is_muddled, self.overrun_reported) = (true, true);
    }

    pub(super) fn is_surely_going(&self, time: Time) -> bool {
        let just_seen = self.seen_busy.is_some_and(|seen| time < seen + NO_WAIT);
        just_seen || time < self.earliest_end
    }
}

/// What the capture has shown so far, for what is said of it as a whole.
#[derive(Debug, Default)]
pub(super) struct Tally {
    pub(super) selects: u64,
    /// The transactions that were one of the part's instructions, that at least began as one, and
    /// that were no chip's.
    pub(super) understood: u64,
    pub(super) recognised: u64,
    pub(super) garbled: u64,
    pub(super) packets: u64,
    /// Rising edges of C while S was low, and while it was high.
    pub(super) clocks: u64,
    pub(super) idle_clocks: u64,
    /// The levels that Q has had at a clock.
    pub(super) q_was_low: bool,
    pub(super) q_was_high: bool,
    /// Whether the chip was asked something that it must answer, and whether it ever answered.
    pub(super) asked: bool,
    pub(super) answered: bool,
    pub(super) polled: bool,
    pub(super) wrote: bool,
    /// Since when the chip has left such questions unanswered, and whether a write is among what
    /// has come since its last answer.
    pub(super) silent_since: Option<Time>,
    pub(super) wrote_since_answer: bool,
    /// Whether a poll has shown that the latest write ran.
    pub(super) takes_writes: bool,
    /// The transactions that started on several lanes for no reason that was seen.
    pub(super) wide: u64,
    /// What has been said, and is said only once.
    pub(super) said: Vec<String>,
}

impl Tally {
    /// A line that never moves says nothing, whatever its bytes seem to mean.
    pub(super) fn q_moves(&self) -> bool {
        self.q_was_low && self.q_was_high
    }

    pub(super) fn note_answer(&mut self) {
        (self.answered, self.silent_since, self.wrote_since_answer) = (true, None, false);
    }

    pub(super) fn note_silence(&mut self, time: Time) {
        self.asked = true;
        self.silent_since.get_or_insert(time);
    }
}

//! What is known of the real chip's state, and how each frame adds to that or takes from it.

use std::ops::Range;

use super::contents::Certainty;
use super::follower::Follower;
use super::frame::{Frame, Shape};
use crate::{Instruction, PAGE_SIZE, Role, Rule, Time};

/// Rules that rest on our parts' own figures, and so do not bind another chip.
const PART_SPECIFIC: [Rule; 7] = [
    Rule::AddressPastEnd,
    Rule::WrongLength,
    Rule::ClockTooFast,
    Rule::ReadPastEnd,
    Rule::Protected,
    Rule::ReservedBits,
    Rule::LockedDown,
];

/// What RDID has shown the chip to be.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Identity {
    Unseen,
    OurPart,
    Other,
}

/// Which parts of the chip's state are the real chip's. The rest is set so as to draw no finding.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Known {
    pub(super) wel: bool,
    /// SRWD and the BP bits.
    pub(super) protection: bool,
    /// That it is not asleep, unless we saw it go to sleep.
    pub(super) awake: bool,
    /// That it is not busy, but for a cycle that we saw start.
    pub(super) idle: bool,
    /// All this rests on an assumption that no poll has confirmed yet. That is enough to judge the
    /// host by, who had no more to go on, and not to blame the chip.
    pub(super) is_assumed: bool,
}

impl Known {
    pub(super) fn is_listening(self) -> bool {
        self.awake && self.idle
    }
}

impl Follower {
    /// Another chip may be larger than our part, and then addresses do not wrap.
    pub(super) fn is_beyond_array(&self, frame: &Frame) -> bool {
        self.identity == Identity::Other && frame.full_address() >= Some(self.chip.part().size())
    }

    pub(super) fn give_benefit_of_doubt(
        &mut self,
        frame: &Frame,
        instruction: Option<Instruction>,
    ) {
        let is_other = self.identity == Identity::Other;
        let at_best = |time: Time| if is_other { Time::MAX } else { time + self.resolution };
        self.chip.end_waits_by(at_best(frame.start));
        let opcode_time = if frame.end_doubt.is_some() { Time::MAX } else { frame.opcode_time };
        self.chip.end_falling_asleep_by(at_best(opcode_time));
        self.chip.doubt_part(is_other);
        // It may have been reset or powered up by a line that has no probe.
        if self.chip.is_asleep() && instruction.is_some_and(|each| frame.is_answered(each)) {
            self.chip.assume_awake();
            self.known.wel = false;
        }
        if is_other {
            // Most other chips wake on ABh of any length.
            if frame.opcode() == Some(Instruction::Rdp.opcode()) {
                self.chip.assume_awake();
            }
            PART_SPECIFIC.into_iter().for_each(|rule| self.chip.allow(rule));
        }
    }

    /// Sets what is unknown so that it lets the write through, and says how sure that makes it.
    pub(super) fn prepare_write(&mut self, frame: &Frame, instruction: Instruction) -> Certainty {
        // Only WRSR changes the BP bits, so a later poll shows what they are now.
        let is_idle = self.running.is_none() && frame.start >= self.doubt_until;
        let is_unsure = !self.known.protection || self.known.is_assumed;
        if is_unsure && instruction != Instruction::Wrsr && is_idle {
            let next_status = self.polls_ahead().next().map(|poll| poll.status);
            next_status.into_iter().for_each(|status| self.learn_protection(status));
        }
        // A lock-down from before the capture may have kept a WRLR from setting a lock.
        let goes_busy = is_idle && self.polls_ahead().next().is_some_and(|poll| poll.status.wip());
        let range = self.range_of(frame, instruction);
        if goes_busy && self.is_locked(&range) {
            *self.chip.locks_mut() = Default::default();
        }
        let beyond = self.is_beyond_array(frame);
        if beyond || self.contents.has_unproven_zeros(self.chip.cells(), range.start) {
            self.chip.allow(Rule::ProgramNeedsErase);
        }
        if !self.known.wel {
            self.chip.assume(Role::WriteEnabled, true);
        }
        let surely_heard = self.known.wel && frame.start >= self.doubt_until;
        if surely_heard { Certainty::Likely } else { Certainty::Doubtful }
    }

    /// The page or block that a write would change.
    pub(super) fn range_of(&self, frame: &Frame, instruction: Instruction) -> Range<u32> {
        let part = self.chip.part();
        let size = part.erase_size(instruction).unwrap_or(PAGE_SIZE);
        let start = frame.full_address().unwrap_or(0) % part.size() / size * size;
        if matches!(instruction, Instruction::Wrsr | Instruction::Wrlr) {
            0..0
        } else {
            start..start + size
        }
    }

    pub(super) fn note_executed(
        &mut self,
        frame: &Frame,
        instruction: Instruction,
        certainty: Certainty,
    ) {
        self.wel_may_linger &= instruction.is_read();
        let surely_heard = frame.start >= self.doubt_until;
        match instruction {
            // A chip that we have not heard from may be asleep or busy, and miss these.
            Instruction::Wren => self.known.wel = surely_heard,
            Instruction::Wrdi => self.known.wel = true,
            Instruction::Dp if !surely_heard => {
                self.chip.assume_awake();
                (self.known.awake, self.known.is_assumed) = (false, true);
            }
            Instruction::Rdp if !self.known.awake => {
                // What seemed to be answers may have been an undriven line.
                self.contents.distrust(0..self.chip.part().size());
                self.forget_status();
                (self.known.awake, self.known.is_assumed) = (true, true);
            }
            Instruction::Wrlr if certainty == Certainty::Doubtful => {
                *self.chip.locks_mut() = Default::default();
            }
            _ if instruction.needs_write_enable() && self.chip.running_cycle().is_some() => {
                self.note_cycle_started(frame, certainty);
            }
            _ => {}
        }
    }

    /// Ours ignored the instruction, for a reason that the real chip may not have had.
    pub(super) fn note_ignored(&mut self, frame: &Frame, instruction: Instruction) {
        if !instruction.needs_write_enable() || self.running.is_some() {
            return;
        }
        let range = self.range_of(frame, instruction);
        if self.known.is_assumed || self.is_locked(&range) {
            self.known.is_assumed = true;
            self.doubt_until = self.doubt_until.max(frame.end + self.cycle_times(instruction, 0).1);
            self.contents.distrust(range);
        }
    }

    fn is_locked(&self, range: &Range<u32>) -> bool {
        !range.is_empty() && self.chip.locks().first_locked(range).is_some()
    }

    /// The frame means nothing to our part, or cannot be read. It may have to the real chip.
    pub(super) fn note_not_understood(&mut self, frame: &Frame) {
        let wel = self.known.wel.then(|| self.chip.status().wel());
        match frame.shape {
            Shape::CutAtEnd => {}
            // A dip in the supply would have cleared WEL.
            Shape::Glitch => self.known.wel = wel == Some(false),
            Shape::Whole if frame.clocks < 8 || self.identity == Identity::OurPart => {}
            Shape::Whole if self.instruction_of(frame).is_some() && wel != Some(true) => {}
            // Some chips have a second write enable. Anything longer needs WEL to do harm.
            Shape::Whole if wel == Some(false) => self.known.wel = frame.clocks > 8,
            Shape::Whole if self.running.is_some() => {}
            _ => {
                let size = self.chip.part().size();
                if wel == Some(true) {
                    self.contents.forget(self.chip.cells_mut(), 0..size);
                }
                self.contents.distrust(0..size);
                self.forget_status();
            }
        }
    }

    pub(super) fn forget_status(&mut self) {
        self.known = Known { wel: false, protection: false, idle: false, ..self.known };
        self.chip.set_status(0);
    }
}

//! The benefit of the doubt, and how each frame adds to what is known or takes from it.

use std::ops::Range;

use super::Follower;
use super::known::{Identity, Known};
use super::play::RULES_OF_EDGES;
use crate::chip::Taken;
use crate::monitor::contents::EVERYWHERE;
use crate::monitor::frame::{Frame, Shape};
use crate::monitor::sense;
use crate::{Action, Address, Command, Instruction, Mode, Role, Rule, Space, States, Time};

/// Rules that rest on a part's own figures and features, and so do not bind another chip.
const RULES_OF_THE_PART: [Rule; 20] = {
    use Rule::*;
    [
        AddressPastEnd,
        ClockTooFast,
        ReadPastEnd,
        Protected,
        ReservedBits,
        LockedDown,
        Twhsl,
        Tshwl,
        Tthsl,
        Tshtl,
        Trlrh,
        Tshrh,
        Suspended,
        SuspendIgnored,
        SuspendTooSoon,
        WrongMode,
        OtpAddress,
        WrongQuadEnable,
        FloatingModeBits,
        NotModelled,
    ]
};

fn is_foreign_read_answered(frame: &Frame) -> bool {
    let read = frame.glance.first_byte.and_then(|it| sense::any_fitting(it, frame.glance.clocks));
    read.is_some_and(|it| sense::is_answer(frame.glance.answer(&it, sense::address_lens(&it)[0])))
}

impl Follower {
    pub(super) fn become_other(&mut self) {
        self.identity = Identity::Other;
        self.forget_registers();
        self.drop_rules_of_the_part();
    }

    pub(super) fn drop_rules_of_the_part(&mut self) {
        if self.is_other() {
            for rule in RULES_OF_THE_PART.into_iter().chain(RULES_OF_EDGES) {
                self.unchecked.set(rule, true);
                self.chip.allow(rule);
            }
        }
    }

    /// Whether a chip certainly answered a read, going by a glance.
    pub(super) fn is_answered(&self, frame: &Frame, command: &Command) -> bool {
        let framing = command.framing(self.chip.part().registers(), self.chip.registers());
        let answer = frame.glance.answer(command, framing.address_len);
        // The host has only just let go of IO1.
        sense::is_answer(answer.get(usize::from(!framing.is_plain())..).unwrap_or_default())
    }

    /// Another chip may be larger than our part, and then addresses do not wrap.
    pub(super) fn is_beyond_array(&self, taken: &Taken) -> bool {
        self.is_other() && taken.address >= Some(self.chip.part().size())
    }

    /// Whether it is known where a command's address ends.
    pub(super) fn is_placed(&self, command: &Command) -> bool {
        command.address != Address::ByMode || self.knows_address_length()
    }

    /// Addresses that count from an unknown extended address agree only among themselves.
    pub(super) fn note_kind_of_address(&mut self, command: &Command, taken: &Taken) {
        let is_relative = taken.framing.address_len == 3
            && !self.knows(Role::ExtendedAddress)
            && !self.is_other();
        if command.address != Address::None
            && std::mem::replace(&mut self.addresses_are_relative, is_relative) != is_relative
        {
            self.distrust_contents();
        }
    }

    /// S is about to fall.
    pub(super) fn give_benefit_of_doubt(&mut self, frame: &Frame, command: Option<&Command>) {
        let (is_other, resolution) = (self.is_other(), self.resolution);
        let at_best = |time: Time| if is_other { Time::MAX } else { time + resolution };
        self.chip.end_waits_by(at_best(frame.start));
        if self.chip.is_asleep() {
            let opcode_time =
                if frame.end_doubt.is_some() { Time::MAX } else { frame.glance.opcode_time };
            self.chip.end_falling_asleep_by(at_best(opcode_time));
            // It may have been reset or powered up by a line that has no probe.
            let is_awake =
                |it: &Command| !it.heard.contains(States::ASLEEP) && self.is_answered(frame, it);
            if command.is_some_and(is_awake) {
                self.chip.assume_awake();
                self.known.wel = false;
            }
            // Most other chips wake on ABh of any length.
            if is_other && frame.glance.first_byte == Some(Instruction::Rdp.opcode()) {
                self.chip.assume_awake();
            }
        }
        // A chip that answers an instruction has it, whatever our part has.
        self.chip.doubt_part(is_other || command.is_none() && is_foreign_read_answered(frame));
        let Some(command) = command else { return };
        self.doubt_suspension(command);
        if command.action == Action::Reset && !self.known.latches {
            self.chip.modes_mut().reset_enable = true;
        }
        // Other chips take longer addresses and more registers, and none takes less.
        let least = || {
            sense::header_clocks(command, sense::address_lens(command)[0])
                + command.action.data_len().0 * u64::from(command.data_lanes.clocks_per_byte())
        };
        let most = match command.action {
            // A host with 16-bit words pads it, and more than that is the next instruction.
            Action::Set(Mode::WriteEnable, true) => 16,
            Action::Erase(_) => 40,
            _ => u64::MAX,
        };
        let is_length_unknown =
            command.more_dummy_clocks.is_some_and(|(role, _)| !self.knows(role));
        if is_length_unknown || is_other && (least()..=most).contains(&frame.glance.clocks) {
            self.chip.allow(Rule::WrongLength);
        }
        if !command.is_read() || command.data_lanes == crate::Lanes::One {
            return;
        }
        let fastest = Time::from_secs(1).as_ps()
            / u128::from(self.chip.part().max_clock_hz(command.instruction));
        let may_be_allowed = u128::from(frame.glance.periods.0) + resolution.as_ps() >= fastest;
        if may_be_allowed && !(self.knows(Role::MoreDummy) && self.knows(Role::HighPerformance)) {
            self.chip.allow(Rule::ClockTooFast);
        }
        if command.more_dummy_clocks.is_some_and(|(role, _)| !self.knows(role)) && !is_other {
            self.note_unseen(
                "The capture has not shown the register bit that sets the dummy clocks, so it was \
                 taken to be as after a reset.",
            );
        }
    }

    pub(super) fn note_executed(&mut self, frame: &Frame, command: &Command) {
        self.wel_may_linger &= command.is_read();
        let surely_heard = frame.start >= self.doubt_until;
        // W25Q256JV §8.2.7: in 4-byte mode, each address leaves its top byte in the register.
        if command.address != Address::None && self.chip.is_set(Role::FourByte) {
            self.known.proven &= !self.mask(&[Role::ExtendedAddress]);
        }
        match command.action {
            // A chip that we have not heard from may be asleep or busy, and miss these.
            Action::Set(Mode::WriteEnable, on) => {
                self.known.wel = surely_heard || !on;
                self.known.registers |= self.mask(&[Role::WordProgram]);
            }
            Action::Set(Mode::Sleep, true) if !surely_heard => {
                self.chip.assume_awake();
                (self.known.awake, self.known.is_assumed) = (false, true);
            }
            Action::Set(Mode::Sleep, false) | Action::Read(Space::Signature) => {
                self.known.proven &= !self.mask(&[Role::HighPerformance]);
                if !self.play.was_awake && self.chip.part().supports(Instruction::Dp) {
                    // What seemed to be answers may have been an undriven line.
                    let is_answered = self.known.awake;
                    self.distrust_contents();
                    self.forget_status();
                    (self.known.awake, self.known.is_assumed) = (true, true);
                    self.known.idle = is_answered;
                }
            }
            Action::Set(Mode::FourByte, _) => {
                self.note_mode_set(Role::FourByte, surely_heard);
                // Another chip may keep the top byte of an address in a register that we lack.
                if self.is_other() {
                    self.distrust_contents();
                }
            }
            Action::Set(Mode::HighPerformance, _) => {
                self.note_mode_set(Role::HighPerformance, surely_heard)
            }
            Action::Set(Mode::Otp, on) => {
                let was_known = std::mem::replace(&mut self.known.otp_mode, surely_heard);
                if !was_known && !on || !surely_heard {
                    self.distrust_contents();
                }
            }
            Action::SetWrap { .. } => self.known.wrap = surely_heard,
            Action::Suspend => self.note_suspend(frame),
            Action::Resume => self.note_resume(frame),
            Action::Reset => {
                self.note_reset();
                self.known.is_assumed |= !self.play.was_awake;
                self.known.proven &= if self.play.was_awake { u32::MAX } else { 0 };
            }
            _ => {}
        }
    }

    fn note_mode_set(&mut self, role: Role, is_sure: bool) {
        let mask = self.mask(&[role]);
        self.known.registers = self.known.registers & !mask | if is_sure { mask } else { 0 };
        self.known.proven &= !mask;
    }

    /// Ours ignored the command, for a reason that the real chip may not have had.
    pub(super) fn note_ignored(&mut self, frame: &Frame, command: &Command, taken: &Taken) {
        match command.action {
            Action::Suspend | Action::Resume => self.note_hidden_suspension(frame, command),
            // In QPI mode, nothing starts with an opcode on one lane.
            Action::NotModelled => self.known.framing = false,
            _ if self.play.may_have_been_heard => self.allow_for_being_heard(frame, command, taken),
            _ if self.is_other() => self.note_not_understood(frame),
            _ => {}
        }
    }

    /// The frame means nothing to our part, or cannot be read. It may have to the real chip.
    pub(super) fn note_not_understood(&mut self, frame: &Frame) {
        let (wel, clocks) = (self.known.wel.then(|| self.chip.status().wel()), frame.glance.clocks);
        let is_whole = frame.shape == Shape::Whole
            || frame.shape == Shape::Strange && frame.glance.starts_on_one_lane();
        let is_read = || {
            let meant = frame.glance.first_byte.and_then(Action::meant_by);
            matches!(meant, Some(Action::Read(_))) && clocks > 8
        };
        match frame.shape {
            Shape::CutAtEnd => {}
            // A dip in the supply would have cleared WEL.
            Shape::Glitch => self.known.wel = wel == Some(false),
            _ if !is_whole => {
                self.forget_what_may_have_been_written(wel);
                (self.known.framing, self.known.latches) = (false, false);
                self.running.iter_mut().for_each(|running| running.loosen());
            }
            _ if clocks < 8 || self.identity == Identity::OurPart || is_read() => {}
            _ if frame.command().is_some() && wel != Some(true) => {}
            // Some chips have a second write enable. Anything longer needs WEL to do harm.
            _ if wel == Some(false) && self.running.is_none() => {
                self.known.wel = clocks > 8;
                // It may choose what reads reach: an OTP area, a bank or a die.
                if self.is_other() && clocks <= 16 {
                    self.distrust_contents();
                }
            }
            // It may be another maker's way to suspend or to reset.
            _ if self.running.is_some() => {
                if self.is_other() && frame.command().is_none() && clocks == 8 {
                    self.running.iter_mut().for_each(|running| running.loosen());
                }
            }
            _ => self.forget_what_may_have_been_written(wel),
        }
    }

    fn forget_what_may_have_been_written(&mut self, wel: Option<bool>) {
        if wel == Some(true) {
            self.forget_contents()
        } else {
            self.distrust_contents()
        }
        self.forget_status();
    }

    /// The capture has a hole, in which anything may have happened.
    pub(super) fn note_gap(&mut self) {
        self.drop_cycles();
        self.distrust_contents();
        self.forget_status();
        self.forget_locks();
        self.chip.assume_awake();
        self.chip.end_waits_by(Time::MAX);
        self.known = Known::default();
        self.note_unseen(
            "The dump has a hole, as $dumpoff leaves. What happened in it was not checked, and \
             the chip's state is unknown again after it.",
        );
    }

    pub(super) fn forget_status(&mut self) {
        (self.known.wel, self.known.idle, self.known.hidden_suspension) = (false, false, None);
        self.forget_registers();
    }

    /// A lock that is not known to be set is clear.
    pub(super) fn forget_locks(&mut self) {
        *self.chip.locks_mut() = Default::default();
    }

    pub(super) fn forget_contents(&mut self) {
        self.forget(EVERYWHERE);
    }

    pub(super) fn distrust_contents(&mut self) {
        self.distrust(EVERYWHERE);
    }

    pub(super) fn forget(&mut self, cells: Range<u32>) {
        self.promises.drop_within(&cells);
        self.contents.forget(self.chip.cells_mut(), cells);
    }

    /// Something may have changed these cells, and probably has not.
    pub(super) fn distrust(&mut self, cells: Range<u32>) {
        self.promises.drop_within(&cells);
        self.contents.distrust(cells);
    }
}

//! Whether the real chip took a write: ours is set to do as the answers after it show.

use std::ops::Range;

use super::Follower;
use super::known::Running;
use crate::cells::array::PAGE;
use crate::chip::Taken;
use crate::monitor::contents::{Certainty, EVERYWHERE};
use crate::monitor::frame::Frame;
use crate::monitor::pins::IO1;
use crate::{
    Access, Action, Command, Lanes, PAGE_SIZE, Pin, Role, Rule, SECTOR_SIZE, Severity, Space, Time,
    Timing, Topic,
};

/// Our model: well under what any chip that we know of takes for a byte, and for 64.
const QUICKEST_PROGRAM: Time = Time::from_us(4);
const QUICKEST_LONG_PROGRAM: Time = Time::from_us(25);

/// What was made of a write before S rose.
pub(super) struct Write {
    certainty: Certainty,
    is_volatile: bool,
    is_astray: bool,
    /// The protection bits that were cleared to let it through, with their values.
    lifted: Option<(u32, u32)>,
}

impl Follower {
    /// The page or block that a write would change, or more where that is not known.
    pub(super) fn cells_of(&self, command: &Command, taken: &Taken) -> Range<u32> {
        let size = self.chip.part().size();
        let len = match command.action {
            action if !action.programs() && !action.erases() => return 0..0,
            Action::ProgramOtp | Action::EraseOtp => return size..size + SECTOR_SIZE,
            _ if self.chip.modes().otp => return size..size + SECTOR_SIZE,
            Action::Erase(pages) => (u32::from(pages) * PAGE_SIZE).min(size),
            _ if taken.address.is_none() => size,
            _ => PAGE_SIZE,
        };
        let start = taken.address.unwrap_or(0) & (size - 1) & !(len - 1);
        start..start + len
    }

    fn starts_cycle(&self, command: &Command) -> bool {
        self.chip.part().cycle_ps(command.instruction, 0, Timing::Max).is_some()
    }

    /// Sets what is unknown so that it lets the write through, unless the real chip refused it.
    pub(super) fn prepare_write(
        &mut self,
        frame: &Frame,
        command: &Command,
        taken: &Taken,
        is_seen: bool,
    ) -> Write {
        (self.tally.wrote, self.tally.wrote_since_answer) = (true, true);
        self.note_kind_of_address(command, taken);
        let writes_registers = matches!(command.action, Action::WriteRegisters { .. });
        let is_idle = self.running.is_none() && frame.start >= self.doubt_until;
        let next_status = self.polls_ahead().next().map(|poll| poll.status).filter(|_| is_idle);
        let goes_busy = next_status.is_some_and(|status| status.wip());
        if std::mem::take(&mut self.presumes_power_up) && goes_busy && self.known.is_assumed {
            self.known.wel &= self.chip.status().wel();
        }
        // Only a write of the registers changes the BP bits, so a later poll shows what they are now.
        if let Some(status) = next_status.filter(|_| !writes_registers) {
            let unsure = if self.known.is_assumed { u32::MAX } else { !self.known.proven };
            self.learn_registers(unsure & self.protection_mask() & 0xFF, status.0.into());
        }
        if writes_registers && !self.known.latches && !goes_busy && self.has_volatile_writes() {
            self.chip.modes_mut().volatile_write = true;
        }
        let is_volatile = writes_registers && self.chip.modes().volatile_write;

        let is_aimed = self.is_placed(command) && (is_seen || command.header_lanes == Lanes::One);
        let is_astray = !is_aimed || !is_seen || self.is_beyond_array(taken);
        if is_astray
            || self.contents.has_unproven_zeros(self.chip.cells(), taken.cell & !(PAGE_SIZE - 1))
            || taken.address.is_none() && !self.known.is_listening()
        {
            self.chip.allow(Rule::ProgramNeedsErase);
        }
        if !is_aimed {
            let rules =
                [Rule::PageWrap, Rule::PageOverflow, Rule::AddressPastEnd, Rule::OtpAddress];
            rules.into_iter().for_each(|rule| self.chip.allow(rule));
        }
        let is_enabled = self.known.wel || !command.needs_write_enable;
        if !is_enabled && !is_volatile {
            self.chip.assume(Role::WriteEnabled, true);
        }
        let surely_heard =
            is_enabled && frame.start >= self.doubt_until && self.tally.silent_since.is_none();
        let certainty = if surely_heard { Certainty::Likely } else { Certainty::Doubtful };
        let mut write = Write { certainty, is_volatile, is_astray, lifted: None };

        if !is_volatile && self.starts_cycle(command) && self.shows_refusal(frame, command, taken) {
            self.heed_refusal(command);
        } else if command.action.programs() || command.action.erases() {
            // A refusal leaves WEL set on most chips, so its fall shows that the cycle ran.
            let has_run = next_status.is_some_and(|it| !it.wel())
                && !self.chip.part().traits().refusal_clears_wel;
            if goes_busy || has_run || !is_aimed {
                write.lifted = self.lift_protection(&self.cells_of(command, taken));
            }
        }
        write
    }

    /// Bits that the capture does not show may turn the protection that it does show inside out.
    fn lift_protection(&mut self, cells: &Range<u32>) -> Option<(u32, u32)> {
        // A lock-down from before the capture may have kept a lock from being set.
        if self.is_locked(cells) {
            self.forget_locks();
        }
        let mask = self.protection_mask();
        let lifted = mask & !self.mask(&[Role::ExtendedAddress]);
        let before = self.chip.registers();
        (mask & !self.known.proven != 0 || !self.knows_address_length()).then(|| {
            self.chip.assume_registers(lifted, 0, 0);
            (lifted, before)
        })
    }

    fn is_locked(&self, cells: &Range<u32>) -> bool {
        let is_in_force = self.mask(&[Role::BlockLocks]) == 0 || self.chip.is_set(Role::BlockLocks);
        is_in_force
            && !cells.is_empty()
            && cells.end <= self.chip.part().size()
            && self.chip.locks().first_locked(cells).is_some()
    }

    /// S has risen.
    pub(super) fn conclude_write(
        &mut self,
        frame: &Frame,
        command: &Command,
        taken: &Taken,
        write: &Write,
        is_executed: bool,
    ) {
        write
            .lifted
            .into_iter()
            .for_each(|(mask, value)| self.chip.assume_registers(mask, value, 0));
        let is_sure = write.certainty != Certainty::Doubtful;
        let written = self.bits_written_by(command, taken, write.is_volatile);
        match command.action {
            _ if !is_executed => self.doubt_own_refusal(frame, command, taken),
            _ if self.chip.running_cycle().is_some() && self.running.is_none() => {
                self.note_cycle_started(frame, command, taken, write, written);
            }
            Action::WriteLockRegister | Action::Lock(_) if !is_sure || write.is_astray => {
                self.forget_locks()
            }
            Action::WriteExtendedAddress if !is_sure => {
                self.known.registers &= !written;
                self.known.proven &= !written;
                self.distrust_contents();
            }
            _ if written != 0 => {
                self.note_registers_written(written, false, !write.is_volatile);
                let is_meant = write.is_volatile && self.known.latches;
                self.known.just_written = if is_meant { written } else { 0 };
            }
            _ => {}
        }
        // The datasheets do not say that these leave WEL set, and another chip's 50h may be no enable.
        let leaves_wel = matches!(command.action, Action::Lock(_) | Action::WriteExtendedAddress);
        self.known.wel &= !(leaves_wel && is_executed || write.is_volatile && self.is_other());
    }

    fn bits_written_by(&self, command: &Command, taken: &Taken, is_volatile: bool) -> u32 {
        let (part, layout) = (self.chip.part(), self.chip.part().registers());
        match command.action {
            Action::WriteRegisters { first, most } => {
                let len = taken.data_len.clamp(1, 4) as u32;
                let short = if len < most.into() { part.traits().short_write_clears } else { 0 };
                let spared =
                    if is_volatile { layout.with_access(Access::NonVolatileOnly) } else { 0 };
                (u32::MAX >> (32 - 8 * len) << (8 * first) | short) & layout.writable() & !spared
            }
            Action::WriteExtendedAddress => layout.mask(Role::ExtendedAddress),
            Action::LockOtp => layout.mask(Role::OtpLock),
            _ => 0,
        }
    }

    fn note_cycle_started(
        &mut self,
        frame: &Frame,
        command: &Command,
        taken: &Taken,
        write: &Write,
        written: u32,
    ) {
        self.chip.hold_cycle();
        let data_len = if command.action == Action::ProgramWord {
            2
        } else {
            taken.data_len.min(PAGE as u64) as usize
        };
        let (least, most) = self.cycle_times(command.instruction, data_len);
        let certainty = match write.certainty {
            Certainty::Likely if !self.may_be_protected(command) => Certainty::Proven,
            certainty => certainty,
        };
        if write.is_astray && command.data_lanes != Lanes::One || !self.is_placed(command) {
            let is_aimed = command.header_lanes == Lanes::One && self.is_placed(command);
            self.distrust(if is_aimed { self.cells_of(command, taken) } else { EVERYWHERE });
        }
        let doubt = self.resolution + frame.end_doubt.unwrap_or_default();
        self.running = Some(Running {
            earliest_end: frame.end + least - self.resolution,
            certainty,
            data_len,
            written,
            is_astray: write.is_astray,
            ..Running::until((frame.end + most + doubt).max(self.doubt_until))
        });
    }

    /// Whether something that the capture does not show may stop a write.
    fn may_be_protected(&self, command: &Command) -> bool {
        let part = self.chip.part();
        let (mask, is_hidden) = match command.action {
            Action::WriteRegisters { .. } => {
                (self.mask(&[Role::PinProtect, Role::LockDown]), self.chip.is_set(Role::PinProtect))
            }
            _ if self.chip.modes().otp => (self.mask(&[Role::OtpLock]), false),
            Action::ProgramOtp | Action::EraseOtp => (self.mask(&[Role::OtpLock]), false),
            _ => {
                let has_locks = part.commands().any(|row| row.action == Action::WriteLockRegister);
                (
                    self.protection_mask(),
                    has_locks || part.has_pin(Pin::Tsl) || self.chip.is_set(Role::BlockLocks),
                )
            }
        };
        let may_be_suspended =
            self.known.hidden_suspension != Some(false) && self.mask(&[Role::EraseSuspended]) != 0;
        is_hidden || may_be_suspended || self.is_other() || mask & !self.known.proven != 0
    }

    /// Ours turned the write down, by a state that the real chip may not have been in.
    fn doubt_own_refusal(&mut self, frame: &Frame, command: &Command, taken: &Taken) {
        let cells = self.cells_of(command, taken);
        let is_unsure = self.known.is_assumed
            || self.paused.is_some()
            || self.is_locked(&cells)
            || self.chip.status().wel() == self.known.wel
                && self.known.registers & !self.known.proven != 0
            || self.protection_mask() & !self.known.proven != 0
                && !self.chip.part().protected_by(self.chip.registers()).is_empty();
        if is_unsure && self.running.is_none() && !self.is_other() {
            self.known.is_assumed = true;
            self.doubt_until =
                self.doubt_until.max(frame.end + self.cycle_times(command.instruction, PAGE).1);
            self.known.proven &= !self.bits_written_by(command, taken, false);
            self.distrust(cells);
        }
    }

    fn shows_refusal(&self, frame: &Frame, command: &Command, taken: &Taken) -> bool {
        let mut polls = self.polls_ahead();
        let Some(first) = polls.clone().next().filter(|poll| !poll.status.wip()) else {
            return false;
        };
        if frame.start < self.doubt_until || polls.clone().any(|poll| poll.status.wip()) {
            return false;
        }
        let (least, most) = self.cycle_times(command.instruction, taken.data_len as usize);
        let is_too_soon = first.from + self.resolution < frame.end + least;
        if first.status.wel() {
            // One such status could be the moment between WIP and WEL falling, on a real chip that
            // has been taking writes. A run of CP keeps WEL.
            let may_be_ending =
                self.tally.takes_writes && !self.manner.is_exact && first.from <= frame.end + most;
            let is_clear = is_too_soon || polls.clone().count() > 1 || !may_be_ending;
            let keeps_wel = command.action == Action::ProgramWord && !is_too_soon;
            return is_clear && !keeps_wel && polls.all(|poll| poll.status.wel());
        }
        // A model in a simulator may take no time, but no real chip programs or erases at once.
        let quickest = match command.action {
            action if action.erases() => Time::from_ps(least.as_ps() / 25),
            action if action.programs() && taken.data_len >= 64 => QUICKEST_LONG_PROGRAM,
            action if action.programs() => QUICKEST_PROGRAM,
            _ => Time::ZERO,
        };
        let is_at_once = first.from + self.resolution < frame.end + quickest;
        let is_real = !self.manner.is_exact;
        let clears_wel = self.chip.part().traits().refusal_clears_wel;
        is_real && (is_at_once || is_too_soon && clears_wel && command.action.programs())
            || self.shows_fail_flag(command)
    }

    /// The same for an opcode that our part lacks.
    pub(super) fn is_strange_write_refused(&self, frame: &Frame, opcode: u8) -> bool {
        let changes_cells =
            |it: Action| (it.programs() || it.erases()) && it != Action::ProgramWord;
        let mut polls = self.polls_ahead().peekable();
        Action::meant_by(opcode).is_some_and(changes_cells)
            && frame.glance.starts_on_one_lane()
            && frame.makes_sense()
            && polls.peek().is_some()
            && polls.all(|poll| poll.status.wel() && !poll.status.wip())
    }

    /// MX25L3233F §10-26
    fn shows_fail_flag(&self, command: &Command) -> bool {
        let flag = match command.action {
            action if action.erases() => self.mask(&[Role::EraseFailed]),
            action if action.programs() => self.mask(&[Role::ProgramFailed]),
            _ => 0,
        };
        flag != 0 && !self.is_other() && self.register_ahead(flag).is_some_and(|bits| bits != 0)
    }

    /// These register bits, if the host reads them before it sends anything but a read.
    pub(super) fn register_ahead(&self, mask: u32) -> Option<u32> {
        let number = (mask.trailing_zeros() / 8) as u8;
        let mut reads = self.commands_ahead(Command::is_read);
        let (command, frame) =
            reads.find(|(it, _)| it.action == Action::Read(Space::Register(number)))?;
        let value = frame.glance.answer(command, 0).first().filter(|&&value| value != 0xFF)?;
        Some(u32::from(*value) << (8 * number) & mask)
    }

    /// Has ours turn the write down too. If it has a reason of its own, it will give that.
    fn heed_refusal(&mut self, command: &Command) {
        let wel = self.polls_ahead().next().is_some_and(|poll| poll.status.wel());
        if !self.would_execute(command) {
            let mut trial = self.chip.fork();
            trial.end_transaction(0, self.chip.is_held());
            if !self.is_other() || trial.findings().errors() > self.chip.findings().errors() {
                return;
            }
        }
        let is_q_low = self.frames_ahead().take(1).all(|it| it.glance.highs & IO1 == 0);
        let (rule, why) = match command.action {
            _ if is_q_low && self.known.wel => (
                Rule::NoAnswer,
                "Q stayed low through the poll, so the chip may have ceased to answer.",
            ),
            _ if !wel && !self.known.wel => {
                (Rule::WriteNotEnabled, "The capture shows no WREN before it.")
            }
            _ if self.is_other() => (
                Rule::Protected,
                "It may be protected, or this chip may not have the instruction in this form.",
            ),
            _ if !self.may_be_protected(command) => {
                (Rule::StatusMismatch, "The capture shows nothing that protects it.")
            }
            Action::WriteRegisters { .. } => (
                Rule::Protected,
                "The registers may be frozen, by W or by a lock bit; check W, and read them all.",
            ),
            _ => (
                Rule::Protected,
                "A lock or a register bit that was set before the capture may protect it; read them.",
            ),
        };
        let stayed = if wel { ", and WEL stayed 1" } else { "" };
        let message = format!(
            "{} was ignored: the chip never became busy{stayed}. {why}",
            self.chip.subject()
        );
        self.chip.ignore_as(rule);
        self.chip.assume(Role::WriteEnabled, wel);
        self.report_as(rule, Severity::Error, Topic::Instruction(command.instruction), message);
    }
}

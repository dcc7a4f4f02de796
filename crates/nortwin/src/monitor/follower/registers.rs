//! What is known of the registers, and what reading them teaches.

use super::Follower;
use super::known::Known;
use crate::monitor::frame::Frame;
use crate::monitor::glance::Poll;
use crate::{Access, Action, Command, Instruction, Mode, Role, Rule, Status, Topic};

/// The roles that decide what of the array is protected.
const PROTECTION: [Role; 6] = {
    use Role::*;
    [BlockProtect, Bottom, SmallSectors, Complement, BlockLocks, ExtendedAddress]
};

impl Follower {
    pub(super) fn mask(&self, roles: &[Role]) -> u32 {
        roles.iter().fold(0, |mask, &role| mask | self.chip.part().registers().mask(role))
    }

    pub(super) fn protection_mask(&self) -> u32 {
        self.mask(&PROTECTION)
    }

    /// A role that the part lacks, or has fixed, is known.
    pub(super) fn knows(&self, role: Role) -> bool {
        let fixed = self.chip.part().registers().with_access(Access::Fixed);
        self.mask(&[role]) & !(self.known.registers | fixed) == 0
    }

    /// The bits that stay as they are until an instruction changes them.
    fn settings(&self) -> u32 {
        let modes =
            [Role::FourByte, Role::ExtendedAddress, Role::HighPerformance, Role::WordProgram];
        self.chip.part().registers().writable() | self.mask(&modes)
    }

    /// Whether a value can be this register's. The bits that a register lacks read as 0.
    fn can_hold(&self, number: u8, value: u8) -> bool {
        let fields = self.chip.part().registers().fields().iter();
        let meaningful = (fields.fold(0, |all, field| all | field.mask) >> (8 * number)) as u8;
        value != 0xFF && (self.is_other() || value & !meaningful == 0)
    }

    /// FFh is what a line that nothing drives reads, and says nothing even where it could be real.
    pub(super) fn is_valid(&self, status: Status) -> bool {
        // Nearly every poll has only these bits, which every part has.
        status.0 & !(Status::WIP | Status::WEL) == 0 || self.can_hold(0, status.0)
    }

    /// `resting` is what Q read during the opcode, when nothing drives it.
    pub(super) fn hear_status(&mut self, poll: &Poll, resting: u8) {
        let status = poll.status;
        self.tally.polled = true;
        if !self.is_valid(status) || !self.tally.q_moves() {
            return self.hear_no_status(poll);
        }
        let is_driven = status.0 != 0 || resting != 0;
        self.known.awake |= is_driven;
        if is_driven {
            self.tally.note_answer();
        }
        if status.wip() {
            self.note_busy(poll);
        } else {
            self.end_cycle_as_polled(poll, poll.from);
            if is_driven || !self.known.is_assumed {
                self.doubt_until = self.doubt_until.min(poll.until);
            }
            self.known.idle = true;
            self.hear_wel(status);
        }
        if !status.wip() || self.are_registers_steady(poll.until) {
            self.compare_and_learn(0, status.0);
        }
        self.known.is_assumed &= status.wip() || !is_driven;
    }

    /// M25PE80 §6.5 does not say what the bits read while a write changes them.
    fn are_registers_steady(&self, time: crate::Time) -> bool {
        let is_steady = match self.running {
            Some(_) => self.chip.running_cycle().is_some() && !self.chip.is_writing_registers(),
            None => true,
        };
        is_steady && time >= self.doubt_until
    }

    fn hear_no_status(&mut self, poll: &Poll) {
        let (status, layout) = (poll.status, self.chip.part().registers());
        // With every bit set, nearly any chip is protected and could not be changing its cells.
        let changes_cells = self.chip.running_work().is_some_and(|work| !work.cells.is_empty());
        let could_be_real = layout.writable() as u8 | Status::WIP | Status::WEL == status.0
            && self.tally.q_moves()
            && (self.chip.is_writing_registers()
                || (!self.known.idle || self.known.is_assumed) && !changes_cells
                || self.chip.status().0 | Status::WEL == 0xFF);
        if could_be_real && (self.known.awake || !self.known.idle) {
            return self.tally.asked |= !self.tally.answered;
        }
        if status.0 != 0 {
            self.tally.note_silence(poll.from);
        }
        if self.known.awake {
            self.report_register(0, status.0, "that cannot be, so it may not be answering");
        }
        // A chip that does not answer did not hear the instruction before either.
        self.abandon_unconfirmed_cycle(poll);
        self.known = Known { awake: false, idle: false, wel: false, ..self.known };
    }

    fn hear_wel(&mut self, status: Status) {
        self.wel_may_linger &= status.wel();
        if self.wel_may_linger && !self.chip.status().wel() {
            return;
        }
        if self.known.wel && self.known.awake && status.wel() != self.chip.status().wel() {
            let why = match status.wel() {
                true => "WEL should be 0",
                false => "WEL should be 1 after WREN, unless it has been reset or is within tPUW",
            };
            // A run of CP ends by itself at a protected address, which we may not know of.
            if !self.chip.is_set(Role::WordProgram) {
                self.report_register(0, status.0, why);
            }
        }
        self.chip.assume(Role::WriteEnabled, status.wel());
        self.known.wel = true;
    }

    /// Any register but the first.
    pub(super) fn hear_register(&mut self, number: u8, value: u8, frame: &Frame) {
        let (resting, time) = (frame.glance.miso[0], frame.start);
        let is_driven = value != 0 || resting != 0 || self.known.awake && !self.known.is_assumed;
        if self.is_other() || !is_driven || !self.can_hold(number, value) {
            return;
        }
        self.hear_suspend_flags(number, value);
        if self.are_registers_steady(time) && (self.known.idle || self.known.awake) {
            self.compare_and_learn(number, value);
        }
    }

    fn compare_and_learn(&mut self, number: u8, value: u8) {
        let (mask, read) =
            (self.settings() & 0xFF << (8 * number), u32::from(value) << (8 * number));
        let differs = (self.chip.registers() ^ read) & mask;
        if differs == 0 && mask & !self.known.proven == 0 || self.is_other() {
            return;
        }
        let wrong = differs & self.known.proven & !self.mask(&[Role::WordProgram]);
        if wrong != 0 {
            let (fields, registers) =
                (self.chip.part().registers().fields().iter(), self.chip.registers());
            let due = fields.filter(|field| field.mask & wrong != 0);
            let due: Vec<_> =
                due.map(|it| format!("{} should be {}", it.name, it.of(registers))).collect();
            self.report_register(number, value, &due.join(" and "));
        }
        let one_time = self.chip.part().registers().with_access(Access::OneTime);
        let refused = differs & self.known.just_written & !one_time;
        if refused != 0 && self.known.awake {
            let message = format!(
                "The volatile write of the registers did not take effect: {} reads {value:02X}h after \
                 it. They may be frozen, by W or by a lock bit; check W, and read them all.",
                self.chip.part().registers().names()[usize::from(number)]
            );
            self.report(Rule::Protected, Topic::Instruction(Instruction::Vwren), message);
        }
        let learns_top_byte =
            mask & !self.known.registers & self.mask(&[Role::ExtendedAddress]) != 0;
        if differs & self.mask(&[Role::FourByte]) != 0 || learns_top_byte && differs != 0 {
            self.forget_contents();
        }
        self.known.stored &= !differs;
        self.learn_registers(mask, read);
        // An idle chip's register is no longer about to change.
        if self.known.is_listening() || self.running.is_some() {
            self.known.proven |= mask;
        }
    }

    /// Another chip's bits mean other things, so they stay unknown.
    pub(super) fn learn_registers(&mut self, mask: u32, value: u32) {
        if !self.is_other() {
            let (mask, known) = (mask & self.settings(), self.known);
            let stored = if self.has_volatile_writes() {
                !known.registers & !known.stored
            } else {
                u32::MAX
            };
            self.chip.assume_registers(mask, value, stored);
            self.known.registers |= mask;
        }
    }

    pub(super) fn has_volatile_writes(&self) -> bool {
        let enables = |row: &Command| row.action == Action::Set(Mode::VolatileWrite, true);
        self.chip.part().commands().any(enables)
    }

    /// Our chip has written these bits, as the real one surely or probably has.
    pub(super) fn note_registers_written(&mut self, mask: u32, is_proven: bool, lasts: bool) {
        if self.is_other() {
            return self.forget_registers();
        }
        // A one-time bit that is written as 0 stays as it was.
        let one_time = self.chip.part().registers().with_access(Access::OneTime);
        let mask = mask & !(one_time & !self.chip.registers());
        self.known.registers |= mask;
        self.known.proven = self.known.proven & !mask | if is_proven { mask } else { 0 };
        if lasts {
            self.known.stored = self.known.stored & !mask | if is_proven { mask } else { 0 };
        }
    }

    /// Puts the bits that a write can change as they are on a new chip.
    pub(super) fn forget_registers(&mut self) {
        let layout = self.chip.part().registers();
        let mask = layout.writable() & !layout.mask(Role::QuadEnable);
        self.chip.assume_registers(mask, layout.delivered(), mask);
        let kept = !layout.writable();
        let known = &mut self.known;
        (known.registers, known.proven, known.stored) =
            (known.registers & kept, known.proven & kept, 0);
    }

    /// What a reset or a power cut makes known, and unknown.
    pub(super) fn note_reset(&mut self) {
        let (layout, known) = (self.chip.part().registers(), self.known);
        let mut cleared = self.settings() & !layout.nonvolatile() & !layout.mask(Role::LockDown);
        if layout.mask(Role::FourByteAtPowerUp) & !known.stored != 0 {
            cleared &= !layout.mask(Role::FourByte);
        }
        let kept = |bits: u32| match self.has_volatile_writes() {
            _ if self.is_other() => 0,
            true => known.stored & layout.nonvolatile() | cleared,
            false => bits & layout.nonvolatile() | cleared,
        };
        let (registers, proven) = (kept(known.registers), kept(known.proven));
        if !known.otp_mode && self.chip.part().supports(Instruction::Enso) || self.is_other() {
            self.distrust_contents();
        }
        self.known = Known {
            wel: true,
            registers,
            proven,
            awake: true,
            idle: true,
            framing: true,
            latches: true,
            latest_mode: None,
            just_written: 0,
            wrap: true,
            otp_mode: true,
            hidden_suspension: Some(false),
            ..known
        };
    }

    pub(super) fn report_register(&mut self, number: u8, value: u8, why: &str) {
        if !self.is_other() && !self.known.is_assumed {
            let names = self.chip.part().registers().names();
            let name = names.get(usize::from(number)).filter(|_| number > 0).unwrap_or(&"status");
            let message = format!("The chip's {name} read {value:02X}h, but {why}.");
            self.report(Rule::StatusMismatch, Topic::Instruction(Instruction::Rdsr), message);
        }
    }
}

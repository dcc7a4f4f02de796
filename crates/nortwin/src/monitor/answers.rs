//! What the chip's answers teach, and where they depart from its datasheet.

use super::contents::{Certainty, Mismatch};
use super::follower::Follower;
use super::frame::{Frame, Poll};
use super::known::Identity;
use super::survey::is_maker;
use crate::words::counted;
use crate::{Instruction, LockRegister, PARTS, Role, Rule, Status, Topic};

impl Follower {
    /// Our chip has taken the instruction, so the real one should have too.
    pub(super) fn hear_answer(&mut self, frame: &Frame, instruction: Instruction) {
        let answer = frame.answer(instruction);
        if answer.is_empty() {
            return;
        }
        let is_answered = frame.is_answered(instruction);
        self.asked |= instruction == Instruction::Rdid
            || answer[0] == 0xFF && instruction == Instruction::Rdsr;
        self.answered |= is_answered;
        // Past its limit, the chip's output is not to be relied on.
        if frame.clock_hz.1 > self.chip.part().max_clock_hz(instruction)
            && self.identity != Identity::Other
        {
            if instruction != Instruction::Rdsr {
                return;
            }
        } else if is_answered && instruction != Instruction::Rdsr {
            (self.known.awake, self.known.idle) = (true, true);
            self.doubt_until = self.doubt_until.min(frame.start);
        }
        match instruction {
            Instruction::Rdsr => {
                frame.polls.iter().for_each(|poll| self.hear_status(poll, frame.miso[0]))
            }
            Instruction::Read | Instruction::FastRead => self.hear_data(frame, instruction),
            Instruction::Rdid if is_answered => self.hear_id(answer),
            Instruction::Rdlr if self.known.is_listening() => self.hear_lock(answer[0]),
            _ => {}
        }
    }

    /// Whether the chip can have sent this. §6.4: the bits that it lacks read as 0.
    pub(super) fn is_valid(&self, status: Status) -> bool {
        let meaningful = Status::SRWD | Status::BP | Status::WEL | Status::WIP;
        if self.identity == Identity::Other {
            status.0 != 0xFF
        } else {
            status.0 & !meaningful == 0
        }
    }

    /// `resting` is what Q read during the opcode, when nothing drives it.
    fn hear_status(&mut self, poll: &Poll, resting: u8) {
        let status = poll.status;
        if !self.is_valid(status) {
            if self.known.awake {
                self.report_status(status, "bits 6 and 5 are always 0, so it may not be answering");
            }
            self.known.awake = false;
            self.known.idle = false;
            self.known.wel = false;
            return;
        }
        let is_driven = status.0 != 0 || resting != 0;
        self.known.awake |= is_driven;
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
        // §6.5 does not say what the bits read while WRSR changes them.
        let cycle = self.chip.running_cycle().map(|cycle| cycle.instruction);
        let is_other_cycle = cycle.is_some_and(|cycle| cycle != Instruction::Wrsr);
        if !status.wip() || is_other_cycle && poll.until >= self.doubt_until {
            let mask = self.chip.part().nonvolatile_status_mask();
            let expected = self.chip.status().0 & mask;
            if self.known.protection && status.0 & mask != expected {
                self.report_status(
                    status,
                    &format!("SRWD and the BP bits should be {expected:02X}h"),
                );
            }
            self.learn_protection(status);
        }
        self.known.is_assumed &= status.wip() || !is_driven;
    }

    fn hear_wel(&mut self, status: Status) {
        self.wel_may_linger &= status.wel();
        if self.wel_may_linger {
            return;
        }
        if self.known.wel && self.known.awake && status.wel() != self.chip.status().wel() {
            let why = match status.wel() {
                true => "WEL should be 0",
                false => "WEL should be 1 after WREN, unless it has been reset or is within tPUW",
            };
            self.report_status(status, why);
        }
        self.chip.assume(Role::WriteEnabled, status.wel());
        self.known.wel = true;
    }

    /// Another chip's BP bits protect other addresses, so they stay unknown.
    pub(super) fn learn_protection(&mut self, status: Status) {
        if self.identity != Identity::Other {
            self.chip.set_status(status.0);
            self.known.protection = true;
        }
    }

    pub(super) fn report_status(&mut self, status: Status, why: &str) {
        if self.identity != Identity::Other && !self.known.is_assumed {
            let message = format!("The chip's status read {:02X}h, but {why}.", status.0);
            self.chip.report(Rule::StatusMismatch, Topic::Instruction(Instruction::Rdsr), message);
        }
    }

    fn hear_data(&mut self, frame: &Frame, instruction: Instruction) {
        if self.is_beyond_array(frame) || frame.start < self.doubt_until {
            return;
        }
        let is_sure =
            self.known.is_listening() && !self.known.is_assumed || frame.is_answered(instruction);
        let certainty = if is_sure { Certainty::Proven } else { Certainty::Likely };
        let size = self.chip.part().size();
        let (mut address, mut rest) = (self.chip.addressed_cell(), frame.answer(instruction));
        let mut mismatch = None;
        // §6.6: the address rolls over, though on another chip perhaps not here.
        while !rest.is_empty() {
            let (run, after) = rest.split_at(rest.len().min((size - address) as usize));
            self.contents.learn(self.chip.cells_mut(), address, run, certainty, &mut mismatch);
            (address, rest) = (0, if self.identity == Identity::Other { &[] } else { after });
        }
        let Some(Mismatch { bytes, address, expected, unproven_bits, read }) = mismatch else {
            return;
        };
        let due = match unproven_bits {
            0 => format!("should hold {expected:02X}h"),
            _ => format!("is wrong in the bits {:02X}h", (read ^ expected) & !unproven_bits),
        };
        let message = format!(
            "{} differs in {} from what was written or read before: \
             0x{address:06X} reads {read:02X}h and {due}. Suspect worn cells, the supply, or \
             noise on Q.",
            self.chip.subject(),
            counted(bytes as u64, "byte")
        );
        self.chip.report(Rule::ReadMismatch, Topic::Instruction(instruction), message);
    }

    fn hear_id(&mut self, answer: &[u8]) {
        let Some(&id) = answer.first_chunk::<3>() else { return };
        let part = self.chip.part();
        self.learn_identity(id);
        if id == part.jedec_id() || self.reported_id.replace(id) == Some(id) {
            return;
        }
        let hex = |[maker, kind, size]: [u8; 3]| format!("{maker:02X} {kind:02X} {size:02X}");
        let advice = match PARTS.iter().find(|other| other.jedec_id() == id) {
            Some(other) => format!("That is an {other}; check the capture as one."),
            None if self.identity == Identity::Other => {
                "It is another chip, so only the rules that all SPI flash shares are checked."
                    .into()
            }
            None => "Look for noise on Q.".into(),
        };
        let message = format!(
            "RDID gave {}, and the {part} gives {}. {advice}",
            hex(id),
            hex(part.jedec_id())
        );
        self.chip.report(Rule::WrongPart, Topic::Instruction(Instruction::Rdid), message);
    }

    pub(super) fn learn_identity(&mut self, id: [u8; 3]) {
        if id == self.chip.part().jedec_id() {
            self.identity = Identity::OurPart;
        } else if self.identity == Identity::Unseen && is_maker(id[0]) {
            self.identity = Identity::Other;
            self.known.protection = false;
            self.chip.set_status(0);
        }
    }

    /// Writes the register as the host must have before the capture began.
    fn hear_lock(&mut self, bits: u8) {
        const SECTOR: u8 = LockRegister::WRITE_LOCK | LockRegister::LOCK_DOWN;
        const SUBSECTOR: u8 =
            LockRegister::SUBSECTOR_WRITE_LOCK | LockRegister::SUBSECTOR_LOCK_DOWN;
        let (part, address) = (self.chip.part(), self.chip.addressed_cell());
        let (locks, is_ours) = (self.chip.locks_mut(), self.identity != Identity::Other);
        if !is_ours || bits & !(SECTOR | SUBSECTOR) != 0 || locks.read(address).0 == bits {
            return;
        }
        if locks.read(address).is_locked_down() {
            // Only a reset frees a lock-down, and it frees them all.
            *locks = Default::default();
        }
        if locks.read(address).0 & SECTOR != bits & SECTOR {
            locks.write(part, address, bits & SECTOR);
        }
        if part.has_subsector_lock(address) {
            locks.write(part, address, bits & SUBSECTOR | LockRegister::SELECT_SUBSECTOR);
        }
    }
}

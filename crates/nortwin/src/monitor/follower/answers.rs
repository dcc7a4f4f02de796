//! What the chip's answers teach, and where they depart from its datasheet.

use super::Follower;
use super::known::Identity;
use crate::chip::Taken;
use crate::monitor::contents::{Certainty, Mismatch};
use crate::monitor::frame::Frame;
use crate::monitor::sense::{is_answer, is_maker};
use crate::words::counted;
use crate::{
    Action, Address, Command, Lanes, LockRegister, PARTS, Role, Rule, Severity, Space, States,
    Topic,
};

/// The lengths at which a quad read can be set to wrap.
const WRAP_LENS: [usize; 4] = [8, 16, 32, 64];

fn hex(bytes: &[u8]) -> String {
    bytes.iter().map(|byte| format!("{byte:02X}")).collect::<Vec<_>>().join(" ")
}

impl Follower {
    /// Our chip has taken the read, so the real one should have too.
    pub(super) fn hear_answer(
        &mut self,
        frame: &Frame,
        command: &Command,
        taken: &Taken,
        is_seen: bool,
    ) {
        let Action::Read(space) = command.action else { return };
        // MX25L1605D (13): after ESRY, Q shows only whether the chip is ready.
        let shows_readiness = self.chip.modes().ready_on_q && self.chip.is_set(Role::WordProgram);
        if !frame.glance.manner.hears_chip
            || shows_readiness
            || self.chip.findings().count(Rule::Tclqv) != self.play.late_outputs
        {
            return;
        }
        if space == Space::Register(0) {
            return frame
                .polls()
                .iter()
                .for_each(|poll| self.hear_status(poll, frame.glance.miso[0]));
        }
        // Past its limit, the chip's output is not to be relied on.
        let hz =
            if frame.bytes.is_empty() { self.chip.proven_clock_hz() } else { frame.clock_hz.1 };
        if hz > self.chip.part().max_clock_hz(command.instruction) && !self.is_other() {
            return;
        }
        let miso = std::mem::take(&mut self.edges.miso);
        let sent = miso.get(taken.header_len..).unwrap_or_default();
        let answer = &sent[..sent.len().min(self.edges.readable.saturating_sub(taken.header_len))];
        // Lines that the host has just let go, or that have no probe, rest at levels of their own.
        let is_answered = match command.data_lanes {
            Lanes::One => is_answer(answer),
            _ => answer.windows(2).filter(|pair| pair[0] != pair[1]).nth(1).is_some(),
        };
        if is_answered {
            self.tally.note_answer();
            self.known.awake = true;
            if !command.heard.contains(States::BUSY) {
                (self.known.idle, self.doubt_until) = (true, self.doubt_until.min(frame.start));
            }
        }
        match space {
            Space::JedecId if !is_answered && !sent.is_empty() => {
                self.tally.note_silence(frame.start)
            }
            Space::Signature | Space::MakerAndDevice if !is_answered && !sent.is_empty() => {
                self.tally.asked = true;
            }
            _ if answer.is_empty() || !is_seen => {}
            Space::Array | Space::Otp if frame.start >= self.doubt_until => {
                self.hear_data(command, taken, answer, is_answered);
            }
            Space::Register(number) => self.hear_register(number, answer[0], frame),
            Space::JedecId => self.hear_id(answer),
            Space::Signature | Space::MakerAndDevice | Space::Sfdp if is_answered => {
                self.compare_with_twin(command, answer);
            }
            Space::Lock if self.known.is_listening() && self.is_placed(command) => {
                self.hear_lock(taken.cell, answer[0])
            }
            _ => {}
        }
        self.edges.miso = miso;
    }

    /// Whether the data of a read can only have come from where we take it to.
    fn is_aligned_for_sure(&self, command: &Command, taken: &Taken, data: &[u8]) -> bool {
        let may_wrap_at = |len: usize| {
            taken.cell as usize % len + data.len() > len
                && data.iter().zip(data.iter().skip(len)).all(|(a, b)| a == b)
        };
        // Other chips may have other numbers of dummy clocks on several lanes.
        !(self.is_other() && command.data_lanes != Lanes::One)
            && command.more_dummy_clocks.is_none_or(|(role, _)| self.knows(role))
            && (!command.wraps || self.known.wrap || !WRAP_LENS.into_iter().any(may_wrap_at))
            && self.is_placed(command)
            && self.known.hidden_suspension != Some(true)
    }

    fn hear_data(&mut self, command: &Command, taken: &Taken, data: &[u8], is_answered: bool) {
        if self.is_beyond_array(taken) {
            return;
        }
        self.note_kind_of_address(command, taken);
        let is_aligned = self.is_aligned_for_sure(command, taken, data);
        let is_heard = is_answered || self.known.is_listening() && !self.known.is_assumed;
        // Q rests through a fourth address byte, which another chip may be taking.
        let may_be_longer = command.address == Address::ByMode
            && !self.knows(Role::FourByte)
            && is_answered
            && !is_answer(&data[..1]);
        let is_sure = is_aligned && is_heard && !may_be_longer;
        let certainty = if is_sure { Certainty::Proven } else { Certainty::Likely };
        let may_lack_qe =
            command.needs_quad_enable && !is_answered && !self.knows(Role::QuadEnable);
        if may_lack_qe && !self.is_other() {
            return self.hear_silent_quad_read(command, taken, data);
        }
        let torn = self.chip.suspended_cycle().map_or(0..0, |cycle| cycle.range.clone());
        let (mut cell, mut rest, mut mismatch, mut broken) = (taken.cell, data, None, None);
        // M25PE80 §6.6: the address rolls over, though on another chip perhaps not here.
        while !rest.is_empty() {
            let (run, after) = rest.split_at(rest.len().min((taken.window & !cell) as usize + 1));
            if cell >= torn.end || cell + run.len() as u32 <= torn.start {
                if is_aligned && (is_heard || self.known.awake || !self.tally.q_moves()) {
                    broken = broken.or_else(|| self.promises.take_broken(cell, run));
                }
                self.contents.learn(self.chip.cells_mut(), cell, run, certainty, &mut mismatch);
            }
            (cell, rest) = (cell & !taken.window, if self.is_other() { &[] } else { after });
        }
        // The OTP area's cells come after the array's.
        let on_bus = |cell: u32| match cell < self.chip.part().size() {
            true => cell,
            false => taken.address.unwrap_or(0).wrapping_add(cell.wrapping_sub(taken.cell)),
        };
        let topic = Topic::Instruction(command.instruction);
        if broken.is_some() && !self.tally.q_moves() {
            self.tally.asked = true;
        } else if let Some((cycle, cell, read)) = broken {
            let message = format!(
                "The {cycle} did not take effect: 0x{:06X} reads {read:02X}h after it, and no poll \
                 showed the chip busy with it. Check that WREN came first, that the chip was awake \
                 and past tPUW, and that nothing protects the address.",
                on_bus(cell)
            );
            self.report(Rule::LostWrite, Topic::Instruction(cycle.instruction), message);
        } else if let Some(Mismatch { bytes, address, expected, unproven_bits, read }) = mismatch {
            let due = match unproven_bits {
                0 => format!("should hold {expected:02X}h"),
                _ => format!("is wrong in the bits {:02X}h", (read ^ expected) & !unproven_bits),
            };
            let message = format!(
                "{} differs in {} from what was written or read before: \
                 0x{:06X} reads {read:02X}h and {due}. Suspect worn cells, the supply, or \
                 noise on Q.",
                self.chip.subject(),
                counted(bytes as u64, "byte"),
                on_bus(address)
            );
            self.report(Rule::ReadMismatch, topic, message);
        }
    }

    /// The lines rested, as they do if the cells are blank and as they do if QE is 0.
    fn hear_silent_quad_read(&mut self, command: &Command, taken: &Taken, data: &[u8]) {
        let data = &data[..data.len().min((taken.window & !taken.cell) as usize + 1)];
        if self.known.is_listening()
            && self.contents.contradicts(self.chip.cells(), taken.cell, data)
        {
            let message = format!(
                "{} got only the idle level of the lines, where other data was read or written \
                 before. QE is probably 0; set it first.",
                self.chip.subject()
            );
            self.report(Rule::QuadNotEnabled, Topic::Instruction(command.instruction), message);
        } else {
            self.note_unseen(
                "A read on four lanes got only the idle level of the lines, and the capture has not \
                 shown QE. The cells may be blank, or QE may be 0, so nothing was extracted from it.",
            );
        }
    }

    fn hear_id(&mut self, answer: &[u8]) {
        let Some(&id) = answer.first_chunk::<3>() else { return };
        let part = self.chip.part();
        self.learn_identity(id);
        if id == part.jedec_id() || self.is_generic() || !self.is_news(&hex(&id)) {
            return;
        }
        let advice = match PARTS.iter().find(|other| other.jedec_id() == id) {
            Some(other) => {
                format!("That is the ID of the {other}; check the capture as that part.")
            }
            None if self.is_other() => {
                "It is another chip, so only the rules that all SPI flash shares are checked."
                    .into()
            }
            None => "Look for noise on Q.".into(),
        };
        let message = format!(
            "RDID gave {}, and the {part} gives {}. {advice}",
            hex(&id),
            hex(&part.jedec_id())
        );
        self.report(Rule::WrongPart, Topic::Instruction(crate::Instruction::Rdid), message);
    }

    pub(super) fn learn_identity(&mut self, id: [u8; 3]) {
        // An output that comes too late for the clock is read one bit late.
        let bits = |[maker, kind, size]: [u8; 3]| u32::from_be_bytes([0, maker, kind, size]);
        let is_late = bits(id) & 0x7F_FFFF == bits(self.chip.part().jedec_id()) >> 1;
        if self.identity == Identity::Unseen && id == self.chip.part().jedec_id() {
            self.identity = Identity::OurPart;
        } else if self.identity == Identity::Unseen && is_maker(id[0]) && !is_late {
            self.become_other();
        }
    }

    fn compare_with_twin(&mut self, command: &Command, answer: &[u8]) {
        let differs = |(&byte, index): (&u8, u64)| {
            self.chip.answer_byte(index).filter(|&due| due != byte).map(|due| (index, byte, due))
        };
        let first = answer.iter().zip(0..).find_map(differs).filter(|_| !self.is_other());
        let (name, part) = (command.instruction, self.chip.part());
        if let Some((index, byte, due)) = first.filter(|_| self.is_news(name.name())) {
            // Revisions of one chip have different tables.
            let is_table = command.action == Action::Read(Space::Sfdp);
            let severity = if is_table { Severity::Note } else { Severity::Warning };
            let message = format!(
                "{} gave {byte:02X}h as byte {index} of its answer, and the {part} gives {due:02X}h. \
                 It may be another chip, or another revision.",
                self.chip.subject()
            );
            self.report_as(Rule::WrongPart, severity, Topic::Instruction(name), message);
        }
    }

    /// Writes the lock as the host must have before the capture began.
    fn hear_lock(&mut self, address: u32, bits: u8) {
        const SECTOR: u8 = LockRegister::WRITE_LOCK | LockRegister::LOCK_DOWN;
        const SUBSECTOR: u8 =
            LockRegister::SUBSECTOR_WRITE_LOCK | LockRegister::SUBSECTOR_LOCK_DOWN;
        let (part, is_ours) = (self.chip.part(), !self.is_other());
        let locks = self.chip.locks_mut();
        if !is_ours || bits & !(SECTOR | SUBSECTOR) != 0 || locks.read(address).0 == bits {
            return;
        }
        if part.registers().mask(Role::BlockLocks) != 0 {
            return locks.set(part, address, bits & LockRegister::WRITE_LOCK != 0);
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

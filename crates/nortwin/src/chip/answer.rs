//! What the chip sends while S is low.

use super::Chip;
use super::state::selection::Phase;
use crate::random::{self, Purpose};
use crate::words::counted;
use crate::{Action, AfterId, Command, Io, Role, Rule, Space};

/// RDID's fourth byte, where there is one: the length of the factory data (Numonyx §6.3).
const UNIQUE_ID_LEN: u8 = 0x10;

impl Chip {
    /// The next byte out. It changes nothing, since the host may never clock that byte out.
    #[inline]
    pub(super) fn next_byte_out(&self) -> Option<u8> {
        if self.modes.ready_on_q && self.shows_readiness() {
            return Some(if self.running.is_some() { 0 } else { 0xFF });
        }
        let index = self.selection.data_len();
        match self.selection.phase {
            Phase::CellsOut => {
                let stable = self.array.stable_byte(self.selection.cell_of(index));
                Some(stable.filter(|_| self.suspended.is_none()).unwrap_or_else(|| {
                    let mut byte = [0];
                    self.read_cells(&mut byte);
                    byte[0]
                }))
            }
            Phase::AnswerOut => self.answer_byte(index),
            _ => None,
        }
    }

    /// Byte `index` of the answer to a read of anything but cells, if the answer is that long.
    #[inline]
    pub(crate) fn answer_byte(&self, index: u64) -> Option<u8> {
        let Action::Read(space) = self.selection.command?.action else { return None };
        let (part, address) = (self.part, u64::from(self.selection.sent_address));
        let unique_id = |index: u64| self.options.unique_id.get(index as usize).copied();
        match space {
            Space::Register(number) => Some((self.registers() >> (8 * number)) as u8),
            Space::Signature => part.signature(),
            Space::JedecId => match (part.traits().after_id, index) {
                (_, 0..3) | (AfterId::Again, _) => Some(part.jedec_id()[(index % 3) as usize]),
                (AfterId::UniqueId, 3) => Some(UNIQUE_ID_LEN),
                (AfterId::UniqueId, 4..20) => unique_id(index - 4),
                _ => None,
            },
            Space::MakerAndDevice if (address + index).is_multiple_of(2) => {
                Some(part.jedec_id()[0])
            }
            Space::MakerAndDevice => part.signature(),
            Space::UniqueId(len) if index < len.into() => unique_id(index),
            Space::Sfdp => {
                let place = usize::try_from(address + index).ok();
                Some(place.and_then(|place| part.sfdp().get(place)).copied().unwrap_or(0xFF))
            }
            Space::Lock if index == 0 => Some(self.locks.read(self.selection.cell).0),
            _ => None,
        }
    }

    /// The next bytes of a read of the array or of OTP.
    #[inline]
    pub(super) fn read_cells(&self, mut out: &mut [u8]) {
        let mut index = self.selection.data_len();
        while !out.is_empty() {
            let cell = self.selection.cell_of(index);
            let to_wrap = (self.selection.window & !cell) as usize + 1;
            let (run, rest) = out.split_at_mut(out.len().min(to_wrap));
            self.array.sense(cell, run, || self.noise_key(), index);
            if self.suspended.is_some() {
                self.sense_suspended_block(cell, run, index);
            }
            index += run.len() as u64;
            out = rest;
        }
    }

    pub(super) fn noise_key(&self) -> u64 {
        random::key(self.options.seed, Purpose::Noise, self.stats.transactions)
    }

    /// S rises after a read. M25PE80 §6: it may do so after any bit.
    #[inline]
    pub(super) fn conclude_read(&mut self, command: &'static Command, space: Space) {
        let read = self.selection.data_len();
        match space {
            Space::Signature => return self.wake(read > 0),
            Space::JedecId | Space::UniqueId(_) | Space::Lock => self.check_answer_length(read),
            Space::Array if self.suspended.is_some() => self.check_read_of_suspended_block(),
            _ => {}
        }
        let is_odd = || self.selection.whole_address().is_some_and(|it| it & 1 != 0);
        if command.is_word_aligned && read > 0 && is_odd() {
            let message =
                format!("{} must have an even address; bit 0 had no effect.", self.subject());
            self.report(Rule::ReservedBits, self.own_section(), message);
        }
        if read == 0 && self.selection.bits == 0 && !self.selection.is_continued {
            self.history.unanswered = Some(command);
        }
    }

    fn check_answer_length(&mut self, read: u64) {
        // No answer that ends is longer than this.
        let missing = (0..read.min(32)).find(|&index| self.answer_byte(index).is_none());
        if let Some((len, instruction)) = missing.zip(self.selection.instruction()) {
            let message = format!(
                "{instruction} answers with {} and {read} were read. Q is not driven after the \
                 answer, so do not rely on the rest.",
                counted(len, "byte")
            );
            self.report(Rule::ReadPastEnd, self.own_section(), message);
        }
    }

    /// The transaction before this one was a read that ended before its answer. If this one starts
    /// with what hosts send while they listen, it was meant to be that answer.
    #[cold]
    pub(super) fn check_for_split_instruction(&mut self) {
        let Some(read) = self.history.unanswered.take() else { return };
        if matches!(self.selection.opcode, 0x00 | 0xFF) {
            let message = format!(
                "S rose between {} and its answer, so the chip took the next byte for a new \
                 opcode. Keep S low from the opcode to the last byte read; many controllers raise \
                 it after each transfer unless told not to.",
                read.instruction
            );
            let section = crate::Topic::Instruction(read.instruction);
            self.report(Rule::SplitInstruction, section, message);
        }
    }

    /// MX25L1605D (13): after ESRY, Q tells whether each CP is done, for as long as S is low.
    fn shows_readiness(&self) -> bool {
        self.modes.ready_on_q && self.has(Role::WordProgram) && self.is_selected()
    }

    pub(super) fn show_readiness(&mut self) {
        if self.shows_readiness() {
            self.selection.is_watched = true;
            self.inputs.output = Io::new(0b10, if self.running.is_some() { 0 } else { 0b10 });
        }
    }
}

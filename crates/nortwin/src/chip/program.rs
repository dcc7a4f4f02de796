//! Programs and erases, from S rising to the start of their cycle.

use std::ops::Range;

use super::state::registers::RegisterWrite;
use super::{Chip, Refusal};
use crate::cells::array::PAGE;
use crate::words::counted;
use crate::{Action, Command, Instruction, PAGE_SIZE, Role, Rule, Severity};

impl Chip {
    pub(super) fn change_cells(&mut self, command: &'static Command) -> Result<(), Refusal> {
        let action = command.action;
        if action == Action::ProgramWord {
            self.place_word();
        }
        let cells = self.cells_of(action);
        self.check_address_is_in_array();
        if let Err(refusal) = self.check_protection(&cells) {
            // MX25L3233F §10-26 and §10-19.
            self.set(if action.erases() { Role::EraseFailed } else { Role::ProgramFailed }, true);
            if self.part.traits().refusal_clears_wel {
                self.set(Role::WriteEnabled, false);
            }
            return Err(refusal);
        }
        self.check_clear_of_suspended_block(&cells)?;
        if let Some(mode) = self.history.lacking_mode {
            self.explain_lacking_mode(mode);
        }
        if self.history.is_top_byte_left_over {
            self.check_top_byte();
        }
        match action {
            Action::ProgramWord => self.set(Role::WordProgram, true),
            _ if action.programs() => self.check_page_wrap(),
            _ => {}
        }
        if action.programs() && !action.erases() && !self.allowed.contains(Rule::ProgramNeedsErase)
        {
            self.check_cells_can_take_data(cells.start);
        }
        self.start_cycle(command, cells, RegisterWrite::default());
        Ok(())
    }

    /// MX25L1605D (13): the two bytes go to an even address and the one after it.
    fn place_word(&mut self) {
        if self.has(Role::WordProgram) {
            self.selection.cell = self.modes.next_word;
        }
        self.selection.cell &= !1;
        self.modes.next_word = self.selection.cell + 2;
        self.buffer = [0xFF; PAGE];
        let word = &self.selection.operands.to_le_bytes()[..2];
        self.buffer[self.selection.cell as usize % PAGE..][..2].copy_from_slice(word);
    }

    /// The whole pages that the transaction under way would change.
    fn cells_of(&self, action: Action) -> Range<u32> {
        let size = match (action, self.part.otp()) {
            (Action::Erase(pages), _) => (u32::from(pages) * PAGE_SIZE).min(self.part.size()),
            (Action::EraseChip, _) => self.part.size(),
            (Action::EraseOtp, Some(otp)) if otp.erases_together => otp.size().next_power_of_two(),
            (Action::EraseOtp, Some(otp)) => otp.unit_size,
            _ => PAGE_SIZE,
        };
        let start = self.selection.cell & !(size - 1);
        start..start + size
    }

    #[inline]
    pub(super) fn check_address_is_in_array(&mut self) {
        let (size, cell) = (self.part.size(), self.selection.cell);
        if self.selection.sent_address < size || cell >= size {
            return;
        }
        let fix = self.hint_at_address_length(-1).filter(|_| self.has(Role::FourByte));
        let message = format!(
            "{} is past the array, which ends at 0x{:06X}. The chip ignores the high bits, and took \
             it for 0x{cell:06X}. {}",
            self.subject(),
            size - 1,
            fix.unwrap_or("Check the size that the driver assumes.")
        );
        self.report(Rule::AddressPastEnd, self.own_section(), message);
    }

    /// W25Q256JV §8.2.7
    #[cold]
    fn check_top_byte(&mut self) {
        let top_byte = self.selection.sent_address >> 24;
        if self.selection.framing.address_len == 3 && top_byte != 0 {
            let message = format!(
                "{} has the top byte {top_byte:02X}h, which the last address in 4-byte mode left in \
                 the extended address register. Set it with WREAR (C5h) after leaving that mode.",
                self.subject()
            );
            self.report_as(Rule::AddressLength, Severity::Warning, self.own_section(), message);
        }
    }

    /// The address on the bus of a cell near the one that the transaction names.
    fn bus_address(&self, cell: u32) -> u32 {
        match cell < self.part.size() {
            true => cell,
            false => {
                self.selection.sent_address.wrapping_add(cell.wrapping_sub(self.selection.cell))
            }
        }
    }

    /// M25PE80 §6.9 and §6.10: the chip takes all of this without a word.
    fn check_page_wrap(&mut self) {
        let (len, window) = (self.selection.data_len(), self.selection.window);
        let past_end = len.saturating_sub(u64::from(window & !self.selection.cell) + 1);
        if past_end == 0 {
            return;
        }
        let page = self.bus_address(self.selection.cell & !window);
        let (subject, page_len) = (self.subject(), window + 1);
        let next_page = page.wrapping_add(page_len);
        if len > page_len.into() {
            let message = format!(
                "{subject} sent {len} bytes and a page holds {page_len}; it lost the first {}, and \
                 the rest wrapped within the page. Split the write at 0x{next_page:06X} and at \
                 each page after it.",
                counted(len - u64::from(page_len), "byte")
            );
            self.report(Rule::PageOverflow, self.own_section(), message);
        } else {
            let (bytes, they) =
                (counted(past_end, "byte"), if past_end == 1 { "it" } else { "they" });
            let message = format!(
                "{subject} ran {bytes} past the end of its page; {they} landed at \
                 0x{page:06X}. Split the write at 0x{next_page:06X}."
            );
            self.report(Rule::PageWrap, self.own_section(), message);
        }
    }

    fn check_cells_can_take_data(&mut self, page: u32) {
        let mut cells = [0; PAGE];
        self.array.peek(page, &mut cells);
        // FFh is how hosts leave a byte alone, so it asks for nothing.
        let clashes = |(&cell, &data): (&u8, &u8)| (data != 0xFF) & (data & !cell != 0);
        let pairs = || cells.iter().zip(&self.buffer);
        // A fold has no early exit, which lets it run as vector code.
        if !pairs().fold(false, |any, pair| any | clashes(pair)) {
            return;
        }
        let (count, first) =
            (pairs().filter(|&pair| clashes(pair)).count(), pairs().position(clashes));
        let first = first.unwrap_or_default();
        let (cell, data) = (cells[first], self.buffer[first]);
        let fix = match () {
            () if self.modes.otp => "The OTP area cannot be erased",
            () if self.part.supports(Instruction::Pw) => "Erase first, or use PW",
            () => "Erase first",
        };
        let message = format!(
            "{} cannot turn 0 bits into 1, and asks for that in {}: 0x{:06X} holds {cell:02X}h, \
             was sent {data:02X}h and becomes {:02X}h. {fix}.",
            self.subject(),
            counted(count as u64, "byte"),
            self.bus_address(page + first as u32),
            cell & data
        );
        self.report(Rule::ProgramNeedsErase, self.own_section(), message);
    }
}

//! What the chip takes in while S is low. The front ends call this and keep the time.

use super::Chip;
use super::state::selection::{Phase, Selection};
use crate::cells::array::PAGE;
use crate::level::{lines_in, lines_out};
use crate::{Action, Address, Command, Framing, Io, Lanes, PAGE_SIZE, Role, Rule, Space};

impl Chip {
    /// S falls.
    #[inline]
    pub(super) fn begin_transaction(&mut self) {
        let ignored = self.reason_not_to_listen();
        // The rest is as `close_transaction` left it.
        let selection = &mut self.selection;
        (selection.phase, selection.start, selection.clock_hz) = (Phase::Opcode, self.now, 0);
        (selection.ignored, selection.abandoned_after) = (ignored, ignored.map(|_| 0));
        selection.is_watched = self.host.lanes != Lanes::One;
        if self.modes.continuous.is_some() || self.modes.ready_on_q {
            self.begin_in_a_mode();
        }
    }

    #[cold]
    fn begin_in_a_mode(&mut self) {
        self.show_readiness();
        // W25Q128JV-DTR §8.2.13: in continuous read, the first clock is the address's.
        if let Some(command) = self.modes.continuous {
            (self.selection.is_continued, self.selection.bytes) = (true, 1);
            self.selection.opcode = command.opcode;
            self.history.unanswered = None;
            self.begin_header(Some(command));
            self.check_supply_in_use();
        }
    }

    /// What the chip drives for the next rising edge.
    #[inline(always)]
    pub(super) fn next_output(&mut self) -> Io {
        if self.selection.bits == 0 && !self.load_data_out() {
            self.load_byte_out();
        }
        let Selection { shift_out, bits, lanes, driving, .. } = self.selection;
        // One lane's bit goes to IO1, which is also the place of the first of two.
        Io::new(driving, shift_out << bits >> if lanes == Lanes::Four { 4 } else { 6 })
    }

    /// C rises with the data lines at these levels.
    pub(super) fn latch(&mut self, lines: u8) {
        if self.shift_in(lines) {
            self.unload_byte_in();
        }
    }

    /// Says whether that completed a byte.
    #[inline(always)]
    pub(super) fn shift_in(&mut self, lines: u8) -> bool {
        let selection = &mut self.selection;
        let lanes = selection.lanes;
        selection.shift_in = selection.shift_in << lanes.count() | lines & lines_in(lanes);
        selection.bits += lanes.count();
        selection.bits == 8
    }

    /// A quick [`load_byte_out`](Self::load_byte_out), if the byte is plain data.
    #[inline(always)]
    fn load_data_out(&mut self) -> bool {
        let selection = &mut self.selection;
        if selection.phase != Phase::CellsOut {
            return selection.phase == Phase::PageIn;
        }
        let byte =
            self.array.stable_byte(selection.cell_of(selection.bytes - selection.header_len()));
        let Some(byte) = byte.filter(|_| self.suspended.is_none()) else { return false };
        (selection.shift_out, selection.driving) = (byte, lines_out(selection.lanes));
        true
    }

    /// A quick [`unload_byte_in`](Self::unload_byte_in), if the byte is data that nobody watches.
    #[inline(always)]
    pub(super) fn step_through_data(&mut self) -> bool {
        let selection = &mut self.selection;
        match selection.phase {
            _ if self.watchers.is_observed() => return false,
            Phase::CellsOut => selection.driving = 0,
            Phase::PageIn => {
                let cell = selection.cell_of(selection.bytes - selection.header_len());
                self.buffer[cell as usize % PAGE] = selection.shift_in;
            }
            _ => return false,
        }
        (selection.bits, selection.bytes) = (0, selection.bytes + 1);
        true
    }

    // These two are kept out of the code for each clock.
    #[inline(never)]
    fn load_byte_out(&mut self) {
        let byte = self.next_byte_out();
        self.selection.shift_out = byte.unwrap_or(0);
        self.selection.driving = if byte.is_some() { lines_out(self.selection.lanes) } else { 0 };
    }

    #[inline(never)]
    pub(super) fn unload_byte_in(&mut self) {
        let selection = &mut self.selection;
        let was_driving = std::mem::take(&mut selection.driving) != 0;
        let miso = if was_driving { selection.shift_out } else { self.options.undriven };
        let is_chips = selection.lanes != Lanes::One && selection.is_sending();
        let mosi = if is_chips { 0 } else { selection.shift_in };
        selection.bits = 0;
        self.accept_byte(mosi, miso);
    }

    /// The last bit of a byte is in. `miso` is what the host saw meanwhile.
    #[inline]
    pub(crate) fn accept_byte(&mut self, mosi: u8, miso: u8) {
        self.watchers.record(&[mosi], &[miso], 1, miso);
        match self.selection.phase {
            Phase::Opcode => return self.accept_opcode(mosi),
            Phase::Header => {
                self.latch_header_byte(mosi);
                return self.finish_header();
            }
            Phase::Operand => self.accept_operand(mosi),
            Phase::PageIn => self.buffer[self.page_offset(0)] = mosi,
            _ => {}
        }
        self.selection.bytes += 1;
    }

    fn accept_operand(&mut self, mosi: u8) {
        let index = self.selection.data_len();
        self.selection.operands |= u32::from(mosi) << (8 * index);
        let wanted = match self.selection.command.map(|command| command.action) {
            Some(Action::WriteRegisters { most, .. }) => most.min(4).into(),
            action => action.map_or(0, |action| action.data_len().0),
        };
        if index + 1 >= wanted {
            self.selection.phase = Phase::Counting;
        }
    }

    #[inline]
    fn latch_header_byte(&mut self, mosi: u8) {
        if self.selection.bytes < self.selection.address_end() {
            self.selection.sent_address = self.selection.sent_address << 8 | u32::from(mosi);
        } else if self.selection.is_in_mode_byte() {
            self.accept_mode(mosi);
        }
        self.selection.bytes += 1;
    }

    #[cold]
    fn accept_mode(&mut self, mode: u8) {
        self.selection.mode = mode;
        let Some(command) = self.selection.command.filter(|_| self.selection.ignored.is_none())
        else {
            return;
        };
        let goes_on = command.mode.is_some_and(|continuous| continuous.is_kept_by(mode));
        self.set_continuous(goes_on.then_some(command));
    }

    pub(crate) fn set_continuous(&mut self, command: Option<&'static Command>) {
        if command.is_some() != std::mem::replace(&mut self.modes.continuous, command).is_some() {
            let does = if command.is_some() { "starts" } else { "ends" };
            self.watchers.note_effect(|| format!("{does} continuous read"));
        }
    }

    /// Takes as much of the header as `mosi` has, and says how many bytes that was.
    #[inline]
    pub(super) fn accept_header(&mut self, mosi: &[u8]) -> usize {
        let len = mosi.len().min((self.selection.header_len() - self.selection.bytes) as usize);
        self.watchers.record(mosi, &[], len, self.options.undriven);
        match (mosi, self.selection.framing) {
            // The usual header, all at once: three address bytes, and perhaps dummy bytes.
            (&[high, middle, low, ..], Framing { address_len: 3, has_mode: false, .. })
                if self.selection.bytes == 1 =>
            {
                let top = self.selection.sent_address as u8;
                self.selection.sent_address = u32::from_be_bytes([top, high, middle, low]);
                self.selection.bytes += len as u64;
            }
            _ => mosi[..len].iter().for_each(|&byte| self.latch_header_byte(byte)),
        }
        self.finish_header();
        len
    }

    /// Whether, from a byte boundary, the rest of the transaction can go through
    /// [`accept_run`](Self::accept_run): nothing in it depends on the time.
    #[inline]
    pub(super) fn takes_runs(&self) -> bool {
        matches!(self.selection.phase, Phase::CellsOut | Phase::PageIn | Phase::Counting)
    }

    /// Moves `len` bytes at once. An empty `mosi` is zeros, and an empty `miso` is not wanted.
    #[inline]
    pub(super) fn accept_run(&mut self, mosi: &[u8], miso: &mut [u8], len: usize) {
        if self.selection.phase == Phase::CellsOut {
            if miso.is_empty() && self.watchers.is_observed() {
                return self.accept_run_for_observer(mosi, len);
            }
            self.read_cells(miso);
        } else if !miso.is_empty() {
            // An empty slice points at no page, which makes even an empty `memset` slow.
            miso.fill(self.options.undriven);
        }
        if self.selection.phase == Phase::PageIn {
            // M25PE80 §6.10: the data wraps within the page, so only its last bytes count.
            let page_len = self.selection.window as usize + 1;
            let skipped = len.saturating_sub(page_len);
            let kept = if mosi.is_empty() { &[0; PAGE][..len - skipped] } else { &mosi[skipped..] };
            let offset = self.page_offset(skipped);
            let (to_end, wrapped) = kept.split_at(kept.len().min(page_len - offset));
            self.buffer[offset..][..to_end.len()].copy_from_slice(to_end);
            self.buffer[..wrapped.len()].copy_from_slice(wrapped);
        }
        self.watchers.record(mosi, miso, len, self.options.undriven);
        self.selection.bytes += len as u64;
    }

    /// The host drops what it reads, and the observer still wants it.
    #[cold]
    fn accept_run_for_observer(&mut self, mosi: &[u8], len: usize) {
        self.accept_run(mosi, &mut vec![0; len], len);
    }

    /// Where in the page the data byte lands that comes `ahead` bytes from now.
    #[inline]
    fn page_offset(&self, ahead: usize) -> usize {
        self.selection.cell_of(self.selection.data_len() + ahead as u64) as usize % PAGE
    }

    #[inline]
    pub(super) fn accept_opcode(&mut self, opcode: u8) {
        (self.selection.opcode, self.selection.bytes) = (opcode, 1);
        let command = self.row_for(opcode);
        self.begin_header(command);
        if self.selection.ignored.is_none() {
            self.selection.ignored = self.reason_not_to_decode();
        }
        self.check_supply_in_use();
        if self.history.unanswered.is_some() {
            self.check_for_split_instruction();
        }
        if self.selection.ignored.is_some() && !self.is_explained_as_s_rises() {
            self.explain_ignoring();
        }
        self.finish_header();
    }

    #[inline(always)]
    fn row_for(&mut self, opcode: u8) -> Option<&'static Command> {
        // FAST_READ, RDSR, WREN and PP each get a place of their own.
        let recent = &mut self.recent_rows[usize::from((opcode ^ opcode >> 2) & 3)];
        if recent.is_none_or(|row| row.opcode != opcode) {
            *recent = self.part.command_for(opcode);
        }
        *recent
    }

    #[inline(always)]
    fn begin_header(&mut self, command: Option<&'static Command>) {
        (self.selection.command, self.selection.phase) = (command, Phase::Header);
        let Some(command) = command else { return };
        let layout = self.part.registers();
        let framing = command.framing(layout, self.registers.live());
        let selection = &mut self.selection;
        (selection.framing, selection.lanes) = (framing, framing.header_lanes);
        selection.header_len = framing.header_len() as u8;
        // No command has its address on several lanes and its data on one.
        selection.is_watched |= framing.data_lanes != Lanes::One;
        if layout.mask(Role::FourByte) | layout.mask(Role::WordProgram) != 0 {
            self.begin_unusual_address(command);
        }
    }

    #[inline(never)]
    fn begin_unusual_address(&mut self, command: &Command) {
        let has_two_lengths = self.part.registers().mask(Role::FourByte) != 0;
        let is_later_word = command.action == Action::ProgramWord && self.has(Role::WordProgram);
        let selection = &mut self.selection;
        if is_later_word {
            selection.header_len -= std::mem::take(&mut selection.framing.address_len);
        }
        if !has_two_lengths || selection.framing.address_len == 0 {
            return;
        }
        selection.is_watched |= command.is_read();
        let is_otp = matches!(
            command.action,
            Action::Read(Space::Otp) | Action::ProgramOtp | Action::EraseOtp
        );
        if selection.framing.address_len == 3 && command.address == Address::ByMode && !is_otp {
            // W25Q256JV §7.2. The three bytes that follow shift it to the top.
            selection.sent_address = self.registers.live() >> 24;
        }
    }

    /// Moves on to the data, if the header is all in. An ignored instruction still has its address
    /// decoded, for whoever reads the trace.
    #[inline(always)]
    fn finish_header(&mut self) {
        if self.selection.bytes >= self.selection.header_len() {
            self.begin_data();
        }
    }

    #[inline]
    fn begin_data(&mut self) {
        self.selection.lanes = self.selection.framing.data_lanes;
        self.selection.phase = Phase::Counting;
        let Some(command) = self.selection.command.filter(|_| self.selection.ignored.is_none())
        else {
            return;
        };
        if self.selection.framing.address_len > 0 && !self.aim(command) {
            return;
        }
        self.selection.phase = match command.action {
            Action::Read(Space::Array | Space::Otp) => Phase::CellsOut,
            Action::Read(_) => Phase::AnswerOut,
            Action::Program | Action::ProgramOtp | Action::Rewrite => {
                self.open_page(command.action);
                Phase::PageIn
            }
            Action::Nothing | Action::NotModelled => Phase::Counting,
            action if action.data_len().0 > 0 => Phase::Operand,
            _ => Phase::Counting,
        };
    }

    /// Works out which cells the address names, and says whether it names any.
    #[inline]
    fn aim(&mut self, command: &Command) -> bool {
        let (size, sent) = (self.part.size(), self.selection.sent_address);
        // M25PE80 §6.6: address bits above the array are don't care, and a read rolls over.
        // W25Q256JV §7.2: with three address bytes, it does so within the 16 MiB that they reach.
        let reach = u32::MAX >> (32 - 8 * self.selection.framing.address_len);
        (self.selection.cell, self.selection.window) = (sent & (size - 1), reach & (size - 1));
        if self.selection.framing.address_len == 4 && self.has(Role::FourByte) {
            // W25Q256JV §8.2.7
            self.set_extended_address((sent >> 24) as u8);
            self.history.is_top_byte_left_over = true;
        }
        if command.wraps && self.modes.wrap_len != 0 {
            self.selection.window = u32::from(self.modes.wrap_len) - 1;
        }
        self.selection.cell &= !u32::from(command.is_word_aligned);
        match command.action {
            Action::Read(Space::Otp) | Action::ProgramOtp | Action::EraseOtp => self.aim_at_otp(),
            Action::Read(Space::Array) | Action::Program if self.modes.otp => self.aim_at_otp(),
            _ => true,
        }
    }

    #[cold]
    fn aim_at_otp(&mut self) -> bool {
        let otp = self.part.otp();
        let offset = otp.and_then(|otp| otp.offset_of(self.selection.sent_address));
        let Some((otp, offset)) = otp.zip(offset) else {
            self.selection.ignored = Some(Rule::OtpAddress);
            return false;
        };
        (self.selection.cell, self.selection.window) =
            (self.part.size() + offset, otp.unit_size - 1);
        true
    }

    fn open_page(&mut self, action: Action) {
        self.selection.window &= PAGE_SIZE - 1;
        if matches!(action, Action::Rewrite) {
            // M25PE80 §6.9: the bytes that PW is not sent keep their values, which it writes back.
            let (page, key) = (self.selection.cell & !(PAGE_SIZE - 1), self.noise_key());
            self.array.sense(page, &mut self.buffer, || key, 0);
        } else {
            self.buffer = [0xFF; PAGE];
        }
    }
}

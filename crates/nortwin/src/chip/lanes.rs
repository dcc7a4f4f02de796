//! Whether the host kept to an instruction's lanes, dummy clocks and address length.
//!
//! The chip does what silicon would, whatever the host does. This file only says why the host got
//! what it got, and names the first cause alone.

use super::Chip;
use super::state::selection::Phase;
use crate::words::counted;
use crate::{Action, Continuous, Instruction, Lanes, Rule, Severity, Topic};

/// As in `IO0 and IO1`.
fn names(lines: u8) -> String {
    let names: Vec<_> = (0..4).filter(|n| lines >> n & 1 != 0).map(|n| format!("IO{n}")).collect();
    match names.split_last() {
        Some((last, [_, ..])) => format!("{} and {last}", names[..names.len() - 1].join(", ")),
        _ => names.concat(),
    }
}

fn lanes(lanes: Lanes) -> String {
    counted(lanes.count().into(), "lane")
}

impl Chip {
    /// C is about to rise, with the host driving these lines and the chip those.
    pub(super) fn note_drivers(&mut self, by_host: u8, by_chip: u8) {
        let (floating, contended) = (self.selection.roles().reads & !by_host, by_host & by_chip);
        match self.selection.is_in_mode_byte() {
            true => self.host.floating_in_mode |= floating & self.lines_that_choose_the_mode(),
            false => self.host.floating_otherwise |= floating,
        }
        self.host.contended |= contended;
        self.selection.is_watched |= floating | contended != 0;
    }

    /// W25Q128JV-DTR §8.2.11: the rest of the mode byte is don't care, and the host may use its
    /// clocks to turn the bus around.
    fn lines_that_choose_the_mode(&self) -> u8 {
        let bits = match self.selection.command.and_then(|command| command.mode) {
            Some(Continuous::Bits { mask, .. }) => mask,
            Some(Continuous::Never) => 0,
            _ => 0xFF,
        };
        bits << self.selection.bits >> (8 - self.selection.lanes.count())
    }

    /// The host of the byte-level bus begins to read.
    pub(super) fn note_reading(&mut self) {
        self.host.has_read |= self.host.lanes != Lanes::One;
        if self.selection.phase != Phase::Opcode && self.host.read_from.is_none() {
            let data_starts = self.selection.clocks_of(self.selection.header_len());
            self.host.read_from = Some(self.selection.clocks() as i64 - data_starts as i64);
        }
    }

    /// Whether a host on one lane is sending an opcode to a chip in continuous read.
    pub(super) fn seems_to_send_an_opcode(&self) -> bool {
        self.selection.is_continued && self.host.floating_otherwise & 0b11 == 0b10
    }

    /// S is about to rise.
    #[cold]
    pub(super) fn judge_host(&mut self) {
        self.check_times_of_slow_read();
        // An opcode on the wrong lanes is seldom one that the part has.
        let is_ignored = self.selection.ignored.is_some_and(|rule| {
            rule != Rule::UnknownInstruction || self.host.wrong_lanes.is_none()
        });
        if self.selection.is_continued && self.judge_continued() || is_ignored {
            return;
        }
        // Ones on every lane end continuous read, and a host that then reads meant something else.
        let reads_wide = self.host.wrong_lanes.is_some() && self.host.has_read;
        if self.does_nothing() && !reads_wide {
            return;
        }
        if let Some((host, chip)) = self.host.wrong_lanes {
            return self.report_wrong_lanes(host, chip);
        }
        let (subject, section, host) = (self.subject(), self.own_section(), self.host);
        let framing = self.selection.framing;
        let has_mode = if framing.has_mode { " after its mode byte" } else { "" };
        let dummy = match framing.dummy_clocks() {
            0 => format!("no dummy clocks{has_mode}"),
            clocks => format!("{}{has_mode}", counted(clocks.into(), "dummy clock")),
        };
        let is_read = self.selection.command.is_some_and(|command| command.is_read());
        if let Some(late_by) = host.read_from.filter(|&late_by| late_by != 0 && is_read) {
            self.report_read_out_of_step(late_by, &dummy);
        } else if host.floating_otherwise != 0 && !self.selection.timed {
            let message = format!(
                "{subject} takes {dummy}, and the host let {} float while the chip read them. Drive \
                 the opcode, the address and the data, and count the clocks between them.",
                names(host.floating_otherwise)
            );
            self.report(Rule::DummyClocks, section, message);
        } else if is_read {
            self.check_address_of_read();
        }
        if host.contended != 0 {
            let message = format!(
                "The host drove {} while the chip sent the data of {subject}. It takes {dummy}, and \
                 the host must let go before the data begins.",
                names(host.contended)
            );
            self.report(Rule::Contention, section, message);
        }
        if host.floating_in_mode != 0 {
            let message = format!(
                "{} floated in the mode byte of {subject}, so the chip may enter or leave \
                 continuous read by chance. Drive the mode byte; FFh keeps the chip out of it.",
                names(host.floating_in_mode)
            );
            self.report(Rule::FloatingModeBits, section, message);
        }
    }

    /// Where nothing shows when the host began to read, an address that lacks its first byte still
    /// shows by being far too high.
    fn check_address_of_read(&mut self) {
        let is_too_high = self.selection.whole_address().is_some_and(|it| it >= self.part.size());
        if let Some(hint) = self.hint_at_address_length(-1).filter(|_| is_too_high) {
            let message = format!(
                "{} is past the array, as if a byte of its address were missing. {hint}",
                self.subject()
            );
            self.report_as(Rule::AddressLength, Severity::Warning, self.own_section(), message);
        }
    }

    fn does_nothing(&self) -> bool {
        self.selection.command.is_some_and(|command| command.action == Action::Nothing)
    }

    fn report_wrong_lanes(&mut self, host: Lanes, chip: Lanes) {
        if self.selection.command.is_none() || self.does_nothing() {
            let message = format!(
                "The host sent an opcode on {}, and the chip reads opcodes from IO0 alone. Send \
                 the opcode on 1 lane. If this was to continue a read, the chip is not in continuous \
                 read: check the mode byte of the read before it.",
                lanes(host)
            );
            return self.report(Rule::WrongLanes, Topic::Instructions, message);
        }
        let framing = self.selection.framing;
        let address = match framing.address_len {
            0 => String::new(),
            _ => format!(", its address on {},", lanes(framing.header_lanes)),
        };
        let message = format!(
            "{} has its opcode on 1 lane{address} and its data on {}. The host used {} where the \
             chip used {}, so the bits are mixed up.",
            self.subject(),
            lanes(framing.data_lanes),
            lanes(host),
            chip.count()
        );
        self.report(Rule::WrongLanes, self.own_section(), message);
    }

    fn report_read_out_of_step(&mut self, late_by: i64, dummy: &str) {
        let (subject, section, framing) =
            (self.subject(), self.own_section(), self.selection.framing);
        // A host on one lane may read through the dummy clocks, or send through the data, and drop
        // what it does not want.
        let is_exact = self.host.gave_dummy_clocks || !framing.is_plain();
        let byte = i64::from(framing.header_lanes.clocks_per_byte());
        let clocks = counted(late_by.unsigned_abs(), "clock");
        let when = if late_by < 0 { "early" } else { "late" };
        let off_by = (late_by % byte == 0).then_some(late_by / byte);
        // In 3-byte mode, an exact host is more likely to have miscounted its dummy clocks.
        let hint = off_by
            .filter(|_| late_by < 0 || !is_exact)
            .and_then(|it| self.hint_at_address_length(it));
        if let Some(hint) = hint {
            let is_certain = is_exact || late_by < 0 && framing.dummy_len == 0;
            let severity = if is_certain { Severity::Error } else { Severity::Warning };
            let message =
                format!("The host began to read the data of {subject} one byte {when}. {hint}");
            self.report_as(Rule::AddressLength, severity, section, message);
        } else if is_exact {
            let shifted =
                counted(late_by.unsigned_abs() * u64::from(framing.data_lanes.count()), "bit");
            let how_many = if late_by < 0 { "few" } else { "many" };
            let message = format!(
                "{subject} takes {dummy}, and the host gave {clocks} too {how_many}, so its data is \
                 shifted by {shifted}."
            );
            self.report(Rule::DummyClocks, section, message);
        }
    }

    /// The first eight clocks of a continued read: IO0's bits, and whether the rest were all high.
    fn first_clocks(&self) -> Option<(u8, bool)> {
        let selection = &self.selection;
        let (lanes, address_len) =
            (selection.framing.header_lanes.count(), selection.framing.address_len);
        let address_bytes = selection.bytes.saturating_sub(1).min(address_len.into()) as u32;
        let mut sent = u64::from(selection.sent_address) & ((1 << (8 * address_bytes)) - 1);
        let mut bits = 8 * address_bytes;
        if selection.bytes > selection.address_end() {
            (sent, bits) = (sent << 8 | u64::from(selection.mode), bits + 8);
        }
        let first = sent >> bits.checked_sub(8 * u32::from(lanes))?;
        let clock = |number: u8| (first >> (number * lanes)) as u8 & ((1 << lanes) - 1);
        let io0 = (0..8).fold(0, |byte, number| byte | (clock(number) & 1) << number);
        Some((io0, (0..8).all(|number| clock(number) | 1 == (1 << lanes) - 1)))
    }

    /// Says whether the host was not continuing the read at all, so that nothing else is a fault.
    fn judge_continued(&mut self) -> bool {
        let Some((opcode, rest_were_high)) = self.first_clocks() else {
            return self.seems_to_send_an_opcode();
        };
        // GD25Q16C §7.24
        let is_all_ones = opcode == Instruction::Crmr.opcode();
        if is_all_ones
            && self.selection.clocks() == 8
            && self.part.traits().one_byte_ends_continuous_read
        {
            self.set_continuous(None);
            return true;
        }
        // Where nothing shows who drove a line, three that stay high are as good as let go. But a
        // host that has let IO0 go, or that says it has four lanes, knows what it is doing.
        let may_have_one_lane = self.host.lanes == Lanes::One && self.wire.driven() & 1 != 0;
        // One line that stays high may be an address, unless S rose before that was over.
        let is_telling = self.selection.framing.header_lanes == Lanes::Four
            || self.selection.bytes < self.selection.header_len();
        let looks_like_one =
            is_telling && may_have_one_lane && rest_were_high && self.part.decode(opcode).is_some();
        if is_all_ones && (rest_were_high || self.seems_to_send_an_opcode()) {
            return true;
        }
        if !self.seems_to_send_an_opcode() && !looks_like_one {
            return false;
        }
        let Some(read) = self.selection.instruction() else { return true };
        let name = self.part.decode(opcode).map_or("An opcode", Instruction::name);
        let clocks = self.selection.clocks_of(self.selection.address_end() + 1).next_multiple_of(8);
        let message = format!(
            "{name} ({opcode:02X}h) came while the chip was still in continuous read, and was taken \
             for the address of another {read}. A reset of the CPU alone leaves the chip so. End it \
             first with {clocks} clocks of ones on IO0."
        );
        self.report(Rule::ContinuousRead, Topic::Instruction(read), message);
        true
    }
}

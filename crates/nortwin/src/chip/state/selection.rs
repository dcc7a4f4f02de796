//! The state of the transaction under way.

use crate::level::{lines_in, lines_out};
use crate::wire::Roles;
use crate::{Command, Framing, Instruction, Lanes, Rule, Time};

/// What the chip does with the next byte.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Phase {
    Deselected,
    Opcode,
    /// Address, mode and dummy bytes.
    Header,
    /// The few data bytes of a register write or the like.
    Operand,
    /// The data of a program.
    PageIn,
    /// The data of a read of the array or of OTP.
    CellsOut,
    /// The answer to any other read.
    AnswerOut,
    /// Nothing but count it.
    Counting,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Selection {
    pub(crate) phase: Phase,
    pub(crate) start: Time,
    pub(crate) opcode: u8,
    pub(crate) command: Option<&'static Command>,
    pub(crate) framing: Framing,
    pub(crate) header_len: u8,
    /// Whether the chip was in continuous read, so that no opcode came. `bytes` counts one anyway.
    pub(crate) is_continued: bool,
    /// The address as it was sent, after the extended address register's byte.
    pub(crate) sent_address: u32,
    /// The first cell that the command reads or writes, and the address bits that count on from it.
    pub(crate) cell: u32,
    pub(crate) window: u32,
    pub(crate) mode: u8,
    /// The bytes of [`Phase::Operand`], from the low byte up.
    pub(crate) operands: u32,
    /// Whole bytes so far.
    pub(crate) bytes: u64,
    /// Bits of the byte after them, their values, and its lanes.
    pub(crate) bits: u8,
    pub(crate) shift_in: u8,
    pub(crate) lanes: Lanes,
    /// The byte on its way out, and the lines that it is on, if any.
    pub(crate) shift_out: u8,
    pub(crate) driving: u8,
    /// Whether the host may be out of step with the chip's phases, so that it has to be watched.
    pub(crate) is_watched: bool,
    pub(crate) clock_hz: u32,
    pub(crate) ignored: Option<Rule>,
    /// The clocks after which the chip stopped listening, until a finding has said why.
    pub(crate) abandoned_after: Option<u64>,
    /// Whether the hold condition has swallowed a clock.
    pub(crate) clocked_while_held: bool,
    /// Whether S fell as a timed edge, so that the AC limits of the control pins apply.
    pub(crate) timed: bool,
    pub(crate) partial: bool,
    /// A capture lacks some of the lanes that the address came on.
    pub(crate) is_address_unseen: bool,
}

impl Selection {
    pub(crate) const NONE: Self = Self {
        phase: Phase::Deselected,
        start: Time::ZERO,
        opcode: 0,
        command: None,
        framing: Framing::BARE,
        header_len: 1,
        is_continued: false,
        sent_address: 0,
        cell: 0,
        window: 0,
        mode: 0,
        operands: 0,
        bytes: 0,
        bits: 0,
        shift_in: 0,
        lanes: Lanes::One,
        shift_out: 0,
        driving: 0,
        is_watched: false,
        clock_hz: 0,
        ignored: None,
        abandoned_after: None,
        clocked_while_held: false,
        timed: false,
        partial: false,
        is_address_unseen: false,
    };

    #[inline]
    pub(crate) fn instruction(&self) -> Option<Instruction> {
        self.command.map(|command| command.instruction)
    }

    #[inline]
    pub(crate) fn header_len(&self) -> u64 {
        self.header_len.into()
    }

    /// The bytes up to the end of the address.
    #[inline]
    pub(crate) fn address_end(&self) -> u64 {
        1 + u64::from(self.framing.address_len)
    }

    /// Whole bytes after the header.
    #[inline]
    pub(crate) fn data_len(&self) -> u64 {
        self.bytes.saturating_sub(self.header_len())
    }

    /// The clocks that this many whole bytes take.
    pub(crate) fn clocks_of(&self, bytes: u64) -> u64 {
        let header = bytes.min(self.header_len());
        let opcode = if self.is_continued { 0 } else { 8 * header.min(1) };
        opcode
            + header.saturating_sub(1) * u64::from(self.framing.header_lanes.clocks_per_byte())
            + (bytes - header) * u64::from(self.framing.data_lanes.clocks_per_byte())
    }

    /// The clocks after the last whole byte.
    pub(crate) fn stray_clocks(&self) -> u8 {
        self.bits / self.lanes.count()
    }

    pub(crate) fn clocks(&self) -> u64 {
        self.clocks_of(self.bytes) + u64::from(self.stray_clocks())
    }

    /// Whether the host went on clocking a chip that had stopped listening, and has not been told.
    #[inline]
    pub(crate) fn is_owed_an_explanation(&self) -> bool {
        self.abandoned_after.is_some_and(|clocks| self.clocks() > clocks || self.clocked_while_held)
    }

    /// The address as it was sent, once all of its bytes have come.
    #[inline]
    pub(crate) fn whole_address(&self) -> Option<u32> {
        let is_whole = self.framing.address_len > 0 && self.bytes >= self.address_end();
        is_whole.then_some(self.sent_address)
    }

    /// The cell of the data byte with this index.
    #[inline]
    pub(crate) fn cell_of(&self, index: u64) -> u32 {
        self.cell & !self.window | self.cell.wrapping_add(index as u32) & self.window
    }

    #[inline]
    pub(crate) fn is_sending(&self) -> bool {
        matches!(self.phase, Phase::CellsOut | Phase::AnswerOut)
    }

    #[inline]
    pub(crate) fn is_in_mode_byte(&self) -> bool {
        self.phase == Phase::Header && self.framing.has_mode && self.bytes == self.address_end()
    }

    /// What the chip does with the data lines in this byte.
    #[inline]
    pub(crate) fn roles(&self) -> Roles {
        let reads = match self.phase {
            Phase::Deselected | Phase::Opcode | Phase::Operand | Phase::PageIn => true,
            Phase::Header => self.bytes < self.address_end() + u64::from(self.framing.has_mode),
            _ => false,
        };
        Roles {
            reads: if reads { lines_in(self.lanes) } else { 0 },
            drives: if self.is_sending() { lines_out(self.lanes) } else { 0 },
        }
    }
}

//! A glance at a transaction, as though it were all on one lane.
//!
//! What became of a transaction shows in the ones after it, before the chip can be given those. A
//! glance is enough for that, and it judges nothing: only the chip's own decoder does.

use super::pins::{C, IO0, IO1, IO2, IO3, Pins, Step, time_of};
use super::sense;
use crate::{Command, Instruction, Lanes, Status, Time};

/// A status that flickers for ever keeps only its first values and its last.
const MAX_POLLS: usize = 256;
const MAX_BYTES: usize = 1024;
const CLOCKS_OF_HEAD: u64 = 32;

/// A run of equal status bytes in an RDSR.
#[derive(Clone, Copy, Debug)]
pub(super) struct Poll {
    pub(super) status: Status,
    /// When the first of them ended, by when the chip certainly had this status.
    pub(super) from: Time,
    /// When the last of them began, until when it certainly still had.
    pub(super) until: Time,
}

/// How the pins are read.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Manner {
    /// A line that changes as C rises is read at its old level, as in a simulator. An analyser
    /// merely could not tell the two edges apart, and the new level is the right one.
    pub(super) is_exact: bool,
    pub(super) heeds_hold: bool,
    pub(super) hears_chip: bool,
}

#[derive(Debug, Default)]
pub(super) struct Glance {
    pub(super) manner: Manner,
    /// The levels as far as it has got.
    pub(super) pins: Pins,
    pub(super) clocks: u64,
    pub(super) first_byte: Option<u8>,
    pub(super) opcode_time: Time,
    /// The first bytes on IO1.
    pub(super) miso: Vec<u8>,
    pub(super) polls: Vec<Poll>,
    /// The data lines that were ever low as C rose, and those that were ever high.
    pub(super) lows: u8,
    pub(super) highs: u8,
    /// When C first and last rose, in picoseconds.
    pub(super) rises: (u64, u64),
    /// The shortest and the longest clock period inside a byte, in picoseconds.
    pub(super) periods: (u64, u64),
    /// The data lines at each of the first clocks.
    head: [u8; CLOCKS_OF_HEAD as usize],
    shifted: (u8, u8),
    last_byte_time: Time,
}

impl Glance {
    /// Starts afresh as S falls, keeping the memory.
    pub(super) fn restart(&mut self, manner: Manner, pins: Pins, start: Time) {
        let (mut miso, mut polls) =
            (std::mem::take(&mut self.miso), std::mem::take(&mut self.polls));
        miso.clear();
        polls.clear();
        let periods = (u64::MAX, 0);
        *self =
            Self { manner, pins, miso, polls, periods, last_byte_time: start, ..Self::default() };
    }

    pub(super) fn take(&mut self, steps: &[Step]) {
        let mut before = self.pins;
        for step in steps {
            if step.pins.risen_since(before) & C != 0 {
                self.clock(step.ps, if self.manner.is_exact { before } else { step.pins }.high);
            }
            before = step.pins;
        }
        self.pins = before;
    }

    /// S rises. In samples, a clock that rises with it counts only if it completes a byte.
    pub(super) fn close(&mut self, step: Step) {
        if self.manner.is_exact || self.clocks % 8 == 7 {
            self.take(&[step]);
        }
    }

    #[inline]
    fn clock(&mut self, ps: u64, lines: u8) {
        (self.lows, self.highs) = (self.lows | !lines, self.highs | lines);
        if self.manner.heeds_hold && lines & IO3 == 0 {
            return;
        }
        let period = ps - std::mem::replace(&mut self.rises.1, ps);
        if !self.clocks.is_multiple_of(8) {
            self.periods = (self.periods.0.min(period), self.periods.1.max(period));
        } else if self.clocks == 0 {
            self.rises.0 = ps;
        }
        if self.clocks < CLOCKS_OF_HEAD {
            self.head[self.clocks as usize] = lines;
        }
        let (mosi, miso) = self.shifted;
        self.shifted = (mosi << 1 | lines & 1, miso << 1 | lines >> 1 & 1);
        self.clocks += 1;
        if self.clocks.is_multiple_of(8) {
            self.end_byte(time_of(ps));
        }
    }

    /// Takes a byte that an analyser decoded.
    pub(super) fn take_byte(&mut self, mosi: u8, miso: u8, ended: Time) {
        let head =
            self.head.get_mut(self.clocks.min(CLOCKS_OF_HEAD) as usize..).unwrap_or_default();
        head.iter_mut().zip(clocks_of(mosi, miso)).for_each(|(place, lines)| *place = lines);
        self.lows |= if miso == 0xFF { 0 } else { IO1 };
        self.highs |= if miso == 0 { 0 } else { IO1 };
        (self.shifted, self.clocks) = ((mosi, miso), self.clocks + 8);
        self.end_byte(ended);
    }

    fn end_byte(&mut self, ended: Time) {
        let ((mosi, miso), began) =
            (self.shifted, std::mem::replace(&mut self.last_byte_time, ended));
        if self.miso.len() < MAX_BYTES {
            self.miso.push(miso);
        }
        match self.first_byte {
            None => (self.first_byte, self.opcode_time) = (Some(mosi), ended),
            Some(opcode)
                if opcode == const { Instruction::Rdsr.opcode() } && self.manner.hears_chip =>
            {
                match self.polls.last_mut() {
                    Some(last) if last.status.0 == miso => last.until = began,
                    _ => {
                        self.polls.truncate(MAX_POLLS - 1);
                        self.polls.push(Poll { status: Status(miso), from: ended, until: began });
                    }
                }
            }
            Some(_) => {}
        }
    }

    /// What IO1 carried after a read's header, with an address of this many bytes.
    pub(super) fn answer(&self, command: &Command, address_len: u8) -> &[u8] {
        let answer =
            self.miso.get(sense::header_clocks(command, address_len).div_ceil(8) as usize..);
        answer.filter(|_| self.manner.hears_chip && command.is_read()).unwrap_or_default()
    }

    /// How often a line changed in the first clocks.
    pub(super) fn changes(&self, line: u8, clocks: u64) -> usize {
        let head = &self.head[..clocks.min(self.clocks).min(CLOCKS_OF_HEAD) as usize];
        head.windows(2).filter(|pair| (pair[0] ^ pair[1]) & line != 0).count()
    }

    /// Whether the first clocks are as an opcode's, with nothing on the other lanes.
    pub(super) fn starts_on_one_lane(&self) -> bool {
        self.changes(IO1, 8) <= 1 && self.changes(IO2 | IO3, 8) == 0
    }

    /// One of the first bytes, if the transaction is on these lanes from its start.
    pub(super) fn byte_on(&self, lanes: Lanes, index: u8) -> Option<u8> {
        let (width, per_byte) = (lanes.count(), usize::from(lanes.clocks_per_byte()));
        let head = &self.head[..self.clocks.min(CLOCKS_OF_HEAD) as usize];
        let clocks = head.chunks_exact(per_byte).nth(index.into())?;
        Some(clocks.iter().fold(0, |byte, lines| byte << width | lines & ((1 << width) - 1)))
    }
}

/// The data lines at each clock of a byte that an analyser decoded.
pub(super) fn clocks_of(mosi: u8, miso: u8) -> impl Iterator<Item = u8> {
    (0..8).rev().map(move |bit| IO2 | IO3 | (miso >> bit & 1) << 1 | mosi >> bit & IO0)
}

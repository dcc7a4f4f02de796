//! A first look at a capture, before any chip follows it: which part answers, and whether the bus
//! is wired and clocked as it should be.

use super::record::{Levels, Line, Record};
use super::sense::{any_fitting, is_maker};
use crate::{Command, Instruction, PARTS, Part, Time};

/// The opcode, the three bytes of an ID, and the length of a unique ID.
const HEAD_LEN: u32 = 5;
/// The wiring is judged on this many transactions.
pub(super) const MOST_VOTERS: u64 = 256;

/// Looks for an RDID in a capture. It finds one even in the wrong SPI mode or on swapped lines.
///
/// ```
/// use nortwin::Time;
/// use nortwin::monitor::{Record, Survey};
///
/// let time = Time::from_ns(0);
/// let byte = |mosi, miso| Record::Byte { time, span_ps: 0, mosi, miso: Some(miso) };
/// let mut survey = Survey::new();
/// survey.feed(&[Record::Select(time), byte(0x9F, 0xFF), byte(0, 0x20), byte(0, 0x20)]);
/// survey.feed(&[byte(0, 0x17), Record::Deselect(time)]);
/// assert_eq!(survey.part(), Some(&nortwin::M25P64));
/// ```
#[derive(Clone, Debug, Default)]
pub struct Survey {
    resolution: Time,
    sample_and_a_half: Time,
    levels: Option<Levels>,
    first_time: Time,
    clock_fell: Time,
    /// What this transaction holds when sampled on rising and on falling edges.
    frame: Option<[Reading; 2]>,
    transactions: u64,
    /// By edge and then by data line, the transactions that make sense as an instruction.
    sensible: [[u64; 2]; 2],
    /// The transactions that had a say in that. Those in continuous read have no opcode to go by.
    voters: u64,
    is_in_continuous_read: bool,
    /// For MOSI and MISO, whether each was ever low and ever high at a clock.
    levels_seen: [[bool; 2]; 2],
    /// For MOSI and MISO.
    changes: [Changes; 2],
    clock_idles_high: bool,
    was_hold_high: bool,
    part: Option<&'static Part>,
    edition_known: bool,
    foreign_id: Option<[u8; 3]>,
}

#[derive(Clone, Copy, Debug, Default)]
struct Reading {
    clocks: u64,
    /// The first bits of MOSI and MISO, from the top.
    heads: [u64; 2],
    /// Whether IO2 or IO3 changed where an opcode would be.
    is_wide: bool,
}

/// When, in the clock's period, a data line changes.
#[derive(Clone, Copy, Debug, Default)]
struct Changes {
    after_rise: u64,
    otherwise: u64,
    /// Whether any came with RESET, HOLD and VCC high.
    released: [bool; 3],
}

/// What holds for the capture as a whole.
#[derive(Clone, Copy, Debug)]
pub(super) struct Diagnosis {
    pub(super) resolution: Time,
    pub(super) first_time: Time,
    pub(super) transactions: u64,
    /// Some levels, to tell which lines are probed. A capture of bytes has none.
    pub(super) levels: Option<Levels>,
    /// What a chip answered to RDID.
    pub(super) id: Option<[u8; 3]>,
    /// 1 or 2.
    pub(super) wrong_mode: Option<u8>,
    pub(super) swapped: bool,
    /// Whether the chip's line was seen both low and high.
    pub(super) q_moves: bool,
    /// Whether RESET, HOLD and VCC stay low while the chip answers, so that no probe is on them.
    pub(super) stuck: [bool; 3],
}

impl Diagnosis {
    pub(super) fn probes(&self, line: Line) -> bool {
        self.levels.is_some_and(|levels| levels.get(line).is_some())
    }
}

pub(super) const STOPPING_LINES: [Line; 3] = [Line::Reset, Line::Hold, Line::Vcc];
const DATA_LINES: [Line; 2] = [Line::Mosi, Line::Miso];
const RISING: usize = 0;
const FALLING: usize = 1;

impl Survey {
    /// A survey that has seen nothing.
    pub fn new() -> Self {
        Self::default()
    }

    /// Takes the next records of the capture.
    pub fn feed(&mut self, records: &[Record]) {
        for record in records {
            match *record {
                Record::Resolution(resolution) => {
                    self.resolution = resolution;
                    self.sample_and_a_half = Time::from_ps(resolution.as_ps() * 3 / 2);
                }
                Record::Levels(time, levels) => self.follow(time, levels),
                Record::Select(_) => self.begin(),
                Record::Byte { mosi, miso, .. } => {
                    let bytes = [mosi, miso.unwrap_or(0xFF)];
                    for bit in (0..8).rev() {
                        self.clock(RISING, bytes.map(|byte| byte >> bit & 1 == 1));
                    }
                }
                Record::Deselect(_) | Record::EndOfPacket => self.end(),
                Record::Undecoded(_) => self.frame = None,
            }
        }
    }

    /// The part that an RDID has named. Among editions that share an ID, it is the first that fits.
    pub fn part(&self) -> Option<&'static Part> {
        self.part
    }

    /// Whether no other edition could have given the same answer.
    pub fn is_edition_known(&self) -> bool {
        self.edition_known
    }

    /// The ID of a chip that answered RDID and is none of our parts.
    pub fn foreign_id(&self) -> Option<[u8; 3]> {
        self.foreign_id
    }

    pub(super) fn transactions(&self) -> u64 {
        self.transactions
    }

    fn follow(&mut self, time: Time, levels: Levels) {
        let Some(before) = self.levels.replace(levels) else {
            self.first_time = time;
            return;
        };
        if levels.differs(before, Line::Cs) {
            if levels.is_high(Line::Cs) {
                return self.end();
            }
            self.begin();
            self.clock_idles_high = before.is_high(Line::Clk);
            self.was_hold_high = levels.is_high(Line::Hold);
        }
        if levels.differs(before, Line::Wp) || levels.differs(before, Line::Hold) {
            for reading in self.frame.iter_mut().flatten() {
                reading.is_wide |= (1..8).contains(&reading.clocks);
            }
        }
        let (edge, high) = (levels.differs(before, Line::Clk), levels.is_high(Line::Clk));
        if edge && !self.is_id_held(levels, before) {
            self.clock(if high { RISING } else { FALLING }, DATA_LINES.map(|l| levels.is_high(l)));
        }
        if edge && !high {
            self.clock_fell = time;
        }
        if self.frame.is_some_and(|[rising, falling]| rising.clocks + falling.clocks > 0) {
            // With one sample between them, a change seen with the rise may belong to the fall.
            let resolved = !edge || time > self.clock_fell + self.sample_and_a_half;
            for (changes, line) in self.changes.iter_mut().zip(DATA_LINES) {
                if !levels.differs(before, line) {
                    continue;
                }
                for (released, line) in changes.released.iter_mut().zip(STOPPING_LINES) {
                    *released |= levels.is_high(line);
                }
                let count =
                    if high && resolved { &mut changes.after_rise } else { &mut changes.otherwise };
                *count += 1;
            }
        }
    }

    /// Whether HOLD pauses an RDID, on which it is no data line.
    fn is_id_held(&self, levels: Levels, before: Levels) -> bool {
        let is_rdid = |head: &u64| head.to_be_bytes()[0] == Instruction::Rdid.opcode();
        !(if self.resolution == Time::ZERO { before } else { levels }).is_high(Line::Hold)
            && self.was_hold_high
            && self.frame.is_some_and(|[rising, _]| rising.heads.iter().any(is_rdid))
    }

    fn begin(&mut self) {
        self.frame = Some(Default::default());
    }

    fn clock(&mut self, edge: usize, bits: [bool; 2]) {
        let Some(frame) = &mut self.frame else { return };
        let reading = &mut frame[edge];
        if reading.clocks < u64::from(HEAD_LEN * 8) {
            for (line, bit) in bits.into_iter().enumerate() {
                reading.heads[line] |= u64::from(bit) << (63 - reading.clocks);
                self.levels_seen[line][usize::from(bit)] |= edge == RISING;
            }
        }
        reading.clocks += 1;
    }

    fn end(&mut self) {
        let Some(frame) = self.frame.take().filter(|frame| frame[RISING].clocks >= 8) else {
            return;
        };
        self.transactions += 1;
        let votes = !self.is_in_continuous_read && !frame[RISING].is_wide;
        self.voters += u64::from(votes);
        for (edge, Reading { clocks, heads, .. }) in frame.into_iter().enumerate() {
            for host in 0..2 {
                let opcode = heads[host].to_be_bytes()[0];
                // The other line rests during an opcode, though it may drift.
                let other = heads[1 - host] >> 56;
                let is_alone = ((other ^ other >> 1) & 0x7F).count_ones() <= 1;
                if votes
                    && self.transactions <= MOST_VOTERS
                    && let Some(command) = any_fitting(opcode, clocks).filter(|_| is_alone)
                    // Answers are any bytes, and often spell one of the rarer opcodes.
                    && (host == 0 || crate::GENERIC.command_for(opcode).is_some())
                {
                    self.sensible[edge][host] += 1;
                    self.is_in_continuous_read |=
                        edge == RISING && keeps_reading(&command, heads, host);
                }
                if opcode == Instruction::Rdid.opcode()
                    && clocks >= 32
                    && is_alone
                    && self.part.is_none()
                {
                    let [_, maker, kind, size, next, ..] = heads[1 - host].to_be_bytes();
                    self.identify([maker, kind, size], (clocks >= 40).then_some(next));
                    if edge == RISING && self.part.is_none() && is_maker(maker) {
                        self.foreign_id.get_or_insert([maker, kind, size]);
                    }
                }
            }
        }
    }

    fn identify(&mut self, id: [u8; 3], fourth_byte: Option<u8>) {
        // §6.3: a unique ID starts with its length, 10h.
        let fits = |part: &&&Part| {
            part.jedec_id() == id && fourth_byte.is_none_or(|b| (b == 0x10) == part.has_unique_id())
        };
        let mut editions = PARTS.iter().filter(fits);
        let any_edition = || PARTS.iter().find(|part| part.jedec_id() == id);
        self.part = editions.next().or_else(any_edition).copied();
        self.edition_known = self.part.is_some() && editions.next().is_none();
    }

    /// Judges by what has been seen so far, including a transaction that is still open.
    pub(super) fn diagnose(mut self) -> Diagnosis {
        for reading in self.frame.iter_mut().flatten() {
            reading.clocks -= reading.clocks % 8;
        }
        self.end();

        let on_miso = |edge: usize| {
            let [mosi, miso] = self.sensible[edge];
            miso > 2 * mosi && 4 * miso >= self.voters
        };
        let late = |host: usize| {
            let Changes { after_rise, otherwise, .. } = self.changes[host];
            let [rising, falling] = self.sensible.map(|by_line| by_line[host]);
            // A host may set D just as it raises C. If the chip answers in step, it understood.
            let answers = self.changes[1 - host];
            let understood = answers.otherwise > answers.after_rise && rising >= falling;
            after_rise >= 3.max(9 * otherwise) && falling >= rising.max(1) && !understood
        };
        let host = usize::from(on_miso(RISING) || on_miso(FALLING) && late(1));
        let answered = self.changes[1 - host].otherwise > 0 && self.sensible[RISING][host] > 0;
        Diagnosis {
            resolution: self.resolution,
            first_time: self.first_time,
            transactions: self.transactions,
            levels: self.levels,
            id: self.part.map(Part::jedec_id).or(self.foreign_id),
            wrong_mode: late(host).then_some(if self.clock_idles_high { 2 } else { 1 }),
            swapped: host == 1,
            q_moves: self.levels_seen[1 - host] == [true; 2],
            stuck: self.changes[1 - host].released.map(|released| !released && answered),
        }
    }
}

/// Whether a read's mode byte has bits 5 and 4 as most chips want them for continuous read. Those
/// two are on IO1 and IO0, on either number of lanes.
fn keeps_reading(command: &Command, heads: [u64; 2], host: usize) -> bool {
    let per_byte = command.header_lanes.clocks_per_byte();
    let bit = |head: u64| head << (8 + 3 * per_byte + per_byte / 4) >> 63;
    command.mode.is_some() && (bit(heads[1 - host]), bit(heads[host])) == (1, 0)
}

//! Gathers records into frames.

use super::follower::{Follower, Step};
use super::frame::{Frame, PinChange, Shape};
use super::survey::{Diagnosis, STOPPING_LINES, makes_sense};
use super::{Levels, Line, Record};
use crate::time::PS_PER_SECOND;
use crate::wire::{Clocked, Wire};
use crate::{Conditions, Io, Limit, Part, Pin, Time};

/// A select with clocks, and no more than this many, is no attempt at an instruction.
const MOST_CLOCKS_OF_GLITCH: u64 = 2;

pub(super) struct Bus {
    wire: Wire,
    /// The control lines that the part has a pin for, and that have a probe on them.
    controls: Vec<(Line, Option<Pin>)>,
    /// The host's data line, and the chip's.
    data_lines: (Line, Line),
    /// Modes 1 and 2 are modes 3 and 0 with the clock upside down.
    inverts_clock: bool,
    now: Time,
    levels: Option<Levels>,
    selected: bool,
    frame: Box<Frame>,
    /// The bits so far of a byte each way.
    shifted: (u8, u8),
    latched: Time,
    blur: Blur,
    /// S last rose after a real transaction, so that tSHSL matters.
    follows_traffic: bool,
    /// A packet that has ended, but may have been cut off if it is the last.
    packet_ended: bool,
}

/// Tells stray clocks from clocks that the analyser missed.
#[derive(Default)]
struct Blur {
    /// The shortest and longest clock period inside a byte, in this frame.
    periods: (Time, Time),
    frames: u64,
    blurred: u64,
}

impl Blur {
    fn judge(&mut self, clocks: u64, resolution: Time) -> Shape {
        if clocks <= MOST_CLOCKS_OF_GLITCH {
            return Shape::Glitch;
        }
        // At two samples a clock, a pulse can fall between them and leave a longer period.
        let (shortest, longest) = self.periods;
        let at_limit = shortest.as_ps() * 2 < resolution.as_ps() * 5;
        let lost_clocks = !clocks.is_multiple_of(8) && longest >= shortest + resolution;
        // Where that happens all the time, a whole number of bytes is only luck.
        let is_usual = 3 * self.blurred > self.frames;
        self.frames += 1;
        self.blurred +=
            u64::from(at_limit && (lost_clocks || !clocks.is_multiple_of(8) && is_usual));
        if at_limit && (lost_clocks || is_usual) { Shape::Blurred } else { Shape::Whole }
    }
}

impl Bus {
    pub(super) fn new(part: &'static Part, diagnosis: &Diagnosis) -> Self {
        let mut wire = Wire::new(part, &Conditions::USUAL);
        wire.set_resolution(diagnosis.resolution);
        let mut controls = vec![
            (Line::Vcc, None),
            (Line::Wp, Some(Pin::W)),
            (Line::Wp, Some(Pin::Tsl)),
            (Line::Reset, Some(Pin::Reset)),
            (Line::Hold, Some(Pin::Hold)),
        ];
        let stuck =
            |line| STOPPING_LINES.into_iter().zip(diagnosis.stuck).any(|is| is == (line, true));
        controls.retain(|&(line, pin)| {
            pin.is_none_or(|pin| part.has_pin(pin)) && diagnosis.probes(line) && !stuck(line)
        });
        Self {
            wire,
            controls,
            data_lines: match diagnosis.swapped {
                false => (Line::Mosi, Line::Miso),
                true => (Line::Miso, Line::Mosi),
            },
            inverts_clock: diagnosis.wrong_mode.is_some(),
            now: Time::ZERO,
            levels: None,
            selected: false,
            frame: Box::default(),
            shifted: (0, 0),
            latched: Time::ZERO,
            blur: Blur::default(),
            follows_traffic: false,
            packet_ended: false,
        }
    }

    pub(super) fn feed(&mut self, records: &[Record], follower: &mut Follower) {
        for record in records {
            if self.packet_ended {
                self.close(follower);
            }
            match *record {
                Record::Levels(time, levels) => {
                    self.now = self.now.max(time);
                    match self.levels.replace(levels) {
                        Some(before) => self.change(before, levels, follower),
                        None => self.start_at(levels, follower),
                    }
                }
                Record::Resolution(_) => {}
                Record::Select(time) => self.select_bytes(time, follower),
                Record::Byte { time, span_ps, mosi, miso } => self.byte(time, span_ps, mosi, miso),
                Record::Deselect(time) => {
                    self.now = self.now.max(time);
                    self.wire.set_selected(self.now, false);
                    self.close(follower);
                }
                Record::EndOfPacket => self.end_packet(),
                Record::Undecoded(time) if !self.selected => {
                    self.now = self.now.max(time);
                    self.open(Shape::CutAtStart);
                }
                Record::Undecoded(_) => self.frame.shape = Shape::CutAtStart,
            }
        }
    }

    pub(super) fn finish(mut self, follower: &mut Follower) {
        let Frame { mosi, clocks, shape, .. } = &mut *self.frame;
        let sensible = mosi.first().is_some_and(|&opcode| makes_sense(opcode, *clocks));
        if *shape == Shape::Whole && !(self.packet_ended && sensible) {
            *shape = Shape::CutAtEnd;
        }
        self.close(follower);
        follower.finish(self.now);
    }

    fn open(&mut self, shape: Shape) {
        self.selected = true;
        self.blur.periods = (Time::MAX, Time::ZERO);
        let hears_chip = self.levels.is_none_or(|levels| levels.get(self.data_lines.1).is_some());
        self.frame.hears_chip = hears_chip && !self.inverts_clock;
        (self.frame.shape, self.frame.start) = (shape, self.now);
        self.frame.last_byte_time = self.now;
    }

    fn close(&mut self, follower: &mut Follower) {
        self.packet_ended = false;
        if !std::mem::take(&mut self.selected) {
            return;
        }
        self.take_violations();
        let frame = &mut self.frame;
        frame.end = self.now;
        if self.levels.is_some() {
            frame.clock_hz = self.wire.clock_hz();
        }
        if frame.shape == Shape::Whole && frame.clocks > 0 {
            frame.shape = self.blur.judge(frame.clocks, self.wire.resolution());
        }
        let is_traffic = frame.clocks > MOST_CLOCKS_OF_GLITCH;
        let followed_traffic = std::mem::replace(&mut self.follows_traffic, is_traffic);
        frame.violations.retain(|&(limit, _)| {
            !matches!(limit, Limit::Shsl | Limit::ShslWrite) || followed_traffic
        });
        let next = follower.spare_frame();
        follower.push(Step::Frame(std::mem::replace(&mut self.frame, next)));
    }

    #[inline]
    fn take_violations(&mut self) {
        while self.wire.has_violations() {
            self.frame.violations.extend(self.wire.take_violation());
        }
    }

    /// The first levels are a state and no edges.
    fn start_at(&mut self, levels: Levels, follower: &mut Follower) {
        self.wire.rest_c(levels.is_high(Line::Clk) != self.inverts_clock);
        self.wire.rest_data(Io::new(1, levels.is_high(self.data_lines.0).into()));
        self.change_controls(Levels::default(), levels, follower);
        if !levels.is_high(Line::Cs) {
            self.wire.select_untimed(true);
            self.open(Shape::CutAtStart);
        }
    }

    /// Edges in one sample are taken in the order in which a working bus has them.
    #[inline]
    fn change(&mut self, before: Levels, levels: Levels, follower: &mut Follower) {
        let (now, (host_line, chip_line)) = (self.now, self.data_lines);
        let clock = levels.is_high(Line::Clk) != self.inverts_clock;
        let select_edge = levels.differs(before, Line::Cs);
        let deselects = select_edge && self.selected;
        if !deselects {
            self.change_controls(before, levels, follower);
        }
        if select_edge && !deselects {
            self.wire.set_selected(now, true);
            self.open(Shape::Whole);
        } else if deselects && self.frame.clocks % 8 != 7 {
            // A clock that rises with S counts only if it completes a byte.
            self.deselect(follower);
        }
        self.wire.set_data(now, Io::new(1, levels.is_high(host_line).into()));
        match self.wire.set_c(now, clock) {
            Clocked::Latch => self.latch(levels.is_high(host_line), levels.is_high(chip_line)),
            Clocked::Held => self.frame.clocked_while_held = true,
            Clocked::Shift | Clocked::Nothing => {}
        }
        if deselects {
            if self.selected {
                self.deselect(follower);
            }
            self.change_controls(before, levels, follower);
        }
        if self.wire.has_violations() {
            self.route_violations(follower);
        }
    }

    fn deselect(&mut self, follower: &mut Follower) {
        self.frame.ended_held = self.wire.is_held();
        self.wire.set_selected(self.now, false);
        self.close(follower);
    }

    #[cold]
    fn route_violations(&mut self, follower: &mut Follower) {
        if self.selected {
            return self.take_violations();
        }
        while let Some((limit, measured)) = self.wire.take_violation() {
            if self.follows_traffic {
                follower.push(Step::Violation { time: self.now, limit, measured });
            }
        }
    }

    #[inline]
    fn change_controls(&mut self, before: Levels, levels: Levels, follower: &mut Follower) {
        for &(line, pin) in self.controls.iter().filter(|(line, _)| levels.differs(before, *line)) {
            let (time, high) = (self.now, levels.is_high(line));
            if line == Line::Hold {
                self.wire.set_hold(time, high);
            }
            if self.selected {
                self.frame.push_pin_change(time, pin, high.into());
            } else {
                follower.push(Step::Pin(PinChange {
                    time,
                    pin,
                    level: high.into(),
                    after_bytes: 0,
                }));
            }
        }
    }

    #[inline]
    fn latch(&mut self, from_host: bool, from_chip: bool) {
        let (mosi, miso) = self.shifted;
        self.shifted = (mosi << 1 | u8::from(from_host), miso << 1 | u8::from(from_chip));
        let period = self.now - std::mem::replace(&mut self.latched, self.now);
        if !self.frame.clocks.is_multiple_of(8) {
            let (shortest, longest) = self.blur.periods;
            self.blur.periods = (shortest.min(period), longest.max(period));
        }
        self.frame.clocks += 1;
        if self.frame.clocks.is_multiple_of(8) {
            self.frame.push(self.shifted.0, self.shifted.1, self.frame.last_byte_time, self.now);
        }
    }

    fn select_bytes(&mut self, time: Time, follower: &mut Follower) {
        if self.frame.shape == Shape::Whole && self.selected {
            self.frame.shape = Shape::CutAtEnd;
        }
        self.close(follower);
        self.now = self.now.max(time);
        self.wire.set_selected(self.now, true);
        self.open(Shape::Whole);
    }

    fn byte(&mut self, time: Time, span_ps: u32, mosi: u8, miso: Option<u8>) {
        self.now = self.now.max(time);
        if !self.selected {
            self.open(Shape::CutAtStart);
        }
        let frame = &mut self.frame;
        frame.hears_chip &= miso.is_some();
        let (line_0, line_1) = (mosi, miso.unwrap_or(0xFF));
        let (mosi, miso) =
            if self.data_lines.0 == Line::Mosi { (line_0, line_1) } else { (line_1, line_0) };
        if span_ps > 0 {
            // A byte spans 7.5 periods, or 7 if the analyser leaves out the last edge.
            let hz = |half_periods: u128, span: u128| {
                u32::try_from(half_periods * PS_PER_SECOND / (2 * span)).unwrap_or(u32::MAX)
            };
            let (span, doubt) = (u128::from(span_ps), self.wire.resolution().as_ps());
            frame.clock_hz = frame.clock_hz.max((hz(15, span), hz(14, span + doubt)));
        }
        frame.clocks += 8;
        frame.push(mosi, miso, frame.last_byte_time, self.now + Time::from_ps(span_ps.into()));
    }

    /// The last byte's start stands for the rise of S, which errs towards longer gaps after it.
    fn end_packet(&mut self) {
        let bytes = u128::from(self.frame.clocks / 8).max(2);
        let byte_time = Time::from_ps((self.now - self.frame.start).as_ps() / (bytes - 1));
        self.frame.end_doubt = Some(byte_time + byte_time).filter(|_| self.selected);
        self.packet_ended = self.selected;
    }
}

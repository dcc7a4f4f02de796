//! Gathers records into frames.

use super::follower::Follower;
use super::frame::{Frame, MOST_STEPS, Shape};
use super::glance::Manner;
use super::pins::{C, IO0, IO1, IO2, IO3, Pins, RESET, S, Step, VCC, ps_of, time_of};
use super::record::{Levels, Line, Record};
use super::survey::Diagnosis;
use crate::time::PS_PER_SECOND;
use crate::{Time, Transaction};

/// Of other chips' traffic on a shared bus, the flash needs only the steps at each end.
const KEPT_AT_EACH_END: usize = 8;

pub(super) struct Bus {
    /// The pins that each set of lines stands for.
    pins_of: [u8; 256],
    /// Modes 1 and 2 are modes 3 and 0 with the clock upside down.
    inverted: u8,
    diagnosis: Diagnosis,
    now: u64,
    /// None before the first levels, and in a hole of the capture.
    pins: Option<Pins>,
    frame: Box<Frame>,
    /// A packet that has ended, but may have been cut off if it is the last.
    packet_ended: bool,
}

impl Bus {
    /// `heeded` is the pins that the part has, and whose probes are to be believed.
    pub(super) fn new(diagnosis: Diagnosis, heeded: u8) -> Self {
        let pin_of = |line| match line {
            Line::Cs => S,
            Line::Clk => C,
            Line::Mosi | Line::Miso if diagnosis.swapped == (line == Line::Miso) => IO0,
            Line::Mosi | Line::Miso => IO1,
            Line::Wp => IO2,
            Line::Hold => IO3,
            Line::Reset => RESET,
            Line::Vcc => VCC,
        };
        let pins_of = std::array::from_fn(|lines| {
            let among = Line::ALL.iter().filter(|line| lines as u8 & line.bit() != 0);
            among.fold(0, |pins, &line| pins | pin_of(line)) & heeded
        });
        let inverted = if diagnosis.wrong_mode.is_some() { C } else { 0 };
        let frame = Box::default();
        Self { pins_of, inverted, diagnosis, now: 0, pins: None, frame, packet_ended: false }
    }

    pub(super) fn feed(&mut self, records: &[Record], follower: &mut Follower) {
        if self.diagnosis.levels.is_none() {
            return records.iter().for_each(|&record| self.take_decoded(record, follower));
        }
        for record in records {
            match *record {
                Record::Levels(time, levels) => self.take_levels(time, levels, follower),
                Record::Undecoded(time) => {
                    self.reach(time);
                    self.cut_off(follower);
                    (self.pins, self.frame.follows_gap) = (None, true);
                }
                _ => {}
            }
        }
    }

    pub(super) fn finish(mut self, follower: &mut Follower) {
        let is_whole = self.packet_ended && self.frame.makes_sense();
        if is_whole {
            self.close(follower)
        } else {
            self.cut_off(follower)
        }
        follower.finish(time_of(self.now));
    }

    #[inline]
    fn reach(&mut self, time: Time) {
        self.now = self.now.max(ps_of(time));
    }

    fn is_selected(&self) -> bool {
        self.frame.shape != Shape::Idle
    }

    fn open(&mut self, shape: Shape) {
        (self.frame.shape, self.frame.start) = (shape, time_of(self.now));
    }

    fn close(&mut self, follower: &mut Follower) {
        self.packet_ended = false;
        self.frame.end = time_of(self.now);
        let next = follower.spare_frame();
        follower.push(std::mem::replace(&mut self.frame, next));
    }

    fn cut_off(&mut self, follower: &mut Follower) {
        if self.frame.shape == Shape::Whole {
            self.frame.shape = Shape::CutAtEnd;
        }
        self.close(follower);
    }

    #[inline]
    fn take_levels(&mut self, time: Time, levels: Levels, follower: &mut Follower) {
        self.reach(time);
        let high = !self.pins_of[usize::from(levels.low())] ^ self.inverted;
        let pins = Pins { high, unknown: self.pins_of[usize::from(levels.unknown())] };
        let step = Step { ps: self.now, pins };
        let Some(before) = self.pins.replace(pins) else { return self.start_at(step) };
        self.frame.has_cut |= (before.high ^ high) & (RESET | VCC) != 0;
        match (before.is_high(S), pins.is_high(S)) {
            (false, false) => {
                self.frame.during.push(step);
                if self.frame.during.len() >= MOST_STEPS {
                    self.frame.end = step.time();
                    self.frame = follower.play_start_of(std::mem::take(&mut self.frame));
                }
            }
            (true, false) => {
                self.open(Shape::Whole);
                self.frame.resting = before;
                self.frame.during.push(step);
            }
            (false, true) => {
                self.frame.closing = Some(step);
                self.close(follower);
            }
            (true, true) => self.idle(before, step, follower),
        }
    }

    /// The first levels are a state and no edges.
    #[cold]
    fn start_at(&mut self, step: Step) {
        (self.frame.first_levels, self.frame.resting) = (Some(step), step.pins);
        if !step.pins.is_high(S) {
            self.open(Shape::CutAtStart);
        }
    }

    fn idle(&mut self, before: Pins, step: Step, follower: &mut Follower) {
        follower.count_idle_clock(step.pins.risen_since(before) & C != 0);
        let steps = &mut self.frame.before;
        steps.push(step);
        if steps.len() < 8 * KEPT_AT_EACH_END {
            return;
        }
        let middle = KEPT_AT_EACH_END..steps.len() - KEPT_AT_EACH_END;
        let controls = |step: &Step| step.pins.high & !(C | IO0 | IO1);
        if steps[middle.clone()].iter().all(|it| controls(it) == controls(&steps[middle.end])) {
            steps.drain(middle);
        } else {
            self.close(follower);
        }
    }

    fn take_decoded(&mut self, record: Record, follower: &mut Follower) {
        if self.packet_ended {
            self.close(follower);
        }
        match record {
            Record::Select(time) => {
                if self.is_selected() {
                    self.cut_off(follower);
                }
                self.reach(time);
                self.open_decoded(Shape::Whole);
            }
            Record::Byte { time, span_ps, mosi, miso } => self.byte(time, span_ps, mosi, miso),
            Record::Deselect(time) if self.is_selected() => {
                self.reach(time);
                self.close(follower);
            }
            Record::EndOfPacket if self.is_selected() => self.end_packet(),
            Record::Undecoded(time) if !self.is_selected() => {
                self.reach(time);
                self.open_decoded(Shape::CutAtStart);
            }
            Record::Undecoded(_) => self.frame.shape = Shape::CutAtStart,
            _ => {}
        }
    }

    fn open_decoded(&mut self, shape: Shape) {
        self.open(shape);
        self.frame.glance_on(Manner { hears_chip: true, ..Manner::default() });
    }

    fn byte(&mut self, time: Time, span_ps: u32, mosi: u8, miso: Option<u8>) {
        self.reach(time);
        if !self.is_selected() {
            self.open_decoded(Shape::CutAtStart);
        }
        let frame = &mut self.frame;
        frame.glance.manner.hears_chip &= miso.is_some();
        let lines = (mosi, miso.unwrap_or(0xFF));
        let (mosi, miso) = if self.diagnosis.swapped { (lines.1, lines.0) } else { lines };
        if span_ps > 0 {
            // A byte spans 7.5 periods, or 7 if the analyser leaves out the last edge.
            let hz = |half_periods: u128, span: u128| {
                u32::try_from(half_periods * PS_PER_SECOND / (2 * span)).unwrap_or(u32::MAX)
            };
            let (span, doubt) = (u128::from(span_ps), self.diagnosis.resolution.as_ps());
            frame.clock_hz = frame.clock_hz.max((hz(15, span), hz(14, span + doubt)));
        }
        frame.glance.take_byte(mosi, miso, time_of(self.now) + Time::from_ps(span_ps.into()));
        if frame.bytes.len() < Transaction::MAX_BYTES {
            frame.bytes.push((mosi, miso));
        }
    }

    /// The last byte's start stands for the rise of S, which errs towards longer gaps after it.
    fn end_packet(&mut self) {
        let bytes = u128::from(self.frame.glance.clocks / 8).max(2);
        let byte_time = Time::from_ps((time_of(self.now) - self.frame.start).as_ps() / (bytes - 1));
        (self.frame.end_doubt, self.packet_ended) = (Some(byte_time + byte_time), true);
    }
}

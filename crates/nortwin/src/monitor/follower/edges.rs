//! Gives the chip a frame's edges, and gathers what the real chip sent.
//!
//! A capture has the level of each line, and not who drove it. The lines that our chip would drive
//! are taken for the real chip's, and all others for the host's.

use super::Follower;
use crate::chip::Taken;
use crate::monitor::frame::Frame;
use crate::monitor::glance::clocks_of;
use crate::monitor::pins::{C, IO, IO0, IO1, IO2, IO3, Pins, RESET, S, Step, VCC};
use crate::{Io, Lanes, Level, Part, Pin, Role, Rule, Time, Transaction};

pub(super) struct Edges {
    /// As the chip has been given them.
    pins: Pins,
    /// The data lines that the host may be driving, and those that it will from the next fall of C.
    hosts: u8,
    next_hosts: u8,
    /// Data lines that the chip has as another pin, or not at all.
    not_data: u8,
    /// The pins whose changes need more than passing on.
    delicate: u8,
    /// The byte on the wire: its lanes, the lines that are kept of it, and its bits so far.
    lanes: Lanes,
    kept: u8,
    bits: u8,
    byte: u8,
    /// What the real chip sent, a byte for each that our chip has counted.
    pub(super) miso: Vec<u8>,
    /// How many of them came before the first X or Z in the data.
    pub(super) readable: usize,
    is_chips: bool,
    /// Whether the capture shows RESET fall, and does not start with it low.
    reset_fall_seen: bool,
}

const ON_ONE_LANE: u8 = IO & !IO1;

impl Edges {
    pub(super) fn new(part: &Part) -> Self {
        let not_data = if part.has_pin(Pin::Tsl) { IO2 } else { 0 };
        Self {
            pins: Pins::default(),
            hosts: ON_ONE_LANE,
            next_hosts: ON_ONE_LANE,
            not_data,
            delicate: RESET | VCC | not_data,
            lanes: Lanes::One,
            kept: IO1,
            bits: 0,
            byte: 0,
            miso: Vec::new(),
            readable: usize::MAX,
            is_chips: false,
            reset_fall_seen: false,
        }
    }

    #[inline]
    fn io(&self) -> Io {
        Io::new(self.hosts & !self.pins.unknown | self.not_data, self.pins.high | self.not_data)
    }

    /// Takes the pins of `mask` from `pins`, and says whether any changed.
    fn take(&mut self, mask: u8, pins: Pins) -> bool {
        let Pins { high, unknown } = self.pins;
        let new = Pins {
            high: high & !mask | pins.high & mask,
            unknown: unknown & !mask | pins.unknown & mask,
        };
        std::mem::replace(&mut self.pins, new) != new
    }

    fn level(&self, pin: u8) -> Level {
        if self.pins.unknown & pin != 0 { Level::Unknown } else { self.pins.is_high(pin).into() }
    }
}

impl Follower {
    /// The bus passes on only the part's own pins, in order of time, so the chip refuses none.
    #[inline(always)]
    fn set_pin(&mut self, time: Time, pin: Pin, level: Level) {
        let done = self.chip.set_pin_at(time, pin, level);
        debug_assert!(done.is_ok(), "{done:?}");
    }

    #[inline(always)]
    fn set_io(&mut self, time: Time) {
        let done = self.chip.set_io_at(time, self.edges.io());
        debug_assert!(done.is_ok(), "{done:?}");
    }

    /// The capture starts with these levels, or goes on with them after a hole.
    pub(super) fn rest_at(&mut self, step: Step) {
        self.chip.advance_to(step.time());
        self.edges.take(C | IO & !(IO2 | IO3), Pins { unknown: 0, ..step.pins });
        self.chip.rest_at(step.pins.is_high(C), self.edges.io());
        self.change(!S, step);
        self.edges.reset_fall_seen = false;
    }

    #[inline]
    pub(super) fn play_steps(&mut self, steps: &[Step]) {
        let io3_is_reset = self.chip.is_set(Role::HoldIsReset);
        let delicate = self.edges.delicate | if io3_is_reset { IO3 } else { 0 };
        for &step in steps {
            let (old, new, time) = (self.edges.pins, step.pins, step.time());
            let changed = old.high ^ new.high;
            if changed & delicate != 0 || old.unknown != new.unknown {
                self.play_with_care(step, |_| {});
                continue;
            }
            if changed & C != 0 && self.manner.is_exact {
                self.set_c(time, new.is_high(C));
            }
            self.edges.pins = new;
            if changed & self.edges.hosts != 0 {
                self.set_io(time);
            }
            if changed & C != 0 && !self.manner.is_exact {
                self.set_c(time, new.is_high(C));
            }
        }
    }

    /// Plays any step but one in which S rises. `select` is called at the turn of S.
    ///
    /// In a simulator, a host takes the lines, selects, clocks, changes its data and lets go, as the
    /// Verilog model has it. In samples, edges are taken in the order that a working bus has.
    pub(super) fn play_with_care(&mut self, step: Step, select: impl FnOnce(&mut Self)) {
        if self.manner.is_exact {
            self.change(VCC | self.edges.pins.unknown & !step.pins.unknown & !S, step);
            select(self);
            self.change(C & !step.pins.unknown, step);
            self.change(!S & !step.pins.unknown, step);
        } else {
            self.change(!(S | C), step);
            select(self);
        }
        self.change(!S, step);
    }

    /// Plays what comes before S rises, of the step in which it does.
    pub(super) fn play_up_to_deselect(&mut self, step: Step) {
        let is_last_clock = self.edges.bits + self.edges.lanes.count() == 8
            && step.pins.risen_since(self.edges.pins) & C != 0;
        if self.manner.is_exact {
            self.change(self.edges.pins.unknown & !step.pins.unknown & !S, step);
            self.change(C & !step.pins.unknown, step);
            self.change(!(S | VCC) & !step.pins.unknown, step);
        } else if is_last_clock {
            let is_quad = self.edges.lanes == Lanes::Four;
            self.change(if is_quad { IO } else { IO & !(IO2 | IO3) }, step);
            self.change(C, step);
        }
        self.chip.advance_to(step.time());
        if step.pins.unknown & S != 0 {
            self.set_pin(step.time(), Pin::S, Level::Unknown);
            self.set_pin(step.time(), Pin::S, Level::Low);
        }
    }

    /// Whether the chip took an opcode for the address of a continued read. If so the host has one
    /// lane, and has not let it go.
    pub(super) fn is_opcode_misread(&mut self, frame: &Frame, taken: &Taken) -> bool {
        let is_continued = taken.header_len < taken.framing.header_len();
        let rests_high =
            |index| frame.glance.byte_on(Lanes::Four, index).is_some_and(|it| it & 0xEE == 0xEE);
        let is_misread = is_continued && self.visible_lanes == IO && (0..4).all(rests_high);
        if is_misread {
            self.edges.hosts |= IO0;
            self.set_io(self.chip.now());
        }
        is_misread
    }

    /// S has risen, and the host has the lines again.
    pub(super) fn play_after_deselect(&mut self, step: Option<Step>) {
        let was_wide = self.edges.hosts != ON_ONE_LANE;
        (self.edges.hosts, self.edges.next_hosts) = (ON_ONE_LANE, ON_ONE_LANE);
        step.into_iter().for_each(|step| self.change(!S, step));
        if was_wide {
            self.set_io(self.chip.now());
        }
    }

    /// Gives the chip those of the pins of `mask` that have changed.
    fn change(&mut self, mask: u8, step: Step) {
        let (old, time) = (self.edges.pins, step.time());
        if mask & (old.high ^ step.pins.high | old.unknown ^ step.pins.unknown) == 0 {
            return;
        }
        let fell = old.risen_since(step.pins) & mask;
        let io3_is_reset =
            self.chip.is_set(Role::HoldIsReset) && !self.chip.is_set(Role::QuadEnable);
        let resets = if io3_is_reset { RESET | IO3 } else { RESET };
        if fell & (VCC | resets) != 0 {
            self.settle_cycles_before_cut(time, fell & VCC != 0);
            self.note_reset();
            self.edges.reset_fall_seen |= fell & resets != 0;
        }
        self.chip.advance_to(time);
        if self.edges.take(mask & VCC, step.pins) {
            if step.pins.is_high(VCC) { self.chip.power_on() } else { self.chip.power_off() }
        }
        if self.edges.take(mask & self.edges.not_data, step.pins) {
            self.set_pin(time, Pin::Tsl, self.edges.level(IO2));
        }
        if self.edges.take(mask & RESET, step.pins) {
            let muted = self.chip.allowed();
            if !self.edges.reset_fall_seen {
                self.chip.allow(Rule::Trlrh);
            }
            // Some chips pull it up themselves.
            self.set_pin(time, Pin::Reset, step.pins.is_high(RESET).into());
            self.chip.set_allowed(muted);
        }
        if self.edges.take(mask & IO, step.pins) {
            self.set_io(time);
        }
        if self.edges.take(mask & C, step.pins) {
            match self.edges.level(C) {
                level if level == Level::Unknown || old.is_high(C) == step.pins.is_high(C) => {
                    self.set_pin(time, Pin::C, level);
                }
                level => self.set_c(time, level == Level::High),
            }
        }
    }

    #[inline(always)]
    fn set_c(&mut self, time: Time, high: bool) {
        if !high {
            self.set_pin(time, Pin::C, Level::Low);
            if self.edges.hosts != self.edges.next_hosts {
                self.turn_around(time);
            }
            return;
        }
        let latches = self.chip.is_selected() && !self.chip.is_held();
        self.set_pin(time, Pin::C, Level::High);
        if latches {
            self.keep_bits(self.edges.pins);
        }
    }

    #[cold]
    fn turn_around(&mut self, time: Time) {
        self.edges.hosts = self.edges.next_hosts;
        self.set_io(time);
    }

    #[inline(always)]
    fn keep_bits(&mut self, pins: Pins) {
        let edges = &mut self.edges;
        let width = edges.lanes.count();
        edges.byte = edges.byte << width | (pins.high & edges.kept) >> (width & 1);
        edges.bits += width;
        if pins.unknown & edges.kept != 0 && edges.is_chips {
            edges.readable = edges.readable.min(edges.miso.len());
        }
        if edges.bits == 8 {
            self.keep_byte();
        }
    }

    fn keep_byte(&mut self) {
        let edges = &mut self.edges;
        if edges.miso.len() < Transaction::MAX_BYTES {
            edges.miso.push(if edges.kept == 0 { 0xFF } else { edges.byte });
        }
        self.follow_lanes();
    }

    /// S has fallen.
    pub(super) fn begin_edges(&mut self) {
        self.edges.miso.clear();
        self.edges.readable = usize::MAX;
        self.follow_lanes();
        if self.edges.hosts != self.edges.next_hosts {
            self.turn_around(self.chip.now());
        }
    }

    /// A byte begins.
    #[inline]
    fn follow_lanes(&mut self) {
        let ((lanes, roles), edges) = (self.chip.lanes_in_use(), &mut self.edges);
        (edges.lanes, edges.bits, edges.is_chips) = (lanes, 0, roles.drives != 0);
        (edges.kept, edges.next_hosts) = match lanes {
            Lanes::One => (IO1, ON_ONE_LANE),
            _ => (roles.drives, IO & !roles.drives),
        };
    }

    /// Plays a frame of a capture that has bytes, and no edges.
    pub(super) fn play_bytes(&mut self, frame: &Frame) {
        if !frame.bytes.is_empty() {
            self.chip.advance_to(frame.glance.opcode_time.min(frame.end));
        }
        for &(mosi, miso) in &frame.bytes {
            if self.edges.lanes == Lanes::One {
                self.chip.accept_byte(mosi, miso);
                self.edges.byte = miso;
                self.keep_byte();
                continue;
            }
            for high in clocks_of(mosi, miso) {
                self.chip.accept_clock(high);
                self.keep_bits(Pins { high, unknown: 0 });
            }
        }
    }
}

//! The module's inputs as the chip's pins.
//!
//! A simulator gives all the levels at once, and the chip takes one edge at a time.

use nortwin::{Chip, Error, Level, Part, Pin, Time};

const PORTS: usize = 11;
const D: usize = 0;
const W: usize = 2;
const C: usize = 8;
const S: usize = 9;
const UNKNOWN_SHIFT: usize = 16;
pub(crate) const ALL_UNKNOWN: u32 = ((1 << PORTS) - 1) << UNKNOWN_SHIFT;

pub(crate) struct Ports {
    /// The pin behind each port, if the part has one.
    pins: [Option<Pin>; PORTS],
    /// As the chip last saw them, in the form that `nortwin_hdl_step` describes.
    levels: u32,
    vpp: bool,
}

impl Ports {
    pub(crate) fn new(part: &Part) -> Self {
        let w = if part.has_pin(Pin::Tsl) { Pin::Tsl } else { Pin::W };
        let mut pins = [None; PORTS];
        let all = [(D, Pin::D), (W, w), (3, Pin::Hold), (C, Pin::C), (S, Pin::S), (10, Pin::Reset)];
        for (port, pin) in all {
            pins[port] = part.has_pin(pin).then_some(pin);
        }
        Self { pins, levels: 0, vpp: false }
    }

    /// Gives the pins their first levels, which are no edges.
    pub(crate) fn start(&mut self, chip: &mut Chip, levels: u32) -> Result<(), Error> {
        self.levels = ALL_UNKNOWN;
        (0..PORTS).try_for_each(|port| self.drive(chip, chip.now(), port))?;
        self.set(chip, chip.now(), levels)
    }

    /// Says whether a high `w_n` is VPP.
    pub(crate) fn set_vpp(&mut self, chip: &mut Chip, vpp: bool) -> Result<(), Error> {
        self.vpp = vpp;
        self.drive(chip, chip.now(), W)
    }

    #[inline]
    pub(crate) fn only_c_changes(&self, levels: u32) -> bool {
        self.levels ^ levels == 1 << C
    }

    #[inline]
    pub(crate) fn c_falls(&self, levels: u32) -> bool {
        self.levels & !levels & 1 << C != 0
    }

    #[inline]
    pub(crate) fn set_c(&mut self, chip: &mut Chip, time: Time, levels: u32) -> Result<(), Error> {
        self.levels = levels;
        chip.set_pin_at(time, Pin::C, (levels & 1 << C != 0).into())
    }

    pub(crate) fn set(&mut self, chip: &mut Chip, time: Time, levels: u32) -> Result<(), Error> {
        let before = std::mem::replace(&mut self.levels, levels);
        if (before ^ levels) & !(1 << C) != 1 << D {
            return self.set_in_order(chip, time, before);
        }
        if (before ^ levels) & 1 << C != 0 {
            self.drive(chip, time, C)?;
        }
        self.drive(chip, time, D)
    }

    /// Changes in one instant go in the order that a host means: it takes the bus, selects, clocks,
    /// deselects and lets go. C goes before D, so the chip latches what a flip-flop would.
    fn set_in_order(&mut self, chip: &mut Chip, time: Time, before: u32) -> Result<(), Error> {
        let turn = |port| match (level(before, port), level(self.levels, port)) {
            (old, new) if old == new => None,
            (_, Level::Unknown) => Some(4),
            (_, Level::High) if port == S => Some(3),
            _ if port == S => Some(1),
            (Level::Unknown, _) => Some(0),
            _ => Some(2),
        };
        let mut order: [_; PORTS] = std::array::from_fn(|port| (turn(port), port));
        order.sort_unstable();
        chip.advance_to(time);
        let mut changed = order.into_iter().filter(|(turn, _)| turn.is_some());
        changed.try_for_each(|(_, port)| self.drive(chip, time, port))
    }

    fn drive(&self, chip: &mut Chip, time: Time, port: usize) -> Result<(), Error> {
        let level = match level(self.levels, port) {
            Level::High if port == W && self.vpp => Level::Vpp,
            level => level,
        };
        self.pins[port].map_or(Ok(()), |pin| chip.set_pin_at(time, pin, level))
    }
}

pub(crate) fn selects(levels: u32) -> bool {
    level(levels, S) == Level::Low
}

fn level(levels: u32, port: usize) -> Level {
    if levels >> UNKNOWN_SHIFT >> port & 1 != 0 {
        Level::Unknown
    } else {
        (levels >> port & 1 != 0).into()
    }
}

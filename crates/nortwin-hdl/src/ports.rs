//! The module's inputs as the chip's pins.
//!
//! A simulator gives all the levels at once, and the chip takes one edge at a time.

use nortwin::{Chip, Error, Io, Level, Part, Pin, Time};

use crate::inputs::{ALL_UNKNOWN, C, LANE_BITS, RESET, S, UNKNOWN_SHIFT, W};
use crate::inputs::{floats, is_c_high, level, selects};
use crate::lanes::{Form, Lanes};

pub(crate) struct Ports {
    /// As the chip last saw them, in the form that `nortwin_hdl_step` describes.
    levels: u32,
    lanes: Lanes,
    /// The host's side of the data lines, as the chip last saw it.
    io: Io,
    io1_pulled_to: Option<bool>,
    /// Whether `w_n` is more than IO2: TSL, or a pin that takes VPP.
    is_w_special: bool,
    vpp: bool,
}

/// When a pin takes its turn among the changes of one instant. It is the order that a host means: it
/// takes the bus, selects, clocks, deselects and lets go.
#[derive(Clone, Copy, PartialEq)]
enum Turn {
    Take,
    Select,
    Change,
    Deselect,
    LetGo,
}

impl Ports {
    pub(crate) fn new(part: &Part, form: Form) -> Self {
        Self {
            levels: ALL_UNKNOWN,
            lanes: Lanes::new(part, form),
            io: Io::RELEASED,
            io1_pulled_to: None,
            is_w_special: part.has_pin(Pin::Tsl) || part.has_vpp(),
            vpp: false,
        }
    }

    /// Gives the pins their first levels, which are no edges.
    pub(crate) fn start(&mut self, chip: &mut Chip, levels: u32) -> Result<(), Error> {
        [W, C, S, RESET].into_iter().try_for_each(|port| self.drive(chip, port))?;
        chip.set_io_at(chip.now(), Io::RELEASED)?;
        self.set(chip, chip.now(), levels)
    }

    /// Says whether a high `w_n` is VPP.
    pub(crate) fn set_vpp(&mut self, chip: &mut Chip, vpp: bool) -> Result<(), Error> {
        self.vpp = vpp;
        self.drive(chip, W)
    }

    /// It is false until the start, and while C is unknown.
    #[inline]
    pub(crate) fn only_c_changes(&self, levels: u32) -> bool {
        (self.levels ^ levels) | (levels & 1 << C << UNKNOWN_SHIFT) == 1 << C
    }

    #[inline]
    pub(crate) fn c_falls(&self, levels: u32) -> bool {
        self.levels & !levels & 1 << C != 0
    }

    #[inline(always)]
    pub(crate) fn set_c(
        &mut self,
        chip: &mut Chip,
        time: Time,
        levels: u32,
        high: bool,
    ) -> Result<(), Error> {
        self.levels = levels;
        chip.set_pin_at(time, Pin::C, high.into())
    }

    /// C goes before the data lines, so the chip latches what a flip-flop would.
    pub(crate) fn set(&mut self, chip: &mut Chip, time: Time, levels: u32) -> Result<(), Error> {
        let before = std::mem::replace(&mut self.levels, levels);
        if selects(levels) && !selects(before) {
            self.lanes.begin_transaction();
        }
        let (io, io1_pulled_to) = self.lanes.host(levels);
        let special = if self.is_w_special { 1 << W | 1 << W << UNKNOWN_SHIFT } else { 0 };
        let plain = LANE_BITS & !special | (!levels >> UNKNOWN_SHIFT & 1 << C);
        if (before ^ levels) & !plain != 0 || io.driven() != self.io.driven() {
            self.set_in_turn(chip, time, before, io)?;
        } else {
            if (before ^ levels) & 1 << C != 0 {
                self.set_c(chip, time, levels, is_c_high(levels))?;
            }
            self.io = io;
            chip.set_io_at(time, io)?;
        }
        self.pull_io1(chip, io1_pulled_to)
    }

    #[inline(never)]
    fn set_in_turn(&mut self, chip: &mut Chip, time: Time, old: u32, io: Io) -> Result<(), Error> {
        chip.advance_to(time);
        let (was, either) = (self.io, self.io.driven() | io.driven());
        for turn in [Turn::Take, Turn::Select, Turn::Change, Turn::Deselect, Turn::LetGo] {
            for port in [S, C, W, RESET] {
                if turn_of(port, old, self.levels) == Some(turn) {
                    self.drive(chip, port)?;
                }
            }
            let lines = match turn {
                Turn::Take => Io::new(either, was.high() | io.high() & !was.driven()),
                Turn::Change => Io::new(either, io.high() | was.high() & !io.driven()),
                Turn::LetGo => io,
                Turn::Select | Turn::Deselect => continue,
            };
            if std::mem::replace(&mut self.io, lines) != lines {
                chip.set_io_at(time, lines)?;
            }
        }
        Ok(())
    }

    /// A line that is let go keeps its level, so this gives it the resistor's first.
    #[inline]
    fn pull_io1(&mut self, chip: &mut Chip, to: Option<bool>) -> Result<(), Error> {
        if let (true, Some(high)) = (std::mem::replace(&mut self.io1_pulled_to, to) != to, to) {
            chip.set_pin(Pin::Q, high.into())?;
            chip.set_pin(Pin::Q, Level::Unknown)?;
        }
        Ok(())
    }

    /// The chip has begun or ceased to drive some lines, which a resistor then loses or gets back.
    pub(crate) fn turn_around(&mut self, chip: &mut Chip) -> Result<(), Error> {
        self.lanes.driven_by_chip = chip.io().driven();
        self.set(chip, chip.now(), self.levels)
    }

    #[inline]
    pub(crate) fn driven_by_chip(&self) -> u8 {
        self.lanes.driven_by_chip
    }

    fn drive(&self, chip: &mut Chip, port: usize) -> Result<(), Error> {
        let pin = match port {
            C => Pin::C,
            S => Pin::S,
            RESET => Pin::Reset,
            _ if !self.is_w_special => return Ok(()),
            _ if chip.part().has_pin(Pin::Tsl) => Pin::Tsl,
            _ => Pin::W,
        };
        let is_pulled_up = chip.part().traits().reset_has_pull_up;
        let level = match level(self.levels, port) {
            Level::High if port == W && self.vpp => Level::Vpp,
            _ if pin == Pin::Reset && is_pulled_up && floats(self.levels, port) => Level::High,
            level => level,
        };
        if chip.part().has_pin(pin) { chip.set_pin(pin, level) } else { Ok(()) }
    }
}

fn turn_of(port: usize, before: u32, after: u32) -> Option<Turn> {
    Some(match (level(before, port), level(after, port)) {
        (old, new) if old == new => return None,
        (_, Level::Unknown) => Turn::LetGo,
        (_, Level::High) if port == S => Turn::Deselect,
        _ if port == S => Turn::Select,
        (Level::Unknown, _) => Turn::Take,
        _ => Turn::Change,
    })
}

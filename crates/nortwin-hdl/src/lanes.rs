//! What the host does with the four data lines, as far as the simulator shows it.
//!
//! The chip knows only lines that are driven and lines that float. A simulator also has lines that a
//! resistor holds, and with two states it cannot tell those from driven ones. Such a line has a good
//! level, and never fights the chip, so it counts as driven until the chip drives it.

use nortwin::{Io, Part, Pin};

use crate::inputs::UNKNOWN_SHIFT;

const IO0: u8 = 1 << 0;
const IO1: u8 = 1 << 1;
const ALL: u8 = 0b1111;

/// The module through which the host reaches the lines.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Form {
    OneLane,
    Inout,
    Split,
}

impl Form {
    pub(crate) fn of_d_bits(bits: i32) -> Self {
        match bits {
            4 => Self::Inout,
            8 => Self::Split,
            _ => Self::OneLane,
        }
    }
}

pub(crate) struct Lanes {
    form: Form,
    /// The lines that are inputs of the part.
    present: u8,
    pub(crate) driven_by_chip: u8,
    has_used_io1: bool,
}

impl Lanes {
    pub(crate) fn new(part: &Part, form: Form) -> Self {
        let present = (0..).zip(Pin::IO).map(|(line, pin)| u8::from(part.has_pin(pin)) << line);
        Self { form, present: present.sum(), driven_by_chip: 0, has_used_io1: false }
    }

    pub(crate) fn begin_transaction(&mut self) {
        self.has_used_io1 = false;
    }

    /// The host's side of the bus, from the inputs of `nortwin_hdl_step`. With it comes the level of
    /// IO1 if a host on one lane leaves that to a resistor: the chip is told that it floats, which
    /// is how it knows an opcode from the address of a continuous read.
    #[inline]
    pub(crate) fn host(&mut self, levels: u32) -> (Io, Option<bool>) {
        let (high, unknown) = (levels as u8 & ALL, (levels >> UNKNOWN_SHIFT) as u8);
        let enabled = (levels as u8 & !unknown) >> 4;
        let (strong, pulled) = match self.form {
            Form::OneLane => (!IO1 & !unknown, 0),
            Form::Inout => (enabled, !enabled),
            Form::Split => (enabled, !enabled & high & !(unknown >> 4)),
        };
        // An X is no level, but it does fight the chip.
        let strong = strong & (!unknown | self.driven_by_chip) & self.present;
        let mut pulled = pulled & !unknown & !self.driven_by_chip & self.present;
        self.has_used_io1 |= strong & IO1 != 0;
        let is_io1_left = pulled & IO1 != 0 && strong & IO0 != 0 && !self.has_used_io1;
        if is_io1_left {
            pulled &= !IO1;
        }
        // The chip holds a W or a HOLD that it lacks high.
        let absent = !self.present & !IO1;
        let io = Io::new(strong | pulled | absent, high | absent);
        (io, is_io1_left.then_some(high & IO1 != 0))
    }
}

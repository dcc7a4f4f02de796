//! The levels of pins.

use std::fmt;

use crate::Lanes;

/// The level of a pin.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Level {
    /// Logic 0.
    Low,
    /// Logic 1.
    High,
    /// The high voltage that speeds up some parts on their W pin. It also counts as high.
    Vpp,
    /// A simulator's X or Z, or a data line that the host has let go. The chip goes on with the
    /// level before it, and it is a finding if the pin matters meanwhile.
    Unknown,
}

impl From<bool> for Level {
    #[inline]
    fn from(high: bool) -> Self {
        if high { Self::High } else { Self::Low }
    }
}

impl fmt::Display for Level {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Low => "low",
            Self::High => "high",
            Self::Vpp => "vpp",
            Self::Unknown => "unknown",
        })
    }
}

/// What one side does with the four data lines. Bit 0 of each mask is IO0 (D), bit 1 is IO1 (Q),
/// bit 2 is IO2 (W) and bit 3 is IO3 (HOLD).
///
/// ```
/// use nortwin::Io;
///
/// let d_high_with_w_and_hold_high = Io::new(0b1101, 0b1101);
/// assert_eq!(d_high_with_w_and_hold_high.line(0), Some(true));
/// assert_eq!(d_high_with_w_and_hold_high.line(1), None);
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Io {
    driven: u8,
    high: u8,
}

impl Io {
    /// No line is driven.
    pub const RELEASED: Self = Self { driven: 0, high: 0 };

    /// The lines of `driven` are driven, and those of them that are in `high` are high.
    #[inline]
    pub const fn new(driven: u8, high: u8) -> Self {
        Self { driven: driven & 0x0F, high: high & driven & 0x0F }
    }

    /// The lines that are driven.
    #[inline]
    pub const fn driven(self) -> u8 {
        self.driven
    }

    /// The lines that are driven high.
    #[inline]
    pub const fn high(self) -> u8 {
        self.high
    }

    /// Whether the line with this number is high, if it is driven.
    #[inline]
    pub const fn line(self, number: u8) -> Option<bool> {
        let bit = if number < 4 { 1 << number } else { 0 };
        if self.driven & bit == 0 { None } else { Some(self.high & bit != 0) }
    }
}

/// The lines that carry data to the chip.
#[inline]
pub(crate) const fn lines_in(lanes: Lanes) -> u8 {
    (1 << lanes.count()) - 1
}

/// The lines that carry data from the chip.
#[inline]
pub(crate) const fn lines_out(lanes: Lanes) -> u8 {
    if matches!(lanes, Lanes::One) { 0b10 } else { lines_in(lanes) }
}

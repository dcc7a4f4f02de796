//! What a capture is made of, whichever file it came from.

use std::fmt;

use crate::Time;

/// A line of the bus that an analyser can probe.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Line {
    /// Chip select, the chip's S.
    Cs,
    /// The clock, C.
    Clk,
    /// Data from the host, D, which is also IO0.
    Mosi,
    /// Data from the chip, Q, which is also IO1.
    Miso,
    /// Write protect: W, or TSL on a part that has it in W's place. It is also IO2.
    Wp,
    /// RESET.
    Reset,
    /// HOLD, which is also IO3.
    Hold,
    /// The supply, as a logic level: high is on.
    Vcc,
}

impl Line {
    /// Every line.
    pub const ALL: &'static [Self] = &[
        Self::Cs,
        Self::Clk,
        Self::Mosi,
        Self::Miso,
        Self::Wp,
        Self::Reset,
        Self::Hold,
        Self::Vcc,
    ];

    /// The name in lower case, such as `mosi`.
    pub const fn name(self) -> &'static str {
        match self {
            Self::Cs => "cs",
            Self::Clk => "clk",
            Self::Mosi => "mosi",
            Self::Miso => "miso",
            Self::Wp => "wp",
            Self::Reset => "reset",
            Self::Hold => "hold",
            Self::Vcc => "vcc",
        }
    }

    pub(super) const fn bit(self) -> u8 {
        1 << self as u8
    }
}

impl fmt::Display for Line {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

/// The levels of the probed lines at one moment. The default has no line probed.
///
/// ```
/// use nortwin::monitor::{Levels, Line};
///
/// let levels = Levels::default().with(Line::Cs, true).with(Line::Clk, false);
/// assert_eq!(levels.get(Line::Clk), Some(false));
/// assert_eq!(levels.get(Line::Hold), None);
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Levels {
    probed: u8,
    low: u8,
    unknown: u8,
}

impl Levels {
    /// The same levels with one line probed, and high or low.
    #[must_use]
    #[inline]
    pub const fn with(self, line: Line, high: bool) -> Self {
        let low = if high { self.low & !line.bit() } else { self.low | line.bit() };
        Self { probed: self.probed | line.bit(), low, unknown: self.unknown & !line.bit() }
    }

    /// The same levels with one line at a simulator's X or Z. [`get`](Self::get) still gives the
    /// level that the line had.
    #[must_use]
    #[inline]
    pub const fn with_unknown(self, line: Line) -> Self {
        Self { probed: self.probed | line.bit(), unknown: self.unknown | line.bit(), ..self }
    }

    /// The lines that are low, as [bits](Line::bit).
    #[inline]
    pub(super) const fn low(self) -> u8 {
        self.low
    }

    #[inline]
    pub(super) const fn unknown(self) -> u8 {
        self.unknown
    }

    /// Whether a line is high, if it is probed.
    #[inline]
    pub const fn get(self, line: Line) -> Option<bool> {
        if self.probed & line.bit() == 0 { None } else { Some(self.is_high(line)) }
    }

    /// A line without a probe counts as pulled up.
    #[inline]
    pub(crate) const fn is_high(self, line: Line) -> bool {
        self.low & line.bit() == 0
    }

    #[inline]
    pub(crate) const fn differs(self, other: Self, line: Line) -> bool {
        (self.low ^ other.low) & line.bit() != 0
    }
}

/// One step of a capture. A capture has either levels or bytes, in order of time.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Record {
    /// The sample period, or an upper bound on it. It comes before any other record. Without it
    /// times are exact, as in a simulation.
    Resolution(Time),
    /// The levels from this time on. The first gives the state in which the capture starts.
    Levels(Time, Levels),
    /// Chip select fell, in a capture of bytes.
    Select(Time),
    /// A byte that an analyser decoded.
    Byte {
        /// When its first clock came.
        time: Time,
        /// From its first clock edge to its last, in picoseconds, or 0 if the analyser does not say.
        span_ps: u32,
        /// What the host sent.
        mosi: u8,
        /// What the chip sent, if that line was probed.
        miso: Option<u8>,
    },
    /// Chip select rose, in a capture of bytes.
    Deselect(Time),
    /// Chip select rose after the last byte, and the analyser does not say when.
    EndOfPacket,
    /// The analyser could not decode a transaction, in a capture of bytes. In one of levels,
    /// nothing was recorded from this time until the next levels, as after `$dumpoff`.
    Undecoded(Time),
}

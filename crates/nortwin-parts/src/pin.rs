//! The input pins (§2 of every datasheet).

use core::fmt;

/// An input pin. All but C and the data lines are active low.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Pin {
    /// Chip select.
    S,
    /// Serial clock.
    C,
    /// Serial data in (MOSI), which is also IO0.
    D,
    /// Write protect, which is also IO2, or on some parts VPP.
    W,
    /// Top sector lock, in place of W on the T7Y process.
    Tsl,
    /// Hardware reset.
    Reset,
    /// Pauses a transaction. It is also IO3.
    Hold,
    /// Serial data out (MISO), which is an input, as IO1, on a part that has several lanes.
    Q,
}

impl Pin {
    /// Every input pin of any part.
    pub const ALL: &'static [Self] =
        &[Self::S, Self::C, Self::D, Self::W, Self::Tsl, Self::Reset, Self::Hold, Self::Q];

    /// The data lines, IO0 to IO3.
    pub const IO: [Self; 4] = [Self::D, Self::Q, Self::W, Self::Hold];

    /// The datasheet's name, such as `RESET`.
    pub const fn name(self) -> &'static str {
        match self {
            Self::S => "S",
            Self::C => "C",
            Self::D => "D",
            Self::W => "W",
            Self::Tsl => "TSL",
            Self::Reset => "RESET",
            Self::Hold => "HOLD",
            Self::Q => "Q",
        }
    }

    /// Looks up a name, or one of `IO0` to `IO3`, in any letter case.
    pub fn by_name(name: &str) -> Option<Self> {
        if let [b'i' | b'I', b'o' | b'O', digit @ b'0'..=b'3'] = name.as_bytes() {
            return Some(Self::IO[usize::from(digit - b'0')]);
        }
        Self::ALL.iter().copied().find(|each| each.name().eq_ignore_ascii_case(name))
    }
}

impl fmt::Display for Pin {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

//! How a command lies on the wire: its phases, their lengths and their lanes.

/// How many data lines carry a phase.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Lanes {
    /// Plain SPI: D to the chip, and Q from it.
    #[default]
    One = 1,
    /// IO0 and IO1, either way.
    Two = 2,
    /// IO0 to IO3, either way.
    Four = 4,
}

impl Lanes {
    /// From 1, 2 or 4.
    pub const fn new(count: u8) -> Option<Self> {
        match count {
            1 => Some(Self::One),
            2 => Some(Self::Two),
            4 => Some(Self::Four),
            _ => None,
        }
    }

    /// The bits that one clock moves.
    #[inline]
    pub const fn count(self) -> u8 {
        self as u8
    }

    /// The clocks that one byte takes.
    #[inline]
    pub const fn clocks_per_byte(self) -> u8 {
        8 >> (self as u8 / 2)
    }
}

/// The address that follows an opcode.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Address {
    /// There is none.
    None,
    /// Three bytes, in either address mode.
    Three,
    /// Three bytes, or four in 4-byte mode.
    ByMode,
    /// Four bytes, in either address mode.
    Four,
}

/// The phases after a command's opcode, as the chip's registers now have them. The opcode is on one
/// lane. The dummy clocks of every part come to whole bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Framing {
    /// The bytes of the address: 0, 3 or 4.
    pub address_len: u8,
    /// Whether a mode byte follows the address.
    pub has_mode: bool,
    /// The dummy clocks after that, as bytes on `header_lanes`.
    pub dummy_len: u8,
    /// The lanes of the address, the mode byte and the dummy clocks.
    pub header_lanes: Lanes,
    /// The lanes of the data.
    pub data_lanes: Lanes,
}

impl Framing {
    /// Data on one lane, straight after the opcode.
    pub const BARE: Self = Self {
        address_len: 0,
        has_mode: false,
        dummy_len: 0,
        header_lanes: Lanes::One,
        data_lanes: Lanes::One,
    };

    /// Bytes before the data, the opcode included.
    #[inline]
    pub const fn header_len(self) -> usize {
        (1 + self.address_len + self.has_mode as u8 + self.dummy_len) as usize
    }

    /// The dummy clocks, without those of the mode byte.
    pub const fn dummy_clocks(self) -> u8 {
        self.dummy_len * self.header_lanes.clocks_per_byte()
    }

    /// Whether every phase is on one lane.
    #[inline]
    #[doc(hidden)]
    pub const fn is_plain(self) -> bool {
        matches!((self.header_lanes, self.data_lanes), (Lanes::One, Lanes::One))
    }
}

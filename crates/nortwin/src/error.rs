//! Calls that make no sense. What a real chip would ignore is a finding, not an error.

use std::fmt;

use crate::words::counted;
use crate::{Part, Pin, Rule, Time};

/// A call that the twin refused. The chip is as it was.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Error {
    /// The part does not have the pin.
    #[non_exhaustive]
    NoSuchPin {
        /// The chip's part.
        part: &'static Part,
        /// The pin asked for.
        pin: Pin,
    },
    /// The pin does not take VPP.
    #[non_exhaustive]
    NoVpp {
        /// The chip's part.
        part: &'static Part,
        /// The pin asked for.
        pin: Pin,
    },
    /// Direct access went past the end of the array.
    #[non_exhaustive]
    OutOfRange {
        /// The first address asked for.
        address: u32,
        /// The number of bytes asked for.
        len: usize,
        /// The size of the array.
        size: u32,
    },
    /// The block-level port was asked to erase something other than whole blocks.
    #[non_exhaustive]
    Unaligned {
        /// The first address asked for.
        address: u32,
        /// The number of bytes asked for.
        len: usize,
        /// The size of a block.
        block: u32,
    },
    /// The chip ignored the block-level port, and a finding says more. Pages or blocks before this
    /// address were done.
    #[non_exhaustive]
    Ignored {
        /// Where.
        address: u32,
        /// Why.
        rule: Rule,
    },
    /// The clock was set to 0 Hz.
    ZeroClock,
    /// A pin changed at a time that has already passed.
    #[non_exhaustive]
    TimeReversed {
        /// The time asked for.
        time: Time,
        /// The chip's time.
        now: Time,
    },
    /// Direct access went past the end of the OTP area, or the part has none.
    #[non_exhaustive]
    OutOfOtp {
        /// The chip's part.
        part: &'static Part,
        /// The first offset asked for.
        offset: u32,
        /// The number of bytes asked for.
        len: usize,
    },
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::NoSuchPin { part, pin } => write!(f, "the {part} has no {pin} pin"),
            Self::NoVpp { part, pin } => write!(f, "the {part}'s {pin} pin does not take VPP"),
            Self::OutOfRange { address, len, size } => write!(
                f,
                "{} at 0x{address:06X} would go past the array, which ends at 0x{:06X}",
                counted(*len as u64, "byte"),
                size.saturating_sub(1)
            ),
            Self::OutOfOtp { part, offset, len } => match part.otp() {
                None => write!(f, "the {part} has no OTP area"),
                Some(otp) => write!(
                    f,
                    "{} at offset {offset} would go past the {part}'s {} bytes of OTP",
                    counted(*len as u64, "byte"),
                    otp.size()
                ),
            },
            Self::Unaligned { address, len, block } => write!(
                f,
                "an erase takes whole blocks of {block} bytes, and {} at 0x{address:06X} are not",
                counted(*len as u64, "byte")
            ),
            Self::Ignored { address, rule } => {
                write!(f, "the chip ignored the access at 0x{address:06X}; see its finding {rule}")
            }
            Self::ZeroClock => write!(f, "the clock must be at least 1 Hz"),
            Self::TimeReversed { time, now } => {
                write!(f, "time cannot go back to {time:?}: the chip is at {now:?}")
            }
        }
    }
}

impl std::error::Error for Error {}

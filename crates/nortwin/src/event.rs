//! What an observer is told.

use std::fmt;
use std::ops::Range;

use crate::{Finding, Framing, Instruction, Level, Pin, Rule, Time};

/// Something that happened to the chip; see [`Chip::set_observer`](crate::Chip::set_observer).
///
/// Events come in the order in which they are complete, so a transaction follows whatever happened
/// while S was low.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Event<'a> {
    /// S rose.
    Transaction(&'a Transaction<'a>),
    /// A finding outside any transaction.
    Finding(&'a Finding),
    /// The chip became busy.
    CycleStarted(&'a Cycle),
    /// The cycle is over, and the array or the status register holds its result.
    CycleEnded(&'a Cycle),
    /// The block-level port read the array.
    #[non_exhaustive]
    BlockRead {
        /// When.
        time: Time,
        /// From where.
        address: u32,
        /// How many bytes.
        len: u32,
    },
    /// W, TSL, RESET or HOLD changed.
    #[non_exhaustive]
    Pin {
        /// When.
        time: Time,
        /// Which.
        pin: Pin,
        /// Its new level.
        level: Level,
    },
    /// The supply changed.
    #[non_exhaustive]
    Supply {
        /// When.
        time: Time,
        /// The new voltage.
        millivolts: u32,
    },
    /// The cycle has paused, and the chip is no longer busy.
    CycleSuspended(&'a Cycle),
    /// The suspended cycle goes on.
    CycleResumed(&'a Cycle),
}

/// One chip select.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Transaction<'a> {
    /// When S fell.
    pub start: Time,
    /// When S rose.
    pub end: Time,
    /// What the first byte means to this part.
    pub instruction: Option<Instruction>,
    /// The address, if the instruction has one and all of it came, less its don't-care bits.
    pub address: Option<u32>,
    /// The same address with the bits that the chip does not care about. On a part with an extended
    /// address register, that gives the top byte of a 3-byte address.
    pub sent_address: Option<u32>,
    /// The lengths and lanes of the instruction's phases.
    pub framing: Framing,
    /// Whether the chip was in continuous read, so that the bytes start with the address.
    pub is_continued: bool,
    /// The whole bytes on D, or on the lanes of their phase, up to [`MAX_BYTES`](Self::MAX_BYTES).
    /// They are 0 while the chip sends on several lanes.
    pub mosi: &'a [u8],
    /// The whole bytes on Q, or on the lanes of the data, as many as `mosi`.
    pub miso: &'a [u8],
    /// The clocks that the chip took in, outside the hold condition.
    pub clocks: u64,
    /// Those of them that came after the last whole byte.
    pub stray_clocks: u8,
    /// The highest clock rate, or 0 if too few clocks came to tell.
    pub clock_hz: u32,
    /// Whether a capture starts or ends inside the transaction.
    pub partial: bool,
    /// Why the chip did not carry the instruction out, even if that rule is allowed.
    pub ignored: Option<Rule>,
    /// The findings drawn while S was low or as it rose.
    pub findings: &'a [Finding],
    /// What it did that is legal and easy to miss, such as `clears QE` or `sets LB1 for good`.
    pub effects: &'a [String],
}

impl Transaction<'_> {
    /// The most bytes that are recorded of one transaction.
    pub const MAX_BYTES: usize = 32 << 20;

    /// Where the data starts in `mosi` and `miso`.
    pub fn header_len(&self) -> usize {
        self.framing.header_len() - usize::from(self.is_continued)
    }
}

/// A self-timed write, program or erase cycle.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Cycle {
    /// The instruction that started it.
    pub instruction: Instruction,
    /// The instruction's address, or 0 for BE and WRSR.
    pub address: u32,
    /// The page or block of the array that it may change; empty for a register or OTP.
    pub range: Range<u32>,
    /// The offsets in the OTP area that it may change; empty for all else.
    pub otp: Range<u32>,
    /// When it started.
    pub start: Time,
    /// When it is due to end or, once it has, when it did.
    pub end: Time,
    /// How long it has been suspended, not counting a suspension that still lasts.
    pub paused: Time,
    /// When its latest suspension began.
    pub paused_at: Option<Time>,
    /// Whether it runs in fast mode, at VPP.
    pub fast: bool,
    /// Whether power loss or a reset cut it short.
    pub interrupted: bool,
}

impl Cycle {
    /// How long it keeps the chip busy: from its start to its end, less any suspensions.
    pub fn busy_time(&self) -> Time {
        self.end - self.start - self.paused
    }
}

/// As in `PP at 0x000100` or `BE`.
impl fmt::Display for Cycle {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.instruction)?;
        if self.instruction.has_address() {
            write!(f, " at 0x{:06X}", self.address)?;
        }
        Ok(())
    }
}

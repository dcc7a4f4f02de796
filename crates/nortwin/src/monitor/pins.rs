//! The chip's pins as bits, once the probes have been put right.

use crate::Time;

pub(super) const IO0: u8 = 1;
pub(super) const IO1: u8 = 1 << 1;
/// Also W or TSL.
pub(super) const IO2: u8 = 1 << 2;
/// Also HOLD.
pub(super) const IO3: u8 = 1 << 3;
pub(super) const IO: u8 = IO0 | IO1 | IO2 | IO3;
pub(super) const C: u8 = 1 << 4;
pub(super) const S: u8 = 1 << 5;
pub(super) const RESET: u8 = 1 << 6;
pub(super) const VCC: u8 = 1 << 7;

/// A pin without a probe is high.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Pins {
    pub(super) high: u8,
    /// Those that a simulator shows as X or Z.
    pub(super) unknown: u8,
}

impl Default for Pins {
    /// As a new chip has them.
    fn default() -> Self {
        Self { high: !(C | IO0), unknown: 0 }
    }
}

impl Pins {
    #[inline]
    pub(super) fn is_high(self, pin: u8) -> bool {
        self.high & pin != 0
    }

    /// The pins that have risen since `before`.
    #[inline]
    pub(super) fn risen_since(self, before: Self) -> u8 {
        self.high & !before.high
    }
}

/// The pins from one moment on.
#[derive(Clone, Copy, Debug)]
pub(super) struct Step {
    pub(super) ps: u64,
    pub(super) pins: Pins,
}

impl Step {
    #[inline]
    pub(super) fn time(self) -> Time {
        time_of(self.ps)
    }
}

#[inline]
pub(super) fn time_of(ps: u64) -> Time {
    Time::from_ps(ps.into())
}

/// Captures end within the 213 days that this can count.
#[inline]
pub(super) fn ps_of(time: Time) -> u64 {
    time.as_ps().try_into().unwrap_or(u64::MAX)
}

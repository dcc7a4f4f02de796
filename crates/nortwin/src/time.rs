//! Simulated time.

use std::fmt;
use std::ops::{Add, AddAssign, Sub};
use std::time::Duration;

/// A moment or a span of simulated time, exact to the picosecond.
///
/// Arithmetic stops at [`ZERO`](Self::ZERO) and [`MAX`](Self::MAX), and never panics.
///
/// ```
/// use nortwin::Time;
///
/// let time = Time::from_ms(1) + Time::from_us(400);
/// assert_eq!(time.as_ns(), 1_400_000);
/// assert_eq!(time.to_string(), "1.4 ms");
/// ```
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Time(u128);

const NS: u128 = 1_000;
const US: u128 = 1_000 * NS;
const MS: u128 = 1_000 * US;
pub(crate) const PS_PER_SECOND: u128 = 1_000 * MS;

impl Time {
    /// No time, and the moment at which a chip is made.
    pub const ZERO: Self = Self(0);
    /// Some two billion years. The bound leaves room to multiply by any `u32`.
    pub const MAX: Self = Self((1 << 96) - 1);

    /// A time in picoseconds.
    #[inline]
    pub const fn from_ps(ps: u128) -> Self {
        if ps > Self::MAX.0 { Self::MAX } else { Self(ps) }
    }

    /// A time in nanoseconds.
    #[inline]
    pub const fn from_ns(ns: u64) -> Self {
        Self(ns as u128 * NS)
    }

    /// A time in microseconds.
    pub const fn from_us(us: u64) -> Self {
        Self(us as u128 * US)
    }

    /// A time in milliseconds.
    pub const fn from_ms(ms: u64) -> Self {
        Self(ms as u128 * MS)
    }

    /// A time in seconds.
    pub const fn from_secs(seconds: u64) -> Self {
        Self::from_ps(seconds as u128 * PS_PER_SECOND)
    }

    /// Picoseconds.
    #[inline]
    pub const fn as_ps(self) -> u128 {
        self.0
    }

    /// Whole nanoseconds.
    pub const fn as_ns(self) -> u128 {
        self.0 / NS
    }

    /// Seconds, rounded to fit.
    pub fn as_secs_f64(self) -> f64 {
        self.0 as f64 / PS_PER_SECOND as f64
    }
}

impl From<Duration> for Time {
    fn from(duration: Duration) -> Self {
        Self::from_ps(duration.as_nanos() * NS)
    }
}

impl From<Time> for Duration {
    fn from(time: Time) -> Self {
        Self::new((time.0 / PS_PER_SECOND) as u64, (time.0 % PS_PER_SECOND / NS) as u32)
    }
}

impl Add for Time {
    type Output = Self;

    #[inline]
    fn add(self, other: Self) -> Self {
        Self::from_ps(self.0 + other.0)
    }
}

impl AddAssign for Time {
    #[inline]
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

impl Sub for Time {
    type Output = Self;

    #[inline]
    fn sub(self, other: Self) -> Self {
        Self(self.0.saturating_sub(other.0))
    }
}

/// In the unit that suits it, with up to three decimals.
impl fmt::Display for Time {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let units = [(PS_PER_SECOND, "s"), (MS, "ms"), (US, "µs")];
        let (size, unit) = units.into_iter().find(|unit| self.0 >= unit.0).unwrap_or((NS, "ns"));
        f.pad(&format!("{} {unit}", decimal(self.0, size)))
    }
}

impl fmt::Debug for Time {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} ns", decimal(self.0, NS))
    }
}

/// `value / unit` with up to three decimals, cut off and not rounded, so that a time just short of
/// a limit never reads as the limit.
pub(crate) fn decimal(value: u128, unit: u128) -> String {
    let text = format!("{}.{:03}", value / unit, value % unit * 1000 / unit);
    text.trim_end_matches('0').trim_end_matches('.').into()
}

/// Turns half periods of the bus clock into time. It carries the fraction of a picosecond over, so
/// the total does not depend on how the clocks are grouped.
#[derive(Clone, Copy, Debug)]
pub(crate) struct BusClock {
    hz: u32,
    half_period_ps: u64,
    /// The half period's fraction, and the fraction carried, in units of `1 / hz` ps.
    fraction: u32,
    carried: u32,
}

impl BusClock {
    pub(crate) fn new(hz: u32) -> Self {
        let half_second = (PS_PER_SECOND / 2) as u64;
        let (whole, fraction) = (half_second / u64::from(hz), half_second % u64::from(hz));
        Self { hz, half_period_ps: whole, fraction: fraction as u32, carried: 0 }
    }

    pub(crate) fn hz(&self) -> u32 {
        self.hz
    }

    /// The picoseconds of a short run of half periods, if each is a whole number of them.
    #[inline]
    pub(crate) fn whole(&self, half_periods: u64) -> Option<u64> {
        (self.fraction == 0 && half_periods < 1 << 20).then(|| half_periods * self.half_period_ps)
    }

    /// In picoseconds.
    #[inline]
    pub(crate) fn take(&mut self, half_periods: u64) -> u128 {
        let mut ps = u128::from(half_periods) * u128::from(self.half_period_ps);
        if self.fraction != 0 {
            let owed =
                u128::from(half_periods) * u128::from(self.fraction) + u128::from(self.carried);
            ps += owed / u128::from(self.hz);
            self.carried = (owed % u128::from(self.hz)) as u32;
        }
        ps
    }
}

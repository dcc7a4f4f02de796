//! Simulation time as chip time.

use nortwin::Time;

/// The simulation's precision, in which it counts time.
#[derive(Clone, Copy)]
pub(crate) enum Timescale {
    PsInTick(u64),
    TicksInPs(u64),
}

impl Timescale {
    /// A tick is ten to the power of `precision` seconds.
    pub(crate) fn new(precision: i32) -> Self {
        let power = 10u64.saturating_pow(precision.abs_diff(-12));
        if precision >= -12 { Self::PsInTick(power) } else { Self::TicksInPs(power) }
    }

    #[inline]
    pub(crate) fn time(self, ticks: u64) -> Time {
        Time::from_ps(match self {
            Self::PsInTick(ps) => u128::from(ticks) * u128::from(ps),
            Self::TicksInPs(count) => (ticks.saturating_add(count / 2) / count).into(),
        })
    }

    /// The same, where that is quick to work out.
    #[inline]
    pub(crate) fn whole_ps(self, ticks: u64) -> Option<u64> {
        match self {
            Self::PsInTick(ps) => ticks.checked_mul(ps),
            Self::TicksInPs(_) => None,
        }
    }

    /// The step in which outputs can be delayed, if it is fine enough for a chip's delays.
    pub(crate) fn delay_step_ps(self) -> Option<u32> {
        match self {
            Self::PsInTick(ps) => u32::try_from(ps).ok().filter(|&ps| ps <= 1000),
            Self::TicksInPs(_) => Some(1),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_precision_comes_out_in_picoseconds() {
        assert_eq!(Timescale::new(-15).time(6_666_667).as_ps(), 6_667);
        assert_eq!(Timescale::new(-11).time(667).as_ps(), 6_670);
        assert_eq!(Timescale::new(0).time(3_000_000_000), Time::from_secs(3_000_000_000));
    }

    #[test]
    fn a_nanosecond_is_still_exact_after_a_year() {
        let ns = 365 * 86_400 * 1_000_000_000 + 1;
        assert_eq!(Timescale::new(-9).time(ns), Time::from_ns(ns));
    }
}

//! The supply, and the waits that follow power-up, reset and deep power-down.

use crate::Time;

pub(crate) const NOMINAL_SUPPLY_MV: u32 = 3300;

/// The supply, deep power-down, and the moments at which each wait is over.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Power {
    pub(crate) supply_mv: u32,
    /// Whether the supply has yet to reach its minimum since power-up, which starts tVSL.
    pub(crate) ramping: bool,
    pub(crate) asleep: bool,
    /// The ends of tVSL, tPUW, tDP, tRDP and tRHSL.
    pub(crate) selectable_at: Time,
    pub(crate) writable_at: Time,
    pub(crate) asleep_at: Time,
    pub(crate) awake_at: Time,
    pub(crate) recovered_at: Time,
    /// tRHSL for the latest reset, and tRDP for the latest wake.
    pub(crate) recovery: Time,
    pub(crate) waking: Time,
}

impl Power {
    pub(crate) fn settled() -> Self {
        Self { supply_mv: NOMINAL_SUPPLY_MV, ..Self::default() }
    }

    pub(crate) fn waits_end(&self) -> Time {
        let after_power_up = self.selectable_at.max(self.writable_at);
        after_power_up.max(self.asleep_at).max(self.awake_at).max(self.recovered_at)
    }
}

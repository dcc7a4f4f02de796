//! Keeps the totals of busy time and charge.

use super::Chip;
use crate::{Activity, Limit, Stats, Time};

impl Chip {
    /// Instruction counts, busy time and charge, up to now.
    ///
    /// ```
    /// use nortwin::{Chip, Instruction, M25P64, Time};
    ///
    /// let mut chip = Chip::new(&M25P64);
    /// chip.spi(&[0x06], 0);
    /// chip.spi(&[0xC7], 0);
    /// chip.wait_ready();
    /// assert_eq!(chip.stats().count(Instruction::Be), 1);
    /// assert_eq!(chip.stats().busy, Time::from_secs(68));
    /// ```
    pub fn stats(&self) -> Stats {
        let mut stats = self.stats.clone();
        stats.meter(self.now, self.unmetered_selection(), self.currents(), self.running.is_some());
        stats
    }

    /// Brings the totals up to now. Whatever changes the current, S apart, calls this first.
    pub(super) fn meter(&mut self) {
        let (selected, currents) = (self.unmetered_selection(), self.currents());
        self.stats.meter(self.now, selected, currents, self.running.is_some());
    }

    /// S is about to rise.
    #[inline]
    pub(super) fn meter_selection(&mut self) {
        self.stats.selected += self.unmetered_selection();
    }

    #[inline]
    fn unmetered_selection(&self) -> Time {
        let since = self.selection.start.max(self.stats.metered_until);
        if self.is_selected() { self.now - since } else { Time::ZERO }
    }

    /// The current falls only tDP after DP (M25PE80 §6.16), so that time is paid for in advance.
    pub(super) fn meter_falling_asleep(&mut self) {
        self.meter();
        let current = |activity| self.part.current_ua(activity);
        let extra = current(Activity::Standby) - current(Activity::DeepPowerDown);
        self.stats.charge += self.limit(Limit::Dp).as_ps() * u128::from(extra);
    }

    fn currents(&self) -> [u32; 2] {
        [false, true].map(|selected| self.current_ua(selected))
    }

    fn current_ua(&self, selected: bool) -> u32 {
        let current = |activity| self.part.current_ua(activity);
        // The tables give cycle currents with S high, so polling adds to them.
        let bus = if selected { current(Activity::Selected) } else { 0 };
        match self.running_cycle() {
            _ if self.power.supply_mv == 0 => 0,
            Some(cycle) if cycle.fast => bus + current(Activity::FastCycle),
            Some(cycle) => bus + current(Activity::Cycle(cycle.instruction)),
            None if selected => bus,
            None if self.power.asleep => current(Activity::DeepPowerDown),
            None => current(Activity::Standby),
        }
    }
}

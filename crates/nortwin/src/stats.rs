//! What the chip has done, and the charge that it has drawn.

use std::sync::Arc;

use crate::time::PS_PER_SECOND;
use crate::{Instruction, Time};

/// Totals since the chip was made; see [`Chip::stats`](crate::Chip::stats).
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Stats {
    /// Chip selects that have ended.
    pub transactions: u64,
    /// Those of them that the chip ignored.
    pub ignored: u64,
    /// Write, program and erase cycles that have started.
    pub cycles: u64,
    /// Time spent in cycles.
    pub busy: Time,
    executed: Executed,
    /// In microampere-picoseconds, up to `metered_until`.
    pub(crate) charge: u128,
    pub(crate) metered_until: Time,
    /// How long S was low since then, in transactions that have ended.
    pub(crate) selected: Time,
    /// The reads of the block-level port that may have met an unstable bit.
    pub(crate) shaky_reads: u64,
}

/// The counts by instruction. A fork copies those of the commonest, and shares the others.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
struct Executed {
    common: [u64; COMMON],
    others: Option<Arc<[u64; OTHERS]>>,
}

const COMMON: usize = Instruction::Se as usize + 1;
const OTHERS: usize = Instruction::ALL.len() - COMMON;

impl Stats {
    /// How often the chip carried an instruction out.
    pub fn count(&self, instruction: Instruction) -> u64 {
        match (instruction as usize).checked_sub(COMMON) {
            None => self.executed.common[instruction as usize],
            Some(index) => self.executed.others.as_ref().map_or(0, |counts| counts[index]),
        }
    }

    #[inline]
    pub(crate) fn note_executed(&mut self, instruction: Instruction) {
        *self.count_mut(instruction as usize) += 1;
    }

    #[inline(always)]
    fn count_mut(&mut self, instruction: usize) -> &mut u64 {
        match instruction.checked_sub(COMMON) {
            None => &mut self.executed.common[instruction],
            Some(index) => &mut self.other_counts_mut()[index],
        }
    }

    #[inline(never)]
    fn other_counts_mut(&mut self) -> &mut [u64; OTHERS] {
        Arc::make_mut(self.executed.others.get_or_insert_with(|| [0; OTHERS].into()))
    }

    /// Adds a whole cycle, in which nothing else happened.
    #[inline]
    pub(crate) fn note_cycle(&mut self, instruction: Instruction, span: Time, current_ua: u32) {
        self.note_executed(instruction);
        self.cycles += 1;
        self.busy += span;
        self.metered_until += span;
        self.charge += span.as_ps() * u128::from(current_ua);
    }

    /// Brings the totals up to `now`. The chip drew the two currents, in microamperes, while S was
    /// high and while it was low; S has been low for `selected` in the transaction under way.
    pub(crate) fn meter(&mut self, now: Time, selected: Time, currents: [u32; 2], is_busy: bool) {
        let span = now - std::mem::replace(&mut self.metered_until, now);
        let selected = std::mem::take(&mut self.selected) + selected;
        for (time, current) in [span - selected, selected].into_iter().zip(currents) {
            self.charge += time.as_ps() * u128::from(current);
        }
        if is_busy {
            self.busy += span;
        }
    }

    /// An upper bound on the charge drawn from VCC, in coulombs: the DC table's highest current in
    /// each state, over the simulated time spent in it.
    pub fn max_charge_coulombs(&self) -> f64 {
        self.charge as f64 / (PS_PER_SECOND as f64 * 1e6)
    }
}

/// The totals as a list of numbers, for the explorer's journal. They must be up to date.
#[cfg(feature = "explore")]
impl Stats {
    pub(crate) fn totals(&self) -> impl Iterator<Item = u128> {
        let counts = [self.transactions, self.ignored, self.cycles].into_iter();
        let wide = [self.charge, self.busy.as_ps(), self.metered_until.as_ps()];
        wide.into_iter()
            .chain(counts.chain(Instruction::ALL.iter().map(|&it| self.count(it))).map(u128::from))
    }

    /// The sum wraps, so a total can fall too.
    pub(crate) fn add_to_total(&mut self, place: usize, growth: u128) {
        let later = |time: Time| Time::from_ps(time.as_ps().wrapping_add(growth));
        let count = match place {
            0 => return self.charge = self.charge.wrapping_add(growth),
            1 => return self.busy = later(self.busy),
            2 => return self.metered_until = later(self.metered_until),
            3 => &mut self.transactions,
            4 => &mut self.ignored,
            5 => &mut self.cycles,
            _ => self.count_mut(place - 6),
        };
        *count = count.wrapping_add(growth as u64);
    }
}

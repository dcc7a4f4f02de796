//! Which of the planned cuts are tried: first the sample, then the shard, then the budget.

use std::collections::BTreeMap;

use super::point::Point;
use super::site::Site;
use crate::random::draw;

/// The instruction of a site's cycle. The cut at the end is a kind of its own.
pub(super) fn kind_of_cycle(site: &Site) -> &'static str {
    site.cycle().map_or("", |cycle| cycle.instruction.name())
}

/// The cuts of one kind of cycle. They are split into `wanted` equal runs, and one is drawn from each.
struct Stratum {
    cuts: u64,
    wanted: u64,
    key: u64,
    passed: u64,
    taken: u64,
}

impl Stratum {
    fn takes_next(&mut self) -> bool {
        self.passed += 1;
        if self.taken == self.wanted {
            return false;
        }
        let start_of =
            |run| (u128::from(run) * u128::from(self.cuts) / u128::from(self.wanted)) as u64;
        let (start, end) = (start_of(self.taken), start_of(self.taken + 1));
        let takes = self.passed - 1 == start + draw(self.key, self.taken) % (end - start);
        self.taken += u64::from(takes);
        takes
    }
}

pub(super) struct Sample(BTreeMap<&'static str, Stratum>);

impl Sample {
    /// Each kind of cycle gets an equal share, and passes on what it cannot use. So a few erases
    /// among thousands of programs are all cut.
    pub(super) fn new(size: u64, cuts_by_kind: BTreeMap<&'static str, u64>, seed: u64) -> Self {
        let mut kinds = Vec::from_iter(cuts_by_kind);
        kinds.sort_by_key(|&(_, cuts)| cuts);
        let (mut left, count) = (size, kinds.len() as u64);
        let share_out = |((kind, cuts), index): ((&'static str, u64), u64)| {
            let wanted = cuts.min(left / (count - index));
            left -= wanted;
            (kind, Stratum { cuts, wanted, key: draw(seed, index), passed: 0, taken: 0 })
        };
        Self(kinds.into_iter().zip(0..).map(share_out).collect())
    }
}

pub(super) struct Choice {
    /// The one cut that a token names.
    pub(super) only: Option<Point>,
    pub(super) sample: Option<Sample>,
    /// The index, from 1, and the count.
    shard: (u64, u64),
    budget_left: u64,
    /// How many were outside the sample, and how many inside.
    dealt: [u64; 2],
    /// This shard's cuts that the sample or the budget left out.
    pub(super) skipped: u64,
}

impl Choice {
    pub(super) fn new(shard: (u64, u64), budget: u64) -> Self {
        Self { only: None, sample: None, shard, budget_left: budget, dealt: [0; 2], skipped: 0 }
    }

    /// To be asked of every site, in order.
    pub(super) fn takes(&mut self, site: &Site) -> bool {
        if let Some(point) = self.only {
            return site.point == point;
        }
        let is_sampled = self.sample.as_mut().is_none_or(|Sample(strata)| {
            strata.get_mut(kind_of_cycle(site)).is_some_and(Stratum::takes_next)
        });
        let dealt = &mut self.dealt[usize::from(is_sampled)];
        let is_ours = *dealt % self.shard.1 == self.shard.0 - 1;
        *dealt += 1;
        let takes = is_ours && is_sampled && self.budget_left > 0;
        self.budget_left -= u64::from(takes);
        self.skipped += u64::from(is_ours && !takes);
        takes
    }
}

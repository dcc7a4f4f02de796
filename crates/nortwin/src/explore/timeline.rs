//! The cuts of each cycle, and what came of them.

use std::borrow::Cow;

use serde::{Deserialize, Serialize};

use super::point::Moment;
use super::site::Site;

/// One cycle. The last of a timeline has no instruction, and stands for the cut at the end.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct Tally {
    pub(super) instruction: Option<Cow<'static, str>>,
    pub(super) address: Option<u32>,
    pub(super) planned: u64,
    pub(super) tried: u64,
    pub(super) failed: u64,
}

/// It holds the tallies only for a summary, since they grow with the workload.
pub(super) struct Timeline {
    tallies: Option<Vec<Tally>>,
    /// A bit for each cycle.
    reached: Vec<u64>,
}

impl Timeline {
    pub(super) fn new(with_tallies: bool) -> Self {
        Self { tallies: with_tallies.then(Vec::new), reached: Vec::new() }
    }

    pub(super) fn has_tallies(&self) -> bool {
        self.tallies.is_some()
    }

    fn index(site: &Site) -> usize {
        (site.point.cycle as usize).saturating_sub(usize::from(site.point.moment != Moment::End))
    }

    fn tally(&mut self, site: &Site) -> Option<&mut Tally> {
        let (tallies, index) = (self.tallies.as_mut()?, Self::index(site));
        tallies.resize_with(tallies.len().max(index + 1), Tally::default);
        tallies.get_mut(index)
    }

    pub(super) fn note_planned(&mut self, site: &Site) {
        if let Some(tally) = self.tally(site) {
            tally.instruction = site.cycle().map(|cycle| cycle.instruction.name().into());
            tally.address = site.cycle().map(|cycle| cycle.address);
            tally.planned += 1;
        }
    }

    pub(super) fn note_tried(&mut self, site: &Site, failed: bool) {
        let index = Self::index(site);
        self.reached.resize(self.reached.len().max(index / 64 + 1), 0);
        self.reached[index / 64] |= 1 << (index % 64);
        if let Some(tally) = self.tally(site) {
            tally.tried += 1;
            tally.failed += u64::from(failed);
        }
    }

    /// Whether a cut was tried in each cycle, without end.
    pub(super) fn reached(&self) -> impl Iterator<Item = bool> {
        (0..).map(|at: usize| {
            self.reached.get(at / 64).is_some_and(|bits| bits >> (at % 64) & 1 == 1)
        })
    }

    /// Puts what was planned and what was tried together.
    pub(super) fn with_results(self, results: Self) -> Vec<Tally> {
        let mut tallies = self.tallies.unwrap_or_default();
        for (tally, result) in tallies.iter_mut().zip(results.tallies.unwrap_or_default()) {
            (tally.tried, tally.failed) = (result.tried, result.failed);
        }
        tallies
    }
}

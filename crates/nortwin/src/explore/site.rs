//! The cuts at each mark, and the chip that one leaves.

use std::sync::Arc;

use super::plan::Plan;
use super::point::{Moment, Point};
use super::survey::Mark;
use crate::cells::tearing::{Progress, WHOLE};
use crate::chip::state::outage::Outage;
use crate::{Chip, Cycle, Tearing};

const EARLIER_CYCLES: usize = 4;

/// A cut that is yet to be made.
#[derive(Clone)]
pub(super) struct Site {
    pub(super) point: Point,
    pub(super) outage: Arc<Outage>,
    /// The chip as the cycle started.
    pub(super) cycle_start: Option<Arc<Outage>>,
    /// The last few other cycles that had started, with their numbers.
    pub(super) earlier: Arc<[(u64, Cycle)]>,
    /// Whether the run itself has just cut the cycle short.
    pub(super) is_interrupted: bool,
    /// Whether it has left torn data that way, now or earlier.
    was_torn: bool,
}

impl Site {
    /// A cut of which nothing is known but the chip.
    pub(super) fn alone(point: Point, chip: &Chip) -> Self {
        let (outage, earlier) = (Arc::new(chip.outage()), [].into());
        Self { point, outage, cycle_start: None, earlier, is_interrupted: false, was_torn: false }
    }

    pub(super) fn cycle(&self) -> Option<&Cycle> {
        self.cycle_start.as_ref()?.running()
    }

    /// Whether what the cut leaves depends on our model of tearing.
    pub(super) fn is_torn(&self) -> bool {
        let tears = self.point.moment.is_inside() || self.outage.suspended.is_some();
        self.was_torn || tears && self.point.tearing != Tearing::Atomic
    }

    /// The chip once power has failed here.
    pub(super) fn tear(&self) -> Chip {
        let progress = match self.point.moment {
            Moment::FirstBit => Progress::FirstBit,
            Moment::During(thousandths) => {
                Progress::Fraction(WHOLE * u64::from(thousandths) / 1000)
            }
            Moment::AllButOneBit => Progress::AllButOneBit,
            // A suspended cycle knows how far it got.
            Moment::Before | Moment::After | Moment::End | Moment::Suspended => {
                Progress::Fraction(0)
            }
        };
        let seed = self.point.seed(self.outage.options.seed);
        Chip::torn(&self.outage, progress, self.point.tearing, seed)
    }
}

/// Turns the marks of one run, in order, into sites.
pub(super) struct Sites {
    plan: Plan,
    /// The cycles that have started and not ended: more than one if some are suspended.
    open: Vec<(u64, Arc<Outage>)>,
    latest: Vec<(u64, Cycle)>,
    was_torn: bool,
}

impl Sites {
    pub(super) fn new(plan: &Plan) -> Self {
        Self { plan: plan.clone(), open: Vec::new(), latest: Vec::new(), was_torn: false }
    }

    pub(super) fn at(&mut self, mark: Mark) -> impl Iterator<Item = Site> {
        let Mark { cycle, moment, outage, interrupted } = mark;
        self.was_torn |= interrupted.is_some_and(|tearing| tearing != Tearing::Atomic);
        let was_torn = self.was_torn;
        if moment == Moment::Before {
            self.open.push((cycle, outage.clone()));
            self.latest.drain(..self.latest.len().saturating_sub(EARLIER_CYCLES));
            self.latest.extend(outage.running().map(|running| (cycle, running.clone())));
        }
        let is_own = |number: u64| number == cycle && moment != Moment::End;
        let cycle_start = self.open.iter().find(|open| is_own(open.0)).map(|open| open.1.clone());
        if moment == Moment::After {
            self.open.retain(|open| open.0 != cycle);
        }
        let earlier: Arc<[_]> =
            self.latest.iter().filter(|other| !is_own(other.0)).cloned().collect();
        self.plan.points(cycle, moment).map(move |point| Site {
            point,
            outage: outage.clone(),
            cycle_start: cycle_start.clone(),
            earlier: earlier.clone(),
            is_interrupted: interrupted.is_some(),
            was_torn,
        })
    }
}

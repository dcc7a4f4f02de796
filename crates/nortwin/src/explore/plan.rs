//! The cuts to make in each cycle.

use std::ops::RangeInclusive;
use std::sync::Arc;

use super::point::{Moment, Point};
use crate::Tearing;

/// The cuts under one policy.
struct Layer {
    tearing: Tearing,
    inside: Vec<Moment>,
    variants: RangeInclusive<u32>,
}

#[derive(Clone)]
pub(super) struct Plan {
    layers: Arc<[Layer]>,
    /// The moments inside a cycle that come at a known time, in order.
    pub(super) timed: Arc<[Moment]>,
}

impl Plan {
    pub(super) fn new(policies: &[Tearing], moments: u16, seeds: u32) -> Self {
        let middle_of =
            |slice| (1000 * (2 * u32::from(slice) + 1) / (2 * u32::from(moments))) as u16;
        let layer = |&tearing: &Tearing| {
            let mut inside = vec![Moment::Suspended];
            if tearing == Tearing::Atomic {
                // Nothing tears, but a promise made before the cycle has ended is still broken.
                inside.push(Moment::During(999));
            } else {
                inside.extend([Moment::FirstBit, Moment::AllButOneBit]);
                inside.extend((0..moments).map(|slice| Moment::During(middle_of(slice))));
            }
            let seeded = !matches!(tearing, Tearing::Atomic | Tearing::Prefix);
            Layer { tearing, inside, variants: 0..=if seeded { seeds - 1 } else { 0 } }
        };
        Self::of(policies.iter().map(layer).collect())
    }

    /// A small plan that includes this point.
    pub(super) fn around(Point { moment, tearing, variant, .. }: Point) -> Self {
        let inside = moment.is_inside().then_some(moment).into_iter().collect();
        Self::of([Layer { tearing, inside, variants: variant..=variant }].into())
    }

    fn of(layers: Arc<[Layer]>) -> Self {
        let inside = layers.iter().flat_map(|layer| layer.inside.iter().copied());
        let mut timed: Vec<_> = inside.filter(|&moment| moment != Moment::Suspended).collect();
        timed.sort_by_key(|&moment| (moment != Moment::FirstBit, moment.number()));
        timed.dedup();
        Self { layers, timed: timed.into() }
    }

    /// The cuts at one moment, the mildest policy first.
    pub(super) fn points(&self, cycle: u64, moment: Moment) -> impl Iterator<Item = Point> {
        let cuts_here = move |layer: &&Layer| !moment.is_inside() || layer.inside.contains(&moment);
        self.layers.iter().filter(cuts_here).flat_map(move |layer| {
            let variants = if moment.is_inside() { layer.variants.clone() } else { 0..=0 };
            variants.map(move |variant| Point { cycle, moment, tearing: layer.tearing, variant })
        })
    }
}

//! Forks a running chip at every place where it is to be cut.

use std::ops::RangeInclusive;
use std::sync::{Arc, Mutex};

use super::guard::lock;
use super::point::{Moment, Point};
use crate::cells::tearing::{Progress, WHOLE};
use crate::chip::state::watchers::Signal;
use crate::{Chip, Level, Pin, Tearing, Time, Twin};

/// The cuts to make inside each cycle.
#[derive(Clone)]
pub(super) struct Plan {
    tearing: Tearing,
    /// In order of time.
    inside: Arc<[Moment]>,
    variants: RangeInclusive<u32>,
}

impl Plan {
    pub(super) fn new(tearing: Tearing, moments: u16, seeds: u32) -> Self {
        let middle_of =
            |slice| (1000 * (2 * u32::from(slice) + 1) / (2 * u32::from(moments))) as u16;
        let during = (0..moments).map(|slice| Moment::During(middle_of(slice)));
        let inside = match tearing {
            // Nothing tears, but a promise made before the cycle has ended is still broken.
            Tearing::Atomic => [Moment::During(999)].into(),
            _ => {
                [Moment::FirstBit].into_iter().chain(during).chain([Moment::AllButOneBit]).collect()
            }
        };
        let seeded = !matches!(tearing, Tearing::Atomic | Tearing::Prefix);
        Self { tearing, inside, variants: 0..=if seeded { seeds - 1 } else { 0 } }
    }

    /// A small plan that includes this point.
    pub(super) fn around(point: Point) -> Self {
        let outside = matches!(point.moment, Moment::Before | Moment::After | Moment::End);
        let inside = Some(point.moment).filter(|_| !outside).into_iter().collect();
        Self { tearing: point.tearing, inside, variants: point.variant..=point.variant }
    }
}

/// A cut that is yet to be made.
#[derive(Clone)]
pub(super) struct Site {
    pub(super) point: Point,
    /// The chip at the moment of the cut.
    pub(super) chip: Arc<Chip>,
    /// The chip as the cycle started.
    pub(super) cycle_start: Option<Arc<Chip>>,
}

impl Site {
    /// The chip once power has failed here and come back, with no findings.
    pub(super) fn cut(&self, cold_start: bool) -> Chip {
        let mut chip = self.chip.fork();
        chip.set_seed(self.point.seed(chip.options().seed));
        chip.set_tearing(self.point.tearing);
        chip.tear_cycle(match self.point.moment {
            Moment::FirstBit => Progress::FirstBit,
            Moment::During(thousandths) => {
                Progress::Fraction(WHOLE * u64::from(thousandths) / 1000)
            }
            Moment::AllButOneBit => Progress::AllButOneBit,
            Moment::Before | Moment::After | Moment::End => Progress::Fraction(0),
        });
        chip.power_off();
        // The host lost power too, and lets go of the pins that would stop the chip from listening.
        chip.deselect();
        for pin in [Pin::Reset, Pin::Hold] {
            if chip.pin(pin) == Some(Level::Low) {
                chip.set_pin(pin, Level::High).expect("the part has the pin");
            }
        }
        chip.power_on();
        if !cold_start {
            chip.wait_ready();
        }
        chip.take_findings();
        chip
    }
}

struct Survey<F> {
    plan: Plan,
    found: F,
    cycles: u64,
    cycle_start: Option<Arc<Chip>>,
    /// The place in `plan.inside` of the next moment.
    next: usize,
}

impl<F: FnMut(Site)> Survey<F> {
    fn hand_over(&mut self, chip: Arc<Chip>, moment: Moment, variants: RangeInclusive<u32>) {
        for variant in variants {
            let point = Point { cycle: self.cycles, moment, tearing: self.plan.tearing, variant };
            (self.found)(Site { point, chip: chip.clone(), cycle_start: self.cycle_start.clone() });
        }
    }

    fn on_signal(&mut self, chip: &Chip, signal: Signal) -> Option<Time> {
        let fork = Arc::new(chip.fork());
        match signal {
            Signal::CycleStarted => {
                (self.cycles, self.next) = (self.cycles + 1, 0);
                self.cycle_start = Some(fork.clone());
                self.hand_over(fork, Moment::Before, 0..=0);
            }
            Signal::Due => {
                self.hand_over(fork, self.plan.inside[self.next], self.plan.variants.clone());
                self.next += 1;
            }
            Signal::CycleSuspended | Signal::CycleResumed => {}
            Signal::CycleEnded => self.hand_over(fork, Moment::After, 0..=0),
        }
        let cycle = chip.running_cycle()?;
        let length = cycle.busy_time().as_ps();
        let offset = match *self.plan.inside.get(self.next)? {
            Moment::During(thousandths) => length * u128::from(thousandths) / 1000,
            Moment::AllButOneBit => length.saturating_sub(1),
            _ => 0,
        };
        Some(cycle.start + cycle.paused + Time::from_ps(offset))
    }
}

/// Runs `code`, and passes each site in it to `found` at the moment of that site. It gives the
/// result of `code` and the number of cycles.
pub(super) fn survey<T>(
    twin: &Twin,
    plan: Plan,
    found: impl FnMut(Site) + Send + 'static,
    code: impl FnOnce() -> T,
) -> (T, u64) {
    let survey =
        Arc::new(Mutex::new(Survey { plan, found, cycles: 0, cycle_start: None, next: 0 }));
    let probed = survey.clone();
    let probe = move |chip: &Chip, signal| lock(&probed).on_signal(chip, signal);
    twin.lock().chip.set_probe(Some(Box::new(probe)));

    let result = code();

    let chip = &mut twin.lock().chip;
    // Code that returns in the middle of a cycle has made its last promises too soon.
    chip.wait_ready();
    chip.set_probe(None);
    let mut survey = lock(&survey);
    survey.cycle_start = None;
    survey.hand_over(Arc::new(chip.fork()), Moment::End, 0..=0);
    (result, survey.cycles)
}

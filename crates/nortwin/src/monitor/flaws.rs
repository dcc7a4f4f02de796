//! Tells what an analyser or its probes did to a transaction from what the host did.

use super::frame::{Frame, Shape};
use super::pins::{C, ps_of};
use crate::{Action, Lanes, Time};

/// A select with clocks, and no more than this many, is no attempt at an instruction.
pub(super) const MOST_CLOCKS_OF_GLITCH: u64 = 2;
/// Clocks that were certainly lost cast doubt on this many frames, before and after together.
const REACH_OF_BLUR: u32 = 64;

#[derive(Default)]
pub(super) struct Flaws {
    /// The sample period in picoseconds, or 0 if the edges are a simulator's, and so all real.
    sample: u64,
    /// The frames still to come that are near lost clocks.
    doubted: u32,
    /// The latest clock period that was seen.
    period: u64,
    /// How often each flaw came, and when it first did.
    pub(super) blurred: Option<(u64, Time)>,
    pub(super) spikes: Option<(u64, Time)>,
}

fn count(tally: &mut Option<(u64, Time)>, time: Time) {
    tally.get_or_insert((0, time)).0 += 1;
}

impl Flaws {
    pub(super) fn new(sample_period: Time) -> Self {
        Self { sample: ps_of(sample_period).min(u64::MAX / 8), ..Self::default() }
    }

    pub(super) fn are_possible(&self) -> bool {
        self.sample > 0
    }

    /// Whether S was high between these frames only by noise: for one sample, far shorter than a
    /// clock period, while the clock ran on evenly.
    pub(super) fn is_spike(&mut self, first: &Frame, second: &Frame) -> bool {
        let (one, other, sample) = (&first.glance, &second.glance, self.sample);
        let is_brief = ps_of(second.start - first.end) <= sample + sample / 2;
        let Some(closing) = first.closing.filter(|_| is_brief && self.are_possible()) else {
            return false;
        };
        let known = [one.periods.0, other.periods.0].into_iter().find(|&it| it != u64::MAX);
        let period = known.unwrap_or(self.period);
        if period < 4 * sample || !second.is_in_step() || second.has_cut || second.is_begun {
            return false;
        }
        let (mut pins, mut latest_rise) = (one.pins, (one.clocks > 0).then_some(one.rises.1));
        for step in std::iter::once(&closing).chain(&second.before) {
            if step.pins.risen_since(std::mem::replace(&mut pins, step.pins)) & C != 0 {
                latest_rise = Some(step.ps);
            }
        }
        let is_even = match (latest_rise, (other.clocks > 0).then_some(other.rises.0)) {
            (Some(before), Some(after)) => (after - before).abs_diff(period) <= 2 * sample,
            (Some(before), None) => ps_of(second.end) - before <= period.saturating_add(sample),
            (None, Some(after)) => after - ps_of(first.start) <= period,
            (None, None) => false,
        };
        let are_two = || first.makes_sense() && second.makes_sense() && other.starts_on_one_lane();
        let is_spike = is_even && !are_two();
        if is_spike {
            count(&mut self.spikes, first.end);
        }
        is_spike
    }

    /// At two samples a clock, a pulse can fall between them and leave a longer period.
    fn is_at_limit(&self, frame: &Frame) -> bool {
        frame.glance.periods.0 < self.sample * 5 / 2
    }

    fn is_uneven(&self, frame: &Frame) -> bool {
        let (shortest, longest) = frame.glance.periods;
        longest >= shortest.saturating_add(self.sample)
    }

    /// Looks at a frame as it comes in, some way ahead of its turn.
    pub(super) fn foresee(&mut self, frame: &Frame) {
        let glance = &frame.glance;
        self.doubted = self.doubted.saturating_sub(1);
        if glance.periods.0 != u64::MAX {
            self.period = glance.periods.0;
        }
        if glance.clocks.is_multiple_of(8)
            || frame.shape != Shape::Whole
            || !self.is_at_limit(frame)
        {
            return;
        }
        let is_wide = frame.row.is_some_and(|row| row.data_lanes != Lanes::One)
            || !glance.starts_on_one_lane();
        // An even clock that gives a real opcode and a few clocks more is the host's doing.
        let is_rubbish = glance.first_byte.is_some()
            && frame.row.is_none_or(|row| row.action == Action::Nothing);
        if !(is_wide && glance.clocks.is_multiple_of(2)) && (is_rubbish || self.is_uneven(frame)) {
            self.doubted = REACH_OF_BLUR;
        }
    }

    /// The shape of a frame that the capture has whole.
    pub(super) fn judge(&mut self, frame: &Frame) -> Shape {
        // Where clocks are being lost, an instruction of the right length may be only luck.
        let is_shaky = || self.is_at_limit(frame) && self.is_uneven(frame);
        // A clock that is nearly the sample rate shows as a few slow ones.
        let is_near = self.doubted > 0
            || self.blurred.is_some()
                && frame.glance.clocks > 0
                && (frame.row.is_none() || self.is_at_limit(frame));
        if is_near && (is_shaky() || frame.row.is_none() || !frame.makes_sense()) {
            count(&mut self.blurred, frame.start);
            Shape::Blurred
        } else if self.are_possible() && (1..=MOST_CLOCKS_OF_GLITCH).contains(&frame.glance.clocks)
        {
            Shape::Glitch
        } else {
            Shape::Whole
        }
    }
}

//! One chip select as it was captured, with the time before it, until the chip is given it.

use super::glance::{Glance, Manner, Poll};
use super::pins::{Pins, S, Step};
use super::sense;
use crate::{Command, Time};

/// A frame that gets this long does not wait for its end, so that memory stays bounded.
pub(super) const MOST_STEPS: usize = 1 << 14;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Shape {
    /// S never fell in it.
    #[default]
    Idle,
    Whole,
    /// The capture starts inside it, so its bytes may be out of step.
    CutAtStart,
    CutAtEnd,
    /// Too few clocks to be meant, as when a board powers up or down.
    Glitch,
    /// The sample rate is so low that clocks seem to have been lost.
    Blurred,
    /// It does not start with an opcode that can be judged.
    Strange,
}

#[derive(Debug, Default)]
pub(super) struct Frame {
    pub(super) shape: Shape,
    pub(super) start: Time,
    pub(super) end: Time,
    /// Whether the capture has a hole before it.
    pub(super) follows_gap: bool,
    /// Whether RESET or the supply changes before it or in it.
    pub(super) has_cut: bool,
    /// The levels that the capture starts with, which are no edges.
    pub(super) first_levels: Option<Step>,
    /// The steps while S was high, and the levels after them.
    pub(super) before: Vec<Step>,
    pub(super) resting: Pins,
    /// The step in which S fell and those after it, unless the chip has had them.
    pub(super) during: Vec<Step>,
    /// The step in which S rose.
    pub(super) closing: Option<Step>,
    /// In a capture of bytes: MOSI and MISO, and the fastest clock, as measured and at the least.
    pub(super) bytes: Vec<(u8, u8)>,
    pub(super) clock_hz: (u32, u32),
    /// How much later than `end` S may really have risen, where the capture does not show it.
    pub(super) end_doubt: Option<Time>,
    pub(super) glance: Glance,
    /// How many steps of `during` the glance has had, once it has started.
    pub(super) glanced: Option<usize>,
    /// The part's row for the first byte.
    pub(super) row: Option<&'static Command>,
    /// Whether the chip has been given its start.
    pub(super) is_begun: bool,
}

impl Frame {
    /// Starts afresh, keeping the memory.
    pub(super) fn clear(&mut self) {
        (self.shape, self.follows_gap, self.has_cut, self.is_begun) = Default::default();
        (self.first_levels, self.closing, self.end_doubt, self.glanced) = Default::default();
        (self.row, self.clock_hz) = Default::default();
        self.before.clear();
        self.during.clear();
        self.bytes.clear();
        self.bytes.shrink_to(MOST_STEPS);
    }

    /// Glances at the steps that are new.
    pub(super) fn glance_on(&mut self, manner: Manner) {
        if self.glanced.is_none() {
            self.glance.restart(manner, self.resting, self.start);
        }
        self.glance.take(&self.during[self.glanced.unwrap_or(0)..]);
        self.glanced = Some(self.during.len());
        self.closing.into_iter().for_each(|step| self.glance.close(step));
    }

    /// Takes in the frame after it, as though S had stayed low between them.
    pub(super) fn join(&mut self, next: &Self) {
        let between = self.closing.iter().chain(&next.before);
        let low =
            |step: &Step| Step { pins: Pins { high: step.pins.high & !S, ..step.pins }, ..*step };
        self.during.extend(between.map(low).chain(next.during.iter().copied()));
        (self.closing, self.end) = (next.closing, next.end);
        if self.shape == Shape::Whole {
            self.shape = next.shape;
        }
    }

    /// Whether its first byte, if it has one, is certainly its first.
    pub(super) fn is_in_step(&self) -> bool {
        matches!(self.shape, Shape::Whole | Shape::CutAtEnd)
    }

    /// What it is, unless the chip is in continuous read.
    pub(super) fn command(&self) -> Option<&'static Command> {
        self.row.filter(|_| self.is_in_step())
    }

    pub(super) fn polls(&self) -> &[Poll] {
        if self.is_in_step() { &self.glance.polls } else { &[] }
    }

    /// Whether it is a whole instruction, of this part or of another.
    pub(super) fn makes_sense(&self) -> bool {
        let (opcode, clocks) = (self.glance.first_byte, self.glance.clocks);
        match self.row {
            Some(row) if self.closing.is_none() && self.is_long() || sense::fits(row, clocks) => {
                true
            }
            _ => opcode.is_some_and(|opcode| sense::any_fitting(opcode, clocks).is_some()),
        }
    }

    pub(super) fn is_long(&self) -> bool {
        self.during.len().max(self.bytes.len()) >= MOST_STEPS
    }
}

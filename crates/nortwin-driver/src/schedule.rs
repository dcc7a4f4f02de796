//! When to poll the status register, and when to give up.

use nortwin_parts::{Instruction, Timing};

use crate::Model;

/// The pauses between the polls of one cycle, in microseconds. They add up to the datasheet's
/// maximum. The polls take time too, so a chip within its datasheet is never given up on.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Schedule {
    /// The typical times of the fastest and the slowest edition: the best moments to poll.
    aims_us: [u32; 2],
    step_us: u32,
    limit_us: u32,
    waited_us: u32,
}

/// Bounds how late the end of a long erase is noticed.
const LONGEST_STEP_US: u32 = 50_000;
/// Keeps a slow program of a few bytes from flooding the bus.
const SHORTEST_STEP_US: u32 = 25;
const UNKNOWN_CYCLE_STEP_US: u32 = 1000;

impl Schedule {
    /// For a cycle that has just begun.
    pub(crate) fn for_cycle(model: &Model, instruction: Instruction, bytes: usize) -> Self {
        let typical_us @ [fastest_us, _] = model.cycle_us(instruction, bytes, Timing::Typical);
        let [_, limit_us] = model.cycle_us(instruction, bytes, Timing::Max);
        Self {
            // Programs are many and short, so their polls count. The other cycles are long, so
            // it counts more to notice one that ends early.
            aims_us: if instruction == Instruction::Pp { typical_us } else { [0; 2] },
            step_us: fastest_us.div_ceil(16).clamp(SHORTEST_STEP_US, LONGEST_STEP_US),
            limit_us,
            waited_us: 0,
        }
    }

    /// For a cycle that someone else began.
    pub(crate) fn for_any_cycle(limit_us: u32) -> Self {
        Self { aims_us: [0; 2], step_us: UNKNOWN_CYCLE_STEP_US, limit_us, waited_us: 0 }
    }

    pub(crate) fn limit_us(&self) -> u32 {
        self.limit_us
    }
}

impl Iterator for Schedule {
    type Item = u32;

    fn next(&mut self) -> Option<u32> {
        let aim = self.aims_us.into_iter().find(|&aim| aim > self.waited_us);
        let until = aim.unwrap_or(self.waited_us.saturating_add(self.step_us)).min(self.limit_us);
        let pause = until - core::mem::replace(&mut self.waited_us, until);
        (pause > 0).then_some(pause)
    }
}

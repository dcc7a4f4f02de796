//! The chip's outputs as the module must show them, and when.

use nortwin::{Chip, Limit};

// The parts of the answer that `nortwin_hdl_step` describes.
const DRIVEN_SHIFT: u32 = 4;
const CHANGES: u32 = 1 << 8;
const UNKNOWN_FIRST: u32 = 1 << 9;
const DELAY_SHIFT: u32 = 16;

pub(crate) struct Pads {
    /// The levels and the enables that were last asked for.
    asked: u32,
    /// The simulator's precision. It is `None` if outputs change at once.
    tick_ps: Option<u32>,
    /// What the answer has besides, as C falls while the chip is sending.
    as_c_falls: u32,
    /// The latest delay, and its part of the answer. It saves a division on every bit.
    delay: (u32, u32),
}

impl Pads {
    pub(crate) fn new(tick_ps: Option<u32>, shows_unknown: bool) -> Self {
        let as_c_falls = if shows_unknown { CHANGES | UNKNOWN_FIRST } else { 0 };
        Self { asked: 0, tick_ps, as_c_falls, delay: (0, 0) }
    }

    /// What the pads must do after a step, in which C may have fallen.
    #[inline(always)]
    pub(crate) fn follow(&mut self, chip: &Chip, c_fell: bool) -> u32 {
        let wanted = u32::from(chip.io().driven()) << DRIVEN_SHIFT | u32::from(chip.io().high());
        // Data is as good as random, so a branch on this would be mispredicted half the time.
        let changes = CHANGES * u32::from(wanted != std::mem::replace(&mut self.asked, wanted));
        let delay_ps = chip.q_delay().as_ps() as u32;
        if delay_ps != self.delay.0 {
            self.delay = (delay_ps, self.in_ticks(delay_ps.into()) << DELAY_SHIFT);
        }
        let unknown_first = if c_fell && wanted != 0 { self.as_c_falls } else { 0 };
        wanted | changes | unknown_first | self.delay.1
    }

    /// The answer for a rising edge of C, which leaves the pads alone.
    #[inline(always)]
    pub(crate) fn unchanged(&self) -> u32 {
        self.asked
    }

    /// How long the outputs keep their old levels after C falls.
    pub(crate) fn hold_ps(&self, chip: &Chip) -> u32 {
        self.in_ticks(chip.part().limit_ps(Limit::Clqx).unwrap_or(0))
    }

    /// A delay is a maximum, so a coarse precision must not round it up.
    #[cold]
    fn in_ticks(&self, ps: u64) -> u32 {
        let ps = ps.min(u16::MAX.into()) as u32;
        self.tick_ps.map_or(0, |tick| ps - ps % tick)
    }
}

//! The chip's outputs as the module must show them, and when.

use nortwin::{Chip, Limit, Time};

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
    shows_unknown: bool,
    /// The latest delay, and the same in whole ticks. It saves a division on every bit.
    delay: (Time, u32),
}

impl Pads {
    pub(crate) fn new(tick_ps: Option<u32>, shows_unknown: bool) -> Self {
        Self { asked: 0, tick_ps, shows_unknown, delay: (Time::ZERO, 0) }
    }

    /// What the pads must do after a step, in which C may have fallen.
    #[inline]
    pub(crate) fn follow(&mut self, chip: &Chip, c_fell: bool) -> u32 {
        let wanted = u32::from(chip.io().driven()) << DRIVEN_SHIFT | u32::from(chip.io().high());
        let unknown_first = self.shows_unknown && c_fell && wanted != 0;
        if wanted == self.asked && !unknown_first {
            return 0;
        }
        self.asked = wanted;
        let delay = chip.q_delay();
        if delay != self.delay.0 {
            self.delay = (delay, self.in_ticks(delay.as_ps() as u64));
        }
        wanted | CHANGES | (UNKNOWN_FIRST * u32::from(unknown_first)) | self.delay.1 << DELAY_SHIFT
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

//! The options that a chip is made with.

use super::Chip;
use super::state::inputs::{Host, Inputs};
use super::state::locks::Locks;
use super::state::modes::{History, Modes};
use super::state::options::Options;
use super::state::power::Power;
use super::state::registers::RegisterFile;
use super::state::selection::Selection;
use super::state::watchers::Watchers;
use crate::cells::array::{Array, PAGE};
use crate::rule::RuleSet;
use crate::time::BusClock;
use crate::wire::Wire;
use crate::{Conditions, Findings, Part, Stats, Tearing, Time, Timing};

/// The highest clock at which every part takes every instruction.
const DEFAULT_CLOCK_HZ: u32 = 20_000_000;

impl Chip {
    /// A chip with typical times and the other defaults of [`ChipBuilder`].
    pub fn new(part: &'static Part) -> Self {
        Self::builder(part).build()
    }

    /// A chip with options.
    pub fn builder(part: &'static Part) -> ChipBuilder {
        ChipBuilder::new(part)
    }
}

/// Makes a [`Chip`].
///
/// ```
/// use nortwin::{Chip, M25PE80, Timing};
///
/// let mut chip = Chip::builder(&M25PE80).timing(Timing::Max).unique_id([7; 16]).build();
/// assert_eq!(chip.spi(&[0x9F], 5), [0x20, 0x80, 0x14, 0x10, 7]);
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct ChipBuilder {
    part: &'static Part,
    options: Options,
    wear_out: bool,
    pre_aged: u32,
}

impl ChipBuilder {
    fn new(part: &'static Part) -> Self {
        let options = Options {
            timing: Timing::Typical,
            seed: 0,
            tearing: Tearing::default(),
            unique_id: [0; 16],
            undriven: 0xFF,
            early_wel: false,
            cycle_divisor: 1,
            load_pf: Conditions::USUAL.load_pf,
            wear_out_seed: None,
        };
        Self { part, options, wear_out: false, pre_aged: 0 }
    }

    /// Whether cycles take their typical time, which is the default, or their longest.
    pub fn timing(mut self, timing: Timing) -> Self {
        self.options.timing = timing;
        self
    }

    /// Decides torn data, unstable bits and stuck bits. The default is 0.
    pub fn seed(mut self, seed: u64) -> Self {
        self.options.seed = seed;
        self
    }

    /// What a cut does to the data. The default is [`Tearing::Random`].
    pub fn tearing(mut self, tearing: Tearing) -> Self {
        self.options.tearing = tearing;
        self
    }

    /// The factory bytes that RDID ends with, or that RDUID reads. A part with a shorter ID takes
    /// the first of them. The default is all zero.
    pub fn unique_id(mut self, id: [u8; 16]) -> Self {
        self.options.unique_id = id;
        self
    }

    /// What the host reads while Q is not driven. The default is FFh, as with a pull-up.
    pub fn undriven(mut self, byte: u8) -> Self {
        self.options.undriven = byte;
        self
    }

    /// Clears WEL as a program or erase starts, and not as it ends. The datasheets allow both.
    pub fn early_wel(mut self, early: bool) -> Self {
        self.options.early_wel = early;
        self
    }

    /// Divides the time of every cycle, for slow simulators. 0 counts as 1, which is the default.
    pub fn cycle_divisor(mut self, divisor: u32) -> Self {
        self.options.cycle_divisor = divisor.max(1);
        self
    }

    /// The load on the chip's outputs, in picofarads. Some datasheets give a shorter tCLQV for a
    /// light load. The default is 30.
    pub fn load_pf(mut self, picofarads: u32) -> Self {
        self.options.load_pf = picofarads;
        self
    }

    /// Lets bits stick in pages that are erased past their rated endurance. This is our model: one
    /// more bit in every 1,000 erases, up to 64 in a page.
    pub fn wear_out(mut self, wear_out: bool) -> Self {
        self.wear_out = wear_out;
        self
    }

    /// Starts every page at this erase count.
    pub fn pre_aged(mut self, erase_count: u32) -> Self {
        self.pre_aged = erase_count;
        self
    }

    /// Makes the chip.
    pub fn build(self) -> Chip {
        let Self { part, options, wear_out, pre_aged } = self;
        let mut conditions = Conditions::USUAL;
        conditions.load_pf = options.load_pf;
        let wire = Wire::new(part, &conditions);
        let mut chip = Chip {
            part,
            options: Options { wear_out_seed: wear_out.then_some(options.seed), ..options },
            now: Time::ZERO,
            next_alarm: wire.horizon(),
            near_alarm: wire.horizon().as_ps() as u64,
            clock: BusClock::new(DEFAULT_CLOCK_HZ),
            safe_clock_hz: part.safe_clock_hz(),
            wire,
            inputs: Inputs::default(),
            host: Host::default(),
            selection: Selection::NONE,
            power: Power::settled(),
            registers: RegisterFile::delivered(part.registers()),
            modes: Modes::default(),
            history: History::default(),
            recent_rows: [None; 4],
            locks: Locks::after_reset(part),
            running: None,
            suspended: None,
            buffer: [0xFF; PAGE],
            array: Array::new(pre_aged),
            stats: Stats::default(),
            findings: Findings::default(),
            allowed: RuleSet::default(),
            denied: RuleSet::default(),
            watchers: Watchers::default(),
        };
        chip.follow_control_pins();
        chip
    }
}

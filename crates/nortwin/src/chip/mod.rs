//! The one state machine. Each file adds one side of it to [`Chip`].

mod builder;
mod bus;
pub(crate) mod cycle;
mod decode;
mod direct;
mod execute;
mod ignore;
pub(crate) mod observe;
pub(crate) mod power;
mod protection;
pub(crate) mod selection;

use std::fmt;

pub use builder::ChipBuilder;

use crate::array::{Array, PAGE};
use crate::locks::Locks;
use crate::pins::Inputs;
use crate::rule::RuleSet;
use crate::time::BusClock;
use crate::{Cycle, Findings, Limit, Part, Stats, Status, Tearing, Time};
use builder::Options;
use observe::Watchers;
use power::Power;
use selection::Selection;

/// A flash chip.
///
/// It starts blank, powered and past tPUW, with its control pins high and a 20 MHz clock. Time
/// passes only as the bus is clocked and as the caller [advances](Self::advance) it.
///
/// ```
/// use nortwin::{Chip, M25PE80};
///
/// let mut chip = Chip::new(&M25PE80);
/// assert_eq!(chip.spi(&[0x9F], 3), [0x20, 0x80, 0x14]); // RDID
///
/// chip.spi(&[0x06], 0); // WREN
/// chip.spi(&[0x02, 0x00, 0x01, 0x00, b'h', b'i'], 0); // PP at 0x000100
/// chip.wait_ready();
/// assert_eq!(chip.spi(&[0x03, 0x00, 0x01, 0x00], 2), b"hi"); // READ
/// assert!(chip.findings().is_empty());
/// ```
///
/// A clone is a [fork](Self::fork).
#[derive(Clone)]
pub struct Chip {
    pub(crate) part: &'static Part,
    pub(crate) options: Options,
    pub(crate) now: Time,
    /// No cycle ends and no probe is due before this, so most advances only set `now`.
    pub(crate) next_alarm: Time,
    pub(crate) clock: BusClock,
    pub(crate) inputs: Inputs,
    pub(crate) selection: Selection,
    pub(crate) power: Power,
    /// SRWD, the BP bits and WEL. WIP follows from `cycle`.
    pub(crate) status: u8,
    pub(crate) locks: Locks,
    pub(crate) cycle: Option<Cycle>,
    /// The data of the PP or PW that is coming in or running, or WRSR's in the first byte.
    pub(crate) buffer: [u8; PAGE],
    pub(crate) array: Array,
    pub(crate) stats: Stats,
    pub(crate) findings: Findings,
    pub(crate) allowed: RuleSet,
    pub(crate) denied: RuleSet,
    pub(crate) watchers: Watchers,
}

impl Chip {
    /// A chip with typical times and the other defaults of [`ChipBuilder`].
    pub fn new(part: &'static Part) -> Self {
        Self::builder(part).build()
    }

    /// A chip with options.
    pub fn builder(part: &'static Part) -> ChipBuilder {
        ChipBuilder::new(part)
    }

    /// The part that this is a twin of.
    pub fn part(&self) -> &'static Part {
        self.part
    }

    /// The simulated time since the chip was made.
    #[inline]
    pub fn now(&self) -> Time {
        self.now
    }

    /// Lets time pass. It takes a [`Time`] or a [`Duration`](std::time::Duration).
    #[inline]
    pub fn advance(&mut self, span: impl Into<Time>) {
        self.advance_to(self.now + span.into());
    }

    /// Lets time pass until `time`, unless it already has.
    #[inline]
    pub fn advance_to(&mut self, time: Time) {
        if time >= self.next_alarm {
            self.ring_alarms(time);
        }
        self.now = self.now.max(time);
    }

    /// When the running cycle is due to end.
    pub fn busy_until(&self) -> Option<Time> {
        self.cycle.as_ref().map(|cycle| cycle.end)
    }

    /// Lets time pass until the running cycle has ended, and any wait after power-up, reset, DP or
    /// RDP is over.
    pub fn wait_ready(&mut self) {
        self.advance_to(self.power.waits_end().max(self.busy_until().unwrap_or_default()));
    }

    /// The status register, as RDSR would read it now. No time passes.
    #[inline]
    pub fn status(&self) -> Status {
        Status(self.status | if self.cycle.is_some() { Status::WIP } else { 0 })
    }

    /// Sets what later cuts do to the data.
    pub fn set_tearing(&mut self, tearing: Tearing) {
        self.options.tearing = tearing;
    }

    /// Sets the seed of later cuts and of unstable bits. Which bits wear out stays as it was built.
    pub fn set_seed(&mut self, seed: u64) {
        self.options.seed = seed;
    }

    /// A copy of the whole chip, at any moment, without its observer. The two share their memory
    /// until one of them writes.
    ///
    /// ```
    /// use nortwin::{Chip, M25P64};
    ///
    /// let mut chip = Chip::new(&M25P64);
    /// let blank = chip.fork();
    /// chip.load(0, b"data")?;
    /// chip.restore(&blank);
    /// assert_eq!(chip.spi(&[0x03, 0, 0, 0], 1), [0xFF]);
    /// # Ok::<(), nortwin::Error>(())
    /// ```
    #[must_use]
    pub fn fork(&self) -> Self {
        self.clone()
    }

    /// Becomes a copy of `fork`, with its time, findings and statistics. The observer stays.
    pub fn restore(&mut self, fork: &Self) {
        let watchers = std::mem::take(&mut self.watchers);
        *self = Self { watchers, ..fork.clone() };
        self.watchers.forget_transaction();
        self.set_alarm();
    }

    /// The cycle that is running.
    #[inline]
    pub(crate) fn running_cycle(&self) -> Option<&Cycle> {
        self.cycle.as_ref()
    }

    /// How many cycles have started, without the work of [`stats`](Self::stats).
    #[inline]
    pub(crate) fn cycles_started(&self) -> u64 {
        self.stats.cycles
    }

    pub(crate) fn options(&self) -> &Options {
        &self.options
    }

    /// The value of a limit, or no time if the part does not have it.
    pub(crate) fn limit(&self, limit: Limit) -> Time {
        Time::from_ps(self.part.limit_ps(limit).unwrap_or(0).into())
    }
}

impl fmt::Debug for Chip {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Chip")
            .field("part", &self.part)
            .field("now", &self.now)
            .field("status", &self.status())
            .field("cycle", &self.cycle)
            .field("findings", &self.findings)
            .finish_non_exhaustive()
    }
}

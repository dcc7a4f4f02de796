//! The one state machine. Each file adds one side of it to [`Chip`].

mod answer;
mod blocks;
mod builder;
mod bus;
mod control;
mod cycle;
mod decode;
mod direct;
mod execute;
mod ignore;
mod lacking;
mod lanes;
mod meter;
mod observe;
#[cfg(feature = "explore")]
mod outage;
mod pins;
mod power;
mod program;
mod protection;
mod registers;
mod replay;
pub(crate) mod state;
mod suspend;
mod timing;
mod unknown;
mod wear;

use std::fmt;

pub use builder::ChipBuilder;
pub(crate) use replay::{Taken, Work};

use crate::cells::array::{Array, PAGE};
use crate::rule::RuleSet;
use crate::time::BusClock;
use crate::wire::Wire;
use crate::{
    Command, Cycle, Findings, Limit, Part, Role, Rule, Stats, Status, Tearing, Time, Topic,
};
use state::inputs::{Host, Inputs};
use state::job::{Job, Suspended};
use state::locks::Locks;
use state::modes::{History, Modes};
use state::options::Options;
use state::power::Power;
use state::registers::RegisterFile;
use state::selection::Selection;
use state::watchers::Watchers;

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
pub struct Chip {
    part: &'static Part,
    options: Options,
    now: Time,
    /// Nothing falls due before this, so most advances only set `now`.
    next_alarm: Time,
    /// The same in picoseconds, or 0 if that is too many. Edges before it compare only 64 bits.
    near_alarm: u64,
    clock: BusClock,
    /// No clock up to this needs a look at the part's table.
    safe_clock_hz: u32,
    wire: Wire,
    inputs: Inputs,
    host: Host,
    selection: Selection,
    power: Power,
    registers: RegisterFile,
    modes: Modes,
    history: History,
    /// The rows of the latest opcodes, which spare a search of the part's table.
    recent_rows: [Option<&'static Command>; 4],
    locks: Locks,
    running: Option<Job>,
    suspended: Option<Box<Suspended>>,
    /// The data of the program that is coming in or running.
    buffer: [u8; PAGE],
    /// The array, and from its end the OTP area.
    array: Array,
    stats: Stats,
    findings: Findings,
    allowed: RuleSet,
    denied: RuleSet,
    watchers: Watchers<Self>,
}

/// The derived form copies each plain field twice, by way of the stack.
impl Clone for Chip {
    fn clone(&self) -> Self {
        let (locks, suspended) = (self.locks.clone(), self.suspended.clone());
        let (array, findings) = (self.array.clone(), self.findings.clone());
        let (stats, watchers) = (self.stats.clone(), self.watchers.clone());
        let (wire, running) = (self.wire.clone(), self.running.clone());
        Self { wire, locks, running, suspended, array, stats, findings, watchers, ..*self }
    }
}

/// Why an instruction is not executed: the rule, where the datasheet has it, and the words.
struct Refusal(Rule, Topic, String);

impl Chip {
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

    /// When the running cycle is due to end, or to pause if it is being suspended.
    pub fn busy_until(&self) -> Option<Time> {
        self.running.as_ref().map(Job::stops_at)
    }

    /// Lets time pass until the running cycle has ended, and any wait after power-up, reset, DP or
    /// RDP is over.
    pub fn wait_ready(&mut self) {
        self.advance_to(self.power.waits_end().max(self.busy_until().unwrap_or_default()));
    }

    /// The status register, as RDSR would read it now. No time passes.
    #[inline]
    pub fn status(&self) -> Status {
        Status(self.registers() as u8)
    }

    /// All the status and configuration registers, as the chip would read them out now, with the
    /// first in the low byte. [`Part::registers`] gives their layout. No time passes.
    #[inline]
    pub fn registers(&self) -> u32 {
        self.registers.live() | u32::from(if self.running.is_some() { Status::WIP } else { 0 })
    }

    /// The cycle that is suspended, if one is.
    pub fn suspended_cycle(&self) -> Option<&Cycle> {
        self.suspended.as_ref().map(|suspended| &suspended.job.cycle)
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
        self.running.as_ref().map(|job| &job.cycle)
    }

    /// How many cycles have started, without the work of [`stats`](Self::stats).
    #[cfg(feature = "explore")]
    #[inline]
    pub(crate) fn cycles_started(&self) -> u64 {
        self.stats.cycles
    }

    #[cfg(feature = "explore")]
    pub(crate) fn options(&self) -> &Options {
        &self.options
    }

    /// Whether any register bit with this role is set.
    #[inline]
    fn has(&self, role: Role) -> bool {
        self.registers.live() & self.part.registers().mask(role) != 0
    }

    /// Sets or clears the register bits with this role, if the part has any.
    #[inline]
    fn set(&mut self, role: Role, on: bool) {
        self.registers.set(self.part.registers().mask(role), on);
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
            .field("cycle", &self.running_cycle())
            .field("findings", &self.findings)
            .finish_non_exhaustive()
    }
}

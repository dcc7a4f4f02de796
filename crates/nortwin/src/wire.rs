//! The edges of S, C, HOLD and the data lines: what each means, and whether it keeps the AC limits.
//!
//! A wire knows no instructions, so the twin and the capture monitor can both sit behind one. They
//! tell it which lines the chip reads and drives.
//!
//! Nearly every edge keeps every limit, so each kind has a `try_` form that compares a few times
//! with thresholds and does no more. Whatever else needs a look raises a threshold.

use crate::level::Io;
use crate::time::{PS_PER_SECOND, Time};
use crate::{Conditions, Limit, Part};

/// What an edge of C means to whoever is behind the wire.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Clocked {
    Nothing,
    /// A rising edge that latches [`Wire::lines`].
    Latch,
    /// A falling edge, after which the chip's outputs change.
    Shift,
    /// A rising edge that the hold condition swallowed.
    Held,
}

/// The data lines that the chip reads at the next rising edge, and those that it drives.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Roles {
    pub(crate) reads: u8,
    pub(crate) drives: u8,
}

/// Picoseconds since the wire's epoch, signed so that an edge which never came can lie far back.
type Stamp = i64;
/// The epoch moves before a stamp gets this far, so differences never overflow.
const REACH: Stamp = 1 << 60;
const NEVER: Stamp = -2 * REACH;
/// A threshold that every time falls short of.
const ALWAYS: Stamp = Stamp::MAX;
const LIMITS: usize = Limit::ALL.len();
const _: () = assert!(LIMITS <= u64::BITS as usize);

/// The times below which an edge gets a closer look.
#[derive(Clone, Copy, Debug, Default)]
struct Thresholds {
    period: Stamp,
    high: Stamp,
    low: Stamp,
    setup: Stamp,
    hold: Stamp,
}

#[derive(Clone, Debug)]
pub(crate) struct Wire {
    selected: bool,
    c: bool,
    /// The last known level of each data line, and which of them the host drives.
    lines: u8,
    driven: u8,
    roles: Roles,
    /// The lines that the chip read at the latest rising edge.
    latched_lines: u8,
    hold_low: bool,
    held: bool,
    hold_is_fresh: bool,
    is_wary: bool,
    epoch: Time,
    s_changed: Stamp,
    /// The latest rising edge, unless `latched` is later.
    c_rose: Stamp,
    c_fell: Stamp,
    /// Of a line that the chip reads.
    data_changed: Stamp,
    hold_changed: Stamp,
    /// The latest rising edge that latched bits, in this transaction.
    latched: Stamp,
    shortest_period: Stamp,
    thresholds: Thresholds,
    resolution_ps: u32,
    /// The AC limits in picoseconds. The longer ones, which are not the wire's, are cut to fit.
    limits: [u32; LIMITS],
    /// As bits by limit: those broken since S fell.
    broken: u64,
    /// Those of them not yet taken, with the picoseconds measured.
    untaken: Vec<(Limit, u32)>,
}

impl Wire {
    /// S, W and HOLD start high, C and D low, and the host does not drive Q.
    pub(crate) fn new(part: &Part, conditions: &Conditions) -> Self {
        let mut wire = Self {
            selected: false,
            c: false,
            lines: 0b1110,
            driven: 0b1101,
            roles: Roles { reads: 1, drives: 0 },
            latched_lines: 0,
            hold_low: false,
            held: false,
            hold_is_fresh: false,
            is_wary: false,
            epoch: Time::ZERO,
            s_changed: NEVER,
            c_rose: NEVER,
            c_fell: NEVER,
            data_changed: NEVER,
            hold_changed: NEVER,
            latched: NEVER,
            shortest_period: ALWAYS,
            thresholds: Thresholds::default(),
            resolution_ps: 0,
            limits: [0; LIMITS],
            broken: 0,
            untaken: Vec::new(),
        };
        wire.set_limits(part, conditions);
        wire
    }

    pub(crate) fn set_limits(&mut self, part: &Part, conditions: &Conditions) {
        for (limit, ps) in part.limits(conditions).rev() {
            self.limits[limit as usize] = ps.try_into().unwrap_or(u32::MAX);
        }
        self.set_thresholds();
    }

    /// Edges are only known to within a sample period, and get the benefit of that doubt.
    pub(crate) fn set_resolution(&mut self, sample_period: Time) {
        self.resolution_ps = sample_period.as_ps().try_into().unwrap_or(u32::MAX);
        self.set_thresholds();
    }

    pub(crate) fn resolution(&self) -> Time {
        Time::from_ps(self.resolution_ps.into())
    }

    #[inline]
    pub(crate) fn limit(&self, limit: Limit) -> Time {
        Time::from_ps(self.limits[limit as usize].into())
    }

    #[inline]
    pub(crate) fn is_held(&self) -> bool {
        self.held
    }

    #[inline]
    pub(crate) fn c(&self) -> bool {
        self.c
    }

    /// The last known levels of IO0 to IO3, as bits.
    #[inline]
    pub(crate) fn lines(&self) -> u8 {
        self.lines
    }

    /// The data lines that the host drives.
    #[inline]
    pub(crate) fn driven(&self) -> u8 {
        self.driven
    }

    /// When S last changed as a timed edge, if that was lately.
    pub(crate) fn s_changed(&self) -> Option<Time> {
        let ps = self.epoch.as_ps().checked_add_signed(self.s_changed.into());
        ps.filter(|_| self.s_changed != NEVER).map(Time::from_ps)
    }

    #[inline]
    pub(crate) fn set_roles(&mut self, roles: Roles) {
        if roles != self.roles {
            self.roles = roles;
            self.set_thresholds();
        }
    }

    /// Has no edge of C pass as a plain one.
    pub(crate) fn set_wary(&mut self, is_wary: bool) {
        self.is_wary = is_wary;
        self.set_thresholds();
    }

    #[inline]
    pub(crate) fn is_wary(&self) -> bool {
        self.is_wary
    }

    /// The `try_` methods take only times before this.
    pub(crate) fn horizon(&self) -> Time {
        self.epoch + Time::from_ps(REACH as u128)
    }

    /// Moves the horizon past `time`, which is no earlier than any edge so far.
    #[inline]
    pub(crate) fn reach(&mut self, time: Time) {
        if time.as_ps().wrapping_sub(self.epoch.as_ps()) >= REACH as u128 {
            self.move_epoch(time);
        }
    }

    #[cold]
    fn move_epoch(&mut self, time: Time) {
        let shift = time.as_ps() as i128 - self.epoch.as_ps() as i128;
        self.epoch = time;
        for stamp in [
            &mut self.s_changed,
            &mut self.c_rose,
            &mut self.c_fell,
            &mut self.data_changed,
            &mut self.hold_changed,
            &mut self.latched,
        ] {
            if *stamp != NEVER {
                *stamp = (i128::from(*stamp) - shift).clamp((-REACH).into(), 0) as Stamp;
            }
        }
    }

    #[inline(always)]
    fn stamp(&self, time: Time) -> Stamp {
        (time.as_ps() as Stamp).wrapping_sub(self.epoch.as_ps() as Stamp)
    }

    fn set_thresholds(&mut self) {
        // A limit is reported once in a transaction, and only if it is certainly broken.
        let of = |limit: Limit| match self.broken >> limit as u32 & 1 {
            0 => Stamp::from(self.limits[limit as usize].saturating_sub(self.resolution_ps)),
            _ => 0,
        };
        let Roles { reads, drives } = self.roles;
        let is_paused = !self.selected || self.hold_low || self.held || self.is_wary;
        let is_misdriven = reads & !self.driven | drives & self.driven != 0;
        let output = if drives != 0 { of(Limit::Clqv) } else { 0 };
        self.thresholds = Thresholds {
            period: match is_paused || is_misdriven || self.hold_is_fresh {
                true => ALWAYS,
                false => self.shortest_period,
            },
            high: if is_paused { ALWAYS } else { of(Limit::Ch).max(of(Limit::ChRead)) },
            low: of(Limit::Cl).max(of(Limit::ClRead)).max(output),
            setup: of(Limit::Dvch),
            hold: of(Limit::Chdx),
        };
    }

    fn check(&mut self, limit: Limit, since: Stamp, now: Stamp) {
        let (bit, measured) = (1 << limit as u32, now - since);
        let allowed = Stamp::from(self.limits[limit as usize]);
        if measured + Stamp::from(self.resolution_ps) < allowed && self.broken & bit == 0 {
            self.broken |= bit;
            let place = self.untaken.partition_point(|&(other, _)| other > limit);
            self.untaken.insert(place, (limit, measured as u32));
        }
    }

    /// A limit that was broken, with the time measured. Each comes once in a transaction.
    pub(crate) fn take_violation(&mut self) -> Option<(Limit, Time)> {
        self.untaken.pop().map(|(limit, ps)| (limit, Time::from_ps(ps.into())))
    }

    /// The fastest clock since S fell: as measured, and the least that it can really have been.
    pub(crate) fn clock_hz(&self) -> (u32, u32) {
        let hz = |period: Stamp| {
            u32::try_from(PS_PER_SECOND as Stamp / period.max(1)).unwrap_or(u32::MAX)
        };
        let least = match self.resolution_ps {
            // The period of 75 MHz is no whole number of picoseconds, so one that is exact to the
            // picosecond may really be anything short of the next.
            0 => hz(self.shortest_period.saturating_add(1)).saturating_add(1),
            doubt => hz(self.shortest_period.saturating_add(doubt.into())),
        };
        (hz(self.shortest_period), least)
    }

    /// S changes with no time to it, as it does for the byte-level bus.
    #[inline]
    pub(crate) fn select_untimed(&mut self, selected: bool) {
        self.selected = selected;
        self.held = selected && self.hold_low && !self.c;
        self.c_rose = self.c_rose.max(self.latched);
        self.latched = NEVER;
        if selected {
            self.shortest_period = ALWAYS;
            self.broken = 0;
        }
        // The next edge of C sets them properly.
        (self.thresholds.period, self.thresholds.high) = (ALWAYS, ALWAYS);
    }

    /// S changes. As it rises, ask [`is_held`](Self::is_held) first.
    pub(crate) fn set_selected(&mut self, time: Time, selected: bool) {
        self.reach(time);
        let (now, latched) = (self.stamp(time), self.latched);
        self.select_untimed(selected);
        if selected {
            self.check(Limit::Shsl, self.s_changed, now);
            self.check(Limit::ShslWrite, self.s_changed, now);
            self.check(Limit::Chsl, self.c_rose, now);
        } else {
            self.check(Limit::Chsh, latched, now);
        }
        self.s_changed = now;
    }

    /// Sets where C rests, before the first edge. Either level is a valid SPI mode.
    #[inline]
    pub(crate) fn rest_c(&mut self, high: bool) {
        self.c = high;
    }

    /// Sets where the data lines rest, before the first edge.
    pub(crate) fn rest_data(&mut self, io: Io) {
        (self.lines, self.driven) = (self.lines & !io.driven() | io.high(), io.driven());
        self.set_thresholds();
    }

    /// C, which is low, rises and latches, if there is nothing more to that.
    #[inline(always)]
    pub(crate) fn try_rise(&mut self, time: Time) -> bool {
        let (now, at_least) = (self.stamp(time), &self.thresholds);
        let is_plain = now - self.latched >= at_least.period
            && now - self.c_fell >= at_least.low
            && now - self.data_changed >= at_least.setup;
        if is_plain {
            (self.c, self.latched, self.latched_lines) = (true, now, self.roles.reads);
        }
        is_plain
    }

    /// C, which is high, falls and shifts, if there is nothing more to that.
    #[inline(always)]
    pub(crate) fn try_fall(&mut self, time: Time) -> bool {
        let now = self.stamp(time);
        let is_plain = now - self.latched >= self.thresholds.high;
        if is_plain {
            (self.c, self.c_fell) = (false, now);
        }
        is_plain
    }

    /// The lines that the host drives take these levels, if there is nothing more to that.
    #[inline(always)]
    pub(crate) fn try_data(&mut self, time: Time, lines: u8) -> bool {
        let (now, changed) = (self.stamp(time), self.lines ^ lines);
        if now - self.latched < self.thresholds.hold && changed & self.latched_lines != 0 {
            return false;
        }
        self.lines = lines;
        // Data is as good as random, so a branch here would be mispredicted half the time.
        let is_read = changed & self.roles.reads != 0;
        self.data_changed = std::hint::select_unpredictable(is_read, now, self.data_changed);
        true
    }

    #[inline]
    pub(crate) fn set_c(&mut self, time: Time, high: bool) -> Clocked {
        if high == self.c {
            return Clocked::Nothing;
        }
        self.reach(time);
        match high {
            true if self.try_rise(time) => Clocked::Latch,
            false if self.try_fall(time) => Clocked::Shift,
            _ => self.set_c_with_care(self.stamp(time), high),
        }
    }

    fn set_c_with_care(&mut self, now: Stamp, high: bool) -> Clocked {
        self.c = high;
        let clocked = if high { self.c_rises(now) } else { self.c_falls(now) };
        self.set_thresholds();
        clocked
    }

    fn c_rises(&mut self, now: Stamp) -> Clocked {
        self.c_rose = now;
        if !self.selected {
            self.check(Limit::Shch, self.s_changed, now);
            return Clocked::Nothing;
        }
        self.check(if self.hold_low { Limit::Hlch } else { Limit::Hhch }, self.hold_changed, now);
        self.hold_is_fresh = false;
        if self.held {
            return Clocked::Held;
        }
        if self.latched == NEVER {
            self.check(Limit::Slch, self.s_changed, now);
        } else {
            self.shortest_period = self.shortest_period.min(now - self.latched);
        }
        self.check(Limit::Cl, self.c_fell, now);
        self.check(Limit::ClRead, self.c_fell, now);
        self.check(Limit::Dvch, self.data_changed, now);
        if self.roles.drives != 0 {
            self.check(Limit::Clqv, self.c_fell, now);
        }
        (self.latched, self.latched_lines) = (now, self.roles.reads);
        Clocked::Latch
    }

    fn c_falls(&mut self, now: Stamp) -> Clocked {
        self.c_fell = now;
        if !self.selected {
            return Clocked::Nothing;
        }
        let was_held = self.held;
        // M25P64 §4.8: HOLD takes effect only while C is low.
        self.held = self.hold_low;
        if was_held {
            return Clocked::Nothing;
        }
        self.check(Limit::Ch, self.latched, now);
        self.check(Limit::ChRead, self.latched, now);
        Clocked::Shift
    }

    /// A line that the host lets go keeps its level.
    #[inline]
    pub(crate) fn set_data(&mut self, time: Time, io: Io) {
        self.reach(time);
        let lines = self.lines & !io.driven() | io.high();
        if !self.try_data(time, lines) {
            self.check(Limit::Chdx, self.latched, self.stamp(time));
            self.set_thresholds();
            self.try_data(time, lines);
        }
        if io.driven() != self.driven {
            self.driven = io.driven();
            self.set_thresholds();
        }
    }

    /// HOLD changes, or the pin begins or ceases to be HOLD. It says whether that was a change.
    pub(crate) fn set_hold(&mut self, time: Time, high: bool) -> bool {
        if high != self.hold_low {
            return false;
        }
        self.reach(time);
        (self.hold_low, self.hold_is_fresh) = (!high, true);
        self.hold_changed = self.stamp(time);
        if self.selected {
            let limit = if high { Limit::Chhh } else { Limit::Chhl };
            self.check(limit, self.c_rose.max(self.latched), self.hold_changed);
            if !self.c {
                self.held = self.hold_low;
            }
        }
        self.set_thresholds();
        true
    }
}

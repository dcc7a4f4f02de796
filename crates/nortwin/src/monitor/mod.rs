//! Follows a real chip through a capture.
//!
//! A capture is not a simulation. The contents, the status register and the locks start unknown and
//! are learnt from what the chip answers, and a cycle ends when the chip says so. The protocol's
//! rules are still those of [`Chip`]: each transaction's edges are played to one, after it has been
//! told what is known. Where the capture does not settle a question, the host gets the benefit of the
//! doubt.
//!
//! ```
//! use nortwin::monitor::{Monitor, Record};
//! use nortwin::{M25PE80, Rule, Time};
//!
//! let mut monitor = Monitor::new(&M25PE80);
//! let mut transaction = |us, bytes: &[(u8, u8)]| {
//!     let time = Time::from_us(us);
//!     monitor.feed(&[Record::Select(time)]);
//!     for &(mosi, miso) in bytes {
//!         monitor.feed(&[Record::Byte { time, span_ps: 0, mosi, miso: Some(miso) }]);
//!     }
//!     monitor.feed(&[Record::Deselect(time)]);
//! };
//! transaction(0, &[(0x05, 0xFF), (0x00, 0x00)]); // RDSR shows that WEL is 0
//! transaction(1, &[(0xC7, 0xFF)]); // BE
//! assert_eq!(monitor.finish().chip().findings().count(Rule::WriteNotEnabled), 1);
//! ```

mod bus;
mod contents;
mod flaws;
mod follower;
mod frame;
mod glance;
mod pins;
mod promises;
mod record;
mod sense;
mod survey;

use std::fmt;
use std::ops::Range;

pub use record::{Levels, Line, Record};
pub use survey::Survey;

use crate::{Chip, Event, Part, Rule};
use bus::Bus;
use contents::Contents;
use follower::Follower;

/// The start of a capture is surveyed before it is followed, until it has given as many
/// transactions and as many records as one of these pairs.
const ENOUGH_TO_SURVEY: [(u64, usize); 3] = [(survey::MOST_VOTERS, 0), (8, 1 << 14), (0, 1 << 18)];

/// Whose doing a finding in a capture is.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Side {
    /// The host broke a rule.
    Host,
    /// The chip departs from its datasheet.
    Chip,
    /// The capture has a flaw or a limit.
    Capture,
}

impl Side {
    /// The side that a rule is about.
    pub fn of(rule: Rule) -> Self {
        use Rule::*;
        match rule {
            ReadMismatch | CycleTooLong | StatusMismatch | WrongPart | NoAnswer => Self::Chip,
            SwappedLines | Glitch | UnresolvedTiming | NothingDecoded | Unseen => Self::Capture,
            _ => Self::Host,
        }
    }

    /// `host`, `chip` or `capture`.
    pub const fn name(self) -> &'static str {
        match self {
            Self::Host => "host",
            Self::Chip => "chip",
            Self::Capture => "capture",
        }
    }
}

/// Takes a capture's [`Record`]s, and gives the same [`Event`]s as a [`Chip`]. It looks a little
/// way ahead, so the events lag behind the records until [`finish`](Self::finish).
pub struct Monitor {
    follower: Follower,
    stage: Stage,
}

enum Stage {
    Surveying(Box<Survey>, Vec<Record>),
    Following(Box<Bus>),
}

impl Monitor {
    /// A monitor for a chip of which nothing is known but its part. With [`GENERIC`](crate::GENERIC),
    /// or once RDID gives another ID than the part's, only the rules that all chips share apply.
    pub fn new(part: &'static Part) -> Self {
        Self { follower: Follower::new(part), stage: Stage::Surveying(Box::default(), Vec::new()) }
    }

    /// Lets a cycle last as long as it may on any edition that has the part's ID.
    pub fn allow_any_edition(&mut self) {
        self.follower.any_edition = true;
    }

    /// Takes every edge for a real one although the times are rounded, as in a waveform of the
    /// twin. No fault is then put down to noise or to lost clocks. Call it before the first record.
    #[doc(hidden)]
    pub fn trust_edges(&mut self) {
        self.follower.trusts_edges = true;
    }

    /// If the capture is a simulation's and starts at time 0, takes the chip to have just been
    /// powered up, so that WEL is 0 unless the chip shows otherwise. Call it before the first record.
    #[doc(hidden)]
    pub fn presume_power_up(&mut self) {
        self.follower.presumes_power_up = true;
    }

    /// As [`Chip::allow`].
    pub fn allow(&mut self, rule: Rule) {
        self.follower.allow(rule);
    }

    /// As [`Chip::deny`].
    pub fn deny(&mut self, rule: Rule) {
        self.follower.deny(rule);
    }

    /// As [`Chip::set_observer`]. A transaction's `miso` is what the real chip sent.
    pub fn set_observer(&mut self, observer: impl FnMut(&Event<'_>) + Send + 'static) {
        self.follower.chip.set_observer(observer);
    }

    /// Takes the next records of the capture. How they are grouped makes no difference.
    pub fn feed(&mut self, mut records: &[Record]) {
        while let Stage::Surveying(survey, kept) = &mut self.stage {
            let Some(record) = records.split_off_first() else { return };
            survey.feed(&[*record]);
            kept.push(*record);
            let seen = (survey.transactions(), kept.len());
            if ENOUGH_TO_SURVEY.iter().any(|enough| seen.0 >= enough.0 && seen.1 >= enough.1) {
                self.start_following();
            }
        }
        if let Stage::Following(bus) = &mut self.stage {
            bus.feed(records, &mut self.follower);
        }
    }

    /// The capture ends here.
    pub fn finish(mut self) -> Conclusion {
        self.start_following();
        if let Stage::Following(bus) = self.stage {
            bus.finish(&mut self.follower);
        }
        let is_q_still = self.follower.is_q_still();
        Conclusion { chip: self.follower.chip, contents: self.follower.contents, is_q_still }
    }

    fn start_following(&mut self) {
        if let Stage::Surveying(survey, kept) = &mut self.stage {
            let (diagnosis, kept) = (std::mem::take(survey).diagnose(), std::mem::take(kept));
            let mut bus = Bus::new(diagnosis, self.follower.introduce(&diagnosis));
            bus.feed(&kept, &mut self.follower);
            self.stage = Stage::Following(Box::new(bus));
        }
    }
}

impl fmt::Debug for Monitor {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Monitor").field("chip", &self.follower.chip).finish_non_exhaustive()
    }
}

/// What a whole capture has shown.
pub struct Conclusion {
    chip: Chip,
    contents: Contents,
    is_q_still: bool,
}

impl Conclusion {
    /// The chip as the capture leaves it, with the findings and statistics. A bit of its array
    /// that was never seen is 1, and a register bit that was never seen is as on a new chip.
    pub fn chip(&self) -> &Chip {
        &self.chip
    }

    /// Whether Q was probed and kept one level throughout. A blank chip that is only read gives
    /// that, and so does no chip.
    #[doc(hidden)]
    pub fn is_q_still(&self) -> bool {
        self.is_q_still
    }

    /// The addresses whose contents are known: they were read, erased or rewritten.
    pub fn known(&self) -> Vec<Range<u32>> {
        self.contents.known()
    }

    /// The addresses that were programmed over unknown contents. The array has the data that was
    /// sent, which is what the real chip holds if it had been erased.
    pub fn programmed(&self) -> Vec<Range<u32>> {
        self.contents.programmed()
    }
}

impl fmt::Debug for Conclusion {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Conclusion").field("chip", &self.chip).finish_non_exhaustive()
    }
}

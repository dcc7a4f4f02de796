//! Turns the marks of the workload into batches of cuts to try.

use std::io;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, OnceLock};

use super::choice::Choice;
use super::plan::Plan;
use super::point::{Moment, harshness};
use super::promises::Notes;
use super::repeats::{Repeats, Seen};
use super::settings::Options;
use super::site::{Site, Sites};
use super::survey::Mark;
use super::timeline::Timeline;
use crate::{Chip, Tearing};

/// Enough checks to make the hand-over cheap, and few enough to keep every core busy.
const CHECKS_IN_A_BATCH: usize = 16;
const MOST_CUTS_IN_A_BATCH: usize = 256;

/// Once a cut is entered in the ledger: the number of its kind of failure, if it failed. It stays
/// empty if the result holds for that cut alone.
pub(super) type SharedResult = Arc<OnceLock<Option<usize>>>;

pub(super) struct Job<R> {
    pub(super) site: Site,
    pub(super) notes: Notes<R>,
    /// Its place among all the planned cuts.
    pub(super) position: u64,
    /// Whether an earlier job fills in `result`.
    pub(super) is_repeat: bool,
    pub(super) result: SharedResult,
    pub(super) torn: Option<Arc<Chip>>,
}

pub(super) struct Batch<R> {
    pub(super) number: u64,
    pub(super) jobs: Vec<Job<R>>,
}

/// Unless told to keep going, a failure leaves only the milder policies worth trying.
#[derive(Clone)]
pub(super) struct Ceiling(Arc<AtomicUsize>);

impl Ceiling {
    pub(super) fn new() -> Self {
        Self(Arc::new(AtomicUsize::new(usize::MAX)))
    }

    pub(super) fn admits(&self, tearing: Tearing) -> bool {
        harshness(tearing) < self.0.load(Ordering::Relaxed)
    }

    pub(super) fn lower_to(&self, tearing: Tearing) {
        self.0.fetch_min(harshness(tearing), Ordering::Relaxed);
    }
}

/// What the workload came to.
pub(super) struct Planned {
    pub(super) choice: Choice,
    pub(super) cycles: u64,
    pub(super) cuts: u64,
    pub(super) timeline: Timeline,
    /// Tells one workload from another, if a summary is to be written.
    pub(super) digest: u64,
}

pub(super) struct Feed<R> {
    sites: Sites,
    ceiling: Ceiling,
    skip_repeats: bool,
    /// The chips that were seen with this record.
    repeats: Option<(Arc<R>, Repeats<SharedResult>)>,
    batch: Batch<R>,
    checks_in_batch: usize,
    pub(super) planned: Planned,
}

impl<R> Feed<R> {
    pub(super) fn new(options: &Options, plan: &Plan, choice: Choice, ceiling: Ceiling) -> Self {
        let timeline = Timeline::new(options.json.is_some() || options.html.is_some());
        Self {
            sites: Sites::new(plan),
            ceiling,
            // Two cuts that leave one chip still tear its recovery with different seeds.
            skip_repeats: options.skip_repeats && !options.recovery_cuts,
            repeats: None,
            batch: Batch { number: 0, jobs: Vec::new() },
            checks_in_batch: 0,
            planned: Planned { choice, cycles: 0, cuts: 0, timeline, digest: 0 },
        }
    }

    /// Passes each batch that this mark fills to `send`, and at the end the rest.
    pub(super) fn offer(
        &mut self,
        mark: Mark,
        notes: &Notes<R>,
        mut send: impl FnMut(Batch<R>) -> io::Result<()>,
    ) -> io::Result<()> {
        let is_last = mark.moment == Moment::End;
        self.planned.cycles = self.planned.cycles.max(mark.cycle);
        if mark.moment == Moment::Before && self.planned.timeline.has_tallies() {
            self.planned.digest = mark.outage.digest(self.planned.digest);
        }
        self.repeats.take_if(|(record, _)| !Arc::ptr_eq(record, &notes.record));
        for site in self.sites.at(mark) {
            let position = self.planned.cuts;
            self.planned.cuts += 1;
            self.planned.timeline.note_planned(&site);
            if !self.planned.choice.takes(&site) || !self.ceiling.admits(site.point.tearing) {
                continue;
            }
            let (mut result, mut seen) = (SharedResult::default(), Seen::Never(None));
            if self.skip_repeats {
                let new = || (notes.record.clone(), Repeats::new());
                seen = self.repeats.get_or_insert_with(new).1.look_up(&site, &result);
            }
            let (is_repeat, torn) = match seen {
                Seen::Never(torn) => (false, torn),
                Seen::Before(first) => {
                    result = first;
                    (true, None)
                }
            };
            let notes = notes.clone();
            self.batch.jobs.push(Job { site, notes, position, is_repeat, result, torn });
            self.checks_in_batch += usize::from(!is_repeat);
            let is_full = self.checks_in_batch == CHECKS_IN_A_BATCH
                || self.batch.jobs.len() == MOST_CUTS_IN_A_BATCH;
            if is_full {
                self.checks_in_batch = 0;
                send(self.batch.take())?;
            }
        }
        if is_last && !self.batch.jobs.is_empty() { send(self.batch.take()) } else { Ok(()) }
    }
}

impl<R> Batch<R> {
    /// Leaves the next batch, which is empty.
    fn take(&mut self) -> Self {
        self.number += 1;
        Self { number: self.number - 1, jobs: std::mem::take(&mut self.jobs) }
    }
}

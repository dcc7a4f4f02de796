//! Adds the results up in the order of the cuts, whichever core finishes first.

use std::collections::BTreeMap;
use std::io;

use super::feed::{Batch, Ceiling, Job};
use super::pattern::pattern;
use super::point::{Point, harshness};
use super::report::Report;
use super::settings::Options;
use super::site::Site;
use super::timeline::Timeline;
use super::trial::Verdict;

/// Messages that hold torn text can make as many kinds as there are cuts.
const MOST_KINDS: usize = 256;

/// One for each job of a batch; none for a repeat, or for a cut that was no longer needed.
pub(super) type Verdicts = Vec<Option<Verdict>>;

/// The failures of one kind, and the earliest under the mildest policy.
pub(super) struct Group<R> {
    pub(super) pattern: String,
    pub(super) count: u64,
    pub(super) job: Job<R>,
    pub(super) again: Option<Point>,
    pub(super) cause: String,
}

impl<R> Group<R> {
    /// Groups are reported in this order.
    pub(super) fn rank(&self) -> (usize, u64) {
        (harshness(self.job.site.point.tearing), self.job.position)
    }
}

pub(super) struct Ledger<R> {
    keep_going: bool,
    ceiling: Ceiling,
    next: u64,
    early: BTreeMap<u64, (Vec<Job<R>>, Verdicts)>,
    pub(super) report: Report,
    pub(super) timeline: Timeline,
    pub(super) groups: Vec<Group<R>>,
}

impl<R> Ledger<R> {
    pub(super) fn new(options: &Options, ceiling: Ceiling) -> Self {
        Self {
            keep_going: options.keep_going,
            ceiling,
            next: 0,
            early: BTreeMap::new(),
            report: Report::default(),
            timeline: Timeline::new(options.json.is_some() || options.html.is_some()),
            groups: Vec::new(),
        }
    }

    /// `try_now` checks a repeat whose first cut could not vouch for it after all.
    pub(super) fn enter(
        &mut self,
        mut batch: Batch<R>,
        verdicts: Verdicts,
        try_now: impl Fn(&Job<R>) -> io::Result<Verdict>,
    ) -> io::Result<()> {
        // A slow batch may keep many waiting, and their torn chips are large.
        batch.jobs.iter_mut().for_each(|job| job.torn = None);
        self.early.insert(batch.number, (batch.jobs, verdicts));
        while let Some((jobs, verdicts)) = self.early.remove(&self.next) {
            self.next += 1;
            for (job, verdict) in jobs.into_iter().zip(verdicts) {
                if !self.ceiling.admits(job.site.point.tearing) {
                    continue;
                }
                let site = job.site.clone();
                let kind = match job.result.get() {
                    Some(&kind) => {
                        self.report.repeats += 1;
                        kind
                    }
                    None => {
                        let verdict = verdict.map_or_else(|| try_now(&job), Ok)?;
                        self.enter_verdict(job, verdict)
                    }
                };
                self.count(&site, kind);
            }
        }
        Ok(())
    }

    fn enter_verdict(&mut self, job: Job<R>, verdict: Verdict) -> Option<usize> {
        self.report.recovery_cuts += verdict.recovery_cuts;
        self.report.repeats += verdict.repeats;
        let shared = (!verdict.has_interrupted && !job.is_repeat).then(|| job.result.clone());
        let again = verdict.again.as_deref().and_then(Point::parse);
        let kind = verdict.cause.map(|cause| {
            self.classify(Group { pattern: pattern(&cause), count: 0, job, again, cause })
        });
        shared.map_or(kind, |shared| *shared.get_or_init(|| kind))
    }

    fn count(&mut self, site: &Site, kind: Option<usize>) {
        self.report.cuts += 1;
        self.timeline.note_tried(site, kind.is_some());
        let Some(kind) = kind else { return };
        self.report.failed += 1;
        if let Some(group) = self.groups.get_mut(kind) {
            group.count += 1;
        }
        if !self.keep_going {
            self.ceiling.lower_to(site.point.tearing);
        }
    }

    /// Gives the number of the failure's group, which is past the last if there is no room for it.
    fn classify(&mut self, failure: Group<R>) -> usize {
        let Some(kind) = self.groups.iter().position(|group| group.pattern == failure.pattern)
        else {
            let is_mildest = self.groups.iter().all(|group| failure.rank() < group.rank());
            if self.groups.len() >= MOST_KINDS && !is_mildest {
                return usize::MAX;
            }
            self.groups.push(failure);
            return self.groups.len() - 1;
        };
        let group = &mut self.groups[kind];
        if failure.rank() < group.rank() {
            *group = Group { count: group.count, ..failure };
        }
        kind
    }
}

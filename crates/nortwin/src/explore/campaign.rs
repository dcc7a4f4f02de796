//! One run of the workload, and the checks of its cuts.

use std::collections::BTreeMap;
use std::io;
use std::sync::{Arc, Mutex, PoisonError, mpsc};

use super::choice::{Choice, Sample, kind_of_cycle};
use super::failure::Error;
use super::feed::{Batch, Ceiling, Feed, Planned};
use super::guard::{Outcome, guarded, lock, watched};
use super::journal::{self, Shelf};
use super::ledger::{Group, Ledger};
use super::pattern::pattern;
use super::plan::Plan;
use super::point::Point;
use super::promises::Promises;
use super::report::{Report, Scope};
use super::results::Results;
use super::runner::Role;
use super::site::Sites;
use super::spool::Spool;
use super::survey::survey;
use super::trial::Trials;
use super::workers::Workers;
use crate::Twin;
use crate::hal::watchdog::Patience;

/// It is boxed, so that a campaign is not compiled anew for each of a user's workloads.
pub(super) type Workload<'a, R> = Box<dyn FnOnce(&Twin, &Promises<R>) -> Outcome + 'a>;

pub(super) struct Campaign<'a, R> {
    pub(super) trials: &'a Trials<'a, R>,
    pub(super) shelf: Shelf<R>,
    pub(super) workload: Workload<'a, R>,
}

impl<R: Clone + Default + Send + Sync + 'static> Campaign<'_, R> {
    fn twin(trials: &Trials<'_, R>) -> Twin {
        let options = trials.options;
        let patience =
            Patience { calls: options.patience_calls, time: None, aloud: options.isolate };
        watched(options.chip.fork(), patience)
    }

    /// Runs the workload, and passes batches to `send` as it goes.
    fn live(
        self,
        plan: &Plan,
        feed: Feed<R>,
        mut send: impl FnMut(Batch<R>) -> io::Result<()> + Send + 'static,
    ) -> Result<Planned, Error> {
        let (twin, promises) = (Self::twin(self.trials), Promises::default());
        let feed = Arc::new(Mutex::new(Some(feed)));
        let (fed, notes) = (feed.clone(), promises.clone());
        let offer = move |mark| {
            if let Some(feed) = &mut *lock(&fed) {
                feed.offer(mark, &notes.snapshot(), &mut send).expect("the queue is open");
            }
        };
        let code = || guarded(false, || (self.workload)(&twin, &promises));
        let passed = survey(&twin, plan, offer, code);
        twin.lock().watchdog = None;
        passed.map_err(Error::Workload)?;
        Ok(lock(&feed).take().expect("it is taken only here").planned)
    }

    /// Runs the workload, and keeps its marks for later.
    fn recorded(self, plan: &Plan) -> Result<(Spool, Shelf<R>), Error> {
        let (passed, marks) = self.trials.runner.run(Role::Workload, |outlet| {
            let (twin, promises) = (Self::twin(self.trials), Promises::default());
            let code = || guarded(false, || (self.workload)(&twin, &promises));
            let passed = journal::write(outlet, (&twin, plan), (&promises, &self.shelf), code);
            twin.lock().watchdog = None;
            passed
        })?;
        passed.map_err(Error::Workload)?;
        Ok((marks, self.shelf))
    }

    pub(super) fn run(self, shard: (u64, u64)) -> Result<Results, Error> {
        let (trials, options, ceiling) = (self.trials, self.trials.options, Ceiling::new());
        let plan = Plan::new(&options.policies(), options.moments, options.seeds);
        let mut feed =
            Feed::new(options, &plan, Choice::new(shard, options.budget), ceiling.clone());
        let ledger = Mutex::new(Ledger::new(options, ceiling.clone()));
        let workers = Workers { trials, ceiling, ledger };
        let queue = |sender: mpsc::SyncSender<_>| {
            move |batch| sender.send(batch).or(Err(io::ErrorKind::BrokenPipe.into()))
        };

        let planned = if options.isolate || options.on_calling_thread || options.sample.is_some() {
            let (marks, shelf) = self.recorded(&plan)?;
            if let Some(size) = options.sample {
                let (mut sites, mut cuts) = (Sites::new(&plan), BTreeMap::new());
                journal::read(&marks, &options.chip, &shelf, |mark, _| {
                    sites
                        .at(mark)
                        .for_each(|site| *cuts.entry(kind_of_cycle(&site)).or_insert(0) += 1);
                    Ok(())
                })?;
                feed.planned.choice.sample =
                    Some(Sample::new(size, cuts, options.chip.options().seed));
            }
            let mut feed_all = |send: &mut dyn FnMut(Batch<R>) -> io::Result<()>| {
                journal::read(&marks, &options.chip, &shelf, |mark, notes| {
                    feed.offer(mark, notes, &mut *send)
                })
            };
            if options.isolate {
                workers.in_processes(feed_all)?;
            } else if options.on_calling_thread {
                feed_all(&mut |batch| workers.here(batch))?;
            } else {
                workers.on_threads(|sender| feed_all(&mut queue(sender)))??;
            }
            feed.planned
        } else {
            workers.on_threads(|sender| self.live(&plan, feed, queue(sender)))??
        };

        let ledger = workers.ledger.into_inner().unwrap_or_else(PoisonError::into_inner);
        let Ledger { mut report, timeline, mut groups, .. } = ledger;
        (report.cycles, report.planned) = (planned.cycles, planned.cuts);
        report.skipped = planned.choice.skipped;
        report.scope = if options.sample.is_some() { Scope::Sample } else { Scope::Whole };
        report.set_reached(timeline.reached());
        groups.sort_by_key(Group::rank);
        let mut results = Results::new(report, planned.timeline.with_results(timeline));
        results.digest = planned.digest;
        results.is_part = report.skipped > 0 || shard.1 > 1;
        for group in groups {
            let replay =
                trials.replay((&group.job.site, group.again), &group.job.notes.record, false)?;
            results.explain(trials, group, replay);
        }
        Ok(results)
    }

    pub(super) fn run_token(self, token: &str) -> Result<Results, Error> {
        let refuse = |why| Error::Setting(format!("cannot replay {token:?}: {why}"));
        let (first, again) = Point::parse_token(token)
            .ok_or_else(|| refuse("a token looks like 17.375.r2, as a failure prints it"))?;
        let no_such_cut = || refuse("this run has no such cut. Is the token from another test?");

        let (trials, options, plan) = (self.trials, self.trials.options, Plan::around(first));
        let mut choice = Choice::new((1, 1), 1);
        choice.only = Some(first);
        let mut feed = Feed::new(options, &plan, choice, Ceiling::new());
        let (sender, found) = mpsc::channel();
        let keep = move |batch| sender.send(batch).or(Err(io::ErrorKind::BrokenPipe.into()));
        let planned = if options.isolate {
            let (marks, shelf) = self.recorded(&plan)?;
            journal::read(&marks, &options.chip, &shelf, |mark, notes| {
                feed.offer(mark, notes, &keep)
            })?;
            feed.planned
        } else {
            self.live(&plan, feed, keep)?
        };
        let job = found.try_iter().flat_map(|batch| batch.jobs).next().ok_or_else(no_such_cut)?;

        let replay = trials.replay((&job.site, again), &job.notes.record, true)?;
        let (made_again, failed) =
            (again.filter(|_| replay.sites.len() == 2), replay.passed.clone().err());
        if made_again != again && failed.is_none() {
            return Err(no_such_cut());
        }
        let mut report = Report::default();
        (report.cycles, report.cuts, report.planned) = (planned.cycles, 1, 1);
        (report.recovery_cuts, report.failed) =
            (made_again.is_some().into(), failed.is_some().into());
        report.scope = Scope::Token;
        let mut results = Results::new(report, Vec::new());
        if let Some(cause) = failed {
            let group = Group { pattern: pattern(&cause), count: 1, job, again: made_again, cause };
            results.explain(trials, group, replay);
        }
        Ok(results)
    }
}

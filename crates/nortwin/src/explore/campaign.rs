//! Spreads the cuts over threads, and puts the results back in order.
//!
//! The workload feeds batches into a short queue and waits when that is full, so memory does not
//! grow with the number of cuts.

use std::collections::BTreeMap;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::mpsc::{self, Receiver};
use std::sync::{Arc, Mutex};

use rayon::{ThreadPool, ThreadPoolBuilder};

use super::guard::{Outcome, guarded, lock};
use super::promises::Promises;
use super::report::{Error, Failure, Fault, Report};
use super::settings::Explorer;
use super::survey::{Plan, Site};
use super::trial::Recovery;
use crate::Twin;

/// Enough cuts to make the hand-over cheap, and few enough to keep every thread busy.
const BATCH: usize = 16;
/// As much as a main thread has, since storage code likes large buffers on the stack.
const STACK_BYTES: usize = 8 << 20;

struct Batch<R> {
    number: u64,
    cuts: Vec<(Site, Arc<R>)>,
}

type Sender<R> = Box<dyn Fn(Batch<R>) + Send>;

/// A queue of this many batches, or of any number. Its receiver outlives its sender.
fn queue<R: Send + Sync + 'static>(bound: Option<usize>) -> (Sender<R>, Receiver<Batch<R>>) {
    if let Some(bound) = bound {
        let (sender, receiver) = mpsc::sync_channel(bound);
        (Box::new(move |batch| sender.send(batch).unwrap_or(())), receiver)
    } else {
        let (sender, receiver) = mpsc::channel();
        (Box::new(move |batch| sender.send(batch).unwrap_or(())), receiver)
    }
}

/// Picks the cuts of this shard and budget, and batches them.
struct Feed<R> {
    promises: Promises<R>,
    /// Sites to pass over before the next one of this shard, and between two of them.
    until_ours: u64,
    between_ours: u64,
    budget_left: u64,
    skipped: u64,
    batch: Batch<R>,
    send: Option<Sender<R>>,
}

impl<R: Clone> Feed<R> {
    fn offer(&mut self, site: Site) {
        if self.until_ours > 0 {
            self.until_ours -= 1;
            return;
        }
        self.until_ours = self.between_ours;
        if self.budget_left == 0 {
            self.skipped += 1;
            return;
        }
        self.budget_left -= 1;
        self.batch.cuts.push((site, self.promises.snapshot()));
        if self.batch.cuts.len() == BATCH {
            self.flush();
        }
    }

    fn flush(&mut self) {
        let next = Batch { number: self.batch.number + 1, cuts: Vec::with_capacity(BATCH) };
        let batch = std::mem::replace(&mut self.batch, next);
        if let Some(send) = &self.send {
            send(batch);
        }
    }
}

/// The results of some cuts in a row.
#[derive(Default)]
struct Tally {
    report: Report,
    earliest: Option<Fault>,
}

/// Adds batches up in their order, whichever thread finishes first.
#[derive(Default)]
struct Ledger {
    total: Tally,
    next: u64,
    early: BTreeMap<u64, Tally>,
}

impl Ledger {
    fn enter(&mut self, number: u64, tally: Tally, keep_going: bool) {
        self.early.insert(number, tally);
        while keep_going || self.total.earliest.is_none() {
            let Some(Tally { report, earliest }) = self.early.remove(&self.next) else { return };
            self.next += 1;
            self.total.report.cuts += report.cuts;
            self.total.report.recovery_cuts += report.recovery_cuts;
            self.total.report.failed += report.failed;
            self.total.earliest = self.total.earliest.take().or(earliest);
        }
    }
}

struct Workers<'a, R, C> {
    explorer: &'a Explorer,
    check: &'a C,
    queue: Mutex<Receiver<Batch<R>>>,
    ledger: Mutex<Ledger>,
    /// No batch after this one can hold the earliest failure.
    last_needed: AtomicU64,
}

impl<R, C: Fn(&Twin, &R) -> Outcome> Workers<'_, R, C> {
    fn work(&self) {
        let keep_going = self.explorer.keep_going;
        let next_batch = || lock(&self.queue).recv();
        while let Ok(batch) = next_batch() {
            let mut tally = Tally::default();
            for (site, record) in &batch.cuts {
                let stop = tally.earliest.is_some() && !keep_going;
                if stop || batch.number > self.last_needed.load(Ordering::Relaxed) {
                    break;
                }
                self.try_cut(site, record, &mut tally);
            }
            if tally.earliest.is_some() && !keep_going {
                self.last_needed.fetch_min(batch.number, Ordering::Relaxed);
            }
            if batch.number <= self.last_needed.load(Ordering::Relaxed) {
                lock(&self.ledger).enter(batch.number, tally, keep_going);
            }
        }
    }

    fn try_cut(&self, site: &Site, record: &R, tally: &mut Tally) {
        let recovery = if self.explorer.recovery_cuts { Recovery::Every } else { Recovery::Uncut };
        let check = |twin: &Twin| guarded(true, || (self.check)(twin, record));
        tally.report.cuts += 1;
        let result = self.explorer.trial(site, recovery, &check, &mut tally.report.recovery_cuts);
        if let Err(fault) = result {
            tally.report.failed += 1;
            tally.earliest.get_or_insert(fault);
        }
    }
}

impl Explorer {
    /// A pool of its own, because its threads block on the queue.
    fn start_pool(&self) -> Result<ThreadPool, Error> {
        let builder = ThreadPoolBuilder::new().num_threads(self.threads).stack_size(STACK_BYTES);
        builder.build().map_err(|why| Error::Setting(format!("cannot start threads: {why}")))
    }

    pub(super) fn run_campaign<R: Clone + Default + Send + Sync + 'static>(
        &self,
        (shard, shards): (u64, u64),
        workload: impl FnOnce(&Twin, &Promises<R>) -> Outcome,
        check: &(impl Fn(&Twin, &R) -> Outcome + Sync),
    ) -> Result<Report, Error> {
        let pool = if self.on_calling_thread { None } else { Some(self.start_pool()?) };
        let (send, receiver) = queue(pool.as_ref().map(|pool| 4 * pool.current_num_threads()));
        let workers = Workers {
            explorer: self,
            check,
            queue: Mutex::new(receiver),
            ledger: Mutex::default(),
            last_needed: AtomicU64::new(u64::MAX),
        };
        let promises = Promises::default();
        let feed = Arc::new(Mutex::new(Feed {
            promises: promises.clone(),
            until_ours: shard - 1,
            between_ours: shards - 1,
            budget_left: self.budget,
            skipped: 0,
            batch: Batch { number: 0, cuts: Vec::new() },
            send: Some(send),
        }));
        let feed_all = || {
            let fed = feed.clone();
            // Moved in, so that even a panic here closes the queue and lets the workers go.
            let feed = feed;
            let plan = Plan::new(self.chip.options().tearing, self.moments, self.seeds);
            let offer = move |site| lock(&fed).offer(site);
            let cycles = self.run_workload(plan, &promises, workload, offer);
            let mut feed = lock(&feed);
            feed.flush();
            feed.send = None;
            (cycles, feed.skipped)
        };

        let (cycles, skipped) = match pool {
            Some(pool) => pool.in_place_scope(|scope| {
                scope.spawn_broadcast(|_, _| workers.work());
                feed_all()
            }),
            None => feed_all(),
        };
        // With no pool, the whole queue is still there.
        if cycles.is_ok() {
            workers.work();
        }

        let Tally { report, earliest } = std::mem::take(&mut lock(&workers.ledger).total);
        let report = Report { cycles: cycles?, skipped, ..report };
        earliest.map_or(Ok(report), |fault| Err(Failure::of(fault, report, self.cold_start)))
    }
}

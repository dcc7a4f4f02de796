//! Tries batches of cuts: on the calling thread, on a pool of threads, or in processes.
//!
//! Only a few batches wait at a time, so memory does not grow with the number of cuts.

use std::io;
use std::num::NonZero;
use std::sync::{Mutex, mpsc};

use rayon::ThreadPoolBuilder;

use super::feed::{Batch, Ceiling, Job};
use super::guard::lock;
use super::ledger::{Ledger, Verdicts};
use super::process::Child;
use super::runner::{answer, read_answer};
use super::trial::{Trials, Verdict};

/// As much as a main thread has, since storage code likes large buffers on the stack.
const STACK_BYTES: usize = 8 << 20;

pub(super) struct Workers<'a, R> {
    pub(super) trials: &'a Trials<'a, R>,
    pub(super) ceiling: Ceiling,
    pub(super) ledger: Mutex<Ledger<R>>,
}

impl<R: Send + Sync> Workers<'_, R> {
    fn try_job(&self, job: &Job<R>) -> io::Result<Verdict> {
        let torn = job.torn.clone().unwrap_or_else(|| job.site.tear().into());
        self.trials.trial(&job.site, &torn, &job.notes.record)
    }

    fn enter(&self, batch: Batch<R>, verdicts: Verdicts) -> io::Result<()> {
        lock(&self.ledger).enter(batch, verdicts, |job| self.try_job(job))
    }

    fn judge(&self, batch: &Batch<R>) -> io::Result<Verdicts> {
        let (mut verdicts, own_ceiling) = (Vec::new(), Ceiling::new());
        for job in &batch.jobs {
            let tearing = job.site.point.tearing;
            if job.is_repeat || !self.ceiling.admits(tearing) || !own_ceiling.admits(tearing) {
                verdicts.push(None);
                continue;
            }
            let verdict = self.try_job(job)?;
            if verdict.cause.is_some() && !self.trials.options.keep_going {
                own_ceiling.lower_to(tearing);
            }
            verdicts.push(Some(verdict));
        }
        Ok(verdicts)
    }

    pub(super) fn here(&self, batch: Batch<R>) -> io::Result<()> {
        let verdicts = self.judge(&batch)?;
        self.enter(batch, verdicts)
    }

    /// Runs `feed` on this thread. It must drop its sender by the time that it returns.
    pub(super) fn on_threads<T>(
        &self,
        feed: impl FnOnce(mpsc::SyncSender<Batch<R>>) -> T,
    ) -> io::Result<T> {
        // A pool of its own, because its threads block on the queue.
        let pool = ThreadPoolBuilder::new().num_threads(self.trials.options.threads);
        let pool = pool.stack_size(STACK_BYTES).build().map_err(io::Error::other)?;
        let (sender, receiver) = mpsc::sync_channel(2 * pool.current_num_threads());
        let (queue, result) = (Mutex::new(receiver), Mutex::new(Ok(())));
        let next_batch = || lock(&queue).recv();
        let work = || {
            while let Ok(batch) = next_batch() {
                if lock(&result).is_ok()
                    && let Err(error) = self.here(batch)
                {
                    *lock(&result) = Err(error);
                }
            }
        };
        let fed = pool.in_place_scope(|scope| {
            scope.spawn_broadcast(|_, _| work());
            feed(sender)
        });
        std::mem::replace(&mut *lock(&result), Ok(())).map(|()| fed)
    }

    /// Gives each batch to a process, which runs none of the user's code and forks each check. So
    /// the forking is spread over the cores too.
    pub(super) fn in_processes(
        &self,
        feed: impl FnOnce(&mut dyn FnMut(Batch<R>) -> io::Result<()>) -> io::Result<()>,
    ) -> io::Result<()> {
        let most = match self.trials.options.threads {
            0 => std::thread::available_parallelism().map_or(1, NonZero::get),
            threads => threads,
        };
        let mut running = Vec::new();
        feed(&mut |batch| {
            self.collect(&mut running, most - 1)?;
            let judge = |_| {
                answer(self.judge(&batch).map(|verdicts| (verdicts, self.trials.runner.pace())))
            };
            running.push((Child::spawn(self.trials.options.fork, true, judge)?, batch));
            Ok(())
        })?;
        self.collect(&mut running, 0)
    }

    /// Waits until no more than `most` are running.
    fn collect(&self, running: &mut Vec<(Child, Batch<R>)>, most: usize) -> io::Result<()> {
        while running.len() > most {
            Child::listen(&mut Vec::from_iter(running.iter_mut().map(|(child, _)| child)))?;
            for index in (0..running.len()).rev() {
                let Some(ending) = running[index].0.ending() else { continue };
                let lost = |how| io::Error::other(format!("a process of its own {how}"));
                let (verdicts, pace) = read_answer(&ending.map_err(lost)?)?;
                self.trials.runner.note_pace(pace);
                self.enter(running.swap_remove(index).1, verdicts)?;
            }
        }
        Ok(())
    }
}

//! Suspend and resume (W25Q128JV §8.2.19 and §8.2.20; MX25L3233F §10-28 and §10-29).

use std::ops::Range;
use std::sync::OnceLock;

use super::state::job::{Job, Suspended};
use super::state::watchers::Signal;
use super::{Chip, Refusal};
use crate::{Action, Event, Instruction, Limit, Role, Rule, Time, Topic};

fn flag_of(job: &Job) -> Role {
    if job.action.erases() { Role::EraseSuspended } else { Role::ProgramSuspended }
}

impl Chip {
    pub(super) fn suspend(&mut self) -> Result<(), Refusal> {
        let (section, is_nested) = (self.own_section(), self.suspended.is_some());
        let pauses_at = self.now + self.suspend_time(Limit::Sus);
        let ignored = |why: String| Err(Refusal(Rule::SuspendIgnored, section, why));
        let job = match &mut self.running {
            _ if is_nested => return ignored("a cycle is suspended already.".into()),
            None => return ignored("no cycle is running.".into()),
            Some(job) if job.pauses_at.is_some() => {
                return ignored("the cycle is being suspended already.".into());
            }
            Some(job) => job,
        };
        if !matches!(job.action, Action::Program | Action::Erase(_)) || job.cycle.range.is_empty() {
            return ignored(format!("the {} cannot be suspended, and goes on.", job.cycle));
        }
        job.pauses_at = Some(pauses_at);
        let (flag, resumed_at) = (flag_of(job), job.resumed_at);
        self.set(flag, self.part.traits().suspend_shows_at_once);
        self.set_alarm();
        if let Some(ran) = resumed_at.map(|resumed| self.now - resumed) {
            self.check_time_since_resume(ran);
        }
        Ok(())
    }

    /// These times shrink with the cycles that they are part of.
    fn suspend_time(&self, limit: Limit) -> Time {
        Time::from_ps(self.limit(limit).as_ps().div_ceil(self.options.cycle_divisor.into()))
    }

    fn check_time_since_resume(&mut self, ran: Time) {
        let limit = self.suspend_time(Limit::Rs);
        if ran + self.wire.resolution() < limit {
            let message = format!(
                "SUSPEND came {ran} after RESUME, so a real chip's cycle may make no progress. \
                 Let it run for {limit} first."
            );
            let measure = ((), (limit - ran).as_ps());
            self.report_measured(Rule::SuspendTooSoon, self.own_section(), measure, message);
        }
    }

    /// The latency is over, and the chip ceases to be busy.
    pub(crate) fn pause_cycle(&mut self) {
        self.meter();
        let Some(mut job) = self.running.take() else { return };
        job.cycle.paused_at = Some(self.now);
        self.set(flag_of(&job), true);
        self.set(Role::WriteEnabled, false);
        self.watchers.tell(Event::CycleSuspended(&job.cycle));
        let (since, data) = (self.now, self.buffer);
        self.suspended = Some(Box::new(Suspended { job, since, data, torn: OnceLock::new() }));
        self.signal(Signal::CycleSuspended);
        self.set_alarm();
    }

    pub(super) fn resume(&mut self) -> Result<(), Refusal> {
        if self.suspended.is_none() {
            let why = "no cycle is suspended.".into();
            return Err(Refusal(Rule::SuspendIgnored, self.own_section(), why));
        }
        if self.running.is_some() {
            return Err(Refusal(Rule::Busy, self.own_section(), self.explain_busy()));
        }
        self.unpause_cycle();
        self.set(Role::WriteEnabled, !self.options.early_wel);
        Ok(())
    }

    /// Has the suspended cycle run again, and says whether there was one.
    pub(super) fn unpause_cycle(&mut self) -> bool {
        let Some(suspended) = self.suspended.take() else { return false };
        let Suspended { mut job, since, data, .. } = *suspended;
        self.meter();
        job.cycle.paused += self.now - since;
        job.cycle.end += self.now - since;
        (job.pauses_at, job.resumed_at) = (None, Some(self.now));
        (self.running, self.buffer) = (Some(job), data);
        self.clear_suspend_flags();
        self.set_alarm();
        true
    }

    pub(super) fn clear_suspend_flags(&mut self) {
        self.set(Role::EraseSuspended, false);
        self.set(Role::ProgramSuspended, false);
    }

    pub(super) fn explain_suspended(&self) -> String {
        let cycle = self.suspended_cycle().map_or("cycle".into(), ToString::to_string);
        let busy = self.name_of(Role::Busy);
        format!(
            "the {cycle} is suspended. Send RESUME (7Ah), and poll RDSR until {busy} is 0 first."
        )
    }

    pub(super) fn check_clear_of_suspended_block(&self, cells: &Range<u32>) -> Result<(), Refusal> {
        match self.suspended.as_ref().map(|suspended| &suspended.job.cells) {
            Some(block) if block.start < cells.end && cells.start < block.end => {
                let why = format!("it touches the same block, and {}", self.explain_suspended());
                Err(Refusal(Rule::Suspended, Topic::Instruction(Instruction::Suspend), why))
            }
            _ => Ok(()),
        }
    }

    /// Our model: the block of a suspended cycle reads as a cut at that moment would leave it.
    /// `out` was read from `cell`, and is from byte `index` of its read.
    #[cold]
    pub(super) fn sense_suspended_block(&self, cell: u32, out: &mut [u8], index: u64) {
        let Some(Suspended { job, since, data, torn }) = self.suspended.as_deref() else { return };
        let (start, end) = (job.cells.start.max(cell), job.cells.end.min(cell + out.len() as u32));
        if start >= end {
            return;
        }
        let torn = torn.get_or_init(|| {
            let mut array = self.array.clone();
            self.cut_of(job, data, job.progress(*since)).tear(&mut array, job.cells.clone());
            array
        });
        let out = &mut out[(start - cell) as usize..(end - cell) as usize];
        torn.sense(start, out, || self.noise_key(), index + u64::from(start - cell));
    }

    #[cold]
    pub(super) fn check_read_of_suspended_block(&mut self) {
        let Some(cycle) = self.suspended_cycle() else { return };
        let (selection, block) = (&self.selection, &cycle.range);
        let len = selection.data_len() + u64::from(selection.is_sending() && selection.bits > 0);
        let to_block = u64::from(block.start.wrapping_sub(selection.cell) & selection.window);
        let runs_into_it = to_block < len && selection.cell_of(to_block) == block.start;
        if runs_into_it || len > 0 && block.contains(&selection.cell) {
            let message = format!(
                "{} read from the block of the suspended {cycle}, 0x{:06X} to 0x{:06X}, whose data \
                 is torn meanwhile. Read it only once the cycle has been resumed and has ended.",
                self.subject(),
                block.start,
                block.end - 1
            );
            self.report(Rule::Suspended, Topic::Instruction(Instruction::Suspend), message);
        }
    }
}

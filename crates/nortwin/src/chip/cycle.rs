//! Self-timed cycles: their start, their end, and being cut short.

use std::ops::Range;

use super::Chip;
use super::state::job::Job;
use super::state::registers::RegisterWrite;
use super::state::watchers::Signal;
use crate::cells::array::PAGE;
use crate::cells::tearing::{Cut, Progress, WHOLE, Work};
use crate::cells::wear;
use crate::random::{self, Purpose};
use crate::{Action, Command, Cycle, Event, Instruction, Role, Rule, Time, Topic};

impl Chip {
    /// The transaction under way starts a cycle, which changes `cells` or else the registers.
    pub(super) fn start_cycle(
        &mut self,
        command: &Command,
        cells: Range<u32>,
        registers: RegisterWrite,
    ) {
        let Command { instruction, action, .. } = *command;
        let (bytes, timing) = (self.selection.data_len().min(PAGE as u64), self.options.timing);
        let mut fast_ps = None;
        // M25P64 §4.4
        if self.inputs.has_vpp_on {
            fast_ps = self.part.fast_cycle_ps(instruction, bytes as usize, timing);
        }
        if fast_ps.is_some() {
            self.check_vpp_setup();
        }
        let ps = fast_ps.or_else(|| self.part.cycle_ps(instruction, bytes as usize, timing));
        let ps = ps.unwrap_or(0).div_ceil(self.options.cycle_divisor.into());
        let size = self.part.size();
        let (address, range, otp) = match cells.start.checked_sub(size) {
            None => (self.selection.cell, cells.clone(), 0..0),
            Some(offset) => {
                let end = self.part.otp().map_or(0, |otp| otp.size()).min(cells.end - size);
                (self.selection.sent_address, 0..0, offset..end)
            }
        };
        if action.erases() {
            self.wear(instruction, range.clone());
        }
        // M25PE80 §6.10: WEL clears "at some unspecified time". §6.5 says for WRSR: at the end.
        if self.options.early_wel && !cells.is_empty() && action != Action::ProgramWord {
            self.set(Role::WriteEnabled, false);
        }
        self.meter();
        self.stats.cycles += 1;
        let cycle = Cycle {
            instruction,
            address,
            range,
            otp,
            start: self.now,
            end: self.now + Time::from_ps(ps.into()),
            paused: Time::ZERO,
            paused_at: None,
            fast: fast_ps.is_some(),
            interrupted: false,
        };
        self.running = Some(Job {
            cycle,
            action,
            cells,
            registers,
            serial: self.stats.cycles,
            pauses_at: None,
            resumed_at: None,
            is_open_ended: false,
        });
        self.set_alarm();
    }

    /// Comes after the event of the transaction that started or resumed the cycle.
    pub(super) fn announce_cycle(&mut self) {
        let Some(job) = &self.running else { return };
        let (event, signal) = match job.resumed_at {
            None => (Event::CycleStarted(&job.cycle), Signal::CycleStarted),
            Some(_) => (Event::CycleResumed(&job.cycle), Signal::CycleResumed),
        };
        self.watchers.tell(event);
        self.signal(signal);
    }

    fn job_stops_at(&self) -> Option<Time> {
        self.running.as_ref().filter(|job| !job.is_open_ended).map(Job::stops_at)
    }

    pub(super) fn set_alarm(&mut self) {
        let earlier = |time: Time, other: Option<Time>| other.map_or(time, |other| other.min(time));
        let alarm = earlier(self.wire.horizon(), self.job_stops_at());
        self.next_alarm = earlier(alarm, self.watchers.probe_due);
        self.near_alarm = self.next_alarm.as_ps().try_into().unwrap_or(0);
    }

    /// Does, each at its own time, what falls due up to `time`.
    #[cold]
    pub(super) fn ring_alarms(&mut self, time: Time) {
        let until = self.job_stops_at().map_or(time, |stop| stop.min(time));
        while let Some(due) = self.watchers.probe_due.filter(|&due| due <= until) {
            self.now = self.now.max(due);
            self.signal(Signal::Due);
        }
        if let Some(stop) = self.job_stops_at().filter(|&stop| stop <= time) {
            self.now = self.now.max(stop);
            match self.running_cycle().is_some_and(|cycle| stop < cycle.end) {
                true => self.pause_cycle(),
                false => self.complete_cycle(),
            }
        }
        self.wire.reach(self.now.max(time));
        self.set_alarm();
    }

    /// Ends the running cycle now, with its work done.
    pub(crate) fn complete_cycle(&mut self) {
        let Some(job) = &self.running else { return };
        let (action, cells, registers) = (job.action, job.cells.clone(), job.registers);
        match action {
            _ if cells.is_empty() => self.apply_register_write(registers, true),
            Action::Rewrite => self.array.store(cells.start, &self.buffer),
            _ if action.erases() => {
                self.array.erase(cells);
                // MX25L3233F §10-26
                self.set(Role::EraseFailed, false);
            }
            _ => {
                self.array.program(cells.start, &self.buffer);
                self.set(Role::ProgramFailed, false);
            }
        }
        // MX25L1605D (13): a run of CP ends with the last address that is not protected.
        if action == Action::ProgramWord && self.is_protected(self.modes.next_word) != Ok(false) {
            self.set(Role::WordProgram, false);
        }
        self.close_cycle(false);
    }

    fn close_cycle(&mut self, interrupted: bool) {
        self.meter();
        let Some(Job { cycle, pauses_at, .. }) = self.running.take() else { return };
        if !self.has(Role::WordProgram) {
            self.set(Role::WriteEnabled, false);
        }
        if pauses_at.is_some() {
            self.clear_suspend_flags();
        }
        if let Some(seed) = self.options.wear_out_seed {
            wear::stick_worn_bits(
                &mut self.array,
                cycle.range.clone(),
                self.part.endurance(),
                seed,
            );
        }
        self.show_readiness();
        self.watchers.tell(Event::CycleEnded(&Cycle { end: self.now, interrupted, ..cycle }));
        self.signal(Signal::CycleEnded { interrupted });
        self.set_alarm();
    }

    /// Cuts the running cycle and any suspended one short, each at the progress that it had made.
    pub(super) fn interrupt_cycles(&mut self, cause: &str, topic: Topic) {
        self.interrupt_cycle(cause, topic, "");
        if self.unpause_cycle() {
            self.interrupt_cycle(cause, topic, "suspended ");
        }
    }

    fn interrupt_cycle(&mut self, cause: &str, topic: Topic, suspended: &str) {
        let Some(job) = &self.running else { return };
        let (cycle, progress) = (&job.cycle, job.progress(self.now));
        let (done, length) = (job.worked(self.now), cycle.busy_time());
        let damage = match () {
            () if job.cells.is_empty() => {
                "the status register may hold the old value or the new".into()
            }
            () if cycle.range.is_empty() => "the OTP area may hold torn data".into(),
            () => format!(
                "0x{:06X} to 0x{:06X} may hold torn data",
                cycle.range.start,
                cycle.range.end - 1
            ),
        };
        let fix = if suspended.is_empty() { "Wait" } else { "Resume it and wait" };
        let message = format!(
            "{cause} cut the {suspended}{cycle} short after {done} of {length}; {damage}. {fix} \
             until {} is 0 first, or write it again.",
            self.name_of(Role::Busy)
        );
        self.report(Rule::CycleInterrupted, topic, message);
        self.tear_cycle(progress);
    }

    /// Ends the running cycle now, with part of its work done.
    pub(crate) fn tear_cycle(&mut self, progress: Progress) {
        let Some(job) = &self.running else { return };
        let (data, cells, registers) = (self.buffer, job.cells.clone(), job.registers);
        let cut = self.cut_of(job, &data, progress);
        if !cells.is_empty() {
            cut.tear(&mut self.array, cells);
        } else if cut.writes_register() {
            self.registers.write(self.part.registers(), registers, true);
        }
        self.close_cycle(true);
    }

    pub(super) fn cut_of<'a>(&self, job: &Job, data: &'a [u8], progress: Progress) -> Cut<'a> {
        let erase_share = match job.action {
            Action::Rewrite => self.erase_share_of_rewrite(job.cycle.busy_time()),
            action if action.erases() => WHOLE,
            _ => 0,
        };
        Cut {
            work: Work { erase_share, data: job.action.programs().then_some(data) },
            progress,
            how: self.options.tearing,
            key: random::key(self.options.seed, Purpose::Tearing, job.serial),
        }
    }

    /// M25PE80 §6.9: PW is a page erase and then a program. We give the erase the time of a PE.
    fn erase_share_of_rewrite(&self, length: Time) -> u64 {
        let erase = self.part.cycle_ps(Instruction::Pe, 0, self.options.timing).unwrap_or(0);
        let whole = length.as_ps().max(1) * u128::from(self.options.cycle_divisor);
        (u128::from(erase) * u128::from(WHOLE) / whole).min(WHOLE.into()) as u64
    }
}

//! When a real chip's cycle ends, and whether it took place at all.
//!
//! The datasheets give no shortest time for a cycle. Where no poll settles the matter, it is our
//! model that a cycle takes at least half its typical time.

use super::Follower;
use super::known::Running;
use crate::cells::array::PAGE;
use crate::chip::{Taken, Work};
use crate::monitor::contents::{Certainty, Change};
use crate::monitor::frame::Frame;
use crate::monitor::glance::Poll;
use crate::monitor::promises::Promise;
use crate::{
    Action, Command, Instruction, Limit, Mode, PARTS, Part, Role, Rule, SECTOR_SIZE,
    SUBSECTOR_SIZE, Space, States, Time, Timing, Topic,
};

impl Follower {
    /// The least and the most that an instruction's cycle takes.
    pub(super) fn cycle_times(&self, instruction: Instruction, data_len: usize) -> (Time, Time) {
        let part = self.chip.part();
        let typical = part.fast_cycle_ps(instruction, data_len, Timing::Typical);
        let typical =
            typical.into_iter().chain(part.cycle_ps(instruction, data_len, Timing::Typical));
        let is_edition = |other: &&Part| self.any_edition && other.jedec_id() == part.jedec_id();
        let editions = PARTS.iter().copied().filter(is_edition).chain([part]);
        let most = editions.filter_map(|it| it.cycle_ps(instruction, data_len, Timing::Max)).max();
        // The erases of `generic` are already the quickest that we know of.
        let erases = part.command(instruction).is_some_and(|row| row.action.erases());
        let share = if self.is_other() && !(erases && self.is_generic()) { 50 } else { 2 };
        let least = typical.min().unwrap_or(0) / share;
        (Time::from_ps(least.into()), Time::from_ps(most.unwrap_or(0).into()))
    }

    /// Ends the cycle if it was over by the time of this frame. Says whether the chip ignored the
    /// frame for being busy.
    pub(super) fn settle_cycle_before(&mut self, frame: &Frame, command: &Command) -> bool {
        let Some(running) = self.running else { return false };
        let end = frame.start.min(running.latest_end);
        if command.action == Action::Read(Space::Register(0)) {
            if let Some(poll) = frame.polls().first().filter(|poll| !poll.status.wip()) {
                self.end_cycle_as_polled(poll, end.max(running.seen_busy.unwrap_or_default()));
            }
            return false;
        }
        let state = if running.suspension.is_some() { States::SUSPENDING } else { States::BUSY };
        if command.heard.contains(state) && command.action != Action::Resume {
            let is_still_busy = || self.polls_ahead().next().is_some_and(|poll| poll.status.wip());
            if frame.start >= running.latest_end && !is_still_busy() {
                self.end_cycle(end);
            }
            return false;
        }
        match self.was_busy_during(frame, command) {
            Some(true) => return true,
            Some(false) => {}
            None if frame.start >= running.latest_end => {}
            None if running.is_surely_going(frame.start) => {
                self.play.may_have_been_heard = !command.is_read();
                return true;
            }
            None => self.assume_cycle_over(frame, command, &running),
        }
        self.end_cycle(end);
        false
    }

    /// What the chip's answers, now or soon after, say about that.
    fn was_busy_during(&self, frame: &Frame, command: &Command) -> Option<bool> {
        if self.is_answered(frame, command) {
            return Some(false);
        }
        // If the frame or one after it could start or end a cycle, WIP may not be this cycle's.
        fn is_harmless(command: &Command) -> bool {
            !command.action.writes() && !matches!(command.action, Action::Resume | Action::Reset)
        }
        let mut frames = self.commands_ahead(is_harmless);
        let status = frames.find_map(|(_, next)| next.polls().first())?.status;
        if !self.is_valid(status)
            || !is_harmless(command)
            || command.mode.is_some()
            || !self.tally.q_moves()
        {
            return None;
        }
        let polled_at_once = self.polls_ahead().next().is_some();
        let took_wren = command.action == Action::Set(Mode::WriteEnable, true)
            && status.wel()
            && polled_at_once;
        if status.wip() { Some(true) } else { took_wren.then_some(false) }
    }

    /// The host is at fault, but the chip may have been ready, and must not be blamed for it later.
    pub(super) fn allow_for_being_heard(
        &mut self,
        frame: &Frame,
        command: &Command,
        taken: &Taken,
    ) {
        let (_, most) = self.cycle_times(command.instruction, PAGE);
        let Some(running) = &mut self.running else { return };
        running.is_muddled = true;
        match command.action {
            Action::Set(Mode::WriteEnable, _) => {}
            Action::Set(Mode::Sleep, _) => self.known.awake = false,
            action if action.writes() => {
                running.latest_end = running.latest_end.max(frame.end + most);
                self.doubt_until = running.latest_end;
                self.known.proven = 0;
                self.distrust(self.cells_of(command, taken));
            }
            _ => {
                running.overrun_reported = true;
                self.known.registers &= !self.mask(&[Role::FourByte]);
                (self.known.proven, self.known.latches, self.known.wrap) = (0, false, false);
                self.distrust_contents();
            }
        }
    }

    fn assume_cycle_over(&mut self, frame: &Frame, command: &Command, running: &Running) {
        self.doubt_until = running.latest_end;
        let surely_ran = running.certainty != Certainty::Doubtful;
        if let Some(cycle) = self.chip.running_cycle().filter(|_| surely_ran) {
            let (what, since, most) = match running.suspension {
                Some(it) => (Instruction::Suspend, it.asked_at, self.chip.limit(Limit::Sus)),
                None => (
                    cycle.instruction,
                    cycle.start,
                    self.cycle_times(cycle.instruction, running.data_len).1,
                ),
            };
            let most =
                if self.is_other() { String::new() } else { format!(", which may take {most}") };
            let message = format!(
                "{} came {} after {what} began{most}, and nothing shows that it was over. Poll \
                 RDSR until WIP is 0 first.",
                command.instruction,
                frame.start - since,
            );
            self.chip.advance_to(frame.start);
            self.report(Rule::UnconfirmedCycle, Topic::Instruction(Instruction::Rdsr), message);
        }
    }

    /// The chip shows WIP set.
    pub(super) fn note_busy(&mut self, poll: &Poll) {
        if self.running.is_none() {
            self.note_unexplained_cycle(poll);
        }
        let is_other = self.is_other();
        let Some(running) = &mut self.running else { return };
        running.seen_busy = Some(poll.until);
        if poll.until >= self.doubt_until {
            running.certainty = Certainty::Proven;
        }
        let overruns = poll.until > running.latest_end && !is_other;
        if overruns && !std::mem::replace(&mut running.overrun_reported, true) {
            let (data_len, suspension) = (running.data_len, running.suspension);
            let Some(cycle) = self.chip.running_cycle() else { return };
            let (what, took, most) = match suspension {
                Some(it) => {
                    ("SUSPEND".into(), poll.until - it.asked_at, self.chip.limit(Limit::Sus))
                }
                None => (
                    format!("the {cycle} began"),
                    poll.until - cycle.start - cycle.paused,
                    self.cycle_times(cycle.instruction, data_len).1,
                ),
            };
            let message = format!(
                "The chip was still busy {took} after {what}, and its datasheet allows {most}. \
                 Check its supply; it may be worn out, or not be the part given."
            );
            self.report(Rule::CycleTooLong, Topic::Parameters, message);
        }
    }

    /// It began before the capture, or by an instruction that we do not know or took as ignored.
    fn note_unexplained_cycle(&mut self, poll: &Poll) {
        if poll.until >= self.doubt_until {
            if self.known.idle {
                self.report_register(0, poll.status.0, "WIP is 1, and no cycle should be running");
            }
            self.forget_contents();
            self.forget_status();
        }
        let latest_end = poll.until + self.cycle_times(Instruction::Be, 0).1;
        self.running = Some(Running { overrun_reported: true, ..Running::until(latest_end) });
    }

    /// The chip shows WIP clear, which ends any cycle at `end`.
    pub(super) fn end_cycle_as_polled(&mut self, poll: &Poll, end: Time) {
        let is_valid = self.is_valid(poll.status) && self.tally.q_moves();
        let shows_run = !self.chip.part().traits().refusal_clears_wel && !self.is_other();
        let keeps_wel = self.chip.is_set(Role::WordProgram);
        let Some(running) = self.running.as_mut().filter(|_| is_valid) else { return };
        // A refused instruction leaves WEL set, so its fall shows that the cycle ran.
        running.certainty = match (running.certainty, poll.status.wel()) {
            (certainty, _) if running.suspension.is_some() || keeps_wel => certainty,
            (Certainty::Likely, false) if shows_run => Certainty::Proven,
            (_, true) if running.seen_busy.is_none() => Certainty::Doubtful,
            (certainty, _) => certainty,
        };
        self.wel_may_linger = running.certainty != Certainty::Doubtful;
        self.tally.takes_writes = self.wel_may_linger;
        self.end_cycle(end);
    }

    /// A poll got no answer, so nothing says that the chip is busy.
    pub(super) fn abandon_unconfirmed_cycle(&mut self, poll: &Poll) {
        if let Some(running) = self.running.as_mut().filter(|it| it.seen_busy.is_none()) {
            running.certainty = Certainty::Doubtful;
            self.doubt_until = self.doubt_until.max(running.latest_end.min(poll.from));
            let goes_busy = self.polls_ahead().next().is_some_and(|next| next.status.wip());
            let is_lost = self.tally.q_moves() && !goes_busy;
            if let Some(cycle) = self.chip.running_cycle().filter(|_| is_lost) {
                let message = format!(
                    "The poll after the {cycle} got no answer, so the chip probably did not hear \
                     that either. It may have been asleep, in reset or without power."
                );
                self.report(Rule::NoAnswer, Topic::Signals, message);
            }
            self.end_cycle(poll.until);
        }
    }

    /// The chip ceases to be busy at `end`.
    pub(super) fn end_cycle(&mut self, end: Time) {
        let Some(mut running) = self.running.take() else { return };
        self.chip.advance_to(end);
        if running.is_muddled {
            running.certainty = running.certainty.min(Certainty::Likely);
            self.wel_may_linger = false;
        }
        self.known.is_assumed |= running.certainty != Certainty::Proven;
        // Whether it ran or lacked its WREN, WEL is 0 now.
        self.known.wel = !running.is_muddled;
        match self.chip.running_work() {
            None => self.known.wel = false,
            Some(_) if self.pause(running) => {}
            Some(work) => self.complete(work, &running),
        }
        if running.is_muddled {
            self.forget_registers();
        }
    }

    fn complete(&mut self, Work { cycle, action, cells }: Work, running: &Running) {
        let before = self.chip.cells().clone();
        self.chip.complete_cycle();
        if cells.is_empty() {
            let is_proven = running.certainty == Certainty::Proven;
            return self.note_registers_written(running.written, is_proven, true);
        }
        let (data, first) = (*self.chip.page_buffer(), cycle.address as usize % PAGE);
        let sent = std::array::from_fn(|index| (index + PAGE - first) % PAGE < running.data_len);
        let change = Change { action, range: cells.clone(), sent, data: &data };
        let (mut certainty, mut promised) = (running.certainty, cells.clone());
        if self.is_other() && cells.len() > SUBSECTOR_SIZE as usize {
            // On some chips the block erases take 32 KiB, and on some 256 KiB.
            let start = cells.start & !(4 * SECTOR_SIZE - 1);
            self.distrust(start..cells.end.max(start + 4 * SECTOR_SIZE));
            let subsector = cycle.address & !(SUBSECTOR_SIZE - 1);
            promised = if action == Action::EraseChip {
                promised
            } else {
                subsector..subsector + SUBSECTOR_SIZE
            };
            certainty = certainty.min(Certainty::Likely);
        }
        certainty = if running.is_astray { Certainty::Doubtful } else { certainty };
        self.contents.change(&before, self.chip.cells_mut(), &change, certainty);
        self.promises.drop_within(&cells);
        if running.is_astray && action.programs() {
            self.forget(cells);
        } else if certainty != Certainty::Proven && !running.is_astray && !running.is_muddled {
            let data = if action.programs() { data } else { [0xFF; PAGE] };
            self.promises.add(Promise { cycle, cells: promised, data, settled: change.settled() });
        }
    }

    /// A reset comes or the power goes. Our chip will cut short a cycle that is still running.
    pub(super) fn settle_cycles_before_cut(&mut self, time: Time, of_power: bool) {
        if self.known.hidden_suspension == Some(true) {
            self.forget_contents();
        }
        if let Some(running) = self.running {
            let cells = self.chip.running_work().map(|work| work.cells);
            if !running.is_surely_going(time) || time >= running.latest_end {
                self.end_cycle(time.min(running.latest_end));
            }
            if !of_power && self.chip.outlasts_reset() {
                return;
            }
            self.running = None;
            match cells.filter(|_| time < running.latest_end || running.suspension.is_some()) {
                Some(cells) if cells.is_empty() => {
                    self.forget_registers();
                }
                Some(cells) => self.forget(cells),
                None => {}
            }
        } else if time < self.doubt_until {
            self.distrust_contents();
            self.known.proven = 0;
            self.known.stored = 0;
        }
        self.settle_suspension_before_cut();
    }

    /// Nothing is known of how the cycles went on.
    pub(super) fn drop_cycles(&mut self) {
        for _ in 0..2 {
            self.running.iter_mut().for_each(|it| it.suspension = None);
            self.end_cycle(self.chip.now());
            self.recall();
        }
    }

    /// The capture is over. A cycle that outlasts it still counts towards the contents.
    pub(super) fn conclude_cycles(&mut self, end: Time) {
        if let Some(running) = self.running.filter(|running| running.latest_end <= end) {
            self.end_cycle(running.latest_end);
        }
        self.chip.advance_to(end);
        let mut unwatched = self.chip.fork();
        self.chip.swap_watchers(&mut unwatched);
        self.end_cycle(end);
        if let Some(torn) = self.chip.suspended_cycle().map(|cycle| cycle.range.clone()) {
            self.forget(torn);
        }
        self.chip.swap_watchers(&mut unwatched);
    }
}

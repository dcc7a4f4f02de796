//! Suspend and resume. A cycle may end just as it is told to pause, and only a flag tells which.

use super::Follower;
use super::known::{Running, Suspension};
use crate::monitor::contents::Certainty;
use crate::monitor::frame::Frame;
use crate::{Action, Command, Limit, Role, Rule, States, Time};

const FLAGS: [Role; 2] = [Role::EraseSuspended, Role::ProgramSuspended];
/// Longer than any chip that we know of takes to pause.
const SLOWEST_PAUSE: Time = Time::from_ms(1);

impl Follower {
    /// The least and the most that the chip takes to pause.
    fn pause_times(&self) -> (Time, Time) {
        let most = self.chip.limit(Limit::Sus);
        if self.is_other() {
            (Time::ZERO, SLOWEST_PAUSE)
        } else {
            (Time::from_ps(most.as_ps() / 2), most)
        }
    }

    pub(super) fn note_suspend(&mut self, frame: &Frame) {
        let ((least, most), is_other) = (self.pause_times(), self.is_other());
        let Some(running) = &mut self.running else { return };
        let is_going = running.is_surely_going(frame.end);
        let is_likely = is_going && running.certainty != Certainty::Doubtful && !is_other;
        let is_sure = is_likely && running.certainty == Certainty::Proven;
        let Running { earliest_end, latest_end, .. } = *running;
        running.suspension =
            Some(Suspension { asked_at: frame.end, earliest_end, latest_end, is_sure, is_likely });
        running.earliest_end =
            if is_going { frame.end + least - self.resolution } else { Time::ZERO };
        running.latest_end =
            frame.end + most + self.resolution + frame.end_doubt.unwrap_or_default();
        running.seen_busy = None;
        running.overrun_reported |= running.is_muddled || frame.start < self.doubt_until;
    }

    /// The chip has ceased to be busy. Has ours pause, if the real one seems to have.
    pub(super) fn pause(&mut self, running: Running) -> bool {
        let flags = self.mask(&FLAGS);
        let has_ended = || {
            flags != 0
                && !self.is_other()
                && self.register_ahead(flags) == Some(0)
                && self.known.awake
        };
        if running.suspension.is_none() || has_ended() {
            return false;
        }
        self.chip.pause_cycle();
        (self.paused, self.known.wel) = (Some(running), false);
        true
    }

    fn is_surely_paused(&self) -> bool {
        self.paused.and_then(|it| it.suspension).is_some_and(|it| it.is_sure)
    }

    pub(super) fn note_resume(&mut self, frame: &Frame) {
        let Some(paused) = self.paused.take() else { return };
        let Some(it) = paused.suspension else { return };
        let away = frame.end - it.asked_at;
        self.running = Some(Running {
            earliest_end: if it.is_sure {
                it.earliest_end + away - self.pause_times().1
            } else {
                Time::ZERO
            },
            latest_end: it.latest_end
                + away
                + frame.end_doubt.unwrap_or_default()
                + self.resolution,
            suspension: None,
            seen_busy: None,
            ..paused
        });
        self.known.wel = false;
    }

    /// Has the paused cycle run again, as one that never paused.
    pub(super) fn recall(&mut self) {
        if self.running.is_none()
            && let Some(paused) = self.paused.take()
        {
            self.chip.recall_cycle();
            self.running = Some(Running { suspension: None, ..paused });
        }
    }

    fn end_paused_cycle(&mut self) {
        if self.running.is_none() && self.paused.is_some() {
            let (wel, known) = (self.chip.status().wel(), self.known.wel);
            self.recall();
            self.end_cycle(self.chip.now());
            self.chip.assume(Role::WriteEnabled, wel);
            self.known.wel = known;
        }
    }

    pub(super) fn hear_suspend_flags(&mut self, number: u8, value: u8) {
        let flags = self.mask(&FLAGS) & 0xFF << (8 * number);
        if flags == 0 {
            return;
        }
        let is_set = u32::from(value) << (8 * number) & flags != 0;
        let is_pausing = self.running.is_some_and(|it| it.suspension.is_some());
        match self.paused.as_mut().and_then(|it| it.suspension.as_mut()) {
            Some(suspension) => (suspension.is_sure, suspension.is_likely) = (is_set, is_set),
            None if is_pausing => {}
            None => self.known.hidden_suspension = Some(is_set),
        }
        if !is_set {
            self.end_paused_cycle();
        }
    }

    /// S is about to fall. The host is not blamed for a suspension that may not exist.
    pub(super) fn doubt_suspension(&mut self, command: &Command) {
        let is_likely = self.paused.and_then(|it| it.suspension).is_some_and(|it| it.is_likely);
        let is_known = self.is_surely_paused() || is_likely && command.action.writes();
        if self.paused.is_some() && !is_known {
            self.chip.allow(Rule::Suspended);
            self.chip.allow(Rule::SuspendIgnored);
            let states = self.chip.states();
            if states.without(command.heard) != States::IDLE && self.running.is_none() {
                self.paused.iter_mut().for_each(|it| it.certainty = Certainty::Doubtful);
                self.paused.iter_mut().for_each(|it| it.is_muddled = true);
                self.end_paused_cycle();
                (self.known.hidden_suspension, self.known.is_assumed) = (Some(true), true);
            }
        }
        let is_unsure = match command.action {
            Action::Suspend => {
                self.running.is_some() && self.chip.running_cycle().is_none() || !self.known.idle
            }
            Action::Resume => self.known.hidden_suspension != Some(false),
            _ => false,
        };
        if is_unsure {
            self.chip.allow(Rule::SuspendIgnored);
        }
        if command.action == Action::Suspend
            && self
                .running
                .is_some_and(|it| it.seen_busy.is_none() && it.earliest_end == Time::ZERO)
        {
            self.chip.allow(Rule::SuspendTooSoon);
        }
    }

    /// Ours had no cycle to suspend or resume, and the real chip may have had one.
    pub(super) fn note_hidden_suspension(&mut self, frame: &Frame, command: &Command) {
        let is_hidden = self.chip.running_cycle().is_none();
        if command.action == Action::Resume
            && (self.known.hidden_suspension != Some(false) || !is_hidden)
        {
            if is_hidden {
                self.forget_contents();
                self.known.hidden_suspension = Some(false);
                (self.known.idle, self.known.wel, self.known.is_assumed) = (false, false, true);
            }
            self.running
                .iter_mut()
                .filter(|_| self.play.may_have_been_heard)
                .for_each(Running::loosen);
        } else if command.action == Action::Suspend
            && (is_hidden || self.is_other())
            && (self.running.is_some() || !self.known.idle || frame.start < self.doubt_until)
        {
            self.known.hidden_suspension = Some(true);
            self.running.iter_mut().for_each(Running::loosen);
        }
    }

    pub(super) fn settle_suspension_before_cut(&mut self) {
        let Some(cells) = self.chip.suspended_cycle().map(|cycle| cycle.range.clone()) else {
            return;
        };
        if !self.is_surely_paused() {
            self.end_paused_cycle();
        }
        self.paused = None;
        self.forget(cells);
    }
}

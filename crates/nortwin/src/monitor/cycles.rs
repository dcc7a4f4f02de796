//! When a real chip's cycle ends, and whether it took place at all.
//!
//! The datasheets give no shortest time for a cycle. Where no poll settles the matter, it is our
//! model that a cycle takes at least half its typical time.

use super::contents::{Certainty, Change};
use super::follower::Follower;
use super::frame::{Frame, Poll, Shape};
use super::known::Identity;
use crate::cells::array::PAGE;
use crate::{Instruction, PARTS, Part, Rule, Time, Timing, Topic};

/// What we know of the cycle that the real chip is in.
#[derive(Clone, Copy, Debug)]
pub(super) struct Running {
    /// Before this it is surely still going, and after `latest_end` it must not be.
    earliest_end: Time,
    latest_end: Time,
    /// When WIP was last seen set.
    seen_busy: Option<Time>,
    certainty: Certainty,
    data_len: usize,
    /// It worked on an address that our part does not have.
    beyond_array: bool,
    overrun_reported: bool,
    /// Instructions came that the chip may or may not have taken.
    is_muddled: bool,
}

/// A host that goes on within this time of seeing WIP set has not waited.
const NO_WAIT: Time = Time::from_us(100);

impl Follower {
    /// The least and the most that an instruction's cycle takes.
    pub(super) fn cycle_times(&self, instruction: Instruction, data_len: usize) -> (Time, Time) {
        let part = self.chip.part();
        let typical = part.fast_cycle_ps(instruction, data_len, Timing::Typical);
        let typical =
            typical.into_iter().chain(part.cycle_ps(instruction, data_len, Timing::Typical));
        let is_edition = |other: &&&Part| match self.any_edition {
            true => other.jedec_id() == part.jedec_id(),
            false => **other == part,
        };
        let max = |other: &&Part| other.cycle_ps(instruction, data_len, Timing::Max);
        let most = PARTS.iter().filter(is_edition).filter_map(max).max().unwrap_or(0);
        let share = if self.identity == Identity::Other { 50 } else { 2 };
        (Time::from_ps((typical.min().unwrap_or(0) / share).into()), Time::from_ps(most.into()))
    }

    fn data_len(frame: &Frame, instruction: Instruction) -> usize {
        frame.mosi.len().saturating_sub(instruction.header_len()).min(PAGE)
    }

    pub(super) fn note_cycle_started(&mut self, frame: &Frame, mut certainty: Certainty) {
        self.chip.hold_cycle();
        let Some(instruction) = self.chip.running_cycle().map(|cycle| cycle.instruction) else {
            return;
        };
        let data_len = Self::data_len(frame, instruction);
        let (least, most) = self.cycle_times(instruction, data_len);
        // Without a poll, locks, TSL or W that we cannot see may have stopped it.
        if certainty == Certainty::Likely && !self.may_be_protected(instruction) {
            certainty = Certainty::Proven;
        }
        let doubt = self.resolution + frame.end_doubt.unwrap_or_default();
        self.running = Some(Running {
            earliest_end: frame.end + least - self.resolution,
            latest_end: (frame.end + most + doubt).max(self.doubt_until),
            seen_busy: None,
            certainty,
            data_len,
            beyond_array: self.is_beyond_array(frame),
            overrun_reported: false,
            is_muddled: false,
        });
    }

    fn may_be_protected(&self, instruction: Instruction) -> bool {
        let hidden = match instruction {
            Instruction::Wrsr => self.chip.status().srwd(),
            _ => self.chip.part().supports(Instruction::Wrlr),
        };
        hidden || !self.known.protection
    }

    /// The valid status bytes that come before the host sends anything but a read.
    pub(super) fn polls_ahead(&self) -> impl Iterator<Item = &Poll> + Clone {
        let only_reads =
            |frame: &&Frame| self.instruction_of(frame).is_some_and(Instruction::is_read);
        let polls = self.frames_ahead().take_while(only_reads).flat_map(|frame| &frame.polls);
        polls.take_while(|poll| self.is_valid(poll.status))
    }

    /// Ends the cycle if it was over by the time of this frame. Says whether the chip ignored the
    /// frame for being busy.
    pub(super) fn settle_cycle_before(
        &mut self,
        frame: &Frame,
        instruction: Option<Instruction>,
    ) -> bool {
        let (Some(running), Some(instruction)) = (self.running, instruction) else { return false };
        let end = frame.start.min(running.latest_end);
        if instruction == Instruction::Rdsr {
            if let Some(poll) = frame.polls.first().filter(|poll| !poll.status.wip()) {
                self.end_cycle_as_polled(poll, end.max(running.seen_busy.unwrap_or_default()));
            }
            return false;
        }
        match self.was_busy_during(frame, instruction) {
            Some(true) => return true,
            Some(false) => {}
            None if frame.start >= running.latest_end => {}
            None if running.is_surely_going(frame.start) => {
                self.allow_for_being_heard(frame, instruction);
                return true;
            }
            None => self.assume_cycle_over(frame, instruction, &running),
        }
        self.end_cycle(end);
        false
    }

    /// What the chip's answers, now or soon after, say about that.
    fn was_busy_during(&self, frame: &Frame, instruction: Instruction) -> Option<bool> {
        if frame.is_answered(instruction) {
            return Some(false);
        }
        // If the frame or one after it could start a cycle, WIP may be that cycle's.
        let starts_none = |each: Instruction| !each.needs_write_enable();
        let harmless = |next: &&Frame| self.instruction_of(next).is_some_and(starts_none);
        let mut frames = self.frames_ahead().take_while(harmless);
        let status = frames.find_map(|next| next.polls.first())?.status;
        if !self.is_valid(status) || !starts_none(instruction) {
            return None;
        }
        let polled_at_once = self.polls_ahead().next().is_some();
        let took_wren = instruction == Instruction::Wren && status.wel() && polled_at_once;
        if status.wip() { Some(true) } else { took_wren.then_some(false) }
    }

    /// The host is at fault, but the chip may have been ready, and must not be blamed for it later.
    fn allow_for_being_heard(&mut self, frame: &Frame, instruction: Instruction) {
        let (_, most) = self.cycle_times(instruction, PAGE);
        let Some(running) = self.running.as_mut().filter(|_| !instruction.is_read()) else {
            return;
        };
        running.is_muddled = true;
        self.known.awake &= instruction != Instruction::Dp;
        if instruction.needs_write_enable() {
            running.latest_end = running.latest_end.max(frame.end + most);
            self.doubt_until = running.latest_end;
            let range = self.range_of(frame, instruction);
            self.contents.distrust(range);
        }
    }

    fn assume_cycle_over(&mut self, frame: &Frame, instruction: Instruction, running: &Running) {
        self.doubt_until = running.latest_end;
        let surely_ran =
            running.certainty != Certainty::Doubtful && self.identity != Identity::Other;
        if let Some(cycle) = self.chip.running_cycle().filter(|_| surely_ran) {
            let (_, most) = self.cycle_times(cycle.instruction, running.data_len);
            let message = format!(
                "{instruction} came {} after {} began, which may take {most}, and nothing shows \
                 that it was over. Poll RDSR until WIP is 0 first.",
                frame.start - cycle.start,
                cycle.instruction
            );
            self.chip.advance_to(frame.start);
            self.chip.report(
                Rule::UnconfirmedCycle,
                Topic::Instruction(Instruction::Rdsr),
                message,
            );
        }
    }

    /// The chip shows WIP set.
    pub(super) fn note_busy(&mut self, poll: &Poll) {
        if self.running.is_none() {
            self.note_unexplained_cycle(poll);
        }
        let Some(running) = &mut self.running else { return };
        running.seen_busy = Some(poll.until);
        if poll.until >= self.doubt_until {
            running.certainty = Certainty::Proven;
        }
        let overruns = poll.until > running.latest_end && self.identity != Identity::Other;
        if overruns && !std::mem::replace(&mut running.overrun_reported, true) {
            let data_len = running.data_len;
            let Some(cycle) = self.chip.running_cycle() else { return };
            let (_, most) = self.cycle_times(cycle.instruction, data_len);
            let message = format!(
                "The chip was still busy {} after the {cycle} began, and its datasheet allows \
                 {most}. Check its supply; it may be worn out, or not be the part given.",
                poll.until - cycle.start
            );
            self.chip.report(Rule::CycleTooLong, Topic::Parameters, message);
        }
    }

    /// It began before the capture, or by an instruction that we do not know or took as ignored.
    fn note_unexplained_cycle(&mut self, poll: &Poll) {
        if poll.until >= self.doubt_until {
            if self.known.idle {
                self.report_status(poll.status, "WIP is 1, and no cycle should be running");
            }
            let size = self.chip.part().size();
            self.contents.forget(self.chip.cells_mut(), 0..size);
            self.forget_status();
        }
        self.running = Some(Running {
            earliest_end: Time::ZERO,
            latest_end: poll.until + self.cycle_times(Instruction::Be, 0).1,
            seen_busy: None,
            certainty: Certainty::Doubtful,
            data_len: 0,
            beyond_array: false,
            overrun_reported: true,
            is_muddled: false,
        });
    }

    /// The chip shows WIP clear, which ends any cycle at `end`.
    pub(super) fn end_cycle_as_polled(&mut self, poll: &Poll, end: Time) {
        let is_valid = self.is_valid(poll.status);
        let Some(running) = self.running.as_mut().filter(|_| is_valid) else { return };
        // A refused instruction leaves WEL set, so its fall shows that the cycle ran.
        running.certainty = match (running.certainty, poll.status.wel()) {
            (Certainty::Likely, false) => Certainty::Proven,
            (_, true) if running.seen_busy.is_none() => Certainty::Doubtful,
            (certainty, _) => certainty,
        };
        self.wel_may_linger = running.certainty != Certainty::Doubtful;
        self.end_cycle(end);
    }

    fn end_cycle(&mut self, end: Time) {
        let Some(mut running) = self.running.take() else { return };
        if running.is_muddled {
            running.certainty = running.certainty.min(Certainty::Likely);
            self.wel_may_linger = false;
            self.known.protection = false;
            self.chip.set_status(0);
        }
        self.chip.advance_to(end);
        self.known.is_assumed |= running.certainty != Certainty::Proven;
        // Whether it ran or lacked its WREN, WEL is 0 now.
        self.known.wel = !running.is_muddled;
        let Some(cycle) = self.chip.running_cycle().cloned() else {
            self.known.wel = false;
            return;
        };
        let before = self.chip.cells().clone();
        self.chip.complete_cycle();
        let data = *self.chip.page_buffer();
        let first = cycle.address as usize % PAGE;
        let change = Change {
            instruction: cycle.instruction,
            range: cycle.range,
            sent: std::array::from_fn(|index| (index + PAGE - first) % PAGE < running.data_len),
            data: &data,
        };
        let certainty = if running.beyond_array { Certainty::Doubtful } else { running.certainty };
        self.contents.change(&before, self.chip.cells_mut(), &change, certainty);
        if cycle.instruction == Instruction::Wrsr {
            self.known.protection = !running.is_muddled && self.identity != Identity::Other;
            if !self.known.protection {
                self.chip.set_status(0);
            }
        }
    }

    /// If the real chip turns down a write that ours would take, has ours turn it down too.
    pub(super) fn heed_refusal(&mut self, frame: &Frame, instruction: Instruction) {
        let starts_cycle = instruction.needs_write_enable() && instruction != Instruction::Wrlr;
        if !starts_cycle || frame.shape != Shape::Whole || !self.shows_refusal(frame, instruction) {
            return;
        }
        // A fork shows whether ours has a reason of its own, which it will then give.
        let mut trial = self.chip.fork();
        trial.end_transaction(0, frame.ended_held);
        if trial.running_cycle().is_none() {
            return;
        }
        let (rule, why) = match instruction {
            _ if !self.may_be_protected(instruction) => {
                (Rule::StatusMismatch, "The capture shows nothing that protects it.")
            }
            Instruction::Wrsr => (Rule::Protected, "With SRWD set, W must be high; check W."),
            _ => (
                Rule::Protected,
                "A lock that was set before the capture may protect it; read RDLR.",
            ),
        };
        let message = format!(
            "{} was ignored: the chip never became busy, and WEL stayed 1. {why}",
            self.chip.subject()
        );
        self.chip.advance_to(frame.end);
        self.chip.ignore_as(rule);
        self.chip.report(rule, Topic::Instruction(instruction), message);
    }

    fn shows_refusal(&self, frame: &Frame, instruction: Instruction) -> bool {
        let mut polls = self.polls_ahead();
        let (Some(first), count) = (polls.clone().next(), polls.clone().count()) else {
            return false;
        };
        // One such status could be the moment between WIP and WEL falling.
        let (least, _) = self.cycle_times(instruction, Self::data_len(frame, instruction));
        let is_clear = count > 1 || first.from < frame.end + least;
        let heard = frame.start >= self.doubt_until;
        heard && is_clear && polls.all(|poll| poll.status.wel() && !poll.status.wip())
    }

    /// RESET falls or the power goes. Our chip will cut short a cycle that is still running.
    pub(super) fn settle_cycle_before_cut(&mut self, time: Time, of_power: bool) {
        let Some(running) = self.running else { return };
        let range = self.chip.running_cycle().map_or(0..0, |cycle| cycle.range.clone());
        let is_wrsr = self.chip.running_cycle().is_some() && range.is_empty();
        if !running.is_surely_going(time) {
            self.end_cycle(time.min(running.latest_end));
        }
        // §6.5: a WRSR runs on through a reset.
        if of_power || !is_wrsr {
            self.running = None;
        }
        if of_power && is_wrsr && time < running.latest_end {
            self.known.protection = false;
            self.chip.set_status(0);
        }
        if time < running.latest_end {
            self.contents.forget(self.chip.cells_mut(), range);
        }
    }

    /// The capture is over. A cycle that outlasts it still counts towards the contents.
    pub(super) fn conclude_cycle(&mut self, end: Time) {
        if let Some(running) = self.running.filter(|running| running.latest_end <= end) {
            self.end_cycle(running.latest_end);
        }
        self.chip.advance_to(end);
        let mut unwatched = self.chip.fork();
        self.chip.swap_watchers(&mut unwatched);
        self.end_cycle(end);
        self.chip.swap_watchers(&mut unwatched);
    }
}

impl Running {
    fn is_surely_going(&self, time: Time) -> bool {
        let just_seen = self.seen_busy.is_some_and(|seen| time < seen + NO_WAIT);
        just_seen || time < self.earliest_end
    }
}

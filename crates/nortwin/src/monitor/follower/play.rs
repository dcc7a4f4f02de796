//! The course of one frame: what is settled before S falls, and what is heard before it rises.

use super::Follower;
use crate::chip::Taken;
use crate::monitor::flaws::MOST_CLOCKS_OF_GLITCH;
use crate::monitor::frame::{Frame, Shape};
use crate::monitor::sense;
use crate::words::counted;
use crate::{Action, Command, Instruction, Level, Pin, Rule, Topic};

/// The rules on the edges of S, C and the data lines.
pub(super) const RULES_OF_EDGES: [Rule; 14] = {
    use Rule::*;
    [Tch, Tcl, Tslch, Tchsl, Tdvch, Tchdx, Tchsh, Tshch, Tshsl, Thlch, Tchhh, Thhch, Tchhl, Tclqv]
};

/// What is kept from the start of the frame that is being played.
#[derive(Default)]
pub(super) struct Play {
    /// The real chip may have been ready for it, although ours was not.
    pub(super) may_have_been_heard: bool,
    /// The findings so far that a host may have read rubbish.
    pub(super) late_outputs: u64,
    pub(super) was_awake: bool,
    /// S last rose after a real transaction, so that the time since matters.
    follows_traffic: bool,
}

impl Follower {
    /// Gives the chip all that there is of a frame, but the rise of S.
    pub(super) fn play_so_far(&mut self, frame: &mut Frame) {
        let mut played = 0;
        if !std::mem::replace(&mut frame.is_begun, true) {
            self.play_before(frame);
            if frame.shape == Shape::Idle {
                return;
            }
            played = self.begin(frame);
            self.play_bytes(frame);
        }
        self.play_steps(&frame.during[played..]);
        frame.during.clear();
        frame.glanced = Some(0);
    }

    /// Noise and a board that powers up break the limits too.
    fn excuse_edges(&mut self, are_excused: bool) {
        self.chip.set_allowed(self.unchecked);
        if are_excused && self.flaws.are_possible() {
            RULES_OF_EDGES.into_iter().for_each(|rule| self.chip.allow(rule));
        }
    }

    fn play_before(&mut self, frame: &Frame) {
        if frame.follows_gap {
            self.note_gap();
        }
        self.excuse_edges(!self.play.follows_traffic);
        frame.first_levels.into_iter().for_each(|step| self.rest_at(step));
        self.play_steps(&frame.before);
    }

    /// Takes S low, and says how many steps that took.
    fn begin(&mut self, frame: &mut Frame) -> usize {
        self.settle_hold(frame);
        if frame.shape == Shape::Whole && !frame.is_long() {
            frame.shape = self.flaws.judge(frame);
        }
        let command = self.settle_framing(frame);
        let is_traffic = frame.is_in_step() && frame.glance.clocks > MOST_CLOCKS_OF_GLITCH;
        self.excuse_edges(!is_traffic);
        if !self.play.follows_traffic && self.flaws.are_possible() {
            self.chip.allow(Rule::Tshsl);
        }
        let frame = &*frame;
        let opening = frame.during.first().filter(|_| frame.shape != Shape::CutAtStart);
        match opening {
            Some(&step) => self.play_with_care(step, |this| this.select(frame, command)),
            None => self.select(frame, command),
        }
        opening.is_some().into()
    }

    fn select(&mut self, frame: &Frame, command: Option<&'static Command>) {
        self.play.may_have_been_heard = false;
        let is_busy = command.is_some_and(|command| self.settle_cycle_before(frame, command));
        self.chip.advance_to(frame.start);
        self.give_benefit_of_doubt(frame, command);
        self.play.was_awake = self.known.awake;
        self.play.late_outputs = self.chip.findings().count(Rule::Tclqv);
        if frame.shape == Shape::CutAtStart || frame.end_doubt.is_some() {
            self.chip.select();
        } else {
            let _ = self.chip.set_pin(Pin::S, Level::Low);
        }
        if !frame.is_in_step() {
            self.chip.lose_step();
        } else if is_busy && self.chip.running_cycle().is_none() {
            self.chip.ignore_as(Rule::Busy);
        }
        self.begin_edges();
    }

    pub(super) fn play_end(&mut self, frame: &Frame) {
        if frame.shape == Shape::Idle {
            return;
        }
        frame.closing.into_iter().for_each(|step| self.play_up_to_deselect(step));
        let is_of_bytes = !frame.bytes.is_empty();
        if is_of_bytes {
            self.chip.set_clocks(frame.glance.clocks, frame.clock_hz.0);
        }
        let taken = self.chip.taken();
        let is_seen = self.settle_hidden_lanes(&taken) && !self.is_opcode_misread(frame, &taken);
        if let Some(command) = taken.command.filter(|it| it.is_read() && taken.ignored.is_none()) {
            self.chip.go_back_to(frame.glance.opcode_time);
            self.hear_answer(frame, command, &taken, is_seen);
        }
        self.chip.advance_to(frame.end);
        let is_partial = matches!(frame.shape, Shape::CutAtStart | Shape::CutAtEnd);
        self.chip.show_as_captured(&self.edges.miso, is_partial);
        self.remark_on(frame, &taken);
        self.note_mode_byte(&taken, is_seen);

        match taken.command {
            Some(command) if frame.shape == Shape::Whole => {
                self.play_command(frame, command, &taken, is_seen);
            }
            _ => {
                self.deselect(frame);
                self.note_not_understood(frame);
            }
        }
        self.play.follows_traffic =
            frame.glance.clocks > MOST_CLOCKS_OF_GLITCH && frame.is_in_step();
        self.play_after_deselect(frame.closing);
    }

    fn play_command(
        &mut self,
        frame: &Frame,
        command: &'static Command,
        taken: &Taken,
        is_seen: bool,
    ) {
        let is_heeded = taken.ignored.is_none();
        if !command.is_read() {
            self.known.just_written = 0;
        }
        if command.action == Action::Reset && is_heeded && self.would_execute(command) {
            self.settle_cycles_before_cut(frame.end, false);
        }
        let write = (command.action.writes() && is_heeded)
            .then(|| self.prepare_write(frame, command, taken, is_seen));
        // ABh alone is counted as RDP.
        let executed = |this: &Self| match command.is_read() {
            true => this.chip.count_of(command.instruction) + this.chip.count_of(Instruction::Rdp),
            false => this.chip.count_of(command.instruction),
        };
        let executed_before = executed(self);
        self.deselect(frame);
        let is_executed = executed(self) != executed_before;
        if let Some(write) = write {
            self.conclude_write(frame, command, taken, &write, is_executed);
        }
        if is_executed {
            self.note_executed(frame, command);
        } else {
            self.note_ignored(frame, command, taken);
        }
        self.known.latches |= !command.is_read();
    }

    /// Whether our chip would carry the command out if S rose now.
    pub(super) fn would_execute(&self, command: &Command) -> bool {
        let mut trial = self.chip.fork();
        trial.end_transaction(0, self.chip.is_held());
        trial.count_of(command.instruction) != self.chip.count_of(command.instruction)
    }

    fn deselect(&mut self, frame: &Frame) {
        if frame.closing.is_some() && frame.shape == Shape::Whole {
            let _ = self.chip.set_pin(Pin::S, Level::High);
        } else {
            let is_timed = frame.end_doubt.is_none() && frame.shape != Shape::CutAtEnd;
            self.chip
                .end_replay(is_timed, (frame.shape == Shape::Whole).then_some(frame.clock_hz.1));
        }
    }

    /// Counts the frame, and says why it is not judged if it is not.
    fn remark_on(&mut self, frame: &Frame, taken: &Taken) {
        let (clocks, tally) = (frame.glance.clocks, &mut self.tally);
        (tally.selects, tally.clocks) = (tally.selects + 1, tally.clocks + clocks);
        tally.packets += u64::from(frame.end_doubt.is_some());
        let row = taken.command.filter(|it| it.action != Action::Nothing);
        let is_understood = row.is_some_and(|row| {
            taken.data_len > 0 && row.is_read()
                || frame.shape == Shape::CutAtEnd
                || sense::fits(row, clocks)
        });
        tally.recognised += u64::from(row.is_some());
        tally.understood += u64::from(is_understood);
        let is_whole = matches!(frame.shape, Shape::Whole | Shape::Strange) && clocks > 0;
        tally.garbled +=
            u64::from(is_whole && !is_understood && taken.command == row && !frame.makes_sense());

        match (frame.shape, frame.glance.first_byte) {
            (Shape::Glitch, _) => {
                let message = format!(
                    "S was low for only {}, which the chip ignores. That is usual as a board \
                     powers up or down; at other times, look for noise.",
                    counted(clocks, "clock")
                );
                self.report(Rule::Glitch, Topic::Signals, message);
            }
            (Shape::Blurred, _) => self.chip.note_effect("not judged: clocks were lost"),
            (Shape::Strange, Some(opcode)) if self.is_strange_write_refused(frame, opcode) => {
                let message = format!(
                    "Opcode {opcode:02X}h programs or erases on some chips, and this one ignored it: \
                     it never became busy, and WEL stayed 1. It may not have the instruction."
                );
                let (rule, topic) = (Rule::UnknownInstruction, Topic::Instructions);
                self.report_as(rule, crate::Severity::Error, topic, message);
            }
            (Shape::Strange, Some(opcode)) if frame.glance.starts_on_one_lane() => {
                let message = format!(
                    "Opcode {opcode:02X}h does not mean the same on every chip, so it was not \
                     judged. Give --part to have it checked."
                );
                self.report(Rule::UnknownInstruction, Topic::Instructions, message);
            }
            (Shape::Strange, _) => {
                self.tally.wide += 1;
                self.chip.note_effect("not judged: it has no opcode");
                self.note_unseen(
                    "Some transactions start on several lanes, and the instruction that led to \
                     that is not in the capture or not modelled, so they were not judged.",
                );
            }
            _ => {}
        }
    }
}

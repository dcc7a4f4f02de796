//! Plays each frame to a [`Chip`], having first told it what the capture shows.

use std::collections::VecDeque;

use super::contents::{Certainty, Contents};
use super::cycles::Running;
use super::frame::{Frame, PinChange, Shape};
use super::known::{Identity, Known};
use crate::chip::Seen;
use crate::words::counted;
use crate::{Chip, Instruction, Level, Limit, Part, Pin, Rule, Tearing, Time, Topic};

/// A frame waits for this many after it, whose answers may show what became of it.
const STEPS_AHEAD: usize = 16;
/// A longer frame does not wait.
const MOST_BYTES_WAITING: usize = 1 << 16;

pub(super) enum Step {
    Frame(Box<Frame>),
    Pin(PinChange),
    Violation { time: Time, limit: Limit, measured: Time },
}

pub(super) struct Follower {
    pub(super) chip: Chip,
    pub(super) contents: Contents,
    pub(super) known: Known,
    pub(super) identity: Identity,
    pub(super) any_edition: bool,
    pub(super) resolution: Time,
    pub(super) running: Option<Running>,
    /// A cycle that we took to be over may in truth last until this.
    pub(super) doubt_until: Time,
    /// WIP has fallen, and real chips may clear WEL a moment later.
    pub(super) wel_may_linger: bool,
    pub(super) reported_id: Option<[u8; 3]>,
    /// Whether an answer was ever asked for, and whether one ever came.
    pub(super) asked: bool,
    pub(super) answered: bool,
    pub(super) ahead: VecDeque<Step>,
    /// Whether the capture shows RESET fall, and does not start with it low.
    reset_fall_seen: bool,
    pub(super) first_time: Time,
    spare: Option<Box<Frame>>,
}

impl Follower {
    pub(super) fn new(part: &'static Part) -> Self {
        Self {
            // What a reset tears is forgotten, and not made up.
            chip: Chip::builder(part).tearing(Tearing::Atomic).build(),
            contents: Contents::new(part.size()),
            known: Known::default(),
            identity: Identity::Unseen,
            any_edition: false,
            resolution: Time::ZERO,
            running: None,
            doubt_until: Time::ZERO,
            wel_may_linger: false,
            reported_id: None,
            asked: false,
            answered: false,
            ahead: VecDeque::new(),
            reset_fall_seen: false,
            first_time: Time::ZERO,
            spare: None,
        }
    }

    pub(super) fn spare_frame(&mut self) -> Box<Frame> {
        let mut frame = self.spare.take().unwrap_or_default();
        frame.clear();
        frame
    }

    pub(super) fn push(&mut self, step: Step) {
        let is_long = matches!(&step, Step::Frame(frame) if frame.mosi.len() > MOST_BYTES_WAITING);
        self.ahead.push_back(step);
        self.play_all_but(if is_long { 0 } else { STEPS_AHEAD });
    }

    pub(super) fn finish(&mut self, end: Time) {
        self.play_all_but(0);
        self.conclude_cycle(end);
        self.hint_at_silence();
    }

    fn play_all_but(&mut self, waiting: usize) {
        while self.ahead.len() > waiting {
            match self.ahead.pop_front() {
                Some(Step::Frame(frame)) => {
                    self.play(&frame);
                    self.spare = Some(frame);
                }
                Some(Step::Pin(change)) => self.change_pin(change),
                Some(Step::Violation { time, limit, measured }) => {
                    self.chip.advance_to(time);
                    self.report_limit(limit, measured);
                }
                None => {}
            }
        }
    }

    /// The frames that come next, up to any change of a control pin.
    pub(super) fn frames_ahead(&self) -> impl Iterator<Item = &Frame> + Clone {
        let unchanged = self.ahead.iter().take_while(|step| !matches!(step, Step::Pin(_)));
        unchanged.filter_map(|step| match step {
            Step::Frame(frame) if frame.clocks > 0 => Some(&**frame),
            _ => None,
        })
    }

    pub(super) fn instruction_of(&self, frame: &Frame) -> Option<Instruction> {
        self.chip.part().decode(frame.opcode()?)
    }

    fn play(&mut self, frame: &Frame) {
        let instruction = self.instruction_of(frame);
        let allowed = self.chip.allowed();
        let is_busy = self.settle_cycle_before(frame, instruction);
        self.chip.advance_to(frame.start);
        self.give_benefit_of_doubt(frame, instruction);
        let writes = instruction.filter(|each| each.needs_write_enable());
        let certainty = writes.map(|write| self.prepare_write(frame, write));

        let is_in_step = frame.opcode().is_some() || frame.shape == Shape::Whole;
        self.chip.begin_replay(Seen {
            timed: frame.end_doubt.is_none(),
            partial: matches!(frame.shape, Shape::CutAtStart | Shape::CutAtEnd),
            clock_hz: frame.clock_hz.0,
            clocked_while_held: frame.clocked_while_held,
            is_in_step,
        });
        if is_in_step && is_busy && self.chip.running_cycle().is_none() {
            self.chip.ignore_as(Rule::Busy);
        }
        self.shift(frame);

        if let Some(instruction) = instruction.filter(|_| !self.chip.is_ignoring()) {
            self.hear_answer(frame, instruction);
            self.heed_refusal(frame, instruction);
        }
        self.chip.advance_to(frame.end);
        self.report_flaws(frame);
        let executed = |chip: &Chip| instruction.map(|each| chip.count_of(each));
        let executed_before = executed(&self.chip);
        if frame.shape == Shape::Whole {
            self.chip.end_transaction(frame.clock_hz.1, frame.ended_held);
        } else {
            self.chip.drop_transaction();
        }
        if frame.end_doubt.is_none() {
            self.chip.note_deselect(frame.end);
        }
        self.chip.set_allowed(allowed);

        match instruction {
            Some(done) if executed(&self.chip) != executed_before => {
                self.note_executed(frame, done, certainty.unwrap_or(Certainty::Proven));
            }
            Some(ignored) if self.identity != Identity::Other && frame.shape == Shape::Whole => {
                self.note_ignored(frame, ignored);
            }
            _ => self.note_not_understood(frame),
        }
    }

    fn shift(&mut self, frame: &Frame) {
        let mut changes = frame.pin_changes.iter().peekable();
        for (index, (&mosi, &miso)) in frame.mosi.iter().zip(&frame.miso).enumerate() {
            while let Some(&change) = changes.next_if(|change| change.after_bytes <= index) {
                self.change_pin(change);
            }
            if index == 0 {
                self.chip.advance_to(frame.opcode_time.min(frame.end));
            }
            self.chip.accept_byte(mosi, miso);
        }
        changes.for_each(|&change| self.change_pin(change));
        self.chip.set_clocks(frame.clocks);
    }

    fn report_flaws(&mut self, frame: &Frame) {
        let clocks = frame.clocks;
        match frame.shape {
            Shape::Glitch => {
                let message = format!(
                    "S was low for only {}, which the chip ignores. That is usual as a board \
                     powers up or down; at other times, look for noise.",
                    counted(clocks, "clock")
                );
                self.chip.report(Rule::Glitch, Topic::Signals, message);
            }
            Shape::Blurred => {
                let message = "Clocks seem to have fallen between samples, so this transaction was \
                               not judged. Sample at four times the clock or more.";
                self.chip.report(Rule::Glitch, Topic::Signals, message.into());
            }
            _ if frame.opcode().is_some() => {
                frame.violations.iter().for_each(|&(limit, took)| self.report_limit(limit, took));
            }
            _ => {}
        }
    }

    fn report_limit(&mut self, limit: Limit, measured: Time) {
        if self.identity != Identity::Other {
            self.chip.report_limit(limit, measured);
        }
    }

    fn change_pin(&mut self, PinChange { time, pin, level, .. }: PinChange) {
        let allowed = self.chip.allowed();
        if level == Level::Low && matches!(pin, None | Some(Pin::Reset)) {
            self.settle_cycle_before_cut(time, pin.is_none());
            self.known = Known { wel: true, awake: true, idle: true, ..self.known };
        }
        match (pin, level) {
            (Some(Pin::Reset), Level::Low) => self.reset_fall_seen = time > self.first_time,
            (Some(Pin::Reset), _) if !self.reset_fall_seen => self.chip.allow(Rule::Trlrh),
            _ => {}
        }
        self.chip.advance_to(time);
        match pin {
            Some(pin) => {
                let changed = self.chip.set_pin(pin, level);
                debug_assert!(changed.is_ok(), "the bus passes on only the part's own pins");
            }
            None if level == Level::Low => self.chip.power_off(),
            None => self.chip.power_on(),
        }
        self.chip.set_allowed(allowed);
        self.chip.hold_cycle();
    }
}

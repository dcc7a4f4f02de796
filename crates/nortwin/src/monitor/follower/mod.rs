//! Plays each frame to a [`Chip`], having first told it what the capture shows. Each file adds one
//! side of that to [`Follower`].

mod answers;
mod cycles;
mod doubt;
mod edges;
mod framing;
mod hints;
mod known;
mod play;
mod registers;
mod suspend;
mod writes;

use std::collections::VecDeque;

use super::contents::Contents;
use super::flaws::Flaws;
use super::frame::{Frame, Shape};
use super::glance::{Manner, Poll};
use super::pins::IO1;
use super::promises::Promises;
use super::sense;
use crate::rule::RuleSet;
use crate::{Chip, Command, Part, Rule, Severity, Tearing, Time, Topic};
use known::{Identity, Known, Running, Tally};

/// A frame waits for this many after it, whose answers may show what became of it.
const FRAMES_AHEAD: usize = 16;

pub(super) struct Follower {
    pub(super) chip: Chip,
    pub(super) contents: Contents,
    pub(super) any_edition: bool,
    pub(super) trusts_edges: bool,
    /// Until the first write, whose poll may show that the capture started later after all.
    pub(super) presumes_power_up: bool,
    promises: Promises,
    known: Known,
    identity: Identity,
    running: Option<Running>,
    paused: Option<Running>,
    /// A cycle that we took to be over may in truth last until this.
    doubt_until: Time,
    /// WIP has fallen, and real chips may clear WEL a moment later.
    wel_may_linger: bool,
    /// Whether the latest address was counted from an extended address that is not known.
    addresses_are_relative: bool,
    resolution: Time,
    manner: Manner,
    /// The data lines that the capture can be trusted to show.
    visible_lanes: u8,
    flaws: Flaws,
    tally: Tally,
    /// The rules that the user allows, and with them those that do not bind this chip.
    allowed: RuleSet,
    unchecked: RuleSet,
    edges: edges::Edges,
    play: play::Play,
    ahead: VecDeque<Box<Frame>>,
    spare: Option<Box<Frame>>,
}

impl Follower {
    pub(super) fn new(part: &'static Part) -> Self {
        let mut follower = Self {
            // What a reset tears is forgotten, and not made up.
            chip: Chip::builder(part).tearing(Tearing::Atomic).build(),
            contents: Contents::new(part.size()),
            any_edition: false,
            trusts_edges: false,
            presumes_power_up: false,
            promises: Promises::default(),
            known: Known::default(),
            identity: Identity::Unseen,
            running: None,
            paused: None,
            doubt_until: Time::ZERO,
            wel_may_linger: false,
            addresses_are_relative: false,
            resolution: Time::ZERO,
            manner: Manner::default(),
            visible_lanes: 0,
            flaws: Flaws::default(),
            tally: Tally::default(),
            allowed: RuleSet::default(),
            unchecked: RuleSet::default(),
            edges: edges::Edges::new(part),
            play: play::Play::default(),
            ahead: VecDeque::new(),
            spare: None,
        };
        follower.forget_locks();
        if follower.is_generic() {
            follower.become_other();
        }
        follower
    }

    /// Whether the part stands for any chip.
    fn is_generic(&self) -> bool {
        !sense::is_maker(self.chip.part().jedec_id()[0]) && self.chip.part().signature().is_none()
    }

    fn is_other(&self) -> bool {
        self.identity == Identity::Other
    }

    pub(super) fn allow(&mut self, rule: Rule) {
        self.chip.allow(rule);
        self.allowed.set(rule, true);
        self.unchecked.set(rule, true);
    }

    pub(super) fn deny(&mut self, rule: Rule) {
        self.chip.deny(rule);
        self.allowed.set(rule, false);
        self.unchecked = self.allowed;
        self.drop_rules_of_the_part();
    }

    /// Reports what the capture itself shows, which holds whichever of our chip's rules are muted.
    fn report_as(&mut self, rule: Rule, severity: Severity, topic: Topic, message: String) {
        let muted = self.chip.allowed();
        self.chip.set_allowed(self.allowed);
        self.chip.report_as(rule, severity, topic, message);
        self.chip.set_allowed(muted);
    }

    fn report(&mut self, rule: Rule, topic: Topic, message: String) {
        self.report_as(rule, rule.severity(), topic, message);
    }

    /// Says whether this is the first time, of the few that are remembered.
    fn is_news(&mut self, subject: &str) -> bool {
        let said = &mut self.tally.said;
        let is_news = said.len() < 512 && !said.iter().any(|it| it == subject);
        said.extend(is_news.then(|| subject.into()));
        is_news
    }

    fn note_unseen(&mut self, message: &str) {
        if self.is_news(message) {
            self.report(Rule::Unseen, Topic::Signals, message.into());
        }
    }

    pub(super) fn spare_frame(&mut self) -> Box<Frame> {
        let mut frame = self.spare.take().unwrap_or_default();
        frame.clear();
        frame
    }

    pub(super) fn count_idle_clock(&mut self, rose: bool) {
        self.tally.idle_clocks += u64::from(rose);
    }

    pub(super) fn push(&mut self, frame: Box<Frame>) {
        let frame = self.admit(frame);
        if frame.shape != Shape::Idle {
            self.flaws.foresee(&frame);
        }
        let frame = if frame.is_long() { self.play_through(frame) } else { frame };
        self.ahead.push_back(frame);
        self.play_all_but(FRAMES_AHEAD);
    }

    /// Plays what there is of a frame that is too long to keep, and gives it back for the rest.
    pub(super) fn play_start_of(&mut self, frame: Box<Frame>) -> Box<Frame> {
        let frame = self.admit(frame);
        self.play_through(frame)
    }

    fn play_through(&mut self, frame: Box<Frame>) -> Box<Frame> {
        self.ahead.push_back(frame);
        self.play_all_but(1);
        let mut frame = self.ahead.pop_back().unwrap_or_default();
        self.play_so_far(&mut frame);
        frame
    }

    /// Glances at a frame, and joins it to the one before if only noise parts them.
    fn admit(&mut self, mut frame: Box<Frame>) -> Box<Frame> {
        self.glance_at(&mut frame);
        if self.ahead.back().is_some_and(|last| self.flaws.is_spike(last, &frame))
            && let Some(last) = self.ahead.pop_back()
        {
            let rest = std::mem::replace(&mut frame, last);
            frame.join(&rest);
            self.glance_at(&mut frame);
            self.spare = Some(rest);
        }
        self.tally.q_was_low |= frame.glance.lows & IO1 != 0;
        self.tally.q_was_high |= frame.glance.highs & IO1 != 0;
        frame
    }

    fn glance_at(&self, frame: &mut Frame) {
        frame.glance_on(Manner { heeds_hold: self.is_io3_known_as_hold(), ..self.manner });
        frame.row = frame.glance.first_byte.and_then(|it| self.chip.part().command_for(it));
    }

    pub(super) fn finish(&mut self, end: Time) {
        self.play_all_but(0);
        self.conclude_cycles(end);
        self.sum_up();
    }

    fn play_all_but(&mut self, waiting: usize) {
        while self.ahead.len() > waiting
            && let Some(mut frame) = self.ahead.pop_front()
        {
            self.play_so_far(&mut frame);
            self.play_end(&frame);
            self.spare = Some(frame);
        }
    }

    /// The transactions that come next, up to a reset, a power cut or a hole in the capture.
    fn frames_ahead(&self) -> impl Iterator<Item = &Frame> + Clone {
        let unbroken = self.ahead.iter().take_while(|frame| !frame.has_cut && !frame.follows_gap);
        unbroken.filter(|frame| frame.glance.clocks > 0).map(|frame| &**frame)
    }

    /// Those of them that come before the first that fails a test, or that may have no opcode.
    fn commands_ahead(
        &self,
        passes: fn(&Command) -> bool,
    ) -> impl Iterator<Item = (&'static Command, &Frame)> + Clone {
        let has_opcodes = self.chip.modes().continuous.is_none();
        self.frames_ahead().map_while(move |frame| {
            let command =
                frame.command().filter(|it| has_opcodes && it.mode.is_none() && passes(it))?;
            Some((command, frame))
        })
    }

    /// The valid status bytes that come before the host sends anything but a read.
    fn polls_ahead(&self) -> impl Iterator<Item = &Poll> + Clone {
        let polls = self.commands_ahead(Command::is_read).flat_map(|(_, frame)| frame.polls());
        polls.take_while(|poll| self.is_valid(poll.status) && self.tally.q_moves())
    }
}

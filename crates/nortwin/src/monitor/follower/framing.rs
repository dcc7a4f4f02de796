//! How a frame lies on the wire where the capture has not shown the state that decides it: whether
//! it has an opcode, how long its address is, and whether IO3 is HOLD.

use super::Follower;
use super::known::Known;
use crate::chip::Taken;
use crate::monitor::frame::{Frame, Shape};
use crate::monitor::glance::Manner;
use crate::monitor::pins::{IO0, IO1, IO2, IO3};
use crate::monitor::sense;
use crate::{Action, Address, Command, Lanes, Role, Rule, Space};

impl Follower {
    pub(super) fn is_io3_known_as_hold(&self) -> bool {
        self.chip.is_io3_hold() && self.knows(Role::QuadEnable)
    }

    /// While QE is unknown, IO3 is data unless the frame only makes sense with it as HOLD.
    pub(super) fn settle_hold(&mut self, frame: &mut Frame) {
        let has_low_io3 = frame.glance.lows & IO3 != 0;
        if self.knows(Role::QuadEnable) {
            if has_low_io3 {
                self.glance_again(frame, self.chip.is_io3_hold());
            }
            return;
        }
        let is_hold =
            has_low_io3 && self.chip.modes().continuous.is_none() && self.looks_held(frame);
        if has_low_io3 {
            self.glance_again(frame, is_hold);
        }
        self.chip.assume(Role::QuadEnable, !is_hold);
        let is_write = |row: &Command| row.action.writes() && row.data_lanes == Lanes::One;
        if has_low_io3 && !is_hold && !self.is_other() && frame.row.is_some_and(is_write) {
            self.note_unseen(
                "IO3 was low during a write, and the capture has not shown QE. If QE is 0, IO3 is \
                 HOLD, and the chip ignored the write.",
            );
        }
    }

    fn glance_again(&self, frame: &mut Frame, heeds_hold: bool) {
        if frame.glance.manner.heeds_hold != heeds_hold {
            frame.glanced = None;
            frame.glance_on(Manner { heeds_hold, ..self.manner });
            frame.row = frame.glance.first_byte.and_then(|it| self.chip.part().command_for(it));
        }
    }

    fn looks_held(&self, frame: &mut Frame) -> bool {
        self.glance_again(frame, false);
        if frame.row.is_some_and(|row| row.data_lanes == Lanes::Four) {
            return false;
        }
        if frame.glance.highs & IO3 == 0 {
            let is_silent = |row: &Command| match (row.action, frame.glance.answer(row, 0)) {
                (Action::Read(Space::Register(0)), answer) => answer.first() == Some(&0xFF),
                (Action::Read(Space::JedecId), answer @ [_, ..]) => !sense::is_answer(answer),
                _ => false,
            };
            // The twin draws the clocks that it did not see with D low.
            let is_blank = !self.flaws.are_possible() && frame.glance.highs & IO0 == 0;
            return frame.row.is_some_and(is_silent) || is_blank && frame.glance.clocks >= 8;
        }
        let ends = frame.during.first().into_iter().chain(&frame.closing);
        let is_pause = ends.clone().all(|step| step.pins.is_high(IO3));
        self.glance_again(frame, true);
        is_pause
            && frame.glance.starts_on_one_lane()
            && frame.makes_sense()
            && frame.row.is_some_and(|row| row.data_lanes != Lanes::Four)
    }

    /// Gives the command that the frame is, and marks it if it cannot be judged.
    pub(super) fn settle_framing(&mut self, frame: &mut Frame) -> Option<&'static Command> {
        if !frame.is_in_step() || frame.glance.clocks == 0 {
            return None;
        }
        // Chips differ in which mode bytes start continuous read.
        let Known { latest_mode, continuing_mode, .. } = self.known;
        let gives_id = |row: &Command| {
            let maker = frame.glance.answer(row, 0).first();
            row.action == Action::Read(Space::JedecId)
                && maker.is_some_and(|&it| sense::is_maker(it))
        };
        let is_answered = frame.row.is_some_and(gives_id);
        let has_continued = latest_mode.is_some() && latest_mode == continuing_mode;
        let may_differ = self.is_other()
            && !(has_continued && self.chip.modes().continuous.is_some() && !is_answered);
        if !self.known.framing || may_differ {
            self.guess_continuous_read(frame);
        }
        let command = self.chip.modes().continuous.or(frame.command());
        if frame.shape == Shape::Whole
            && self.is_generic()
            && command.is_none()
            && frame.glance.clocks >= 8
        {
            frame.shape = Shape::Strange;
        }
        let command = command.filter(|_| frame.is_in_step())?;
        self.guess_address_length(frame, command);
        Some(command)
    }

    fn guess_continuous_read(&mut self, frame: &mut Frame) {
        let is_plain = frame.glance.starts_on_one_lane();
        if let Some(read) = self.chip.modes().continuous {
            let is_opcode = is_plain
                && frame.makes_sense()
                && (!self.keeps_reading(frame, read)
                    || frame.row.is_some_and(|it| it.mode.is_some()));
            if is_opcode {
                self.chip.modes_mut().continuous = None;
            }
        } else if let Some(read) = self.read_being_continued(frame) {
            self.chip.modes_mut().continuous = Some(read);
            self.chip.assume(Role::QuadEnable, true);
        } else if !frame.makes_sense()
            || !is_plain
                && frame.row.is_none_or(|row| row.action.writes())
                && frame.glance.changes(IO1, 8) > 1
        {
            let is_wide = !is_plain
                && (frame.row.is_none()
                    || !self.manner.is_exact
                    || frame.glance.changes(IO1, 8) > 1);
            // The capture may start with the last continued read, whose address spells an opcode.
            let is_answered = !self.known.framing
                && self.chip.part().commands().any(|row| row.mode.is_some())
                && frame.row.is_some_and(|row| !row.is_read())
                && sense::is_answer(&frame.glance.miso);
            if is_wide || is_answered {
                frame.shape = Shape::Strange;
            }
            return;
        }
        self.known.framing = true;
    }

    /// Whether the frame is a whole continued read, with a mode byte that asks for another.
    fn keeps_reading(&self, frame: &Frame, read: &Command) -> bool {
        let framing = read.framing(self.chip.part().registers(), self.chip.registers());
        let mode = frame.glance.byte_on(read.header_lanes, framing.address_len);
        let per_byte = u64::from(read.data_lanes.clocks_per_byte());
        frame.glance.clocks >= framing.header_len() as u64 * per_byte
            && mode.zip(read.mode).is_some_and(|(mode, continuous)| continuous.is_kept_by(mode))
    }

    /// A capture of a CPU that runs from flash often starts in continuous read.
    fn read_being_continued(&self, frame: &Frame) -> Option<&'static Command> {
        let is_wide = |it: &Frame| !it.glance.starts_on_one_lane();
        if !is_wide(frame) && frame.glance.clocks < 20 {
            return None;
        }
        let row = |lanes| {
            let is_it = |row: &&Command| {
                row.action == Action::Read(Space::Array)
                    && row.mode.is_some()
                    && row.data_lanes == lanes
            };
            self.chip.part().commands().find(is_it).filter(|row| self.keeps_reading(frame, row))
        };
        if frame.glance.changes(IO2 | IO3, 32) > 0 && is_wide(frame) {
            // Noise on IO2 or IO3 alone does not make an opcode an address.
            return row(Lanes::Four).filter(|_| frame.glance.changes(IO1, 8) > 0);
        }
        // Two lanes leave less to go by, so the frames after it must agree.
        let shows_lanes = |it: &Frame| {
            it.glance.changes(IO1, 16) > 1
                && it.glance.highs & IO0 != 0
                && (is_wide(it) || !it.makes_sense())
        };
        let frames = std::iter::once(frame).chain(self.frames_ahead().take(3));
        if !frames.clone().any(shows_lanes) {
            return None;
        }
        row(Lanes::Two).filter(|row| {
            let run = frames.clone().take_while(|it| self.keeps_reading(it, row)).count();
            run >= frames.count().min(2)
        })
    }

    /// A continued read shows that the mode byte before it keeps this chip reading.
    pub(super) fn note_mode_byte(&mut self, taken: &Taken, is_seen: bool) {
        let is_continued = taken.header_len < taken.framing.header_len() && taken.data_len > 0;
        if is_continued && is_seen {
            self.known.continuing_mode = self.known.latest_mode;
        }
        // A read whose opcode was not seen is only a guess.
        let is_sure = is_seen && (!is_continued || self.known.latest_mode.is_some());
        self.known.latest_mode = taken.mode.filter(|_| is_sure);
    }

    fn guess_address_length(&mut self, frame: &Frame, command: &Command) {
        let (glance, is_whole) = (&frame.glance, frame.shape == Shape::Whole);
        if command.action == Action::ProgramWord && !self.knows(Role::WordProgram) && is_whole {
            self.chip.assume(Role::WordProgram, glance.clocks == 24);
        }
        let has_modes = self.chip.part().registers().mask(Role::FourByte) != 0;
        if command.address != Address::ByMode
            || !has_modes
            || self.knows_address_length() && !self.is_other()
        {
            return;
        }
        let is_read =
            command.action == Action::Read(Space::Array) && command.data_lanes == Lanes::One;
        let has_four = match command.action {
            Action::Erase(_) | Action::EraseOtp | Action::Lock(_) if is_whole => {
                [32, 40].contains(&glance.clocks).then_some(glance.clocks == 40)
            }
            Action::Program if is_whole && command.data_lanes == Lanes::One => {
                (glance.clocks == 8 * (5 + 256) && !self.is_other()).then_some(true)
            }
            _ if is_read => {
                glance.answer(command, 3).get(..1).is_some_and(sense::is_answer).then_some(false)
            }
            _ => None,
        };
        match has_four {
            Some(has_four) => self.learn_address_length(has_four),
            None if self.is_other() => {}
            None => self.note_unseen(
                "The capture has not shown whether addresses have three bytes or four, so they \
                 were taken to have three. Start it at a reset, or at a read of the mode's register.",
            ),
        }
    }

    /// Most chips have only three address bytes, so another chip has until it shows otherwise.
    pub(super) fn knows_address_length(&self) -> bool {
        self.knows(Role::FourByte) || self.is_other()
    }

    pub(super) fn learn_address_length(&mut self, has_four: bool) {
        let mask = self.chip.part().registers().mask(Role::FourByte);
        if has_four != self.chip.is_set(Role::FourByte) {
            self.forget_contents();
        }
        self.chip.assume(Role::FourByte, has_four);
        self.known.registers |= mask;
    }

    /// Says whether the capture has every lane of the transaction, and makes up for those it lacks.
    pub(super) fn settle_hidden_lanes(&mut self, taken: &Taken) -> bool {
        let lanes = taken.framing.data_lanes;
        let needed = if lanes == Lanes::Four { IO0 | IO1 | IO2 | IO3 } else { IO0 | IO1 };
        let Some(command) =
            taken.command.filter(|_| lanes != Lanes::One && needed & !self.visible_lanes != 0)
        else {
            return true;
        };
        let lost = match taken.framing.header_lanes {
            Lanes::One => "data",
            _ => "addresses and data",
        };
        let (lines, flags) = match lanes {
            Lanes::Four => ("IO2 and IO3", "--io2 and --io3"),
            _ => ("IO1", "--miso"),
        };
        let message = format!(
            "{} is on {} lanes, and the capture does not show {lines} for certain, so its {lost} \
             are not known and were neither checked nor extracted. Name the channels with {flags}.",
            command.instruction,
            lanes.count()
        );
        self.note_unseen(&message);
        self.chip.show_as_unseen();
        // Bits 5, 4, 1 and 0 are on IO1 and IO0. The others are as every maker's chip wants them.
        if let Some((mode, continuous)) =
            taken.mode.zip(command.mode).filter(|_| lanes == Lanes::Four && taken.ignored.is_none())
        {
            self.chip.set_continuous(continuous.is_kept_by(mode & 0x33 | 0x84).then_some(command));
        }
        self.known.framing &= lanes == Lanes::Four;
        [Rule::ContinuousRead, Rule::ReservedBits, Rule::AddressLength]
            .into_iter()
            .for_each(|rule| self.chip.allow(rule));
        false
    }
}

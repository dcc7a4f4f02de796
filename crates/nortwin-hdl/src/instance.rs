//! One `nortwin_flash`: its chip, and what it has to tell the simulator.

mod tasks;

use std::ffi::CStr;
use std::fmt::Display;

use nortwin::{Chip, Error, M25PE80, Time};
use nortwin_formats::chip_file::ChipFile;

use crate::inputs::{self, ALL_UNKNOWN};
use crate::lanes::Form;
use crate::news::News;
use crate::pads::Pads;
use crate::parameters::Parameters;
use crate::ports::Ports;
use crate::transcript::Transcript;

/// More changes than this at time 0 are a bus at work, and no design that is settling.
const MOST_CHANGES_AT_TIME_ZERO: u32 = 48;
const HAS_NEWS: u32 = 1 << 10;

/// The state behind one instance of the module.
pub struct Instance {
    parameters: Parameters,
    chip: Chip,
    ports: Ports,
    /// Present until the chip has started.
    settling: Option<Settling>,
    pads: Pads,
    news: News,
    transcript: Option<Transcript>,
    file: Option<ChipFile>,
    /// Whether the chip has changed with no cycle, since the file was last brought up to date.
    was_changed_directly: bool,
    /// The bench asked for something impossible, so its results are not to be kept.
    failed: bool,
    finished: bool,
}

/// The start, at which a design's outputs take their first levels in no fixed order.
struct Settling {
    now: Time,
    levels: u32,
    changes: u32,
    powered: bool,
}

impl Instance {
    pub(crate) fn new(name: &str, parameters: Parameters) -> Self {
        let (chip, refusal) = match parameters.chip() {
            Ok(chip) => (chip, None),
            Err(refusal) => (Chip::new(&M25PE80), Some(refusal)),
        };
        let mut instance = Self {
            ports: Ports::new(chip.part(), parameters.form),
            chip,
            pads: Pads::new(parameters.tick_ps(), parameters.q_unknown),
            news: News::new(name, parameters.form != Form::OneLane),
            parameters,
            settling: Some(Settling {
                now: Time::ZERO,
                levels: ALL_UNKNOWN,
                changes: 0,
                powered: true,
            }),
            transcript: None,
            file: None,
            was_changed_directly: false,
            failed: false,
            finished: false,
        };
        match refusal {
            Some(refusal) => instance.fail(refusal),
            None => instance.fill(),
        }
        instance
    }

    /// Nearly every step is one edge of C, and each edge has code of its own to keep that short.
    #[inline(always)]
    pub(crate) fn step(&mut self, ticks: u64, levels: u32) -> u32 {
        let ps = self.parameters.timescale.whole_ps(ticks);
        match ps.filter(|_| self.ports.only_c_changes(levels)) {
            None => self.any_step(ticks, levels),
            Some(ps) if inputs::is_c_high(levels) => self.edge_of_c::<true>(ps, levels),
            Some(ps) => self.edge_of_c::<false>(ps, levels),
        }
    }

    #[inline(always)]
    fn edge_of_c<const RISES: bool>(&mut self, ps: u64, levels: u32) -> u32 {
        let time = Time::from_ps(ps.into());
        self.ports.set_c(&mut self.chip, time, levels, RISES).unwrap_or_else(|it| self.fail(it));
        let turns_around = self.chip.io().driven() != self.ports.driven_by_chip();
        if turns_around || self.news.is_behind(self.chip.findings()) {
            self.answer(!RISES)
        } else if RISES {
            self.pads.unchanged()
        } else {
            self.pads.follow(&self.chip, true)
        }
    }

    #[inline(never)]
    fn any_step(&mut self, ticks: u64, levels: u32) -> u32 {
        let c_fell = self.ports.c_falls(levels);
        self.step_with_care(ticks, levels);
        self.answer(c_fell)
    }

    #[inline(never)]
    fn answer(&mut self, c_fell: bool) -> u32 {
        if self.chip.io().driven() != self.ports.driven_by_chip() {
            self.ports.turn_around(&mut self.chip).unwrap_or_else(|error| self.fail(error));
        }
        self.news.follow(self.chip.findings());
        self.pads.follow(&self.chip, c_fell) | (HAS_NEWS * u32::from(self.news.is_waiting()))
    }

    #[inline(never)]
    fn step_with_care(&mut self, ticks: u64, levels: u32) {
        let (time, was_selected) = (self.parameters.timescale.time(ticks), self.chip.is_selected());
        if self.settling.is_none() || self.settle(time, levels) {
            self.ports.set(&mut self.chip, time, levels).unwrap_or_else(|error| self.fail(error));
        }
        if self.chip.is_selected() != was_selected {
            self.store();
        }
        if let Some(transcript) = &self.transcript {
            transcript.pass_on(&mut self.news);
        }
    }

    pub(crate) fn catch_up(&mut self, ticks: u64, levels: u32) {
        self.step_with_care(ticks, levels);
        self.news.follow(self.chip.findings());
    }

    pub(crate) fn hold_ps(&self) -> u32 {
        self.pads.hold_ps(&self.chip)
    }

    /// Keeps the pins' first levels, and says whether the chip has now started with them.
    #[cold]
    fn settle(&mut self, time: Time, levels: u32) -> bool {
        let Some(settling) = &mut self.settling else { return true };
        settling.now = time;
        if time == Time::ZERO {
            settling.changes += u32::from(settling.levels != levels);
            settling.levels = levels;
            if settling.changes == MOST_CHANGES_AT_TIME_ZERO {
                self.fail(
                    "the pins keep changing at time 0. Simulation time is chip time, so a C++ \
                     harness must call timeInc() between edges",
                );
            }
            return false;
        }
        // With two states, a design that has yet to be reset drives S low, and not X.
        if inputs::selects(settling.levels) {
            if levels == settling.levels {
                return false;
            } else if !inputs::selects(levels) {
                settling.levels = levels;
            }
        }
        self.start().unwrap_or_else(|error| self.fail(error));
        true
    }

    fn start(&mut self) -> Result<(), Error> {
        let Some(settled) = self.settling.take() else { return Ok(()) };
        if !(self.parameters.skip_power_up && settled.powered) {
            self.chip.power_off();
        }
        self.ports.start(&mut self.chip, settled.levels)?;
        self.switch_supplies(settled.powered)?;
        self.chip.advance_to(settled.now);
        self.observe();
        Ok(())
    }

    fn observe(&mut self) {
        let transcript = self.parameters.transcript.then(|| Transcript::new(self.chip.part()));
        let mut for_transcript = transcript.as_ref().map(Transcript::observer);
        let mut for_file = self.file.as_ref().map(ChipFile::watcher);
        self.transcript = transcript;
        if for_transcript.is_some() || for_file.is_some() {
            self.chip.set_observer(move |event| {
                for_transcript.iter_mut().for_each(|observer| observer(event));
                for_file.iter_mut().for_each(|observer| observer(event));
            });
        }
    }

    pub(crate) fn set_power(&mut self, on: bool) {
        if let Some(settling) = self.settling.as_mut().filter(|it| it.now == Time::ZERO) {
            settling.powered = on;
        } else if let Err(error) = self.start().and_then(|()| self.switch_supplies(on)) {
            self.fail(error);
        }
        self.store();
        if let Some(transcript) = &self.transcript {
            transcript.pass_on(&mut self.news);
        }
        self.news.follow(self.chip.findings());
    }

    /// VPP follows VCC both ways.
    fn switch_supplies(&mut self, on: bool) -> Result<(), Error> {
        if on {
            self.chip.power_on();
        } else {
            self.chip.power_off();
        }
        self.ports.set_vpp(&mut self.chip, on && self.parameters.vpp)
    }

    pub(crate) fn finish(&mut self) {
        if std::mem::replace(&mut self.finished, true) {
            return;
        }
        if !self.parameters.dump.is_empty() {
            self.dump(&self.parameters.dump.clone());
        }
        self.close_file();
        if let Some(transcript) = &self.transcript {
            transcript.flush(&mut self.news);
        }
        self.news.sum_up(self.chip.findings());
    }

    pub(crate) fn totals(&self) -> [u64; 3] {
        let findings = self.chip.findings();
        [findings.errors(), findings.warnings(), findings.notes()]
    }

    pub(crate) fn must_stop(&self) -> bool {
        self.failed || self.parameters.stop_on_error && self.chip.findings().errors() > 0
    }

    pub(crate) fn take_news(&mut self) -> &CStr {
        self.news.take()
    }

    #[cold]
    #[inline(never)]
    fn fail(&mut self, why: impl Display) {
        if !std::mem::replace(&mut self.failed, true) {
            self.news.say(why);
        }
    }
}

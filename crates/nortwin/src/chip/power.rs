//! The supply, deep power-down and reset (M25PE80 §7 and §8; W25Q128JV §6.4 and §8.2.37).

use super::state::locks::Locks;
use super::state::modes::Modes;
use super::state::power::{NOMINAL_SUPPLY_MV, Power};
use super::{Chip, Refusal};
use crate::time::decimal;
use crate::{Action, Conditions, Event, Limit, Role, Rule, SUBSECTOR_SIZE, Time, Topic};

impl Chip {
    /// Takes the supply to 0 V. A running cycle [tears](crate::Tearing), and all that is volatile
    /// is lost.
    pub fn power_off(&mut self) {
        self.set_supply_mv(0);
    }

    /// Takes the supply to 3.3 V. If the chip was off, tVSL and tPUW start now.
    pub fn power_on(&mut self) {
        self.set_supply_mv(NOMINAL_SUPPLY_MV);
    }

    /// The supply, in millivolts.
    pub fn supply_mv(&self) -> u32 {
        self.power.supply_mv
    }

    /// Sets the supply, in millivolts. Below VWI the chip is off. Above VWI and outside its
    /// operating range it works, and using it is a finding.
    pub fn set_supply_mv(&mut self, millivolts: u32) {
        if millivolts == self.power.supply_mv {
            return;
        }
        self.meter();
        let was_powered = self.is_powered();
        self.watchers.tell(Event::Supply { time: self.now, millivolts });
        self.power.supply_mv = millivolts;
        if self.is_powered() && self.part.limits_depend_on_supply() {
            self.wire.set_limits(self.part, &self.conditions());
        }
        match (was_powered, self.is_powered()) {
            (true, false) => {
                self.interrupt_cycles("Power loss", Topic::Power);
                self.abandon_transaction(Rule::PoweredOff);
                self.registers.lose_power(self.part.registers());
                self.reset_logic();
                self.power = Power { supply_mv: millivolts, ..Power::default() };
            }
            (false, true) => {
                // §2.4: after power-up, S must fall before any instruction.
                self.abandon_transaction(Rule::NoSelectEdge);
                self.power.writable_at = self.now + self.limit(Limit::Puw);
                self.power.ramping = true;
            }
            _ if self.running.is_some() || self.selection.bytes > 0 => self.check_supply_in_use(),
            _ => {}
        }
        if self.power.ramping && millivolts >= *self.part.supply_mv().start() {
            self.power.ramping = false;
            self.power.selectable_at = self.now + self.limit(Limit::Vsl);
            self.check_vpp_follows_supply();
        }
    }

    /// Whether the chip is in deep power-down, or on its way there.
    pub fn is_asleep(&self) -> bool {
        self.power.asleep
    }

    #[inline]
    pub(super) fn is_powered(&self) -> bool {
        self.power.supply_mv >= self.part.write_inhibit_mv()
    }

    #[inline]
    pub(super) fn check_supply_in_use(&mut self) {
        if !self.part.supply_mv().contains(&self.power.supply_mv) {
            self.report_supply();
        }
    }

    #[cold]
    fn report_supply(&mut self) {
        let range = self.part.supply_mv();
        if self.is_powered() {
            let volts = |millivolts: u32| decimal(millivolts.into(), 1000);
            let message = format!(
                "The chip was used at {} V, and is only specified from {} V to {} V. Leave it \
                 idle until the supply is in range.",
                volts(self.power.supply_mv),
                volts(*range.start()),
                volts(*range.end())
            );
            self.report(Rule::SupplyOutOfRange, Topic::Parameters, message);
        }
    }

    pub(super) fn conditions(&self) -> Conditions {
        let mut now = Conditions::USUAL;
        (now.supply_mv, now.load_pf) = (self.power.supply_mv, self.options.load_pf);
        now.registers = self.registers.live();
        now
    }

    pub(super) fn fall_asleep(&mut self) {
        self.meter_falling_asleep();
        self.power.asleep = true;
        self.power.asleep_at = self.now + self.limit(Limit::Dp);
        // GD25Q16C §7.23
        self.set(Role::HighPerformance, false);
    }

    pub(super) fn wake(&mut self, was_signature_read: bool) {
        self.set(Role::HighPerformance, false);
        if self.power.asleep {
            self.meter();
            let is_quicker = was_signature_read && self.part.limit_ps(Limit::Res2).is_some();
            self.power.waking = self.limit(if is_quicker { Limit::Res2 } else { Limit::Rdp });
            (self.power.asleep, self.power.awake_at) = (false, self.now + self.power.waking);
        }
    }

    /// What power-on reset and every other reset do (M25PE80 Table 15).
    fn reset_logic(&mut self) {
        self.registers.reset(self.part.registers());
        (self.modes, self.history.lacking_mode) = (Modes::default(), None);
        self.locks = Locks::after_reset(self.part);
        self.inputs.deselected_while_held = false;
        self.power.asleep = false;
        self.power.asleep_at = Time::ZERO;
        self.power.awake_at = Time::ZERO;
        self.follow_control_pins();
    }

    /// How long the chip takes to recover from a reset that comes now.
    fn recovery(&self) -> Time {
        let jobs = || self.running.iter().chain(self.suspended.iter().map(|paused| &paused.job));
        let of = |limit| self.part.limit_ps(limit).map(|ps| Time::from_ps(ps.into()));
        if let Some(usual) = of(Limit::Rst) {
            let is_erasing = jobs().any(|job| job.action.erases());
            return of(Limit::RstErase).filter(|_| is_erasing).unwrap_or(usual);
        }
        // M25PE80 Table 24. It has no row for deep power-down, which we treat as selected.
        let not_in_standby =
            self.is_selected() || self.power.asleep || self.now < self.power.awake_at;
        match &self.running {
            Some(job) if self.outlasts_reset() => job.cycle.busy_time(),
            Some(job) if job.cells.len() == SUBSECTOR_SIZE as usize => {
                self.limit(Limit::RhslSubsectorErase)
            }
            Some(_) => self.limit(Limit::RhslCycle),
            None if not_in_standby => self.limit(Limit::RhslDecoding),
            None => Time::ZERO,
        }
    }

    /// Whether the running cycle goes on through a reset.
    pub(crate) fn outlasts_reset(&self) -> bool {
        let action = self.running.as_ref().map(|job| job.action);
        matches!(action, Some(Action::WriteRegisters { .. }))
            && self.part.traits().register_write_outlasts_reset
    }

    fn begin_reset(&mut self, cause: &str) {
        self.meter();
        // A second pulse does not cut the recovery from the first short.
        self.power.recovery = self.recovery().max(self.power.recovered_at - self.now);
        if !self.outlasts_reset() {
            self.interrupt_cycles(cause, Topic::Reset);
        }
    }

    /// RESET falls.
    pub(super) fn enter_reset(&mut self) {
        self.begin_reset("RESET");
        if self.is_powered() {
            self.abandon_transaction(Rule::InReset);
            self.reset_logic();
        }
    }

    /// RESET rises.
    pub(super) fn leave_reset(&mut self) {
        self.power.recovered_at = self.now + self.power.recovery;
    }

    pub(super) fn reset_by_command(&mut self) -> Result<(), Refusal> {
        if !self.modes.reset_enable {
            let why = "it must come straight after RSTEN (66h), with no other instruction between.";
            return Err(Refusal(Rule::ResetNotEnabled, self.own_section(), why.into()));
        }
        self.begin_reset("A software reset");
        self.reset_logic();
        self.leave_reset();
        Ok(())
    }
}

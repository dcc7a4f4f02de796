//! W, TSL, RESET and HOLD, and the limits on when they may change.
//!
//! On the byte-level bus a pin changes in no time at all, so the setup and hold times apply only
//! to a transaction whose S fell as a timed edge.

use super::Chip;
use super::pins::line_of;
use crate::{Event, Level, Limit, Pin, Role, Rule, Time, Topic};

impl Chip {
    pub(super) fn set_control_pin(&mut self, pin: Pin, level: Level) {
        let (old, high) = (self.level(pin), level != Level::Low);
        match pin {
            Pin::Tsl => self.inputs.tsl_low = !high,
            Pin::Reset => self.inputs.reset_low = !high,
            _ => self.set_data_line(pin, high),
        }
        // While a pin is IO2 or IO3, its edges in a transaction are data.
        if level == old || line_of(pin) & self.inputs.data_lines != 0 && self.is_selected() {
            return;
        }
        self.watchers.tell(Event::Pin { time: self.now, pin, level });
        if matches!(pin, Pin::W | Pin::Tsl) {
            self.inputs.has_vpp_on = level == Level::Vpp;
            self.inputs.protect_pin_changed = Some(self.now);
            let write =
                self.inputs.must_stay_high.take_if(|(guarded, ..)| *guarded == pin && !high);
            if let Some((_, limit, write_ended)) = write {
                self.check_limit(limit, self.now - write_ended);
            }
        }
        self.follow_control_pins();
        if let Some(cycle) = self.running_cycle().filter(|cycle| cycle.fast && old == Level::Vpp) {
            let message = format!("VPP left during the fast {cycle}. Keep it on until WIP is 0.");
            self.report(Rule::VppUnstable, Topic::FastMode, message);
        }
    }

    /// W25Q128JV-DTR §7.1.10 and §7.1.13: the registers say what IO2 and IO3 are.
    pub(crate) fn is_io3_hold(&self) -> bool {
        self.inputs.data_lines & line_of(Pin::Hold) == 0
            && !self.has(Role::HoldIsReset)
            && self.part.has_pin(Pin::Hold)
    }

    /// Acts on HOLD and RESET, after a change to them or to the registers that give them meaning.
    pub(super) fn follow_control_pins(&mut self) {
        // A host that forgot QE has been told so, and what its data does to HOLD would be noise.
        let is_quad =
            self.has(Role::QuadEnable) || self.selection.ignored == Some(Rule::QuadNotEnabled);
        self.inputs.data_lines = if is_quad { 0b1111 } else { 0b0011 };
        let io3_low = self.level(Pin::Hold) == Level::Low;
        // A reset may clear the volatile bits that made the pin RESET, and still lasts until it rises.
        let is_reset = self.inputs.is_reset_by_io3 || !is_quad && self.has(Role::HoldIsReset);
        self.inputs.is_reset_by_io3 = io3_low && is_reset;
        let hold_low = io3_low && !is_reset && self.is_io3_hold();
        if self.wire.set_hold(self.now, !hold_low) {
            self.inputs.deselected_while_held &= hold_low;
            self.inputs.output_delay = if hold_low { Limit::Hlqz } else { Limit::Hhqx };
        }
        match (self.inputs.in_reset_since, self.inputs.reset_low || self.inputs.is_reset_by_io3) {
            (None, true) => {
                self.inputs.in_reset_since = Some(self.now);
                self.enter_reset();
            }
            (Some(fell), false) => {
                self.inputs.in_reset_since = None;
                self.check_reset_pulse(fell);
                self.leave_reset();
            }
            _ => {}
        }
    }

    /// A sentence, after a space, for a user who thinks of W or HOLD as a data line.
    pub(super) fn hint_at_shared_pin(&self, pin: Pin) -> String {
        let has_quad = self.part.registers().mask(Role::QuadEnable) != 0;
        match line_of(pin) & !self.inputs.data_lines {
            0 => String::new(),
            _ if !has_quad => String::new(),
            0b1000 if self.has(Role::HoldIsReset) => " IO3 is RESET while QE is 0.".into(),
            line => format!(" IO{} is {pin} while QE is 0.", line.trailing_zeros()),
        }
    }

    fn check_limit(&mut self, limit: Limit, measured: Time) {
        if measured + self.wire.resolution() < self.limit(limit) {
            self.report_limit(limit, measured);
        }
    }

    /// M25PE80 Table 23.
    fn check_reset_pulse(&mut self, fell: Time) {
        self.check_limit(Limit::Rlrh, self.now - fell);
        if !self.is_selected() {
            if let Some(deselected) = self.wire.s_changed() {
                self.check_limit(Limit::Shrh, self.now - deselected);
            }
        } else if self.is_powered() && self.part.limit_ps(Limit::Shrh).is_some() {
            let message = format!(
                "RESET rose while S was low. Take S high at least tSHRH, {}, before RESET.",
                self.limit(Limit::Shrh)
            );
            self.report(Rule::Tshrh, Topic::Parameters, message);
        }
    }

    /// The time from W's or TSL's latest change to the fall of S, which is none if it came after.
    fn check_setup(&mut self, limit: Limit) {
        if let Some(changed) = self.inputs.protect_pin_changed.filter(|_| self.selection.timed) {
            self.check_limit(limit, self.selection.start - changed);
        }
    }

    /// The instruction that is ending depends on W or TSL, which must be steady around it.
    pub(super) fn check_protect_pin(&mut self, pin: Pin, setup: Limit, hold: Limit) {
        self.check_level(pin, "as it decided whether a write was allowed");
        if self.level(pin) != Level::Low {
            self.check_setup(setup);
            self.inputs.must_stay_high = self.selection.timed.then_some((pin, hold, self.now));
        }
    }

    /// The instruction that is ending runs in fast mode.
    pub(super) fn check_vpp_setup(&mut self) {
        self.check_setup(Limit::Vpphsl);
    }

    /// M25P64 §7: VCC must reach its minimum before VPP is applied. The supply just has.
    pub(super) fn check_vpp_follows_supply(&mut self) {
        if self.level(Pin::W) == Level::Vpp {
            let message = "VPP was on before VCC reached its minimum. Bring VCC up first.";
            self.report(Rule::VppUnstable, Topic::Power, message.into());
        }
    }
}

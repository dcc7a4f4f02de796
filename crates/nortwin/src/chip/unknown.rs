//! Inputs that are X or Z. Every simulation starts with some, so only one that matters is reported.

use super::Chip;
use super::pins::line_of;
use crate::{Io, Pin, Rule, Topic};

fn bit(pin: Pin) -> u8 {
    1 << pin as u8
}

impl Chip {
    pub(super) fn is_unknown(&self, pin: Pin) -> bool {
        self.inputs.unknown & bit(pin) | line_of(pin) & !self.wire.driven() != 0
    }

    /// Says whether the pin was unknown before.
    pub(super) fn mark_unknown(&mut self, pin: Pin, unknown: bool) -> bool {
        let was_unknown = self.is_unknown(pin);
        match line_of(pin) {
            0 if unknown != was_unknown => {
                self.inputs.unknown ^= bit(pin);
                self.wire.set_wary(self.inputs.unknown != 0);
            }
            line if line != 0 && unknown => self.set_data_lines(line, Io::RELEASED),
            _ => {}
        }
        was_unknown
    }

    /// S has fallen, and each transaction has its own findings.
    #[inline]
    pub(super) fn check_levels_afresh(&mut self) {
        self.inputs.unknown_reported = 0;
        self.check_levels_while_selected();
    }

    #[inline]
    pub(super) fn check_levels_while_selected(&mut self) {
        let io3_floats = line_of(Pin::Hold) & !self.wire.driven() & !self.inputs.data_lines != 0;
        if (self.inputs.unknown != 0 || io3_floats) && self.is_selected() {
            let pins = [Pin::S, Pin::Reset, Pin::Hold, Pin::C];
            for (pin, matters) in
                pins.into_iter().zip([true, true, io3_floats, !self.wire.is_held()])
            {
                if matters {
                    self.check_level(pin, "while the chip was selected");
                }
            }
        }
    }

    /// C is about to rise.
    pub(super) fn check_levels_at_clock(&mut self) {
        if self.now >= self.power.selectable_at {
            self.check_level(Pin::S, "as C rose");
        }
        if !self.is_selected() || self.wire.is_held() {
            return;
        }
        self.note_drivers(self.wire.driven(), self.inputs.output.driven());
        // These two have findings of their own.
        if !self.selection.is_in_mode_byte() && !self.seems_to_send_an_opcode() {
            let reads = self.selection.roles().reads;
            for pin in Pin::IO.into_iter().filter(|&pin| line_of(pin) & reads != 0) {
                self.check_level(pin, "as the chip latched it");
            }
        }
    }

    /// Reports an unknown pin, once in a transaction.
    pub(super) fn check_level(&mut self, pin: Pin, when: &str) {
        let is_fresh = self.is_unknown(pin) && self.inputs.unknown_reported & bit(pin) == 0;
        if !is_fresh || !self.is_powered() {
            return;
        }
        self.inputs.unknown_reported |= bit(pin);
        let name = match line_of(pin) & self.inputs.data_lines {
            0 | 1 => pin.to_string(),
            line => format!("IO{}", line.trailing_zeros()),
        };
        let hint = self.hint_at_shared_pin(pin);
        let message = format!("{name} was X or Z {when}. Drive it, or tie it high or low.{hint}");
        self.report(Rule::UnknownLevel, Topic::Signals, message);
    }
}

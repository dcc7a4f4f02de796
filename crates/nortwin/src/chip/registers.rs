//! Writes of the status and configuration registers.

use super::state::registers::RegisterWrite;
use super::{Chip, Refusal};
use crate::{Access, Command, Instruction, PARTS, Role, Rule, Timing};

impl Chip {
    pub(super) fn write_registers(
        &mut self,
        command: &'static Command,
        first: u8,
        most: u8,
    ) -> Result<(), Refusal> {
        let (layout, len) = (self.part.registers(), self.selection.data_len() as u32);
        let is_volatile = std::mem::take(&mut self.modes.volatile_write);
        self.check_register_protection()?;
        let value = self.selection.operands << (8 * first);
        let mut mask = u32::MAX >> (32 - 8 * len) << (8 * first);
        if len < most.into() {
            // W25Q80DV §8.5.5
            mask |= self.part.traits().short_write_clears;
        }
        mask &= layout.writable();
        if is_volatile {
            // W25Q256JV §7.1.6
            mask &= !layout.with_access(Access::NonVolatileOnly);
        }
        let write = RegisterWrite { mask, value };
        self.check_for_foreign_quad_enable(write);
        self.note_effects(write, !is_volatile);
        match is_volatile {
            true => self.apply_register_write(write, false),
            false => self.start_cycle(command, 0..0, write),
        }
        Ok(())
    }

    pub(super) fn apply_register_write(&mut self, write: RegisterWrite, lasts: bool) {
        self.registers.write(self.part.registers(), write, lasts);
        self.follow_control_pins();
    }

    /// MX25L3233F §10-27. The MX25L1605D's datasheet gives it no time, so there it takes none.
    pub(super) fn lock_otp(&mut self, command: &'static Command) {
        let mask = self.part.registers().mask(Role::OtpLock);
        let write = RegisterWrite { mask, value: mask };
        self.note_effects(write, true);
        match self.part.cycle_ps(command.instruction, 0, Timing::Typical) {
            Some(_) => self.start_cycle(command, 0..0, write),
            None => self.apply_register_write(write, true),
        }
    }

    pub(super) fn set_extended_address(&mut self, top_byte: u8) {
        let layout = self.part.registers();
        let mask = layout.mask(Role::ExtendedAddress);
        self.registers.write(
            layout,
            RegisterWrite { mask, value: u32::from(top_byte) << 24 },
            false,
        );
    }

    /// Tells the observer of the changes that are legal, and that a user would want to know of.
    fn note_effects(&mut self, write: RegisterWrite, lasts: bool) {
        let layout = self.part.registers();
        // A one-time bit that only a volatile write has set is still to be set for good.
        let still_clear = layout.with_access(Access::OneTime) & !self.registers.stored();
        let old = self.registers.live() & !if lasts { still_clear } else { 0 };
        let new = write.over(layout, old);
        for field in layout.fields().iter().filter(|field| (old ^ new) & field.mask != 0) {
            let (name, is_set) = (field.name, new & field.mask != 0);
            let does = if is_set { "sets" } else { "clears" };
            let is_frozen_for_good = lasts
                && field.access == Access::NonVolatile
                && new & layout.mask(Role::PinProtect) != 0;
            match field.role {
                _ if field.access == Access::OneTime => {
                    let how_long = if lasts { "for good" } else { "until reset" };
                    let bits = field.of(new & !old);
                    for number in (1..=field.mask.count_ones()).filter(|n| bits >> (n - 1) & 1 != 0)
                    {
                        let number = (field.mask.count_ones() > 1).then(|| number.to_string());
                        let effect =
                            || format!("sets {name}{} {how_long}", number.unwrap_or_default());
                        self.watchers.note_effect(effect);
                    }
                }
                Role::LockDown if is_set => {
                    let how_long = if is_frozen_for_good { "for good" } else { "until power-off" };
                    self.watchers.note_effect(|| format!("freezes the registers {how_long}"));
                }
                Role::QuadEnable
                | Role::BlockLocks
                | Role::FourByteAtPowerUp
                | Role::HoldIsReset => {
                    self.watchers.note_effect(|| format!("{does} {name}"));
                }
                _ => {}
            }
        }
    }

    /// A write that sets the bit which is QE on some other part, where that does nothing useful
    /// here, was written for that other part.
    fn check_for_foreign_quad_enable(&mut self, write: RegisterWrite) {
        let (part, layout, old) = (self.part, self.part.registers(), self.registers.live());
        let (own, new) = (layout.mask(Role::QuadEnable), write.over(layout, old));
        let is_idle = |bit: u32| match layout.fields().iter().find(|field| field.mask & bit != 0) {
            Some(field) => {
                matches!(field.role, Role::SmallSectors | Role::Bottom)
                    && part.protected_by(new & !layout.mask(Role::Complement)).is_empty()
            }
            None => true,
        };
        let mut others = PARTS.iter().map(|other| other.registers().mask(Role::QuadEnable));
        let is_misplaced = |&bit: &u32| bit != own && write.value & !old & bit != 0 && is_idle(bit);
        if own == 0 || write.value & own != 0 {
            return;
        }
        let Some(bit) = others.find(is_misplaced).map(u32::trailing_zeros) else { return };
        let message = format!(
            "{} set bit {} of {}, which is QE on other makers' chips and not on the {part}.{}",
            self.subject(),
            bit % 8,
            layout.names().get(bit as usize / 8).unwrap_or(&"its second byte"),
            self.hint_at_quad_enable()
        );
        self.report(Rule::WrongQuadEnable, self.own_section(), message);
    }

    /// A sentence on how QE is set on this part, after a space, or nothing if it has no QE.
    pub(super) fn hint_at_quad_enable(&self) -> String {
        let layout = self.part.registers();
        let Some(qe) = layout.fields().iter().find(|field| field.role == Role::QuadEnable) else {
            return String::new();
        };
        if qe.access == Access::Fixed {
            return " QE is always 1 on this part, and needs no write.".into();
        }
        let (register, bit) = (qe.mask.trailing_zeros() / 8, qe.mask.trailing_zeros() % 8);
        let how = match register {
            0 => "WRSR (01h) with that bit set",
            _ if self.part.supports(Instruction::Wrsr2) => "WRSR2 (31h) with that bit set",
            _ => "WRSR (01h) with two bytes, and that bit set in the second",
        };
        let name = layout.names()[register as usize];
        format!(" Here QE is bit {bit} of {name}: send WREN, then {how}.")
    }
}

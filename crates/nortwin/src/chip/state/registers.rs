//! The values of the status and configuration registers.

use crate::{Access, Registers, Role};

#[derive(Clone, Copy, Debug)]
pub(crate) struct RegisterFile {
    /// What the chip goes by. WIP is not among them, since it follows from the running cycle.
    live: u32,
    /// What a reset brings back.
    stored: u32,
}

/// New values for the bits of `mask`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct RegisterWrite {
    pub(crate) mask: u32,
    pub(crate) value: u32,
}

impl RegisterWrite {
    /// W25Q128JV §7.1.3: a one-time bit is never cleared.
    pub(crate) fn over(self, layout: &Registers, old: u32) -> u32 {
        old & (!self.mask | layout.with_access(Access::OneTime)) | self.value & self.mask
    }
}

impl RegisterFile {
    pub(crate) fn delivered(layout: &Registers) -> Self {
        Self { live: layout.delivered(), stored: layout.delivered() }
    }

    #[inline]
    pub(crate) fn live(&self) -> u32 {
        self.live
    }

    pub(crate) fn stored(&self) -> u32 {
        self.stored
    }

    #[inline]
    pub(crate) fn set(&mut self, mask: u32, on: bool) {
        self.live = if on { self.live | mask } else { self.live & !mask };
    }

    pub(crate) fn write(&mut self, layout: &Registers, write: RegisterWrite, lasts: bool) {
        self.live = write.over(layout, self.live);
        if lasts {
            let write = RegisterWrite { mask: write.mask & layout.nonvolatile(), ..write };
            self.stored = write.over(layout, self.stored);
        }
    }

    /// Sets non-volatile bits, by no rule.
    pub(crate) fn store(&mut self, layout: &Registers, mask: u32, value: u32) {
        let mask = mask & layout.nonvolatile();
        self.live = self.live & !mask | value & mask;
        self.stored = self.stored & !mask | value & mask;
        if mask & layout.mask(Role::FourByteAtPowerUp) != 0 {
            self.choose_address_mode(layout);
        }
    }

    /// W25Q128JV §7.1.1: a lock-down lasts until the power goes, and so through a reset.
    pub(crate) fn reset(&mut self, layout: &Registers) {
        self.live = self.stored | self.live & layout.mask(Role::LockDown);
        self.choose_address_mode(layout);
    }

    /// W25Q80DV §7.1.7: SRP1 outlasts the power only together with SRP0.
    pub(crate) fn lose_power(&mut self, layout: &Registers) {
        if self.stored & layout.mask(Role::PinProtect) == 0 {
            self.stored &= !layout.mask(Role::LockDown);
        }
        self.live = self.stored;
    }

    /// W25Q256JV §7.1.6
    fn choose_address_mode(&mut self, layout: &Registers) {
        let four_byte = self.stored & layout.mask(Role::FourByteAtPowerUp) != 0;
        self.set(layout.mask(Role::FourByte), four_byte);
    }
}

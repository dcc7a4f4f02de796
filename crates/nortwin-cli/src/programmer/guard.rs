//! The protection that a chip shows over the bus: finding it, lifting it and putting it back.

use std::ops::Range;

use nortwin_driver::Instruction::{Rdblk, Rdlr, Vwren};
use nortwin_driver::{Access, LockRegister, Model, Registers, Role, SECTOR_SIZE, SUBSECTOR_SIZE};

use super::ranges::show;
use super::target::{DriverError, Target};

/// One setting that protects a range.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Guard {
    pub(super) range: Range<u32>,
    pub(super) setting: Setting,
    pub(super) cause: String,
    pub(super) is_locked_down: bool,
}

/// A write that raises a guard.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Setting {
    /// All of them, since a power cut while one is written can spoil any of its bits.
    Registers(u32),
    SectorLock(u32),
    SubsectorLock(u32),
    BlockLock(u32),
}

impl Guard {
    pub(super) fn describe(&self) -> String {
        format!("{} is protected by {}", show(&self.range), self.cause)
    }

    fn lock(start: u32, size: u32, setting: Setting, name: &str, is_locked_down: bool) -> Self {
        let cause = if is_locked_down { "a lock-down, which lasts until reset" } else { name };
        Self { range: start..start + size, setting, cause: cause.into(), is_locked_down }
    }
}

impl Setting {
    /// Whether both write the same thing, if perhaps not with the same value.
    pub(super) fn is_like(self, other: Self) -> bool {
        self == other || matches!((self, other), (Self::Registers(_), Self::Registers(_)))
    }

    pub(super) fn set(self, target: &mut Target, is_raised: bool) -> Result<(), DriverError> {
        let lock = |bit: u8| if is_raised { bit } else { 0 };
        let (address, bits) = match self {
            Self::Registers(bits) => return set_registers(target, bits, is_raised),
            Self::BlockLock(start) => {
                let block = start..start.saturating_add(lock_size(target.model(), start));
                return if is_raised {
                    target.flash.lock(block)
                } else {
                    target.flash.unlock(block)
                };
            }
            Self::SectorLock(address) => (address, lock(LockRegister::WRITE_LOCK)),
            Self::SubsectorLock(address) => {
                (address, LockRegister::SELECT_SUBSECTOR | lock(LockRegister::SUBSECTOR_WRITE_LOCK))
            }
        };
        target.flash.write_lock_register(address, LockRegister(bits))
    }
}

/// A volatile write is used where the part has one. What the chip keeps is then never touched, so
/// a power cut puts the protection back by itself.
fn set_registers(target: &mut Target, bits: u32, is_raised: bool) -> Result<(), DriverError> {
    let Some(layout) = target.model().registers() else { return Ok(()) };
    let (mask, bits) = if is_raised {
        let mask = layout.with_access(Access::NonVolatile) | layout.with_access(Access::Volatile);
        (mask & !layout.mask(Role::ExtendedAddress), bits)
    } else {
        (layout.mask(Role::BlockProtect) | layout.mask(Role::Complement), 0)
    };
    if target.model().supports(Vwren) {
        target.flash.write_registers_volatile(mask, bits)
    } else {
        target.flash.write_registers(mask, bits)
    }
}

/// Every guard that is up. Neither a low TSL pin nor the protection of a chip that is known only by
/// its SFDP tables can be seen from the bus.
pub(super) fn survey(target: &mut Target) -> Result<Vec<Guard>, DriverError> {
    let model = target.model();
    let Some(layout) = model.registers() else { return Ok(Vec::new()) };
    let (registers, mut guards) = (target.flash.registers()?, Vec::new());
    let range = model.protected_by(registers);
    if !range.is_empty() {
        let (setting, cause) = (Setting::Registers(registers), range_bits(layout, registers));
        guards.push(Guard { range, setting, cause, is_locked_down: false });
    }
    if model.supports(Rdblk) && registers & layout.mask(Role::BlockLocks) != 0 {
        block_locks(target, &mut guards)?;
    }
    if model.supports(Rdlr) {
        lock_registers(target, &mut guards)?;
    }
    Ok(guards)
}

/// Such as "BP = 3, TB = 1".
fn range_bits(layout: &Registers, registers: u32) -> String {
    let shown = layout.fields().iter().filter(|field| match field.role {
        Role::BlockProtect => true,
        Role::Bottom | Role::SmallSectors | Role::Complement => field.of(registers) != 0,
        _ => false,
    });
    let shown: Vec<_> =
        shown.map(|field| format!("{} = {}", field.name, field.of(registers))).collect();
    shown.join(", ")
}

fn lock_size(model: Model, address: u32) -> u32 {
    let is_fine = model.editions().any(|part| part.has_subsector_lock(address));
    if is_fine { SUBSECTOR_SIZE } else { SECTOR_SIZE }
}

fn block_locks(target: &mut Target, guards: &mut Vec<Guard>) -> Result<(), DriverError> {
    let mut start = 0;
    while start < target.model().size() {
        let size = lock_size(target.model(), start);
        if target.flash.lock_register(start)?.is_locked() {
            guards.push(Guard::lock(start, size, Setting::BlockLock(start), "a block lock", false));
        }
        start += size;
    }
    Ok(())
}

fn lock_registers(target: &mut Target, guards: &mut Vec<Guard>) -> Result<(), DriverError> {
    let model = target.model();
    for sector in (0..model.size()).step_by(SECTOR_SIZE as usize) {
        let bits = target.flash.lock_register(sector)?.0;
        let is_sector_locked = bits & LockRegister::WRITE_LOCK != 0;
        if is_sector_locked {
            let (setting, is_down) =
                (Setting::SectorLock(sector), bits & LockRegister::LOCK_DOWN != 0);
            guards.push(Guard::lock(sector, SECTOR_SIZE, setting, "a sector lock", is_down));
        }
        if lock_size(model, sector) == SECTOR_SIZE {
            continue;
        }
        for start in (sector..sector + SECTOR_SIZE).step_by(SUBSECTOR_SIZE as usize) {
            let bits = target.flash.lock_register(start)?.0;
            let is_down = bits & LockRegister::SUBSECTOR_LOCK_DOWN != 0;
            // M25PE80 §6.11: a sector's lock sets its subsectors' locks, and clears all that are
            // not down.
            if bits & LockRegister::SUBSECTOR_WRITE_LOCK != 0 && (!is_sector_locked || is_down) {
                let setting = Setting::SubsectorLock(start);
                guards.push(Guard::lock(
                    start,
                    SUBSECTOR_SIZE,
                    setting,
                    "a subsector lock",
                    is_down,
                ));
            }
        }
    }
    Ok(())
}

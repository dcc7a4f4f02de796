//! The protection that a chip shows over the bus: finding it, lifting it and putting it back.

use std::ops::Range;

use nortwin::{Instruction, LockRegister, SECTOR_SIZE, SUBSECTOR_SIZE, Status};

use super::ranges::show;
use super::target::{DriverError, Target};

/// One setting that protects a range.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Guard {
    pub(super) range: Range<u32>,
    pub(super) setting: Setting,
    pub(super) is_locked_down: bool,
}

/// A register write that raises a guard.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Setting {
    Status(Status),
    SectorLock(u32),
    SubsectorLock(u32),
}

impl Guard {
    pub(super) fn cause(&self) -> String {
        match self.setting {
            Setting::Status(status) => format!("BP = {}", status.bp()),
            _ if self.is_locked_down => "a lock-down, which lasts until reset".into(),
            Setting::SectorLock(_) => "a sector lock".into(),
            Setting::SubsectorLock(_) => "a subsector lock".into(),
        }
    }

    pub(super) fn describe(&self) -> String {
        format!("{} is protected by {}", show(&self.range), self.cause())
    }
}

impl Setting {
    pub(super) fn set(self, target: &mut Target, is_raised: bool) -> Result<(), DriverError> {
        let lock = |bit: u8| if is_raised { bit } else { 0 };
        let (address, bits) = match self {
            Self::Status(status) => {
                let wanted = if is_raised { status } else { status.with_bp(0) };
                let is_set =
                    (target.flash.status()?.0 ^ wanted.0) & (Status::BP | Status::SRWD) == 0;
                return if is_set { Ok(()) } else { target.flash.write_status(wanted) };
            }
            Self::SectorLock(address) => (address, lock(LockRegister::WRITE_LOCK)),
            Self::SubsectorLock(address) => {
                (address, LockRegister::SELECT_SUBSECTOR | lock(LockRegister::SUBSECTOR_WRITE_LOCK))
            }
        };
        target.flash.write_lock_register(address, LockRegister(bits))
    }
}

/// Every guard that is up. A low TSL pin cannot be seen from the bus.
pub(super) fn survey(target: &mut Target) -> Result<Vec<Guard>, DriverError> {
    let model = target.model();
    let mut guards = Vec::new();
    let status = target.flash.status()?;
    let range = model.protected_range(status);
    if !range.is_empty() {
        guards.push(Guard { range, setting: Setting::Status(status), is_locked_down: false });
    }
    if !model.supports(Instruction::Rdlr) {
        return Ok(guards);
    }
    for sector in (0..model.size()).step_by(SECTOR_SIZE as usize) {
        let range = sector..sector + SECTOR_SIZE;
        let bits = target.flash.lock_register(sector)?.0;
        let is_sector_locked = bits & LockRegister::WRITE_LOCK != 0;
        if is_sector_locked {
            let is_locked_down = bits & LockRegister::LOCK_DOWN != 0;
            let setting = Setting::SectorLock(sector);
            guards.push(Guard { range: range.clone(), setting, is_locked_down });
        }
        if !model.editions().any(|part| part.has_subsector_lock(sector)) {
            continue;
        }
        for start in range.step_by(SUBSECTOR_SIZE as usize) {
            let bits = target.flash.lock_register(start)?.0;
            let is_locked_down = bits & LockRegister::SUBSECTOR_LOCK_DOWN != 0;
            // §6.11: a sector's lock sets its subsectors' locks, and clears all that are not down.
            let is_own = !is_sector_locked || is_locked_down;
            if bits & LockRegister::SUBSECTOR_WRITE_LOCK != 0 && is_own {
                let (range, setting) =
                    (start..start + SUBSECTOR_SIZE, Setting::SubsectorLock(start));
                guards.push(Guard { range, setting, is_locked_down });
            }
        }
    }
    Ok(guards)
}

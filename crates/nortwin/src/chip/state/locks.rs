//! The volatile lock registers (M25PE80 §4.8.2 and §6.11) and block locks (W25Q128JV §6.5).

use std::ops::Range;
use std::sync::Arc;

use crate::{LockRegister, Part, Role, SECTOR_SIZE, SUBSECTOR_SIZE};

const WRITE_LOCK: u8 = LockRegister::WRITE_LOCK;
const LOCK_DOWN: u8 = LockRegister::LOCK_DOWN;
const SUB_WRITE_LOCK: u8 = LockRegister::SUBSECTOR_WRITE_LOCK;
const SUB_LOCK_DOWN: u8 = LockRegister::SUBSECTOR_LOCK_DOWN;
const SECTOR_BITS: u8 = WRITE_LOCK | LOCK_DOWN;
const SUBSECTOR_BITS: u8 = SUB_WRITE_LOCK | SUB_LOCK_DOWN;

/// What a read of the lock gives in each subsector.
#[derive(Clone, Default)]
pub(crate) struct Locks {
    /// None while all are `usual`.
    each: Option<Arc<[u8]>>,
    usual: u8,
}

/// What of a WRLR had no effect.
pub(crate) struct Unheeded {
    pub(crate) reserved_bits: u8,
    pub(crate) locked_down: bool,
}

fn index(address: u32) -> usize {
    (address / SUBSECTOR_SIZE) as usize
}

impl Locks {
    /// Block locks start set, and lock registers clear.
    pub(crate) fn after_reset(part: &Part) -> Self {
        Self::all(part.registers().mask(Role::BlockLocks) != 0)
    }

    pub(crate) fn all(locked: bool) -> Self {
        Self { each: None, usual: if locked { WRITE_LOCK } else { 0 } }
    }

    pub(crate) fn read(&self, address: u32) -> LockRegister {
        LockRegister(self.each.as_ref().map_or(self.usual, |each| each[index(address)]))
    }

    /// Whether every lock is set, with none written by itself.
    pub(crate) fn are_all_set(&self) -> bool {
        self.each.is_none() && self.usual != 0
    }

    fn each_mut(&mut self, part: &Part) -> &mut [u8] {
        let usual = || vec![self.usual; index(part.size())].into();
        Arc::make_mut(self.each.get_or_insert_with(usual))
    }

    /// Sets or clears the block lock of a sector, or of a subsector that has its own.
    pub(crate) fn set(&mut self, part: &Part, address: u32, locked: bool) {
        let size = if part.has_subsector_lock(address) { SUBSECTOR_SIZE } else { SECTOR_SIZE };
        let first = index(address - address % size);
        self.each_mut(part)[first..first + index(size)].fill(Self::all(locked).usual);
    }

    /// The start of the first write-locked subsector that `range` touches.
    pub(crate) fn first_locked(&self, range: &Range<u32>) -> Option<u32> {
        let registers = match &self.each {
            Some(each) => &each[index(range.start)..=index(range.end - 1)],
            None => std::slice::from_ref(&self.usual),
        };
        let found = registers.iter().position(|&bits| LockRegister(bits).is_locked())?;
        Some((index(range.start) + found) as u32 * SUBSECTOR_SIZE)
    }

    pub(crate) fn write(&mut self, part: &Part, address: u32, value: u8) -> Unheeded {
        let each = self.each_mut(part);
        let has_subsectors = part.has_subsector_lock(address);
        let old = each[index(address)];
        // Table 13: b7 aims the write at the subsector, and the other pair of bits must be 0.
        if has_subsectors && value & LockRegister::SELECT_SUBSECTOR != 0 {
            let frozen = old & SUB_LOCK_DOWN != 0;
            if !frozen {
                let forced = if old & WRITE_LOCK != 0 { SUB_WRITE_LOCK } else { 0 };
                each[index(address)] = old & SECTOR_BITS | value & SUBSECTOR_BITS | forced;
            }
            return Unheeded {
                reserved_bits: value & !(SUBSECTOR_BITS | LockRegister::SELECT_SUBSECTOR),
                locked_down: frozen && (old ^ value) & SUBSECTOR_BITS != 0,
            };
        }
        let frozen = old & LOCK_DOWN != 0;
        if !frozen {
            let first = index(address - address % SECTOR_SIZE);
            for register in &mut each[first..first + index(SECTOR_SIZE)] {
                let subsector =
                    if has_subsectors { subsector_follows(*register, value) } else { 0 };
                *register = value & SECTOR_BITS | subsector;
            }
        }
        Unheeded {
            reserved_bits: value & !SECTOR_BITS,
            locked_down: frozen && (old ^ value) & SECTOR_BITS != 0,
        }
    }
}

/// A subsector's bits once its sector's become `sector`. §6.11: protection always prevails, and
/// the write lock is written before the lock-down.
fn subsector_follows(old: u8, sector: u8) -> u8 {
    let kept = if old & SUB_LOCK_DOWN != 0 { old & SUBSECTOR_BITS } else { 0 };
    let write_lock = if sector & WRITE_LOCK != 0 { SUB_WRITE_LOCK } else { 0 };
    let lock_down = if sector & LOCK_DOWN != 0 { SUB_LOCK_DOWN } else { 0 };
    kept | write_lock | lock_down
}

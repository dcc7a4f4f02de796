//! Locks that last until a reset or a power cut: the M25PE's lock registers, and Winbond's block
//! locks.

use core::ops::Range;

use nortwin_parts::Instruction::{Gblk, Gbulk, Rdblk, Rdlr, Sblk, Sbulk, Wrlr};
use nortwin_parts::{LockRegister, Role, SECTOR_SIZE, SUBSECTOR_SIZE};

use super::cycle::Job;
use super::{AsyncFlash, Flash};
use crate::hal::*;
use crate::model::check_aligned;
use crate::{Error, Model};

const LOCK: u8 = LockRegister::WRITE_LOCK;
const DOWN: u8 = LockRegister::LOCK_DOWN;

/// Which pair of bits in a lock register is meant (M25PE80 Tables 10 to 13).
#[derive(Clone, Copy)]
enum Scope {
    Sector,
    Subsector,
}

impl Scope {
    fn size(self) -> u32 {
        match self {
            Self::Sector => SECTOR_SIZE,
            Self::Subsector => SUBSECTOR_SIZE,
        }
    }

    /// This scope's bits, moved to where `LOCK` and `DOWN` are.
    fn bits(self, register: LockRegister) -> u8 {
        match self {
            Self::Sector => register.0 & (LOCK | DOWN),
            Self::Subsector => register.0 >> 2 & (LOCK | DOWN),
        }
    }

    /// The data byte of a WRLR that sets this scope's bits. The others must be 0.
    fn data(self, bits: u8) -> u8 {
        match self {
            Self::Sector => bits,
            Self::Subsector => LockRegister::SELECT_SUBSECTOR | bits << 2,
        }
    }
}

/// The size of the smallest lock at an address.
fn lock_size(model: &Model, address: u32) -> u32 {
    let is_fine = model.parts().all(|part| part.has_subsector_lock(address));
    if is_fine { SUBSECTOR_SIZE } else { SECTOR_SIZE }
}

#[maybe_async_cfg::maybe(
    idents(Flash(sync, async = "AsyncFlash"), SpiDevice(sync), DelayNs(sync)),
    sync(),
    async()
)]
impl<SPI: SpiDevice, D: DelayNs> Flash<SPI, D> {
    /// Reads the lock register for an address (RDLR). A block lock (RDBLK) is given as
    /// [`LockRegister::WRITE_LOCK`].
    pub async fn lock_register(&mut self, address: u32) -> Result<LockRegister, Error<SPI::Error>> {
        let instruction = if self.model.has(Rdblk) { Rdblk } else { Rdlr };
        self.model.require(instruction)?;
        self.model.span(address, 1)?;
        match self.ask_byte(instruction, address).await? {
            bits if instruction == Rdblk => Ok(LockRegister(bits & LOCK)),
            0xFF => Err(Error::NoChip),
            bits => Ok(LockRegister(bits)),
        }
    }

    /// Writes the lock register for an address (WRLR) and checks it. With
    /// [`LockRegister::SELECT_SUBSECTOR`] it writes the subsector's two bits, and without it the
    /// sector's. The other bits are ignored.
    pub async fn write_lock_register(
        &mut self,
        address: u32,
        value: LockRegister,
    ) -> Result<(), Error<SPI::Error>> {
        self.model.require(Wrlr)?;
        self.model.span(address, 1)?;
        let scope = if value.0 & LockRegister::SELECT_SUBSECTOR == 0 {
            Scope::Sector
        } else {
            self.model.require_that(Wrlr, |part| part.has_subsector_lock(address))?;
            Scope::Subsector
        };
        self.write_lock_bits(address, scope, scope.bits(value)).await
    }

    /// Locks a range of whole sectors against writes and erases. The T7Y edition and Winbond's
    /// chips also take subsectors, in their first and last sector. On Winbond's, first call
    /// [`use_block_locks`](Self::use_block_locks).
    pub async fn lock(&mut self, range: Range<u32>) -> Result<(), Error<SPI::Error>> {
        self.set_locks(range, LOCK).await
    }

    /// Locks a range of an M25PE so that only a reset or a power cut can unlock it.
    pub async fn lock_down(&mut self, range: Range<u32>) -> Result<(), Error<SPI::Error>> {
        self.set_locks(range, LOCK | DOWN).await
    }

    /// Unlocks a range. It fails if any of it stays locked.
    pub async fn unlock(&mut self, range: Range<u32>) -> Result<(), Error<SPI::Error>> {
        self.set_locks(range.clone(), 0).await?;
        if !self.model.has(Wrlr) {
            return Ok(());
        }
        // M25PE80 §6.11: a locked-down subsector keeps its lock when its sector is unlocked.
        let mut address = range.start;
        while address < range.end {
            let may_be_locked = self.model.parts().any(|part| part.has_subsector_lock(address));
            if may_be_locked && self.lock_register(address).await?.is_locked() {
                return Err(Error::Rejected { instruction: Wrlr, address });
            }
            address += SUBSECTOR_SIZE;
        }
        Ok(())
    }

    async fn set_locks(&mut self, range: Range<u32>, bits: u8) -> Result<(), Error<SPI::Error>> {
        let has_block_locks = self.model.has(Sblk) && bits & DOWN == 0;
        self.model.require(if has_block_locks { Sblk } else { Wrlr })?;
        self.model.check_range(&range)?;
        for end in [range.start, range.end] {
            check_aligned(end, lock_size(&self.model, end))?;
        }
        if has_block_locks {
            return self.set_block_locks(range, bits == LOCK).await;
        }
        let mut address = range.start;
        while address < range.end {
            let is_whole =
                address.is_multiple_of(SECTOR_SIZE) && range.end - address >= SECTOR_SIZE;
            let scope = if is_whole { Scope::Sector } else { Scope::Subsector };
            let old = scope.bits(self.lock_register(address).await?);
            if old & DOWN == 0 {
                self.write_lock_bits(address, scope, bits).await?;
            } else if old & LOCK != bits & LOCK {
                return Err(Error::Rejected { instruction: Wrlr, address });
            }
            address += scope.size();
        }
        Ok(())
    }

    async fn set_block_locks(
        &mut self,
        range: Range<u32>,
        is_locked: bool,
    ) -> Result<(), Error<SPI::Error>> {
        let in_use = self.model.mask(&[Role::BlockLocks]);
        if is_locked && self.register_bits(in_use).await? != in_use {
            return Err(Error::OtherProtection);
        }
        let (one, all) = if is_locked { (Sblk, Gblk) } else { (Sbulk, Gbulk) };
        let is_whole = range == (0..self.model.size()) && self.model.has(all);
        let mut address = range.start;
        while address < range.end {
            let instruction = if is_whole { all } else { one };
            // The datasheets do not say that these clear WEL.
            self.begin(&self.write(instruction, address, &[])?, Job::default()).await?;
            self.give_up().await?;
            if self.lock_register(address).await?.is_locked() != is_locked {
                return Err(Error::Rejected { instruction, address });
            }
            address = if is_whole { range.end } else { address + lock_size(&self.model, address) };
        }
        Ok(())
    }

    async fn write_lock_bits(
        &mut self,
        address: u32,
        scope: Scope,
        bits: u8,
    ) -> Result<(), Error<SPI::Error>> {
        self.execute(&self.write(Wrlr, address, &[scope.data(bits)])?, Job::default()).await?;
        if scope.bits(self.lock_register(address).await?) == bits {
            Ok(())
        } else {
            Err(Error::Rejected { instruction: Wrlr, address })
        }
    }
}

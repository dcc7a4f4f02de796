//! Protection of a range by register bits, which outlasts a power cut.

use core::ops::Range;

use nortwin_parts::Instruction::{Sblk, Wrsr};
use nortwin_parts::Role::{BlockLocks, Bottom, Complement, PinProtect, SmallSectors};
use nortwin_parts::{Access, Status};

use super::registers::Manner;
use super::{AsyncFlash, Flash};
use crate::hal::*;
use crate::{Error, Model};

/// The registers that protect exactly `range`, and differ from `old` only in the bits of `mask`.
/// It avoids CMP, of which much software knows nothing, and leaves TB and SEC alone if it can.
fn setting_for(model: &Model, range: &Range<u32>, old: u32, mask: u32) -> Option<u32> {
    let is_wanted = |&registers: &u32| {
        let covered = model.protected_by(registers);
        covered == *range || covered.is_empty() && range.is_empty()
    };
    let (complement, sides) = (model.mask(&[Complement]), model.mask(&[Bottom, SmallSectors]));
    let subsets = core::iter::successors(Some(0), |&bits: &u32| {
        (bits != mask).then(|| bits.wrapping_sub(mask) & mask)
    });
    let settings = subsets.map(|bits| old & !mask | bits).filter(is_wanted);
    let best = || settings.min_by_key(|new| (new & complement, ((new ^ old) & sides).count_ones()));
    Some(old).filter(is_wanted).or_else(best)
}

#[maybe_async_cfg::maybe(
    idents(Flash(sync, async = "AsyncFlash"), SpiDevice(sync), DelayNs(sync)),
    sync(),
    async()
)]
impl<SPI: SpiDevice, D: DelayNs> Flash<SPI, D> {
    /// Writes the protection bits of the first status register (WRSR) and checks them: SRWD, BP,
    /// and TB and SEC where it has those. The other bits, QE among them, stay as they are.
    pub async fn write_status(&mut self, status: Status) -> Result<(), Error<SPI::Error>> {
        let mask = (self.at_hand.range_bits | self.model.mask(&[PinProtect])) & 0xFF;
        self.change_registers(mask, status.0.into(), Manner::Always).await
    }

    /// The addresses that the registers protect. Locks and the TSL pin may protect more.
    pub async fn protected_range(&mut self) -> Result<Range<u32>, Error<SPI::Error>> {
        self.model.registers().ok_or(Error::Unsupported(Wrsr))?;
        let registers = self.register_bits(self.at_hand.range_bits | 0xFF).await?;
        Ok(self.model.protected_by(registers))
    }

    /// Sets the BP, TB, SEC and CMP bits to protect exactly this range, or nothing if it is empty.
    /// The range must be in the part's table. A TB bit that can be set only once, as Macronix's,
    /// is left to [`write_registers`](Self::write_registers).
    pub async fn protect(&mut self, range: Range<u32>) -> Result<(), Error<SPI::Error>> {
        self.model.require(Wrsr)?;
        self.model.check_range(&range)?;
        let (all, locks) = (self.at_hand.range_bits, self.model.mask(&[BlockLocks]));
        let one_time =
            self.model.registers().map_or(0, |layout| layout.with_access(Access::OneTime));
        let mask = all & !locks & !one_time;
        // A range that no setting gives is refused before anything is sent.
        if all & one_time == 0 {
            setting_for(&self.model, &range, 0, mask).ok_or(Error::NotProtectable)?;
        }
        let old = self.register_bits(all).await?;
        if old & locks != 0 && !range.is_empty() {
            return Err(Error::OtherProtection);
        }
        match setting_for(&self.model, &range, old & !locks, mask) {
            Some(new) if (new ^ old) & mask == 0 => Ok(()),
            Some(new) => self.write_registers(mask, new).await,
            None => Err(Error::NotProtectable),
        }
    }

    /// Sets the registers to protect nothing. Locks stay as they are.
    pub async fn unprotect(&mut self) -> Result<(), Error<SPI::Error>> {
        self.protect(0..0).await
    }

    /// Sets or clears SRWD, which some call SRP. While it is set, a low W pin freezes the
    /// registers, unless QE has made that pin a data line.
    pub async fn set_hardware_protection(&mut self, on: bool) -> Result<(), Error<SPI::Error>> {
        self.write_registers(self.model.mask(&[PinProtect]), if on { u32::MAX } else { 0 }).await
    }

    /// Chooses between the block locks and the BP bits on a Winbond chip (WPS). The choice lasts,
    /// and with the locks in use every block is locked after each power-up and reset.
    pub async fn use_block_locks(&mut self, on: bool) -> Result<(), Error<SPI::Error>> {
        self.model.require(Sblk)?;
        self.write_registers(self.model.mask(&[BlockLocks]), if on { u32::MAX } else { 0 }).await
    }
}

//! The status register and its block protection, which outlasts a power cut.

use core::ops::Range;

use nortwin_parts::Instruction::Wrsr;
use nortwin_parts::Status;

use super::hal::*;
use super::{AsyncFlash, Flash};
use crate::Error;

const WRITABLE: u8 = Status::SRWD | Status::BP;

#[maybe_async_cfg::maybe(
    idents(Flash(sync, async = "AsyncFlash"), SpiDevice(sync), DelayNs(sync)),
    sync(),
    async()
)]
impl<SPI: SpiDevice, D: DelayNs> Flash<SPI, D> {
    /// Reads the status register (RDSR). It does not wait for a running cycle.
    pub async fn status(&mut self) -> Result<Status, Error<SPI::Error>> {
        self.bus.rouse().await?;
        self.bus.status().await
    }

    /// Writes the SRWD and BP bits (WRSR) and checks them. The other bits are ignored.
    pub async fn write_status(&mut self, status: Status) -> Result<(), Error<SPI::Error>> {
        self.model.require(Wrsr)?;
        let bits = status.0 & WRITABLE;
        self.execute(Wrsr, 0, &[bits], 0..0).await?;
        if self.bus.status().await?.0 & WRITABLE == bits {
            Ok(())
        } else {
            Err(Error::Rejected { instruction: Wrsr, address: 0 })
        }
    }

    /// The addresses that the BP bits protect. Locks and the TSL pin may protect more.
    pub async fn protected_range(&mut self) -> Result<Range<u32>, Error<SPI::Error>> {
        Ok(self.model.protected_range(self.settled_status().await?))
    }

    /// Sets the BP bits to protect exactly this range, or nothing if it is empty. The range must
    /// be one of the part's: a power-of-two number of sectors at the top. SRWD stays as it is.
    pub async fn protect(&mut self, range: Range<u32>) -> Result<(), Error<SPI::Error>> {
        self.model.require(Wrsr)?;
        self.model.check_range(&range)?;
        let model = self.model;
        let is_wanted = |status: Status| {
            let covered = model.protected_range(status);
            covered == range || covered.is_empty() && range.is_empty()
        };
        let bp = (0..8).find(|&bp| is_wanted(Status(0).with_bp(bp)));
        let bp = bp.ok_or(Error::NotProtectable)?;
        let status = self.settled_status().await?;
        // The register is flash too, so it is not worn for nothing.
        if is_wanted(status) { Ok(()) } else { self.write_status(status.with_bp(bp)).await }
    }

    /// Clears the BP bits.
    pub async fn unprotect(&mut self) -> Result<(), Error<SPI::Error>> {
        self.protect(0..0).await
    }

    /// Sets or clears SRWD. While it is set, a low W pin freezes the status register (§6.4.4).
    pub async fn set_hardware_protection(&mut self, on: bool) -> Result<(), Error<SPI::Error>> {
        self.model.require(Wrsr)?;
        let status = self.settled_status().await?;
        if status.srwd() == on {
            Ok(())
        } else {
            self.write_status(Status(status.0 ^ Status::SRWD)).await
        }
    }

    async fn settled_status(&mut self) -> Result<Status, Error<SPI::Error>> {
        self.bus.settle().await?;
        self.bus.status().await
    }
}

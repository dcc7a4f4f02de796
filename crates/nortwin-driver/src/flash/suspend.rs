//! An erase that runs while the caller does other work, and that can be paused.

use core::ops::Range;

use nortwin_parts::Instruction::{self, Be, Resume, Suspend};
use nortwin_parts::{Limit, Role};

use super::bus::State;
use super::{AsyncFlash, Background, Flash};
use crate::Error;
use crate::hal::*;
use crate::schedule::Schedule;

#[maybe_async_cfg::maybe(
    idents(Flash(sync, async = "AsyncFlash"), SpiDevice(sync), DelayNs(sync)),
    sync(),
    async()
)]
impl<SPI: SpiDevice, D: DelayNs> Flash<SPI, D> {
    /// Like [`erase_block`](Self::erase_block), but returns as soon as the erase is running.
    /// [`status`](Self::status) shows whether it still is, and [`suspend`](Self::suspend) pauses
    /// it. Any other call waits for its end.
    ///
    /// ```
    /// use nortwin_driver::{Flash, Instruction, W25Q32JV};
    /// # let twin = nortwin::Twin::new(&W25Q32JV);
    /// # let (spi, delay) = (twin.spi(), twin.delay());
    ///
    /// let mut flash = Flash::new(spi, delay, &W25Q32JV)?;
    /// flash.begin_erase(Instruction::Se, 0x1_0000)?;
    /// flash.suspend()?;
    /// flash.read(0, &mut [0; 16])?;
    /// flash.resume()?;
    /// flash.finish_erase()?;
    /// # twin.assert_no_findings();
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub async fn begin_erase(
        &mut self,
        instruction: Instruction,
        address: u32,
    ) -> Result<(), Error<SPI::Error>> {
        let Range { start, end } = self.model.erase_block(instruction, address)?;
        self.check_not_suspended()?;
        let (write, job) = (self.write(instruction, start, &[])?, self.job(start..end).await?);
        let (first, schedule) = self.begin(&write, job).await?;
        if first.wip() {
            self.background = Some(Background { instruction, start, end, is_suspended: false });
            return Ok(());
        }
        self.end(&write, first, schedule).await?;
        self.confirm(&write, end - start, false).await
    }

    /// Pauses the erase that [`begin_erase`](Self::begin_erase) began, so that the rest of the chip
    /// can be read and programmed. Returns false if there was none, or it had ended.
    pub async fn suspend(&mut self) -> Result<bool, Error<SPI::Error>> {
        let form = self.model.form(Suspend)?;
        let Some(erase) = self.background else { return Ok(false) };
        if !erase.is_suspended {
            if !self.status().await?.wip() {
                return Ok(false);
            } else if erase.instruction == Be {
                return Err(Error::Rejected { instruction: Suspend, address: 0 });
            }
            self.background = Some(Background { is_suspended: true, ..erase });
            self.bus.send(form, 0, &[]).await?;
            self.bus.pause(self.model.limit_us(Limit::Sus)).await;
        }
        self.bus.settle().await?;
        let is_suspended = self.may_be_suspended().await?;
        self.background = Some(Background { is_suspended, ..erase });
        Ok(is_suspended)
    }

    /// Lets a suspended erase go on. It returns once the erase may be suspended again.
    pub async fn resume(&mut self) -> Result<(), Error<SPI::Error>> {
        let Some(erase) = self.background.filter(|erase| erase.is_suspended) else { return Ok(()) };
        self.bus.settle().await?;
        if self.may_be_suspended().await? {
            self.bus.state = State::Busy(Schedule::for_cycle(&self.model, erase.instruction, 0));
            self.bus.send(self.model.form(Resume)?, 0, &[]).await?;
            self.bus.pause(self.model.limit_us(Limit::Rs).max(1)).await;
            self.background = Some(Background { is_suspended: false, ..erase });
            return Ok(());
        }
        // It may have ended. Or the chip lost power, and with it the erase, so only the data can tell.
        self.background = None;
        let write = self.write(erase.instruction, erase.start, &[])?;
        self.confirm(&write, erase.end - erase.start, false).await
    }

    /// Resumes the erase if it is suspended, waits for its end, and checks it as
    /// [`erase_block`](Self::erase_block) does.
    pub async fn finish_erase(&mut self) -> Result<(), Error<SPI::Error>> {
        self.resume().await?;
        self.bus.settle().await?;
        let Some(erase) = self.background.take() else { return Ok(()) };
        let write = self.write(erase.instruction, erase.start, &[])?;
        self.confirm(&write, erase.end - erase.start, true).await
    }

    /// SFDP does not say where a chip shows it. RESUME does no harm to one that is not.
    pub(super) async fn may_be_suspended(&mut self) -> Result<bool, Error<SPI::Error>> {
        let flags = self.model.mask(&[Role::EraseSuspended, Role::ProgramSuspended]);
        Ok(flags == 0 || self.register_bits(flags).await? != 0)
    }

    pub(super) fn is_suspended(&self) -> bool {
        self.background.is_some_and(|erase| erase.is_suspended)
    }

    pub(super) fn check_not_suspended(&self) -> Result<(), Error<SPI::Error>> {
        self.check_clear_of_suspended(&(0..u32::MAX))
    }

    pub(super) fn check_clear_of_suspended(
        &self,
        range: &Range<u32>,
    ) -> Result<(), Error<SPI::Error>> {
        match self.background {
            Some(Background { start, end, is_suspended: true, .. })
                if start.max(range.start) < end.min(range.end) =>
            {
                Err(Error::Suspended)
            }
            _ => Ok(()),
        }
    }
}

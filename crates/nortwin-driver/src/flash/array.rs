//! Reading, writing and erasing the array.

use core::ops::Range;

use nortwin_parts::Instruction::{self, Be, FastRead, Pp, Pw, Read};

use super::cycle::Job;
use super::{AsyncFlash, Flash};
use crate::Error;
use crate::hal::*;

#[maybe_async_cfg::maybe(
    idents(Flash(sync, async = "AsyncFlash"), SpiDevice(sync), DelayNs(sync)),
    sync(),
    async()
)]
impl<SPI: SpiDevice, D: DelayNs> Flash<SPI, D> {
    /// Fills `buffer` from `address` on. It uses FAST_READ, which works at every allowed clock.
    #[inline]
    pub async fn read(&mut self, address: u32, buffer: &mut [u8]) -> Result<(), Error<SPI::Error>> {
        self.read_with(false, address, buffer).await
    }

    /// Like [`read`](Self::read) with READ, which is one byte shorter but has a lower clock limit.
    pub async fn read_slow(
        &mut self,
        address: u32,
        buffer: &mut [u8],
    ) -> Result<(), Error<SPI::Error>> {
        self.read_with(true, address, buffer).await
    }

    /// Storage code makes many short reads, so the traits call this and save a nested future.
    #[inline]
    pub(crate) async fn read_with(
        &mut self,
        is_slow: bool,
        mut address: u32,
        buffer: &mut [u8],
    ) -> Result<(), Error<SPI::Error>> {
        let range = self.model.span(address, buffer.len())?;
        let mut form = self.at_hand.fast_read;
        let is_plain =
            !is_slow && self.bus.is_settled() && self.background.is_none() && form.switch.is_none();
        if !is_plain {
            self.check_clear_of_suspended(&range)?;
            form = self.form(if is_slow { Read } else { FastRead })?;
            self.bus.prepare(form).await?;
        }
        for piece in buffer.chunks_mut(self.config.receive_limit.max(1)) {
            self.bus.receive(form, address, piece).await?;
            address += piece.len() as u32;
        }
        if !is_plain {
            self.bus.leave_mode().await?;
        }
        Ok(())
    }

    /// Programs `data` with one PP for each page that it touches. Programming only turns ones
    /// into zeros, so [`erase`](Self::erase) first unless you want the AND of old and new.
    pub async fn program(&mut self, address: u32, data: &[u8]) -> Result<(), Error<SPI::Error>> {
        self.write_with(Pp, address, data).await
    }

    /// Replaces bytes in place on an M25PE, with one PW for each page that they touch.
    ///
    /// PW erases and programs its whole page. It wears the page, and a power cut can ruin the
    /// bytes of that page that you did not send.
    pub async fn rewrite(&mut self, address: u32, data: &[u8]) -> Result<(), Error<SPI::Error>> {
        self.write_with(Pw, address, data).await
    }

    async fn write_with(
        &mut self,
        instruction: Instruction,
        address: u32,
        mut data: &[u8],
    ) -> Result<(), Error<SPI::Error>> {
        let mut write = self.write(instruction, address, &[])?;
        let job = self.job(self.model.span(address, data.len())?).await?;
        let (limit, page_size) =
            (self.config.send_limit - write.form.header_len(), self.model.page_size());
        while !data.is_empty() {
            // M25PE80 §6.9 and §6.10: bytes past the end of a page would wrap to its start.
            let room = (page_size - (write.address & (page_size - 1))) as usize;
            (write.data, data) = data.split_at(room.min(limit).min(data.len()));
            let was_busy = self.execute(&write, job).await?;
            if !was_busy || self.config.verify || self.at_hand.has_fail_flags {
                self.confirm(&write, write.data.len() as u32, was_busy).await?;
            }
            write.address += write.data.len() as u32;
        }
        Ok(())
    }

    /// Erases a range and nothing outside it, with the mix of erase sizes that has the least
    /// typical time. Both ends must be multiples of
    /// [`Model::smallest_erase_size`](crate::Model::smallest_erase_size).
    pub async fn erase(&mut self, mut range: Range<u32>) -> Result<(), Error<SPI::Error>> {
        self.model.check_blocks(&range, self.model.smallest_erase_size())?;
        self.check_not_suspended()?;
        let job = self.job(range.clone()).await?;
        while let Some((instruction, size)) = self.model.cheapest_erase(&range) {
            self.erase_one(instruction, range.start, size, job).await?;
            range.start += size;
        }
        Ok(())
    }

    /// Sends one PE, SSE, BE32K, SE or BE, for the block that starts at `address`.
    pub async fn erase_block(
        &mut self,
        instruction: Instruction,
        address: u32,
    ) -> Result<(), Error<SPI::Error>> {
        let block = self.model.erase_block(instruction, address)?;
        self.check_not_suspended()?;
        let job = self.job(block.clone()).await?;
        self.erase_one(instruction, address, block.end - address, job).await
    }

    /// Erases the whole chip, with BE if it has that. It fails if any of the chip is protected or
    /// locked.
    pub async fn erase_chip(&mut self) -> Result<(), Error<SPI::Error>> {
        if self.model.has(Be) {
            self.erase_block(Be, 0).await
        } else {
            self.erase(0..self.model.size()).await
        }
    }

    async fn erase_one(
        &mut self,
        instruction: Instruction,
        address: u32,
        size: u32,
        job: Job,
    ) -> Result<(), Error<SPI::Error>> {
        let write = self.write(instruction, address, &[])?;
        let was_busy = self.execute(&write, job).await?;
        self.confirm(&write, size, was_busy).await
    }

    /// The first status register comes with each WREN, so only the others are read here.
    pub(super) async fn job(&mut self, range: Range<u32>) -> Result<Job, Error<SPI::Error>> {
        self.check_clear_of_suspended(&range)?;
        let mask = self.at_hand.range_bits & !0xFF;
        let other_registers =
            if mask == 0 || range.is_empty() { 0 } else { self.register_bits(mask).await? };
        Ok(Job { end: range.end, other_registers })
    }
}

//! One-time programmable memory: security registers, or a secured OTP area behind a mode. Both are
//! addressed here by offsets, which count their bytes from 0.

use core::ops::Range;

use nortwin_parts::Instruction::{self, Enso, Ersec, Exso, FastRead, Pp, Ppsec, Rdsec, Wrscur};
use nortwin_parts::{Otp, PAGE_SIZE, Role};

use super::cycle::{Job, Write};
use super::{AsyncFlash, Flash};
use crate::Error;
use crate::form::{Form, Switch};
use crate::hal::*;
use crate::model::check_aligned;

/// An offset's address on the bus, and the bytes from there to the end of its unit.
fn locate(otp: Otp, offset: u32) -> (u32, u32) {
    let size = otp.unit_size.max(1);
    (otp.first_address + offset / size * otp.stride + offset % size, size - offset % size)
}

#[maybe_async_cfg::maybe(
    idents(Flash(sync, async = "AsyncFlash"), SpiDevice(sync), DelayNs(sync)),
    sync(),
    async()
)]
impl<SPI: SpiDevice, D: DelayNs> Flash<SPI, D> {
    /// Fills `buffer` from the OTP area, whose size [`Model::otp`](crate::Model::otp) gives.
    pub async fn read_otp(
        &mut self,
        mut offset: u32,
        mut buffer: &mut [u8],
    ) -> Result<(), Error<SPI::Error>> {
        let otp = self.otp_with(offset, buffer.len())?;
        let (_, form) = self.otp_form(Rdsec, FastRead)?;
        while !buffer.is_empty() {
            let (address, room) = locate(otp, offset);
            let len = self.config.receive_limit.min(room as usize).min(buffer.len());
            let (piece, rest) = buffer.split_at_mut(len);
            self.bus.ask(form, address, piece).await?;
            (offset, buffer) = (offset + len as u32, rest);
        }
        Ok(())
    }

    /// Programs the OTP area, and reads it back. On Macronix's chips this cannot be undone.
    pub async fn program_otp(
        &mut self,
        mut offset: u32,
        mut data: &[u8],
    ) -> Result<(), Error<SPI::Error>> {
        let otp = self.otp_with(offset, data.len())?;
        let ((instruction, form), (_, read)) =
            (self.otp_form(Ppsec, Pp)?, self.otp_form(Rdsec, FastRead)?);
        self.check_not_suspended()?;
        self.check_unlocked(otp, offset..offset + data.len() as u32).await?;
        let limit = self.config.send_limit - form.header_len();
        while !data.is_empty() {
            let (address, room) = locate(otp, offset);
            let room = room.min(PAGE_SIZE - address % PAGE_SIZE) as usize;
            let (piece, rest) = data.split_at(room.min(limit).min(data.len()));
            let write = Write { instruction, form, address, data: piece };
            let was_busy = self.execute(&write, Job::default()).await?;
            self.read_back(read, &write, piece.len() as u32, was_busy).await?;
            (offset, data) = (offset + piece.len() as u32, rest);
        }
        Ok(())
    }

    /// Erases whole security registers, and reads them back. On a chip that erases them together,
    /// the range must be all of them.
    pub async fn erase_otp(&mut self, range: Range<u32>) -> Result<(), Error<SPI::Error>> {
        let otp = self.otp_over(&range)?;
        let (read, mut write) = (self.form(Rdsec), self.write(Ersec, 0, &[])?);
        let (read, erase_size) =
            (read?, if otp.erases_together { otp.size() } else { otp.unit_size });
        check_aligned(range.start, erase_size).and(check_aligned(range.end, erase_size))?;
        self.check_unlocked(otp, range.clone()).await?;
        let (mut offset, mut was_busy) = (range.start, false);
        while offset < range.end {
            let len;
            (write.address, len) = locate(otp, offset);
            if offset.is_multiple_of(erase_size) {
                was_busy = self.execute(&write, Job::default()).await?;
            }
            self.read_back(read, &write, len, was_busy).await?;
            offset += len;
        }
        Ok(())
    }

    /// Locks part of the OTP area **for good**. The range must be whole security registers on
    /// Winbond's chips, and the whole area on the others, which have one lock.
    pub async fn lock_otp(&mut self, range: Range<u32>) -> Result<(), Error<SPI::Error>> {
        let otp = self.otp_over(&range)?;
        let lock_size = if self.has_a_lock_for_each(otp) { otp.unit_size } else { otp.size() };
        check_aligned(range.start, lock_size).and(check_aligned(range.end, lock_size))?;
        let mask = self.otp_lock_bits(otp, range.clone());
        if !self.model.has(Wrscur) {
            return self.write_registers(mask, mask).await;
        } else if range.is_empty() || self.register_bits(mask).await? != 0 {
            return Ok(());
        }
        let write = self.write(Wrscur, 0, &[])?;
        // The MX25L1605D's datasheet gives it no time, and does not say that it clears WEL.
        self.begin(&write, Job::default()).await?;
        self.bus.expect_any_cycle();
        if self.register_bits(mask).await? == 0 {
            return Err(Error::Rejected { instruction: Wrscur, address: 0 });
        }
        Ok(())
    }

    /// Whether this byte of the OTP area is locked for good.
    pub async fn is_otp_locked(&mut self, offset: u32) -> Result<bool, Error<SPI::Error>> {
        let otp = self.otp_with(offset, 1)?;
        Ok(self.register_bits(self.otp_lock_bits(otp, offset..offset + 1)).await? != 0)
    }

    async fn check_unlocked(
        &mut self,
        otp: Otp,
        range: Range<u32>,
    ) -> Result<(), Error<SPI::Error>> {
        let mut offset = range.start;
        while offset < range.end {
            if self.is_otp_locked(offset).await? {
                return Err(Error::OtpLocked { offset });
            }
            offset += locate(otp, offset).1;
        }
        Ok(())
    }

    fn has_a_lock_for_each(&self, otp: Otp) -> bool {
        otp.units > 1 && self.model.mask(&[Role::OtpLock]).count_ones() == otp.units
    }

    /// The register bits that lock any of a range.
    fn otp_lock_bits(&self, otp: Otp, range: Range<u32>) -> u32 {
        let all = if range.is_empty() { 0 } else { self.model.mask(&[Role::OtpLock]) };
        if !self.has_a_lock_for_each(otp) {
            return all;
        }
        let (size, lowest) = (otp.unit_size.max(1), all & all.wrapping_neg());
        (range.start / size..range.end.div_ceil(size))
            .fold(0, |mask, unit| mask | lowest.wrapping_shl(unit))
    }

    /// The chip's own instruction for the OTP area, or else the array's in OTP mode.
    fn otp_form(
        &self,
        own: Instruction,
        of_array: Instruction,
    ) -> Result<(Instruction, Form), Error<SPI::Error>> {
        match self.model.first().and_then(|part| Switch::between(part, Enso, Exso)) {
            None => Ok((own, self.form(own)?)),
            Some(switch) => {
                self.form(Enso)?;
                Ok((of_array, Form { switch: Some(switch), ..self.form(of_array)? }))
            }
        }
    }

    fn otp_with(&self, offset: u32, len: usize) -> Result<Otp, Error<SPI::Error>> {
        self.otp_over(&(offset..offset.saturating_add(u32::try_from(len).unwrap_or(u32::MAX))))
    }

    fn otp_over(&self, &Range { start, end }: &Range<u32>) -> Result<Otp, Error<SPI::Error>> {
        let otp = self.model.otp().ok_or(Error::Unsupported(Rdsec))?;
        if start <= end && end <= otp.size() {
            Ok(otp)
        } else {
            Err(Error::OutOfRange { start, end })
        }
    }
}

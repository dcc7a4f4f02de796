//! One instruction that changes the chip: enable it, send it, wait for it, and prove that it ran.

use nortwin_parts::Instruction::{self, Pp, Pw};
use nortwin_parts::{Role, Status};

use super::bus::State;
use super::{AsyncFlash, Flash};
use crate::Error;
use crate::form::Form;
use crate::hal::*;
use crate::schedule::Schedule;

/// The bytes read back at a time. The buffer is part of every writing future, so it is small.
const READ_BACK_SIZE: usize = 32;

/// An instruction that needs WREN.
#[derive(Clone, Copy)]
pub(super) struct Write<'a> {
    pub(super) instruction: Instruction,
    pub(super) form: Form,
    pub(super) address: u32,
    pub(super) data: &'a [u8],
}

/// The addresses that a call has still to change, which the BP bits must leave free.
#[derive(Clone, Copy, Default)]
pub(super) struct Job {
    pub(super) end: u32,
    /// The protection bits outside the first status register, as the call found them.
    pub(super) other_registers: u32,
}

#[maybe_async_cfg::maybe(
    idents(Flash(sync, async = "AsyncFlash"), SpiDevice(sync), DelayNs(sync)),
    sync(),
    async()
)]
impl<SPI: SpiDevice, D: DelayNs> Flash<SPI, D> {
    /// Sets the write enable latch (WREN) and checks it. The calls that write do this themselves.
    pub async fn write_enable(&mut self) -> Result<(), Error<SPI::Error>> {
        self.bus.settle().await?;
        self.enable().await.map(drop)
    }

    /// Clears the write enable latch (WRDI).
    pub async fn write_disable(&mut self) -> Result<(), Error<SPI::Error>> {
        self.bus.settle().await?;
        self.bus.disable().await
    }

    pub(super) async fn enable(&mut self) -> Result<Status, Error<SPI::Error>> {
        for is_last_try in [false, true] {
            self.bus.send(Form::WREN, 0, &[]).await?;
            let status = self.bus.status().await?;
            if status.wip() {
                // Someone else began a cycle, and any WEL belongs to that.
                let schedule = self.bus.expect_any_cycle();
                self.bus.finish(status, schedule).await?;
            } else if status.wel() {
                return Ok(status);
            } else if !is_last_try {
                // M25PE80 §7: the chip ignores WREN for tPUW after its supply returns.
                self.bus.pause(self.bus.habits.power_up_us).await;
            }
        }
        Err(Error::WriteNotEnabled)
    }

    pub(super) fn write<'a>(
        &self,
        instruction: Instruction,
        address: u32,
        data: &'a [u8],
    ) -> Result<Write<'a>, Error<SPI::Error>> {
        let form = match self.at_hand.program {
            Some(form) if instruction == Pp && self.background.is_none() => form,
            _ => self.form(instruction)?,
        };
        Ok(Write { instruction, form, address, data })
    }

    /// Sends a write, unless the BP bits protect any of the job. Returns the first poll's answer.
    pub(super) async fn begin(
        &mut self,
        write: &Write<'_>,
        job: Job,
    ) -> Result<(Status, Schedule), Error<SPI::Error>> {
        let schedule = self.at_hand.schedule(&self.model, write.instruction, write.data.len());
        // The mode goes first, or the chip could take the instruction with another address.
        if !self.bus.is_settled() || write.form.switch.is_some() {
            self.bus.prepare(write.form).await?;
        }
        self.background.take_if(|erase| !erase.is_suspended);
        self.bus.state = State::Busy(schedule);
        let status = self.enable().await?;
        let bits = (job.other_registers | u32::from(status.0)) & self.at_hand.range_bits;
        let protected = if bits == 0 { 0..0 } else { self.model.protected_by(bits) };
        let address = write.address.max(protected.start);
        if address < job.end.min(protected.end) {
            self.give_up().await?;
            return Err(Error::Protected { address });
        }
        self.bus.state = State::Busy(schedule);
        self.bus.send(write.form, write.address, write.data).await?;
        Ok((self.bus.status().await?, schedule))
    }

    /// Waits for the end of a write that has begun.
    pub(super) async fn end(
        &mut self,
        write: &Write<'_>,
        first: Status,
        schedule: Schedule,
    ) -> Result<(), Error<SPI::Error>> {
        // M25PE80 §4.8.1: an instruction that completes clears WEL.
        if self.bus.finish(first, schedule).await?.wel() {
            self.give_up().await?;
            return Err(Error::Rejected { instruction: write.instruction, address: write.address });
        }
        self.bus.state = State::Ready;
        if self.bus.mode.is_some() {
            self.bus.leave_mode().await?;
        }
        Ok(())
    }

    /// Runs a write to its end. Returns whether the chip was seen busy, which proves that it took
    /// the instruction.
    pub(super) async fn execute(
        &mut self,
        write: &Write<'_>,
        job: Job,
    ) -> Result<bool, Error<SPI::Error>> {
        let (first, schedule) = self.begin(write, job).await?;
        self.end(write, first, schedule).await?;
        Ok(first.wip())
    }

    /// Leaves an idle chip write-disabled.
    pub(super) async fn give_up(&mut self) -> Result<(), Error<SPI::Error>> {
        self.bus.disable().await?;
        self.bus.leave_mode().await
    }

    /// Proves that a program or an erase of the array, which has ended, did its work.
    pub(super) async fn confirm(
        &mut self,
        write: &Write<'_>,
        len: u32,
        was_busy: bool,
    ) -> Result<(), Error<SPI::Error>> {
        let flag = if write.data.is_empty() { Role::EraseFailed } else { Role::ProgramFailed };
        let mask = self.model.mask(&[flag]);
        if mask != 0 && self.register_bits(mask).await? != 0 {
            return Err(Error::Rejected { instruction: write.instruction, address: write.address });
        }
        // A chip never seen busy was quicker than the host, or dropped the instruction. Most
        // datasheets do not say what WEL is after that, so only the data can tell.
        if was_busy && !self.config.verify {
            return Ok(());
        }
        let read = self.form(Instruction::FastRead)?;
        self.read_back(read, write, len, was_busy).await
    }

    /// Checks the `len` bytes from a write's address.
    pub(super) async fn read_back(
        &mut self,
        read: Form,
        write: &Write<'_>,
        len: u32,
        was_busy: bool,
    ) -> Result<(), Error<SPI::Error>> {
        let mut buffer = [0; READ_BACK_SIZE];
        let (mut sent, instruction) = (write.data.iter(), write.instruction);
        let (mut address, end) = (write.address, write.address + len);
        while address < end {
            let len = self.config.receive_limit.min((end - address) as usize);
            let (piece, _) = buffer.split_at_mut(len.min(READ_BACK_SIZE));
            self.bus.ask(read, address, piece).await?;
            for &found in piece.iter() {
                let is_right = match sent.next() {
                    Some(&sent) if instruction == Pw => found == sent,
                    // Programming is an AND, so only the zeros are certain.
                    Some(&sent) => found & !sent == 0,
                    None => found == 0xFF,
                };
                match (is_right, was_busy) {
                    (true, _) => address += 1,
                    (false, true) => return Err(Error::Mismatch { address }),
                    (false, false) => {
                        return Err(Error::Rejected { instruction, address: write.address });
                    }
                }
            }
        }
        // An absent chip can read as just what was hoped for.
        self.bus.jedec_id().await.map(drop)
    }
}

//! Transactions, and the record of what the chip may be doing between calls.

use embedded_hal::spi::Operation;
use nortwin_parts::Status;

use super::habits::Habits;
use crate::Error;
use crate::form::{Form, Switch};
use crate::hal::*;
use crate::schedule::Schedule;

/// The worst that the chip may be doing. It is set before the instruction that brings it about
/// and cleared after the wait, so it stays true wherever a call fails or is dropped.
#[derive(Clone, Copy, Debug)]
pub(super) enum State {
    Ready,
    Busy(Schedule),
    Asleep,
    /// Deaf for up to this many microseconds, and then perhaps asleep.
    Drowsy(u32),
}

#[maybe_async_cfg::maybe(idents(Bus(sync)), sync(), async())]
#[derive(Debug)]
pub(super) struct Bus<SPI, D> {
    spi: SPI,
    delay: D,
    pub(super) habits: Habits,
    pub(super) state: State,
    /// A mode that the chip may be in, and must leave.
    pub(super) mode: Option<Switch>,
    /// A future was dropped inside a transaction.
    may_be_selected: bool,
}

#[maybe_async_cfg::maybe(idents(Bus(sync), SpiDevice(sync), DelayNs(sync)), sync(), async())]
impl<SPI: SpiDevice, D: DelayNs> Bus<SPI, D> {
    pub(super) fn new(spi: SPI, delay: D, habits: Habits) -> Self {
        Self { spi, delay, habits, state: State::Ready, mode: None, may_be_selected: false }
    }

    pub(super) fn release(self) -> (SPI, D) {
        (self.spi, self.delay)
    }

    pub(super) async fn pause(&mut self, us: u32) {
        self.delay.delay_us(us).await;
    }

    pub(super) async fn send(
        &mut self,
        form: Form,
        address: u32,
        data: &[u8],
    ) -> Result<(), Error<SPI::Error>> {
        let header = form.header(address);
        let mut operations = [Operation::Write(header.as_ref()), Operation::Write(data)];
        let operations = match &mut operations {
            // Some SPI devices refuse an empty transfer.
            [header, _] if data.is_empty() => core::slice::from_mut(header),
            both => both,
        };
        self.may_be_selected = true;
        let result = self.spi.transaction(operations).await;
        self.may_be_selected = false;
        result.map_err(Error::Spi)
    }

    #[inline]
    pub(super) async fn receive(
        &mut self,
        form: Form,
        address: u32,
        answer: &mut [u8],
    ) -> Result<(), Error<SPI::Error>> {
        let header = form.header(address);
        let mut operations = [Operation::Write(header.as_ref()), Operation::Read(answer)];
        self.may_be_selected = true;
        let result = self.spi.transaction(&mut operations).await;
        self.may_be_selected = false;
        result.map_err(Error::Spi)
    }

    pub(super) async fn receive_byte(&mut self, form: Form) -> Result<u8, Error<SPI::Error>> {
        let mut byte = 0;
        self.receive(form, 0, core::slice::from_mut(&mut byte)).await?;
        Ok(byte)
    }

    /// Reads from a chip that is ready, and in the mode that the form needs.
    pub(super) async fn ask(
        &mut self,
        form: Form,
        address: u32,
        answer: &mut [u8],
    ) -> Result<(), Error<SPI::Error>> {
        self.prepare(form).await?;
        self.receive(form, address, answer).await?;
        self.leave_mode().await
    }

    pub(super) async fn status(&mut self) -> Result<Status, Error<SPI::Error>> {
        let mut bits = 0;
        self.receive(Form::RDSR, 0, core::slice::from_mut(&mut bits)).await?;
        if bits != 0xFF {
            return Ok(Status(bits));
        }
        // An ST chip never reads so, but one with more protection bits does during a cycle.
        for witness in self.habits.witnesses {
            if let Some(opcode) = witness
                && self.receive_byte(Form::bare(opcode)).await? != 0xFF
            {
                return Ok(Status(bits));
            }
        }
        Err(Error::NoChip)
    }

    pub(super) async fn jedec_id(&mut self) -> Result<[u8; 3], Error<SPI::Error>> {
        let mut id = [0; 3];
        self.receive(Form::RDID, 0, &mut id).await?;
        if matches!(id, [0 | 0xFF, ..]) { Err(Error::NoChip) } else { Ok(id) }
    }

    /// Polls until the chip is idle, given what the first poll said.
    pub(super) async fn finish(
        &mut self,
        mut status: Status,
        mut schedule: Schedule,
    ) -> Result<Status, Error<SPI::Error>> {
        while status.wip() {
            let pause = schedule.next().ok_or(Error::Timeout { limit_us: schedule.limit_us() })?;
            self.pause(pause).await;
            status = self.status().await?;
        }
        Ok(status)
    }

    /// Notes that someone else may have begun a cycle.
    pub(super) fn expect_any_cycle(&mut self) -> Schedule {
        let schedule = Schedule::for_any_cycle(self.habits.longest_cycle_us);
        self.state = State::Busy(schedule);
        schedule
    }

    #[inline]
    pub(super) fn is_settled(&self) -> bool {
        matches!(self.state, State::Ready) && self.mode.is_none() && !self.may_be_selected
    }

    /// Makes the chip ready for any instruction. It sends nothing after a call that went well.
    pub(super) async fn settle(&mut self) -> Result<(), Error<SPI::Error>> {
        self.rouse().await?;
        if let State::Busy(schedule) = self.state {
            let status = self.status().await?;
            if self.finish(status, schedule).await?.wel() {
                self.send(Form::WRDI, 0, &[]).await?;
            }
            self.state = State::Ready;
        }
        self.leave_mode().await
    }

    /// Makes the chip ready for RDSR.
    pub(super) async fn rouse(&mut self) -> Result<(), Error<SPI::Error>> {
        if self.may_be_selected {
            // Common `SpiDevice`s leave S low when their future is dropped. The next opcode would
            // then be taken as data, and might be programmed. An empty transaction raises S.
            self.spi.transaction(&mut []).await.map_err(Error::Spi)?;
            self.may_be_selected = false;
        }
        if let State::Drowsy(us) = self.state {
            self.pause(us).await;
        }
        if matches!(self.state, State::Drowsy(_) | State::Asleep) {
            self.wake().await?;
        }
        Ok(())
    }

    /// Makes the chip ready, and puts it in the mode that a form needs. The driver never counts on
    /// a mode from an earlier call, which a reset of the chip would have ended.
    pub(super) async fn prepare(&mut self, form: Form) -> Result<(), Error<SPI::Error>> {
        self.settle().await?;
        let Some(switch) = form.switch else { return Ok(()) };
        self.mode = Some(switch);
        self.send_enabled(switch.enter, &[], switch.needs_write_enable).await
    }

    pub(super) async fn leave_mode(&mut self) -> Result<(), Error<SPI::Error>> {
        if let Some(switch @ Switch { leave: Some(leave), .. }) = self.mode {
            self.send_enabled(leave, &[], switch.needs_write_enable).await?;
            if let Some(opcode) = switch.write_extended_address {
                self.send_enabled(opcode, &[0], true).await?;
            }
        }
        self.mode = None;
        Ok(())
    }

    /// For an instruction that starts no cycle, and may leave WEL set.
    pub(super) async fn send_enabled(
        &mut self,
        opcode: u8,
        data: &[u8],
        needs_wel: bool,
    ) -> Result<(), Error<SPI::Error>> {
        if needs_wel {
            self.expect_any_cycle();
            self.send(Form::WREN, 0, &[]).await?;
        }
        self.send(Form::bare(opcode), 0, data).await?;
        if needs_wel {
            self.disable().await?;
        }
        Ok(())
    }

    /// Clears WEL on a chip that is idle.
    pub(super) async fn disable(&mut self) -> Result<(), Error<SPI::Error>> {
        self.send(Form::WRDI, 0, &[]).await?;
        self.state = State::Ready;
        Ok(())
    }

    pub(super) async fn wake(&mut self) -> Result<(), Error<SPI::Error>> {
        let Some(opcode) = self.habits.wake else {
            self.state = State::Ready;
            return Ok(());
        };
        self.change_state(Form::bare(opcode), self.habits.wake_us, State::Ready).await
    }

    pub(super) async fn sleep(&mut self, form: Form) -> Result<(), Error<SPI::Error>> {
        if matches!(self.state, State::Asleep) {
            return Ok(());
        }
        self.settle().await?;
        self.change_state(form, self.habits.sleep_us, State::Asleep).await
    }

    /// M25PE80 §6.16 and §6.17: S must stay high while the state changes.
    pub(super) async fn change_state(
        &mut self,
        form: Form,
        wait_us: u32,
        state: State,
    ) -> Result<(), Error<SPI::Error>> {
        self.state = State::Drowsy(wait_us);
        self.send(form, 0, &[]).await?;
        self.pause(wait_us).await;
        self.state = state;
        Ok(())
    }
}

//! The driver. Each `impl` is written once, as async code; `maybe_async_cfg` emits it for
//! [`AsyncFlash`], and without `async` and `.await` for [`Flash`].

mod array;
mod at_hand;
mod bus;
mod cycle;
mod habits;
mod locks;
mod otp;
mod protection;
mod registers;
mod start_up;
mod suspend;

use nortwin_parts::Instruction::{self, Dp, Rdid, Rduid, Res, Rst, Rsten};
use nortwin_parts::{Limit, Part};

use self::at_hand::AtHand;
use self::bus::{Bus, BusAsync, State};
use crate::form::{Form, Switch};
use crate::hal::*;
use crate::{Config, Error, Model};

/// The blocking driver.
///
/// Set the SPI device to mode 0 or 3, at up to the part's clock limit. The device must keep chip
/// select (S) high for tSHSL between transactions, which is at most 200 ns; the driver adds no delay
/// for that. To keep the device and the delay when start-up fails, pass them by `&mut`.
///
/// ```
/// use nortwin_driver::{Flash, M25PE16};
/// # let twin = nortwin::Twin::new(nortwin::Chip::new(&M25PE16));
/// # let (spi, delay) = (twin.spi(), twin.delay());
///
/// let mut flash = Flash::new(spi, delay, &M25PE16)?;
/// flash.erase(0x1000..0x2000)?;
/// flash.program(0x10FE, b"across a page boundary")?;
///
/// let mut word = [0; 6];
/// flash.read(0x10FE, &mut word)?;
/// assert_eq!(&word, b"across");
/// # twin.assert_no_findings();
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug)]
pub struct Flash<SPI, D> {
    bus: Bus<SPI, D>,
    model: Model,
    config: Config,
    at_hand: AtHand,
    /// The chip powers up in 4-byte mode, and so is left in it.
    rests_in_four_byte_mode: bool,
    background: Option<Background>,
}

/// The async driver, with the methods of [`Flash`].
///
/// Any of its futures may be dropped. The operation may then be partly done. The next call ends
/// any open transaction and waits for any running cycle before it does its own work.
///
/// ```
/// use nortwin_driver::{AsyncFlash, M25P64};
/// # let twin = nortwin::Twin::new(nortwin::Chip::new(&M25P64));
/// # let (spi, delay) = (twin.spi(), twin.delay());
/// # embassy_futures::block_on(async {
///
/// let mut flash = AsyncFlash::probe(spi, delay).await?;
/// assert_eq!(flash.model().part(), Some(&M25P64));
/// flash.erase_chip().await?;
/// # twin.assert_no_findings();
/// # Ok::<(), Box<dyn std::error::Error>>(()) }).unwrap();
/// ```
#[derive(Debug)]
pub struct AsyncFlash<SPI, D> {
    bus: BusAsync<SPI, D>,
    model: Model,
    config: Config,
    at_hand: AtHand,
    /// The chip powers up in 4-byte mode, and so is left in it.
    rests_in_four_byte_mode: bool,
    background: Option<Background>,
}

/// An erase that was begun, and not yet seen to its end.
#[derive(Clone, Copy, Debug)]
struct Background {
    instruction: Instruction,
    start: u32,
    end: u32,
    /// Set before SUSPEND and cleared after RESUME, so that a dropped future errs on the safe side.
    is_suspended: bool,
}

#[maybe_async_cfg::maybe(
    idents(Flash(sync, async = "AsyncFlash"), Bus(sync), SpiDevice(sync), DelayNs(sync)),
    sync(),
    async()
)]
impl<SPI: SpiDevice, D: DelayNs> Flash<SPI, D> {
    /// What the chip is: its size, instructions and times.
    pub fn model(&self) -> Model {
        self.model
    }

    /// Gives back the SPI device and the delay.
    pub fn release(self) -> (SPI, D) {
        self.bus.release()
    }

    /// Reads the JEDEC ID again (RDID), which shows that the chip is still there.
    pub async fn jedec_id(&mut self) -> Result<[u8; 3], Error<SPI::Error>> {
        self.bus.settle().await?;
        self.bus.jedec_id().await
    }

    /// Reads the factory's unique ID. One that is [shorter](Model::unique_id_len) than 16 bytes is
    /// followed by zeros. ST's are all zeros unless the buyer ordered otherwise.
    pub async fn unique_id(&mut self) -> Result<[u8; 16], Error<SPI::Error>> {
        if self.model.has(Rduid) {
            let mut id = [0; 16];
            let (answer, _) = id.split_at_mut(self.model.unique_id_len().min(16));
            self.ask(Rduid, 0, answer).await?;
            return Ok(id);
        }
        self.model.require_that(Rdid, Part::has_unique_id)?;
        let mut answer = [0; 20];
        self.ask(Rdid, 0, &mut answer).await?;
        match answer {
            // M25PE80 §6.3: the length comes first. An older edition leaves Q undriven there.
            [_, _, _, 0x10, id @ ..] => Ok(id),
            _ => Err(Error::Unsupported(Rdid)),
        }
    }

    /// Reads the one-byte electronic signature (RES).
    pub async fn signature(&mut self) -> Result<u8, Error<SPI::Error>> {
        self.ask_byte(Res, 0).await
    }

    /// Puts the chip into deep power-down (DP). Any later call wakes it.
    pub async fn sleep(&mut self) -> Result<(), Error<SPI::Error>> {
        let form = self.model.form(Dp)?;
        self.check_not_suspended()?;
        self.bus.sleep(form).await
    }

    /// Wakes the chip now (RDP) if it was put to sleep, so that the next call need not.
    pub async fn wake(&mut self) -> Result<(), Error<SPI::Error>> {
        self.bus.rouse().await
    }

    /// Resets the chip by software, which gives its volatile bits and its locks their power-up
    /// values. A running or suspended cycle ends first, so no data is torn. Only a cycle that
    /// outlasts the datasheet's maximum is cut short.
    pub async fn reset(&mut self) -> Result<(), Error<SPI::Error>> {
        let (enable, reset) = (self.model.form(Rsten)?, self.model.form(Rst)?);
        self.resume().await?;
        let mut recovery_us = self.model.limit_us(Limit::Rst);
        match self.bus.settle().await {
            Err(Error::Timeout { .. }) => recovery_us += self.model.limit_us(Limit::RstErase),
            other => other?,
        }
        self.background = None;
        self.bus.send(enable, 0, &[]).await?;
        self.bus.change_state(reset, recovery_us, State::Ready).await
    }

    /// An instruction's form, if the chip can take it now.
    fn form(&self, instruction: Instruction) -> Result<Form, Error<SPI::Error>> {
        let mut form = self.model.form(instruction)?;
        if self.is_suspended() && !self.model.hears_while_suspended(instruction) {
            return Err(Error::Suspended);
        }
        if self.rests_in_four_byte_mode {
            form.switch = form.switch.map(|switch| Switch { leave: None, ..switch });
        }
        Ok(form)
    }

    async fn ask(
        &mut self,
        instruction: Instruction,
        address: u32,
        answer: &mut [u8],
    ) -> Result<(), Error<SPI::Error>> {
        let form = self.form(instruction)?;
        self.bus.ask(form, address, answer).await
    }

    async fn ask_byte(
        &mut self,
        instruction: Instruction,
        address: u32,
    ) -> Result<u8, Error<SPI::Error>> {
        let mut byte = 0;
        self.ask(instruction, address, core::slice::from_mut(&mut byte)).await?;
        Ok(byte)
    }
}

//! The driver. Each `impl` is written once, as async code; `maybe_async_cfg` emits it for
//! [`AsyncFlash`], and without `async` and `.await` for [`Flash`].

mod array;
mod bus;
mod cycle;
mod locks;
mod protection;

use nortwin_parts::Instruction::{Dp, Rdid, Rdp, Res};
use nortwin_parts::{Limit, PARTS, Part};

use self::bus::{Bus, BusAsync, State};
use self::hal::*;
use crate::model::limit_us;
use crate::schedule::Schedule;
use crate::{Config, Error, Model};

/// Both sets of traits, by the names that `maybe_async_cfg` gives them.
pub(crate) mod hal {
    pub(crate) use embedded_hal::delay::DelayNs;
    pub(crate) use embedded_hal::spi::SpiDevice;
    pub(crate) use embedded_hal_async::delay::DelayNs as DelayNsAsync;
    pub(crate) use embedded_hal_async::spi::SpiDevice as SpiDeviceAsync;
}

/// The blocking driver.
///
/// Set the SPI device to mode 0 or 3, at up to 50 MHz (75 MHz on the last M25PE80). The device must
/// keep chip select (S) high for tSHSL between transactions, which is 100 ns or 200 ns; the driver
/// adds no delay for that. To keep the device and the delay when start-up fails, pass them by `&mut`.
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
}

#[maybe_async_cfg::maybe(
    idents(Flash(sync, async = "AsyncFlash"), Bus(sync), SpiDevice(sync), DelayNs(sync)),
    sync(),
    async()
)]
impl<SPI: SpiDevice, D: DelayNs> Flash<SPI, D> {
    /// Starts up a chip whose part and edition you know.
    pub async fn new(spi: SPI, delay: D, part: &'static Part) -> Result<Self, Error<SPI::Error>> {
        Self::with_config(spi, delay, Config::new().part(part)).await
    }

    /// Starts up whichever supported chip answers. The M25PE80 editions share a JEDEC ID, so on
    /// those the driver then uses only what all have: no SSE, WRSR or unique ID.
    pub async fn probe(spi: SPI, delay: D) -> Result<Self, Error<SPI::Error>> {
        Self::with_config(spi, delay, Config::new()).await
    }

    /// Starts up with options. Like [`new`](Self::new) and [`probe`](Self::probe), it waits out
    /// power-up, wakes the chip, lets a running cycle finish and checks the JEDEC ID.
    pub async fn with_config(
        spi: SPI,
        delay: D,
        config: Config,
    ) -> Result<Self, Error<SPI::Error>> {
        if config.send_limit < Config::LEAST_SEND || config.receive_limit < Config::LEAST_RECEIVE {
            return Err(Error::TransferLimit);
        }
        let mut bus = Bus::new(spi, delay);
        if config.power_up_wait {
            bus.pause(limit_us(Limit::Puw)).await;
        }
        let candidates =
            || PARTS.iter().copied().filter(|&part| config.part.is_none_or(|named| named == part));
        // A sleeping chip hears only RDP and a busy one only RDSR, so one of them must go unheard.
        // Firmware restarts far more often with the chip asleep.
        if candidates().any(|part| part.supports(Rdp)) {
            bus.wake().await?;
        }
        bus.state = State::Busy(Schedule::for_any_cycle(candidates()));
        bus.settle().await?;

        let found = bus.jedec_id().await?;
        let model = match config.part {
            Some(part) if part.jedec_id() == found => Model::of(part),
            Some(expected) => return Err(Error::WrongChip { expected, found }),
            None => Model::from_jedec_id(found).ok_or(Error::UnknownChip(found))?,
        };
        Ok(Self { bus, model, config })
    }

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

    /// Reads the 16 bytes of factory data of a 75 MHz M25PE80 (RDID). They are zero unless the
    /// buyer ordered otherwise.
    pub async fn unique_id(&mut self) -> Result<[u8; 16], Error<SPI::Error>> {
        self.model.require_that(Rdid, Part::has_unique_id)?;
        self.bus.settle().await?;
        let mut answer = [0; 20];
        self.bus.receive(Rdid, 0, &mut answer).await?;
        match answer {
            // §6.3: the length comes first. An older edition leaves Q undriven there.
            [_, _, _, 0x10, id @ ..] => Ok(id),
            _ => Err(Error::Unsupported(Rdid)),
        }
    }

    /// Reads the electronic signature of an M25P64 (RES).
    pub async fn signature(&mut self) -> Result<u8, Error<SPI::Error>> {
        self.model.require(Res)?;
        self.bus.settle().await?;
        self.bus.receive_byte(Res, 0).await
    }

    /// Puts an M25PE into deep power-down (DP). Any later call wakes it.
    pub async fn sleep(&mut self) -> Result<(), Error<SPI::Error>> {
        self.model.require(Dp)?;
        self.bus.sleep().await
    }

    /// Wakes the chip now (RDP) if it was put to sleep, so that the next call need not.
    pub async fn wake(&mut self) -> Result<(), Error<SPI::Error>> {
        self.bus.rouse().await
    }
}

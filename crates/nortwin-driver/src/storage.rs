//! The `embedded-storage` traits. Two sets of them both have `read` and `write`, with different
//! meanings, so each set has a type of its own.

use embedded_storage::nor_flash::{ErrorType, MultiwriteNorFlash, NorFlash, ReadNorFlash};
use embedded_storage::{ReadStorage, Storage};
use embedded_storage_async::nor_flash::{
    MultiwriteNorFlash as MultiwriteNorFlashAsync, NorFlash as NorFlashAsync,
    ReadNorFlash as ReadNorFlashAsync,
};
use embedded_storage_async::{ReadStorage as ReadStorageAsync, Storage as StorageAsync};
use nortwin_parts::Instruction::{self, Pe, Pw, Se, Sse};
use nortwin_parts::{PAGE_SIZE, SECTOR_SIZE, SUBSECTOR_SIZE};

use crate::hal::*;
use crate::{AsyncFlash, Error, Flash};

/// A [`Flash`] or [`AsyncFlash`] as a `NorFlash` and `MultiwriteNorFlash` with this erase size.
/// Reads and writes may have any address and length.
///
/// ```
/// use embedded_storage::nor_flash::NorFlash;
/// use nortwin_driver::{Flash, M25PE16};
/// # let twin = nortwin::Twin::new(nortwin::Chip::new(&M25PE16));
/// # let (spi, delay) = (twin.spi(), twin.delay());
///
/// let mut storage = Flash::new(spi, delay, &M25PE16)?.into_nor_storage::<4096>()?;
/// storage.erase(0, 8192)?;
/// storage.write(100, b"hello")?;
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
///
/// An erase size that no part has does not compile:
///
/// ```compile_fail,E0080
/// # let twin = nortwin::Twin::new(nortwin::Chip::new(&nortwin::M25PE16));
/// # let flash = nortwin_driver::Flash::probe(twin.spi(), twin.delay()).unwrap();
/// flash.into_nor_storage::<512>();
/// ```
#[derive(Debug)]
pub struct NorStorage<F, const ERASE_SIZE: usize>(F);

/// A [`Flash`] or [`AsyncFlash`] on an M25PE as a `Storage`, whose writes need no erase. They
/// are [`Flash::rewrite`]s, with its wear and its risk to the rest of the page.
///
/// ```
/// use embedded_storage::{ReadStorage, Storage};
/// use nortwin_driver::Flash;
/// # let twin = nortwin::Twin::new(nortwin::Chip::new(&nortwin::M25PE80));
/// # let (spi, delay) = (twin.spi(), twin.delay());
///
/// let mut storage = Flash::probe(spi, delay)?.into_byte_storage()?;
/// storage.write(0, b"cold")?;
/// storage.write(0, b"g")?;
///
/// let mut word = [0; 4];
/// storage.read(0, &mut word)?;
/// assert_eq!(&word, b"gold");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug)]
pub struct ByteStorage<F>(F);

impl<F, const ERASE_SIZE: usize> NorStorage<F, ERASE_SIZE> {
    const ERASE: Instruction = {
        let is_page = ERASE_SIZE == PAGE_SIZE as usize;
        let is_subsector = ERASE_SIZE == SUBSECTOR_SIZE as usize;
        let is_sector = ERASE_SIZE == SECTOR_SIZE as usize;
        assert!(is_page || is_subsector || is_sector, "the erase size must be 256, 4096 or 65536");
        match (is_page, is_subsector) {
            (true, _) => Pe,
            (_, true) => Sse,
            _ => Se,
        }
    };

    /// The driver, for sleep, protection and the like.
    pub fn flash_mut(&mut self) -> &mut F {
        &mut self.0
    }

    /// Gives back the driver.
    pub fn into_flash(self) -> F {
        self.0
    }
}

impl<F> ByteStorage<F> {
    /// The driver, for sleep, protection and the like.
    pub fn flash_mut(&mut self) -> &mut F {
        &mut self.0
    }

    /// Gives back the driver.
    pub fn into_flash(self) -> F {
        self.0
    }
}

#[maybe_async_cfg::maybe(
    idents(Flash(sync, async = "AsyncFlash"), SpiDevice(sync), DelayNs(sync)),
    sync(keep_self),
    async(keep_self)
)]
impl<SPI: SpiDevice, D: DelayNs> Flash<SPI, D> {
    /// Turns the driver into a `NorFlash` with an erase size of 256 (M25PE), 4096 (a part with
    /// SSE) or 65536 (any built-in part).
    pub fn into_nor_storage<const ERASE_SIZE: usize>(
        self,
    ) -> Result<NorStorage<Self, ERASE_SIZE>, Error<SPI::Error>> {
        let erase = NorStorage::<Self, ERASE_SIZE>::ERASE;
        self.model().require(erase)?;
        // On a chip that is known by SFDP, SE may clear more than a sector.
        if self.model().smallest_erase_size() as usize > ERASE_SIZE {
            return Err(Error::Unsupported(erase));
        }
        Ok(NorStorage(self))
    }

    /// Turns the driver of an M25PE into a `Storage`.
    pub fn into_byte_storage(self) -> Result<ByteStorage<Self>, Error<SPI::Error>> {
        self.model().require(Pw)?;
        Ok(ByteStorage(self))
    }
}

#[maybe_async_cfg::maybe(
    idents(Flash(sync, async = "AsyncFlash"), SpiDevice(sync), DelayNs(sync)),
    sync(keep_self),
    async(keep_self)
)]
impl<SPI: SpiDevice, D: DelayNs, const N: usize> ErrorType for NorStorage<Flash<SPI, D>, N> {
    type Error = Error<SPI::Error>;
}

#[maybe_async_cfg::maybe(
    idents(Flash(sync, async = "AsyncFlash"), SpiDevice(sync), DelayNs(sync), ReadNorFlash(sync)),
    sync(keep_self),
    async(keep_self)
)]
impl<SPI: SpiDevice, D: DelayNs, const N: usize> ReadNorFlash for NorStorage<Flash<SPI, D>, N> {
    const READ_SIZE: usize = 1;

    #[inline]
    async fn read(&mut self, offset: u32, bytes: &mut [u8]) -> Result<(), Self::Error> {
        self.0.read_with(false, offset, bytes).await
    }

    fn capacity(&self) -> usize {
        self.0.model().size() as usize
    }
}

#[maybe_async_cfg::maybe(
    idents(Flash(sync, async = "AsyncFlash"), SpiDevice(sync), DelayNs(sync), NorFlash(sync)),
    sync(keep_self),
    async(keep_self)
)]
impl<SPI: SpiDevice, D: DelayNs, const N: usize> NorFlash for NorStorage<Flash<SPI, D>, N> {
    const WRITE_SIZE: usize = 1;
    const ERASE_SIZE: usize = N;

    async fn erase(&mut self, from: u32, to: u32) -> Result<(), Self::Error> {
        self.0.model().check_blocks(&(from..to), N as u32)?;
        self.0.erase(from..to).await
    }

    async fn write(&mut self, offset: u32, bytes: &[u8]) -> Result<(), Self::Error> {
        self.0.program(offset, bytes).await
    }
}

#[maybe_async_cfg::maybe(
    idents(
        Flash(sync, async = "AsyncFlash"),
        SpiDevice(sync),
        DelayNs(sync),
        MultiwriteNorFlash(sync)
    ),
    sync(keep_self),
    async(keep_self)
)]
impl<SPI: SpiDevice, D: DelayNs, const N: usize> MultiwriteNorFlash
    for NorStorage<Flash<SPI, D>, N>
{
}

#[maybe_async_cfg::maybe(
    idents(Flash(sync, async = "AsyncFlash"), SpiDevice(sync), DelayNs(sync), ReadStorage(sync)),
    sync(keep_self),
    async(keep_self)
)]
impl<SPI: SpiDevice, D: DelayNs> ReadStorage for ByteStorage<Flash<SPI, D>> {
    type Error = Error<SPI::Error>;

    #[inline]
    async fn read(&mut self, offset: u32, bytes: &mut [u8]) -> Result<(), Self::Error> {
        self.0.read_with(false, offset, bytes).await
    }

    fn capacity(&self) -> usize {
        self.0.model().size() as usize
    }
}

#[maybe_async_cfg::maybe(
    idents(Flash(sync, async = "AsyncFlash"), SpiDevice(sync), DelayNs(sync), Storage(sync)),
    sync(keep_self),
    async(keep_self)
)]
impl<SPI: SpiDevice, D: DelayNs> Storage for ByteStorage<Flash<SPI, D>> {
    async fn write(&mut self, offset: u32, bytes: &[u8]) -> Result<(), Self::Error> {
        self.0.rewrite(offset, bytes).await
    }
}

//! The block-level port behind `embedded-storage`'s traits.

use std::ops::Range;

use embedded_storage::nor_flash::{
    ErrorType, MultiwriteNorFlash, NorFlash, NorFlashError, NorFlashErrorKind, ReadNorFlash,
};
use embedded_storage_async::nor_flash as asynchronous;

use super::twin::Twin;
use crate::{Chip, Error, PAGE_SIZE, SECTOR_SIZE, SUBSECTOR_SIZE};

/// How many reads the copy may answer before the explorer's watchdog hears of them.
const UNCOUNTED_READS: u32 = 256;

/// A part of the chip as blocking and async `NorFlash`, with no SPI framing; see [`Twin::blocks`].
///
/// It has the cells, cycles, tearing, wear and findings of the bus. Each call returns once its
/// cycles have ended, and takes no other simulated time.
#[derive(Clone, Debug)]
pub struct Blocks<const ERASE_SIZE: usize = 4096> {
    twin: Twin,
    window: Range<u32>,
    /// Storage code makes millions of tiny reads, and the chip's lock would cost more than each of
    /// them. So they are answered from this, for as long as nobody else has locked the chip.
    copy: Vec<u8>,
    copy_offset: u32,
    locks: u64,
    uncounted_reads: u32,
}

impl Twin {
    /// The bytes in `window` as `embedded-storage`'s flash, whose offset 0 is the window's start.
    /// The window must be whole blocks of `ERASE_SIZE`, which the part must be able to erase.
    ///
    /// ```
    /// use embedded_storage::nor_flash::{NorFlash, ReadNorFlash};
    ///
    /// let twin = nortwin::Twin::new(&nortwin::M25PE80);
    /// let mut flash = twin.blocks::<4096>(0x1_0000..0x1_4000)?;
    /// flash.write(0, b"hi")?;
    /// assert_eq!(flash.capacity(), 4 * 4096);
    /// assert_eq!(twin.with(|chip| chip.spi(&[0x03, 0x01, 0, 0], 2)), b"hi");
    /// # Ok::<(), nortwin::Error>(())
    /// ```
    pub fn blocks<const ERASE_SIZE: usize>(
        &self,
        window: Range<u32>,
    ) -> Result<Blocks<ERASE_SIZE>, Error> {
        let chip = &self.lock().chip;
        chip.check_range(window.start, window.len())?;
        check_blocks(window.start, ERASE_SIZE, chip.smallest_erase() as usize)?;
        check_blocks(window.start, window.len(), ERASE_SIZE)?;
        Ok(Blocks {
            twin: self.clone(),
            window,
            copy: Vec::new(),
            copy_offset: 0,
            locks: 0,
            uncounted_reads: 0,
        })
    }
}

fn check_blocks(address: u32, len: usize, block: usize) -> Result<(), Error> {
    if (address as usize).is_multiple_of(block) && len.is_multiple_of(block) {
        return Ok(());
    }
    Err(Error::Unaligned { address, len, block: block as u32 })
}

impl<const ERASE_SIZE: usize> Blocks<ERASE_SIZE> {
    /// Runs `action` with the address of `offset`, and with the copy dropped if it is out of date.
    #[inline]
    fn with<T>(
        &mut self,
        (offset, len): (u32, usize),
        action: impl FnOnce(&mut Chip, u32, Mirror<'_>) -> Result<T, Error>,
    ) -> Result<T, Error> {
        let shared = &mut *self.twin.enter();
        let _uncounted = std::mem::take(&mut self.uncounted_reads);
        #[cfg(feature = "explore")]
        if let Some(watchdog) = &mut shared.watchdog {
            watchdog.add_calls(_uncounted);
        }
        if std::mem::replace(&mut self.locks, self.twin.locks()) + 1 != self.locks {
            self.copy.clear();
        }
        let size = self.window.len() as u32;
        if size.checked_sub(offset).is_none_or(|room| len > room as usize) {
            return Err(Error::OutOfRange { address: offset, len, size });
        }
        let copy =
            Mirror { bytes: &mut self.copy, offset: &mut self.copy_offset, window: &self.window };
        action(&mut shared.chip, self.window.start + offset, copy)
    }

    #[inline(never)]
    fn read_from_chip(&mut self, offset: u32, bytes: &mut [u8]) -> Result<(), Error> {
        self.with((offset, bytes.len()), |chip, address, copy| {
            chip.block_read(address, bytes)?;
            copy.cover(chip, offset)
        })
    }
}

/// A copy of some of a window.
struct Mirror<'a> {
    bytes: &'a mut Vec<u8>,
    offset: &'a mut u32,
    window: &'a Range<u32>,
}

impl Mirror<'_> {
    /// Takes in the whole window if that is small, or else the block around `offset`.
    fn cover(self, chip: &Chip, offset: u32) -> Result<(), Error> {
        let is_covered = (offset.wrapping_sub(*self.offset) as usize) < self.bytes.len();
        if is_covered || !chip.reads_are_plain() {
            return Ok(());
        }
        let size = self.window.len() as u32;
        let span = if size <= SECTOR_SIZE { SECTOR_SIZE } else { SUBSECTOR_SIZE };
        *self.offset = offset & !(span - 1);
        self.bytes.resize(span.min(size - *self.offset) as usize, 0);
        chip.peek(self.window.start + *self.offset, self.bytes)
    }

    /// Looks again at the pages that a program or an erase was given.
    #[inline]
    fn refresh(self, chip: &Chip, offset: u32, len: usize) {
        let start = (offset & !(PAGE_SIZE - 1)).max(*self.offset);
        let end = (offset + len as u32).next_multiple_of(PAGE_SIZE);
        let end = end.min(*self.offset + self.bytes.len() as u32);
        if start < end {
            let stale =
                &mut self.bytes[(start - *self.offset) as usize..(end - *self.offset) as usize];
            chip.peek(self.window.start + start, stale).expect("the window is inside the array");
        }
    }
}

impl NorFlashError for Error {
    fn kind(&self) -> NorFlashErrorKind {
        match self {
            Self::OutOfRange { .. } => NorFlashErrorKind::OutOfBounds,
            Self::Unaligned { .. } => NorFlashErrorKind::NotAligned,
            _ => NorFlashErrorKind::Other,
        }
    }
}

impl<const ERASE_SIZE: usize> ErrorType for Blocks<ERASE_SIZE> {
    type Error = Error;
}

impl<const ERASE_SIZE: usize> ReadNorFlash for Blocks<ERASE_SIZE> {
    const READ_SIZE: usize = 1;

    #[inline]
    fn read(&mut self, offset: u32, bytes: &mut [u8]) -> Result<(), Error> {
        let start = offset.wrapping_sub(self.copy_offset) as usize;
        match self.copy.get(start..).and_then(|rest| rest.get(..bytes.len())) {
            Some(copied)
                if self.locks == self.twin.locks() && self.uncounted_reads < UNCOUNTED_READS =>
            {
                self.uncounted_reads += 1;
                bytes.copy_from_slice(copied);
                Ok(())
            }
            _ => self.read_from_chip(offset, bytes),
        }
    }

    fn capacity(&self) -> usize {
        self.window.len()
    }
}

impl<const ERASE_SIZE: usize> NorFlash for Blocks<ERASE_SIZE> {
    const WRITE_SIZE: usize = 1;
    const ERASE_SIZE: usize = ERASE_SIZE;

    fn erase(&mut self, from: u32, to: u32) -> Result<(), Error> {
        // A range that runs backwards wraps round, and so is out of bounds.
        let len = to.wrapping_sub(from) as usize;
        self.with((from, len), |chip, address, copy| {
            check_blocks(from, len, ERASE_SIZE)?;
            let result = chip.block_erase(address, len);
            copy.refresh(chip, from, len);
            result
        })
    }

    fn write(&mut self, offset: u32, bytes: &[u8]) -> Result<(), Error> {
        self.with((offset, bytes.len()), |chip, address, copy| {
            let result = chip.block_program(address, bytes);
            copy.refresh(chip, offset, bytes.len());
            result
        })
    }
}

impl<const ERASE_SIZE: usize> MultiwriteNorFlash for Blocks<ERASE_SIZE> {}

impl<const ERASE_SIZE: usize> asynchronous::ReadNorFlash for Blocks<ERASE_SIZE> {
    const READ_SIZE: usize = 1;

    #[inline]
    async fn read(&mut self, offset: u32, bytes: &mut [u8]) -> Result<(), Error> {
        ReadNorFlash::read(self, offset, bytes)
    }

    fn capacity(&self) -> usize {
        self.window.len()
    }
}

/// On a [yielding](Twin::yielding) twin, these two suspend before they start.
impl<const ERASE_SIZE: usize> asynchronous::NorFlash for Blocks<ERASE_SIZE> {
    const WRITE_SIZE: usize = 1;
    const ERASE_SIZE: usize = ERASE_SIZE;

    async fn erase(&mut self, from: u32, to: u32) -> Result<(), Error> {
        self.twin.pause().await;
        NorFlash::erase(self, from, to)
    }

    async fn write(&mut self, offset: u32, bytes: &[u8]) -> Result<(), Error> {
        self.twin.pause().await;
        NorFlash::write(self, offset, bytes)
    }
}

impl<const ERASE_SIZE: usize> asynchronous::MultiwriteNorFlash for Blocks<ERASE_SIZE> {}

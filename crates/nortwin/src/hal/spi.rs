//! `SpiDevice` and `SpiBus`.

use std::convert::Infallible;

use embedded_hal::spi::{ErrorType, Operation, SpiBus, SpiDevice};
use embedded_hal_async::spi as asynchronous;

use super::twin::Twin;
use crate::{Chip, Time};

/// The chip as a blocking and an async `SpiDevice`; see [`Twin::spi`].
#[derive(Clone, Debug)]
pub struct Spi(Twin);

/// The chip's bus as a blocking and an async `SpiBus`; see [`Twin::bus`].
///
/// A real bus may return from a write before its bytes are out. Raising S with no `flush` since
/// such a call draws [`Rule::BusNotFlushed`](crate::Rule::BusNotFlushed).
#[derive(Clone, Debug)]
pub struct Bus(Twin);

#[inline]
fn perform(chip: &mut Chip, operation: &mut Operation<'_, u8>) {
    match operation {
        Operation::Read(miso) => chip.read(miso),
        Operation::Write(mosi) => chip.write(mosi),
        Operation::Transfer(miso, mosi) => chip.transfer(mosi, miso),
        Operation::TransferInPlace(bytes) => {
            let mut mosi = [0; 256];
            for chunk in bytes.chunks_mut(mosi.len()) {
                mosi[..chunk.len()].copy_from_slice(chunk);
                chip.transfer(&mosi[..chunk.len()], chunk);
            }
        }
        Operation::DelayNs(ns) => chip.advance(Time::from_ns((*ns).into())),
    }
}

impl Twin {
    /// The chip as an `SpiDevice`, which drives S itself.
    pub fn spi(&self) -> Spi {
        Spi(self.clone())
    }

    /// The chip's C, D and Q as an `SpiBus`. Select it with [`chip_select`](Self::chip_select).
    pub fn bus(&self) -> Bus {
        Bus(self.clone())
    }

    /// Suspends before the operation, or halfway through a write, as a cancelled DMA transfer may.
    async fn perform_with_pause(
        &self,
        operation: &mut Operation<'_, u8>,
    ) -> Result<(), Infallible> {
        if let Operation::Write(mosi) = operation {
            let (first, second) = mosi.split_at(mosi.len() / 2);
            self.with(|chip| chip.write(first));
            self.pause().await;
            self.with(|chip| chip.write(second));
        } else {
            self.pause().await;
            self.with(|chip| perform(chip, operation));
        }
        Ok(())
    }
}

impl ErrorType for Spi {
    type Error = Infallible;
}

impl SpiDevice for Spi {
    fn transaction(&mut self, operations: &mut [Operation<'_, u8>]) -> Result<(), Infallible> {
        self.0.with(|chip| {
            chip.select();
            operations.iter_mut().for_each(|operation| perform(chip, operation));
            chip.deselect();
        });
        Ok(())
    }
}

struct DeselectOnDrop<'a>(&'a Twin);

impl Drop for DeselectOnDrop<'_> {
    fn drop(&mut self) {
        self.0.lock().chip.deselect();
    }
}

impl asynchronous::SpiDevice for Spi {
    async fn transaction(
        &mut self,
        operations: &mut [Operation<'_, u8>],
    ) -> Result<(), Infallible> {
        if !self.0.yields {
            return SpiDevice::transaction(self, operations);
        }
        self.0.with(Chip::select);
        let selected = DeselectOnDrop(&self.0);
        for operation in operations {
            self.0.perform_with_pause(operation).await?;
        }
        drop(selected);
        self.0.pause().await;
        Ok(())
    }
}

/// Whether a real bus may still be sending when `operation` returns, given whether it was before.
/// A byte that has been received proves that all before it are out.
fn may_still_send(operation: &Operation<'_, u8>, before: bool) -> bool {
    let (sent, received) = match operation {
        Operation::Read(miso) | Operation::TransferInPlace(miso) => (0, miso.len()),
        Operation::Write(mosi) => (mosi.len(), 0),
        Operation::Transfer(miso, mosi) => (mosi.len(), miso.len()),
        Operation::DelayNs(_) => (0, 0),
    };
    sent > received || before && received == 0
}

impl Bus {
    fn perform(&self, mut operation: Operation<'_, u8>) -> Result<(), Infallible> {
        let mut shared = self.0.enter();
        shared.unflushed = may_still_send(&operation, shared.unflushed);
        perform(&mut shared.chip, &mut operation);
        Ok(())
    }

    /// A future that is dropped half way leaves the bus as it was: its owner cannot await a flush.
    async fn perform_with_pause(&self, mut operation: Operation<'_, u8>) -> Result<(), Infallible> {
        self.0.perform_with_pause(&mut operation).await?;
        let mut shared = self.0.lock();
        shared.unflushed = may_still_send(&operation, shared.unflushed);
        Ok(())
    }
}

impl ErrorType for Bus {
    type Error = Infallible;
}

impl SpiBus for Bus {
    fn read(&mut self, miso: &mut [u8]) -> Result<(), Infallible> {
        self.perform(Operation::Read(miso))
    }

    fn write(&mut self, mosi: &[u8]) -> Result<(), Infallible> {
        self.perform(Operation::Write(mosi))
    }

    fn transfer(&mut self, miso: &mut [u8], mosi: &[u8]) -> Result<(), Infallible> {
        self.perform(Operation::Transfer(miso, mosi))
    }

    fn transfer_in_place(&mut self, bytes: &mut [u8]) -> Result<(), Infallible> {
        self.perform(Operation::TransferInPlace(bytes))
    }

    fn flush(&mut self) -> Result<(), Infallible> {
        self.0.lock().unflushed = false;
        Ok(())
    }
}

impl asynchronous::SpiBus for Bus {
    async fn read(&mut self, miso: &mut [u8]) -> Result<(), Infallible> {
        self.perform_with_pause(Operation::Read(miso)).await
    }

    async fn write(&mut self, mosi: &[u8]) -> Result<(), Infallible> {
        self.perform_with_pause(Operation::Write(mosi)).await
    }

    async fn transfer(&mut self, miso: &mut [u8], mosi: &[u8]) -> Result<(), Infallible> {
        self.perform_with_pause(Operation::Transfer(miso, mosi)).await
    }

    async fn transfer_in_place(&mut self, bytes: &mut [u8]) -> Result<(), Infallible> {
        self.perform_with_pause(Operation::TransferInPlace(bytes)).await
    }

    async fn flush(&mut self) -> Result<(), Infallible> {
        self.0.lock().unflushed = false;
        Ok(())
    }
}

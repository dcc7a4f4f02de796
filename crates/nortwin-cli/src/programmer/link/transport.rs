//! What every way to a chip provides.

use std::io;

use embedded_hal::spi;
use nortwin_formats::serprog::Operation;

use crate::failure::Failure;

/// A half-duplex SPI bus with one chip on it.
pub(super) trait Transport {
    fn limits(&self) -> Limits;

    /// One chip select.
    fn spi(&mut self, send: &[u8], receive: &mut [u8]) -> Result<(), LinkError>;

    fn delay_us(&mut self, us: u32) -> Result<(), LinkError>;

    /// A transport that has round trips does better than this.
    fn run(&mut self, operations: &mut [Operation<'_>]) -> Result<(), LinkError> {
        operations.iter_mut().try_for_each(|operation| match operation {
            Operation::Spi(send, receive) => self.spi(send, receive),
            Operation::Delay(us) | Operation::Pause(us) => self.delay_us(*us),
            _ => Err(io::Error::from(io::ErrorKind::Unsupported).into()),
        })
    }

    fn close(&mut self) -> Result<(), Failure> {
        Ok(())
    }
}

/// In bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Limits {
    /// The most that one transaction may send.
    pub(crate) send: usize,
    pub(crate) receive: usize,
    /// How far commands and delays can be sent ahead of their answers, where that saves time.
    pub(crate) ahead: usize,
}

#[derive(Debug)]
pub(crate) struct LinkError(pub(crate) Failure);

impl From<io::Error> for LinkError {
    fn from(error: io::Error) -> Self {
        Self(Failure::Operation(format!("the link to the chip failed: {error}")))
    }
}

impl spi::Error for LinkError {
    fn kind(&self) -> spi::ErrorKind {
        spi::ErrorKind::Other
    }
}

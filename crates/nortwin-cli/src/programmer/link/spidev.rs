//! Linux's spidev. This has met no hardware.

use std::path::Path;
use std::time::Duration;

use nortwin::Instruction::FastRead4b;
use spidev::{SpiModeFlags, Spidev, SpidevOptions, SpidevTransfer};

use super::transport::{Limits, LinkError, Transport};
use crate::failure::Failure;

const BUFFER_SIZE_FILE: &str = "/sys/module/spidev/parameters/bufsiz";
const DEFAULT_BUFFER_SIZE: usize = 4096;

pub(super) struct Device {
    spi: Spidev,
    limits: Limits,
}

pub(super) fn open(path: &Path, clock_hz: u32) -> Result<Device, Failure> {
    let failed =
        |error| Failure::Operation(format!("cannot use {} as a spidev: {error}", path.display()));
    let mut spi = Spidev::open(path).map_err(failed)?;
    let mut options = SpidevOptions::new();
    options.mode(SpiModeFlags::SPI_MODE_0).bits_per_word(8).max_speed_hz(clock_hz);
    spi.configure(&options).map_err(failed)?;
    Ok(Device { spi, limits: limits(std::fs::read_to_string(BUFFER_SIZE_FILE).ok().as_deref()) })
}

/// Older kernels count both directions against the one buffer.
fn limits(buffer_size: Option<&str>) -> Limits {
    let size = buffer_size.and_then(|text| text.trim().parse().ok()).unwrap_or(DEFAULT_BUFFER_SIZE);
    Limits { send: size, receive: size.saturating_sub(FastRead4b.header_len()), ahead: 0 }
}

impl Transport for Device {
    fn limits(&self) -> Limits {
        self.limits
    }

    fn spi(&mut self, send: &[u8], receive: &mut [u8]) -> Result<(), LinkError> {
        let count = if receive.is_empty() { 1 } else { 2 };
        let mut transfers = [SpidevTransfer::write(send), SpidevTransfer::read(receive)];
        Ok(self.spi.transfer_multiple(&mut transfers[..count])?)
    }

    fn delay_us(&mut self, us: u32) -> Result<(), LinkError> {
        std::thread::sleep(Duration::from_micros(us.into()));
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_read_and_its_header_fit_the_kernels_buffer() {
        assert_eq!(limits(None), Limits { send: 4096, receive: 4090, ahead: 0 });
        assert_eq!(limits(Some("65536\n")), Limits { send: 65536, receive: 65530, ahead: 0 });
    }
}

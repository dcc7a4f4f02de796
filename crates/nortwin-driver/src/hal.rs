//! Both sets of embedded-hal's traits, by the names that `maybe_async_cfg` gives them.

pub(crate) use embedded_hal::delay::DelayNs;
pub(crate) use embedded_hal::spi::SpiDevice;
pub(crate) use embedded_hal_async::delay::DelayNs as DelayNsAsync;
pub(crate) use embedded_hal_async::spi::SpiDevice as SpiDeviceAsync;

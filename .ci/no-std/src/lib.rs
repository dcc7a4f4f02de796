//! A static library that calls all of the driver.
//!
//! It would not build if a dependency brought in `std` (a second panic handler) or `alloc` (no
//! allocator). Its panic handler calls a function that exists nowhere, so that symbol is in the
//! library only if the optimiser found a way to panic. The async driver is behind a feature,
//! because the compiler gives every future a panic for being polled after its end.
#![no_std]
#![cfg_attr(not(feature = "blocking"), allow(unused_imports, unused_macros))]

use core::hint::black_box as any;

use embedded_hal::delay::DelayNs;
use embedded_hal::spi::{ErrorKind, ErrorType, Operation, SpiDevice};
use nortwin_driver::{Config, Error, Instruction, LockRegister, Status};

#[panic_handler]
fn panic(_: &core::panic::PanicInfo) -> ! {
    unsafe extern "C" {
        safe fn the_driver_can_panic() -> !;
    }
    the_driver_can_panic()
}

/// A bus and a timer about which the optimiser knows nothing.
struct Board;

impl ErrorType for Board {
    type Error = ErrorKind;
}

impl SpiDevice for Board {
    fn transaction(&mut self, operations: &mut [Operation<'_, u8>]) -> Result<(), ErrorKind> {
        any(operations);
        any(Ok(()))
    }
}

impl DelayNs for Board {
    fn delay_ns(&mut self, ns: u32) {
        any(ns);
    }
}

macro_rules! call_everything {
    ($driver:ident, $traits:ident $(, $wait:tt)?) => {{
        use $traits::nor_flash::{NorFlash, ReadNorFlash};
        use $traits::{ReadStorage, Storage};

        let buffer: &mut [u8] = any(&mut [][..]);
        let config = Config::new().transfer_limits(any(0), any(0));
        let mut flash = nortwin_driver::$driver::with_config(Board, Board, any(config))$(.$wait)??;
        any(flash.jedec_id()$(.$wait)??);
        any(flash.unique_id()$(.$wait)??);
        any(flash.signature()$(.$wait)??);
        flash.sleep()$(.$wait)??;
        flash.wake()$(.$wait)??;
        flash.write_enable()$(.$wait)??;
        flash.write_disable()$(.$wait)??;
        flash.read_slow(any(0), buffer)$(.$wait)??;
        flash.erase(any(0..0))$(.$wait)??;
        flash.erase_block(any(Instruction::Se), any(0))$(.$wait)??;
        flash.erase_chip()$(.$wait)??;
        any(flash.status()$(.$wait)??);
        flash.write_status(any(Status(0)))$(.$wait)??;
        any(flash.protected_range()$(.$wait)??);
        flash.protect(any(0..0))$(.$wait)??;
        flash.set_hardware_protection(any(true))$(.$wait)??;
        any(flash.lock_register(any(0))$(.$wait)??);
        flash.write_lock_register(any(0), any(LockRegister(0)))$(.$wait)??;
        flash.lock(any(0..0))$(.$wait)??;
        flash.lock_down(any(0..0))$(.$wait)??;
        flash.unlock(any(0..0))$(.$wait)??;
        flash.use_block_locks(any(true))$(.$wait)??;
        any(flash.registers()$(.$wait)??);
        flash.write_registers(any(0), any(0))$(.$wait)??;
        flash.write_registers_volatile(any(0), any(0))$(.$wait)??;
        flash.set_quad_enable(any(true))$(.$wait)??;
        flash.read_otp(any(0), buffer)$(.$wait)??;
        flash.program_otp(any(0), buffer)$(.$wait)??;
        flash.erase_otp(any(0..0))$(.$wait)??;
        flash.lock_otp(any(0..0))$(.$wait)??;
        flash.begin_erase(any(Instruction::Se), any(0))$(.$wait)??;
        any(flash.suspend()$(.$wait)??);
        flash.finish_erase()$(.$wait)??;
        flash.reset()$(.$wait)??;

        let mut nor = flash.into_nor_storage::<4096>()?;
        nor.erase(any(0), any(0))$(.$wait)??;
        nor.write(any(0), buffer)$(.$wait)??;
        nor.read(any(0), buffer)$(.$wait)??;
        let mut bytes = nor.into_flash().into_byte_storage()?;
        bytes.write(any(0), buffer)$(.$wait)??;
        bytes.read(any(0), buffer)$(.$wait)?
    }};
}

/// What most firmware does. Each is built alone, to measure its size.
#[cfg(any(feature = "m25pe80", feature = "w25q128jv", feature = "among", feature = "probe"))]
#[unsafe(no_mangle)]
extern "C" fn small_firmware() -> bool {
    fn run() -> Result<(), Error<ErrorKind>> {
        #[cfg(feature = "m25pe80")]
        let flash = nortwin_driver::Flash::new(Board, Board, &nortwin_driver::M25PE80);
        #[cfg(feature = "w25q128jv")]
        let flash = nortwin_driver::Flash::with_config(
            Board,
            Board,
            Config::new().part(&nortwin_driver::W25Q128JV),
        );
        #[cfg(feature = "among")]
        let flash = {
            static FITTED: [&nortwin_driver::Part; 2] =
                [&nortwin_driver::W25Q16JV, &nortwin_driver::GD25Q16C];
            nortwin_driver::Flash::with_config(Board, Board, Config::among(&FITTED))
        };
        #[cfg(feature = "probe")]
        let flash = nortwin_driver::Flash::probe(Board, Board);
        let (mut flash, buffer) = (flash?, any(&mut [][..]));
        flash.erase(any(0..0))?;
        flash.program(any(0), buffer)?;
        flash.read(any(0), buffer)
    }
    run().is_ok()
}

#[cfg(feature = "blocking")]
#[unsafe(no_mangle)]
extern "C" fn use_blocking_driver() -> bool {
    fn run() -> Result<(), Error<ErrorKind>> {
        call_everything!(Flash, embedded_storage)
    }
    run().is_ok()
}

#[cfg(feature = "async")]
mod asynchronous {
    use core::task::{Context, Waker};

    use super::*;

    impl embedded_hal_async::spi::SpiDevice for Board {
        async fn transaction(&mut self, ops: &mut [Operation<'_, u8>]) -> Result<(), ErrorKind> {
            SpiDevice::transaction(self, ops)
        }
    }

    impl embedded_hal_async::delay::DelayNs for Board {
        async fn delay_ns(&mut self, ns: u32) {
            any(ns);
        }
    }

    #[unsafe(no_mangle)]
    extern "C" fn use_async_driver() -> bool {
        async fn run() -> Result<(), Error<ErrorKind>> {
            call_everything!(AsyncFlash, embedded_storage_async, await)
        }
        core::pin::pin!(run()).poll(&mut Context::from_waker(Waker::noop())).is_ready()
    }
}

//! Any bytes, as the SFDP tables of a chip that the driver probes and then uses.
#![no_main]

use std::convert::Infallible;

use embedded_hal::delay::DelayNs;
use embedded_hal::spi::{ErrorType, Operation, SpiDevice};
use nortwin_driver::Flash;

/// It is never busy, has WEL set after WREN alone, and reads as erased.
struct Stranger<'a> {
    tables: &'a [u8],
    is_enabled: bool,
}

impl ErrorType for Stranger<'_> {
    type Error = Infallible;
}

impl SpiDevice for Stranger<'_> {
    fn transaction(&mut self, operations: &mut [Operation<'_, u8>]) -> Result<(), Infallible> {
        match operations {
            [Operation::Write([0x9F]), Operation::Read(id)] => id.fill(0x85),
            [Operation::Write([0x05]), Operation::Read(status)] => {
                status.fill(u8::from(self.is_enabled) << 1);
            }
            [Operation::Write([0x5A, high, middle, low, _]), Operation::Read(answer)] => {
                let start = u32::from_be_bytes([0, *high, *middle, *low]) as usize;
                for (byte, at) in answer.iter_mut().zip(start..) {
                    *byte = self.tables.get(at).copied().unwrap_or(0xFF);
                }
            }
            [_, Operation::Read(answer)] => answer.fill(0xFF),
            other => self.is_enabled = matches!(other, [Operation::Write([0x06])]),
        }
        Ok(())
    }
}

struct NoDelay;

impl DelayNs for NoDelay {
    fn delay_ns(&mut self, _: u32) {}
}

libfuzzer_sys::fuzz_target!(|tables: &[u8]| {
    let Ok(mut flash) = Flash::probe(Stranger { tables, is_enabled: false }, NoDelay) else {
        return;
    };
    let model = flash.model();
    let (top, block) = (model.size(), model.smallest_erase_size());
    assert!(model.erases().all(|(_, size)| top.is_multiple_of(size)));
    flash.read(top - 1, &mut [0]).unwrap();
    let _ = flash.erase(top - block..top);
    let _ = flash.program(top - 300, &[0xFF; 300]);
    let _ = flash.set_quad_enable(true);
    let _ = flash.sleep();
    let _ = flash.reset();
});

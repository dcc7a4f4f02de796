//! Workloads and checks small enough to reason about by hand.

use embedded_hal::spi::SpiDevice;
use nortwin::explore::{Error, Explorer, Failure, Outcome, Promises};
use nortwin::{Chip, M25PE80, Twin};

pub(crate) fn start(twin: &Twin, instruction: &[u8]) {
    twin.spi().write(&[0x06]).unwrap();
    twin.spi().write(instruction).unwrap();
}

pub(crate) fn program(twin: &Twin, address: u8, data: &[u8]) {
    start(twin, &[&[0x02, 0, 0, address], data].concat());
    twin.with(Chip::wait_ready);
}

pub(crate) fn byte_at(twin: &Twin, address: u8) -> u8 {
    twin.with(|chip| chip.spi(&[0x03, 0, 0, address], 1))[0]
}

/// Zeroes ten bytes, one at a time, and counts those that are done.
pub(crate) fn ten_programs(twin: &Twin, done: &Promises<u8>) -> Outcome {
    for address in 0..10 {
        program(twin, address, &[0]);
        done.update(|done| *done += 1);
    }
    Ok(())
}

pub(crate) fn keeps_promises(twin: &Twin, &done: &u8) -> Outcome {
    assert!((0..done).all(|address| byte_at(twin, address) == 0));
    Ok(())
}

/// Wrongly takes the seventh and later bytes to be either blank or done.
pub(crate) fn trusts_late_bytes(twin: &Twin, _: &u8) -> Outcome {
    match (6..10).map(|address| byte_at(twin, address)).find(|byte| ![0, 0xFF].contains(byte)) {
        Some(byte) => Err(format!("torn to {byte:02X}").into()),
        None => Ok(()),
    }
}

pub(crate) fn explorer() -> Explorer {
    Explorer::new(&M25PE80)
}

#[track_caller]
pub(crate) fn failure<T: std::fmt::Debug>(result: Result<T, Error>) -> Failure {
    result.unwrap_err().failure().expect("a failing cut").clone()
}

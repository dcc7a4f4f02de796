//! The block-level port: read, program and erase, with no SPI framing.

use std::ffi::c_void;

use crate::arguments::{bytes, bytes_mut};
use crate::chip::{ChipToChange, with};
use crate::result::{NortwinResult, guard};

/// Reads as a driver would, once the chip is ready. Unstable bits read at random.
///
/// This and the next two are for storage code that wants only three callbacks. They use the same
/// cells, cycles, tearing, wear and findings as the bus, and take no time but that of the cycles.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nortwin_block_read(
    chip: ChipToChange<'_>,
    address: u32,
    data: *mut c_void,
    len: usize,
) -> NortwinResult {
    guard(|| {
        // SAFETY: the crate's contract.
        let data = unsafe { bytes_mut(data.cast(), len, "data") }?;
        Ok(with(chip, |chip| chip.block_read(address, data))??)
    })
}

/// Programs any bytes, in one cycle for each page, and waits for the last.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nortwin_block_program(
    chip: ChipToChange<'_>,
    address: u32,
    data: *const c_void,
    len: usize,
) -> NortwinResult {
    guard(|| {
        // SAFETY: the crate's contract.
        let data = unsafe { bytes(data.cast(), len, "data") }?;
        Ok(with(chip, |chip| chip.block_program(address, data))??)
    })
}

/// Erases whole blocks, each with the part's largest erase that fits, and waits for the last.
#[unsafe(no_mangle)]
pub extern "C" fn nortwin_block_erase(
    chip: ChipToChange<'_>,
    address: u32,
    len: usize,
) -> NortwinResult {
    guard(|| Ok(with(chip, |chip| chip.block_erase(address, len))??))
}

//! The bus as bytes and bits.

use std::borrow::Cow;
use std::mem::MaybeUninit;

use nortwin::{Chip, Lanes};

use crate::arguments::{bytes, bytes_mut, check_buffer, out_of_range, put};
use crate::chip::{ChipToChange, with};
use crate::result::{NortwinResult, Refusal, guard};

/// Both buffers of a call. C drivers like to pass one for both, which Rust's slices cannot share.
unsafe fn buffers<'a>(
    mosi: *const u8,
    mosi_len: usize,
    miso: *mut u8,
    miso_len: usize,
) -> Result<(Cow<'a, [u8]>, &'a mut [u8]), Refusal> {
    check_buffer(miso, miso_len, "miso")?;
    // SAFETY: the crate's contract.
    let sent = unsafe { bytes(mosi, mosi_len, "mosi") }?;
    let overlap = mosi < miso.wrapping_add(miso_len).cast_const()
        && miso.cast_const() < mosi.wrapping_add(mosi_len);
    let sent = if overlap { Cow::Owned(sent.to_vec()) } else { Cow::Borrowed(sent) };
    // SAFETY: the crate's contract, and nothing else refers to these bytes now.
    Ok((sent, unsafe { bytes_mut(miso, miso_len, "miso") }?))
}

/// One whole transaction: sends `mosi`, and then clocks in `miso`. The two may overlap.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nortwin_spi(
    chip: ChipToChange<'_>,
    mosi: *const u8,
    mosi_len: usize,
    miso: *mut u8,
    miso_len: usize,
) -> NortwinResult {
    guard(|| {
        // SAFETY: the crate's contract.
        let (mosi, miso) = unsafe { buffers(mosi, mosi_len, miso, miso_len) }?;
        with(chip, |chip| {
            chip.select();
            chip.write(&mosi);
            chip.read(miso);
            chip.deselect();
        })
    })
}

/// Takes S low, unless it is.
#[unsafe(no_mangle)]
pub extern "C" fn nortwin_select(chip: ChipToChange<'_>) -> NortwinResult {
    guard(|| with(chip, Chip::select))
}

/// Takes S high, unless it is, and lets tSHSL pass. Writes, programs and erases start here.
#[unsafe(no_mangle)]
pub extern "C" fn nortwin_deselect(chip: ChipToChange<'_>) -> NortwinResult {
    guard(|| with(chip, Chip::deselect))
}

/// Sends and receives `len` bytes at once. The two buffers may be one.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nortwin_transfer(
    chip: ChipToChange<'_>,
    mosi: *const u8,
    miso: *mut u8,
    len: usize,
) -> NortwinResult {
    guard(|| {
        // SAFETY: the crate's contract.
        let (mosi, miso) = unsafe { buffers(mosi, len, miso, len) }?;
        with(chip, |chip| chip.transfer(&mosi, miso))
    })
}

/// Sends bytes, and drops what comes back.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nortwin_write(
    chip: ChipToChange<'_>,
    mosi: *const u8,
    len: usize,
) -> NortwinResult {
    guard(|| {
        // SAFETY: the crate's contract.
        unsafe { bytes(mosi, len, "mosi") }.and_then(|mosi| with(chip, |chip| chip.write(mosi)))
    })
}

/// Receives bytes. On one lane it sends 00h meanwhile.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nortwin_read(
    chip: ChipToChange<'_>,
    miso: *mut u8,
    len: usize,
) -> NortwinResult {
    guard(|| {
        // SAFETY: the crate's contract.
        unsafe { bytes_mut(miso, len, "miso") }.and_then(|miso| with(chip, |chip| chip.read(miso)))
    })
}

/// Clocks the top `count` bits of `mosi`, at most 8, and gives those received in the same places.
#[unsafe(no_mangle)]
pub extern "C" fn nortwin_transfer_bits(
    chip: ChipToChange<'_>,
    mosi: u8,
    count: u32,
    miso: Option<&mut MaybeUninit<u8>>,
) -> NortwinResult {
    guard(|| match count {
        ..=8 => put(miso, || with(chip, |chip| chip.transfer_bits(mosi, count as u8))),
        _ => Err(out_of_range(format_args!("count is {count}, and a byte has 8 bits"))),
    })
}

/// Sets the rate at which bytes and bits are clocked. One too high is a finding when it is used.
#[unsafe(no_mangle)]
pub extern "C" fn nortwin_set_clock_hz(chip: ChipToChange<'_>, hz: u32) -> NortwinResult {
    guard(|| Ok(with(chip, |chip| chip.set_clock_hz(hz))??))
}

/// Sets how many lanes the host sends and receives on, until S next rises: 1, 2 or 4. On two or
/// four, nortwin_write() drives the lines and nortwin_read() lets them go.
#[unsafe(no_mangle)]
pub extern "C" fn nortwin_set_lanes(chip: ChipToChange<'_>, lanes: u32) -> NortwinResult {
    guard(|| match u8::try_from(lanes).ok().and_then(Lanes::new) {
        Some(lanes) => with(chip, |chip| chip.set_lanes(lanes)),
        None => Err(out_of_range(format_args!("lanes is {lanes}, and must be 1, 2 or 4"))),
    })
}

/// Gives this many clocks with the data lines let go, up to 65,535.
#[unsafe(no_mangle)]
pub extern "C" fn nortwin_dummy(chip: ChipToChange<'_>, clocks: u32) -> NortwinResult {
    guard(|| match clocks {
        ..=0xFFFF => with(chip, |chip| chip.dummy(clocks)),
        _ => Err(out_of_range(format_args!("clocks is {clocks}, and the limit is 65535"))),
    })
}

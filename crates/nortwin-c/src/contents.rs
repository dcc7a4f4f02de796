//! Access that goes round the bus. It takes no time and heeds no protection.

use std::ffi::c_char;
use std::mem::MaybeUninit;
use std::path::Path;
use std::sync::OnceLock;
use std::thread::Thread;

use nortwin_formats::image;

use crate::arguments::{self, out_of_range, put};
use crate::chip::{ChipToChange, NortwinChip, in_64_bits, with};
use crate::result::{NortwinResult, Refusal, guard};

/// Totals since the chip was made.
#[repr(C)]
pub struct NortwinStats {
    /// Chip selects that have ended.
    pub transactions: u64,
    /// Those of them that the chip ignored.
    pub ignored: u64,
    /// Write, program and erase cycles that have started.
    pub cycles: u64,
    /// Time spent in cycles.
    pub busy_ns: u64,
    /// An upper bound on the charge drawn from VCC.
    pub max_charge_coulombs: f64,
}

fn file_error(path: &Path, error: &nortwin_formats::Error) -> Refusal {
    NortwinResult::NortwinFileError.because(format_args!("{path:?}: {error}"))
}

/// Naming a temporary file makes a handle for the thread. Rust never frees the main thread's, and
/// points only into its middle, which valgrind reports as a leak.
pub(crate) fn keep_thread_reachable() {
    static FIRST_CALLER: OnceLock<Thread> = OnceLock::new();
    FIRST_CALLER.get_or_init(std::thread::current);
}

/// The size of the array in bytes.
#[unsafe(no_mangle)]
pub extern "C" fn nortwin_size(
    chip: Option<&NortwinChip>,
    size: Option<&mut MaybeUninit<u32>>,
) -> NortwinResult {
    guard(|| put(size, || with(chip, |chip| chip.part().size())))
}

/// Copies bytes out of the array. A running cycle shows only once it has ended.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nortwin_peek(
    chip: Option<&NortwinChip>,
    address: u32,
    bytes: *mut u8,
    len: usize,
) -> NortwinResult {
    guard(|| {
        // SAFETY: the crate's contract.
        let bytes = unsafe { arguments::bytes_mut(bytes, len, "bytes") }?;
        Ok(with(chip, |chip| chip.peek(address, bytes))??)
    })
}

/// Puts bytes into the array, whatever it held. It takes no time and heeds no protection.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nortwin_load(
    chip: ChipToChange<'_>,
    address: u32,
    bytes: *const u8,
    len: usize,
) -> NortwinResult {
    guard(|| {
        // SAFETY: the crate's contract.
        let bytes = unsafe { arguments::bytes(bytes, len, "bytes") }?;
        Ok(with(chip, |chip| chip.load(address, bytes))??)
    })
}

/// Loads a raw, Intel HEX, S-record, $readmemh, UF2 or TI-TXT file. Bytes that it leaves out stay.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nortwin_load_file(
    chip: ChipToChange<'_>,
    path: *const c_char,
) -> NortwinResult {
    guard(|| {
        // SAFETY: the crate's contract.
        let path = unsafe { arguments::path(path) }?;
        with(chip, |chip| image::load_file(&path, chip))?.map_err(|error| file_error(&path, &error))
    })
}

/// Saves the array: as Intel HEX to .hex, S-records to .srec, for $readmemh to .mem, or else raw.
/// An older file of that name stays until the new one is complete.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nortwin_dump_file(
    chip: Option<&NortwinChip>,
    path: *const c_char,
) -> NortwinResult {
    guard(|| {
        // SAFETY: the crate's contract.
        let path = unsafe { arguments::path(path) }?;
        keep_thread_reachable();
        with(chip, |chip| image::dump_file(&path, chip))?.map_err(|error| file_error(&path, &error))
    })
}

/// The status register, as RDSR would read it now. No time passes.
#[unsafe(no_mangle)]
pub extern "C" fn nortwin_status(
    chip: Option<&NortwinChip>,
    status: Option<&mut MaybeUninit<u8>>,
) -> NortwinResult {
    guard(|| put(status, || with(chip, |chip| chip.status().0)))
}

/// Sets the non-volatile bits of the first status register, such as SRWD and BP.
#[unsafe(no_mangle)]
pub extern "C" fn nortwin_set_status(chip: ChipToChange<'_>, status: u8) -> NortwinResult {
    guard(|| with(chip, |chip| chip.set_status(status)))
}

/// The lock register that covers an address, as RDLR would read it now.
#[unsafe(no_mangle)]
pub extern "C" fn nortwin_lock_register(
    chip: Option<&NortwinChip>,
    address: u32,
    value: Option<&mut MaybeUninit<u8>>,
) -> NortwinResult {
    guard(|| put(value, || Ok(with(chip, |chip| chip.lock_register(address))??.0)))
}

/// Whether the chip would now refuse to change this address.
#[unsafe(no_mangle)]
pub extern "C" fn nortwin_is_protected(
    chip: Option<&NortwinChip>,
    address: u32,
    is_protected: Option<&mut MaybeUninit<bool>>,
) -> NortwinResult {
    guard(|| put(is_protected, || Ok(with(chip, |chip| chip.is_protected(address))??)))
}

/// How often the page at an address has been erased.
#[unsafe(no_mangle)]
pub extern "C" fn nortwin_erase_count(
    chip: Option<&NortwinChip>,
    address: u32,
    count: Option<&mut MaybeUninit<u32>>,
) -> NortwinResult {
    guard(|| put(count, || Ok(with(chip, |chip| chip.erase_count(address))??)))
}

/// Ages the page at an address.
#[unsafe(no_mangle)]
pub extern "C" fn nortwin_set_erase_count(
    chip: ChipToChange<'_>,
    address: u32,
    count: u32,
) -> NortwinResult {
    guard(|| Ok(with(chip, |chip| chip.set_erase_count(address, count))??))
}

/// Fills in `stats`. Pass its sizeof as `size`, which lets later versions add fields.
#[unsafe(no_mangle)]
pub extern "C" fn nortwin_stats(
    chip: Option<&NortwinChip>,
    stats: Option<&mut MaybeUninit<NortwinStats>>,
    size: usize,
) -> NortwinResult {
    guard(|| {
        if size != size_of::<NortwinStats>() {
            return Err(out_of_range(format_args!(
                "size is {size}, which is no NortwinStats that this version knows"
            )));
        }
        put(stats, || {
            let stats = with(chip, |chip| chip.stats())?;
            Ok(NortwinStats {
                transactions: stats.transactions,
                ignored: stats.ignored,
                cycles: stats.cycles,
                busy_ns: in_64_bits(stats.busy.as_ns())?,
                max_charge_coulombs: stats.max_charge_coulombs(),
            })
        })
    })
}

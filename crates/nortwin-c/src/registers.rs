//! The registers and the OTP area, round the bus, and what a part has of them.

use std::ffi::c_char;
use std::mem::MaybeUninit;

use nortwin::Instruction;

use crate::arguments::{self, put};
use crate::chip::{ChipToChange, NortwinChip, with};
use crate::result::{NortwinResult, guard};

/// All the status and configuration registers, as the chip would read them out now, with the first
/// in the low byte. No time passes.
#[unsafe(no_mangle)]
pub extern "C" fn nortwin_registers(
    chip: Option<&NortwinChip>,
    registers: Option<&mut MaybeUninit<u32>>,
) -> NortwinResult {
    guard(|| put(registers, || with(chip, |chip| chip.registers())))
}

/// The non-volatile register bits as a power cut would leave them. A volatile write does not show.
#[unsafe(no_mangle)]
pub extern "C" fn nortwin_stored_registers(
    chip: Option<&NortwinChip>,
    registers: Option<&mut MaybeUninit<u32>>,
) -> NortwinResult {
    guard(|| put(registers, || with(chip, |chip| chip.stored_registers())))
}

/// Sets the non-volatile bits of all the registers, one-time bits too, as though the chip had been
/// powered up with them. The other bits are ignored.
#[unsafe(no_mangle)]
pub extern "C" fn nortwin_set_registers(chip: ChipToChange<'_>, registers: u32) -> NortwinResult {
    guard(|| with(chip, |chip| chip.set_registers(registers)))
}

/// The bits of nortwin_registers() that a field has, by its name in the datasheet, such as "QE".
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nortwin_field_mask(
    chip: Option<&NortwinChip>,
    field: *const c_char,
    mask: Option<&mut MaybeUninit<u32>>,
) -> NortwinResult {
    guard(|| {
        // SAFETY: the crate's contract.
        let name = unsafe { arguments::text(field, "field") }?;
        let part = with(chip, |chip| chip.part())?;
        let fields = part.registers().fields();
        let found = fields.iter().find(|field| field.name.eq_ignore_ascii_case(&name));
        put(mask, || {
            found.map(|field| field.mask).ok_or_else(|| {
                let mut names = Vec::from_iter(fields.iter().map(|field| field.name));
                names.dedup();
                NortwinResult::NortwinInvalidArgument.because(format_args!(
                    "the {part} has no field {name:?}; its fields are {}",
                    names.join(", ")
                ))
            })
        })
    })
}

/// Whether the chip's part has an instruction, such as "QIO_READ".
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nortwin_supports(
    chip: Option<&NortwinChip>,
    instruction: *const c_char,
    supports: Option<&mut MaybeUninit<bool>>,
) -> NortwinResult {
    guard(|| {
        // SAFETY: the crate's contract.
        let name = unsafe { arguments::text(instruction, "instruction") }?;
        let instruction = Instruction::by_name(&name).ok_or_else(|| {
            NortwinResult::NortwinInvalidArgument.because(format_args!(
                "there is no instruction {name:?}; `nortwin parts PART` lists a part's"
            ))
        })?;
        put(supports, || with(chip, |chip| chip.part().supports(instruction)))
    })
}

/// The bytes in all the security registers or in the secured OTP area, or 0 if there are none.
#[unsafe(no_mangle)]
pub extern "C" fn nortwin_otp_size(
    chip: Option<&NortwinChip>,
    size: Option<&mut MaybeUninit<u32>>,
) -> NortwinResult {
    guard(|| put(size, || with(chip, |chip| chip.part().otp().map_or(0, |otp| otp.size()))))
}

/// Copies bytes out of the security registers or the secured OTP area. The offset counts all their
/// bytes from 0, one register after another.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nortwin_peek_otp(
    chip: Option<&NortwinChip>,
    offset: u32,
    bytes: *mut u8,
    len: usize,
) -> NortwinResult {
    guard(|| {
        // SAFETY: the crate's contract.
        let bytes = unsafe { arguments::bytes_mut(bytes, len, "bytes") }?;
        Ok(with(chip, |chip| chip.peek_otp(offset, bytes))??)
    })
}

/// Puts bytes into the security registers or the secured OTP area, even if they are locked.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nortwin_load_otp(
    chip: ChipToChange<'_>,
    offset: u32,
    bytes: *const u8,
    len: usize,
) -> NortwinResult {
    guard(|| {
        // SAFETY: the crate's contract.
        let bytes = unsafe { arguments::bytes(bytes, len, "bytes") }?;
        Ok(with(chip, |chip| chip.load_otp(offset, bytes))??)
    })
}

//! The options that a chip is made with.

use std::ffi::{c_char, c_int};
use std::mem::MaybeUninit;

use nortwin::{Chip, ChipBuilder, Tearing, Timing};

use crate::arguments::{self, given, one_of, out_of_range, put};
use crate::chip::{self, ChipToChange, NortwinChip, with};
use crate::result::{NortwinResult, Refusal, guard};

/// Makes chips with options.
pub struct NortwinBuilder(ChipBuilder);

/// How long cycles take.
#[repr(C)]
pub enum NortwinTiming {
    /// The datasheet's typical times. The default.
    Typical = 0,
    /// Its longest.
    Max = 1,
}

/// What a cut does to the data. These are nortwin's models: the datasheets only say that it may be
/// corrupted.
#[repr(C)]
pub enum NortwinTearing {
    /// A cycle that does not end changes nothing.
    Atomic = 0,
    /// Whole bytes change, from the lowest address up.
    Prefix = 1,
    /// Bits change in any order. The default.
    Random = 2,
    /// Like random, and bits that were caught changing read at random.
    Unstable = 3,
}

pub(crate) fn tearing(value: c_int) -> Result<Tearing, Refusal> {
    let policies = [Tearing::Atomic, Tearing::Prefix, Tearing::Random, Tearing::Unstable];
    one_of(&policies, value, "NortwinTearing")
}

fn set(
    builder: Option<&mut NortwinBuilder>,
    option: impl FnOnce(ChipBuilder) -> Result<ChipBuilder, Refusal>,
) -> NortwinResult {
    guard(|| {
        let builder = given(builder, "builder")?;
        builder.0 = option(builder.0.clone())?;
        Ok(())
    })
}

/// Starts from the defaults of a part, named as for nortwin_new().
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nortwin_builder_new(
    part: *const c_char,
    builder: Option<&mut MaybeUninit<Box<NortwinBuilder>>>,
) -> NortwinResult {
    guard(|| {
        // SAFETY: the crate's contract.
        put(builder, || Ok(Box::new(NortwinBuilder(Chip::builder(unsafe { chip::part(part) }?)))))
    })
}

/// Frees a builder, or does nothing to NULL.
#[unsafe(no_mangle)]
pub extern "C" fn nortwin_builder_free(builder: Option<Box<NortwinBuilder>>) {
    drop(builder);
}

/// Sets a NortwinTiming.
#[unsafe(no_mangle)]
pub extern "C" fn nortwin_builder_timing(
    builder: Option<&mut NortwinBuilder>,
    timing: c_int,
) -> NortwinResult {
    set(builder, |it| {
        Ok(it.timing(one_of(&[Timing::Typical, Timing::Max], timing, "NortwinTiming")?))
    })
}

/// Sets a NortwinTearing.
#[unsafe(no_mangle)]
pub extern "C" fn nortwin_builder_tearing(
    builder: Option<&mut NortwinBuilder>,
    tearing: c_int,
) -> NortwinResult {
    set(builder, |it| Ok(it.tearing(self::tearing(tearing)?)))
}

/// Decides torn data, unstable bits and stuck bits. The default is 0.
#[unsafe(no_mangle)]
pub extern "C" fn nortwin_builder_seed(
    builder: Option<&mut NortwinBuilder>,
    seed: u64,
) -> NortwinResult {
    set(builder, |it| Ok(it.seed(seed)))
}

/// The 16 factory bytes that RDID ends with, or that RDUID reads. A part with a shorter ID takes
/// the first of them. The default is all zero.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nortwin_builder_unique_id(
    builder: Option<&mut NortwinBuilder>,
    id: *const u8,
    len: usize,
) -> NortwinResult {
    set(builder, |it| {
        // SAFETY: the crate's contract.
        let id = unsafe { arguments::bytes(id, len, "id") }?.try_into();
        Ok(it.unique_id(
            id.map_err(|_| out_of_range(format_args!("id has {len} bytes, and must have 16")))?,
        ))
    })
}

/// What the host reads while Q is not driven. The default is FFh, as with a pull-up.
#[unsafe(no_mangle)]
pub extern "C" fn nortwin_builder_undriven(
    builder: Option<&mut NortwinBuilder>,
    byte: u8,
) -> NortwinResult {
    set(builder, |it| Ok(it.undriven(byte)))
}

/// Clears WEL as a program or erase starts, and not as it ends. The datasheets allow both.
#[unsafe(no_mangle)]
pub extern "C" fn nortwin_builder_early_wel(
    builder: Option<&mut NortwinBuilder>,
    early: bool,
) -> NortwinResult {
    set(builder, |it| Ok(it.early_wel(early)))
}

/// Divides the time of every cycle by at least 1, which is the default.
#[unsafe(no_mangle)]
pub extern "C" fn nortwin_builder_cycle_divisor(
    builder: Option<&mut NortwinBuilder>,
    divisor: u32,
) -> NortwinResult {
    set(builder, |it| match divisor {
        0 => Err(out_of_range("the divisor must be at least 1")),
        _ => Ok(it.cycle_divisor(divisor)),
    })
}

/// The load on the chip's outputs, in picofarads. Some datasheets give a shorter tCLQV for a light
/// load. The default is 30.
#[unsafe(no_mangle)]
pub extern "C" fn nortwin_builder_load_pf(
    builder: Option<&mut NortwinBuilder>,
    picofarads: u32,
) -> NortwinResult {
    set(builder, |it| Ok(it.load_pf(picofarads)))
}

/// Lets bits stick in pages that are erased past their rated endurance. This is nortwin's model.
#[unsafe(no_mangle)]
pub extern "C" fn nortwin_builder_wear_out(
    builder: Option<&mut NortwinBuilder>,
    wear_out: bool,
) -> NortwinResult {
    set(builder, |it| Ok(it.wear_out(wear_out)))
}

/// Starts every page at this erase count.
#[unsafe(no_mangle)]
pub extern "C" fn nortwin_builder_pre_aged(
    builder: Option<&mut NortwinBuilder>,
    erase_count: u32,
) -> NortwinResult {
    set(builder, |it| Ok(it.pre_aged(erase_count)))
}

/// Makes a chip. The builder can make more.
#[unsafe(no_mangle)]
pub extern "C" fn nortwin_builder_build(
    builder: Option<&NortwinBuilder>,
    chip: Option<&mut MaybeUninit<Box<NortwinChip>>>,
) -> NortwinResult {
    guard(|| put(chip, || Ok(NortwinChip::owned(given(builder, "builder")?.0.clone().build()))))
}

/// Sets the NortwinTearing of a chip's later cuts.
#[unsafe(no_mangle)]
pub extern "C" fn nortwin_set_tearing(chip: ChipToChange<'_>, tearing: c_int) -> NortwinResult {
    guard(|| {
        self::tearing(tearing).and_then(|tearing| with(chip, |chip| chip.set_tearing(tearing)))
    })
}

/// Sets the seed of a chip's later cuts and of its unstable bits.
#[unsafe(no_mangle)]
pub extern "C" fn nortwin_set_seed(chip: ChipToChange<'_>, seed: u64) -> NortwinResult {
    guard(|| with(chip, |chip| chip.set_seed(seed)))
}

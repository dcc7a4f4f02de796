//! The chip at its pins.

use std::ffi::c_int;
use std::mem::MaybeUninit;

use nortwin::{Io, Level, Pin, Time};

use crate::arguments::{given, one_of, out_of_range, put};
use crate::chip::{ChipToChange, NortwinChip, in_64_bits, with};
use crate::result::{NortwinResult, Refusal, guard};

/// An input pin. All but C and the data lines are active low. `nortwin parts PART` lists a part's.
#[repr(C)]
pub enum NortwinPin {
    /// Chip select.
    S = 0,
    /// Serial clock.
    C = 1,
    /// Serial data in (MOSI), which is also IO0.
    D = 2,
    /// Write protect, which is also IO2, or on some parts VPP.
    W = 3,
    /// Top sector lock, in place of W on the T7Y process.
    Tsl = 4,
    /// Hardware reset.
    Reset = 5,
    /// Pauses a transaction. It is also IO3.
    Hold = 6,
    /// Serial data out (MISO), which is an input, as IO1, on a part that has several lanes.
    Q = 7,
}

/// The level of a pin.
#[repr(C)]
pub enum NortwinLevel {
    /// Logic 0.
    Low = 0,
    /// Logic 1.
    High = 1,
    /// The high voltage that speeds up some parts on their W pin.
    Vpp = 2,
    /// X or Z on an input, which is a finding if it matters. On Q, high impedance.
    Unknown = 3,
}

fn set(
    chip: Option<&NortwinChip>,
    time: Option<Time>,
    pin: c_int,
    level: c_int,
) -> Result<(), Refusal> {
    let pins = [Pin::S, Pin::C, Pin::D, Pin::W, Pin::Tsl, Pin::Reset, Pin::Hold, Pin::Q];
    let pin = one_of(&pins, pin, "NortwinPin")?;
    let level =
        one_of(&[Level::Low, Level::High, Level::Vpp, Level::Unknown], level, "NortwinLevel")?;
    Ok(with(chip, |chip| chip.set_pin_at(time.unwrap_or(chip.now()), pin, level))??)
}

/// Takes a NortwinPin to a NortwinLevel now. Edges of S, C and D drive the same chip as
/// nortwin_transfer() does, and are checked against the AC limits.
#[unsafe(no_mangle)]
pub extern "C" fn nortwin_set_pin(
    chip: ChipToChange<'_>,
    pin: c_int,
    level: c_int,
) -> NortwinResult {
    guard(|| set(chip, None, pin, level))
}

/// Lets time pass until `ps`, and changes a pin then.
#[unsafe(no_mangle)]
pub extern "C" fn nortwin_set_pin_at_ps(
    chip: ChipToChange<'_>,
    ps: u64,
    pin: c_int,
    level: c_int,
) -> NortwinResult {
    guard(|| set(chip, Some(Time::from_ps(ps.into())), pin, level))
}

/// The level that the latest edge leaves on Q.
#[unsafe(no_mangle)]
pub extern "C" fn nortwin_q(
    chip: Option<&NortwinChip>,
    level: Option<&mut MaybeUninit<NortwinLevel>>,
) -> NortwinResult {
    guard(|| {
        put(level, || {
            with(chip, |chip| match chip.q() {
                Some(false) => NortwinLevel::Low,
                Some(true) => NortwinLevel::High,
                None => NortwinLevel::Unknown,
            })
        })
    })
}

/// How long after that edge a real chip may take to show it: tCLQV, tSHQZ, tHLQZ or tHHQX.
#[unsafe(no_mangle)]
pub extern "C" fn nortwin_q_delay_ps(
    chip: Option<&NortwinChip>,
    ps: Option<&mut MaybeUninit<u64>>,
) -> NortwinResult {
    guard(|| put(ps, || in_64_bits(with(chip, |chip| chip.q_delay().as_ps())?)))
}

/// Lets time pass until `ps`, and then has the host drive the data lines in `driven`, high if they
/// are in `high` too, and let the others go. Bit 0 is IO0 (D), and bit 3 is IO3 (HOLD).
#[unsafe(no_mangle)]
pub extern "C" fn nortwin_set_io_at_ps(
    chip: ChipToChange<'_>,
    ps: u64,
    driven: u8,
    high: u8,
) -> NortwinResult {
    guard(|| {
        if driven | high > 0x0F {
            return Err(out_of_range("a mask of the four data lines is at most 0x0F"));
        }
        Ok(with(chip, |chip| chip.set_io_at(Time::from_ps(ps.into()), Io::new(driven, high)))??)
    })
}

/// The data lines that the latest edge leaves the chip driving, and those of them that are high.
#[unsafe(no_mangle)]
pub extern "C" fn nortwin_io(
    chip: Option<&NortwinChip>,
    driven: Option<&mut MaybeUninit<u8>>,
    high: Option<&mut MaybeUninit<u8>>,
) -> NortwinResult {
    guard(|| {
        let (driven, high) = (given(driven, "driven")?, given(high, "high")?);
        let io = with(chip, |chip| chip.io())?;
        driven.write(io.driven());
        high.write(io.high());
        Ok(())
    })
}

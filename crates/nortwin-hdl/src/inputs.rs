//! The word in which the module gives all its inputs, as `nortwin_hdl_step` describes it.

use nortwin::Level;

pub(crate) const W: usize = 2;
pub(crate) const C: usize = 8;
pub(crate) const S: usize = 9;
pub(crate) const RESET: usize = 10;
pub(crate) const UNKNOWN_SHIFT: usize = 16;
pub(crate) const ALL_UNKNOWN: u32 = 0x7FF << UNKNOWN_SHIFT;
pub(crate) const LANE_BITS: u32 = 0xFF | 0xFF << UNKNOWN_SHIFT;

#[inline]
pub(crate) fn is_c_high(levels: u32) -> bool {
    levels & 1 << C != 0
}

#[inline]
pub(crate) fn selects(levels: u32) -> bool {
    level(levels, S) == Level::Low
}

#[inline]
pub(crate) fn level(levels: u32, port: usize) -> Level {
    if levels >> UNKNOWN_SHIFT >> port & 1 != 0 {
        Level::Unknown
    } else {
        (levels >> port & 1 != 0).into()
    }
}

/// Whether an input is Z, and not X.
pub(crate) fn floats(levels: u32, port: usize) -> bool {
    level(levels, port) == Level::Unknown && levels >> port & 1 == 0
}

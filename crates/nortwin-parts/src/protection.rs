//! The table of what the BP bits protect.

use core::ops::Range;

use crate::registers::{Registers, Role};

/// A row of the table, in KiB. More than the array has is all of it.
#[derive(Clone, Copy)]
pub(crate) enum Area {
    Top(u16),
    Bottom(u16),
    All,
}

pub(crate) const NONE: Area = Area::Top(0);

/// The rows by the value of the BP bits, followed by those with SEC set if the part has that bit.
/// TB mirrors a row, and CMP turns it inside out.
pub(crate) fn protected(
    table: &[Area],
    size: u32,
    layout: &Registers,
    registers: u32,
) -> Range<u32> {
    let is_set = |role| registers & layout.mask(role) != 0;
    let bp = (registers & layout.mask(Role::BlockProtect)) >> 2;
    let row = bp as usize + if is_set(Role::SmallSectors) { table.len() / 2 } else { 0 };
    let (mut len, mut from_bottom) = table.get(row).unwrap_or(&Area::All).extent(size);
    from_bottom ^= is_set(Role::Bottom);
    if is_set(Role::Complement) {
        (len, from_bottom) = (size - len, !from_bottom);
    }
    range(size, len, from_bottom)
}

impl Area {
    pub(crate) const fn extent(self, size: u32) -> (u32, bool) {
        let (len, from_bottom) = match self {
            Self::Top(kib) => (kib as u32 * 1024, false),
            Self::Bottom(kib) => (kib as u32 * 1024, true),
            Self::All => (size, false),
        };
        (if len < size { len } else { size }, from_bottom)
    }
}

/// No protection is always the empty range at the top, so that equal protection compares equal.
pub(crate) const fn range(size: u32, len: u32, from_bottom: bool) -> Range<u32> {
    if from_bottom && len > 0 { 0..len } else { size - len..size }
}

//! The parts, a file for each family. Table and section numbers are those of each part's own
//! datasheet.

/// The sections of a datasheet that gives each instruction a number after a common prefix.
macro_rules! sections {
    ($prefix:literal: $($instruction:ident $number:literal),*) => {
        &[$((Topic::Instruction($instruction), concat!($prefix, $number))),*]
    };
}

mod gd25q;
mod generic;
mod m25p;
mod m25pe;
mod mx25l;
mod sfdp;
mod st;
mod w25q;

pub use gd25q::GD25Q16C;
pub use generic::GENERIC;
pub use m25p::{M25P16, M25P64, M25P80};
pub use m25pe::{M25PE16, M25PE40, M25PE80, M25PE80_50MHZ, M25PE80_T7Y};
pub use mx25l::{MX25L1605D, MX25L3233F};
pub use w25q::{W25Q16JV, W25Q32JV, W25Q64JV, W25Q80DV, W25Q128JV, W25Q128JV_IM, W25Q256JV};

use crate::part::Part;

/// Every built-in part. New ones are added at the end.
pub static PARTS: &[&Part] = &[
    &M25PE80,
    &M25PE80_50MHZ,
    &M25PE80_T7Y,
    &M25PE16,
    &M25P64,
    &M25P16,
    &M25P80,
    &M25PE40,
    &W25Q16JV,
    &W25Q32JV,
    &W25Q64JV,
    &W25Q128JV,
    &W25Q128JV_IM,
    &W25Q256JV,
    &W25Q80DV,
    &GD25Q16C,
    &MX25L1605D,
    &MX25L3233F,
];

impl Part {
    /// Looks up a built-in part by [its name](Self::name), in any letter case.
    pub fn by_name(name: &str) -> Option<&'static Self> {
        PARTS.iter().copied().find(|part| part.name.eq_ignore_ascii_case(name))
    }
}

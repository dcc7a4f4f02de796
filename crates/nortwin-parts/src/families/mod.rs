//! The parts, a file for each family. Table and section numbers are those of each part's own
//! datasheet.

mod m25p;
mod m25pe;
mod st;

pub use m25p::{M25P16, M25P64, M25P80};
pub use m25pe::{M25PE16, M25PE40, M25PE80, M25PE80_50MHZ, M25PE80_T7Y};

use crate::part::Part;

/// Every part.
pub static PARTS: &[&Part] =
    &[&M25PE80, &M25PE80_50MHZ, &M25PE80_T7Y, &M25PE16, &M25P64, &M25P16, &M25P80, &M25PE40];

impl Part {
    /// Looks up a part by [its name](Self::name), in any letter case.
    pub fn by_name(name: &str) -> Option<&'static Self> {
        PARTS.iter().copied().find(|part| part.name.eq_ignore_ascii_case(name))
    }
}

//! A software twin of SPI NOR flash chips. [`PARTS`] lists them.
//!
//! A real chip drops a wrong instruction in silence, and tears data when power fails. The twin does
//! the same, says why in a [`Finding`], and does it again on demand. It is written from the
//! datasheets, and has not been compared with a real chip.
//!
//! ```
//! use nortwin::{Chip, M25PE80, Rule};
//!
//! let mut chip = Chip::new(&M25PE80);
//! chip.spi(&[0x02, 0x00, 0x00, 0x00, 0x42], 0); // PP, and no WREN before it
//! assert_eq!(chip.spi(&[0x03, 0x00, 0x00, 0x00], 1), [0xFF]);
//! assert_eq!(chip.findings().count(Rule::WriteNotEnabled), 1);
//! ```
//!
//! # Ways in
//!
//! One state machine, [`Chip`], decides what the chip does. The rest are ways into it.
//!
//! | To | Use |
//! |---|---|
//! | Send bytes and bits | [`Chip::spi`], or [`Chip::select`] and [`Chip::transfer`] |
//! | Drive pins, with the AC limits checked | [`Chip::set_pin_at`] and [`Chip::q`] |
//! | Run an embedded-hal driver | [`Twin`] |
//! | Run storage code with no driver | [`Chip::block_read`], or [`Twin::blocks`] |
//! | Find the power cut that breaks your storage | `explore::Explorer` |
//! | Follow a real chip through a capture | [`monitor`] |
//!
//! The caller supplies the time, so a 68 s erase costs no waiting. The same inputs and seed give
//! the same bytes on every platform. Only the explorer touches files or starts processes.
//!
//! The feature `explore`, on by default, builds the explorer and brings in `rayon`, `serde` and
//! a few smaller crates.

mod cells;
mod chip;
mod error;
mod event;
#[cfg(feature = "explore")]
pub mod explore;
mod finding;
pub mod hal;
mod level;
pub mod monitor;
mod random;
mod rule;
mod stats;
mod time;
mod wire;
mod words;

pub use cells::tearing::Tearing;
pub use cells::wear::Lifetime;
pub use chip::{Chip, ChipBuilder};
pub use error::Error;
pub use event::{Cycle, Event, Transaction};
pub use finding::{Finding, Findings};
#[doc(inline)]
pub use hal::Twin;
pub use level::{Io, Level};
pub use nortwin_parts::*;
pub use rule::{Rule, Severity};
pub use stats::Stats;
pub use time::Time;

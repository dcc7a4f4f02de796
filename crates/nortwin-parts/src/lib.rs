//! The datasheets of SPI NOR flash chips as constant data.
//!
//! The twin (`nortwin`) and the driver (`nortwin-driver`) both take their behaviour from a
//! [`Part`] and never ask for one by name. A part is a table of [`Command`]s, its [`Registers`] as
//! masks, its protection table and its times. Times are whole picoseconds, which holds every
//! datasheet formula exactly.
//!
//! ```
//! use nortwin_parts::{Instruction, Part, Timing};
//!
//! let part = Part::by_name("m25pe16").unwrap();
//! assert_eq!(part.jedec_id(), [0x20, 0x80, 0x15]);
//! assert_eq!(part.protected_range(1), 0x1F_0000..0x20_0000);
//! assert_eq!(part.cycle_ps(Instruction::Pp, 256, Timing::Typical), Some(800_000_000));
//! ```
#![no_std]
#![forbid(unsafe_code)]

#[cfg(feature = "derive")]
extern crate alloc;

mod action;
mod command;
#[cfg(feature = "derive")]
#[doc(hidden)]
pub mod derive;
mod families;
mod frame;
mod instruction;
mod limit;
mod part;
mod pin;
mod protection;
mod registers;
mod status;
mod timing;
mod traits;
mod usual;

pub use action::{Action, Mode, Space};
pub use command::{Command, Continuous, States};
pub use families::*;
pub use frame::{Address, Framing, Lanes};
pub use instruction::Instruction;
pub use limit::{Conditions, Limit};
pub use part::{Activity, Part, Topic};
pub use pin::Pin;
pub use registers::{Access, Field, Registers, Role};
pub use status::{LockRegister, Status};
pub use timing::Timing;
pub use traits::{AfterId, Otp, Traits};

/// Bytes in a page: the most that one PP or PW takes, and what PE erases.
pub const PAGE_SIZE: u32 = 256;
/// Bytes in a subsector, which SSE erases.
pub const SUBSECTOR_SIZE: u32 = 4096;
/// Bytes in a sector, which SE erases.
pub const SECTOR_SIZE: u32 = 65536;

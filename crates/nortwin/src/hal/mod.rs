//! The twin behind the embedded-hal 1.0 traits, blocking and async.
//!
//! A [`Twin`] hands out a [`Spi`] device, or a [`Bus`] and its [`OutputPin`]s, and a [`Delay`].
//! None of them can fail: as on a board, what goes wrong shows only in what the chip does, and here
//! also in its findings.
//!
//! Storage code that wants `embedded-storage`'s traits, and no driver, takes [`Blocks`].

mod blocks;
mod delay;
mod pin;
mod spi;
mod twin;
#[cfg(feature = "explore")]
pub(crate) mod watchdog;

pub use blocks::Blocks;
pub use delay::Delay;
pub use pin::OutputPin;
pub use spi::{Bus, Spi};
pub use twin::Twin;

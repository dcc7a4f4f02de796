//! A driver for SPI NOR flash chips, over embedded-hal 1.0: ST's M25P and M25PE, Winbond's W25Q,
//! Macronix's MX25L, GigaDevice's GD25Q, and any other chip that describes itself by SFDP.
//!
//! It needs no `std` and no allocator. It is tested against the `nortwin` twin, which follows the
//! datasheets, and has not yet met a real chip.
//!
//! | To | Use |
//! |---|---|
//! | Read, program, erase, protect, suspend and use OTP | [`Flash`], or [`AsyncFlash`] with the same methods |
//! | Run a file system or key-value store | [`NorStorage`], for the `NorFlash` traits |
//! | Treat an M25PE as an EEPROM | [`ByteStorage`], for the `Storage` traits |
//! | Name the edition, limit transfers, verify writes | [`Config`] |
//!
//! # Guarantees
//!
//! - A call that returns `Ok` has finished. A write or erase that the chip dropped is an [`Error`].
//! - Every wait ends at the part's datasheet maximum.
//! - No call changes a register bit that it was not asked to.
//! - After an error or a dropped future, the next call is correct.
//! - Every transaction is half duplex: it writes, and then it may read.
//!
//! The `defmt` feature implements `defmt::Format` for the public types.
#![no_std]
#![forbid(unsafe_code)]
#![deny(clippy::indexing_slicing, clippy::panic, clippy::unwrap_used, clippy::expect_used)]

mod config;
mod error;
mod flash;
mod form;
mod hal;
mod model;
mod schedule;
mod sfdp;
mod storage;

pub use config::Config;
pub use error::Error;
pub use flash::{AsyncFlash, Flash};
pub use model::Model;
pub use nortwin_parts::{
    Access, GD25Q16C, Instruction, LockRegister, M25P16, M25P64, M25P80, M25PE16, M25PE40, M25PE80,
    M25PE80_50MHZ, M25PE80_T7Y, MX25L1605D, MX25L3233F, Otp, PAGE_SIZE, Part, Registers, Role,
    SECTOR_SIZE, SUBSECTOR_SIZE, Status, Timing, W25Q16JV, W25Q32JV, W25Q64JV, W25Q80DV, W25Q128JV,
    W25Q128JV_IM, W25Q256JV,
};
pub use storage::{ByteStorage, NorStorage};

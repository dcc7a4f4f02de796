//! Why a call failed.

use core::fmt;

use embedded_storage::nor_flash::{NorFlashError, NorFlashErrorKind};
use nortwin_parts::{Instruction, Part};

use crate::Config;

/// Why a call failed. `E` is the SPI device's error.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Error<E> {
    /// The SPI device failed.
    Spi(E),
    /// Nothing answers: the bus reads all ones or all zeros.
    NoChip,
    /// The chip has this JEDEC ID, which no built-in part has, and no SFDP tables that can be used.
    UnknownChip([u8; 3]),
    /// The chip is not the part that was named.
    WrongChip {
        /// The part that was named.
        expected: &'static Part,
        /// The JEDEC ID that the chip gave.
        found: [u8; 3],
    },
    /// [`Config::transfer_limits`] leaves no room for an instruction.
    TransferLimit,
    /// The range runs backwards or past the end of the chip. Nothing was sent.
    OutOfRange {
        /// The first address.
        start: u32,
        /// The address after the last.
        end: u32,
    },
    /// An address is not on a block boundary. Nothing was sent.
    NotAligned {
        /// The address at fault.
        address: u32,
        /// What it must be a multiple of.
        alignment: u32,
    },
    /// The part lacks this instruction. For RDID that means the unique ID, for WRLR a lock of
    /// that size, for RDSEC an OTP area, and for QREAD a quad enable bit.
    Unsupported(Instruction),
    /// [`erase_block`](crate::Flash::erase_block) was given something other than an erase.
    NotAnErase(Instruction),
    /// Only some of the editions with this JEDEC ID can do that. Name the part.
    EditionUnknown(Instruction),
    /// The block protect bits cannot select exactly that range.
    NotProtectable,
    /// WREN did not set the write enable latch, even after tPUW.
    WriteNotEnabled,
    /// The block protect bits cover part of the range. Nothing was changed.
    Protected {
        /// The first protected address in the range.
        address: u32,
    },
    /// The chip dropped an instruction, most likely because of a lock or the W or TSL pin.
    Rejected {
        /// What was dropped.
        instruction: Instruction,
        /// Its address, or 0 if it has none.
        address: u32,
    },
    /// The chip was still busy after the datasheet's maximum.
    Timeout {
        /// That maximum, in microseconds.
        limit_us: u32,
    },
    /// The cycle ran, but [`Config::verify`] read something else back.
    Mismatch {
        /// The first wrong byte.
        address: u32,
    },
    /// An erase is suspended, and this call needs its block or must wait for its end. Nothing was
    /// sent.
    Suspended,
    /// That part of the OTP area is locked for good. Nothing was changed.
    OtpLocked {
        /// The first locked byte.
        offset: u32,
    },
    /// No write can give these register bits the value that was asked for. Nothing was changed.
    FixedBits {
        /// The bits, with the first status register in the low byte.
        mask: u32,
    },
    /// The call would protect nothing, because the WPS bit chooses the other way of protection.
    /// See [`use_block_locks`](crate::Flash::use_block_locks).
    OtherProtection,
}

impl<E: fmt::Debug> fmt::Display for Error<E> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Spi(error) => write!(f, "the SPI device failed: {error:?}"),
            Self::NoChip => f.write_str("no chip answers; check its power, wiring and chip select"),
            Self::UnknownChip(id) => write!(f, "the chip with the JEDEC ID {} is no supported part, and has no SFDP tables that can be used", Id(*id)),
            Self::WrongChip { expected, found } => {
                let (found, wanted) = (Id(*found), Id(expected.jedec_id()));
                write!(f, "the chip has the JEDEC ID {found}, but an {expected} has {wanted}")
            }
            Self::TransferLimit => {
                let (send, receive) = (Config::LEAST_SEND, Config::LEAST_RECEIVE);
                write!(f, "a transaction must be able to send {send} bytes and receive {receive}, and to send one more with 4-byte addresses")
            }
            Self::OutOfRange { start, end } => {
                write!(f, "0x{start:06X}..0x{end:06X} is not a range inside the chip")
            }
            Self::NotAligned { address, alignment } => {
                write!(f, "0x{address:06X} is not a multiple of {alignment} bytes")
            }
            Self::Unsupported(instruction) => {
                write!(f, "this part has no {}", feature(*instruction))
            }
            Self::NotAnErase(instruction) => write!(f, "{instruction} is not PE, SSE, BE32K, SE or BE"),
            Self::EditionUnknown(instruction) => {
                let feature = feature(*instruction);
                write!(f, "some editions of this chip have no {feature}; name the part")
            }
            Self::NotProtectable => f.write_str(
                "block protection covers only certain ranges at an end of the chip, and this part \
                 has no setting for that one",
            ),
            Self::WriteNotEnabled => {
                f.write_str("WREN did not enable writes; check the chip's power and wiring")
            }
            Self::Protected { address } => {
                write!(f, "0x{address:06X} is protected by the BP bits of the status register")
            }
            Self::Rejected {
                instruction: write @ (Instruction::Wrsr | Instruction::Wrsr2 | Instruction::Wrsr3),
                ..
            } => write!(
                f,
                "the chip dropped {write}; with SRWD set, the W pin must be high, and a register \
                 lock (SRL) lasts until power-off"
            ),
            Self::Rejected { instruction: Instruction::Suspend, .. } => {
                f.write_str("an erase of the whole chip cannot be suspended")
            }
            Self::Rejected { instruction: Instruction::Wrlr, address } => {
                write!(
                    f,
                    "the lock at 0x{address:06X} did not change; a lock-down lasts until reset"
                )
            }
            Self::Rejected { instruction, address } => write!(
                f,
                "the chip dropped {instruction} at 0x{address:06X}; look for a lock or a low TSL pin"
            ),
            Self::Timeout { limit_us } => {
                write!(f, "the chip is still busy after the datasheet's maximum of {limit_us} µs")
            }
            Self::Mismatch { address } => {
                write!(f, "0x{address:06X} reads back wrong; the cell is worn or the cycle was cut")
            }
            Self::Suspended => {
                f.write_str("an erase is suspended, and this needs its block or its end; finish it first")
            }
            Self::OtpLocked { offset } => write!(f, "byte {offset} of the OTP area is locked for good"),
            Self::FixedBits { mask } => {
                write!(f, "the register bits {mask:06X}h are fixed, read-only or set for good")
            }
            Self::OtherProtection => f.write_str(
                "the WPS bit chooses between the BP bits and the block locks, and has chosen the other",
            ),
        }
    }
}

/// What a caller wanted of an instruction that it could not have.
fn feature(instruction: Instruction) -> &'static str {
    match instruction {
        Instruction::Rdid => "unique ID",
        Instruction::Wrlr => "lock of that size",
        Instruction::Rdsec => "OTP area",
        Instruction::Qread => "quad enable bit that the driver knows of",
        _ => instruction.name(),
    }
}

pub(crate) struct Id(pub(crate) [u8; 3]);

impl fmt::Display for Id {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [maker, kind, capacity] = self.0;
        write!(f, "{maker:02X} {kind:02X} {capacity:02X}")
    }
}

impl<E: fmt::Debug> core::error::Error for Error<E> {}

impl<E: fmt::Debug> NorFlashError for Error<E> {
    fn kind(&self) -> NorFlashErrorKind {
        match self {
            Self::OutOfRange { .. } => NorFlashErrorKind::OutOfBounds,
            Self::NotAligned { .. } => NorFlashErrorKind::NotAligned,
            _ => NorFlashErrorKind::Other,
        }
    }
}

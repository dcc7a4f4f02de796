//! What one transaction leaves for the next, outside the registers.

use crate::{Command, Mode};

/// The latches and modes that no register shows. A reset clears them all.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Modes {
    pub(crate) volatile_write: bool,
    pub(crate) reset_enable: bool,
    pub(crate) otp: bool,
    pub(crate) ready_on_q: bool,
    /// The bytes within which quad reads wrap, or 0.
    pub(crate) wrap_len: u8,
    /// The read that the next transaction continues, with no opcode.
    pub(crate) continuous: Option<&'static Command>,
    /// Where the next CP of a run programs.
    pub(crate) next_word: u32,
}

/// What the host has done lately, which bears on findings and on nothing that the chip does.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct History {
    /// Whether the latest transaction was a write, program or erase.
    pub(crate) wrote: bool,
    /// The latest transaction, if it was a read that ended before its answer.
    pub(crate) unanswered: Option<&'static Command>,
    /// The latest opcode that polls other chips, and that this one lacks.
    pub(crate) lacking_poll: Option<u8>,
    /// A mode that the host has asked for and not left, and that the part lacks.
    pub(crate) lacking_mode: Option<Mode>,
    /// Whether the extended address register has its value from an address in 4-byte mode.
    pub(crate) is_top_byte_left_over: bool,
    /// Whether the real chip of a capture may have instructions that our part lacks.
    pub(crate) is_part_in_doubt: bool,
}

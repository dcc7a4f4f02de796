//! What a command does. There are few actions, and many commands share each.

/// What a command does.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Action {
    /// Answers with bytes.
    Read(Space),
    /// Turns bits of a page of the array from 1 to 0.
    Program,
    /// Programs two bytes, and starts or continues [`Role::WordProgram`](crate::Role).
    ProgramWord,
    /// Erases and programs a page, keeping the bytes that were not sent.
    Rewrite,
    /// Erases an aligned block of this many pages.
    Erase(u16),
    /// Erases the whole array.
    EraseChip,
    /// Programs a security register.
    ProgramOtp,
    /// Erases a security register, or all of them.
    EraseOtp,
    /// Locks the OTP area for good.
    LockOtp,
    /// Writes one register for each data byte.
    WriteRegisters {
        /// The index of the register that takes the first byte.
        first: u8,
        /// The most bytes that may come.
        most: u8,
    },
    /// Writes the top byte of later 3-byte addresses.
    WriteExtendedAddress,
    /// Writes a [`LockRegister`](crate::LockRegister).
    WriteLockRegister,
    /// Sets or clears the lock of the addressed block, or of every block if there is no address.
    Lock(bool),
    /// Turns a latch or a mode on or off.
    Set(Mode, bool),
    /// Sets the length at which quad reads wrap. Bit 4 of the data byte turns wrapping off.
    SetWrap {
        /// The place of the two bits that choose 8, 16, 32 or 64 bytes.
        shift: u8,
    },
    /// Pauses the running program or erase.
    Suspend,
    /// Goes on with the suspended program or erase.
    Resume,
    /// Resets the chip, if [`Mode::ResetEnable`] is on.
    Reset,
    /// Nothing, whatever follows the opcode.
    Nothing,
    /// The datasheet has it, and nortwin does not model it.
    NotModelled,
}

/// What a command reads.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Space {
    /// The memory array.
    Array,
    /// The register with this index, over and over.
    Register(u8),
    /// The maker, the type and the size.
    JedecId,
    /// The one-byte device ID, over and over. Reading it also ends deep power-down.
    Signature,
    /// The maker and the device ID by turns, starting with the one that address bit 0 names.
    MakerAndDevice,
    /// This many factory bytes.
    UniqueId(u8),
    /// The tables in which the chip describes itself (JESD216).
    Sfdp,
    /// A security register.
    Otp,
    /// The lock of the addressed block.
    Lock,
}

/// A latch or a mode that a command turns on or off.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Mode {
    /// WEL.
    WriteEnable,
    /// The next register write needs no WEL, takes no time, and lasts until power-off or reset.
    VolatileWrite,
    /// The next command may be a reset.
    ResetEnable,
    /// Deep power-down.
    Sleep,
    /// Addresses have four bytes.
    FourByte,
    /// Reads and programs go to the OTP area, and not to the array.
    Otp,
    /// Dual and quad reads may run at the full clock.
    HighPerformance,
    /// Q shows whether the chip is ready, between the words of [`Action::ProgramWord`].
    ReadyOnQ,
}

impl Action {
    /// Whether it turns bits to 0 with the data that it is sent.
    pub const fn programs(self) -> bool {
        matches!(self, Self::Program | Self::ProgramWord | Self::Rewrite | Self::ProgramOtp)
    }

    /// Whether it turns bits to 1.
    pub const fn erases(self) -> bool {
        matches!(self, Self::Rewrite | Self::Erase(_) | Self::EraseChip | Self::EraseOtp)
    }

    /// Whether it changes what is stored, or what is protected.
    pub const fn writes(self) -> bool {
        use Action::*;
        self.programs()
            || self.erases()
            || matches!(
                self,
                LockOtp
                    | WriteRegisters { .. }
                    | WriteExtendedAddress
                    | WriteLockRegister
                    | Lock(_)
            )
    }

    /// The least and the most data bytes that may follow the header.
    pub const fn data_len(self) -> (u64, u64) {
        use Action::*;
        match self {
            Read(_) | Nothing | NotModelled => (0, u64::MAX),
            Program | Rewrite | ProgramOtp => (1, u64::MAX),
            ProgramWord => (2, u64::MAX),
            WriteRegisters { most, .. } => (1, most as u64),
            WriteExtendedAddress | WriteLockRegister | SetWrap { .. } => (1, 1),
            _ => (0, 0),
        }
    }
}

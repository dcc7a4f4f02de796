//! The bits of the first status register and of the lock registers.

/// The status register (M25PE80 §6.4, Table 8). Every part has these bits in these places, and
/// [`Registers`](crate::Registers) describes the rest of a part's.
///
/// ```
/// use nortwin_parts::Status;
///
/// let status = Status(0x8E);
/// assert!(status.srwd() && status.wel() && !status.wip());
/// assert_eq!(status.bp(), 3);
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Status(pub u8);

impl Status {
    /// The write-in-progress bit.
    pub const WIP: u8 = 0x01;
    /// The write enable latch.
    pub const WEL: u8 = 0x02;
    /// BP2, BP1 and BP0.
    pub const BP: u8 = 0x1C;
    /// The status register write disable bit.
    pub const SRWD: u8 = 0x80;

    /// Whether a cycle is running.
    pub const fn wip(self) -> bool {
        self.0 & Self::WIP != 0
    }

    /// Whether writes are enabled.
    pub const fn wel(self) -> bool {
        self.0 & Self::WEL != 0
    }

    /// The block protect bits as a number from 0 to 7.
    pub const fn bp(self) -> u8 {
        (self.0 & Self::BP) >> 2
    }

    /// Whether W low freezes the register.
    pub const fn srwd(self) -> bool {
        self.0 & Self::SRWD != 0
    }

    /// The same register with the block protect bits set to the low three bits of `bp`.
    #[must_use]
    pub const fn with_bp(self, bp: u8) -> Self {
        Self(self.0 & !Self::BP | (bp << 2) & Self::BP)
    }
}

/// A lock register, as RDLR reads it and WRLR writes it (M25PE80 Tables 10 to 13).
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct LockRegister(pub u8);

impl LockRegister {
    /// Protects the sector.
    pub const WRITE_LOCK: u8 = 0x01;
    /// Freezes the sector's bits until reset or power-up.
    pub const LOCK_DOWN: u8 = 0x02;
    /// Protects the subsector, where it has a lock of its own.
    pub const SUBSECTOR_WRITE_LOCK: u8 = 0x04;
    /// Freezes the subsector's bits until reset or power-up.
    pub const SUBSECTOR_LOCK_DOWN: u8 = 0x08;
    /// In WRLR, aims the write at the subsector's bits and not at the sector's.
    pub const SELECT_SUBSECTOR: u8 = 0x80;

    /// Whether the sector's or the subsector's write lock is set.
    pub const fn is_locked(self) -> bool {
        self.0 & (Self::WRITE_LOCK | Self::SUBSECTOR_WRITE_LOCK) != 0
    }

    /// Whether the sector's or the subsector's lock-down is set.
    pub const fn is_locked_down(self) -> bool {
        self.0 & (Self::LOCK_DOWN | Self::SUBSECTOR_LOCK_DOWN) != 0
    }
}

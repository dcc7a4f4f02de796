//! The ways in which parts differ that no table of commands or registers holds.

/// A part's one-time programmable memory: its security registers, or its secured OTP area.
///
/// An *offset* counts its bytes from 0, one unit after another.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Otp {
    /// How many registers there are.
    pub units: u32,
    /// The bytes in each. Reads wrap within a unit.
    pub unit_size: u32,
    /// The address of the first on the bus.
    pub first_address: u32,
    /// From the address of one to that of the next, or 0 if the higher address bits are ignored.
    pub stride: u32,
    /// Whether an erase takes all the units together.
    pub erases_together: bool,
}

impl Otp {
    /// The bytes of all the units.
    pub const fn size(&self) -> u32 {
        self.units * self.unit_size
    }

    /// The offset that an address on the bus names, if it names one.
    pub const fn offset_of(&self, address: u32) -> Option<u32> {
        let Some(past) = address.checked_sub(self.first_address) else { return None };
        let Some(unit) = past.checked_div(self.stride) else { return Some(past % self.unit_size) };
        let within = past % self.stride;
        let exists = unit < self.units && within < self.unit_size;
        if exists { Some(unit * self.unit_size + within) } else { None }
    }
}

/// What follows the three bytes of RDID.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[doc(hidden)]
pub enum AfterId {
    /// Nothing: Q floats.
    Nothing,
    /// The length 10h and 16 bytes of factory data.
    UniqueId,
    /// The same three again.
    Again,
}

/// Rules on which datasheets differ.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
#[doc(hidden)]
pub struct Traits {
    /// What follows the three bytes of RDID.
    pub after_id: AfterId,
    /// The register bits that a WRSR clears if it has fewer data bytes than it may.
    pub short_write_clears: u32,
    /// Whether any other command between VWREN and its write cancels VWREN.
    pub volatile_enable_lapses: bool,
    /// Whether a program or erase that protection stops clears WEL.
    pub refusal_clears_wel: bool,
    /// Whether the suspend flag is set as the command ends, and not once the cycle has paused.
    pub suspend_shows_at_once: bool,
    /// Whether a register write runs on through a reset.
    pub register_write_outlasts_reset: bool,
    /// Whether eight clocks of ones end continuous read, even on two lanes.
    pub one_byte_ends_continuous_read: bool,
    /// Whether each subsector of the first and the last sector has a lock of its own.
    pub has_subsector_locks: bool,
    /// Whether the RESET pin has a resistor inside the chip, so that it may be left open.
    pub reset_has_pull_up: bool,
}

pub(crate) const PLAIN: Traits = Traits {
    after_id: AfterId::Nothing,
    short_write_clears: 0,
    volatile_enable_lapses: false,
    refusal_clears_wel: false,
    suspend_shows_at_once: false,
    register_write_outlasts_reset: false,
    one_byte_ends_continuous_read: false,
    has_subsector_locks: false,
    reset_has_pull_up: false,
};

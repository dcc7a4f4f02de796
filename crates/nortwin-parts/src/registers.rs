//! A part's status and configuration registers, as masks.

/// What a register field means to the chip.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Role {
    /// WIP, or BUSY.
    Busy,
    /// WEL.
    WriteEnabled,
    /// BP: the row of the protection table.
    BlockProtect,
    /// TB: protection starts from the bottom of the array.
    Bottom,
    /// SEC: the table's rows are those for small sectors.
    SmallSectors,
    /// CMP: all is protected but what the table says.
    Complement,
    /// WPS: the block locks protect the array, and the table does not.
    BlockLocks,
    /// SRWD or SRP: W low freezes the registers.
    PinProtect,
    /// SRL or SRP1: the registers are frozen until power-off, or for good if this bit is
    /// non-volatile and [`PinProtect`](Self::PinProtect) is set too.
    LockDown,
    /// QE: W and HOLD are IO2 and IO3.
    QuadEnable,
    /// The HOLD pin is a RESET pin.
    HoldIsReset,
    /// One bit for each security register, or one for the whole OTP area.
    OtpLock,
    /// An erase is suspended.
    EraseSuspended,
    /// A program is suspended.
    ProgramSuspended,
    /// The latest erase was refused.
    EraseFailed,
    /// The latest program was refused.
    ProgramFailed,
    /// ADS: addresses have four bytes.
    FourByte,
    /// ADP: the chip powers up with [`FourByte`](Self::FourByte) set.
    FourByteAtPowerUp,
    /// The top byte of 3-byte addresses.
    ExtendedAddress,
    /// DC: reads take more dummy clocks, and may run faster.
    MoreDummy,
    /// The chip is in high performance mode.
    HighPerformance,
    /// The chip is programming two bytes at a time.
    WordProgram,
    /// The strength of the outputs, which changes nothing in the twin.
    Drive,
}

const ROLES: usize = Role::Drive as usize + 1;

/// What a register write does to a field.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Access {
    /// Nothing: the chip sets it.
    Status,
    /// Nothing: it keeps its factory value.
    Fixed,
    /// It holds until power-off or reset.
    Volatile,
    /// It outlasts a power cut, unless the write was a volatile one.
    NonVolatile,
    /// It outlasts a power cut, and a volatile write leaves it alone.
    NonVolatileOnly,
    /// It can be set, and never cleared.
    OneTime,
}

/// A named bit, or run of bits.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Field {
    /// The datasheet's name, such as `QE`.
    pub name: &'static str,
    /// Its bits.
    pub mask: u32,
    /// What it means.
    pub role: Role,
    /// What a write does to it.
    pub access: Access,
}

impl Field {
    /// Its value among these registers.
    pub const fn of(&self, registers: u32) -> u32 {
        (registers & self.mask) >> self.mask.trailing_zeros()
    }
}

pub(crate) const fn field(name: &'static str, mask: u32, role: Role, access: Access) -> Field {
    Field { name, mask, role, access }
}

pub(crate) const WIP: Field = field("WIP", 0x01, Role::Busy, Access::Status);
pub(crate) const WEL: Field = field("WEL", 0x02, Role::WriteEnabled, Access::Status);

/// The layout of a part's registers.
///
/// Their values go together in one `u32`, with the status register in its low byte and each further
/// register in the next. A bit that no field has is reserved, and reads 0.
///
/// ```
/// use nortwin_parts::{M25PE80, Role};
///
/// assert_eq!(M25PE80.registers().names(), ["SR"]);
/// assert_eq!(M25PE80.registers().mask(Role::BlockProtect), 0x1C);
/// ```
#[derive(Debug)]
pub struct Registers {
    names: &'static [&'static str],
    fields: &'static [Field],
    delivered: u32,
    by_role: [u32; ROLES],
    by_access: [u32; Access::OneTime as usize + 1],
}

impl Registers {
    pub(crate) const fn new(
        names: &'static [&'static str],
        delivered: u32,
        fields: &'static [Field],
    ) -> Self {
        let mut all = Self { names, fields, delivered, by_role: [0; ROLES], by_access: [0; 6] };
        let mut rest = fields;
        while let [field, tail @ ..] = rest {
            all.by_role[field.role as usize] |= field.mask;
            all.by_access[field.access as usize] |= field.mask;
            rest = tail;
        }
        all
    }

    /// The name of each register, from the low byte up.
    pub const fn names(&self) -> &'static [&'static str] {
        self.names
    }

    /// The fields, from the lowest bit up. A bit with two roles is listed for each.
    pub const fn fields(&self) -> &'static [Field] {
        self.fields
    }

    /// The registers of a new chip.
    pub const fn delivered(&self) -> u32 {
        self.delivered
    }

    /// The bits that have a role, which are none if the part lacks it.
    #[inline]
    pub const fn mask(&self, role: Role) -> u32 {
        // The optimiser cannot always see that this holds, and the driver must have no panic.
        if (role as usize) < ROLES { self.by_role[role as usize] } else { 0 }
    }

    /// The bits that a write treats in this way.
    pub const fn with_access(&self, access: Access) -> u32 {
        self.by_access[access as usize]
    }

    /// The bits that outlast a power cut, and can be written.
    pub const fn nonvolatile(&self) -> u32 {
        self.with_access(Access::NonVolatile)
            | self.with_access(Access::NonVolatileOnly)
            | self.with_access(Access::OneTime)
    }

    /// The bits that a register write can change.
    pub const fn writable(&self) -> u32 {
        self.nonvolatile() | self.with_access(Access::Volatile)
    }
}

//! A row of a part's command table.

use crate::action::{Action, Space};
use crate::frame::{Address, Framing, Lanes};
use crate::instruction::Instruction;
use crate::registers::{Registers, Role};

/// States in which the chip hears only some commands, as a set.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct States(u8);

impl States {
    /// None of them: the chip is idle, and hears everything.
    pub const IDLE: Self = Self(0);
    /// A cycle is running.
    pub const BUSY: Self = Self(1);
    /// A cycle is on its way to being suspended.
    pub const SUSPENDING: Self = Self(2);
    /// An erase is suspended.
    pub const ERASE_SUSPENDED: Self = Self(4);
    /// A program is suspended.
    pub const PROGRAM_SUSPENDED: Self = Self(8);
    /// Deep power-down.
    pub const ASLEEP: Self = Self(16);
    /// [`Mode::Otp`](crate::Mode::Otp).
    pub const OTP: Self = Self(32);
    /// [`Role::WordProgram`].
    pub const WORD_PROGRAM: Self = Self(64);

    pub(crate) const SUSPENDED: Self = Self::ERASE_SUSPENDED.and(Self::PROGRAM_SUSPENDED);
    pub(crate) const IN_A_CYCLE: Self = Self::BUSY.and(Self::SUSPENDING);

    /// These states and those.
    #[must_use]
    #[inline]
    pub const fn and(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }

    /// These states, less those.
    #[must_use]
    #[inline]
    pub const fn without(self, other: Self) -> Self {
        Self(self.0 & !other.0)
    }

    /// Whether all of those are among these.
    #[inline]
    pub const fn contains(self, other: Self) -> bool {
        self.0 & other.0 == other.0
    }
}

/// Which mode bytes keep the chip in continuous read, where the next transaction has no opcode.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Continuous {
    /// None does.
    Never,
    /// Those in which the bits of `mask` are `value`.
    Bits {
        /// The bits that count.
        mask: u8,
        /// What they must be.
        value: u8,
    },
    /// Those whose two halves are each other's complement.
    Toggling,
}

impl Continuous {
    /// Whether this mode byte is one.
    #[doc(hidden)]
    pub const fn is_kept_by(self, mode: u8) -> bool {
        match self {
            Self::Never => false,
            Self::Bits { mask, value } => mode & mask == value,
            Self::Toggling => mode >> 4 == !mode & 0x0F,
        }
    }
}

/// A row of a part's command table: how a command lies on the wire, what it needs, and what it does.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Command {
    /// Its name.
    pub instruction: Instruction,
    /// The first byte on the wire.
    pub opcode: u8,
    /// Another first byte that means the same.
    pub alias: Option<u8>,
    /// What it does.
    pub action: Action,
    /// The address after the opcode.
    pub address: Address,
    /// The mode byte after the address, if there is one.
    pub mode: Option<Continuous>,
    /// The dummy clocks after that.
    pub dummy_clocks: u8,
    /// Further dummy clocks while a register bit is set.
    pub more_dummy_clocks: Option<(Role, u8)>,
    /// The lanes of the address, the mode byte and the dummy clocks.
    pub header_lanes: Lanes,
    /// The lanes of the data.
    pub data_lanes: Lanes,
    /// Whether WEL must be set.
    pub needs_write_enable: bool,
    /// Whether QE must be set.
    pub needs_quad_enable: bool,
    /// Whether a read wraps at the length that [`Action::SetWrap`] has set.
    pub wraps: bool,
    /// Whether address bit 0 must be 0.
    pub is_word_aligned: bool,
    /// The states in which the chip still hears it.
    pub heard: States,
}

impl Command {
    /// What most datasheets say of such an action: a write needs WEL and an idle chip, a register
    /// can be read at any time, and the rest is heard whenever the chip is awake and not busy.
    pub(crate) const fn new(instruction: Instruction, opcode: u8, action: Action) -> Self {
        let unless_busy = States::SUSPENDED.and(States::OTP);
        let heard = match action {
            Action::Read(Space::Register(_)) => {
                unless_busy.and(States::IN_A_CYCLE).and(States::WORD_PROGRAM)
            }
            Action::Read(Space::Signature) => unless_busy.and(States::ASLEEP),
            Action::Program | Action::ProgramOtp => States::ERASE_SUSPENDED.and(States::OTP),
            Action::Lock(_) | Action::WriteExtendedAddress => unless_busy,
            _ if action.writes() => States::IDLE,
            _ => unless_busy,
        };
        Self {
            instruction,
            opcode,
            alias: None,
            action,
            address: Address::None,
            mode: None,
            dummy_clocks: 0,
            more_dummy_clocks: None,
            header_lanes: Lanes::One,
            data_lanes: Lanes::One,
            needs_write_enable: action.writes(),
            needs_quad_enable: false,
            wraps: false,
            is_word_aligned: false,
            heard,
        }
    }

    /// Whether the chip answers with data.
    #[inline]
    pub const fn is_read(&self) -> bool {
        matches!(self.action, Action::Read(_))
    }

    /// Its phases on a chip whose registers, laid out as `layout` says, hold `registers`.
    #[inline]
    pub const fn framing(&self, layout: &Registers, registers: u32) -> Framing {
        let more = match self.more_dummy_clocks {
            Some((role, clocks)) if registers & layout.mask(role) != 0 => clocks,
            _ => 0,
        };
        self.framing_with(registers & layout.mask(Role::FourByte) != 0, more)
    }

    #[inline]
    pub(crate) const fn framing_with(&self, four_byte: bool, more_dummy_clocks: u8) -> Framing {
        let dummy_clocks = self.dummy_clocks as u16 + more_dummy_clocks as u16;
        Framing {
            address_len: match self.address {
                Address::None => 0,
                Address::Three => 3,
                Address::ByMode => 3 + four_byte as u8,
                Address::Four => 4,
            },
            has_mode: self.mode.is_some(),
            dummy_len: (dummy_clocks * self.header_lanes as u16 / 8) as u8,
            header_lanes: self.header_lanes,
            data_lanes: self.data_lanes,
        }
    }
}

/// The words with which the tables are written.
impl Command {
    pub(crate) const fn at(self, address: Address) -> Self {
        Self { address, ..self }
    }

    pub(crate) const fn or(self, alias: u8) -> Self {
        Self { alias: Some(alias), ..self }
    }

    pub(crate) const fn does(self, action: Action) -> Self {
        Self { action, ..self }
    }

    pub(crate) const fn mode(self, continuous: Continuous) -> Self {
        Self { mode: Some(continuous), ..self }
    }

    pub(crate) const fn dummy(self, dummy_clocks: u8) -> Self {
        Self { dummy_clocks, ..self }
    }

    pub(crate) const fn more_dummy(self, role: Role, clocks: u8) -> Self {
        Self { more_dummy_clocks: Some((role, clocks)), ..self }
    }

    pub(crate) const fn lanes(self, header_lanes: Lanes, data_lanes: Lanes) -> Self {
        let needs_quad_enable = matches!(data_lanes, Lanes::Four);
        Self { header_lanes, data_lanes, needs_quad_enable, ..self }
    }

    pub(crate) const fn wrapping(self) -> Self {
        Self { wraps: true, ..self }
    }

    pub(crate) const fn word_aligned(self) -> Self {
        Self { is_word_aligned: true, ..self }
    }

    pub(crate) const fn needing_quad_enable(self) -> Self {
        Self { needs_quad_enable: true, ..self }
    }

    pub(crate) const fn also_when(self, states: States) -> Self {
        Self { heard: self.heard.and(states), ..self }
    }

    pub(crate) const fn not_when(self, states: States) -> Self {
        Self { heard: self.heard.without(states), ..self }
    }
}

//! How an instruction goes on the wire, worked out from its row of the command table.

use nortwin_parts::Instruction::{self, En4b, Ex4b, Rdid, Rdsfdp, Rdsr, Wrdi, Wrear, Wren};
use nortwin_parts::{Address, Command, Lanes, Part, Role};

/// The bytes that a 3-byte address can reach.
pub(crate) const THREE_BYTE_REACH: u32 = 1 << 24;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Form {
    pub(crate) opcode: u8,
    pub(crate) address_len: u8,
    pub(crate) dummy_len: u8,
    /// The mode that the chip must be in.
    pub(crate) switch: Option<Switch>,
}

/// The opcodes that turn a mode on and off: 4-byte addresses, or secured OTP.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Switch {
    pub(crate) enter: u8,
    pub(crate) leave: Option<u8>,
    pub(crate) needs_write_enable: bool,
    /// W25Q256JV §7.2: in 4-byte mode each address overwrites the extended address register.
    pub(crate) write_extended_address: Option<u8>,
}

impl Switch {
    pub(crate) fn between(part: &Part, enter: Instruction, leave: Instruction) -> Option<Self> {
        let row = part.command(enter)?;
        Some(Self {
            enter: row.opcode,
            leave: Some(part.command(leave)?.opcode),
            needs_write_enable: row.needs_write_enable,
            write_extended_address: None,
        })
    }

    pub(crate) fn four_byte(part: &Part) -> Option<Self> {
        let write_extended_address = part.command(Wrear).map(|row| row.opcode);
        Some(Self { write_extended_address, ..Self::between(part, En4b, Ex4b)? })
    }
}

/// These are the same on every chip, and are needed before it is known.
impl Form {
    pub(crate) const WREN: Self = Self::bare(Wren.opcode());
    pub(crate) const WRDI: Self = Self::bare(Wrdi.opcode());
    pub(crate) const RDSR: Self = Self::bare(Rdsr.opcode());
    pub(crate) const RDID: Self = Self::bare(Rdid.opcode());
    pub(crate) const RDSFDP: Self =
        Self { address_len: 3, dummy_len: 1, ..Self::bare(Rdsfdp.opcode()) };
}

impl Form {
    pub(crate) const fn bare(opcode: u8) -> Self {
        Self { opcode, address_len: 0, dummy_len: 0, switch: None }
    }

    /// On a part that is large or has two modes, it takes the row's twin with a 4-byte address, which works in either mode.
    /// A row without one needs 4-byte mode.
    pub(crate) fn of(part: &Part, mut row: &Command) -> Option<Self> {
        let mut switch = None;
        let follows_mode = row.address == Address::ByMode
            || matches!(row.more_dummy_clocks, Some((Role::FourByte, _)));
        if follows_mode && (part.size() > THREE_BYTE_REACH || part.supports(En4b)) {
            let is_twin = |other: &&Command| {
                let shape = |row: &Command| (row.action, row.dummy_clocks, row.data_lanes);
                other.address == Address::Four && shape(other) == shape(row)
            };
            match part.commands().find(is_twin) {
                Some(twin) => row = twin,
                None => switch = Some(Switch::four_byte(part)?),
            }
        }
        let layout = part.registers();
        let framing = row.framing(layout, switch.map_or(0, |_| layout.mask(Role::FourByte)));
        let (address_len, dummy_len) = (framing.address_len, framing.dummy_len);
        (row.data_lanes == Lanes::One).then_some(Self {
            opcode: row.opcode,
            address_len,
            dummy_len,
            switch,
        })
    }

    #[inline]
    pub(crate) fn header_len(&self) -> usize {
        1 + usize::from(self.address_len) + usize::from(self.dummy_len)
    }

    /// The address must be 0 if the form has none.
    #[inline]
    pub(crate) fn header(&self, address: u32) -> Header {
        let [a, b, c, d] = if self.address_len == 4 { address } else { address << 8 }.to_be_bytes();
        Header { bytes: [self.opcode, a, b, c, d, 0, 0, 0, 0, 0, 0, 0, 0], len: self.header_len() }
    }
}

/// An opcode with its address and dummy bytes.
pub(crate) struct Header {
    /// A user's own part may have 64 dummy clocks.
    bytes: [u8; 13],
    len: usize,
}

impl AsRef<[u8]> for Header {
    #[inline]
    fn as_ref(&self) -> &[u8] {
        self.bytes.get(..self.len).unwrap_or(&self.bytes)
    }
}

//! The usual form of each instruction, from which a family's table states only its departures.

use crate::action::Action::{self, *};
use crate::action::{Mode, Space};
use crate::command::Continuous::{self, Never};
use crate::command::{Command, States};
use crate::frame::Address::{self, ByMode, Three};
use crate::frame::Lanes::{Four, One, Two};
use crate::instruction::Instruction as I;
use crate::registers::Role;

const ARRAY: Action = Read(Space::Array);
/// W25Q128JV-DTR §8.2.11 and §8.2.13.
const M5_4_ARE_10: Continuous = Continuous::Bits { mask: 0x30, value: 0x20 };

const fn row(instruction: I, opcode: u8, action: Action) -> Command {
    Command::new(instruction, opcode, action)
}

/// In the order of `Instruction::ALL`.
#[rustfmt::skip]
static USUAL: [Command; I::ALL.len()] = [
    row(I::Wren, 0x06, Set(Mode::WriteEnable, true)),
    row(I::Wrdi, 0x04, Set(Mode::WriteEnable, false)),
    row(I::Rdid, 0x9F, Read(Space::JedecId)),
    row(I::Rdsr, 0x05, Read(Space::Register(0))),
    row(I::Wrsr, 0x01, WriteRegisters { first: 0, most: 1 }),
    row(I::Read, 0x03, ARRAY).at(ByMode),
    row(I::FastRead, 0x0B, ARRAY).at(ByMode).dummy(8),
    row(I::Rdlr, 0xE8, Read(Space::Lock)).at(ByMode),
    row(I::Wrlr, 0xE5, WriteLockRegister).at(ByMode),
    row(I::Pw, 0x0A, Rewrite).at(ByMode),
    row(I::Pp, 0x02, Program).at(ByMode),
    row(I::Pe, 0xDB, Erase(1)).at(ByMode),
    row(I::Sse, 0x20, Erase(16)).at(ByMode),
    row(I::Se, 0xD8, Erase(256)).at(ByMode),
    row(I::Be, 0xC7, EraseChip),
    row(I::Dp, 0xB9, Set(Mode::Sleep, true)),
    row(I::Rdp, 0xAB, Set(Mode::Sleep, false)).also_when(States::ASLEEP),
    row(I::Res, 0xAB, Read(Space::Signature)).dummy(24),
    row(I::Be32k, 0x52, Erase(128)).at(ByMode),
    row(I::Rdsr2, 0x35, Read(Space::Register(1))),
    row(I::Rdsr3, 0x15, Read(Space::Register(2))),
    row(I::Wrsr2, 0x31, WriteRegisters { first: 1, most: 1 }),
    row(I::Wrsr3, 0x11, WriteRegisters { first: 2, most: 1 }),
    row(I::Vwren, 0x50, Set(Mode::VolatileWrite, true)),
    row(I::Rdcr, 0x15, Read(Space::Register(1))),
    row(I::Rdscur, 0x2B, Read(Space::Register(2))),
    row(I::Wrscur, 0x2F, LockOtp),
    row(I::Rems, 0x90, Read(Space::MakerAndDevice)).at(Three),
    row(I::RemsDual, 0x92, Read(Space::MakerAndDevice)).at(ByMode).lanes(Two, Two).mode(Never),
    row(I::RemsQuad, 0x94, Read(Space::MakerAndDevice))
        .at(ByMode).lanes(Four, Four).mode(Never).dummy(4),
    row(I::Rduid, 0x4B, Read(Space::UniqueId(8))).dummy(32).more_dummy(Role::FourByte, 8),
    row(I::Rdsfdp, 0x5A, Read(Space::Sfdp)).at(Three).dummy(8),
    row(I::Rdsec, 0x48, Read(Space::Otp)).at(ByMode).dummy(8),
    row(I::Ppsec, 0x42, ProgramOtp).at(ByMode),
    row(I::Ersec, 0x44, EraseOtp).at(ByMode),
    row(I::Enso, 0xB1, Set(Mode::Otp, true)),
    row(I::Exso, 0xC1, Set(Mode::Otp, false)),
    row(I::Sblk, 0x36, Lock(true)).at(ByMode),
    row(I::Sbulk, 0x39, Lock(false)).at(ByMode),
    row(I::Rdblk, 0x3D, Read(Space::Lock)).at(ByMode),
    row(I::Gblk, 0x7E, Lock(true)),
    row(I::Gbulk, 0x98, Lock(false)),
    row(I::Suspend, 0x75, Suspend).also_when(States::IN_A_CYCLE),
    row(I::Resume, 0x7A, Resume).also_when(States::BUSY),
    row(I::Rsten, 0x66, Set(Mode::ResetEnable, true)).also_when(States::IN_A_CYCLE),
    row(I::Rst, 0x99, Reset).also_when(States::IN_A_CYCLE),
    row(I::Nop, 0x00, Nothing).also_when(States::IN_A_CYCLE),
    row(I::En4b, 0xB7, Set(Mode::FourByte, true)),
    row(I::Ex4b, 0xE9, Set(Mode::FourByte, false)),
    row(I::Rdear, 0xC8, Read(Space::Register(3))).not_when(States::IN_A_CYCLE),
    row(I::Wrear, 0xC5, WriteExtendedAddress),
    row(I::Read4b, 0x13, ARRAY).at(Address::Four),
    row(I::FastRead4b, 0x0C, ARRAY).at(Address::Four).dummy(8),
    row(I::Pp4b, 0x12, Program).at(Address::Four),
    row(I::Sse4b, 0x21, Erase(16)).at(Address::Four),
    row(I::Se4b, 0xDC, Erase(256)).at(Address::Four),
    row(I::Dread, 0x3B, ARRAY).at(ByMode).lanes(One, Two).dummy(8),
    row(I::Qread, 0x6B, ARRAY).at(ByMode).lanes(One, Four).dummy(8),
    row(I::DioRead, 0xBB, ARRAY).at(ByMode).lanes(Two, Two).mode(M5_4_ARE_10),
    row(I::QioRead, 0xEB, ARRAY).at(ByMode).lanes(Four, Four).mode(M5_4_ARE_10).dummy(4).wrapping(),
    row(I::QioWordRead, 0xE7, ARRAY)
        .at(ByMode).lanes(Four, Four).mode(M5_4_ARE_10).dummy(2).word_aligned(),
    row(I::Qpp, 0x32, Program).at(ByMode).lanes(One, Four),
    row(I::QioPp, 0x38, Program).at(ByMode).lanes(Four, Four),
    row(I::Dread4b, 0x3C, ARRAY).at(Address::Four).lanes(One, Two).dummy(8),
    row(I::Qread4b, 0x6C, ARRAY).at(Address::Four).lanes(One, Four).dummy(8),
    row(I::DioRead4b, 0xBC, ARRAY).at(Address::Four).lanes(Two, Two).mode(M5_4_ARE_10),
    row(I::QioRead4b, 0xEC, ARRAY)
        .at(Address::Four).lanes(Four, Four).mode(M5_4_ARE_10).dummy(4).wrapping(),
    row(I::Qpp4b, 0x34, Program).at(Address::Four).lanes(One, Four),
    row(I::Sbl, 0x77, SetWrap { shift: 5 })
        .lanes(Four, Four).dummy(6).more_dummy(Role::FourByte, 2),
    row(I::Crmr, 0xFF, Nothing).also_when(States::IN_A_CYCLE.and(States::ASLEEP)),
    row(I::Hpm, 0xA3, Set(Mode::HighPerformance, true)).dummy(24),
    row(I::Cp, 0xAD, ProgramWord).at(ByMode).also_when(States::WORD_PROGRAM),
    row(I::Esry, 0x70, Set(Mode::ReadyOnQ, true)),
    row(I::Dsry, 0x80, Set(Mode::ReadyOnQ, false)),
    row(I::Enqpi, 0x38, NotModelled).needing_quad_enable(),
    row(I::DtrRead, 0x0D, NotModelled),
    row(I::DtrDioRead, 0xBD, NotModelled),
    row(I::DtrQioRead, 0xED, NotModelled).needing_quad_enable(),
];

const _: () = {
    let mut index = 0;
    while index < USUAL.len() {
        assert!(USUAL[index].instruction as usize == index);
        index += 1;
    }
};

impl I {
    /// The instruction as most parts have it. [`Part::command`](crate::Part::command) gives one
    /// part's own form, which may differ in its dummy clocks and in when it is heard.
    pub const fn usual(self) -> Command {
        USUAL[self as usize]
    }

    /// The first byte on the wire. A few instructions share one, such as RDP and RES.
    pub const fn opcode(self) -> u8 {
        self.usual().opcode
    }

    /// Whether an address follows the opcode.
    pub const fn has_address(self) -> bool {
        !matches!(self.usual().address, Address::None)
    }

    /// Bytes before the data, outside 4-byte mode: the opcode, the address and any mode and dummy
    /// bytes.
    pub const fn header_len(self) -> usize {
        self.usual().framing_with(false, 0).header_len()
    }

    /// Whether the chip answers with data. The others take effect when S rises.
    pub const fn is_read(self) -> bool {
        self.usual().is_read()
    }

    /// Whether WREN must come first.
    pub const fn needs_write_enable(self) -> bool {
        self.usual().needs_write_enable
    }
}

/// Opcodes that only chips which are none of our parts have, by their makers' public command
/// tables.
const FOREIGN: [(u8, Action); 10] = [
    (0x70, Read(Space::Register(1))), // Micron's flag status
    (0xD7, Read(Space::Register(0))), // DataFlash's status
    (0x07, Read(Space::Register(1))), // Spansion's status 2
    (0x0F, Read(Space::Register(0))), // SPI NAND's features
    (0x81, Erase(1)),                 // Adesto
    (0x5C, Erase(128)),               // with a 4-byte address
    (0x62, EraseChip),                // Atmel
    (0xC4, EraseChip),                // Micron's die erase
    (0xAF, ProgramWord),              // SST
    (0xA2, Program),                  // Micron's dual input
];

impl Action {
    /// What a host most likely wants with an opcode, going by the chips that have it.
    #[doc(hidden)]
    pub fn meant_by(opcode: u8) -> Option<Self> {
        let foreign = FOREIGN.iter().find(|(each, _)| *each == opcode).map(|&(_, action)| action);
        foreign.or_else(|| {
            // 60h is the other chip erase.
            let opcode = if opcode == 0x60 { I::Be.opcode() } else { opcode };
            USUAL.iter().find(|row| row.opcode == opcode).map(|row| row.action)
        })
    }
}

//! Winbond's W25Q family. The JV parts are the -IQ ones, whose QE is always 1, unless named -IM.

use super::sfdp;
use crate::action::Action;
use crate::command::{Command, States};
use crate::instruction::Instruction::{self, *};
use crate::limit::{Clock, Limit, Limits, When, clock, ns, ps, us};
use crate::part::{Currents, Part, Topic};
use crate::pin::Pin;
use crate::protection::Area::{self, All, Top};
use crate::protection::NONE;
use crate::registers::Access::{self, *};
use crate::registers::{Field, Registers, Role, WEL, field};
use crate::timing::{CycleTime, MS, S, US, fixed};
use crate::traits::{Otp, PLAIN, Traits};

/// The 2 MiB W25Q16JV-IQ.
pub static W25Q16JV: Part = Part {
    name: "w25q16jv",
    description: "Winbond -IQ: quad always on, block locks, security registers",
    datasheet: "W25Q16JV (Winbond, 2019)",
    jedec_id: [0xEF, 0x40, 0x15],
    signature: Some(0x14),
    // We have no dump. This is its siblings' table, with its own size and chip erase time.
    sfdp: &jv_sfdp(32, 0xF9, 0xB3, ONLY_3_BYTES),
    sectors: 32,
    protection: PROTECTION_OF_2_MIB,
    cycles: &jv_cycles(400 * US, 45 * MS, 5 * S),
    limits: &[LOW_SUPPLY, SHORT_SETUPS, LIMITS],
    currents: Currents { standby: 50, deep_power_down: 15, ..JV.currents },
    sections: &[
        &[
            (Topic::Instructions, "§9.2"),
            (Topic::Reset, "§6.2"),
            (Topic::Protection, "§6.3"),
            (Topic::Power, "§10.3"),
            (Topic::Parameters, "§10.6"),
        ],
        SECTIONS,
    ],
    ..JV
};

/// The 4 MiB W25Q32JV-IQ.
pub static W25Q32JV: Part = Part {
    name: "w25q32jv",
    description: "as the w25q16jv, twice the size",
    datasheet: "W25Q32JV (Winbond, 2016)",
    jedec_id: [0xEF, 0x40, 0x16],
    signature: Some(0x15),
    sfdp: &jv_sfdp(64, 0xF9, 0xC2, ONLY_3_BYTES),
    sectors: 64,
    protection: &protection_from(64, Top(32)),
    cycles: &jv_cycles(700 * US, 45 * MS, 10 * S),
    currents: Currents { standby: 50, deep_power_down: 15, ..JV.currents },
    sections: &[SECTIONS],
    ..JV
};

/// The 8 MiB W25Q64JV-IQ.
pub static W25Q64JV: Part = Part {
    name: "w25q64jv",
    description: "as the w25q16jv, four times the size",
    datasheet: "W25Q64JV (Winbond, 2018)",
    jedec_id: [0xEF, 0x40, 0x17],
    signature: Some(0x16),
    sfdp: &jv_sfdp(128, 0xF9, 0xC4, ONLY_3_BYTES),
    sectors: 128,
    protection: &protection_from(128, Top(32)),
    cycles: &jv_cycles(400 * US, 45 * MS, 20 * S),
    limits: &[LOW_SUPPLY, SHORT_SETUPS, LIMITS],
    currents: Currents { standby: 50, deep_power_down: 15, ..JV.currents },
    sections: &[SECTIONS],
    ..JV
};

/// The 16 MiB W25Q128JV-IQ.
pub static W25Q128JV: Part = JV;

/// The 16 MiB W25Q128JV-IM, whose QE is 0 until it is set.
pub static W25Q128JV_IM: Part = Part {
    name: "w25q128jv-im",
    description: "Winbond -IM: QE is 0 until set; its QPI and DTR are not modelled",
    datasheet: "W25Q128JV-DTR (Winbond, 2018)",
    jedec_id: [0xEF, 0x70, 0x18],
    // We have no dump. The -IQ part's table already has the bits for DTR and QPI.
    sfdp: &jv_sfdp(256, 0xF9, 0xC9, ONLY_3_BYTES),
    commands: &[
        COMMANDS,
        JV_COMMANDS,
        &[Enqpi.usual(), DtrRead.usual(), DtrDioRead.usual(), DtrQioRead.usual()],
    ],
    registers: &Registers::new(
        NAMES,
        DRV.mask,
        &[
            BUSY,
            WEL,
            BP,
            TB,
            SEC,
            SRP,
            SRL,
            qe(NonVolatile),
            LB,
            CMP,
            ERASE_SUS,
            PROGRAM_SUS,
            WPS,
            DRV,
            field("HOLD/RST", 1 << 23, Role::HoldIsReset, NonVolatile),
        ],
    ),
    cycles: &jv_cycles(400 * US, 45 * MS, 40 * S),
    limits: &[LOW_SUPPLY, SHORT_SETUPS, HOLD_LIMITS, LIMITS],
    sections: &[
        sections!["§8.2.":
            Wren 1, Vwren 2, Wrdi 3, Rdsr 4, Rdsr2 4, Rdsr3 4, Wrsr 5, Wrsr2 5, Wrsr3 5, Read 6,
            FastRead 7, DtrRead 8, Dread 9, Qread 10, DioRead 11, DtrDioRead 12, QioRead 13, Crmr 13,
            DtrQioRead 14, Sbl 15, Pp 16, Qpp 17, Sse 18, Be32k 19, Se 20, Be 21, Suspend 22,
            Resume 23, Dp 24, Rdp 25, Res 25, Rems 26, RemsDual 27, RemsQuad 28, Rduid 29, Rdid 30,
            Ersec 31, Rdsfdp 32, Ppsec 33, Rdsec 34, Enqpi 38, Sblk 40, Sbulk 41, Rdblk 42, Gblk 43,
            Gbulk 44, Rsten 45, Rst 45
        ],
        &[(Topic::Hold, "§6.1.6"), (Topic::Reset, "§6.1.7"), (Topic::Protection, "§6.2")],
        SECTIONS,
    ],
    ..JV
};

/// The 32 MiB W25Q256JV-IQ, which has 4-byte addresses.
pub static W25Q256JV: Part = Part {
    name: "w25q256jv",
    description: "Winbond -IQ with 4-byte addresses",
    datasheet: "W25Q256JV (Winbond, 2017)",
    jedec_id: [0xEF, 0x40, 0x19],
    signature: Some(0x18),
    sfdp: &jv_sfdp(512, 0xFB, 0xD3, [0x70, 0xF9, 0xA5]),
    sectors: 512,
    commands: &[
        COMMANDS,
        &[
            Read4b.usual(),
            FastRead4b.usual(),
            Pp4b.usual(),
            QioRead4b.usual(),
            Sse4b.usual().also_when(States::PROGRAM_SUSPENDED),
            Se4b.usual().also_when(States::PROGRAM_SUSPENDED),
            Dread4b.usual(),
            Qread4b.usual(),
            DioRead4b.usual(),
            Qpp4b.usual(),
            En4b.usual(),
            Ex4b.usual(),
            Rdear.usual(),
            Wrear.usual(),
        ],
        JV_COMMANDS,
    ],
    // §7.1 and §7.2
    registers: &Registers::new(
        &["SR1", "SR2", "SR3", "EAR"],
        DRV.mask | qe(Fixed).mask,
        &[
            BUSY,
            WEL,
            Field { mask: 0x3C, ..BP },
            Field { mask: 0x40, ..TB },
            SRP,
            SRL,
            qe(Fixed),
            LB,
            CMP,
            ERASE_SUS,
            PROGRAM_SUS,
            field("ADS", 1 << 16, Role::FourByte, Status),
            field("ADP", 1 << 17, Role::FourByteAtPowerUp, NonVolatileOnly),
            WPS,
            DRV,
            field("A31-A24", 0xFF << 24, Role::ExtendedAddress, Status),
        ],
    ),
    #[rustfmt::skip]
    protection: &[
        NONE, Top(64), Top(128), Top(256), Top(512), Top(1024), Top(2048), Top(4096),
        Top(8192), Top(16384), All, All, All, All, All, All,
    ],
    cycles: &jv_cycles(700 * US, 50 * MS, 80 * S),
    sections: &[
        sections!["§8.2.":
            Wren 1, Vwren 2, Wrdi 3, Rdsr 4, Rdsr2 4, Rdsr3 4, Wrsr 5, Wrsr2 5, Wrsr3 5, Rdear 6,
            Wrear 7, En4b 8, Ex4b 9, Read 10, Read4b 11, FastRead 12, FastRead4b 13, Dread 14,
            Dread4b 15, Qread 16, Qread4b 17, DioRead 18, DioRead4b 19, QioRead 20, QioRead4b 21,
            Sbl 22, Pp 23, Pp4b 24, Qpp 25, Qpp4b 26, Sse 27, Sse4b 28, Be32k 29, Se 30, Se4b 31,
            Be 32, Suspend 33, Resume 34, Dp 35, Rdp 36, Res 36, Rems 37, RemsDual 38, RemsQuad 39,
            Rduid 40, Rdid 41, Rdsfdp 42, Ersec 43, Ppsec 44, Rdsec 45, Sblk 46, Sbulk 47, Rdblk 48,
            Gblk 49, Gbulk 50, Rsten 51, Rst 51
        ],
        &[(Topic::Reset, "§6.1.5"), (Topic::Protection, "§6.2")],
        SECTIONS,
    ],
    ..JV
};

/// The 1 MiB W25Q80DV, on which a WRSR of one byte clears QE.
pub static W25Q80DV: Part = Part {
    name: "w25q80dv",
    description: "Winbond, two status registers; a one-byte WRSR clears QE",
    datasheet: "W25Q80DV (Winbond, 2021)",
    jedec_id: [0xEF, 0x40, 0x14],
    signature: Some(0x13),
    // We have no dump. This is the shortest table that says what the datasheet does.
    sfdp: &sfdp::first_revision(16, 0xEF, &[]),
    sectors: 16,
    commands: &[COMMANDS],
    // §7.1
    registers: &Registers::new(
        &["SR1", "SR2"],
        0,
        &[
            BUSY,
            WEL,
            BP,
            TB,
            SEC,
            Field { name: "SRP0", ..SRP },
            SRP1,
            qe(NonVolatile),
            LB,
            CMP,
            ERASE_SUS,
            PROGRAM_SUS,
        ],
    ),
    protection: &protection_from(64, Top(32)),
    // §8.5.5
    traits: Traits {
        short_write_clears: CMP.mask | qe(NonVolatile).mask | SRP1.mask,
        has_subsector_locks: false,
        ..JV.traits
    },
    control_pins: &[Pin::Q, Pin::W, Pin::Hold],
    // §9.6
    clocks: &[clock("FR", 104), READ_CLOCK],
    cycles: &[
        (Pp, fixed(15 * US, 30 * US).plus(2_500_000, 5 * US, 1).up_to(255)),
        (Pp, fixed(800 * US, 3 * MS)),
        (Wrsr, fixed(10 * MS, 15 * MS)),
        (Sse, fixed(45 * MS, 300 * MS)),
        (Be32k, fixed(120 * MS, 800 * MS)),
        (Se, fixed(150 * MS, S)),
        (Be, fixed(2 * S, 6 * S)),
    ],
    limits: &[
        (
            When::Always,
            &[
                (Limit::Ch, ns(4)),
                (Limit::Cl, ns(4)),
                (Limit::ChRead, ns(6)),
                (Limit::ClRead, ns(6)),
                (Limit::Shsl, ns(50)),
                (Limit::Clqx, ns(0)),
                (Limit::Vsl, us(10)),
            ],
        ),
        HOLD_LIMITS,
        LIMITS,
    ],
    currents: Currents { standby: 50, deep_power_down: 5, selected: 25_000, ..JV.currents },
    sections: &[
        &[(Topic::Instructions, "§8.5"), (Topic::Reset, "§8.5"), (Topic::Protection, "§6.2")],
        SECTIONS,
    ],
    ..JV
};

/// The W25Q128JV, from which the others differ a little each.
const JV: Part = Part {
    name: "w25q128jv",
    description: "as the w25q16jv, eight times the size",
    datasheet: "W25Q128JV (Winbond, 2017)",
    jedec_id: [0xEF, 0x40, 0x18],
    signature: Some(0x17),
    sfdp: &jv_sfdp(256, 0xF9, 0xC9, ONLY_3_BYTES),
    sectors: 256,
    // §8.1
    commands: &[COMMANDS, JV_COMMANDS],
    makers_names: ERASE_NAMES,
    // §7.1
    registers: &Registers::new(
        NAMES,
        DRV.mask | qe(Fixed).mask,
        &[BUSY, WEL, BP, TB, SEC, SRP, SRL, qe(Fixed), LB, CMP, ERASE_SUS, PROGRAM_SUS, WPS, DRV],
    ),
    protection: &protection_from(256, Top(32)),
    // §8.2.29
    otp: Some(Otp {
        units: 3,
        unit_size: 256,
        first_address: 0x1000,
        stride: 0x1000,
        erases_together: false,
    }),
    // §8.2.19, §6.5 and §6.4
    traits: Traits {
        suspend_shows_at_once: true,
        has_subsector_locks: true,
        reset_has_pull_up: true,
        ..PLAIN
    },
    control_pins: &[Pin::Q, Pin::W, Pin::Hold, Pin::Reset],
    // §9.6
    clocks: &[clock("FR", 133), clock("FR", 104).when(When::SupplyBelow(3000)), READ_CLOCK],
    cycles: &jv_cycles(700 * US, 45 * MS, 40 * S),
    fast_cycles: &[],
    limits: &[LOW_SUPPLY, LIMITS],
    // §9.4
    currents: Currents {
        standby: 60,
        deep_power_down: 20,
        selected: 20_000,
        program: 25_000,
        other_cycle: 25_000,
        fast_cycle: 25_000,
    },
    // §9.2 and §9.3
    supply_mv: (2700, 3600),
    write_inhibit_mv: 2000,
    endurance: 100_000,
    sections: &[
        sections!["§8.2.":
            Wren 1, Vwren 2, Wrdi 3, Rdsr 4, Rdsr2 4, Rdsr3 4, Wrsr 5, Wrsr2 5, Wrsr3 5, Read 6,
            FastRead 7, Dread 8, Qread 9, DioRead 10, QioRead 11, Sbl 12, Pp 13, Qpp 14, Sse 15,
            Be32k 16, Se 17, Be 18, Suspend 19, Resume 20, Dp 21, Rdp 22, Res 22, Rems 23,
            RemsDual 24, RemsQuad 25, Rduid 26, Rdid 27, Rdsfdp 28, Ersec 29, Ppsec 30, Rdsec 31,
            Sblk 32, Sbulk 33, Rdblk 34, Gblk 35, Gbulk 36, Rsten 37, Rst 37
        ],
        SECTIONS,
    ],
};

/// §8.2.19: a suspended program forbids other programs, and a suspended erase other erases.
const COMMANDS: &[Command] = &[
    Rdsr.usual(),
    Read.usual(),
    FastRead.usual(),
    Wren.usual(),
    Pp.usual(),
    QioRead.usual(),
    Sse.usual().also_when(States::PROGRAM_SUSPENDED),
    Be32k.usual().also_when(States::PROGRAM_SUSPENDED),
    Se.usual().also_when(States::PROGRAM_SUSPENDED),
    Be.usual().or(0x60),
    Wrdi.usual(),
    Vwren.usual(),
    Rdsr2.usual(),
    Wrsr.usual().does(Action::WriteRegisters { first: 0, most: 2 }),
    Dread.usual(),
    Qread.usual(),
    DioRead.usual(),
    Qpp.usual(),
    Sbl.usual(),
    Crmr.usual(),
    Suspend.usual(),
    Resume.usual(),
    Dp.usual(),
    Res.usual(),
    Rdp.usual(),
    Rdid.usual(),
    Rems.usual(),
    RemsDual.usual(),
    RemsQuad.usual(),
    Rduid.usual(),
    Rdsfdp.usual(),
    Rdsec.usual(),
    Ppsec.usual(),
    Ersec.usual().also_when(States::PROGRAM_SUSPENDED),
    Rsten.usual(),
    Rst.usual(),
];

const JV_COMMANDS: &[Command] = &[
    Rdsr3.usual(),
    Wrsr2.usual(),
    Wrsr3.usual(),
    Sblk.usual(),
    Sbulk.usual(),
    Rdblk.usual(),
    Gblk.usual(),
    Gbulk.usual(),
];

/// What every maker but ST calls the erases.
pub(super) const ERASE_NAMES: &[(Instruction, &str)] = &[
    (Sse, "Sector Erase"),
    (Sse4b, "Sector Erase"),
    (Se, "Block Erase"),
    (Se4b, "Block Erase"),
    (Be, "Chip Erase"),
];

const NAMES: &[&str] = &["SR1", "SR2", "SR3"];
const BUSY: Field = field("BUSY", 0x01, Role::Busy, Status);
pub(super) const BP: Field = field("BP", 0x1C, Role::BlockProtect, NonVolatile);
pub(super) const TB: Field = field("TB", 1 << 5, Role::Bottom, NonVolatile);
pub(super) const SEC: Field = field("SEC", 1 << 6, Role::SmallSectors, NonVolatile);
pub(super) const SRP: Field = field("SRP", 1 << 7, Role::PinProtect, NonVolatile);
const SRL: Field = field("SRL", 1 << 8, Role::LockDown, Volatile);
pub(super) const SRP1: Field = field("SRP1", 1 << 8, Role::LockDown, NonVolatile);
const LB: Field = field("LB", 7 << 11, Role::OtpLock, OneTime);
pub(super) const CMP: Field = field("CMP", 1 << 14, Role::Complement, NonVolatile);
pub(super) const ERASE_SUS: Field = field("SUS", 1 << 15, Role::EraseSuspended, Status);
pub(super) const PROGRAM_SUS: Field = field("SUS", 1 << 15, Role::ProgramSuspended, Status);
const WPS: Field = field("WPS", 1 << 18, Role::BlockLocks, NonVolatile);
const DRV: Field = field("DRV", 3 << 21, Role::Drive, NonVolatile);

pub(super) const fn qe(access: Access) -> Field {
    field("QE", 1 << 9, Role::QuadEnable, access)
}

pub(super) const PROTECTION_OF_2_MIB: &[Area] = &protection_from(64, All);

/// The table whose first step is this many KiB, given its row for SEC with BP = 110. Where a
/// datasheet has no such row, we take it to be as the two rows before it.
#[rustfmt::skip]
const fn protection_from(kib: u16, sec_110: Area) -> [Area; 16] {
    [
        NONE, Top(kib), Top(2 * kib), Top(4 * kib), Top(8 * kib), Top(16 * kib), Top(32 * kib), All,
        NONE, Top(4), Top(8), Top(16), Top(32), Top(32), sec_110, All,
    ]
}

const READ_CLOCK: Clock = clock("fR", 50).of(&[Read, Read4b]);

/// From the typical times in which the sizes differ.
const fn jv_cycles(page: u64, sector: u64, chip: u64) -> [(Instruction, CycleTime); 6] {
    [
        (Pp, fixed(page, 3 * MS)),
        (Wrsr, fixed(10 * MS, 15 * MS)),
        (Sse, fixed(sector, 400 * MS)),
        (Be32k, fixed(120 * MS, 1600 * MS)),
        (Se, fixed(150 * MS, 2 * S)),
        (Be, fixed(chip, 5 * chip)),
    ]
}

const LIMITS: Limits = (
    When::Always,
    &[
        // 45% of the shortest period of each.
        (Limit::Ch, ps(3380)),
        (Limit::Cl, ps(3380)),
        (Limit::ChRead, ns(9)),
        (Limit::ClRead, ns(9)),
        (Limit::Shsl, ns(10)),
        (Limit::ShslWrite, ns(50)),
        (Limit::Slch, ns(5)),
        (Limit::Chsl, ns(5)),
        (Limit::Dvch, ns(2)),
        (Limit::Chdx, ns(3)),
        (Limit::Chsh, ns(3)),
        (Limit::Shch, ns(3)),
        (Limit::Shqz, ns(7)),
        (Limit::Clqv, ns(6)),
        (Limit::Clqx, ps(1500)),
        (Limit::Whsl, ns(20)),
        (Limit::Shwl, ns(100)),
        (Limit::Dp, us(3)),
        (Limit::Rdp, us(3)),
        (Limit::Res2, ns(1800)),
        (Limit::Sus, us(20)),
        (Limit::Rs, us(20)),
        (Limit::Rst, us(30)),
        (Limit::Rlrh, us(1)),
        (Limit::Vsl, us(20)),
        (Limit::Puw, us(5000)),
    ],
);

/// 45% of the period of 104 MHz.
const LOW_SUPPLY: Limits =
    (When::SupplyBelow(3000), &[(Limit::Ch, ps(4320)), (Limit::Cl, ps(4320))]);

/// The datasheets of 2018 and later.
const SHORT_SETUPS: Limits = (
    When::Always,
    &[(Limit::Slch, ns(3)), (Limit::Chsl, ns(3)), (Limit::Dvch, ns(1)), (Limit::Chdx, ns(2))],
);

const HOLD_LIMITS: Limits = (
    When::Always,
    &[
        (Limit::Hlch, ns(5)),
        (Limit::Chhh, ns(5)),
        (Limit::Hhch, ns(5)),
        (Limit::Chhl, ns(5)),
        (Limit::Hhqx, ns(7)),
        (Limit::Hlqz, ns(12)),
    ],
);

const SECTIONS: &[(Topic, &str)] = &[
    (Topic::Features, "§2"),
    (Topic::Signals, "§4"),
    (Topic::Hold, "§4"),
    (Topic::SpiModes, "§6.1"),
    (Topic::Reset, "§6.4"),
    (Topic::Protection, "§6.5"),
    (Topic::Instructions, "§8.2"),
    (Topic::Power, "§9.3"),
    (Topic::Parameters, "§9.6"),
];

/// The end of word 16, which gives the ways into and out of 4-byte mode.
const ONLY_3_BYTES: [u8; 3] = [0x30, 0xF8, 0x80];

/// The bytes that real chips give. They differ in the size, the address lengths and the time of a
/// chip erase.
const fn jv_sfdp(sectors: u32, modes: u8, chip_erase: u8, four_bytes: [u8; 3]) -> [u8; 0xC0] {
    sfdp::lay_out(&[
        (0x00, b"SFDP"),
        (0x04, &[0x05, 0x01, 0x00, 0xFF, 0x00, 0x05, 0x01, 0x10, 0x80, 0x00, 0x00]),
        (0x80, &[0xE5, 0x20, modes]),
        (0x84, &sfdp::density(sectors)),
        (0x88, sfdp::READS),
        (0x90, &[0xFE, 0xFF, 0xFF, 0xFF, 0xFF, 0xFF, 0x00, 0x00, 0xFF, 0xFF, 0x40, 0xEB]),
        (0x9C, sfdp::ERASES),
        (0xA3, &[0x00, 0x36, 0x02, 0xA6, 0x00, 0x82, 0xEA, 0x14, chip_erase]),
        (0xAC, &[0xE9, 0x63, 0x76, 0x33, 0x7A, 0x75, 0x7A, 0x75]),
        (0xB4, &[0xF7, 0xA2, 0xD5, 0x5C, 0x19, 0xF7, 0x4D, 0xFF, 0xE9]),
        (0xBD, &four_bytes),
    ])
}

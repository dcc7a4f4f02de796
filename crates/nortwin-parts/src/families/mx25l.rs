//! Macronix's MX25L family: four BP bits, and a secured OTP area that stands in for the array.

use super::sfdp;
use super::w25q::ERASE_NAMES;
use crate::action::{Action, Space};
use crate::command::{Command, Continuous, States};
use crate::frame::Lanes;
use crate::instruction::Instruction::*;
use crate::limit::{Limit, Limits, When, clock, ns, ps, us};
use crate::part::{Currents, Part, Topic};
use crate::pin::Pin;
use crate::protection::Area::{All, Bottom, Top};
use crate::protection::NONE;
use crate::registers::Access::*;
use crate::registers::{Field, Registers, Role, WEL, WIP, field};
use crate::timing::{MS, S, US, fixed};
use crate::traits::{AfterId, Otp, PLAIN, Traits};

/// The 2 MiB MX25L1605D.
pub static MX25L1605D: Part = Part {
    name: "mx25l1605d",
    description: "Macronix, two lanes: secured OTP, programs a word at a time",
    datasheet: "MX25L1605D (Macronix, 2009)",
    jedec_id: [0xC2, 0x20, 0x15],
    signature: Some(0x14),
    sfdp: &[],
    sectors: 32,
    // Table 4
    commands: &[
        BASIC,
        &[
            Wren.usual(),
            Wrdi.usual().also_when(States::WORD_PROGRAM),
            Wrsr.usual(),
            DIO_READ,
            Cp.usual(),
            Esry.usual(),
            Dsry.usual(),
            Dp.usual(),
            Res.usual(),
            Rdp.usual(),
            Rems.usual().or(0xEF),
            Rdscur.usual().does(Action::Read(Space::Register(1))),
            // (20): it needs no WREN.
            Command { needs_write_enable: false, ..Wrscur.usual() },
        ],
    ],
    makers_names: ERASE_NAMES,
    // (4) and (19)
    registers: &Registers::new(
        &["SR", "SCUR"],
        0,
        &[
            WIP,
            WEL,
            BP,
            field("CP", 1 << 6, Role::WordProgram, Status),
            SRWD,
            field("LDSO", 1 << 9, Role::OtpLock, OneTime),
        ],
    ),
    // Table 2
    #[rustfmt::skip]
    protection: &[
        NONE, Top(64), Top(128), Top(256), Top(512), Top(1024), All, All,
        All, All, Bottom(1024), Bottom(1536), Bottom(1792), Bottom(1920), Bottom(1984), All,
    ],
    // Table 3
    otp: Some(secured_otp(64)),
    // A real chip's capture shows the ID again after its third byte.
    traits: Traits { after_id: AfterId::Again, ..PLAIN },
    control_pins: &[Pin::Q, Pin::W, Pin::Hold],
    // Table 10
    clocks: &[
        clock("fC", 86),
        clock("fC", 66).when(When::LoadAbove(15)),
        clock("fT", 50).of(&[DioRead]),
        clock("fR", 33).of(&[Read]),
    ],
    cycles: &[
        (Pp, fixed(9 * US, 300 * US).up_to(1)),
        (Pp, fixed(1400 * US, 5 * MS)),
        (Cp, fixed(9 * US, 300 * US)),
        (Wrsr, fixed(40 * MS, 100 * MS)),
        (Sse, fixed(60 * MS, 300 * MS)),
        (Se, fixed(700 * MS, 2 * S)),
        (Be, fixed(14 * S, 30 * S)),
    ],
    // With ACC, only a chip erase is given a time of its own.
    fast_cycles: &[(Be, fixed(8 * S, 18 * S))],
    limits: &[
        (When::SupplyBelow(3000), &[(Limit::Clqv, ns(10))]),
        SLOW_OUTPUTS,
        (
            When::Always,
            &[
                (Limit::Ch, ps(5500)),
                (Limit::Cl, ps(5500)),
                (Limit::ChRead, ns(13)),
                (Limit::ClRead, ns(13)),
                (Limit::Slch, ns(5)),
                (Limit::Chsl, ns(5)),
                (Limit::Chsh, ns(5)),
                (Limit::Shch, ns(5)),
                (Limit::Chdx, ns(5)),
                (Limit::Shsl, ns(40)),
                (Limit::Clqx, ns(0)),
                (Limit::Rdp, ns(8800)),
                (Limit::Vsl, us(200)),
            ],
        ),
        LIMITS,
    ],
    // Table 9
    currents: Currents {
        standby: 20,
        deep_power_down: 20,
        selected: 25_000,
        program: 20_000,
        other_cycle: 20_000,
        fast_cycle: 20_000,
    },
    supply_mv: (2700, 3600),
    // The datasheet gives no VWI, so this is the MX25L3233F's.
    write_inhibit_mv: 2500,
    endurance: 100_000,
    sections: &[
        sections!["command ":
            Wren 1, Wrdi 2, Rdid 3, Rdsr 4, Wrsr 5, Read 6, FastRead 7, DioRead 8, Sse 9, Se 10,
            Be 11, Pp 12, Cp 13, Esry 13, Dsry 13, Dp 14, Rdp 15, Res 15, Rems 16, Enso 17, Exso 18,
            Rdscur 19, Wrscur 20
        ],
        &[
            (Topic::Features, "Features"),
            (Topic::Signals, "Pin Description"),
            (Topic::Protection, "Data Protection"),
            (Topic::Hold, "Hold Features"),
            (Topic::FastMode, "Program/Erase Acceleration"),
            (Topic::SpiModes, "Device Operation"),
            (Topic::Instructions, "Device Operation"),
            (Topic::Power, "Power-on State"),
            (Topic::Parameters, "Electrical Specifications"),
        ],
    ],
};

/// The 4 MiB MX25L3233F.
pub static MX25L3233F: Part = Part {
    name: "mx25l3233f",
    description: "Macronix: QE in the status register, secured OTP, fail flags",
    datasheet: "MX25L3233F (Macronix, 2017)",
    jedec_id: [0xC2, 0x20, 0x16],
    signature: Some(0x15),
    // §10-32, which a real chip's bytes agree with. Its BBh has no mode byte.
    sfdp: &sfdp::lay_out::<0x70>(&[
        (0x00, &sfdp::first_revision(64, 0xC2, OWN_SFDP_TABLE)),
        (0x3E, &[0x04]),
    ]),
    sectors: 64,
    // Table 4, and Tables 11 to 13 for what is heard around a suspend.
    commands: &[
        BASIC,
        &[
            Wren.usual().not_when(States::PROGRAM_SUSPENDED),
            Wrdi.usual().also_when(States::SUSPENDING),
            QioRead.usual().mode(Continuous::Toggling).more_dummy(Role::MoreDummy, 4),
            Wrsr.usual().does(Action::WriteRegisters { first: 0, most: 2 }),
            Rdcr.usual(),
            Be32k.usual(),
            Dread.usual(),
            Qread.usual(),
            DIO_READ.more_dummy(Role::MoreDummy, 4),
            QioPp.usual(),
            Command { more_dummy_clocks: None, ..Sbl.usual() }
                .or(0xC0)
                .lanes(Lanes::One, Lanes::One)
                .dummy(0)
                .does(Action::SetWrap { shift: 0 }),
            Crmr.usual(),
            Suspend.usual().or(0xB0),
            Resume.usual().or(0x30),
            Dp.usual().not_when(States::SUSPENDED),
            Res.usual().also_when(States::SUSPENDING),
            Rdp.usual().also_when(States::SUSPENDING),
            Rems.usual(),
            Rdsfdp.usual(),
            Rdscur.usual(),
            Wrscur.usual(),
            Nop.usual(),
            Rsten.usual().also_when(States::ASLEEP),
            Rst.usual().also_when(States::ASLEEP),
        ],
    ],
    makers_names: ERASE_NAMES,
    // §10-4, §10-5 and §10-26
    registers: &Registers::new(
        &["SR", "CR", "SCUR"],
        0,
        &[
            WIP,
            WEL,
            BP,
            field("QE", 1 << 6, Role::QuadEnable, NonVolatile),
            SRWD,
            field("ODS", 1 << 8, Role::Drive, Volatile),
            field("TB", 1 << 11, Role::Bottom, OneTime),
            field("DC", 1 << 14, Role::MoreDummy, Volatile),
            field("LDSO", 1 << 17, Role::OtpLock, OneTime),
            field("PSB", 1 << 18, Role::ProgramSuspended, Status),
            field("ESB", 1 << 19, Role::EraseSuspended, Status),
            field("P_FAIL", 1 << 21, Role::ProgramFailed, Status),
            field("E_FAIL", 1 << 22, Role::EraseFailed, Status),
        ],
    ),
    // Table 1
    #[rustfmt::skip]
    protection: &[
        NONE, Top(64), Top(128), Top(256), Top(512), Top(1024), Top(2048), All,
        All, All, All, All, All, All, All, All,
    ],
    // Table 2
    otp: Some(secured_otp(512)),
    // §10-19
    traits: Traits { refusal_clears_wel: true, ..PLAIN },
    control_pins: &[Pin::Q, Pin::W, Pin::Hold],
    // §12
    clocks: &[
        clock("fC", 133),
        clock("fT", 104).of(&[DioRead]).when(When::Clear(Role::MoreDummy)),
        clock("fQ", 104).of(&[QioRead]).when(When::Clear(Role::MoreDummy)),
        clock("fR", 50).of(&[Read]),
    ],
    cycles: &[
        (Pp, fixed(10 * US, 50 * US).up_to(1)),
        (Pp, fixed(330 * US, 1200 * US)),
        // These two have only a longest time.
        (Wrsr, fixed(40 * MS, 40 * MS)),
        (Wrscur, fixed(MS, MS)),
        (Sse, fixed(25 * MS, 200 * MS)),
        (Be32k, fixed(140 * MS, 600 * MS)),
        (Se, fixed(250 * MS, S)),
        (Be, fixed(10 * S, 30 * S)),
    ],
    fast_cycles: &[],
    limits: &[
        (When::LoadUpTo(15), &[(Limit::Clqv, ns(6))]),
        SLOW_OUTPUTS,
        (
            When::Always,
            &[
                (Limit::Ch, ps(3380)),
                (Limit::Cl, ps(3380)),
                (Limit::ChRead, ns(9)),
                (Limit::ClRead, ns(9)),
                (Limit::Slch, ns(4)),
                (Limit::Chsl, ns(4)),
                (Limit::Chsh, ns(4)),
                (Limit::Shch, ns(4)),
                (Limit::Chdx, ns(3)),
                (Limit::Shsl, ns(15)),
                (Limit::ShslWrite, ns(50)),
                (Limit::Clqx, ns(1)),
                (Limit::Rdp, us(100)),
                (Limit::Sus, us(20)),
                (Limit::Rs, ns(300)),
                (Limit::Rst, us(20)),
                (Limit::RstErase, us(12_000)),
                (Limit::Vsl, us(800)),
            ],
        ),
        LIMITS,
    ],
    currents: Currents {
        standby: 50,
        deep_power_down: 20,
        selected: 17_000,
        program: 15_000,
        other_cycle: 15_000,
        fast_cycle: 15_000,
    },
    supply_mv: (2650, 3600),
    write_inhibit_mv: 2500,
    endurance: 100_000,
    sections: &[
        sections!["§10-":
            Wren 1, Wrdi 2, Rdid 3, Rdsr 4, Rdcr 5, Wrsr 6, Read 7, FastRead 8, Dread 9, DioRead 10,
            Qread 11, QioRead 12, Crmr 13, Sbl 14, Sse 15, Se 16, Be32k 17, Be 18, Pp 19, QioPp 20,
            Dp 21, Rdp 22, Res 22, Rems 23, Enso 24, Exso 25, Rdscur 26, Wrscur 27, Suspend 28,
            Resume 29, Nop 30, Rsten 31, Rst 31, Rdsfdp 32
        ],
        &[
            (Topic::Features, "§1"),
            (Topic::Signals, "§4"),
            (Topic::Protection, "§6"),
            (Topic::SpiModes, "§8"),
            (Topic::Hold, "§9"),
            (Topic::Instructions, "§10"),
            (Topic::Reset, "§10-31"),
            (Topic::Power, "§11"),
            (Topic::Parameters, "§12"),
        ],
    ],
};

const BASIC: &[Command] = &[
    Rdsr.usual(),
    Read.usual(),
    FastRead.usual(),
    Pp.usual(),
    Sse.usual(),
    Se.usual(),
    Be.usual().or(0x60),
    Rdid.usual(),
    Enso.usual(),
    Exso.usual(),
];

/// Where other makers have a mode byte, it has dummy clocks.
const DIO_READ: Command = Command { mode: None, ..DioRead.usual() }.dummy(4);

const BP: Field = field("BP", 0x3C, Role::BlockProtect, NonVolatile);
const SRWD: Field = field("SRWD", 1 << 7, Role::PinProtect, NonVolatile);

const OWN_SFDP_TABLE: &[u8] = &[
    0x00, 0x36, 0x50, 0x26, 0x9E, 0xF9, 0x77, 0x64, 0xFE, 0xCF, 0xFF, 0xFF, 0xFF, 0xFF, 0xFF, 0xFF,
];

const fn secured_otp(unit_size: u32) -> Otp {
    Otp { units: 1, unit_size, first_address: 0, stride: 0, erases_together: false }
}

const SLOW_OUTPUTS: Limits = (
    When::SupplyBelow(3000),
    &[(Limit::Shqz, ns(10)), (Limit::Hhqx, ns(10)), (Limit::Hlqz, ns(10))],
);

const LIMITS: Limits = (
    When::Always,
    &[
        (Limit::Dvch, ns(2)),
        (Limit::Hlch, ns(5)),
        (Limit::Chhh, ns(5)),
        (Limit::Hhch, ns(5)),
        (Limit::Chhl, ns(5)),
        (Limit::Hhqx, ns(8)),
        (Limit::Hlqz, ns(8)),
        (Limit::Shqz, ns(8)),
        (Limit::Clqv, ns(8)),
        (Limit::Whsl, ns(20)),
        (Limit::Shwl, ns(100)),
        (Limit::Dp, us(10)),
    ],
);

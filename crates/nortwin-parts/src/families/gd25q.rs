//! GigaDevice's GD25Q family. It is laid out as Winbond's is, with other rules for its registers.

use super::sfdp;
use super::w25q::{
    BP, CMP, ERASE_NAMES, ERASE_SUS, PROGRAM_SUS, PROTECTION_OF_2_MIB, SEC, SRP, SRP1, TB, qe,
};
use crate::action::{Action, Space};
use crate::command::Continuous;
use crate::instruction::Instruction::{self, *};
use crate::limit::{Limit, When, clock, ns, ps, us};
use crate::part::{Currents, Part, Topic};
use crate::pin::Pin;
use crate::registers::Access::{NonVolatile, OneTime, Status};
use crate::registers::{Field, Registers, Role, WEL, WIP, field};
use crate::timing::{MS, S, US, fixed};
use crate::traits::{AfterId, Otp, PLAIN, Traits};

/// The 2 MiB GD25Q16C.
pub static GD25Q16C: Part = Part {
    name: "gd25q16c",
    description: "GigaDevice, two status registers; a one-byte WRSR clears QE",
    datasheet: "GD25Q16C (GigaDevice, 2018)",
    jedec_id: [0xC8, 0x40, 0x15],
    signature: Some(0x14),
    // §7.32
    sfdp: &sfdp::first_revision(
        32,
        0xC8,
        &[0x00, 0x36, 0x00, 0x27, 0x9E, 0x79, 0xFF, 0x64, 0xFC, 0xEB, 0xFF, 0xFF],
    ),
    sectors: 32,
    // Table 2
    commands: &[&[
        Rdsr.usual(),
        Read.usual(),
        FastRead.usual(),
        Wren.usual(),
        Pp.usual(),
        QioRead.usual().mode(AX),
        Sse.usual(),
        Be32k.usual(),
        Se.usual(),
        Be.usual().or(0x60),
        Wrdi.usual(),
        Vwren.usual(),
        Rdsr2.usual(),
        Wrsr.usual().does(Action::WriteRegisters { first: 0, most: 2 }),
        Dread.usual(),
        Qread.usual(),
        DioRead.usual().mode(AX),
        QioWordRead.usual().mode(AX),
        Qpp.usual(),
        Crmr.usual(),
        Hpm.usual(),
        Suspend.usual(),
        Resume.usual(),
        Dp.usual(),
        Res.usual(),
        Rdp.usual(),
        Rdid.usual(),
        Rems.usual(),
        Rduid.usual().does(Action::Read(Space::UniqueId(16))),
        Rdsfdp.usual(),
        Rdsec.usual(),
        Ppsec.usual(),
        Ersec.usual(),
        Rsten.usual(),
        Rst.usual(),
    ]],
    makers_names: ERASE_NAMES,
    // §6. BP3 and BP4 do what Winbond's TB and SEC do.
    registers: &Registers::new(
        &["SR1", "SR2"],
        0,
        &[
            WIP,
            WEL,
            BP,
            Field { name: "BP3", ..TB },
            Field { name: "BP4", ..SEC },
            Field { name: "SRP0", ..SRP },
            SRP1,
            qe(NonVolatile),
            field("LB", 1 << 10, Role::OtpLock, OneTime),
            field("HPF", 1 << 13, Role::HighPerformance, Status),
            CMP,
            ERASE_SUS,
            PROGRAM_SUS,
        ],
    ),
    // Table 1.0
    protection: PROTECTION_OF_2_MIB,
    // §7.28
    otp: Some(Otp {
        units: 4,
        unit_size: 256,
        first_address: 0,
        stride: 256,
        erases_together: true,
    }),
    // Table 2, §7.4, §7.5, §7.24 and §7.26
    traits: Traits {
        after_id: AfterId::Again,
        short_write_clears: CMP.mask | qe(NonVolatile).mask,
        volatile_enable_lapses: true,
        one_byte_ends_continuous_read: true,
        suspend_shows_at_once: true,
        ..PLAIN
    },
    control_pins: &[Pin::Q, Pin::W, Pin::Hold],
    // §8.6
    clocks: &[
        clock("fC", 120),
        clock("FC", 104).of(WIDE_READS).when(When::Clear(Role::HighPerformance)),
        clock("fC1", 80)
            .of(WIDE_READS)
            .when(When::ClearAndSupplyBelow(Role::HighPerformance, 3000)),
        clock("fR", 80).of(&[Read, Rems, Rdid, Res, Rdp, Rdsr, Rdsr2]),
    ],
    cycles: &[
        (Pp, fixed(27_500_000, 38 * US).plus(2_500_000, 12 * US, 1).up_to(255)),
        (Pp, fixed(600 * US, 2400 * US)),
        (Wrsr, fixed(5 * MS, 30 * MS)),
        (Sse, fixed(45 * MS, 300 * MS)),
        (Be32k, fixed(150 * MS, 1200 * MS)),
        (Se, fixed(250 * MS, 2 * S)),
        (Be, fixed(7 * S, 20 * S)),
    ],
    fast_cycles: &[],
    limits: &[(
        When::Always,
        &[
            (Limit::Ch, ns(4)),
            (Limit::Cl, ns(4)),
            (Limit::Slch, ns(5)),
            (Limit::Chsl, ns(5)),
            (Limit::Chsh, ns(5)),
            (Limit::Shch, ns(5)),
            (Limit::Shsl, ns(20)),
            (Limit::Dvch, ns(2)),
            (Limit::Chdx, ns(2)),
            (Limit::Hlch, ns(5)),
            (Limit::Chhh, ns(5)),
            (Limit::Hhch, ns(5)),
            (Limit::Chhl, ns(5)),
            (Limit::Hhqx, ns(6)),
            (Limit::Hlqz, ns(6)),
            (Limit::Shqz, ns(6)),
            (Limit::Clqv, ns(7)),
            (Limit::Clqx, ps(1200)),
            (Limit::Whsl, ns(20)),
            (Limit::Shwl, ns(100)),
            (Limit::Dp, us(20)),
            (Limit::Rdp, us(20)),
            (Limit::Sus, us(20)),
            (Limit::Rs, us(100)),
            (Limit::Rst, us(30)),
            (Limit::RstErase, us(12_000)),
            (Limit::Vsl, us(1800)),
        ],
    )],
    // §8.5
    currents: Currents {
        standby: 5,
        deep_power_down: 5,
        selected: 20_000,
        program: 20_000,
        other_cycle: 20_000,
        fast_cycle: 20_000,
    },
    // §8.1
    supply_mv: (2700, 3600),
    write_inhibit_mv: 2500,
    endurance: 100_000,
    sections: &[
        sections!["§7.":
            Wren 1, Wrdi 2, Rdsr 3, Rdsr2 3, Wrsr 4, Vwren 5, Read 6, FastRead 7, Dread 8, Qread 9,
            DioRead 10, QioRead 11, QioWordRead 12, Pp 13, Qpp 14, Sse 15, Be32k 16, Se 17, Be 18,
            Dp 19, Rdp 20, Res 20, Rems 21, Rdid 22, Hpm 23, Crmr 24, Rduid 25, Suspend 26,
            Resume 27, Ersec 28, Ppsec 29, Rdsec 30, Rsten 31, Rst 31, Rdsfdp 32
        ],
        &[
            (Topic::Features, "§1"),
            (Topic::Signals, "§2"),
            (Topic::SpiModes, "§4"),
            (Topic::Hold, "§4"),
            (Topic::Protection, "§5"),
            (Topic::Instructions, "§7"),
            (Topic::Reset, "§7.31"),
            (Topic::Power, "§8.1"),
            (Topic::Parameters, "§8.6"),
        ],
    ],
};

/// §7.10
const AX: Continuous = Continuous::Bits { mask: 0xF0, value: 0xA0 };
const WIDE_READS: &[Instruction] = &[Qread, DioRead, QioRead, QioWordRead];

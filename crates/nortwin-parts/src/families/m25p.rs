//! The M25P family: HOLD, RES, and no erase smaller than a sector.

use super::st;
use crate::instruction::Instruction::{self, *};
use crate::limit::{Limit, Limits, When, clock, ns, us};
use crate::part::{Currents, Part, Topic};
use crate::pin::Pin;
use crate::protection::Area::{All, Top};
use crate::protection::NONE;
use crate::timing::{CycleTime, MS, S, US, fixed};
use crate::traits::{AfterId, PLAIN, Traits};

/// The 8 MiB M25P64, which has a fast mode.
pub static M25P64: Part = Part {
    name: "m25p64",
    description: "sector erase only, HOLD pin, fast mode at VPP = 9 V",
    datasheet: "M25P64 (ST, 2007)",
    jedec_id: [0x20, 0x20, 0x17],
    signature: Some(0x16),
    sfdp: &[],
    sectors: 128,
    // Table 4
    commands: &[st::BASIC, &[Rdid.usual(), Wrsr.usual(), Res.usual()]],
    makers_names: &[],
    registers: &st::STATUS,
    // Table 2
    protection: &[NONE, Top(128), Top(256), Top(512), Top(1024), Top(2048), Top(4096), All],
    otp: None,
    traits: PLAIN,
    control_pins: &[Pin::W, Pin::Hold],
    // Table 14
    clocks: &[clock("fC", 50), clock("fR", 20).of(&[Read])],
    cycles: &[
        (Pp, fixed(400 * US, 5 * MS).plus(MS / 256, 0, 1)),
        (Wrsr, fixed(5 * MS, 15 * MS)),
        (Se, fixed(S, 3 * S)),
        (Be, fixed(68 * S, 160 * S)),
    ],
    // The table gives no formula for a short fast PP, and no maxima but those of normal mode.
    fast_cycles: &[
        (Pp, fixed(350 * US, 5 * MS)),
        (Se, fixed(500 * MS, 3 * S)),
        (Be, fixed(35 * S, 160 * S)),
    ],
    limits: &[
        (
            When::Always,
            &[
                (Limit::Ch, ns(9)),
                (Limit::Cl, ns(9)),
                (Limit::Whsl, ns(20)),
                (Limit::Shwl, ns(100)),
                (Limit::Vpphsl, ns(200)),
            ],
        ),
        HOLD_LIMITS,
        st::LIMITS,
    ],
    // Table 13. Without deep power-down, standby is the lowest that it goes.
    currents: Currents {
        standby: 100,
        deep_power_down: 100,
        selected: 8_000,
        program: 15_000,
        other_cycle: 20_000,
        fast_cycle: 20_000,
    },
    // Tables 8 and 10
    supply_mv: (2700, 3600),
    write_inhibit_mv: 2500,
    endurance: 100_000,
    sections: &[
        st::SECTIONS,
        &[
            (Topic::FastMode, "§4.4"),
            (Topic::Protection, "§4.7"),
            (Topic::Hold, "§4.8"),
            (Topic::Instruction(Pp), "§6.8"),
            (Topic::Instruction(Se), "§6.9"),
            (Topic::Instruction(Be), "§6.10"),
            (Topic::Instruction(Res), "§6.11"),
            (Topic::Parameters, "§10"),
        ],
    ],
};

/// The 2 MiB M25P16.
pub static M25P16: Part = AT_75_MHZ;

/// The 1 MiB M25P80.
pub static M25P80: Part = Part {
    name: "m25p80",
    description: "as the m25p16, half the size",
    datasheet: "M25P80 (Micron, 2018)",
    jedec_id: [0x20, 0x20, 0x14],
    signature: Some(0x13),
    sectors: 16,
    protection: &[NONE, Top(64), Top(128), Top(256), Top(512), All, All, All],
    cycles: &cycles_at_75_mhz(fixed(8 * S, 20 * S)),
    limits: &[
        (When::Always, &[(Limit::Vsl, us(10))]),
        st::LIGHT_LOAD_AT_75_MHZ,
        st::LIMITS_AT_75_MHZ,
        SLEEP_LIMITS,
        HOLD_LIMITS,
        st::LIMITS,
    ],
    ..AT_75_MHZ
};

/// The M25P16 in its 110 nm edition.
const AT_75_MHZ: Part = Part {
    name: "m25p16",
    description: "sector erase only, HOLD pin, deep power-down, 75 MHz",
    datasheet: "M25P16 (Micron, 2013)",
    jedec_id: [0x20, 0x20, 0x15],
    signature: Some(0x14),
    sfdp: &[],
    sectors: 32,
    commands: &[
        st::BASIC,
        &[Rdid.usual().or(0x9E), Wrsr.usual(), Dp.usual(), Res.usual(), Rdp.usual()],
    ],
    makers_names: &[],
    registers: &st::STATUS,
    protection: &[NONE, Top(64), Top(128), Top(256), Top(512), Top(1024), All, All],
    otp: None,
    traits: Traits { after_id: AfterId::UniqueId, ..PLAIN },
    control_pins: &[Pin::W, Pin::Hold],
    // Tables 18 and 19
    clocks: &[clock("fC", 75), clock("fR", 33).of(&[Read])],
    cycles: &cycles_at_75_mhz(fixed(13 * S, 40 * S)),
    fast_cycles: &[],
    limits: &[
        st::LIGHT_LOAD_AT_75_MHZ,
        st::LIMITS_AT_75_MHZ,
        SLEEP_LIMITS,
        HOLD_LIMITS,
        st::LIMITS,
    ],
    currents: Currents {
        standby: 50,
        deep_power_down: 10,
        selected: 8_000,
        program: 15_000,
        other_cycle: 15_000,
        fast_cycle: 15_000,
    },
    supply_mv: (2700, 3600),
    write_inhibit_mv: 2100,
    endurance: 100_000,
    sections: &[
        &[
            (Topic::Protection, "Software Data Protection"),
            (Topic::Hold, "Hold Condition"),
            (Topic::Instruction(Res), "READ ELECTRONIC SIGNATURE"),
            (Topic::Power, "Power-Up/Down and Supply Line Decoupling"),
        ],
        st::MICRON_SECTIONS,
    ],
};

const fn cycles_at_75_mhz(be: CycleTime) -> [(Instruction, CycleTime); 5] {
    [
        (Pp, fixed(10 * US, 5 * MS).up_to(4)),
        (Pp, fixed(0, 5 * MS).plus(20 * US, 0, 8)),
        (Wrsr, fixed(1300 * US, 15 * MS)),
        (Se, fixed(600 * MS, 3 * S)),
        (Be, be),
    ]
}

const SLEEP_LIMITS: Limits = (When::Always, &[(Limit::Dp, us(3)), (Limit::Rdp, us(30))]);

const HOLD_LIMITS: Limits = (
    When::Always,
    &[
        (Limit::Hlch, ns(5)),
        (Limit::Chhh, ns(5)),
        (Limit::Hhch, ns(5)),
        (Limit::Chhl, ns(5)),
        (Limit::Hhqx, ns(8)),
        (Limit::Hlqz, ns(8)),
    ],
);

//! The M25P family: HOLD, RES, and no erase smaller than a sector.

use super::st;
use crate::instruction::Instruction::*;
use crate::limit::{Limit, Limits, When, clock, ns};
use crate::part::{Currents, Part, Topic};
use crate::pin::Pin;
use crate::protection::Area::{All, Top};
use crate::protection::NONE;
use crate::timing::{MS, S, US, fixed};
use crate::traits::PLAIN;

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

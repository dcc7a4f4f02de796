//! The M25PE family: page write and page erase, lock registers, and a RESET pin.

use super::st;
use crate::command::Command;
use crate::instruction::Instruction::{self, *};
use crate::limit::{Limit, Limits, When, clock, ns, us};
use crate::part::{Currents, Part, Topic};
use crate::pin::Pin;
use crate::protection::Area::{All, Top};
use crate::protection::NONE;
use crate::registers::{Registers, WEL, WIP};
use crate::timing::{CycleTime, MS, S, US, fixed};
use crate::traits::{AfterId, PLAIN, Traits};

/// The 1 MiB M25PE80 as last made: T9HX process, 75 MHz, with a unique ID.
pub static M25PE80: Part = T9HX_75_MHZ;

/// The 1 MiB M25PE80 of 2007: T9HX process, 50 MHz.
pub static M25PE80_50MHZ: Part = T9HX;

/// The first 1 MiB M25PE80: T7Y process, with TSL and subsector locks, without WRSR and SSE.
pub static M25PE80_T7Y: Part = Part {
    name: "m25pe80-t7y",
    description: "T7Y process: TSL pin and subsector locks, no WRSR or SSE",
    commands: &[st::BASIC, COMMANDS],
    registers: &Registers::new(&["SR"], 0, &[WIP, WEL]),
    protection: &[NONE],
    // Table 3
    traits: Traits { has_subsector_locks: true, ..T9HX.traits },
    control_pins: &[Pin::Tsl, Pin::Reset],
    // Table 21
    clocks: &[clock("fC", 50), clock("fR", 20).of(&[Read])],
    cycles: &[
        (Pp, fixed(450 * US, 5 * MS).plus(900 * US / 256, 0, 1)),
        (Pw, fixed(10_100 * US, 25 * MS).plus(900 * US / 256, 0, 1)),
        (Pe, fixed(10 * MS, 20 * MS)),
        (Se, fixed(S, 5 * S)),
        (Be, fixed(10 * S, 60 * S)),
    ],
    limits: &[
        (
            When::Always,
            &[
                (Limit::Ch, ns(9)),
                (Limit::Cl, ns(9)),
                (Limit::Thsl, ns(50)),
                (Limit::Shtl, ns(100)),
            ],
        ),
        st::LIMITS,
        LIMITS,
    ],
    ..T9HX
};

/// The 2 MiB M25PE16.
pub static M25PE16: Part = Part {
    name: "m25pe16",
    description: "T9HX feature set, 50 MHz, twice the size",
    datasheet: "M25PE16 (ST, 2007)",
    jedec_id: [0x20, 0x80, 0x15],
    sectors: 32,
    // Table 3
    protection: &[NONE, Top(64), Top(128), Top(256), Top(512), Top(1024), All, All],
    // Table 18
    cycles: &t9hx_cycles(fixed(40 * MS, 150 * MS), fixed(S, 5 * S), fixed(17 * S, 60 * S)),
    sections: &[
        &[(Topic::Instruction(Se), "§6.13"), (Topic::Instruction(Sse), "§6.14")],
        st::SECTIONS,
        SECTIONS,
    ],
    ..T9HX
};

/// The 512 KiB M25PE40.
pub static M25PE40: Part = Part {
    name: "m25pe40",
    description: "as the m25pe80, half the size",
    datasheet: "M25PE40 (Micron, 2018)",
    jedec_id: [0x20, 0x80, 0x13],
    sectors: 8,
    protection: &[NONE, Top(64), Top(128), Top(256), All, All, All, All],
    cycles: &t9hx_cycles(fixed(80 * MS, 150 * MS), fixed(1500 * MS, 5 * S), fixed(8 * S, 10 * S)),
    sections: &[
        &[
            (Topic::Protection, "Protection Modes"),
            (Topic::Instruction(Rdlr), "READ LOCK REGISTER"),
            (Topic::Instruction(Pw), "PAGE WRITE"),
            (Topic::Instruction(Wrlr), "WRITE to LOCK REGISTER"),
            (Topic::Instruction(Pe), "PAGE ERASE"),
            (Topic::Instruction(Sse), "SUBSECTOR ERASE"),
            (Topic::Power, "Power-Up and Power-Down"),
            (Topic::Reset, "RESET"),
        ],
        st::MICRON_SECTIONS,
    ],
    // Table 26 gives tSHRH as 10 µs, where its siblings' have 10 ns. We take that for a misprint.
    ..T9HX_75_MHZ
};

const T9HX_75_MHZ: Part = Part {
    name: "m25pe80",
    description: "T9HX process, 75 MHz, with a unique ID",
    datasheet: "M25PE80 (Numonyx, 2008)",
    traits: Traits { after_id: AfterId::UniqueId, ..T9HX.traits },
    // Table 24
    clocks: &[clock("fC", 75), clock("fR", 33).of(&[Read])],
    cycles: &t9hx_cycles(fixed(50 * MS, 150 * MS), fixed(S, 5 * S), fixed(10 * S, 20 * S)),
    limits: &[st::LIGHT_LOAD_AT_75_MHZ, st::LIMITS_AT_75_MHZ, st::LIMITS, LIMITS, SSE_LIMITS],
    // Table 21
    currents: Currents { selected: 12_000, ..T9HX.currents },
    ..T9HX
};

/// The 50 MHz M25PE80, from which the others differ a little each.
const T9HX: Part = Part {
    name: "m25pe80-50mhz",
    description: "T9HX process, 50 MHz",
    datasheet: "M25PE80 (ST, 2007)",
    jedec_id: [0x20, 0x80, 0x14],
    signature: None,
    sfdp: &[],
    sectors: 16,
    // Table 6
    commands: &[st::BASIC, COMMANDS, &[Sse.usual(), Wrsr.usual()]],
    makers_names: &[],
    registers: &st::STATUS,
    // Table 4
    protection: &[NONE, Top(64), Top(128), Top(256), Top(512), All, All, All],
    otp: None,
    // §6.5
    traits: Traits { register_write_outlasts_reset: true, ..PLAIN },
    control_pins: &[Pin::W, Pin::Reset],
    // Table 22
    clocks: &[clock("fC", 50), clock("fR", 33).of(&[Read])],
    cycles: &t9hx_cycles(fixed(40 * MS, 150 * MS), fixed(S, 5 * S), fixed(10 * S, 20 * S)),
    fast_cycles: &[],
    limits: &[
        (
            When::Always,
            &[
                (Limit::Ch, ns(9)),
                (Limit::Cl, ns(9)),
                (Limit::Whsl, ns(50)),
                (Limit::Shwl, ns(100)),
            ],
        ),
        st::LIMITS,
        LIMITS,
        SSE_LIMITS,
    ],
    // The DC tables give 15 mA for each cycle that they list; it stands for the others too.
    currents: Currents {
        standby: 50,
        deep_power_down: 10,
        selected: 8_000,
        program: 15_000,
        other_cycle: 15_000,
        fast_cycle: 15_000,
    },
    // Tables 14 and 17
    supply_mv: (2700, 3600),
    write_inhibit_mv: 2500,
    endurance: 100_000,
    sections: &[st::SECTIONS, SECTIONS],
};

const COMMANDS: &[Command] =
    &[Rdid.usual(), Rdlr.usual(), Pw.usual(), Wrlr.usual(), Pe.usual(), Dp.usual(), Rdp.usual()];

const fn t9hx_cycles(
    sse: CycleTime,
    se: CycleTime,
    be: CycleTime,
) -> [(Instruction, CycleTime); 7] {
    [
        (Pp, fixed(0, 3 * MS).plus(25 * US, 0, 8)),
        // 11 ms for 256 bytes is the only figure given.
        (Pw, fixed(11 * MS, 23 * MS)),
        (Wrsr, fixed(3 * MS, 15 * MS)),
        (Pe, fixed(10 * MS, 20 * MS)),
        (Sse, sse),
        (Se, se),
        (Be, be),
    ]
}

const LIMITS: Limits = (
    When::Always,
    &[
        (Limit::Dp, us(3)),
        (Limit::Rdp, us(30)),
        (Limit::Rlrh, us(10)),
        (Limit::Shrh, ns(10)),
        (Limit::RhslDecoding, us(30)),
        (Limit::RhslCycle, us(300)),
    ],
);

const SSE_LIMITS: Limits = (When::Always, &[(Limit::RhslSubsectorErase, us(3000))]);

const SECTIONS: &[(Topic, &str)] = &[
    (Topic::Protection, "§4.8"),
    (Topic::Instruction(Rdlr), "§6.8"),
    (Topic::Instruction(Pw), "§6.9"),
    (Topic::Instruction(Pp), "§6.10"),
    (Topic::Instruction(Wrlr), "§6.11"),
    (Topic::Instruction(Pe), "§6.12"),
    (Topic::Instruction(Sse), "§6.13"),
    (Topic::Instruction(Se), "§6.14"),
    (Topic::Instruction(Be), "§6.15"),
    (Topic::Instruction(Dp), "§6.16"),
    (Topic::Instruction(Rdp), "§6.17"),
    (Topic::Reset, "§8"),
    (Topic::Parameters, "§11"),
];

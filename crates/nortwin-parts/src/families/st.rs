//! What the M25P and the M25PE share. ST made them, then Numonyx, then Micron.

use crate::command::Command;
use crate::instruction::Instruction::*;
use crate::limit::{Limit, Limits, When, ns, us};
use crate::part::Topic;
use crate::registers::Access::NonVolatile;
use crate::registers::{Registers, Role, WEL, WIP, field};

pub(super) const BASIC: &[Command] = &[
    Rdsr.usual(),
    Read.usual(),
    FastRead.usual(),
    Wren.usual(),
    Pp.usual(),
    Wrdi.usual(),
    Se.usual(),
    Be.usual(),
];

pub(super) static STATUS: Registers = Registers::new(
    &["SR"],
    0,
    &[
        WIP,
        WEL,
        field("BP", 0x1C, Role::BlockProtect, NonVolatile),
        field("SRWD", 0x80, Role::PinProtect, NonVolatile),
    ],
);

pub(super) const LIMITS: Limits = (
    When::Always,
    &[
        (Limit::Shsl, ns(100)),
        (Limit::Slch, ns(5)),
        (Limit::Chsl, ns(5)),
        (Limit::Dvch, ns(2)),
        (Limit::Chdx, ns(5)),
        (Limit::Chsh, ns(5)),
        (Limit::Shch, ns(5)),
        (Limit::Shqz, ns(8)),
        (Limit::Clqv, ns(8)),
        (Limit::Clqx, ns(0)),
        (Limit::Vsl, us(30)),
        (Limit::Puw, us(10_000)),
    ],
);

/// The 75 MHz tables.
pub(super) const LIMITS_AT_75_MHZ: Limits = (
    When::Always,
    &[(Limit::Ch, ns(6)), (Limit::Cl, ns(6)), (Limit::Whsl, ns(20)), (Limit::Shwl, ns(100))],
);
pub(super) const LIGHT_LOAD_AT_75_MHZ: Limits = (When::LoadUpTo(10), &[(Limit::Clqv, ns(6))]);

/// The sections that ST's and Numonyx's datasheets number alike.
pub(super) const SECTIONS: &[(Topic, &str)] = &[
    (Topic::Signals, "§2"),
    (Topic::SpiModes, "§3"),
    (Topic::Instructions, "§6"),
    (Topic::Instruction(Wren), "§6.1"),
    (Topic::Instruction(Wrdi), "§6.2"),
    (Topic::Instruction(Rdid), "§6.3"),
    (Topic::Instruction(Rdsr), "§6.4"),
    (Topic::Instruction(Wrsr), "§6.5"),
    (Topic::Instruction(Read), "§6.6"),
    (Topic::Instruction(FastRead), "§6.7"),
    (Topic::Power, "§7"),
    (Topic::Features, "Features"),
];

/// Micron's datasheets have headings, and no numbers.
pub(super) const MICRON_SECTIONS: &[(Topic, &str)] = &[
    (Topic::Signals, "Signal Descriptions"),
    (Topic::SpiModes, "SPI Modes"),
    (Topic::Instructions, "Command Set Overview"),
    (Topic::Instruction(Wren), "WRITE ENABLE"),
    (Topic::Instruction(Wrdi), "WRITE DISABLE"),
    (Topic::Instruction(Rdid), "READ IDENTIFICATION"),
    (Topic::Instruction(Rdsr), "READ STATUS REGISTER"),
    (Topic::Instruction(Wrsr), "WRITE STATUS REGISTER"),
    (Topic::Instruction(Read), "READ DATA BYTES"),
    (Topic::Instruction(FastRead), "READ DATA BYTES at HIGHER SPEED"),
    (Topic::Instruction(Pp), "PAGE PROGRAM"),
    (Topic::Instruction(Se), "SECTOR ERASE"),
    (Topic::Instruction(Be), "BULK ERASE"),
    (Topic::Instruction(Dp), "DEEP POWER-DOWN"),
    (Topic::Instruction(Rdp), "RELEASE from DEEP POWER-DOWN"),
    (Topic::Parameters, "AC Characteristics"),
    (Topic::Features, "Features"),
];

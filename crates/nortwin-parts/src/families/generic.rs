//! What all SPI NOR flash shares. No datasheet gives this: it is our model.

use crate::action::{Action, Space};
use crate::command::{Command, States};
use crate::instruction::Instruction::{self, *};
use crate::part::{Currents, Part, Topic};
use crate::pin::Pin;
use crate::protection::NONE;
use crate::registers::Access::Status;
use crate::registers::{Registers, Role, WEL, WIP, field};
use crate::timing::{MS, S, US, fixed};
use crate::traits::PLAIN;

/// Any maker's chip, for checking a capture. It has the instructions that mean the same wherever
/// they exist, and no ID, protection or timing limits. It is no chip to make a twin of, and so is
/// not in [`PARTS`](crate::PARTS).
pub static GENERIC: Part = Part {
    name: "generic",
    description: "the rules that all SPI NOR flash shares",
    datasheet: "SPI NOR flash",
    jedec_id: [0; 3],
    signature: None,
    sfdp: &[],
    sectors: 512,
    commands: &[&[
        Rdsr.usual(),
        Read.usual(),
        FastRead.usual(),
        Wren.usual(),
        Pp.usual(),
        QioRead.usual(),
        DioRead.usual(),
        Qread.usual(),
        Dread.usual(),
        Qpp.usual(),
        Sse.usual(),
        Be32k.usual(),
        Se.usual(),
        Be.usual().or(0x60),
        Wrdi.usual(),
        Vwren.usual(),
        Wrsr.usual().does(Action::WriteRegisters { first: 0, most: 4 }),
        reads_another_register(Rdsr2),
        reads_another_register(Rdsr3),
        reads_another_register(Rdscur),
        Wrsr2.usual(),
        Wrsr3.usual(),
        Rdid.usual(),
        Rems.usual(),
        Rduid.usual(),
        Rdsfdp.usual(),
        Dp.usual(),
        Res.usual(),
        Rdp.usual(),
        Suspend.usual().or(0xB0),
        Resume.usual(),
        Rsten.usual().also_when(States::ASLEEP),
        Rst.usual().also_when(States::ASLEEP),
        Crmr.usual(),
        En4b.usual(),
        Ex4b.usual(),
        Read4b.usual(),
        FastRead4b.usual(),
        Pp4b.usual(),
        Sse4b.usual(),
        Se4b.usual(),
        Dread4b.usual(),
        Qread4b.usual(),
        DioRead4b.usual(),
        QioRead4b.usual(),
        Qpp4b.usual(),
    ]],
    makers_names: &[],
    // Chips differ in every bit but the first two. The third register holds the modes that the
    // check keeps track of, and no instruction reads it.
    registers: &Registers::new(
        &["SR1", "SR2", "modes"],
        0,
        &[
            WIP,
            WEL,
            field("4BYTE", 1 << 16, Role::FourByte, Status),
            field("QE", 1 << 17, Role::QuadEnable, Status),
        ],
    ),
    protection: &[NONE],
    otp: None,
    traits: PLAIN,
    control_pins: &[Pin::Q, Pin::W, Pin::Hold, Pin::Reset],
    clocks: &[],
    // From the quickest chip that we know of to well past the slowest.
    cycles: &[
        (Pp, fixed(200 * US, 20 * MS)),
        (Wrsr, fixed(0, 2 * S)),
        (Sse, fixed(5 * MS, 5 * S)),
        (Be32k, fixed(5 * MS, 10 * S)),
        (Se, fixed(5 * MS, 10 * S)),
        (Be, fixed(5 * MS, 2000 * S)),
    ],
    fast_cycles: &[],
    limits: &[],
    currents: Currents {
        standby: 0,
        deep_power_down: 0,
        selected: 0,
        program: 0,
        other_cycle: 0,
        fast_cycle: 0,
    },
    supply_mv: (1650, 3600),
    write_inhibit_mv: 1500,
    endurance: u32::MAX,
    sections: &[&[(Topic::Instructions, "in general")]],
};

const fn reads_another_register(instruction: Instruction) -> Command {
    instruction.usual().does(Action::Read(Space::Register(1)))
}

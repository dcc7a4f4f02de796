//! What the bus must know of the chip, or of every chip that it may turn out to be.

use nortwin_parts::Instruction::{Be, Rdcr, Rdp, Rdsr2, Se};
use nortwin_parts::{Action, Command, Limit, Part, Space, States, Timing};

use crate::Model;

#[derive(Clone, Copy, Debug)]
pub(super) struct Habits {
    pub(super) power_up_us: u32,
    pub(super) sleep_us: u32,
    pub(super) wake_us: u32,
    pub(super) longest_cycle_us: u32,
    /// The opcode that ends deep power-down.
    pub(super) wake: Option<u8>,
    /// Opcodes that read another register during a cycle. They tell a status of FFh from no chip.
    pub(super) witnesses: [Option<u8>; 2],
}

/// On some Macronix chips 35h changes the bus's width, so 15h, which they answer, goes first.
const USUAL_WITNESSES: [Option<u8>; 2] = [Some(Rdcr.opcode()), Some(Rdsr2.opcode())];

/// The least that a probe allows for, since it may meet a chip that is none of its parts.
const STRANGER: Habits = Habits {
    power_up_us: 10_000,
    sleep_us: 0,
    wake_us: 30,
    longest_cycle_us: 160_000_000,
    wake: Some(Rdp.opcode()),
    witnesses: USUAL_WITNESSES,
};

impl Habits {
    pub(super) fn of(model: &Model) -> Self {
        let is_witness = |row: &&Command| {
            matches!(row.action, Action::Read(Space::Register(1..)))
                && row.heard.contains(States::BUSY)
        };
        let witnesses =
            |part: &Part| [part.commands().find(is_witness).map(|row| row.opcode), None];
        let longest_us = |erase| {
            let [_, us] = model.cycle_us(erase, 0, Timing::Max);
            us
        };
        Self {
            power_up_us: model.limit_us(Limit::Puw).max(model.limit_us(Limit::Vsl)),
            sleep_us: model.limit_us(Limit::Dp),
            wake_us: model.limit_us(Limit::Rdp),
            longest_cycle_us: longest_us(Be).max(longest_us(Se)),
            wake: model.form::<()>(Rdp).ok().map(|form| form.opcode),
            witnesses: model.first().map_or(USUAL_WITNESSES, witnesses),
        }
    }

    pub(super) fn of_any(parts: &[&'static Part]) -> Self {
        let each = parts.iter().map(|part| Self::of(&Model::of(part)));
        each.fold(STRANGER, |all, one| Self {
            power_up_us: all.power_up_us.max(one.power_up_us),
            sleep_us: all.sleep_us.max(one.sleep_us),
            wake_us: all.wake_us.max(one.wake_us),
            longest_cycle_us: all.longest_cycle_us.max(one.longest_cycle_us),
            ..all
        })
    }
}

//! What the text and the JSON both say of a part.

use nortwin::{Access, Command, Field, Framing, Instruction, Part, Pin};

/// In the order of [`Instruction::ALL`], each with its phases on a chip that is new.
pub(super) fn commands(part: &Part) -> impl Iterator<Item = (&'static Command, Framing)> {
    let layout = part.registers();
    let rows = Instruction::ALL.iter().filter_map(|&instruction| part.command(instruction));
    rows.map(|command| (command, command.framing(layout, layout.delivered())))
}

pub(super) fn pins(part: &Part) -> Vec<&'static str> {
    Pin::ALL.iter().filter(|&&pin| part.has_pin(pin)).map(|pin| pin.name()).collect()
}

/// The fields of one register, from its top bit down. A bit with two roles comes once.
pub(super) fn fields(part: &Part, register: usize) -> Vec<Field> {
    let all = part.registers().fields().iter().rev().copied();
    let mut own = Vec::from_iter(all.filter(|field| field.mask.to_le_bytes()[register] != 0));
    own.dedup_by_key(|field| field.mask);
    own
}

pub(super) fn access(field: &Field) -> &'static str {
    match field.access {
        Access::Status => "read-only",
        Access::Fixed => "fixed",
        Access::Volatile => "volatile",
        Access::OneTime => "one-time",
        _ => "non-volatile",
    }
}

//! A part as `docs/reference/json.md` describes it.

use nortwin::{Action, Command, Field, Framing, Instruction, Part, Timing};
use serde_json::{Value, json};

use super::facts;
use crate::output::words::Hex;

pub(super) fn part(part: &Part) -> Value {
    let instructions = facts::commands(part).map(|(row, _)| row.instruction.name());
    let commands = facts::commands(part).map(|(row, framing)| command(part, row, framing));
    let names = part.registers().names().iter().enumerate();
    let registers = names.map(|(number, name)| register(part, number, name));
    json!({
        "type": "part",
        "name": part.name(),
        "description": part.description(),
        "size": part.size(),
        "jedec_id": Hex::packed(&part.jedec_id()),
        "max_clock_hz": part.max_clock_hz(Instruction::FastRead),
        "max_read_clock_hz": part.max_clock_hz(Instruction::Read),
        "instructions": Value::from_iter(instructions),
        "pins": facts::pins(part),
        "lanes": part.lanes().count(),
        "otp_size": part.otp().map_or(0, |otp| otp.size()),
        "sfdp": Hex::packed(part.sfdp()),
        "datasheet": part.datasheet(),
        "commands": Value::from_iter(commands),
        "registers": Value::from_iter(registers),
    })
}

fn command(part: &Part, command: &Command, framing: Framing) -> Value {
    let instruction = command.instruction;
    let ns = |timing| part.cycle_ps(instruction, 256, timing).map(|ps| ps / 1000);
    json!({
        "instruction": instruction.name(),
        "opcodes": Value::from_iter([command.opcode].into_iter().chain(command.alias)),
        "lanes": [1, framing.header_lanes.count(), framing.data_lanes.count()],
        "address_bytes": framing.address_len,
        "has_mode_byte": framing.has_mode,
        "dummy_clocks": framing.dummy_clocks(),
        "max_clock_hz": part.max_clock_hz(instruction),
        "erase_size": part.erase_size(instruction),
        "typical_ns": ns(Timing::Typical),
        "max_ns": ns(Timing::Max),
        "modelled": command.action != Action::NotModelled,
    })
}

fn register(part: &Part, number: usize, name: &str) -> Value {
    let byte = |all: u32| all.to_le_bytes()[number];
    let field = |field: &Field| json!({ "name": field.name, "mask": byte(field.mask), "kind": facts::access(field) });
    json!({
        "name": name,
        "new": byte(part.registers().delivered()),
        "fields": Value::from_iter(facts::fields(part, number).iter().map(field)),
    })
}

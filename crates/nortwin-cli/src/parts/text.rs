//! Parts for people to read.

use std::io::{self, Write};

use anstyle::Style;
use nortwin::{Action, Address, Command, Framing, Instruction, Part, Role, Time, Timing};

use super::facts;
use crate::output::words::{Hex, size};

const BOLD: Style = Style::new().bold();

pub(super) fn write_table(out: &mut impl Write, parts: &[&Part]) -> io::Result<()> {
    let width = parts.iter().map(|part| part.name().len()).fold("part".len(), usize::max);
    writeln!(
        out,
        "{BOLD}{:width$}     size  JEDEC ID    clock  lanes  description{BOLD:#}",
        "part"
    )?;
    for part in parts {
        let (size, id) = (size(part.size()), part.jedec_id());
        let (clock, lanes) = (megahertz(part, Instruction::FastRead), part.lanes().count());
        let (id, description) = (Hex::spaced(&id), part.description());
        writeln!(out, "{part:width$}  {size:>7}  {id}  {clock:>7}  {lanes:>5}  {description}")?;
    }
    Ok(())
}

pub(super) fn write_details(out: &mut impl Write, part: &Part) -> io::Result<()> {
    write_commands(out, part)?;
    write_registers(out, part)?;
    writeln!(out)?;
    if let Some(otp) = part.otp() {
        let first = otp.first_address;
        let place = match otp.stride {
            0 => "in place of the array, between ENSO and EXSO".into(),
            step => format!("the first at 0x{first:06X}, and 0x{step:X} apart"),
        };
        writeln!(
            out,
            "{BOLD}OTP{BOLD:#}         {} × {} bytes, {place}",
            otp.units, otp.unit_size
        )?;
    }
    writeln!(out, "{BOLD}input pins{BOLD:#}  {}", facts::pins(part).join(", "))?;
    writeln!(out, "{BOLD}datasheet{BOLD:#}   {}", part.datasheet())
}

fn write_commands(out: &mut impl Write, part: &Part) -> io::Result<()> {
    writeln!(
        out,
        "\n{BOLD}instruction   code   clock   erases   typical   maximum  lanes  address  dummy  notes{BOLD:#}"
    )?;
    let has_modes = part.registers().mask(Role::FourByte) != 0;
    for (command, framing) in facts::commands(part) {
        let (instruction, opcode) = (command.instruction, command.opcode);
        let cycle = |timing| {
            let ps = part.cycle_ps(instruction, 256, timing);
            ps.map(|ps| Time::from_ps(ps.into()).to_string()).unwrap_or_default()
        };
        let address = match command.address {
            Address::None => String::new(),
            Address::ByMode if has_modes => "3 or 4".into(),
            _ => framing.address_len.to_string(),
        };
        let dummy = Some(framing.dummy_clocks()).filter(|&clocks| clocks > 0);
        let line = format!(
            "{instruction:<13} {opcode:02X}h {:>7}  {:>7}  {:>8}  {:>8}  {:5}  {address:>7}  {:>5}  {}",
            megahertz(part, instruction),
            part.erase_size(instruction).map(size).unwrap_or_default(),
            cycle(Timing::Typical),
            cycle(Timing::Max),
            lanes(framing),
            dummy.map(|clocks| clocks.to_string()).unwrap_or_default(),
            notes(part, command).join("; "),
        );
        writeln!(out, "{}", line.trim_end())?;
    }
    Ok(())
}

fn lanes(framing: Framing) -> String {
    match framing.is_plain() {
        true => String::new(),
        false => format!("1-{}-{}", framing.header_lanes.count(), framing.data_lanes.count()),
    }
}

fn notes(part: &Part, command: &Command) -> Vec<String> {
    let name_of = |role| part.registers().fields().iter().find(|field| field.role == role);
    let more_dummy = |(role, clocks)| Some(format!("dummy +{clocks} with {}", name_of(role)?.name));
    let notes = [
        part.makers_name(command.instruction).map(|name| format!("\"{name}\"")),
        command.alias.map(|alias| format!("also {alias:02X}h")),
        command.mode.map(|_| "mode byte".into()),
        command.more_dummy_clocks.and_then(more_dummy),
        command.needs_quad_enable.then(|| "needs QE".into()),
        (command.action == Action::NotModelled).then(|| "not modelled".into()),
    ];
    notes.into_iter().flatten().collect()
}

fn write_registers(out: &mut impl Write, part: &Part) -> io::Result<()> {
    writeln!(out, "\n{BOLD}register  bits  field     new  kind{BOLD:#}")?;
    for (number, &name) in part.registers().names().iter().enumerate() {
        for (row, field) in facts::fields(part, number).iter().enumerate() {
            let bits = match (field.mask.ilog2() % 8, field.mask.trailing_zeros() % 8) {
                (top, low) if top == low => top.to_string(),
                (top, low) => format!("{top}-{low}"),
            };
            let (name, new) =
                (if row == 0 { name } else { "" }, field.of(part.registers().delivered()));
            writeln!(
                out,
                "{name:8}  {bits:>4}  {:8}  {new:>3}  {}",
                field.name,
                facts::access(field)
            )?;
        }
    }
    Ok(())
}

fn megahertz(part: &Part, instruction: Instruction) -> String {
    format!("{} MHz", part.max_clock_hz(instruction) / 1_000_000)
}

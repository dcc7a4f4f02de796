//! The report's section on the registers and the OTP area, as the run left them.

use std::io::{self, Write};

use nortwin::{Otp, Part, Role};

use crate::output::registers::by_name;
use crate::output::summary::Summary;
use crate::output::words::{Hex, Html, ascii};

/// A capture has no chip to ask, and so no such section.
pub(super) fn write(out: &mut impl Write, summary: &Summary) -> io::Result<()> {
    let (part, Some(registers)) = (summary.part, summary.registers) else { return Ok(()) };
    writeln!(out, r#"<div class="columns even">"#)?;
    write_registers(out, part, registers)?;
    if let Some(otp) = part.otp() {
        write_otp(out, part, otp, &summary.otp, registers)?;
    }
    writeln!(out, "</div>")
}

fn write_heading(out: &mut impl Write, id: &str, title: &str) -> io::Result<()> {
    writeln!(
        out,
        r#"<section id="{id}"><div class="bar"><h2>{title}</h2><span class="faint">At the end</span></div>"#
    )
}

fn write_registers(out: &mut impl Write, part: &Part, registers: u32) -> io::Result<()> {
    write_heading(out, "registers", "Registers")?;
    writeln!(out, "<table>")?;
    for (number, (name, value)) in (0..).zip(by_name(part, registers)) {
        write!(out, "<tr><th>{name}<th>{value:02X}")?;
        let mut bit = 8;
        while bit > 0 {
            let mask = 1 << (8 * number + bit - 1);
            let field = part.registers().fields().iter().find(|field| field.mask & mask != 0);
            let width = field.map_or(1, |field| field.mask.count_ones().min(bit));
            match field.map(|field| (field.name, field.of(registers))) {
                None => write!(out, "<td>")?,
                Some((name, value)) => {
                    let (class, digits) =
                        (if value == 0 { "faint" } else { "set" }, width as usize);
                    write!(
                        out,
                        r#"<td colspan="{width}" class="{class}">{name} {value:0digits$b}"#
                    )?;
                }
            }
            bit -= width;
        }
        writeln!(out)?;
    }
    writeln!(out, "</table></section>")
}

fn write_otp(
    out: &mut impl Write,
    part: &Part,
    otp: Otp,
    bytes: &[u8],
    registers: u32,
) -> io::Result<()> {
    write_heading(out, "otp", "One-time programmable memory")?;
    let mask = part.registers().mask(Role::OtpLock);
    for (number, unit) in (0..).zip(bytes.chunks(otp.unit_size as usize)) {
        // One bit may lock all the units.
        let own_bit = (mask & mask.wrapping_neg()) << number;
        let is_locked = registers & if mask.count_ones() > 1 { own_bit } else { mask } != 0;
        let first = otp.first_address + number * otp.stride;
        let lines = (first..).step_by(16).zip(unit.chunks(16));
        let mut written =
            lines.filter(|(_, line)| line.iter().any(|&byte| byte != 0xFF)).peekable();
        let contents = if written.peek().is_some() { "" } else { ", blank" };
        let lock = if is_locked { ", <b>locked</b>" } else { "" };
        writeln!(out, "<p>{} bytes at 0x{first:06X}{contents}{lock}</p>", otp.unit_size)?;
        for (address, line) in written {
            let (hex, text) = (Hex::spaced(line), ascii(line));
            writeln!(out, "<pre>{address:04X}  {hex}  {}</pre>", Html(&text))?;
        }
    }
    writeln!(out, "</section>")
}

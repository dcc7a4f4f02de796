//! Register values as people read them.

use std::fmt::Write;

use nortwin::Part;

/// Adds one register's value and the fields that are set in it, as in `06 BP=1 WEL`.
pub(super) fn show(text: &mut String, part: &Part, number: u8, value: u8) {
    let _ = write!(text, "{value:02X}");
    let (registers, mut shown) = (u32::from(value) << (8 * number), 0);
    for field in part.registers().fields().iter().rev() {
        if registers & field.mask & !shown != 0 {
            let _ = match field.mask.count_ones() {
                1 => write!(text, " {}", field.name),
                _ => write!(text, " {}={}", field.name, field.of(registers)),
            };
        }
        shown |= field.mask;
    }
}

/// Each register's name and its value.
pub(super) fn by_name(part: &Part, registers: u32) -> impl Iterator<Item = (&'static str, u8)> {
    part.registers().names().iter().copied().zip(registers.to_le_bytes())
}

/// As in `SR1 04 BP=1, SR2 02 QE`.
pub(super) fn all(part: &Part, registers: u32) -> String {
    let mut text = String::new();
    for (number, (name, value)) in (0..).zip(by_name(part, registers)) {
        let _ = write!(text, "{}{name} ", if number > 0 { ", " } else { "" });
        show(&mut text, part, number, value);
    }
    text
}

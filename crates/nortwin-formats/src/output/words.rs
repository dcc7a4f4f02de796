//! Bytes, sizes and counts as people read them.

use std::fmt;

/// Bytes in upper-case hexadecimal.
pub struct Hex<'a> {
    bytes: &'a [u8],
    spaced: bool,
}

impl<'a> Hex<'a> {
    /// As in `20 80 14`.
    pub fn spaced(bytes: &'a [u8]) -> Self {
        Self { bytes, spaced: true }
    }

    /// As in `208014`.
    pub fn packed(bytes: &'a [u8]) -> Self {
        Self { bytes, spaced: false }
    }
}

impl fmt::Display for Hex<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        const CHUNK: usize = 64;
        let digit = |nibble: u8| b"0123456789ABCDEF"[usize::from(nibble)];
        let width = if self.spaced { 3 } else { 2 };
        for (index, chunk) in self.bytes.chunks(CHUNK).enumerate() {
            let mut text = [b' '; 3 * CHUNK];
            for (byte, place) in chunk.iter().zip(text.chunks_mut(width)) {
                place[width - 2..].copy_from_slice(&[digit(byte >> 4), digit(byte & 15)]);
            }
            let text = &text[usize::from(self.spaced && index == 0)..width * chunk.len()];
            f.write_str(str::from_utf8(text).map_err(|_| fmt::Error)?)?;
        }
        Ok(())
    }
}

impl serde::Serialize for Hex<'_> {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(self)
    }
}

/// In the largest binary unit that divides it, such as `64 KiB`.
pub fn size(bytes: u32) -> String {
    let units = [(1 << 20, "MiB"), (1 << 10, "KiB")];
    let fits = |&(size, _): &(u32, _)| bytes >= size && bytes.is_multiple_of(size);
    let (size, unit) = units.into_iter().find(fits).unwrap_or((1, "B"));
    format!("{} {unit}", bytes / size)
}

/// With commas between the thousands.
pub fn grouped(number: u64) -> String {
    match number {
        ..1000 => number.to_string(),
        _ => format!("{},{:03}", grouped(number / 1000), number % 1000),
    }
}

/// As in `1 error` and `2 errors`.
pub fn counted(number: u64, noun: &str) -> String {
    format!("{} {noun}{}", grouped(number), if number == 1 { "" } else { "s" })
}

/// Escapes the control characters in users' text, so that it cannot drive the terminal.
pub fn printable(text: &str) -> String {
    let mut safe = String::with_capacity(text.len());
    for character in text.chars() {
        if character.is_control() && character != '\n' {
            safe.extend(character.escape_default());
        } else {
            safe.push(character);
        }
    }
    safe
}

/// Bytes as a hex dump shows them beside their digits.
pub(super) fn ascii(bytes: &[u8]) -> String {
    bytes.iter().map(|&byte| if matches!(byte, b' '..=b'~') { byte.into() } else { '.' }).collect()
}

/// Text that stays text in HTML.
pub(super) struct Html<'a>(pub(super) &'a str);

impl fmt::Display for Html<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        printable(self.0).chars().try_for_each(|character| match character {
            '<' | '>' | '&' | '"' => write!(f, "&#{};", u32::from(character)),
            _ => fmt::Display::fmt(&character, f),
        })
    }
}

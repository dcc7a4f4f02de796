//! The scripts' way of writing bytes, times and clocks, for other files to share.

use super::values::{DURATION, FREQUENCY, Quantity};
use super::words::Words;

/// Hexadecimal bytes, up to any `#` comment.
pub(crate) fn hex(text: &str) -> Result<Vec<u8>, String> {
    let (mut words, mut bytes) = (Words::new(text), Vec::new());
    while let Some(word) = words.next_if(|_| true) {
        let digits = super::values::marked_hex(word.text).unwrap_or(word.text).chars();
        let digits = digits.map(|digit| digit.to_digit(16)).collect::<Option<Vec<_>>>();
        match digits.as_deref().map(<[_]>::as_chunks) {
            Some((pairs @ [_, ..], [])) => {
                bytes.extend(pairs.iter().map(|&[high, low]| (high << 4 | low) as u8));
            }
            _ => return Err(word.is_not("bytes of two hexadecimal digits each").message().into()),
        }
    }
    Ok(bytes)
}

pub(crate) fn picoseconds(text: &str) -> Result<u128, String> {
    whole(text, &DURATION)
}

pub(crate) fn hertz(text: &str) -> Result<u128, String> {
    whole(text, &FREQUENCY)
}

fn whole(text: &str, quantity: &Quantity) -> Result<u128, String> {
    let mut words = Words::new(text);
    let value = quantity.read(&mut words).and_then(|value| match words.peek() {
        Some(extra) => Err(extra.is_not("nothing more")),
        None => Ok(value),
    });
    value.map_err(|error| error.message().into())
}

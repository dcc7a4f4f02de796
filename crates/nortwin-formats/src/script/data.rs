//! Lists of bytes: hexadecimal, strings, counting runs, repeats and wildcards.

use std::fmt;

use super::values::{marked_hex, number};
use super::words::{Word, Words};
use crate::Error;

/// The most bytes in one list or one read: all of the largest built-in part.
pub(super) const MAX_BYTES: u32 = 32 << 20;

const WANTED: &str = "bytes such as 9F, DEADBEEF or \"text\"";

/// A byte, of which only the bits in `mask` matter.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Masked {
    pub(super) value: u8,
    pub(super) mask: u8,
}

impl Masked {
    fn exact(value: u8) -> Self {
        Self { value, mask: 0xFF }
    }

    pub(super) fn matches(self, byte: u8) -> bool {
        (byte ^ self.value) & self.mask == 0
    }
}

impl fmt::Display for Masked {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.mask {
            0xFF => write!(f, "{:02X}", self.value),
            0x00 => f.write_str("??"),
            mask => write!(f, "{:02X}/{mask:02X}", self.value),
        }
    }
}

/// Whether this word ends a list and starts a clause.
pub(super) fn starts_clause(word: &Word) -> bool {
    ["read", "bits", "expect", "x1", "x2", "x4", "dummy", "mode"].iter().any(|each| word.is(each))
}

pub(super) fn byte(words: &mut Words) -> Result<u8, Error> {
    const WANTED: &str = "one byte, such as A0";
    let word = words.require(WANTED)?;
    single_byte(word.text).ok_or_else(|| word.is_not(WANTED))
}

/// One or more bytes to send.
pub(super) fn bytes(words: &mut Words) -> Result<Vec<u8>, Error> {
    Ok(list(words, false)?.iter().map(|byte| byte.value).collect())
}

/// One or more bytes to compare with.
pub(super) fn pattern(words: &mut Words) -> Result<Vec<Masked>, Error> {
    list(words, true)
}

/// The text between a word's quotes, as bytes.
pub(super) fn string(word: Word, text: &str) -> Result<Vec<u8>, Error> {
    let Some(body) = text.strip_prefix('"') else { return Err(word.is_not("a \"string\"")) };
    if body.contains('\u{FFFD}') {
        return Err(word.error("this string is not UTF-8; save the file as that, or write \\xNN"));
    }
    let mut bytes = Vec::with_capacity(body.len());
    let mut rest = body.bytes();
    loop {
        bytes.push(match rest.next() {
            None => return Err(word.error("this string has no closing quote")),
            Some(b'"') if rest.len() == 0 => return Ok(bytes),
            Some(b'"') => return Err(word.error("a space must follow this string")),
            Some(b'\\') => escape(&mut rest).ok_or_else(|| {
                word.error(r#"this string has an unknown escape; use \n \r \t \0 \\ \" or \xNN"#)
            })?,
            Some(byte) => byte,
        });
    }
}

fn escape(rest: &mut impl Iterator<Item = u8>) -> Option<u8> {
    Some(match rest.next()? {
        b'n' => b'\n',
        b'r' => b'\r',
        b't' => b'\t',
        b'0' => 0,
        b'x' => hex_digit(rest.next()?)? << 4 | hex_digit(rest.next()?)?,
        literal @ (b'\\' | b'"') => literal,
        _ => return None,
    })
}

fn list(words: &mut Words, wildcards: bool) -> Result<Vec<Masked>, Error> {
    let mut list = Vec::new();
    loop {
        words.take_pairs(|[high, low]| {
            let byte =
                hex_digit(high).zip(hex_digit(low)).filter(|_| list.len() < MAX_BYTES as usize);
            list.extend(byte.map(|(high, low)| Masked::exact(high << 4 | low)));
            byte.is_some()
        });
        let Some(word) = words.next_if(|word| !starts_clause(word)) else { break };
        let (text, times) = match word.text.rsplit_once('*') {
            Some((text, times)) if !text.starts_with('"') || is_repeat_of_string(text, times) => {
                (text, number(word, times, "a count after *", MAX_BYTES)? as usize)
            }
            _ => (word.text, 1),
        };
        let start = list.len();
        append_item(word, text, &mut list)?;
        if !wildcards && list[start..].iter().any(|byte| byte.mask != 0xFF) {
            return Err(word.error("wildcards and masks belong after `expect`"));
        }
        let end = (list.len() - start).saturating_mul(times).saturating_add(start);
        if end > MAX_BYTES as usize {
            return Err(word.error(format_args!("a list holds at most {} MiB", MAX_BYTES >> 20)));
        }
        while list.len() < end {
            list.extend_from_within(start..list.len().min(start + end - list.len()));
        }
        list.truncate(end);
    }
    if list.is_empty() { Err(words.lacks(WANTED)) } else { Ok(list) }
}

/// Tells `"ab"*3` from a star inside the quotes.
fn is_repeat_of_string(text: &str, times: &str) -> bool {
    text.len() > 1 && text.ends_with('"') && !times.contains('"')
}

fn append_item(word: Word, text: &str, list: &mut Vec<Masked>) -> Result<(), Error> {
    let one_byte = |text| single_byte(text).ok_or_else(|| word.is_not(WANTED));
    if text.starts_with('"') {
        list.extend(string(word, text)?.into_iter().map(Masked::exact));
    } else if let Some(value) = single_byte(text) {
        list.push(Masked::exact(value));
    } else if let Some((first, last)) = text.split_once("..") {
        let run = one_byte(first)?..=one_byte(last)?;
        if run.is_empty() {
            return Err(word.error("a run counts upwards, as 00..FF does"));
        }
        list.extend(run.map(Masked::exact));
    } else if let Some((value, mask)) = text.split_once('/') {
        list.push(Masked { value: one_byte(value)?, mask: one_byte(mask)? });
    } else {
        let nibble = |digit| match digit {
            b'?' => Some((0, 0)),
            _ => Some((hex_digit(digit)?, 0xF)),
        };
        let digits = marked_hex(text).unwrap_or(text).bytes().filter(|&digit| digit != b'_');
        let nibbles = digits.map(nibble).collect::<Option<Vec<_>>>();
        let nibbles = nibbles.filter(|all| !all.is_empty()).ok_or_else(|| word.is_not(WANTED))?;
        let (pairs, []) = nibbles.as_chunks() else {
            let found = word.quoted();
            return Err(word.error(format_args!(
                "{found} has an odd number of digits; bytes are hexadecimal, two digits each"
            )));
        };
        list.extend(
            pairs.iter().map(|&[high, low]| Masked {
                value: high.0 << 4 | low.0,
                mask: high.1 << 4 | low.1,
            }),
        );
    }
    Ok(())
}

fn single_byte(text: &str) -> Option<u8> {
    match *marked_hex(text).unwrap_or(text).as_bytes() {
        [low] => hex_digit(low),
        [high, low] => Some(hex_digit(high)? << 4 | hex_digit(low)?),
        _ => None,
    }
}

fn hex_digit(digit: u8) -> Option<u8> {
    char::from(digit).to_digit(16).map(|value| value as u8)
}

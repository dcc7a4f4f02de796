//! TOML values that know their place, read as the figures of a datasheet.

use std::fmt::Display;

use toml::Spanned;
use toml::de::{DeTable, DeValue};

use crate::Error;
use crate::script::literal;

/// A value, and the key that it stands under.
#[derive(Clone, Copy)]
pub(super) struct Value<'a> {
    pub(super) key: &'a str,
    value: &'a Spanned<DeValue<'a>>,
    text: &'a str,
}

/// An error on the line that holds this byte of the text.
pub(super) fn error_at(text: &str, offset: usize, message: impl Display) -> Error {
    let before = &text.as_bytes()[..offset.min(text.len().saturating_sub(1))];
    Error::new(message).at_line(1 + memchr::memchr_iter(b'\n', before).count() as u64)
}

/// The entries of a table, in the order of the file.
pub(super) struct Table<'a>(Vec<Value<'a>>);

impl<'a> Table<'a> {
    pub(super) fn new(table: &'a DeTable<'a>, text: &'a str) -> Result<Self, Error> {
        let entries = table.iter().map(|(key, value)| Value { key: key.get_ref(), value, text });
        let mut entries = Vec::from_iter(entries);
        entries.sort_by_key(|entry| entry.value.span().start);
        let mut seen = std::collections::BTreeSet::new();
        match entries.iter().find(|entry| !seen.insert(entry.plain_key())) {
            Some(again) => Err(again.error("it is given twice")),
            None => Ok(Self(entries)),
        }
    }

    pub(super) fn entries(&self) -> &[Value<'a>] {
        &self.0
    }

    pub(super) fn get(&self, key: &str) -> Option<Value<'a>> {
        self.0.iter().copied().find(|entry| entry.plain_key() == key)
    }

    /// Refuses any other key, since a misspelt one would leave the part wrong in silence.
    pub(super) fn allow_only(&self, keys: &[&str]) -> Result<(), Error> {
        match self.0.iter().find(|entry| !keys.contains(&&*entry.plain_key())) {
            Some(entry) => Err(entry.error(format_args!("the keys here are {}", keys.join(", ")))),
            None => Ok(()),
        }
    }
}

impl<'a> Value<'a> {
    /// The key in lower case, with `_` for `-`.
    pub(super) fn plain_key(&self) -> String {
        self.key.to_ascii_lowercase().replace('-', "_")
    }

    pub(super) fn error(&self, message: impl Display) -> Error {
        let key: String = self.key.chars().take(40).collect();
        error_at(self.text, self.value.span().start, format_args!("`{key}`: {message}"))
    }

    pub(super) fn is_not(&self, wanted: &str) -> Error {
        self.error(format_args!("expected {wanted}"))
    }

    pub(super) fn string(&self, wanted: &str) -> Result<&'a str, Error> {
        self.value.get_ref().as_str().ok_or_else(|| self.is_not(wanted))
    }

    pub(super) fn flag(&self) -> Option<bool> {
        self.value.get_ref().as_bool()
    }

    pub(super) fn integer(&self, min: u32, max: u32) -> Result<u32, Error> {
        let parsed = match self.value.get_ref() {
            DeValue::Integer(integer) => {
                u32::from_str_radix(integer.as_str(), integer.radix()).ok()
            }
            other => other.as_str().and_then(|text| text.trim().parse().ok()),
        };
        parsed
            .filter(|value| (min..=max).contains(value))
            .ok_or_else(|| self.is_not(&format!("a whole number from {min} to {max}")))
    }

    pub(super) fn table(&self, wanted: &str) -> Result<Table<'a>, Error> {
        Table::new(self.value.get_ref().as_table().ok_or_else(|| self.is_not(wanted))?, self.text)
    }

    pub(super) fn list(&self) -> Option<Vec<Self>> {
        let items = self.value.get_ref().as_array()?;
        Some(items.iter().map(|value| Self { value, ..*self }).collect())
    }

    /// Hexadecimal in a string, a list of numbers, or one number.
    pub(super) fn bytes(&self) -> Result<Vec<u8>, Error> {
        let byte = |item: &Self| match item.value.get_ref().is_str() {
            true => item.exactly().map(|[byte]| byte),
            false => Ok(item.integer(0, 0xFF)? as u8),
        };
        match self.value.get_ref() {
            DeValue::Array(_) => self.list().iter().flatten().map(byte).collect(),
            DeValue::Integer(integer) if integer.radix() == 16 && integer.as_str().len() > 2 => {
                literal::hex(integer.as_str()).map_err(|fault| self.error(fault))
            }
            // 17 could be a datasheet's 17h.
            DeValue::Integer(integer) if integer.radix() == 16 => Ok(vec![byte(self)?]),
            _ => {
                let text = self.string("hexadecimal bytes in quotes, such as \"C2 20 18\"")?;
                let mut bytes = Vec::new();
                for (index, line) in text.lines().enumerate() {
                    bytes.extend(literal::hex(line).map_err(|fault| self.on_line(index, fault))?);
                }
                Ok(bytes)
            }
        }
    }

    /// An error on a line of a string that has several.
    fn on_line(&self, index: usize, message: impl Display) -> Error {
        let (error, source) = (self.error(message), &self.text[self.value.span()]);
        // TOML drops a line end that follows the opening quotes.
        let skipped = usize::from(source.as_bytes().get(3) == Some(&b'\n'));
        let later = (skipped + index).min(source.matches('\n').count());
        let line = error.line().unwrap_or(1) + later as u64;
        error.at_line(line)
    }

    pub(super) fn exactly<const N: usize>(&self) -> Result<[u8; N], Error> {
        let wanted = if N == 1 { "one byte".into() } else { format!("{N} bytes") };
        let wrong = |bytes: Vec<u8>| self.is_not(&format!("{wanted}, not {}", bytes.len()));
        self.bytes()?.try_into().map_err(wrong)
    }

    /// A number of bytes.
    pub(super) fn size(&self) -> Result<u32, Error> {
        const WANTED: &str = "a size such as \"16 MiB\" (KiB, MiB, Kbit, Mbit)";
        match self.value.get_ref() {
            DeValue::Integer(_) => self.integer(0, u32::MAX),
            _ => size_of(self.string(WANTED)?).ok_or_else(|| self.is_not(WANTED)),
        }
    }

    /// A time of up to an hour.
    pub(super) fn picoseconds(&self) -> Result<u64, Error> {
        let text = self.string("a time in quotes, such as \"45 ms\"")?;
        let ps = literal::picoseconds(text).map_err(|fault| self.error(fault))?;
        let ps = u64::try_from(ps).ok().filter(|&ps| ps <= 3600 * 10u64.pow(12));
        ps.ok_or_else(|| self.is_not("an hour at the most"))
    }

    pub(super) fn megahertz(&self) -> Result<u16, Error> {
        let text = self.string("a clock in quotes, such as \"104 MHz\"")?;
        match literal::hertz(text).map_err(|fault| self.error(fault))? {
            hz if hz % 1_000_000 == 0 => Ok((hz / 1_000_000) as u16),
            _ => Err(self.is_not("a whole number of megahertz")),
        }
    }
}

/// `MB` and `Mb` are refused, since datasheets use each for bytes and for bits.
pub(super) fn size_of(text: &str) -> Option<u32> {
    let unit = text.trim().trim_start_matches(|c: char| c.is_ascii_digit());
    let figure: u32 = text.trim().strip_suffix(unit)?.parse().ok()?;
    figure.checked_mul(match unit.trim().to_ascii_lowercase().as_str() {
        "" => 1,
        "k" | "kib" => 1 << 10,
        "m" | "mib" => 1 << 20,
        "kbit" => 1 << 7,
        "mbit" => 1 << 17,
        _ => return None,
    })
}

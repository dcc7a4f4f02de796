//! Finds the header row, and says what its names mean.

use super::preamble::Preamble;
use super::rows::{Dialect, Rows};
use super::times::decimal;
use crate::Error;
use crate::capture::units;

/// The header may stand below a title, comments or a spreadsheet's `sep=` line.
const MAX_ROWS_ABOVE_HEADER: usize = 40;
const DELIMITERS: &[u8] = b",;\t| ";

pub(super) struct Header {
    pub(super) names: Vec<String>,
    /// The names in lower case, with only their letters and digits.
    pub(super) keys: Vec<String>,
    /// How the values of each column are written, where a row below the names says so.
    pub(super) radices: Vec<u32>,
    /// The rows above the first that holds values.
    rows: usize,
    dialect: Dialect,
    pub(super) preamble: Preamble,
}

/// What the name of a time column says about its numbers.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Label {
    /// They are ten to this power picoseconds.
    Decimal(i32),
    Samples,
    Bare,
}

impl Header {
    pub(super) fn find(head: &[u8]) -> Option<Self> {
        let first = |is_it: fn(&Self) -> bool| {
            DELIMITERS.iter().find_map(|&delimiter| Self::first_row(head, delimiter, is_it))
        };
        let mut header = first(Self::has_time_column).or_else(|| first(Self::is_of_levels))?;
        header.preamble = Preamble::read(head);
        if !header.has_time_column() {
            header.take_names_from_above(head);
        }
        header.read_radices(head);
        Some(header)
    }

    fn first_row(head: &[u8], delimiter: u8, is_it: fn(&Self) -> bool) -> Option<Self> {
        let mut dialect = Dialect { delimiter, quoting: true };
        let mut rows = Rows::new(Box::new(head), dialect);
        for count in 1..=MAX_ROWS_ABOVE_HEADER {
            rows.advance().ok().filter(|&more| more)?;
            let names = rows.texts();
            let keys: Vec<String> = names.iter().map(|name| key_of(name)).collect();
            // A Packet ID export has quotes only where a spreadsheet has added them.
            dialect.quoting =
                !keys.contains(&"packetid".into()) || quotes_come_in_pairs(head, delimiter);
            let (radices, preamble) = Default::default();
            let header = Self { names, keys, radices, rows: count, dialect, preamble };
            // Between spaces, any sentence with the word "time" in it would pass for a header.
            let is_sentence = delimiter == b' ' && header.time_columns().all(|(at, _)| at > 0);
            if is_it(&header) && (!is_sentence || header.is_of_levels()) {
                return Some(header);
            }
        }
        None
    }

    fn has_time_column(&self) -> bool {
        let named = self.keys.iter().filter(|key| !key.is_empty()).count();
        let is_comment = self.names.first().is_some_and(|name| name.starts_with([';', '#']));
        named > 1 && !is_comment && self.time_columns().next().is_some()
    }

    /// Whether this is no header but a first row of values: a time, perhaps, and then levels.
    fn is_of_levels(&self) -> bool {
        let mut values = self.names.iter().filter(|name| !name.is_empty());
        let is_number = |name: &String| decimal(name.as_bytes(), 0).is_some();
        let levels = values.clone().filter(|name| matches!(&name[..], "0" | "1")).count();
        levels >= 3 && values.all(is_number)
    }

    /// For rows with no time column: the names are in the row before, if anywhere.
    fn take_names_from_above(&mut self, head: &[u8]) {
        let width = self.names.iter().rposition(|name| !name.is_empty()).map_or(0, |last| last + 1);
        self.rows -= 1;
        let above = self.body(Box::new(head)).map(|rows| rows.texts()).unwrap_or_default();
        let is_full = above.iter().filter(|name| !name.is_empty()).count() == width;
        let is_comment = above.first().is_some_and(|name| name.starts_with([';', '#']));
        if is_full && !is_comment {
            self.names = above;
        } else {
            let has_time = self.first_column_rises(head);
            let name = |column| if column == 0 && has_time { "time" } else { "logic" }.into();
            self.names = (0..width).map(name).collect();
        }
        self.keys = self.names.iter().map(|name| key_of(name)).collect();
    }

    fn first_column_rises(&self, head: &[u8]) -> bool {
        let Ok(mut rows) = self.body(Box::new(head)) else { return false };
        let mut values = std::iter::from_fn(|| {
            rows.advance().ok().filter(|&more| more)?;
            decimal(rows.field(0).ok()?, 12).map(|number| number.value)
        });
        values.any(|value| value != 0 && value != 10_i128.pow(12))
    }

    /// Vivado's ILA has a second row, such as `Radix - UNSIGNED,UNSIGNED,HEX`.
    fn read_radices(&mut self, head: &[u8]) {
        let Ok(mut rows) = self.body(Box::new(head)) else { return };
        let keys: Vec<_> = match rows.advance() {
            Ok(true) => rows.texts().iter().map(|text| key_of(text)).collect(),
            _ => return,
        };
        if keys.first().is_some_and(|key| key.starts_with("radix")) {
            let radix = |key: &String| match &key[..] {
                "hex" => 16,
                "octal" => 8,
                "binary" => 2,
                _ => 10,
            };
            self.radices = keys.iter().map(radix).collect();
            self.rows += 1;
        }
    }

    pub(super) fn column(&self, key: &str) -> Option<usize> {
        self.keys.iter().position(|each| each == key)
    }

    fn time_columns(&self) -> impl Iterator<Item = (usize, Label)> {
        self.keys.iter().enumerate().filter_map(|(column, key)| {
            let label = match &key[..] {
                "time" => Label::Bare,
                "starttime" => Label::Decimal(12),
                "sample" | "samples" | "sampleinbuffer" => Label::Samples,
                // A channel may be called S.
                _ if key.ends_with("seconds") => Label::Decimal(units::power_of(key)?),
                _ => Label::Decimal(units::power_of(key.strip_prefix("time")?)?),
            };
            // `Times` is a plural, and `Time [s]` a unit.
            let is_plural = self.names[column].eq_ignore_ascii_case("times");
            Some((column, if is_plural { Label::Bare } else { label }))
        })
    }

    pub(super) fn time_column(&self) -> Result<Option<(usize, Label)>, Error> {
        match self.time_columns().collect::<Vec<_>>()[..] {
            [] => Ok(None),
            [only] => Ok(Some(only)),
            _ => {
                Err(Error::new("there are several time columns; export with one for all channels"))
            }
        }
    }

    /// The rows below the header.
    pub(super) fn body<'a>(
        &self,
        input: Box<dyn std::io::BufRead + 'a>,
    ) -> Result<Rows<'a>, Error> {
        let mut rows = Rows::new(input, self.dialect);
        for _ in 0..self.rows {
            rows.advance()?;
        }
        Ok(rows)
    }
}

fn key_of(name: &str) -> String {
    name.to_lowercase().replace(|c| !char::is_alphanumeric(c), "")
}

fn quotes_come_in_pairs(head: &[u8], delimiter: u8) -> bool {
    let mut fields = head.split(|&byte| byte == delimiter || byte == b'\n' || byte == b'\r');
    !fields.any(|field| field == b"\"" || field.starts_with(b"\" ("))
}

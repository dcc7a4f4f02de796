//! The time column: decimal numbers, read without rounding, counts, or ISO 8601 dates.

use super::rows::Rows;
use crate::Error;
use crate::capture::{quoted, too_long, units};

/// A first time beyond this is a date and not an offset into the capture.
const LATEST_START_PS: i128 = 100 * 86_400 * 10_i128.pow(12);

/// What the numbers in the column count.
#[derive(Clone, Copy)]
pub(super) enum Unit {
    /// Ten to this power picoseconds.
    Decimal(i32),
    /// So many ticks take so many picoseconds.
    Ticks { ps: u64, ticks: u64 },
}

impl Unit {
    pub(super) const SECONDS: Self = Self::Decimal(12);

    /// Counts that rise by `step` with each sample.
    pub(super) fn samples(rate_hz: u64, step: u64) -> Self {
        Self::Ticks { ps: 10_u64.pow(12), ticks: rate_hz * step }
    }
}

/// Reads the times of one file, and sees that they never go back.
pub(super) struct Times {
    /// Without one, each row is a tick.
    column: Option<usize>,
    rows: i128,
    unit: Unit,
    /// Whether the first row is at time zero, whatever it says.
    starts_at_zero: bool,
    /// What becomes time zero: the file's own zero, unless it starts before that or at a date.
    origin: Option<i128>,
    last_ps: u64,
}

impl Times {
    pub(super) fn new(column: usize, unit: Unit) -> Self {
        Self { column: Some(column), ..Self::by_row(unit) }
    }

    pub(super) fn by_row(unit: Unit) -> Self {
        Self { column: None, rows: 0, unit, starts_at_zero: false, origin: None, last_ps: 0 }
    }

    /// sigrok gives each sample the time at which it ends.
    pub(super) fn starting_at_zero(self) -> Self {
        Self { starts_at_zero: true, ..self }
    }

    #[inline]
    pub(super) fn of(&mut self, row: &Rows<'_>) -> Result<u64, Error> {
        let text = self.column.map_or(Ok(&[][..]), |column| row.field(column))?;
        let (value, scale) = match self.unit {
            Unit::Decimal(power) => {
                (with_unit(text, power).map(|n| n.value).or_else(|| date_ps(text)), None)
            }
            Unit::Ticks { ps, ticks } if self.column.is_none() => {
                (Some(self.rows), Some((ps, ticks)))
            }
            // A count may have a fraction, which is kept to a millionth.
            Unit::Ticks { ps, ticks } => (decimal(text, 6).map(|n| n.value), Some((ps, ticks))),
        };
        let value = value.ok_or_else(|| row.error(format!("{} is no time", quoted(text))))?;
        let keeps_zero = !self.starts_at_zero && (0..LATEST_START_PS).contains(&value);
        let mut ps = value - *self.origin.get_or_insert(if keeps_zero { 0 } else { value });
        if let Some((span_ps, ticks)) = scale {
            let parts = if self.column.is_some() { 1_000_000 } else { 1 };
            ps = ps.saturating_mul(span_ps.into()) / (i128::from(ticks) * parts);
        }
        if ps < self.last_ps.into() {
            return Err(row.error(format!("time goes back to {}", quoted(text))));
        }
        self.rows += 1;
        self.last_ps = u64::try_from(ps).map_err(|_| row.error(too_long()))?;
        Ok(self.last_ps)
    }

    pub(super) fn counts(&self) -> bool {
        matches!(self.unit, Unit::Ticks { .. })
    }

    /// The time of the last row.
    pub(super) fn last_ps(&self) -> u64 {
        self.last_ps
    }
}

/// A time in picoseconds. A unit after the number overrules the column's `power`.
#[inline]
pub(super) fn with_unit(text: &[u8], power: i32) -> Option<Decimal> {
    decimal(text, power).or_else(|| {
        let (number, power) = units::split_unit(str::from_utf8(text).ok()?)?;
        decimal(number.as_bytes(), power)
    })
}

pub(super) struct Decimal {
    pub(super) value: i128,
    /// What the last digit is worth, as a power of ten.
    pub(super) precision: i32,
}

/// A number such as `-0.25`, `0,25` or `5.2e-006`, times ten to the given power.
#[inline]
pub(super) fn decimal(text: &[u8], power: i32) -> Option<Decimal> {
    const MAX_DIGITS: i32 = 30;
    let (negative, text) = match text {
        [b'-', rest @ ..] => (true, rest),
        [b'+', rest @ ..] => (false, rest),
        [0xE2, 0x88, 0x92, rest @ ..] => (true, rest),
        _ => (false, text),
    };
    let (mut value, mut digits, mut precision, mut in_fraction) = (0_u128, 0, power, false);
    for (at, &byte) in text.iter().enumerate() {
        match byte {
            b'0'..=b'9' if digits < MAX_DIGITS => {
                value = value * 10 + u128::from(byte - b'0');
                digits += 1;
                precision -= i32::from(in_fraction);
            }
            b'0'..=b'9' if in_fraction => {}
            b'.' | b',' if !in_fraction => in_fraction = true,
            b'e' | b'E' => {
                precision += i32::from(str::from_utf8(&text[at + 1..]).ok()?.parse::<i8>().ok()?);
                break;
            }
            _ => return None,
        }
    }
    let scale = 10_u128.checked_pow(precision.unsigned_abs())?;
    let value =
        if precision >= 0 { value.checked_mul(scale)? } else { (value + scale / 2) / scale };
    let value = i128::try_from(value).ok().filter(|&value| digits > 0 && value < 1 << 120)?;
    Some(Decimal { value: if negative { -value } else { value }, precision })
}

fn date_ps(text: &[u8]) -> Option<i128> {
    let text = str::from_utf8(text).ok()?;
    let without_zone = || {
        let local: jiff::civil::DateTime = text.parse().ok()?;
        jiff::tz::Offset::UTC.to_timestamp(local).ok()
    };
    let stamp = text.parse::<jiff::Timestamp>().ok().or_else(without_zone)?;
    Some(stamp.as_nanosecond() * 1000)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn seconds_are_read_to_the_picosecond() {
        let ps = |text: &str| decimal(text.as_bytes(), 12).map(|number| number.value);
        assert_eq!(ps("46.089097500000001"), Some(46_089_097_500_000));
        assert_eq!(ps("46.089121259999999"), Some(46_089_121_260_000));
        assert_eq!(ps("5.20833333333333e-006"), Some(5_208_333));
        assert_eq!(ps("-0,25"), Some(-250_000_000_000));
        assert_eq!(ps("1.646E-05"), Some(16_460_000));
        for wrong in ["", ".", "-", "1.2.3", "1e", "e3", "1e99", "0x10", "NaN"] {
            assert_eq!(ps(wrong), None, "{wrong}");
        }
    }
}

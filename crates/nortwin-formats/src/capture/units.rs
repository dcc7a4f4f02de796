//! Sample rates and units of time, as files and flags give them.

/// Reads a rate such as `25 MHz`, `1.5k`, `500MS/s` or `8000000`, and gives it in hertz.
pub fn parse_sample_rate(text: &str) -> Option<u64> {
    let lower = text.trim().to_ascii_lowercase();
    let number = ["hz", "s/s", "sa/s", "sps"].iter().find_map(|unit| lower.strip_suffix(unit));
    let number = number.unwrap_or(&lower).trim_end();
    let scaled = |(prefix, scale)| Some((number.strip_suffix(prefix)?, scale));
    let scales = [('k', 1e3), ('m', 1e6), ('g', 1e9)];
    let (number, scale) = scales.into_iter().find_map(scaled).unwrap_or((number, 1.0));
    let hz = (number.trim_end().parse::<f64>().ok()? * scale).round();
    (0.0..=1e12).contains(&hz).then_some(hz as u64)
}

/// Reads a unit of time such as `1ns`, `12.5 ns` or `us`, and gives it in femtoseconds.
#[doc(hidden)]
pub fn parse_time_unit(text: &str) -> Option<u64> {
    let (number, power) = split_unit(text.trim())?;
    let number = if number.is_empty() { 1.0 } else { number.parse::<f64>().ok()? };
    let fs = (number * 10_f64.powi(power + 3)).round();
    (1.0..=1e17).contains(&fs).then_some(fs as u64)
}

/// What stands before a unit of time, and the unit as a power of ten picoseconds.
pub(super) fn split_unit(text: &str) -> Option<(&str, i32)> {
    let number = text.trim_end_matches(char::is_alphabetic);
    Some((number.trim_end(), power_of(&text[number.len()..].to_lowercase())?))
}

/// A unit's name in lower case, as a power of ten picoseconds.
pub(super) fn power_of(unit: &str) -> Option<i32> {
    Some(match unit {
        "s" | "sec" | "seconds" => 12,
        "ms" | "milliseconds" => 9,
        // The micro sign, and the Greek letter that looks like it.
        "us" | "\u{B5}s" | "\u{3BC}s" | "microseconds" => 6,
        "ns" | "nanoseconds" => 3,
        "ps" | "picoseconds" => 0,
        "fs" | "femtoseconds" => -3,
        _ => return None,
    })
}

pub(super) fn time(ps: u64) -> nortwin::Time {
    nortwin::Time::from_ps(ps.into())
}

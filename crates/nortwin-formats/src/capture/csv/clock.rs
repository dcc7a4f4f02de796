//! Decides what the times of a table of levels mean. Few tools say it outright.

use super::header::{Header, Label};
use super::rows::Rows;
use super::times::{self, Times, Unit};
use crate::Error;
use crate::capture::Options;
use crate::capture::sink::Sampling;

const PS_PER_SECOND: u64 = 1_000_000_000_000;

/// What the first rows show of the time column.
struct Numbers {
    /// What the finest digit is worth, as a power of ten of the column's unit.
    precision: Option<i32>,
    /// The values, if all are whole numbers with no point, exponent or unit.
    counts: Option<Vec<u64>>,
}

impl Numbers {
    fn read(mut rows: Rows<'_>, column: usize, power: i32) -> Self {
        let mut numbers = Self { precision: None, counts: Some(Vec::new()) };
        while let (Ok(true), Ok(text)) = (rows.advance(), rows.field(column)) {
            let precision = times::with_unit(text, power).map(|number| number.precision);
            numbers.precision = numbers.precision.into_iter().chain(precision).min();
            let count = str::from_utf8(text).ok().and_then(|text| text.parse::<i64>().ok());
            match (&mut numbers.counts, count) {
                (Some(counts), Some(count)) => counts.push(count.unsigned_abs()),
                _ => numbers.counts = None,
            }
        }
        numbers
    }
}

/// sigrok takes the largest unit in which a sample lasts at least 1, and cuts that to a whole
/// number: at 24 MHz it counts 41, 82, 123 "nanoseconds". Gives the unit and the step.
fn sigrok_step(rate_hz: u64) -> (i32, u64) {
    let step = |power: u32| (power as i32, PS_PER_SECOND / 10_u64.pow(power) / rate_hz);
    [12, 9, 6, 3].map(step).into_iter().find(|&(_, step)| step > 0).unwrap_or(step(0))
}

/// How to read each row's time, and what is known of the sample period.
pub(super) fn choose(
    header: &Header,
    preview: Rows<'_>,
    options: &Options,
) -> Result<(Times, Sampling), Error> {
    let rate_hz = header.preamble.rate_hz.or(options.sample_rate_hz);
    let stated = rate_hz.map(Sampling::at_rate);
    let given = options.time_unit_fs.map(|fs| {
        let sampling = stated.unwrap_or(Sampling::Unstated { step_ps: fs.div_ceil(1000) });
        (Unit::Ticks { ps: fs, ticks: 1000 }, sampling)
    });
    let by_rate = |step: u64| Some((Unit::samples(rate_hz?, step), stated?));
    let counted = || {
        given.or(by_rate(1)).ok_or_else(|| {
            Error::new(
                "the file counts samples and has no times; give --sample-rate, such as 100MHz, or \
                 --time-unit, such as 10ns",
            )
        })
    };

    let Some((column, label)) = header.time_column()? else {
        return counted().map(|(unit, sampling)| (Times::by_row(unit), sampling));
    };
    let power = if let Label::Decimal(power) = label { power } else { 12 };
    let Numbers { precision, counts } = Numbers::read(preview, column, power);
    let by_sigrok = rate_hz.and_then(|rate_hz| {
        let (its_power, step) = sigrok_step(rate_hz);
        let is_its_unit = label == Label::Bare || label == Label::Decimal(its_power);
        let in_steps = |counts: &Vec<u64>| counts.iter().all(|count| count.is_multiple_of(step));
        if is_its_unit && counts.as_ref().is_some_and(in_steps) {
            by_rate(step)
        } else {
            // Its later versions round each time instead.
            let is_sigroks = is_its_unit && header.preamble.is_sigroks;
            Some((Unit::Decimal(its_power), stated?)).filter(|_| is_sigroks)
        }
    });
    let (unit, sampling) = match (label, &counts, by_sigrok) {
        (Label::Bare, ..) if given.is_some() => counted()?,
        (.., Some((unit, sampling))) => {
            return Ok((Times::new(column, unit).starting_at_zero(), sampling));
        }
        // sigrok writes 0 for every time if it learns the rate too late.
        (Label::Samples, Some(counts), _) if counts.len() > 1 && counts.iter().all(|&n| n == 0) => {
            return counted().map(|(unit, sampling)| (Times::by_row(unit), sampling));
        }
        (Label::Samples, ..) => counted()?,
        (Label::Bare, Some(counts), _) if !counts.is_empty() => counted().map_err(|_| {
            Error::new(
                "the times are whole numbers with no unit; give --time-unit, such as 1ns, or the \
                 capture's --sample-rate",
            )
        })?,
        _ => {
            // Dates are given to the nanosecond.
            let step_ps = 10_u64.pow(precision.unwrap_or(3).clamp(0, 12).unsigned_abs());
            (Unit::Decimal(power), stated.unwrap_or(Sampling::Unstated { step_ps }))
        }
    };
    Ok((Times::new(column, unit), sampling))
}

//! The declarations of a VCD (IEEE 1364-2005 §18.2.3).

use super::words::Words;
use crate::Error;
use crate::capture::signals::{self, Declarations};
use crate::capture::sink::Sampling;
use crate::capture::{Options, parse_sample_rate, parse_time_unit, quoted};

pub(super) struct Header {
    /// Femtoseconds in a unit of time.
    pub(super) unit_fs: u64,
    pub(super) sampling: Sampling,
    pub(super) is_ours: bool,
    pub(super) declared: Declarations<String>,
}

pub(super) fn read(words: &mut Words<'_>, options: &Options) -> Result<Header, Error> {
    let mut declared = Declarations::default();
    let (mut unit_fs, mut sampling, mut is_ours) = (None, None, false);
    // An analyser declares only wires.
    let mut is_design = false;
    loop {
        let keyword = words.next()?.to_ascii_lowercase();
        if !declared.admit() {
            return Err(words.error(signals::TOO_MANY));
        }
        match keyword[..] {
            [] => return Err(words.error("the header has no `$enddefinitions`")),
            [b'$', ..] => {}
            // Some tools print a line of their own above the dump.
            _ if declared.channels.is_empty() => continue,
            _ => return Err(words.error(format!("{} is no declaration", quoted(&keyword)))),
        }
        let body = words.until_end()?;
        match &keyword[1..] {
            b"enddefinitions" => break,
            // The standard allows only 1, 10 and 100 of a unit, but analysers write their period.
            b"timescale" => {
                let text = body.concat();
                let wrong = || words.error(format!("{} is no timescale", quoted(text.as_bytes())));
                unit_fs = Some(parse_time_unit(&text).ok_or_else(wrong)?);
            }
            b"version" | b"comment" => {
                let text = body.join(" ").to_lowercase();
                is_design |= signals::names_simulator(&text);
                is_ours |= keyword == b"$version" && text.contains("nortwin");
                sampling = sigrok_rate_hz(&body).map(Sampling::at_rate).or(sampling);
            }
            b"scope" => declared.enter(body.last().map_or("", String::as_str)),
            b"upscope" => declared.leave(),
            b"var" => {
                is_design |= declare(&mut declared, &body).ok_or_else(|| {
                    words.error("`$var` needs a type, a width, an identifier and a name")
                })?;
            }
            _ => {}
        }
    }

    if declared.channels.is_empty() {
        return Err(words.error("the header declares no one-bit signal"));
    }
    // Only a simulation can do without a unit of time.
    is_design |= unit_fs.is_none();
    let by_rate = options.sample_rate_hz.map(|hz| 10_u64.pow(15) / hz).filter(|&fs| fs > 0);
    let unit_fs = unit_fs.or(options.time_unit_fs).or(by_rate).ok_or_else(|| {
        Error::new(
            "the header has no `$timescale`; give --time-unit, such as 1ns, or --sample-rate for \
             a file that counts samples",
        )
    })?;
    let sampling = sampling.unwrap_or(signals::sampling(unit_fs, is_ours, is_design));
    Ok(Header { unit_fs, sampling, is_ours, declared })
}

/// Takes the words of a `$var`, and says whether it is a variable, which only a design has.
fn declare(declared: &mut Declarations<String>, words: &[String]) -> Option<bool> {
    let [kind, width, identifier, name @ ..] = words else { return None };
    let width: usize = width.parse().ok()?;
    let is_logic = !["real", "realtime", "event", "string", "parameter"].contains(&&kind[..]);
    if is_logic && width <= signals::MAX_VECTOR_WIDTH {
        // Analysers put spaces in names.
        let name = Some(name.join(" ")).filter(|name| !name.is_empty())?;
        declared.spend(2 * width * identifier.len());
        declared.add(&name, width, identifier);
    }
    Some(["reg", "logic", "integer"].contains(&&kind[..]))
}

/// sigrok notes "Acquisition with 4/16 channels at 24 MHz".
fn sigrok_rate_hz(comment: &[String]) -> Option<u64> {
    let [first, .., number, unit] = comment else { return None };
    parse_sample_rate(&format!("{number}{unit}")).filter(|&hz| first == "Acquisition" && hz > 0)
}

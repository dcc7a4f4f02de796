//! Value change dumps (IEEE 1364-2005 §18), as analysers and simulators write them.

mod header;
mod words;

use std::io::BufRead;

use super::channels::Channel;
use super::signals::{self, Values};
use super::sink::{Sampling, Sink, Stop};
use super::{Format, Options, Source, quoted, too_long};
use crate::Error;
use header::Header;
use words::Words;

pub(super) struct Dump<'a> {
    words: Words<'a>,
    header: Header,
}

pub(super) fn recognises(head: &[u8]) -> bool {
    let mut first_lines = head.trim_ascii_start().split(|&byte| byte == b'\n').take(4);
    first_lines.any(|line| matches!(line.trim_ascii_start(), [b'$', b'a'..=b'z' | b'A'..=b'Z', ..]))
}

pub(super) fn open<'a>(input: Box<dyn BufRead + 'a>, options: &Options) -> Result<Dump<'a>, Error> {
    let mut words = Words::new(input);
    let header = header::read(&mut words, options)?;
    Ok(Dump { words, header })
}

/// The levels of the tapped nets.
struct Taps<'a> {
    nets: Vec<&'a (String, usize)>,
    /// By an identifier's first byte, the taps that it may be. Most changes are of other nets.
    candidates: [u32; 256],
    values: Values,
    any_value: bool,
}

impl Taps<'_> {
    #[inline]
    fn change(&mut self, identifier: &[u8], value: &[u8]) {
        self.any_value = true;
        let mut candidates = self.candidates[usize::from(identifier[0])];
        while candidates != 0 {
            let tap = candidates.trailing_zeros();
            candidates &= candidates - 1;
            let (wanted, bit) = self.nets[tap as usize];
            if wanted.bytes().eq(identifier.iter().copied()) {
                self.values.set(tap as usize, value, *bit);
            }
        }
    }
}

/// Verilog's four values, and the further ones of VHDL's `std_logic`.
fn is_value(byte: u8) -> bool {
    matches!(
        byte.to_ascii_lowercase(),
        b'0' | b'1' | b'x' | b'z' | b'u' | b'w' | b'l' | b'h' | b'-'
    )
}

fn parse_time(digits: &[u8]) -> Option<u64> {
    let add = |sum: u64, &digit: &u8| {
        sum.checked_mul(10)?.checked_add(digit.is_ascii_digit().then(|| u64::from(digit - b'0'))?)
    };
    digits.iter().try_fold(0, add).filter(|_| !digits.is_empty())
}

impl Source for Dump<'_> {
    fn format(&self) -> Format {
        if self.header.is_ours { Format::TwinVcd } else { Format::Vcd }
    }

    fn channels(&self) -> &[Channel] {
        &self.header.declared.channels
    }

    fn sampling(&self) -> Sampling {
        self.header.sampling
    }

    fn read(&mut self, taps: &[usize], sink: &mut Sink<'_>) -> Result<(), Stop> {
        let Self { words, header } = self;
        let declared = &header.declared;
        let nets: Vec<_> =
            taps.iter().map(|&tap| &declared.nets[declared.channels[tap].net]).collect();
        let mut candidates = [0; 256];
        for (tap, (identifier, _)) in nets.iter().enumerate() {
            candidates[usize::from(identifier.as_bytes()[0])] |= 1 << tap;
        }
        let values = Values::new(nets.len(), sink);
        let mut taps = Taps { nets, candidates, values, any_value: false };

        let (mut now, mut vector) = (None, Vec::new());
        loop {
            match words.next()? {
                [] => break,
                [b'#', digits @ ..] => {
                    let Some(units) = parse_time(digits) else {
                        let message = format!("{} is no time", quoted(digits));
                        return Err(words.error(message).into());
                    };
                    let ps = signals::to_ps(units, header.unit_fs);
                    let ps = ps.ok_or_else(|| words.error(too_long()))?;
                    match now.replace(ps) {
                        Some(before) if ps < before => {
                            return Err(words.error(format!("time goes back to #{units}")).into());
                        }
                        Some(before) if ps > before && taps.any_value => {
                            taps.values.send(before, sink)?;
                        }
                        _ => {}
                    }
                }
                [value, identifier @ ..] if is_value(*value) && !identifier.is_empty() => {
                    taps.change(identifier, &[*value]);
                }
                [kind @ (b'b' | b'B' | b'r' | b'R' | b's' | b'S'), value @ ..] => {
                    vector.clear();
                    if kind.eq_ignore_ascii_case(&b'b') {
                        vector.extend_from_slice(value);
                    }
                    match words.next()? {
                        [] => return Err(words.error("the value has no identifier").into()),
                        identifier if !vector.is_empty() => taps.change(identifier, &vector),
                        _ => {}
                    }
                }
                word if word.eq_ignore_ascii_case(b"$comment") => drop(words.until_end()?),
                // `$dumpvars` and its kin only bracket ordinary changes.
                [b'$', ..] => {}
                word => {
                    let message = format!("{} is no value change", quoted(word));
                    return Err(words.error(message).into());
                }
            }
        }
        if !taps.any_value {
            return Err(words.error("there are no values after the header").into());
        }
        taps.values.send(now.unwrap_or(0), sink)?;
        sink.end(now.unwrap_or(0))
    }
}

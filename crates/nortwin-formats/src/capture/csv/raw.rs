//! A table of levels: a row for each change or each sample, and a column for each channel or bus.

use super::clock;
use super::header::Header;
use super::rows::Rows;
use super::times::{self, Times};
use crate::Error;
use crate::capture::channels::Channel;
use crate::capture::signals::{bit_names, split_range};
use crate::capture::sink::{Sampling, Sink, Stop};
use crate::capture::{Format, Options, Source, quoted};

/// Columns that an analyser adds of its own.
const NO_CHANNELS: [&str; 2] = ["sampleinwindow", "trigger"];

pub(super) struct Raw<'a> {
    rows: Rows<'a>,
    times: Times,
    sampling: Sampling,
    format: Format,
    channels: Vec<Channel>,
    places: Vec<Place>,
}

/// Where a channel's level is in a row.
#[derive(Clone, Copy)]
struct Place {
    column: usize,
    /// For a bit of a bus: which, and the radix in which the bus is written.
    bit: Option<(usize, u32)>,
}

pub(super) fn open<'a>(
    header: &Header,
    preview: Rows<'_>,
    rows: Rows<'a>,
    options: &Options,
) -> Result<Raw<'a>, Error> {
    let (channels, places) = channels(header)?;
    if channels.len() < 3 {
        let names: Vec<_> = channels.iter().map(|each| quoted(each.name.as_bytes())).collect();
        return Err(Error::new(format!(
            "chip select, clock and MOSI each need a column, and the only channels are {}",
            names.join(" and ")
        )));
    }
    let (times, sampling) = clock::choose(header, preview, options)?;
    let is_saleaes = header.preamble.rate_hz.is_none()
        && header.names.iter().any(|name| name.to_lowercase().replace(' ', "") == "time[s]");
    let format = if is_saleaes { Format::SaleaeRaw } else { Format::Csv };
    Ok(Raw { rows, times, sampling, format, channels, places })
}

fn channels(header: &Header) -> Result<(Vec<Channel>, Vec<Place>), Error> {
    let time_column = header.time_column()?.map(|(column, _)| column);
    let is_channel = |&column: &usize| {
        let is_named = !header.names[column].is_empty();
        Some(column) != time_column && is_named && !NO_CHANNELS.contains(&&header.keys[column][..])
    };
    let (mut channels, mut places) = (Vec::new(), Vec::new());
    for (index, column) in (0..header.names.len()).filter(is_channel).enumerate() {
        let name = match (&header.keys[column][..], header.preamble.channels.get(index)) {
            ("logic", Some(name)) => name.clone(),
            ("logic", None) => format!("D{index}"),
            _ => header.names[column].clone(),
        };
        let radix = header.radices.get(column).copied();
        let range = split_range(&name).filter(|_| radix.is_some());
        let width = range.map_or(1, |(_, left, right)| left.abs_diff(right) as usize + 1);
        let name = match range {
            Some((stem, ..)) if width == 1 => stem.to_owned(),
            _ => name.clone(),
        };
        for (bit, name) in bit_names(&name, width).into_iter().enumerate() {
            let mut channel = Channel::new(name, channels.len());
            // A probe in an FPGA is named by its path, as in `top/spi/cs_n`.
            if radix.is_some() {
                channel.leaf_at = channel.name.rfind('/').map_or(0, |slash| slash + 1);
            }
            channels.push(channel);
            places.push(Place { column, bit: radix.filter(|_| width > 1).map(|it| (bit, it)) });
        }
    }
    Ok((channels, places))
}

impl Source for Raw<'_> {
    fn format(&self) -> Format {
        self.format
    }

    fn channels(&self) -> &[Channel] {
        &self.channels
    }

    fn sampling(&self) -> Sampling {
        self.sampling
    }

    fn read(&mut self, taps: &[usize], sink: &mut Sink<'_>) -> Result<(), Stop> {
        let mut any_row = false;
        while self.rows.advance()? {
            let ps = self.times.of(&self.rows)?;
            let mut levels = 0;
            for (tap, &channel) in taps.iter().enumerate() {
                let Place { column, bit } = self.places[channel];
                let text = self.rows.field(column)?;
                let high = match bit {
                    None => level(text),
                    Some((bit, radix)) => bit_of(text, bit, radix),
                };
                let high = high.ok_or_else(|| {
                    let name = &self.channels[channel].name;
                    self.rows.error(format!("`{name}` is {}, and not 0 or 1", quoted(text)))
                })?;
                levels |= u32::from(high) << tap;
            }
            sink.levels(ps, levels)?;
            any_row = true;
        }
        if !any_row {
            return Err(self.rows.error("there are no rows below the header").into());
        }
        // Where samples are counted, the last one lasts as long as the others.
        let last_sample_ps = match self.sampling {
            Sampling::Period { ps } if self.times.counts() => ps,
            _ => 0,
        };
        sink.end(self.times.last_ps().saturating_add(last_sample_ps))
    }
}

#[inline]
fn level(text: &[u8]) -> Option<bool> {
    match text {
        b"0" => Some(false),
        b"1" => Some(true),
        // As a spreadsheet may have saved it.
        _ => match times::decimal(text, 6)?.value {
            0 => Some(false),
            1_000_000 => Some(true),
            _ => None,
        },
    }
}

fn bit_of(text: &[u8], bit: usize, radix: u32) -> Option<bool> {
    Some(i32::from_str_radix(str::from_utf8(text).ok()?, radix).ok()? >> bit & 1 == 1)
}

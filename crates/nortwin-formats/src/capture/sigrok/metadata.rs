//! The `metadata` file of a sigrok session.

use crate::Error;
use crate::capture::channels::Channel;
use crate::capture::{parse_sample_rate, quoted};
use crate::text::Lines;

/// 512 channels, far more than any analyser has.
const MAX_UNIT_LEN: usize = 64;
const MAX_LINE_LEN: usize = 4096;

pub(super) struct Metadata {
    /// The name of the samples in the archive, or the stem of their chunks' names.
    pub(super) capture_file: String,
    /// Bytes in a sample.
    pub(super) unit_len: usize,
    pub(super) rate_hz: Option<u64>,
    /// Each one's number is its bit in a sample.
    pub(super) channels: Vec<Channel>,
}

impl Metadata {
    pub(super) fn parse(text: &[u8]) -> Result<Self, Error> {
        Self::of_first_device(text).map_err(|error| Error::new(format!("in `metadata`, {error}")))
    }

    fn of_first_device(text: &[u8]) -> Result<Self, Error> {
        let (mut capture_file, mut unit_len, mut rate_hz) = (None, None, None);
        let mut channels = Vec::new();
        let mut lines = Lines::new(text, MAX_LINE_LEN);
        while let Some((number, line)) = lines.next_line()? {
            let line = String::from_utf8_lossy(line);
            if line.trim_start().starts_with('[') && capture_file.is_some() {
                break;
            }
            let Some((key, value)) = line.split_once('=') else { continue };
            let (key, value) = (key.trim(), value.trim());
            let wrong = |what: &str| {
                Error::new(format!("{} is no {what}", quoted(value.as_bytes()))).at_line(number)
            };
            match key {
                "capturefile" => capture_file = Some(value.to_owned()),
                "unitsize" => {
                    let len = value.parse().ok().filter(|len| (1..=MAX_UNIT_LEN).contains(len));
                    unit_len = Some(len.ok_or_else(|| wrong("unit size from 1 to 64"))?);
                }
                "samplerate" => {
                    rate_hz = Some(parse_sample_rate(value).ok_or_else(|| wrong("sample rate"))?)
                }
                _ => {
                    let probe = key.strip_prefix("probe").and_then(|n| n.parse::<usize>().ok());
                    if let Some(bit) = probe.and_then(|probe| probe.checked_sub(1)) {
                        channels.push(Channel::new(value.replace("\\s", " "), bit));
                    }
                }
            }
        }

        let no_channels = || Error::new("there are no logic channels");
        let capture_file = capture_file.ok_or_else(no_channels)?;
        let unit_len = unit_len.ok_or_else(|| Error::new("`unitsize` is missing"))?;
        // Some drivers name every probe, and store only those that are in use.
        channels.retain(|channel| channel.number < unit_len * 8);
        if channels.is_empty() {
            return Err(no_channels());
        }
        Ok(Self { capture_file, unit_len, rate_hz: rate_hz.filter(|&hz| hz > 0), channels })
    }
}

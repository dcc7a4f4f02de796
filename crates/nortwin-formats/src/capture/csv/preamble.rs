//! The comments that sigrok, DSView and WaveForms write above their rows.

use crate::capture::parse_sample_rate;

const MAX_LINES: usize = 40;

#[derive(Default)]
pub(super) struct Preamble {
    pub(super) rate_hz: Option<u64>,
    pub(super) is_sigroks: bool,
    /// sigrok names its channels only here, unless it is asked for labels.
    pub(super) channels: Vec<String>,
}

impl Preamble {
    pub(super) fn read(head: &[u8]) -> Self {
        let mut preamble = Self::default();
        let lines = head.split(|byte| matches!(byte, b'\n' | b'\r')).filter(|l| !l.is_empty());
        for line in lines.take(MAX_LINES) {
            let line = String::from_utf8_lossy(line);
            // DSView's "libsigrok4DSL" gives its times in seconds.
            preamble.is_sigroks |= line.to_lowercase().contains("by libsigrok ");
            let Some((key, value)) = line.split_once(':') else { continue };
            let key = key.to_lowercase().replace(|c: char| !c.is_alphabetic(), "");
            // A spreadsheet pads each line to the width of the table.
            let is_padding = |c: char| c.is_whitespace() || ",;\"".contains(c);
            let value = value.trim_matches(is_padding);
            match &key[..] {
                "samplerate" | "metasamplerate" => {
                    let rate = parse_sample_rate(&value.replace(',', "."));
                    preamble.rate_hz = rate.filter(|&hz| hz > 0);
                }
                "channels" if line.contains("):") => {
                    let names = value.split([',', ';', '\t']).map(|n| n.trim_matches(is_padding));
                    preamble.channels = names.map(String::from).collect();
                }
                _ => {}
            }
        }
        preamble
    }
}

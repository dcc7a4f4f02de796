//! Logic-analyser captures and simulator dumps, read as a stream of [`Record`]s for
//! [`nortwin::monitor`].
//!
//! The format is told from the contents. Memory does not grow with the length of the capture.
//!
//! ```
//! use std::io::Cursor;
//! use std::ops::ControlFlow;
//!
//! use nortwin::monitor::{Line, Record};
//! use nortwin_formats::capture::{Capture, Format, Options};
//!
//! let text = "Time [s],CS,SCK,MOSI,Channel 3\n0.0,1,0,0,0\n0.000001,0,0,0,1\n";
//! let options = Options::default().channel(Line::Miso, "3");
//! let capture = Capture::open(Cursor::new(text), &options)?;
//! assert_eq!(capture.format(), Format::SaleaeRaw);
//! assert_eq!(capture.channel(Line::Clk), Some("SCK"));
//!
//! let mut records = Vec::new();
//! capture.read(|batch| {
//!     records.extend_from_slice(batch);
//!     ControlFlow::Continue(())
//! })?;
//! let Some(Record::Levels(time, levels)) = records.last() else { panic!() };
//! assert_eq!((time.as_ns(), levels.get(Line::Miso)), (1000, Some(true)));
//! # Ok::<(), nortwin_formats::Error>(())
//! ```

mod channels;
mod connect;
mod csv;
mod fst;
mod guess;
mod names;
mod period;
mod signals;
mod sigrok;
mod sink;
mod units;
mod vcd;

use std::fmt;
use std::io::{self, BufRead, Cursor, Read, Seek};
use std::ops::ControlFlow;

use flate2::read::MultiGzDecoder;
use nortwin::monitor::{Line, Record};

use crate::{Error, text};
use channels::{Channel, Wiring};
use sink::{Sampling, Sink, Stop};
use units::time;
pub use units::{parse_sample_rate, parse_time_unit};

/// How much of a text file is looked at to tell its format and its conventions.
const HEAD_LEN: u64 = 1 << 18;
const GZIP: &[u8] = &[0x1F, 0x8B];

/// A kind of capture file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// A sigrok or PulseView session, `.sr`, of version 1 or 2.
    Sigrok,
    /// A value change dump, from an analyser or a simulator.
    Vcd,
    /// A value change dump that [`waveform`](crate::waveform) drew of the twin.
    TwinVcd,
    /// Saleae's raw digital CSV, from Logic 1 or 2.
    SaleaeRaw,
    /// The CSV of Saleae's SPI analyser, with a packet ID for each byte.
    SaleaePackets,
    /// Logic 2's data table, with a row for each byte and each edge of chip select.
    SaleaeTable,
    /// A simulator's dump in GTKWave's FST format.
    Fst,
    /// Another tool's table of levels, such as sigrok's, WaveForms' or that of Vivado's ILA.
    Csv,
}

impl fmt::Display for Format {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Sigrok => "sigrok session",
            Self::Vcd => "VCD",
            Self::TwinVcd => "VCD of the twin",
            Self::SaleaeRaw => "Saleae raw CSV",
            Self::SaleaePackets => "Saleae SPI analyser CSV",
            Self::SaleaeTable => "Saleae data table CSV",
            Self::Fst => "dump in FST",
            Self::Csv => "CSV of levels",
        })
    }
}

/// What a file cannot say for itself. Errors name these by the flags of `nortwin check`.
#[derive(Clone, Debug, Default)]
pub struct Options {
    channels: Vec<(Line, String)>,
    analyser: Option<String>,
    sample_rate_hz: Option<u64>,
    time_unit_fs: Option<u64>,
    exact: bool,
}

impl Options {
    /// Takes a line from the channel with this name or number. `none` leaves the line out.
    #[must_use]
    pub fn channel(mut self, line: Line, name: impl Into<String>) -> Self {
        self.channels.retain(|(each, _)| *each != line);
        self.channels.push((line, name.into()));
        self
    }

    /// Chooses among the analysers of a Logic 2 data table.
    #[must_use]
    pub fn analyser(self, name: impl Into<String>) -> Self {
        Self { analyser: Some(name.into()), ..self }
    }

    /// The rate at which the lines were sampled, which decides what timing can be judged. It also
    /// gives the times of a file that only counts samples. Zero means not known.
    #[must_use]
    pub fn sample_rate_hz(self, rate: u64) -> Self {
        Self { sample_rate_hz: Some(rate).filter(|&rate| rate > 0), ..self }
    }

    /// What a step of time is worth, in femtoseconds, in a file that does not say. Zero means not
    /// known.
    #[must_use]
    pub fn time_unit_fs(self, unit: u64) -> Self {
        Self { time_unit_fs: Some(unit).filter(|&unit| unit > 0), ..self }
    }

    /// Takes the times as exact, as a simulator's are, although the file does not show that.
    #[must_use]
    pub fn exact(self, exact: bool) -> Self {
        Self { exact, ..self }
    }
}

/// The part of a reader that is particular to its format, once the header has been read.
trait Source {
    fn format(&self) -> Format;

    /// Empty where the file holds bytes and not levels.
    fn channels(&self) -> &[Channel];

    fn sampling(&self) -> Sampling;

    /// Sends the capture to the sink. Bit n of the levels comes from channel `taps[n]`.
    fn read(&mut self, taps: &[usize], sink: &mut Sink<'_>) -> Result<(), Stop>;
}

/// A capture whose header has been read and whose channels have been found.
pub struct Capture<'a> {
    source: Box<dyn Source + 'a>,
    wiring: Wiring,
    sampling: Sampling,
}

impl<'a> Capture<'a> {
    /// Reads the header and finds the channels. If it is unsure of one, the error lists them all.
    /// Only a sigrok session and an FST need to seek, so the other formats can come from a pipe.
    pub fn open(input: impl Read + Seek + 'a, options: &Options) -> Result<Self, Error> {
        let mut source = open_source(input, options)?;
        let wiring = connect::connect(&mut *source, options)?;
        let sampling = match options.sample_rate_hz {
            _ if options.exact => Sampling::Exact,
            rate_hz => rate_hz.map_or(source.sampling(), Sampling::at_rate),
        };
        Ok(Self { source, wiring, sampling })
    }

    /// The kind of file.
    pub fn format(&self) -> Format {
        self.source.format()
    }

    /// Whether the file says neither that it is a simulator's nor how fast it was sampled, so that
    /// the sample period is worked out from its edges.
    #[doc(hidden)]
    pub fn is_rate_guessed(&self) -> bool {
        matches!(self.sampling, Sampling::Unstated { .. })
    }

    /// The name of the channel that a line is taken from.
    pub fn channel(&self, line: Line) -> Option<&str> {
        let (_, index) = self.wiring.iter().find(|(each, _)| *each == line)?;
        Some(&self.source.channels()[*index].name)
    }

    /// Hands the records to `take` in batches, until the capture ends or `take` breaks off. What
    /// came before an error is handed over too.
    pub fn read(mut self, mut take: impl FnMut(&[Record]) -> ControlFlow<()>) -> Result<(), Error> {
        let (lines, taps): (Vec<_>, Vec<_>) = self.wiring.iter().copied().unzip();
        let mut sink = Sink::of_records(&lines, self.sampling, &mut take);
        let result = self.source.read(&taps, &mut sink);
        match result {
            Err(Stop::Enough) => Ok(()),
            Err(Stop::Error(error)) if sink.finish().is_continue() => Err(error),
            Err(Stop::Error(_)) => Ok(()),
            Ok(()) => {
                let _ = sink.finish();
                Ok(())
            }
        }
    }
}

impl fmt::Debug for Capture<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Capture").field("format", &self.format()).finish_non_exhaustive()
    }
}

fn open_source<'a>(
    mut input: impl Read + Seek + 'a,
    options: &Options,
) -> Result<Box<dyn Source + 'a>, Error> {
    let magic = read_magic(&mut input)?;
    if is_zip(&magic) {
        Ok(Box::new(sigrok::open(input, options)?))
    } else if fst::recognises(&magic) {
        fst::open(&magic, input)
    } else if magic.starts_with(GZIP) {
        let mut unpacked = Unpacked(MultiGzDecoder::new(Cursor::new(magic).chain(input)));
        let magic = read_magic(&mut unpacked)?;
        if is_zip(&magic) || fst::recognises(&magic) || magic.starts_with(GZIP) {
            return Err(Error::new("only text is read through gzip; unpack the file"));
        }
        open_text(Cursor::new(magic).chain(unpacked), options)
    } else {
        open_text(Cursor::new(magic).chain(input), options)
    }
}

/// The first eight bytes, unless they show a file that we cannot read.
fn read_magic(input: &mut impl Read) -> Result<Vec<u8>, Error> {
    let mut magic = Vec::new();
    input.take(8).read_to_end(&mut magic)?;
    let packed = |tool: &str| format!("the file is packed with {tool}; unpack it");
    Err(Error::new(match magic[..] {
        [] => "the file is empty".into(),
        [0xFD, b'7', b'z', b'X', b'Z', ..] => packed("xz"),
        [0x28, 0xB5, 0x2F, 0xFD, ..] => packed("zstd"),
        [b'B', b'Z', b'h', _, b'1', b'A', ..] => packed("bzip2"),
        _ if magic == b"<SALEAE>" => {
            "this is Saleae's binary export; export the raw data as CSV".into()
        }
        _ if magic == b"GHDLwave" => "this is GHDL's own format; run it with --fst or --vcd".into(),
        _ => return Ok(magic),
    }))
}

fn is_zip(magic: &[u8]) -> bool {
    matches!(magic, [b'P', b'K', 3 | 5, 4 | 6, ..])
}

/// Says in its errors that they are gzip's.
struct Unpacked<R>(MultiGzDecoder<R>);

impl<R: Read> Read for Unpacked<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.read(buffer).map_err(|error| {
            io::Error::other(format!("the gzip packing is cut short or damaged ({error})"))
        })
    }
}

fn open_text<'a>(input: impl Read + 'a, options: &Options) -> Result<Box<dyn Source + 'a>, Error> {
    let mut rest = text::decode(input)?;
    let mut head = Vec::new();
    rest.by_ref().take(HEAD_LEN).read_to_end(&mut head)?;
    let whole: Box<dyn BufRead + 'a> = Box::new(Cursor::new(head.clone()).chain(rest));
    if vcd::recognises(&head) {
        Ok(Box::new(vcd::open(whole, options)?))
    } else {
        csv::open(&head, whole, options)
    }
}

/// Text from the file, short enough for a message.
fn quoted(text: &[u8]) -> String {
    const SHOWN: usize = 40;
    if text.is_empty() {
        return "a blank".into();
    }
    let more = if text.len() > SHOWN { "..." } else { "" };
    format!("`{}{more}`", String::from_utf8_lossy(&text[..text.len().min(SHOWN)]))
}

/// Readers count picoseconds in 64 bits.
fn too_long() -> Error {
    Error::new("the capture is longer than 213 days")
}

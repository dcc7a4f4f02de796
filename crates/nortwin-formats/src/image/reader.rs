//! Finds a file's format and drives its parser.

use std::fs::File;
use std::io::{Cursor, Read};
use std::path::Path;

use super::canvas::Canvas;
use super::line_parser::LineParser;
use super::readmemh::Quit;
use super::{Format, Image, intel_hex, readmemh, record, srecord, uf2, wrapping};
use crate::Error;
use crate::text::{self, Lines};

/// A chip of 32 MiB takes 88 MiB as Intel HEX, and counts as 128 MiB at one byte to a line.
const MAX_TEXT: usize = 256 << 20;
/// `$readmemh` allows a whole chip on one line.
const MAX_LINE: usize = 128 << 20;
/// How much of a file is looked at to tell its format.
const HEAD: u64 = 16 << 10;

const RECORDS_AS_RAW: &str = "it looks like text with addresses and data, and its name has it \
                              stored as raw bytes; rename it, or name its format";
const QUIT_OR_NAME: &str =
    "the q of TI-TXT (if it is `$readmemh` text or raw bytes, name it .mem or .bin)";

/// Reads images for a chip of a given size. It refuses a bad checksum, a missing end record, two
/// values for one byte, an address outside the chip, and more than 256 MiB of text.
///
/// ```
/// use nortwin_formats::image::{Format, Reader};
///
/// let linked_high = "S30790000010CAFE90\nS70500000000FA\n";
/// let reader = Reader::new(1 << 20).offset(-0x9000_0000);
/// let image = reader.read(linked_high.as_bytes(), Format::SRecord)?;
/// assert_eq!(image.runs().next(), Some((0x10, &[0xCA, 0xFE][..])));
/// # Ok::<(), nortwin_formats::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Reader {
    chip_size: u32,
    offset: i64,
}

impl Reader {
    /// A reader for a chip of this many bytes.
    pub fn new(chip_size: u32) -> Self {
        Self { chip_size, offset: 0 }
    }

    /// Adds this to every address in the file. A raw file's addresses start at 0.
    #[must_use]
    pub fn offset(self, offset: i64) -> Self {
        Self { offset, ..self }
    }

    /// Reads a file of any format. A name such as `.bin` means raw. With a text format's extension
    /// the contents have the last word, because `.hex` names `$readmemh` text as often as Intel
    /// HEX. Any other file is left to [`detect`](Self::detect).
    pub fn open(&self, path: impl AsRef<Path>) -> Result<Image, Error> {
        self.read_named(File::open(&path)?, path.as_ref())
    }

    /// Reads Intel HEX, S-records, UF2 or TI-TXT if the input is one, and otherwise raw bytes. An
    /// ELF file and `$readmemh` text are refused, since they may or may not be meant as raw bytes.
    pub fn detect(&self, input: impl Read) -> Result<Image, Error> {
        self.read_named(input, Path::new(""))
    }

    fn read_named(&self, mut input: impl Read, name: &Path) -> Result<Image, Error> {
        let mut head = Vec::new();
        input.by_ref().take(HEAD).read_to_end(&mut head)?;
        let sniffed = sniff(&head);
        let format = match (Format::of_extension(name), sniffed) {
            (None, _) if head.starts_with(b"\x7FELF") => {
                return Err(Error::new(
                    "this is an ELF file; make an image of it with `objcopy -O ihex`, or name it \
                     .bin to store it as it is",
                ));
            }
            (None, Some(Format::Readmemh)) => {
                let message = "this could be `$readmemh` text or raw bytes; name it .mem or .bin";
                return Err(Error::new(message));
            }
            (Some(Format::Raw), _) | (None, None) => {
                let extension = name.extension().unwrap_or_default().to_ascii_lowercase();
                let is_text =
                    sniffed.is_some_and(|it| !matches!(it, Format::Readmemh | Format::Uf2));
                let note = wrapping::note(&head, &extension.to_string_lossy());
                let note = note.or_else(|| is_text.then(|| RECORDS_AS_RAW.into()));
                let mut image = self.read(Cursor::new(head).chain(input), Format::Raw)?;
                image.note = note;
                return Ok(image);
            }
            (named, Some(Format::TiTxt)) => {
                let quit = named.map_or(Quit::Always(QUIT_OR_NAME), |_| Quit::Maybe);
                let mut canvas = Canvas::new(self.chip_size, self.offset);
                parse(Cursor::new(head).chain(input), readmemh::Parser::new(quit), &mut canvas)?;
                return Ok(canvas.finish());
            }
            (_, Some(format)) | (Some(format), None) => format,
        };
        self.read(Cursor::new(head).chain(input), format)
    }

    /// Reads an image whose format is known.
    pub fn read(&self, input: impl Read, format: Format) -> Result<Image, Error> {
        let mut canvas = Canvas::new(self.chip_size, self.offset);
        match format {
            Format::Raw => {
                let mut bytes = Vec::new();
                input.take(u64::from(self.chip_size) + 1).read_to_end(&mut bytes)?;
                if bytes.len() > self.chip_size as usize {
                    let size = self.chip_size;
                    return Err(Error::new(format!("it is larger than the chip's {size} bytes")));
                }
                canvas.put(0, &bytes)?;
            }
            Format::IntelHex => parse(input, intel_hex::Parser::default(), &mut canvas)?,
            Format::SRecord => parse(input, srecord::Parser::default(), &mut canvas)?,
            Format::Readmemh => parse(input, readmemh::Parser::default(), &mut canvas)?,
            Format::TiTxt => {
                parse(input, readmemh::Parser::new(Quit::Always("its q")), &mut canvas)?
            }
            Format::Uf2 => uf2::read(input, &mut canvas)?,
        }
        Ok(canvas.finish())
    }
}

fn parse(input: impl Read, mut parser: impl LineParser, canvas: &mut Canvas) -> Result<(), Error> {
    let mut lines = Lines::new(text::decode(input)?, MAX_LINE);
    let (mut last_line, mut total) = (1, 0);
    while let Some((number, line)) = lines.next_line()? {
        // An empty line costs as much time as a short record.
        total += line.len().max(4);
        if total > MAX_TEXT {
            return Err(Error::new("the text is longer than 256 MiB").at_line(number));
        }
        parser.line(line, canvas).map_err(|error| error.at_line(number))?;
        last_line = number;
    }
    if total == 0 {
        return Err(Error::new("it is empty"));
    }
    parser.missing().map_or(Ok(()), |missing| {
        let message = format!("the file ends without {missing}; it may have been cut short");
        Err(Error::new(message).at_line(last_line))
    })
}

/// The format that the start of a file looks like. One record among the lines is enough, so
/// that a damaged first line is refused by the parser and does not turn the file into raw bytes.
fn sniff(head: &[u8]) -> Option<Format> {
    if head.starts_with(uf2::MAGIC) {
        return Some(Format::Uf2);
    }
    let mut text = Vec::new();
    text::decode(head).ok()?.read_to_end(&mut text).ok()?;
    let lines = || text.split(|byte| matches!(byte, b'\n' | b'\r'));
    let all_hex = |digits: &[u8]| digits.len() >= 8 && digits.iter().all(u8::is_ascii_hexdigit);
    let mut until_binary = lines().map(record::significant).take_while(|line| !line.contains(&0));
    let records = until_binary.find_map(|line| match line {
        [b':', digits @ ..] if all_hex(digits) => Some(Format::IntelHex),
        [b'S' | b's', digits @ ..] if all_hex(digits) => Some(Format::SRecord),
        _ => None,
    });
    let is_hex = |word: &[u8]| !word.is_empty() && word.iter().all(u8::is_ascii_hexdigit);
    let has_section = || {
        let text = lines().map(record::significant).take_while(|line| !line.contains(&0));
        let text = text.filter(|line| !line.is_empty());
        let is_section = |(address, data): (&[u8], &[u8])| {
            address.strip_prefix(b"@").is_some_and(is_hex) && data.get(..2).is_some_and(is_hex)
        };
        text.clone().zip(text.skip(1)).any(is_section).then_some(Format::TiTxt)
    };
    records.or_else(|| readmemh::resemblance(lines())).or_else(has_section)
}

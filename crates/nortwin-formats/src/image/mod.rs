//! Flash images: raw, Intel HEX and `.mcs`, Motorola S-record, Verilog's `$readmemh`, UF2 and
//! TI-TXT.
//!
//! [`load_file`] and [`dump_file`] move a file into and out of a chip. [`Reader`] and [`Image`] do
//! the same with more say.
//!
//! ```
//! use nortwin_formats::image::{Format, Reader};
//!
//! let text = ":0400100048692121F9\n:00000001FF\n";
//! let image = Reader::new(1 << 20).read(text.as_bytes(), Format::IntelHex)?;
//! assert_eq!(image.runs().collect::<Vec<_>>(), [(0x10, &b"Hi!!"[..])]);
//! # Ok::<(), nortwin_formats::Error>(())
//! ```

mod canvas;
mod format;
mod intel_hex;
mod reader;
mod readmemh;
mod record;
mod srecord;
mod uf2;
mod wrapping;

use std::io::{self, Write};
use std::ops::Range;
use std::path::Path;

use nortwin::Chip;

pub use format::Format;
pub use reader::Reader;

use crate::{Error, WholeFile};

/// The bytes on a line of text. No line then crosses the 64 KiB boundary at which loaders disagree.
const LINE: usize = 16;

/// Puts a file's bytes into a chip's array. Bytes that the file does not cover keep their
/// contents, and a refused file changes nothing. [`Reader::open`] says how the format is found.
pub fn load_file(path: impl AsRef<Path>, chip: &mut Chip) -> Result<(), Error> {
    load_file_with_note(path, chip).map(drop)
}

/// Like [`load_file`], and gives the image's [note](Image::note) for the caller to show.
pub fn load_file_with_note(
    path: impl AsRef<Path>,
    chip: &mut Chip,
) -> Result<Option<String>, Error> {
    let image = Reader::new(chip.part().size()).open(path)?;
    image.runs().try_for_each(|(address, bytes)| chip.load(address, bytes)).map_err(Error::new)?;
    Ok(image.note)
}

/// Saves a chip's whole array, in the format that [the file's name](Format::of_path) asks for.
pub fn dump_file(path: impl AsRef<Path>, chip: &Chip) -> Result<(), Error> {
    Image::new(chip.image()).save(&path, Format::of_path(&path))
}

/// Bytes at addresses, perhaps with gaps.
///
/// ```
/// use nortwin_formats::image::{Format, Image};
///
/// let mut text = Vec::new();
/// Image::new(vec![0xCA, 0xFE]).starting_at(0x100).write(&mut text, Format::Readmemh)?;
/// assert_eq!(text, b"@000100\nCA FE\n");
/// # Ok::<(), std::io::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Image {
    start: u32,
    contents: Vec<u8>,
    /// Indices into `contents`: in order, apart and not empty.
    covered: Vec<Range<usize>>,
    note: Option<String>,
}

impl Image {
    /// An image that covers all of `contents`, from address 0.
    pub fn new(contents: Vec<u8>) -> Self {
        Self::sparse(contents, std::iter::once(0..u32::MAX))
    }

    /// An image that covers only these ranges of `contents`, given in any order. A raw file cannot
    /// have gaps, so it gets all of `contents`.
    pub fn sparse(contents: Vec<u8>, ranges: impl IntoIterator<Item = Range<u32>>) -> Self {
        let clip = |range: Range<u32>| range.start as usize..contents.len().min(range.end as usize);
        let mut covered: Vec<_> = ranges.into_iter().map(clip).collect();
        covered.retain(|range| !range.is_empty());
        covered.sort_unstable_by_key(|range| range.start);
        covered.dedup_by(|next, kept| {
            let touches = next.start <= kept.end;
            if touches {
                kept.end = kept.end.max(next.end);
            }
            touches
        });
        Self { start: 0, contents, covered, note: None }
    }

    /// Gives the first byte of the contents this address. Addresses wrap round at 4 GiB.
    #[must_use]
    pub fn starting_at(self, start: u32) -> Self {
        Self { start, ..self }
    }

    /// Each unbroken run of bytes with its address, in order.
    pub fn runs(&self) -> impl Iterator<Item = (u32, &[u8])> {
        let address = |index: usize| self.start.wrapping_add(index as u32);
        self.covered.iter().map(move |range| (address(range.start), &self.contents[range.clone()]))
    }

    /// The number of bytes covered.
    pub fn len(&self) -> usize {
        self.covered.iter().map(ExactSizeIterator::len).sum()
    }

    /// Whether no byte is covered.
    pub fn is_empty(&self) -> bool {
        self.covered.is_empty()
    }

    /// Why a file that was taken as raw bytes may not be meant that way: it is compressed, has a
    /// tool's header, or has an FPGA's bit order. There is no note if the caller gave the format.
    pub fn note(&self) -> Option<&str> {
        self.note.as_deref()
    }

    /// Writes the image in a format. Give it a buffered writer.
    pub fn write(&self, mut output: impl Write, format: Format) -> io::Result<()> {
        match format {
            Format::Raw => output.write_all(&self.contents),
            Format::IntelHex => intel_hex::write(self, &mut output),
            Format::SRecord => srecord::write(self, &mut output),
            Format::Readmemh => readmemh::write(self, &mut output),
            Format::Uf2 => uf2::write(self, &mut output),
            Format::TiTxt => {
                readmemh::write(self, &mut output).and_then(|()| writeln!(output, "q"))
            }
        }
    }

    /// Writes the image to a file. An older file of that name stays until the new one is complete.
    pub fn save(&self, path: impl AsRef<Path>, format: Format) -> Result<(), Error> {
        let mut file = WholeFile::create(path)?;
        self.write(&mut file, format)?;
        Ok(file.commit()?)
    }

    /// The runs, cut at every multiple of `size`.
    fn pieces(&self, size: usize) -> impl Iterator<Item = (u32, &[u8])> {
        self.runs().flat_map(move |(mut address, mut rest)| {
            std::iter::from_fn(move || {
                let piece;
                (piece, rest) = rest.split_at(rest.len().min(size - address as usize % size));
                let start = address;
                address = address.wrapping_add(piece.len() as u32);
                (!piece.is_empty()).then_some((start, piece))
            })
        })
    }
}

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
mod contents;
mod format;
mod intel_hex;
mod line_parser;
mod reader;
mod readmemh;
mod record;
mod srecord;
mod uf2;
mod wrapping;

use std::io::{self, Write};
use std::path::Path;

use nortwin::Chip;

pub use contents::Image;
pub use format::Format;
pub use reader::Reader;

use crate::{Error, WholeFile};

/// Puts a file's bytes into a chip's array. Bytes that the file does not cover keep their
/// contents, and a refused file changes nothing. [`Reader::open`] says how the format is found.
pub fn load_file(path: impl AsRef<Path>, chip: &mut Chip) -> Result<(), Error> {
    load_file_with_note(path, chip).map(drop)
}

/// Like [`load_file`], and gives the image's [note](Image::note) for the caller to show.
#[doc(hidden)]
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

impl Image {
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
}

//! The image files of `read`, `write` and `verify`, and where their bytes lie on the chip.

use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use clap::builder::{PossibleValuesParser, TypedValueParser};
use nortwin_formats::chip_file::ChipFile;
use nortwin_formats::image::{Format, Image, Reader};

use super::progress::{bytes, note, say};
use super::ranges::{indices, span};
use super::target::Target;
use super::{number, reading};
use crate::failure::Failure;
use crate::output::OutputFile;

const STANDARD_STREAM: &str = "-";

fn format_parser() -> impl TypedValueParser<Value = Format> {
    PossibleValuesParser::new(Format::ALL.iter().map(|format| format.name()))
        .try_map(|name| Format::by_name(&name).ok_or("there is no such format"))
}

/// The address at which a file has the chip's first byte, if `--offset` gives one. An offset past
/// the top of the chip can mean nothing else, so it needs no minus sign.
fn linked_at(offset: i64, size: u32) -> Option<i64> {
    (offset < 0 || offset >= size.into()).then_some(offset.abs())
}

#[derive(clap::Args)]
pub(crate) struct Input {
    /// Raw bytes, Intel HEX, .mcs, S-records, $readmemh text, UF2 or TI-TXT; - is stdin
    file: PathBuf,
    /// Move the file up by N bytes; or, if N is negative or past the chip, the address that the
    /// file is linked at, such as 0x90000000
    #[arg(long, value_name = "N", default_value = "0", allow_hyphen_values = true)]
    #[arg(value_parser = number::signed)]
    offset: i64,
    /// The file's format [default: by its name and contents]
    #[arg(long, ignore_case = true, value_parser = format_parser())]
    format: Option<Format>,
}

impl Input {
    pub(super) fn path(&self) -> &Path {
        &self.file
    }

    pub(super) fn check_exists(&self) -> Result<(), Failure> {
        if self.file != Path::new(STANDARD_STREAM) {
            std::fs::metadata(&self.file).map_err(|error| Failure::reading(&self.file, error))?;
        }
        Ok(())
    }

    pub(super) fn load(&self, size: u32) -> Result<Image, Failure> {
        let offset = linked_at(self.offset, size).map_or(self.offset, |base| -base);
        let reader = Reader::new(size).offset(offset);
        let image = match (self.file == Path::new(STANDARD_STREAM), self.format) {
            (true, Some(format)) => reader.read(io::stdin().lock(), format),
            (true, None) => reader.detect(io::stdin().lock()),
            (false, Some(format)) => std::fs::File::open(&self.file)
                .map_err(Into::into)
                .and_then(|file| reader.read(file, format)),
            (false, None) => reader.open(&self.file),
        };
        let image = image.map_err(|error| Failure::reading(&self.file, error))?;
        if image.is_empty() {
            return Err(Failure::reading(&self.file, "it holds no data"));
        }
        if let Some(text) = image.note() {
            note(format_args!("{}: {text}", self.file.display()));
        }
        Ok(image)
    }
}

#[derive(clap::Args)]
pub(crate) struct Output {
    /// The file to write; - is stdout
    file: PathBuf,
    /// The first address to read; or, if N is negative or past the chip, the address to give the
    /// chip's first byte in the file
    #[arg(long, value_name = "N", default_value = "0", allow_hyphen_values = true)]
    #[arg(value_parser = number::signed)]
    offset: i64,
    /// How many bytes to read [default: up to the top of the chip]
    #[arg(long, value_name = "N", value_parser = number::unsigned)]
    length: Option<u32>,
    /// The file's format [default: by its name, or else raw]
    #[arg(long, ignore_case = true, value_parser = format_parser())]
    format: Option<Format>,
}

impl Output {
    /// Opens the file before the long read, so that a wrong path is found at once.
    pub(super) fn create(&self, stored: Option<&Path>) -> Result<Option<OutputFile>, Failure> {
        let side = stored.map(ChipFile::side_path);
        let inputs: Vec<&Path> = stored.into_iter().chain(side.as_deref()).collect();
        let is_file = ![STANDARD_STREAM, "/dev/stdout"].map(Path::new).contains(&&*self.file);
        is_file.then(|| OutputFile::create(&self.file, &inputs)).transpose()
    }

    pub(super) fn read_from(
        &self,
        target: &mut Target,
        file: Option<OutputFile>,
    ) -> Result<(), Failure> {
        let size = target.model().size();
        let format = self.format.unwrap_or(Format::of_path(&self.file));
        let base = linked_at(self.offset, size);
        let range = span(size, if base.is_some() { 0 } else { self.offset as u32 }, self.length)?;
        if base.is_some_and(|base| format == Format::Raw || base + i64::from(range.end) > 1 << 32) {
            let message = "--offset lies outside the chip, and this file cannot be linked there";
            return Err(Failure::Input(message.into()));
        }
        let mut array = vec![0; size as usize];
        reading::read_warily(target, &range.clone().into(), &mut array)?;
        let start = base.map_or(range.start, |base| base as u32);
        let image = Image::new(array[indices(&range)].to_vec()).starting_at(start);
        let result = format!("read {}", bytes(range.len() as u64));
        let Some(mut file) = file else {
            let mut stdout = BufWriter::new(io::stdout().lock());
            image
                .write(&mut stdout, format)
                .and_then(|()| stdout.flush())
                .map_err(Failure::stdout)?;
            note(result);
            return Ok(());
        };
        image.write(&mut file, format).map_err(|error| Failure::writing(&self.file, error))?;
        file.commit()?;
        say(format_args!("{result} into {} ({format})", self.file.display()))
    }
}

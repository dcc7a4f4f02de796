//! The raw image of a stored chip: locked, and changed in place.

use std::fs::{self, File};
use std::io::{self, ErrorKind, Read, Seek, SeekFrom, Write};
use std::ops::Range;
use std::path::Path;

use nortwin::{Chip, PARTS, Part};

use crate::{Error, lock, whole_file};

#[derive(Debug)]
pub(super) struct ImageFile {
    file: File,
    is_writable: bool,
    is_changed: bool,
}

impl ImageFile {
    /// Opens and locks an image, and says whether it had to be created.
    pub(super) fn open(path: &Path, part: &Part) -> Result<(Self, bool), Error> {
        if !path.exists() {
            match create_blank(path, part) {
                Ok(file) => return Ok((Self { file, is_writable: true, is_changed: false }, true)),
                // Another process was quicker.
                Err(error) if error.kind() == ErrorKind::AlreadyExists => {}
                Err(error) => return Err(Error::new(format!("it cannot be created: {error}"))),
            }
        }
        // Opening a pipe could block for ever.
        if !fs::metadata(path)?.is_file() {
            return Err(Error::new("it is not a plain file"));
        }
        let (file, is_writable) = match lock::open(path, true) {
            Err(error) if error.kind() != ErrorKind::ResourceBusy => {
                (lock::open(path, false)?, false)
            }
            opened => (opened?, true),
        };
        check_size(file.metadata()?.len(), part)?;
        Ok((Self { file, is_writable, is_changed: false }, false))
    }

    pub(super) fn contents(&mut self, part: &Part) -> io::Result<Vec<u8>> {
        let mut contents = vec![0; part.size() as usize];
        self.file.rewind()?;
        self.file.read_exact(&mut contents)?;
        Ok(contents)
    }

    pub(super) fn load_into(&mut self, chip: &mut Chip) -> io::Result<()> {
        let contents = self.contents(chip.part())?;
        // Filling the holes now finds a full disk before a cycle is half stored.
        if self.is_writable && has_holes(&self.file.metadata()?) {
            self.file.rewind()?;
            self.file.write_all(&contents)?;
        }
        chip.load(0, &contents).map_err(io::Error::other)
    }

    pub(super) fn check_writable(&self) -> Result<(), Error> {
        if self.is_writable { Ok(()) } else { Err(Error::new("it is read-only")) }
    }

    pub(super) fn store(&mut self, range: Range<u32>, chip: &Chip) -> io::Result<()> {
        let mut bytes = vec![0; range.len()];
        chip.peek(range.start, &mut bytes).map_err(io::Error::other)?;
        self.is_changed = true;
        self.file.seek(SeekFrom::Start(range.start.into()))?;
        self.file.write_all(&bytes)
    }

    pub(super) fn sync(&self) -> io::Result<()> {
        if self.is_changed { self.file.sync_data() } else { Ok(()) }
    }
}

/// The image takes its name only when it is whole and locked.
fn create_blank(path: &Path, part: &Part) -> io::Result<File> {
    let draft = whole_file::draft_beside(path)?;
    draft.as_file().write_all(&vec![0xFF; part.size() as usize])?;
    draft.as_file().sync_all()?;
    lock::persist(draft, path)
}

fn check_size(len: u64, part: &Part) -> Result<(), Error> {
    let size = part.size();
    if len == u64::from(size) {
        return Ok(());
    }
    let remedy = match PARTS.iter().find(|other| u64::from(other.size()) == len) {
        Some(other) => format!("that is the size of an {other}"),
        None => "name a file that does not exist to get a blank chip".into(),
    };
    Err(Error::new(format!("it has {len} bytes, but an {part} holds exactly {size}; {remedy}")))
}

#[cfg(unix)]
fn has_holes(metadata: &fs::Metadata) -> bool {
    use std::os::unix::fs::MetadataExt;
    metadata.blocks() * 512 < metadata.len()
}

#[cfg(not(unix))]
fn has_holes(_: &fs::Metadata) -> bool {
    false
}

//! The raw image of a stored chip: locked, and changed in place.

use std::fs::{self, File};
use std::io::{self, ErrorKind, Read, Seek, SeekFrom, Write};
use std::ops::Range;
use std::path::Path;

use nortwin::{Chip, PARTS, Part, SECTOR_SIZE};

use crate::{Error, lock, whole_file};

#[derive(Debug)]
pub(super) struct ImageFile {
    file: File,
    is_writable: bool,
    is_changed: bool,
}

impl ImageFile {
    /// Opens and locks an image, and says whether it had to be created. `owner` is the part that
    /// its side file names.
    pub(super) fn open(
        path: &Path,
        part: &Part,
        owner: Option<String>,
    ) -> Result<(Self, bool), Error> {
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
        check_size(file.metadata()?.len(), part, owner)?;
        Ok((Self { file, is_writable, is_changed: false }, false))
    }

    /// Calls `visit` with the address and the bytes of each sector in which the file and the chip
    /// differ. Neither is ever copied whole.
    pub(super) fn compare(
        &mut self,
        chip: &Chip,
        mut visit: impl FnMut(u32, &[u8]),
    ) -> io::Result<()> {
        let [mut stored, mut held] = [0; 2].map(|_| vec![0; SECTOR_SIZE as usize]);
        self.file.rewind()?;
        for start in (0..chip.part().size()).step_by(SECTOR_SIZE as usize) {
            self.file.read_exact(&mut stored)?;
            chip.peek(start, &mut held).map_err(io::Error::other)?;
            if stored != held {
                visit(start, &stored);
            }
        }
        Ok(())
    }

    /// Gives a copy of the chip that holds the image.
    pub(super) fn loaded_into(&mut self, chip: &Chip) -> io::Result<Chip> {
        let mut loaded = chip.fork();
        // A sector of the chip's own cannot be refused.
        self.compare(chip, |start, bytes| drop(loaded.load(start, bytes)))?;
        // Filling the holes now finds a full disk before a cycle is half stored.
        if self.is_writable && has_holes(&self.file.metadata()?) {
            self.store(0..chip.part().size(), &loaded)?;
        }
        Ok(loaded)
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
    let blank = vec![0xFF; SECTOR_SIZE as usize];
    (0..part.size() / SECTOR_SIZE).try_for_each(|_| draft.as_file().write_all(&blank))?;
    draft.as_file().sync_all()?;
    lock::persist(draft, path)
}

fn check_size(len: u64, part: &Part, owner: Option<String>) -> Result<(), Error> {
    let size = part.size();
    if len == u64::from(size) {
        return Ok(());
    }
    let alike =
        Vec::from_iter(PARTS.iter().filter(|it| u64::from(it.size()) == len).map(|it| it.name()));
    let remedy = match owner.filter(|owner| owner != part.name()) {
        Some(owner) => format!("its side file belongs to the part {owner}"),
        None if alike.is_empty() => "name a file that does not exist to get a blank chip".into(),
        None => format!("that is the size of the {}", alike.join(", ")),
    };
    Err(Error::new(format!("it has {len} bytes, but the {part} holds exactly {size}; {remedy}")))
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

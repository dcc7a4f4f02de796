//! An output file that appears whole or not at all, and never in place of an input.

use std::fs;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use nortwin_formats::WholeFile;

use crate::failure::Failure;

/// Dropped without [`commit`](Self::commit), it leaves what was there before.
pub(crate) struct OutputFile {
    /// As the user wrote it.
    path: PathBuf,
    writer: WholeFile,
}

impl OutputFile {
    /// Refuses a path that is one of the command's other files, under any name.
    pub(crate) fn create(path: &Path, others: &[&Path]) -> Result<Self, Failure> {
        if let Some(other) = others.iter().find(|other| is_same_file(path, other)) {
            let (path, other) = (path.display(), other.display());
            return Err(Failure::Input(format!(
                "writing {path} would overwrite {other}, which this command also uses; \
                 choose another name"
            )));
        }
        let writer = WholeFile::create(path).map_err(|error| Failure::writing(path, error))?;
        Ok(Self { path: path.into(), writer })
    }

    pub(crate) fn path(&self) -> &Path {
        &self.path
    }

    /// Puts the file in its place.
    pub(crate) fn commit(self) -> Result<(), Failure> {
        self.writer.commit().map_err(|error| Failure::writing(&self.path, error))
    }
}

impl Write for OutputFile {
    #[inline]
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.writer.write(bytes)
    }

    #[inline]
    fn write_all(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.writer.write_all(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.writer.flush()
    }
}

fn is_same_file(one: &Path, other: &Path) -> bool {
    if [one, other].iter().any(|path| fs::metadata(path).is_ok_and(|kind| !kind.is_file())) {
        return false;
    }
    // A file that does not exist yet can only be known by its name.
    same_file::is_same_file(one, other).unwrap_or(false)
        || matches!((WholeFile::target(one), WholeFile::target(other)), (Ok(one), Ok(other)) if one == other)
}

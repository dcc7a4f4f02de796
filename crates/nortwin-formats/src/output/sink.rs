//! What an output does, where it writes, and how that fails.

use std::fmt::{self, Display};
use std::io::{self, Write};
use std::path::Path;

use super::item::{Item, Place};
use super::summary::Summary;

/// Why an output could not be written.
#[derive(Debug)]
pub enum Error {
    /// The console refused the text.
    Stdout(io::Error),
    /// A whole message, with the file's name.
    File(String),
}

impl Error {
    pub(super) fn writing(path: &Path, cause: impl Display) -> Self {
        Self::File(format!("cannot write {}: {cause}", path.display()))
    }
}

impl Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Stdout(error) => write!(f, "cannot write to stdout: {error}"),
            Self::File(message) => f.write_str(message),
        }
    }
}

impl std::error::Error for Error {}

/// A file that appears whole or not at all.
pub trait Destination: Write + Send + 'static {
    /// Its name, for messages.
    fn path(&self) -> &Path;

    /// Puts it in its place.
    fn commit(self) -> Result<(), Error>;
}

pub(super) trait Sink: Send {
    fn take(&mut self, item: Item, place: &Place) -> Result<(), Error>;

    /// Shows all that is held back.
    fn flush(&mut self) -> Result<(), Error> {
        Ok(())
    }

    fn finish(self: Box<Self>, summary: &Summary) -> Result<(), Error>;
}

//! The lock on a stored chip's image. It keeps other writers out, and lets anybody read.
//!
//! A Windows lock would bar readers too. There the file is opened so that it shares only reading.

use std::fs::File;
use std::io;
use std::path::Path;

pub(crate) use system::{keep_out, open, persist};

fn in_use() -> io::Error {
    io::Error::new(io::ErrorKind::ResourceBusy, "it is in use: another process has it locked")
}

#[cfg(not(windows))]
mod system {
    use std::fs::TryLockError;

    use super::*;

    /// Opens a file and locks it for as long as it is open.
    pub(crate) fn open(path: &Path, for_writing: bool) -> io::Result<File> {
        let file = File::options().read(true).write(for_writing).open(path)?;
        lock(&file)?;
        #[cfg(unix)]
        {
            use std::os::unix::fs::MetadataExt;
            let (held, named) = (file.metadata()?, std::fs::metadata(path)?);
            // Another process replaced it between the two steps.
            if (held.dev(), held.ino()) != (named.dev(), named.ino()) {
                return Err(in_use());
            }
        }
        Ok(file)
    }

    /// Gives a draft a name that no file has, and returns it locked.
    pub(crate) fn persist(draft: tempfile::NamedTempFile, path: &Path) -> io::Result<File> {
        lock(draft.as_file())?;
        Ok(draft.persist_noclobber(path)?)
    }

    /// Fails if the file is locked. It cannot be locked while the result is kept.
    pub(crate) fn keep_out(path: &Path) -> io::Result<Option<File>> {
        let Ok(file) = File::open(path) else { return Ok(None) };
        match file.try_lock_shared() {
            Err(TryLockError::WouldBlock) => Err(in_use()),
            _ => Ok(Some(file)),
        }
    }

    fn lock(file: &File) -> io::Result<()> {
        file.try_lock().map_err(|error| match error {
            TryLockError::WouldBlock => in_use(),
            TryLockError::Error(error) => io::Error::other(format!("it cannot be locked: {error}")),
        })
    }
}

#[cfg(windows)]
mod system {
    use std::os::windows::fs::OpenOptionsExt;

    use super::*;

    const FILE_SHARE_READ: u32 = 1;
    const ERROR_SHARING_VIOLATION: i32 = 32;

    pub(crate) fn open(path: &Path, for_writing: bool) -> io::Result<File> {
        let mut options = File::options();
        options.read(true).write(for_writing).share_mode(FILE_SHARE_READ);
        options.open(path).map_err(|error| match error.raw_os_error() {
            Some(ERROR_SHARING_VIOLATION) => in_use(),
            _ => error,
        })
    }

    pub(crate) fn persist(draft: tempfile::NamedTempFile, path: &Path) -> io::Result<File> {
        drop(draft.persist_noclobber(path)?);
        open(path, true)
    }

    /// Nothing need be held, because Windows renames nothing over a file that `open` has opened.
    pub(crate) fn keep_out(path: &Path) -> io::Result<Option<File>> {
        match open(path, true) {
            Err(error) if error.kind() == io::ErrorKind::ResourceBusy => Err(error),
            _ => Ok(None),
        }
    }
}

//! Files that appear complete or not at all.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

use crate::lock;

/// As many as Linux follows.
const MAX_LINKS: usize = 40;

/// A file that takes its name on [`commit`](Self::commit). Dropped before that, it leaves what was
/// there. A device or a pipe is written directly. It never replaces the image or the side file of
/// a [stored chip](crate::chip_file) that is open.
///
/// ```
/// use std::io::Write;
///
/// # let folder = tempfile::tempdir()?;
/// # let path = folder.path().join("out.bin");
/// let mut file = nortwin_formats::WholeFile::create(&path)?;
/// file.write_all(b"data")?;
/// assert!(!path.exists());
/// file.commit()?;
/// assert_eq!(std::fs::read(&path)?, b"data");
/// # Ok::<(), std::io::Error>(())
/// ```
#[derive(Debug)]
pub struct WholeFile {
    writer: BufWriter<File>,
    /// `None` for a device or a pipe.
    target: Option<PathBuf>,
    /// `None` while the draft has no name.
    draft: Option<tempfile::TempPath>,
}

impl WholeFile {
    /// Starts a file for `path`, or for what it links to. It keeps an old file's permissions, and
    /// refuses to replace one that is read-only.
    pub fn create(path: impl AsRef<Path>) -> io::Result<Self> {
        Self::target(&path).ok().as_deref().map(keep_chips_out).transpose()?;
        Self::start(path.as_ref())
    }

    /// The absolute path, with no links in it, of the file that writing to `path` makes or replaces.
    #[doc(hidden)]
    pub fn target(path: impl AsRef<Path>) -> io::Result<PathBuf> {
        let mut path = std::path::absolute(path)?;
        for _ in 0..MAX_LINKS {
            let Ok(next) = fs::read_link(&path) else {
                // The parts of a path leave out a separator at its end.
                let is_folder = path.to_string_lossy().ends_with(std::path::is_separator);
                let name =
                    path.file_name().filter(|_| !is_folder).ok_or(io::ErrorKind::IsADirectory)?;
                return Ok(fs::canonicalize(folder_of(&path))?.join(name));
            };
            path = folder_of(&path).join(next);
        }
        Err(io::Error::other("its symbolic links go round in a circle"))
    }

    fn start(path: &Path) -> io::Result<Self> {
        let buffered = |file| BufWriter::with_capacity(1 << 16, file);
        let mut permissions = None;
        if let Ok(old) = fs::metadata(path) {
            // A rename would not ask whether the old file may be written.
            let file = File::options().write(true).open(path)?;
            if !old.is_file() {
                return Ok(Self { writer: buffered(file), target: None, draft: None });
            } else if old.permissions().readonly() {
                return Err(io::Error::new(io::ErrorKind::PermissionDenied, "it is read-only"));
            }
            permissions = Some(old.permissions());
        }
        let target = Self::target(path)?;
        let (file, draft) = match unnamed::create(folder_of(&target)) {
            Some(file) => (file, None),
            None => {
                let (file, name) = draft_beside(&target)?.into_parts();
                (file, Some(name))
            }
        };
        permissions.map_or(Ok(()), |permissions| file.set_permissions(permissions))?;
        Ok(Self { writer: buffered(file), target: Some(target), draft })
    }

    /// Gives the file its name, once it is safely on the disk.
    pub fn commit(self) -> io::Result<()> {
        let Some((draft, target)) = self.finish()? else { return Ok(()) };
        let _held = keep_chips_out(&target)?;
        Ok(draft.persist(target)?)
    }

    /// Like [`commit`](Self::commit), but fails if a file has that name.
    #[doc(hidden)]
    pub fn commit_new(self) -> io::Result<()> {
        let Some((draft, target)) = self.finish()? else { return Ok(()) };
        let _held = keep_chips_out(&target)?;
        Ok(draft.persist_noclobber(target)?)
    }

    /// The complete draft and its target, unless this is a device or a pipe.
    fn finish(mut self) -> io::Result<Option<(tempfile::TempPath, PathBuf)>> {
        self.writer.flush()?;
        let (file, Some(target)) = (self.writer.get_ref(), self.target) else { return Ok(None) };
        file.sync_all()?;
        let draft = match self.draft {
            Some(draft) => draft,
            // Only a rename replaces a file in one step, and that needs a name to start from.
            None => name_beside(&target, |name| unnamed::link(file, name))?.into_temp_path(),
        };
        Ok(Some((draft, target)))
    }
}

/// Fails if `target` belongs to an open stored chip, whose later writes would go to a file with no
/// name. No chip can open it while the result is kept.
fn keep_chips_out(target: &Path) -> io::Result<Vec<File>> {
    let is_side_file = target.extension().is_some_and(|extension| extension == "nortwin");
    let image = is_side_file.then(|| target.with_extension(""));
    let paths = [target].into_iter().chain(image.as_deref()).filter(|path| path.is_file());
    paths.filter_map(|path| lock::keep_out(path).transpose()).collect::<Result<_, _>>().map_err(
        |error| {
            io::Error::new(
                error.kind(),
                format!("{error}, and a running chip would lose its writes"),
            )
        },
    )
}

impl Write for WholeFile {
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

/// For a stored chip's own files, whose lock the caller holds.
pub(crate) fn replace(
    path: &Path,
    fill: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> io::Result<()> {
    let mut file = WholeFile::start(path)?;
    fill(&mut file)?;
    file.finish()?.map_or(Ok(()), |(draft, target)| Ok(draft.persist(target)?))
}

/// An empty file under a temporary name. Dropping it deletes it.
pub(crate) fn draft_beside(path: &Path) -> io::Result<NamedTempFile> {
    // Opening it here gives it the usual permissions, and keeps its odd name out of errors.
    name_beside(path, |name| File::create_new(name))
}

fn name_beside<T>(
    path: &Path,
    make: impl FnMut(&Path) -> io::Result<T>,
) -> io::Result<NamedTempFile<T>> {
    tempfile::Builder::new().prefix(".nortwin-").make_in(folder_of(path), make)
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// A draft with no name leaves nothing behind when the process is killed.
#[cfg(target_os = "linux")]
mod unnamed {
    use std::os::fd::AsRawFd;

    use rustix::fs::{AtFlags, CWD, Mode, OFlags};

    use super::{File, Path, io};

    /// `None` where the file system cannot do it, or `/proc` is not there to name it by.
    pub(super) fn create(folder: &Path) -> Option<File> {
        let flags = OFlags::TMPFILE | OFlags::WRONLY | OFlags::CLOEXEC;
        let file = File::from(rustix::fs::open(folder, flags, Mode::from(0o666)).ok()?);
        Path::new(&handle(&file)).exists().then_some(file)
    }

    pub(super) fn link(file: &File, name: &Path) -> io::Result<()> {
        Ok(rustix::fs::linkat(CWD, handle(file), CWD, name, AtFlags::SYMLINK_FOLLOW)?)
    }

    fn handle(file: &File) -> String {
        format!("/proc/self/fd/{}", file.as_raw_fd())
    }
}

#[cfg(not(target_os = "linux"))]
mod unnamed {
    use super::{File, Path, io};

    pub(super) fn create(_: &Path) -> Option<File> {
        None
    }

    pub(super) fn link(_: &File, _: &Path) -> io::Result<()> {
        Err(io::ErrorKind::Unsupported.into())
    }
}

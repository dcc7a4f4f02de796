//! A chip that outlasts the process: a raw image, and a side file for registers, OTP and wear.
//!
//! The image is the array and nothing else, so flashrom and QEMU can use it too. The side file has
//! the image's name plus `.nortwin`. It appears with the first erase, register write or OTP write,
//! and the image works without it.

mod image_file;
mod side_file;

use std::fs::{self, File};
use std::io::{self, ErrorKind, Read, Seek, SeekFrom, Write};
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::mpsc::{self, Receiver, Sender};

use nortwin::{Chip, Cycle, Event, Part, SECTOR_SIZE};

use self::image_file::ImageFile;
use self::side_file::BLOCK_SIZE;
use crate::Error;
use crate::whole_file;

/// An open stored chip, which no other process can open meanwhile.
///
/// Its [watcher](Self::watcher) notes the cycles that end, and [`store`](Self::store) writes what
/// they changed. Call `store` before telling anyone that a cycle is over: from then on the cycle
/// survives the death of the process.
///
/// ```
/// use nortwin::{Chip, M25PE80};
/// use nortwin_formats::chip_file::ChipFile;
/// # let folder = tempfile::tempdir()?;
/// # let path = folder.path().join("flash.bin");
///
/// let mut chip = Chip::new(&M25PE80);
/// let file = ChipFile::open(&path, &mut chip)?;
/// chip.set_observer(file.watcher());
/// chip.spi(&[0x06], 0);
/// chip.spi(&[0x02, 0, 0, 0, 0x42], 0);
/// file.close(&mut chip)?;
/// assert_eq!(std::fs::read(&path)?[..2], [0x42, 0xFF]);
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug)]
pub struct ChipFile {
    image: ImageFile,
    side_path: PathBuf,
    /// Opened, or made, by the first cycle that needs it.
    side: Option<File>,
    notify: Sender<Cycle>,
    ended: Receiver<Cycle>,
    /// A cycle that could not be stored, to be tried again.
    unstored: Option<Cycle>,
    /// The non-volatile register bits that the files hold.
    registers: u32,
    /// Whether the side file is of an older version than the part needs.
    is_outdated: bool,
}

impl ChipFile {
    /// Locks an image and loads it into a new chip. An absent image is created blank.
    ///
    /// An image that is in use or of the wrong size, a side file that is damaged or of another
    /// part, and a full disk are errors that change neither the files nor the chip.
    pub fn open(path: impl AsRef<Path>, chip: &mut Chip) -> Result<Self, Error> {
        let side_path = Self::side_path(&path);
        let owner = side_bytes(&side_path).ok().flatten().and_then(|it| side_file::owner(&it));
        let (mut image, is_new) = ImageFile::open(path.as_ref(), chip.part(), owner)?;
        let side =
            if is_new { discard_side(&side_path) } else { read_side(&side_path, chip.part()) };
        let side = side.map_err(|fault| {
            if is_new {
                let _ = fs::remove_file(&path);
            }
            Error::new(format!(
                "its side file {} {fault}. Without that file the chip keeps its contents, and \
                 loses only its registers, OTP and wear",
                side_path.display(),
            ))
        })?;
        let mut loaded = image.loaded_into(chip)?;
        if let Some(bytes) = &side {
            side_file::apply(bytes, &mut loaded).map_err(Error::new)?;
        }
        chip.restore(&loaded);
        let version = side_file::version_for(chip.part());
        let is_outdated = side.is_some_and(|bytes| side_file::version_of(&bytes) != version);
        let ((notify, ended), registers) = (mpsc::channel(), chip.stored_registers());
        Ok(Self {
            image,
            side_path,
            side: None,
            notify,
            ended,
            unstored: None,
            registers,
            is_outdated,
        })
    }

    /// Where an image's side file is: beside the image itself, if `path` is a link to it.
    pub fn side_path(path: impl AsRef<Path>) -> PathBuf {
        let path = path.as_ref();
        let target = path.is_symlink().then(|| fs::canonicalize(path).ok()).flatten();
        let mut name = target.unwrap_or_else(|| path.to_owned()).into_os_string();
        name.push(".nortwin");
        name.into()
    }

    /// The chip's observer, or a function for that observer to call with every event.
    pub fn watcher(&self) -> impl FnMut(&Event) + Send + use<> {
        let notify = self.notify.clone();
        move |event| {
            if let Event::CycleEnded(cycle) = event {
                // Nobody listens once the file is closed.
                let _ = notify.send(Cycle::clone(cycle));
            }
        }
    }

    /// Writes what has changed since the last call. It costs next to nothing if no cycle has ended.
    pub fn store(&mut self, chip: &Chip) -> Result<(), Error> {
        while let Some(cycle) = self.unstored.take().or_else(|| self.ended.try_recv().ok()) {
            if let Err(error) = self.store_cycle(&cycle, chip) {
                self.unstored = Some(cycle);
                return Err(error);
            }
        }
        // Some parts lock their OTP area with no cycle.
        if chip.stored_registers() != self.registers {
            self.store_change(side_file::HEADER..side_file::HEADER + 1, 0..0, chip)?;
        }
        Ok(())
    }

    /// Also writes what was changed without a cycle, as by [`Chip::load`]. It compares the whole
    /// chip with the files, and leaves alone a file that does not differ.
    pub fn store_all(&mut self, chip: &Chip) -> Result<(), Error> {
        self.store(chip)?;
        let all = 0..side_file::block_count(chip.part());
        let mut stored = Chip::new(chip.part());
        if let Ok(Some(bytes)) = read_side(&self.side_path, chip.part()) {
            side_file::apply(&bytes, &mut stored).map_err(Error::new)?;
        }
        if side_file::encode(all.clone(), &stored) != side_file::encode(all.clone(), chip) {
            self.store_change(all, 0..0, chip)?;
        }
        let mut changed = Vec::new();
        self.image.compare(chip, |start, _| changed.push(start..start + SECTOR_SIZE))?;
        changed.into_iter().try_for_each(|sector| self.store_change(0..0, sector, chip))
    }

    /// Lets a running cycle end, stores it, and waits until the disk has everything. A cycle that
    /// is still suspended is stored as a power cut would leave it.
    pub fn close(mut self, chip: &mut Chip) -> Result<(), Error> {
        chip.wait_ready();
        self.store(chip)?;
        if let Some(cycle) = chip.suspended_cycle() {
            let mut cut = chip.fork();
            cut.power_off();
            self.store_cycle(cycle, &cut)?;
        }
        self.side.as_ref().map_or(Ok(()), File::sync_data)?;
        Ok(self.image.sync()?)
    }

    fn store_cycle(&mut self, cycle: &Cycle, chip: &Chip) -> Result<(), Error> {
        let blocks = match () {
            () if !cycle.otp.is_empty() => side_file::otp_blocks_of(&cycle.otp, chip.part()),
            () if cycle.range.is_empty() => side_file::HEADER..side_file::HEADER + 1,
            () if chip.part().erase_size(cycle.instruction).is_none() => 0..0,
            () => side_file::blocks_of(&cycle.range),
        };
        self.store_change(blocks, cycle.range.clone(), chip)
    }

    fn store_change(
        &mut self,
        blocks: Range<u32>,
        range: Range<u32>,
        chip: &Chip,
    ) -> Result<(), Error> {
        self.image.check_writable()?;
        // The side file goes first: it is the one that may need new room on the disk.
        if !blocks.is_empty() {
            self.store_blocks(blocks, chip).map_err(|error| {
                let name = self.side_path.display();
                Error::new(format!("its side file {name} cannot be written: {error}"))
            })?;
        }
        Ok(self.image.store(range, chip)?)
    }

    fn store_blocks(&mut self, blocks: Range<u32>, chip: &Chip) -> io::Result<()> {
        let side = match &mut self.side {
            Some(side) => side,
            closed => {
                if self.is_outdated || !self.side_path.exists() {
                    let all = side_file::encode(0..side_file::block_count(chip.part()), chip);
                    whole_file::replace(&self.side_path, |output| output.write_all(&all))?;
                }
                closed.insert(File::options().write(true).open(&self.side_path)?)
            }
        };
        side.seek(SeekFrom::Start(u64::from(blocks.start) * BLOCK_SIZE as u64))?;
        side.write_all(&side_file::encode(blocks.clone(), chip))?;
        if blocks.contains(&side_file::HEADER) {
            self.registers = chip.stored_registers();
        }
        Ok(())
    }
}

/// The start of a side file, long enough for that of any part, or nothing if there is none.
fn side_bytes(path: &Path) -> Result<Option<Vec<u8>>, String> {
    let unreadable = |error| format!("cannot be read: {error}");
    match fs::metadata(path) {
        Err(error) if error.kind() == ErrorKind::NotFound => return Ok(None),
        Ok(metadata) if !metadata.is_file() => return Err("is not a plain file".into()),
        other => other.map_err(unreadable)?,
    };
    let mut bytes = Vec::new();
    let read = File::open(path).and_then(|file| file.take(2 << 20).read_to_end(&mut bytes));
    read.map(|_| Some(bytes)).map_err(unreadable)
}

fn read_side(path: &Path, part: &Part) -> Result<Option<Vec<u8>>, String> {
    side_bytes(path)?.map(|bytes| side_file::check(&bytes, part).map(|()| bytes)).transpose()
}

/// Whoever deletes an image wants a new chip, not the old one's registers, OTP and wear.
fn discard_side(path: &Path) -> Result<Option<Vec<u8>>, String> {
    match side_bytes(path)? {
        None => {}
        Some(bytes) if bytes.starts_with(side_file::MAGIC) => {
            fs::remove_file(path).map_err(|error| format!("cannot be removed: {error}"))?;
        }
        Some(_) => return Err("is damaged, or is not a side file".into()),
    }
    Ok(None)
}

//! A twin's `--image`, if it has one, with errors that name the file.

use std::path::{Path, PathBuf};

use nortwin::{Chip, Event};
use nortwin_formats::WholeFile;
use nortwin_formats::chip_file::ChipFile;

use crate::failure::Failure;

#[derive(Default)]
pub(crate) struct Stored(Option<(ChipFile, PathBuf)>);

impl Stored {
    /// Loads the chip and becomes its observer. Every event goes on to `show`.
    pub(crate) fn open(
        path: Option<&Path>,
        chip: &mut Chip,
        mut show: impl FnMut(&Event) + Send + 'static,
    ) -> Result<Self, Failure> {
        let Some(path) = path else {
            chip.set_observer(show);
            return Ok(Self(None));
        };
        // A link may lead to an image that does not exist yet.
        let target = WholeFile::target(path).unwrap_or_else(|_| path.to_owned());
        let file = ChipFile::open(target, chip).map_err(|error| Failure::reading(path, error))?;
        let mut watch = file.watcher();
        chip.set_observer(move |event| {
            watch(event);
            show(event);
        });
        Ok(Self(Some((file, path.to_owned()))))
    }

    pub(crate) fn has_file(&self) -> bool {
        self.0.is_some()
    }

    /// Stores the cycles that have ended.
    pub(crate) fn store(&mut self, chip: &Chip) -> Result<(), Failure> {
        let Some((file, path)) = &mut self.0 else { return Ok(()) };
        file.store(chip).map_err(|error| Failure::writing(path, error))
    }

    /// Stores everything, also what was changed without a cycle. A running cycle ends unseen.
    pub(crate) fn close(self, chip: &mut Chip) -> Result<(), Failure> {
        let Some((mut file, path)) = self.0 else { return Ok(()) };
        chip.set_observer(file.watcher());
        let closed = file.store_all(chip).and_then(|()| file.close(chip));
        closed.map_err(|error| Failure::writing(&path, error))
    }
}

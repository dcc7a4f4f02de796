//! Stored chips.

use std::path::PathBuf;
use std::sync::{Mutex, MutexGuard, PoisonError};

use nortwin_formats::chip_file;
use pyo3::prelude::*;

use crate::chip::Chip;
use crate::files::os_error;

/// Keeps a chip in an image file, for `python -m nortwin.spidev --image`. It is not public.
#[pyclass(module = "nortwin._native", frozen)]
pub(crate) struct ChipFile {
    path: PathBuf,
    chip: Py<Chip>,
    file: Mutex<Option<chip_file::ChipFile>>,
}

impl ChipFile {
    fn file(&self) -> MutexGuard<'_, Option<chip_file::ChipFile>> {
        self.file.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

#[pymethods]
impl ChipFile {
    #[new]
    fn new(path: PathBuf, chip: Py<Chip>) -> PyResult<Self> {
        let file = chip.get().with(|chip| {
            let file = chip_file::ChipFile::open(&path, chip)?;
            chip.set_observer(file.watcher());
            Ok(file)
        })?;
        let file = file.map_err(|error| os_error(&path, error))?;
        Ok(Self { path, chip, file: Mutex::new(Some(file)) })
    }

    /// Writes the cycles that have ended.
    fn store(&self) -> PyResult<()> {
        let Some(file) = &mut *self.file() else { return Ok(()) };
        self.chip.get().with(|chip| file.store(chip))?.map_err(|error| os_error(&self.path, error))
    }

    /// Lets a running cycle end, stores it and unlocks the file.
    fn close(&self) -> PyResult<()> {
        let Some(file) = self.file().take() else { return Ok(()) };
        self.chip.get().with(|chip| file.close(chip))?.map_err(|error| os_error(&self.path, error))
    }
}

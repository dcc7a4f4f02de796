//! Errors of files as Python's exceptions.

use std::path::Path;

use nortwin_formats::Error;
use pyo3::exceptions::PyOSError;
use pyo3::prelude::*;

use crate::arguments::refused;

pub(crate) fn os_error(path: &Path, error: Error) -> PyErr {
    PyOSError::new_err(format!("{}: {error}", path.display()))
}

/// Python's own `OSError` if the file does not open, and else a `ValueError` for what it holds.
pub(crate) fn load_error(py: Python<'_>, path: &Path, error: Error) -> PyErr {
    // Opening a pipe a second time would wait for another writer.
    let is_special = path.metadata().is_ok_and(|file| !file.is_file() && !file.is_dir());
    let open =
        || py.import("io")?.call_method1("FileIO", (path.as_os_str(),))?.call_method0("close");
    let unopened = if is_special { None } else { open().err() };
    unopened.unwrap_or_else(|| refused(format!("{}: {error}", path.display())))
}

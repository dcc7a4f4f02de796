//! The HTML report of what a chip has seen.

use std::ffi::c_char;
use std::io;
use std::mem::MaybeUninit;
use std::path::Path;
use std::sync::{Arc, Mutex, PoisonError};

use nortwin::Chip;
use nortwin_formats::WholeFile;
use nortwin_formats::output::Recording;

use crate::arguments::{self, given, put};
use crate::chip::{ChipToChange, NortwinChip, with};
use crate::contents::keep_thread_reachable;
use crate::result::{NortwinResult, guard};

/// Keeps a chip's transactions, cycles and findings for a report, in bounded memory.
pub struct NortwinRecorder(Arc<Mutex<Recording>>);

impl NortwinRecorder {
    fn watching(chip: &mut Chip, title: &str) -> Self {
        let recording = Arc::new(Mutex::new(Recording::new(chip.part(), title)));
        let until_freed = Arc::downgrade(&recording);
        chip.set_observer(move |event| {
            if let Some(recording) = until_freed.upgrade() {
                recording.lock().unwrap_or_else(PoisonError::into_inner).add(event);
            }
        });
        Self(recording)
    }

    fn write(&self, chip: &Chip, path: &Path) -> io::Result<()> {
        let mut file = WholeFile::create(path)?;
        self.0.lock().unwrap_or_else(PoisonError::into_inner).write(&mut file, chip)?;
        file.commit()
    }
}

/// Records a chip from now on, in place of any earlier recorder. `title` heads the report.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nortwin_recorder_new(
    chip: ChipToChange<'_>,
    title: *const c_char,
    recorder: Option<&mut MaybeUninit<Box<NortwinRecorder>>>,
) -> NortwinResult {
    guard(|| {
        // SAFETY: the crate's contract.
        let title = unsafe { arguments::text(title, "title") }?;
        put(recorder, || with(chip, |chip| Box::new(NortwinRecorder::watching(chip, &title))))
    })
}

/// Frees a recorder, before or after its chip, or does nothing to NULL.
#[unsafe(no_mangle)]
pub extern "C" fn nortwin_recorder_free(recorder: Option<Box<NortwinRecorder>>) {
    drop(recorder);
}

/// Writes the HTML report of the recorder's chip so far. The recording goes on.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nortwin_recorder_write_report(
    recorder: Option<&NortwinRecorder>,
    chip: Option<&NortwinChip>,
    path: *const c_char,
) -> NortwinResult {
    guard(|| {
        // SAFETY: the crate's contract.
        let (recorder, path) = (given(recorder, "recorder")?, unsafe { arguments::path(path) }?);
        keep_thread_reachable();
        with(chip, |chip| recorder.write(chip, &path))?.map_err(|error| {
            NortwinResult::NortwinFileError.because(format_args!("{path:?}: {error}"))
        })
    })
}

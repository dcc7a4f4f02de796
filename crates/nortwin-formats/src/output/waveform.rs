//! `--vcd`.

use std::io::{self, Write};
use std::path::PathBuf;

use nortwin::{Part, Time};

use super::item::{Item, Place};
use super::sink::{Destination, Error, Sink};
use super::summary::Summary;
use super::words::printable;
use crate::waveform::Writer;

pub(super) struct Waveform<F: Destination> {
    writer: Writer<F>,
    path: PathBuf,
}

impl<F: Destination> Waveform<F> {
    pub(super) fn new(file: F, part: &'static Part) -> Result<Self, Error> {
        let path = file.path().to_owned();
        let writer = Writer::new(file, part).map_err(|error| Error::writing(&path, error))?;
        Ok(Self { writer, path })
    }
}

impl<F: Destination> Sink for Waveform<F> {
    fn take(&mut self, item: Item, _: &Place) -> Result<(), Error> {
        let Item::Event(event) = item else { return Ok(()) };
        self.writer.event(event).map_err(|error| Error::writing(&self.path, error))
    }

    fn finish(self: Box<Self>, summary: &Summary) -> Result<(), Error> {
        let Self { writer, path } = *self;
        writer.finish(summary.elapsed).map_err(|error| Error::writing(&path, error))?.commit()?;
        // sigrok makes a sample of every nanosecond, and would seem to hang.
        if summary.elapsed >= Time::from_secs(1) {
            let _ = writeln!(
                io::stderr(),
                "note: {} spans {}; give sigrok-cli `-I vcd:compress=1000` to skip the waits",
                printable(&path.display().to_string()),
                summary.elapsed
            );
        }
        Ok(())
    }
}

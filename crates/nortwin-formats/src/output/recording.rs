//! The report of a run that has no set end, as in an emulator.

use std::io::{self, Write};

use nortwin::{Chip, Event, Part};

use super::item::{Item, Place};
use super::report::Draft;
use super::summary::Summary;

/// Gathers a chip's events, and writes the HTML report of them so far as often as it is asked.
pub struct Recording {
    draft: Draft,
    summary: Summary,
}

impl Recording {
    /// `title` is the report's heading.
    pub fn new(part: &'static Part, title: &str) -> Self {
        Self { draft: Draft::new(title, part), summary: Summary::new(part) }
    }

    /// For the chip's observer to call.
    pub fn add(&mut self, event: &Event) {
        let place = Place::default();
        self.summary.count(Item::Event(event), &place);
        self.draft.add(event, &place);
    }

    /// Writes the report up to the chip's present.
    pub fn write(&self, out: &mut impl Write, chip: &Chip) -> io::Result<()> {
        let mut summary = self.summary.clone();
        summary.close(chip.now(), Some(chip));
        self.draft.clone().write(out, &summary)
    }
}

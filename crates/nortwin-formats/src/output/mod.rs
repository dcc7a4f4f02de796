//! The ways out for a chip's events: a transcript or a log of findings, JSON, a waveform, a report.
//!
//! The command, the C library and the Verilog model share these. They are no stable interface.

mod console;
mod findings;
mod item;
mod json;
mod recording;
mod registers;
mod report;
mod rows;
mod sink;
mod summary;
mod transcript;
mod waveform;
pub mod words;

use std::io::Write;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use nortwin::{Chip, Event, Part, Rule, Time};

use self::console::Screen;
use self::item::{Item, Place};
pub use self::recording::Recording;
use self::sink::Sink;
pub use self::sink::{Destination, Error};
use self::summary::Summary;
pub use self::summary::Verdict;

/// What a command prints as it goes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Console {
    /// Every transaction, on stdout.
    Transcript,
    /// The findings alone, on stdout at the end, by whose doing they are.
    Findings,
    /// The findings alone, on stderr as they happen.
    Log,
    /// JSON Lines, on stdout.
    Json,
}

/// A command's open outputs, which it shares with the chip's observer.
pub struct Outputs(Arc<Mutex<State>>);

struct State {
    sinks: Vec<Box<dyn Sink>>,
    summary: Summary,
    place: Place,
    /// An observer cannot fail, so the first failure waits here.
    failure: Option<Error>,
}

impl State {
    fn take(&mut self, item: Item) {
        self.summary.count(item, &self.place);
        // One that fails is dropped, so that no file with a gap in it is ever put in place.
        self.sinks.retain_mut(|sink| match sink.take(item, &self.place) {
            Ok(()) => true,
            Err(failure) => {
                self.failure.get_or_insert(failure);
                false
            }
        });
    }
}

fn lock(state: &Mutex<State>) -> MutexGuard<'_, State> {
    state.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Outputs {
    /// Outputs that only count, until some are added. They finish in the order of adding.
    pub fn new(part: &'static Part) -> Self {
        let summary = Summary::new(part);
        let state = State { sinks: Vec::new(), summary, place: Place::default(), failure: None };
        Self(Arc::new(Mutex::new(state)))
    }

    /// Adds a VCD file.
    pub fn add_waveform(&self, file: impl Destination) -> Result<(), Error> {
        self.add(waveform::Waveform::new(file, self.part())?);
        Ok(())
    }

    /// Adds an HTML report under this heading.
    pub fn add_report(&self, file: impl Destination, title: &str) {
        self.add(report::Report::new(file, title, self.part()));
    }

    /// Adds one of the forms for stdout or stderr.
    pub fn add_console(&self, console: Console) {
        match console {
            Console::Transcript => {
                self.add(transcript::Transcript::new(Screen::stdout(), self.part()))
            }
            Console::Findings => self.add(findings::Grouped::default()),
            Console::Log => self.add(findings::Log::new()),
            Console::Json => self.add(json::Json::new()),
        }
    }

    /// Adds a transcript in plain text, which `stream` is given at each [`flush`](Self::flush).
    pub fn add_transcript(&self, stream: impl Write + Send + 'static) {
        self.add(transcript::Transcript::new(Screen::plain(Box::new(stream)), self.part()));
    }

    fn part(&self) -> &'static Part {
        lock(&self.0).summary.part
    }

    fn add(&self, sink: impl Sink + 'static) {
        lock(&self.0).sinks.push(Box::new(sink));
    }

    /// For [`Chip::set_observer`].
    pub fn observer(&self) -> impl FnMut(&Event) + Send + use<> {
        let state = Arc::clone(&self.0);
        move |event| lock(&state).take(Item::Event(event))
    }

    /// Adds a hint or a caveat to the summary.
    pub fn remark(&self, text: &str) {
        lock(&self.0).summary.remarks.push(text.into());
    }

    /// Fails the run whatever its findings. The first reason, a few words, stands by the verdict.
    pub fn fail(&self, reason: &'static str) {
        lock(&self.0).summary.failure.get_or_insert(reason);
    }

    /// Ties what follows to a script's line, which expects findings of these rules.
    pub fn begin_statement(&self, line: u64, expected: &[Rule]) {
        lock(&self.0).place = Place { line: Some(line), expected: expected.to_vec() };
    }

    /// Shows a script's `echo`.
    pub fn heading(&self, text: &str) {
        lock(&self.0).take(Item::Heading(text));
    }

    /// Shows and counts an `expect` that was not met.
    pub fn failed_expect(&self, message: &str) {
        lock(&self.0).take(Item::FailedExpect(message));
    }

    /// The failure of a write since the last call, if there was one.
    pub fn status(&self) -> Result<(), Error> {
        lock(&self.0).failure.take().map_or(Ok(()), Err)
    }

    /// Shows all that is held back.
    pub fn flush(&self) -> Result<(), Error> {
        lock(&self.0).sinks.iter_mut().try_for_each(|sink| sink.flush())
    }

    /// Puts the files in place and prints the summary. A capture has no `chip` to ask about wear,
    /// protection and charge, so there they come from the events, as far as those tell.
    pub fn finish(self, elapsed: Time, chip: Option<&Chip>) -> Result<Verdict, Error> {
        let state = &mut *lock(&self.0);
        state.summary.close(elapsed, chip);
        for sink in state.sinks.drain(..) {
            state.failure = state.failure.take().or(sink.finish(&state.summary).err());
        }
        state.failure.take().map_or(Ok(state.summary.verdict()), Err)
    }
}

//! Keeps the marks of a run for later, or for another process. Each is stored as what has changed
//! since the one before, in a spool, so that memory does not grow with their number.

use std::io::{self, BufWriter, Write};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use super::guard::lock;
use super::plan::Plan;
use super::point::{Moment, harshness};
use super::promises::{Notes, Promises};
use super::spool::{self, Outlet, Spool};
use super::survey::{Mark, survey};
use crate::chip::state::outage::{Changes, Outage};
use crate::{Chip, Tearing, Twin};

/// A parent tells a slow workload from a hung one by what arrives.
const LONGEST_SILENCE: Duration = Duration::from_millis(20);

/// How records are kept.
pub(super) enum Shelf<R> {
    /// In the journal, as bytes.
    Bytes { encode: fn(&R) -> io::Result<Vec<u8>>, decode: fn(&[u8]) -> io::Result<R> },
    /// Beside it, in the order in which they were set.
    Memory(Arc<Mutex<Vec<Arc<R>>>>),
}

impl<R> Shelf<R> {
    pub(super) fn in_memory() -> Self {
        Self::Memory(Arc::default())
    }

    pub(super) fn as_bytes() -> Self
    where
        R: Serialize + DeserializeOwned,
    {
        Self::Bytes { encode: spool::encode, decode: spool::decode }
    }

    fn share(&self) -> Self {
        match self {
            &Self::Bytes { encode, decode } => Self::Bytes { encode, decode },
            Self::Memory(records) => Self::Memory(records.clone()),
        }
    }

    fn put(&self, record: &Arc<R>) -> io::Result<Vec<u8>> {
        match self {
            Self::Bytes { encode, .. } => encode(record).map_err(blame_record),
            Self::Memory(records) => {
                let mut records = lock(records);
                records.push(record.clone());
                spool::encode(&(records.len() - 1))
            }
        }
    }

    fn get(&self, bytes: &[u8]) -> io::Result<Arc<R>> {
        match self {
            Self::Bytes { decode, .. } => decode(bytes).map(Arc::new).map_err(blame_record),
            Self::Memory(records) => Ok(lock(records)[spool::decode::<usize>(bytes)?].clone()),
        }
    }
}

fn blame_record(error: io::Error) -> io::Error {
    io::Error::other(format!("the record cannot be sent to another process: {error}"))
}

#[derive(Serialize, Deserialize)]
struct Entry {
    cycle: u64,
    moment: u16,
    interrupted: Option<usize>,
    chip: Changes,
    /// These two are there if they have changed.
    record: Option<Vec<u8>>,
    step: Option<String>,
}

struct Writer<R> {
    outlet: BufWriter<Outlet>,
    flushed: Instant,
    shelf: Shelf<R>,
    outage: Arc<Outage>,
    notes: Option<Notes<R>>,
    result: io::Result<()>,
}

impl<R> Writer<R> {
    fn write(&mut self, mark: Mark, notes: Notes<R>) -> io::Result<()> {
        let old = self.notes.as_ref();
        let has_record = old.is_some_and(|old| Arc::ptr_eq(&old.record, &notes.record));
        let has_step = old.is_some_and(|old| old.step == notes.step);
        let entry = Entry {
            cycle: mark.cycle,
            moment: mark.moment.number(),
            interrupted: mark.interrupted.map(harshness),
            chip: mark.outage.changes_since(&self.outage).map_err(io::Error::other)?,
            record: (!has_record).then(|| self.shelf.put(&notes.record)).transpose()?,
            step: notes.step.as_deref().filter(|_| !has_step).map(String::from),
        };
        spool::send(&mut self.outlet, &entry)?;
        (self.outage, self.notes) = (mark.outage, Some(notes));
        if mark.moment == Moment::End || self.flushed.elapsed() > LONGEST_SILENCE {
            self.outlet.flush()?;
            self.flushed = Instant::now();
        }
        Ok(())
    }
}

/// Runs `code` on the twin, and writes the journal of it to `outlet`.
pub(super) fn write<R: Clone + Send + Sync + 'static, T>(
    outlet: Outlet,
    (twin, plan): (&Twin, &Plan),
    (promises, shelf): (&Promises<R>, &Shelf<R>),
    code: impl FnOnce() -> T,
) -> io::Result<T> {
    let writer = Arc::new(Mutex::new(Writer {
        outlet: BufWriter::new(outlet),
        flushed: Instant::now(),
        shelf: shelf.share(),
        outage: Arc::new(twin.lock().chip.outage()),
        notes: None,
        result: Ok(()),
    }));
    let (shared, promises) = (writer.clone(), promises.clone());
    let keep = move |mark| {
        let writer = &mut *lock(&shared);
        if writer.result.is_ok() {
            writer.result = writer.write(mark, promises.snapshot());
        }
    };
    let returned = survey(twin, plan, keep, code);
    std::mem::replace(&mut lock(&writer).result, Ok(())).map(|()| returned)
}

/// Passes each mark of a run that began with `start` to `found`.
pub(super) fn read<R: Default>(
    journal: &Spool,
    start: &Chip,
    shelf: &Shelf<R>,
    mut found: impl FnMut(Mark, &Notes<R>) -> io::Result<()>,
) -> io::Result<()> {
    let (mut outage, mut notes) = (Arc::new(start.outage()), Notes::default());
    journal.read(|entry: Entry| {
        outage = Arc::new(outage.with_changes(entry.chip));
        if let Some(record) = entry.record {
            notes.record = shelf.get(&record)?;
        }
        notes.step = entry.step.map(Arc::from).or(notes.step.take());
        let moment = Moment::from_number(entry.moment).ok_or(io::ErrorKind::InvalidData)?;
        let interrupted = entry.interrupted.map(|place| Tearing::ALL[place]);
        found(Mark { cycle: entry.cycle, moment, outage: outage.clone(), interrupted }, &notes)
    })
}

//! The workload and the check that a store and its steps make.

use std::collections::{BTreeMap, BTreeSet};
use std::error::Error as AnyError;

use super::history::History;
use super::interface::Store;
use super::restart::Restart;
use super::steps::{Step, Steps};
use crate::Twin;
use crate::explore::failure::Error;
use crate::explore::guard::{Outcome, describe_error};
use crate::explore::journal::Shelf;
use crate::explore::promises::Promises;
use crate::explore::report::Report;
use crate::explore::run::start;
use crate::explore::settings::{Explorer, Options};
use crate::explore::survey::end_survey;

type Contents<'a> = BTreeMap<&'a str, Option<Vec<u8>>>;

impl<Records> Explorer<Records> {
    /// Runs `steps` on a key-value store, and holds it to four promises after each cut:
    ///
    /// 1. What was acknowledged is there.
    /// 2. What was in flight is old or new.
    /// 3. Nothing else appears.
    /// 4. The store takes more writes, and has them and all the rest after one more restart.
    ///
    /// `mount` starts the store as your firmware does at boot, on a blank chip too.
    ///
    /// ```
    /// use std::error::Error;
    ///
    /// use nortwin::explore::{Explorer, Outcome, Steps, Store};
    /// use nortwin::{M25PE80, Twin};
    ///
    /// /// Keeps one byte, and erases it to change it.
    /// struct OneCopy(Twin);
    ///
    /// impl Store for OneCopy {
    ///     fn read(&mut self, _: &str) -> Result<Option<Vec<u8>>, Box<dyn Error>> {
    ///         let mut byte = [0];
    ///         self.0.with(|chip| chip.block_read(0, &mut byte))?;
    ///         Ok((byte != [0xFF]).then(|| byte.to_vec()))
    ///     }
    ///
    ///     fn write(&mut self, _: &str, value: &[u8]) -> Outcome {
    ///         self.0.with(|chip| chip.block_erase(0, 4096))?;
    ///         Ok(self.0.with(|chip| chip.block_program(0, value))?)
    ///     }
    /// }
    ///
    /// let mut steps = Steps::new();
    /// steps.write("volume", [3]).write("volume", [4]);
    /// let explorer = Explorer::new(&M25PE80).all_policies(true);
    /// let error = explorer.run_key_values(&steps, |twin| Ok(OneCopy(twin.clone()))).unwrap_err();
    /// assert!(error.failure().unwrap().cause.starts_with("the key \"volume\" is gone"));
    /// ```
    pub fn run_key_values<S: Store>(
        &self,
        steps: &Steps,
        mount: impl Fn(&Twin) -> Result<S, Box<dyn AnyError>> + Sync,
    ) -> Result<Report, Error> {
        Subject::explore(&self.options, steps, &mount, false)
    }

    /// Like [`run_key_values`](Self::run_key_values), for a file system. A file that was being made
    /// may also be found empty, since opening it and writing it are two changes.
    pub fn run_files<S: Store>(
        &self,
        steps: &Steps,
        mount: impl Fn(&Twin) -> Result<S, Box<dyn AnyError>> + Sync,
    ) -> Result<Report, Error> {
        Subject::explore(&self.options, steps, &mount, true)
    }
}

type Mount<'a, S> = &'a (dyn Fn(&Twin) -> Result<S, Box<dyn AnyError>> + Sync);

/// Its record is the number of the step under way: 0 in the first mount, and one past the last
/// step at the end.
struct Subject<'a, S> {
    options: &'a Options,
    steps: &'a Steps,
    history: History<'a>,
    mount: Mount<'a, S>,
    has_files: bool,
}

fn failed(what: impl std::fmt::Display) -> impl FnOnce(Box<dyn AnyError>) -> String {
    move |error| format!("{what} failed: {}", describe_error(&*error))
}

impl<'a, S: Store> Subject<'a, S> {
    fn explore(
        options: &'a Options,
        steps: &'a Steps,
        mount: Mount<'a, S>,
        has_files: bool,
    ) -> Result<Report, Error> {
        if steps.steps.is_empty() {
            return Err(Error::Setting("there are no steps to run".into()));
        }
        let history = History::of(steps).map_err(Error::Setting)?;
        let subject = Self { options, steps, history, mount, has_files };
        let workload = Box::new(|twin: &Twin, promises: &_| subject.workload(twin, promises));
        start(options, Shelf::as_bytes(), workload, &|twin, &step| subject.check(twin, step))
    }

    fn mounted(&self, twin: &Twin) -> Result<S, String> {
        (self.mount)(twin).map_err(failed("mounting"))
    }

    fn named(&self, name: &str) -> String {
        format!("the {} {name:?}", if self.has_files { "file" } else { "key" })
    }

    fn workload(&self, twin: &Twin, promises: &Promises<usize>) -> Outcome {
        // Findings from setting the chip up are not the store's.
        let cycles_before = twin.with(|chip| {
            chip.take_findings();
            chip.stats().cycles
        });
        promises.step("the first mount");
        let mut store = self.mounted(twin)?;
        for (step, number) in self.steps.steps.iter().zip(1..) {
            promises.set(number);
            promises.step(format_args!("{number}, {step}"));
            let done = match step {
                Step::Write(name, value) => store.write(name, value),
                Step::Append(name, value) => store.append(name, value),
                Step::Rename(from, to) => store.rename(from, to),
                Step::Remove(name) => store.remove(name),
                Step::Remount => {
                    drop(store);
                    store = self.mounted(twin)?;
                    Ok(())
                }
            };
            done.map_err(failed(format_args!("step {number}, to {step},")))?;
        }
        promises.set(self.steps.steps.len() + 1);
        promises.step("after the last");
        let has_changes = self.steps.steps.iter().any(|step| !matches!(step, Step::Remount));
        match twin.findings() {
            findings if findings.errors() > 0 => {
                Err(format!("the chip has findings:\n{findings}").into())
            }
            _ if has_changes && twin.with(|chip| chip.stats().cycles) == cycles_before => {
                let why = "the steps started no program or erase on the explorer's chip. Use the \
                           chip that mount is given";
                Err(why.into())
            }
            _ => Ok(()),
        }
    }

    fn check(&self, twin: &Twin, step: usize) -> Outcome {
        let boot = |twin: &Twin| {
            let contents = self.contents(&mut self.mounted(twin)?)?;
            Ok(Vec::from_iter(contents.into_values()))
        };
        let restart = (self.steps.writes_after > 0)
            .then(|| Restart::prepare(self.options, twin, boot))
            .transpose()?;
        let mut store = self.mounted(twin)?;
        let mut contents = self.contents(&mut store)?;
        self.compare(&contents, step)?;
        // What follows changes the store, so the promises would not hold after a cut in it.
        end_survey(twin);
        let Some(restart) = restart else { return Ok(()) };
        let written = self.write_more(&mut store, &mut contents, step)?;
        drop(store);
        let later = restart.run(twin);
        let later = later.map_err(|why| format!("at the restart after the recovery, {why}"))?;
        let Some(((name, _), found)) =
            contents.iter().zip(later).find(|((_, due), found)| *due != found)
        else {
            return Ok(());
        };
        let (thing, fate) =
            (self.named(name), if found.is_some() { "had changed" } else { "was gone" });
        let since = if written.contains(name) { "was written" } else { "was right" };
        Err(format!("{thing} {since} after the recovery, and {fate} at the next restart").into())
    }

    fn contents(&self, store: &mut S) -> Result<Contents<'a>, String> {
        let mut contents = Contents::new();
        for name in self.history.names() {
            let value = store
                .read(name)
                .map_err(|error| failed(format_args!("reading {}", self.named(name)))(error))?;
            contents.insert(name, value);
        }
        let Some(listed) = store.names().map_err(failed("listing"))? else { return Ok(contents) };
        let listed = BTreeSet::from_iter(listed.iter().map(String::as_str));
        for name in listed.iter().chain(contents.keys()) {
            let fault = match (listed.contains(name), contents.get(name).map(Option::is_some)) {
                (true, None) => "is listed, and was never written",
                (true, Some(false)) => "is listed, and cannot be read",
                (false, Some(true)) => "can be read, and is not listed",
                _ => continue,
            };
            return Err(format!("{} {fault}", self.named(name)));
        }
        Ok(contents)
    }

    /// The contents must be as they were before the step under way, or as they are after it.
    fn compare(&self, contents: &Contents<'_>, step: usize) -> Result<(), String> {
        let acknowledged = step.saturating_sub(1);
        let being_made = match step.checked_sub(1).and_then(|index| self.steps.steps.get(index)) {
            Some(Step::Write(name, _) | Step::Append(name, _)) if self.has_files => Some(&name[..]),
            _ => None,
        };
        let is_old = |name: &str, found: Option<&[u8]>| match self.history.after(acknowledged, name)
        {
            None if being_made == Some(name) => found.is_none_or(<[u8]>::is_empty),
            old => found == old,
        };
        let is_new = |name: &str, found: Option<&[u8]>| found == self.history.after(step, name);
        let all = || contents.iter().map(|(&name, found)| (name, found.as_deref()));
        if all().all(|(name, found)| is_old(name, found))
            || all().all(|(name, found)| is_new(name, found))
        {
            return Ok(());
        }
        match all().find(|&(name, found)| !is_old(name, found) && !is_new(name, found)) {
            Some((name, found)) => {
                Err(format!("{} {}", self.named(name), self.diagnose(name, found, acknowledged)))
            }
            None => {
                Err("the rename is half done: one name is as before it, and one as after".into())
            }
        }
    }

    fn diagnose(&self, name: &str, found: Option<&[u8]>, acknowledged: usize) -> String {
        let mut past = self.history.until(acknowledged, name);
        let latest = past.next();
        let source = past.find(|earlier| earlier.1 == found).map(|earlier| earlier.0);
        match (latest, found, source) {
            (Some((0, _)), None, _) => "is gone, though it was given".into(),
            (Some((step, _)), None, _) => format!("is gone, though step {step} was acknowledged"),
            (Some((step, None)), _, Some(_)) => format!("is back, though step {step} removed it"),
            (Some((step, _)), _, Some(source)) => format!(
                "went back to its value of step {source}, though step {step} was acknowledged"
            ),
            (_, found, _) => {
                let size = found.map_or(0, <[u8]>::len);
                format!("holds a value that was never written to it, of size {size}")
            }
        }
    }

    /// Goes on with the workload, round and round, and gives the names that it wrote. It starts after
    /// a write that was cut, since the same bytes again might mend what they had torn. It never
    /// has the store hold more than the workload did.
    fn write_more(
        &self,
        store: &mut S,
        contents: &mut Contents<'a>,
        step: usize,
    ) -> Result<BTreeSet<&'a str>, String> {
        let steps = &self.steps.steps[..];
        let was_write = |index: &usize| steps.get(*index).is_some_and(|it| it.written().is_some());
        let first = step.checked_sub(1).filter(|cut| !was_write(cut)).unwrap_or(step);
        let to_do = steps.iter().skip(first).map(|step| (step, false));
        let again = steps.iter().filter(|it| it.written().is_some()).map(|step| (step, true));
        let (mut written, mut writes) = (BTreeSet::new(), 0);
        for (step, is_again) in to_do.chain(again.cycle()) {
            if writes == self.steps.writes_after {
                break;
            }
            let blame = |error| failed(format_args!("after the recovery, trying to {step}"))(error);
            match (step, step.written()) {
                (Step::Remove(name), _) if contents[&name[..]].is_some() => {
                    store.remove(name).map_err(blame)?;
                    contents.insert(name, None);
                }
                (Step::Rename(from, to), _) if contents[&from[..]].is_some() => {
                    store.rename(from, to).map_err(blame)?;
                    let value = contents.insert(from, None).flatten();
                    contents.insert(to, value);
                }
                (_, Some(write)) => {
                    let (name, value) = if is_again { within(contents, write) } else { write };
                    self.write_anew(store, contents, name, value)?;
                    written.insert(name);
                    writes += 1;
                }
                _ => {}
            }
        }
        Ok(written)
    }

    fn write_anew(
        &self,
        store: &mut S,
        contents: &mut Contents<'a>,
        name: &'a str,
        value: &[u8],
    ) -> Result<(), String> {
        let mut value = value.to_vec();
        // A write that changes nothing could be lost unseen.
        if contents[name].as_ref() == Some(&value)
            && let Some(last) = value.last_mut()
        {
            *last ^= 1;
        }
        store.write(name, &value).map_err(|error| {
            failed(format_args!("after the recovery, writing {}", self.named(name)))(error)
        })?;
        contents.insert(name, Some(value));
        Ok(())
    }
}

/// The nearest write that takes no more room: one that replaces what is there, if anything is.
fn within<'a>(contents: &Contents<'a>, (name, value): (&'a str, &'a [u8])) -> (&'a str, &'a [u8]) {
    let own = contents.get_key_value(name).into_iter();
    match own.chain(contents).find_map(|(&name, held)| Some((name, held.as_ref()?.len()))) {
        Some((name, room)) => (name, &value[..value.len().min(room)]),
        None => (name, value),
    }
}

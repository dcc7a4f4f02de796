//! The workload and the check that a store and its steps make.

use std::collections::{BTreeMap, BTreeSet};
use std::error::Error as AnyError;

use super::history::History;
use super::interface::Store;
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
        options: &Options,
        steps: &'a Steps,
        mount: Mount<'a, S>,
        has_files: bool,
    ) -> Result<Report, Error> {
        if steps.steps.is_empty() {
            return Err(Error::Setting("there are no steps to run".into()));
        }
        let history = History::of(steps).map_err(Error::Setting)?;
        let subject = Self { steps, history, mount, has_files };
        let workload = |twin: &Twin, promises: &_| subject.workload(twin, promises);
        start(options, Shelf::as_bytes(), workload, &|twin, &step| subject.check(twin, step))
    }

    fn mounted(&self, twin: &Twin) -> Result<S, String> {
        (self.mount)(twin).map_err(failed("mounting"))
    }

    fn named(&self, name: &str) -> String {
        format!("the {} {name:?}", if self.has_files { "file" } else { "key" })
    }

    fn workload(&self, twin: &Twin, promises: &Promises<usize>) -> Outcome {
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
        match twin.findings() {
            findings if findings.errors() > 0 => {
                Err(format!("the chip has findings:\n{findings}").into())
            }
            _ => Ok(()),
        }
    }

    fn check(&self, twin: &Twin, step: usize) -> Outcome {
        let mut store = self.mounted(twin)?;
        let mut contents = self.contents(&mut store)?;
        self.compare(&contents, step)?;
        // What follows changes the store, so the promises would not hold after a cut in it.
        end_survey(twin);
        if self.steps.writes_after == 0 {
            return Ok(());
        }
        let written = self.write_more(&mut store, &mut contents, step)?;
        drop(store);
        twin.with(|chip| {
            chip.power_off();
            chip.power_on();
            chip.wait_ready();
        });
        let later = self.mounted(twin).and_then(|mut store| self.contents(&mut store));
        let later = later.map_err(|why| format!("at the restart after the recovery, {why}"))?;
        let Some((name, found)) = later.iter().find(|(name, found)| contents[*name] != **found)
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

    /// Goes on with the workload's writes, round and round, and gives their names. It starts after
    /// the step that was cut, since the same bytes again might mend what they had torn.
    fn write_more(
        &self,
        store: &mut S,
        contents: &mut Contents<'a>,
        step: usize,
    ) -> Result<BTreeSet<&'a str>, String> {
        let (done, to_do) = self.steps.steps.split_at(step.min(self.steps.steps.len()));
        let writes = to_do.iter().chain(done).filter_map(|step| match step {
            Step::Write(name, value) | Step::Append(name, value) => Some((&name[..], value)),
            _ => None,
        });
        let mut written = BTreeSet::new();
        for (name, value) in writes.cycle().take(self.steps.writes_after) {
            let mut value = value.clone();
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
            written.insert(name);
        }
        Ok(written)
    }
}

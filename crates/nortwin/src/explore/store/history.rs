//! What each name holds after each step.

use std::collections::BTreeMap;

use super::steps::{Step, Steps};

/// The start of one of the history's buffers. Appends share theirs, so a log is kept once.
#[derive(Clone, Copy)]
struct Value {
    buffer: usize,
    len: usize,
}

#[derive(Default)]
pub(super) struct History<'a> {
    buffers: Vec<Vec<u8>>,
    /// Each change with the number of its step, which is 0 for what is given.
    changes: BTreeMap<&'a str, Vec<(usize, Option<Value>)>>,
}

impl<'a> History<'a> {
    pub(super) fn of(steps: &'a Steps) -> Result<Self, String> {
        let mut history = Self::default();
        for (name, bytes) in &steps.given {
            history.extend(0, name, None, bytes);
        }
        for (step, number) in steps.steps.iter().zip(1..) {
            let missing = || format!("step {number} is to {step}, which is not there by then");
            match step {
                Step::Write(name, bytes) => history.extend(number, name, None, bytes),
                Step::Append(name, bytes) => {
                    history.extend(number, name, history.latest(name), bytes);
                }
                Step::Rename(from, to) => {
                    let value = history.latest(from).ok_or_else(missing)?;
                    history.set(number, from, None);
                    history.set(number, to, Some(value));
                }
                Step::Remove(name) => {
                    history.latest(name).ok_or_else(missing)?;
                    history.set(number, name, None);
                }
                Step::Remount => {}
            }
        }
        Ok(history)
    }

    fn latest(&self, name: &str) -> Option<Value> {
        self.changes.get(name)?.last()?.1
    }

    fn set(&mut self, step: usize, name: &'a str, value: Option<Value>) {
        self.changes.entry(name).or_default().push((step, value));
    }

    fn extend(&mut self, step: usize, name: &'a str, start: Option<Value>, bytes: &[u8]) {
        let buffer = start.map_or(self.buffers.len(), |start| start.buffer);
        self.buffers.resize_with(self.buffers.len().max(buffer + 1), Vec::new);
        self.buffers[buffer].extend_from_slice(bytes);
        self.set(step, name, Some(Value { buffer, len: self.buffers[buffer].len() }));
    }

    pub(super) fn names(&self) -> impl Iterator<Item = &'a str> {
        self.changes.keys().copied()
    }

    /// What a name has held up to this step, the latest first, and the step that made it so.
    pub(super) fn until(
        &self,
        step: usize,
        name: &str,
    ) -> impl Iterator<Item = (usize, Option<&[u8]>)> {
        let changes = self.changes.get(name).map_or(&[][..], Vec::as_slice);
        let bytes = |value: Value| &self.buffers[value.buffer][..value.len];
        let so_far = &changes[..changes.partition_point(|change| change.0 <= step)];
        so_far.iter().rev().map(move |&(step, value)| (step, value.map(bytes)))
    }

    pub(super) fn after(&self, step: usize, name: &str) -> Option<&[u8]> {
        self.until(step, name).next()?.1
    }
}

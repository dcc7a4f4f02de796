//! Ready-made promises, for a store that is a Python object.

use std::error::Error;
use std::sync::OnceLock;

use nortwin::Twin;
use nortwin::explore::{self, Outcome, Store};
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyString, PyTuple};

use crate::arguments::Bytes;
use crate::chip::Chip;
use crate::handle::Handle;

/// What to do to a store, in order. Since the explorer knows the steps, it knows what must survive
/// each cut.
#[pyclass(module = "nortwin")]
pub(crate) struct Steps(pub(crate) explore::Steps);

#[pymethods]
impl Steps {
    #[new]
    fn new() -> Self {
        Self(explore::Steps::new())
    }

    /// Says that the store holds this before the first step: it is a default, or is in the image
    /// that the chip starts with.
    fn given(&mut self, name: &str, value: Bytes) {
        self.0.given(name, value.0);
    }

    /// Makes or replaces a value or a file.
    fn write(&mut self, name: &str, value: Bytes) {
        self.0.write(name, value.0);
    }

    /// Adds to the end of one, or makes it.
    fn append(&mut self, name: &str, value: Bytes) {
        self.0.append(name, value.0);
    }

    /// Gives one another name, in place of whatever had that name.
    fn rename(&mut self, old: &str, new: &str) {
        self.0.rename(old, new);
    }

    /// Removes one.
    fn remove(&mut self, name: &str) {
        self.0.remove(name);
    }

    /// Mounts the store again.
    fn remount(&mut self) {
        self.0.remount();
    }

    /// How many of the workload's next writes the store must take after each cut, and still hold
    /// after one more restart. The default is 3.
    fn writes_after(&mut self, writes: usize) {
        self.0.writes_after(writes);
    }
}

pub(crate) struct Mounted<'a> {
    /// See `Campaign::run_store`.
    call: &'a Py<PyAny>,
    /// The exception that has ended the campaign, if one has.
    raised: &'a OnceLock<PyErr>,
    chip: Py<Chip>,
    store: Option<Py<PyAny>>,
}

impl<'a> Mounted<'a> {
    pub(crate) fn new(
        twin: &Twin,
        call: &'a Py<PyAny>,
        raised: &'a OnceLock<PyErr>,
    ) -> Result<Self, Box<dyn Error>> {
        let chip = Python::attach(|py| Py::new(py, Chip(Handle::new(twin.clone()))))?;
        let mut mounted = Self { call, raised, chip, store: None };
        mounted.store = Some(mounted.call(&["mount"], None)?);
        Ok(mounted)
    }

    /// `words` are the method and the names that it takes.
    fn call(&self, words: &[&str], value: Option<&[u8]>) -> Result<Py<PyAny>, Box<dyn Error>> {
        if self.raised.get().is_some() {
            return Err("the campaign has ended".into());
        }
        let called = Python::attach(|py| {
            let store = self.store.as_ref().map_or(py.None(), |store| store.clone_ref(py));
            let mut arguments = vec![self.chip.bind(py).clone().into_any(), store.into_bound(py)];
            arguments.extend(words.iter().map(|word| PyString::new(py, word).into_any()));
            arguments.extend(value.map(|value| PyBytes::new(py, value).into_any()));
            self.call.call1(py, PyTuple::new(py, arguments)?)?.extract(py)
        });
        let (cause, result): (Option<String>, _) =
            called.map_err(|error: PyErr| self.raised.get_or_init(|| error).to_string())?;
        self.chip.get().0.stall().or(cause).map_or(Ok(result), |cause| Err(cause.into()))
    }
}

impl Store for Mounted<'_> {
    fn read(&mut self, name: &str) -> Result<Option<Vec<u8>>, Box<dyn Error>> {
        let value = self.call(&["read", name], None)?;
        Ok(Python::attach(|py| value.extract::<Option<Bytes>>(py))?.map(|value| value.0.to_vec()))
    }

    fn write(&mut self, name: &str, value: &[u8]) -> Outcome {
        self.call(&["write", name], Some(value)).map(drop)
    }

    fn append(&mut self, name: &str, value: &[u8]) -> Outcome {
        self.call(&["append", name], Some(value)).map(drop)
    }

    fn rename(&mut self, from: &str, to: &str) -> Outcome {
        self.call(&["rename", from, to], None).map(drop)
    }

    fn remove(&mut self, name: &str) -> Outcome {
        self.call(&["remove", name], None).map(drop)
    }

    fn names(&mut self) -> Result<Option<Vec<String>>, Box<dyn Error>> {
        let names = self.call(&["names"], None)?;
        Ok(Python::attach(|py| names.extract(py))?)
    }
}

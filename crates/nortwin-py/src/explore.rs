//! The power-cut explorer. `python/nortwin/_explore.py` is its public face.

use std::cell::Cell;
use std::path::PathBuf;
use std::sync::{Arc, OnceLock};
use std::time::Duration;

use nortwin::explore::{self, Explorer, Outcome, Promises, Report as Tried};
use nortwin::{Tearing, Twin};
use pyo3::exceptions::PyRuntimeError;
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyCFunction, PyTuple};

use crate::arguments::{Named, refused};
use crate::chip::Chip;
use crate::explore_results::{Cut, Kind, Report};
use crate::handle::{Handle, Stalled};
use crate::store::{Mounted, Steps};
use crate::time::Span;

/// How the workload's record is kept: as the object, or pickled for another process.
trait Record: Clone + Default + Send + Sync + 'static {
    fn keep(object: Bound<'_, PyAny>) -> PyResult<Self>;
    fn give<'py>(&self, py: Python<'py>) -> Option<Bound<'py, PyAny>>;
}

impl Record for Option<Arc<Py<PyAny>>> {
    fn keep(object: Bound<'_, PyAny>) -> PyResult<Self> {
        Ok(Some(Arc::new(object.unbind())))
    }

    fn give<'py>(&self, py: Python<'py>) -> Option<Bound<'py, PyAny>> {
        self.as_ref().map(|object| object.bind(py).clone())
    }
}

impl Record for Option<Vec<u8>> {
    fn keep(pickled: Bound<'_, PyAny>) -> PyResult<Self> {
        pickled.extract()
    }

    fn give<'py>(&self, py: Python<'py>) -> Option<Bound<'py, PyAny>> {
        self.as_ref().map(|pickled| PyBytes::new(py, pickled).into_any())
    }
}

thread_local! {
    /// What a signal's handler, such as Ctrl-C's, raised between two forks.
    static INTERRUPTION: Cell<Option<PyErr>> = const { Cell::new(None) };
}

/// Python must know of a fork, or the child would wait for threads that it does not have.
fn fork() -> std::io::Result<i32> {
    let forked = Python::attach(|py| {
        py.check_signals()?;
        py.import("nortwin._explore")?.call_method0("_fork")?.extract()
    });
    forked.map_err(|error: PyErr| {
        let why = std::io::Error::other(error.to_string());
        INTERRUPTION.set(Some(error));
        why
    })
}

/// The settings of a campaign, checked and ready to run. It is not public.
#[pyclass(module = "nortwin._native", frozen)]
pub(crate) struct Campaign {
    explorer: Explorer,
    isolate: bool,
}

#[pymethods]
impl Campaign {
    #[new]
    #[pyo3(signature = (chip, *, tearing, moments, seeds, budget, shard, replay, recovery_cuts,
        keep_going, cold_start, patience, isolate, timeout, threads, all_policies, sample,
        skip_repeats, json, html))]
    #[expect(clippy::too_many_arguments, reason = "they are keywords in Python")]
    fn new(
        chip: &Chip,
        tearing: Option<Named<Tearing>>,
        moments: u32,
        seeds: u32,
        budget: Option<u64>,
        shard: Option<(u64, u64)>,
        replay: Option<String>,
        recovery_cuts: bool,
        keep_going: bool,
        cold_start: bool,
        patience: (u64, Span),
        isolate: bool,
        timeout: f64,
        threads: usize,
        all_policies: bool,
        sample: Option<u64>,
        skip_repeats: bool,
        json: Option<PathBuf>,
        html: Option<PathBuf>,
    ) -> PyResult<Self> {
        const MOST_MOMENTS: u32 = 500;
        const MOST_SEEDS: u32 = 10_000;
        if moments > MOST_MOMENTS {
            return Err(refused(format!("moments must be at most {MOST_MOMENTS}")));
        } else if !(1..=MOST_SEEDS).contains(&seeds) {
            return Err(refused(format!("seeds must be from 1 to {MOST_SEEDS}")));
        }
        let timeout = Duration::try_from_secs_f64(timeout).ok().filter(|time| !time.is_zero());
        let timeout = timeout.ok_or_else(|| refused("timeout must be some seconds above 0"))?;
        // Python runs one thread at a time, and takes Ctrl-C only on its main one.
        let mut explorer = Explorer::new(chip.snapshot()?)
            .on_calling_thread(true)
            .moments(moments as u16)
            .seeds(seeds)
            .budget(budget.unwrap_or(u64::MAX))
            .recovery_cuts(recovery_cuts)
            .keep_going(keep_going)
            .cold_start(cold_start)
            .patience(patience.0, patience.1.0)
            .fork_with(fork)
            .timeout(timeout)
            .threads(threads)
            .all_policies(all_policies)
            .sample(sample.unwrap_or(0))
            .skip_repeats(skip_repeats);
        if let Some(path) = json {
            explorer = explorer.json(path);
        }
        if let Some(path) = html {
            explorer = explorer.html(path);
        }
        if let Some(Named(tearing)) = tearing {
            explorer = explorer.tearing(tearing);
        }
        if let Some((index, count)) = shard {
            explorer = explorer.shard(index, count);
        }
        if let Some(token) = replay {
            explorer = explorer.replay(token);
        }
        Ok(Self { explorer, isolate })
    }

    /// Calls `workload(chip, set_record, set_step)` once, and `check(chip, record)` for each cut. A
    /// check returns why it failed, or None. An exception from either ends the campaign and is
    /// raised. Under isolate a record is bytes.
    fn run(&self, py: Python<'_>, workload: Py<PyAny>, check: Py<PyAny>) -> PyResult<Results> {
        let calls = Calls { workload, check, raised: Raised::default() };
        let result = if self.isolate {
            self.explorer.clone().isolate(true).run::<Option<Vec<u8>>>(
                |twin, promises| calls.workload(twin, promises),
                |twin, record| calls.check(twin, record),
            )
        } else {
            self.explorer.run::<Option<Arc<Py<PyAny>>>>(
                |twin, promises| calls.workload(twin, promises),
                |twin, record| calls.check(twin, record),
            )
        };
        results(py, calls.raised, result)
    }

    /// Runs steps on a store. `call(chip, store, method, *arguments)` gives why the method failed
    /// or None, and its result. With no store it mounts one.
    fn run_store(
        &self,
        py: Python<'_>,
        steps: &Steps,
        call: Py<PyAny>,
        has_files: bool,
    ) -> PyResult<Results> {
        let (explorer, raised) = (self.explorer.clone().isolate(self.isolate), Raised::default());
        let mount = |twin: &Twin| Mounted::new(twin, &call, &raised);
        let result = match has_files {
            true => explorer.run_files(&steps.0, mount),
            false => explorer.run_key_values(&steps.0, mount),
        };
        results(py, raised, result)
    }
}

/// The exception that has ended the campaign, if one has.
type Raised = OnceLock<PyErr>;

/// The report and, of a failure, the message, the cause, the token, the cuts, the torn chip and the
/// kinds.
type Results = (Report, Option<(String, String, String, Vec<Cut>, Chip, Vec<Kind>)>);

fn results(
    py: Python<'_>,
    raised: Raised,
    result: Result<Tried, explore::Error>,
) -> PyResult<Results> {
    if let Some(error) = INTERRUPTION.take().or(raised.into_inner()) {
        return Err(error);
    }
    py.check_signals()?;
    match result {
        Ok(report) => Ok((Report(report), None)),
        Err(explore::Error::Failed(failure)) => {
            let message = failure.to_string();
            let explore::Failure { cause, token, cuts, chip, report, kinds, .. } = *failure;
            let (cuts, kinds) = (cuts.into_iter().map(Cut), kinds.into_iter().map(Kind));
            let fields = (message, cause, token, cuts.collect(), chip.into(), kinds.collect());
            Ok((Report(report), Some(fields)))
        }
        Err(error @ explore::Error::Workload(_)) => Err(PyRuntimeError::new_err(error.to_string())),
        Err(error) => Err(refused(error)),
    }
}

struct Calls {
    workload: Py<PyAny>,
    check: Py<PyAny>,
    raised: Raised,
}

impl Calls {
    fn run(
        &self,
        twin: &Twin,
        call: impl FnOnce(&Bound<'_, Chip>) -> PyResult<Option<String>>,
    ) -> Outcome {
        if self.raised.get().is_some() {
            return Err("the campaign has ended".into());
        }
        let result = Python::attach(|py| call(&Bound::new(py, Chip(Handle::new(twin.clone())))?));
        let cause =
            result.unwrap_or_else(|error| Some(self.raised.get_or_init(|| error).to_string()));
        cause.map_or(Ok(()), |cause| Err(cause.into()))
    }

    fn workload<R: Record>(&self, twin: &Twin, promises: &Promises<R>) -> Outcome {
        let (for_record, for_step) = (promises.clone(), promises.clone());
        let set_record = move |arguments: &Bound<'_, PyTuple>, _: Option<&Bound<'_, _>>| {
            arguments.get_item(0).and_then(R::keep).map(|record| for_record.set(record))
        };
        let set_step = move |arguments: &Bound<'_, PyTuple>, _: Option<&Bound<'_, _>>| {
            arguments.get_item(0).map(|label| for_step.step(label))
        };
        self.run(twin, |chip| {
            let py = chip.py();
            let set_record = PyCFunction::new_closure(py, None, None, set_record)?;
            let set_step = PyCFunction::new_closure(py, None, None, set_step)?;
            self.workload.call1(py, (chip, set_record, set_step))?;
            chip.get().0.stall().map_or(Ok(None), |stall| Err(Stalled::new_err(stall)))
        })
    }

    fn check(&self, twin: &Twin, record: &impl Record) -> Outcome {
        self.run(twin, |chip| {
            let check = self.check.bind(chip.py());
            let cause: Option<String> = check.call1((chip, record.give(chip.py())))?.extract()?;
            // A check that catches the exception has stalled all the same.
            Ok(chip.get().0.stall().or(cause))
        })
    }
}

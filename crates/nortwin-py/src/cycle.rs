//! A program or erase that is under way.

use pyo3::prelude::*;
use pyo3::types::PyRange;

use crate::time::Time;

/// A program or erase cycle, as `Chip.suspended_cycle` gives it.
#[pyclass(module = "nortwin", frozen)]
pub(crate) struct Cycle(pub(crate) nortwin::Cycle);

pub(crate) fn range(py: Python<'_>, range: std::ops::Range<u32>) -> PyResult<Bound<'_, PyRange>> {
    PyRange::new(py, range.start as isize, range.end as isize)
}

#[pymethods]
impl Cycle {
    /// The instruction that started it, such as "SSE".
    #[getter]
    fn instruction(&self) -> &'static str {
        self.0.instruction.name()
    }

    /// That instruction's address.
    #[getter]
    fn address(&self) -> u32 {
        self.0.address
    }

    /// The addresses of the page or block that it may change.
    #[getter]
    fn range<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyRange>> {
        range(py, self.0.range.clone())
    }

    /// When it started.
    #[getter]
    fn start(&self) -> Time {
        Time(self.0.start)
    }

    fn __repr__(&self) -> String {
        format!("<Cycle {}>", self.0)
    }
}

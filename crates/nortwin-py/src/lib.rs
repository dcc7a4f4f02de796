//! `nortwin._native`, the native part of the Python package. It converts arguments, results and
//! errors, and has no flash logic. The docs of its items are their Python docstrings, and their
//! types are in `python/nortwin/_native.pyi`.

mod arguments;
mod chip;
mod chip_file;
mod cycle;
mod explore;
mod explore_results;
mod files;
mod findings;
mod handle;
mod part;
mod spidev;
mod stats;
mod store;
mod time;

use pyo3::prelude::*;
use pyo3::types::PyTuple;

/// The native part of nortwin. Import its names from `nortwin`.
#[pymodule]
fn _native(module: &Bound<'_, PyModule>) -> PyResult<()> {
    module.add_class::<chip::Chip>()?;
    module.add_class::<cycle::Cycle>()?;
    module.add_class::<explore::Campaign>()?;
    module.add_class::<explore_results::Cut>()?;
    module.add_class::<explore_results::Kind>()?;
    module.add_class::<explore_results::Report>()?;
    module.add_class::<chip_file::ChipFile>()?;
    module.add_class::<findings::Finding>()?;
    module.add_class::<findings::Findings>()?;
    module.add_class::<part::Part>()?;
    module.add_class::<stats::Lifetime>()?;
    module.add_class::<stats::Stats>()?;
    module.add_class::<store::Steps>()?;
    module.add_class::<time::Time>()?;
    module.add_function(wrap_pyfunction!(spidev::exchange, module)?)?;
    module.add("Stalled", module.py().get_type::<handle::Stalled>())?;
    let parts = nortwin::PARTS.iter().map(|&part| part::Part(part));
    module.add("PARTS", PyTuple::new(module.py(), parts)?)?;
    module.add("__version__", env!("CARGO_PKG_VERSION"))
}

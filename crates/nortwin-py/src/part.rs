//! A part's data.

use std::ffi::OsString;
use std::path::PathBuf;

use nortwin::{Instruction, Pin};
use nortwin_formats::part_file;
use pyo3::prelude::*;

use crate::arguments::{Named, refused, wrong_type};

/// A chip in one edition. `PARTS` lists them all.
///
/// >>> Part("m25pe16").size
/// 2097152
#[pyclass(module = "nortwin", frozen, eq)]
#[derive(PartialEq)]
pub(crate) struct Part(pub(crate) &'static nortwin::Part);

#[pymethods]
impl Part {
    #[new]
    fn new(name: AnyPart) -> Self {
        Self(name.0)
    }

    /// The name that `Chip` takes, such as "m25pe80-t7y".
    #[getter]
    fn name(&self) -> &'static str {
        self.0.name()
    }

    /// One line that tells this part from the others.
    #[getter]
    fn description(&self) -> &'static str {
        self.0.description()
    }

    /// The first three bytes of RDID.
    #[getter]
    fn jedec_id(&self) -> [u8; 3] {
        self.0.jedec_id()
    }

    /// Bytes in the array.
    #[getter]
    fn size(&self) -> u32 {
        self.0.size()
    }

    /// The erase cycles that each page is rated for.
    #[getter]
    fn endurance(&self) -> u32 {
        self.0.endurance()
    }

    /// Whether the part decodes an instruction, such as "SSE".
    fn supports(&self, instruction: Named<Instruction>) -> bool {
        self.0.supports(instruction.0)
    }

    /// Whether the part has a pin, such as "HOLD".
    fn has_pin(&self, pin: Named<Pin>) -> bool {
        self.0.has_pin(pin.0)
    }

    fn __hash__(&self) -> u32 {
        self.0.size()
    }

    fn __str__(&self) -> &'static str {
        self.0.name()
    }

    fn __repr__(&self) -> String {
        format!("Part('{}')", self.0)
    }

    fn __getnewargs__(&self) -> (OsString,) {
        (part_file::path_of(self.0).map_or(self.0.name().into(), PathBuf::into_os_string),)
    }
}

/// A `Part`, its name, or the path of a part file.
pub(crate) struct AnyPart(pub(crate) &'static nortwin::Part);

impl FromPyObject<'_, '_> for AnyPart {
    type Error = PyErr;

    fn extract(value: Borrowed<'_, '_, PyAny>) -> PyResult<Self> {
        match value.cast::<Part>() {
            Ok(part) => Ok(Self(part.get().0)),
            Err(_) => {
                let expected = |_| wrong_type("the part's name, or the path of its file", &value);
                let name: PathBuf = value.extract().map_err(expected)?;
                part_file::find(name).map(Self).map_err(refused)
            }
        }
    }
}

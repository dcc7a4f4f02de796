//! A part's data.

use std::ffi::OsString;
use std::path::PathBuf;

use nortwin::{Instruction, Pin};
use nortwin_formats::part_file;
use pyo3::prelude::*;
use pyo3::types::{IntoPyDict, PyDict, PyRange, PyTuple};

use crate::arguments::{Named, refused, wrong_type};
use crate::cycle::range;

/// A chip in one edition. `PARTS` lists the built-in ones, and a TOML file's path gives your own.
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

    /// The most lanes that any instruction uses: 1, 2 or 4.
    #[getter]
    fn lanes(&self) -> u8 {
        self.0.lanes().count()
    }

    /// What RDSFDP reads from address 0. It is empty if the part has no such tables.
    #[getter]
    fn sfdp(&self) -> &'static [u8] {
        self.0.sfdp()
    }

    /// The bytes in all the security registers or in the secured OTP area, or 0 if there are none.
    #[getter]
    fn otp_size(&self) -> u32 {
        self.0.otp().map_or(0, |otp| otp.size())
    }

    /// The name of each byte of `Chip.registers`, from the low one up.
    #[getter]
    fn registers<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyTuple>> {
        PyTuple::new(py, self.0.registers().names())
    }

    /// The bits of `Chip.registers` that each field has, by the datasheet's name, such as "QE".
    #[getter]
    fn fields<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyDict>> {
        self.0.registers().fields().iter().map(|field| (field.name, field.mask)).into_py_dict(py)
    }

    /// The names of the instructions that the part decodes.
    #[getter]
    fn instructions<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyTuple>> {
        let own = Instruction::ALL.iter().filter(|&&instruction| self.0.supports(instruction));
        PyTuple::new(py, Vec::from_iter(own.map(|instruction| instruction.name())))
    }

    /// The bytes that an instruction erases, or None if the part has no such erase.
    fn erase_size(&self, instruction: Named<Instruction>) -> Option<u32> {
        self.0.erase_size(instruction.0)
    }

    /// The highest clock for an instruction, at the best supply and register settings.
    fn max_clock_hz(&self, instruction: Named<Instruction>) -> u32 {
        self.0.max_clock_hz(instruction.0)
    }

    /// The addresses that the BP, TB, SEC and CMP bits among these registers protect.
    fn protected_by<'py>(&self, py: Python<'py>, registers: u32) -> PyResult<Bound<'py, PyRange>> {
        range(py, self.0.protected_by(registers))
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
                let expected = |_| wrong_type("a path or the part's name", &value);
                let name: PathBuf = value.extract().map_err(expected)?;
                part_file::find(name).map(Self).map_err(refused)
            }
        }
    }
}

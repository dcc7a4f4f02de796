//! Python arguments as the twin's types. A wrong one is an exception that says what would do.

use nortwin::{Instruction, Level, Pin, Rule, Tearing, Timing, Transaction};
use pyo3::exceptions::{PyTypeError, PyValueError};
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use pyo3::types::{PyBytes, PyDict, PyMemoryView, PySet, PyString};

pub(crate) fn refused(error: impl ToString) -> PyErr {
    PyValueError::new_err(error.to_string())
}

pub(crate) fn wrong_type(expected: &str, value: &Bound<'_, PyAny>) -> PyErr {
    match value.get_type().name() {
        Ok(name) => PyTypeError::new_err(format!("expected {expected}, not {name}")),
        Err(error) => error,
    }
}

/// Refuses more bytes than one call may move, before anything is allocated for them.
pub(crate) fn check_len(len: usize) -> PyResult<usize> {
    const MIB: usize = Transaction::MAX_BYTES >> 20;
    if len > Transaction::MAX_BYTES {
        return Err(refused(format!("{len} bytes are too many: one call moves at most {MIB} MiB")));
    }
    Ok(len)
}

/// A buffer of bytes, or a sequence of integers from 0 to 255.
pub(crate) struct Bytes(pub(crate) PyBackedBytes);

impl FromPyObject<'_, '_> for Bytes {
    type Error = PyErr;

    fn extract(value: Borrowed<'_, '_, PyAny>) -> PyResult<Self> {
        // Text has no one meaning as bytes, and a set has no order.
        let is_ambiguous = value.is_instance_of::<PyString>()
            || value.is_instance_of::<PySet>()
            || value.is_instance_of::<PyDict>();
        let len = value.len().ok().filter(|_| !is_ambiguous);
        let len = len.ok_or_else(|| wrong_type("bytes or a list of integers", &value))?;
        check_len(len)?;
        if let Ok(bytes) = value.extract() {
            return Ok(Self(bytes));
        }
        // A buffer of wider integers, such as a NumPy array, means its values and not its memory.
        if let Ok(view) = PyMemoryView::from(&value)
            && view.getattr("nbytes")?.eq(len)?
        {
            return Ok(Self(view.call_method0("tobytes")?.extract()?));
        }
        let mut bytes = Vec::with_capacity(len);
        for (index, item) in value.try_iter()?.take(len).enumerate() {
            let number: i128 = item?.extract()?;
            let no_byte = |_| refused(format!("item {index} is {number}, and a byte is 0 to 255"));
            bytes.push(u8::try_from(number).map_err(no_byte)?);
        }
        Ok(Self(PyBytes::new(value.py(), &bytes).into()))
    }
}

/// One of a fixed set of values, which Python gives by name in any letter case.
pub(crate) trait Choice: Copy + 'static {
    const KIND: &str;
    const ALL: &[Self];
    fn name(self) -> &'static str;

    fn by_name(name: &str) -> Option<Self> {
        Self::ALL.iter().copied().find(|choice| choice.name().eq_ignore_ascii_case(name))
    }
}

pub(crate) struct Named<T>(pub(crate) T);

impl<T: Choice> FromPyObject<'_, '_> for Named<T> {
    type Error = PyErr;

    fn extract(value: Borrowed<'_, '_, PyAny>) -> PyResult<Self> {
        let kind = T::KIND;
        let name = value.cast::<PyString>();
        let name = name.map_err(|_| wrong_type(&format!("the {kind}'s name"), &value))?;
        let name = name.to_str()?;
        T::by_name(name).map(Self).ok_or_else(|| {
            let names = T::ALL.iter().copied().map(T::name).collect::<Vec<_>>().join(", ");
            let name: String = name.chars().take(60).collect();
            refused(format!("there is no {kind} {name:?}; choose from {names}"))
        })
    }
}

macro_rules! choices {
    ($($type:ty, $kind:literal, $all:expr;)*) => {$(
        impl Choice for $type {
            const KIND: &str = $kind;
            const ALL: &[Self] = $all;
            fn name(self) -> &'static str {
                self.name()
            }
            fn by_name(name: &str) -> Option<Self> {
                <$type>::by_name(name)
            }
        }
    )*};
}

choices! {
    Instruction, "instruction", Instruction::ALL;
    Pin, "pin", Pin::ALL;
    Rule, "rule", Rule::ALL;
    Tearing, "tearing policy", Tearing::ALL;
}

impl Choice for Timing {
    const KIND: &str = "timing";
    const ALL: &[Self] = &[Self::Typical, Self::Max];
    fn name(self) -> &'static str {
        if self == Self::Max { "max" } else { "typical" }
    }
}

impl Choice for Level {
    const KIND: &str = "level";
    const ALL: &[Self] = &[Self::Low, Self::High, Self::Vpp, Self::Unknown];
    fn name(self) -> &'static str {
        match self {
            Self::Low => "low",
            Self::High => "high",
            Self::Vpp => "vpp",
            _ => "unknown",
        }
    }
}

/// A level by name, or as a bit.
pub(crate) struct PinLevel(pub(crate) Level);

impl FromPyObject<'_, '_> for PinLevel {
    type Error = PyErr;

    fn extract(value: Borrowed<'_, '_, PyAny>) -> PyResult<Self> {
        if value.is_instance_of::<PyString>() {
            return Ok(Self(value.extract::<Named<Level>>()?.0));
        }
        match value.extract::<i64>() {
            Ok(bit @ (0 | 1)) => Ok(Self((bit == 1).into())),
            Ok(other) => Err(refused(format!("a level is 0 or 1, not {other}"))),
            Err(_) => Err(wrong_type("a level's name, 0 or 1", &value)),
        }
    }
}

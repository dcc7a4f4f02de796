//! What a campaign tried and found.

use nortwin::explore::{self, Moment};
use pyo3::prelude::*;

use crate::time::Time;

/// How much a campaign tried.
#[pyclass(module = "nortwin", frozen, eq)]
#[derive(PartialEq)]
pub(crate) struct Report(pub(crate) explore::Report);

#[pymethods]
impl Report {
    /// The workload's write, program and erase cycles.
    #[getter]
    fn cycles(&self) -> u64 {
        self.0.cycles
    }

    /// The cuts of the workload that were checked.
    #[getter]
    fn cuts(&self) -> u64 {
        self.0.cuts
    }

    /// The cuts of the recovery that were checked.
    #[getter]
    fn recovery_cuts(&self) -> u64 {
        self.0.recovery_cuts
    }

    /// The cuts of the workload that failed, at once or after a cut of their recovery.
    #[getter]
    fn failed(&self) -> u64 {
        self.0.failed
    }

    /// The cuts that the budget or the sample left out.
    #[getter]
    fn skipped(&self) -> u64 {
        self.0.skipped
    }

    /// The cuts that left a chip and a record which had been checked, and took over that result.
    #[getter]
    fn repeats(&self) -> u64 {
        self.0.repeats
    }

    /// The cuts of the workload in the whole campaign, with no sample, shard, budget or early end.
    #[getter]
    fn planned(&self) -> u64 {
        self.0.planned
    }

    /// The cycles in which no cut was tried.
    #[getter]
    fn unreached(&self) -> u64 {
        self.0.unreached
    }

    fn __str__(&self) -> String {
        self.0.to_string()
    }

    fn __repr__(&self) -> String {
        format!("<Report: {}>", self.0)
    }
}

/// One power cut. The bytes are those of the cycle's page or block, in the array or the OTP area.
/// For a write of the registers they are the non-volatile bits, a byte for each register.
#[pyclass(module = "nortwin", frozen, eq)]
#[derive(PartialEq)]
pub(crate) struct Cut(pub(crate) explore::Cut);

#[pymethods]
impl Cut {
    /// The number of the cycle in its run, from 1.
    #[getter]
    fn cycle_number(&self) -> u64 {
        self.0.cycle_number
    }

    /// The instruction that started the cycle, or None if the moment is "end".
    #[getter]
    fn instruction(&self) -> Option<&'static str> {
        self.0.cycle.as_ref().map(|cycle| cycle.instruction.name())
    }

    /// That instruction's address.
    #[getter]
    fn address(&self) -> Option<u32> {
        self.0.cycle.as_ref().map(|cycle| cycle.address)
    }

    /// The address of the first byte of `before`, `after`, `intended` and `unstable`.
    #[getter]
    fn start(&self) -> Option<u32> {
        self.0.cycle.as_ref().map(|cycle| cycle.range.start)
    }

    /// Its offset in the OTP area, if that is what the cycle changes.
    #[getter]
    fn otp_offset(&self) -> Option<u32> {
        self.0.cycle.as_ref().and_then(|cycle| cycle.otp.clone().next())
    }

    /// "before", "first-bit", "during", "all-but-one-bit" or "after" the cycle, while it was
    /// "suspended", or at the "end" of the run.
    #[getter]
    fn moment(&self) -> &'static str {
        match self.0.moment {
            Moment::Before => "before",
            Moment::FirstBit => "first-bit",
            Moment::AllButOneBit => "all-but-one-bit",
            Moment::After => "after",
            Moment::End => "end",
            Moment::Suspended => "suspended",
            _ => "during",
        }
    }

    /// The same in the chip's time.
    #[getter]
    fn time(&self) -> Time {
        Time(self.0.time)
    }

    /// The policy that tore the data.
    #[getter]
    fn tearing(&self) -> &'static str {
        self.0.tearing.name()
    }

    /// The bytes before the cycle.
    #[getter]
    fn before(&self) -> &[u8] {
        &self.0.before
    }

    /// The bytes after the cut.
    #[getter]
    fn after(&self) -> &[u8] {
        &self.0.after
    }

    /// The bytes that the whole cycle would have left.
    #[getter]
    fn intended(&self) -> &[u8] {
        &self.0.intended
    }

    /// The bits of `after` that read at random.
    #[getter]
    fn unstable(&self) -> &[u8] {
        &self.0.unstable
    }

    fn __str__(&self) -> String {
        self.0.to_string()
    }

    fn __repr__(&self) -> String {
        format!("<Cut: {}>", self.0.to_string().lines().next().unwrap_or_default())
    }
}

/// The failures whose messages are the same but for their numbers. It shows the earliest of them
/// under the mildest policy.
#[pyclass(module = "nortwin", frozen, eq)]
#[derive(PartialEq)]
pub(crate) struct Kind(pub(crate) explore::Kind);

#[pymethods]
impl Kind {
    /// What the check raised, or how it crashed.
    #[getter]
    fn cause(&self) -> &str {
        &self.0.cause
    }

    /// Names the cut for `NORTWIN_REPLAY` and for `Explorer(replay=...)`.
    #[getter]
    fn token(&self) -> &str {
        &self.0.token
    }

    /// How many cuts of the workload failed this way.
    #[getter]
    fn count(&self) -> u64 {
        self.0.count
    }

    /// The mildest policy, of those that were tried, under which it showed.
    #[getter]
    fn tearing(&self) -> &'static str {
        self.0.tearing.name()
    }

    /// Whether the cut tears nothing, so that the failure does not rest on our model of tearing.
    #[getter]
    fn on_any_chip(&self) -> bool {
        self.0.on_any_chip
    }

    /// What the workload had labelled its step.
    #[getter]
    fn step(&self) -> Option<&str> {
        self.0.step.as_deref()
    }

    /// Whether it failed the same way when the cut was made once more.
    #[getter]
    fn reproduced(&self) -> bool {
        self.0.reproduced
    }

    fn __str__(&self) -> String {
        self.0.to_string()
    }

    fn __repr__(&self) -> String {
        format!("<Kind {}: {}>", self.0.token, self.0.cause)
    }
}

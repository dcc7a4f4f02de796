//! How a campaign fails.

use std::fmt;

use super::cut::Cut;
use super::kind::{Kind, write_kinds};
use super::report::Report;
use crate::Chip;

/// Why a campaign did not pass. `Debug` prints it as `Display` does, so `unwrap` reads well.
#[non_exhaustive]
pub enum Error {
    /// A check failed after a cut.
    Failed(Box<Failure>),
    /// The workload failed, panicked, stalled or crashed, with no cut to blame.
    Workload(String),
    /// A setting makes no sense, or the system refuses a thread, a process or a file.
    Setting(String),
}

impl Error {
    /// The failing cut, if that is what this is.
    pub fn failure(&self) -> Option<&Failure> {
        match self {
            Self::Failed(failure) => Some(failure),
            _ => None,
        }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Failed(failure) => failure.fmt(f),
            Self::Workload(cause) => write!(f, "the workload failed with no power cut: {cause}"),
            Self::Setting(why) => f.write_str(why),
        }
    }
}

impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl std::error::Error for Error {}

impl From<std::io::Error> for Error {
    fn from(error: std::io::Error) -> Self {
        Self::Setting(format!("the explorer cannot go on: {error}"))
    }
}

/// The earliest cut after which the check failed. With
/// [`all_policies`](super::Explorer::all_policies) it is the earliest under the mildest policy that
/// shows any failure.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Failure {
    /// What the check returned or panicked with, or how it crashed.
    pub cause: String,
    /// Names this cut for `NORTWIN_REPLAY` and [`Explorer::replay`](super::Explorer::replay).
    pub token: String,
    /// The cut of the workload and, if it took two, the cut of the recovery.
    pub cuts: Vec<Cut>,
    /// The chip as the failing check got it. Save [`Chip::image`] to keep the torn image.
    pub chip: Chip,
    /// How much was tried: up to this cut, or all of it when told to keep going.
    pub report: Report,
    /// This failure's kind and, when told to keep going, every other kind after it.
    pub kinds: Vec<Kind>,
}

impl fmt::Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write_kinds(f, &self.kinds, &self.report)
    }
}

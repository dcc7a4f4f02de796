//! The record that a workload keeps for the check.

use std::fmt::Display;
use std::sync::{Arc, Mutex};

use super::guard::lock;

/// What the workload has been promised so far, such as the keys whose writes were acknowledged.
///
/// The record is any type of yours. It starts at its default, and the check gets it as it stood at
/// the cut. A write that is under way may land or not, so note it as allowed before it starts and
/// as promised when it returns.
#[derive(Clone, Debug, Default)]
pub struct Promises<R>(Arc<Mutex<Notes<R>>>);

/// What the workload has noted by some moment.
#[derive(Debug, Default)]
pub(super) struct Notes<R> {
    pub(super) record: Arc<R>,
    pub(super) step: Option<Arc<str>>,
}

impl<R> Clone for Notes<R> {
    fn clone(&self) -> Self {
        Self { record: self.record.clone(), step: self.step.clone() }
    }
}

impl<R: Clone> Promises<R> {
    /// Replaces the record.
    pub fn set(&self, record: R) {
        lock(&self.0).record = Arc::new(record);
    }

    /// Changes the record.
    pub fn update(&self, change: impl FnOnce(&mut R)) {
        // `change` may use the twin, whose cuts take snapshots, so it runs on a copy and unlocked.
        let mut record = R::clone(&self.snapshot().record);
        change(&mut record);
        self.set(record);
    }

    /// Says what the workload does from now on, such as `save 17`. A failure shows the label.
    pub fn step(&self, label: impl Display) {
        let label = label.to_string().into();
        lock(&self.0).step = Some(label);
    }

    pub(super) fn snapshot(&self) -> Notes<R> {
        lock(&self.0).clone()
    }
}

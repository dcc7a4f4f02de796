//! The pieces of a chip's state. Each keeps its own rules, and knows nothing of the whole.

pub(crate) mod inputs;
pub(crate) mod job;
pub(crate) mod locks;
pub(crate) mod modes;
pub(crate) mod options;
#[cfg(feature = "explore")]
pub(crate) mod outage;
pub(crate) mod power;
pub(crate) mod registers;
pub(crate) mod selection;
pub(crate) mod watchers;

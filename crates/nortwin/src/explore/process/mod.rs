//! Child processes that start as copies of this one.

#[cfg_attr(unix, path = "unix.rs")]
#[cfg_attr(not(unix), path = "unsupported.rs")]
mod system;

pub(super) use system::{Child, fork, is_being_debugged, limit_cpu_time};

/// Copies the process, and gives 0 in the copy and the copy's ID in the original.
pub(super) type Fork = fn() -> std::io::Result<i32>;

//! Systems that cannot copy a process.

use std::io;
use std::time::Duration;

use crate::explore::spool::{Outlet, Spool};

fn unsupported() -> io::Error {
    let why = "isolate needs fork(), which this system lacks. Turn it off, or use Linux, macOS \
               or WSL";
    io::Error::new(io::ErrorKind::Unsupported, why)
}

pub(crate) fn fork() -> io::Result<i32> {
    Err(unsupported())
}

pub(crate) fn is_being_debugged() -> bool {
    false
}

pub(crate) fn limit_cpu_time(_: Duration) {}

pub(crate) struct Child {
    pub(crate) stream: Spool,
    pub(crate) has_streamed: bool,
}

impl Child {
    pub(crate) fn spawn(
        _: fn() -> io::Result<i32>,
        _echo: bool,
        _: impl FnOnce(Outlet) -> Vec<u8>,
    ) -> io::Result<Self> {
        Err(unsupported())
    }

    pub(crate) fn listen(_: &mut [&mut Self]) -> io::Result<Duration> {
        Err(unsupported())
    }

    pub(crate) fn ending(&mut self) -> Option<Result<Vec<u8>, String>> {
        None
    }
}

//! Runs users' code, here or in a process of its own.

use std::io;
use std::sync::Mutex;
use std::time::Duration;

use serde::{Deserialize, Serialize};

use super::guard::{install_panic_hook, lock};
use super::process::{self, Child};
use super::settings::Options;
use super::spool::{Outlet, Spool, decode, encode};

/// Once a check has hung, the campaign has failed, and hundreds more may hang. They get this many
/// times as long as the slowest that ended, and at least the shortest timeout.
const SLOWER_AFTER_A_HANG: u32 = 20;
const SHORTEST_TIMEOUT: Duration = Duration::from_millis(500);

/// Whether the code passed, or why not.
pub(super) type Passed = Result<(), String>;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Role {
    Workload,
    /// One of many checks, which is kept quiet.
    Check,
    /// A check that the user asked for by its token.
    Replay,
    /// The same, and no code runs after it.
    LastReplay,
}

/// How long the checks have taken so far.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub(super) struct Pace {
    slowest: Duration,
    has_hung: bool,
}

pub(super) struct Runner<'a> {
    options: &'a Options,
    pace: Mutex<Pace>,
}

impl<'a> Runner<'a> {
    pub(super) fn new(options: &'a Options) -> Self {
        // Before any fork, so that no child finds another thread half way through it.
        install_panic_hook();
        Self { options, pace: Mutex::default() }
    }

    pub(super) fn pace(&self) -> Pace {
        *lock(&self.pace)
    }

    pub(super) fn note_pace(&self, other: Pace) {
        let pace = &mut *lock(&self.pace);
        pace.slowest = pace.slowest.max(other.slowest);
        pace.has_hung |= other.has_hung;
    }

    /// Gives the result of `code`, and what it wrote to its outlet.
    pub(super) fn run(
        &self,
        role: Role,
        code: impl FnOnce(Outlet) -> io::Result<Passed>,
    ) -> io::Result<(Passed, Spool)> {
        // A debugger stays with this process, whose globals are as fresh as a child's.
        if !self.options.isolate || role == Role::LastReplay && process::is_being_debugged() {
            let spool = Spool::default();
            return Ok((code(Box::new(spool.clone()))?, spool));
        }
        let body = |outlet| answer(code(outlet));
        let mut child = Child::spawn(self.options.fork, role != Role::Check, body)?;
        let passed = self.wait_for(&mut child, role)?;
        Ok((passed, child.stream.clone()))
    }

    fn wait_for(&self, child: &mut Child, role: Role) -> io::Result<Passed> {
        let (Pace { slowest, has_hung }, mut timeout) = (self.pace(), self.options.timeout);
        if has_hung {
            timeout = timeout.min((slowest * SLOWER_AFTER_A_HANG).max(SHORTEST_TIMEOUT));
        }
        let mut waited = Duration::ZERO;
        while waited <= timeout {
            waited += Child::listen(&mut [child])?;
            if role == Role::Workload && std::mem::take(&mut child.has_streamed) {
                waited = Duration::ZERO;
            }
            match child.ending() {
                None => {}
                Some(Err(how)) => return Ok(Err(how)),
                Some(Ok(bytes)) => {
                    self.note_pace(Pace { slowest: waited, has_hung: false });
                    return read_answer(&bytes);
                }
            }
        }
        self.note_pace(Pace { slowest, has_hung: true });
        let seconds = timeout.as_millis() as f64 / 1000.0;
        Ok(Err(format!("hung: killed with SIGKILL after {seconds} s of real time")))
    }
}

/// What a child process sends back.
pub(super) fn answer<T: Serialize>(result: io::Result<T>) -> Vec<u8> {
    encode(&result.map_err(|error| error.to_string())).unwrap_or_default()
}

pub(super) fn read_answer<T: serde::de::DeserializeOwned>(bytes: &[u8]) -> io::Result<T> {
    decode::<Result<T, String>>(bytes)?.map_err(io::Error::other)
}

//! `fork`, and the pipes over which a child answers.
#![allow(unsafe_code, reason = "the operating system is a foreign boundary")]

use std::io::{self, PipeReader, PipeWriter, Read, Write};
use std::os::fd::AsFd;
use std::panic::{self, AssertUnwindSafe};
use std::time::{Duration, Instant};

use nix::errno::Errno;
use nix::libc;
use nix::poll::{PollFd, PollFlags, poll};
use nix::sys::resource::{Resource, setrlimit};
use nix::sys::signal::{SigHandler, Signal, kill, signal};
use nix::sys::wait::{WaitPidFlag, WaitStatus, waitpid};
use nix::unistd::{Pid, dup2_stderr};

use crate::explore::spool::{Outlet, Spool};

const LONGEST_WAIT_MS: u8 = 50;
const KEPT_STDERR_BYTES: usize = 16 << 10;

/// A child's pipes, in the order of [`Child::pipes`].
const ANSWER: usize = 0;
const STREAM: usize = 1;

pub(crate) fn fork() -> io::Result<i32> {
    // SAFETY: the child runs its user's code, who asked for that, and never returns to the caller.
    // The C library hands its allocator over in order, and `spawn` holds the locks of the streams.
    Ok(Errno::result(unsafe { libc::fork() })?)
}

/// Only Linux tells.
pub(crate) fn is_being_debugged() -> bool {
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    status.lines().filter_map(|line| line.strip_prefix("TracerPid:")).any(|id| id.trim() != "0")
}

/// Has this process killed a little after it has computed for that long.
pub(crate) fn limit_cpu_time(time: Duration) {
    let seconds = time.as_secs().saturating_add(2);
    let _ = setrlimit(Resource::RLIMIT_CPU, seconds, seconds);
}

/// Dropping it kills the process.
pub(crate) struct Child {
    /// Until it has been waited for.
    pid: Option<Pid>,
    /// Its answer, its stream and its stderr, while they are open.
    pipes: [Option<PipeReader>; 3],
    answer: Vec<u8>,
    stderr: Vec<u8>,
    echo: bool,
    /// What it has written to its outlet.
    pub(crate) stream: Spool,
    /// Set whenever that grows.
    pub(crate) has_streamed: bool,
    /// Whether the latest wait ran out with nothing heard, or heard only stderr.
    may_have_ended: bool,
}

impl Child {
    /// Runs `body` in a new process. With `echo`, its stderr is passed on to ours.
    pub(crate) fn spawn(
        fork: fn() -> io::Result<i32>,
        echo: bool,
        body: impl FnOnce(Outlet) -> Vec<u8>,
    ) -> io::Result<Self> {
        // No other thread then holds these in the child, or forks while our pipes are half made.
        let mut locks = (io::stdout().lock(), io::stderr().lock());
        let _ = locks.0.flush();
        flush_c_streams();
        let (answer, stream, stderr) = (io::pipe()?, io::pipe()?, io::pipe()?);
        let pid = fork()?;
        if pid == 0 {
            drop((locks, answer.0, stream.0, stderr.0));
            live_and_exit(answer.1, stderr.1, || body(Box::new(stream.1)));
        }
        Ok(Self {
            pid: Some(Pid::from_raw(pid)),
            pipes: [answer.0, stream.0, stderr.0].map(Some),
            answer: Vec::new(),
            stderr: Vec::new(),
            echo,
            stream: Spool::default(),
            has_streamed: false,
            may_have_ended: false,
        })
    }

    /// Waits a moment for any of these to write or to end. It gives the time that has passed, less
    /// any for which this process was stopped.
    pub(crate) fn listen(children: &mut [&mut Self]) -> io::Result<Duration> {
        let start = Instant::now();
        let open = children.iter().flat_map(|child| child.pipes.iter().flatten());
        let mut polled: Vec<_> =
            open.map(|pipe| PollFd::new(pipe.as_fd(), PollFlags::POLLIN)).collect();
        // A process closes its pipes a little before it can be waited for.
        let is_ending = children.iter().any(|child| child.pipes.iter().all(Option::is_none));
        match poll(&mut polled, if is_ending { 0 } else { LONGEST_WAIT_MS }) {
            Ok(0) if is_ending => std::thread::sleep(Duration::from_micros(50)),
            Ok(_) | Err(Errno::EINTR) => {}
            Err(error) => return Err(error.into()),
        }
        let ready: Vec<_> = polled.iter().map(|pipe| pipe.any().unwrap_or(true)).collect();
        let mut ready = ready.into_iter();
        for child in children {
            child.may_have_ended = true;
            for which in 0..child.pipes.len() {
                if child.pipes[which].is_some() && ready.next() == Some(true) {
                    child.may_have_ended = false;
                    child.read(which)?;
                }
            }
        }
        Ok(start.elapsed().min(Duration::from_millis(2 * u64::from(LONGEST_WAIT_MS))))
    }

    fn read(&mut self, which: usize) -> io::Result<()> {
        let mut buffer = [0; 4096];
        let bytes = match self.pipes[which].as_mut().map(|pipe| pipe.read(&mut buffer)) {
            None | Some(Ok(0)) => {
                self.pipes[which] = None;
                return Ok(());
            }
            Some(Ok(len)) => &buffer[..len],
            Some(Err(error)) if error.kind() == io::ErrorKind::Interrupted => return Ok(()),
            Some(Err(error)) => return Err(error),
        };
        match which {
            ANSWER => self.answer.extend_from_slice(bytes),
            STREAM => {
                self.has_streamed = true;
                self.stream.write_all(bytes)?;
            }
            _ => {
                if self.echo {
                    let _ = io::stderr().write_all(bytes);
                }
                self.stderr.extend_from_slice(bytes);
                self.stderr.drain(..self.stderr.len().saturating_sub(KEPT_STDERR_BYTES));
            }
        }
        Ok(())
    }

    /// Once the process has ended: what `body` returned, or what happened in its place.
    pub(crate) fn ending(&mut self) -> Option<Result<Vec<u8>, String>> {
        let is_closed = self.pipes.iter().all(Option::is_none);
        let has_answered = self
            .answer
            .split_first_chunk()
            .is_some_and(|(len, answer)| u64::from_le_bytes(*len) == answer.len() as u64);
        // A process that it started may keep the pipes open.
        if !is_closed && !self.may_have_ended {
            return None;
        }
        let flags = (!has_answered).then_some(WaitPidFlag::WNOHANG);
        let how = match waitpid(self.pid?, flags) {
            Ok(WaitStatus::Signaled(_, signal, _)) => format!("crashed with {signal}"),
            Ok(WaitStatus::Exited(_, status)) => format!("exited with status {status}"),
            Ok(_) | Err(Errno::EINTR) => return None,
            // The program ignores SIGCHLD, or waits for every child itself.
            Err(_) => "ended without an answer".into(),
        };
        self.pid = None;
        // What it wrote as it ended may have come after the latest wait.
        while !has_answered && !is_closed && self.read_if_ready() {}
        match self.answer.split_first_chunk() {
            Some((len, answer)) if u64::from_le_bytes(*len) == answer.len() as u64 => {
                Some(Ok(answer.to_vec()))
            }
            _ => Some(Err(explain(how, &String::from_utf8_lossy(&self.stderr)))),
        }
    }

    fn read_if_ready(&mut self) -> bool {
        let is_open = self.pipes.iter().any(Option::is_some);
        is_open && Self::listen(&mut [self]).is_ok() && !self.may_have_ended
    }
}

impl Drop for Child {
    fn drop(&mut self) {
        if let Some(pid) = self.pid {
            let _ = kill(pid, Signal::SIGKILL);
            while waitpid(pid, None) == Err(Errno::EINTR) {}
        }
    }
}

/// Adds the line of stderr that says most: a failed `assert`'s, or a sanitizer's summary.
fn explain(how: String, stderr: &str) -> String {
    let lines = || stderr.lines().rev().map(str::trim).filter(|line| !line.is_empty());
    if let Some(stall) = lines().find(|line| line.starts_with("stalled: ")) {
        return stall.into();
    }
    match lines().find(|line| line.starts_with("SUMMARY: ")).or(lines().next()) {
        Some(line) => format!("{how}, after printing: {line:.300}"),
        None => how,
    }
}

/// Or else both processes would write what is buffered.
fn flush_c_streams() {
    // SAFETY: null stands for every stream.
    unsafe { libc::fflush(std::ptr::null_mut()) };
}

fn live_and_exit(mut answer: PipeWriter, stderr: PipeWriter, body: impl FnOnce() -> Vec<u8>) -> ! {
    // None of this is needed for a right answer, so it may fail.
    let _ = dup2_stderr(&stderr);
    let _ = setrlimit(Resource::RLIMIT_CORE, 0, 0);
    #[cfg(target_os = "linux")]
    let _ = nix::sys::prctl::set_pdeathsig(Signal::SIGKILL);
    // A test runner's handlers would jump back into the runner, and go on testing in this process.
    for crash in [Signal::SIGSEGV, Signal::SIGBUS, Signal::SIGILL, Signal::SIGFPE, Signal::SIGABRT]
    {
        // SAFETY: the default action runs no code.
        let _ = unsafe { signal(crash, SigHandler::SigDfl) };
    }
    if let Ok(bytes) = panic::catch_unwind(AssertUnwindSafe(body)) {
        flush_c_streams();
        let _ = answer.write_all(&[&(bytes.len() as u64).to_le_bytes(), &bytes[..]].concat());
    }
    // SAFETY: it ends the process, without the exit handlers that belong to the parent.
    unsafe { libc::_exit(0) }
}

//! Clients on a pseudo-terminal.
//!
//! A terminal has no connections. A client has gone when the last one closes the terminal, and has
//! stalled when a command or its answer stops halfway. Either way the line is cleared for the next.

use std::ffi::CString;
use std::io::{self, ErrorKind};
use std::os::fd::OwnedFd;
use std::time::{Duration, Instant};

use rustix::event::{PollFd, PollFlags, Timespec};
use rustix::fs::{Mode, OFlags};
use rustix::io::Errno;
use rustix::pty::OpenptFlags;
use rustix::termios::{self, OptionalActions, QueueSelector};

use super::log::log;
use super::session::{self, Line};
use super::shared::Shared;
use crate::failure::Failure;

/// Less than the second for which flashrom waits between its first bytes and its handshake.
const STALLED: Duration = Duration::from_millis(700);

pub(super) struct Pty {
    master: OwnedFd,
    path: CString,
    /// Our own hold on the clients' end. Without one, the master reports a hang-up all the time.
    keeper: Option<OwnedFd>,
}

impl Pty {
    /// Also gives the path that clients open.
    pub(super) fn open() -> io::Result<(Self, String)> {
        let master = rustix::pty::openpt(OpenptFlags::RDWR | OpenptFlags::NOCTTY)?;
        rustix::pty::grantpt(&master)?;
        rustix::pty::unlockpt(&master)?;
        rustix::fs::fcntl_setfl(&master, OFlags::NONBLOCK)?;
        let path = rustix::pty::ptsname(&master, Vec::new())?;
        let name = path.to_string_lossy().into_owned();
        let mut pty = Self { master, path, keeper: None };
        pty.clear()?;
        Ok((pty, name))
    }

    pub(super) fn serve(mut self, shared: &Shared) {
        let failed = (1..).try_for_each(|client| {
            self.await_client()?;
            log(format_args!("client {client} connected"));
            let end = session::serve(&mut self, shared, client);
            // Whoever waits for the log finds the line clear.
            self.clear().map(|()| session::log_end(client, end))
        });
        if let Err(error) = failed {
            shared.fail(Failure::Operation(format!("the pty has failed: {error}")));
        }
    }

    /// Drops the answers that the last client did not take, and undoes its terminal settings.
    fn clear(&mut self) -> io::Result<()> {
        let flags = OFlags::RDWR | OFlags::NOCTTY;
        let keeper = match rustix::fs::open(&self.path, flags, Mode::empty()) {
            // The next client is already here, and wants the terminal to itself.
            Err(Errno::BUSY) => return Ok(()),
            other => other?,
        };
        let mut settings = termios::tcgetattr(&keeper)?;
        settings.make_raw();
        termios::tcsetattr(&keeper, OptionalActions::Now, &settings)?;
        termios::tcflush(&keeper, QueueSelector::IFlush)?;
        self.keeper = Some(keeper);
        Ok(())
    }

    fn await_client(&mut self) -> io::Result<()> {
        while !self.wait(PollFlags::IN, None)?.contains(PollFlags::IN) {
            std::thread::sleep(Duration::from_millis(50));
        }
        // A client's claim to sole use would outlive it if it were killed.
        self.keeper.take().map_or(Ok(()), termios::ioctl_tiocnxcl).map_err(Into::into)
    }

    /// The events that came within the time. A hang-up is always among those watched.
    fn wait(&self, events: PollFlags, time: Option<Duration>) -> io::Result<PollFlags> {
        let time = time.map(Timespec::try_from).transpose().map_err(io::Error::other)?;
        let mut watched = [PollFd::new(&self.master, events)];
        rustix::io::retry_on_intr(|| rustix::event::poll(&mut watched, time.as_ref()))?;
        Ok(watched[0].revents())
    }

    /// Fails if the client has closed the terminal, and then drops the commands that it left.
    fn check_present(&self, events: PollFlags) -> io::Result<()> {
        if !events.intersects(PollFlags::HUP | PollFlags::ERR) {
            return Ok(());
        }
        termios::tcflush(&self.master, QueueSelector::IFlush)?;
        Err(io::Error::new(ErrorKind::BrokenPipe, "it left before its answer"))
    }
}

impl Line for Pty {
    fn receive(&mut self, buffer: &mut [u8], is_inside_command: bool) -> io::Result<usize> {
        loop {
            if self.wait(PollFlags::IN, is_inside_command.then_some(STALLED))?.is_empty() {
                return Ok(0);
            }
            match rustix::io::read(&self.master, &mut *buffer) {
                Err(Errno::INTR) => {}
                // A hang-up. It reads as AGAIN if the next client has opened the terminal since.
                Err(Errno::IO | Errno::AGAIN) => return Ok(0),
                other => return Ok(other?),
            }
        }
    }

    fn send(&mut self, mut bytes: &[u8]) -> io::Result<()> {
        let mut progress = Instant::now();
        while !bytes.is_empty() {
            match rustix::io::write(&self.master, bytes) {
                Ok(len) => (bytes, progress) = (&bytes[len..], Instant::now()),
                Err(Errno::AGAIN | Errno::INTR) => {
                    self.check_present(self.wait(PollFlags::OUT, Some(STALLED / 8))?)?;
                    // A slow reader is welcome, until somebody else wants to speak.
                    if progress.elapsed() > STALLED
                        && self.wait(PollFlags::IN, Some(Duration::ZERO))?.contains(PollFlags::IN)
                    {
                        return Err(io::Error::other("it stopped taking its answers"));
                    }
                }
                Err(error) => return Err(error.into()),
            }
        }
        Ok(())
    }

    fn pause(&mut self, time: Duration) -> io::Result<()> {
        self.check_present(self.wait(PollFlags::empty(), Some(time))?)
    }
}

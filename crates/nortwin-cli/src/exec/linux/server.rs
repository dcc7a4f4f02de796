//! Answers the preloaded library, one request at a time, until the program ends.

use std::hash::{BuildHasher, RandomState};
use std::io;
use std::os::fd::OwnedFd;
use std::os::unix::net::UnixStream;
use std::process::{Child, ExitStatus};

use rustix::event::{PollFd, PollFlags, poll};
use rustix::fs::OFlags;
use rustix::io::Errno;
use rustix::net::{
    self, AddressFamily, RecvFlags, SendFlags, SocketAddrUnix, SocketFlags, SocketType,
};
use rustix::process::{self, Pid, Signal};
use signal_hook::consts::{SIGCHLD, SIGHUP, SIGINT, SIGQUIT, SIGTERM};
use signal_hook::iterator::backend::SignalDelivery;
use signal_hook::iterator::exfiltrator::SignalOnly;

use super::board::Board;
use super::wire::{Call, LONGEST_PACKET, Request, Transfer, Wait};

pub(super) struct Server {
    name: String,
    listener: OwnedFd,
    signals: SignalDelivery<UnixStream, SignalOnly>,
    /// Connections whose one request has yet to come.
    callers: Vec<OwnedFd>,
    files: Vec<OpenFile>,
    was_opened: bool,
    other_device: Option<String>,
}

/// The other end of a descriptor that the program takes for the device.
struct OpenFile {
    socket: OwnedFd,
    name: u64,
    access: OFlags,
}

/// What the call returns, and the bytes for its buffers.
type Answer = Result<(usize, Vec<u8>), Errno>;

impl Server {
    pub(super) fn listen() -> io::Result<Self> {
        // An abstract name is no file, so nothing is left behind however we end.
        let name = format!("nortwin-exec-{:016x}", RandomState::new().hash_one(0));
        let flags = SocketFlags::CLOEXEC | SocketFlags::NONBLOCK;
        let listener = net::socket_with(AddressFamily::UNIX, SocketType::SEQPACKET, flags, None)?;
        net::bind(&listener, &SocketAddrUnix::new_abstract_name(name.as_bytes())?)?;
        net::listen(&listener, 128)?;
        let (read, write) = UnixStream::pair()?;
        let caught = [SIGCHLD, SIGHUP, SIGINT, SIGQUIT, SIGTERM];
        let signals = SignalDelivery::with_pipe(read, write, SignalOnly, caught)?;
        let (callers, files) = Default::default();
        Ok(Self { name, listener, signals, callers, files, was_opened: false, other_device: None })
    }

    pub(super) fn name(&self) -> &str {
        &self.name
    }

    pub(super) fn was_opened(&self) -> bool {
        self.was_opened
    }

    pub(super) fn is_open(&self) -> bool {
        !self.files.is_empty()
    }

    /// The first spidev that the program asked for and that is not ours.
    pub(super) fn other_device(&self) -> Option<&str> {
        self.other_device.as_deref()
    }

    pub(super) fn serve(&mut self, child: &mut Child, board: &mut Board) -> io::Result<ExitStatus> {
        let mut packet = vec![0; LONGEST_PACKET];
        loop {
            let [has_signal, has_caller] = self.wait()?;
            if has_signal {
                self.signals.pending().for_each(|signal| pass_on(signal, child));
                if let Some(status) = child.try_wait()? {
                    self.follow_files(&mut packet, board);
                    return Ok(status);
                }
            }
            if has_caller {
                self.accept()?;
            }
            self.follow_files(&mut packet, board);
            for caller in std::mem::take(&mut self.callers) {
                match net::recv(&caller, &mut packet[..], RecvFlags::DONTWAIT) {
                    Err(Errno::AGAIN | Errno::INTR) => self.callers.push(caller),
                    Ok((len @ 1.., _)) => {
                        let request = packet[..len].to_vec();
                        // What the caller wrote or closed before it called comes first.
                        self.follow_files(&mut packet, board);
                        self.answer(caller, &request, board);
                    }
                    _ => {}
                }
            }
        }
    }

    /// Waits for anything to happen. Says whether a signal came, and whether a new caller did.
    fn wait(&self) -> io::Result<[bool; 2]> {
        let others = self.callers.iter().chain(self.files.iter().map(|file| &file.socket));
        let mut watched = vec![PollFd::new(self.signals.get_read(), PollFlags::IN)];
        watched.extend(
            [&self.listener].into_iter().chain(others).map(|fd| PollFd::new(fd, PollFlags::IN)),
        );
        rustix::io::retry_on_intr(|| poll(&mut watched, None))?;
        Ok([0, 1].map(|index| !watched[index].revents().is_empty()))
    }

    fn accept(&mut self) -> io::Result<()> {
        let caller = match net::accept_with(&self.listener, SocketFlags::CLOEXEC) {
            Err(Errno::AGAIN | Errno::INTR | Errno::CONNABORTED) => return Ok(()),
            other => other?,
        };
        // Any user can connect to an abstract name.
        let user = net::sockopt::socket_peercred(&caller)?.uid;
        if user == process::geteuid() || user.is_root() {
            self.callers.push(caller);
        }
        Ok(())
    }

    /// Notes the files that were closed, and takes the writes that the C library made by itself, as
    /// it does for a shell's `printf`.
    fn follow_files(&mut self, packet: &mut [u8], board: &mut Board) {
        self.files.retain(|file| {
            loop {
                match net::recv(&file.socket, &mut *packet, RecvFlags::DONTWAIT) {
                    Ok((len @ 1.., _)) => {
                        let write =
                            Transfer { sent: Some(&packet[..len]), len, ..Transfer::default() };
                        if board.message(Wait::default(), &[write]).is_err() {
                            board.outputs().fail("a write was refused, and the program not told");
                        }
                    }
                    Err(Errno::AGAIN | Errno::INTR) => return true,
                    _ => return false,
                }
            }
        });
        if self.files.is_empty() {
            board.release();
        }
    }

    fn answer(&mut self, caller: OwnedFd, packet: &[u8], board: &mut Board) {
        let Some(request) = Request::parse(packet) else { return };
        let (result, bytes) = match self.carry_out(&request, board) {
            Ok((count, bytes)) => (count as i32, bytes),
            Err(errno) => (-errno.raw_os_error(), Vec::new()),
        };
        // A caller that has died needs no answer.
        let reply = [&result.to_ne_bytes(), &bytes[..]].concat();
        let _ = net::send(&caller, &reply, SendFlags::NOSIGNAL | SendFlags::DONTWAIT);
        if let (Call::Open(access), 0) = (request.call, result) {
            // A read that goes round the library must end, and not hang.
            let _ = net::shutdown(&caller, net::Shutdown::Write);
            let access = OFlags::from_bits_retain(access);
            self.files.push(OpenFile { socket: caller, name: request.file, access });
            self.was_opened = true;
        }
    }

    fn carry_out(&mut self, request: &Request, board: &mut Board) -> Answer {
        let wait = request.wait;
        let access =
            self.files.iter().find(|file| file.name == request.file).map(|file| file.access);
        let transfers = match &request.call {
            Call::Open(_) => return board.call(wait, |_| Ok((0, Vec::new()))),
            Call::OtherDevice(path) => {
                self.other_device.get_or_insert_with(|| String::from_utf8_lossy(path).into());
                return board.call(wait, |_| Ok((0, Vec::new())));
            }
            &Call::Get(number, size) => return Ok((0, board.get(wait, (number, size))?)),
            &Call::Set(number, size, value) => {
                return board.set(wait, (number, size), value).map(|()| (0, Vec::new()));
            }
            Call::Read(_) if access == Some(OFlags::WRONLY) => None,
            Call::Write(_) if access == Some(OFlags::RDONLY) => None,
            Call::Read(transfer) | Call::Write(transfer) => Some(std::slice::from_ref(transfer)),
            Call::Message(transfers) => Some(&transfers[..]),
        };
        let Some(transfers) = transfers else {
            return board.call(wait, |_| Err(Errno::BADF.into()));
        };
        let received = board.message(wait, transfers)?;
        Ok((transfers.iter().map(|transfer| transfer.len).sum(), received))
    }
}

/// We outlast the program, to store the chip and give the summary.
fn pass_on(signal: i32, child: &Child) {
    // The keys of a terminal have signalled the program too.
    let is_in_front = || {
        let terminal = std::fs::File::open("/dev/tty");
        terminal
            .is_ok_and(|terminal| rustix::termios::tcgetpgrp(terminal) == Ok(process::getpgrp()))
    };
    if signal == SIGCHLD || (matches!(signal, SIGINT | SIGQUIT) && is_in_front()) {
        return;
    }
    if let Some(signal) = Signal::from_named_raw(signal) {
        let _ = process::kill_process(Pid::from_child(child), signal);
    }
}

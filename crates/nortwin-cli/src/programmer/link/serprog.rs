//! A serprog programmer on TCP or a serial port.

use std::io::{self, ErrorKind, Read, Write};
use std::net::{TcpStream, ToSocketAddrs};
use std::time::Duration;

use nortwin_formats::serprog::{Client, Operation};
use rustix::event::{PollFd, PollFlags, Timespec};
use serialport::SerialPort;

use super::spec::Setup;
use super::transport::{Limits, LinkError, Transport};
use crate::failure::Failure;

/// The client reads again after this, until its own patience ends.
const READ_TIMEOUT: Duration = Duration::from_millis(100);
const CONNECT_TIMEOUT: Duration = Duration::from_secs(5);
const WRITE_TIMEOUT: Duration = Duration::from_secs(10);

pub(super) fn tcp(address: &str, setup: Setup) -> Result<Client<Socket>, Failure> {
    start(address, connect(address), setup)
}

fn connect(address: &str) -> io::Result<Socket> {
    let mut stream = Err(io::Error::new(ErrorKind::NotFound, "the host has no address"));
    for each in address.to_socket_addrs()? {
        stream = stream.or_else(|_| TcpStream::connect_timeout(&each, CONNECT_TIMEOUT));
    }
    let stream = stream?;
    stream.set_nodelay(true)?;
    stream.set_write_timeout(Some(WRITE_TIMEOUT))?;
    Ok(Socket(stream))
}

/// Windows leaves a socket undefined after a read times out, so this waits before it reads. Nothing
/// is sent or read after a write times out.
pub(super) struct Socket(TcpStream);

impl Read for Socket {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let timeout = Timespec::try_from(READ_TIMEOUT).map_err(io::Error::other)?;
        match rustix::event::poll(&mut [PollFd::new(&self.0, PollFlags::IN)], Some(&timeout))? {
            0 => Err(ErrorKind::TimedOut.into()),
            _ => self.0.read(buffer),
        }
    }
}

impl Write for Socket {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }
}

pub(super) fn serial(path: &str, baud: u32, setup: Setup) -> Result<Client<Port>, Failure> {
    // macOS refuses to give a pseudo-terminal a speed, and 0 tells the library not to try.
    let is_macos_pty = cfg!(target_os = "macos")
        && std::fs::canonicalize(path)
            .is_ok_and(|path| path.to_string_lossy().starts_with("/dev/ttys"));
    let port = serialport::new(path, if is_macos_pty { 0 } else { baud }).open().map(|mut port| {
        // USB devices such as pico-serprog stay silent without DTR. A pty has none to raise.
        let _ = port.write_data_terminal_ready(true);
        Port(port)
    });
    start(path, port.map_err(io::Error::from), setup)
}

/// A serial port has one timeout for both directions, and the two need different ones.
pub(super) struct Port(Box<dyn SerialPort>);

impl Read for Port {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.set_timeout(READ_TIMEOUT)?;
        self.0.read(buffer)
    }
}

impl Write for Port {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.set_timeout(WRITE_TIMEOUT)?;
        self.0.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }
}

fn start<S: Read + Write>(
    name: &str,
    stream: io::Result<S>,
    setup: Setup,
) -> Result<Client<S>, Failure> {
    let failed =
        |error| Failure::Operation(format!("cannot use the programmer at {name}: {error}"));
    let mut client = stream.and_then(Client::connect).map_err(failed)?;
    setup.chip_select.map(|number| client.set_chip_select(number)).transpose().map_err(failed)?;
    setup.clock_hz.map(|hz| client.set_clock_hz(hz)).transpose().map_err(failed)?;
    Ok(client)
}

impl<S: Read + Write> Transport for Client<S> {
    fn limits(&self) -> Limits {
        Limits { send: self.max_send(), receive: self.max_receive(), ahead: self.timed_buffer() }
    }

    fn spi(&mut self, send: &[u8], receive: &mut [u8]) -> Result<(), LinkError> {
        Ok(Client::spi(self, send, receive)?)
    }

    fn delay_us(&mut self, us: u32) -> Result<(), LinkError> {
        Ok(Client::delay_us(self, us)?)
    }

    fn run(&mut self, operations: &mut [Operation<'_>]) -> Result<(), LinkError> {
        Ok(Client::run(self, operations)?)
    }
}

//! One client, from its first byte to its last.

use std::io;
use std::time::{Duration, Instant};

use nortwin_formats::serprog::{Request, Server};

use super::log::log;
use super::shared::Shared;

/// Sleeping is too coarse for less. The debt stays, and is slept off when it has grown.
const SHORTEST_PAUSE: Duration = Duration::from_micros(200);
const LONGEST_PAUSE: Duration = Duration::from_millis(100);

/// The line to a client.
pub(super) trait Line {
    /// Waits for bytes. None means that the client has gone.
    fn receive(&mut self, buffer: &mut [u8], is_inside_command: bool) -> io::Result<usize>;

    fn send(&mut self, bytes: &[u8]) -> io::Result<()>;

    fn pause(&mut self, time: Duration) -> io::Result<()>;
}

pub(super) fn log_end(client: u64, end: io::Result<()>) {
    match end {
        Ok(()) => log(format_args!("client {client} left")),
        Err(error) => log(format_args!("client {client} was dropped: {error}")),
    }
}

pub(super) fn serve(line: &mut impl Line, shared: &Shared, client: u64) -> io::Result<()> {
    let mut turn = shared.turn(client);
    let lost_chip = || io::Error::other("it no longer has the chip");
    let mut server = Server::new();
    let mut buffer = vec![0; 1 << 16];
    let mut has_sent_rubbish = false;
    loop {
        match line.receive(&mut buffer, server.is_inside_command())? {
            0 if server.is_inside_command() => {
                return Err(io::Error::other("it broke off a command, which the chip never saw"));
            }
            0 => return Ok(()),
            len => server.feed(&buffer[..len]),
        }
        while let Some(request) = server.next_request() {
            let due = match request {
                Request::Spi { send, receive, clock_hz, .. } => {
                    turn.run(|device| device.spi(send, receive, clock_hz))
                }
                Request::Delay(time) if !time.is_zero() => turn.run(|device| device.delay(time)),
                Request::Unknown(byte) if !std::mem::replace(&mut has_sent_rubbish, true) => {
                    log(format_args!("client {client} sent {byte:02X}h, which is not a command"));
                    continue;
                }
                _ => continue,
            };
            let due = due.ok_or_else(lost_chip)?;
            while let Some(left) = time_left(due) {
                line.pause(left.min(LONGEST_PAUSE))?;
                turn.is_held().then_some(()).ok_or_else(lost_chip)?;
            }
            // Sending after each request keeps a flood of long reads out of memory.
            line.send(server.replies())?;
            server.clear_replies();
        }
        line.send(server.replies())?;
        server.clear_replies();
    }
}

fn time_left(due: Instant) -> Option<Duration> {
    due.checked_duration_since(Instant::now()).filter(|&left| left >= SHORTEST_PAUSE)
}

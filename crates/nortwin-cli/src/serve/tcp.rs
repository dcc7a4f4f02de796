//! Clients on TCP. Each has a thread, so that one that stalls cannot keep the next from its
//! handshake.

use std::collections::VecDeque;
use std::io::{self, ErrorKind, Read, Write};
use std::net::{Shutdown, TcpListener, TcpStream};
use std::sync::{Arc, Weak};
use std::time::Duration;

use super::log::log;
use super::session::{self, Line};
use super::shared::Shared;
use crate::failure::Failure;

/// Past this many connections, the oldest that does not hold the chip is closed.
const MAX_CLIENTS: usize = 32;

/// Also gives the address, with the port that was picked.
pub(super) fn listen(address: &str) -> Result<(TcpListener, String), Failure> {
    let is_port = address.parse::<u16>().is_ok();
    let address = if is_port { format!("127.0.0.1:{address}") } else { address.to_owned() };
    let bound = TcpListener::bind(&address).and_then(|socket| Ok((socket.local_addr()?, socket)));
    let (local, listener) = bound.map_err(|error| {
        let message = format!("cannot listen on {address}: {error}");
        match error.kind() {
            ErrorKind::InvalidInput => Failure::Input(format!("{message}; give HOST:PORT")),
            ErrorKind::AddrInUse => {
                Failure::Operation(format!("{message}; port 0 picks a free one"))
            }
            _ => Failure::Operation(message),
        }
    })?;
    if !local.ip().is_loopback() {
        log(format_args!("warning: anyone who can reach {local} can read and erase this chip"));
    }
    Ok((listener, local.to_string()))
}

pub(super) fn serve(listener: &TcpListener, shared: &Arc<Shared>) {
    let mut open: VecDeque<(u64, Weak<TcpStream>)> = VecDeque::new();
    for client in 1.. {
        open.retain(|(_, stream)| stream.strong_count() > 0);
        if open.len() > MAX_CLIENTS {
            let oldest = open.iter().position(|&(client, _)| !shared.is_held_by(client));
            if let Some(stream) = oldest.and_then(|index| open.remove(index)?.1.upgrade()) {
                let _ = stream.shutdown(Shutdown::Both);
            }
        }
        match admit(listener, shared, client) {
            Ok(stream) => open.push_back((client, stream)),
            Err(error) => {
                log(format_args!("client {client} could not connect: {error}"));
                // The cause may be a shortage that takes a moment to pass.
                std::thread::sleep(Duration::from_millis(100));
            }
        }
    }
}

fn admit(listener: &TcpListener, shared: &Arc<Shared>, client: u64) -> io::Result<Weak<TcpStream>> {
    let (stream, peer) = listener.accept()?;
    stream.set_nodelay(true)?;
    log(format_args!("client {client} connected from {peer}"));
    let (stream, shared) = (Arc::new(stream), Arc::clone(shared));
    let handle = Arc::downgrade(&stream);
    let serve = move || session::log_end(client, session::serve(&mut &*stream, &shared, client));
    std::thread::Builder::new().spawn(serve)?;
    Ok(handle)
}

impl Line for &TcpStream {
    fn receive(&mut self, buffer: &mut [u8], _: bool) -> io::Result<usize> {
        loop {
            match self.read(buffer) {
                Err(error) if error.kind() == ErrorKind::Interrupted => {}
                other => return other,
            }
        }
    }

    fn send(&mut self, bytes: &[u8]) -> io::Result<()> {
        self.write_all(bytes)
    }

    fn pause(&mut self, time: Duration) -> io::Result<()> {
        std::thread::sleep(time);
        Ok(())
    }
}

//! The programmer's end.

use std::time::Duration;

use super::opcode::*;
use super::{ACK, MAX_LEN, NAK, SPI_BUS, VERSION, length_bytes, little_endian};

const NAME: &[u8; 16] = b"nortwin\0\0\0\0\0\0\0\0\0";
/// Every part reads at this clock.
const DEFAULT_CLOCK_HZ: u32 = 20_000_000;
const SLOWEST_CLOCK_HZ: u32 = 1000;
const FASTEST_CLOCK_HZ: u32 = 500_000_000;
/// The queue holds only delays, of 5 bytes each.
const QUEUE_SIZE: u16 = 0xFFFF;
const DELAY_SIZE: u16 = 5;

/// What a client wants done. Do it before you send the [replies](Server::replies).
#[derive(Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Request<'a> {
    /// One chip select.
    #[non_exhaustive]
    Spi {
        /// The bytes to send first.
        send: &'a [u8],
        /// Where to put the bytes that follow.
        receive: &'a mut [u8],
        /// The clock that the client has set, or 20 MHz.
        clock_hz: u32,
    },
    /// Let this much time pass.
    Delay(Duration),
    /// This byte is not a command. It has been refused, and there is nothing to do.
    Unknown(u8),
}

/// One client's conversation. It answers the queries itself, and hands over a request only when
/// all of it has arrived, so a client that breaks off never sends half an instruction to the chip.
///
/// ```
/// use nortwin_formats::serprog::{Request, Server};
///
/// let mut server = Server::new();
/// server.feed(&[0x13, 1, 0, 0, 3, 0, 0, 0x9F]);
/// while let Some(request) = server.next_request() {
///     if let Request::Spi { send: [0x9F], receive, .. } = request {
///         receive.copy_from_slice(&[0x20, 0x80, 0x14]);
///     }
/// }
/// assert_eq!(server.replies(), [0x06, 0x20, 0x80, 0x14]);
/// server.clear_replies();
/// ```
#[derive(Clone, Debug)]
pub struct Server {
    input: Vec<u8>,
    consumed: usize,
    output: Vec<u8>,
    clock_hz: u32,
    drivers_on: bool,
    queued: Duration,
    queue_room: u16,
}

impl Server {
    /// A server that has heard nothing yet.
    pub fn new() -> Self {
        Self {
            input: Vec::new(),
            consumed: 0,
            output: Vec::new(),
            clock_hz: DEFAULT_CLOCK_HZ,
            drivers_on: true,
            queued: Duration::ZERO,
            queue_room: QUEUE_SIZE,
        }
    }

    /// Takes bytes from the client, cut up in any way.
    pub fn feed(&mut self, bytes: &[u8]) {
        self.input.drain(..std::mem::take(&mut self.consumed));
        self.input.extend_from_slice(bytes);
    }

    /// Works through the commands fed so far, up to the next one that needs the caller.
    pub fn next_request(&mut self) -> Option<Request<'_>> {
        loop {
            let start = self.consumed;
            self.consumed += command_len(&self.input[start..])?;
            let (opcode, parameters) = (self.input[start], start + 1..self.consumed);
            match opcode {
                SPI if self.drivers_on => {
                    let (lengths, send) = self.input[parameters].split_at(6);
                    self.output.push(ACK);
                    let start = self.output.len();
                    self.output.resize(start + little_endian(&lengths[3..]) as usize, 0xFF);
                    let receive = &mut self.output[start..];
                    return Some(Request::Spi { send, receive, clock_hz: self.clock_hz });
                }
                SPI => self.output.push(NAK),
                RUN_QUEUE => {
                    self.output.push(ACK);
                    return Some(Request::Delay(self.take_queue()));
                }
                _ if parameter_len(opcode).is_some() => {
                    self.answer(opcode, little_endian(&self.input[parameters]));
                }
                _ => {
                    self.output.push(NAK);
                    return Some(Request::Unknown(opcode));
                }
            }
        }
    }

    /// The bytes that are waiting to go to the client.
    pub fn replies(&self) -> &[u8] {
        &self.output
    }

    /// Forgets the replies, once they have been sent.
    pub fn clear_replies(&mut self) {
        self.output.clear();
    }

    /// Whether bytes have been fed that make no whole command yet.
    pub fn is_inside_command(&self) -> bool {
        self.consumed < self.input.len()
    }

    fn take_queue(&mut self) -> Duration {
        self.queue_room = QUEUE_SIZE;
        std::mem::take(&mut self.queued)
    }

    fn answer(&mut self, opcode: u8, value: u32) {
        let data: &[u8] = match opcode {
            SYNC => return self.output.extend([NAK, ACK]),
            QUERY_VERSION => &VERSION.to_le_bytes(),
            QUERY_COMMANDS => &command_map(),
            QUERY_NAME => NAME,
            // The specification's value for a link that has flow control.
            QUERY_SERIAL_BUFFER => &[0xFF, 0xFF],
            QUERY_BUSES => &[SPI_BUS],
            QUERY_QUEUE_SIZE => &QUEUE_SIZE.to_le_bytes(),
            QUERY_MAX_SEND | QUERY_MAX_RECEIVE => &length_bytes(MAX_LEN),
            CLEAR_QUEUE => {
                self.take_queue();
                &[]
            }
            QUEUE_DELAY if self.queue_room >= DELAY_SIZE => {
                self.queue_room -= DELAY_SIZE;
                self.queued += Duration::from_micros(value.into());
                &[]
            }
            SET_CLOCK if value != 0 => {
                self.clock_hz = value.clamp(SLOWEST_CLOCK_HZ, FASTEST_CLOCK_HZ);
                &self.clock_hz.to_le_bytes()
            }
            SET_DRIVERS => {
                self.drivers_on = value != 0;
                &[]
            }
            SET_BUS if value as u8 & SPI_BUS != 0 => &[],
            // There is one socket.
            SET_CHIP_SELECT if value == 0 => &[],
            NOP => &[],
            _ => return self.output.push(NAK),
        };
        self.output.push(ACK);
        self.output.extend_from_slice(data);
    }
}

impl Default for Server {
    fn default() -> Self {
        Self::new()
    }
}

/// The fixed parameters of each command that the server has.
fn parameter_len(opcode: u8) -> Option<usize> {
    match opcode {
        NOP..=QUERY_BUSES | QUERY_QUEUE_SIZE | QUERY_MAX_SEND | QUERY_MAX_RECEIVE => Some(0),
        CLEAR_QUEUE | RUN_QUEUE | SYNC => Some(0),
        SET_BUS | SET_DRIVERS | SET_CHIP_SELECT => Some(1),
        QUEUE_DELAY | SET_CLOCK => Some(4),
        SPI => Some(6),
        _ => None,
    }
}

/// The length of the first command, if all of it is there.
fn command_len(input: &[u8]) -> Option<usize> {
    let opcode = *input.first()?;
    let data_len = if opcode == SPI { little_endian(input.get(1..4)?) as usize } else { 0 };
    Some(1 + parameter_len(opcode).unwrap_or(0) + data_len).filter(|&len| len <= input.len())
}

fn command_map() -> [u8; 32] {
    let mut map = [0; 32];
    for opcode in (0..=u8::MAX).filter(|&opcode| parameter_len(opcode).is_some()) {
        map[usize::from(opcode / 8)] |= 1 << (opcode % 8);
    }
    map
}

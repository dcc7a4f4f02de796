//! The host's end.

use std::io::{self, ErrorKind, Read, Write};
use std::time::{Duration, Instant};

use super::ahead::{Operation, group_len};
use super::opcode::*;
use super::{ACK, MAX_LEN, NAK, SPI_BUS, VERSION, little_endian};

/// How long a programmer may be silent, beyond the time that its job takes.
const PATIENCE: Duration = Duration::from_secs(10);
/// A board that resets when its port opens takes about two seconds to listen.
const SYNC_TRIES: u32 = 5;
const SYNC_PATIENCE: Duration = Duration::from_secs(1);
/// One PP of a whole page, for a programmer that does not give its limit.
const USUAL_MAX_SEND: usize = 260;
/// What flashrom assumes of a programmer that does not give the size of its serial buffer.
const LEAST_BUFFER: usize = 16;

/// A connection to a serprog programmer. Dropping it turns the programmer's pin drivers off.
///
/// Give the stream a read timeout of about 100 ms. The client reads again after each timeout, and
/// gives up on a programmer that has been silent for ten seconds.
///
/// ```no_run
/// use std::{net::TcpStream, time::Duration};
/// use nortwin_formats::serprog::Client;
///
/// let stream = TcpStream::connect("127.0.0.1:4025")?;
/// stream.set_read_timeout(Some(Duration::from_millis(100)))?;
/// let mut id = [0; 3];
/// Client::connect(stream)?.spi(&[0x9F], &mut id)?;
/// # Ok::<(), std::io::Error>(())
/// ```
#[derive(Debug)]
pub struct Client<S: Read + Write> {
    stream: S,
    commands: [u8; 32],
    max_send: usize,
    max_receive: usize,
    buffer: usize,
    clock_hz: Option<u32>,
    /// False after a failure, when the next bytes could be taken for part of an instruction.
    in_step: bool,
    frame: Vec<u8>,
}

impl<S: Read + Write> Client<S> {
    /// Gets in step with the programmer, selects its SPI bus and learns its limits.
    pub fn connect(stream: S) -> io::Result<Self> {
        let mut client = Self {
            stream,
            commands: [0; 32],
            max_send: USUAL_MAX_SEND,
            max_receive: MAX_LEN,
            buffer: LEAST_BUFFER,
            clock_hz: None,
            in_step: false,
            frame: Vec::new(),
        };
        client.synchronize()?;
        let mut commands = [0; 32];
        if !client.exchange(QUERY_COMMANDS, &[], &mut commands)? {
            return Err(refused(QUERY_COMMANDS));
        }
        client.commands = commands;
        let lacks_bus = client.query(QUERY_BUSES, &[])?.is_some_and(|[buses]| buses & SPI_BUS == 0);
        if lacks_bus || !client.has(SPI) {
            return Err(io::Error::other("the programmer has no SPI bus"));
        }
        client.query::<0>(SET_BUS, &[SPI_BUS])?;
        let limit = |bytes: [u8; 3]| match little_endian(&bytes) {
            0 => MAX_LEN,
            len => len as usize,
        };
        client.max_send = client.query(QUERY_MAX_SEND, &[])?.map_or(USUAL_MAX_SEND, limit);
        client.max_receive = client.query(QUERY_MAX_RECEIVE, &[])?.map_or(MAX_LEN, limit);
        if let Some(size) = client.query(QUERY_SERIAL_BUFFER, &[])? {
            client.buffer = u16::from_le_bytes(size).into();
        }
        client.query::<0>(CLEAR_QUEUE, &[])?;
        client.query::<0>(SET_DRIVERS, &[1])?;
        Ok(client)
    }

    /// The most bytes that one transaction may send.
    pub fn max_send(&self) -> usize {
        self.max_send
    }

    /// The most bytes that one transaction may receive.
    pub fn max_receive(&self) -> usize {
        self.max_receive
    }

    /// Asks for a clock, and returns the one that the programmer chose.
    pub fn set_clock_hz(&mut self, hz: u32) -> io::Result<u32> {
        self.clock_hz = self.query(SET_CLOCK, &hz.to_le_bytes())?.map(u32::from_le_bytes);
        self.clock_hz.ok_or_else(|| io::Error::other("the programmer cannot set its clock"))
    }

    /// Chooses among the chips of a programmer that has several. They count from 0.
    pub fn set_chip_select(&mut self, number: u8) -> io::Result<()> {
        let cause = match self.query::<0>(SET_CHIP_SELECT, &[number])? {
            Some(_) => return Ok(()),
            None if self.has(SET_CHIP_SELECT) => format!("has no chip select {number}"),
            None => "cannot choose a chip select".into(),
        };
        Err(io::Error::other(format!("the programmer {cause}")))
    }

    /// The most bytes of commands that may go out before an answer comes back. It is 0 if the
    /// programmer cannot wait by itself, so that each [`Operation::Delay`] costs a round trip.
    #[doc(hidden)]
    pub fn timed_buffer(&self) -> usize {
        if self.can_wait() { self.buffer } else { 0 }
    }

    /// One chip select: sends some bytes, then receives some.
    pub fn spi(&mut self, send: &[u8], receive: &mut [u8]) -> io::Result<()> {
        self.run(&mut [Operation::Spi(send, receive)])
    }

    /// Lets time pass: on the programmer if it can, where a twin need not really wait.
    pub fn delay_us(&mut self, us: u32) -> io::Result<()> {
        self.run(&mut [Operation::Delay(us)])
    }

    /// Does these in turn, in as few round trips as the programmer's serial buffer allows. After an
    /// error, operations behind the failed one may have been done too.
    pub fn run(&mut self, mut operations: &mut [Operation<'_>]) -> io::Result<()> {
        if operations.iter().any(|operation| {
            matches!(operation, Operation::Spi(send, receive)
                if send.len() > self.max_send || receive.len() > self.max_receive)
        }) {
            return Err(io::Error::other("the transaction is longer than the programmer allows"));
        }
        while !operations.is_empty() {
            let group;
            let len = group_len(operations, self.buffer, self.can_wait());
            (group, operations) = operations.split_at_mut(len);
            self.begin()?;
            let job_time = self.send(group)?;
            self.collect(group, job_time)?;
            self.in_step = true;
        }
        Ok(())
    }

    /// Returns the time that the programmer will need.
    fn send(&mut self, group: &[Operation<'_>]) -> io::Result<Duration> {
        let mut job_time = Duration::ZERO;
        for operation in group {
            match *operation {
                Operation::Spi(send, ref receive) => {
                    let clocks = 8 * (send.len() + receive.len()) as u32;
                    let seconds = self.clock_hz.and_then(|hz| clocks.checked_div(hz)).unwrap_or(0);
                    job_time += Duration::from_secs(seconds.into());
                }
                Operation::Delay(us) | Operation::Pause(us) if self.can_wait() => {
                    job_time += Duration::from_micros(us.into());
                }
                Operation::Delay(us) | Operation::Pause(us) => {
                    self.stream.write_all(&std::mem::take(&mut self.frame))?;
                    std::thread::sleep(Duration::from_micros(us.into()));
                    continue;
                }
            }
            operation.encode(&mut self.frame);
        }
        self.stream.write_all(&self.frame).map(|()| job_time)
    }

    fn collect(&mut self, group: &mut [Operation<'_>], job_time: Duration) -> io::Result<()> {
        let can_wait = self.can_wait();
        let mut require = |opcode, answer: &mut [u8]| {
            if self.answer(answer, job_time)? { Ok(()) } else { Err(refused(opcode)) }
        };
        group.iter_mut().try_for_each(|operation| match operation {
            Operation::Spi(_, receive) => require(SPI, receive),
            _ if can_wait => {
                require(QUEUE_DELAY, &mut []).and_then(|()| require(RUN_QUEUE, &mut []))
            }
            _ => Ok(()),
        })
    }

    fn has(&self, opcode: u8) -> bool {
        self.commands[usize::from(opcode / 8)] >> (opcode % 8) & 1 == 1
    }

    fn can_wait(&self) -> bool {
        self.has(QUEUE_DELAY) && self.has(RUN_QUEUE)
    }

    /// The answer to an optional command, if the programmer has it and accepts it.
    fn query<const N: usize>(&mut self, opcode: u8, with: &[u8]) -> io::Result<Option<[u8; N]>> {
        let mut answer = [0; N];
        let accepted = self.has(opcode) && self.exchange(opcode, with, &mut answer)?;
        Ok(accepted.then_some(answer))
    }

    /// Sends a command and says whether it was accepted.
    fn exchange(&mut self, opcode: u8, parameters: &[u8], answer: &mut [u8]) -> io::Result<bool> {
        self.begin()?;
        self.stream.write_all(&[&[opcode], parameters].concat())?;
        let accepted = self.answer(answer, Duration::ZERO)?;
        self.in_step = true;
        Ok(accepted)
    }

    /// The client is out of step from here until every answer has been read.
    fn begin(&mut self) -> io::Result<()> {
        self.frame.clear();
        if std::mem::take(&mut self.in_step) {
            Ok(())
        } else {
            Err(io::Error::other("the programmer is out of step after an earlier failure"))
        }
    }

    fn answer(&mut self, answer: &mut [u8], job_time: Duration) -> io::Result<bool> {
        let mut verdict = [0];
        self.read(&mut verdict, PATIENCE + job_time)?;
        match verdict {
            [ACK] => self.read(answer, PATIENCE + job_time).map(|()| true),
            [NAK] => Ok(false),
            [other] => {
                let message = format!("the programmer answered {other:02X}h, not ACK or NAK");
                Err(io::Error::new(ErrorKind::InvalidData, message))
            }
        }
    }

    /// Ends any command that an earlier host left open, and skips the replies meant for that host.
    fn synchronize(&mut self) -> io::Result<()> {
        let [low, high] = VERSION.to_le_bytes();
        for attempt in 0..SYNC_TRIES {
            self.stream.write_all(&[
                NOP,
                NOP,
                NOP,
                NOP,
                NOP,
                NOP,
                NOP,
                NOP,
                SYNC,
                QUERY_VERSION,
            ])?;
            if self.skip_past([NAK, ACK, ACK, low, high])? {
                // The earlier attempts may have been slow, and not lost.
                for _ in 0..attempt {
                    self.skip_past([NAK, ACK, ACK, low, high])?;
                }
                self.in_step = true;
                return Ok(());
            }
        }
        Err(io::Error::new(ErrorKind::TimedOut, "nothing answers in version 1 of serprog"))
    }

    /// Whether these bytes arrive in time.
    fn skip_past(&mut self, wanted: [u8; 5]) -> io::Result<bool> {
        let (started, mut last) = (Instant::now(), [0; 5]);
        while last != wanted && started.elapsed() < SYNC_PATIENCE {
            last.rotate_left(1);
            match self.read(&mut last[4..], SYNC_PATIENCE) {
                Err(error) if error.kind() == ErrorKind::TimedOut => return Ok(false),
                other => other?,
            }
        }
        Ok(last == wanted)
    }

    fn read(&mut self, mut buffer: &mut [u8], patience: Duration) -> io::Result<()> {
        use ErrorKind::{Interrupted, TimedOut, UnexpectedEof, WouldBlock};
        let mut heard = Instant::now();
        while !buffer.is_empty() {
            match self.stream.read(buffer) {
                Ok(0) => return Err(io::Error::new(UnexpectedEof, "the programmer hung up")),
                Ok(len) => (buffer, heard) = (&mut buffer[len..], Instant::now()),
                Err(error) if !matches!(error.kind(), Interrupted | TimedOut | WouldBlock) => {
                    return Err(error);
                }
                Err(_) if heard.elapsed() < patience => {}
                Err(_) => return Err(io::Error::new(TimedOut, "the programmer stopped answering")),
            }
        }
        Ok(())
    }
}

impl<S: Read + Write> Drop for Client<S> {
    fn drop(&mut self) {
        // This lets a board use its own chip again. The job is done whether or not it works.
        let _ = self.query::<0>(SET_DRIVERS, &[0]);
    }
}

fn refused(opcode: u8) -> io::Error {
    io::Error::other(format!("the programmer refused serprog command {opcode:02X}h"))
}

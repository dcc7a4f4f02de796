//! A serprog programmer inside the test, whose chip the test can set up, inspect and cut off.

use std::fs;
use std::io::{self, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::path::PathBuf;
use std::process::Command;
use std::sync::{Arc, Mutex, MutexGuard};
use std::time::Duration;

use nortwin::{Chip, Part, Severity, Time};
use nortwin_formats::serprog::{Request, Server};
use tempfile::TempDir;

use crate::common::{Outcome, nortwin, run};
use crate::served::noise;

pub(crate) type Spoiler = fn(&mut [u8], usize);

pub(crate) struct State {
    pub(crate) chip: Chip,
    /// Power and the link fail halfway through the cycle with this number, counted from 1.
    pub(crate) cut_in_cycle: Option<u64>,
    /// The most bytes that a transaction may send and receive.
    pub(crate) limits: [usize; 2],
    pub(crate) bytes_read: usize,
    /// The serial buffer that the programmer states.
    pub(crate) buffer: u16,
    /// How long each round trip takes on the wall clock. The chip gains no time by it.
    pub(crate) latency: Duration,
    pub(crate) round_trips: usize,
    /// The transactions that have had an answer so far.
    pub(crate) answers: usize,
    /// What happens to the answer with this number, counted from 1.
    pub(crate) spoil: Option<(usize, Spoiler)>,
    /// What RDID answers in place of the chip's own ID.
    pub(crate) jedec_id: Option<[u8; 3]>,
    /// Called as each cycle starts.
    pub(crate) on_cycle: Box<dyn FnMut() + Send>,
}

pub(crate) struct Socket {
    state: Arc<Mutex<State>>,
    spec: String,
    folder: TempDir,
}

impl Socket {
    /// With a chip that is full of data.
    pub(crate) fn new(part: &'static Part) -> Self {
        let mut chip = Chip::new(part);
        chip.load(0, &noise(1, part.size() as usize)).unwrap();
        let (limits, on_cycle) = ([0xFF_FFFF; 2], Box::new(|| ()));
        let state = State {
            chip,
            cut_in_cycle: None,
            limits,
            bytes_read: 0,
            buffer: 0xFFFF,
            latency: Duration::ZERO,
            round_trips: 0,
            answers: 0,
            spoil: None,
            jedec_id: None,
            on_cycle,
        };
        let state = Arc::new(Mutex::new(state));
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let spec = format!("serprog:ip={}", listener.local_addr().unwrap());
        let shared = Arc::clone(&state);
        std::thread::spawn(move || {
            listener.incoming().for_each(|stream| drop(converse(stream.unwrap(), &shared)));
        });
        Self { state, spec, folder: tempfile::tempdir().unwrap() }
    }

    pub(crate) fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap()
    }

    pub(crate) fn image(&self) -> Vec<u8> {
        self.state().chip.image()
    }

    pub(crate) fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    pub(crate) fn put(&self, name: &str, bytes: impl AsRef<[u8]>) {
        fs::write(self.path(name), bytes).unwrap();
    }

    pub(crate) fn file_count(&self) -> usize {
        fs::read_dir(&self.folder).unwrap().count()
    }

    /// Sends an instruction with a WREN before it.
    pub(crate) fn send(&self, instruction: &[u8]) {
        let chip = &mut self.state().chip;
        chip.spi(&[0x06], 0);
        chip.spi(instruction, 0);
        chip.wait_ready();
    }

    /// The registers that these opcodes read.
    pub(crate) fn read<const N: usize>(&self, opcodes: [u8; N]) -> [u8; N] {
        opcodes.map(|opcode| self.state().chip.spi(&[opcode], 1)[0])
    }

    pub(crate) fn power_cycle(&self) {
        let chip = &mut self.state().chip;
        chip.power_off();
        chip.power_on();
        chip.advance(Time::from_ms(10));
    }

    pub(crate) fn command(&self, arguments: &str) -> Command {
        let mut command = nortwin();
        command.args(arguments.split(' ')).args(["-p", &self.spec]).current_dir(&self.folder);
        command
    }

    #[track_caller]
    pub(crate) fn run(&self, arguments: &str, status: i32) -> Outcome {
        let outcome = run(&mut self.command(arguments));
        outcome.assert_status(status);
        outcome
    }

    #[track_caller]
    pub(crate) fn assert_well_treated(&self) {
        let findings = self.state().chip.take_findings();
        assert!(findings.iter().all(|finding| finding.severity == Severity::Note), "{findings}");
    }
}

fn converse(mut stream: TcpStream, state: &Mutex<State>) -> io::Result<()> {
    stream.set_nodelay(true)?;
    let (mut server, mut buffer) = (Server::new(), vec![0; 1 << 16]);
    loop {
        let len = stream.read(&mut buffer)?;
        let state = &mut *state.lock().unwrap();
        std::thread::sleep(state.latency);
        state.round_trips += 1;
        match buffer[..len] {
            [] => return Ok(()),
            [query @ (0x08 | 0x11)] if !server.is_inside_command() => {
                let [low, middle, high, ..] = state.limits[usize::from(query & 1)].to_le_bytes();
                stream.write_all(&[0x06, low, middle, high])?;
            }
            [0x04] if !server.is_inside_command() => {
                stream.write_all(&[&[0x06][..], &state.buffer.to_le_bytes()].concat())?;
            }
            _ => server.feed(&buffer[..len]),
        }
        while let Some(request) = server.next_request() {
            match request {
                Request::Spi { send, receive, .. } => state.spi(send, receive)?,
                Request::Delay(time) => state.chip.advance(time),
                other => panic!("{other:?}"),
            }
        }
        stream.write_all(server.replies())?;
        server.clear_replies();
    }
}

impl State {
    fn spi(&mut self, send: &[u8], receive: &mut [u8]) -> io::Result<()> {
        assert!(send.len() <= self.limits[0] && receive.len() <= self.limits[1]);
        let was_idle = self.chip.busy_until().is_none();
        receive.copy_from_slice(&self.chip.spi(send, receive.len()));
        if let (Some(id), [0x9F]) = (self.jedec_id, send) {
            receive[..3].copy_from_slice(&id);
        }
        self.bytes_read += receive.len();
        self.answers += usize::from(!receive.is_empty());
        if let Some((number, spoil)) = self.spoil.take_if(|(number, _)| *number == self.answers) {
            spoil(receive, number);
        }
        let Some(end) = self.chip.busy_until().filter(|_| was_idle) else { return Ok(()) };
        (self.on_cycle)();
        if self.cut_in_cycle.take_if(|cycle| *cycle == self.chip.stats().cycles).is_none() {
            return Ok(());
        }
        self.chip.advance(Time::from_ps((end - self.chip.now()).as_ps() / 2));
        self.chip.power_off();
        self.chip.power_on();
        Err(io::ErrorKind::ConnectionAborted.into())
    }
}

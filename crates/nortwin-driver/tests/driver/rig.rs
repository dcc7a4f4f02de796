//! A twin with a log of its bus, and an SPI device that a test can meddle with.

use std::convert::Infallible;
use std::ops::Range;
use std::sync::{Arc, Mutex};

use embedded_hal::spi::{ErrorKind, ErrorType, Operation, SpiDevice};
use nortwin::hal::{Delay, Spi};
use nortwin::{Chip, Event, Instruction, Part, Time, Twin};
use nortwin_driver::{Config, Error, Flash};

pub(crate) type Driver = Flash<Spi, Delay>;
pub(crate) type Failure = Error<Infallible>;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Sent {
    pub(crate) instruction: Instruction,
    pub(crate) address: u32,
    pub(crate) data_len: usize,
}

pub(crate) struct Rig {
    pub(crate) twin: Twin,
    log: Arc<Mutex<Vec<Sent>>>,
}

impl Rig {
    pub(crate) fn new(chip: impl Into<Chip>) -> Self {
        let (twin, log) = (Twin::new(chip), Arc::new(Mutex::new(Vec::new())));
        let sink = Arc::clone(&log);
        let observer = move |event: &Event<'_>| {
            if let Event::Transaction(transaction) = event
                && let Some(instruction) = transaction.instruction
            {
                let address = transaction.address.unwrap_or(0);
                let data_len = transaction.mosi.len().saturating_sub(instruction.header_len());
                sink.lock().unwrap().push(Sent { instruction, address, data_len });
            }
        };
        twin.with(|chip| chip.set_observer(observer));
        Self { twin, log }
    }

    /// A driver that was told the part, with start-up left out of the log.
    pub(crate) fn named(&self) -> Driver {
        self.configured(self.config())
    }

    pub(crate) fn probed(&self) -> Driver {
        self.configured(Config::new())
    }

    pub(crate) fn configured(&self, config: Config) -> Driver {
        let flash = self.start(config).unwrap();
        self.take_log();
        flash
    }

    pub(crate) fn start(&self, config: Config) -> Result<Driver, Failure> {
        Flash::with_config(self.twin.spi(), self.twin.delay(), config)
    }

    pub(crate) fn config(&self) -> Config {
        Config::new().part(self.twin.with(|chip| chip.part()))
    }

    /// A driver whose every transaction goes through `meddle`, start-up included.
    pub(crate) fn meddled<F>(&self, config: Config, meddle: F) -> Flash<Meddler<F>, Delay>
    where
        F: FnMut(&Twin, &mut [Operation<'_, u8>]) -> Result<(), ErrorKind>,
    {
        Flash::with_config(Meddler(self.twin.clone(), meddle), self.twin.delay(), config).unwrap()
    }

    pub(crate) fn take_log(&self) -> Vec<Sent> {
        std::mem::take(&mut self.log.lock().unwrap())
    }

    pub(crate) fn take_instructions(&self) -> Vec<Instruction> {
        self.take_log().iter().map(|sent| sent.instruction).collect()
    }

    /// The instructions that need WREN, with their addresses and data lengths.
    pub(crate) fn take_changes(&self) -> Vec<(Instruction, u32, usize)> {
        let changes = self.take_log().into_iter().filter(|s| s.instruction.needs_write_enable());
        changes.map(|sent| (sent.instruction, sent.address, sent.data_len)).collect()
    }

    pub(crate) fn fill(&self, range: Range<u32>, byte: u8) {
        self.twin.with(|chip| chip.load(range.start, &vec![byte; range.len()])).unwrap();
    }

    pub(crate) fn peek(&self, range: Range<u32>) -> Vec<u8> {
        let mut bytes = vec![0; range.len()];
        self.twin.with(|chip| chip.peek(range.start, &mut bytes)).unwrap();
        bytes
    }

    pub(crate) fn status(&self) -> u8 {
        self.twin.with(|chip| chip.status().0)
    }

    /// One transaction behind the driver's back.
    pub(crate) fn spi(&self, send: &[u8], receive: usize) -> Vec<u8> {
        self.twin.with(|chip| chip.spi(send, receive))
    }

    /// Sends WREN and an instruction, and waits for its cycle.
    pub(crate) fn write(&self, instruction: &[u8]) {
        self.spi(&[0x06], 0);
        self.spi(instruction, 0);
        self.twin.with(Chip::wait_ready);
    }

    /// The registers that these opcodes read.
    pub(crate) fn read<const N: usize>(&self, opcodes: [u8; N]) -> [u8; N] {
        opcodes.map(|opcode| self.spi(&[opcode], 1)[0])
    }

    pub(crate) fn advance_us(&self, us: u64) {
        self.twin.with(|chip| chip.advance(Time::from_us(us)));
    }

    pub(crate) fn power_cycle(&self) {
        self.twin.with(Chip::power_off);
        self.twin.with(Chip::power_on);
        self.advance_us(10_000);
    }

    /// What `action` gives, and the simulated time that it takes.
    pub(crate) fn timed<T>(&self, action: impl FnOnce() -> T) -> (T, Time) {
        let start = self.twin.with(|chip| chip.now());
        (action(), self.twin.with(|chip| chip.now()) - start)
    }
}

pub(crate) struct Meddler<F>(pub(crate) Twin, pub(crate) F);

impl<F> ErrorType for Meddler<F> {
    type Error = ErrorKind;
}

impl<F: FnMut(&Twin, &mut [Operation<'_, u8>]) -> Result<(), ErrorKind>> SpiDevice for Meddler<F> {
    fn transaction(&mut self, operations: &mut [Operation<'_, u8>]) -> Result<(), ErrorKind> {
        (self.1)(&self.0, operations)
    }
}

/// Hands a transaction to the chip unchanged.
pub(crate) fn pass(twin: &Twin, operations: &mut [Operation<'_, u8>]) -> Result<(), ErrorKind> {
    twin.spi().transaction(operations).map_err(|never| match never {})
}

/// Answers a transaction as a data line that is stuck does.
pub(crate) fn answer(byte: u8, operations: &mut [Operation<'_, u8>]) -> Result<(), ErrorKind> {
    if let [.., Operation::Read(buffer)] = operations {
        buffer.fill(byte);
    }
    Ok(())
}

pub(crate) fn opcode(operations: &[Operation<'_, u8>]) -> u8 {
    let [Operation::Write([opcode, ..]), ..] = operations else { panic!("no opcode") };
    *opcode
}

/// Bytes with no FFh and a period that is not a page.
pub(crate) fn pattern(len: usize) -> Vec<u8> {
    (0..len).map(|index| (index % 251) as u8).collect()
}

pub(crate) fn m25pe_parts() -> [&'static Part; 4] {
    [&nortwin::M25PE80, &nortwin::M25PE80_50MHZ, &nortwin::M25PE80_T7Y, &nortwin::M25PE16]
}

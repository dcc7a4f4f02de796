//! The ways to reach a chip, and the embedded-hal face that they show the driver.
//!
//! That face saves round trips, by holding back whatever has no answer until something has one. It
//! also asks for every short answer until two in a row agree, so that no register is ever written
//! back from one bad read.

mod serprog;
mod sim;
pub(super) mod spec;
#[cfg(target_os = "linux")]
mod spidev;
mod transport;

use std::cell::RefCell;
use std::io;
use std::rc::Rc;
use std::time::{Duration, Instant};

use embedded_hal::delay::DelayNs;
use embedded_hal::spi::{self, SpiDevice};
use nortwin::{Instruction, Part, Status};
use nortwin_formats::serprog::Operation;

use self::spec::Spec;
use self::transport::Transport;
pub(super) use self::transport::{Limits, LinkError};
use crate::failure::Failure;

/// One bad answer takes four reads to outvote.
pub(super) const MAX_READS: usize = 6;

/// A shared handle, because the driver wants its SPI device and its delay as two values.
#[derive(Clone)]
pub(super) struct Link(Rc<RefCell<State>>);

struct State {
    transport: Box<dyn Transport>,
    held: Vec<Held>,
    quickest: Duration,
}

enum Held {
    Send(Vec<u8>),
    Delay(u32),
}

impl Link {
    /// A `sim:` image that does not exist is made blank only if `may_create`.
    pub(super) fn open(
        spec: &Spec,
        part: Option<&'static Part>,
        may_create: bool,
    ) -> Result<Self, Failure> {
        let transport: Box<dyn Transport> = match spec {
            Spec::Tcp { address, setup } => Box::new(serprog::tcp(address, *setup)?),
            Spec::Serial { path, baud, setup } => Box::new(serprog::serial(path, *baud, *setup)?),
            #[cfg(target_os = "linux")]
            Spec::Spidev { path, clock_hz } => Box::new(spidev::open(path, *clock_hz)?),
            #[cfg(not(target_os = "linux"))]
            Spec::Spidev { .. } => return Err(Failure::Input("linux_spi needs Linux".into())),
            Spec::Sim { part: own, image } => {
                Box::new(sim::open(own.or(part), image.as_deref(), may_create)?)
            }
        };
        Ok(Self(Rc::new(RefCell::new(State {
            transport,
            held: Vec::new(),
            quickest: Duration::MAX,
        }))))
    }

    pub(super) fn limits(&self) -> Limits {
        self.0.borrow().transport.limits()
    }

    /// The shortest time that the link has taken to bring an answer.
    pub(super) fn round_trip(&self) -> Duration {
        self.0.borrow().quickest
    }

    /// Does what was held back and then these, whose answers are read only once.
    pub(super) fn run(&self, operations: Vec<Operation<'_>>) -> Result<(), LinkError> {
        let state = &mut *self.0.borrow_mut();
        let held = std::mem::take(&mut state.held);
        let held = held.iter().map(|held| match held {
            Held::Send(bytes) => Operation::Spi(bytes, &mut []),
            Held::Delay(us) => Operation::Delay(*us),
        });
        let mut all: Vec<_> = held.collect();
        all.extend(operations);
        let start = Instant::now();
        state.transport.run(&mut all)?;
        if !all.is_empty() {
            state.quickest = state.quickest.min(start.elapsed());
        }
        Ok(())
    }

    pub(super) fn close(&self) -> Result<(), Failure> {
        let flushed = self.run(Vec::new()).map_err(|LinkError(failure)| failure);
        flushed.and(self.0.borrow_mut().transport.close())
    }

    fn ask_until_sure(&self, send: &[u8], answer: &mut [u8]) -> Result<(), LinkError> {
        let mut again = answer.to_vec();
        self.run(vec![Operation::Spi(send, answer), Operation::Spi(send, &mut again)])?;
        for _ in 2..=MAX_READS {
            if *answer == again || is_cycle_ending(send, answer, &again) {
                return Ok(());
            }
            answer.copy_from_slice(&again);
            self.run(vec![Operation::Spi(send, &mut again)])?;
        }
        Err(LinkError(Failure::Operation(format!(
            "the chip's answer to {:02X}h differs each time; {STEADY_THE_LINK}",
            send.first().unwrap_or(&0),
        ))))
    }
}

pub(super) const STEADY_THE_LINK: &str = "check the clip and the wiring, or lower spispeed";

/// Two good polls differ if the cycle ends between them. To believe the first costs one more poll.
fn is_cycle_ending(send: &[u8], first: &[u8], second: &[u8]) -> bool {
    let ([first], [second]) = (first, second) else { return false };
    send == [Instruction::Rdsr.opcode()]
        && Status(*first).wip()
        && (first ^ second) & !(Status::WIP | Status::WEL) == 0
}

impl spi::ErrorType for Link {
    type Error = LinkError;
}

impl SpiDevice for Link {
    fn transaction(&mut self, operations: &mut [spi::Operation<'_, u8>]) -> Result<(), LinkError> {
        let (writes, receive) = match operations {
            [writes @ .., spi::Operation::Read(receive)] => (writes, &mut **receive),
            writes => (writes, &mut [][..]),
        };
        let mut send = Vec::new();
        for operation in writes {
            let spi::Operation::Write(bytes) = operation else {
                return Err(io::Error::other("the programmer is half duplex").into());
            };
            send.extend_from_slice(bytes);
        }
        if receive.is_empty() {
            self.0.borrow_mut().held.push(Held::Send(send));
            return Ok(());
        }
        self.ask_until_sure(&send, receive)
    }
}

impl DelayNs for Link {
    fn delay_ns(&mut self, ns: u32) {
        self.delay_us(ns.div_ceil(1000));
    }

    fn delay_us(&mut self, us: u32) {
        self.0.borrow_mut().held.push(Held::Delay(us));
    }
}

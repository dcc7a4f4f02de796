//! The served chip, with its clock, its file and its outputs.

use std::time::{Duration, Instant};

use nortwin::{Chip, Instruction};

use super::args::{Args, Pace};
use super::stored::Stored;
use crate::failure::{Failure, Verdict};
use crate::output::Outputs;

/// In fast time, a poll that comes this soon sees a short cycle before wall time can end it.
/// Otherwise the speed of the socket would decide whether a client ever meets WIP.
const POLL_GRACE: Duration = Duration::from_millis(10);

pub(super) struct Device {
    chip: Chip,
    stored: Stored,
    outputs: Outputs,
    pace: Pace,
    /// The moment on the wall clock that the chip's own time stands for.
    caught_up: Instant,
}

impl Device {
    pub(super) fn open(args: &Args, outputs: Outputs) -> Result<Self, Failure> {
        let mut chip = args.chip.build();
        let stored = Stored::open(args.image.as_deref(), &mut chip, outputs.observer())?;
        for &(pin, level) in &args.pin {
            chip.set_pin(pin, level).map_err(|error| Failure::Input(error.to_string()))?;
        }
        Ok(Self { chip, stored, outputs, pace: args.time, caught_up: Instant::now() })
    }

    /// One chip select. Returns the moment at which the client may have the answer.
    pub(super) fn spi(&mut self, send: &[u8], receive: &mut [u8], clock_hz: u32) -> Instant {
        let instruction = send.first().and_then(|&opcode| self.chip.part().decode(opcode));
        let is_poll = instruction == Some(Instruction::Rdsr) && !receive.is_empty();
        let ends_cycle = self.pace == Pace::Fast && is_poll && self.chip.busy_until().is_some();
        if !(ends_cycle && self.caught_up.elapsed() < POLL_GRACE) {
            self.catch_up();
        }
        let due = self.spend(|chip| {
            // It refuses only 0, which serprog has refused already.
            let _ = chip.set_clock_hz(clock_hz);
            chip.select();
            chip.write(send);
            chip.read(receive);
            chip.deselect();
        });
        if ends_cycle {
            self.chip.wait_ready();
        }
        due
    }

    /// A client's delay. Returns the moment at which it is over.
    pub(super) fn delay(&mut self, time: Duration) -> Instant {
        self.catch_up();
        self.spend(|chip| chip.advance(time))
    }

    /// Lets wall time pass while no client is asking.
    pub(super) fn idle(&mut self) {
        if self.caught_up.elapsed() >= POLL_GRACE {
            self.catch_up();
        }
    }

    /// The next client does not wait out this one's delays, nor in fast time its cycle.
    pub(super) fn client_left(&mut self) {
        self.caught_up = self.caught_up.min(Instant::now());
        if self.pace == Pace::Fast {
            self.chip.wait_ready();
        }
    }

    /// Stores the cycles that have ended. It must succeed before a client hears of them.
    pub(super) fn store(&mut self) -> Result<(), Failure> {
        self.stored.store(&self.chip)?;
        self.outputs.status()
    }

    pub(super) fn finish(mut self) -> Result<Verdict, Failure> {
        self.chip.wait_ready();
        let closed = self.stored.close(&mut self.chip);
        closed.and(self.outputs.finish(self.chip.now(), Some(&self.chip)))
    }

    fn catch_up(&mut self) {
        let now = Instant::now();
        if let Some(passed) = now.checked_duration_since(self.caught_up) {
            self.chip.advance(passed);
            self.caught_up = now;
        }
    }

    /// Runs something that takes the chip's time, which in real time the client must sit out.
    fn spend(&mut self, action: impl FnOnce(&mut Chip)) -> Instant {
        let before = self.chip.now();
        action(&mut self.chip);
        if self.pace == Pace::Real {
            self.caught_up += Duration::from_nanos((self.chip.now() - before).as_ns() as u64);
        }
        self.caught_up
    }
}

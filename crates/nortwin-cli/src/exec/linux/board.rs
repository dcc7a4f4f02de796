//! The chip behind the device, with its clock, its file and its outputs.

use std::collections::BTreeSet;
use std::io::{self, Write};
use std::time::{Duration, Instant};

use nortwin::{Chip, Instruction};
use rustix::io::Errno;

use super::spidev::{DEFAULT_SPEED_HZ, Refusal, Spidev};
use super::wire::{Transfer, Wait};
use crate::exec::{Args, Pace};
use crate::failure::{Failure, Verdict};
use crate::output::Outputs;
use crate::serve::Stored;

/// A gap this long counts in full, whatever the thread says of it.
const LONG_GAP: Duration = Duration::from_secs(1);
const MOST_REASONS_SHOWN: usize = 10;

pub(super) struct Board {
    chip: Chip,
    spidev: Spidev,
    stored: Stored,
    outputs: Outputs,
    /// Once the image or an output cannot be written, every message fails.
    failure: Option<Failure>,
    reasons: BTreeSet<String>,
    pace: Pace,
    /// When the latest request came to its end, and from which thread.
    latest: (Instant, u64),
    /// The first byte of the latest transaction, and whether the chip was busy as that ended.
    opcode: Option<u8>,
    has_shown_busy: bool,
}

impl Board {
    pub(super) fn open(args: &Args, outputs: Outputs) -> Result<Self, Failure> {
        let mut chip = args.chip.build();
        let stored = Stored::open(args.image.as_deref(), &mut chip, outputs.observer())?;
        Ok(Self {
            chip,
            spidev: Spidev::default(),
            stored,
            outputs,
            failure: None,
            reasons: BTreeSet::new(),
            pace: args.time,
            latest: (Instant::now(), 0),
            opcode: None,
            has_shown_busy: false,
        })
    }

    pub(super) fn outputs(&self) -> &Outputs {
        &self.outputs
    }

    pub(super) fn release(&mut self) {
        self.spidev.release();
    }

    pub(super) fn get(&mut self, wait: Wait, setting: (u8, u8)) -> Result<Vec<u8>, Errno> {
        self.call(wait, |board| board.spidev.get(setting))
    }

    pub(super) fn set(&mut self, wait: Wait, setting: (u8, u8), value: u32) -> Result<(), Errno> {
        // The kernel sets the controller up afresh, which ends a `cs_change` that was left over.
        self.call(wait, |board| board.spidev.set(setting, value).map(|()| board.chip.deselect()))
    }

    pub(super) fn message(&mut self, wait: Wait, transfers: &[Transfer]) -> Result<Vec<u8>, Errno> {
        if !self.chip.is_selected() {
            self.opcode = transfers.first().and_then(|first| first.sent?.first().copied());
        }
        let is_poll = self.opcode == Some(Instruction::Rdsr.opcode())
            && transfers.iter().any(|transfer| transfer.receives);
        // A program that polls has its timeout on the wall clock, so the chip must keep up with it.
        let meant = wait.meant.filter(|_| !(is_poll && self.has_shown_busy));
        self.call(Wait { meant, ..wait }, |board| {
            let received = board.spidev.run(transfers, &mut board.chip)?;
            let shows_busy = is_poll && board.chip.busy_until().is_some();
            if shows_busy && board.pace == Pace::Fast && !board.chip.is_selected() {
                board.chip.wait_ready();
            }
            board.has_shown_busy =
                board.chip.busy_until().is_some() && (is_poll || board.has_shown_busy);
            Ok(received)
        })
    }

    /// Lets the time since the latest request pass, and does this one. Cycles that have ended are
    /// stored before the program can hear of them.
    pub(super) fn call<T>(
        &mut self,
        wait: Wait,
        action: impl FnOnce(&mut Self) -> Result<T, Refusal>,
    ) -> Result<T, Errno> {
        if self.failure.is_some() {
            return Err(Errno::IO);
        }
        let (gap, thread) = (self.latest.0.elapsed(), self.latest.1);
        let meant = wait.meant.filter(|_| wait.thread == thread && gap < LONG_GAP);
        self.chip.advance(meant.unwrap_or(gap));
        let result = action(self).map_err(|refusal| self.explain(refusal));
        self.latest = (Instant::now(), wait.thread);
        self.failure = self.stored.store(&self.chip).and_then(|()| self.outputs.status()).err();
        if self.failure.is_some() { Err(Errno::IO) } else { result }
    }

    fn explain(&mut self, Refusal { errno, reason, is_fault }: Refusal) -> Errno {
        if is_fault {
            self.outputs.fail("the device was set up wrongly");
        }
        let has_room = self.reasons.len() < MOST_REASONS_SHOWN;
        if let Some(reason) =
            reason.filter(|reason| has_room && self.reasons.insert(reason.clone()))
        {
            let heading = if is_fault { "error" } else { "note" };
            let _ = writeln!(io::stderr(), "{heading}: spidev refused a call: {reason}.");
        }
        errno
    }

    pub(super) fn finish(mut self) -> Result<Verdict, Failure> {
        if self.spidev.used_default_speed {
            self.outputs.remark(&format!(
                "The program did not set the speed, and got {} MHz. A board's own default may be \
                 too fast for the chip.",
                DEFAULT_SPEED_HZ / 1_000_000
            ));
        }
        if self.chip.is_selected() {
            self.outputs.remark(
                "The last transfer had cs_change set, so chip select stays low and its instruction \
                 never ends.",
            );
            if self.chip.status().wel() {
                self.outputs.fail("a write was left unfinished");
            }
        }
        self.chip.wait_ready();
        if self.chip.suspended_cycle().is_some() {
            self.outputs.fail("a program or erase was left suspended");
        }
        if self.chip.stats().transactions == 0 {
            self.outputs.remark("The program opened the device, and sent the chip nothing.");
        }
        let closed = self.failure.map_or(Ok(()), Err).and(self.stored.close(&mut self.chip));
        if closed.is_err() {
            self.outputs.fail("a file could not be written");
        }
        closed.and(self.outputs.finish(self.chip.now(), Some(&self.chip)))
    }
}

//! Programs many pages in few round trips. It proves nothing about them: the final verify does.
//!
//! The chip hears nothing but a poll while it is busy. So a page goes out either after the answer
//! that the last one has ended, or after a delay of the datasheet's longest time.

use std::ops::Range;

use embedded_hal::delay::DelayNs;
use nortwin::Instruction::{Pp, Rdsr, Wren};
use nortwin::{Status, Timing};
use nortwin_driver::Error;
use nortwin_formats::serprog::Operation;

use super::ranges::{aligned_pieces, indices, pieces};
use super::target::{DriverError, Target};

/// The most pages that go out unanswered, which bounds how late Ctrl-C is noticed.
pub(super) const BATCH: usize = 32;
/// The serprog commands around a page's own bytes: WREN, the PP's lengths, a delay and a poll.
const FRAMING: usize = 8 + 7 + 6 + 8;
/// After this many pages, a shorter wait is tried again.
const TRIAL_INTERVAL: u32 = 32;
const SHORTER: f64 = 7.0 / 8.0;
const LONGER: f64 = 5.0 / 4.0;
const SHORTEST_WAIT_US: u32 = 10;

const WREN: &[u8] = &[Wren.opcode()];
const RDSR: &[u8] = &[Rdsr.opcode()];

/// Learns how long this chip's programs take, as seen through this link.
pub(super) struct Pages {
    /// The wait before the first poll, as a multiple of the typical time.
    pace: f64,
    until_trial: u32,
}

/// One PP.
struct Program {
    address: u32,
    bytes: Vec<u8>,
    typical_us: u32,
    max_us: u32,
}

impl Program {
    /// A sixteenth more allows for a programmer whose clock runs fast.
    fn sure_us(&self) -> u32 {
        self.max_us + self.max_us / 16
    }
}

impl Pages {
    pub(super) fn new() -> Self {
        Self { pace: 1.0, until_trial: 0 }
    }

    /// Programs these ranges of `contents`, each of which lies within a page.
    pub(super) fn program(
        &mut self,
        target: &mut Target,
        ranges: impl Iterator<Item = Range<u32>>,
        contents: &[u8],
    ) -> Result<(), DriverError> {
        let (page_size, most) = (target.model().page_size(), target.max_program());
        let pages = ranges.flat_map(|range| aligned_pieces(range, page_size));
        let mut programs = Vec::new();
        for range in pages.flat_map(|range| pieces(range, most)) {
            let data = &contents[indices(&range)];
            match target.header(Pp, range.start) {
                Some(header) => programs.push(prepare(target, range.start, &header, data)),
                None => target.flash.program(range.start, data)?,
            }
        }
        let longest = programs.iter().map(|program| program.bytes.len()).max().unwrap_or(0);
        for group in programs.chunks((target.link.limits().ahead / (longest + FRAMING)).max(1)) {
            let done =
                if self.pays_to_send_ahead(target, group) { ahead(target, group)? } else { 0 };
            group[done..].iter().try_for_each(|program| self.one(target, program))?;
        }
        Ok(())
    }

    fn wait_us(&self, program: &Program) -> u32 {
        ((f64::from(program.typical_us) * self.pace) as u32).min(program.max_us)
    }

    fn pays_to_send_ahead(&self, target: &Target, group: &[Program]) -> bool {
        let lost_us: u32 = group.iter().map(|each| each.sure_us() - self.wait_us(each)).sum();
        let saved = target.link.round_trip().saturating_mul(group.len() as u32 - 1);
        saved.as_micros() > lost_us.into()
    }

    /// One round trip, unless the chip is slower than it has been.
    fn one(&mut self, target: &mut Target, program: &Program) -> Result<(), DriverError> {
        let wait_us = self.wait_us(program);
        let (mut early, mut status) = ([Status::WIP], [0]);
        let mut operations =
            vec![Operation::Spi(WREN, &mut []), Operation::Spi(&program.bytes, &mut [])];
        if wait_us >= SHORTEST_WAIT_US {
            let mut rest_us = wait_us;
            if self.until_trial == 0 {
                let early_us = (f64::from(wait_us) * SHORTER) as u32;
                operations.extend([Operation::Pause(early_us), Operation::Spi(RDSR, &mut early)]);
                (rest_us, self.until_trial) = (wait_us - early_us, TRIAL_INTERVAL);
            }
            self.until_trial -= 1;
            operations.push(Operation::Pause(rest_us));
        }
        operations.push(Operation::Spi(RDSR, &mut status));
        target.link.run(operations).map_err(Error::Spi)?;

        if has_ended(early) {
            (self.pace, self.until_trial) = (self.pace * SHORTER, 0);
        }
        if has_ended(status) {
            return Ok(());
        }
        if wait_us < program.max_us {
            self.pace = (self.pace * LONGER).max(1.0 / 8.0);
        }
        // An instruction that completes clears WEL.
        if await_idle(target)?.wel() {
            target.flash.write_disable()?;
            return Err(Error::Rejected { instruction: Pp, address: program.address });
        }
        Ok(())
    }
}

/// Sends them all in one round trip, and returns how many were seen to end. Only a chip outside its
/// datasheet misses the others, and it does no harm to program the same bytes again.
fn ahead(target: &mut Target, group: &[Program]) -> Result<usize, DriverError> {
    let mut polls = vec![[0]; group.len()];
    let operations = group.iter().zip(&mut polls).flat_map(|(program, poll)| {
        [
            Operation::Spi(WREN, &mut []),
            Operation::Spi(&program.bytes, &mut []),
            Operation::Delay(program.sure_us()),
            Operation::Spi(RDSR, poll),
        ]
    });
    target.link.run(operations.collect()).map_err(Error::Spi)?;
    let done = polls.into_iter().take_while(|&poll| has_ended(poll)).count();
    if done < group.len() {
        await_idle(target)?;
    }
    Ok(done)
}

/// Waits for a PP by answers that can be trusted, which the polls above cannot.
pub(super) fn await_idle(target: &mut Target) -> Result<Status, DriverError> {
    let limit_us = time_us(target, usize::MAX, Timing::Max);
    let mut waited_us = 0;
    loop {
        let status = target.flash.status()?;
        if !status.wip() {
            return Ok(status);
        } else if waited_us >= limit_us {
            return Err(Error::Timeout { limit_us });
        }
        let pause_us = (waited_us / 2).max(5 * SHORTEST_WAIT_US);
        target.link.delay_us(pause_us);
        waited_us += pause_us;
    }
}

fn prepare(target: &Target, address: u32, header: &[u8], data: &[u8]) -> Program {
    Program {
        address,
        bytes: [header, data].concat(),
        typical_us: time_us(target, data.len(), Timing::Typical),
        max_us: time_us(target, data.len(), Timing::Max),
    }
}

fn time_us(target: &Target, bytes: usize, timing: Timing) -> u32 {
    target.model().cycle_ps(Pp, bytes, timing).unwrap_or(0).div_ceil(1_000_000) as u32
}

fn has_ended([bits]: [u8; 1]) -> bool {
    bits & (Status::WIP | Status::WEL) == 0
}

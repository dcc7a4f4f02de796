//! `nortwin protect`.

use std::ops::Range;

use nortwin::{Instruction, Status};
use nortwin_driver::{Error, Model};

use super::progress::say;
use super::ranges::show;
use super::target::Target;
use super::{guard, number};
use crate::failure::Failure;

#[derive(clap::Args)]
pub(crate) struct Options {
    /// Set the BP bits to protect from this address to the top of the chip
    #[arg(long, value_name = "N", value_parser = number::unsigned, group = "blocks")]
    offset: Option<u32>,
    /// Set the BP bits to protect the whole chip
    #[arg(long, group = "blocks")]
    all: bool,
    /// Clear the BP bits
    #[arg(long, group = "blocks")]
    none: bool,
    /// Set or clear SRWD, with which a low W pin freezes the BP bits
    #[arg(long, value_name = "STATE")]
    srwd: Option<Switch>,
    /// Clear the locks of these sectors
    #[arg(long, value_name = "START..END", value_parser = number::range)]
    unlock: Vec<Range<u32>>,
    /// Lock these sectors, until a reset or a power cut
    #[arg(long, value_name = "START..END", value_parser = number::range)]
    lock: Vec<Range<u32>>,
    /// Lock these sectors so that only a reset or a power cut unlocks them
    #[arg(long, value_name = "START..END", value_parser = number::range)]
    lock_down: Vec<Range<u32>>,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Switch {
    On,
    Off,
}

impl Options {
    pub(super) fn changes_anything(&self) -> bool {
        let sets_bits = self.offset.is_some() || self.all || self.none || self.srwd.is_some();
        sets_bits || self.sets_locks() || !self.unlock.is_empty()
    }

    pub(super) fn sets_locks(&self) -> bool {
        !(self.lock.is_empty() && self.lock_down.is_empty())
    }
}

pub(super) fn run(target: &mut Target, options: &Options) -> Result<(), Failure> {
    let model = target.model();
    let start = options.offset.or(options.all.then_some(0));
    let has_bits = model.editions().any(|part| part.supports(Instruction::Wrsr));
    if let Some(start) = start {
        if !has_bits {
            return Err(Failure::Input(format!("an {model} has no BP bits; use --lock or TSL")));
        }
        match target.flash.protect(start..model.size()) {
            Err(Error::NotProtectable | Error::OutOfRange { .. }) => {
                return Err(unprotectable(model, start));
            }
            other => other?,
        }
    }
    // Bits that are clear already need no WRSR, which the chip may not have.
    let status = target.flash.status()?;
    if options.none && status.bp() != 0 {
        target.flash.unprotect()?;
    }
    if options.srwd.is_some_and(|state| (state == Switch::On) != status.srwd()) {
        target.flash.set_hardware_protection(!status.srwd())?;
    }
    options.unlock.iter().try_for_each(|range| target.flash.unlock(range.clone()))?;
    options.lock.iter().try_for_each(|range| target.flash.lock(range.clone()))?;
    options.lock_down.iter().try_for_each(|range| target.flash.lock_down(range.clone()))?;
    report(target)
}

fn unprotectable(model: Model, start: u32) -> Failure {
    let starts = (1..8).map(|bp| model.protected_range(Status(0).with_bp(bp)).start);
    let mut starts: Vec<_> = starts.map(|start| format!("0x{start:06X}")).collect();
    starts.dedup();
    let starts = starts.join(", ");
    Failure::Input(format!("the BP bits cannot protect from 0x{start:06X}, only from {starts}"))
}

/// Prints the status register and what is protected, with like neighbours on one line.
pub(super) fn report(target: &mut Target) -> Result<(), Failure> {
    let status = target.flash.status()?;
    let srwd = if status.srwd() { " (SRWD: a low W pin freezes the BP bits)" } else { "" };
    say(format_args!("status     {:02X}{srwd}", status.0))?;
    let guards = guard::survey(target)?;
    if guards.is_empty() {
        say("protected  nothing")?;
    }
    for run in guards.chunk_by(|a, b| a.range.end == b.range.start && a.cause() == b.cause()) {
        let span = run[0].range.start..run[run.len() - 1].range.end;
        say(format_args!("protected  {}, by {}", show(&span), run[0].cause()))?;
    }
    Ok(())
}

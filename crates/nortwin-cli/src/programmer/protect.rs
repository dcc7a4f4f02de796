//! `nortwin protect`.

use std::ops::Range;

use nortwin_driver::{Access, Error, Instruction, Model, Role, Status};

use super::progress::say;
use super::ranges::{show, span};
use super::target::Target;
use super::{guard, number};
use crate::failure::Failure;

#[derive(clap::Args)]
pub(crate) struct Options {
    /// Set the BP bits to protect from this address to the top of the chip, or for --length
    #[arg(long, value_name = "N", value_parser = number::unsigned, group = "blocks")]
    offset: Option<u32>,
    /// Set the BP bits to protect this many bytes, from --offset or from 0
    #[arg(long, value_name = "N", value_parser = number::unsigned, conflicts_with_all = ["all", "none"])]
    length: Option<u32>,
    /// Set the BP bits to protect the whole chip
    #[arg(long, group = "blocks")]
    all: bool,
    /// Clear the BP bits
    #[arg(long, group = "blocks")]
    none: bool,
    /// Set or clear SRWD, with which a low W pin freezes the BP bits
    #[arg(long, value_name = "STATE")]
    srwd: Option<Switch>,
    /// Have the block locks protect a Winbond chip in place of the BP bits (WPS)
    #[arg(long, value_name = "STATE")]
    block_locks: Option<Switch>,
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
        let sets_bits =
            self.start().is_some() || self.none || self.srwd.or(self.block_locks).is_some();
        sets_bits || self.sets_locks() || !self.unlock.is_empty()
    }

    fn start(&self) -> Option<u32> {
        self.offset.or((self.all || self.length.is_some()).then_some(0))
    }

    pub(super) fn sets_locks(&self) -> bool {
        !(self.lock.is_empty() && self.lock_down.is_empty())
    }
}

pub(super) fn run(target: &mut Target, options: &Options) -> Result<(), Failure> {
    let model = target.model();
    let range = options.start().map(|start| checked_range(target, options, start)).transpose()?;
    if let Some(state) = options.block_locks {
        target.flash.use_block_locks(state == Switch::On)?;
    }
    if let Some(range) = range {
        match target.flash.protect(range.clone()) {
            Err(Error::NotProtectable | Error::OutOfRange { .. }) => {
                return Err(unprotectable(model, target.flash.registers()?, &range));
            }
            other => other?,
        }
    }
    // Bits that are clear already need no WRSR, which the chip may not have.
    let status = target.flash.status()?;
    if options.none
        && (model.supports(Instruction::Wrsr) || !target.flash.protected_range()?.is_empty())
    {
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

/// What the BP bits are to protect. It is refused before WPS changes, or the chip would be left open.
fn checked_range(
    target: &mut Target,
    options: &Options,
    start: u32,
) -> Result<Range<u32>, Failure> {
    let model = target.model();
    if model.registers().is_some_and(|layout| layout.mask(Role::BlockProtect) == 0) {
        return Err(Failure::Input(format!("an {model} has no BP bits; use --lock or TSL")));
    } else if options.block_locks == Some(Switch::On) {
        return Err(Failure::Input(
            "with --block-locks on, the BP bits protect nothing; use --lock".into(),
        ));
    }
    let range = match options.length {
        None => start..model.size(),
        length => span(model.size(), start, length)?,
    };
    if let Some(layout) = model.registers().filter(|_| options.block_locks.is_some()) {
        let registers = target.flash.registers()? & !layout.mask(Role::BlockLocks);
        if !range.is_empty() && !protectable(model, registers).contains(&range) {
            return Err(unprotectable(model, registers, &range));
        }
    }
    Ok(range)
}

/// The ranges that the table has, the shortest first.
fn protectable(model: Model, registers: u32) -> Vec<Range<u32>> {
    let free = model.registers().map_or(0, |layout| {
        let roles = [Role::BlockProtect, Role::Bottom, Role::SmallSectors, Role::Complement];
        let mask = roles.into_iter().fold(0, |mask, role| mask | layout.mask(role));
        mask & !layout.with_access(Access::OneTime)
    });
    let settings = (0..=free).filter(|bits| bits & !free == 0).map(|bits| registers & !free | bits);
    let mut ranges: Vec<_> = settings.map(|each| model.protected_by(each)).collect();
    ranges.retain(|range| !range.is_empty());
    ranges.sort_by_key(|range| (range.len(), range.start));
    ranges.dedup();
    ranges
}

/// Lists those at the end of the chip that was asked for.
fn unprotectable(model: Model, registers: u32, asked: &Range<u32>) -> Failure {
    let ranges = protectable(model, registers);
    let list = |ends: Vec<u32>| {
        ends.iter().map(|end| format!("0x{end:06X}")).collect::<Vec<_>>().join(", ")
    };
    let starts = ranges.iter().filter(|range| range.end == model.size()).map(|range| range.start);
    let lengths = ranges.iter().filter(|range| range.start == 0).map(|range| range.end);
    let start = asked.start;
    Failure::Input(if asked.end == model.size() {
        format!(
            "the BP bits cannot protect from 0x{start:06X}, only from {}",
            list(starts.collect())
        )
    } else if start == 0 {
        let lengths = list(lengths.collect());
        let remark = if model.registers().is_some_and(|layout| {
            layout.mask(Role::Bottom) & layout.with_access(Access::OneTime) & !registers != 0
        }) {
            "; less needs the TB bit, which can never be cleared again and so is not set"
        } else {
            ""
        };
        format!("from 0, the BP bits can protect only a length of {lengths}{remark}")
    } else {
        "the BP bits protect only ranges that reach one end of the chip".into()
    })
}

/// Prints the registers and what is protected, with like neighbours on one line.
pub(super) fn report(target: &mut Target) -> Result<(), Failure> {
    let registers = target.flash.registers()?;
    let bytes = registers.to_le_bytes();
    let (status, layout) = (Status(bytes[0]), target.model().registers());
    // QE makes W a data line, which then protects nothing.
    let has_w_pin = layout.is_some_and(|layout| registers & layout.mask(Role::QuadEnable) == 0);
    let is_frozen = status.srwd() && has_w_pin;
    let srwd = if is_frozen { " (SRWD: a low W pin freezes the BP bits)" } else { "" };
    say(format_args!("status     {:02X}{srwd}", status.0))?;
    let Some(layout) = layout else { return say("protected  unknown, because SFDP does not say") };
    for (name, byte) in layout.names().iter().zip(bytes).skip(1) {
        say(format_args!("{name:<10} {byte:02X}"))?;
    }
    let guards = guard::survey(target)?;
    if guards.is_empty() {
        say("protected  nothing")?;
    }
    for run in guards.chunk_by(|a, b| a.range.end == b.range.start && a.cause == b.cause) {
        let span = run[0].range.start..run[run.len() - 1].range.end;
        say(format_args!("protected  {}, by {}", show(&span), run[0].cause))?;
    }
    Ok(())
}

//! What a recovery read, programmed and erased.

use std::collections::BTreeSet;
use std::fmt;
use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::spool::{self, Outlet, Spool};
use crate::words::counted;
use crate::{Action, Chip, Event, Mode, Space};

const MOST_RANGES: usize = 4096;
const LISTED_RANGES: usize = 3;

#[derive(Clone, Serialize, Deserialize)]
enum Access {
    Read(Range<u32>),
    Program(Range<u32>),
    Erase(Range<u32>),
    /// A cycle that changes a register or the OTP area, by its instruction.
    Other(String),
    /// A reset or a power cut of the check's own ended a cycle.
    Interruption,
}

/// Each list is in order of address, and its ranges do not touch.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct Accesses {
    read: Vec<Range<u32>>,
    programmed: Vec<Range<u32>>,
    erased: Vec<Range<u32>>,
    other_cycles: BTreeSet<String>,
    #[serde(default)]
    pub(super) interrupted: bool,
}

impl Accesses {
    /// Has each new access written to `outlet` as it happens, so that a crash loses none.
    pub(super) fn watch(chip: &mut Chip, mut outlet: Outlet) {
        let (part, mut known, mut is_in_otp) = (chip.part(), Self::default(), false);
        let action_of = move |instruction| Some(part.command(instruction)?.action);
        chip.set_observer(move |event| {
            let access = match *event {
                Event::CycleStarted(cycle) => match action_of(cycle.instruction) {
                    _ if cycle.range.is_empty() => Access::Other(cycle.instruction.name().into()),
                    Some(action) if action.programs() => Access::Program(cycle.range.clone()),
                    _ => Access::Erase(cycle.range.clone()),
                },
                Event::CycleEnded(cycle) if cycle.interrupted => Access::Interruption,
                Event::BlockRead { address, len, .. } => Access::Read(address..address + len),
                Event::Transaction(heard) if heard.ignored.is_none() => {
                    match (heard.instruction.and_then(action_of), heard.address) {
                        (Some(Action::Read(Space::Array)), Some(address)) if !is_in_otp => {
                            let len = heard.miso.len().saturating_sub(heard.header_len()) as u32;
                            Access::Read(address..part.size().min(address + len))
                        }
                        (Some(Action::Set(Mode::Otp, on)), _) => return is_in_otp = on,
                        _ => return,
                    }
                }
                _ => return,
            };
            if known.add(access.clone()) {
                // It is only an explanation, and the check must go on.
                let _ = spool::send(&mut outlet, &access);
            }
        });
    }

    pub(super) fn read_from(spool: &Spool) -> Self {
        let mut accesses = Self::default();
        // A process that was killed may have left half a message.
        let _ = spool.read(|access| {
            accesses.add(access);
            Ok(())
        });
        accesses
    }

    /// Says whether that added anything.
    fn add(&mut self, access: Access) -> bool {
        let (ranges, new) = match access {
            Access::Read(range) => (&mut self.read, range),
            Access::Program(range) => (&mut self.programmed, range),
            Access::Erase(range) => (&mut self.erased, range),
            Access::Other(instruction) => return self.other_cycles.insert(instruction),
            Access::Interruption => return !std::mem::replace(&mut self.interrupted, true),
        };
        let first = ranges.partition_point(|range| range.end < new.start);
        let mut touched = first..ranges.partition_point(|range| range.start <= new.end);
        if new.is_empty() {
            return false;
        } else if touched.is_empty() && ranges.len() == MOST_RANGES {
            // With no room for one more, a neighbour grows over the gap.
            touched = first.saturating_sub(1)..first.max(1);
        }
        let join = |all: Range<u32>, range: &Range<u32>| {
            all.start.min(range.start)..all.end.max(range.end)
        };
        let joined = ranges[touched.clone()].iter().fold(new, join);
        let is_new = ranges[touched.clone()] != [joined.clone()];
        ranges.splice(touched, [joined]);
        is_new
    }
}

fn describe(ranges: &[Range<u32>]) -> String {
    let span = |start: u32, end: u32| format!("0x{start:06X} to 0x{:06X}", end - 1);
    match ranges {
        [] => "nothing".into(),
        [first, .., last] if ranges.len() > LISTED_RANGES => format!(
            "{} in {} places from {}",
            counted(ranges.iter().map(|range| range.len() as u64).sum(), "byte"),
            ranges.len(),
            span(first.start, last.end)
        ),
        _ => Vec::from_iter(ranges.iter().map(|range| span(range.start, range.end))).join(", "),
    }
}

impl fmt::Display for Accesses {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [read, programmed, erased] =
            [&self.read, &self.programmed, &self.erased].map(|ranges| describe(ranges));
        write!(f, "read {read}; programmed {programmed}; erased {erased}")?;
        self.other_cycles.iter().try_for_each(|instruction| write!(f, "; ran {instruction}"))?;
        f.write_str(if self.interrupted { "; cut a cycle of its own short" } else { "" })
    }
}

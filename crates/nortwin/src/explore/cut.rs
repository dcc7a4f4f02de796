//! One power cut as its user sees it: the cycle, the moment and the bytes.

use std::fmt;
use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::point::Moment;
use super::site::Site;
use crate::words::counted;
use crate::{Chip, Cycle, Tearing, Time};

const ROW_BYTES: usize = 16;

/// One power cut. The bytes are those of the cycle's [range](Cycle::range) of the array or of the
/// [OTP area](Cycle::otp). For a write of the registers they are the non-volatile bits, a byte for
/// each register.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Cut {
    /// The number of the cycle in its run, from 1.
    pub cycle_number: u64,
    /// The cycle, unless the moment is [`Moment::End`]. It is [interrupted](Cycle::interrupted) if
    /// the run itself had just cut it short, as with a software reset.
    pub cycle: Option<Cycle>,
    /// When in the cycle power failed.
    pub moment: Moment,
    /// The same in the chip's time.
    pub time: Time,
    /// The policy that tore the data.
    pub tearing: Tearing,
    /// The bytes before the cycle.
    pub before: Vec<u8>,
    /// The bytes after the cut.
    pub after: Vec<u8>,
    /// The bytes that the whole cycle would have left.
    pub intended: Vec<u8>,
    /// The bits of `after` that read at random.
    pub unstable: Vec<u8>,
    /// Another cycle that was suspended at the time, which the cut leaves half done too.
    pub suspended: Option<Cycle>,
}

/// Where a row of bytes starts. With neither field, they are the registers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct Place {
    address: Option<u32>,
    otp_offset: Option<u32>,
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (self.address, self.otp_offset) {
            (Some(address), _) => write!(f, "0x{address:06X}"),
            (_, Some(offset)) => write!(f, "OTP+{offset:03X}h"),
            _ => write!(f, "status"),
        }
    }
}

impl Cut {
    pub(super) fn at(site: &Site) -> Self {
        let start = site.cycle_start.as_ref().unwrap_or(&site.outage);
        let cycle = site.cycle().map(|it| Cycle { interrupted: site.is_interrupted, ..it.clone() });
        let cells = |chip: &Chip| cycle.as_ref().map(|it| chip.cells_under(it)).unwrap_or_default();
        let [before, intended] = Chip::untouched_and_completed(start).map(|chip| cells(&chip).0);
        let suspended = site.outage.suspended().filter(|_| site.point.moment != Moment::Suspended);
        let (after, unstable) = cells(&site.tear());
        Self {
            cycle_number: site.point.cycle,
            moment: site.point.moment,
            time: site.outage.time,
            tearing: site.point.tearing,
            before,
            after,
            intended,
            unstable,
            cycle,
            suspended: suspended.cloned(),
        }
    }

    /// The rows of bytes that are neither old nor new, or else all that change.
    pub(super) fn telling_rows(&self) -> Vec<Range<usize>> {
        let len = self.after.len();
        let rows = || (0..len).step_by(ROW_BYTES).map(|at| at..len.min(at + ROW_BYTES));
        let differs = |other: &[u8], row: &Range<_>| self.after[row.clone()] != other[row.clone()];
        let is_torn = |row: &Range<usize>| {
            differs(&self.before, row) && differs(&self.intended, row) || self.is_shaky(row)
        };
        let mut telling: Vec<_> = rows().filter(is_torn).collect();
        if telling.is_empty() {
            telling.extend(
                rows().filter(|row| differs(&self.before, row) || differs(&self.intended, row)),
            );
        }
        telling
    }

    fn is_shaky(&self, row: &Range<usize>) -> bool {
        self.unstable[row.clone()].iter().any(|&bits| bits != 0)
    }

    pub(super) fn place_of(&self, row: &Range<usize>) -> Place {
        let within = |range: &Range<u32>| range.clone().nth(row.start);
        Place {
            address: self.cycle.as_ref().and_then(|cycle| within(&cycle.range)),
            otp_offset: self.cycle.as_ref().and_then(|cycle| within(&cycle.otp)),
        }
    }

    fn write_bytes(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        const MOST_ROWS: usize = 3;
        let rows = self.telling_rows();
        for row in rows.iter().take(MOST_ROWS) {
            let mut place = self.place_of(row).to_string();
            let width = place.len().max(8);
            let lines =
                [("before", &self.before), ("intended", &self.intended), ("after", &self.after)];
            let unstable = self.is_shaky(row).then_some(("unstable", &self.unstable));
            for (label, bytes) in lines.into_iter().chain(unstable) {
                write!(f, "\n    {:width$}  {label:8} ", std::mem::take(&mut place))?;
                bytes[row.clone()].iter().try_for_each(|byte| write!(f, " {byte:02X}"))?;
            }
        }
        match rows.len().saturating_sub(MOST_ROWS) {
            0 => Ok(()),
            more => write!(f, "\n    and {}", counted(more as u64, "more row")),
        }
    }
}

impl fmt::Display for Cut {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let meanwhile = self.suspended.as_ref().map(|it| format!(", with the {it} suspended"));
        let meanwhile = meanwhile.unwrap_or_default();
        let Some(cycle) = &self.cycle else {
            return write!(f, "after it had returned{meanwhile}, at {}", self.time);
        };
        let unit = if self.tearing == Tearing::Prefix { "byte" } else { "bit" };
        write!(f, "cycle {}, {cycle}, ", self.cycle_number)?;
        match self.moment {
            Moment::Before => write!(f, "before it changed anything")?,
            Moment::FirstBit => write!(f, "with one {unit} done")?,
            Moment::During(thousandths) => write!(f, "{}% through", f64::from(thousandths) / 10.0)?,
            Moment::AllButOneBit => write!(f, "with all but one {unit} done")?,
            Moment::Suspended => write!(f, "while it was suspended")?,
            _ if cycle.interrupted => write!(f, "just as the run itself had cut it short")?,
            Moment::After | Moment::End => write!(f, "just as it ended")?,
        }
        write!(f, "{meanwhile} ({} tearing, at {})", self.tearing, self.time)?;
        self.write_bytes(f)
    }
}

//! What a campaign tells its user.

use std::fmt;

use super::point::Moment;
use super::survey::Site;
use crate::words::counted;
use crate::{Chip, Cycle, Instruction, Tearing, Time};

/// How much was tried.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Report {
    /// The workload's write, program and erase cycles.
    pub cycles: u64,
    /// The cuts of the workload that were checked.
    pub cuts: u64,
    /// The cuts of the recovery that were checked.
    pub recovery_cuts: u64,
    /// The cuts of the workload that failed, at once or after a cut of their recovery.
    pub failed: u64,
    /// The cuts that the budget left out.
    pub skipped: u64,
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} in {}", counted(self.cuts, "cut"), counted(self.cycles, "cycle"))?;
        if self.recovery_cuts > 0 {
            write!(f, " and {} in recovery", self.recovery_cuts)?;
        }
        write!(f, ", {} failed", self.failed)?;
        if self.skipped > 0 {
            write!(f, ", {} more left out by the budget", self.skipped)?;
        }
        Ok(())
    }
}

/// Why a campaign did not pass. `Debug` prints it as `Display` does, so `unwrap` reads well.
#[non_exhaustive]
pub enum Error {
    /// A check failed after a cut.
    Failed(Box<Failure>),
    /// The workload failed, panicked or stalled, with no cut to blame.
    Workload(String),
    /// A shard or a token makes no sense, or threads cannot be started.
    Setting(String),
}

impl Error {
    /// The failing cut, if that is what this is.
    pub fn failure(&self) -> Option<&Failure> {
        match self {
            Self::Failed(failure) => Some(failure),
            _ => None,
        }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Failed(failure) => failure.fmt(f),
            Self::Workload(cause) => write!(f, "the workload failed with no power cut: {cause}"),
            Self::Setting(why) => f.write_str(why),
        }
    }
}

impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl std::error::Error for Error {}

/// The earliest cut after which the check failed.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Failure {
    /// What the check returned or panicked with.
    pub cause: String,
    /// Names this cut for `NORTWIN_REPLAY` and [`Explorer::replay`](super::Explorer::replay).
    pub token: String,
    /// The cut of the workload and, if it took two, the cut of the recovery.
    pub cuts: Vec<Cut>,
    /// The chip as the failing check got it. Save [`Chip::image`] to keep the torn image.
    pub chip: Chip,
    /// How much was tried: up to this cut, or all of it when told to keep going.
    pub report: Report,
}

/// One power cut. The bytes are those of the cycle's range, or for WRSR the status register.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Cut {
    /// The number of the cycle in its run, from 1.
    pub cycle_number: u64,
    /// The cycle, unless the moment is [`Moment::End`].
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
}

/// A failed check: the cut of the workload, perhaps one of the recovery, and what the check said.
pub(super) struct Fault {
    pub(super) sites: Vec<Site>,
    pub(super) cause: String,
}

impl Failure {
    pub(super) fn of(Fault { sites, cause }: Fault, report: Report, cold_start: bool) -> Error {
        let points: Vec<_> = sites.iter().map(|site| site.point.to_string()).collect();
        Error::Failed(Box::new(Self {
            cause,
            token: points.join("+"),
            cuts: sites.iter().map(Cut::at).collect(),
            chip: sites[sites.len() - 1].cut(cold_start),
            report,
        }))
    }
}

impl Cut {
    fn at(site: &Site) -> Self {
        let start = site.cycle_start.as_deref().unwrap_or(&site.chip);
        let range = start.running_cycle().map_or(0..0, |cycle| cycle.range.clone());
        let bytes = |chip: &Chip| match start.running_cycle() {
            Some(cycle) if cycle.instruction == Instruction::Wrsr => {
                vec![chip.status().0 & chip.part().nonvolatile_status_mask()]
            }
            _ => {
                let mut bytes = vec![0; range.len()];
                chip.peek(range.start, &mut bytes).expect("a cycle stays inside the array");
                bytes
            }
        };
        let (torn, mut whole) = (site.cut(true), start.fork());
        whole.complete_cycle();
        let after = bytes(&torn);
        let mut unstable = vec![0; after.len()];
        torn.cells().unstable_bits(range.start, &mut unstable[..range.len()]);
        Self {
            cycle_number: site.point.cycle,
            cycle: start.running_cycle().cloned(),
            moment: site.point.moment,
            time: site.chip.now(),
            tearing: site.point.tearing,
            before: bytes(start),
            after,
            intended: bytes(&whole),
            unstable,
        }
    }

    /// Shows a few rows: those that are neither old nor new, or else the first that change.
    fn write_bytes(&self, f: &mut fmt::Formatter<'_>, cycle: &Cycle) -> fmt::Result {
        const WIDTH: usize = 16;
        const MOST_ROWS: usize = 3;
        let row = |bytes: &'_ [u8], at: usize| bytes[at..bytes.len().min(at + WIDTH)].to_vec();
        let differs = |other: &[u8], at| row(&self.after, at) != row(other, at);
        let shaky = |at| row(&self.unstable, at).iter().any(|&bits| bits != 0);
        let starts = || (0..self.after.len()).step_by(WIDTH);
        let torn =
            |&at: &usize| differs(&self.before, at) && differs(&self.intended, at) || shaky(at);
        let mut rows: Vec<_> = starts().filter(torn).collect();
        if rows.is_empty() {
            rows.extend(
                starts().filter(|&at| differs(&self.before, at) || differs(&self.intended, at)),
            );
        }
        for &at in rows.iter().take(MOST_ROWS) {
            let mut place = match cycle.instruction {
                Instruction::Wrsr => "status".into(),
                _ => format!("0x{:06X}", cycle.range.start as usize + at),
            };
            let lines =
                [("before", &self.before), ("intended", &self.intended), ("after", &self.after)];
            for (label, bytes) in
                lines.into_iter().chain(shaky(at).then_some(("unstable", &self.unstable)))
            {
                write!(f, "\n    {:8}  {label:8} ", std::mem::take(&mut place))?;
                row(bytes, at).iter().try_for_each(|byte| write!(f, " {byte:02X}"))?;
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
        let Some(cycle) = &self.cycle else {
            return write!(f, "after it had returned, at {}", self.time);
        };
        let unit = if self.tearing == Tearing::Prefix { "byte" } else { "bit" };
        write!(f, "cycle {}, {cycle}, ", self.cycle_number)?;
        match self.moment {
            Moment::Before => write!(f, "before it changed anything")?,
            Moment::FirstBit => write!(f, "with one {unit} done")?,
            Moment::During(thousandths) => write!(f, "{}% through", f64::from(thousandths) / 10.0)?,
            Moment::AllButOneBit => write!(f, "with all but one {unit} done")?,
            Moment::After | Moment::End => write!(f, "just as it ended")?,
        }
        write!(f, " ({} tearing, at {})", self.tearing, self.time)?;
        self.write_bytes(f, cycle)
    }
}

impl fmt::Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "a power cut broke the check: {}", self.cause)?;
        for (run, cut) in ["workload", "recovery"].into_iter().zip(&self.cuts) {
            writeln!(f, "  cut in the {run}: {cut}")?;
        }
        writeln!(f, "  tried: {}", self.report)?;
        write!(f, "  replay it alone with NORTWIN_REPLAY={}", self.token)
    }
}

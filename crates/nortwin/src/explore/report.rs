//! How much a campaign tried.

use std::fmt;

use serde::{Deserialize, Serialize};

use crate::words::counted;

const LISTED_GAPS: usize = 6;

/// How much was tried.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Report {
    /// The workload's write, program and erase cycles.
    pub cycles: u64,
    /// The cuts of the workload that were checked, repeats included.
    pub cuts: u64,
    /// The cuts of the recovery that were checked, repeats included.
    pub recovery_cuts: u64,
    /// The cuts of the workload that failed, at once or after a cut of their recovery.
    pub failed: u64,
    /// The cuts that the budget or the sample left out.
    pub skipped: u64,
    /// The cuts that left a chip and a record which had been checked, and took over that result.
    pub repeats: u64,
    /// The cuts of the workload in the whole campaign, with no sample, shard, budget or early end.
    pub planned: u64,
    /// The cycles in which no cut was tried.
    pub unreached: u64,
    /// The first runs of them, as first and last cycle. Zeros fill the rest.
    #[serde(skip)]
    gaps: [(u64, u64); LISTED_GAPS],
    #[serde(skip)]
    pub(super) scope: Scope,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Scope {
    #[default]
    Whole,
    Sample,
    Token,
}

impl Report {
    /// Takes, for each cycle in order, whether a cut was tried in it.
    pub(super) fn set_reached(&mut self, reached: impl Iterator<Item = bool>) {
        (self.unreached, self.gaps) = Default::default();
        let mut used = 0;
        for (cycle, _) in (1..=self.cycles).zip(reached).filter(|&(_, reached)| !reached) {
            self.unreached += 1;
            if let Some(gap) = self.gaps[..used].last_mut().filter(|gap| gap.1 + 1 == cycle) {
                gap.1 = cycle;
            } else if used < LISTED_GAPS {
                self.gaps[used] = (cycle, cycle);
                used += 1;
            }
        }
    }

    fn write_share(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        // Rounded down, so that only all of it reads as 100%.
        let thousandths = u128::from(self.cuts) * 1000 / u128::from(self.planned);
        write!(f, "; that is {}% of all {} cuts, and ", thousandths as f64 / 10.0, self.planned)?;
        if self.unreached == 0 {
            return write!(f, "it reached every cycle");
        }
        let gaps = || self.gaps.iter().take_while(|gap| gap.0 > 0);
        let names = gaps().map(|&(first, last)| match first == last {
            true => first.to_string(),
            false => format!("{first} to {last}"),
        });
        let names = Vec::from_iter(names).join(", ");
        write!(f, "it never reached {}: {names}", counted(self.unreached, "cycle"))?;
        match self.unreached - gaps().map(|(first, last)| last - first + 1).sum::<u64>() {
            0 => Ok(()),
            more => write!(f, " and {more} more"),
        }
    }
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} in {}", counted(self.cuts, "cut"), counted(self.cycles, "cycle"))?;
        if self.recovery_cuts > 0 {
            write!(f, " and {} in recovery", self.recovery_cuts)?;
        }
        write!(f, ", {} failed", self.failed)?;
        if self.skipped > 0 {
            let limit = if self.scope == Scope::Sample { "sample" } else { "budget" };
            write!(f, ", {} more left out by the {limit}", self.skipped)?;
        }
        if self.repeats > 0 {
            write!(f, "; {} left a state that was already checked", self.repeats)?;
        }
        match self.scope {
            Scope::Token => write!(f, "; only the cut that the token names was tried"),
            _ if self.cycles == 0 => write!(f, "; the workload wrote nothing, so no write was cut"),
            _ if self.cuts < self.planned => self.write_share(f),
            _ => Ok(()),
        }
    }
}

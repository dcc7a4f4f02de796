//! What a campaign found, put into words and bytes for its user.

use super::cut::Cut;
use super::failure::{Error, Failure};
use super::kind::{Kind, Shown};
use super::ledger::Group;
use super::pattern::pattern;
use super::report::{Report, Scope};
use super::site::Site;
use super::timeline::Tally;
use super::trial::{Replay, Trials};
use crate::{Chip, Tearing};

pub(super) struct Results {
    pub(super) report: Report,
    pub(super) timeline: Vec<Tally>,
    pub(super) kinds: Vec<Kind>,
    /// Whether a sample, a budget or a shard left cuts out.
    pub(super) is_part: bool,
    pub(super) digest: u64,
    /// The first kind's cuts with all their bytes, and the chip that they left.
    first: Option<(Vec<Cut>, Chip)>,
}

impl Results {
    pub(super) fn new(report: Report, timeline: Vec<Tally>) -> Self {
        Self { report, timeline, kinds: Vec::new(), is_part: false, digest: 0, first: None }
    }

    /// Adds a kind of failure, given what its example did when it was tried once more.
    pub(super) fn explain<R>(&mut self, trials: &Trials<'_, R>, group: Group<R>, replay: Replay) {
        let Group { job, again, cause, count, .. } = group;
        let Replay { sites, passed, recovery } = replay;
        let cuts: Vec<_> = sites.iter().map(Cut::at).collect();
        let show = |(cut, site): (&Cut, &Site)| {
            let name = |(number, cycle): &(_, _)| format!("cycle {number}, {cycle}");
            Shown::new(cut, site.earlier.iter().map(name).collect())
        };
        let point = job.site.point;
        let is_torn = sites.iter().any(Site::is_torn)
            || recovery.interrupted && point.tearing != Tearing::Atomic;
        self.kinds.push(Kind {
            token: again.map_or_else(|| point.to_string(), |again| format!("{point}+{again}")),
            cause,
            count,
            tearing: point.tearing,
            on_any_chip: !is_torn,
            step: job.notes.step.as_deref().map(String::from),
            reproduced: passed.is_err_and(|cause| pattern(&cause) == group.pattern),
            pattern: group.pattern,
            position: job.position,
            all_policies: trials.options.all_policies && self.report.scope != Scope::Token,
            is_from_part: self.is_part,
            cuts: cuts.iter().zip(&sites).map(show).collect(),
            recovery,
        });
        self.first.get_or_insert_with(|| (cuts, trials.power_up(&sites[sites.len() - 1].tear())));
    }

    pub(super) fn into_result(self) -> Result<Report, Error> {
        let Self { report, kinds, first, .. } = self;
        let Some((cuts, chip)) = first else { return Ok(report) };
        let (cause, token) = (kinds[0].cause.clone(), kinds[0].token.clone());
        Err(Error::Failed(Box::new(Failure { cause, token, cuts, chip, report, kinds })))
    }
}

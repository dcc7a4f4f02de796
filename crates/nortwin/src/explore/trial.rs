//! One cut and its check, and the replay of a token.

use std::sync::mpsc;

use super::guard::{Outcome, guarded, watched};
use super::point::Point;
use super::promises::Promises;
use super::report::{Error, Failure, Fault, Report};
use super::settings::Explorer;
use super::survey::{Plan, Site, survey};
use crate::Twin;

/// Which cuts to make in a check's own cycles.
#[derive(Clone, Copy)]
pub(super) enum Recovery {
    Uncut,
    Every,
    Only(Point),
}

impl Explorer {
    fn twin_after(&self, site: &Site) -> Twin {
        watched(site.cut(self.cold_start), self.patience_calls, Some(self.patience_time))
    }

    /// Cuts at `site` and checks. It adds the cuts made in the recovery to `recovery_cuts`.
    pub(super) fn trial(
        &self,
        site: &Site,
        recovery: Recovery,
        check: &dyn Fn(&Twin) -> Result<(), String>,
        recovery_cuts: &mut u64,
    ) -> Result<(), Fault> {
        let twin = self.twin_after(site);
        let fault = |again: Option<Site>, cause| Fault {
            sites: [site.clone()].into_iter().chain(again).collect(),
            cause,
        };
        let plan = match recovery {
            Recovery::Uncut => return check(&twin).map_err(|cause| fault(None, cause)),
            Recovery::Every => Plan::new(site.point.tearing, self.moments, 1),
            Recovery::Only(point) => Plan::around(point),
        };
        // A check that stalls may start cycles without end, so see it pass before keeping forks.
        check(&twin).map_err(|cause| fault(None, cause))?;
        let (twin, (sender, sites)) = (self.twin_after(site), mpsc::channel());
        let keep = move |site| sender.send(site).unwrap_or(());
        survey(&twin, plan, keep, || check(&twin)).0.map_err(|cause| fault(None, cause))?;
        for again in sites.try_iter() {
            if matches!(recovery, Recovery::Only(point) if point != again.point) {
                continue;
            }
            *recovery_cuts += 1;
            check(&self.twin_after(&again)).map_err(|cause| fault(Some(again), cause))?;
        }
        Ok(())
    }

    /// Runs the workload on a new twin, and gives the number of its cycles.
    pub(super) fn run_workload<R>(
        &self,
        plan: Plan,
        promises: &Promises<R>,
        workload: impl FnOnce(&Twin, &Promises<R>) -> Outcome,
        found: impl FnMut(Site) + Send + 'static,
    ) -> Result<u64, Error> {
        let twin = watched(self.chip.fork(), self.patience_calls, None);
        let code = || guarded(false, || workload(&twin, promises));
        let (result, cycles) = survey(&twin, plan, found, code);
        twin.lock().watchdog = None;
        result.map(|()| cycles).map_err(Error::Workload)
    }

    pub(super) fn run_token<R: Clone + Default + Send + Sync + 'static>(
        &self,
        token: &str,
        workload: impl FnOnce(&Twin, &Promises<R>) -> Outcome,
        check: &impl Fn(&Twin, &R) -> Outcome,
    ) -> Result<Report, Error> {
        let refuse = |why| Error::Setting(format!("cannot replay {token:?}: {why}"));
        let (first, second) = Point::parse_token(token)
            .ok_or_else(|| refuse("a token looks like 17.375.r2, as a failure prints it"))?;
        let no_such_cut = || refuse("this run has no such cut. Is the token from another test?");

        let (promises, (sender, found)) = (Promises::<R>::default(), mpsc::channel());
        let record = promises.clone();
        let keep = move |site: Site| {
            if site.point == first {
                sender.send((site, record.snapshot())).unwrap_or(());
            }
        };
        let cycles = self.run_workload(Plan::around(first), &promises, workload, keep)?;
        let (site, record) = found.try_recv().map_err(|_| no_such_cut())?;

        let mut report = Report { cycles, cuts: 1, ..Report::default() };
        let recovery = second.map_or(Recovery::Uncut, Recovery::Only);
        let check = |twin: &Twin| guarded(false, || check(twin, &record));
        match self.trial(&site, recovery, &check, &mut report.recovery_cuts) {
            Err(fault) => Err(Failure::of(fault, Report { failed: 1, ..report }, self.cold_start)),
            Ok(()) if second.is_some() && report.recovery_cuts == 0 => Err(no_such_cut()),
            Ok(()) => Ok(report),
        }
    }
}

//! One cut and its check, with the cuts of its recovery.

use std::io::{self, Write};

use serde::{Deserialize, Serialize};

use super::accesses::Accesses;
use super::guard::{Outcome, guarded, watched};
use super::journal::{self, Shelf};
use super::plan::Plan;
use super::point::Point;
use super::promises::Promises;
use super::repeats::{Repeats, Seen};
use super::runner::{Passed, Role, Runner};
use super::settings::Options;
use super::site::{Site, Sites};
use super::spool::{Outlet, Spool};
use crate::chip::state::watchers::Signal;
use crate::{Chip, Twin};

pub(super) type Check<'a, R> = &'a (dyn Fn(&Twin, &R) -> Outcome + Sync);

/// What came of one cut of the workload.
#[derive(Default, Serialize, Deserialize)]
pub(super) struct Verdict {
    pub(super) cause: Option<String>,
    /// The token of the cut in the recovery, if it took one to fail.
    pub(super) again: Option<String>,
    pub(super) recovery_cuts: u64,
    pub(super) repeats: u64,
    /// The check cut a cycle of its own short. How that tore depends on the cut's policy and seed.
    pub(super) has_interrupted: bool,
}

/// One or two cuts, made again and watched.
pub(super) struct Replay {
    /// The second is missing if the recovery had no such cut, or failed without it.
    pub(super) sites: Vec<Site>,
    pub(super) passed: Passed,
    pub(super) recovery: Accesses,
}

enum Watch<'a> {
    /// Only whether the check cuts a cycle of its own short.
    Interruptions,
    Accesses,
    Cuts(&'a Plan),
}

pub(super) struct Trials<'a, R> {
    pub(super) options: &'a Options,
    pub(super) runner: Runner<'a>,
    pub(super) check: Check<'a, R>,
}

impl<R> Trials<'_, R> {
    /// The chip as a check gets it.
    pub(super) fn power_up(&self, torn: &Chip) -> Chip {
        let mut chip = torn.fork();
        chip.power_on();
        if !self.options.cold_start {
            chip.wait_ready();
        }
        chip.take_findings();
        chip
    }

    fn boot(
        &self,
        torn: &Chip,
        record: &R,
        watch: Watch<'_>,
        role: Role,
    ) -> io::Result<(Passed, Spool)> {
        self.runner.run(role, |outlet| {
            let twin = watched(self.power_up(torn), self.options.patience_of_check());
            let check = || guarded(role == Role::Check, || (self.check)(&twin, record));
            match watch {
                Watch::Interruptions => watch_interruptions(&mut twin.lock().chip, outlet),
                Watch::Accesses => Accesses::watch(&mut twin.lock().chip, outlet),
                Watch::Cuts(plan) => {
                    let notes = (&Promises::<()>::default(), &Shelf::as_bytes());
                    return journal::write(outlet, (&twin, plan), notes, check);
                }
            }
            Ok(check())
        })
    }

    /// Runs the check and, if it passes, gives each site in it to `found`.
    fn survey_recovery(
        &self,
        (torn, record): (&Chip, &R),
        (plan, role): (&Plan, Role),
        mut found: impl FnMut(Site) -> io::Result<()>,
    ) -> io::Result<Passed> {
        let (passed, marks) = self.boot(torn, record, Watch::Cuts(plan), role)?;
        if passed.is_ok() {
            let mut sites = Sites::new(plan);
            journal::read::<()>(&marks, &self.power_up(torn), &Shelf::as_bytes(), |mark, _| {
                sites.at(mark).try_for_each(&mut found)
            })?;
        }
        Ok(passed)
    }

    pub(super) fn trial(&self, site: &Site, torn: &Chip, record: &R) -> io::Result<Verdict> {
        let check = |torn: &Chip| self.boot(torn, record, Watch::Interruptions, Role::Check);
        // A check that stalls may start cycles without end, so see it pass before marking them.
        let (passed, interruptions) = check(torn)?;
        let (cause, has_interrupted) = (passed.err(), !interruptions.is_empty());
        let mut verdict = Verdict { cause, has_interrupted, ..Verdict::default() };
        if verdict.cause.is_some() || !self.options.recovery_cuts {
            return Ok(verdict);
        }
        let plan = Plan::new(&[site.point.tearing], self.options.moments, 1);
        let mut repeats = (self.options.skip_repeats && !has_interrupted).then(Repeats::new);
        if let Some(repeats) = &mut repeats {
            repeats.look_up(site, &());
        }
        let passed = self.survey_recovery((torn, record), (&plan, Role::Check), |again| {
            if verdict.cause.is_some() {
                return Ok(());
            }
            verdict.recovery_cuts += 1;
            match repeats.as_mut().map_or(Seen::Never(None), |repeats| repeats.look_up(&again, &()))
            {
                Seen::Before(()) => verdict.repeats += 1,
                Seen::Never(torn) => {
                    verdict.cause = check(&torn.unwrap_or_else(|| again.tear().into()))?.0.err();
                    verdict.again = verdict.cause.is_some().then(|| again.point.to_string());
                }
            }
            Ok(())
        })?;
        verdict.cause = verdict.cause.or(passed.err());
        Ok(verdict)
    }

    /// `by_token` says that the user asked for this cut, and wants to see what it prints.
    pub(super) fn replay(
        &self,
        (site, again): (&Site, Option<Point>),
        record: &R,
        by_token: bool,
    ) -> io::Result<Replay> {
        let [first, last] =
            if by_token { [Role::Replay, Role::LastReplay] } else { [Role::Check; 2] };
        let (mut sites, mut torn) = (vec![site.clone()], site.tear());
        if let Some(point) = again {
            let passed =
                self.survey_recovery((&torn, record), (&Plan::around(point), first), |site| {
                    sites.extend((site.point == point).then_some(site));
                    Ok(())
                })?;
            match &sites[..] {
                [_, second] => torn = second.tear(),
                _ if passed.is_ok() => {
                    return Ok(Replay { sites, passed, recovery: Accesses::default() });
                }
                _ => {}
            }
        }
        let (passed, accesses) = self.boot(&torn, record, Watch::Accesses, last)?;
        Ok(Replay { sites, passed, recovery: Accesses::read_from(&accesses) })
    }
}

fn watch_interruptions(chip: &mut Chip, mut outlet: Outlet) {
    chip.set_probe(Some(Box::new(move |_, signal| {
        if matches!(signal, Signal::CycleEnded { interrupted: true }) {
            let _ = outlet.write_all(&[0]);
        }
        None
    })));
}

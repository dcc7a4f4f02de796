//! Carries out a `write` or an `erase`, so that an interruption at any moment loses nothing.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use nortwin::Instruction::{Be, Pp, Pw};
use nortwin_driver::Error;
use nortwin_formats::image::Image;

use super::guard::Setting;
use super::job::{Goal, Job};
use super::link::LinkError;
use super::pages::{self, Pages};
use super::plan::total_ps;
use super::progress::{self, bytes, note, say};
use super::ranges::{Ranges, indices};
use super::reading::{Doubt, compare};
use super::rescue::Rescue;
use super::target::{DriverError, Target};
use crate::failure::Failure;
use crate::serve::stop_flag;

#[derive(clap::Args)]
pub(super) struct Options {
    /// Show the plan and change nothing
    #[arg(long, short = 'n')]
    dry_run: bool,
    /// Lift the protection that is in the way, and put it back afterwards
    #[arg(long)]
    unprotect: bool,
    /// Where to keep the bytes that must be erased and put back [default: FILE.rescue.hex, or
    /// nortwin.rescue.hex]
    #[arg(long, value_name = "PATH")]
    rescue: Option<PathBuf>,
    /// Finish an interrupted run on the same chip, from its rescue file
    #[arg(long)]
    resume: bool,
}

impl Options {
    fn rescue_path(&self, input: Option<&Path>) -> PathBuf {
        self.rescue.clone().unwrap_or_else(|| {
            let mut name = input
                .filter(|path| path.is_file())
                .unwrap_or("nortwin".as_ref())
                .as_os_str()
                .to_owned();
            name.push(".rescue.hex");
            name.into()
        })
    }
}

/// Brings the chip to the goal. `done` is the verb for the last line.
pub(super) fn run(
    target: &mut Target,
    mut goal: Goal,
    options: &Options,
    input: Option<&Path>,
    done: &str,
) -> Result<(), Failure> {
    let (path, asked) = (options.rescue_path(input), goal.covered.bytes());
    let is_resumed = path.exists();
    let (mut saved, mut lifted) = (Ranges::default(), Vec::new());
    if is_resumed {
        let rescue = earlier_rescue(&path, target, options)?;
        saved = goal.fill_gaps(&rescue.bytes);
        goal.forced = goal.forced.with(&saved);
        lifted = rescue.lifted;
    } else if options.resume {
        note(format_args!("there is no {}, so there is nothing to put back", path.display()));
    }
    let mut job = Job::prepare(target, goal, options.unprotect)?;
    if job.steps.is_empty() && !is_resumed {
        return say(format_args!("nothing to do: the chip already holds the {}", bytes(asked)));
    }
    if !job.steps.is_empty() {
        say(job.summary())?;
    }
    if options.dry_run {
        job.list()?;
        return say("dry run: nothing was changed");
    }

    let mut change = Change {
        path,
        has_rescue: is_resumed,
        saved,
        lifted,
        stop: stop_flag()?,
        has_begun: false,
    };
    let written = change.carry_out(target, &mut job, options);
    let restored = change.lifted.iter().try_for_each(|setting| setting.set(target, true));
    // A run that failed without harm, as on a low W pin, leaves nothing to resume.
    let mut is_intact = || compare(target, &change.saved, &job.goal.contents, Doubt::Everything);
    if change.has_rescue && restored.is_ok() && (written.is_ok() || matches!(is_intact(), Ok(None)))
    {
        Rescue::discard(&change.path)?;
    } else if change.has_rescue {
        note(format_args!(
            "{} keeps what this run still has to put back; add --resume to the command to finish",
            change.path.display(),
        ));
    }
    written?;
    restored?;
    let protection = if change.lifted.is_empty() { "" } else { ", and put the protection back" };
    say(format_args!("{done} and verified {}{protection}", bytes(asked)))
}

/// A run that has begun to change the chip, and what it owes.
struct Change {
    path: PathBuf,
    has_rescue: bool,
    saved: Ranges,
    lifted: Vec<Setting>,
    stop: Arc<AtomicBool>,
    has_begun: bool,
}

impl Change {
    /// The file's own bytes were read only once, so one bad answer can spoil the first plan.
    fn carry_out(
        &mut self,
        target: &mut Target,
        job: &mut Job,
        options: &Options,
    ) -> Result<(), Failure> {
        let Some(difference) = self.attempt(target, job)? else { return Ok(()) };
        note(format_args!("{difference}; trying once more"));
        let covered = job.goal.covered.with(&job.touched());
        let goal = Goal { contents: job.goal.contents.clone(), covered, forced: Ranges::default() };
        *job = Job::prepare(target, goal, options.unprotect)?;
        match self.attempt(target, job)? {
            None => Ok(()),
            Some(difference) => Err(Failure::Operation(format!("verifying failed: {difference}"))),
        }
    }

    /// Says how the chip differs from the goal afterwards, if it does.
    fn attempt(&mut self, target: &mut Target, job: &mut Job) -> Result<Option<String>, Failure> {
        self.save_rescue(target, job)?;
        self.has_begun = true;
        job.to_lift.iter().try_for_each(|guard| guard.setting.set(target, false))?;
        match self.write(target, job) {
            // Protection that cannot be seen shows only now. BE is a plan's first step.
            Err(Error::Rejected { instruction: Be, .. }) => {
                note(
                    "the chip dropped BE, as it does if any of it is protected; trying smaller erases",
                );
                job.prices.forbid(Be);
                job.plan(target)?;
                self.attempt(target, job)
            }
            written => {
                written?;
                let checked = job.goal.covered.with(&job.touched());
                compare(target, &checked, &job.goal.contents, Doubt::Differences)
            }
        }
    }

    fn save_rescue(&mut self, target: &Target, job: &Job) -> Result<(), Failure> {
        let saved = self.saved.with(&job.put_back());
        let mut lifted = self.lifted.clone();
        let settings = job.to_lift.iter().map(|guard| guard.setting);
        // What an earlier run saved is the true value. The chip's may be one that a cut has spoiled.
        lifted.extend(settings.filter(|&new| !self.lifted.iter().any(|old| old.is_like(new))));
        if saved == self.saved && lifted == self.lifted {
            return Ok(());
        }
        let rescue =
            Rescue { bytes: Image::sparse(job.goal.contents.clone(), saved.iter()), lifted };
        rescue.save(&self.path, target.model(), self.has_rescue).map_err(|error| {
            let changed = if self.has_begun { "nothing more" } else { "nothing" };
            let remedy = format!("{changed} was changed, and --rescue names another place");
            Failure::writing(&self.path, format_args!("{error}; {remedy}"))
        })?;
        (self.has_rescue, self.saved, self.lifted) = (true, saved, rescue.lifted);
        Ok(())
    }

    fn write(&self, target: &mut Target, job: &Job) -> Result<(), DriverError> {
        let (bar, mut pages) = (progress::bar("writing", total_ps(&job.steps)), Pages::new());
        let contents = &job.goal.contents;
        for run in job.steps.chunk_by(|a, b| a.instruction == Pp && b.instruction == Pp) {
            for steps in run.chunks(pages::BATCH) {
                if self.stop.load(Ordering::Relaxed) {
                    let failure = Failure::Operation("interrupted before the job was done".into());
                    return Err(Error::Spi(LinkError(failure)));
                }
                let range = &steps[0].range;
                match steps[0].instruction {
                    Pp => {
                        pages.program(target, steps.iter().map(|step| step.range.clone()), contents)
                    }
                    Pw => target.flash.rewrite(range.start, &contents[indices(range)]),
                    erase => target.flash.erase_block(erase, range.start),
                }?;
                bar.inc(total_ps(steps));
            }
            if run[0].instruction == Pp {
                pages::await_idle(target)?;
            }
        }
        Ok(())
    }
}

fn earlier_rescue(path: &Path, target: &Target, options: &Options) -> Result<Rescue, Failure> {
    let rescue = Rescue::load(path, target.model())?;
    // Only the user knows whether the chip in the socket is still the same one.
    if options.resume {
        return Ok(rescue);
    }
    Err(Failure::Operation(format!(
        "{} is left from a run that did not finish, so nothing was changed. If this is the same \
         chip, add --resume. If not, move the file away or name another with --rescue",
        path.display(),
    )))
}

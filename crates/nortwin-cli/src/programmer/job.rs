//! What a `write` or an `erase` must do, worked out from as little of the chip as will tell.

use std::ops::Range;

use nortwin::Instruction::Pw;
use nortwin::{PAGE_SIZE, SECTOR_SIZE, Time};
use nortwin_formats::image::Image;

use super::guard::{self, Guard};
use super::plan::{self, Prices, Step};
use super::progress::{bytes, say};
use super::ranges::{Ranges, aligned_pieces, indices, show};
use super::reading;
use super::target::Target;
use crate::failure::Failure;

/// What the chip should hold.
pub(super) struct Goal {
    /// Of the chip's size. Only `covered` counts.
    pub(super) contents: Vec<u8>,
    pub(super) covered: Ranges,
    /// Written whatever they read as, since cells caught in a cut cycle can look right and not be.
    pub(super) forced: Ranges,
}

impl Goal {
    pub(super) fn new(size: u32, image: &Image) -> Self {
        let (covered, forced) = Default::default();
        let mut goal = Self { contents: vec![0xFF; size as usize], covered, forced };
        goal.fill_gaps(image);
        goal
    }

    /// Takes from an image the bytes that the goal does not have yet, and returns their addresses.
    pub(super) fn fill_gaps(&mut self, image: &Image) -> Ranges {
        let mut contents = vec![0xFF; self.contents.len()];
        for (address, bytes) in image.runs() {
            contents[address as usize..][..bytes.len()].copy_from_slice(bytes);
        }
        let added = Ranges::of(image).without(&self.covered);
        added.copy(&contents, &mut self.contents);
        self.covered = self.covered.with(&added);
        added
    }
}

pub(super) struct Job {
    pub(super) goal: Goal,
    pub(super) steps: Vec<Step>,
    pub(super) to_lift: Vec<Guard>,
    pub(super) prices: Prices,
    old: Vec<u8>,
    /// Where `old` and the goal's contents are both filled in. Elsewhere both are blank.
    known: Ranges,
    /// Where `old` does not rest on one read.
    sure: Ranges,
    barred: Ranges,
}

impl Job {
    pub(super) fn prepare(
        target: &mut Target,
        goal: Goal,
        may_lift: bool,
    ) -> Result<Self, Failure> {
        let mut job = Self {
            steps: Vec::new(),
            to_lift: Vec::new(),
            prices: Prices::of(target.model(), target.max_program()),
            old: vec![0xFF; goal.contents.len()],
            known: Ranges::default(),
            sure: Ranges::default(),
            barred: Ranges::default(),
            goal,
        };
        job.assume_wrong(&job.goal.forced.clone());
        let guards = guard::survey(target)?;
        let guarded = guards.iter().map(|guard| guard.range.clone()).collect();
        job.skip_doomed_blocks(target, &job.goal.covered.without(&guarded))?;
        job.learn(target, &job.goal.covered.widened(PAGE_SIZE))?;

        let fixed = guards.iter().filter(|guard| guard.is_locked_down || !may_lift);
        let fixed: Ranges = fixed.map(|guard| guard.range.clone()).collect();
        job.confirm(target, &fixed.within(&job.goal.covered))?;
        let (in_the_way, others): (Vec<_>, Vec<_>) = guards.into_iter().partition(|guard| {
            job.old[indices(&guard.range)] != job.goal.contents[indices(&guard.range)]
        });
        if let Some(guard) = in_the_way.iter().find(|guard| guard.is_locked_down || !may_lift) {
            let remedy =
                if guard.is_locked_down { "" } else { "; --unprotect lifts it and puts it back" };
            let message = format!("{}, so nothing was changed{remedy}", guard.describe());
            return Err(Failure::Operation(message));
        }
        job.to_lift = in_the_way;
        job.barred = others.into_iter().map(|guard| guard.range).collect();
        job.plan(target)?;
        Ok(job)
    }

    /// Takes every bit of these ranges to be wrong, so that they are written without being read.
    fn assume_wrong(&mut self, ranges: &Ranges) {
        for range in ranges.iter().map(|range| indices(&range)) {
            let pairs = self.old[range.clone()].iter_mut().zip(&self.goal.contents[range]);
            pairs.for_each(|(old, new)| *old = !new);
        }
        (self.known, self.sure) = (self.known.with(ranges), self.sure.with(ranges));
    }

    /// If a bit must rise in the first page of an erase block that is to be replaced whole, the rest
    /// of the block cannot change the plan, and is not read. One block is tried in each sector,
    /// and the sector's others only if that one is doomed, so a chip that matches costs little.
    fn skip_doomed_blocks(&mut self, target: &mut Target, within: &Ranges) -> Result<(), Failure> {
        let size = target.model().smallest_erase_size();
        if size == PAGE_SIZE || target.model().supports(Pw) {
            return Ok(());
        }
        let blocks = within.iter().flat_map(|range| aligned_pieces(range, size));
        let blocks: Vec<_> = blocks.filter(|block| block.len() == size as usize).collect();
        let sectors = || blocks.chunk_by(|a, b| a.start / SECTOR_SIZE == b.start / SECTOR_SIZE);
        let first_page = |block: &Range<u32>| block.start..block.start + PAGE_SIZE;

        self.learn(target, &sectors().map(|sector| first_page(&sector[0])).collect())?;
        let is_doomed = |job: &Self, block: &Range<u32>| {
            let page = indices(&first_page(block));
            plan::must_rise(&job.old[page.clone()], &job.goal.contents[page])
        };
        let likely: Vec<_> = sectors().filter(|each| is_doomed(self, &each[0])).flatten().collect();
        self.learn(target, &likely.iter().copied().map(first_page).collect())?;
        let doomed: Ranges = likely.into_iter().filter(|b| is_doomed(self, b)).cloned().collect();
        self.assume_wrong(&doomed.without(&self.known));
        Ok(())
    }

    /// Unread pages count as blank, which can only make an erase look too cheap. So a plan that
    /// erases no unread page is the cheapest of all, and the rest of the chip need not be read.
    pub(super) fn plan(&mut self, target: &mut Target) -> Result<(), Failure> {
        loop {
            let barred = self.barred.as_slice();
            self.steps = plan::cheapest(&self.prices, &self.old, &self.goal.contents, barred)
                .ok_or_else(|| {
                    Failure::Operation("every erase that would do is protected".into())
                })?;
            let unread = self.erased().without(&self.known);
            if !unread.is_empty() {
                self.learn(target, &unread)?;
            } else if !self.confirm(target, &self.unchecked())? {
                return Ok(());
            }
        }
    }

    fn learn(&mut self, target: &mut Target, ranges: &Ranges) -> Result<(), Failure> {
        let unread = ranges.without(&self.known);
        reading::read(target, &unread, &mut self.old, "reading")?;
        unread.without(&self.goal.covered).copy(&self.old, &mut self.goal.contents);
        self.known = self.known.with(&unread);
        Ok(())
    }

    /// Where the final verify would not notice a bad read: in the bytes that are written back as
    /// they were read, and anywhere if there is nothing to write and so no verify.
    fn unchecked(&self) -> Ranges {
        if self.steps.is_empty() {
            return self.goal.covered.widened(PAGE_SIZE);
        }
        self.touched().without(&self.goal.covered)
    }

    /// Returns whether the plan must be made again.
    fn confirm(&mut self, target: &mut Target, ranges: &Ranges) -> Result<bool, Failure> {
        let unsure = ranges.without(&self.sure);
        let has_changed = reading::confirm(target, &unsure, &mut self.old)?;
        unsure.without(&self.goal.covered).copy(&self.old, &mut self.goal.contents);
        self.sure = self.sure.with(&unsure);
        Ok(has_changed)
    }

    /// The bytes that the plan erases or programs.
    pub(super) fn touched(&self) -> Ranges {
        self.steps.iter().map(|step| step.erased().unwrap_or(step.range.clone())).collect()
    }

    fn erased(&self) -> Ranges {
        self.steps.iter().filter_map(Step::erased).collect()
    }

    /// The bytes that only the chip has, and that the plan erases. Blank ones count too, because
    /// an erase that is cut short leaves zeros.
    pub(super) fn put_back(&self) -> Ranges {
        self.erased().without(&self.goal.covered)
    }

    pub(super) fn summary(&self) -> String {
        let mut counts = std::collections::BTreeMap::new();
        self.steps.iter().for_each(|step| *counts.entry(step.instruction).or_insert(0) += 1);
        let counts: Vec<_> = counts.iter().rev().map(|(kind, n)| format!("{n} {kind}")).collect();
        let time = Time::from_ps(plan::total_ps(&self.steps).into());
        format!("plan: {}; typically busy for {time}", counts.join(", "))
    }

    /// Prints the steps, with neighbours of one kind on one line.
    pub(super) fn list(&self) -> Result<(), Failure> {
        for guard in &self.to_lift {
            say(format_args!("  lift {} from {}", guard.cause, show(&guard.range)))?;
        }
        for run in self.steps.chunk_by(|a, b| a.instruction == b.instruction) {
            let span = run[0].range.start..run[run.len() - 1].range.end;
            say(format_args!("  {:>5} {:<3} {}", run.len(), run[0].instruction, show(&span)))?;
        }
        match self.put_back().bytes() {
            0 => Ok(()),
            count => say(format_args!("  {} would be saved, erased and put back", bytes(count))),
        }
    }
}

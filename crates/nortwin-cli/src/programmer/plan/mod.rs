//! Finds the instructions that turn one array into another in the least typical busy time.
//!
//! Erase blocks nest, so the best plan for a block is the cheaper of two: the best plans of the
//! blocks inside it, or one erase and then programs.

#[cfg(test)]
mod tests;

use std::ops::Range;

use nortwin::Instruction::{self, Pp, Pw};
use nortwin::{PAGE_SIZE, Timing};
use nortwin_driver::Model;

use super::ranges::overlap;

/// The cost of what cannot be done. Sums saturate at it.
const IMPOSSIBLE: u64 = u64::MAX;

/// What each instruction costs, in picoseconds.
#[derive(Debug)]
pub(super) struct Prices {
    page_size: usize,
    /// From the smallest block to the largest.
    erases: Vec<Erase>,
    /// By the number of bytes.
    program: Vec<u64>,
    rewrite: Vec<u64>,
}

#[derive(Clone, Copy, Debug)]
struct Erase {
    instruction: Instruction,
    size: usize,
    ps: u64,
}

impl Prices {
    /// For a link that carries at most `piece` bytes of data in one PP.
    pub(super) fn of(model: Model, piece: usize) -> Self {
        let ps = |instruction, bytes| {
            model.cycle_ps(instruction, bytes, Timing::Typical).unwrap_or(IMPOSSIBLE)
        };
        // The driver cuts what the link cannot carry into several instructions.
        let by_length = |instruction: Instruction| {
            let total = |len: usize| {
                let pieces = (0..len).step_by(piece).map(|at| ps(instruction, piece.min(len - at)));
                pieces.fold(0, u64::saturating_add)
            };
            (0..=PAGE_SIZE as usize).map(total).collect()
        };
        let erase = |(instruction, size)| Erase {
            instruction,
            size: size as usize,
            ps: ps(instruction, 0),
        };
        Self {
            page_size: PAGE_SIZE as usize,
            erases: model.erases().map(erase).collect(),
            program: by_length(Pp),
            rewrite: by_length(Pw),
        }
    }

    pub(super) fn forbid(&mut self, instruction: Instruction) {
        self.erases.retain(|erase| erase.instruction != instruction);
    }
}

/// One instruction, with the bytes that it carries or erases.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Step {
    pub(super) instruction: Instruction,
    pub(super) range: Range<u32>,
    pub(super) ps: u64,
}

impl Step {
    fn new(instruction: Instruction, start: usize, len: usize, ps: u64) -> Self {
        Self { instruction, range: start as u32..(start + len) as u32, ps }
    }

    /// The bytes that the step erases, if only for a moment.
    pub(super) fn erased(&self) -> Option<Range<u32>> {
        let page = self.range.start - self.range.start % PAGE_SIZE;
        match self.instruction {
            Pp => None,
            Pw => Some(page..page + PAGE_SIZE),
            _ => Some(self.range.clone()),
        }
    }
}

/// The cheapest steps from `old` to `new` that erase nothing in `barred`. Each block is put back
/// before the next is erased, and of two plans that cost the same it takes the smaller erases.
pub(super) fn cheapest(
    prices: &Prices,
    old: &[u8],
    new: &[u8],
    barred: &[Range<u32>],
) -> Option<Vec<Step>> {
    let blank = vec![0xFF; prices.page_size];
    let mut planner = Planner { prices, old, new, barred, blank: &blank, steps: Vec::new() };
    let costs = planner.blocks(&prices.erases, 0..old.len());
    (costs.best != IMPOSSIBLE).then_some(planner.steps)
}

struct Planner<'a> {
    prices: &'a Prices,
    old: &'a [u8],
    new: &'a [u8],
    barred: &'a [Range<u32>],
    blank: &'a [u8],
    steps: Vec<Step>,
}

#[derive(Default)]
struct Costs {
    best: u64,
    /// Of the programs that would follow an erase.
    from_blank: u64,
}

impl Planner<'_> {
    /// Plans a range in blocks of the last of `erases`, or in pages if there is none.
    fn blocks(&mut self, erases: &[Erase], range: Range<usize>) -> Costs {
        let mut total = Costs::default();
        for start in range.step_by(erases.last().map_or(self.prices.page_size, |last| last.size)) {
            let costs = match erases {
                [smaller @ .., erase] => self.block(*erase, smaller, start),
                [] => self.page(start),
            };
            total.best = total.best.saturating_add(costs.best);
            total.from_blank += costs.from_blank;
        }
        total
    }

    fn block(&mut self, erase: Erase, smaller: &[Erase], start: usize) -> Costs {
        let first_step = self.steps.len();
        let mut costs = self.blocks(smaller, start..start + erase.size);
        let step = Step::new(erase.instruction, start, erase.size, erase.ps);
        if erase.ps + costs.from_blank < costs.best && self.may_erase(&step.range) {
            costs.best = erase.ps + costs.from_blank;
            self.steps.truncate(first_step);
            self.steps.push(step);
            for page in (start..start + erase.size).step_by(self.prices.page_size) {
                self.steps.extend(self.write(Pp, page, self.blank));
            }
        }
        costs
    }

    /// Plans a page without an erase instruction: PP if no bit must rise, or else PW.
    fn page(&mut self, start: usize) -> Costs {
        let page = start..start + self.prices.page_size;
        let (old, new) = (&self.old[page.clone()], &self.new[page.clone()]);
        let from_blank = self.write(Pp, start, self.blank).map_or(0, |step| step.ps);
        let must_rise = must_rise(old, new);
        if must_rise && !self.may_erase(&(page.start as u32..page.end as u32)) {
            return Costs { best: IMPOSSIBLE, from_blank };
        }
        let step = self.write(if must_rise { Pw } else { Pp }, start, old);
        let best = step.as_ref().map_or(0, |step| step.ps);
        self.steps.extend(step);
        Costs { best, from_blank }
    }

    /// One instruction with the bytes from the first that differs to the last, if any differs. A
    /// second PP would save less time on the chip than it costs on most links.
    fn write(&self, instruction: Instruction, start: usize, old: &[u8]) -> Option<Step> {
        let new = &self.new[start..start + old.len()];
        let differs = |(old, new): (&u8, &u8)| old != new;
        let first = (old != new).then(|| old.iter().zip(new).position(differs))??;
        let len = old.iter().zip(new).rposition(differs)? + 1 - first;
        let prices = if instruction == Pp { &self.prices.program } else { &self.prices.rewrite };
        Some(Step::new(instruction, start + first, len, prices[len]))
    }

    fn may_erase(&self, block: &Range<u32>) -> bool {
        !self.barred.iter().any(|barred| overlap(barred, block))
    }
}

/// Whether a bit must go from 0 to 1, which takes an erase.
pub(super) fn must_rise(old: &[u8], new: &[u8]) -> bool {
    old != new && old.iter().zip(new).any(|(old, new)| new & !old != 0)
}

pub(super) fn total_ps(steps: &[Step]) -> u64 {
    steps.iter().map(|step| step.ps).fold(0, u64::saturating_add)
}

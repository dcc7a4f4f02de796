//! How two forks of an array differ. What they still share is passed over unread.

use std::ops::Range;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::{Array, BLOCK, Block, PAGE, SECTOR, Sector};

const BLANK: [u8; BLOCK] = [0xFF; BLOCK];
const STABLE: [u8; BLOCK] = [0; BLOCK];

/// One step from an array to a later one.
#[derive(Serialize, Deserialize)]
pub(crate) enum Patch {
    Blank { erase_count: u32 },
    Erased { block: u32 },
    Cells { address: u32, values: Vec<u8>, unstable: Vec<u8> },
    EraseCounts { address: u32, counts: Vec<u32> },
}

fn cells(block: Option<&Block>) -> (&[u8; BLOCK], &[u8; BLOCK]) {
    let unstable = block.and_then(|block| block.unstable.as_deref());
    (block.map_or(&BLANK, |block| &block.bytes), unstable.unwrap_or(&STABLE))
}

/// From the first place at which two slices differ to the last.
fn differing<T: PartialEq>(one: &[T], other: &[T]) -> Option<Range<usize>> {
    const STRIDE: usize = 64;
    let strides = || one.chunks(STRIDE).zip(other.chunks(STRIDE));
    let from = strides().position(|(one, other)| one != other)? * STRIDE;
    let to = one.len().min((strides().rposition(|(one, other)| one != other)? + 1) * STRIDE);
    let differs = |&at: &usize| one[at] != other[at];
    Some((from..to).find(differs)?..(from..to).rfind(differs)? + 1)
}

impl Array {
    /// The addresses of the sectors that the two no longer share.
    fn own_sectors<'a>(&'a self, other: &'a Self) -> impl Iterator<Item = u32> + 'a {
        let is_shared = Arc::ptr_eq(&self.sectors, &other.sectors);
        let count = if is_shared { 0 } else { self.sectors.len().max(other.sectors.len()) };
        let place = |array: &Self, at| array.sector(at).map(std::ptr::from_ref);
        let sectors = (0..count).map(|index| (index * SECTOR) as u32);
        sectors.filter(move |&at| place(self, at) != place(other, at))
    }

    fn own_blocks<'a>(&'a self, other: &'a Self, sector: u32) -> impl Iterator<Item = u32> + 'a {
        let place = |array: &Self, at| array.block(at).map(std::ptr::from_ref);
        let blocks = (sector..sector + SECTOR as u32).step_by(BLOCK);
        blocks.filter(move |&at| place(self, at) != place(other, at))
    }

    fn erase_counts(&self, sector: u32) -> [u32; SECTOR / PAGE] {
        let initial = || [self.initial_erase_count; SECTOR / PAGE];
        self.sector(sector).map_or_else(initial, |sector| sector.erase_counts)
    }

    pub(crate) fn is_same_as(&self, other: &Self) -> bool {
        self.initial_erase_count == other.initial_erase_count
            && self.own_sectors(other).all(|sector| {
                let mut blocks = self.own_blocks(other, sector);
                blocks.all(|at| cells(self.block(at)) == cells(other.block(at)))
                    && self.erase_counts(sector) == other.erase_counts(sector)
            })
    }

    pub(crate) fn has_unstable_bits(&self) -> bool {
        let sectors = self.sectors.iter().flatten();
        let mut blocks = sectors.flat_map(|sector: &Arc<Sector>| sector.blocks.iter().flatten());
        self.may_be_unstable
            && blocks.any(|block| block.unstable.as_deref().is_some_and(|bits| *bits != STABLE))
    }

    pub(crate) fn patches_since(&self, earlier: &Self) -> Vec<Patch> {
        let erase_count = self.initial_erase_count;
        if erase_count != earlier.initial_erase_count {
            let rest = self.patches_since(&Self::new(erase_count));
            return [Patch::Blank { erase_count }].into_iter().chain(rest).collect();
        }
        let mut patches = Vec::new();
        for sector in self.own_sectors(earlier) {
            let counts = self.erase_counts(sector);
            if let Some(pages) = differing(&counts, &earlier.erase_counts(sector)) {
                let address = sector + (pages.start * PAGE) as u32;
                patches.push(Patch::EraseCounts { address, counts: counts[pages].to_vec() });
            }
            patches.extend(self.own_blocks(earlier, sector).filter_map(|block| {
                let Some(new) = self.block(block) else { return Some(Patch::Erased { block }) };
                let ((values, unstable), old) = (cells(Some(new)), cells(earlier.block(block)));
                let spans = [differing(values, old.0), differing(unstable, old.1)];
                let join =
                    |a: Range<usize>, b: Range<usize>| a.start.min(b.start)..a.end.max(b.end);
                let span = spans.into_iter().flatten().reduce(join)?;
                Some(Patch::Cells {
                    address: block + span.start as u32,
                    values: values[span.clone()].to_vec(),
                    unstable: if new.unstable.is_some() {
                        unstable[span].to_vec()
                    } else {
                        Vec::new()
                    },
                })
            }));
        }
        patches
    }

    pub(crate) fn apply(&mut self, patch: Patch) {
        match patch {
            Patch::Blank { erase_count } => *self = Self::new(erase_count),
            Patch::Erased { block } => self.erase(block..block + BLOCK as u32),
            Patch::Cells { address, values, unstable } => {
                self.store(address, &values);
                self.unsettle(address, &unstable);
            }
            Patch::EraseCounts { address, counts } => {
                for (page, count) in (address..).step_by(PAGE).zip(counts) {
                    self.set_erase_count(page, count);
                }
            }
        }
    }
}

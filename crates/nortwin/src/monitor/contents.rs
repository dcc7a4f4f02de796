//! What is known of the array, bit by bit. The values themselves are in the chip's own array, where
//! an unknown bit is 1, so that it never draws `program-needs-erase`.

use std::ops::Range;

use crate::cells::array::{Array, PAGE};
use crate::{Instruction, PAGE_SIZE};

/// How sure we are of something that the chip did.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Certainty {
    Doubtful,
    /// Good enough to extract, and not to blame the chip with.
    Likely,
    Proven,
}

/// Each mask is an array, which starts all 1s and is sparse while it stays so.
pub(super) struct Contents {
    size: u32,
    unknown: Array,
    /// The unknown bits, and those that are only likely.
    unproven: Array,
    /// 0 in each byte that a PP has been sent for.
    never_sent: Array,
}

/// Where a read departs from what is proven.
pub(super) struct Mismatch {
    pub(super) bytes: usize,
    pub(super) address: u32,
    pub(super) expected: u8,
    pub(super) unproven_bits: u8,
    pub(super) read: u8,
}

/// The work of one cycle.
pub(super) struct Change<'a> {
    pub(super) instruction: Instruction,
    pub(super) range: Range<u32>,
    /// For PP and PW: which bytes of the page were sent, and the page's data.
    pub(super) sent: [bool; PAGE],
    pub(super) data: &'a [u8; PAGE],
}

fn page_of(array: &Array, address: u32) -> [u8; PAGE] {
    let mut page = [0; PAGE];
    array.peek(address, &mut page);
    page
}

impl Contents {
    pub(super) fn new(size: u32) -> Self {
        let mask = || Array::new(0);
        Self { size, unknown: mask(), unproven: mask(), never_sent: mask() }
    }

    pub(super) fn forget(&mut self, values: &mut Array, range: Range<u32>) {
        for array in [values, &mut self.unknown, &mut self.unproven, &mut self.never_sent] {
            array.erase(range.clone());
        }
    }

    /// Something may have changed these bytes, and probably has not.
    pub(super) fn distrust(&mut self, range: Range<u32>) {
        self.unproven.erase(range);
    }

    /// Whether the page has a 0 that is not proven.
    pub(super) fn has_unproven_zeros(&self, values: &Array, page: u32) -> bool {
        let (values, unproven) = (page_of(values, page), page_of(&self.unproven, page));
        values.iter().zip(unproven).any(|(value, unproven)| !value & unproven != 0)
    }

    /// The chip has sent these bytes, which stay inside the array.
    pub(super) fn learn(
        &mut self,
        values: &mut Array,
        start: u32,
        bytes: &[u8],
        certainty: Certainty,
        mismatch: &mut Option<Mismatch>,
    ) {
        for (address, bytes) in (start..).step_by(PAGE).zip(bytes.chunks(PAGE)) {
            let (mut expected, mut unproven) = ([0; PAGE], [0; PAGE]);
            values.peek(address, &mut expected[..bytes.len()]);
            self.unproven.peek(address, &mut unproven[..bytes.len()]);
            for (index, &read) in bytes.iter().enumerate() {
                let (expected, unproven_bits) = (expected[index], unproven[index]);
                if (read ^ expected) & !unproven_bits != 0 && certainty == Certainty::Proven {
                    let address = address + index as u32;
                    let first = Mismatch { bytes: 0, address, expected, unproven_bits, read };
                    mismatch.get_or_insert(first).bytes += 1;
                }
            }
            values.store(address, bytes);
            self.unknown.store(address, &[0; PAGE][..bytes.len()]);
            let unproven = if certainty == Certainty::Proven { [0; PAGE] } else { [0xFF; PAGE] };
            self.unproven.store(address, &unproven[..bytes.len()]);
        }
    }

    /// A cycle has taken the array from `before` to `values`, if it took place.
    pub(super) fn change(
        &mut self,
        before: &Array,
        values: &mut Array,
        change: &Change<'_>,
        certainty: Certainty,
    ) {
        let where_sent = change.sent.map(|sent| if sent { 0xFF } else { 0 });
        // The bits whose new value does not depend on the old.
        let settled = match change.instruction {
            Instruction::Pp => change.data.map(|byte| !byte),
            Instruction::Pw => where_sent,
            _ => [0xFF; PAGE],
        };
        if change.instruction == Instruction::Pp && certainty != Certainty::Doubtful {
            self.never_sent.program(change.range.start, &where_sent.map(|byte| !byte));
        }
        for page in change.range.clone().step_by(PAGE) {
            let (old, mut new) = (page_of(before, page), page_of(values, page));
            let update = |mask: &mut Array, trusted: bool| {
                let mut bits = page_of(mask, page);
                for (index, bits) in bits.iter_mut().enumerate() {
                    let changed = old[index] ^ new[index];
                    *bits = if trusted { *bits & !settled[index] } else { *bits | changed };
                }
                mask.store(page, &bits);
                bits
            };
            update(&mut self.unproven, certainty == Certainty::Proven);
            let unknown = update(&mut self.unknown, certainty != Certainty::Doubtful);
            if certainty == Certainty::Doubtful {
                new.iter_mut().zip(unknown).for_each(|(value, unknown)| *value |= unknown);
                values.store(page, &new);
            }
        }
    }

    pub(super) fn known(&self) -> Vec<Range<u32>> {
        self.ranges(|unknown, _| unknown == 0)
    }

    pub(super) fn programmed(&self) -> Vec<Range<u32>> {
        self.ranges(|unknown, never_sent| unknown != 0 && never_sent == 0)
    }

    fn ranges(&self, includes: impl Fn(u8, u8) -> bool) -> Vec<Range<u32>> {
        let mut ranges: Vec<Range<u32>> = Vec::new();
        let mut add = |range: Range<u32>| match ranges.last_mut() {
            Some(last) if last.end == range.start => last.end = range.end,
            _ => ranges.push(range),
        };
        for page in (0..self.size).step_by(PAGE) {
            let (unknown, never_sent) =
                (page_of(&self.unknown, page), page_of(&self.never_sent, page));
            let is_uniform = unknown == [unknown[0]; PAGE] && never_sent == [never_sent[0]; PAGE];
            let step = if is_uniform { PAGE_SIZE } else { 1 };
            for offset in (0..PAGE_SIZE).step_by(step as usize) {
                if includes(unknown[offset as usize], never_sent[offset as usize]) {
                    add(page + offset..page + offset + step);
                }
            }
        }
        ranges
    }
}

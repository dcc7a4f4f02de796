//! What is known of the array, bit by bit. The values themselves are in the chip's own array, where
//! an unknown bit is 1, so that it never draws `program-needs-erase`.

use std::ops::Range;

use crate::cells::array::{Array, PAGE};
use crate::{Action, PAGE_SIZE};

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
    pub(super) action: Action,
    pub(super) range: Range<u32>,
    /// For a program: which bytes of the page were sent, and the page's data.
    pub(super) sent: [bool; PAGE],
    pub(super) data: &'a [u8; PAGE],
}

impl Change<'_> {
    /// The bits of each page whose new value does not depend on the old.
    pub(super) fn settled(&self) -> [u8; PAGE] {
        match self.action {
            Action::Rewrite => self.sent.map(|sent| if sent { 0xFF } else { 0 }),
            action if action.programs() => self.data.map(|byte| !byte),
            _ => [0xFF; PAGE],
        }
    }
}

fn page_of(array: &Array, address: u32) -> [u8; PAGE] {
    let mut page = [0; PAGE];
    array.peek(address, &mut page);
    page
}

/// All the cells, those of the OTP area too.
pub(super) const EVERYWHERE: Range<u32> = 0..u32::MAX;

fn set_all(array: &mut Array, range: Range<u32>) {
    if range == EVERYWHERE { *array = Array::new(0) } else { array.erase(range) }
}

impl Contents {
    pub(super) fn new(size: u32) -> Self {
        let mask = || Array::new(0);
        Self { size, unknown: mask(), unproven: mask(), never_sent: mask() }
    }

    pub(super) fn forget(&mut self, values: &mut Array, range: Range<u32>) {
        for array in [values, &mut self.unknown, &mut self.unproven, &mut self.never_sent] {
            set_all(array, range.clone());
        }
    }

    /// Something may have changed these bytes, and probably has not.
    pub(super) fn distrust(&mut self, range: Range<u32>) {
        set_all(&mut self.unproven, range);
    }

    /// Whether the page has a 0 that is not proven.
    pub(super) fn has_unproven_zeros(&self, values: &Array, page: u32) -> bool {
        let (values, unproven) = (page_of(values, page), page_of(&self.unproven, page));
        values.iter().zip(unproven).any(|(value, unproven)| !value & unproven != 0)
    }

    /// Whether the first page's worth of these bytes departs from what is proven.
    pub(super) fn contradicts(&self, values: &Array, start: u32, bytes: &[u8]) -> bool {
        let (mut expected, mut unproven, len) = ([0; PAGE], [0; PAGE], bytes.len().min(PAGE));
        values.peek(start, &mut expected[..len]);
        self.unproven.peek(start, &mut unproven[..len]);
        (0..len).any(|index| (bytes[index] ^ expected[index]) & !unproven[index] != 0)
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
            let pairs = bytes.iter().zip(expected.iter_mut().zip(unproven));
            for (address, (&read, (expected, unproven_bits))) in (address..).zip(pairs) {
                let differs = (read ^ *expected) & !unproven_bits;
                if differs != 0 && certainty == Certainty::Proven {
                    let first =
                        Mismatch { bytes: 0, address, expected: *expected, unproven_bits, read };
                    mismatch.get_or_insert(first).bytes += 1;
                }
                // What is only likely does not overrule what is proven.
                *expected = if certainty == Certainty::Proven { read } else { read ^ differs };
            }
            values.store(address, &expected[..bytes.len()]);
            self.unknown.store(address, &[0; PAGE][..bytes.len()]);
            if certainty == Certainty::Proven {
                self.unproven.store(address, &[0; PAGE][..bytes.len()]);
            }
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
        let settled = change.settled();
        if !change.action.erases() && certainty != Certainty::Doubtful {
            let unsent = change.sent.map(|sent| if sent { 0 } else { 0xFF });
            self.never_sent.program(change.range.start, &unsent);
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

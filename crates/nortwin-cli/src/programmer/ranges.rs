//! Sets of addresses, kept as ranges that are in order and apart.

use std::ops::Range;

use nortwin_formats::image::Image;

use crate::failure::Failure;

pub(super) fn overlap(a: &Range<u32>, b: &Range<u32>) -> bool {
    a.start.max(b.start) < a.end.min(b.end)
}

pub(super) fn indices(range: &Range<u32>) -> Range<usize> {
    range.start as usize..range.end as usize
}

/// A range cut into pieces of at most this size.
pub(super) fn pieces(range: Range<u32>, size: usize) -> impl Iterator<Item = Range<u32>> {
    let size = size.min(range.len()).max(1);
    range.clone().step_by(size).map(move |start| start..range.end.min(start + size as u32))
}

/// A range cut at every multiple of this size.
pub(super) fn aligned_pieces(range: Range<u32>, size: u32) -> impl Iterator<Item = Range<u32>> {
    let blocks = range.start / size..range.end.div_ceil(size);
    blocks.map(move |block| range.start.max(block * size)..range.end.min((block + 1) * size))
}

/// The first and the last address.
pub(super) fn show(range: &Range<u32>) -> String {
    format!("0x{:06X} to 0x{:06X}", range.start, range.end - 1)
}

/// The range that `--offset` and `--length` give.
pub(super) fn span(size: u32, start: u32, length: Option<u32>) -> Result<Range<u32>, Failure> {
    let range = start..length.map_or(size, |length| start.saturating_add(length));
    if range.is_empty() || range.end > size {
        return Err(Failure::Input(format!(
            "--offset and --length must give at least one byte, all within the chip's {}",
            show(&(0..size)),
        )));
    }
    Ok(range)
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(super) struct Ranges(Vec<Range<u32>>);

impl Ranges {
    pub(super) fn of(image: &Image) -> Self {
        image.runs().map(|(start, bytes)| start..start + bytes.len() as u32).collect()
    }

    pub(super) fn as_slice(&self) -> &[Range<u32>] {
        &self.0
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = Range<u32>> {
        self.0.iter().cloned()
    }

    pub(super) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub(super) fn bytes(&self) -> u64 {
        self.iter().map(|range| range.len() as u64).sum()
    }

    pub(super) fn with(&self, other: &Self) -> Self {
        self.iter().chain(other.iter()).collect()
    }

    pub(super) fn without(&self, other: &Self) -> Self {
        let mut left = Vec::new();
        for mut range in self.iter() {
            let first = other.0.partition_point(|cut| cut.end <= range.start);
            for cut in other.0[first..].iter().take_while(|cut| cut.start < range.end) {
                left.push(range.start..cut.start);
                range.start = cut.end;
            }
            left.push(range);
        }
        left.into_iter().collect()
    }

    pub(super) fn within(&self, other: &Self) -> Self {
        self.without(&self.without(other))
    }

    /// Copies these addresses from one array to another.
    pub(super) fn copy(&self, from: &[u8], to: &mut [u8]) {
        self.iter().for_each(|range| to[indices(&range)].copy_from_slice(&from[indices(&range)]));
    }

    /// Every block of this size that the set touches.
    pub(super) fn widened(&self, size: u32) -> Self {
        self.iter()
            .map(|range| range.start / size * size..range.end.next_multiple_of(size))
            .collect()
    }
}

impl FromIterator<Range<u32>> for Ranges {
    fn from_iter<I: IntoIterator<Item = Range<u32>>>(ranges: I) -> Self {
        let mut sorted: Vec<_> = ranges.into_iter().filter(|range| !range.is_empty()).collect();
        sorted.sort_by_key(|range| range.start);
        let mut merged: Vec<Range<u32>> = Vec::new();
        for range in sorted {
            match merged.last_mut() {
                Some(last) if range.start <= last.end => last.end = last.end.max(range.end),
                _ => merged.push(range),
            }
        }
        Self(merged)
    }
}

impl From<Range<u32>> for Ranges {
    fn from(range: Range<u32>) -> Self {
        std::iter::once(range).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_pair_of_small_sets_behaves_like_bits() {
        let set =
            |bits: u32| (0..6).filter(|at| bits >> at & 1 == 1).map(|at| at..at + 1).collect();
        for (a, b) in (0..64).flat_map(|a| (0..64).map(move |b| (a, b))) {
            let (first, second): (Ranges, Ranges) = (set(a), set(b));
            assert_eq!(first.with(&second), set(a | b));
            assert_eq!(first.without(&second), set(a & !b));
            assert_eq!(first.within(&second), set(a & b));
            assert_eq!(first.bytes(), u64::from(a.count_ones()));
        }
    }
}

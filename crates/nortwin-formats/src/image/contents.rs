//! What an image holds, whatever its format.

use std::ops::Range;

/// Bytes at addresses, perhaps with gaps.
///
/// ```
/// use nortwin_formats::image::{Format, Image};
///
/// let mut text = Vec::new();
/// Image::new(vec![0xCA, 0xFE]).starting_at(0x100).write(&mut text, Format::Readmemh)?;
/// assert_eq!(text, b"@000100\nCA FE\n");
/// # Ok::<(), std::io::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Image {
    start: u32,
    pub(super) contents: Vec<u8>,
    /// Indices into `contents`: in order, apart and not empty.
    covered: Vec<Range<usize>>,
    pub(super) note: Option<String>,
}

impl Image {
    /// An image that covers all of `contents`, from address 0.
    pub fn new(contents: Vec<u8>) -> Self {
        Self::sparse(contents, std::iter::once(0..u32::MAX))
    }

    /// An image that covers only these ranges of `contents`, given in any order. A raw file cannot
    /// have gaps, so it gets all of `contents`.
    pub fn sparse(contents: Vec<u8>, ranges: impl IntoIterator<Item = Range<u32>>) -> Self {
        let clip = |range: Range<u32>| range.start as usize..contents.len().min(range.end as usize);
        let mut covered: Vec<_> = ranges.into_iter().map(clip).collect();
        covered.retain(|range| !range.is_empty());
        covered.sort_unstable_by_key(|range| range.start);
        covered.dedup_by(|next, kept| {
            let touches = next.start <= kept.end;
            if touches {
                kept.end = kept.end.max(next.end);
            }
            touches
        });
        Self { start: 0, contents, covered, note: None }
    }

    /// Gives the first byte of the contents this address. Addresses wrap round at 4 GiB.
    #[must_use]
    pub fn starting_at(self, start: u32) -> Self {
        Self { start, ..self }
    }

    /// Each unbroken run of bytes with its address, in order.
    pub fn runs(&self) -> impl Iterator<Item = (u32, &[u8])> {
        let address = |index: usize| self.start.wrapping_add(index as u32);
        self.covered.iter().map(move |range| (address(range.start), &self.contents[range.clone()]))
    }

    /// The number of bytes covered.
    pub fn len(&self) -> usize {
        self.covered.iter().map(ExactSizeIterator::len).sum()
    }

    /// Whether no byte is covered.
    pub fn is_empty(&self) -> bool {
        self.covered.is_empty()
    }

    /// Why a file that was taken as raw bytes may not be meant that way: it is compressed, has a
    /// tool's header, or has an FPGA's bit order. There is no note if the caller gave the format.
    pub fn note(&self) -> Option<&str> {
        self.note.as_deref()
    }

    /// The runs, cut at every multiple of `size`.
    pub(super) fn pieces(&self, size: usize) -> impl Iterator<Item = (u32, &[u8])> {
        self.runs().flat_map(move |(mut address, mut rest)| {
            std::iter::from_fn(move || {
                let piece;
                (piece, rest) = rest.split_at(rest.len().min(size - address as usize % size));
                let start = address;
                address = address.wrapping_add(piece.len() as u32);
                (!piece.is_empty()).then_some((start, piece))
            })
        })
    }
}

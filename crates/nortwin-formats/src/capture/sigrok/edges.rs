//! Finds the samples in which a tapped channel changes.

use crate::Error;
use crate::capture::sink::{Sink, Stop};
use crate::capture::too_long;

const PS_PER_SECOND: u64 = 1_000_000_000_000;
/// Samples compared in one go while nothing changes.
const BLOCK_SAMPLES: usize = 64;

pub(super) struct Edges {
    unit_len: usize,
    /// For each byte of a sample that holds a tap: its place, and the taps that each value sets.
    tables: Vec<(usize, [u32; 256])>,
    /// The tapped bits of a sample, repeated to fill a block.
    mask: Vec<u8>,
    rate_hz: u64,
    /// The sample period, where it is a whole number.
    period_ps: Option<u64>,
    samples: u64,
    levels: Option<u32>,
    changes: u64,
    /// The start of a sample that the last piece cut in two.
    cut: Vec<u8>,
}

impl Edges {
    pub(super) fn new(unit_len: usize, bits: &[usize], rate_hz: u64) -> Self {
        let mut mask = vec![0; unit_len];
        bits.iter().for_each(|bit| mask[bit / 8] |= 1 << (bit % 8));
        let table = |place: usize| {
            let taps = |value: usize| {
                let is_set =
                    |(_, bit): &(_, &usize)| *bit / 8 == place && value >> (*bit % 8) & 1 == 1;
                bits.iter().enumerate().filter(is_set).map(|(tap, _)| 1 << tap).sum()
            };
            (place, std::array::from_fn(taps))
        };
        Self {
            unit_len,
            tables: (0..unit_len).filter(|&place| mask[place] != 0).map(table).collect(),
            mask: mask.repeat(BLOCK_SAMPLES),
            rate_hz,
            period_ps: PS_PER_SECOND.is_multiple_of(rate_hz).then_some(PS_PER_SECOND / rate_hz),
            samples: 0,
            levels: None,
            changes: 0,
            cut: Vec::new(),
        }
    }

    /// The same before and after whole samples in which nothing changes. `None` within a sample.
    pub(super) fn state(&self) -> Option<u64> {
        self.cut.is_empty().then_some(self.changes)
    }

    /// Lets the time of whole samples pass, in which nothing changes.
    pub(super) fn pass_over(&mut self, len: u64) {
        self.samples += len / self.unit_len as u64;
    }

    pub(super) fn scan(&mut self, mut bytes: &[u8], sink: &mut Sink<'_>) -> Result<(), Stop> {
        if !self.cut.is_empty() {
            let (rest, after) = bytes.split_at(bytes.len().min(self.unit_len - self.cut.len()));
            self.cut.extend_from_slice(rest);
            if self.cut.len() < self.unit_len {
                return Ok(());
            }
            let sample = std::mem::take(&mut self.cut);
            self.scan_each(&sample, sink)?;
            bytes = after;
        }
        let (whole, cut) = bytes.split_at(bytes.len() - bytes.len() % self.unit_len);
        self.cut.extend_from_slice(cut);
        // With the length known, the comparison compiles to a few vector instructions.
        match self.unit_len {
            1 => self.scan_whole(1, whole, sink),
            2 => self.scan_whole(2, whole, sink),
            4 => self.scan_whole(4, whole, sink),
            unit_len => self.scan_whole(unit_len, whole, sink),
        }
    }

    #[inline(always)]
    fn scan_whole(
        &mut self,
        unit_len: usize,
        bytes: &[u8],
        sink: &mut Sink<'_>,
    ) -> Result<(), Stop> {
        let block_len = unit_len * BLOCK_SAMPLES;
        let mut at = unit_len.min(bytes.len());
        self.scan_each(&bytes[..at], sink)?;
        while let Some(block) = bytes.get(at..at + block_len) {
            let earlier = &bytes[at - unit_len..][..block_len];
            let triples = block.iter().zip(earlier).zip(&self.mask[..block_len]);
            if triples.fold(0, |any, ((now, before), mask)| any | (now ^ before) & mask) == 0 {
                self.samples += BLOCK_SAMPLES as u64;
            } else {
                self.scan_each(block, sink)?;
            }
            at += block_len;
        }
        self.scan_each(&bytes[at..], sink)
    }

    fn scan_each(&mut self, bytes: &[u8], sink: &mut Sink<'_>) -> Result<(), Stop> {
        for sample in bytes.chunks_exact(self.unit_len) {
            let taps = |(place, table): &(usize, [u32; 256])| table[usize::from(sample[*place])];
            let levels = self.tables.iter().map(taps).fold(0, |all, some| all | some);
            if self.levels != Some(levels) {
                (self.levels, self.changes) = (Some(levels), self.changes + 1);
                sink.levels(self.now_ps()?, levels)?;
            }
            self.samples += 1;
        }
        Ok(())
    }

    #[inline]
    fn now_ps(&self) -> Result<u64, Error> {
        let ps = match self.period_ps {
            Some(period) => self.samples.checked_mul(period),
            None => {
                let scaled = u128::from(self.samples) * u128::from(PS_PER_SECOND);
                u64::try_from(scaled / u128::from(self.rate_hz)).ok()
            }
        };
        ps.ok_or_else(too_long)
    }

    pub(super) fn finish(self, sink: &mut Sink<'_>) -> Result<(), Stop> {
        if !self.cut.is_empty() {
            return Err(Error::new("the samples are cut short in the middle of one").into());
        }
        sink.end(self.now_ps()?)
    }
}

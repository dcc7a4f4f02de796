//! Where every reader sends what it finds.

use std::ops::ControlFlow;

use nortwin::monitor::{Levels, Line, Record};

use super::period;
use super::units::time;
use crate::Error;

const BATCH_LEN: usize = 1024;
/// The changes from which an unstated sample period is worked out.
const LOOK_AHEAD: usize = 1 << 14;
/// The changes that are counted to describe the channels.
const COUNTED: u64 = 200_000;

/// What a file says about its sample period.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Sampling {
    /// Times are exact, or there are no edges to time.
    Exact,
    Period {
        ps: u64,
    },
    /// Nothing, but its times are rounded to this step.
    Unstated {
        step_ps: u64,
    },
}

impl Sampling {
    pub(super) fn at_rate(hz: u64) -> Self {
        Self::Period { ps: 1_000_000_000_000_u64.div_ceil(hz) }
    }
}

/// Why a reader stopped before the end.
pub(super) enum Stop {
    Enough,
    Error(Error),
}

impl From<Error> for Stop {
    fn from(error: Error) -> Self {
        Self::Error(error)
    }
}

type Take<'a> = &'a mut dyn FnMut(&[Record]) -> ControlFlow<()>;

enum Purpose<'a> {
    Records(Take<'a>),
    CountChanges(&'a mut [u64]),
}

pub(super) struct Sink<'a> {
    purpose: Purpose<'a>,
    /// What each value of the tapped bits means.
    levels: Vec<Levels>,
    lines: Vec<Line>,
    /// The taps that a simulator shows as `x` or `z`, and whether that has just changed.
    unknown: u32,
    is_stale: bool,
    /// Taps that keep their level while a simulator shows `x` or `z`. The others are pulled up.
    kept_when_floating: u32,
    batch: Vec<Record>,
    flush_at: usize,
    /// Present until the first batch has gone.
    sampling: Option<Sampling>,
    last: Option<(u64, u32)>,
}

impl<'a> Sink<'a> {
    pub(super) fn of_records(lines: &[Line], sampling: Sampling, take: Take<'a>) -> Self {
        let meaning = |bits: u32| {
            let add = |levels: Levels, (tap, &line)| levels.with(line, bits >> tap & 1 == 1);
            lines.iter().enumerate().fold(Levels::default(), add)
        };
        let kept = |(tap, line)| u32::from(matches!(line, &Line::Clk | &Line::Mosi)) << tap;
        let unstated = matches!(sampling, Sampling::Unstated { .. });
        Self {
            purpose: Purpose::Records(take),
            levels: (0..1 << lines.len()).map(meaning).collect(),
            lines: lines.to_vec(),
            unknown: 0,
            is_stale: false,
            kept_when_floating: lines.iter().enumerate().map(kept).sum(),
            batch: Vec::with_capacity(BATCH_LEN),
            flush_at: if unstated { LOOK_AHEAD } else { BATCH_LEN },
            sampling: Some(sampling),
            last: None,
        }
    }

    /// Counts how often each tap changes at the start of the capture.
    pub(super) fn counting(counts: &'a mut [u64]) -> Self {
        Self {
            purpose: Purpose::CountChanges(counts),
            levels: Vec::new(),
            lines: Vec::new(),
            unknown: 0,
            is_stale: false,
            kept_when_floating: u32::MAX,
            batch: Vec::new(),
            flush_at: 0,
            sampling: None,
            last: None,
        }
    }

    pub(super) fn kept_when_floating(&self) -> u32 {
        self.kept_when_floating
    }

    /// The taps have these levels from this time on. A repeat is dropped.
    #[inline]
    pub(super) fn levels(&mut self, ps: u64, bits: u32) -> Result<(), Stop> {
        let before = self.last.map(|(_, before)| before);
        if before == Some(bits) && !self.is_stale {
            return Ok(());
        }
        (self.last, self.is_stale) = (Some((ps, bits)), false);
        match self.meaning(bits) {
            Some(levels) => self.push(Record::Levels(time(ps), levels)),
            None => self.count(before.map_or(0, |before| before ^ bits)),
        }
    }

    #[inline]
    fn meaning(&self, bits: u32) -> Option<Levels> {
        let (mut levels, mut unknown) = (*self.levels.get(bits as usize)?, self.unknown);
        while unknown != 0 {
            levels = levels.with_unknown(self.lines[unknown.trailing_zeros() as usize]);
            unknown &= unknown - 1;
        }
        Some(levels)
    }

    /// These taps are `x` or `z` in the next levels.
    #[inline]
    pub(super) fn set_unknown(&mut self, taps: u32) {
        self.is_stale |= std::mem::replace(&mut self.unknown, taps) != taps;
    }

    /// Nothing was recorded from this time until the next levels.
    pub(super) fn gap(&mut self, ps: u64) -> Result<(), Stop> {
        match self.last.take() {
            Some(_) if !self.lines.is_empty() => self.push(Record::Undecoded(time(ps))),
            _ => Ok(()),
        }
    }

    /// The capture runs up to this time.
    pub(super) fn end(&mut self, ps: u64) -> Result<(), Stop> {
        let last = self.last.filter(|&(last_ps, _)| last_ps < ps);
        match last.and_then(|(_, bits)| self.meaning(bits)) {
            Some(levels) => self.push(Record::Levels(time(ps), levels)),
            None => Ok(()),
        }
    }

    #[inline]
    pub(super) fn push(&mut self, record: Record) -> Result<(), Stop> {
        self.batch.push(record);
        if self.batch.len() >= self.flush_at && self.finish().is_break() {
            return Err(Stop::Enough);
        }
        Ok(())
    }

    /// Hands over what is waiting.
    pub(super) fn finish(&mut self) -> ControlFlow<()> {
        let Purpose::Records(take) = &mut self.purpose else { return ControlFlow::Break(()) };
        let period_ps = match self.sampling.take() {
            None | Some(Sampling::Exact) => None,
            Some(Sampling::Period { ps }) => Some(ps),
            Some(Sampling::Unstated { step_ps }) => Some(period::at_most(&self.batch, step_ps)),
        };
        if let Some(ps) = period_ps {
            self.batch.insert(0, Record::Resolution(time(ps)));
        }
        let flow = take(&self.batch);
        self.batch.clear();
        self.flush_at = BATCH_LEN;
        flow
    }

    fn count(&mut self, changed: u32) -> Result<(), Stop> {
        let Purpose::CountChanges(counts) = &mut self.purpose else { return Ok(()) };
        for (tap, count) in counts.iter_mut().enumerate() {
            *count += u64::from(changed >> tap & 1);
        }
        if counts.iter().sum::<u64>() < COUNTED { Ok(()) } else { Err(Stop::Enough) }
    }
}

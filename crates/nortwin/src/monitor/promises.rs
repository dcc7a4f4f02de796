//! Writes that no poll has confirmed, and that a later read may show never to have happened.

use std::collections::VecDeque;
use std::ops::Range;

use crate::Cycle;
use crate::cells::array::PAGE;

const MOST_KEPT: usize = 64;

pub(super) struct Promise {
    pub(super) cycle: Cycle,
    pub(super) cells: Range<u32>,
    /// What each page must hold, in the bits of `settled`.
    pub(super) data: [u8; PAGE],
    pub(super) settled: [u8; PAGE],
}

#[derive(Default)]
pub(super) struct Promises(VecDeque<Promise>);

impl Promises {
    pub(super) fn add(&mut self, promise: Promise) {
        self.0.truncate(MOST_KEPT - 1);
        self.0.push_front(promise);
    }

    /// Something else may have changed these cells.
    pub(super) fn drop_within(&mut self, cells: &Range<u32>) {
        self.0.retain(|it| it.cells.end <= cells.start || cells.end <= it.cells.start);
    }

    /// Takes out a write that these bytes contradict, with the first cell and byte that do.
    pub(super) fn take_broken(&mut self, start: u32, bytes: &[u8]) -> Option<(Cycle, u32, u8)> {
        let breach = |promise: &Promise| {
            let end = promise.cells.end.min(start + bytes.len() as u32);
            let mut read =
                (promise.cells.start.max(start)..end).map(|it| (it, bytes[(it - start) as usize]));
            read.find(|&(cell, byte)| {
                (byte ^ promise.data[cell as usize % PAGE]) & promise.settled[cell as usize % PAGE]
                    != 0
            })
        };
        let mut each = self.0.iter().enumerate();
        let (index, (cell, byte)) = each.find_map(|(index, it)| Some((index, breach(it)?)))?;
        Some((self.0.remove(index)?.cycle, cell, byte))
    }
}

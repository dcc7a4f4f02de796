//! Wear: our model of stuck bits, and the lifetime that a workload leaves.

use std::fmt;
use std::ops::Range;

use super::array::{Array, PAGE};
use crate::random::{self, Purpose, draw};
use crate::words::counted;
use crate::{PAGE_SIZE, Time};

/// Past its rated endurance, a page gains one stuck bit in each run of this many erases.
const ERASES_PER_STUCK_BIT: u64 = 1000;
const MOST_STUCK_BITS: u64 = 64;

/// How long a chip lasts if a workload goes on for ever; see [`Chip::lifetime_since`](crate::Chip::lifetime_since).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Lifetime {
    /// The page that reaches its rated endurance first.
    pub page: u32,
    /// How often the workload erased that page.
    pub erases: u32,
    /// How many more whole runs of the workload stay within the rating.
    pub runs: u32,
    /// The simulated time until the rating is reached.
    pub time: Time,
}

impl fmt::Display for Lifetime {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { page, erases, runs, time } = self;
        let days = time.as_secs_f64() / 86_400.0;
        write!(
            f,
            "the page at 0x{page:06X} wears out first: at {} a run, it lasts {}, or \
             {days:.2} days",
            counted(u64::from(*erases), "erase"),
            counted(u64::from(*runs), "more run")
        )
    }
}

impl Lifetime {
    /// Projects the wear of the first `size` bytes from `before` to `after`, which took `span`.
    pub(crate) fn project(
        [before, after]: [&Array; 2],
        size: u32,
        endurance: u32,
        span: Time,
    ) -> Option<Self> {
        let of_page = |page| {
            let count = after.erase_count(page);
            let erases = count.checked_sub(before.erase_count(page))?;
            (erases > 0).then(|| (page, erases, endurance.saturating_sub(count)))
        };
        let pages = (0..size).step_by(PAGE).filter_map(of_page);
        let (page, erases, left) = pages.min_by(|a, b| {
            (u64::from(a.2) * u64::from(b.1)).cmp(&(u64::from(b.2) * u64::from(a.1)))
        })?;
        let ps = span.as_ps() * u128::from(left) / u128::from(erases);
        Some(Self { page, erases, runs: left / erases, time: Time::from_ps(ps) })
    }
}

/// Puts the stuck bits of worn pages back, once a cycle has written over them.
pub(crate) fn stick_worn_bits(array: &mut Array, range: Range<u32>, endurance: u32, seed: u64) {
    for page in range.step_by(PAGE) {
        let excess = array.erase_count(page).saturating_sub(endurance);
        let key = random::key(seed, Purpose::Wear, page.into());
        for nth in 0..MOST_STUCK_BITS {
            let [a, b, c, d, offset, bit, ..] = draw(key, nth).to_le_bytes();
            let within_run = u64::from(u32::from_le_bytes([a, b, c, d])) % ERASES_PER_STUCK_BIT;
            if u64::from(excess) <= nth * ERASES_PER_STUCK_BIT + within_run {
                break;
            }
            let (address, mask) = (page + u32::from(offset) % PAGE_SIZE, 1 << (bit & 7));
            let (mut cell, mut unstable) = ([0], [0]);
            array.peek(address, &mut cell);
            array.unstable_bits(address, &mut unstable);
            let stuck_at = if bit & 8 == 0 { 0 } else { mask };
            array.store(address, &[cell[0] & !mask | stuck_at]);
            array.unsettle(address, &[unstable[0] & !mask]);
        }
    }
}

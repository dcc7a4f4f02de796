//! What a chip was built with.

use crate::{Tearing, Timing};

#[derive(Clone, Copy, Debug)]
pub(crate) struct Options {
    pub(crate) timing: Timing,
    pub(crate) seed: u64,
    pub(crate) tearing: Tearing,
    pub(crate) unique_id: [u8; 16],
    pub(crate) undriven: u8,
    pub(crate) early_wel: bool,
    pub(crate) cycle_divisor: u32,
    pub(crate) load_pf: u32,
    pub(crate) wear_out_seed: Option<u64>,
}

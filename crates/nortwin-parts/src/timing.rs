//! The times of write, program and erase cycles.

use core::num::NonZeroU16;

/// Which column of the AC table a cycle's time comes from.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[non_exhaustive]
pub enum Timing {
    /// The typical time.
    #[default]
    Typical,
    /// The longest time that the datasheet allows.
    Max,
}

pub(crate) const US: u64 = 1_000_000;
pub(crate) const MS: u64 = 1000 * US;
pub(crate) const S: u64 = 1000 * MS;

/// A cycle of up to `most_bytes` takes `base + step * ceil(bytes / bytes_per_step)`. Each pair has
/// the typical figure and then the longest, in picoseconds.
#[derive(Clone, Copy)]
pub(crate) struct CycleTime {
    base: [u64; 2],
    step: [u32; 2],
    bytes_per_step: NonZeroU16,
    most_bytes: u16,
}

pub(crate) const fn fixed(typical: u64, max: u64) -> CycleTime {
    CycleTime {
        base: [typical, max],
        step: [0; 2],
        bytes_per_step: NonZeroU16::MIN,
        most_bytes: u16::MAX,
    }
}

impl CycleTime {
    pub(crate) const fn plus(self, typical: u64, max: u64, bytes_per_step: u16) -> Self {
        let bytes_per_step = NonZeroU16::new(bytes_per_step).expect("a step has bytes");
        Self { step: [typical as u32, max as u32], bytes_per_step, ..self }
    }

    pub(crate) const fn up_to(self, most_bytes: u16) -> Self {
        Self { most_bytes, ..self }
    }

    pub(crate) const fn covers(&self, bytes: u32) -> bool {
        bytes <= self.most_bytes as u32
    }

    pub(crate) const fn ps(&self, bytes: u32, timing: Timing) -> u64 {
        let steps = bytes.div_ceil(self.bytes_per_step.get() as u32);
        self.base[timing as usize] + self.step[timing as usize] as u64 * steps as u64
    }
}

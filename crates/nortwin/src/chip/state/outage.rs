//! All that a chip keeps when its power fails, with its cycles not yet torn. It can be written down
//! as what has changed since an earlier one.

use std::ops::Range;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::job::Job;
use super::options::Options;
use super::registers::RegisterWrite;
use crate::cells::array::compare::Patch;
use crate::cells::array::{Array, PAGE};
use crate::rule::RuleSet;
use crate::{Cycle, Level, Part, Pin, Stats, Tearing, Time, Timing};

/// A pin's level is kept as its place here.
pub(crate) const LEVELS: [Level; 4] = [Level::Low, Level::High, Level::Vpp, Level::Unknown];

#[derive(Clone)]
pub(crate) struct Outage {
    pub(crate) part: &'static Part,
    /// When the power failed. The statistics reach to when S had risen too.
    pub(crate) time: Time,
    pub(crate) stats: Stats,
    pub(crate) options: Options,
    pub(crate) setup: Setup,
    pub(crate) running: Option<Arc<Stopped>>,
    pub(crate) suspended: Option<Arc<Stopped>>,
    pub(crate) array: Array,
}

/// What a check can tell two chips with the same cells apart by.
#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(crate) struct Setup {
    pub(crate) registers: u32,
    pub(crate) levels: [Option<u8>; Pin::ALL.len()],
    pub(crate) clock_hz: u32,
    pub(crate) allowed: RuleSet,
    pub(crate) denied: RuleSet,
}

/// A cycle that had not ended.
pub(crate) struct Stopped {
    pub(crate) job: Job,
    pub(crate) data: [u8; PAGE],
    /// When it was suspended, or else zero.
    pub(crate) since: Time,
}

#[derive(Serialize, Deserialize)]
pub(crate) struct Changes {
    time_ps: u128,
    /// The place of each total that has changed, and by how much.
    totals: Vec<(usize, u128)>,
    /// These four are there if they have changed.
    options: Option<WrittenOptions>,
    setup: Option<Setup>,
    running: Option<Option<WrittenCycle>>,
    suspended: Option<Option<WrittenCycle>>,
    cells: Vec<Patch>,
}

impl Outage {
    pub(crate) fn running(&self) -> Option<&Cycle> {
        self.running.as_ref().map(|stopped| &stopped.job.cycle)
    }

    pub(crate) fn suspended(&self) -> Option<&Cycle> {
        self.suspended.as_ref().map(|stopped| &stopped.job.cycle)
    }

    /// Adds the options and the running cycle to an FNV-1a hash, the same on every platform.
    pub(crate) fn digest(&self, so_far: u64) -> u64 {
        let cycle = self.running.as_deref().map(WrittenCycle::of);
        let bytes = postcard::to_allocvec(&(WrittenOptions::of(self.options), cycle));
        let mix = |hash: u64, byte| (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01B3);
        bytes.unwrap_or_default().into_iter().fold(so_far, mix)
    }

    pub(crate) fn changes_since(&self, earlier: &Self) -> Result<Changes, String> {
        if self.part != earlier.part {
            return Err(format!("the {} was replaced by a {}", earlier.part, self.part));
        }
        let cycle = |now: &Option<Arc<Stopped>>, then: &Option<Arc<Stopped>>| {
            let is_same = now.as_deref().map(Stopped::facts) == then.as_deref().map(Stopped::facts);
            (!is_same).then(|| now.as_deref().map(WrittenCycle::of))
        };
        let totals = self.stats.totals().zip(earlier.stats.totals());
        let growth = totals.map(|(now, then)| now.wrapping_sub(then)).enumerate();
        let options = WrittenOptions::of(self.options);
        Ok(Changes {
            time_ps: self.time.as_ps(),
            totals: growth.filter(|&(_, growth)| growth != 0).collect(),
            options: (options != WrittenOptions::of(earlier.options)).then_some(options),
            setup: (self.setup != earlier.setup).then_some(self.setup),
            running: cycle(&self.running, &earlier.running),
            suspended: cycle(&self.suspended, &earlier.suspended),
            cells: self.array.patches_since(&earlier.array),
        })
    }

    pub(crate) fn with_changes(&self, changes: Changes) -> Self {
        let mut later = Self {
            time: Time::from_ps(changes.time_ps),
            options: changes.options.map_or(self.options, WrittenOptions::read),
            setup: changes.setup.unwrap_or(self.setup),
            ..self.clone()
        };
        for (place, growth) in changes.totals {
            later.stats.add_to_total(place, growth);
        }
        for (slot, change) in
            [(&mut later.running, changes.running), (&mut later.suspended, changes.suspended)]
        {
            if let Some(cycle) = change {
                *slot = cycle.and_then(|cycle| cycle.read(self.part)).map(Arc::new);
            }
        }
        changes.cells.into_iter().for_each(|patch| later.array.apply(patch));
        later
    }
}

impl Stopped {
    fn facts(&self) -> impl PartialEq {
        (&self.job.cycle, self.job.serial, self.job.registers, self.since, &self.data)
    }
}

/// Each cut brings its own policy of tearing, so that is left out.
#[derive(PartialEq, Serialize, Deserialize)]
struct WrittenOptions(bool, u64, [u8; 16], u8, bool, u32, u32, Option<u64>);

impl WrittenOptions {
    fn of(options: Options) -> Self {
        Self(
            options.timing == Timing::Max,
            options.seed,
            options.unique_id,
            options.undriven,
            options.early_wel,
            options.cycle_divisor,
            options.load_pf,
            options.wear_out_seed,
        )
    }

    fn read(self) -> Options {
        Options {
            timing: if self.0 { Timing::Max } else { Timing::Typical },
            seed: self.1,
            tearing: Tearing::default(),
            unique_id: self.2,
            undriven: self.3,
            early_wel: self.4,
            cycle_divisor: self.5,
            load_pf: self.6,
            wear_out_seed: self.7,
        }
    }
}

#[derive(Serialize, Deserialize)]
struct WrittenCycle {
    instruction: u8,
    address: u32,
    ranges: [Range<u32>; 3],
    times_ps: [u128; 4],
    fast: bool,
    registers: (u32, u32),
    serial: u64,
    /// Without the FFh at each end.
    data: (usize, Vec<u8>),
}

impl WrittenCycle {
    fn of(Stopped { job, data, since }: &Stopped) -> Self {
        let (cycle, is_sent) = (&job.cycle, |&byte: &u8| byte != 0xFF);
        let end = data.iter().rposition(is_sent).map_or(0, |last| last + 1);
        let start = data.iter().position(is_sent).unwrap_or(0);
        Self {
            instruction: cycle.instruction as u8,
            address: cycle.address,
            ranges: [cycle.range.clone(), cycle.otp.clone(), job.cells.clone()],
            times_ps: [cycle.start, cycle.end, cycle.paused, *since].map(Time::as_ps),
            fast: cycle.fast,
            registers: (job.registers.mask, job.registers.value),
            serial: job.serial,
            data: (start, data[start..end].to_vec()),
        }
    }

    fn read(self, part: &Part) -> Option<Stopped> {
        let Self { address, fast, serial, ranges: [range, otp, cells], .. } = self;
        let command = part.commands().find(|row| row.instruction as u8 == self.instruction)?;
        let [start, end, paused, since] = self.times_ps.map(Time::from_ps);
        let (instruction, interrupted, mut data) = (command.instruction, false, [0xFF; PAGE]);
        data[self.data.0..][..self.data.1.len()].copy_from_slice(&self.data.1);
        let job = Job {
            cycle: Cycle {
                instruction,
                address,
                range,
                otp,
                start,
                end,
                paused,
                paused_at: Some(since).filter(|&since| since != Time::ZERO),
                fast,
                interrupted,
            },
            action: command.action,
            cells,
            registers: RegisterWrite { mask: self.registers.0, value: self.registers.1 },
            serial,
            pauses_at: None,
            resumed_at: None,
            is_open_ended: false,
        };
        Some(Stopped { job, data, since })
    }
}

//! The explorer's power cuts: from a chip to an [`Outage`], and from that to the chips it may leave.

use std::sync::Arc;

use super::Chip;
use super::state::outage::{LEVELS, Outage, Setup, Stopped};
use crate::cells::tearing::Progress;
use crate::time::BusClock;
use crate::{Cycle, Level, Limit, Pin, Tearing, Time};

impl Chip {
    /// What would be left if the power failed now.
    pub(crate) fn outage(&self) -> Outage {
        let mut stats = self.stats();
        // The host loses power too, so S rises on a transaction that came to nothing.
        if self.is_selected() {
            (stats.transactions, stats.ignored) = (stats.transactions + 1, stats.ignored + 1);
            stats.metered_until += self.wire.limit(Limit::Shsl);
        }
        stats.shaky_reads = 0;
        let stopped =
            |job: &_, data, since| Arc::new(Stopped { job: Clone::clone(job), data, since });
        Outage {
            part: self.part,
            time: self.now,
            stats,
            options: self.options,
            setup: self.setup(),
            running: self.running.as_ref().map(|job| stopped(job, self.buffer, Time::ZERO)),
            suspended: self.suspended.as_ref().map(|it| stopped(&it.job, it.data, it.since)),
            array: self.array.clone(),
        }
    }

    fn setup(&self) -> Setup {
        // The host lets go of the pins that would stop the chip from listening or answering.
        let level = |pin| match (pin, self.pin(pin)?) {
            (Pin::Q, _) => None,
            (Pin::S | Pin::Reset | Pin::Hold, Level::Low) => Some(Level::High),
            (_, level) => Some(level),
        };
        let number = |level| LEVELS.iter().take_while(|&&other| other != level).count() as u8;
        Setup {
            registers: self.stored_registers(),
            levels: std::array::from_fn(|place| level(Pin::ALL[place]).map(number)),
            clock_hz: self.clock.hz(),
            allowed: self.allowed,
            denied: self.denied,
        }
    }

    /// The chip of an outage, with no power. Its running cycle is torn at `progress`, and its
    /// suspended one as far as it had got.
    pub(crate) fn torn(outage: &Outage, progress: Progress, tearing: Tearing, seed: u64) -> Self {
        Self::after(outage, |chip| {
            (chip.options.tearing, chip.options.seed) = (tearing, seed);
            if let Some(running) = &outage.running {
                chip.take_up(running);
                chip.tear_cycle(progress);
            }
            if let Some(suspended) = &outage.suspended {
                chip.take_up(suspended);
                chip.tear_cycle(suspended.job.progress(suspended.since));
            }
        })
    }

    /// The same if the running cycle had not begun, and if it had ended.
    pub(crate) fn untouched_and_completed(outage: &Outage) -> [Self; 2] {
        [None, outage.running.as_ref()].map(|running| {
            Self::after(outage, |chip| {
                running.inspect(|running| chip.take_up(running));
                chip.complete_cycle();
            })
        })
    }

    fn take_up(&mut self, stopped: &Stopped) {
        (self.running, self.buffer) = (Some(stopped.job.clone()), stopped.data);
    }

    fn after(outage: &Outage, end_cycles: impl FnOnce(&mut Self)) -> Self {
        let Setup { registers, levels, clock_hz, allowed, denied } = outage.setup;
        let mut chip = Self::builder(outage.part).load_pf(outage.options.load_pf).build();
        (chip.options, chip.array) = (outage.options, outage.array.clone());
        (chip.clock, chip.allowed, chip.denied) = (BusClock::new(clock_hz), allowed, denied);
        chip.set_registers(registers);
        for (&pin, level) in Pin::ALL.iter().zip(levels) {
            let level = level.map(|number| LEVELS[usize::from(number)]);
            if let Some(level) = level.filter(|&level| chip.pin(pin) != Some(level)) {
                chip.set_pin(pin, level).expect("the pin had that level before");
            }
        }
        chip.advance_to(outage.stats.metered_until);
        end_cycles(&mut chip);
        chip.power_off();
        chip.stats = outage.stats.clone();
        chip.take_findings();
        chip
    }

    /// What a cycle may change, and which of those bits are unstable. For a write of the registers
    /// it is the non-volatile bits, a byte for each register.
    pub(crate) fn cells_under(&self, cycle: &Cycle) -> (Vec<u8>, Vec<u8>) {
        let (start, len) = match (cycle.range.len(), cycle.otp.len()) {
            (0, 0) => {
                let len = self.part.registers().nonvolatile().max(1).ilog2() as usize / 8 + 1;
                return (self.stored_registers().to_le_bytes()[..len].to_vec(), vec![0; len]);
            }
            (0, len) => (self.part.size() + cycle.otp.start, len),
            (len, _) => (cycle.range.start, len),
        };
        let (mut values, mut unstable) = (vec![0; len], vec![0; len]);
        self.array.peek(start, &mut values);
        self.array.unstable_bits(start, &mut unstable);
        (values, unstable)
    }

    pub(crate) fn has_unstable_bits(&self) -> bool {
        self.array.has_unstable_bits()
    }

    /// Whether two chips with no power differ in no more than their time, statistics and seed.
    pub(crate) fn keeps_the_same_as(&self, other: &Self) -> bool {
        self.array.is_same_as(&other.array) && self.setup() == other.setup()
    }

    /// How many cycles had started once the suspended cycle had, if `suspended`, or the running one.
    pub(crate) fn serial_of_cycle(&self, suspended: bool) -> Option<u64> {
        let job = if suspended {
            self.suspended.as_ref().map(|it| &it.job)
        } else {
            self.running.as_ref()
        };
        job.map(|job| job.serial)
    }
}

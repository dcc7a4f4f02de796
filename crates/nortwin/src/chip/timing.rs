//! The findings for a clock that is too fast, and for times that are too short.

use super::Chip;
use crate::time::decimal;
use crate::{Action, Instruction, Limit, Rule, Space, Time, Topic};

impl Chip {
    /// Whether the transaction is a read of the array with no dummy clocks, which has lower limits.
    fn is_slow_read(&self) -> bool {
        let framing = self.selection.framing;
        self.selection.command.is_some_and(|it| it.action == Action::Read(Space::Array))
            && framing.dummy_len == 0
            && framing.is_plain()
    }

    pub(super) fn check_clock(&mut self, proven_hz: u32) {
        let instruction = self.selection.instruction();
        let mut conditions = self.conditions();
        // A supply that has failed is a finding of its own.
        conditions.supply_mv = if self.is_powered() { conditions.supply_mv } else { u32::MAX };
        let (limit, symbol) =
            self.part.clock_limit(instruction.unwrap_or(Instruction::FastRead), &conditions);
        if proven_hz <= limit || self.selection.clocks() == 0 {
            return;
        }
        // Rounded up, so that a clock just above the limit never reads as the limit.
        let megahertz = |hz: u32| decimal(hz.div_ceil(1000).into(), 1000);
        let fix = if self.is_slow_read() {
            "Use FAST_READ, or slow the clock."
        } else {
            "Slow the clock."
        };
        let (name, hz) =
            (instruction.map_or("The bus", Instruction::name), self.selection.clock_hz);
        let message = format!(
            "{name} was clocked at {} MHz, above {symbol}, {} MHz. {fix}",
            megahertz(hz),
            megahertz(limit)
        );
        self.report_measured(
            Rule::ClockTooFast,
            Topic::Parameters,
            ((name, limit), hz.into()),
            message,
        );
    }

    #[inline]
    pub(super) fn report_violations(&mut self) {
        while let Some((limit, measured)) = self.wire.take_violation() {
            self.report_limit(limit, measured);
        }
    }

    /// The time that S must now stay high.
    #[inline]
    pub(super) fn deselect_limit(&self) -> Limit {
        let is_longer = self.history.wrote && self.wire.limit(Limit::ShslWrite) != Time::ZERO;
        if is_longer { Limit::ShslWrite } else { Limit::Shsl }
    }

    /// Reports a time that was shorter than a limit, if that limit binds here.
    #[cold]
    pub(crate) fn report_limit(&mut self, limit: Limit, measured: Time) {
        match limit {
            Limit::Shsl | Limit::ShslWrite if limit != self.deselect_limit() => {}
            // The opcode may be still to come.
            Limit::ChRead | Limit::ClRead => {
                let slot = &mut self.host.short_for_read[usize::from(limit == Limit::ClRead)];
                (*slot, self.selection.is_watched) = (Some(measured.as_ps() as u32), true);
            }
            _ => self.report_short_time(limit, measured),
        }
    }

    pub(super) fn check_times_of_slow_read(&mut self) {
        for (limit, ps) in [Limit::ChRead, Limit::ClRead].into_iter().zip(self.host.short_for_read)
        {
            if let Some(ps) = ps.filter(|_| self.is_slow_read()) {
                self.report_short_time(limit, Time::from_ps(ps.into()));
            }
        }
    }

    /// Edges mean nothing to a chip with no power.
    fn report_short_time(&mut self, limit: Limit, measured: Time) {
        let Some(rule) = Rule::by_name(limit.symbol()).filter(|_| self.is_powered()) else {
            return;
        };
        let allowed = self.wire.limit(limit);
        let short_by = allowed - measured;
        let message = match limit {
            Limit::Clqv => format!(
                "C rose {measured} after it fell, and the chip's output may take tCLQV, {allowed}, \
                 to be valid. A host that samples on that edge reads rubbish: sample {short_by} \
                 later, or slow the clock."
            ),
            _ => format!(
                "{}, {}, was {measured} and must be at least {allowed}. Allow {short_by} more.",
                limit.symbol(),
                limit.meaning(),
            ),
        };
        self.report_measured(rule, Topic::Parameters, (limit, short_by.as_ps()), message);
    }
}

//! What is said once about a capture as a whole.

use super::follower::Follower;
use super::survey::{Diagnosis, STOPPING_LINES};
use crate::{Limit, Pin, Rule, Topic};

/// The limits on edges of S, C and D, which every capture of levels has.
const BUS_LIMITS: [Limit; 9] = [
    Limit::Ch,
    Limit::Cl,
    Limit::Slch,
    Limit::Chsl,
    Limit::Dvch,
    Limit::Chdx,
    Limit::Chsh,
    Limit::Shch,
    Limit::Shsl,
];

impl Follower {
    /// Takes in what the survey found, before the first frame.
    pub(super) fn introduce(&mut self, diagnosis: &Diagnosis) {
        self.resolution = diagnosis.resolution;
        self.first_time = diagnosis.first_time;
        self.chip.set_resolution(diagnosis.resolution);
        diagnosis.id.into_iter().for_each(|id| self.learn_identity(id));
        self.chip.advance_to(diagnosis.first_time);

        if let Some(mode) = diagnosis.wrong_mode {
            let message = format!(
                "The capture looks like SPI mode {mode}: D changes as C rises, which is when the \
                 chip reads it. Use mode 0 or 3. The transactions are shown as the host meant them."
            );
            self.chip.report(Rule::SpiMode, Topic::SpiModes, message);
        }
        if diagnosis.swapped {
            let message = "MOSI and MISO look swapped: the instructions are on the line taken as \
                           MISO. They have been swapped back here; check the probes and the wiring.";
            self.chip.report(Rule::SwappedLines, Topic::Signals, message.into());
        }
        let stuck = STOPPING_LINES.iter().zip(diagnosis.stuck).filter(|&(_, stuck)| stuck);
        for name in stuck.map(|(line, _)| line.name().to_uppercase()) {
            if Pin::by_name(&name).is_none_or(|pin| self.chip.part().has_pin(pin)) {
                let message = format!(
                    "{name} is low while the chip answers, so its probe must be on something else. \
                     It has been left out."
                );
                self.chip.report(Rule::Glitch, Topic::Signals, message);
            }
        }
        if let Some(message) = self.unresolved(diagnosis) {
            self.chip.report(Rule::UnresolvedTiming, Topic::Parameters, message);
        }
    }

    fn unresolved(&self, diagnosis: &Diagnosis) -> Option<String> {
        if diagnosis.levels.is_none() {
            let message = "An export of bytes cannot resolve the timing of edges, or show stray \
                           clocks. Export the raw data to have them checked.";
            return (diagnosis.transactions > 0).then(|| message.into());
        }
        let too_fine = |limit: &Limit| self.chip.limit(*limit) <= diagnosis.resolution;
        let symbols: Vec<_> = BUS_LIMITS.into_iter().filter(too_fine).map(Limit::symbol).collect();
        let (period, list) = (diagnosis.resolution, symbols.join(", "));
        (!symbols.is_empty()).then(|| {
            format!(
                "A sample period of {period} cannot resolve {list}. Other limits get one sample's \
                 benefit of the doubt."
            )
        })
    }

    pub(super) fn hint_at_silence(&mut self) {
        if self.asked && !self.answered {
            let message = "The chip never answered: Q stayed at rest through RDID or RDSR. It may be \
                           asleep, in reset or without power, or MISO may be another channel.";
            self.chip.report(Rule::NoAnswer, Topic::Signals, message.into());
        }
    }
}

//! What is said once about a capture as a whole.

use super::Follower;
use crate::monitor::flaws::Flaws;
use crate::monitor::glance::Manner;
use crate::monitor::pins::{C, IO0, IO1, IO2, IO3, RESET, S, VCC};
use crate::monitor::record::Line;
use crate::monitor::survey::{Diagnosis, STOPPING_LINES};
use crate::words::counted;
use crate::{Limit, Pin, Role, Rule, Time, Topic};

/// The limits on edges of S, C and D, which every capture of levels has, and whether each is on a
/// pulse. A pulse that shows at all lasts a sample.
const BUS_LIMITS: [(Limit, bool); 9] = [
    (Limit::Ch, true),
    (Limit::Cl, true),
    (Limit::Slch, false),
    (Limit::Chsl, false),
    (Limit::Dvch, false),
    (Limit::Chdx, false),
    (Limit::Chsh, false),
    (Limit::Shch, false),
    (Limit::Shsl, true),
];

impl Follower {
    /// Takes in what the survey found, before the first frame. Gives the pins that are to be heeded.
    pub(in crate::monitor) fn introduce(&mut self, diagnosis: &Diagnosis) -> u8 {
        let has_edges = diagnosis.levels.is_some();
        let has_q = !has_edges || diagnosis.probes(Line::Miso);
        self.resolution = diagnosis.resolution;
        self.manner = Manner {
            is_exact: diagnosis.resolution == Time::ZERO && has_edges,
            heeds_hold: false,
            hears_chip: has_q && diagnosis.wrong_mode.is_none(),
        };
        self.flaws = Flaws::new(if self.trusts_edges { Time::ZERO } else { diagnosis.resolution });
        (self.tally.q_was_low, self.tally.q_was_high) = (diagnosis.q_moves, diagnosis.q_moves);
        // Whoever swapped two probes may have swapped the other two, and nothing would show it.
        let has_quad =
            diagnosis.probes(Line::Wp) && diagnosis.probes(Line::Hold) && !diagnosis.swapped;
        self.visible_lanes =
            IO0 | if has_q { IO1 } else { 0 } | if has_quad { IO2 | IO3 } else { 0 };
        self.chip.set_resolution(diagnosis.resolution);
        if !self.knows(Role::QuadEnable) {
            self.chip.assume(Role::QuadEnable, true);
        }
        diagnosis.id.into_iter().for_each(|id| self.learn_identity(id));
        self.chip.advance_to(diagnosis.first_time);
        self.presumes_power_up &=
            diagnosis.first_time == Time::ZERO && has_edges && !self.flaws.are_possible();
        if self.presumes_power_up {
            (self.known.wel, self.known.latches, self.known.is_assumed) = (true, true, true);
        }

        if let Some(mode) = diagnosis.wrong_mode {
            let message = format!(
                "The capture looks like SPI mode {mode}: D changes as C rises, which is when the \
                 chip reads it. Use mode 0 or 3. The transactions are shown as the host meant them."
            );
            self.report(Rule::SpiMode, Topic::SpiModes, message);
        }
        if diagnosis.swapped {
            let message = "MOSI and MISO look swapped: the instructions are on the line taken as \
                           MISO. They have been swapped back here; check the probes and the wiring.";
            self.report(Rule::SwappedLines, Topic::Signals, message.into());
        }
        let heeded = self.heeded_pins(diagnosis);
        if let Some(message) = self.unresolved(diagnosis) {
            self.report(Rule::UnresolvedTiming, Topic::Parameters, message);
        }
        heeded
    }

    fn heeded_pins(&mut self, diagnosis: &Diagnosis) -> u8 {
        let part = self.chip.part();
        let pins = [(Pin::W, IO2), (Pin::Tsl, IO2), (Pin::Hold, IO3), (Pin::Reset, RESET)];
        let own = pins.into_iter().filter(|&(pin, _)| part.has_pin(pin));
        let mut heeded = own.fold(S | C | IO0 | IO1 | VCC, |all, (_, bit)| all | bit);
        // IO3 may rest low where it is data.
        let io3 = if self.mask(&[Role::QuadEnable]) == 0 { IO3 } else { 0 };
        for ((line, is_stuck), bit) in
            STOPPING_LINES.iter().zip(diagnosis.stuck).zip([RESET, io3, VCC])
        {
            if is_stuck && heeded & bit != 0 {
                heeded &= !bit;
                let message = format!(
                    "{} is low while the chip answers, so its probe must be on something else. It \
                     has been left out.",
                    line.name().to_uppercase()
                );
                self.report(Rule::Glitch, Topic::Signals, message);
            }
        }
        heeded
    }

    fn unresolved(&self, diagnosis: &Diagnosis) -> Option<String> {
        if diagnosis.levels.is_none() {
            let message = "An export of bytes cannot resolve the timing of edges, or show stray \
                           clocks. Export the raw data to have them checked.";
            return (diagnosis.transactions > 0).then(|| message.into());
        }
        let period = diagnosis.resolution;
        let is_too_fine = |&(limit, is_pulse): &(Limit, bool)| {
            let (limit, least) =
                (self.chip.limit(limit), if is_pulse { period } else { Time::ZERO });
            limit > Time::ZERO && limit <= least + period
        };
        let symbols: Vec<_> =
            BUS_LIMITS.into_iter().filter(is_too_fine).map(|(it, _)| it.symbol()).collect();
        (!symbols.is_empty() && !self.trusts_edges).then(|| {
            format!(
                "A sample period of {period} cannot resolve {}. Other limits get one sample's \
                 benefit of the doubt. If the file is a simulator's dump, give --exact.",
                symbols.join(", ")
            )
        })
    }

    /// The capture is over.
    pub(super) fn sum_up(&mut self) {
        if let Some((count, first)) = self.flaws.spikes {
            let message = format!(
                "S went high for a single sample while the clock ran on, {}, first at {first}. \
                 That was taken for noise on the probe; if it reaches the chip, it ends the \
                 instruction.",
                counted(count, "time")
            );
            self.report(Rule::Glitch, Topic::Signals, message);
        }
        if let Some((count, first)) = self.flaws.blurred {
            let message = format!(
                "The sample rate is too low: clocks seem to have fallen between samples, so {count} \
                 of {} were not judged, the first at {first}. Sample at four times the clock or more.",
                counted(self.tally.selects, "transaction")
            );
            self.report(Rule::Glitch, Topic::Signals, message);
        }
        if self.is_nothing_decoded() {
            let (understood, selects) = (self.tally.understood, self.tally.selects);
            let what = match understood {
                0 => "No instruction was decoded, so nothing was checked.".into(),
                _ => format!("Only {understood} of {selects} transactions look like instructions."),
            };
            self.report(
                Rule::NothingDecoded,
                Topic::Signals,
                format!("{what} {}", self.likely_cause()),
            );
        } else if let Some(message) = self.silence()
            && self.chip.findings().count(Rule::NoAnswer) == 0
        {
            self.report(Rule::NoAnswer, Topic::Signals, message);
        }
    }

    fn is_nothing_decoded(&self) -> bool {
        let (tally, findings) = (&self.tally, self.chip.findings());
        let drew = |rules: &[Rule]| rules.iter().any(|&rule| findings.count(rule) > 0);
        let is_explained = drew(&[Rule::Held, Rule::InReset, Rule::PoweredOff, Rule::SpiMode]);
        match tally.understood {
            0 => !is_explained && (tally.recognised <= tally.garbled / 2 || findings.errors() == 0),
            some => tally.garbled >= 8 * some && !is_explained && !drew(&[Rule::SplitInstruction]),
        }
    }

    fn likely_cause(&self) -> &'static str {
        let tally = &self.tally;
        let all_clocks = tally.clocks + tally.idle_clocks;
        match () {
            () if tally.selects == 0 => "Chip select never went low. Is --cs the right channel?",
            () if tally.packets == 1 && tally.selects == 1 => {
                "All bytes have one packet ID, so chip select does not show. In Logic 2, export the \
                 data table instead; in Logic 1, give the analyser its Enable channel."
            }
            () if self.flaws.blurred.is_some_and(|(count, _)| 2 * count > tally.selects) => {
                "The sample rate is too low for this clock."
            }
            () if 2 * tally.wide > tally.selects && self.visible_lanes & IO2 == 0 => {
                "The transactions have no opcode, as in continuous read on four lanes. Probe IO2 \
                 and IO3, and name them with --io2 and --io3."
            }
            () if all_clocks == 0 => "The clock never ran. Is --clk the right channel?",
            () if tally.selects >= 4 * all_clocks => {
                "Chip select changes more often than the clock, so --cs and --clk look swapped."
            }
            () if tally.idle_clocks > 4 * tally.clocks => {
                "The clock runs while chip select is high and rests while it is low, so chip \
                 select looks inverted. The chip's is active low; is --cs the right channel?"
            }
            () if tally.clocks < 8 * tally.selects
                || !tally.clocks.is_multiple_of(8) && tally.garbled > 1 =>
            {
                "The clocks do not come in whole bytes. Is --clk the right channel?"
            }
            () => {
                "The bytes are not this chip's instructions. Check --clk and --mosi, that bits go \
                 out highest first, and that --cs selects the flash and --part names it."
            }
        }
    }

    pub(in crate::monitor) fn is_q_still(&self) -> bool {
        self.manner.hears_chip && self.tally.understood > 0 && !self.tally.q_moves()
    }

    fn silence(&self) -> Option<String> {
        let tally = &self.tally;
        let causes = "It may be asleep, in reset or without power, or MISO may be another channel.";
        let is_dead = tally.polled && tally.wrote && !tally.q_moves();
        if !tally.answered && (tally.asked || is_dead) {
            let rest = match (tally.q_was_low, tally.q_was_high) {
                (true, false) => "low",
                (false, true) => "high",
                _ => "at rest",
            };
            return Some(format!(
                "The chip never answered: Q stayed {rest} through every read. {causes}"
            ));
        }
        let since = tally.silent_since.filter(|_| tally.wrote_since_answer)?;
        Some(format!(
            "The chip ceased to answer at {since}, and nothing shows that it took the last write. {causes}"
        ))
    }
}

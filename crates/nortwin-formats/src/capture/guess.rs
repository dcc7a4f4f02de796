//! Finds the lines by their names. A simulation has many signals called `clk` or `en`, so the
//! flash's pins are looked for together, in one scope.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use nortwin::monitor::Line;

use super::channels::{Channel, NEEDED, Wiring, line_on};
use super::names::{self, Fit, Sureness};

const BUS: [Line; 4] = [Line::Cs, Line::Clk, Line::Mosi, Line::Miso];

/// A channel whose name fits a line.
#[derive(Clone, Copy)]
struct Candidate {
    index: usize,
    line: Line,
    fit: Fit,
}

#[derive(Default)]
pub(super) struct Guess {
    pub(super) wiring: Wiring,
    /// The lines that several channels fit alike, and the needed ones that none fits.
    pub(super) unsure: Vec<Line>,
    pub(super) lacks_miso: bool,
    fits: Vec<Fit>,
}

pub(super) struct Guesser<'a> {
    channels: &'a [Channel],
    simulated: bool,
    /// The lines that no flag names.
    open: &'a [Line],
    candidates: Vec<Candidate>,
}

impl<'a> Guesser<'a> {
    pub(super) fn new(channels: &'a [Channel], simulated: bool, open: &'a [Line]) -> Self {
        let mut candidates = Vec::new();
        for (index, channel) in channels.iter().enumerate() {
            let fits = names::fits(channel.leaf()).filter(|(line, _)| open.contains(line));
            candidates.extend(fits.map(|(line, fit)| Candidate { index, line, fit }));
        }
        // In a design, `sys_clk` and `tx_en` are never the flash's.
        candidates.retain(|each| !simulated || each.fit.sureness > Sureness::Hint);
        Self { channels, simulated, open, candidates }
    }

    /// Adds to the lines that flags have `named`.
    pub(super) fn best(&self, named: &Wiring) -> Guess {
        let mut scopes = BTreeMap::<&str, Vec<Candidate>>::new();
        for &candidate in &self.candidates {
            scopes.entry(self.channels[candidate.index].scope()).or_default().push(candidate);
        }
        let scattered = self.among(&self.candidates, named);
        let mut guesses: Vec<_> = scopes.values().map(|scope| self.among(scope, named)).collect();
        guesses.retain(|guess| guess.unsure.is_empty());
        guesses.push(scattered);
        guesses.sort_by_cached_key(|guess| Reverse(self.merit(guess)));

        let mut guesses = guesses.into_iter();
        let mut best = guesses.next().unwrap_or_default();
        let merit = self.merit(&best);
        for rival in guesses.take_while(|rival| self.merit(rival) == merit) {
            let net = |guess: &Guess, line| self.channel(guess, line).map(|channel| channel.net);
            let differ: Vec<_> =
                BUS.into_iter().filter(|&l| net(&rival, l) != net(&best, l)).collect();
            best.unsure.extend(differ);
        }
        best.unsure.sort_unstable();
        best.unsure.dedup();
        if best.lacks_miso {
            best.lacks_miso = false;
            self.take(&mut best, Line::Miso, &self.candidates);
        }
        self.add_side_lines(&mut best);
        best
    }

    fn merit(&self, guess: &Guess) -> impl Ord + use<> {
        let select = self.channel(guess, Line::Cs);
        let beside_select = |&(_, index): &(Line, usize)| {
            select.is_some_and(|select| select.scope() == self.channels[index].scope())
        };
        let is_convincing = guess.fits.iter().all(|fit| fit.sureness > Sureness::Generic);
        let in_one_scope = guess.wiring.iter().all(beside_select);
        let is_flash = select.is_some_and(|select| names::mentions_flash(select.near_name()));
        let sureness: usize = guess.fits.iter().map(|fit| fit.sureness as usize).sum();
        let depth = Reverse(select.map(|select| select.depth));
        let complete = Reverse(guess.unsure.len());
        (complete, is_convincing, in_one_scope, !guess.lacks_miso, is_flash, sureness, depth)
    }

    fn channel(&self, guess: &Guess, line: Line) -> Option<&'a Channel> {
        guess.wiring.iter().find(|(each, _)| *each == line).map(|&(_, at)| &self.channels[at])
    }

    fn among(&self, candidates: &[Candidate], named: &Wiring) -> Guess {
        let mut guess = Guess { wiring: named.clone(), ..Guess::default() };
        for line in BUS.into_iter().filter(|line| self.open.contains(line)) {
            self.take(&mut guess, line, candidates);
        }
        guess
    }

    /// Wires a line to the channel that fits best, if one net does.
    fn take(&self, guess: &mut Guess, line: Line, candidates: &[Candidate]) {
        let select = self.channel(guess, Line::Cs);
        let rank = |each: &Candidate| {
            let channel = &self.channels[each.index];
            let beside_select = select.is_some_and(|select| select.scope() == channel.scope());
            let is_convincing = each.fit.sureness > Sureness::Generic;
            (is_convincing, beside_select, each.fit, Reverse(channel.depth))
        };
        let is_free = |index| line_on(&guess.wiring, self.channels, index).is_none();
        let free = candidates.iter().filter(|each| each.line == line && is_free(each.index));
        let best = free.clone().map(rank).max();
        let mut equals = free.filter(|each| Some(rank(each)) == best);
        let net = |each: &Candidate| self.channels[each.index].net;
        match equals.next() {
            Some(&first) if equals.all(|other| net(other) == net(&first)) => {
                guess.wiring.push((line, first.index));
                guess.fits.push(first.fit);
            }
            None if line == Line::Miso => guess.lacks_miso = true,
            _ if NEEDED.contains(&line) || line == Line::Miso => guess.unsure.push(line),
            _ => {}
        }
    }

    /// A wrong W, RESET or HOLD raises false alarms, and a design has resets of its own.
    fn add_side_lines(&self, guess: &mut Guess) {
        let (Some(select), Some(clock)) =
            (self.channel(guess, Line::Cs), self.channel(guess, Line::Clk))
        else {
            return;
        };
        // Beside pins called S and C, we are in the chip's own port list.
        let at_chip = select.leaf().eq_ignore_ascii_case("s")
            || clock.leaf().eq_ignore_ascii_case("c") && names::mentions_flash(select.near_name());
        let has_system_clock = self.candidates.iter().any(|each| {
            each.line == Line::Clk && self.channels[each.index].net != clock.net && each.fit.whole
        });
        let in_design = (self.simulated || has_system_clock) && !at_chip;
        let mut sure = self.candidates.clone();
        sure.retain(|Candidate { index, fit, .. }| {
            let beside_select = self.channels[*index].scope() == select.scope();
            fit.whole && beside_select && (fit.owned || fit.is_lane || !in_design)
        });
        for &line in self.open.iter().filter(|line| !BUS.contains(line)) {
            self.take(guess, line, &sure);
        }
    }
}

//! The outputs that show findings alone, and the rule by which repeats are not shown again.

use std::collections::BTreeMap;
use std::io::{self, Write};

use nortwin::monitor::Side;
use nortwin::{Event, Finding, Rule};

use super::console::{BOLD, FAINT, Screen};
use super::item::{Item, Place};
use super::sink::{Error, Sink};
use super::summary::Summary;
use super::words::grouped;

/// How many different messages of one rule are printed.
const MAX_SHOWN: usize = 10;

pub(super) fn heading_of(side: Side) -> &'static str {
    match side {
        Side::Host => "What the host did",
        Side::Chip => "Where the chip departs from its datasheet",
        _ => "About the capture",
    }
}

fn findings_of<'a>(item: Item<'a>) -> &'a [Finding] {
    match item {
        Item::Event(Event::Transaction(transaction)) => transaction.findings,
        Item::Event(Event::Finding(finding)) => std::slice::from_ref(finding),
        _ => &[],
    }
}

/// The first few different findings of each rule, with how often each came.
#[derive(Default)]
pub(super) struct Seen(BTreeMap<Rule, OfRule>);

#[derive(Default)]
struct OfRule {
    kept: Vec<Finding>,
    more: u64,
}

#[derive(PartialEq, Eq)]
pub(super) enum Novelty {
    New,
    /// New, and the first for which there is no room.
    OneTooMany,
    Counted,
}

impl Seen {
    pub(super) fn add(&mut self, finding: &Finding) -> Novelty {
        let OfRule { kept, more } = self.0.entry(finding.rule).or_default();
        if kept.iter_mut().any(|old| old.absorb(finding)) {
            Novelty::Counted
        } else if kept.len() < MAX_SHOWN {
            kept.push(finding.clone());
            Novelty::New
        } else {
            *more += 1;
            if *more == 1 { Novelty::OneTooMany } else { Novelty::Counted }
        }
    }
}

/// Logs each new finding at once.
pub(super) struct Log {
    screen: Screen,
    seen: Seen,
}

impl Log {
    pub(super) fn new() -> Self {
        Self { screen: Screen::stderr(), seen: Seen::default() }
    }

    fn log(&mut self, finding: &Finding) -> io::Result<()> {
        match self.seen.add(finding) {
            Novelty::New => {
                self.screen.finding(finding, false, &format!(" at {}", finding.time), 0)?
            }
            Novelty::OneTooMany => {
                writeln!(self.screen.out, "further findings of {} are only counted", finding.rule)?;
            }
            Novelty::Counted => return Ok(()),
        }
        self.screen.out.flush()
    }
}

/// A log that nobody reads any more is no reason to stop serving, so these never fail.
impl Sink for Log {
    fn take(&mut self, item: Item, _: &Place) -> Result<(), Error> {
        findings_of(item).iter().for_each(|finding| drop(self.log(finding)));
        Ok(())
    }

    fn finish(mut self: Box<Self>, summary: &Summary) -> Result<(), Error> {
        let _ = self.screen.summary(summary);
        Ok(())
    }
}

/// Prints the findings at the end, under the heading of their side.
#[derive(Default)]
pub(super) struct Grouped(Seen);

impl Grouped {
    fn print(&self, screen: &mut Screen) -> io::Result<()> {
        let mut rules: Vec<_> = self.0.0.iter().collect();
        rules.sort_by_key(|&(&rule, of_rule)| (Side::of(rule), of_rule.kept[0].time));
        for group in rules.chunk_by(|a, b| Side::of(*a.0) == Side::of(*b.0)) {
            screen.paragraph((BOLD, heading_of(Side::of(*group[0].0))), "", 0)?;
            for (rule, OfRule { kept, more }) in group {
                for finding @ Finding { time, count, .. } in kept {
                    let when = match count {
                        1 => format!(" at {time}"),
                        _ => format!(" {} times from {time}", grouped(*count)),
                    };
                    screen.finding(finding, false, &when, 2)?;
                }
                if *more > 0 {
                    let text = format!("  and {} more of {rule}", grouped(*more));
                    screen.paragraph((FAINT, &text), "", 0)?;
                }
            }
            writeln!(screen.out)?;
        }
        Ok(())
    }
}

impl Sink for Grouped {
    fn take(&mut self, item: Item, _: &Place) -> Result<(), Error> {
        for finding in findings_of(item) {
            self.0.add(finding);
        }
        Ok(())
    }

    fn finish(self: Box<Self>, summary: &Summary) -> Result<(), Error> {
        let mut screen = Screen::stdout();
        self.print(&mut screen).and_then(|()| screen.summary(summary)).map_err(Error::Stdout)
    }
}

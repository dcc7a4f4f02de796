//! The totals that every output ends with.

use std::collections::BTreeMap;

use nortwin::{
    Chip, Cycle, Event, Finding, Instruction, Lifetime, PAGE_SIZE, Part, Rule, Severity, Time,
    Transaction,
};

use super::item::{Item, Place};
use super::registers;
use super::rows::register_read_by;
use super::words::{counted, grouped};

const MAX_FAILED_EXPECTS_KEPT: usize = 100;

/// The result of a run that came to its end.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verdict {
    /// Nothing went wrong.
    Passed,
    /// An error finding, a failed `expect` or a mismatch, which the output has already shown.
    Failed,
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) struct Page {
    /// During the run; once the summary is closed with a chip, in that chip's life.
    pub(super) erases: u32,
    pub(super) programs: u32,
    pub(super) protected: bool,
}

#[derive(Clone, serde::Serialize)]
pub(super) struct FailedExpect {
    pub(super) line: Option<u64>,
    pub(super) message: String,
}

#[derive(Clone)]
pub(super) struct Summary {
    pub(super) part: &'static Part,
    pub(super) transactions: u64,
    pub(super) ignored: u64,
    /// Those that the chip carried out.
    pub(super) instructions: BTreeMap<Instruction, u64>,
    /// The findings that no script expected.
    pub(super) findings: BTreeMap<(Rule, Severity), u64>,
    pub(super) expected_findings: u64,
    pub(super) failed_expects: u64,
    pub(super) first_failed_expects: Vec<FailedExpect>,
    pub(super) remarks: Vec<String>,
    /// Why the run failed, whatever its findings.
    pub(super) failure: Option<&'static str>,
    pub(super) elapsed: Time,
    pub(super) busy: Time,
    pub(super) pages: Vec<Page>,
    pub(super) page_erases: u64,
    pub(super) max_charge_coulombs: Option<f64>,
    pub(super) lifetime: Option<Lifetime>,
    /// These three are as the chip was at the end, and so are not known of a capture.
    pub(super) registers: Option<u32>,
    pub(super) otp: Vec<u8>,
    pub(super) suspended: Option<Cycle>,
    /// What the latest read of each register showed.
    last_registers: u32,
}

impl Summary {
    pub(super) fn new(part: &'static Part) -> Self {
        Self {
            part,
            transactions: 0,
            ignored: 0,
            instructions: BTreeMap::new(),
            findings: BTreeMap::new(),
            expected_findings: 0,
            failed_expects: 0,
            first_failed_expects: Vec::new(),
            remarks: Vec::new(),
            failure: None,
            elapsed: Time::ZERO,
            busy: Time::ZERO,
            pages: vec![Page::default(); (part.size() / PAGE_SIZE) as usize],
            page_erases: 0,
            max_charge_coulombs: None,
            lifetime: None,
            registers: None,
            otp: Vec::new(),
            suspended: None,
            last_registers: 0,
        }
    }

    pub(super) fn count(&mut self, item: Item, place: &Place) {
        match item {
            Item::Event(Event::Transaction(transaction)) => {
                self.count_transaction(transaction, place)
            }
            Item::Event(Event::Finding(finding)) => self.count_finding(finding, place),
            Item::Event(Event::CycleStarted(cycle)) => self.count_wear(cycle),
            Item::Event(Event::CycleEnded(cycle)) => self.busy += cycle.busy_time(),
            Item::FailedExpect(message) => {
                self.failed_expects += 1;
                if self.first_failed_expects.len() < MAX_FAILED_EXPECTS_KEPT {
                    let failed = FailedExpect { line: place.line, message: message.into() };
                    self.first_failed_expects.push(failed);
                }
            }
            Item::Event(_) | Item::Heading(_) => {}
        }
    }

    fn count_transaction(&mut self, transaction: &Transaction, place: &Place) {
        self.transactions += 1;
        transaction.findings.iter().for_each(|finding| self.count_finding(finding, place));
        if transaction.ignored.is_some() {
            self.ignored += 1;
        } else if let Some(instruction) = transaction.instruction {
            *self.instructions.entry(instruction).or_default() += 1;
            // FFh is what a line that nothing drives reads.
            if let (Some(number), &[_, .., value @ ..=0xFE]) =
                (register_read_by(self.part, transaction), transaction.miso)
            {
                let mut registers = self.last_registers.to_le_bytes();
                registers[usize::from(number)] = value;
                self.last_registers = u32::from_le_bytes(registers);
            }
        }
    }

    fn count_finding(&mut self, finding: &Finding, place: &Place) {
        if place.expects(finding) {
            self.expected_findings += 1;
        } else {
            *self.findings.entry((finding.rule, finding.severity)).or_default() += 1;
        }
    }

    fn count_wear(&mut self, cycle: &Cycle) {
        let erases = self.part.erase_size(cycle.instruction).is_some();
        let programs = cycle.instruction.usual().action.programs();
        let [first, end] = [cycle.range.start, cycle.range.end].map(|at| (at / PAGE_SIZE) as usize);
        for page in self.pages.get_mut(first..end).unwrap_or_default() {
            page.erases = page.erases.saturating_add(erases.into());
            page.programs = page.programs.saturating_add(programs.into());
            self.page_erases += u64::from(erases);
        }
    }

    pub(super) fn close(&mut self, elapsed: Time, chip: Option<&Chip>) {
        self.elapsed = elapsed;
        let pages = (0..).step_by(PAGE_SIZE as usize).zip(&mut self.pages);
        let Some(chip) = chip else {
            let protected = self.part.protected_by(self.last_registers);
            return pages.for_each(|(address, page)| page.protected = protected.contains(&address));
        };
        // The chip as it was but for this run's erases, whatever else has aged it.
        let mut unworn = Chip::new(self.part);
        for (address, page) in pages {
            let in_life = chip.erase_count(address).unwrap_or_default();
            if in_life > page.erases {
                let _ = unworn.set_erase_count(address, in_life - page.erases);
            }
            page.erases = in_life;
            page.protected = chip.is_protected(address).unwrap_or_default();
        }
        self.lifetime = chip.lifetime_since(&unworn);
        self.busy = chip.stats().busy;
        (self.registers, self.suspended) =
            (Some(chip.registers()), chip.suspended_cycle().cloned());
        self.otp = vec![0; self.part.otp().map_or(0, |otp| otp.size()) as usize];
        let _ = chip.peek_otp(0, &mut self.otp);
        self.max_charge_coulombs = Some(chip.stats().max_charge_coulombs());
    }

    pub(super) fn of_severity(&self, severity: Severity) -> u64 {
        self.findings.iter().filter(|((_, each), _)| *each == severity).map(|(_, n)| n).sum()
    }

    pub(super) fn verdict(&self) -> Verdict {
        let faults = self.of_severity(Severity::Error) + self.failed_expects;
        if faults == 0 && self.failure.is_none() { Verdict::Passed } else { Verdict::Failed }
    }

    /// The address and the erase count of the first of the most worn pages.
    pub(super) fn most_worn(&self) -> Option<(u32, u32)> {
        let worn = self.pages.iter().enumerate().rev().filter(|(_, page)| page.erases > 0);
        let (index, page) = worn.max_by_key(|(_, page)| page.erases)?;
        Some((index as u32 * PAGE_SIZE, page.erases))
    }

    /// As in `0 errors, 1 warning, 2 expected findings`.
    pub(super) fn tally(&self) -> String {
        let always = [Severity::Error, Severity::Warning].map(|s| (self.of_severity(s), s.name()));
        let if_any = [
            (self.of_severity(Severity::Note), "note"),
            (self.expected_findings, "expected finding"),
            (self.failed_expects, "failed expect"),
        ];
        let counts = always.into_iter().chain(if_any.into_iter().filter(|(count, _)| *count > 0));
        let counts = counts.map(|(count, noun)| counted(count, noun));
        list(self.failure.map(String::from).into_iter().chain(counts))
    }

    /// Labelled lines for people to read.
    pub(super) fn statistics(&self) -> Vec<(&'static str, String)> {
        let mut lines = vec![("time", format!("{}, busy for {}", self.elapsed, self.busy))];
        let executed = self.instructions.iter().map(|(name, &n)| format!("{} {name}", grouped(n)));
        let ignored = (self.ignored > 0).then(|| format!("{} ignored", grouped(self.ignored)));
        let kinds = list(executed.chain(ignored));
        let colon = if kinds.is_empty() { "" } else { ": " };
        lines.push(("transactions", format!("{}{colon}{kinds}", grouped(self.transactions))));
        // With one register, the last poll has shown it all.
        if let Some(values) = self.registers.filter(|_| self.part.registers().names().len() > 1) {
            lines.push(("registers", registers::all(self.part, values)));
        }
        if let Some(cycle) = &self.suspended {
            lines.push(("suspended", format!("the {cycle}, which was never resumed")));
        }
        if let Some((address, erases)) = self.most_worn() {
            let (total, erases) = (counted(self.page_erases, "page erase"), grouped(erases.into()));
            lines.push((
                "wear",
                format!("{total}; the most worn page, 0x{address:06X}, is at {erases}"),
            ));
        }
        if let Some(Lifetime { page, runs, .. }) = self.lifetime {
            let runs = counted(runs.into(), "more such run");
            lines.push(("lifetime", format!("{runs} before page 0x{page:06X} passes its rating")));
        }
        if let Some(coulombs) = self.max_charge_coulombs {
            let units = [(1.0, "C"), (1e-3, "mC"), (1e-6, "µC")];
            let (size, unit) = units.into_iter().find(|u| coulombs >= u.0).unwrap_or((1e-9, "nC"));
            // Rounded up, since it is a bound.
            lines.push((
                "charge",
                format!("at most {} {unit}", (coulombs / size * 100.0).ceil() / 100.0),
            ));
        }
        lines
    }
}

pub(super) fn list(items: impl Iterator<Item = String>) -> String {
    items.collect::<Vec<_>>().join(", ")
}

//! The ways out: findings, the observer, and the explorer's probe.

use std::hash::Hash;

use super::Chip;
use super::state::watchers::Signal;
use crate::finding::Measure;
use crate::{Event, Finding, Findings, Rule, Severity, Topic, Transaction};

impl Chip {
    /// The findings since the chip was made, or since they were last taken.
    pub fn findings(&self) -> &Findings {
        &self.findings
    }

    /// Gives the findings so far, and starts again with none.
    pub fn take_findings(&mut self) -> Findings {
        std::mem::take(&mut self.findings)
    }

    /// Drops this rule's findings from now on. The chip behaves as before.
    pub fn allow(&mut self, rule: Rule) {
        self.allowed.set(rule, true);
    }

    /// Makes this rule's findings errors from now on, even if it was allowed.
    pub fn deny(&mut self, rule: Rule) {
        self.allowed.set(rule, false);
        self.denied.set(rule, true);
    }

    /// Has every [`Event`] from now on passed to `observer`, in place of any earlier one.
    ///
    /// ```
    /// use nortwin::{Chip, Event, M25P64};
    ///
    /// let (sender, receiver) = std::sync::mpsc::channel();
    /// let mut chip = Chip::new(&M25P64);
    /// chip.set_observer(move |event| {
    ///     if let Event::Transaction(transaction) = event {
    ///         sender.send(transaction.miso.to_vec()).unwrap();
    ///     }
    /// });
    /// chip.spi(&[0x9F], 3);
    /// assert_eq!(receiver.recv(), Ok(vec![0xFF, 0x20, 0x20, 0x17]));
    /// ```
    pub fn set_observer(&mut self, observer: impl FnMut(&Event<'_>) + Send + 'static) {
        self.watchers.set_observer(Some(Box::new(observer)));
    }

    /// Drops the observer.
    pub fn clear_observer(&mut self) {
        self.watchers.set_observer(None);
    }

    #[cold]
    pub(crate) fn report(&mut self, rule: Rule, topic: Topic, message: String) {
        self.report_as(rule, rule.severity(), topic, message);
    }

    /// For a rule whose gravity depends on the case.
    #[cold]
    pub(crate) fn report_as(
        &mut self,
        rule: Rule,
        severity: Severity,
        topic: Topic,
        message: String,
    ) {
        self.add_finding(rule, severity, topic, message, None);
    }

    /// Findings of one rule and one `kind` are merged, and show the one with the most `excess`.
    #[cold]
    pub(crate) fn report_measured(
        &mut self,
        rule: Rule,
        topic: Topic,
        (kind, excess): (impl Hash, u128),
        message: String,
    ) {
        self.add_finding(rule, rule.severity(), topic, message, Some(Measure::new(kind, excess)));
    }

    fn add_finding(
        &mut self,
        rule: Rule,
        severity: Severity,
        topic: Topic,
        message: String,
        measure: Option<Measure>,
    ) {
        if self.allowed.contains(rule) {
            return;
        }
        let severity = if self.denied.contains(rule) { Severity::Error } else { severity };
        let section = self.part.section(topic).or(self.part.section(Topic::Instructions));
        let section = format!("{} {}", self.part.datasheet(), section.unwrap_or_default());
        let finding =
            Finding { rule, severity, time: self.now, message, section, count: 1, measure };
        self.findings.add(&finding);
        self.watchers.pass_on(finding, self.is_selected());
    }

    /// How a message names the transaction: `PP at 0x000100`, `SSE (Sector Erase) at 0x001000`,
    /// `WREN` or `Opcode 5Ah`.
    pub(crate) fn subject(&self) -> String {
        let selection = &self.selection;
        let Some(instruction) = selection.instruction() else {
            return match selection.bytes {
                0 => "The transaction".into(),
                _ => format!("Opcode {:02X}h", selection.opcode),
            };
        };
        let makers = self.part.makers_name(instruction).map(|name| format!(" ({name})"));
        let address = selection.whole_address().map(|address| format!(" at 0x{address:06X}"));
        format!("{instruction}{}{}", makers.unwrap_or_default(), address.unwrap_or_default())
    }

    /// The section on the transaction's own instruction.
    pub(super) fn own_section(&self) -> Topic {
        self.selection.instruction().map_or(Topic::Instructions, Topic::Instruction)
    }

    #[inline]
    pub(super) fn announce_transaction(&mut self) {
        if !self.watchers.is_observed() {
            return;
        }
        let selection = &self.selection;
        let sent_address = selection.whole_address().filter(|_| !selection.is_address_unseen);
        self.watchers.tell_transaction(Transaction {
            start: selection.start,
            end: self.now,
            instruction: selection.instruction(),
            address: sent_address.map(|sent| sent & (self.part.size() - 1)),
            sent_address,
            framing: selection.framing,
            is_continued: selection.is_continued,
            mosi: &[],
            miso: &[],
            clocks: selection.clocks(),
            stray_clocks: selection.stray_clocks(),
            clock_hz: selection.clock_hz,
            partial: selection.partial,
            ignored: selection.ignored,
            findings: &[],
            effects: &[],
        });
    }

    #[cfg(feature = "explore")]
    pub(crate) fn set_probe(&mut self, probe: Option<super::state::watchers::Probe<Self>>) {
        self.watchers.set_probe(probe);
    }

    pub(super) fn signal(&mut self, signal: Signal) {
        if let Some(mut probe) = self.watchers.take_probe() {
            let due = probe(self, signal);
            self.watchers.return_probe(probe, due);
            self.set_alarm();
        }
    }
}

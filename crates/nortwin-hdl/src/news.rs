//! The lines that an instance has for the simulator to print.

use std::ffi::{CStr, CString};
use std::fmt::{Display, Write};

use nortwin::{Findings, Rule};

pub(crate) struct News {
    instance: String,
    lines: String,
    taken: CString,
    /// A repeated finding adds no line, and is news all the same: the counters have changed.
    waiting: bool,
    findings_seen: u64,
    /// The message of each kept finding, as it was printed.
    printed: Vec<String>,
}

impl News {
    /// An instance that is `wrapped` in a module for four lanes goes by that module's name.
    pub(crate) fn new(path: &str, wrapped: bool) -> Self {
        // Only Verilator puts a scope above the top module.
        let path = path.strip_prefix("TOP.").unwrap_or(path);
        Self {
            instance: path.strip_suffix(".chip").filter(|_| wrapped).unwrap_or(path).into(),
            lines: String::new(),
            taken: CString::default(),
            waiting: false,
            findings_seen: 0,
            printed: Vec::new(),
        }
    }

    #[inline]
    pub(crate) fn is_waiting(&self) -> bool {
        self.waiting
    }

    pub(crate) fn say(&mut self, what: impl Display) {
        self.waiting = true;
        let _ = writeln!(self.lines, "{}: {what}", self.instance);
    }

    #[inline]
    pub(crate) fn is_behind(&self, findings: &Findings) -> bool {
        self.waiting || !findings.is_empty() && total(findings) != self.findings_seen
    }

    /// Tells of the findings that have come since the last call.
    #[inline]
    pub(crate) fn follow(&mut self, findings: &Findings) {
        if total(findings) != self.findings_seen {
            self.findings_seen = total(findings);
            self.say_new(findings);
        }
    }

    #[cold]
    #[inline(never)]
    fn say_new(&mut self, findings: &Findings) {
        for finding in findings.iter().skip(self.printed.len()) {
            self.say(finding);
            self.printed.push(finding.message.clone());
        }
        self.waiting = true;
    }

    pub(crate) fn sum_up(&mut self, findings: &Findings) {
        if findings.is_empty() {
            return;
        }
        // Findings that differ only in a measured time are kept as one, with the worst value.
        for (finding, printed) in findings.iter().zip(std::mem::take(&mut self.printed)) {
            if finding.message != printed {
                self.say(format_args!("the worst {}: {}", finding.rule, finding.message));
            }
        }
        let counts = Rule::ALL.iter().map(|&rule| (findings.count(rule), rule));
        let counts = counts.filter(|&(count, _)| count > 0);
        let counts: Vec<_> = counts.map(|(count, rule)| format!("{count} {rule}")).collect();
        self.say(format_args!("findings: {}", counts.join(", ")));
        let (errors, warnings, notes) = (findings.errors(), findings.warnings(), findings.notes());
        self.say(format_args!("errors: {errors}, warnings: {warnings}, notes: {notes}"));
    }

    pub(crate) fn take(&mut self) -> &CStr {
        self.waiting = false;
        self.taken = CString::new(std::mem::take(&mut self.lines)).unwrap_or_default();
        &self.taken
    }
}

#[inline]
fn total(findings: &Findings) -> u64 {
    findings.errors() + findings.warnings() + findings.notes()
}

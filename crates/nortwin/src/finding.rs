//! Findings, and the bounded log of them.

use std::fmt;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::sync::Arc;

use crate::{Rule, Severity, Time};

/// Something that the host did and a real chip would not have told it about. A finding never
/// changes what the chip does.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Finding {
    /// The rule that was broken.
    pub rule: Rule,
    /// The rule's severity, or [`Severity::Error`] if the rule is denied. A few rules are graver or
    /// milder in some cases.
    pub severity: Severity,
    /// When it first happened.
    pub time: Time,
    /// What happened, with its numbers, and the likely fix. Where repeats differ in a measured time
    /// or rate, it is the worst of them.
    pub message: String,
    /// The datasheet and its section, such as `M25P64 (ST, 2007) §6.8`.
    pub section: String,
    /// How often the same thing has happened. In an [`Event`](crate::Event) it is 1.
    pub count: u64,
    pub(crate) measure: Option<Measure>,
}

/// What tells findings apart whose messages hold a measured time or rate.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Measure {
    /// Stands for the message without the measurement.
    kind: u64,
    /// How far the measurement is past its limit.
    excess: u128,
}

impl Measure {
    pub(crate) fn new(kind: impl Hash, excess: u128) -> Self {
        let mut hasher = DefaultHasher::new();
        kind.hash(&mut hasher);
        Self { kind: hasher.finish(), excess }
    }
}

impl Finding {
    /// Counts `other` in with this finding, if it says the same but for a measured time or rate,
    /// and says whether it did. The message is then that of the worse measurement.
    #[doc(hidden)]
    pub fn absorb(&mut self, other: &Self) -> bool {
        let is_same = (self.rule, self.severity) == (other.rule, other.severity)
            && match (self.measure, other.measure) {
                (Some(ours), Some(theirs)) => ours.kind == theirs.kind,
                _ => self.message == other.message,
            };
        if is_same {
            self.count += other.count;
            let excess = |finding: &Self| finding.measure.map(|measure| measure.excess);
            if excess(other) > excess(self) {
                (self.message, self.measure) = (other.message.clone(), other.measure);
            }
        }
        is_same
    }
}

impl fmt::Display for Finding {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}[{}] at {}", self.severity, self.rule, self.time)?;
        if self.count > 1 {
            write!(f, ", {} times", self.count)?;
        }
        write!(f, ": {} ({})", self.message, self.section)
    }
}

/// The findings so far. All are counted; the first 16 different ones of each rule are kept.
///
/// ```
/// use nortwin::{Chip, M25PE80, Rule};
///
/// let mut chip = Chip::new(&M25PE80);
/// chip.spi(&[0xC7], 0); // BE with no WREN, twice
/// chip.spi(&[0xC7], 0);
/// assert_eq!(chip.findings().count(Rule::WriteNotEnabled), 2);
/// assert_eq!(chip.findings().iter().count(), 1);
/// ```
#[derive(Clone, Default)]
pub struct Findings(Option<Arc<Log>>);

const KEPT_PER_RULE: usize = 16;

#[derive(Clone)]
struct Log {
    kept: Vec<Finding>,
    by_rule: [u64; Rule::ALL.len()],
    by_severity: [u64; 3],
}

impl Findings {
    /// The findings that were kept, oldest first.
    pub fn iter(&self) -> std::slice::Iter<'_, Finding> {
        self.0.as_ref().map_or(&[][..], |log| &log.kept).iter()
    }

    /// Whether there has been no finding of any severity.
    pub fn is_empty(&self) -> bool {
        self.0.is_none()
    }

    /// How often a rule was broken.
    pub fn count(&self, rule: Rule) -> u64 {
        self.0.as_ref().map_or(0, |log| log.by_rule[rule as usize])
    }

    /// The number of errors, repeats included.
    pub fn errors(&self) -> u64 {
        self.of_severity(Severity::Error)
    }

    /// The number of warnings, repeats included.
    pub fn warnings(&self) -> u64 {
        self.of_severity(Severity::Warning)
    }

    /// The number of notes, repeats included.
    pub fn notes(&self) -> u64 {
        self.of_severity(Severity::Note)
    }

    fn of_severity(&self, severity: Severity) -> u64 {
        self.0.as_ref().map_or(0, |log| log.by_severity[severity as usize])
    }

    pub(crate) fn add(&mut self, finding: &Finding) {
        let empty = || Log { kept: Vec::new(), by_rule: [0; Rule::ALL.len()], by_severity: [0; 3] };
        let log = Arc::make_mut(self.0.get_or_insert_with(|| Arc::new(empty())));
        log.by_rule[finding.rule as usize] += 1;
        log.by_severity[finding.severity as usize] += 1;
        let mut of_this_rule = 0;
        for kept in log.kept.iter_mut().filter(|kept| kept.rule == finding.rule) {
            if kept.absorb(finding) {
                return;
            }
            of_this_rule += 1;
        }
        if of_this_rule < KEPT_PER_RULE {
            log.kept.push(finding.clone());
        }
    }
}

impl<'a> IntoIterator for &'a Findings {
    type Item = &'a Finding;
    type IntoIter = std::slice::Iter<'a, Finding>;

    fn into_iter(self) -> Self::IntoIter {
        self.iter()
    }
}

/// One finding a line, and a line for each rule that had more than were kept.
impl fmt::Display for Findings {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for finding in self {
            writeln!(f, "{finding}")?;
        }
        for &rule in Rule::ALL {
            let shown: u64 = self.iter().filter(|f| f.rule == rule).map(|f| f.count).sum();
            if self.count(rule) > shown {
                writeln!(f, "and {} more of {rule}", self.count(rule) - shown)?;
            }
        }
        Ok(())
    }
}

impl fmt::Debug for Findings {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self).finish()
    }
}

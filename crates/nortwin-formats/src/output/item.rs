//! What the outputs are given to show.

use nortwin::{Event, Finding, Rule};

/// One thing to show.
#[derive(Clone, Copy)]
pub(super) enum Item<'a> {
    Event(&'a Event<'a>),
    /// A script's `echo`.
    Heading(&'a str),
    FailedExpect(&'a str),
}

/// The script's statement that is running, if there is one.
#[derive(Default)]
pub(super) struct Place {
    pub(super) line: Option<u64>,
    pub(super) expected: Vec<Rule>,
}

impl Place {
    pub(super) fn expects(&self, finding: &Finding) -> bool {
        self.expected.contains(&finding.rule)
    }
}

//! A statement, and whether it met its expectations.

use nortwin::{Chip, Part, Rule};

use super::action::Action;
use super::parse;
use crate::Error;

/// One line of a script, ready to run.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Statement {
    action: Action,
    expected_findings: Vec<Rule>,
}

impl Statement {
    /// Reads one line, which gives `None` if it is blank or a comment. Instructions, pins,
    /// registers and addresses are those of `part`. An error has a column and no line.
    ///
    /// ```
    /// use nortwin_formats::script::Statement;
    ///
    /// let error = Statement::parse("wait 10", &nortwin::M25P64).unwrap_err();
    /// assert_eq!(error.column(), Some(6));
    /// ```
    pub fn parse(line: &str, part: &Part) -> Result<Option<Self>, Error> {
        let parsed = parse::statement(line, part)?;
        Ok(parsed.map(|(action, expected_findings)| Self { action, expected_findings }))
    }

    /// The rules after `expect finding`.
    pub fn expected_findings(&self) -> &[Rule] {
        &self.expected_findings
    }

    /// The text of an `echo`, for the caller to show.
    pub fn echo(&self) -> Option<&str> {
        match &self.action {
            Action::Echo(text) => Some(text),
            _ => None,
        }
    }

    /// Runs the statement, and gives an error for each expectation that it did not meet. What the
    /// chip did goes to the chip's observer and findings.
    #[must_use]
    pub fn run(&self, chip: &mut Chip) -> Vec<Error> {
        let count = |chip: &Chip, rule| chip.findings().count(rule);
        let before: Vec<_> = self.expected_findings.iter().map(|&rule| count(chip, rule)).collect();
        let mut unmet = Vec::from_iter(self.action.run(chip).err());
        for (&rule, before) in self.expected_findings.iter().zip(before) {
            if count(chip, rule) == before {
                unmet.push(Error::new(format_args!("expected a finding of {rule}; none came")));
            }
        }
        unmet
    }
}

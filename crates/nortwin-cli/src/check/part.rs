//! Which part a capture is checked as.

use std::ffi::OsStr;
use std::ops::ControlFlow;

use clap::builder::{PossibleValue, TypedValueParser};
use nortwin::monitor::Survey;
use nortwin::{GENERIC, PARTS, Part};

use super::input::{Input, Pass};
use crate::failure::Failure;
use crate::options::part_parser;
use crate::output::words::Hex;
use crate::stranger::Stranger;

const WHAT_GENERIC_CHECKS: &str = "only the rules that all SPI flash shares were checked, and no \
                                   timing or protection. Give --part for the rest.";

/// Takes `generic`, as well as all that other commands take for a part.
#[derive(Clone)]
pub(super) struct Parser;

impl TypedValueParser for Parser {
    type Value = &'static Part;

    fn parse_ref(
        &self,
        command: &clap::Command,
        argument: Option<&clap::Arg>,
        value: &OsStr,
    ) -> Result<Self::Value, clap::Error> {
        match value.eq_ignore_ascii_case(GENERIC.name()) {
            true => Ok(&GENERIC),
            false => part_parser().parse_ref(command, argument, value),
        }
    }

    fn possible_values(&self) -> Option<Box<dyn Iterator<Item = PossibleValue> + '_>> {
        let parts = PARTS.iter().copied().chain([&GENERIC]);
        Some(Box::new(parts.map(|part| PossibleValue::new(part.name()))))
    }
}

pub(super) struct Choice {
    pub(super) part: &'static Part,
    pub(super) may_be_another_edition: bool,
    /// The chip's size, if anything tells it.
    pub(super) size: Option<u32>,
    pub(super) remark: Option<String>,
}

/// Without a part that is given, it reads as far as the first RDID that a chip answered.
pub(super) fn choose(given: Option<&'static Part>, input: &Input) -> Result<Choice, Failure> {
    if let Some(part) = given {
        let size = (*part != GENERIC).then(|| part.size());
        return Ok(Choice { part, may_be_another_edition: false, size, remark: None });
    }
    let (capture, _progress) = input.open(Pass::Survey)?;
    let mut survey = Survey::new();
    let read = capture.read(|records| {
        survey.feed(records);
        let is_found = survey.part().is_some() || survey.foreign_id().is_some();
        if is_found { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    });
    read.map_err(|error| Failure::reading(input.path(), error))?;

    let may_be_another_edition = survey.part().is_some() && !survey.is_edition_known();
    let (part, size, remark) = match (survey.part(), survey.foreign_id()) {
        (Some(part), _) => {
            let mut remark = format!(
                "RDID gives {}, so the part is taken as {part}.",
                Hex::spaced(&part.jedec_id())
            );
            if may_be_another_edition {
                remark += " Other editions share that ID; --part chooses one.";
            }
            (part, Some(part.size()), remark)
        }
        (None, Some(id)) => {
            let remark = format!(
                "RDID gives {}, which is {}. It is taken as generic: {WHAT_GENERIC_CHECKS}",
                Hex::spaced(&id),
                Stranger(id)
            );
            (&GENERIC, Stranger(id).size(), remark)
        }
        (None, None) => {
            let remark =
                format!("No RDID names the chip, so it is taken as generic: {WHAT_GENERIC_CHECKS}");
            (&GENERIC, None, remark)
        }
    };
    Ok(Choice { part, may_be_another_edition, size, remark: Some(remark) })
}

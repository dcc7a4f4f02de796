//! A kind of failure, explained by its first example.

use std::fmt::{self, Write};

use serde::{Deserialize, Serialize};

use super::accesses::Accesses;
use super::cut::{Cut, Place};
use super::report::Report;
use crate::Tearing;
use crate::words::counted;

const KEPT_ROWS: usize = 16;

/// The failures whose messages are the same but for their numbers. It shows the earliest of them
/// under the mildest policy.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Kind {
    /// What the check said, or how it crashed.
    pub cause: String,
    /// Names the cut for `NORTWIN_REPLAY` and [`Explorer::replay`](super::Explorer::replay).
    pub token: String,
    /// How many cuts of the workload failed this way.
    pub count: u64,
    /// The mildest policy, of those that were tried, under which it showed.
    #[serde(with = "by_name")]
    pub tearing: Tearing,
    /// Whether the cut tears nothing, so that the failure does not rest on our model of tearing.
    pub on_any_chip: bool,
    /// What the workload had [labelled](super::Promises::step) its step.
    pub step: Option<String>,
    /// Whether it failed the same way when the cut was made once more.
    pub reproduced: bool,
    pub(super) pattern: String,
    /// The cut's place among all that were planned.
    pub(super) position: u64,
    pub(super) all_policies: bool,
    /// Whether cuts were left out, among which a milder one may fail this way.
    #[serde(skip)]
    pub(super) is_from_part: bool,
    pub(super) cuts: Vec<Shown>,
    pub(super) recovery: Accesses,
}

/// A [`Cut`], with only the bytes that are worth showing.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct Shown {
    cycle: u64,
    instruction: Option<String>,
    address: Option<u32>,
    moment: String,
    time_ns: u64,
    pub(super) cycles_before: Vec<String>,
    pub(super) rows: Vec<Row>,
    pub(super) more_rows: u64,
    pub(super) text: String,
}

/// Up to 16 bytes, in hexadecimal.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct Row {
    #[serde(flatten)]
    pub(super) place: Place,
    pub(super) before: String,
    pub(super) intended: String,
    pub(super) after: String,
    pub(super) unstable: String,
}

impl Shown {
    pub(super) fn new(cut: &Cut, cycles_before: Vec<String>) -> Self {
        let rows = cut.telling_rows();
        let row = |row: &std::ops::Range<usize>| {
            let [before, intended, after, unstable] =
                [&cut.before, &cut.intended, &cut.after, &cut.unstable].map(|bytes| {
                    bytes[row.clone()].iter().map(|byte| format!("{byte:02X}")).collect()
                });
            Row { place: cut.place_of(row), before, intended, after, unstable }
        };
        Self {
            cycle: cut.cycle_number,
            instruction: cut.cycle.as_ref().map(|cycle| cycle.instruction.name().into()),
            address: cut.cycle.as_ref().map(|cycle| cycle.address),
            moment: cut.moment.word(),
            time_ns: cut.time.as_ns().try_into().unwrap_or(u64::MAX),
            cycles_before,
            rows: rows.iter().take(KEPT_ROWS).map(row).collect(),
            more_rows: rows.len().saturating_sub(KEPT_ROWS) as u64,
            text: cut.to_string(),
        }
    }
}

pub(super) const RUNS: [&str; 2] = ["workload", "recovery"];
pub(super) const NOT_REPRODUCED: &str = "it did not repeat when the cut was made again, so the check depends on more than its chip and \
     record, such as globals that an earlier check left. The token may not show it. Try isolate";

impl Kind {
    /// Whether to believe it of a real chip.
    pub(super) fn grounds(&self) -> String {
        let (tearing, any_chip) = (self.tearing, "nothing is torn, so this is a bug on any chip");
        match (self.all_policies, self.on_any_chip) {
            (true, true) => format!("the mildest policy that shows it is {tearing}: {any_chip}"),
            (true, false) if self.is_from_part => format!(
                "it rests on our model of {tearing} tearing, unless a milder cut that was left out \
                 shows it too"
            ),
            (true, false) => format!(
                "the mildest policy that shows it is {tearing}: it rests on our model of torn data"
            ),
            (false, true) => any_chip.into(),
            (false, false) => format!(
                "it rests on our model of {tearing} tearing; all_policies tells if a milder one \
                 shows it"
            ),
        }
    }

    fn write(&self, f: &mut fmt::Formatter<'_>, tally: &str) -> fmt::Result {
        let mut text = format!("a power cut broke the check: {}\n", self.cause);
        if let Some(step) = &self.step {
            writeln!(text, "  in the step: {step}")?;
        }
        for (run, cut) in RUNS.into_iter().zip(&self.cuts) {
            writeln!(text, "  cut in the {run}: {}", cut.text)?;
            if !cut.cycles_before.is_empty() {
                writeln!(text, "  just before: {}", cut.cycles_before.join("; "))?;
            }
        }
        if self.reproduced {
            writeln!(text, "  the recovery {}\n  {}", self.recovery, self.grounds())?;
        } else {
            writeln!(text, "  {NOT_REPRODUCED}")?;
        }
        write!(text, "  {tally}\n  replay it alone with NORTWIN_REPLAY={}", self.token)?;
        // Torn data gets into messages, and must not steer the terminal.
        text.chars().try_for_each(|c| match c {
            '\n' | '\t' => f.write_char(c),
            _ if c.is_control() => write!(f, "{}", c.escape_default()),
            _ => f.write_char(c),
        })
    }

    pub(super) fn tally(&self) -> String {
        format!("{} failed this way", counted(self.count, "cut"))
    }
}

impl fmt::Display for Kind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.write(f, &self.tally())
    }
}

/// The text of a campaign, with or without failures.
pub(super) fn write_kinds(
    f: &mut fmt::Formatter<'_>,
    kinds: &[Kind],
    report: &Report,
) -> fmt::Result {
    match kinds {
        [] => return write!(f, "{report}"),
        [only] => return only.write(f, &format!("tried: {report}")),
        _ => {}
    }
    for (kind, number) in kinds.iter().zip(1..) {
        kind.write(f, &format!("kind {number} of {}: {}", kinds.len(), kind.tally()))?;
        f.write_str("\n\n")?;
    }
    let listed = kinds.iter().fold(0, |sum: u64, kind| sum.saturating_add(kind.count));
    if report.failed > listed {
        let more = counted(report.failed - listed, "more cut");
        writeln!(f, "{more} failed in ways that there is no room to list")?;
    }
    write!(f, "tried: {report}")
}

mod by_name {
    use serde::de::Error;
    use serde::{Deserialize, Deserializer, Serializer};

    use crate::Tearing;

    pub(super) fn serialize<S: Serializer>(tearing: &Tearing, to: S) -> Result<S::Ok, S::Error> {
        to.serialize_str(tearing.name())
    }

    pub(super) fn deserialize<'a, D: Deserializer<'a>>(from: D) -> Result<Tearing, D::Error> {
        let name = String::deserialize(from)?;
        Tearing::by_name(&name).ok_or_else(|| D::Error::custom(format!("{name:?} is no policy")))
    }
}

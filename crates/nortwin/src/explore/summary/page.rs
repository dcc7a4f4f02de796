//! The summary as one web page, with no script and nothing to fetch.

use std::collections::BTreeSet;
use std::fmt::{self, Display, Formatter, Write};

use super::document::{Document, Summary};
use crate::explore::kind::{Kind, NOT_REPRODUCED, RUNS, Row};
use crate::explore::timeline::Tally;
use crate::words::counted;

/// In a longer workload, a column of the timeline stands for several cycles.
const MOST_COLUMNS: usize = 400;
const MOST_LANES: usize = 32;

/// Each outcome's class and its words.
const FAILED: [&str; 2] = ["failed", "a cut failed"];
const PASSED: [&str; 2] = ["passed", "every cut passed"];
const PARTLY: [&str; 2] = ["partly", "some cuts tried, and they passed"];
const UNTRIED: [&str; 2] = ["untried", "never reached"];

impl Summary {
    /// A web page with a timeline of the cycles by outcome, and each kind of failure with its torn
    /// bytes.
    pub fn to_html(&self) -> String {
        Page(&self.0).to_string()
    }
}

/// Text that stays text.
struct Text<T>(T);

impl<T: Display> Display for Text<T> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        self.0.to_string().chars().try_for_each(|c| match c {
            '<' | '>' | '&' | '"' | '\'' => write!(f, "&#{};", u32::from(c)),
            _ if c.is_control() && c != '\n' => write!(f, "{}", c.escape_default()),
            _ => f.write_char(c),
        })
    }
}

struct Page<'a>(&'a Document);

impl Display for Page<'_> {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        let Document { settings, report, kinds, timeline, .. } = self.0;
        let (class, verdict) = match kinds.len() {
            0 if report.cuts < report.planned || report.cycles == 0 || settings.is_replay() => {
                (PARTLY[0], "No failure in the cuts that were tried".into())
            }
            0 => (PASSED[0], "Every cut passed".into()),
            count => (FAILED[0], format!("{} of failure", counted(count as u64, "kind"))),
        };
        write!(
            f,
            "<!doctype html>\n<html lang=en><meta charset=utf-8>\
             <meta name=viewport content='width=device-width'>\
             <title>Power cuts: {verdict}</title><style>{}</style>\n\
             <h1 class={class}>{verdict}</h1>\n\
             <p class=faint>Power cuts on a twin of the {}, with seed {}, under {} tearing. What a \
             cut does to the data is a model, which has not been compared with a real chip.</p>\n\
             <p>Tried: {}.</p>\n",
            include_str!("page.css"),
            Text(settings.part.to_uppercase()),
            settings.seed,
            Text(settings.policies.join(", ")),
            Text(report),
        )?;
        if let Some(missing) = self.0.missing_shards() {
            writeln!(f, "<p>This is part of a campaign, with {}.</p>", Text(missing))?;
        }
        if !timeline.is_empty() {
            write_timeline(f, timeline)?;
        }
        kinds.iter().try_for_each(|kind| write_kind(f, kind))
    }
}

fn lane_of(tally: &Tally) -> &str {
    tally.instruction.as_deref().unwrap_or("end")
}

fn write_timeline(f: &mut Formatter<'_>, timeline: &[Tally]) -> fmt::Result {
    let width = timeline.len().div_ceil(MOST_COLUMNS);
    let columns = timeline.len().div_ceil(width);
    writeln!(f, "<section><h2>Cycles by outcome</h2><div class=lanes>")?;
    for lane in BTreeSet::from_iter(timeline.iter().map(lane_of)).into_iter().take(MOST_LANES) {
        let view = format!("viewBox='0 0 {columns} 1' preserveAspectRatio=none");
        write!(f, "<b>{}</b><svg {view}>", Text(lane))?;
        for (column, tallies) in timeline.chunks(width).enumerate() {
            let ours = || tallies.iter().filter(|tally| lane_of(tally) == lane);
            let sum = |count: fn(&Tally) -> u64| ours().map(count).fold(0, u64::saturating_add);
            let (planned, tried, failed) =
                (sum(|t| t.planned), sum(|t| t.tried), sum(|t| t.failed));
            let [class, _] = match tried {
                _ if planned == 0 => continue,
                _ if failed > 0 => FAILED,
                0 => UNTRIED,
                _ if tried < planned => PARTLY,
                _ => PASSED,
            };
            let first = column * width + 1;
            let place = match tallies {
                [Tally { address: Some(at), .. }] => format!("cycle {first}, at 0x{at:06X}"),
                [_] => "after the workload".into(),
                _ => format!("cycles {first} to {}", first + tallies.len() - 1),
            };
            write!(
                f,
                "<rect class={class} x={column} width=0.9 height=1><title>{place}: {tried} of \
                 {planned} cuts tried, {failed} failed</title></rect>"
            )?;
        }
        writeln!(f, "</svg>")?;
    }
    let last = timeline.len() - 1;
    write!(
        f,
        "<b></b><p class='axis faint'><span>cycle 1</span><span>cycle {last}</span></p></div><p>"
    )?;
    for [class, words] in [FAILED, PASSED, PARTLY, UNTRIED] {
        write!(f, "<span class='key {class}'>{words}</span> ")?;
    }
    writeln!(f, "</p></section>")
}

fn write_kind(f: &mut Formatter<'_>, kind: &Kind) -> fmt::Result {
    let item = |f: &mut Formatter<'_>, name: &str, text: &dyn Display| {
        writeln!(f, "<dt>{name}</dt><dd>{}</dd>", Text(text))
    };
    writeln!(f, "<section><h2 class=failed>{}</h2><dl>", Text(&kind.cause))?;
    item(f, "Count", &kind.tally())?;
    if kind.reproduced {
        item(f, "Grounds", &kind.grounds())?;
    } else {
        item(f, "In doubt", &NOT_REPRODUCED)?;
    }
    if let Some(step) = &kind.step {
        item(f, "Step", step)?;
    }
    for (run, cut) in RUNS.into_iter().zip(&kind.cuts) {
        if !cut.cycles_before.is_empty() {
            item(f, "Just before", &cut.cycles_before.join("; "))?;
        }
        let headline = Text(cut.text.lines().next().unwrap_or_default());
        write!(f, "<dt>Cut in the {run}</dt><dd>{headline}<pre>")?;
        cut.rows.iter().try_for_each(|row| write_row(f, row))?;
        if cut.more_rows > 0 {
            write!(f, "and {}", counted(cut.more_rows, "more row"))?;
        }
        writeln!(f, "</pre></dd>")?;
    }
    item(f, "The recovery", &kind.recovery)?;
    let token = Text(&kind.token);
    writeln!(f, "<dt>Replay</dt><dd><code>NORTWIN_REPLAY={token}</code></dd></dl></section>")
}

/// A byte after the cut is marked by whether it is new already, still old, or neither.
fn write_row(f: &mut Formatter<'_>, row: &Row) -> fmt::Result {
    fn bytes(hex: &str) -> impl Iterator<Item = &str> {
        (0..).step_by(2).map_while(|at| hex.get(at..at + 2))
    }
    let place = row.place.to_string();
    let spaced = |hex| Text(Vec::from_iter(bytes(hex)).join(" "));
    writeln!(f, "{place:10}  before    {}", spaced(&row.before))?;
    write!(f, "{:10}  intended  {}\n{0:10}  after    ", "", spaced(&row.intended))?;
    for ((after, before), intended) in
        bytes(&row.after).zip(bytes(&row.before)).zip(bytes(&row.intended))
    {
        let [class, words] = match (after == before, after == intended) {
            (true, true) => ["faint", "unchanged"],
            (true, false) => ["old", "still old"],
            (false, true) => ["passed", "already new"],
            (false, false) => ["torn", "torn: neither old nor new"],
        };
        write!(f, " <span class={class} title='{words}'>{}</span>", Text(after))?;
    }
    if bytes(&row.unstable).any(|bits| bits != "00") {
        write!(f, "\n{:10}  unstable  {}", "", spaced(&row.unstable))?;
    }
    writeln!(f)
}

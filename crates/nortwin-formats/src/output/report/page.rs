//! The report's HTML. The findings are plain markup; scripts draw the rest from embedded data.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::fmt::Display;
use std::io::{self, Write};

use nortwin::monitor::Side;
use nortwin::{Finding, Rule, Severity};

use super::{Contents, Group, Listed, state};
use crate::output::findings::heading_of;
use crate::output::rows::{Lane, address_digits, name_width};
use crate::output::summary::{FailedExpect, Summary, Verdict};
use crate::output::words::{Html, counted, grouped, size};

/// The findings of a rule that show before its list is opened.
const SHOWN_PER_RULE: usize = 2;

const STYLE: &str = include_str!("style.css");
const VIEWS: &str = include_str!("views.html");
const SCRIPT: &str = concat!(
    include_str!("shared.js"),
    include_str!("timeline.js"),
    include_str!("table.js"),
    include_str!("map.js"),
);

pub(super) fn write(
    out: &mut impl Write,
    contents: &Contents,
    summary: &Summary,
) -> io::Result<()> {
    writeln!(
        out,
        r#"<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'">
<title>{} · nortwin</title>
<style>{STYLE}</style>"#,
        Html(&contents.title)
    )?;
    write_header(out, &contents.title, summary)?;
    write_findings(out, contents, summary)?;
    out.write_all(VIEWS.as_bytes())?;
    state::write(out, summary)?;
    writeln!(
        out,
        r#"<footer class="faint">nortwin {}. Its rules come from the datasheet, {}, and not from a real chip.</footer>"#,
        env!("CARGO_PKG_VERSION"),
        summary.part.datasheet()
    )?;
    write_data(out, contents, summary)?;
    writeln!(out, "<script>{SCRIPT}</script>\n</html>")
}

fn write_header(out: &mut impl Write, title: &str, summary: &Summary) -> io::Result<()> {
    let (part, title) = (summary.part, Html(title));
    let (size, description) = (size(part.size()), Html(part.description()));
    writeln!(
        out,
        r#"<header><div><h1>{title}</h1><p class="faint">{part} · {size} · {description}</p></div><dl>"#
    )?;
    let mut figure = |label: &str, tone: &str, value: &dyn Display| {
        writeln!(out, r#"<div class="{tone}"><dt>{label}</dt><dd>{value}</dd></div>"#)
    };
    match summary.verdict() {
        Verdict::Passed => figure("Result", "good", &"Passed")?,
        Verdict::Failed => figure("Result", "error", &"Failed")?,
    }
    for (label, severity) in [("Errors", Severity::Error), ("Warnings", Severity::Warning)] {
        let count = summary.of_severity(severity);
        figure(label, if count > 0 { severity.name() } else { "" }, &grouped(count))?;
    }
    figure("Transactions", "", &grouped(summary.transactions))?;
    figure("Elapsed", "", &summary.elapsed)?;
    figure("Busy", "", &summary.busy)?;
    writeln!(out, "</dl></header>")
}

fn write_findings(out: &mut impl Write, contents: &Contents, summary: &Summary) -> io::Result<()> {
    writeln!(
        out,
        r#"<section id="findings"><div class="bar"><h2>Findings</h2><span class="faint">{}</span></div>"#,
        summary.tally()
    )?;
    if contents.groups.is_empty() && summary.failed_expects == 0 {
        writeln!(out, r#"<p class="clean">No findings.</p>"#)?;
    }
    if summary.failed_expects > 0 {
        let heading = counted(summary.failed_expects, "failed expect");
        writeln!(out, r#"<div class="rule error"><h3><b>{heading}</b></h3>"#)?;
        write_folded(out, &summary.first_failed_expects, summary.failed_expects, |out, failed| {
            let FailedExpect { line, message } = failed;
            writeln!(out, "<p>Line {}: {}</p>", line.unwrap_or_default(), Html(message))
        })?;
        writeln!(out, "</div>")?;
    }
    let mut groups: Vec<_> = contents.groups.iter().collect();
    groups.sort_by_key(|&(&(rule, severity, expected), group)| {
        (Side::of(rule), expected, Reverse(severity), group.kept[0].0.time)
    });
    let needs_headings = groups.iter().any(|((rule, ..), _)| Side::of(*rule) != Side::Host);
    let (mut side, mut number) = (None, 0);
    for (key @ (rule, ..), group) in groups {
        if needs_headings && side.replace(Side::of(*rule)) != Some(Side::of(*rule)) {
            writeln!(out, r#"<p class="side">{}</p>"#, heading_of(Side::of(*rule)))?;
        }
        write_group(out, key, group, &mut number)?;
    }
    for remark in summary.remarks.iter().chain(&omissions(contents)) {
        writeln!(out, r#"<p class="remark faint">{}</p>"#, Html(remark))?;
    }
    writeln!(out, "</section>")
}

fn omissions(contents: &Contents) -> Vec<String> {
    let unlisted = [
        (contents.unlisted_transactions, "later transaction"),
        (contents.unlisted_cycles, "later busy period"),
    ];
    let say = |(count, noun)| {
        format!(
            "To keep this file small, the timeline and the list leave out {}. The counts and the \
             map cover the whole run.",
            counted(count, noun)
        )
    };
    unlisted.into_iter().filter(|&(count, _)| count > 0).map(say).collect()
}

fn write_group(
    out: &mut impl Write,
    &(rule, severity, expected): &(Rule, Severity, bool),
    group: &Group,
    number: &mut usize,
) -> io::Result<()> {
    let expected = if expected { "expected by the script · " } else { "" };
    let times = if group.count > 1 { grouped(group.count) + " times · " } else { String::new() };
    let section = Html(&group.kept[0].0.section);
    writeln!(
        out,
        r#"<div class="rule {severity}" data-rule="{rule}" data-severity="{severity}">
<h3><b>{severity}</b> {rule}<small>{expected}{times}{section}</small></h3>"#
    )?;
    write_folded(out, &group.kept, group.count, |out, (Finding { time, message, .. }, row)| {
        *number += 1;
        let (ns, message) = (time.as_ns(), Html(message));
        writeln!(
            out,
            r##"<a class="finding" href="#finding-{number}" data-time="{ns}" data-row="{row}"><time>{time}</time><span>{message}</span></a>"##
        )
    })?;
    writeln!(out, "</div>")
}

/// Writes the first items in the open, and the others in a list that opens.
fn write_folded<W: Write, T>(
    out: &mut W,
    items: &[T],
    total: u64,
    mut write_item: impl FnMut(&mut W, &T) -> io::Result<()>,
) -> io::Result<()> {
    let (shown, folded) = items.split_at(items.len().min(SHOWN_PER_RULE));
    shown.iter().try_for_each(|item| write_item(out, item))?;
    if folded.is_empty() {
        return Ok(());
    }
    let (more, listed) = (total - shown.len() as u64, folded.len() as u64);
    let cut = if listed < more { format!(", of which {listed} are listed") } else { String::new() };
    writeln!(out, "<details><summary>{} more{cut}</summary><div>", grouped(more))?;
    folded.iter().try_for_each(|item| write_item(out, item))?;
    writeln!(out, "</div></details>")
}

#[derive(serde::Serialize)]
struct Data<'a> {
    elapsed: u128,
    endurance: u32,
    address_digits: usize,
    name_width: usize,
    labels: Vec<&'a (String, Lane)>,
    tags: Vec<&'a (String, &'static str)>,
    rows: &'a [Listed],
    listings: &'a BTreeMap<usize, String>,
    cycles: &'a [(u128, u128, usize, bool)],
    pauses: &'a [(u128, u128, usize, bool)],
    /// Runs of like pages: how many, their erases, their programs, and whether protected.
    pages: Vec<(usize, u32, u32, bool)>,
    statistics: Vec<(&'static str, String)>,
}

fn write_data(out: &mut impl Write, contents: &Contents, summary: &Summary) -> io::Result<()> {
    let runs = summary.pages.chunk_by(|a, b| a == b);
    let json = serde_json::to_string(&Data {
        elapsed: summary.elapsed.as_ns(),
        endurance: summary.part.endurance(),
        address_digits: address_digits(summary.part),
        name_width: name_width(summary.part),
        labels: contents.labels.values(),
        tags: contents.tags.values(),
        rows: &contents.rows,
        listings: &contents.listings,
        cycles: &contents.cycles,
        pauses: &contents.pauses,
        pages: runs
            .map(|run| (run.len(), run[0].erases, run[0].programs, run[0].protected))
            .collect(),
        statistics: summary.statistics(),
    })?;
    write!(out, r#"<script id="data" type="application/json">"#)?;
    // Flash contents may spell `</script>`. JSON has a `<` only inside strings.
    for (index, piece) in json.split('<').enumerate() {
        write!(out, "{}{piece}", if index > 0 { "\\u003C" } else { "" })?;
    }
    writeln!(out, "</script>")
}

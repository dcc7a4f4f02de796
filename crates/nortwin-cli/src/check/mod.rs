//! `nortwin check`.

mod extract;
mod input;
mod spool;

use std::ops::ControlFlow;
use std::path::PathBuf;

use nortwin::monitor::{Line, Monitor, Survey};
use nortwin::{PARTS, Part, Rule};
use nortwin_formats::capture::{Capture, Format};

use crate::failure::{Failure, Verdict};
use crate::options::{RuleOptions, part_parser};
use crate::output::words::Hex;
use crate::output::{Console, OutputFile, Outputs, Plan};
use input::{Input, Pass};

#[derive(clap::Args)]
pub(crate) struct Args {
    /// The chip on the bus [default: the one that an RDID in the capture names]
    #[arg(long, value_parser = part_parser(), ignore_case = true)]
    part: Option<&'static Part>,
    /// Print JSON Lines: an object for each chip select, and a summary
    #[arg(long, conflicts_with = "transcript")]
    json: bool,
    /// Print every transaction, and not only the findings
    #[arg(long)]
    transcript: bool,
    /// Write the flash contents that the capture shows; .hex, .srec and .mem leave gaps out
    #[arg(long, value_name = "FILE")]
    extract: Option<PathBuf>,
    /// Write a report to look at in a browser
    #[arg(long, value_name = "FILE.html")]
    report: Option<PathBuf>,
    #[command(flatten)]
    rules: RuleOptions,
    #[command(flatten)]
    input: Input,
}

pub(crate) fn main(args: Args) -> Result<Verdict, Failure> {
    input::hush_fst_panics();
    let path = args.input.path();
    let mut remarks = Vec::new();
    let (part, any_edition) = match args.part {
        Some(part) => (part, false),
        None => identify(&args.input, &mut remarks)?,
    };
    let (capture, progress) = args.input.open(Pass::Check)?;
    let format = capture.format();
    remarks.insert(0, describe(&capture));

    let other_files: Vec<_> = [Some(path), args.report.as_deref()].into_iter().flatten().collect();
    let extract = args.extract.map(|file| OutputFile::create(&file, &other_files)).transpose()?;
    let outputs = Outputs::open(Plan {
        part,
        title: &path.file_name().unwrap_or_default().to_string_lossy(),
        console: match (args.json, args.transcript) {
            (true, _) => Console::Json,
            (_, true) => Console::Transcript,
            _ => Console::Findings,
        },
        vcd: None,
        report: args.report.as_deref(),
        inputs: &[path],
    })?;
    if args.json || args.transcript {
        input::keep_clear_of_stdout(&progress);
    }

    let mut monitor = Monitor::new(part);
    monitor.set_observer(outputs.observer());
    if format == Format::TwinVcd {
        // A script's `wait ready` knows when the cycle ends, with no poll.
        monitor.allow(Rule::UnconfirmedCycle);
    }
    args.rules.allow.iter().for_each(|&rule| monitor.allow(rule));
    args.rules.deny.iter().for_each(|&rule| monitor.deny(rule));
    if any_edition {
        monitor.allow_any_edition();
    }
    let mut written = Ok(());
    let read = capture.read(|records| {
        monitor.feed(records);
        written = outputs.status();
        if written.is_ok() { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
    });
    progress.finish_and_clear();
    read.map_err(|error| Failure::reading(path, error))?;
    written?;

    let conclusion = monitor.finish();
    let stats = conclusion.chip().stats();
    remarks.extend(doubt_about(format, stats.transactions));
    if let Some(file) = extract {
        remarks.extend(extract::write(file, &conclusion)?);
    }
    remarks.iter().for_each(|remark| outputs.remark(remark));
    outputs.finish(conclusion.chip().now(), None)
}

/// Reads as far as the first RDID. Gives the part, and whether it may be another of its editions.
fn identify(input: &Input, remarks: &mut Vec<String>) -> Result<(&'static Part, bool), Failure> {
    let refuse = |why: String| {
        let names: Vec<_> = PARTS.iter().map(|part| part.name()).collect();
        Failure::reading(input.path(), format!("{why}; give --part ({})", names.join(", ")))
    };
    let (capture, _progress) = input.open(Pass::Survey)?;
    let mut survey = Survey::new();
    let read = capture.read(|records| {
        survey.feed(records);
        if survey.part().is_some() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    });
    read.map_err(|error| Failure::reading(input.path(), error))?;

    let part = survey.part().ok_or_else(|| match survey.foreign_id() {
        Some(id) => refuse(format!("RDID gives {}, which is none of our parts", Hex::spaced(&id))),
        None => refuse("no RDID in the capture names the chip".into()),
    })?;
    let (id, is_sure) = (part.jedec_id(), survey.is_edition_known());
    let caveat = if is_sure { "" } else { " Other editions share that ID; --part chooses one." };
    remarks
        .push(format!("RDID gives {}, so the part is taken as {part}.{caveat}", Hex::spaced(&id)));
    Ok((part, !is_sure))
}

fn describe(capture: &Capture) -> String {
    let wired = |&line: &Line| Some(format!("{line} `{}`", capture.channel(line)?));
    let channels: Vec<_> = Line::ALL.iter().filter_map(wired).collect();
    let format = capture.format();
    match (&channels[..], capture.channel(Line::Miso)) {
        ([], _) => format!("Read as a {format}."),
        (_, Some(_)) => format!("Read as a {format}, with {}.", channels.join(", ")),
        (_, None) => format!(
            "Read as a {format}, with {}. Without MISO, nothing is learnt from the chip.",
            channels.join(", ")
        ),
    }
}

/// A clean result from a capture that showed nothing must not pass for a clean bill of health.
fn doubt_about(format: Format, transactions: u64) -> Option<String> {
    let doubt = match (transactions, format) {
        (0, _) => "Chip select never went low, so nothing was checked. Is it the right channel?",
        (1, Format::SaleaePackets) => {
            "All bytes have one packet ID, so chip select does not show. In Logic 2, export the \
             data table instead; in Logic 1, give the analyser its Enable channel."
        }
        _ => return None,
    };
    Some(doubt.into())
}

//! `nortwin check`.

mod extract;
mod input;
mod part;
mod spool;

use std::ops::ControlFlow;
use std::path::PathBuf;

use nortwin::monitor::{Line, Monitor};
use nortwin::{Part, Rule};
use nortwin_formats::capture::{Capture, Format};

use crate::failure::{Failure, Verdict};
use crate::options::RuleOptions;
use crate::output::{Console, OutputFile, Outputs, Plan};
use input::{Input, Pass};

#[derive(clap::Args)]
pub(crate) struct Args {
    /// The chip on the bus, a .toml file that describes it, or `generic` for any maker's [default:
    /// the one that an RDID in the capture names, or else generic]
    #[arg(long, value_parser = part::Parser, ignore_case = true)]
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
    /// Redraw the decoded transactions as a clean waveform
    #[arg(long, value_name = "FILE.vcd")]
    vcd: Option<PathBuf>,
    #[command(flatten)]
    rules: RuleOptions,
    #[command(flatten)]
    input: Input,
}

pub(crate) fn main(args: Args) -> Result<Verdict, Failure> {
    input::hush_fst_panics();
    let path = args.input.path();
    let choice = part::choose(args.part, &args.input)?;
    let part = choice.part;
    let (capture, progress) = args.input.open(Pass::Check)?;
    let format = capture.format();
    let mut remarks = vec![describe(&capture)];
    remarks.extend(choice.remark);

    let other_files = [Some(path), args.report.as_deref(), args.vcd.as_deref()];
    let other_files: Vec<_> = other_files.into_iter().flatten().collect();
    let extract = args.extract.map(|file| OutputFile::create(&file, &other_files)).transpose()?;
    let outputs = Outputs::open(Plan {
        part,
        title: &path.file_name().unwrap_or_default().to_string_lossy(),
        console: match (args.json, args.transcript) {
            (true, _) => Console::Json,
            (_, true) => Console::Transcript,
            _ => Console::Findings,
        },
        vcd: args.vcd.as_deref(),
        report: args.report.as_deref(),
        inputs: &[path],
    })?;
    if args.json || args.transcript {
        input::keep_clear_of_stdout(&progress);
    }

    let mut monitor = Monitor::new(part);
    monitor.set_observer(outputs.observer());
    if matches!(format, Format::Vcd | Format::Fst | Format::TwinVcd) {
        monitor.presume_power_up();
    }
    if format == Format::TwinVcd {
        monitor.trust_edges();
        // A script's `wait ready` knows when the cycle ends with no poll, and its reads have no delay.
        [Rule::UnconfirmedCycle, Rule::Tclqv].into_iter().for_each(|rule| monitor.allow(rule));
    }
    args.rules.allow.iter().for_each(|&rule| monitor.allow(rule));
    args.rules.deny.iter().for_each(|&rule| monitor.deny(rule));
    if choice.may_be_another_edition {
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
    if conclusion.is_q_still() {
        remarks.push("MISO never moved, so nothing shows that a chip was there.".into());
    }
    if let Some(file) = extract {
        remarks.extend(extract::write(file, &conclusion, choice.size)?);
    }
    remarks.iter().for_each(|remark| outputs.remark(remark));
    outputs.finish(conclusion.chip().now(), None)
}

fn describe(capture: &Capture) -> String {
    let wired = |&line: &Line| Some(format!("{line} `{}`", capture.channel(line)?));
    let channels: Vec<_> = Line::ALL.iter().filter_map(wired).collect();
    let format = capture.format();
    if channels.is_empty() {
        return format!("Read as a {format}.");
    }
    let mut text = format!("Read as a {format}, with {}.", channels.join(", "));
    if capture.channel(Line::Miso).is_none() {
        text += " Without MISO, nothing is learnt from the chip.";
    }
    if capture.is_rate_guessed() && matches!(format, Format::Vcd | Format::Fst) {
        text += " It was taken as sampled; if it is a simulator's, give --exact.";
    }
    text
}

//! JSON Lines, as `docs/reference/json.md` describes them.

use std::collections::BTreeMap;
use std::io::{self, BufWriter, Stdout, Write};

use nortwin::monitor::Side;
use nortwin::{Event, Finding, Instruction, Rule, Severity};
use serde::Serialize;

use super::item::{Item, Place};
use super::registers;
use super::rows::lanes_of;
use super::sink::{Error, Sink};
use super::summary::{FailedExpect, Summary};
use super::words::Hex;

/// Goes up only if a field changes its meaning or goes away.
const FORMAT_VERSION: u32 = 1;

#[derive(Serialize)]
#[serde(tag = "type", rename_all = "lowercase")]
enum Line<'a> {
    Transaction {
        start_ns: u128,
        end_ns: u128,
        instruction: Option<&'static str>,
        address: Option<u32>,
        mosi: Hex<'a>,
        miso: Hex<'a>,
        clocks: u64,
        partial: bool,
        ignored: Option<&'static str>,
        #[serde(skip_serializing_if = "Option::is_none")]
        line: Option<u64>,
        findings: Vec<FindingFields<'a>>,
        #[serde(skip_serializing_if = "Option::is_none")]
        lanes: Option<[u8; 3]>,
        #[serde(skip_serializing_if = "<[_]>::is_empty")]
        effects: &'a [String],
    },
    Finding {
        #[serde(flatten)]
        fields: FindingFields<'a>,
        #[serde(skip_serializing_if = "Option::is_none")]
        line: Option<u64>,
    },
    Summary(&'a SummaryFields<'a>),
}

#[derive(Serialize)]
struct FindingFields<'a> {
    rule: &'static str,
    severity: &'static str,
    message: &'a str,
    section: &'a str,
    time_ns: u128,
    side: &'static str,
    expected: bool,
}

#[derive(Serialize)]
struct SummaryFields<'a> {
    transactions: u64,
    errors: u64,
    warnings: u64,
    elapsed_ns: u128,
    busy_ns: u128,
    notes: u64,
    expected_findings: u64,
    failed_expects: u64,
    first_failed_expects: &'a [FailedExpect],
    ignored: u64,
    instructions: BTreeMap<&'static str, u64>,
    page_erases: u64,
    most_worn_page: Option<WornPage>,
    lifetime: Option<Lifetime>,
    max_charge_coulombs: Option<f64>,
    remarks: &'a [String],
    part: &'static str,
    version: u32,
    registers: Option<BTreeMap<&'static str, u8>>,
    suspended: Option<Suspended>,
}

#[derive(Serialize)]
struct Suspended {
    instruction: &'static str,
    address: u32,
}

#[derive(Serialize)]
struct WornPage {
    address: u32,
    erases: u32,
}

#[derive(Serialize)]
struct Lifetime {
    address: u32,
    runs: u32,
    seconds: f64,
}

pub(super) struct Json(BufWriter<Stdout>);

impl Json {
    pub(super) fn new() -> Self {
        Self(BufWriter::with_capacity(1 << 16, io::stdout()))
    }

    fn write(&mut self, line: &Line) -> Result<(), Error> {
        let written = serde_json::to_writer(&mut self.0, line).map_err(io::Error::from);
        written.and_then(|()| self.0.write_all(b"\n")).map_err(Error::Stdout)
    }
}

fn fields<'a>(finding: &'a Finding, place: &Place) -> FindingFields<'a> {
    FindingFields {
        rule: finding.rule.name(),
        severity: finding.severity.name(),
        message: &finding.message,
        section: &finding.section,
        time_ns: finding.time.as_ns(),
        side: Side::of(finding.rule).name(),
        expected: place.expects(finding),
    }
}

impl Sink for Json {
    fn take(&mut self, item: Item, place: &Place) -> Result<(), Error> {
        self.write(&match item {
            Item::Event(Event::Transaction(transaction)) => Line::Transaction {
                start_ns: transaction.start.as_ns(),
                end_ns: transaction.end.as_ns(),
                instruction: transaction.instruction.map(Instruction::name),
                address: transaction.sent_address,
                mosi: Hex::packed(transaction.mosi),
                miso: Hex::packed(transaction.miso),
                clocks: transaction.clocks,
                partial: transaction.partial,
                ignored: transaction.ignored.map(Rule::name),
                line: place.line,
                findings: transaction.findings.iter().map(|each| fields(each, place)).collect(),
                lanes: lanes_of(transaction),
                effects: transaction.effects,
            },
            Item::Event(Event::Finding(finding)) => {
                Line::Finding { fields: fields(finding, place), line: place.line }
            }
            _ => return Ok(()),
        })
    }

    fn flush(&mut self) -> Result<(), Error> {
        self.0.flush().map_err(Error::Stdout)
    }

    fn finish(mut self: Box<Self>, summary: &Summary) -> Result<(), Error> {
        self.write(&Line::Summary(&SummaryFields {
            transactions: summary.transactions,
            errors: summary.of_severity(Severity::Error),
            warnings: summary.of_severity(Severity::Warning),
            elapsed_ns: summary.elapsed.as_ns(),
            busy_ns: summary.busy.as_ns(),
            notes: summary.of_severity(Severity::Note),
            expected_findings: summary.expected_findings,
            failed_expects: summary.failed_expects,
            first_failed_expects: &summary.first_failed_expects,
            ignored: summary.ignored,
            instructions: summary.instructions.iter().map(|(each, &n)| (each.name(), n)).collect(),
            page_erases: summary.page_erases,
            most_worn_page: summary
                .most_worn()
                .map(|(address, erases)| WornPage { address, erases }),
            lifetime: summary.lifetime.map(|lifetime| Lifetime {
                address: lifetime.page,
                runs: lifetime.runs,
                seconds: lifetime.time.as_secs_f64(),
            }),
            max_charge_coulombs: summary.max_charge_coulombs,
            remarks: &summary.remarks,
            part: summary.part.name(),
            version: FORMAT_VERSION,
            registers: summary.registers.map(|all| registers::by_name(summary.part, all).collect()),
            suspended: summary.suspended.as_ref().map(|cycle| Suspended {
                instruction: cycle.instruction.name(),
                address: cycle.address,
            }),
        }))?;
        self.flush()
    }
}

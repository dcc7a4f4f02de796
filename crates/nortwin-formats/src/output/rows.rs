//! Events as the rows that a transcript and a report list, with repeated polls folded.

use std::borrow::Cow;
use std::fmt::Write;

use nortwin::{Action, Event, Finding, Part, Rule, Severity, Space, Time, Transaction};

use super::item::Place;
use super::registers;
use super::words::{Hex, counted, grouped};

/// The most bytes that a row shows in hexadecimal.
const INLINE_BYTES: usize = 16;
/// The most bytes that it shows as text, and that are kept for a longer listing.
const TEXT_BYTES: usize = 32;
const LISTED_BYTES: usize = 256;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, serde::Serialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum Lane {
    Write,
    Read,
    Status,
    Other,
}

#[derive(Clone)]
pub(super) struct Row {
    pub(super) line: Option<u64>,
    pub(super) start: Time,
    pub(super) end: Time,
    pub(super) name: Cow<'static, str>,
    pub(super) lane: Lane,
    pub(super) address: Option<u32>,
    pub(super) text: String,
    /// The first of the data bytes, if `text` could not hold them all.
    pub(super) listing: Vec<u8>,
    /// The transactions that the row stands for: none for a pin, and many for folded polls.
    pub(super) count: u64,
    ignored: Option<Rule>,
    busy: Option<Time>,
    effects: Vec<String>,
    /// Each with whether the script expects it.
    pub(super) findings: Vec<(Finding, bool)>,
    /// The clocks and the answer of a poll that the next may be folded into.
    poll: Option<(u64, Vec<u8>)>,
}

/// Holds the latest row back, since the next event may add to it.
#[derive(Clone)]
pub(super) struct Rows {
    part: &'static Part,
    latest: Option<Row>,
}

impl Rows {
    pub(super) fn new(part: &'static Part) -> Self {
        Self { part, latest: None }
    }

    /// Gives the row that this event shows to be complete.
    pub(super) fn push(&mut self, event: &Event, place: &Place) -> Option<Row> {
        let mark = |finding: &Finding| (finding.clone(), place.expects(finding));
        let row = match (*event, &mut self.latest) {
            (Event::Transaction(poll), Some(row)) if row.is_repeated_by(self.part, poll) => {
                (row.count, row.end) = (row.count + 1, poll.end);
                return None;
            }
            (Event::Transaction(transaction), _) => Row {
                findings: transaction.findings.iter().map(mark).collect(),
                ..Row::of_transaction(self.part, transaction)
            },
            (Event::CycleStarted(cycle), Some(row)) if place.line.is_some() => {
                // Only a script's cycle is sure to last as long as it is due to.
                row.busy = Some(cycle.busy_time());
                return None;
            }
            (Event::Finding(finding), Some(row))
                if row.count == 0 && row.start == finding.time && row.findings.len() < 16 =>
            {
                row.findings.push(mark(finding));
                return None;
            }
            (Event::Finding(finding), _) => {
                Row { findings: vec![mark(finding)], ..Row::at(finding.time, "finding", "") }
            }
            (Event::Pin { time, pin, level, .. }, _) => {
                Row::at(time, "pin", format!("{pin} {level}"))
            }
            (Event::Supply { time, millivolts, .. }, _) => {
                Row::at(time, "supply", format!("{} V", f64::from(millivolts) / 1000.0))
            }
            (Event::CycleSuspended(cycle), _) => Row {
                address: Some(cycle.address),
                ..Row::at(cycle.paused_at?, "suspended", cycle.instruction.name())
            },
            (Event::CycleResumed(cycle), Some(row)) => {
                row.address = Some(cycle.address);
                row.add_text(cycle.instruction.name());
                row.busy = place.line.map(|_| cycle.end - row.end);
                return None;
            }
            _ => return None,
        };
        self.latest.replace(Row { line: place.line, ..row })
    }

    pub(super) fn flush(&mut self) -> Option<Row> {
        self.latest.take()
    }
}

impl Row {
    fn at(time: Time, name: impl Into<Cow<'static, str>>, text: impl Into<String>) -> Self {
        Self {
            line: None,
            start: time,
            end: time,
            name: name.into(),
            lane: Lane::Other,
            address: None,
            text: text.into(),
            listing: Vec::new(),
            count: 0,
            ignored: None,
            busy: None,
            effects: Vec::new(),
            findings: Vec::new(),
            poll: None,
        }
    }

    fn of_transaction(part: &Part, transaction: &Transaction) -> Self {
        let Transaction { start, end, instruction, mosi, miso, clocks, ignored, .. } = *transaction;
        let (address, register) = (transaction.sent_address, register_read_by(part, transaction));
        let name: Cow<_> = match (instruction, mosi.first()) {
            (Some(instruction), _) => instruction.name().into(),
            (None, Some(opcode)) => format!("{opcode:02X}h").into(),
            (None, None) => "select".into(),
        };
        let lane = match instruction {
            _ if register.is_some() => Lane::Status,
            Some(instruction) if instruction.is_read() => Lane::Read,
            Some(instruction) if instruction.needs_write_enable() => Lane::Write,
            _ => Lane::Other,
        };
        let header = transaction.header_len();
        let is_read = matches!(lane, Lane::Read | Lane::Status) && mosi.len() > header;
        let mut row = Self { end, lane, address, ignored, count: 1, ..Self::at(start, name, "") };
        if is_read {
            let answer = miso.get(header..).unwrap_or_default();
            row.text.push_str("→ ");
            match register.filter(|_| ignored.is_none()) {
                Some(number) => show_register(&mut row.text, part, number, answer),
                None => row.show_data(answer),
            }
        } else {
            // An address that is cut short has no column, so it shows as data.
            let address_len = address.map_or(0, |_| transaction.framing.address_len);
            let skipped = usize::from(address_len) + usize::from(!transaction.is_continued);
            row.show_data(mosi.get(skipped..).unwrap_or_default());
        }
        let lanes = lanes_of(transaction);
        if transaction.stray_clocks != 0 {
            let unit = if lanes.is_some() { "clock" } else { "bit" };
            row.add_text(&format!("+ {}", counted(transaction.stray_clocks.into(), unit)));
        }
        if let Some([opcode, header, data]) = lanes {
            row.add_text(&format!("({opcode}-{header}-{data})"));
        }
        row.effects = transaction.effects.to_vec();
        if transaction.partial {
            row.add_text("(cut off by the capture)");
        }
        row.poll = is_plain_poll(part, transaction).then(|| (clocks, miso.to_vec()));
        row
    }

    fn is_repeated_by(&self, part: &Part, next: &Transaction) -> bool {
        // What MISO reads during the opcode is noise on a real bus.
        let same = |(clocks, miso): &(u64, Vec<u8>)| {
            *clocks == next.clocks && miso.get(1..) == next.miso.get(1..)
        };
        is_plain_poll(part, next)
            && next.instruction.is_some_and(|it| it.name() == self.name)
            && self.ignored == next.ignored
            && self.poll.as_ref().is_some_and(same)
    }

    fn show_data(&mut self, data: &[u8]) {
        if !show_bytes(&mut self.text, data) {
            self.listing = data[..data.len().min(LISTED_BYTES)].to_vec();
        }
    }

    fn add_text(&mut self, text: &str) {
        let gap = if self.text.is_empty() { "" } else { " " };
        self.text = format!("{}{gap}{text}", self.text);
    }

    /// What came of it: `busy 25 µs`, or `ignored`, with the rules that it broke.
    pub(super) fn outcome(&self) -> String {
        let mut rules: Vec<_> = self.findings.iter().map(|(finding, _)| finding.rule).collect();
        rules.extend(self.ignored);
        rules.sort();
        rules.dedup();
        let busy = self.busy.filter(|_| self.ignored.is_none()).map(|busy| format!("busy {busy}"));
        let words = busy.iter().chain(&self.effects).map(String::as_str);
        let words: Vec<_> = words.chain(rules.iter().map(|rule| rule.name())).collect();
        match self.ignored {
            // A real chip would not have ignored it.
            None | Some(Rule::NotModelled) => words.join(", "),
            Some(_) => format!("ignored: {}", words.join(", ")),
        }
    }

    pub(super) fn severity(&self) -> Option<Severity> {
        self.findings.iter().map(|(finding, _)| finding.severity).max()
    }
}

/// The hexadecimal digits in which a part's addresses are shown.
pub(super) fn address_digits(part: &Part) -> usize {
    if part.size() > 1 << 24 { 8 } else { 6 }
}

/// The characters in the longest name that a row may have.
pub(super) fn name_width(part: &Part) -> usize {
    part.instructions().map(|each| each.name().len()).fold("suspended".len(), usize::max)
}

/// The lanes of the opcode, the address and the data, unless all are on one. A read that is
/// continued has none for its opcode.
pub(super) fn lanes_of(transaction: &Transaction) -> Option<[u8; 3]> {
    let (framing, opcode) = (transaction.framing, u8::from(!transaction.is_continued));
    (!framing.is_plain())
        .then(|| [opcode, framing.header_lanes.count(), framing.data_lanes.count()])
}

/// The number of the register that a transaction reads, if it reads one.
pub(super) fn register_read_by(part: &Part, transaction: &Transaction) -> Option<u8> {
    match part.command(transaction.instruction?)?.action {
        Action::Read(Space::Register(number)) => Some(number),
        _ => None,
    }
}

fn is_plain_poll(part: &Part, transaction: &Transaction) -> bool {
    register_read_by(part, transaction).is_some()
        && transaction.findings.is_empty()
        && !transaction.partial
        && transaction.miso.len() <= LISTED_BYTES
}

/// Says whether it showed them all.
fn show_bytes(text: &mut String, bytes: &[u8]) -> bool {
    let len = grouped(bytes.len() as u64);
    if bytes.len() > 4 && bytes.iter().all(|&byte| byte == bytes[0]) {
        let _ = write!(text, "{:02X} ×{len}", bytes[0]);
        return true;
    }
    let is_text = (4..=TEXT_BYTES).contains(&bytes.len())
        && bytes.iter().all(|byte| (b' '..=b'~').contains(byte));
    let shown = if is_text {
        4
    } else if bytes.len() > INLINE_BYTES {
        8
    } else {
        INLINE_BYTES
    };
    let (head, rest) = bytes.split_at(bytes.len().min(shown));
    let _ = write!(text, "{}{}", Hex::spaced(head), if rest.is_empty() { "" } else { " …" });
    if is_text {
        let _ = write!(text, " {:?}", String::from_utf8_lossy(bytes));
    } else if !rest.is_empty() {
        let _ = write!(text, " {len} bytes");
    }
    is_text || rest.is_empty()
}

/// One RDSR may read the register many times over, and see it change.
fn show_register(text: &mut String, part: &Part, number: u8, answer: &[u8]) {
    let mut runs = answer.chunk_by(|a, b| a == b);
    for (index, run) in runs.by_ref().take(4).enumerate() {
        text.push_str(if index > 0 { ", then " } else { "" });
        registers::show(text, part, number, run[0]);
        if run.len() > 1 {
            let _ = write!(text, " ({} bytes)", grouped(run.len() as u64));
        }
    }
    if runs.next().is_some() {
        text.push_str(" …");
    }
}

//! A line for each transaction, with its findings under it.

use std::io::{self, Write};

use anstyle::{AnsiColor, Style};
use nortwin::{Part, Severity};

use super::console::{BOLD, FAINT, Screen, style_of};
use super::findings::{Novelty, Seen};
use super::item::{Item, Place};
use super::rows::{Lane, Row, Rows, address_digits, name_width};
use super::sink::{Error, Sink};
use super::summary::Summary;
use super::words::{Hex, ascii, grouped, printable};

/// Where findings and listings start: under the time.
const INDENT: usize = 8;

pub(super) struct Transcript {
    screen: Screen,
    rows: Rows,
    /// Apart, so that an expected finding never hides the same one where it is a surprise.
    unexpected_and_expected: [Seen; 2],
    has_header: bool,
    name_width: usize,
    address_digits: usize,
}

impl Transcript {
    pub(super) fn new(screen: Screen, part: &'static Part) -> Self {
        let rows = Rows::new(part);
        Self {
            screen,
            rows,
            unexpected_and_expected: Default::default(),
            has_header: false,
            name_width: name_width(part),
            address_digits: address_digits(part),
        }
    }

    fn show(&mut self, item: Item, place: &Place) -> io::Result<()> {
        match item {
            Item::Event(event) => self.rows.push(event, place).map_or(Ok(()), |row| self.row(&row)),
            Item::Heading(text) => {
                self.last_row()?;
                let gap = if self.has_header { "\n" } else { "" };
                self.header(true)?;
                self.screen.paragraph((BOLD, &format!("{gap}# {}", printable(text))), "", 0)
            }
            Item::FailedExpect(message) => {
                self.last_row()?;
                let lead =
                    format!("{:INDENT$}line {} failed: ", "", place.line.unwrap_or_default());
                self.screen.paragraph((style_of(Severity::Error), &lead), message, INDENT + 2)
            }
        }
    }

    fn header(&mut self, has_lines: bool) -> io::Result<()> {
        if std::mem::replace(&mut self.has_header, true) {
            return Ok(());
        }
        let line = if has_lines { "line" } else { "" };
        let (name, address) = (self.name_width, self.address_digits + 2);
        let header =
            format!("{line:>6}    time (ms)  {:name$}  {:address$}  data", "what", "address");
        self.screen.paragraph((FAINT, &header), "", 0)
    }

    fn last_row(&mut self) -> io::Result<()> {
        self.rows.flush().map_or(Ok(()), |row| self.row(&row))
    }

    fn row(&mut self, row: &Row) -> io::Result<()> {
        self.header(row.line.is_some())?;
        let [faint, kind, verdict] =
            [FAINT, lane_style(row.lane), row.severity().map_or(FAINT, style_of)]
                .map(|style| self.screen.style(style));
        let line = row.line.map(|line| line.to_string()).unwrap_or_default();
        let tenths_of_us = row.start.as_ns() / 100;
        let (ms, fraction) = (tenths_of_us / 10_000, tenths_of_us % 10_000);
        let (name, digits) = (self.name_width, self.address_digits);
        let address = match row.address {
            Some(address) => format!("0x{address:0digits$X}"),
            None => " ".repeat(digits + 2),
        };
        let mut text = format!(
            "{faint}{line:>6} {ms:>7}.{fraction:04}{faint:#}  {kind}{:name$}{kind:#}  {address}  {}",
            row.name, row.text
        );
        if row.count > 1 {
            text += &format!("  {faint}×{}{faint:#}", grouped(row.count));
        }
        let outcome = row.outcome();
        if !outcome.is_empty() {
            let gap = if row.text.is_empty() { "" } else { "  " };
            text += &format!("{gap}{verdict}{outcome}{verdict:#}");
        }
        writeln!(self.screen.out, "{}", text.trim_end())?;
        // What was sent is in the script already.
        if row.lane == Lane::Read {
            self.listing(row)?;
        }
        for (finding, expected) in &row.findings {
            if self.unexpected_and_expected[usize::from(*expected)].add(finding) == Novelty::New {
                self.screen.finding(finding, *expected, "", INDENT)?;
            }
        }
        Ok(())
    }

    fn listing(&mut self, row: &Row) -> io::Result<()> {
        let faint = self.screen.style(FAINT);
        for (offset, bytes) in (0..).step_by(16).zip(row.listing.chunks(16)) {
            let (hex, text) = (Hex::spaced(bytes).to_string(), ascii(bytes));
            writeln!(
                self.screen.out,
                "{:INDENT$}{faint}+{offset:02X}{faint:#}  {hex:<47}  {faint}{text}{faint:#}",
                ""
            )?;
        }
        Ok(())
    }
}

fn lane_style(lane: Lane) -> Style {
    match lane {
        Lane::Write => AnsiColor::Magenta.on_default().bold(),
        Lane::Read => AnsiColor::Blue.on_default().bold(),
        Lane::Status => Style::new(),
        Lane::Other => AnsiColor::Cyan.on_default(),
    }
}

impl Sink for Transcript {
    fn take(&mut self, item: Item, place: &Place) -> Result<(), Error> {
        self.show(item, place).map_err(Error::Stdout)
    }

    fn flush(&mut self) -> Result<(), Error> {
        self.last_row().and_then(|()| self.screen.out.flush()).map_err(Error::Stdout)
    }

    fn finish(mut self: Box<Self>, summary: &Summary) -> Result<(), Error> {
        self.flush()?;
        let gap = if self.has_header { writeln!(self.screen.out) } else { Ok(()) };
        gap.and_then(|()| self.screen.summary(summary)).map_err(Error::Stdout)
    }
}

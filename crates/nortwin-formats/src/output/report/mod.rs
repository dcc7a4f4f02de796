//! `--report`: one HTML file that needs no network, and whose size is bounded.

mod page;
mod periods;
mod state;

use std::collections::{BTreeMap, HashMap};
use std::hash::Hash;
use std::io::{self, Write};

use nortwin::{Event, Finding, Part, Rule, Severity, Time};

use self::periods::{Period, Periods};
use super::item::{Item, Place};
use super::rows::{Lane, Row, Rows};
use super::sink::{Destination, Error, Sink};
use super::summary::Summary;
use super::words::{Hex, counted};

/// Enough for flashrom's rewrite of a whole M25P64, which takes four rows a page.
const MAX_ROWS: usize = 200_000;
const MAX_CYCLES: usize = 100_000;
/// The data bytes that are kept, in all, beyond those in the rows' own text.
const MAX_LISTED_BYTES: usize = 1 << 20;
/// These keep their rows even past `MAX_ROWS`.
const MAX_FINDINGS_PER_RULE: usize = 100;

/// As the page's script reads it: start, length, label, address, transactions, text and tag.
#[derive(Clone, serde::Serialize)]
struct Listed(u128, u128, usize, Option<u32>, u64, String, usize);

/// The findings of one rule, at one severity, that were or were not expected.
#[derive(Clone, Default)]
struct Group {
    count: u64,
    /// Each with its row.
    kept: Vec<(Finding, usize)>,
}

/// Gives each different value a number, so that the file holds it once.
#[derive(Clone)]
struct Table<T>(HashMap<T, usize>);

impl<T: Eq + Hash> Table<T> {
    fn number(&mut self, value: T) -> usize {
        let next = self.0.len();
        *self.0.entry(value).or_insert(next)
    }

    fn values(&self) -> Vec<&T> {
        let mut numbered: Vec<_> = self.0.iter().collect();
        numbered.sort_by_key(|(_, number)| **number);
        numbered.into_iter().map(|(value, _)| value).collect()
    }
}

/// All that the page shows, but for the summary.
#[derive(Clone)]
struct Contents {
    title: String,
    rows: Vec<Listed>,
    /// By row, in hexadecimal.
    listings: BTreeMap<usize, String>,
    listed_bytes: usize,
    /// Start, length, label, and whether it was cut short.
    cycles: Vec<(u128, u128, usize, bool)>,
    /// The same of each suspension.
    pauses: Vec<(u128, u128, usize, bool)>,
    labels: Table<(String, Lane)>,
    /// A row's outcome and its severity.
    tags: Table<(String, &'static str)>,
    groups: BTreeMap<(Rule, Severity, bool), Group>,
    /// The start, the end and the transactions of the rows that have been left out since the last.
    gap: Option<(Time, Time, u64)>,
    unlisted_transactions: u64,
    unlisted_cycles: u64,
}

impl Contents {
    fn add_row(&mut self, row: Row) {
        let index = self.rows.len() + usize::from(self.gap.is_some());
        let mut is_wanted = self.rows.len() < MAX_ROWS;
        for (finding, expected) in &row.findings {
            let group = self.groups.entry((finding.rule, finding.severity, *expected)).or_default();
            group.count += 1;
            if group.kept.len() < MAX_FINDINGS_PER_RULE {
                group.kept.push((finding.clone(), index));
                is_wanted = true;
            }
        }
        if !is_wanted {
            let (start, _, count) = self.gap.unwrap_or((row.start, row.end, 0));
            self.gap = Some((start, row.end, count + row.count));
            self.unlisted_transactions += row.count;
            return;
        }
        self.close_gap();
        if !row.listing.is_empty() && self.listed_bytes < MAX_LISTED_BYTES {
            self.listed_bytes += row.listing.len();
            self.listings.insert(index, Hex::packed(&row.listing).to_string());
        }
        let tag = self.tags.number((row.outcome(), row.severity().map_or("", Severity::name)));
        let label = self.labels.number((row.name.into_owned(), row.lane));
        let (start, length) = (row.start.as_ns(), (row.end - row.start).as_ns());
        self.rows.push(Listed(start, length, label, row.address, row.count, row.text, tag));
    }

    fn close_gap(&mut self) {
        if let Some((start, end, count)) = self.gap.take() {
            let label = self.labels.number(("unlisted".into(), Lane::Other));
            let text = counted(count, "transaction");
            let tag = self.tags.number((String::new(), ""));
            self.rows.push(Listed(start.as_ns(), (end - start).as_ns(), label, None, 0, text, tag));
        }
    }

    fn add_period(&mut self, period: Period) {
        let list = if period.is_suspended { &mut self.pauses } else { &mut self.cycles };
        if list.len() == MAX_CYCLES {
            self.unlisted_cycles += u64::from(!period.is_suspended);
            return;
        }
        let label = self.labels.number((period.instruction.name().into(), Lane::Write));
        let length = (period.end - period.start).as_ns();
        list.push((period.start.as_ns(), length, label, period.is_cut_short));
    }
}

/// A report that is still growing.
#[derive(Clone)]
pub(super) struct Draft {
    rows: Rows,
    periods: Periods,
    contents: Contents,
}

impl Draft {
    pub(super) fn new(title: &str, part: &'static Part) -> Self {
        let contents = Contents {
            title: title.into(),
            rows: Vec::new(),
            listings: BTreeMap::new(),
            listed_bytes: 0,
            cycles: Vec::new(),
            pauses: Vec::new(),
            labels: Table(HashMap::new()),
            tags: Table(HashMap::new()),
            groups: BTreeMap::new(),
            gap: None,
            unlisted_transactions: 0,
            unlisted_cycles: 0,
        };
        Self { rows: Rows::new(part), periods: Periods::default(), contents }
    }

    pub(super) fn add(&mut self, event: &Event, place: &Place) {
        if let Some(period) = self.periods.push(event) {
            self.contents.add_period(period);
        }
        if let Some(row) = self.rows.push(event, place) {
            self.contents.add_row(row);
        }
    }

    pub(super) fn write(self, out: &mut impl Write, summary: &Summary) -> io::Result<()> {
        let Self { mut rows, periods, mut contents } = self;
        if let Some(row) = rows.flush() {
            contents.add_row(row);
        }
        contents.close_gap();
        periods.close(summary.elapsed).for_each(|period| contents.add_period(period));
        page::write(out, &contents, summary)
    }
}

pub(super) struct Report<F> {
    file: F,
    draft: Draft,
}

impl<F> Report<F> {
    pub(super) fn new(file: F, title: &str, part: &'static Part) -> Self {
        Self { file, draft: Draft::new(title, part) }
    }
}

impl<F: Destination> Sink for Report<F> {
    fn take(&mut self, item: Item, place: &Place) -> Result<(), Error> {
        if let Item::Event(event) = item {
            self.draft.add(event, place);
        }
        Ok(())
    }

    fn finish(self: Box<Self>, summary: &Summary) -> Result<(), Error> {
        let Self { mut file, draft } = *self;
        draft.write(&mut file, summary).map_err(|error| Error::writing(file.path(), error))?;
        file.commit()
    }
}

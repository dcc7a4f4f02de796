//! Draws what an analyser would see of a host and a chip.

use std::sync::{Arc, Mutex};

use nortwin::monitor::{Conclusion, Levels, Line, Monitor, Record};
use nortwin::{Event, Part, Time};

pub(crate) const US: u64 = 1000;
pub(crate) const MS: u64 = 1000 * US;

pub(crate) struct Bench {
    pub(crate) records: Vec<Record>,
    pub(crate) now_ns: u64,
    pub(crate) mode: u8,
    pub(crate) half_period_ns: u64,
    /// How long after its clock edge the data changes.
    pub(crate) delay_ns: u64,
    pub(crate) gap_ns: u64,
    pub(crate) data_lines: (Line, Line),
    levels: Levels,
}

pub(crate) fn hex(text: &str) -> Vec<u8> {
    text.split_whitespace().map(|byte| u8::from_str_radix(byte, 16).unwrap()).collect()
}

/// MOSI and MISO of a transaction that is written as what the host sends, `>`, and what the chip
/// then answers.
pub(crate) fn lines_of(transaction: &str) -> (Vec<u8>, Vec<u8>) {
    let (sent, answer) = transaction.split_once('>').unwrap_or((transaction, ""));
    let (sent, answer) = (hex(sent), hex(answer));
    let miso = [vec![0xFF; sent.len()], answer.clone()].concat();
    ([sent, vec![0; answer.len()]].concat(), miso)
}

impl Bench {
    pub(crate) fn new() -> Self {
        Self::in_mode(0, &[])
    }

    /// At 10 MHz, with these control lines probed and at these levels.
    pub(crate) fn in_mode(mode: u8, controls: &[(Line, bool)]) -> Self {
        let bus =
            [(Line::Cs, true), (Line::Clk, mode >= 2), (Line::Mosi, false), (Line::Miso, true)];
        let add = |levels: Levels, &(line, high)| levels.with(line, high);
        let levels = bus.iter().chain(controls).fold(Levels::default(), add);
        Self {
            records: vec![Record::Levels(Time::ZERO, levels)],
            now_ns: 1000,
            mode,
            half_period_ns: 50,
            delay_ns: 0,
            gap_ns: 1000,
            data_lines: (Line::Mosi, Line::Miso),
            levels,
        }
    }

    pub(crate) fn set(&mut self, line: Line, high: bool) -> &mut Self {
        self.levels = self.levels.with(line, high);
        let time = Time::from_ns(self.now_ns);
        self.records.pop_if(|last| matches!(last, Record::Levels(then, _) if *then == time));
        self.records.push(Record::Levels(time, self.levels));
        self
    }

    pub(crate) fn wait(&mut self, ns: u64) -> &mut Self {
        self.now_ns += ns;
        self
    }

    pub(crate) fn clock(&mut self, mosi: bool, miso: bool) -> &mut Self {
        let (half, delay, (host, chip)) = (self.half_period_ns, self.delay_ns, self.data_lines);
        let sampling_level = matches!(self.mode, 0 | 3);
        self.set(Line::Clk, !sampling_level).wait(delay).set(host, mosi).set(chip, miso);
        self.wait(half - delay).set(Line::Clk, sampling_level).wait(half)
    }

    pub(crate) fn shift(&mut self, mosi: &[u8], miso: &[u8]) -> &mut Self {
        for (mosi, miso) in mosi.iter().zip(miso) {
            for bit in (0..8).rev() {
                self.clock(mosi >> bit & 1 == 1, miso >> bit & 1 == 1);
            }
        }
        self
    }

    pub(crate) fn select(&mut self) -> &mut Self {
        self.set(Line::Cs, false).wait(50)
    }

    pub(crate) fn deselect(&mut self) -> &mut Self {
        let (idle, gap, chip) = (self.mode >= 2, self.gap_ns, self.data_lines.1);
        self.set(Line::Clk, idle).wait(50).set(Line::Cs, true).set(chip, true).wait(gap)
    }

    /// Transactions between `;`, each as `lines_of` takes it.
    pub(crate) fn spi(&mut self, transactions: &str) -> &mut Self {
        for transaction in transactions.split(';') {
            let (mosi, miso) = lines_of(transaction);
            self.select().shift(&mosi, &miso).deselect();
        }
        self
    }

    /// Keeps only what an analyser with this period would have seen.
    pub(crate) fn sampled(&mut self, period_ns: u64) -> &mut Self {
        let period = u128::from(period_ns) * 1000;
        let mut sampled = vec![Record::Resolution(Time::from_ps(period))];
        for record in &self.records {
            let Record::Levels(time, levels) = *record else { continue };
            let time = Time::from_ps(time.as_ps().next_multiple_of(period));
            sampled.pop_if(|last| matches!(last, Record::Levels(then, _) if *then == time));
            sampled.push(Record::Levels(time, levels));
        }
        self.records = sampled;
        self
    }

    pub(crate) fn check(&self, part: &'static Part) -> Checked {
        check(part, &self.records)
    }
}

pub(crate) struct Checked {
    pub(crate) conclusion: Conclusion,
    /// MOSI, and whether the transaction is partial.
    pub(crate) transactions: Vec<(Vec<u8>, bool)>,
    /// When each of those began.
    pub(crate) starts: Vec<Time>,
    pub(crate) cycle_lengths: Vec<Time>,
}

pub(crate) fn check(part: &'static Part, records: &[Record]) -> Checked {
    let seen = Arc::new(Mutex::new((Vec::new(), Vec::new())));
    let (mut monitor, shared) = (Monitor::new(part), Arc::clone(&seen));
    monitor.set_observer(move |event| match event {
        Event::Transaction(it) => {
            shared.lock().unwrap().0.push(((it.mosi.to_vec(), it.partial), it.start))
        }
        Event::CycleEnded(cycle) => shared.lock().unwrap().1.push(cycle.end - cycle.start),
        _ => {}
    });
    monitor.feed(records);
    let conclusion = monitor.finish();
    let (heard, cycle_lengths) = seen.lock().unwrap().clone();
    let (transactions, starts) = heard.into_iter().unzip();
    Checked { conclusion, transactions, starts, cycle_lengths }
}

impl Checked {
    /// The rules of all findings, notes too, in order.
    #[track_caller]
    pub(crate) fn finds(&self, rules: &[&str]) -> &Self {
        let findings = self.conclusion.chip().findings();
        let found: Vec<_> = findings.iter().map(|finding| finding.rule.name()).collect();
        assert_eq!(found, rules, "\n{findings}");
        self
    }

    #[track_caller]
    pub(crate) fn says(&self, words: &str) -> &Self {
        let findings = self.conclusion.chip().findings().to_string();
        assert!(findings.contains(words), "{findings}");
        self
    }
}

/// `PROPTEST_CASES` asks for a longer run.
pub(crate) fn seeded(cases: u32) -> proptest::prelude::ProptestConfig {
    let asked = std::env::var("PROPTEST_CASES").ok().and_then(|cases| cases.parse().ok());
    proptest::prelude::ProptestConfig {
        cases: asked.unwrap_or(cases),
        rng_seed: proptest::test_runner::RngSeed::Fixed(1),
        failure_persistence: None,
        ..Default::default()
    }
}

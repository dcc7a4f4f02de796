//! The twin stands in for the real chip, in a state that the monitor is not told.

use std::fmt;

use nortwin::monitor::Side;
use nortwin::{Chip, PARTS, Rule, Severity, Time, Timing};
use proptest::prelude::*;

use crate::bench::{Bench, MS, US};

#[derive(Clone)]
enum Action {
    Spi(Vec<u8>, usize),
    Wait(u64),
    PollUntilReady,
}

impl fmt::Debug for Action {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Spi(sent, read) => f.write_str(&format!("{sent:02X?} and read {read}")),
            Self::Wait(ns) => write!(f, "wait {}", Time::from_ns(*ns)),
            Self::PollUntilReady => write!(f, "poll until ready"),
        }
    }
}

fn actions() -> impl Strategy<Value = Vec<Action>> {
    let address = || (prop::sample::select(&[0_u8, 0x0F, 0xFF][..]), 0_u8..2, 0_u8..4);
    let with_address = |opcodes: &'static [u8], data_len: std::ops::Range<usize>, read: usize| {
        (prop::sample::select(opcodes), address(), prop::collection::vec(any::<u8>(), data_len))
            .prop_map(move |(opcode, (sector, page, byte), data)| {
                Action::Spi([vec![opcode, sector, page, byte], data].concat(), read)
            })
    };
    let plain = |opcodes: &'static [u8], read| {
        prop::sample::select(opcodes).prop_map(move |opcode| Action::Spi(vec![opcode], read))
    };
    let waits = &[5 * US, 40 * US, 2 * MS, 8 * MS, 60 * MS, 6000 * MS][..];
    let action = prop_oneof![
        8 => plain(&[0x06], 0),
        1 => plain(&[0x04, 0xB9, 0xAB, 0xAB, 0x60], 0),
        4 => plain(&[0x05], 1),
        1 => plain(&[0x9F], 3),
        1 => any::<u8>().prop_map(|status| Action::Spi(vec![0x01, status], 0)),
        4 => with_address(&[0x02, 0x02, 0x0A], 1..4, 0),
        2 => with_address(&[0xDB, 0x20, 0xD8], 0..1, 0),
        1 => with_address(&[0xE5], 1..2, 0),
        1 => with_address(&[0xE8], 0..1, 1),
        5 => with_address(&[0x03], 0..1, 4),
        4 => prop::sample::select(waits).prop_map(Action::Wait),
        4 => Just(Action::PollUntilReady),
    ];
    prop::collection::vec(action, 1..60)
}

fn perform(chip: &mut Chip, bench: &mut Bench, action: &Action) {
    match action {
        Action::Spi(sent, read) => {
            let mosi = [&sent[..], &vec![0; *read]].concat();
            let mut miso = mosi.clone();
            // The chip's clock is the bench's, and so it keeps the bench's time.
            chip.advance_to(Time::from_ns(bench.now_ns));
            chip.select();
            chip.advance(Time::from_ns(50));
            chip.transfer(&mosi, &mut miso);
            chip.advance(Time::from_ns(50));
            chip.deselect();
            bench.select().shift(&mosi, &miso).deselect();
        }
        Action::Wait(ns) => _ = bench.wait(*ns),
        Action::PollUntilReady => {
            perform(chip, bench, &Action::Spi(vec![0x05], 1));
            let ready = chip.busy_until().map_or(0, |end| end.as_ns() as u64);
            bench.now_ns = bench.now_ns.max(ready);
            perform(chip, bench, &Action::Spi(vec![0x05], 1));
        }
    }
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 128,
        rng_seed: proptest::test_runner::RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    /// Whatever a host does, and whatever it did before the capture began.
    #[test]
    fn a_sound_chip_is_never_blamed_and_a_sound_host_neither(
        part in prop::sample::select(&PARTS[..8]),
        (slow, early_wel, pulled_up) in any::<(bool, bool, bool)>(),
        before in actions(),
        captured in actions(),
    ) {
        let timing = if slow { Timing::Max } else { Timing::Typical };
        let builder = Chip::builder(part).timing(timing).early_wel(early_wel);
        let mut chip = builder.undriven(if pulled_up { 0xFF } else { 0 }).build();
        chip.set_clock_hz(10_000_000).unwrap();
        chip.load(0, b"not blank").unwrap();
        let mut bench = Bench::new();
        before.iter().for_each(|action| perform(&mut chip, &mut bench, action));
        bench.records.truncate(1);
        chip.take_findings();
        // A host that writes blindly is taken to know that the chip is listening.
        if chip.is_asleep() {
            perform(&mut chip, bench.wait(5 * US), &Action::Spi(vec![0xAB], 0));
        }
        bench.wait(30 * US);
        if chip.busy_until().is_some() {
            perform(&mut chip, &mut bench, &Action::Spi(vec![0x05], 1));
        }
        captured.iter().for_each(|action| perform(&mut chip, &mut bench, action));

        let conclusion = bench.check(part).conclusion;
        let (found, real) = (conclusion.chip().findings(), chip.findings());
        for finding in found.iter().filter(|finding| finding.severity > Severity::Note) {
            // A capture that shows nothing cannot be told from one of a dead chip.
            if finding.rule == Rule::NothingDecoded || finding.rule == Rule::NoAnswer && conclusion.is_q_still() {
                continue;
            }
            prop_assert_eq!(Side::of(finding.rule), Side::Host, "{}", finding);
            // An instruction that a chip ignored for one reason may have had a second fault.
            let is_real = real.count(finding.rule) + real.count(Rule::LockedDown) + real.errors() > 0;
            prop_assert!(is_real, "{}\nand really:\n{}", finding, real);
        }
        if real.count(Rule::Busy) + real.count(Rule::Asleep) + real.count(Rule::Protected) == 0 {
            chip.wait_ready();
            let (image, extracted) = (chip.image(), conclusion.chip().image());
            for range in conclusion.known().into_iter().map(|r| r.start as usize..r.end as usize) {
                prop_assert!(image[range.clone()] == extracted[range.clone()], "{:X?}", range);
            }
        }
    }
}

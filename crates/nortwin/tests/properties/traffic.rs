//! Random traffic that is near enough to right for the chip to act on much of it.

use std::sync::mpsc::{Receiver, channel};

use nortwin::{Chip, Cycle, Event, Finding, Lanes, Level, PARTS, Part, Pin, Rule, Tearing, Time};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;

#[derive(Clone, Debug)]
pub(crate) enum Step {
    /// One chip select: whole bytes, and then stray clocks with D low.
    Spi(Vec<u8>, u8),
    Wait(Time),
    Ready,
    /// A pin that the part lacks is left out.
    Pin(Pin, Level),
    PowerCycle,
}

pub(crate) fn part() -> impl Strategy<Value = &'static Part> {
    select(PARTS)
}

/// The two lowest and two highest sectors of every part, and the edges of their blocks.
fn address() -> impl Strategy<Value = [u8; 3]> {
    let low = prop_oneof![Just(0x00), Just(0xFF), any::<u8>()];
    (select(&[0x00, 0x01, 0xFE, 0xFF]), select(&[0x00, 0x10, 0xFF]), low).prop_map(Into::into)
}

fn addressed(
    opcodes: &'static [u8],
    data: impl Strategy<Value = Vec<u8>>,
) -> impl Strategy<Value = Vec<u8>> {
    (select(opcodes), address(), data)
        .prop_map(|(opcode, at, data)| [&[opcode][..], &at, &data].concat())
}

/// A host on one lane draws other findings at the pins, where its idle lines are seen to float.
#[expect(clippy::ptr_arg, reason = "it is a filter of vectors")]
fn is_on_one_lane(bytes: &Vec<u8>) -> bool {
    let rows = PARTS.iter().filter_map(|part| part.command_for(*bytes.first()?));
    rows.into_iter().all(|row| row.data_lanes == Lanes::One)
}

fn instruction() -> impl Strategy<Value = Vec<u8>> {
    let data = || prop_oneof![4 => vec(any::<u8>(), 1..6), 1 => vec(any::<u8>(), 250..270)];
    let lock =
        select(&[0x00, 0x01, 0x02, 0x03, 0x80, 0x84, 0x88, 0x8C]).prop_map(|bits| vec![bits]);
    prop_oneof![
        6 => addressed(&[0x02, 0x0A], data()),
        4 => addressed(&[0x03, 0x0B, 0xE8], data()),
        3 => addressed(&[0xDB, 0x20, 0xD8], Just(vec![])),
        2 => addressed(&[0xE5], lock),
        2 => select(&[0x00, 0x04, 0x80, 0x88, 0x1C]).prop_map(|status| vec![0x01, status]),
        3 => (select(&[0x05, 0x9F]), 0..70usize).prop_map(|(opcode, len)| vec![opcode; 1 + len]),
        3 => select(&[0x04, 0xAB, 0xAB, 0xB9, 0xC7]).prop_map(|opcode| vec![opcode]),
        2 => addressed(&[0x42, 0x48, 0x5A, 0x90, 0x3D, 0x4B], data()),
        2 => addressed(&[0x52, 0x44, 0x36, 0x39], Just(vec![])),
        4 => select(&[0x75, 0x75, 0x7A, 0x66, 0x99, 0x50, 0xB1, 0xC1]).prop_map(|it| vec![it]),
        1 => vec(any::<u8>(), 0..6).prop_filter("one lane", is_on_one_lane),
    ]
}

/// An instruction, mostly with WREN before it, and something after it.
fn phrase() -> impl Strategy<Value = Vec<Step>> {
    let pulse = |pin| {
        vec![Step::Pin(pin, Level::Low), Step::Wait(Time::from_us(10)), Step::Pin(pin, Level::High)]
    };
    let after = prop_oneof![
        10 => Just(vec![Step::Ready]),
        4 => (0..40_000u64).prop_map(|ns| vec![Step::Wait(Time::from_ns(ns))]),
        2 => (select(&[Pin::W, Pin::Tsl]), any::<bool>()).prop_map(|(pin, high)| vec![Step::Pin(pin, high.into())]),
        1 => Just([pulse(Pin::Reset), vec![Step::Ready]].concat()),
        1 => Just(vec![Step::PowerCycle, Step::Ready]),
        1 => Just(vec![Step::PowerCycle]),
    ];
    let stray_bits = prop_oneof![9 => Just(0), 1 => 1..8u8];
    (prop::bool::weighted(0.8), instruction(), stray_bits, after).prop_map(
        |(wren, bytes, bits, after)| {
            let wren = wren.then(|| Step::Spi(vec![0x06], 0));
            wren.into_iter().chain([Step::Spi(bytes, bits)]).chain(after).collect()
        },
    )
}

pub(crate) fn steps() -> impl Strategy<Value = Vec<Step>> {
    vec(phrase(), 1..24).prop_map(|phrases| phrases.concat())
}

/// The sectors that [`address`] aims at, and that a write can therefore change.
pub(crate) fn busy_sectors(part: &Part) -> [u32; 4] {
    [0, 0x1_0000, part.size() - 0x2_0000, part.size() - 0x1_0000]
}

/// A chip with data where the traffic goes, and whose cuts leave bits that read at random.
pub(crate) fn chip(part: &'static Part) -> Chip {
    let mut chip = Chip::builder(part).tearing(Tearing::Unstable).undriven(0xE7).build();
    let page: Vec<u8> = (0..=255).collect();
    for sector in busy_sectors(part) {
        for offset in [0x0000, 0x1000, 0xFF00] {
            chip.load(sector + offset, &page).unwrap();
        }
    }
    chip
}

/// Takes one step. `spi` sends a transaction, and gives the whole bytes that came back.
pub(crate) fn take(
    chip: &mut Chip,
    step: &Step,
    spi: impl FnOnce(&mut Chip, &[u8], u8) -> Vec<u8>,
) -> Vec<u8> {
    match *step {
        Step::Spi(ref bytes, bits) => return spi(chip, bytes, bits),
        Step::Wait(span) => chip.advance(span),
        Step::Ready => chip.wait_ready(),
        Step::Pin(pin, level) if chip.part().has_pin(pin) => {
            chip.set_pin(pin, level).unwrap();
            // Only the pins check its setup time, so keep it.
            chip.advance(Time::from_ns(100));
        }
        Step::Pin(..) => {}
        Step::PowerCycle => {
            chip.power_off();
            chip.power_on();
        }
    }
    Vec::new()
}

pub(crate) fn in_one_slice(chip: &mut Chip, mosi: &[u8], bits: u8) -> Vec<u8> {
    let mut miso = vec![0; mosi.len()];
    chip.select();
    chip.transfer(mosi, &mut miso);
    chip.transfer_bits(0, bits);
    chip.deselect();
    miso
}

/// An event, kept past its callback.
#[derive(Debug, PartialEq)]
pub(crate) enum Seen {
    Transaction {
        times: [Time; 2],
        lines: [Vec<u8>; 2],
        ignored: Option<Rule>,
        findings: Vec<Finding>,
    },
    Cycle(Cycle),
    Finding(Finding),
}

pub(crate) fn observe(chip: &mut Chip) -> Receiver<Seen> {
    let (sender, receiver) = channel();
    chip.set_observer(move |event| {
        let seen = match *event {
            Event::Transaction(it) => Seen::Transaction {
                times: [it.start, it.end],
                lines: [it.mosi.to_vec(), it.miso.to_vec()],
                ignored: it.ignored,
                findings: it.findings.to_vec(),
            },
            Event::CycleStarted(cycle) | Event::CycleEnded(cycle) => Seen::Cycle(cycle.clone()),
            Event::Finding(finding) => Seen::Finding(finding.clone()),
            _ => return,
        };
        sender.send(seen).unwrap();
    });
    receiver
}

pub(crate) fn sector(chip: &Chip, start: u32) -> Vec<u8> {
    let mut bytes = vec![0; 0x1_0000];
    chip.peek(start, &mut bytes).unwrap();
    bytes
}

/// Sends the steps to one chip in whole slices and to its fork through `spi`. Nothing may differ.
pub(crate) fn assert_same_as_slices(
    mut sliced: Chip,
    steps: &[Step],
    mut spi: impl FnMut(&mut Chip, &[u8], u8) -> Vec<u8>,
) -> Result<(), TestCaseError> {
    let mut other = sliced.fork();
    let events = [observe(&mut sliced), observe(&mut other)];
    for step in steps {
        prop_assert_eq!(take(&mut sliced, step, in_one_slice), take(&mut other, step, &mut spi));
        let [expected, got] = events.each_ref().map(|seen| seen.try_iter().collect::<Vec<_>>());
        prop_assert_eq!(expected, got);
        prop_assert_eq!((sliced.now(), sliced.status()), (other.now(), other.status()));
    }
    prop_assert_eq!(sliced.stats(), other.stats());
    for start in busy_sectors(sliced.part()) {
        prop_assert!(sector(&sliced, start) == sector(&other, start), "sector 0x{start:06X}");
    }
    Ok(())
}

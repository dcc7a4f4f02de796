//! Reads, writes and erases.

use embedded_hal::spi::Operation;
use nortwin::Instruction::{self, *};
use nortwin::{M25P64, M25PE16, M25PE80, M25PE80_50MHZ, M25PE80_T7Y, PARTS, Part};
use nortwin_driver::{Config, Error};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::rig::{Rig, m25pe_parts, pass, pattern};

#[test]
fn a_program_is_split_at_pages() {
    for &part in PARTS {
        let (rig, data) = (Rig::new(part), pattern(300));
        rig.probed().program(0xF0, &data).unwrap();
        let pp = if part.size() > 1 << 24 { Pp4b } else { Pp };
        assert_eq!(rig.take_changes(), [(pp, 0xF0, 16), (pp, 0x100, 256), (pp, 0x200, 28)]);
        assert_eq!(rig.peek(0xF0..0x21C), data);
        rig.twin.assert_no_findings();
    }
}

#[test]
fn a_rewrite_is_split_at_pages_and_keeps_its_neighbours() {
    for part in m25pe_parts() {
        let rig = Rig::new(part);
        rig.fill(0..0x200, 0);
        rig.probed().rewrite(0xFF, &[0xAA, 0xFF]).unwrap();
        assert_eq!(rig.take_changes(), [(Pw, 0xFF, 1), (Pw, 0x100, 1)]);
        assert_eq!(rig.peek(0xFE..0x102), [0, 0xAA, 0xFF, 0]);
        rig.twin.assert_no_findings();
    }
    assert_eq!(Rig::new(&M25P64).named().rewrite(0, &[1]), Err(Error::Unsupported(Pw)));
}

#[test]
fn every_change_follows_a_checked_wren() {
    let rig = Rig::new(&M25PE80);
    let mut flash = rig.named();
    flash.program(0xFF, &[1, 2]).unwrap();
    flash.rewrite(0, &[3]).unwrap();
    flash.erase(0xF00..0x2000).unwrap();
    flash.erase_block(Se, 0).unwrap();
    flash.erase_chip().unwrap();
    flash.lock(0..0x1_0000).unwrap();
    flash.protect(0..0x10_0000).unwrap();
    let log = rig.take_instructions();
    let changes: Vec<_> = log.windows(3).filter(|three| three[2].needs_write_enable()).collect();
    assert_eq!(changes, [Pp, Pp, Pw, Pe, Sse, Se, Be, Wrlr, Wrsr].map(|last| [Wren, Rdsr, last]));
    rig.twin.assert_no_findings();
}

#[test]
fn a_read_is_one_transaction_and_works_at_the_highest_clock() {
    for (part, hz) in [(&M25PE80, 75_000_000), (&M25P64, 50_000_000)] {
        let (rig, data) = (Rig::new(part), pattern(1000));
        rig.twin.with(|chip| chip.load(0x1234, &data)).unwrap();
        let (mut flash, mut fast, mut slow) = (rig.named(), [0; 1000], [0; 1000]);
        flash.read_slow(0x1234, &mut slow).unwrap();
        rig.twin.with(|chip| chip.set_clock_hz(hz)).unwrap();
        flash.read(0x1234, &mut fast).unwrap();
        assert_eq!((&fast[..], &slow[..]), (&data[..], &data[..]));
        assert_eq!(rig.take_instructions(), [Read, FastRead]);
        rig.twin.assert_no_findings();
    }
}

#[test]
fn transactions_are_half_duplex_and_within_the_transfer_limits() {
    let (rig, data) = (Rig::new(&M25PE80), pattern(300));
    let config = rig.config().transfer_limits(104, 24).verify(true);
    let mut flash = rig.meddled(config, |twin, operations| {
        let (sent, received) = match operations {
            [Operation::Write(header)] => (header.len(), 0),
            [Operation::Write(header), Operation::Write(data @ [_, ..])] => {
                (header.len() + data.len(), 0)
            }
            [Operation::Write(header), Operation::Read(data @ [_, ..])] => {
                (header.len(), data.len())
            }
            other => panic!("not half duplex: {other:?}"),
        };
        assert!(sent <= 104 && received <= 24, "sent {sent} and received {received}");
        pass(twin, operations)
    });
    flash.program(0, &data).unwrap();
    assert_eq!(rig.take_changes(), [(Pp, 0, 100), (Pp, 100, 100), (Pp, 200, 56), (Pp, 256, 44)]);
    let mut back = [0; 300];
    flash.read(0, &mut back).unwrap();
    assert_eq!(back[..], data);
    flash.unique_id().unwrap();
    rig.twin.assert_no_findings();
}

#[test]
fn addresses_are_checked_before_anything_is_sent() {
    let rig = Rig::new(&M25PE80);
    let mut flash = rig.named();
    let outside = |start, end| Err(Error::OutOfRange { start, end });
    assert_eq!(flash.read(0xF_FFFF, &mut [0; 2]), outside(0xF_FFFF, 0x10_0001));
    assert_eq!(flash.program(0x10_0000, &[0]), outside(0x10_0000, 0x10_0001));
    assert_eq!(flash.rewrite(u32::MAX, &[0; 2]), outside(u32::MAX, u32::MAX));
    assert_eq!(flash.erase(0xF_0000..0x11_0000), outside(0xF_0000, 0x11_0000));
    assert_eq!(flash.erase(std::ops::Range { start: 0x200, end: 0x100 }), outside(0x200, 0x100));
    assert_eq!(flash.erase_block(Se, 0x10_0000), outside(0x10_0000, 0x11_0000));
    assert_eq!(flash.lock(0..0x11_0000), outside(0, 0x11_0000));
    assert_eq!(flash.protect(0..0x11_0000), outside(0, 0x11_0000));
    assert_eq!(flash.lock_register(0x10_0000).map(drop), outside(0x10_0000, 0x10_0001));

    let unaligned = |address, alignment| Err(Error::NotAligned { address, alignment });
    assert_eq!(flash.erase(0x80..0x100), unaligned(0x80, 256));
    assert_eq!(flash.erase(0..0x101), unaligned(0x101, 256));
    assert_eq!(flash.erase_block(Sse, 0x100), unaligned(0x100, 4096));
    assert_eq!(flash.erase_block(Pw, 0), Err(Error::NotAnErase(Pw)));
    assert_eq!(Rig::new(&M25P64).named().erase(0..0x1000), unaligned(0x1000, 65536));

    assert_eq!(flash.read(0x10_0000, &mut []), Ok(()));
    assert_eq!(flash.program(0x10_0000, &[]), Ok(()));
    assert_eq!(flash.erase(0x100..0x100), Ok(()));
    assert_eq!(rig.take_log(), []);
    assert_eq!(flash.program(0xF_FFFF, &[0]), Ok(()));
}

/// The erases that cover a range, as runs of one instruction.
fn erase_runs(part: &'static Part, named: bool, start: u32, end: u32) -> Vec<(Instruction, usize)> {
    let rig = Rig::new(part);
    let around = start.saturating_sub(1)..part.size().min(end + 1);
    rig.fill(around.clone(), 0);
    if named { rig.named() } else { rig.probed() }.erase(start..end).unwrap();
    let mut expected = vec![0; around.len()];
    expected[(start - around.start) as usize..(end - around.start) as usize].fill(0xFF);
    assert!(rig.peek(around) == expected, "not exactly {start:#X}..{end:#X} on {part}");
    rig.twin.assert_no_findings();
    rig.take_changes().chunk_by(|a, b| a.0 == b.0).map(|run| (run[0].0, run.len())).collect()
}

#[test]
fn an_erase_takes_the_cheapest_mix_that_stays_inside() {
    // T9HX: 16 SSE take 0.8 s or 0.64 s, and one SE takes 1 s.
    for part in [&M25PE80, &M25PE80_50MHZ, &M25PE16] {
        assert_eq!(erase_runs(part, true, 0xEE00, 0x2_0100), [(Pe, 2), (Sse, 17), (Pe, 1)]);
    }
    // Without SSE: 256 PE take 2.56 s.
    let without_sse = [(Pe, 18), (Se, 1), (Pe, 1)];
    assert_eq!(erase_runs(&M25PE80_T7Y, true, 0xEE00, 0x2_0100), without_sse);
    assert_eq!(erase_runs(&M25PE80, false, 0xEE00, 0x2_0100), without_sse);
    assert_eq!(erase_runs(&M25PE80, true, 0x800, 0x1800), [(Pe, 16)]);
    assert_eq!(erase_runs(&M25P64, true, 0x1_0000, 0x4_0000), [(Se, 3)]);
}

#[test]
fn only_the_whole_chip_is_bulk_erased() {
    // The closest call is the 50 MHz M25PE80: 10 s against 256 SSE in 10.24 s.
    for part in [&M25PE80, &M25PE80_50MHZ, &M25PE80_T7Y, &M25PE16, &M25P64] {
        assert_eq!(erase_runs(part, true, 0, part.size()), [(Be, 1)]);
    }
    // On each of the others, the AC table's typical times decide between BE and the blocks.
    for (name, erase, count) in [
        ("m25p16", Be, 1),        // 13 s against 32 times 0.6 s
        ("m25p80", Be, 1),        // 8 s against 16 times 0.6 s
        ("m25pe40", Be, 1),       // 8 s against 128 times 80 ms
        ("w25q16jv", Se, 32),     // 5 s against 32 times 150 ms
        ("w25q32jv", Se, 64),     // 10 s against 9.6 s
        ("w25q64jv", Se, 128),    // 20 s against 19.2 s
        ("w25q128jv", Se, 256),   // 40 s against 38.4 s
        ("w25q256jv", Se4b, 512), // 80 s against 76.8 s
        ("w25q80dv", Be, 1),      // 2 s against 2.4 s
        ("gd25q16c", Be, 1),      // 7 s against 32 times 250 ms
        ("mx25l1605d", Be, 1),    // 14 s against 32 times 0.7 s
        ("mx25l3233f", Be, 1),    // 10 s against 64 times 250 ms
    ] {
        let part = Part::by_name(name).unwrap();
        assert_eq!(erase_runs(part, true, 0, part.size()), [(erase, count)], "{part}");
    }
    assert_eq!(erase_runs(&M25PE80_T7Y, true, 0, 0xF_FF00), [(Se, 15), (Pe, 255)]);
}

#[derive(Clone, Debug)]
enum Step {
    Program(usize, Vec<u8>),
    Rewrite(usize, Vec<u8>),
    Erase(usize, usize),
    Sleep,
}

fn step() -> impl Strategy<Value = Step> {
    let write = || (0..0x1D00usize, prop::collection::vec(any::<u8>(), 0..600));
    prop_oneof![
        write().prop_map(|(address, data)| Step::Program(address, data)),
        write().prop_map(|(address, data)| Step::Rewrite(address, data)),
        (0..=0x20usize, 0..=0x20usize).prop_map(|(a, b)| Step::Erase(a.min(b) << 8, a.max(b) << 8)),
        Just(Step::Sleep),
    ]
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 48,
        rng_seed: RngSeed::Fixed(25),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn any_calls_leave_what_a_plain_array_would_hold(
        part in prop::sample::select(m25pe_parts().to_vec()),
        (named, verify) in any::<(bool, bool)>(),
        (send, receive) in (20..400usize, 20..400usize),
        steps in prop::collection::vec(step(), 1..10),
    ) {
        let rig = Rig::new(part);
        rig.twin.with(|chip| chip.allow(nortwin::Rule::ProgramNeedsErase));
        let config = if named { rig.config() } else { Config::new() };
        let mut flash = rig.configured(config.transfer_limits(send, receive).verify(verify));
        let mut expected = vec![0xFF; 0x2000];
        for step in steps {
            match step {
                Step::Program(address, data) => {
                    expected[address..].iter_mut().zip(&data).for_each(|(old, new)| *old &= new);
                    flash.program(address as u32, &data)
                }
                Step::Rewrite(address, data) => {
                    expected[address..][..data.len()].copy_from_slice(&data);
                    flash.rewrite(address as u32, &data)
                }
                Step::Erase(start, end) => {
                    expected[start..end].fill(0xFF);
                    flash.erase(start as u32..end as u32)
                }
                Step::Sleep => flash.sleep(),
            }
            .unwrap();
        }
        let mut read = vec![0; 0x2000];
        flash.read(0, &mut read).unwrap();
        prop_assert!(read == expected);
        rig.twin.assert_no_findings();
    }
}

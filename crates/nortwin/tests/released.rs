//! Seeds and replay tokens give the bytes that they gave in release 0.1.0. Users keep them in bug
//! reports, so `released.txt`, which was recorded from that release, must never change.
//!
//! A line of it names a group of cases, and gives the FNV-1a digest of all the bytes that they left.
#![cfg(feature = "explore")]

use std::fmt::Write;
use std::sync::Mutex;

use nortwin::explore::{Explorer, Outcome, Promises};
use nortwin::{
    Chip, ChipBuilder, Level, M25P64, M25PE16, M25PE80, M25PE80_T7Y, Part, Pin, Tearing, Time,
    Timing, Twin,
};

const CYCLES: [(&str, &[u8]); 8] = [
    ("pp", &[0x02, 0, 0x01, 0x10, 0x00, 0x5A, 0xC3, 0x0F, 0xFF, 0x81, 0x7E, 0x10, 0x22, 0x33]),
    ("pp-wrapped", &[0x02, 0, 0x01, 0xFD, 1, 2, 3, 4, 5, 6]),
    ("pw", &[0x0A, 0, 0x02, 0x40, 0xDE, 0xAD, 0xBE, 0xEF]),
    ("pe", &[0xDB, 0, 0x03, 0x07]),
    ("sse", &[0x20, 0, 0x00, 0x09]),
    ("se", &[0xD8, 0, 0x10, 0x00]),
    ("be", &[0xC7]),
    ("wrsr", &[0x01, 0x90]),
];

fn cycles_of(part: &Part) -> impl Iterator<Item = (&'static str, &'static [u8])> {
    let lacking: &[&str] = match part.name() {
        "m25p64" => &["pw", "pe", "sse"],
        "m25pe80-t7y" => &["sse", "wrsr"],
        _ => &[],
    };
    CYCLES.into_iter().filter(move |(name, _)| !lacking.contains(name))
}

struct Digest(u64);

impl Digest {
    fn new() -> Self {
        Self(0xCBF2_9CE4_8422_2325)
    }

    fn add(&mut self, bytes: &[u8]) {
        for &byte in bytes {
            self.0 = (self.0 ^ u64::from(byte)).wrapping_mul(0x0100_0000_01B3);
        }
    }

    /// The cells, and two reads of them, which differ where bits are unstable.
    fn add_chip(&mut self, chip: &mut Chip) {
        let mut cells = [0; 0x1100];
        for address in [0, 0xF800, chip.part().size() - 0x1100] {
            chip.peek(address, &mut cells).unwrap();
            self.add(&cells);
        }
        self.add(&chip.spi(&[0x03, 0, 0, 0], 0x400));
        self.add(&chip.spi(&[0x0B, 0, 0, 0x80, 0], 0x400));
        self.add(&chip.spi(&[0x05], 1));
        self.add(&chip.erase_count(0x300).unwrap().to_le_bytes());
    }
}

fn filled(builder: ChipBuilder) -> Chip {
    let mut chip = builder.build();
    let data: Vec<u8> = (0..0x1080_u32).map(|index| (index * 37 + index / 7) as u8).collect();
    chip.load(0, &data).unwrap();
    chip.load(chip.part().size() - 0x100, &data[..0x100]).unwrap();
    chip
}

/// Starts a cycle, and lets this many thousandths of it pass.
fn start(chip: &mut Chip, command: &[u8], thousandths: u128) {
    chip.spi(&[0x06], 0);
    chip.spi(command, 0);
    let left = chip.busy_until().expect("the cycle starts") - chip.now();
    chip.advance(Time::from_ps(left.as_ps() * thousandths / 1000));
}

fn lose_power(chip: &mut Chip) {
    chip.power_off();
    chip.power_on();
    chip.wait_ready();
}

fn pulse_reset(chip: &mut Chip) {
    chip.set_pin(Pin::Reset, Level::Low).unwrap();
    chip.advance(Time::from_us(10));
    chip.set_pin(Pin::Reset, Level::High).unwrap();
    chip.wait_ready();
}

fn assert_as_released(group: &str, lines: &str) {
    let released = include_str!("released.txt").lines().filter(|line| line.starts_with(group));
    let released: Vec<_> = released.collect();
    for (now, then) in lines.lines().zip(&released) {
        assert_eq!(now, *then);
    }
    assert_eq!(lines.lines().count(), released.len());
}

/// A line for each name, with a digest for each policy.
fn line(lines: &mut String, name: &str, mut digest_of: impl FnMut(Tearing, &mut Digest)) {
    *lines += name;
    for tearing in [Tearing::Atomic, Tearing::Prefix, Tearing::Random, Tearing::Unstable] {
        let mut digest = Digest::new();
        digest_of(tearing, &mut digest);
        write!(lines, " {:016x}", digest.0).unwrap();
    }
    lines.push('\n');
}

#[test]
fn a_seed_tears_each_kind_of_cycle_as_it_did() {
    let mut lines = String::new();
    for part in [&M25PE80, &M25PE80_T7Y, &M25PE16, &M25P64] {
        for (name, command) in cycles_of(part) {
            line(&mut lines, &format!("seed {} {name}", part.name()), |tearing, digest| {
                let cases = [(0, 3), (1, 250), (2, 500), (77, 730), (u64::MAX, 990)];
                for (seed, thousandths) in cases.into_iter().take(if name == "be" { 2 } else { 5 })
                {
                    let mut chip = filled(Chip::builder(part).seed(seed).tearing(tearing));
                    start(&mut chip, command, thousandths);
                    if seed % 2 == 1 && part.has_pin(Pin::Reset) {
                        pulse_reset(&mut chip);
                    } else {
                        lose_power(&mut chip);
                    }
                    digest.add_chip(&mut chip);
                }
            });
        }
    }
    assert_as_released("seed ", &lines);
}

#[test]
fn cuts_on_torn_and_worn_cells_and_at_other_speeds_give_what_they_did() {
    let plain = || Chip::builder(&M25PE80).seed(5);
    let builders = [
        ("plain", plain()),
        ("longest", plain().timing(Timing::Max)),
        ("divided", plain().cycle_divisor(7).early_wel(true)),
        ("worn", plain().wear_out(true).pre_aged(103_500)),
        ("worn-out", plain().wear_out(true).pre_aged(200_000)),
    ];
    let mut lines = String::new();
    for (name, builder) in builders {
        line(&mut lines, &format!("history {name}"), |tearing, digest| {
            let mut chip = filled(builder.clone().tearing(tearing));
            for (step, index) in [0, 2, 0, 3, 4, 1, 2, 4, 5, 0, 3, 7].into_iter().enumerate() {
                start(&mut chip, CYCLES[index].1, [400, 960, 1000, 620, 150][step % 5]);
                [lose_power, pulse_reset][step % 2](&mut chip);
                digest.add_chip(&mut chip);
                if step == 6 {
                    chip.set_seed(6);
                }
            }
        });
    }
    line(&mut lines, "history fast", |tearing, digest| {
        let mut chip = filled(Chip::builder(&M25P64).tearing(tearing));
        for index in [0, 5] {
            chip.set_pin(Pin::W, Level::Vpp).unwrap();
            start(&mut chip, CYCLES[index].1, 600);
            lose_power(&mut chip);
            digest.add_chip(&mut chip);
        }
    });
    assert_as_released("history ", &lines);
}

/// Every kind of cycle but BE, whose many cuts would be slow.
fn workload(twin: &Twin, done: &Promises<u8>) -> Outcome {
    for (_, command) in cycles_of(twin.with(|chip| chip.part())).filter(|cycle| cycle.0 != "be") {
        twin.with(|chip| start(chip, command, 1000));
        done.update(|done| *done += 1);
    }
    Ok(())
}

fn recover(twin: &Twin) {
    twin.with(|chip| {
        start(chip, &[0x02, 0, 0x01, 0x12, 0x11, 0x00, 0x44], 1000);
        start(chip, &[0xDB, 0, 0x02, 0], 1000);
    });
}

fn explorer(part: &'static Part, tearing: Tearing) -> Explorer {
    Explorer::new(filled(Chip::builder(part).seed(9))).tearing(tearing).shard(1, 1)
}

#[test]
fn a_token_names_the_cut_that_it_did() {
    let mut lines = String::new();
    for part in [&M25PE80, &M25P64] {
        for moment in ["before", "first", "1", "375", "999", "last", "after", "end"] {
            line(&mut lines, &format!("token {} {moment}", part.name()), |tearing, digest| {
                let cycles = cycles_of(part).count() - 1;
                let torn = !["before", "after", "end"].contains(&moment);
                for cycle in if moment == "end" { cycles } else { 1 }..=cycles {
                    let variant = if torn { cycle % 4 } else { 0 };
                    let token = format!("{cycle}.{moment}.{}{variant}", &tearing.name()[..1]);
                    let explorer = explorer(part, Tearing::Random).replay(&token);
                    let error = explorer.run(workload, |_, done| Err(done.to_string().into()));
                    let mut failure = error.unwrap_err().failure().expect(&token).clone();
                    assert_eq!(failure.token, token);
                    let cut = &failure.cuts[0];
                    for bytes in [&cut.before, &cut.after, &cut.intended, &cut.unstable] {
                        digest.add(bytes);
                    }
                    digest.add(&cut.time.as_ps().to_le_bytes());
                    digest.add(failure.cause.as_bytes());
                    digest.add_chip(&mut failure.chip);
                }
            });
        }
    }
    for again in ["1.first", "1.625", "2.before", "2.125", "2.last", "2.after", "2.end"] {
        line(&mut lines, &format!("token recovery {again}"), |tearing, digest| {
            let policy = &tearing.name()[..1];
            let token = format!("3.875.{policy}2+{again}.{policy}0");
            let last_seen = Mutex::new(None);
            let check = |twin: &Twin, _: &u8| {
                *last_seen.lock().unwrap() = Some(twin.with(|chip| chip.fork()));
                recover(twin);
                Ok(())
            };
            explorer(&M25PE80, Tearing::Random).replay(token).run(workload, check).unwrap();
            digest.add_chip(&mut last_seen.into_inner().unwrap().unwrap());
        });
    }
    assert_as_released("token ", &lines);
}

/// A shard of as many as there are cuts is one cut, so its failure gives that cut's token.
#[test]
fn a_campaign_makes_its_cuts_in_the_order_that_it_did() {
    let mut lines = String::new();
    for (moments, seeds) in [(4, 4), (3, 1), (0, 2)] {
        line(&mut lines, &format!("order {moments} {seeds}"), |tearing, digest| {
            let explorer = explorer(&M25PE80, tearing).moments(moments).seeds(seeds).threads(1);
            let cuts = explorer.run(workload, |_, _| Ok(())).unwrap().cuts;
            for index in 1..=cuts {
                let shard = explorer.clone().shard(index, cuts);
                let error = shard.run(workload, |_, _| Err("any".into())).unwrap_err();
                digest.add(error.failure().unwrap().token.as_bytes());
            }
        });
    }
    line(&mut lines, "order recovery", |tearing, digest| {
        let check = |twin: &Twin, done: &u8| -> Outcome {
            let page = twin.with(|chip| chip.spi(&[0x03, 0, 0x02, 0], 8));
            recover(twin);
            if *done == 1 && page[0] == 0xFF { Err("erased".into()) } else { Ok(()) }
        };
        let explorer = explorer(&M25PE80, tearing).recovery_cuts(true).keep_going(true).seeds(2);
        let error = explorer.run(workload, check).unwrap_err();
        let failure = error.failure().unwrap();
        let report = failure.report;
        let counts = [report.cycles, report.cuts, report.recovery_cuts, report.failed];
        digest.add(format!("{} {counts:?}", failure.token).as_bytes());
    });
    assert_as_released("order ", &lines);
}

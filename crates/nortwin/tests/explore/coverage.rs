//! Which cuts are tried: samples, policies, and repeats.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Mutex;
use std::sync::atomic::{AtomicU64, Ordering};

use nortwin::explore::{Explorer, Outcome, Promises};
use nortwin::{Chip, Level, M25P64, M25PE80, Pin, Rule, Tearing, Time, Twin};

use crate::rig::*;

/// 200 programs, with an erase as cycle 101. The record is the number of the cycle.
fn programs_and_an_erase(twin: &Twin, cycle: &Promises<u8>) -> Outcome {
    for number in 1..=201 {
        cycle.set(number);
        match number {
            101 => twin.with(|chip| chip.block_erase(0, 4096))?,
            _ => program(twin, number, &[0]),
        }
    }
    Ok(())
}

fn cuts_by_cycle(explorer: Explorer) -> BTreeMap<u8, u64> {
    let seen = Mutex::new(BTreeMap::new());
    let count = |_: &Twin, &cycle: &u8| {
        *seen.lock().unwrap().entry(cycle).or_default() += 1;
        Ok(())
    };
    explorer.skip_repeats(false).run(programs_and_an_erase, count).unwrap();
    seen.into_inner().unwrap()
}

#[test]
fn a_sample_reaches_the_whole_workload_and_all_of_a_rare_kind_of_cycle() {
    let cuts = cuts_by_cycle(explorer().sample(127));
    assert_eq!((cuts.values().sum::<u64>(), cuts[&101]), (127, 26));
    for first in (1..200).step_by(5) {
        assert!(cuts.range(first..first + 5).next().is_some(), "{first}: {cuts:?}");
    }
    assert_eq!(cuts, cuts_by_cycle(explorer().sample(127).on_calling_thread(true)));
    let reseeded = Explorer::new(Chip::builder(&M25PE80).seed(1).build());
    assert_ne!(cuts, cuts_by_cycle(reseeded.sample(127)));
}

#[test]
fn a_sample_says_its_share_and_shards_divide_it() {
    let run = |explorer: Explorer| explorer.run(programs_and_an_erase, |_, _| Ok(())).unwrap();
    let (whole, planned) = (run(explorer().sample(60)), 201 * 26 + 1);
    assert_eq!((whole.cuts, whole.skipped, whole.planned), (60, planned - 60, planned));
    // The end takes 1 cut and the erase 26. Of the other 33, few fall in one cycle.
    assert!((167..=170).contains(&whole.unreached), "{whole}");
    let text = whole.to_string();
    assert!(text.contains("left out by the sample") && text.contains("1.1% of all 5227"), "{text}");
    let shards = [1, 2, 3].map(|index| run(explorer().sample(60).shard(index, 3)));
    assert_eq!(shards.map(|shard| shard.cuts), [20; 3]);
    assert_eq!(shards.iter().map(|shard| shard.skipped).sum::<u64>(), whole.skipped);
    assert_eq!(run(explorer().sample(u64::MAX)).cuts, planned);
    assert_eq!(run(explorer().sample(1)).cuts, 1);
}

#[test]
fn all_policies_makes_the_cuts_of_the_three_campaigns() {
    let cuts = |explorer: Explorer| explorer.run(ten_programs, keeps_promises).unwrap().cuts;
    assert_eq!(cuts(explorer().all_policies(true)), 31 + 81 + 261);
    assert_eq!(cuts(explorer().all_policies(true).tearing(Tearing::Unstable)), 31 + 81 + 2 * 261);
}

#[test]
fn a_repeat_is_counted_and_not_checked_and_shares_the_result() {
    let run = |skip| {
        let (checks, states) = (AtomicU64::new(0), Mutex::new(BTreeSet::new()));
        let check = |twin: &Twin, done: &u8| {
            checks.fetch_add(1, Ordering::Relaxed);
            states.lock().unwrap().insert((twin.with(|chip| chip.spi(&[3, 0, 0, 0], 10)), *done));
            trusts_late_bytes(twin, done)
        };
        let explorer = explorer().all_policies(true).keep_going(true).skip_repeats(skip);
        let failure = failure(explorer.run(ten_programs, check));
        (failure, checks.into_inner(), states.into_inner().unwrap())
    };
    let ((quick, few, states), (slow, all, same_states)) = (run(true), run(false));
    assert_eq!((&states, &quick.kinds), (&same_states, &slow.kinds));
    assert_eq!((quick.report.cuts, quick.report.failed), (slow.report.cuts, slow.report.failed));
    // One more replays the failure.
    assert_eq!((few, all), (373 - quick.report.repeats + 1, 373 + 1));
    assert!(few < states.len() as u64 + 12, "{few} checks of {} states", states.len());
}

#[test]
fn a_chip_is_no_repeat_if_its_record_its_status_or_its_pins_differ_or_its_bits_are_unstable() {
    let idle_program = |twin: &Twin| program(twin, 0, &[0xFF]);
    let sees = |explorer: Explorer, change: fn(&Twin, &Promises<bool>)| {
        let workload = |twin: &Twin, record: &Promises<bool>| {
            idle_program(twin);
            change(twin, record);
            idle_program(twin);
            Ok(())
        };
        let check = |twin: &Twin, &changed: &bool| {
            let (status, w) = twin.with(|chip| (chip.status().0, chip.pin(Pin::W)));
            assert!(!changed && status == 0 && w == Some(Level::High));
            Ok(())
        };
        explorer.run(workload, check).is_err()
    };
    assert!(!sees(explorer(), |_, _| ()));
    assert!(sees(explorer(), |_, record| record.set(true)));
    assert!(sees(explorer(), |twin, _| twin.with(|chip| chip.set_status(0x80))));
    assert!(sees(explorer(), |twin, _| twin.with(|chip| chip.set_pin(Pin::W, Level::Low).unwrap())));

    let one_bit =
        |twin: &Twin, _: &Promises<()>| Ok(twin.with(|chip| chip.block_program(0, &[0xFE]))?);
    let checked = |tearing| {
        let report = explorer().tearing(tearing).moments(0).run(one_bit, |_, _| Ok(())).unwrap();
        report.cuts - report.repeats
    };
    assert_eq!((checked(Tearing::Random), checked(Tearing::Unstable)), (2, 2 + 2 * 4));
}

/// Checks that wait for the workload's end get their chips from a journal, and the others from forks.
#[test]
fn a_check_gets_the_same_chip_however_late_it_runs() {
    let workload = |twin: &Twin, step: &Promises<u8>| {
        twin.with(|chip| chip.set_clock_hz(7_000_001))?;
        for (number, instruction) in
            [&[2, 0, 0, 0, 1, 2][..], &[1, 0x84], &[0xD8, 0, 0, 0]].into_iter().enumerate()
        {
            step.set(number as u8);
            start(twin, instruction);
            twin.with(|chip| {
                chip.select();
                chip.write(&[0x05]);
                chip.advance(Time::from_secs(2));
                chip.deselect();
                chip.allow(Rule::ALL[number]);
                chip.set_seed(number as u64);
                chip.set_erase_count(0x7_0000, number as u32)?;
                chip.load(0x2_0000 * number as u32 + 100, &[number as u8; 5000])
            })?;
        }
        Ok(twin.with(|chip| chip.set_pin(Pin::W, Level::Low))?)
    };
    let chips = |explorer: Explorer| {
        let seen = Mutex::new(Vec::new());
        let look = |twin: &Twin, &step: &u8| {
            let state = twin.with(|chip| {
                let bytes = [0, 2, 4].map(|sector| chip.spi(&[0x03, sector, 0, 0], 200));
                chip.spi(&[0xC7], 0);
                let wear = [0, 0x7_0000].map(|address| chip.erase_count(address).unwrap());
                format!(
                    "{step} {chip:?} {:?} {bytes:?} {wear:?} {:?}",
                    chip.stats(),
                    chip.pin(Pin::W)
                )
            });
            seen.lock().unwrap().push(state);
            Ok(())
        };
        explorer
            .tearing(Tearing::Unstable)
            .seeds(1)
            .skip_repeats(false)
            .run(workload, look)
            .unwrap();
        seen.into_inner().unwrap()
    };
    let forked = chips(Explorer::new(&M25P64).threads(1));
    assert_eq!(forked.len(), 25);
    for (late, early) in chips(Explorer::new(&M25P64).on_calling_thread(true)).iter().zip(&forked) {
        assert_eq!(late, early);
    }
}

#[test]
fn a_journal_too_long_for_memory_gives_the_same_result() {
    let fill = |twin: &Twin, pages: &Promises<u32>| {
        for page in 0..1500 {
            twin.with(|chip| chip.block_program(page * 256, &[page as u8 & 0x7F; 256]))?;
            pages.set(page + 1);
        }
        Ok(())
    };
    let latest_is_there = |twin: &Twin, &pages: &u32| {
        let (mut byte, page) = ([0], pages.saturating_sub(1));
        twin.with(|chip| chip.block_read(page * 256 + 255, &mut byte))?;
        assert!(pages == 0 || byte == [page as u8 & 0x7F]);
        Ok(())
    };
    let explorer = explorer().tearing(Tearing::Atomic).on_calling_thread(true);
    assert_eq!(explorer.run(fill, latest_is_there).unwrap().cuts, 4501);
}

/// Every cut outside the cycle leaves one chip, but what the check makes of it depends on the policy.
#[test]
fn a_check_that_cuts_its_own_program_short_is_run_under_every_policy() {
    let check = |twin: &nortwin::Twin, _: &()| {
        start(twin, &[0x02, 0, 0, 0x80, 0]);
        twin.with(|chip| {
            chip.advance(nortwin::Time::from_us(12));
            chip.power_off();
            chip.power_on();
            chip.wait_ready();
        });
        if [0, 0xFF].contains(&byte_at(twin, 0x80)) { Ok(()) } else { Err("torn".into()) }
    };
    let workload = |twin: &nortwin::Twin, _: &_| {
        program(twin, 0, &[0xFF]);
        Ok(())
    };
    let found = failure(explorer().all_policies(true).run(workload, check));
    assert_eq!(
        (found.kinds[0].tearing, found.kinds[0].on_any_chip),
        (nortwin::Tearing::Random, false)
    );
}

#[test]
fn a_partial_run_does_not_claim_to_know_the_mildest_policy() {
    let text = |explorer: nortwin::explore::Explorer| {
        failure(explorer.all_policies(true).run(ten_programs, trusts_late_bytes)).to_string()
    };
    assert!(text(explorer()).contains("the mildest policy that shows it is random"));
    assert!(text(explorer().sample(100)).contains("unless a milder cut that was left out"));
}

//! Where a campaign cuts, and how it ends.

use std::collections::BTreeSet;
use std::process::Command;
use std::sync::Mutex;
use std::sync::atomic::{AtomicU64, Ordering};

use embedded_hal::spi::SpiDevice;
use nortwin::explore::{Error, Explorer, Moment, Outcome, Promises};
use nortwin::{Chip, M25P64, M25PE80, Rule, Tearing, Time, Twin};

use crate::rig::*;

/// What each check saw of one program of 00h, in no order: the bits at 0, and the record.
fn states(explorer: Explorer) -> Vec<(u32, bool)> {
    let seen = Mutex::new(Vec::new());
    let workload = |twin: &Twin, done: &Promises<bool>| {
        program(twin, 0, &[0]);
        done.set(true);
        Ok(())
    };
    let check = |twin: &Twin, &done: &bool| {
        seen.lock().unwrap().push((byte_at(twin, 0).count_zeros(), done));
        Ok(())
    };
    explorer.skip_repeats(false).run(workload, check).unwrap();
    let mut seen = seen.into_inner().unwrap();
    seen.sort();
    seen
}

#[test]
fn it_cuts_before_at_both_extremes_and_after_with_the_record_as_of_the_cut() {
    let extremes = [(0, false), (1, false), (7, false), (8, false), (8, true)];
    assert_eq!(states(explorer().moments(0).seeds(1)), extremes);
    let atomic = [(0, false), (0, false), (8, false), (8, true)];
    assert_eq!(states(explorer().tearing(Tearing::Atomic)), atomic);
    let spread = states(explorer().moments(10).seeds(10));
    assert!((0..=8).all(|zeros| spread.contains(&(zeros, false))));
}

/// The first page after one cut of one instruction, on a chip whose page was all `old`.
fn page_after(token: &str, old: u8, instruction: &[u8]) -> Vec<u8> {
    let mut chip = Chip::new(&M25PE80);
    chip.load(0, &[old; 256]).unwrap();
    let workload = |twin: &Twin, _: &Promises<()>| {
        start(twin, instruction);
        Ok(())
    };
    let result = Explorer::new(chip).replay(token).run(workload, |_, _| Err("any".into()));
    failure(result).chip.image()[..256].to_vec()
}

#[test]
fn the_extremes_are_one_bit_from_the_start_and_one_from_the_end_of_a_pp_a_pw_and_a_pe() {
    let page_of_0f = |opcode| [&[opcode, 0, 0, 0][..], &[0x0F; 256]].concat();
    let (pp, pw, pe) = (page_of_0f(0x02), page_of_0f(0x0A), vec![0xDB, 0, 0, 0]);
    let cases = [(0xFF, &pp, 0x0F), (0x33, &pw, 0x0F), (0x33, &pe, 0xFF), (0x00, &pe, 0xFF)];
    for (old, instruction, new) in cases {
        for (moment, near) in [("first", old), ("last", new)] {
            let mut places = BTreeSet::new();
            for seed in 0..8 {
                let page = page_after(&format!("1.{moment}.r{seed}"), old, instruction);
                let apart: u32 = page.iter().map(|byte| (byte ^ near).count_ones()).sum();
                assert_eq!(apart, 1, "{moment} of {:02X}h", instruction[0]);
                places.insert(page.iter().position(|&byte| byte != near).unwrap());
            }
            assert!(places.len() > 4 && places.iter().any(|place| place % 8 != 0));
        }
    }
}

#[test]
fn under_the_prefix_policy_the_extremes_are_whole_bytes() {
    let pp = [0x02, 0, 0, 3, 1, 2, 3];
    assert_eq!(page_after("1.first.p0", 0xFF, &pp)[2..6], [0xFF, 1, 0xFF, 0xFF]);
    assert_eq!(page_after("1.last.p0", 0xFF, &pp)[2..6], [0xFF, 1, 2, 0xFF]);
}

#[test]
fn the_workload_runs_once_and_the_check_once_a_cut() {
    let (runs, checks) = (AtomicU64::new(0), AtomicU64::new(0));
    let report = explorer()
        .skip_repeats(false)
        .run(
            |twin, done| {
                runs.fetch_add(1, Ordering::Relaxed);
                ten_programs(twin, done)
            },
            |twin, done| {
                checks.fetch_add(1, Ordering::Relaxed);
                keeps_promises(twin, done)
            },
        )
        .unwrap();
    // Before and after, four seeds at each of six moments, and one cut at the end.
    assert_eq!((runs.into_inner(), checks.into_inner()), (1, 10 * (2 + 4 * 6) + 1));
    assert_eq!(report.to_string(), "261 cuts in 10 cycles, 0 failed");
}

#[test]
fn a_promise_made_before_its_cycle_ends_is_caught_under_every_policy() {
    for &tearing in Tearing::ALL {
        let hasty = |twin: &Twin, done: &Promises<u8>| {
            start(twin, &[0x02, 0, 0, 0, 0, 0]);
            done.set(2);
            Ok(())
        };
        let failure = failure(explorer().tearing(tearing).run(hasty, keeps_promises));
        assert!(matches!(failure.cuts[0].moment, Moment::During(_)), "{failure}");
    }
}

#[test]
fn the_earliest_failure_is_reported_with_its_cycle_its_bytes_and_its_image() {
    let failure = failure(explorer().skip_repeats(false).run(ten_programs, trusts_late_bytes));
    let cut = &failure.cuts[0];
    assert_eq!((failure.token.as_str(), cut.cycle_number), ("7.first.r0", 7));
    assert_eq!((cut.before[6], cut.after[6].count_zeros(), cut.intended[6]), (0xFF, 1, 0));
    assert_eq!(failure.chip.image()[..256], cut.after);
    let torn = format!("{:02X}", cut.after[6]);
    let expected = format!(
        "a power cut broke the check: torn to {torn}
  cut in the workload: cycle 7, PP at 0x000006, with one bit done (random tearing, at 167.5 µs)
    0x000000  before    00 00 00 00 00 00 FF FF FF FF FF FF FF FF FF FF
              intended  00 00 00 00 00 00 00 FF FF FF FF FF FF FF FF FF
              after     00 00 00 00 00 00 {torn} FF FF FF FF FF FF FF FF FF
  just before: cycle 3, PP at 0x000002; cycle 4, PP at 0x000003; cycle 5, PP at 0x000004; \
cycle 6, PP at 0x000005
  the recovery read 0x000006 to 0x000006; programmed nothing; erased nothing
  it rests on our model of random tearing; all_policies tells if a milder one shows it
  tried: 158 cuts in 10 cycles, 1 failed; that is 60.5% of all 261 cuts, and it never reached \
3 cycles: 8 to 10
  replay it alone with NORTWIN_REPLAY=7.first.r0"
    );
    assert_eq!(failure.to_string(), expected);
}

#[test]
fn the_result_is_the_same_on_any_number_of_threads() {
    for keep_going in [false, true] {
        let on = |threads| {
            let explorer = explorer().seeds(20).threads(threads).keep_going(keep_going);
            failure(explorer.run(ten_programs, trusts_late_bytes))
        };
        let alone = on(1);
        assert_eq!(alone.report.failed > 300, keep_going);
        for threads in [2, 3, 16] {
            assert_eq!(on(threads).to_string(), alone.to_string());
        }
    }
}

#[test]
fn on_the_calling_thread_the_checks_follow_the_workload_with_the_same_result() {
    let (caller, returned) = (std::thread::current().id(), AtomicU64::new(0));
    let result = explorer().on_calling_thread(true).run(
        |twin, done| ten_programs(twin, done).map(|()| returned.store(1, Ordering::Relaxed)),
        |twin, done| {
            assert_eq!(
                (std::thread::current().id(), returned.load(Ordering::Relaxed)),
                (caller, 1)
            );
            trusts_late_bytes(twin, done)
        },
    );
    let on_a_pool = explorer().run(ten_programs, trusts_late_bytes);
    assert_eq!(failure(result).to_string(), failure(on_a_pool).to_string());
}

#[test]
fn a_token_replays_its_cut_alone_on_the_calling_thread_whatever_the_other_settings() {
    let needs_four_zeros = |twin: &Twin, _: &u8| match byte_at(twin, 3).count_zeros() {
        4 => Err("four".into()),
        _ => Ok(()),
    };
    let found = explorer().tearing(Tearing::Unstable).moments(7).seeds(9);
    let found = failure(found.run(ten_programs, needs_four_zeros));

    let caller = std::thread::current().id();
    let replay = explorer().replay(found.token.to_uppercase()).run(ten_programs, |twin, done| {
        assert_eq!((std::thread::current().id(), *done), (caller, 3));
        needs_four_zeros(twin, done)
    });
    let replay = failure(replay);
    assert_eq!((&*replay.cause, replay.report.cuts), ("four", 1));
    assert_eq!(replay.cuts, found.cuts);
}

#[test]
fn a_token_that_is_malformed_or_names_no_cut_is_an_error() {
    let malformed = ["", "7", "7.first", "7.1000.r0", "7.soon.r0", "7.first.é", "7.first.r0+"];
    let absent = ["11.first.r0", "3.end.r0", "3.before.r1", "1.last.r0+1.first.r0"];
    for (tokens, why) in [(&malformed[..], "a token looks like"), (&absent, "no such cut")] {
        for &token in tokens {
            let error = explorer().replay(token).run(ten_programs, keeps_promises).unwrap_err();
            assert!(error.to_string().contains(why), "{token}: {error}");
        }
    }
}

#[test]
fn shards_make_up_the_whole_campaign_between_them() {
    let mut joined: Vec<_> = (1..=3).flat_map(|index| states(explorer().shard(index, 3))).collect();
    joined.sort();
    assert_eq!(joined, states(explorer()));
    assert_eq!(states(explorer().shard(2, 3)).len(), 9);
    for (index, count) in [(0, 3), (4, 3), (0, 0)] {
        let result = explorer().shard(index, count).run(ten_programs, keeps_promises);
        assert!(matches!(result, Err(Error::Setting(_))));
    }
}

#[test]
fn the_environment_picks_a_shard_or_a_token() {
    if std::env::var_os("IN_CHILD").is_some() {
        match explorer().run(ten_programs, keeps_promises) {
            Ok(report) => return println!("{report}"),
            Err(error) => return println!("{error}"),
        }
    }
    let cases = [
        ("NORTWIN_SHARD", " 2/3 ", "87 cuts"),
        ("NORTWIN_SHARD", "", "261 cuts"),
        ("NORTWIN_SHARD", "2", "NORTWIN_SHARD is \"2\"; it must be i/n"),
        ("NORTWIN_REPLAY", "4.375.r2", "1 cut"),
    ];
    for (name, value, expected) in cases {
        let mut child = Command::new(std::env::current_exe().unwrap());
        child.args([
            "--exact",
            "campaign::the_environment_picks_a_shard_or_a_token",
            "--nocapture",
        ]);
        let output = child.env("IN_CHILD", "1").env(name, value).output().unwrap();
        let stdout = String::from_utf8_lossy(&output.stdout);
        let mut starts = stdout.lines().map(|line| line.rsplit("... ").next().unwrap());
        assert!(starts.any(|line| line.starts_with(expected)), "{name}={value}: {stdout}");
    }
}

#[test]
fn a_budget_bounds_the_cuts_and_the_rest_are_counted() {
    let report = explorer().budget(100).run(ten_programs, trusts_late_bytes).unwrap();
    assert_eq!((report.cuts, report.skipped, report.planned, report.unreached), (100, 161, 261, 6));
    let share = "that is 38.3% of all 261 cuts, and it never reached 6 cycles: 5 to 10";
    assert!(report.to_string().ends_with(share), "{report}");
}

/// Mends a torn byte 0, and fails if it finds its own mark torn.
fn fragile_recovery(twin: &Twin, _: &u8) -> Outcome {
    assert!([0, 0xFF].contains(&byte_at(twin, 100)), "the mark is torn");
    if ![0, 0xFF].contains(&byte_at(twin, 0)) {
        program(twin, 100, &[0]);
    }
    Ok(())
}

#[test]
fn a_second_cut_finds_a_recovery_that_cannot_be_interrupted() {
    explorer().run(ten_programs, fragile_recovery).unwrap();
    let found = failure(explorer().recovery_cuts(true).run(ten_programs, fragile_recovery));
    assert_eq!(found.token, "1.first.r0+1.first.r0");
    assert_eq!(found.cuts[1].cycle.as_ref().unwrap().address, 100);
    let replay = failure(explorer().replay(&found.token).run(ten_programs, fragile_recovery));
    assert_eq!(replay.cuts, found.cuts);
    assert_eq!(replay.chip.image()[100].count_zeros(), 1);
}

#[test]
fn a_check_that_panics_is_a_failure_with_its_message_and_place() {
    let check = |twin: &Twin, &done: &u8| {
        twin.with(|_| if done < 2 { Ok(()) } else { panic!("at {done}") })
    };
    let cause = failure(explorer().run(ten_programs, check)).cause;
    assert!(cause.contains("campaign.rs:") && cause.ends_with(": at 2"), "{cause}");
}

#[test]
fn a_check_that_never_ends_is_a_failure() {
    let impatient = || explorer().patience(1000, Time::from_secs(100));
    let cause = |step: fn(&Twin)| {
        let forever = |twin: &Twin, _: &u8| loop {
            step(twin);
        };
        failure(impatient().recovery_cuts(true).run(ten_programs, forever)).cause
    };
    let calls = "stalled: still running after 1000 calls on the twin";
    assert_eq!(cause(|twin| _ = byte_at(twin, 0)), calls);
    assert_eq!(cause(|twin| program(twin, 0, &[0])), calls);
    let time = "stalled: still running after 100 s of simulated time";
    assert_eq!(cause(|twin| twin.with(|chip| chip.advance(Time::from_secs(1)))), time);

    let watches_a_frozen_cycle = |twin: &Twin, _: &u8| {
        start(twin, &[0xC7]);
        while twin.with(|chip| chip.status().wip()) {}
        Ok(())
    };
    assert_eq!(failure(impatient().run(ten_programs, watches_a_frozen_cycle)).cause, calls);
}

#[test]
fn polling_through_a_long_cycle_is_not_a_stall() {
    let erase = |twin: &Twin| {
        start(twin, &[0xDB, 0, 0, 0]);
        while twin.with(|chip| chip.spi(&[0x05], 1))[0] & 1 == 1 {}
        Ok(())
    };
    let explorer = explorer().patience(10, Time::from_secs(1)).tearing(Tearing::Atomic).budget(2);
    let report =
        explorer.run(|twin, _| (0..8).try_for_each(|_| erase(twin)), |twin, ()| erase(twin));
    assert_eq!(report.unwrap().cycles, 8);
}

#[test]
fn a_workload_that_fails_or_stalls_is_reported_as_such() {
    let error = explorer().run(|_, _| Err("no room".into()), keeps_promises).unwrap_err();
    assert_eq!(error.to_string(), "the workload failed with no power cut: no room");
    let forever = |twin: &Twin, _: &Promises<u8>| loop {
        byte_at(twin, 0);
    };
    let result = explorer().patience(100, Time::MAX).run(forever, keeps_promises);
    assert!(matches!(result, Err(Error::Workload(cause)) if cause.starts_with("stalled")));
}

#[test]
fn async_code_is_explored_and_a_future_that_yields_for_ever_is_a_failure() {
    let workload = async |twin: &Twin, done: &Promises<u8>| {
        embedded_hal_async::delay::DelayNs::delay_us(&mut twin.yielding().delay(), 1).await;
        ten_programs(twin, done)
    };
    let result = explorer().run_async(workload, async |twin, done| trusts_late_bytes(twin, done));
    assert_eq!(failure(result).token, "7.first.r0");

    let result = explorer().patience(100, Time::MAX).run_async(workload, async |_, _| {
        loop {
            embassy_futures::yield_now().await;
        }
    });
    assert!(failure(result).cause.starts_with("stalled"));
}

#[test]
fn a_check_starts_on_a_ready_chip_unless_a_cold_start_is_asked_for() {
    let writes_at_once = |twin: &Twin, _: &u8| {
        twin.spi().write(&[0x06])?;
        twin.assert_no_findings();
        Ok(())
    };
    explorer().run(ten_programs, writes_at_once).unwrap();
    let cause = failure(explorer().cold_start(true).run(ten_programs, writes_at_once)).cause;
    assert!(cause.contains(Rule::PowerUpDelay.name()), "{cause}");
}

#[test]
fn a_cut_status_write_is_shown_as_the_status_register() {
    let protect = |twin: &Twin, _: &Promises<()>| {
        start(twin, &[0x01, 0x1C]);
        Ok(())
    };
    let unprotected = |twin: &Twin, _: &()| {
        assert_eq!(twin.with(|chip| chip.status().bp()), 0);
        Ok(())
    };
    let failure = failure(Explorer::new(&M25P64).run(protect, unprotected));
    assert_eq!((&failure.cuts[0].before, &failure.cuts[0].after), (&vec![0x00], &vec![0x1C]));
    assert!(failure.to_string().contains("status    before    00\n"), "{failure}");
}

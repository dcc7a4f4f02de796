//! Checks in processes of their own.

use std::io::Write;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Duration;

use nortwin::explore::{Error, Outcome, Promises};
use nortwin::{Tearing, Twin};

use crate::rig::*;

#[test]
fn every_boot_starts_with_the_globals_as_they_were_before_the_workload() {
    static GLOBAL: AtomicU64 = AtomicU64::new(0);
    GLOBAL.store(7, Ordering::Relaxed);
    let workload = |twin: &Twin, _: &Promises<()>| {
        assert_eq!(GLOBAL.fetch_add(1, Ordering::Relaxed), 7);
        program(twin, 0, &[0]);
        Ok(())
    };
    let check = |twin: &Twin, _: &()| {
        assert_eq!(GLOBAL.fetch_add(1, Ordering::Relaxed), 7);
        program(twin, 1, &[0]);
        Ok(())
    };
    let explorer = explorer().tearing(Tearing::Atomic).recovery_cuts(true).isolate(true);
    let report = explorer.run(workload, check).unwrap();
    assert_eq!((report.cuts, report.recovery_cuts, GLOBAL.load(Ordering::Relaxed)), (4, 16, 7));
    assert!(report.to_string().starts_with("4 cuts in 1 cycle and 16 in recovery, 0 failed"));
}

#[test]
fn async_code_is_isolated_too() {
    let result = explorer().isolate(true).run_async(
        async |twin, done| ten_programs(twin, done),
        async |twin, done| trusts_late_bytes(twin, done),
    );
    assert_eq!(failure(result).token, "7.first.r0");
}

#[test]
fn the_result_is_that_of_a_run_in_one_process() {
    for keep_going in [false, true] {
        let explorer = explorer().seeds(1).all_policies(true).keep_going(keep_going);
        let plain = failure(explorer.run(ten_programs, trusts_late_bytes));
        let isolated =
            failure(explorer.isolate(true).threads(3).run(ten_programs, trusts_late_bytes));
        assert_eq!((isolated.to_string(), isolated.cuts), (plain.to_string(), plain.cuts));
    }
}

fn ends_badly(twin: &Twin, &done: &u8) -> Outcome {
    byte_at(twin, 9);
    match done {
        1 => {
            writeln!(std::io::stderr(), "store.c:12: Assertion `len < 100' failed.")?;
            std::process::abort()
        }
        2 => std::process::exit(0),
        10 => loop {
            std::thread::sleep(Duration::from_secs(1));
        },
        _ => Ok(()),
    }
}

#[test]
fn a_crash_an_exit_and_a_hang_are_failures_with_tokens() {
    let explorer =
        || explorer().tearing(Tearing::Atomic).isolate(true).timeout(Duration::from_secs(2));
    let found = failure(explorer().keep_going(true).run(ten_programs, ends_badly));
    let kinds = Vec::from_iter(
        found.kinds.iter().map(|kind| (&kind.token[..], &kind.cause[..], kind.count)),
    );
    let abort = "crashed with SIGABRT, after printing: store.c:12: Assertion `len < 100' failed.";
    let expected = [
        ("2.before.a0", abort, 3),
        ("3.before.a0", "exited with status 0", 3),
        ("10.end.a0", "hung: killed with SIGKILL after 2 s of real time", 1),
    ];
    assert_eq!(kinds, expected);
    assert_eq!(found.to_string().matches("the recovery read 0x000009 to 0x000009").count(), 3);
    assert_eq!(
        failure(explorer().replay("2.before.a0").run(ten_programs, ends_badly)).cause,
        abort
    );
}

#[test]
fn a_crash_after_a_second_cut_has_both_in_its_token() {
    let fragile = |twin: &Twin, _: &u8| {
        if ![0, 0xFF].contains(&byte_at(twin, 100)) {
            std::process::abort();
        }
        program(twin, 100, &[0]);
        Ok(())
    };
    let found = failure(explorer().recovery_cuts(true).isolate(true).run(ten_programs, fragile));
    assert_eq!((&found.token[..], found.cuts.len()), ("1.before.r0+1.first.r0", 2));
    let replay = failure(explorer().replay(&found.token).isolate(true).run(ten_programs, fragile));
    assert_eq!((replay.cause, replay.cuts), ("crashed with SIGABRT".into(), found.cuts));
}

#[test]
fn a_workload_that_crashes_or_hangs_is_reported_as_such() {
    let explorer = explorer().isolate(true);
    let result = explorer.run(|_, _| std::process::abort(), keeps_promises);
    assert!(matches!(result, Err(Error::Workload(cause)) if cause == "crashed with SIGABRT"));
    let sleeps = |_: &Twin, _: &Promises<u8>| loop {
        std::thread::park();
    };
    let result = explorer.timeout(Duration::from_millis(100)).run(sleeps, keeps_promises);
    assert!(matches!(result, Err(Error::Workload(cause)) if cause.starts_with("hung")));
}

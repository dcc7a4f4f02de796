//! The power-cut explorer.
//!
//! The workload stores 1,000 values under 16 keys in a sequential-storage map of four 4 KiB blocks.
//! The check mounts the map and fetches every key. Both go through our driver, or both through the
//! block-level port.
//!
//! - Speed: cuts covered a second on one thread, under `all_policies` with one seed, the workload's
//!   own time included. A repeat counts as covered. The baseline runs the workload from its start
//!   for each of 50 evenly spread cuts, and then the same check. The best of a few rounds counts.
//! - Cores: the same campaign with two threads, against all of it on the calling thread.
//! - Isolation: the guide's C store with its bugs mended, held by `taskset` to two cores and to one.
//! - Memory: the peak of a process that runs one campaign, at ten times the cuts.
//! - Size: making and forking a blank W25Q256JV, against the 2 MiB W25Q16JV of its family.

use std::hint::black_box;
use std::path::Path;
use std::process::Command;

use embassy_futures::block_on;
use embedded_storage_async::nor_flash::NorFlash;
use nortwin::explore::{Explorer, Outcome, Promises, Report};
use nortwin::{Chip, M25PE80, Part, Twin, W25Q16JV, W25Q256JV};
use nortwin_bench::{Target, best_seconds, cost_of, duration, row};
use nortwin_driver::AsyncFlash;
use sequential_storage::cache::Cache;
use sequential_storage::map::{MapConfig, MapStorage};

const KEYS: usize = 16;
const OPERATIONS: u32 = 1000;
const REPLAYS: u32 = 50;
const REGION: u32 = 4 * 4096;

/// The last value acknowledged for each key.
type Record = [Option<u32>; KEYS];

fn through_driver(twin: &Twin) -> impl NorFlash + use<> {
    let flash = block_on(AsyncFlash::new(twin.spi(), twin.delay(), &M25PE80)).unwrap();
    flash.into_nor_storage::<4096>().unwrap()
}

fn through_port(twin: &Twin) -> impl NorFlash + use<> {
    twin.blocks::<4096>(0..REGION).unwrap()
}

fn workload(flash: impl NorFlash, operations: u32, mut acknowledged: impl FnMut(usize, u32)) {
    let mut map = MapStorage::new(flash, MapConfig::new(0..REGION), Cache::new_uncached());
    for step in 0..operations {
        let key = step as usize % KEYS;
        block_on(map.store_item(&mut [0; 64], &(key as u8), &[step; 6])).unwrap();
        acknowledged(key, step);
    }
}

fn check(flash: impl NorFlash, record: &Record) -> Outcome {
    let mut map = MapStorage::new(flash, MapConfig::new(0..REGION), Cache::new_uncached());
    for (key, promised) in record.iter().enumerate() {
        let value = block_on(map.fetch_item::<[u32; 6]>(&mut [0; 64], &(key as u8)));
        assert!(value.unwrap().map(|value| value[0]) >= *promised);
    }
    Ok(())
}

/// What the map survives is not the subject here, so all cuts are run.
fn campaign<F: NorFlash>(explorer: Explorer, open: fn(&Twin) -> F, operations: u32) -> Report {
    let result = explorer.keep_going(true).run(
        |twin, promises: &Promises<Record>| {
            let note = |key: usize, step| promises.update(|record| record[key] = Some(step));
            workload(open(twin), operations, note);
            Ok(())
        },
        |twin, record| check(open(twin), record),
    );
    result.unwrap_or_else(|error| error.failure().expect("a cut").report)
}

fn replay_from_the_start<F: NorFlash>(open: fn(&Twin) -> F) {
    for cut in 0..REPLAYS {
        let (twin, mut record) = (Twin::new(&M25PE80), Record::default());
        let operations = (2 * cut + 1) * OPERATIONS / (2 * REPLAYS);
        workload(open(&twin), operations, |key, step| record[key] = Some(step));
        twin.with(|chip| {
            chip.power_off();
            chip.power_on();
            chip.wait_ready();
        });
        check(open(&twin), &record).unwrap();
    }
}

fn speed<F: NorFlash>(way: &str, open: fn(&Twin) -> F, rounds: u32) {
    let explorer = Explorer::new(&M25PE80).all_policies(true).seeds(1);
    let run = |explorer| campaign(explorer, open, OPERATIONS);
    let ([mut one, mut two, mut replay], mut report) = ([f64::INFINITY; 3], Report::default());
    for _ in 0..rounds {
        one =
            one.min(best_seconds(1, 1, || report = run(explorer.clone().on_calling_thread(true))));
        two = two.min(best_seconds(1, 1, || _ = run(explorer.clone().threads(2))));
        replay = replay.min(best_seconds(1, 1, || replay_from_the_start(open)));
    }
    let cuts = report.cuts as f64;
    let (one, two, replay) = (cuts / one, cuts / two, f64::from(REPLAYS) / replay);
    let rate = |rate: f64, how: &str| format!("{rate:.0} cuts/s{how}");
    let repeats = format!(", {:.0}% of them repeats", 100.0 * report.repeats as f64 / cuts);
    let (what, baseline) = (format!("Explorer, {way}, one thread"), rate(replay, ", replaying"));
    row(&what, rate(one, &repeats), baseline, one / replay, Target::AtLeast(50.0));
    let (what, baseline) = (format!("Explorer, {way}, two threads"), rate(one, ", one thread"));
    row(&what, rate(two, ""), baseline, two / one, Target::AtLeast(1.7));
}

fn isolation() {
    let folder = tempfile::tempdir().unwrap();
    let source = Path::new(env!("CARGO_MANIFEST_DIR")).join("../crates/nortwin-c");
    let mut cc = Command::new("cc");
    cc.args(["-O2", "-DFIX_ORDER", "-DFIX_CHECKSUM", "-o", "test_kv", "-I"]);
    cc.args(
        ["include", "example/power-loss/kv.c", "example/power-loss/test_kv.c"]
            .map(|it| source.join(it)),
    );
    cc.arg(std::env::current_exe().unwrap().with_file_name("../libnortwin_c.a")).args([
        "-lpthread",
        "-ldl",
        "-lm",
    ]);
    assert!(cc.current_dir(&folder).status().unwrap().success());
    let [mut one, mut two] = [f64::INFINITY; 2];
    for _ in 0..5 {
        for (best, cores) in [(&mut one, "0"), (&mut two, "0,1")] {
            let mut run = Command::new("taskset");
            run.args(["--cpu-list", cores, "./test_kv"]).current_dir(&folder);
            *best =
                best.min(best_seconds(1, 1, || assert!(run.output().unwrap().status.success())));
        }
    }
    let (ours, baseline) = (duration(two), format!("{}, one core", duration(one)));
    let what = "Explorer, C code with globals, isolated, two cores";
    row(what, ours, baseline, one / two, Target::AtLeast(1.7));
}

fn growth() {
    let cost = |(operations, seeds, on_calling_thread): (u32, u32, u32)| {
        let mut child = Command::new(std::env::current_exe().unwrap());
        cost_of(child.args([operations, seeds, on_calling_thread].map(|it| it.to_string())))
    };
    // A cycle has 2 cuts and 6 for each seed, so 13 seeds make ten times the cuts of one.
    for (more, usual, large) in [
        ("more seeds", (OPERATIONS, 1, 0), (OPERATIONS, 13, 0)),
        ("more operations", (OPERATIONS, 1, 0), (10 * OPERATIONS, 1, 0)),
        ("10,000 cycles on the calling thread", (OPERATIONS / 2, 1, 1), (5 * OPERATIONS, 1, 1)),
    ] {
        let (usual, large) = (cost(usual), cost(large));
        let what = |figure| format!("Explorer, {figure} at ten times the cuts ({more})");
        let (ours, baseline) = (duration(large.seconds), duration(usual.seconds));
        row(&what("time"), ours, baseline, large.seconds / usual.seconds, Target::None);
        let [ours, baseline] = [&large, &usual].map(|cost| format!("{:.1} MB", cost.megabytes));
        let ratio = large.megabytes / usual.megabytes;
        row(&what("memory"), ours, baseline, ratio, Target::AtMost(1.25));
    }
}

fn size() {
    let compare = |what, time: &dyn Fn(&'static Part) -> f64| {
        let (large, small) = (time(&W25Q256JV), time(&W25Q16JV));
        let baseline = format!("{}, 2 MiB", duration(small));
        row(what, duration(large), baseline, large / small, Target::AtMost(1.25));
    };
    compare("Making a blank 32 MiB chip", &|part| {
        best_seconds(50, 1000, || _ = black_box(Chip::new(black_box(part))))
    });
    compare("Forking a blank 32 MiB chip", &|part| {
        let chip = Chip::new(part);
        best_seconds(50, 1000, || _ = black_box(black_box(&chip).fork()))
    });
}

fn main() {
    let numbers: Vec<u32> = std::env::args().skip(1).map(|text| text.parse().unwrap()).collect();
    if let [operations, seeds, on_calling_thread] = numbers[..] {
        let explorer = Explorer::new(&M25PE80).seeds(seeds);
        campaign(explorer.on_calling_thread(on_calling_thread == 1), through_port, operations);
    } else {
        size();
        speed("through the driver", through_driver, 2);
        speed("on the block-level port", through_port, 4);
        isolation();
        growth();
    }
}

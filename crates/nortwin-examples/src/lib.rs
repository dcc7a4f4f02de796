//! What the power-cut examples share: running each subject under each tearing policy.
//!
//! With no arguments an example prints a table, and fails if a result is not the known one. With
//! a subject and a policy it prints each kind of failure in that campaign, and heeds
//! `NORTWIN_REPLAY`. The policy `all` is atomic, prefix and random together.

use std::process::ExitCode;

use nortwin::explore::{Error, Explorer, Report, Steps};
use nortwin::{Chip, Tearing};

/// Some storage code with its workload and its check.
pub struct Subject {
    /// Its name on the command line and in the table.
    pub name: &'static str,
    /// The policies that it is known to survive.
    pub survives: &'static [Tearing],
    /// Runs the workload and the check with this explorer.
    pub explore: fn(Explorer) -> Result<Report, Error>,
}

/// The `main` of an example. Each campaign starts from `chip`.
pub fn main(chip: Chip, subjects: &[Subject]) -> ExitCode {
    let explorer = Explorer::new(chip);
    let arguments: Vec<_> = std::env::args().skip(1).collect();
    let under = |policy: &str| match policy {
        "all" => Some(explorer.clone().all_policies(true)),
        _ => Tearing::by_name(policy).map(|tearing| explorer.clone().tearing(tearing)),
    };
    let chosen = match &arguments[..] {
        [] => return table(&explorer, subjects),
        [name, policy] => subjects.iter().find(|s| s.name == name).zip(under(policy)),
        _ => None,
    };
    let Some((subject, explorer)) = chosen else {
        let names: Vec<_> = subjects.iter().map(|subject| subject.name).collect();
        let policies: Vec<_> = Tearing::ALL.iter().map(|policy| policy.name()).collect();
        eprintln!("give no arguments, or {} and {}|all", names.join("|"), policies.join("|"));
        return ExitCode::from(2);
    };
    match (subject.explore)(explorer.keep_going(true)) {
        Ok(report) => println!("{report}"),
        Err(error) => {
            println!("{error}");
            return ExitCode::FAILURE;
        }
    }
    ExitCode::SUCCESS
}

fn table(explorer: &Explorer, subjects: &[Subject]) -> ExitCode {
    let mut exit = ExitCode::SUCCESS;
    let policies: Vec<_> = Tearing::ALL.iter().map(|policy| policy.name()).collect();
    println!("| Subject | {} |\n|---{}|", policies.join(" | "), "|---".repeat(policies.len()));
    for subject in subjects {
        let mut row = format!("| `{}` |", subject.name);
        for &tearing in Tearing::ALL {
            let explorer = explorer.clone().tearing(tearing).keep_going(true).shard(1, 1);
            let report = match (subject.explore)(explorer) {
                Ok(report) => report,
                Err(Error::Failed(failure)) => failure.report,
                Err(error) => {
                    eprintln!("{}: {error}", subject.name);
                    return ExitCode::FAILURE;
                }
            };
            row += &match report.failed {
                0 => format!(" passes {} |", report.cuts),
                failed => format!(" **fails {failed}** of {} |", report.cuts),
            };
            if (report.failed == 0) != subject.survives.contains(&tearing) {
                eprintln!("{} under {tearing} tearing has a new result: {report}", subject.name);
                exit = ExitCode::FAILURE;
            }
        }
        println!("{row}");
    }
    exit
}

/// Bytes that differ from those of any other `seed`.
pub fn value(seed: u8, len: usize) -> Vec<u8> {
    (0..len).map(|index| seed.wrapping_add((index % 251) as u8)).collect()
}

/// Writes two keys once, so that garbage collection must move them, and then overwrites three
/// others by turns.
pub fn overwrites(count: u8) -> Steps {
    let mut steps = Steps::new();
    steps.write("serial", value(200, 12)).write("calibration", value(201, 60));
    for round in 0..count {
        steps.write(["volume", "network", "schedule"][usize::from(round) % 3], value(round, 200));
    }
    steps
}

/// For errors that implement only `Debug`.
pub fn debug(error: impl std::fmt::Debug) -> Box<dyn std::error::Error> {
    format!("{error:?}").into()
}

#[cfg(doctest)]
mod manual {
    #[doc = include_str!("../../../README.md")]
    struct Readme;
    #[doc = include_str!("../../../docs/reference/driver.md")]
    struct Driver;
    #[doc = include_str!("../../../docs/reference/library.md")]
    struct Library;
    #[doc = include_str!("../../../docs/reference/pins.md")]
    struct Pins;
    #[doc = include_str!("../../../docs/guides/power-loss.md")]
    struct PowerLoss;
}

//! What the power-cut examples share: running each subject under each tearing policy.
//!
//! With no arguments an example prints a table, and fails if a result is not the known one. With
//! a subject and a policy it prints that campaign's earliest failure, and heeds `NORTWIN_REPLAY`.

use std::process::ExitCode;

use nortwin::explore::{Error, Explorer, Report};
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
    let chosen = match &arguments[..] {
        [] => return table(&explorer, subjects),
        [name, policy] => subjects.iter().find(|s| s.name == name).zip(Tearing::by_name(policy)),
        _ => None,
    };
    let Some((subject, tearing)) = chosen else {
        let names: Vec<_> = subjects.iter().map(|subject| subject.name).collect();
        let policies: Vec<_> = Tearing::ALL.iter().map(|policy| policy.name()).collect();
        eprintln!("give no arguments, or {} and {}", names.join("|"), policies.join("|"));
        return ExitCode::from(2);
    };
    match (subject.explore)(explorer.tearing(tearing)) {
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
}

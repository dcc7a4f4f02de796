//! `nortwin check` on small stand-ins for real files and bug reports that it once got wrong.
//!
//! Each dump named after a `.v` file is what Icarus wrote of that bench, beside it.

mod common;

use std::path::Path;

use common::{nortwin, run};
use serde_json::Value;

/// The summary, once the status and the rules of the errors and warnings are as given.
#[track_caller]
fn check(command: &str, status: i32, rules: &[&str]) -> (Value, String) {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/field");
    let outcome =
        run(nortwin().arg("check").args(command.split(' ')).arg("--json").current_dir(folder));
    let mut lines = outcome.assert_status(status).json();
    let inside = lines.iter().filter_map(|line| line["findings"].as_array()).flatten();
    let findings = inside.chain(lines.iter().filter(|line| line["rule"].is_string()));
    let grave: Vec<_> =
        findings.filter(|it| it["severity"] != "note").map(|it| &it["rule"]).collect();
    assert_eq!(grave, rules, "{command}");
    (lines.pop().unwrap(), outcome.stdout)
}

#[test]
fn a_capture_of_nothing_or_of_a_dead_chip_fails_with_the_cause() {
    check("good.csv.gz", 0, &[]);
    assert!(check("select-inverted.csv.gz", 1, &["nothing-decoded"]).1.contains("looks inverted"));
    assert!(
        check("good.csv.gz --cs CLK --clk CS", 1, &["nothing-decoded"]).1.contains("look swapped")
    );
    for flags in ["", " --part m25pe16"] {
        check(&format!("dead-chip.csv.gz{flags}"), 1, &["no-answer"]);
    }
}

#[test]
fn a_refused_erase_fails_whichever_part_it_is_checked_as() {
    check("refused-erase.csv.gz", 1, &["unknown-instruction"]);
    check("refused-erase.csv.gz --part generic", 1, &["protected"]);
    check("refused-erase.csv.gz --part m25pe16", 1, &["wrong-part", "protected"]);
}

#[test]
fn a_simulators_times_are_exact_once_it_is_known_for_one() {
    check("tch_noversion.vcd.gz --part m25p64 --exact", 1, &["tCH"]);
    let (_, said) = check("tch_noversion.vcd.gz --part m25p64", 0, &[]);
    assert!(said.contains("cannot resolve tCH") && said.contains("give --exact"), "{said}");
    check("amaranth_tch.vcd.gz --part m25p64 --miso none", 1, &["tCH", "tCH"]);
}

#[test]
fn a_correct_host_is_not_blamed() {
    check("dummy-fast-read.vcd.gz --part m25p64", 0, &[]);
    assert_eq!(check("wrsr-two-bytes.csv.gz", 0, &[]).0["part"], "generic");
    check("dumpoff.vcd.gz --part m25pe80", 0, &[]);
    for flags in ["", " --part m25pe16"] {
        let (_, said) = check(&format!("undersampled.csv.gz{flags}"), 0, &[]);
        assert_eq!(said.matches("sample rate is too low").count(), 1);
        check(&format!("swapped-dual.csv.gz{flags}"), 0, &["swapped-lines"]);
    }
}

#[test]
fn z_is_no_answer() {
    // The host began too soon after power-up, so its program is lost, and the chip was never busy.
    check("floating_q.vcd.gz --part m25p64", 1, &["no-answer", "lost-write"]);
}

#[test]
fn a_dump_gives_the_findings_that_the_live_chip_gave() {
    check("wrong_cs.vcd.gz --part m25p64", 1, &["write-not-enabled"; 2]);
    check("same_instant.vcd.gz --part m25p64", 1, &["tCHSH", "not-byte-aligned"]);
    check("one_clock.vcd.gz --part m25p64", 1, &["not-byte-aligned"]);
}

//! `nortwin run`, as a user meets it.

mod common;

use std::fs;

use common::{nortwin, repository, run, script};
use serde_json::json;

#[test]
fn every_example_passes_as_its_heading_says_to_run_it() {
    let files = fs::read_dir(repository().join("examples")).unwrap().map(|it| it.unwrap().path());
    let examples: Vec<_> = files.filter(|path| path.is_file()).collect();
    assert!(examples.len() >= 5);
    for example in examples {
        let text = fs::read_to_string(example).unwrap();
        let command = text.lines().find_map(|line| line.strip_prefix("#   nortwin ")).unwrap();
        for timing in ["typical", "max"] {
            let mut nortwin = nortwin();
            nortwin.current_dir(repository()).args(command.split(' ')).args(["--timing", timing]);
            let outcome = run(&mut nortwin);
            assert!(outcome.assert_status(0).stdout.contains("0 errors, 0 warnings"), "{command}");
        }
    }
}

#[test]
fn the_tour_catches_two_mistakes() {
    let tour = fs::read(repository().join("examples/tour.nor")).unwrap();
    let readme = fs::read_to_string(repository().join("README.md")).unwrap();
    let (_, rest) = readme.split_once("examples/tour.nor --part ").unwrap();
    let outcome = run(&mut script(rest.split_whitespace().next().unwrap(), tour));
    assert!(outcome.stdout.contains("expected error[write-not-enabled]: PP at 0x000200"));
    assert!(outcome.stdout.contains("expected warning[page-wrap]: PP at 0x0003FB ran 6 bytes"));

    let quoted = readme.split("```text\n").nth(1).and_then(|rest| rest.split("```").next());
    assert!(outcome.stdout.contains(quoted.unwrap()), "the README misquotes:\n{}", outcome.stdout);
}

#[test]
fn the_transcript_is_aligned_and_folds_polls() {
    let text = "wren\npp 0x100 00..10\nrdsr\nwait 1us\nrdsr\nrdsr\nwait 1s\nrdsr\nread 0x100 18\nspi 5A 01 bits 2";
    let outcome = run(script("m25pe80", text).args(["--allow", "unknown-instruction"]));
    let table = outcome.assert_status(0).stdout.split("\n\n").next().unwrap();
    assert_eq!(
        table,
        "  line    time (ms)  what       address   data
     1       0.0000  WREN
     2       0.0005  PP         0x000100  00 01 02 03 04 05 06 07 … 17 bytes  busy 75 µs
     3       0.0090  RDSR                 → 03 WEL WIP  ×3
     8    1000.0127  RDSR                 → 00
     9    1000.0136  READ       0x000100  → 00 01 02 03 04 05 06 07 … 18 bytes
        +00  00 01 02 03 04 05 06 07 08 09 0A 0B 0C 0D 0E 0F  ................
        +10  10 FF                                            ..
    10    1000.0225  5Ah                  01 + 2 bits  ignored: unknown-instruction"
    );
}

#[test]
fn the_tour_passes_on_every_part() {
    let tour = fs::read(repository().join("examples/tour.nor")).unwrap();
    for part in nortwin::PARTS {
        run(&mut script(part.name(), &tour)).assert_status(0);
    }
}

#[test]
fn the_columns_suit_the_part_and_a_suspension_shows() {
    let text =
        "wren\nsse4b 16M\nsuspend\nwait 1ms\nfast_read4b 0 1\nresume\nwait 1ms\nsuspend\nwait 1ms";
    let stdout = run(&mut script("w25q256jv", text)).stdout;
    // tSUS is 20 µs, and the erase takes 50 ms.
    assert!(
        stdout.starts_with(
            "  line    time (ms)  what         address     data
     1       0.0000  WREN
     2       0.0004  SSE4B        0x01000000  busy 50 ms
     3       0.0024  SUSPEND
     4       0.0228  suspended    0x01000000  SSE4B
     5       1.0028  FAST_READ4B  0x00000000  → FF
     6       1.0056  RESUME       0x01000000  SSE4B  busy 49.979 ms
"
        ),
        "{stdout}"
    );
    assert!(stdout.contains("SR1 00, SR2 82 SUS QE, SR3 60 DRV=3, EAR "), "{stdout}");
    assert!(stdout.contains("the SSE4B at 0x1000000, which was never resumed"), "{stdout}");
    let summary = run(script("w25q256jv", text).arg("--json")).json().pop().unwrap();
    assert_eq!(summary["registers"]["SR2"], 0x82);
    assert_eq!(summary["suspended"], json!({"instruction": "SSE4B", "address": 1 << 24}));
}

#[test]
fn a_legal_write_says_what_it_did() {
    let text = "register QE 1\nwren\nwrsr 00";
    let outcome = run(&mut script("w25q80dv", text));
    assert!(outcome.assert_status(0).stdout.contains("busy 10 ms, clears QE"));
    assert_eq!(
        run(script("w25q80dv", text).arg("--json")).json()[1]["effects"],
        json!(["clears QE"])
    );
}

#[test]
fn a_short_unique_id_suits_a_part_that_has_one() {
    run(script("w25q32jv", "rduid expect 01..08").arg("--unique-id=0102030405060708"))
        .assert_status(0);
}

#[test]
fn a_repeated_finding_is_counted_and_not_printed_again() {
    let outcome = run(&mut script("m25pe80", "be expect finding write-not-enabled\nbe\nbe\nbe"));
    let stdout = &outcome.assert_status(1).stdout;
    assert_eq!(stdout.matches("error[write-not-enabled]").count(), 2);
    assert_eq!(stdout.matches("ignored: write-not-enabled").count(), 4);
    assert!(stdout.ends_with("FAILED        3 errors, 0 warnings, 1 expected finding\n"));
}

#[test]
fn colour_is_for_terminals_and_a_script_cannot_add_its_own() {
    let text = r#"echo "\x1B[2J""#;
    assert!(!run(&mut script("m25pe80", text)).stdout.contains('\x1B'));
    let coloured = run(script("m25pe80", text).env("CLICOLOR_FORCE", "1")).stdout;
    assert!(coloured.contains("\x1B[32m") && !coloured.contains("\x1B[2J"), "{coloured}");
    assert!(!run(&mut script("m25pe80", "spi \x1B[2J")).stderr.contains('\x1B'));
}

#[test]
fn json_has_an_object_for_each_chip_select_and_a_summary() {
    let text = "spi 9F read 3\nspi 02 00 01 00 AA\nwren\nse 0\nwait 1ms\npower off";
    let lines = run(script("m25pe80", text).arg("--json")).assert_status(1).json();
    assert_eq!(
        lines[0],
        json!({
            "type": "transaction", "start_ns": 0, "end_ns": 1600, "instruction": "RDID",
            "address": null, "mosi": "9F000000", "miso": "FF208014", "clocks": 32,
            "partial": false, "ignored": null, "line": 1, "findings": [],
        })
    );
    assert_eq!((&lines[1]["start_ns"], &lines[1]["address"]), (&json!(1700), &json!(256)));
    let finding = &lines[1]["findings"][0];
    assert_eq!([&finding["rule"], &finding["severity"]], ["write-not-enabled", "error"]);
    assert_eq!([&lines[4]["type"], &lines[4]["rule"]], ["finding", "cycle-interrupted"]);
    let [.., summary] = &lines[..] else { unreachable!() };
    assert_eq!((lines.len(), &summary["type"]), (6, &json!("summary")));
    for (field, value) in [
        ("transactions", 4),
        ("errors", 1),
        ("warnings", 1),
        ("elapsed_ns", 1_006_000),
        ("busy_ns", 1_000_100),
        ("page_erases", 256),
    ] {
        assert_eq!(summary[field], value, "{field}");
    }
    assert_eq!(summary["instructions"], json!({"RDID": 1, "WREN": 1, "SE": 1}));
}

#[test]
fn the_lifetime_counts_the_runs_own_erases_against_what_is_left() {
    let text = "wear 0x200 40000\nwren\npe 0x200\nwait ready\nwren\npe 0x200\nwait ready";
    let summary = run(script("m25pe80", text).arg("--json")).json().pop().unwrap();
    assert_eq!(summary["most_worn_page"], json!({"address": 512, "erases": 40_002}));
    assert_eq!(summary["lifetime"]["runs"], 29_999);
}

#[test]
fn the_exit_status_follows_errors_and_expects() {
    let wrap = "wren\npp 0xFF 01 02";
    for (text, flags, status) in [
        ("", "", 0),
        (wrap, "", 0),
        (wrap, "--deny=page-wrap", 1),
        ("be", "", 1),
        ("be", "--allow=busy,Write-Not-Enabled", 0),
        ("be expect finding write-not-enabled", "", 0),
        ("be expect finding busy", "--allow=write-not-enabled", 1),
        ("rdsr expect 01", "", 1),
        ("rdsr", "--allow=nonsense", 2),
        ("rdsr", "--unique-id=12", 2),
    ] {
        run(script("m25pe80", text).args(flags.split_terminator(' '))).assert_status(status);
    }
}

#[test]
fn a_run_goes_on_after_a_failed_expect() {
    let outcome = run(script("m25pe80", "\nrdsr expect 01\nrdid").arg("--json"));
    let lines = outcome.assert_status(1).json();
    assert_eq!(lines[1]["instruction"], "RDID");
    let failed = json!([{"line": 2, "message": "expected 01, read 00"}]);
    assert_eq!(lines[2]["first_failed_expects"], failed);
}

#[test]
fn flags_reach_the_chip() {
    for (flag, text) in [
        ("--unique-id=000102030405060708090a0b0c0d0e0f", "rdid expect 20 80 14 10 00..0F"),
        ("--undriven=00", "spi 5A read 1 expect 00"),
        ("--early-wel", "wren\nbe\nrdsr expect 01"),
        ("--timing=max", "wren\nbe\nwait 19s\nrdsr expect 03"),
        (
            "--tearing=atomic",
            "wren\npp 0 00*256\nwait 90%\npower off\npower on\nwait ready\nread 0 expect FF*256",
        ),
        ("--pre-aged=100000", "wren\npe 0 expect finding endurance-exceeded"),
        ("--wear-out", "wear 0 900000\nwren\npe 0\nwait ready\nread 0 expect not FF*256"),
    ] {
        run(script("m25pe80", text).arg(flag)).assert_status(0);
        run(&mut script("m25pe80", text)).assert_status(1);
    }
}

#[test]
fn the_seed_decides_what_tears() {
    let text = "wren\npp 0 00*256\nwait 50%\npower off\npower on\nwait ready\nread 0 256";
    let torn = |seed| run(script("m25pe80", text).args(["--json", "--seed", seed])).stdout;
    assert_eq!(torn("1"), torn("1"));
    assert_ne!(torn("1"), torn("2"));
}

#[test]
fn a_script_error_points_at_its_place_and_nothing_runs() {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("a.nor"), "wren\n\tpp 0 zz 00\nwait").unwrap();
    let flags = ["run", "a.nor", "--part", "M25PE80", "--image", "chip.bin"];
    let outcome = run(nortwin().current_dir(&folder).args(flags));
    assert_eq!(outcome.assert_status(2).stdout, "");
    for part in ["[a.nor:2:7]", " 2 │  pp 0 zz 00\n   ·       ──\n", "[a.nor:3:5]"] {
        assert!(outcome.stderr.contains(part), "{}", outcome.stderr);
    }
    assert!(!folder.path().join("chip.bin").exists());
}

#[test]
fn an_error_deep_in_a_long_line_shows_only_its_surroundings() {
    let outcome = run(&mut script("m25pe80", format!("spi {0}zz {0}", "00 ".repeat(30_000))));
    let stderr = &outcome.assert_status(2).stderr;
    assert!(stderr.contains("[stdin:1:90005]") && stderr.len() < 600, "{stderr}");
}

#[test]
fn a_missing_script_is_named() {
    let outcome = run(nortwin().args(["run", "absent.nor", "--part", "m25p64"]));
    assert!(outcome.assert_status(2).stderr.starts_with("error: absent.nor: "));
}

#[cfg(target_os = "linux")]
#[test]
fn at_a_terminal_it_is_a_prompt_that_outlives_a_typing_error() {
    use std::io::Write;

    use rustix::pty::{OpenptFlags, ioctl_tiocgptpeer, openpt, unlockpt};

    let flags = OpenptFlags::RDWR | OpenptFlags::NOCTTY | OpenptFlags::CLOEXEC;
    let mut keyboard = fs::File::from(openpt(flags).unwrap());
    unlockpt(&keyboard).unwrap();
    let terminal = ioctl_tiocgptpeer(&keyboard, flags).unwrap();
    keyboard.write_all(b"rdidd\nhelp\nrdid\nquit\n").unwrap();
    // A dumb terminal keeps the line editor away from the terminal of whoever runs the tests.
    let outcome = run(nortwin().args(["run", "--part=m25p64"]).env("TERM", "dumb").stdin(terminal));
    assert!(outcome.assert_status(0).stdout.contains("→ 20 20 17"));
    assert!(
        outcome.stderr.contains("did you mean `rdid`?") && outcome.stderr.contains("wait ready")
    );
}

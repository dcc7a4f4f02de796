//! Scripts of the mistakes that real drivers make, which once passed or were misnamed.

mod common;

use common::{run, script};
use serde_json::Value;

/// Every finding, as its severity, its rule and its message.
fn findings(lines: &[Value]) -> Vec<String> {
    let all = lines.iter().filter_map(|line| line["findings"].as_array()).flatten();
    let text = |finding: &Value, key: &str| finding[key].as_str().unwrap().to_owned();
    all.map(|it| format!("{}[{}] {}", text(it, "severity"), text(it, "rule"), text(it, "message")))
        .collect()
}

#[test]
fn an_erase_that_the_part_lacks_is_an_error_that_names_the_one_to_use() {
    let text = "load 0x1000 \"old!\"\nwren\nsse 0x1000\npoll\nwren\nspi 60\npoll\nread 0x1000 4";
    let lines = run(script("m25p64", text).arg("--json")).assert_status(1).json();
    let [sse, chip_erase] = &findings(&lines)[..] else { panic!("{lines:?}") };
    assert!(sse.starts_with("error[unknown-instruction]") && sse.contains("Use SE (D8h)"), "{sse}");
    assert!(chip_erase.starts_with("error") && chip_erase.contains("Use BE (C7h)"), "{chip_erase}");

    for part in ["w25q32jv", "gd25q16c", "mx25l3233f"] {
        let lines = run(script(part, "wren\npe 0x100").arg("--json")).assert_status(1).json();
        assert!(findings(&lines)[0].contains("Use SSE"), "{part}: {lines:?}");
    }
}

#[test]
fn a_select_for_each_buffer_is_a_warning_that_says_so() {
    let text = "spi 9F\nspi 00 00 00\nspi 03 00 10 00\nspi 00 00 00 00";
    for part in nortwin::PARTS {
        let lines = run(script(part.name(), text).arg("--json")).assert_status(0).json();
        let mut warnings = findings(&lines);
        warnings.retain(|finding| finding.starts_with("warning[split-instruction] S rose between"));
        assert_eq!(warnings.len(), 2, "{part}: {lines:?}");
    }
}

#[test]
fn an_erase_past_the_end_wraps_with_a_warning_and_shows_as_it_was_sent() {
    let text = "load 0 \"boot\"\nwren\nsse 0x100000\nwait ready\nread 0 expect FF*4";
    for part in ["m25pe80", "w25q80dv"] {
        let lines = run(script(part, text).arg("--json")).assert_status(0).json();
        assert_eq!(lines[1]["address"], 0x10_0000);
        assert!(findings(&lines)[0].starts_with("warning[address-past-end] SSE"), "{lines:?}");
        assert!(run(&mut script(part, text)).stdout.contains(" 0x100000  busy"));
    }
}

#[test]
fn hold_low_is_found_live_and_in_the_waveform() {
    let folder = tempfile::tempdir().unwrap();
    let mut live = script("m25p64", "pin HOLD low\nrdsr");
    let mut check = common::nortwin();
    for command in [live.args(["--vcd", "a.vcd"]), check.args(["check", "a.vcd", "--part=m25p64"])]
    {
        let lines = run(command.current_dir(&folder).arg("--json")).assert_status(1).json();
        assert!(findings(&lines).iter().any(|it| it.starts_with("error[held]")), "{lines:?}");
    }
}

/// The errors and warnings of a script, with `;` for its line ends.
fn grave(part: &str, text: &str) -> Vec<String> {
    let mut all = findings(&run(script(part, text.replace(';', "\n")).arg("--json")).json());
    all.retain(|finding| !finding.starts_with("note"));
    all
}

#[track_caller]
fn assert_draws(part: &str, text: &str, start: &str, words: &str) {
    let all = grave(part, text);
    assert!(matches!(&all[..], [it] if it.starts_with(start) && it.contains(words)), "{all:?}");
}

#[test]
fn a_mode_that_the_part_lacks_is_held_against_the_write_that_counts_on_it() {
    let program = "wren; pp 0x10 AA; poll";
    assert_draws(
        "w25q128jv",
        &format!("enso; {program}"),
        "error[unknown-instruction]",
        "Use PPSEC (42h)",
    );
    assert_draws(
        "w25q128jv",
        &format!("en4b; {program}"),
        "warning[address-length]",
        "no 4-byte mode",
    );
    assert!(grave("w25q128jv", &format!("en4b; ex4b; enso; exso; {program}")).is_empty());
    for part in ["w25q80dv", "gd25q16c", "mx25l3233f"] {
        assert_draws(part, "vwren; spi 31 02", "error[unknown-instruction]", "Use WRSR (01h)");
    }
}

/// MX25L3233F §10-12: A0h, which keeps a Winbond chip reading, does not keep this one.
#[test]
fn a_read_cannot_be_continued_after_another_makers_mode_byte() {
    let text = "register QE 1; qio_read 0 4 mode A0; qio_read continued 0 4 mode A0";
    assert_draws("mx25l3233f", text, "error[wrong-lanes]", "not in continuous read");
    assert!(grave("w25q128jv", "spi x4 FF FF FF FF").is_empty());
    // GD25Q16C §7.24
    assert!(grave("gd25q16c", "register QE 1; qio_word_read 0 2 mode A0; crmr; rdid").is_empty());
}

/// W25Q256JV §8.2.7
#[test]
fn a_top_byte_that_4_byte_mode_left_behind_is_a_warning() {
    let leave = "en4b; read 0x1000000 1; ex4b";
    assert_draws("w25q256jv", &format!("{leave}; wren; sse 0"), "warning[address-length]", "WREAR");
    assert!(grave("w25q256jv", &format!("{leave}; wren; wrear 01; wren; sse 0")).is_empty());
}

#[test]
fn a_suspended_erase_that_is_stored_torn_fails_the_run() {
    let folder = tempfile::tempdir().unwrap();
    let text = "wren\nsse 0\nwait 10ms\nsuspend";
    run(&mut script("w25q16jv", text)).assert_status(0);
    let stored = run(script("w25q16jv", text).arg("--image").arg(folder.path().join("chip.bin")));
    assert!(stored.assert_status(1).stdout.contains("left suspended"), "{stored:?}");
}

#[test]
fn the_waveform_of_a_lost_write_fails_as_its_run_did() {
    let held = "rdid; pin HOLD low; wait 1us; wren; pp 0 AA";
    for (part, text, rule) in [
        ("w25q128jv-im", held, "held"),
        ("w25q80dv", held, "held"),
        ("gd25q16c", held, "held"),
        ("mx25l3233f", held, "held"),
        ("w25q128jv-im", "rdid; rdsr2; qread 0 4", "quad-not-enabled"),
        ("w25q128jv", "rdid; dio_read 0 4 mode A0; wren; pp 0 AA", "continuous-read"),
    ] {
        let folder = tempfile::tempdir().unwrap();
        let vcd = folder.path().join("bus.vcd");
        let live = run(script(part, text.replace(';', "\n")).arg("--vcd").arg(&vcd));
        let checked = run(common::nortwin().arg("check").arg(&vcd));
        for outcome in [live, checked] {
            assert!(
                outcome.assert_status(1).stdout.contains(&format!("error[{rule}]")),
                "{outcome:?}"
            );
        }
    }
}

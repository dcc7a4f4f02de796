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

//! `nortwin check`, on captures that `nortwin run` draws and on exports written out here.

mod common;

use std::fmt::Write;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Stdio;

use common::{Outcome, nortwin, repository, run, script};
use serde_json::{Value, json};
use tempfile::TempDir;

fn waveform(folder: &TempDir, part: &str, text: &str) -> PathBuf {
    let path = folder.path().join("bus.vcd");
    let outcome = run(script(part, text).arg("--vcd").arg(&path));
    assert!(outcome.status < 2, "{outcome:?}");
    path
}

/// A Logic 2 data table of transactions, each given as its time in µs, MOSI and MISO.
fn table(folder: &TempDir, transactions: &[(u32, &str, &str)]) -> PathBuf {
    let mut text = String::from("name,type,start_time,duration,\"mosi\",\"miso\"\n");
    for (us, mosi, miso) in transactions {
        let mut ns = u64::from(*us) * 1000;
        writeln!(text, "\"SPI\",\"enable\",{ns}e-9,0.000000002,,").unwrap();
        for (mosi, miso) in mosi.split(' ').zip(miso.split(' ').chain(std::iter::repeat("FF"))) {
            writeln!(text, "\"SPI\",\"result\",{ns}e-9,0.00000075,0x{mosi},0x{miso}").unwrap();
            ns += 800;
        }
        writeln!(text, "\"SPI\",\"disable\",{ns}e-9,0.000000002,,").unwrap();
    }
    let path = folder.path().join("table.csv");
    fs::write(&path, text).unwrap();
    path
}

fn check(capture: &Path, flags: &[&str]) -> Outcome {
    run(nortwin().arg("check").arg(capture).args(flags))
}

/// Each transaction's bytes and the rules of its findings.
fn transactions(outcome: &Outcome) -> Vec<Value> {
    let essence = |line: &Value| {
        let rules: Vec<_> = line["findings"].as_array()?.iter().map(|each| &each["rule"]).collect();
        Some(json!([line["mosi"], line["miso"], rules]))
    };
    outcome.json().iter().filter_map(essence).collect()
}

#[test]
fn a_hosts_fault_is_found_and_the_part_comes_from_rdid() {
    let folder = TempDir::new().unwrap();
    let capture = waveform(&folder, "m25pe16", "spi 9F read 3\nspi 05 read 1\nspi 02 00 01 00 42");
    let outcome = check(&capture, &["--json"]);
    assert_eq!(
        transactions(outcome.assert_status(1)),
        [
            json!(["9F000000", "FF208015", []]),
            json!(["0500", "FF00", []]),
            json!(["0200010042", "FFFFFFFFFF", ["write-not-enabled"]]),
        ]
    );
    assert_eq!(outcome.json().last().unwrap()["part"], "m25pe16");
    check(&capture, &["--allow", "write-not-enabled"]).assert_status(0);
}

#[test]
fn the_twin_is_never_blamed_for_an_example_script() {
    let folder = TempDir::new().unwrap();
    for name in ["tour", "raw", "protection", "power-cut"] {
        let text = fs::read_to_string(repository().join(format!("examples/{name}.nor"))).unwrap();
        let ran = transactions(&run(script("m25pe80", &text).arg("--json")));
        let checked = check(&waveform(&folder, "m25pe80", &text), &["--json", "--part", "m25pe80"]);
        assert!(!checked.stdout.contains(r#""side":"chip""#), "{name}: {}", checked.stdout);
        let checked = transactions(&checked);
        assert_eq!(ran.len(), checked.len(), "{name}");
        for (ran, checked) in ran.iter().zip(&checked) {
            assert_eq!([&ran[0], &ran[1]], [&checked[0], &checked[1]], "{name}");
            // What rests on state that the capture does not show goes unreported.
            let is_real = |rule: &Value| ran[2].as_array().unwrap().contains(rule);
            assert!(checked[2].as_array().unwrap().iter().all(is_real), "{name}: {checked}");
        }
    }
}

#[test]
fn waits_without_polls_hide_no_later_fault_and_draw_no_note() {
    let folder = TempDir::new().unwrap();
    let clean = "wren\npp 0 1\nwait ready\nwren\npp 1 2\nwait ready\n";
    for (then, rules) in [
        ("read 0 2", json!([])),
        ("pp 2 3", json!(["write-not-enabled"])),
        ("wren\npp 2 3\nread 0 1", json!(["busy"])),
    ] {
        let capture = waveform(&folder, "m25pe80", &format!("{clean}{then}"));
        let found = transactions(&check(&capture, &["--json", "--part", "m25pe80"]));
        let all: Vec<_> = found.iter().flat_map(|each| each[2].as_array().unwrap()).collect();
        assert_eq!(json!(all), rules, "{then}");
    }
}

#[test]
fn a_waveform_at_the_highest_clock_is_clean() {
    let folder = TempDir::new().unwrap();
    let capture =
        waveform(&folder, "m25pe80", "clock 75MHz\nspi 9F read 20\nspi 0B 0 0 0 0 read 9");
    let outcome = check(&capture, &["--deny", "unresolved-timing"]);
    assert!(outcome.assert_status(0).stdout.contains("0 errors, 0 warnings"), "{outcome:?}");
}

#[test]
fn the_host_and_the_chip_are_reported_apart() {
    let folder = TempDir::new().unwrap();
    let capture = table(
        &folder,
        &[
            (0, "06", "FF"),
            (10, "02 00 00 FF 12 34", "FF"),
            (4000, "05 00", "FF 03"),
            (5000, "05 00", "FF 00"),
            (5010, "03 00 00 FF 00", "FF FF FF FF 13"),
        ],
    );
    let outcome = check(&capture, &["--part", "M25PE80"]);
    let (host, chip) = outcome.assert_status(1).stdout.split_once("chip departs").unwrap();
    assert!(host.contains("warning[page-wrap]") && !host.contains("error["), "{host}");
    assert!(
        chip.contains("error[cycle-too-long]") && chip.contains("error[read-mismatch]"),
        "{chip}"
    );
}

#[test]
fn an_edition_that_rdid_leaves_open_gets_the_longest_times_of_any() {
    // PP takes at most 3 ms on the T9HX process, and 5 ms on T7Y.
    let folder = TempDir::new().unwrap();
    let rdid = (0, "9F 00 00 00", "FF 20 80 14");
    let capture = table(
        &folder,
        &[rdid, (10, "06", "FF"), (20, "02 00 00 00 12", "FF"), (4000, "05 00", "FF 03")],
    );
    assert!(check(&capture, &[]).assert_status(0).stdout.contains("Other editions share that ID"));
    check(&capture, &["--part", "m25pe80"]).assert_status(1);
}

#[test]
fn extract_writes_what_was_seen_and_says_where() {
    let folder = TempDir::new().unwrap();
    let read = (0, "03 00 00 10 00 00", "FF FF FF FF 48 69");
    let capture = table(&folder, &[read, (10, "06", "FF"), (20, "02 00 02 00 21", "FF")]);
    let extract = |name: &str| {
        let path = folder.path().join(name);
        (check(&capture, &["--part", "m25pe80", "--extract", path.to_str().unwrap()]), path)
    };

    let (outcome, path) = extract("seen.bin");
    let said = &outcome.assert_status(0).stdout;
    assert!(said.contains("Known: 2 bytes, at 0x000010-0x000011"), "{said}");
    assert!(said.contains("if they were erased: 1 byte, at 0x000200-0x000200"), "{said}");
    let mut expected = vec![0xFF; 1 << 20];
    (expected[0x10], expected[0x11], expected[0x200]) = (b'H', b'i', b'!');
    assert!(fs::read(path).unwrap() == expected);

    let hex = fs::read_to_string(extract("seen.hex").1).unwrap();
    assert!(hex.contains(":0200100048693D") && hex.contains(":0102000021DC"), "{hex}");

    let before = fs::read(&capture).unwrap();
    assert!(extract("table.csv").0.assert_status(2).stderr.contains("would overwrite"));
    assert_eq!(fs::read(&capture).unwrap(), before);
}

#[test]
fn a_bad_capture_is_named_and_leaves_no_output() {
    let folder = TempDir::new().unwrap();
    let capture = table(&folder, &[(0, "06", "FF")]);
    let text = fs::read_to_string(&capture).unwrap();
    fs::write(&capture, text.replace("0x06", "\u{1B}[2J")).unwrap();
    let report = folder.path().join("report.html");
    let outcome = check(&capture, &["--part", "m25p64", "--report", report.to_str().unwrap()]);
    let error = &outcome.assert_status(2).stderr;
    assert!(error.contains(r"table.csv: line 3: `\u{1b}[2J` is not one byte"), "{error}");
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
}

#[test]
fn channels_are_listed_when_unsure_and_taken_from_flags() {
    let folder = TempDir::new().unwrap();
    let capture = waveform(&folder, "m25p64", "spi 9F read 3");
    let mut text = fs::read_to_string(&capture).unwrap();
    for (number, name) in [" cs ", " clk ", " mosi ", " miso "].into_iter().enumerate() {
        text = text.replace(name, &format!(" D{number} "));
    }
    fs::write(&capture, text).unwrap();
    let error = check(&capture, &[]).assert_status(2).stderr.clone();
    assert!(
        error.contains("--cs, --clk, --mosi, --miso") && error.contains("D1` (64 edges)"),
        "{error}"
    );

    let flags = |mosi, miso| ["--json", "--cs", "0", "--clk", "D1", "--mosi", mosi, "--miso", miso];
    let expected = [json!(["9F000000", "FF202017", []])];
    assert_eq!(transactions(check(&capture, &flags("2", "3")).assert_status(0)), expected);
    let swapped = check(&capture, &flags("3", "2"));
    assert!(swapped.stdout.contains("MOSI and MISO look swapped"), "{swapped:?}");
}

#[test]
fn the_report_is_written() {
    let folder = TempDir::new().unwrap();
    let capture = table(&folder, &[(0, "04", "FF"), (10, "C7", "FF")]);
    let report = folder.path().join("report.html");
    check(&capture, &["--part", "m25p64", "--report", report.to_str().unwrap()]).assert_status(1);
    let page = fs::read_to_string(report).unwrap();
    assert!(page.contains("table.csv") && page.contains("BE was ignored: WEL is 0"));
}

#[test]
fn a_pipe_gives_what_its_file_gives() {
    let folder = TempDir::new().unwrap();
    let late_rdid = waveform(&folder, "m25pe16", "read 0 4096\nrdid\nrdsr\npp 0 1");
    let fst = repository().join("crates/nortwin-formats/tests/data/dump.fst");
    for capture in [late_rdid, fst] {
        for flags in [&["--json"][..], &["--json", "--part", "m25pe16"]] {
            let mut command = nortwin();
            command.args(["check", "-"]).args(flags).stdin(Stdio::piped()).stdout(Stdio::piped());
            let mut child = command.spawn().unwrap();
            let (mut stdin, bytes) = (child.stdin.take().unwrap(), fs::read(&capture).unwrap());
            std::thread::spawn(move || std::io::Write::write_all(&mut stdin, &bytes));
            let piped = String::from_utf8(child.wait_with_output().unwrap().stdout).unwrap();
            assert!(piped.contains(r#""RDID":1"#), "{piped}");
            assert_eq!(piped, check(&capture, flags).stdout);
        }
    }
}

#[test]
fn a_waveform_on_several_lanes_gives_the_bytes_of_its_script() {
    let text = "rdid\nrdsr\nspi 35 read 1\nwren\nspi 32 00 10 00 x4 DE AD BE EF\npoll\n\
                spi 3B 00 10 00 dummy 8 x2 read 4\nspi 6B 00 10 00 dummy 8 x4 read 4\n\
                spi BB x2 00 10 01 FF read 3\nspi EB x4 00 10 00 A0 dummy 4 read 4\n\
                spi x4 00 10 02 FF dummy 4 read 2\nrdsr";
    let folder = TempDir::new().unwrap();
    let ran = transactions(&run(script("w25q32jv", text).arg("--json")));
    let [image, redrawn] = ["seen.bin", "redrawn.vcd"].map(|name| folder.path().join(name));
    let flags =
        ["--json", "--extract", image.to_str().unwrap(), "--vcd", redrawn.to_str().unwrap()];
    let checked = check(&waveform(&folder, "w25q32jv", text), &flags);
    assert_eq!(transactions(checked.assert_status(0)), ran);
    assert_eq!(fs::read(&image).unwrap()[0x1000..0x1005], [0xDE, 0xAD, 0xBE, 0xEF, 0xFF]);
    assert_eq!(transactions(&check(&redrawn, &["--json"])), ran);
}

#[test]
fn a_waveform_shows_what_hold_did() {
    let folder = TempDir::new().unwrap();
    for part in ["m25p64", "w25q128jv-im"] {
        let capture = waveform(&folder, part, "rdsr\nspi 35 read 1\npin HOLD low\nrdsr");
        assert_eq!(fs::read_to_string(&capture).unwrap().matches("\n1B\n").count(), 3 * 16);
        assert!(check(&capture, &["--part", part]).assert_status(1).stdout.contains("error[held]"));
    }
}

#[test]
fn a_chip_that_we_lack_is_named_and_checked_as_generic() {
    let folder = TempDir::new().unwrap();
    let capture = table(
        &folder,
        &[(0, "9F 00 00 00", "FF C2 20 18"), (10, "03 00 00 00 00", "FF FF FF FF 12")],
    );
    let image = folder.path().join("seen.bin");
    let said =
        check(&capture, &["--extract", image.to_str().unwrap()]).assert_status(0).stdout.clone();
    let words =
        "Macronix, probably of 16 MiB; the nearest part is mx25l3233f. It is taken as generic";
    assert!(said.contains(words), "{said}");
    assert_eq!(fs::metadata(image).unwrap().len(), 16 << 20);
    check(&capture, &["--part", "GENERIC"]).assert_status(0);
    run(&mut script("generic", "rdid")).assert_status(2);
}

#[test]
fn a_users_own_part_is_held_to_its_own_id_and_times() {
    let folder = TempDir::new().unwrap();
    let part = folder.path().join("board.toml");
    fs::write(&part, "version = 1\nlike = \"w25q32jv\"\njedec_id = \"5E 40 16\"\n").unwrap();
    let busy_at = |us| {
        let rows = [
            (0, "9F 00 00 00", "FF 5E 40 16"),
            (10, "06", "FF"),
            (20, "02 00 00 00 12", "FF"),
            (us, "05 00", "FF 03"),
        ];
        check(&table(&folder, &rows), &["--part", part.to_str().unwrap()])
    };
    assert!(busy_at(2900).assert_status(0).stdout.contains("0 errors, 0 warnings"));
    assert!(busy_at(3100).assert_status(1).stdout.contains("cycle-too-long"));
}

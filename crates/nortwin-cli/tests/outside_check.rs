//! `nortwin check` on other people's captures, against what sigrok's decoder makes of them.
#![cfg(feature = "outside-tests")]

mod common;

use std::fs::{self, File};
use std::io::read_to_string;
use std::path::Path;

use common::{capture, nortwin, run, tool};
use serde_json::Value;

/// The transactions and the summary.
fn check(file: &Path, flags: &[&str]) -> (Vec<Value>, Value) {
    let outcome =
        run(nortwin().arg("check").arg(file).args(["--json", "--part", "m25pe16"]).args(flags));
    assert!(outcome.status < 2, "{}", outcome.stderr);
    let mut lines = outcome.json();
    let summary = lines.pop().unwrap();
    lines.retain(|line| line["type"] == "transaction");
    (lines, summary)
}

/// Compares every chip select with a row of the table beside the capture, and gives the summary.
fn assert_decodes(name: &str, file: &Path, sample_ns: u64) -> Value {
    let table = File::open(capture(&format!("sigrok/{name}.expected.tsv.gz"))).unwrap();
    let table = read_to_string(flate2::read::GzDecoder::new(table)).unwrap();
    let (transactions, summary) = check(file, &[]);
    assert_eq!(transactions.len(), table.lines().count() - 1);
    for (found, row) in transactions.iter().zip(table.lines().skip(1)) {
        let [fall, rise, clocks, mosi, miso] = row.split('\t').collect::<Vec<_>>()[..] else {
            panic!("{row}");
        };
        let ns = |sample: &str| sample.parse::<u64>().unwrap() * sample_ns;
        assert_eq!(found["start_ns"], ns(fall), "{row}");
        assert!(rise == "open" || found["end_ns"] == ns(rise), "{row}");
        assert_eq!(found["partial"], fall == "0" || rise == "open", "{row}");
        assert_eq!(found["clocks"].to_string(), clocks, "{row}");
        assert_eq!(found["mosi"], mosi.replace(' ', ""), "{row}");
        assert_eq!(found["miso"], miso.replace(' ', ""), "{row}");
    }
    assert_eq!(summary["errors"], 0);
    summary
}

fn assert_session_decodes(name: &str, sample_ns: u64) -> Value {
    assert_decodes(name, &capture(&format!("sigrok/{name}.sr")), sample_ns)
}

// Where another vendor's chip answers RDID, the one warning says so.

#[test]
fn flashroms_probe_starts_inside_a_transaction() {
    assert_eq!(assert_session_decodes("mx25l1605d_probe", 40)["warnings"], 1);
}

#[test]
fn flashroms_page_programs_are_clean() {
    let summary = assert_session_decodes("mx25l1605d_write", 40);
    assert_eq!([&summary["warnings"], &summary["instructions"]["PP"]], [0, 84]);
}

#[test]
fn two_samples_a_clock_are_enough() {
    assert_eq!(assert_session_decodes("w25q80d_chip_erase_and_writes", 100)["warnings"], 1);
}

#[test]
fn a_gigabyte_with_glitches_has_no_error() {
    assert_eq!(assert_session_decodes("adesto_at25sf041", 20)["warnings"], 1);
}

#[test]
fn sigroks_own_vcd_reads_like_its_session() {
    let folder = tempfile::tempdir().unwrap();
    let (session, vcd) = (capture("sigrok/mx25l1605d_write.sr"), folder.path().join("write.vcd"));
    run(tool("sigrok-cli").arg("-i").arg(session).args(["-O", "vcd", "-o"]).arg(&vcd))
        .assert_status(0);
    assert_eq!(assert_decodes("mx25l1605d_write", &vcd, 40)["warnings"], 0);
}

#[test]
fn sigroks_csv_reads_like_its_session_in_every_setting() {
    let folder = tempfile::tempdir().unwrap();
    let (session, csv) = (capture("sigrok/fm25q32_dual_read.sr"), folder.path().join("bus.csv"));
    let expected = check(&session, &[]).0;
    assert_eq!(expected.len(), 1);
    for settings in [
        "",
        ":label=channel",
        ":label=off",
        ":time=true",
        ":time=true:label=off",
        ":time=true:label=channel:dedup=true:trigger=true",
        ":value=;:comment=#",
        ":header=false:label=channel",
        ":header=false:label=channel:time=true",
    ] {
        let format = format!("csv{settings}");
        run(tool("sigrok-cli").arg("-i").arg(&session).args(["-O", &format, "-o"]).arg(&csv))
            .assert_status(0);
        let rate = ["--sample-rate", "40MHz"];
        let flags = if settings.contains("header=false") { &rate[..] } else { &[] };
        assert_eq!(check(&csv, flags).0, expected, "{settings}");
    }
}

#[test]
fn what_flashrom_wrote_is_extracted() {
    let folder = tempfile::tempdir().unwrap();
    let image = folder.path().join("seen.bin");
    check(&capture("sigrok/mx25l1605d_write.sr"), &["--extract", image.to_str().unwrap()]);
    for (address, byte) in fs::read(image).unwrap().into_iter().enumerate() {
        let is_written = (0x1_6100..0x1_B500).contains(&address);
        assert_eq!(byte, if is_written { b"HelloWorld"[address % 10] } else { 0xFF }, "{address}");
    }
}

#[test]
fn chronovus_vcd_has_four_reads() {
    let flags = ["--cs", "7", "--clk", "Channel_3", "--mosi", "1", "--miso", "4"];
    let (reads, summary) = check(&capture("sigrok/chronovu_la8_spiflash_read16.vcd"), &flags);
    assert_eq!([&summary["transactions"], &summary["errors"], &summary["warnings"]], [4, 0, 0]);
    for read in reads {
        assert!(read["mosi"].as_str().unwrap().starts_with("03000000") && read["clocks"] == 160);
    }
}

#[test]
fn saleaes_exports_are_read() {
    let (packets, _) = check(&capture("saleae/logic1_spi.csv"), &[]);
    assert_eq!(
        (packets.len(), &packets[1]["mosi"], &packets[1]["miso"]),
        (530, &"200C".into(), &"0E00".into())
    );

    let greeting =
        b"Hello Saleae BIG SPI Transfer Packet YUUUGE".map(|byte| format!("{byte:02X}")).concat();
    for (name, flags) in [("ascii", &[][..]), ("iso", &[]), ("multi", &["--analyser", "My SPI 2"])]
    {
        let (transactions, _) = check(&capture(&format!("saleae/logic2_table_{name}.csv")), flags);
        let answers: Vec<_> =
            transactions.iter().map(|each| each["miso"].as_str().unwrap()).collect();
        assert_eq!(answers, [&greeting; 3], "{name}");
    }

    let two_channels = run(nortwin().arg("check").arg(capture("saleae/logic2_raw.csv")));
    assert!(two_channels.assert_status(2).stderr.contains("`Channel 0` and `Channel 1`"));
}

//! `nortwin check` on other people's captures, against what sigrok's decoder makes of them.
#![cfg(feature = "outside-tests")]

mod common;

use std::fs::{self, File};
use std::io::read_to_string;
use std::path::Path;

use common::{capture, nortwin, run, tool};
use serde_json::{Value, json};

/// The transactions and the summary.
fn check(file: &Path, flags: &[&str]) -> (Vec<Value>, Value) {
    let outcome = run(nortwin().arg("check").arg(file).arg("--json").args(flags));
    assert!(outcome.status < 2, "{}", outcome.stderr);
    let mut lines = outcome.json();
    let summary = lines.pop().unwrap();
    lines.retain(|line| line["type"] == "transaction");
    (lines, summary)
}

/// No error or warning, and no instruction that was not known.
#[track_caller]
fn assert_is_clean(transactions: &[Value], summary: &Value) {
    assert_eq!(
        [&summary["errors"], &summary["warnings"], &summary["ignored"]],
        [0, 0, 0],
        "{summary}"
    );
    for each in
        transactions.iter().filter(|it| it["partial"] == false && it["clocks"].as_u64() > Some(2))
    {
        assert!(each["instruction"].is_string() && each["findings"] == json!([]), "{each}");
    }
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
    assert_is_clean(&transactions, &summary);
    summary
}

fn assert_session_decodes(name: &str, sample_ns: u64) -> Value {
    assert_decodes(name, &capture(&format!("sigrok/{name}.sr")), sample_ns)
}

#[test]
fn flashroms_probe_of_an_mx25l1605d_gets_the_twins_answers() {
    let summary = assert_session_decodes("mx25l1605d_probe", 40);
    assert_eq!(summary["part"], "mx25l1605d");
    assert_eq!(summary["instructions"], json!({ "RDID": 145, "RDSR": 1, "RES": 1, "REMS": 4 }));
}

#[test]
fn flashroms_page_programs_are_clean_as_generic_and_as_their_part() {
    let summary = assert_session_decodes("mx25l1605d_write", 40);
    assert_eq!([&summary["part"], &summary["instructions"]["PP"]], [&json!("generic"), &json!(84)]);
    let (transactions, summary) =
        check(&capture("sigrok/mx25l1605d_write.sr"), &["--part", "mx25l1605d"]);
    assert_is_clean(&transactions, &summary);
}

#[test]
fn a_w25q80dv_is_clean_at_two_samples_a_clock() {
    assert_eq!(assert_session_decodes("w25q80d_chip_erase_and_writes", 100)["part"], "w25q80dv");
}

#[test]
fn a_gigabyte_of_an_adesto_chip_with_glitches_is_clean() {
    let summary = assert_session_decodes("adesto_at25sf041", 20);
    assert!(summary["part"] == "generic" && summary["remarks"].to_string().contains("Adesto"));
}

/// Checks a capture as generic, and gives what was extracted too.
fn extract(name: &str, flags: &[&str]) -> (Vec<Value>, Value, Vec<u8>) {
    let folder = tempfile::tempdir().unwrap();
    let image = folder.path().join("seen.bin");
    let (transactions, summary) =
        check(&capture(name), &[flags, &["--extract", image.to_str().unwrap()]].concat());
    assert_eq!([&summary["part"], &summary["errors"]], [&json!("generic"), &json!(0)]);
    (transactions, summary, fs::read(image).unwrap())
}

#[test]
fn a_dual_read_gives_what_sigroks_decoder_gives() {
    let (transactions, summary, image) = extract("sigrok/fm25q32_dual_read.sr", &[]);
    assert_is_clean(&transactions, &summary);
    assert_eq!(image[0x10A0..][..4], [0x75, 0x6E, 0x74, 0x3D]);
}

#[test]
fn a_quad_boot_with_spikes_gives_the_same_bootloader_as_a_dual_one() {
    let unswapped = ["--io0", "IO1", "--io1", "IO0", "--io2", "IO3", "--io3", "IO2"];
    let (_, summary, quad) = extract("sigrok/fm25q32_quad_boot.sr", &unswapped);
    assert_eq!(summary["warnings"], 0);
    let (.., dual) = extract("sigrok/fm25q32_dual_read.sr", &[]);
    let text = &dual[0x10A0..][..16];
    assert!(quad[0x1000..0x2000].windows(16).any(|bytes| bytes == text));

    let (_, summary, _) = extract("sigrok/fm25q32_quad_boot.sr", &[]);
    assert_eq!(summary["warnings"], 1, "the swapped lines");
}

#[test]
fn a_boot_that_was_sampled_too_slowly_blames_nobody() {
    let flags = ["--cs", "12_CMD", "--clk", "7_CLK", "--mosi", "9_SD1", "--miso", "8_SD0"];
    let (transactions, summary, _) = extract("sigrok/fm25q32_undersampled_boot.sr", &flags);
    assert_eq!(summary["warnings"], 0);
    assert!(
        transactions
            .iter()
            .flat_map(|it| it["findings"].as_array().unwrap())
            .all(|it| it["side"] == "capture")
    );
}

#[test]
fn an_oscilloscopes_quad_reads_are_clean_although_d_floats_in_the_dummy_clocks() {
    for part in ["generic", "w25q32jv"] {
        let (transactions, summary) =
            check(&capture("scope/quad_output_read.vcd.gz"), &["--part", part]);
        assert_is_clean(&transactions, &summary);
        assert_eq!(summary["instructions"], json!({ "READ": 1, "QREAD": 1136 }));
    }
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

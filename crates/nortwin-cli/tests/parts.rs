//! `nortwin parts`, and a part of one's own on the command line.

mod common;

use std::fs;

use common::{nortwin, repository, run, script};
use serde_json::json;

fn squeezed(text: &str) -> String {
    text.split(' ').filter(|word| !word.is_empty()).collect::<Vec<_>>().join(" ")
}

#[test]
fn the_table_lists_every_part_in_columns() {
    let table = run(nortwin().arg("parts")).stdout;
    let names: Vec<_> = table.lines().skip(1).filter_map(|line| line.split(' ').next()).collect();
    assert_eq!(names[..5], ["m25pe80", "m25pe80-50mhz", "m25pe80-t7y", "m25pe16", "m25p64"]);
    assert!(table.contains("m25p64           8 MiB  20 20 17   50 MHz      1  "), "{table}");
    assert!(table.contains("w25q256jv       32 MiB  EF 40 19  133 MHz      4  "), "{table}");
}

#[test]
fn the_details_give_commands_and_registers() {
    for (part, line) in [
        ("m25p64", "BE C7h 50 MHz 8 MiB 68 s 160 s\n"),
        ("w25q256jv", "SSE 20h 133 MHz 4 KiB 50 ms 400 ms 3 or 4 \"Sector Erase\"\n"),
        ("mx25l3233f", "QIO_READ EBh 133 MHz 1-4-4 3 4 mode byte; dummy +4 with DC; needs QE\n"),
        ("w25q32jv", " 5-3 LB 0 one-time\n 1 QE 1 fixed\n"),
        ("w25q128jv-im", "ENQPI 38h 133 MHz needs QE; not modelled\n"),
    ] {
        let details = run(nortwin().args(["parts", part])).stdout;
        assert!(squeezed(&details).contains(line), "{details}");
    }
}

#[test]
fn json_has_an_object_for_each_part() {
    let parts = run(nortwin().args(["parts", "--json"])).json();
    assert_eq!((&parts[3]["size"], &parts[3]["jedec_id"]), (&json!(2_097_152), &json!("208015")));
    let part = parts.iter().find(|part| part["name"] == "w25q32jv").unwrap();
    assert_eq!([&part["lanes"], &part["otp_size"]], [4, 768]);
    let commands = part["commands"].as_array().unwrap();
    let read = commands.iter().find(|command| command["opcodes"] == json!([0xEB])).unwrap();
    assert_eq!([&read["lanes"], &read["dummy_clocks"]], [&json!([1, 4, 4]), &json!(4)]);
    let qe = json!({"name": "QE", "mask": 2, "kind": "fixed"});
    assert!(part["registers"][1]["fields"].as_array().unwrap().contains(&qe));
}

#[test]
fn a_part_file_goes_wherever_a_name_does() {
    let folder = tempfile::tempdir().unwrap();
    fs::copy(repository().join("examples/parts/mx25l12835f.toml"), folder.path().join("b.toml"))
        .unwrap();
    fs::write(folder.path().join("a.nor"), "rdid expect C2 20 18\nwren\npp 0xFFFFFF 42\npoll")
        .unwrap();
    for (command, shown) in [
        ("parts b.toml", "16 MiB"),
        ("run a.nor --part b.toml --image a.bin --vcd a.vcd", "passed"),
        ("check a.vcd --part b.toml", "passed"),
        ("id --programmer sim:part=b.toml,image=a.bin", "mx25l12835f"),
    ] {
        let outcome = run(nortwin().current_dir(&folder).args(command.split(' ')));
        assert!(outcome.assert_status(0).stdout.contains(shown), "{command}: {}", outcome.stdout);
    }
    assert_eq!(fs::read(folder.path().join("a.bin")).unwrap().last(), Some(&0x42));

    fs::write(folder.path().join("b.toml"), "like = 'w25q32jv'\nsize = 3").unwrap();
    let outcome = run(script("b.toml", "rdid").current_dir(&folder));
    assert!(outcome.assert_status(2).stderr.contains("b.toml: line 2: `size`"));
}

#[test]
fn a_part_files_text_stays_text_in_a_report() {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("b.toml"), "like = 'w25q32jv'\ndescription = '<img src=x>'")
        .unwrap();
    let mut command = script("b.toml", "otp 0 \"<img src=y>\"");
    run(command.current_dir(&folder).args(["--report", "r.html"])).assert_status(0);
    let page = fs::read_to_string(folder.path().join("r.html")).unwrap();
    assert!(page.contains("src=x") && page.contains("src=y") && !page.contains("<img"));
}

//! Writes that a capture shows to have been lost, each beside a correct host that looks much alike.

use nortwin::{Chip, GENERIC, Instruction, MX25L3233F, Part, Severity, W25Q32JV, W25Q128JV_IM};

use crate::bench::{Bench, Checked, MS, US, check};
use crate::rig::{Rig, changes_of};

fn grave(checked: &Checked) -> Vec<&'static str> {
    let findings = checked.conclusion.chip().findings().iter();
    findings.filter(|it| it.severity != Severity::Note).map(|it| it.rule.name()).collect()
}

/// The errors and warnings, as an analyser records the bus.
fn sampled(bench: &mut Bench, part: &'static Part) -> Vec<&'static str> {
    grave(&bench.sampled(1).check(part))
}

const PROGRAM: &str = "06; 02 00 01 00 AA 55";

#[test]
fn one_late_poll_shows_a_refusal() {
    for part in [&W25Q32JV, &GENERIC] {
        for wait in [MS, 1000 * MS] {
            assert_eq!(
                sampled(Bench::new().spi(PROGRAM).wait(wait).spi("05 > 02"), part),
                ["protected"]
            );
        }
    }
    assert_eq!(sampled(Bench::new().spi("06; 01 9C; 05 > 82"), &GENERIC), ["protected"]);
}

#[test]
fn a_chip_that_takes_writes_may_be_caught_once_between_wip_and_wel() {
    let with_statuses = |statuses: &[&str]| {
        let mut bench = Bench::new();
        for (page, status) in statuses.iter().enumerate() {
            bench.spi(&format!("06; 02 00 0{page} 00 AA")).wait(MS).spi(&format!("05 > {status}"));
        }
        sampled(&mut bench, &W25Q32JV)
    };
    assert!(with_statuses(&["00", "02", "00", "02"]).is_empty());
    assert_eq!(with_statuses(&["00", "02", "02"]), ["protected"]);
}

#[test]
fn no_chip_is_ready_straight_after_a_program() {
    let page = format!("06; 02 00 01 00 {}", "AA ".repeat(256));
    assert_eq!(
        sampled(Bench::new().spi(&page).wait(10 * US).spi("05 > 3C"), &GENERIC),
        ["protected"]
    );
    assert!(sampled(Bench::new().spi(PROGRAM).wait(10 * US).spi("05 > 00"), &GENERIC).is_empty());

    let mut bench = Bench::new();
    bench.spi("9F > EF 40 16").spi(PROGRAM).select().shift(&[0x05, 0], &[0, 0]).deselect();
    assert_eq!(sampled(&mut bench, &W25Q32JV), ["no-answer"]);
}

#[test]
fn an_answer_that_comes_later_does_not_excuse_a_poll_that_got_none() {
    let mut bench = Bench::new();
    bench.spi(PROGRAM).wait(5 * MS).spi("05 > FF; AB").wait(MS).spi("9F > EF 40 16");
    assert_eq!(sampled(&mut bench, &W25Q32JV), ["no-answer"]);
}

#[test]
fn any_chip_needs_a_wait_after_an_erase() {
    let after = |wait| Bench::new().spi("06; C7").wait(wait).spi(PROGRAM).check(&GENERIC);
    assert!(grave(&after(MS)).contains(&"busy"));
    after(100 * MS).finds(&["unconfirmed-cycle"]);
}

#[test]
fn any_chip_needs_a_select_of_its_own_for_wren() {
    assert_eq!(sampled(Bench::new().spi("05 > 00; 06 02 00 01 00 AA"), &GENERIC), ["wrong-length"]);
    assert!(sampled(Bench::new().spi("05 > 00; 06 00; 05 > 02"), &GENERIC).is_empty());
}

#[test]
fn an_erase_that_generic_lacks_is_judged_by_the_poll() {
    let with_poll =
        |status| sampled(Bench::new().spi(&format!("06; DB 00 00 00; 05 > {status}")), &GENERIC);
    assert_eq!(with_poll("02"), ["unknown-instruction"]);
    assert!(with_poll("03").is_empty());
}

#[test]
fn a_volatile_write_must_show_in_the_next_read() {
    let with_status = |status| {
        let traffic = format!("9F > EF 40 16; 05 > 1C; 50; 01 00; 05 > {status}");
        sampled(Bench::new().spi(&traffic), &W25Q32JV)
    };
    assert_eq!(with_status("1C"), ["protected"]);
    assert!(with_status("00").is_empty());
}

#[test]
fn an_erase_in_a_suspension_needs_no_poll_to_be_wrong() {
    let mut bench = Bench::new();
    bench.spi("9F > EF 40 16; 06; 20 00 00 00").wait(10 * MS).spi("75").wait(30 * US);
    assert_eq!(sampled(bench.spi("06; 20 00 20 00"), &W25Q32JV), ["suspended"]);
}

#[test]
fn what_generic_does_not_judge_may_change_what_a_read_reaches() {
    let read = |data| format!("03 00 00 00 > {data}");
    let (array, otp) = (read("11 22"), read("AA BB"));
    assert!(
        sampled(Bench::new().spi(&format!("05 > 00; {array}; B1; {otp}")), &GENERIC).is_empty()
    );
    assert_eq!(
        sampled(Bench::new().spi(&format!("05 > 00; {array}; {otp}")), &GENERIC),
        ["read-mismatch"]
    );
    let in_four_byte_mode = "03 00 00 00 > FF 00 01 02; 03 00 00 00 > FF 04 05 06";
    assert!(sampled(Bench::new().spi(in_four_byte_mode), &GENERIC).is_empty());
}

#[test]
fn an_opcode_in_continuous_read_is_wrong_on_any_chip_that_was_seen_to_continue() {
    let row = W25Q32JV.command(Instruction::QioRead).unwrap();
    for (continued_reads, rules) in [(0, &[][..]), (2, &["continuous-read"])] {
        let mut rig = Rig::new(Chip::new(&W25Q32JV), Some(true));
        let clocks = rig.clocks(row, 0x1234, 0xA5, &[0; 4]);
        rig.play(&changes_of(&clocks));
        for _ in 0..continued_reads {
            rig.play(&changes_of(&clocks[8..]));
        }
        rig.send(Instruction::Wren, 0, &[]);
        assert_eq!(grave(&check(&GENERIC, &rig.records)), rules);
    }
}

#[test]
fn a_quad_read_that_gets_no_answer_teaches_nothing_while_qe_is_unknown() {
    for part in [&MX25L3233F, &W25Q128JV_IM] {
        let mut rig = Rig::new(Chip::new(part), Some(true));
        rig.chip.load(0, &[0xDE, 0xAD, 0xBE, 0xEF]).unwrap();
        let checked =
            rig.send(Instruction::Rdid, 0, &[0; 3]).send(Instruction::Qread, 0, &[0; 4]).check();
        assert!(checked.finds(&["unseen"]).conclusion.known().is_empty());
        let checked =
            rig.send(Instruction::Read, 0, &[0; 4]).send(Instruction::Qread, 0, &[0; 4]).check();
        assert_eq!(grave(&checked), ["quad-not-enabled"]);
    }
}

#[test]
fn text_on_miso_alone_is_no_dual_read() {
    let text = "Hello, another device".as_bytes();
    let mut bench = Bench::new();
    for _ in 0..3 {
        bench.select().shift(&vec![0; text.len()], text).deselect();
    }
    assert_eq!(sampled(&mut bench, &GENERIC), ["nothing-decoded"]);
}

#[test]
fn a_capture_may_start_with_the_last_continued_read() {
    let row = W25Q32JV.command(Instruction::DioRead).unwrap();
    let mut rig = Rig::new(Chip::new(&W25Q32JV), Some(true));
    rig.chip.load(0x1000, b"boot").unwrap();
    rig.play(&changes_of(&rig.clocks(row, 0, 0xA5, &[0]))).start_capture();
    // On IO0, this address starts with WRDI.
    rig.play(&changes_of(&rig.clocks(row, 0x1000, 0xFF, &[0; 4])[8..]));
    assert!(grave(&rig.send(Instruction::Rdid, 0, &[0; 3]).check()).is_empty());
}

//! What is learnt from the chip, and what is held against the host or the chip.

use nortwin::monitor::Line;
use nortwin::{M25P64, M25PE16, M25PE80, Time};

use crate::bench::{Bench, Checked, MS, US};

fn m25pe80(transactions: &str) -> Checked {
    Bench::new().spi(transactions).check(&M25PE80)
}

/// A page program of 12h 34h at 100h, polled to its end.
const PROGRAM: &str = "06; 02 00 01 00 12 34; 05 > 03; 05 > 00";
const ERASE: &str = "06; DB 00 01 00; 05 > 03; 05 > 00";

#[test]
fn wel_is_unknown_until_seen() {
    m25pe80("02 00 00 00 12; 05 > 03").finds(&[]);
    m25pe80("02 00 00 00 12; 05 > 00; 03 00 00 00 > 12").finds(&[]);
    for known_clear in ["05 > 00", "04", PROGRAM] {
        m25pe80(&format!("{known_clear}; 02 00 00 00 12")).finds(&["write-not-enabled"]);
    }
}

#[test]
fn a_cycle_ends_when_the_chip_says_so() {
    // Typically it takes 1 s.
    let mut bench = Bench::new();
    let checked =
        bench.spi("06; D8 00 00 00; 05 > 03").wait(2 * MS).spi("05 > 00; 06").check(&M25PE80);
    let length = checked.finds(&[]).cycle_lengths[0];
    assert!((Time::from_ms(2)..Time::from_us(2010)).contains(&length), "{length}");

    // Typically it takes 25 µs.
    let mut bench = Bench::new();
    bench
        .spi("06; 02 00 00 00 12")
        .wait(2 * MS)
        .spi("05 > 03; 06")
        .check(&M25PE80)
        .finds(&["busy"]);
}

#[test]
fn wip_and_wel_may_fall_in_either_order() {
    for polls in ["05 > 03 01 00", "05 > 03 02 00", "05 > 03; 05 > 02; 05 > 00"] {
        m25pe80(&format!("05 > 00; 06; 02 00 00 00 12; {polls}; 03 00 00 00 > 12")).finds(&[]);
    }
}

#[test]
fn going_on_without_a_poll_is_judged_by_what_the_capture_shows() {
    // Table 24: SSE takes 50 ms typically and 150 ms at most.
    let after =
        |ms, then| Bench::new().spi("06; 20 00 00 00").wait(ms * MS).spi(then).check(&M25PE80);
    after(1, "03 00 00 00 > FF").finds(&["busy"]);
    after(1, "03 01 00 00 > 12").finds(&[]);
    after(60, "03 00 00 00 > FF").finds(&["unconfirmed-cycle"]);
    after(60, "03 00 00 00 > FF; 05 > 03").finds(&["busy"]);
    after(60, "06; 05 > 02").finds(&[]);
    after(60, "06; 02 00 00 00 12; 05 > 03; 05 > 00; 03 00 00 00 > FF")
        .finds(&["unconfirmed-cycle", "lost-write"]);
    after(151, "03 00 00 00 > FF").finds(&[]);
}

#[test]
fn a_capture_may_start_during_a_cycle() {
    m25pe80("03 00 00 00 > FF FF; 05 > 03; 05 > 00; 03 00 00 00 > 12 34").finds(&[]);
    m25pe80("05 > 03; 06").finds(&["busy"]);
}

#[test]
fn a_capture_may_start_in_deep_power_down() {
    let mut bench = Bench::new();
    bench.spi("9F > FF FF FF; 05 > FF; 03 00 00 00 > FF; 06; AB").wait(30 * US);
    bench.spi("05 > 00; 9F > 20 80 14; 03 00 00 00 > 12").check(&M25PE80).finds(&[]);
    m25pe80("AB; 05 > 00").finds(&[]);
    m25pe80("9F > FF FF FF").finds(&["no-answer"]);
}

#[test]
fn deep_power_down_that_is_seen_is_followed() {
    m25pe80("B9; 05 > FF").finds(&["asleep"]);
    Bench::new().spi("B9").wait(5 * US).spi("AB; 05 > FF").check(&M25PE80).finds(&["wake-delay"]);
}

#[test]
fn a_cycle_past_its_maximum_is_the_chips_fault() {
    // Table 24: PP takes 3 ms at most.
    let busy_after = |us| {
        let mut bench = Bench::new();
        bench
            .spi("06; 02 00 00 00 12")
            .wait(us * US)
            .spi("05 > 03; 05 > 03")
            .wait(MS)
            .spi("05 > 00");
        bench.check(&M25PE80)
    };
    busy_after(2990).finds(&[]);
    busy_after(3000).finds(&["cycle-too-long"]).says("allows 3 ms");
}

#[test]
fn read_back_is_compared_only_where_it_is_known() {
    let read_back = |before: &str, data| m25pe80(&format!("{before}; 03 00 01 00 > {data}"));
    read_back(PROGRAM, "12 34 56").finds(&[]);
    read_back(PROGRAM, "10 00 00").finds(&[]);
    read_back(PROGRAM, "13 34").finds(&["read-mismatch"]).says("is wrong in the bits 01h");
    let erased_first = format!("{ERASE}; {PROGRAM}");
    read_back(&erased_first, "12 34 FF").finds(&[]);
    read_back(&erased_first, "12 30 FE")
        .says("2 bytes")
        .says("0x000101 reads 30h and should hold 34h");
    read_back("03 00 01 00 > 12", "13").finds(&["read-mismatch"]);
    read_back("06; 0A 00 01 01 34; 05 > 03; 05 > 00", "99 34 99").finds(&[]);
    read_back("06; 0A 00 01 01 34; 05 > 03; 05 > 00", "99 30 99").finds(&["read-mismatch"]);
}

#[test]
fn a_write_that_nothing_confirms_is_judged_by_its_read_back() {
    let read_back = |write: &str, data: &str| {
        let mut bench = Bench::new();
        bench.spi(&format!("03 00 01 00 > FF 5A; {write}")).wait(30 * MS);
        bench.spi(&format!("03 00 01 00 > {data}")).check(&M25PE80)
    };
    read_back("06; 02 00 01 00 12", "12 5A").finds(&[]);
    read_back("06; 02 00 01 00 12", "FF 5A").finds(&["lost-write"]).says("0x000100 reads FFh");
    read_back("02 00 01 00 12", "FF 5A").finds(&["lost-write"]);
    read_back("06; DB 00 01 00", "FF FF").finds(&[]);
    read_back("06; DB 00 01 00", "FF 5A").finds(&["lost-write"]).says("0x000101 reads 5Ah");
}

#[test]
fn programming_needs_an_erase_only_over_known_zeros() {
    m25pe80(PROGRAM).finds(&[]);
    m25pe80(&format!("03 00 01 00 > 10; {PROGRAM}")).finds(&["program-needs-erase"]);
    m25pe80(&format!("03 00 01 00 > 10; {ERASE}; {PROGRAM}")).finds(&[]);
}

#[test]
fn protection_is_learnt_before_or_after_the_write() {
    // Table 4: BP = 001 protects sector 15.
    m25pe80("05 > 04; 06; 02 0F 00 00 12").finds(&["protected"]);
    m25pe80("06; 02 0F 00 00 12; 05 > 06").finds(&["protected"]).says("BP bits are 001");
    m25pe80("05 > 04; 06; 01 00; 05 > 07; 05 > 00; 06; 02 0F 00 00 12").finds(&[]);
    m25pe80("E8 01 00 00 > 01; 06; 02 01 00 00 12").finds(&["protected"]).says("write-locked");
    m25pe80("06; D8 01 00 00; 05 > 02; 03 01 00 00 > 12")
        .finds(&["protected"])
        .says("never became busy");
    m25pe80("05 > 80; 06; 01 00; 05 > 82").finds(&["protected"]).says("check W");
}

#[test]
fn a_status_that_cannot_be_is_the_chips_fault() {
    for transactions in
        ["05 > 00; 05 > 01", "05 > 00; 05 > 04", "05 > 00; 06; 05 > 00", "05 > 02 FF"]
    {
        m25pe80(transactions).finds(&["status-mismatch"]);
    }
    let mut bench = Bench::new();
    bench.spi("05 > 00; 06; D8 00 00 00; 05 > 02").check(&M25P64).finds(&["status-mismatch"]);
}

#[test]
fn another_vendors_instructions_raise_no_alarm() {
    // 60h erases the whole of most other chips.
    let erase = "03 00 00 00 > 12; 05 > 00; 06; 60; 05 > 03; 05 > 00; 03 00 00 00 > FF";
    m25pe80(erase).finds(&["unknown-instruction"]);
    m25pe80(&format!("9F > EF 40 14; {erase}")).finds(&["wrong-part", "unknown-instruction"]);
    m25pe80("9F > EF 40 14; 06; 01 00 02; 05 > 03; 05 > 00; B9; AB 00 00 00 > 13; 06")
        .finds(&["wrong-part", "unknown-instruction"]);
    // It is larger than ours, so these are two addresses.
    m25pe80("9F > C2 20 15; 03 00 00 00 > 12; 03 10 00 00 > 34").finds(&["wrong-part"]);
    m25pe80("9F > C2 20 15; 05 > 00; 20 00 00 00").finds(&["wrong-part", "write-not-enabled"]);
    m25pe80("9F > 20 80 14; 06; 60; 05 > 02; 04; C7")
        .finds(&["unknown-instruction", "write-not-enabled"]);
}

#[test]
fn another_of_our_parts_is_named() {
    Bench::new().spi("9F > 20 20 17").check(&M25PE16).finds(&["wrong-part"]).says("of the m25p64");
}

#[test]
fn contents_are_extracted_with_what_is_known_of_them() {
    let checked = m25pe80(&format!("03 0F FF FF > AA BB; 06; DB 00 02 00; 05 > 03 00; {PROGRAM}"));
    assert_eq!(checked.conclusion.known(), [0..1, 0x200..0x300, 0xF_FFFF..0x10_0000]);
    assert_eq!(checked.conclusion.programmed(), vec![0x100..0x102; 1]);
    let image = checked.conclusion.chip().image();
    assert_eq!([image[0xF_FFFF], image[0], image[1], image[0x101]], [0xAA, 0xBB, 0xFF, 0x34]);
}

#[test]
fn reset_is_followed_and_what_it_tears_is_forgotten() {
    let mut bench = Bench::in_mode(0, &[(Line::Reset, true)]);
    bench.spi("03 00 00 00 > 12; 06; D8 00 00 00; 05 > 03").set(Line::Reset, false).wait(10 * US);
    bench.set(Line::Reset, true).wait(300 * US).spi("03 00 00 00 > 77; C7");
    bench.check(&M25PE80).finds(&["cycle-interrupted", "write-not-enabled"]);

    let mut starts_in_reset = Bench::in_mode(0, &[(Line::Reset, false)]);
    starts_in_reset.set(Line::Reset, true).wait(US).spi("05 > 00").check(&M25PE80).finds(&[]);
    starts_in_reset.set(Line::Reset, false).wait(US).set(Line::Reset, true);
    starts_in_reset.check(&M25PE80).finds(&["tRLRH"]);
}

#[test]
fn a_probe_on_the_supply_shows_power_cuts() {
    let mut bench = Bench::in_mode(0, &[(Line::Vcc, true)]);
    bench.spi("03 00 00 00 > 12; 06; D8 00 00 00; 05 > 03");
    // Chip select sags with the supply, and comes back after it.
    bench.set(Line::Vcc, false).wait(US).set(Line::Cs, false).wait(MS).set(Line::Vcc, true);
    bench.wait(US).set(Line::Cs, true).wait(30 * US).spi("05 > 00; 03 00 00 00 > 77; 06");
    bench.check(&M25PE80).finds(&["cycle-interrupted", "power-up-delay"]);
}

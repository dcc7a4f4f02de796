//! Where the capture leaves the chip's state open, nobody is blamed, and the doubt goes no further.

use nortwin::monitor::Line;
use nortwin::{M25P64, M25PE80, MX25L1605D, MX25L3233F, Rule, W25Q32JV, W25Q256JV};

use crate::bench::{Bench, MS, US, hex};

/// Table 24: SSE takes 50 ms typically and 150 ms at most.
fn erasing_for(ms: u64) -> Bench {
    let mut bench = Bench::new();
    bench.spi("05 > 00; 03 00 20 00 > FF 5A; 06; 20 00 00 00").wait(ms * MS);
    bench
}

#[test]
fn a_write_that_came_too_early_may_have_been_heard_and_a_read_changes_nothing() {
    let reads_back = |early: &str| {
        let mut bench = erasing_for(1);
        bench.spi(early).wait(200 * MS).spi("03 00 20 00 > 12 5A").check(&M25PE80)
    };
    reads_back("06; 02 00 20 00 12").finds(&["busy", "busy"]);
    reads_back("03 00 00 00 > FF").finds(&["busy", "read-mismatch"]);
}

#[test]
fn only_a_wren_that_was_taken_shows_that_the_cycle_was_over_by_then() {
    let after = |then| erasing_for(60).spi(then).check(&M25PE80);
    after("06; 05 > 02").finds(&[]);
    after("06; 05 > 00").finds(&["unconfirmed-cycle"]);
    after("03 00 00 00 > FF; 05 > 00").finds(&["unconfirmed-cycle"]);
    after("04; 05 > 02").says("unconfirmed-cycle");
}

#[test]
fn a_chip_that_may_have_been_busy_may_have_missed_deep_power_down() {
    let sleeps_after = |ms| erasing_for(ms).spi("B9").wait(200 * MS).spi("06").check(&M25PE80);
    sleeps_after(60).finds(&["unconfirmed-cycle"]);
    sleeps_after(151).finds(&["asleep"]);
}

#[test]
fn wel_may_outlast_wip_only_until_it_has_fallen_or_the_host_goes_on() {
    let after = |then: &str| {
        Bench::new().spi(&format!("05 > 00; 06; 02 00 00 00 12; 05 > 03; {then}")).check(&M25PE80)
    };
    after("05 > 02; 03 00 00 00 > 12; 05 > 02").finds(&[]);
    after("05 > 00; 03 00 00 00 > 12; 05 > 02").finds(&["status-mismatch"]);
    after("05 > 02; 04; 05 > 02").finds(&["status-mismatch"]);
}

#[test]
fn a_cycle_from_before_the_capture_is_never_too_long() {
    let mut bench = Bench::new();
    bench.spi("05 > 03").wait(100_000 * MS).spi("05 > 03; 05 > 00").check(&M25PE80).finds(&[]);
}

#[test]
fn a_program_that_may_not_have_run_leaves_in_doubt_only_the_bits_that_it_would_clear() {
    // The capture never shows WEL. Bit 7 may still be 1, and bit 0 was 0 all along.
    let then_program = |byte: &str| {
        let mut bench = Bench::new();
        bench.spi("03 00 00 00 > FE 5A; 02 00 00 00 12").wait(5 * MS);
        bench.spi(&format!("06; 02 00 00 00 {byte}; 05 > 03; 05 > 00")).check(&M25PE80)
    };
    then_program("80").finds(&[]);
    then_program("01").finds(&["program-needs-erase"]);
}

#[test]
fn clocks_under_hold_are_no_part_of_a_poll() {
    let polled_with_a_pause = |status: &str| {
        let mut bench = Bench::in_mode(0, &[(Line::Hold, true)]);
        bench.spi("05 > 00; 06; 02 00 00 00 12").wait(10 * US).select().shift(&[0x05], &[0xFF]);
        bench.set(Line::Clk, false).wait(50).set(Line::Hold, false).wait(50);
        bench.clock(false, true).clock(false, true).clock(false, true);
        bench.set(Line::Clk, false).wait(50).set(Line::Hold, true).wait(50);
        bench.shift(&[0], &hex(status)).deselect().spi("06").check(&M25P64)
    };
    polled_with_a_pause("00").finds(&[]);
    polled_with_a_pause("03").finds(&["busy"]);
}

#[test]
fn a_reset_keeps_protection_as_known_or_as_unknown_as_it_was() {
    let around_a_reset = |before: &str, after: &str| {
        let mut bench = Bench::in_mode(0, &[(Line::Reset, true)]);
        bench.spi(before).set(Line::Reset, false).wait(10 * US).set(Line::Reset, true);
        bench.wait(300 * US).spi(after).check(&M25PE80)
    };
    around_a_reset("05 > 04", "05 > 00").finds(&["status-mismatch"]);
    around_a_reset("9F > 20 80 14", "05 > 04").finds(&[]);
}

/// W25Q256JV §7.1.6: ADP chooses the length of addresses after a reset.
#[test]
fn a_reset_settles_the_length_of_addresses_only_if_adp_is_known() {
    let erases_after_reset = |before: &str| {
        let mut bench = Bench::new();
        bench.spi(&format!("{before}; 66; 99")).wait(30 * US);
        bench.spi("06; 20 01 00 10 00").check(&W25Q256JV)
    };
    erases_after_reset("05 > 00").finds(&[]);
    erases_after_reset("05 > 00; 06; 11 60; 05 > 03; 05 > 00").finds(&["wrong-length"]);
}

#[test]
fn a_cycle_that_nothing_explains_leaves_the_length_of_addresses_alone() {
    let mut bench = Bench::new();
    let checked = bench.spi("05 > 00; B7; 05 > 03; 05 > 00; 03 01 00 00 00 > 12").check(&W25Q256JV);
    let known = checked.finds(&["status-mismatch"]).conclusion.known();
    assert_eq!(known, vec![0x100_0000..0x100_0001; 1]);
}

#[test]
fn suspend_is_judged_wherever_the_chips_state_is_sure() {
    let mut bench = Bench::new();
    bench.spi("06; 20 00 10 00; 05 > 03; 75").wait(25 * US).spi("05 > 00; 35 > 82; 7A; 75");
    bench.check(&W25Q32JV).says("suspend-too-soon");
    let mut idle = Bench::new();
    idle.spi("05 > 00; 35 > 02; 75").wait(25 * US).spi("7A");
    idle.check(&W25Q32JV).finds(&["suspend-ignored", "suspend-ignored"]);
}

#[test]
fn a_refused_erase_is_the_chips_fault_only_if_no_suspension_can_explain_it() {
    let refused_after = |seen: &str| {
        Bench::new().spi(&format!("{seen}; 06; 20 00 00 00; 05 > 02")).check(&MX25L3233F)
    };
    refused_after("05 > 00; 15 > 00").finds(&["protected"]);
    refused_after("05 > 00; 15 > 00; 2B > 00").finds(&["status-mismatch"]);
}

#[test]
fn a_write_that_starts_no_cycle_uses_up_wel_too() {
    let mut bench = Bench::new();
    bench.spi("05 > 00; 06; E5 01 00 00 00; 02 00 00 00 12");
    bench.check(&M25PE80).finds(&["write-not-enabled"]);
}

#[test]
fn a_doubtful_write_to_the_otp_area_casts_no_doubt_on_the_array() {
    let mut bench = Bench::new();
    bench.spi("05 > 00; C1; 03 00 00 00 > FF 5A; B1; 06; 02 00 00 00 12 34; 02 00 00 02 56");
    bench.wait(20 * MS).spi("05 > 00; C1; 03 00 00 00 > 12 5A");
    bench.check(&MX25L1605D).finds(&["busy", "read-mismatch"]);
}

#[test]
fn a_power_up_in_the_capture_ends_the_doubts_that_its_start_leaves() {
    let check = |part, powers_up: bool, then: &str| {
        let mut bench = Bench::in_mode(0, &[(Line::Vcc, true)]);
        bench.set(Line::Vcc, !powers_up).wait(MS).set(Line::Vcc, true).wait(20 * MS);
        bench.spi(then).check(part)
    };
    for (part, then, rule) in [
        (&W25Q32JV, "02 00 00 00 12", "write-not-enabled"),
        (&W25Q32JV, "01 00", "write-not-enabled"),
        (&W25Q32JV, "99", "reset-not-enabled"),
        (&W25Q32JV, "7A", "suspend-ignored"),
        (&W25Q32JV, "05 > 03", "status-mismatch"),
        (&W25Q256JV, "C8 > 01", "status-mismatch"),
        (&MX25L1605D, "03 00 00 00 > 66; C1; 03 00 00 00 > 55", "read-mismatch"),
    ] {
        check(part, true, then).finds(&[rule]);
        check(part, false, then).finds(&[]);
    }
}

#[test]
fn a_software_reset_shows_nothing_of_the_bits_that_it_keeps() {
    let mut bench = Bench::new();
    bench.spi("05 > 00; 66; 99").wait(30 * US).spi("35 > 42").check(&W25Q32JV).finds(&[]);
}

#[test]
fn a_chip_that_ceased_to_answer_is_in_an_unknown_state_again() {
    for then in ["05 > FF", "05 > 03", "05 > 02"] {
        let checked = Bench::new().spi(&format!("05 > 00; 05 > FF; {then}")).check(&M25PE80);
        let findings = checked.conclusion.chip().findings();
        assert_eq!(findings.count(Rule::StatusMismatch), 1, "{then}: {findings}");
    }
}

/// W25Q32JV §9.6: a sector erase takes 45 ms typically.
#[test]
fn a_resumed_erase_is_surely_still_running_just_afterwards() {
    let mut bench = Bench::new();
    bench.spi("06; 20 00 10 00; 05 > 03; 75").wait(25 * US).spi("05 > 00; 35 > 82; 7A");
    bench.wait(MS).spi("03 00 00 00 > FF").check(&W25Q32JV).finds(&["busy"]);
}

#[test]
fn a_whole_page_after_four_bytes_shows_that_addresses_have_four() {
    let mut bench = Bench::new();
    bench.spi(&format!("06; 02 01 00 00 00 {}; 05 > 03; 05 > 00", "12 ".repeat(256)));
    let programmed = bench.check(&W25Q256JV).finds(&[]).conclusion.programmed();
    assert_eq!(programmed, vec![0x100_0000..0x100_0100; 1]);
}

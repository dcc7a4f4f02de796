//! Where the capture leaves the chip's state open, nobody is blamed, and the doubt goes no further.

use nortwin::monitor::Line;
use nortwin::{M25P64, M25PE80};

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

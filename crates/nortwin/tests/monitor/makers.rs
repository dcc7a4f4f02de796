//! Winbond's, Macronix's and GigaDevice's features, from a state that the capture does not show.

use nortwin::{GD25Q16C, GENERIC, MX25L1605D, Part, W25Q32JV, W25Q80DV, W25Q256JV};

use crate::bench::{Bench, Checked, MS, US};

fn on(part: &'static Part, transactions: &str) -> Checked {
    Bench::new().spi(transactions).check(part)
}

const POLL: &str = "05 > 03; 05 > 00";

#[test]
fn protection_that_the_capture_shows_only_in_part_goes_by_what_the_chip_did() {
    // §7.1.8: BP = 111 protects everything, unless CMP is 1.
    let program = "05 > 1C; 06; 02 00 00 00 12";
    on(&W25Q32JV, &format!("{program}; 05 > 1F; 05 > 1C; 03 00 00 00 > 12")).finds(&[]);
    on(&W25Q32JV, &format!("{program}; 05 > 1E")).finds(&["protected"]).says("BP bits are 111");
    on(&W25Q32JV, program).finds(&["protected"]);
    on(&W25Q32JV, &format!("35 > 42; {program}")).finds(&[]);
    on(&W25Q32JV, "35 > 42; 05 > 00; 06; 02 00 00 00 12").finds(&["protected"]).says("CMP");
    on(&W25Q32JV, &format!("05 > 1C; 35 > 02; 15 > 60; {program}; 05 > 1F"))
        .finds(&["protected", "status-mismatch"]);
}

#[test]
fn each_register_is_compared_once_it_is_known() {
    on(&W25Q32JV, "05 > 00; 35 > 02; 35 > 42")
        .finds(&["status-mismatch"])
        .says("SR2 read 42h, but CMP should be 0");
    on(&W25Q32JV, &format!("06; 31 42; {POLL}; 35 > 42")).finds(&[]);
    on(&W25Q32JV, &format!("06; 31 42; {POLL}; 35 > 02")).finds(&["status-mismatch"]);
    // LB1 was set before, and a 0 does not clear it.
    on(&W25Q32JV, &format!("06; 31 02; {POLL}; 35 > 0A")).finds(&[]);
    // §8.5.5: one byte clears QE.
    on(&W25Q80DV, &format!("05 > 00; 35 > 02; 06; 01 00; {POLL}; 35 > 00")).finds(&[]);
    on(&W25Q80DV, &format!("05 > 00; 35 > 02; 06; 01 00; {POLL}; 35 > 02"))
        .finds(&["status-mismatch"]);
}

#[test]
fn a_volatile_write_needs_no_wren_and_no_wait_and_ends_with_a_reset() {
    let volatile = "05 > 00; 50; 01 1C; 05 > 1C";
    on(&W25Q32JV, &format!("{volatile}; 06; 20 00 00 00")).finds(&["protected"]);
    let mut bench = Bench::new();
    bench
        .spi(&format!("{volatile}; 66; 99"))
        .wait(30 * US)
        .spi("06; 20 00 00 00")
        .check(&W25Q32JV)
        .finds(&[]);
    // The enable may have come just before the capture, and only just.
    on(&W25Q32JV, "01 00; 03 00 00 00 > FF").finds(&[]);
    on(&W25Q32JV, "04; 01 00").finds(&["write-not-enabled"]);
}

#[test]
fn a_reset_is_followed() {
    on(&W25Q32JV, "99").finds(&[]);
    on(&W25Q32JV, "04; 99").finds(&["reset-not-enabled"]);
    on(&W25Q32JV, "66; 99; 06").finds(&["reset-recovery"]);
    let mut bench = Bench::new();
    bench.spi("03 00 00 00 > 12; 06; 20 00 00 00; 05 > 03; 66; 99").wait(30 * US);
    bench
        .spi("03 00 00 00 > 77; C7")
        .check(&W25Q32JV)
        .finds(&["cycle-interrupted", "write-not-enabled"]);
}

#[test]
fn block_locks_count_once_wps_and_the_lock_are_seen() {
    let erase = "06; D8 01 00 00";
    on(&W25Q32JV, &format!("05 > 00; 15 > 64; {erase}")).finds(&[]);
    on(&W25Q32JV, &format!("05 > 00; 15 > 64; 3D 01 00 00 > 01; {erase}")).finds(&["protected"]);
    on(&W25Q32JV, &format!("05 > 00; 15 > 60; 06; 7E; {erase}")).finds(&[]);
    on(&W25Q32JV, &format!("05 > 00; 15 > 64; 06; 7E; {erase}")).finds(&["protected"]);
    on(&W25Q32JV, &format!("05 > 00; 15 > 64; 06; 7E; 06; 39 01 00 00; {erase}")).finds(&[]);
}

#[test]
fn otp_is_kept_apart_from_the_array() {
    let programmed = format!("03 00 10 00 > 55; 06; 42 00 10 00 12; {POLL}; 03 00 10 00 > 55");
    on(&W25Q32JV, &format!("{programmed}; 48 00 10 00 00 > 12")).finds(&[]);
    on(&W25Q32JV, &format!("{programmed}; 48 00 10 00 00 > 13"))
        .finds(&["read-mismatch"])
        .says("0x001000 reads 13h");
    on(&W25Q32JV, "05 > 00; 35 > 0A; 06; 44 00 10 00").finds(&["protected"]).says("LB1");
    let checked = on(&MX25L1605D, "03 00 00 00 > 55; B1; 03 00 00 00 > 66; C1; 03 00 00 00 > 55");
    assert_eq!(checked.finds(&[]).conclusion.chip().image()[0], 0x55);
    // The capture may start in secured OTP mode.
    on(&MX25L1605D, "03 00 00 00 > 66; C1; 03 00 00 00 > 55").finds(&[]);
}

#[test]
fn suspend_and_resume_are_followed() {
    let suspended = |part, then: &str| {
        let mut bench = Bench::new();
        bench.spi("06; 20 00 10 00; 05 > 03; 75").wait(25 * US).spi(then).check(part)
    };
    let resumed = "05 > 00; 35 > 82; 03 00 00 00 > 12; 7A; 05 > 03; 05 > 00";
    let checked = suspended(&W25Q32JV, resumed);
    assert_eq!(checked.finds(&[]).conclusion.known(), [0..1, 0x1000..0x2000]);
    suspended(&GENERIC, resumed).finds(&[]);
    suspended(&W25Q32JV, "06; 20 00 20 00").finds(&["suspended"]);
    suspended(&W25Q32JV, "03 00 10 00 > 12").finds(&["suspended"]);
    suspended(&W25Q32JV, "05 > 03").finds(&["cycle-too-long"]).says("after SUSPEND");
    // The flag shows that the erase had ended before it could pause.
    suspended(&W25Q32JV, "05 > 00; 35 > 02; 06; 20 00 20 00").finds(&[]);
    on(&W25Q32JV, "06; 20 00 10 00; 05 > 03; 75; 03 00 00 00 > FF").finds(&["busy"]);
}

#[test]
fn time_in_suspension_does_not_count_towards_a_cycles_maximum() {
    // §9.6: a sector erase takes 400 ms at most.
    let busy_after = |ms| {
        let mut bench = Bench::new();
        bench.spi("06; 20 00 10 00; 05 > 03; 75").wait(900 * MS).spi("7A").wait(ms * MS);
        bench.spi("05 > 03").check(&W25Q32JV)
    };
    busy_after(399).finds(&[]);
    busy_after(401).finds(&["cycle-too-long"]);
}

#[test]
fn a_capture_may_start_with_a_cycle_running_or_suspended() {
    on(&GD25Q16C, &format!("05 > 00; 03 00 10 00 > 12; 7A; {POLL}; 03 00 10 00 > FF 13"))
        .finds(&[]);
    on(&GD25Q16C, "05 > 00; 35 > 00; 7A").finds(&["suspend-ignored"]);
    Bench::new()
        .spi("05 > 03; 75")
        .wait(25 * US)
        .spi("03 00 00 00 > FF")
        .check(&GD25Q16C)
        .finds(&[]);
}

#[test]
fn the_length_of_addresses_is_followed_or_worked_out() {
    let known = |transactions| on(&W25Q256JV, transactions).finds(&[]).conclusion.known();
    let top = vec![0x100_0000..0x100_0001; 1];
    assert_eq!(known("B7; 03 01 00 00 00 > 12"), top);
    assert_eq!(known("05 > 00; 15 > 61; 03 01 00 00 00 > 12"), top);
    assert_eq!(known("13 01 00 00 00 > 12"), top);
    assert_eq!(known("E9; 06; C5 01; 03 00 00 00 > 12"), top);
    assert_eq!(known("03 00 00 10 > 12"), vec![0x10..0x11; 1]);
    assert_eq!(known("06; 20 01 00 10 00; 05 > 03; 05 > 00"), vec![0x100_1000..0x100_2000; 1]);
    on(&W25Q256JV, "B7; 06; 20 00 10 00").finds(&["wrong-length"]);
    on(&W25Q256JV, "03 00 00 00 00 > 12; 03 00 00 00 01 > 34").finds(&["unseen"]);
}

#[test]
fn the_other_ids_are_compared_with_the_twins() {
    on(&MX25L1605D, "AB 00 00 00 > 14; 90 00 00 00 > C2 14").finds(&[]);
    on(&MX25L1605D, "AB 00 00 00 > 15").finds(&["wrong-part"]).says("gives 14h");
    on(&W25Q32JV, "5A 00 00 00 00 > 53 46 44 50 00").says("note[wrong-part]").says("byte 4");
}

#[test]
fn a_run_of_word_programs_is_followed_from_its_middle_too() {
    let mut bench = Bench::new();
    bench.spi("06; AD 00 01 00 12 34; 05 > 43; 05 > 42; AD 56 78; 05 > 43; 05 > 42; 04; 05 > 00");
    bench.spi("03 00 01 00 > 12 34 56 79").check(&MX25L1605D).finds(&["read-mismatch"]);
    on(&MX25L1605D, "AD 56 78; 05 > 43; 05 > 42; 04").finds(&[]);
}

#[test]
fn generic_holds_any_chip_to_the_shared_rules_and_no_others() {
    on(&GENERIC, &format!("9F > 1F 84 01; 06; 01 00 02 60; {POLL}; 06; 20 01 00 00 00; {POLL}"))
        .finds(&[]);
    on(&GENERIC, "05 > 7C; 06; 02 00 00 00 12; 05 > 7F; 05 > 7C; 03 00 00 00 > 12").finds(&[]);
    on(&GENERIC, "05 > 00; 70 > 80").finds(&["unknown-instruction"]).says("not judged");
    on(&GENERIC, "05 > 00; 02 00 00 00 12").finds(&["write-not-enabled"]);
    on(&GENERIC, "06; 20 00 00 00; 06").finds(&["busy"]);
    on(&GENERIC, "05 > 00; 06; 20 00 00").finds(&["wrong-length"]);
    on(&GENERIC, "06; 02 00 00 FF 12 34").finds(&["page-wrap"]);
    on(&GENERIC, "B9; 06").finds(&["asleep"]);
    on(&GENERIC, "03 00 00 00 > 12; 03 00 00 00 > 13").finds(&["read-mismatch"]);
    // D8h erases 32 KiB on some chips, and 256 KiB on others.
    on(
        &GENERIC,
        &format!("03 01 00 00 > 12; 06; D8 00 00 00; {POLL}; 03 01 00 00 > FF; 03 00 80 00 > 12"),
    )
    .finds(&[]);
    on(&GENERIC, &format!("06; D8 00 00 00; {POLL}; 03 00 00 00 > 12")).finds(&["lost-write"]);
}

//! READ and FAST_READ (§6.6, §6.7), and their clock limits.

use crate::rig::*;

const LAST_ADDRESSES: [u32; 5] = [0x0F_FFFF, 0x0F_FFFF, 0x0F_FFFF, 0x1F_FFFF, 0x7F_FFFF];

#[test]
fn read_runs_on_across_pages_and_sectors() {
    for mut chip in chips(ALL) {
        chip.put(0x01_FFFE, "11 22 33 44").ask("03 01FFFD", "FF 11 22 33 44 FF");
    }
}

#[test]
fn fast_read_skips_one_dummy_byte() {
    for mut chip in chips(ALL) {
        chip.put(0x01_2345, "11 22").ask("0B 012345 A5", "11 22").ask("0B 012345", "FF 11 22");
    }
}

#[test]
fn at_the_top_a_read_rolls_over() {
    for (mut chip, last) in chips(ALL).zip(LAST_ADDRESSES) {
        chip.put(last - 1, "11 22").put(0, "33 44");
        chip.ask(&format!("03 {:06X}", last - 1), "11 22 33 44");
        chip.ask(&format!("0B {last:06X} 00"), "22 33 44");
    }
}

#[test]
fn one_read_goes_round_the_array_twice() {
    let mut chip = Rig::new(&M25PE80);
    chip.put(0, "42");
    let data = chip.spi(&hex("03 000000"), 0x20_0001);
    assert_eq!(
        [data[0], data[0x10_0000], data[0x20_0000], data[0x08_0000]],
        [0x42, 0x42, 0x42, 0xFF]
    );
}

#[test]
fn address_bits_above_the_array_are_dont_care() {
    for (mut chip, high) in chips(ALL).zip(["F0", "F0", "F0", "E0", "80"]) {
        chip.run(&format!("02 {high}0102 42")).drew(&["address-past-end"]).holds(0x0102, "42");
        chip.ask(&format!("03 {high}0102"), "42").ask(&format!("0B {high}0102 00"), "42");
        chip.run(&format!("D8 {high}0102")).drew(&["address-past-end"]).holds(0x0102, "FF");
    }
}

#[test]
fn the_top_address_bit_of_the_array_counts() {
    for (mut chip, half) in chips(ALL).zip(["08", "08", "08", "10", "40"]) {
        chip.put(0, "42").ask(&format!("03 {half}0000"), "FF");
    }
}

#[test]
fn read_may_end_after_any_bit() {
    for mut chip in chips(ALL) {
        chip.send("03 00").send_with_bits("03 000000 00", 1).send_with_bits("0B 000000", 7);
        chip.ask("05", "00");
    }
}

#[test]
fn read_above_fr_is_too_fast_and_still_gives_the_data() {
    for (mut chip, mhz) in chips(ALL).zip([33, 33, 20, 33, 20]) {
        chip.put(0, "42").clock(mhz * 1_000_000).ask("03 000000", "42").drew(&[]);
        chip.clock(mhz * 1_000_000 + 1).ask("03 000000", "42").drew(&["clock-too-fast"]);
    }
}

#[test]
fn any_other_instruction_above_fc_is_too_fast_and_still_works() {
    for (mut chip, mhz) in chips(ALL).zip([75, 50, 50, 50, 50]) {
        chip.clock(mhz * 1_000_000).run("02 000000 42").ask("0B 000000 00", "42").drew(&[]);
        chip.clock(mhz * 1_000_000 + 1).ask("0B 000000 00", "42").drew(&["clock-too-fast"]);
        chip.send("06").drew(&["clock-too-fast"]).ask("05", "02").drew(&["clock-too-fast"]);
    }
}

#[test]
fn the_fastest_part_of_a_transaction_counts() {
    let mut chip = Rig::new(&M25P64);
    chip.select();
    chip.clock(21_000_000).write(&[0x03]);
    chip.clock(1_000_000).write(&[0; 4]);
    chip.deselect();
    chip.drew(&["clock-too-fast"]);
}

#[test]
fn a_fast_clock_for_another_chip_is_no_finding() {
    let mut chip = Rig::new(&M25P64);
    chip.clock(100_000_000).write(&[0x06]);
    chip.send("").clock(20_000_000).ask("05", "00");
}

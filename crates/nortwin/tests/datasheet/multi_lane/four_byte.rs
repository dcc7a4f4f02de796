//! The W25Q256JV's 4-byte addresses (its §6.1.4, §7.1.5, §7.1.6, §7.2 and §8.1.2 to §8.1.5).

use super::*;

/// With other bytes at 0x012340 in the upper half than in the lower.
fn halves() -> impl Iterator<Item = Host> {
    hosts(&IQ[4..]).map(|mut host| {
        host.put(0x101_2340, "FEDC");
        host
    })
}

/// The opcode whose address follows the mode, the one with four bytes, and what follows them.
const READS: [(&str, &str, &str); 6] = [
    ("03", "13", ""),
    ("0B", "0C", "~8"),
    ("3B", "3C", "~8 x2"),
    ("6B", "6C", "~8 x4"),
    ("BB x2", "BC x2", "F0"),
    ("EB x4", "EC x4", "F0 ~4"),
];

#[test]
fn ads_shows_the_mode_which_needs_no_wel_and_no_write_can_set() {
    let mut chip = Rig::new(&W25Q256JV);
    chip.send("B7").ask("15", "61").run("11 60").ask("15", "61");
    chip.send("E9").ask("15", "60").run("11 61").ask("15", "60");
}

#[test]
fn adp_chooses_the_mode_after_power_up_and_reset() {
    let restarts: [fn(&mut Rig) -> &mut Rig; 3] =
        [Rig::power_cycle, Rig::reset, |chip| chip.send("66").send("99")];
    for restart in restarts {
        let mut chip = Rig::new(&W25Q256JV);
        restart(chip.run("C5 01").send("B7")).ready().ask("15", "60").ask("C8", "00");
        chip.send("50").send("11 62").ask("15", "60").run("11 62").ask("15", "62");
        restart(&mut chip).ready().ask("15", "63").send("E9").ask("15", "62");
    }
}

#[test]
fn every_read_reaches_both_halves_in_each_of_the_three_ways() {
    for (by_mode, always_four, rest) in READS {
        for mut host in halves() {
            host.talk(&format!("{by_mode} 012340 {rest} =0123"));
            host.talk(&format!("{always_four} 01012340 {rest} =FEDC")).talk("C8 =00");
            host.talk("06").talk("C5 01").talk(&format!("{by_mode} 012340 {rest} =FEDC"));
            host.talk(&format!("{always_four} 00012340 {rest} =0123")).talk("C8 =0101");
            host.talk("B7").talk(&format!("{by_mode} 00012340 {rest} =0123"));
            host.talk(&format!("{by_mode} 01012340 {rest} =FEDC"));
            host.talk(&format!("{always_four} 01012340 {rest} =FEDC"));
        }
    }
}

#[test]
fn every_write_reaches_the_upper_half_in_each_way_that_it_has() {
    let writes = [
        ("02", "12", "0C", "0CDC"),
        ("32", "34", "x4 0C", "0CDC"),
        ("20", "21", "", "FFFF"),
        ("52", "", "", "FFFF"),
        ("D8", "DC", "", "FFFF"),
    ];
    for (by_mode, always_four, data, result) in writes {
        let ways = [
            ("C5 01", by_mode, "012340"),
            ("B7", by_mode, "01012340"),
            ("E9", always_four, "01012340"),
            ("B7", always_four, "01012340"),
        ];
        for (before, opcode, address) in ways.into_iter().filter(|way| !way.1.is_empty()) {
            for mut host in halves() {
                host.talk("06").talk(before).talk(&format!("{opcode} {address} {data}")).ready();
                host.holds(0x101_2340, result).holds(0x01_2340, "0123");
            }
        }
    }
    for (erase, end) in [("21 01000000", 0x100_1000), ("DC 01000000", 0x101_0000)] {
        Rig::new(&W25Q256JV).put(end - 1, "0000").run(erase).holds(end - 1, "FF00");
    }
}

#[test]
fn the_extended_address_register_needs_wel_and_takes_no_time() {
    let mut chip = Rig::new(&W25Q256JV);
    chip.send("C5 01").drew(&["write-not-enabled"]).ask("C8", "00");
    chip.start("C5 01").ask("05", "02").ask("C8", "01").send("C5 00 00").drew(&["wrong-length"]);
}

#[test]
fn in_4_byte_mode_each_address_replaces_the_extended_address() {
    let mut chip = Rig::new(&W25Q256JV);
    chip.put(0x100_0000, "77").send("B7").send("03 01234567 00").send("E9");
    chip.ask("C8", "01").ask("03 000000", "77");
}

#[test]
fn a_read_with_three_address_bytes_stays_in_its_half() {
    let mut chip = Rig::new(&W25Q256JV);
    chip.put(0, "11").put(0xFF_FFFF, "2233").put(0x1FF_FFFF, "44");
    chip.ask("03 FFFFFF", "2211").ask("13 00FFFFFF", "2233").ask("13 01FFFFFF", "4411");
    chip.run("C5 01").ask("03 FFFFFF", "4433");
}

#[test]
fn what_else_grows_in_4_byte_mode_and_what_does_not() {
    for mut host in halves() {
        host.run("C5 01").run("42 001000 55").send("B7");
        host.talk("4B 0000000000 =00*8").talk("48 00001000 00 =55");
        host.talk("92 x2 00000000 F0 =EF18").talk("94 x4 00000000 F0 ~4 =EF18");
        host.talk("5A 000000 00 =53").talk("90 000000 =EF18").talk("AB 000000 =18");
        host.talk("77 x4 00000000 00").talk("EC x4 00012347 F0 ~4 =EF01");
        host.run("44 00001000").run("42 00001001 66").ask("48 00001000 00", "FF66");
    }
}

#[test]
fn continuous_read_keeps_four_address_bytes() {
    for mut host in halves() {
        host.talk("EC x4 00012340 20 ~4 =0123").talk("x4 01012340 20 ~4 =FEDC");
        host.talk("FF").talk("x4 01012340 20 ~4 =FEDC").talk("FFFF").talk("9F =EF4019");
    }
}

#[test]
fn an_address_of_the_wrong_length_is_named_with_its_remedy() {
    let leave = "The chip is in 4-byte mode: send four address bytes, or leave the mode with EX4B";
    let mut chip = Rig::new(&W25Q256JV);
    chip.put(0x01_2340, "0123").put(0x123_4000, "89AB").send("B7");
    assert_told(chip.run("20 012340"), &["error[wrong-length]", leave]);
    assert_told(chip.ask("03 012340", "FF 89AB"), &["error[address-length]", leave]);
    assert_told(chip.send("0B 012340 00").ask("0B 012340 00", "FF"), &["warning[address-l", leave]);
    assert_told(chip.run("02 123456 0000"), &["warning[address-past-end]", leave]);

    assert_told(chip.wire("03 020000 00"), &["warning[address-length]", leave]);
    chip.wait(us(1)).wire("03 01FFFFFF 00").drew(&[]);

    let enter = "The chip is in 3-byte mode: send three address bytes, or enter 4-byte mode";
    assert_told(chip.send("E9").run("C5 00").run("20 00012340"), &["error[wrong-length]", enter]);
    assert_told(chip.ask("03 01234000", "23"), &["warning[address-length]", enter]);
    assert_told(chip.run("21 012340"), &["error[wrong-length]", "always takes four address bytes"]);
}

#[test]
fn sfdp_and_the_extended_address_leave_each_other_alone() {
    let mut chip = Rig::new(&W25Q256JV);
    chip.run("C5 01").ask("5A 000000 00", "53").send("B7").ask("5A 000000 00", "53");
    chip.ask("C8", "01");
}

//! Reads with no opcode (DTR §8.2.11, §8.2.13; GD25Q16C §7.10 to §7.12, §7.24; MX25L3233F §10-13).

use super::*;

#[test]
fn each_maker_has_its_own_mode_bytes() {
    type Stays = fn(u8) -> bool;
    let winbond: Stays = |mode| mode >> 4 & 3 == 0b10;
    let gigadevice: Stays = |mode| (0xA0..=0xAF).contains(&mode);
    let macronix: Stays = |mode| (0..4).all(|bit| mode >> bit & 1 != mode >> (bit + 4) & 1);
    let rows: [(&str, &str, &str, Stays, &[&Part]); 7] = [
        ("EB", "x4", "~4", winbond, WINBOND),
        ("BB", "x2", "", winbond, WINBOND),
        ("EB", "x4", "~4", gigadevice, &[&GD25Q16C]),
        ("E7", "x4", "~2", gigadevice, &[&GD25Q16C]),
        ("BB", "x2", "", gigadevice, &[&GD25Q16C]),
        ("EB", "x4", "~4", macronix, &[&MX25L3233F]),
        ("BB", "x2", "", |_| false, MACRONIX),
    ];
    for (opcode, lanes, dummy, stays, parts) in rows {
        for mut host in quad_hosts(parts) {
            for mode in 0..=255 {
                host.talk(&format!("{opcode} {lanes} 012340 {mode:02X} {dummy} =01"));
                if stays(mode) {
                    host.talk(&format!("{lanes} 012342 {mode:02X} {dummy} =45"));
                    host.talk(&format!("{lanes} 012344 00 {dummy} =89"));
                }
                host.talk("03 012341 =23");
            }
        }
    }
}

#[test]
fn the_id_reads_never_start_it() {
    for mut host in quad_hosts(&[&W25Q128JV_IM]) {
        host.talk("92 x2 000000 20 =EF").talk("94 x4 000000 20 ~4 =EF").talk("9F =EF7018");
    }
}

#[test]
fn ones_on_io0_end_it_and_are_harmless_outside_it() {
    for mut host in quad_hosts(QUAD) {
        for way_out in ["FF", "FFFF", "FFFFFFFF", "x4 FFFFFFFF"] {
            host.talk("EB x4 012340 A5 ~4 =01").talk(way_out).talk("03 012341 =23");
        }
        host.talk("FF").talk("FFFF").talk("x4 FFFFFFFF");
        host.talk("EB x4 012340 A5 ~4").talk("FF").talk("FF");
    }
}

#[test]
fn on_two_lanes_winbond_needs_16_clocks_and_gigadevice_8() {
    for mut host in hosts(WINBOND) {
        host.talk("BB x2 012340 A5 =01").talk("FF").talk("x2 012341 A5 =23");
        host.talk("FFFF").talk("03 012341 =23");
    }
    for mut host in hosts(&[&GD25Q16C]) {
        for way_out in ["FF", "FFFF", "x2 5555"] {
            host.talk("BB x2 012340 A5 =01").talk(way_out).talk("03 012341 =23");
        }
        // An address whose first eight clocks are all ones is still an address.
        host.talk("BB x2 012340 A5 =01").talk("x2 FFFF00 A5 =FF").talk("x2 012341 00 =23");
    }
}

#[test]
fn the_power_and_the_reset_pin_end_it_and_an_empty_select_does_not() {
    for mut host in quad_hosts(QUAD) {
        host.talk("EB x4 012340 A5 ~4 =01").talk("").talk("x4 012341 A5 ~4 =23");
        host.power_cycle().ready().ask("03 012341", "23");
    }
    for mut host in quad_hosts(JV) {
        host.talk("EB x4 012340 A5 ~4 =01").reset().ready().ask("03 012341", "23");
    }
}

#[test]
fn an_opcode_is_taken_for_an_address() {
    let rows: [(&str, &str, &[&Part]); 3] = [
        ("EB x4 012340 A5 ~4 =01", "another QIO_READ", QUAD),
        ("BB x2 012340 A5 =01", "16 clocks of ones", WINBOND),
        ("EC x4 00012340 A5 ~4 =01", "16 clocks of ones", &[&W25Q256JV]),
    ];
    for (read, words, parts) in rows {
        for (opcode, name) in [("06", "WREN (06h)"), ("66", "RSTEN (66h)"), ("05 00", "RDSR (05h)")]
        {
            for mut host in quad_hosts(parts) {
                host.talk(read).talk(opcode);
                assert_told(&mut host, &["error[continuous-read]", name, words]);
                assert!(!host.status().wel());
            }
        }
    }
}

/// Its last clocks put 03h on IO0, while the other three lines stay high.
#[test]
fn an_address_that_looks_like_an_opcode_draws_no_finding() {
    for mut host in quad_hosts(&[&W25Q128JV]) {
        host.put(0xEE_EEEE, "5A");
        host.talk("EB x4 012340 A5 ~4 =01").talk("x4 EEEEEE FF ~4 =5A");
    }
}

#[test]
fn the_transcript_shows_its_start_and_its_end() {
    let mut chip = Rig::new(&W25Q128JV);
    assert_effects(&mut chip, &["starts continuous read", "ends continuous read"], |chip| {
        chip.select();
        chip.write(&[0xEB]);
        chip.set_lanes(nortwin::Lanes::Four);
        chip.write(&hex("000000 A0"));
        chip.deselect();
        chip.send("FF").send("FF")
    });
}

/// With pull-ups, a simulator shows the other three lines as high, and not as floating.
#[test]
fn an_opcode_is_seen_at_the_pins_on_a_board_with_pull_ups() {
    let mut host = hosts(&[&W25Q128JV]).last().unwrap();
    host.talk("EB x4 012340 A5 ~4 =01").set(Pin::Q, High).wire("9F");
    assert_told(&mut host, &["error[continuous-read]", "RDID (9Fh)"]);
}

#[test]
fn a_continued_read_needs_the_supply_like_any_other() {
    for mut host in hosts(&[&W25Q128JV]) {
        host.talk("EB x4 012340 A5 ~4 =01").supply(2600);
        host.talk("x4 012341 00 ~4 =23").drew(&["supply-out-of-range"]);
    }
}

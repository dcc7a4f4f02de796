//! Reads of the array on one, two and four lanes, and burst wrap (§8.2.6 to §8.2.12).

use super::*;

#[test]
fn each_read_gives_the_array_and_rolls_over_at_its_end() {
    let rows: [(&str, &[&Part]); 8] = [
        ("03 @", &TEN),
        ("0B @ ~8", &TEN),
        ("3B @ ~8 x2", QUAD),
        ("6B @ ~8 x4", QUAD),
        ("BB x2 @ F0", LIKE_WINBOND),
        ("BB x2 @ ~4", MACRONIX),
        ("EB x4 @ FF ~4", QUAD),
        ("E7 x4 @ FF ~2", &[&GD25Q16C]),
    ];
    for (read, parts) in rows {
        for mut host in quad_hosts(parts) {
            let last = host.part().size().min(1 << 24) - 2;
            host.put(last, "5AC3").put(0, "96");
            host.talk(&format!("{} =456789ABCDEFFF", read.replace('@', "012342")));
            host.talk(&format!("{} =5AC396", read.replace('@', &format!("{last:06X}"))));
        }
    }
}

#[test]
fn dual_reads_need_no_qe() {
    for mut host in hosts(WITH_QE) {
        host.talk("3B 012341 ~8 x2 =2345").talk("BB x2 012341 00 =2345");
    }
}

/// "The input data during the dummy clocks is don't care."
#[test]
fn a_host_may_drive_the_dummy_clocks_on_any_lanes_and_cut_its_transfers_anywhere() {
    for mut host in quad_hosts(QUAD) {
        host.talk("6B 012340 A5 x4 =0123").talk("6B 012340 x4 FFFFFFFF =0123");
        host.talk("6B 01 23 40 ~3 ~5 x4 =01 =23 =4567").talk("6B 012340 x2 00 ~4 x4 =0123");
        host.talk("3B 012340 A5 x2 =0123").talk("3B 012340 x2 0000 =01 =23");
        host.talk("EB x4 01 23 40 00 00 00 =0123").talk("EB x4 012340 00 00 ~2 =0123");
        host.talk("0B 012340 ~4 ~4 =0123").talk("0B 012340 =FF0123");
        // A read may end after any clock.
        host.talk("EB x4 012340 00 ~4 =01 ~1").talk("EB x4 0123").talk("6B 012340 ~3 x4");
    }
}

/// DTR §8.2.11: M3 to M0 are don't care. SFDP gives BBh two mode clocks and two dummy clocks.
#[test]
fn a_host_may_turn_the_bus_around_in_the_second_half_of_the_mode_byte() {
    for (read, lanes, dummy) in [(0xBB, nortwin::Lanes::Two, 2), (0xEB, nortwin::Lanes::Four, 5)] {
        for mut chip in rigs(LIKE_WINBOND) {
            let mut data = [0; 2];
            chip.run("01 00 02").put(0x100, "1234").select();
            chip.write(&[read]);
            chip.set_lanes(lanes);
            chip.write(&hex("000100"));
            chip.transfer_bits(0xF0, 4);
            chip.dummy(dummy);
            chip.read(&mut data);
            chip.deselect();
            assert_eq!(data, [0x12, 0x34]);
        }
    }
}

/// MX25L3233F Table 7.
#[test]
fn dc_adds_four_dummy_clocks_to_the_two_io_reads() {
    for mut host in hosts(&[&MX25L3233F]) {
        host.run("01 40 40");
        host.talk("BB x2 012340 ~8 =0123").talk("EB x4 012340 00 ~8 =0123");
        host.talk("0B 012340 ~8 =0123").talk("3B 012340 ~8 x2 =0123").talk("6B 012340 ~8 x4 =0123");
    }
}

/// GD25Q16C §7.12.
#[test]
fn a_word_read_must_have_an_even_address() {
    for mut host in quad_hosts(&[&GD25Q16C]) {
        host.talk("E7 x4 012341 00 ~2 =0123").drew(&["reserved-bits"]);
    }
}

/// §8.2.12 and MX25L3233F §10-14.
#[test]
fn burst_wrap_keeps_quad_io_reads_within_8_to_64_bytes() {
    let rows: [(&str, [&str; 5], &[&Part]); 3] = [
        ("77 x4 000000", ["8F", "20", "40", "60", "70"], WINBOND),
        ("77", ["00", "01", "02", "03", "10"], &[&MX25L3233F]),
        ("C0", ["00", "01", "02", "03", "1F"], &[&MX25L3233F]),
    ];
    for (set, codes, parts) in rows {
        for mut host in quad_hosts(parts) {
            host.load(0x100, &(0..=255).collect::<Vec<u8>>()).unwrap();
            for (code, next) in codes.into_iter().zip(["78", "70", "60", "40", "80"]) {
                host.talk(&format!("{set} {code}"))
                    .talk(&format!("EB x4 00017E 00 ~4 =7E7F{next}"));
                host.talk("6B 00017F ~8 x4 =7F80").talk("BB x2 00017F 00 =7F80");
                host.talk("0B 00017F 00 =7F80");
            }
            let eight = format!("{set} {}", codes[0]);
            host.talk(&eight).talk("EB x4 000100 00 ~4 =0001020304050607*3");
            host.talk("66").talk("99").ready();
            host.talk("EB x4 00017F 00 ~4 =7F80").talk(&eight).power_cycle().ready();
            host.talk("EB x4 00017F 00 ~4 =7F80");
        }
    }
}

//! Programs and erases of the array (§8.2.13 to §8.2.18).

use super::*;

#[test]
fn each_erase_clears_its_aligned_block_and_no_more() {
    let rows: [(_, &[&Part]); 3] = [
        (("20 02ABCD", 0x2_A000, 0x2_B000), &TEN),
        (("52 02ABCD", 0x2_8000, 0x3_0000), QUAD),
        (("D8 02ABCD", 0x2_0000, 0x3_0000), &TEN),
    ];
    for ((erase, start, end), mut chip) in each(&rows) {
        chip.put(start - 1, "0000").put(end - 1, "0000");
        chip.send(erase).drew(&["write-not-enabled"]);
        chip.run(&format!("{erase} 00")).run(&erase[..7]).drew(&["wrong-length"; 2]);
        chip.start(erase).ask("05", "03").ready().ask("05", "00");
        chip.holds(start - 1, "00FF").holds(end - 1, "FF00");
    }
}

#[test]
fn both_chip_erases_clear_the_array() {
    for erase in ["C7", "60"] {
        for mut chip in rigs(&TEN) {
            let last = chip.part().size() - 1;
            chip.put(0, "00").put(last, "00").run(erase).holds(0, "FF").holds(last, "FF");
        }
    }
}

#[test]
fn a_program_clears_bits_and_wraps_within_its_page() {
    let rows: [(&str, &[&Part]); 3] =
        [("02 0001FE", &TEN), ("32 0001FE x4", LIKE_WINBOND), ("38 x4 0001FE", &[&MX25L3233F])];
    for (program, parts) in rows {
        for mut host in quad_hosts(parts) {
            host.talk(&format!("{program} 12")).drew(&["write-not-enabled"]);
            host.talk("06").talk(&format!("{program} 1234 56")).drew(&["page-wrap"]).ready();
            host.holds(0x1FD, "FF 1234 FF").holds(0x100, "56 FF");
            host.talk("06").talk(&format!("{program} 0F")).drew(&["program-needs-erase"]).ready();
            host.holds(0x1FE, "02").run("20 000000");
            host.talk("06").talk(&format!("{program} 00 A5*256")).drew(&["page-overflow"]).ready();
            host.holds(0x0FF, "FF A5*256 FF");
        }
    }
}

#[test]
fn a_quad_program_must_end_on_a_byte() {
    for mut host in quad_hosts(LIKE_WINBOND) {
        host.talk("06").talk("32 000000 x4").drew(&["wrong-length"]);
        host.select();
        host.write(&hex("32 000000"));
        host.set_lanes(nortwin::Lanes::Four);
        host.write(&[0x00]);
        host.transfer_bits(0x00, 4);
        host.deselect();
        assert_told(&mut host, &["error[not-byte-aligned]", "1 clock past"]);
        host.ask("05", "02").holds(0, "FF");
    }
}

/// §7.1.1: only the registers, a suspend and a reset are heard.
#[test]
fn a_busy_chip_ignores_the_rest() {
    let rows: [(&[&str], &[&Part]); 5] = [
        (&["03 000000", "0B 000000 00", "9F", "90 000000", "AB", "B9", "06", "04", "BB"], &TEN),
        (&["02 000000 00", "20 000000", "C7", "01 00"], &TEN),
        (&["50", "4B 00000000", "48 001000 00", "5A 000000 00", "3B"], LIKE_WINBOND),
        (&["3D 000000", "98", "31 00"], JV),
        (&["B1", "C1", "2F"], MACRONIX),
    ];
    for (instructions, mut chip) in each(&rows) {
        chip.start("D8 010000");
        for instruction in instructions {
            chip.ask(instruction, "FF").drew(&["busy"]);
        }
    }
    Rig::new(&W25Q64JV).start("D8 010000").send("06").said(
        "WREN was ignored: the chip is still busy with the SE at 0x010000. Poll RDSR until BUSY \
         is 0 first.",
    );
}

#[test]
fn each_page_is_rated_for_100_000_erases() {
    for &part in &TEN {
        let mut chip = Rig::built(Chip::builder(part).pre_aged(99_999));
        chip.run("20 000000").drew(&[]).run("20 000000").drew(&["endurance-exceeded"]);
    }
}

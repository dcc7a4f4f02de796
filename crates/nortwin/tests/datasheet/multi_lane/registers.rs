//! The status and configuration registers (§7.1, §8.2.2 to §8.2.5).

use super::*;

static TWO_REGISTERS: Group = &[&W25Q80DV, &GD25Q16C];

#[test]
fn only_the_writable_bits_of_the_first_register_change_and_they_outlast_the_power() {
    for mut chip in rigs(QUAD) {
        chip.run("01 FF").ask("05", "FC FC").power_cycle().ready().ask("05", "FC");
        chip.run("01 03").ask("05", "00");
    }
    Rig::new(&MX25L1605D).run("01 FF").power_cycle().ready().ask("05", "BC");
}

#[test]
fn the_second_register_has_bits_that_are_reserved_fixed_or_one_time() {
    let rows: [((&str, &str), &[&Part]); 3] = [
        (("7A", "3A"), IQ),
        (("7A", "38"), &[&W25Q128JV_IM, &W25Q80DV]),
        (("46", "04"), &[&GD25Q16C]),
    ];
    for ((set, cleared), mut chip) in each(&rows) {
        chip.run("01 00 FE").power_cycle().ready().ask("35", &format!("{set}*2"));
        chip.run("01 00 00").ask("35", cleared).power_cycle().ready().ask("35", cleared);
    }
}

#[test]
fn a_jv_part_has_a_write_for_each_register() {
    for (mut chip, third) in rigs(JV).zip(["64", "64", "64", "64", "66", "E4"]) {
        chip.run("01 1C").run("31 42").run("11 FF");
        chip.ask("05", "1C").ask("35", "42").ask("15", &format!("{third}*2"));
        chip.run("11 00").power_cycle().ready().ask("05", "1C").ask("35", "42").ask("15", "00");
        chip.run("31 42 00").run("11 00 00").drew(&["wrong-length"; 2]);
    }
}

/// §8.2.5, W25Q80DV §8.5.5 and GD25Q16C §7.4.
#[test]
fn a_write_of_one_byte_clears_cmp_and_qe_on_the_parts_with_two_registers() {
    for mut chip in rigs(JV) {
        chip.run("01 00 42").run("01 04").ask("35", "42");
    }
    for mut chip in rigs(TWO_REGISTERS) {
        assert_effects(&mut chip, &["sets QE"], |chip| chip.run("01 00 42"));
        assert_effects(&mut chip, &["clears QE"], |chip| chip.run("01 04"));
        chip.ask("05", "04").ask("35", "00").power_cycle().ready().ask("35", "00");
    }
}

#[test]
fn a_write_needs_wel_and_one_or_two_whole_bytes() {
    for mut chip in rigs(&TEN) {
        chip.send("01 04").drew(&["write-not-enabled"]);
        chip.run("01").drew(&["wrong-length"]).run("01 04 00 00").drew(&["wrong-length"]);
        chip.run("01 04*8").drew(&["wrong-length"]);
        chip.send_with_bits("01 04", 4).drew(&["not-byte-aligned"]).ask("05", "02");
    }
    Rig::new(&MX25L1605D).run("01 04 00").drew(&["wrong-length"]);
}

#[test]
fn every_register_can_be_read_during_a_cycle() {
    let rows: [((&str, &str), &[&Part]); 5] = [
        (("05", "03"), &TEN),
        (("35", "02"), IQ),
        (("15", "60"), JV),
        (("15", "00"), &[&MX25L3233F]),
        (("2B", "00"), MACRONIX),
    ];
    for ((read, value), mut chip) in each(&rows) {
        chip.start("01 04").ask(read, value).ready().ask("05", "04");
    }
}

#[test]
fn a_volatile_write_takes_no_wel_and_no_time_and_lasts_until_power_off_or_reset() {
    for mut chip in rigs(LIKE_WINBOND) {
        chip.run("01 04 02").send("50").ask("05", "04").send("50").send("01 08 42");
        chip.ask("05", "08").ask("35", "42").send("01 0C").drew(&["write-not-enabled"]);
        chip.power_cycle().ready().ask("05", "04").ask("35", "02");
        chip.send("50").send("01 08 42").send("66").send("99").ready();
        chip.ask("05", "04").ask("35", "02");
        chip.send("50").send("20 000000").drew(&["write-not-enabled"]);
    }
    for mut chip in rigs(JV) {
        chip.send("50").send("11 04").ask("15", "04").power_cycle().ready().ask("15", "60");
    }
}

/// W25Q80DV §8.5.3 and GD25Q16C §7.5.
#[test]
fn what_cancels_a_volatile_write_enable() {
    for mut chip in rigs(LIKE_WINBOND) {
        chip.send("50").send("04").send("01 04").drew(&["write-not-enabled"]);
        chip.send("50").run("01 04").power_cycle().ready().ask("05", "04");
    }
    for mut chip in rigs(WINBOND) {
        chip.send("50").ask("05", "00").send("01 04").ask("05", "04");
    }
    Rig::new(&GD25Q16C).send("50").ask("05", "00").send("01 04").drew(&["write-not-enabled"]);
}

#[test]
fn w_low_freezes_the_registers_under_srp_unless_qe_is_set() {
    for mut chip in rigs(WITH_HOLD) {
        chip.set(Pin::W, Low).run("01 80").run("01 00").drew(&["protected"]).ask("05", "82");
        chip.set(Pin::W, High).run("01 00").ask("05", "00");
    }
    for mut chip in rigs(QUAD) {
        let write = if chip.part() == &MX25L3233F { "01 C0" } else { "01 80 02" };
        chip.run(write).set(Pin::W, Low).run("01 04").ask("05", "04");
    }
    let mut chip = Rig::new(&W25Q128JV_IM);
    chip.run("01 80").set(Pin::W, Low).run("31 02").run("11 00").send("50").send("01 00");
    chip.drew(&["protected"; 3]);
}

/// §7.1.1, and the table of SRP1 and SRP0 in the W25Q80DV and the GD25Q16C.
#[test]
fn a_lock_down_freezes_the_registers_until_the_power_goes() {
    for mut chip in rigs(LIKE_WINBOND) {
        let effects = ["freezes the registers until power-off"];
        assert_effects(&mut chip, &effects, |chip| chip.run("01 04 01"));
        assert_eq!(chip.stored_registers() & 0x1FF, 0x004);
        chip.send("50").send("01 00 00").drew(&["protected"]);
        chip.send("66").send("99").ready().run("01 00 00");
        assert_told(&mut chip, &["error[protected]", "Only a power cycle frees them."]);
        assert_eq!(chip.power_cycle().ready().registers() & 0x1FF, 0x004);
        chip.run("01 00 00").ask("05", "00");
    }
}

#[test]
fn srp1_with_srp0_freezes_them_for_good_and_srl_with_srp_does_not() {
    for mut chip in rigs(TWO_REGISTERS) {
        assert_effects(&mut chip, &["freezes the registers for good"], |it| it.run("01 80 01"));
        chip.power_cycle().ready().ask("35", "01").run("01 00 00");
        assert_told(&mut chip, &["error[protected]", "SRP1 is 1", "for good"]);
    }
    for mut chip in rigs(JV) {
        chip.run("01 80 01").power_cycle().ready().run("01 00 00").ask("05", "00");
    }
}

#[test]
fn the_transcript_shows_a_write_that_is_hard_to_undo() {
    let mut chip = Rig::new(&W25Q128JV_IM);
    assert_effects(&mut chip, &["sets LB2 until reset"], |chip| chip.send("50").send("31 10"));
    assert_effects(&mut chip, &["sets LB1 for good", "sets LB2 for good"], |it| it.run("31 18"));
    assert_effects(&mut chip, &[], |chip| chip.run("31 18").run("01 1C"));
    assert_effects(&mut chip, &["sets WPS", "sets HOLD/RST"], |chip| chip.run("11 84"));
    assert_effects(&mut Rig::new(&W25Q256JV), &["sets ADP"], |chip| chip.run("11 02"));
    assert_effects(&mut Rig::new(&GD25Q16C), &["sets LB for good"], |it| it.run("01 00 04"));
    let effects = ["sets TB for good", "sets LDSO for good"];
    assert_effects(&mut Rig::new(&MX25L3233F), &effects, |chip| chip.run("01 00 08").run("2F"));
}

/// MX25L3233F Table 6: DC and ODS are volatile, and TB can be set once.
#[test]
fn the_configuration_register_is_the_second_byte_of_wrsr() {
    let mut chip = Rig::new(&MX25L3233F);
    chip.run("01 40 FF").ask("15", "49 49").run("01 44").ask("05", "44").ask("15", "49");
    chip.run("01 40 01").ask("15", "09").run("01 40 41").power_cycle().ready().ask("15", "08");
    chip.run("01 40 41").send("66").send("99").ready().ask("05", "40").ask("15", "08");
}

/// GD25Q16C §7.20 and §7.23.
#[test]
fn hpf_shows_high_performance_mode_until_abh_b9h_or_a_reset() {
    for ways_out in [&["AB"][..], &["AB 000000 00"], &["B9", "AB"], &["66", "99"]] {
        let mut chip = Rig::new(&GD25Q16C);
        chip.send("A3").drew(&["wrong-length"]).send("A3 000000").ask("35", "20");
        for way_out in ways_out {
            chip.send(way_out).ready();
        }
        chip.ask("35", "00");
    }
}

/// DTR §6.1.6 and §7.1.10.
#[test]
fn hold_pauses_a_transaction_unless_qe_is_set() {
    for mut chip in rigs(WITH_HOLD) {
        chip.put(0, "A5").s_low().clock_in("03 000000").clock_out("1010");
        chip.set(Pin::Hold, Low).clock_out("zzz").set(Pin::Hold, High).clock_out("0101").s_high();
    }
    for mut chip in rigs(QUAD) {
        let write = quad_enable(chip.part());
        chip.run(write).put(0, "A5").set(Pin::Hold, Low).ask("03 000000", "A5");
        chip.s_low().clock_in("03 000000").clock_out("1010 0101").s_high();
    }
}

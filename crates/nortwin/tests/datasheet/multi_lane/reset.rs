//! The software reset and the RESET pin (§6.4, §8.2.37; GD25Q16C §7.31; MX25L3233F §10-31).

use super::*;

fn reset(chip: &mut Rig) -> Time {
    chip.send("66").send("99").s_rose
}

#[test]
fn the_two_instructions_must_come_one_after_the_other() {
    for mut chip in rigs(QUAD) {
        chip.send("06").send("99");
        assert_told(&mut chip, &["error[reset-not-enabled]", "straight after RSTEN (66h)"]);
        chip.send("66").ask("05", "02").send("99").drew(&["reset-not-enabled"]);
        chip.send("66 99").drew(&["wrong-length"]).send("99").drew(&["reset-not-enabled"]);
        chip.send("66").send("66").send("99").ready().ask("05", "00");
        chip.send("99").drew(&["reset-not-enabled"]);
    }
    Rig::new(&MX25L3233F).send("66").send("00").send("99").drew(&["reset-not-enabled"]);
}

#[test]
fn nothing_is_heard_until_the_chip_has_recovered() {
    assert_wait(LIKE_WINBOND, "reset-recovery", us(30), reset);
    assert_wait(&[&MX25L3233F], "reset-recovery", us(20), reset);
    let mut chip = Rig::new(&W25Q128JV);
    let at = reset(&mut chip);
    chip.until(at + us(5)).send("06");
    chip.said("WREN was ignored: S fell 5 µs after a reset. Wait tRST, here 30 µs.");
}

#[test]
fn a_reset_ends_a_cycle_and_on_two_parts_takes_12_ms_after_an_erase() {
    let rows: [(&str, Time, &[&Part]); 5] = [
        ("02 000000 00*256", us(30), LIKE_WINBOND),
        ("02 000000 00*256", us(20), &[&MX25L3233F]),
        ("20 000000", us(30), WINBOND),
        ("20 000000", ms(12), &[&GD25Q16C, &MX25L3233F]),
        ("C7", ms(12), &[&GD25Q16C, &MX25L3233F]),
    ];
    for (write, recovery, parts) in rows {
        assert_wait(parts, "reset-recovery", recovery, |chip| {
            let at = reset(chip.start(write));
            assert_told(chip, &["warning[cycle-interrupted]", "A software reset cut the"]);
            at
        });
    }
}

/// §8.2.21, GD25Q16C §7.19 and MX25L3233F §10-21.
#[test]
fn a_software_reset_wakes_only_the_mx25l3233f() {
    for mut chip in rigs(LIKE_WINBOND) {
        chip.send("B9").ready().send("66").send("99").drew(&["asleep"; 2]);
    }
    Rig::new(&MX25L3233F).send("B9").ready().send("66").send("99").ready().ask("05", "00");
}

#[test]
fn the_reset_pin_of_a_jv_part_needs_1_us_and_overrides_all_else() {
    assert_wait(JV, "reset-recovery", us(30), |chip| {
        chip.send("06").send("B9").ready().set(Pin::Reset, Low).after(us(1), Pin::Reset, High).now()
    });
    for mut chip in rigs(JV) {
        chip.set(Pin::Reset, Low).after(us(1) - PS, Pin::Reset, High).drew(&["tRLRH"]).ready();
        chip.start("01 00").set(Pin::Reset, Low).drew(&["cycle-interrupted"]);
        chip.ask("05", "FF").drew(&["in-reset"]);
    }
    assert!(TEN[JV.len()..].iter().all(|part| !part.has_pin(Pin::Reset)));
}

/// DTR §6.1.7 and §7.1.13.
#[test]
fn hold_rst_makes_io3_a_reset_pin_unless_qe_is_set() {
    for enable in ["06", "50"] {
        let mut chip = Rig::new(&W25Q128JV_IM);
        chip.send(enable).send("11 80").ready().send("06").set(Pin::Hold, Low).ask("05", "FF");
        assert_told(&mut chip, &["error[in-reset]", "HOLD/RST has made it RESET"]);
        chip.after(us(1), Pin::Hold, High).ready().ask("05", "00");
    }
    let mut chip = Rig::new(&W25Q128JV_IM);
    chip.run("11 80").run("31 02").send("06").set(Pin::Hold, Low).ask("05", "02");
}

#[test]
fn hold_rst_outlasts_the_power() {
    Rig::new(&W25Q128JV_IM).run("11 80").power_cycle().ready().ask("15", "80");
}

#[test]
fn hold_works_again_once_a_reset_has_undone_a_volatile_qe() {
    let mut chip = Rig::new(&W25Q80DV);
    chip.send("50").send("01 00 02").set(Pin::Hold, Low).send("66").send("99").ready();
    chip.send("06").drew(&["held"]);
}

#[test]
fn power_loss_ends_the_recovery_from_a_reset() {
    let mut chip = Rig::new(&MX25L3233F);
    reset(chip.start("C7"));
    chip.drew(&["cycle-interrupted"]).power_cycle().wait(us(800)).ask("05", "00");
}

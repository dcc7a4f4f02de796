//! Code that was written for another maker's chip, and instructions that the twin does not model.

use super::*;

#[test]
fn macronixs_qe_write_on_another_makers_chip() {
    for mut chip in rigs(IQ) {
        let words = ["warning[wrong-quad-enable]", "bit 6 of SR1", "QE is always 1 on this part"];
        assert_told(chip.run("01 40"), &words);
    }
    for mut chip in rigs(&WITH_QE[..3]) {
        chip.run("01 40").ask("35", "00");
        assert_told(&mut chip, &["warning[wrong-quad-enable]", "Here QE is bit 1 of SR2"]);
        // With BP bits, bit 6 has a meaning.
        chip.run("01 00").run("01 44").drew(&[]);
    }
}

#[test]
fn winbonds_qe_writes_on_another_makers_chip() {
    let remedy = "Here QE is bit 6 of SR";
    let mut chip = Rig::new(&MX25L3233F);
    assert_told(chip.run("01 00 02"), &["warning[wrong-quad-enable]", remedy]);
    assert_told(chip.run("31 02"), &["error[unknown-instruction]", remedy]);
    for mut chip in rigs(&[&W25Q80DV, &GD25Q16C]) {
        assert_told(chip.run("31 02"), &["error[unknown-instruction]", "with two bytes"]);
    }
}

#[test]
fn a_write_that_the_part_lacks_names_the_one_to_use() {
    let rows: [((&str, &str), &[&Part]); 7] = [
        (("52 000000", "Use SSE (20h), which erases 4 KiB."), &[&MX25L1605D]),
        (("21 00000000", "Use SSE (20h)"), &[&W25Q128JV]),
        (("5C 00000000", "Use BE32K (52h)"), &[&W25Q256JV]),
        (("32 000000 00", "Use PP (02h)."), MACRONIX),
        (("42 001000 00", "Use ENSO (B1h) and then PP (02h)"), MACRONIX),
        (("2F", "Use WRSR (01h) and the LB bits."), LIKE_WINBOND),
        (("36 000000", "Use WRSR (01h) and the BP bits."), &TEN[6..]),
    ];
    for ((write, remedy), mut chip) in each(&rows) {
        assert_told(chip.run(write), &["error[unknown-instruction]", remedy]);
    }
}

#[test]
fn a_read_of_the_array_that_the_part_lacks_is_an_error() {
    let rows: [(&str, &[&Part]); 3] =
        [("13 00000000", &[&W25Q128JV]), ("3B 000000 00", &[&MX25L1605D]), ("E7 000000", WINBOND)];
    for (read, mut chip) in each(&rows) {
        assert_told(chip.ask(read, "FF"), &["error[unknown-instruction]", "Use FAST_READ (0Bh)."]);
    }
}

#[test]
fn qpi_and_dtr_are_errors_of_their_own() {
    let mut chip = Rig::new(&W25Q128JV_IM);
    // DTR §8.2.38: a real chip ignores these too.
    chip.send("38").send("ED").drew(&["quad-not-enabled"; 2]).run("31 02");
    for opcode in ["38", "0D", "BD", "ED"] {
        assert_told(chip.send(opcode), &["error[not-modelled]", "A real chip would act on it"]);
    }
}

#[test]
fn a_finding_cites_the_section_of_its_own_datasheet() {
    let sections = [
        "W25Q16JV (Winbond, 2019) §9.2",
        "W25Q32JV (Winbond, 2016) §8.2",
        "W25Q64JV (Winbond, 2018) §8.2",
        "W25Q128JV (Winbond, 2017) §8.2.13",
        "W25Q256JV (Winbond, 2017) §8.2.23",
        "W25Q128JV-DTR (Winbond, 2018) §8.2.16",
        "W25Q80DV (Winbond, 2021) §8.5",
        "GD25Q16C (GigaDevice, 2018) §7.13",
        "MX25L3233F (Macronix, 2017) §10-19",
        "MX25L1605D (Macronix, 2009) command 12",
    ];
    for (mut chip, section) in rigs(&TEN).zip(sections) {
        assert_told(chip.send("02 000000 00"), &[&format!("({section})")]);
    }
}

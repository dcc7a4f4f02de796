//! Which opcodes each state lets through, over the whole instruction set of each part.

use nortwin::Rule;

use super::*;

/// The opcodes of the part that do not draw this rule when each comes alone, with WEL as it is.
fn heard(chip: &Chip, rule: Rule) -> Vec<u8> {
    let is_heard = |&opcode: &u8| {
        let mut chip = chip.fork();
        chip.spi(&[opcode], 0);
        chip.findings().count(rule) + chip.findings().count(Rule::UnknownInstruction) == 0
    };
    (0..=255).filter(is_heard).collect()
}

/// Those of the listed opcodes that the part has, in order.
fn own(chip: &Chip, opcodes: &str) -> Vec<u8> {
    let listed = hex(opcodes);
    (0..=255).filter(|it| listed.contains(it) && chip.part().decode(*it).is_some()).collect()
}

/// The opcodes of the part but for those listed.
fn all_but(chip: &Chip, opcodes: &str) -> Vec<u8> {
    let listed = hex(opcodes);
    (0..=255).filter(|it| !listed.contains(it) && chip.part().decode(*it).is_some()).collect()
}

/// A resume with nothing suspended and FFh do nothing either way, and are no error.
#[test]
fn during_a_cycle() {
    for mut chip in rigs(&TEN) {
        let opcodes = own(&chip, "05 35 15 2B 75 B0 66 99 00 7A 30 FF");
        assert_eq!(heard(chip.start("D8 000000"), Rule::Busy), opcodes);
    }
}

#[test]
fn while_a_suspend_takes_effect() {
    for mut chip in rigs(QUAD) {
        let more = if chip.part() == &MX25L3233F { "04 AB" } else { "" };
        let opcodes = own(&chip, &format!("05 35 15 2B 75 B0 66 99 00 FF {more}"));
        assert_eq!(heard(chip.start("D8 000000").send("75"), Rule::Busy), opcodes);
    }
}

#[test]
fn in_deep_power_down() {
    for mut chip in rigs(&TEN) {
        let opcodes = own(&chip, if chip.part() == &MX25L3233F { "AB FF 66 99" } else { "AB FF" });
        assert_eq!(heard(chip.send("B9").ready(), Rule::Asleep), opcodes);
    }
}

#[test]
fn while_a_cycle_is_suspended() {
    let (erase, program) = ("20 000000", "02 000000 00*256");
    let rows: [((&str, &str), &[&Part]); 3] = [
        ((erase, "01 31 11 20 21 52 D8 DC C7 60 44"), LIKE_WINBOND),
        ((program, "01 31 11 02 12 32 34 42 C7 60"), WINBOND),
        ((program, "01 02 32 42 44 20 52 D8 C7 60"), &[&GD25Q16C]),
    ];
    for ((write, forbidden), mut chip) in each(&rows) {
        chip.start(write).send("75").ready();
        assert_eq!(heard(&chip, Rule::Suspended), all_but(&chip, forbidden));
    }
    // MX25L3233F Tables 12 and 13. A second suspend and FFh do nothing either way.
    let always = "03 0B 3B 6B BB EB 5A 9F 90 B1 C1 C0 77 7A 30 04 05 15 2B AB 66 99 00 75 B0 FF";
    for (write, more) in [(program, ""), (erase, "06 02 38")] {
        let mut chip = Rig::new(&MX25L3233F);
        chip.start(write).send("75").ready();
        assert_eq!(heard(&chip, Rule::Suspended), own(&chip, &format!("{always} {more}")));
    }
}

#[test]
fn in_macronixs_modes() {
    for mut chip in rigs(MACRONIX) {
        let opcodes = all_but(&chip, "01 2F 20 52 D8 C7 60 AD");
        assert_eq!(heard(chip.send("B1"), Rule::WrongMode), opcodes);
    }
    let mut chip = Rig::new(&MX25L1605D);
    assert_eq!(heard(chip.run("AD 000000 0000"), Rule::WrongMode), hex("04 05 2B AD"));
}

#[test]
fn while_qe_is_0() {
    for chip in rigs(WITH_QE) {
        let quad = if chip.part() == &MX25L3233F { "6B EB 38" } else { "6B EB E7 32 94 77 38 ED" };
        assert_eq!(heard(&chip, Rule::QuadNotEnabled), all_but(&chip, quad));
    }
}

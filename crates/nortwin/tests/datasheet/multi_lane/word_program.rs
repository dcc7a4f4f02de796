//! The MX25L1605D's continuous program mode, in its command (13).

use super::*;

fn chip() -> Rig {
    Rig::new(&MX25L1605D)
}

#[test]
fn only_the_first_word_has_an_address_and_wrdi_ends_the_run() {
    let mut chip = chip();
    chip.send("AD 0000FE 1122").drew(&["write-not-enabled"]);
    chip.start("AD 0000FE 1122").ask("05", "43").ready().ask("05", "42");
    chip.send("AD 3344").send("04").drew(&["busy"]).ready().send("AD 5566").ready();
    chip.send("04").ask("05", "00").ask("03 0000FD", "FF 112233445566 FF");
}

#[test]
fn a_word_is_two_bytes_at_an_even_address() {
    let mut chip = chip();
    chip.run("AD 000011 11").drew(&["wrong-length"]).ask("05", "02");
    chip.run("AD 000011 1122 33").send("AD 4455 66").ready().holds(0x10, "1122 4455 FF");
}

#[test]
fn a_run_hears_only_cp_wrdi_rdsr_and_rdscur() {
    let mut chip = chip();
    chip.run("AD 000000 1122").ask("2B", "00");
    for other in ["03 000000", "06", "9F", "02 000100 00", "20 000000", "70", "80", "B9", "B1"] {
        assert_told(chip.send(other), &["error[wrong-mode]", "End it with WRDI"]);
    }
    chip.power_cycle().ready().ask("05", "00").ask("03 000000", "1122");
}

#[test]
fn a_run_ends_with_the_last_address_that_is_not_protected() {
    chip().run("AD 1FFFFC 1122").send("AD 3344").ready().ask("05", "00").holds(0, "FF");
    let mut chip = chip();
    chip.run("01 04").run("AD 1EFFFE 1122").ask("05", "04").holds(0x1E_FFFE, "1122 FF");
    chip.run("AD 1F0000 1122").drew(&["protected"]).ask("05", "06");
}

#[test]
fn after_esry_q_shows_whether_a_word_is_done() {
    let mut chip = chip();
    chip.send("70").ask("05", "00").start("AD 000000 1122");
    chip.s_low().q_is('0').wait(us(9)).q_is('1').s_high().q_is('z').wait(us(1));
    chip.send("AD 3344").ask("05", "00").ready().ask("05", "FF");
    chip.send("04").send("80").start("AD 000010 1122").s_low().q_is('z').s_high();
    chip.wait(us(1)).ask("05", "43").holds(0, "11223344");
}

#[test]
fn a_word_programs_nothing_but_itself() {
    let mut chip = chip();
    chip.run("02 000100 00*256").run("AD 000000 1122 33*8").holds(0, "1122 FF*254");
}

#[test]
fn wel_stays_set_between_words_even_if_other_cycles_clear_it_early() {
    let mut chip = Rig::built(Chip::builder(&MX25L1605D).early_wel(true));
    chip.run("AD 000000 1122").send("AD 3344").ready().holds(0, "11223344");
}

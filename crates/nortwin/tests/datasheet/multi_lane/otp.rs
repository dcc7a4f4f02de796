//! Security registers (§8.2.29 to §8.2.31; GD25Q16C §7.28 to §7.30) and Macronix's secured OTP.

use super::*;

#[test]
fn winbond_has_three_registers_apart_from_the_array_and_from_each_other() {
    for mut chip in rigs(WINBOND) {
        chip.put(0x1000, "77").ask("48 001000 00", "FF*256");
        chip.run("42 001000 11").run("42 002000 22").run("42 0030FF 33").holds(0x1000, "77");
        chip.run("C7").power_cycle().ready();
        chip.ask("48 001000 00", "11").ask("48 002000 00", "22").ask("48 0030FF 00", "33");
        chip.put(0x2000, "77").run("44 0020AB").holds(0x2000, "77");
        chip.ask("48 001000 00", "11").ask("48 002000 00", "FF").ask("48 0030FF 00", "33");
    }
}

#[test]
fn the_gd25q16c_has_four_which_are_erased_together() {
    let mut chip = Rig::new(&GD25Q16C);
    for number in 0..4 {
        chip.run(&format!("42 000{number}00 0{number}"));
    }
    for number in 0..4 {
        chip.ask(&format!("48 000{number}FF 00"), &format!("FF 0{number}"));
    }
    chip.holds(0, "FF").put(0, "77").run("44 000000").holds(0, "77");
    chip.ask("48 000000 00", "FF").ask("48 000300 00", "FF");
}

#[test]
fn reads_and_programs_wrap_within_a_register() {
    for mut chip in rigs(WINBOND) {
        chip.run("42 0020FF 1234");
        assert_told(&mut chip, &["warning[page-wrap]", "it landed at 0x002000"]);
        chip.ask("48 0020FE 00", "FF 12 34 FF").ask("48 003000 00", "FF");
    }
}

#[test]
fn writes_need_wel_and_clear_it() {
    let rows: [(&str, &[&Part]); 4] = [
        ("42 001000 00", WINBOND),
        ("44 001000", WINBOND),
        ("42 000000 00", &[&GD25Q16C]),
        ("44 000000", &[&GD25Q16C]),
    ];
    for (write, mut chip) in each(&rows) {
        chip.send(write).drew(&["write-not-enabled"]);
        chip.run("01 3C").start(write).ask("05", "3F").ready().ask("05", "3C");
    }
}

#[test]
fn an_address_outside_the_registers_is_an_error_that_lists_them() {
    for address in ["000000", "000FFF", "001100", "004000", "011000"] {
        let mut chip = Rig::new(&W25Q32JV);
        chip.run(&format!("42 {address} 00")).drew(&["otp-address"]);
        chip.run(&format!("44 {address}")).drew(&["otp-address"]);
        chip.ask(&format!("48 {address} 00"), "FF");
        assert_told(&mut chip, &["error[otp-address]", "at 0x001000, 0x002000, 0x003000."]);
    }
    Rig::new(&GD25Q16C).run("42 000400 00").drew(&["otp-address"]);
}

#[test]
fn each_lb_bit_locks_its_own_register_for_good() {
    for (locked, bit) in [(1, "0A"), (2, "12"), (3, "22")] {
        for mut chip in rigs(WINBOND) {
            chip.run(&format!("42 00{locked}000 55")).run(&format!("01 00 {bit}"));
            chip.run("01 00 02").power_cycle().ready();
            for number in 1..=3 {
                chip.run(&format!("44 00{number}000")).run(&format!("42 00{number}001 00"));
                let (data, refusals) = if number == locked { ("55FF", 2) } else { ("FF00", 0) };
                chip.ask(&format!("48 00{number}000 00"), data).drew(&["protected"; 2][..refusals]);
            }
        }
    }
    Rig::new(&W25Q16JV).run("31 10").run("44 002000").said(
        "ERSEC at 0x002000 was ignored: LB2 is 1, which locks that security register for good.",
    );
    let mut chip = Rig::new(&GD25Q16C);
    chip.run("01 00 04").run("44 000000").run("42 000000 00").run("42 000300 00");
    chip.drew(&["protected"; 3]);
}

/// MX25L1605D Table 3 and (17); MX25L3233F Table 2 and §10-24.
#[test]
fn secured_otp_stands_in_for_the_array() {
    for (mut chip, last) in rigs(MACRONIX).zip([0x1FF, 0x3F]) {
        chip.put(0, "77").run("01 3C").send("B1").ask("03 000000", "FF");
        chip.run("02 000000 11").run(&format!("02 {last:06X} 22"));
        chip.ask(&format!("0B {last:06X} 00"), "22 11").ask("03 123000", "11");
        chip.ask(&format!("03 {:06X}", last / 2), "FF FF");
        chip.send("C1").ask("03 000000", "77").holds(last, "FF");
        chip.run("01 00").run("C7").send("B1").ask("03 000000", "11");
        chip.run("02 000000 13");
        assert_told(&mut chip, &["warning[program-needs-erase]", "The OTP area cannot be erased"]);
        chip.power_cycle().ready().ask("03 000000", "FF");
    }
    for mut host in quad_hosts(&[&MX25L3233F]) {
        host.talk("B1").talk("06").talk("38 x4 000100 5A").ready();
        host.talk("EB x4 000100 00 ~4 =5A").talk("66").talk("99").ready().ask("03 000100", "FF");
    }
}

#[test]
fn secured_otp_mode_forbids_erases_and_register_writes() {
    for write in ["01 00", "2F", "20 000000", "D8 000000", "C7"] {
        for mut chip in rigs(MACRONIX) {
            chip.put(0, "77").send("B1").run(write).holds(0, "77").ask("2B", "00");
            assert_told(&mut chip, &["error[wrong-mode]", "Leave it with EXSO (C1h)"]);
        }
    }
}

/// MX25L1605D (20) and MX25L3233F §10-27.
#[test]
fn wrscur_locks_secured_otp_and_needs_wel_only_on_the_mx25l3233f() {
    let (mut newer, mut older) = (Rig::new(&MX25L3233F), Rig::new(&MX25L1605D));
    newer.send("2F").drew(&["write-not-enabled"]).start("2F").ask("05", "03").ready();
    older.send("2F 00").drew(&["wrong-length"]).ask("2B", "00").send("2F");
    for (mut chip, after_refusal) in [(newer, "22"), (older, "02")] {
        chip.ask("05", "00").power_cycle().ready().ask("2B", "02 02");
        chip.send("B1").run("02 000000 00").ask("03 000000", "FF").ask("2B", after_refusal);
        chip.said("PP at 0x000000 was ignored: LDSO is 1, which locks the OTP area for good.");
        chip.send("C1").run("02 000000 00").holds(0, "00");
    }
}

#[test]
fn secured_otp_ignores_the_high_address_bits_without_a_word() {
    for mut chip in rigs(MACRONIX) {
        chip.send("B1").run("02 FFF001 5A").ask("03 000001", "5A");
    }
}

//! Suspend and resume (§8.2.19, §8.2.20; GD25Q16C §7.26, §7.27; MX25L3233F §10-28, §10-29).

use super::*;

const ERASE: &str = "20 001000";
const PROGRAM: &str = "02 001000 00*256";

fn suspended(part: &'static Part, write: &str) -> Rig {
    let mut chip = Rig::new(part);
    chip.start(write).wait(us(100)).send("75").ready();
    chip
}

/// SUS, or ESB and PSB.
fn flags(chip: &mut Rig) -> u8 {
    if chip.part() == &MX25L3233F {
        chip.spi(&[0x2B], 1)[0]
    } else {
        chip.spi(&[0x35], 1)[0] & 0x80
    }
}

#[test]
fn a_cycle_pauses_after_20_us_and_later_does_the_rest_of_its_work() {
    for (write, macronix_flag) in [(ERASE, 8), ("52 001000", 8), ("D8 001000", 8), (PROGRAM, 4)] {
        for mut chip in rigs(QUAD) {
            let is_macronix = chip.part() == &MX25L3233F;
            let (flag, flag_at_once) = if is_macronix { (macronix_flag, 0) } else { (0x80, 0x80) };
            let (old, new) = if write == PROGRAM { ("FF", "00") } else { ("00", "FF") };
            let end = chip.put(0x1000, old).start(write).busy_until().unwrap();
            let paused = chip.send("75").s_rose + us(20);
            assert_eq!((flags(&mut chip), chip.busy_until()), (flag_at_once, Some(paused)));
            chip.ask("03 020000", "FF").drew(&["busy"]);
            assert!(chip.until(paused - PS).status().wip());
            assert_eq!(flags(chip.until(paused).ask("05", "00").wait(ms(5000))), flag);

            let resumed = chip.send("7A").s_rose;
            assert_eq!(flags(chip.ask("05", "03")), 0);
            assert_eq!(chip.busy_until(), Some(resumed + (end - paused)));
            chip.ready().ask("05", "00").holds(0x1000, new);
        }
    }
}

#[test]
fn the_mx25l3233f_has_two_opcodes_for_each() {
    let mut chip = Rig::new(&MX25L3233F);
    chip.start(ERASE).send("B0").ready().ask("2B", "08").send("30").ask("05", "03");
}

#[test]
fn a_cycle_that_ends_within_the_latency_is_not_suspended() {
    for mut chip in rigs(QUAD) {
        let end = chip.start(PROGRAM).busy_until().unwrap();
        chip.until(end - us(10)).send("75").ready().holds(0x1000, "00*256");
        assert_eq!((flags(&mut chip), chip.suspended_cycle()), (0, None));
        chip.send("7A").drew(&["suspend-ignored"]);
    }
}

#[test]
fn only_a_program_or_a_block_erase_of_the_array_can_be_suspended() {
    let rows: [(&str, &[&Part]); 5] = [
        ("C7", QUAD),
        ("01 00", QUAD),
        ("44 001000", WINBOND),
        ("42 001000 00*256", WINBOND),
        ("2F", &[&MX25L3233F]),
    ];
    for (write, mut chip) in each(&rows) {
        chip.send("75").send("7A").drew(&["suspend-ignored"; 2]);
        let end = chip.start(write).busy_until();
        chip.send("75").drew(&["suspend-ignored"]);
        assert_eq!((chip.busy_until(), flags(&mut chip)), (end, 0));
    }
}

#[test]
fn reads_of_other_blocks_work_meanwhile() {
    for write in [ERASE, PROGRAM] {
        for mut host in quad_hosts(QUAD) {
            let maker = host.part().jedec_id()[0];
            host.start(write).send("75").ready();
            host.talk("03 012340 =0123").talk("EB x4 012340 00 ~4 =0123").talk("03 000FFF =FF");
            host.talk(&format!("9F ={maker:02X}")).talk("5A 000000 00 =53").talk("03 002000 =FF");
        }
    }
}

#[test]
fn a_suspended_erase_allows_a_program_elsewhere_which_must_end_before_the_resume() {
    for &part in QUAD {
        let mut chip = suspended(part, ERASE);
        chip.send("02 002000 00").drew(&["write-not-enabled"]);
        chip.start("02 002000 55*256").ask("05", "03");
        chip.send("75").drew(&["suspend-ignored"]).send("7A").drew(&["busy"]);
        assert_ne!(flags(chip.ready().ask("05", "00").holds(0x2000, "55*256")), 0);
        chip.run("02 001F00 00").drew(&["suspended"]);
        chip.send("7A").ready().holds(0x1F00, "FF*256 55*256");
    }
}

#[test]
fn what_a_suspended_erase_forbids() {
    let rows: [(&[&str], &[&Part]); 4] = [
        (&["01 00", "20 020000", "52 020000", "D8 020000", "C7", "60"], QUAD),
        (&["44 001000"], LIKE_WINBOND),
        (&["31 00", "11 00"], JV),
        (&["2F", "B9"], &[&MX25L3233F]),
    ];
    for (forbidden, chip) in each(&rows) {
        let mut chip = suspended(chip.part(), ERASE);
        for instruction in forbidden {
            let words = ["error[suspended]", "the SSE at 0x001000 is suspended. Send RESUME (7Ah)"];
            assert_told(chip.run(instruction), &words);
        }
    }
    suspended(&W25Q32JV, ERASE).run("42 001000 55").ask("48 001000 00", "55");
    suspended(&GD25Q16C, ERASE).run("42 000000 55").ask("48 000000 00", "55");
}

#[test]
fn what_a_suspended_program_forbids() {
    let rows: [(&[&str], &[&Part]); 4] = [
        (&["01 00", "02 020000 00", "20 001000", "C7"], LIKE_WINBOND),
        (&["42 001000 00", "32"], LIKE_WINBOND),
        (&["20 020000", "52 020000", "D8 020000", "44 000000"], &[&GD25Q16C]),
        (&["06", "01 00", "02 020000 00", "20 020000", "2F", "B9"], &[&MX25L3233F]),
    ];
    for (forbidden, chip) in each(&rows) {
        let mut chip = suspended(chip.part(), PROGRAM);
        if chip.part() != &MX25L3233F {
            chip.send("06");
        }
        for instruction in forbidden {
            chip.send(instruction).drew(&["suspended"]);
        }
    }
}

#[test]
fn winbond_allows_an_erase_elsewhere_while_a_program_is_suspended() {
    for &part in WINBOND {
        let mut chip = suspended(part, PROGRAM);
        for erase in ["20 020000", "52 020000", "D8 020000"] {
            chip.put(0x2_0000, "00").run(erase).holds(0x2_0000, "FF");
        }
        chip.run("44 001000").send("7A").ready().holds(0x1000, "00*256");
    }
    suspended(&W25Q256JV, PROGRAM).run("21 01000000").run("DC 01000000");
}

/// MX25L3233F Table 13.
#[test]
fn some_instructions_need_not_wait_for_the_latency() {
    let mut chip = Rig::new(&MX25L3233F);
    chip.start(ERASE).send("75").send("04").ask("05", "01").ask("15", "00").send("00");
    chip.ask("AB 000000", "15").send("AB").ask("9F", "FF").send("7A").drew(&["busy"; 2]);
}

/// MX25L3233F Table 11.
#[test]
fn a_read_of_the_suspended_block_is_an_error() {
    for (write, last) in [(ERASE, "001FFF"), (PROGRAM, "0010FF")] {
        for &part in QUAD {
            let mut chip = suspended(part, write);
            chip.send(&format!("03 {last} 00"));
            assert_told(&mut chip, &["error[suspended]", &format!("0x001000 to 0x{last}")]);
            chip.send("03 000FFE 0000").drew(&[]).send("03 000FFE 000000").drew(&["suspended"]);
        }
    }
    suspended(&MX25L3233F, PROGRAM).ask("03 001100", "FF");
}

#[test]
fn a_resumed_cycle_must_run_a_while_before_the_next_suspend() {
    let rows: [(Time, &[&Part]); 3] =
        [(us(20), WINBOND), (us(100), &[&GD25Q16C]), (ns(300), &[&MX25L3233F])];
    for (least, chip) in each(&rows) {
        for (gap, rules) in [(least, &[][..]), (least - PS, &["suspend-too-soon"])] {
            let mut chip = suspended(chip.part(), ERASE);
            let resumed = chip.clock(80_000_000).send("7A").s_rose;
            chip.until(resumed + gap - ns(100)).send("75").drew(rules);
        }
    }
}

#[test]
fn power_loss_and_a_reset_end_the_suspension() {
    let ends: [fn(&mut Rig) -> &mut Rig; 2] = [Rig::power_cycle, |it| it.send("66").send("99")];
    for end in ends {
        for &part in QUAD {
            let mut chip = suspended(part, ERASE);
            assert_told(end(&mut chip), &["cycle-interrupted", "the suspended SSE at 0x001000"]);
            assert_eq!(flags(chip.ready()), 0);
            chip.send("7A").drew(&["suspend-ignored"]).ask("05", "00");
        }
    }
}

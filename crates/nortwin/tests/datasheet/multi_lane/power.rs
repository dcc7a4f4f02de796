//! Deep power-down (§8.2.21, §8.2.22), power-up (§9.3) and the supply (§9.2, §9.4).

use nortwin::{Activity, Instruction};

use super::*;

/// At 20 MHz, from S falling to the last rising edge of the opcode.
const OPCODE: Time = ns(375);

#[test]
fn a_sleeping_chip_hears_only_abh() {
    for mut chip in rigs(&TEN) {
        chip.send("B9 00").drew(&["wrong-length"]).send("B9").ready();
        for other in ["05", "9F", "90 000000", "03 000000", "06", "B9"] {
            chip.ask(other, "FF").drew(&["asleep"]);
        }
        chip.power_cycle().ready().ask("05", "00").send("AB").ask("05", "00");
    }
    Rig::new(&W25Q64JV).send("B9").ready().ask("AB 000000", "16 16").ready().ask("05", "00");
}

#[test]
fn the_times_to_fall_asleep_and_to_wake() {
    let rows: [(Time, Time, Time, &[&Part]); 4] = [
        (us(3), us(3), ns(1800), WINBOND),
        (us(20), us(20), us(20), &[&GD25Q16C]),
        (us(10), us(100), us(100), &[&MX25L3233F]),
        (us(10), ns(8800), ns(8800), &[&MX25L1605D]),
    ];
    for (tdp, tres1, tres2, parts) in rows {
        for (wake, time) in [("AB", tres1), ("AB 000000 00", tres2)] {
            assert_wait(parts, "wake-delay", time, |it| it.send("B9").ready().send(wake).s_rose);
        }
        for (wait, rules) in [(tdp, &[][..]), (tdp - PS, &["sleep-delay"])] {
            for mut chip in rigs(parts) {
                let at = chip.send("B9").s_rose;
                chip.until(at + wait - OPCODE).send("AB").drew(rules);
            }
        }
    }
}

#[test]
fn the_time_from_power_up_to_the_first_select() {
    let rows: [(Time, &[&Part]); 5] = [
        (us(20), JV),
        (us(10), &[&W25Q80DV]),
        (us(1800), &[&GD25Q16C]),
        (us(800), &[&MX25L3233F]),
        (us(200), &[&MX25L1605D]),
    ];
    for (tvsl, parts) in rows {
        assert_wait(parts, "power-up-delay", tvsl, |chip| chip.send("06").power_cycle().now());
    }
}

#[test]
fn only_winbond_has_a_further_wait_before_the_first_write() {
    for (wait, status, rules) in [(ms(5), "02", &[][..]), (ms(5) - PS, "00", &["power-up-delay"])] {
        for mut chip in rigs(WINBOND) {
            chip.power_cycle().until(wait - OPCODE).send("06").ask("05", status).drew(rules);
        }
    }
    for mut chip in rigs(WINBOND) {
        chip.power_cycle().wait(us(20)).send("50").send("01 04").drew(&["power-up-delay"]);
    }
    for (mut chip, tvsl) in rigs(&TEN[7..]).zip([1800, 800, 200]) {
        chip.power_cycle().wait(us(tvsl)).run("02 000000 00").holds(0, "00");
    }
}

#[test]
fn the_supply_range_and_the_highest_write_inhibit_voltage() {
    let rows: [((u32, u32), &[&Part]); 3] = [
        ((2700, 2000), WINBOND),
        ((2700, 2500), &[&GD25Q16C, &MX25L1605D]),
        ((2650, 2500), &[&MX25L3233F]),
    ];
    for ((least, vwi), mut chip) in each(&rows) {
        chip.supply(least).send("06").supply(3600).ask("05", "02").drew(&[]);
        for outside in [3601, least - 1, vwi] {
            chip.supply(outside).ask("05", "02").drew(&["supply-out-of-range"]);
        }
        chip.supply(vwi - 1).ask("05", "FF").drew(&["powered-off"]);
        chip.supply(3300).ready().ask("05", "00");
    }
}

#[test]
fn the_highest_currents() {
    // In µA for standby and deep power-down, and in mA for a read and a cycle.
    let rows: [([u32; 4], &[&Part]); 6] = [
        ([50, 15, 20, 25], &IQ[..3]),
        ([60, 20, 20, 25], &JV[3..]),
        ([50, 5, 25, 25], &[&W25Q80DV]),
        ([5, 5, 20, 20], &[&GD25Q16C]),
        ([50, 20, 17, 15], &[&MX25L3233F]),
        ([20, 20, 25, 20], &[&MX25L1605D]),
    ];
    for ([standby, asleep, read, cycle], chip) in each(&rows) {
        let [program, erase] = [Instruction::Pp, Instruction::Sse].map(Activity::Cycle);
        let all = [Activity::Standby, Activity::DeepPowerDown, Activity::Selected, program, erase];
        let expected = [standby, asleep, read * 1000, cycle * 1000, cycle * 1000];
        assert_eq!(all.map(|activity| chip.part().current_ua(activity)), expected);
    }
}

//! The M25P16, M25P80 and M25PE40, in all that sets them apart from the first five parts. The
//! figures are from Micron's datasheets.

use nortwin::{Chip, M25P16, M25P80, M25PE40, Part, Timing};

use crate::rig::*;

#[test]
fn identity() {
    Rig::new(&M25P16).ask("9F", "202015 10 00*16").ask("9E", "202015").ask("AB 000000", "14 14");
    Rig::new(&M25P80).ask("9F", "202014 10 00*16").ask("9E", "202014").ask("AB 000000", "13 13");
    Rig::new(&M25PE40).ask("9F", "208013 10 00*16");
}

#[test]
fn either_form_of_abh_wakes_an_m25p_after_30_us() {
    for (mut chip, wake) in chips([&M25P16, &M25P80]).zip(["AB", "AB 000000 00"]) {
        chip.send("B9").wait(us(3)).ask("05", "FF").drew(&["asleep"]).send(wake);
        let woken = chip.s_rose;
        chip.until(woken + us(29)).send("04").drew(&["wake-delay"]);
        chip.until(woken + us(30)).ask("05", "00");
    }
}

#[test]
fn each_bp_value_protects_from_its_sector_to_the_top() {
    let maps: [([u32; 7], &[&Part]); 3] = [
        ([31, 30, 28, 24, 16, 0, 0], &[&M25P16]),
        ([15, 14, 12, 8, 0, 0, 0], &[&M25P80]),
        ([7, 6, 4, 0, 0, 0, 0], &[&M25PE40]),
    ];
    for (map, mut chip) in each(&maps) {
        for (bp, sector) in (1..).zip(map) {
            let first = sector << 16;
            chip.run(&format!("01 {:02X}", bp << 2));
            chip.run(&format!("02 {first:06X} 00")).drew(&["protected"]);
            if let Some(below) = first.checked_sub(1) {
                chip.run(&format!("02 {below:06X} 00")).holds(below, "00");
            }
        }
    }
}

#[test]
fn cycle_times() {
    let m25p: &[&Part] = &[&M25P16, &M25P80];
    let rows: [(_, &[&Part]); 12] = [
        (("02 000000 00*4", us(10), ms(5)), m25p),
        (("02 000000 00*9", us(40), ms(5)), m25p),
        (("02 000000 00*256", us(640), ms(5)), m25p),
        (("01 00", us(1300), ms(15)), m25p),
        (("D8 000000", ms(600), ms(3000)), m25p),
        (("C7", ms(13_000), ms(40_000)), &[&M25P16]),
        (("C7", ms(8000), ms(20_000)), &[&M25P80]),
        (("02 000000 00*256", us(800), ms(3)), &[&M25PE40]),
        (("0A 000000 00", ms(11), ms(23)), &[&M25PE40]),
        (("20 000000", ms(80), ms(150)), &[&M25PE40]),
        (("D8 000000", ms(1500), ms(5000)), &[&M25PE40]),
        (("C7", ms(8000), ms(10_000)), &[&M25PE40]),
    ];
    for ((write, typical, longest), chip) in each(&rows) {
        for (timing, time) in [(Timing::Typical, typical), (Timing::Max, longest)] {
            let mut chip = Rig::built(Chip::builder(chip.part()).timing(timing));
            chip.start(write);
            assert_eq!(chip.busy_until(), Some(chip.s_rose + time), "{write}");
        }
    }
}

#[test]
fn the_clock_may_reach_75_mhz_and_33_for_read() {
    for mut chip in chips([&M25P16, &M25P80, &M25PE40]) {
        chip.clock(75_000_000).send("0B 000000 00").clock(33_000_000).send("03 000000").drew(&[]);
        chip.clock(33_000_001).send("03 000000").drew(&["clock-too-fast"]);
        chip.clock(75_000_001).send("04").drew(&["clock-too-fast"]);
    }
}

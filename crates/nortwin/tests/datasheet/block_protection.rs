//! The BP bits (Table 4, M25PE16 Table 3, M25P64 Table 2) and the TSL pin (§2.6).

use nortwin::{Part, Pin};

use crate::rig::*;

/// The first protected sector, for BP from 001 to 111.
const MAPS: [([u32; 7], &[&Part]); 3] = [
    ([15, 14, 12, 8, 0, 0, 0], &[&M25PE80, &M25PE80_50MHZ]),
    ([31, 30, 28, 24, 16, 0, 0], &[&M25PE16]),
    ([126, 124, 120, 112, 96, 64, 0], &[&M25P64]),
];

#[test]
fn each_bp_value_protects_from_its_sector_to_the_top() {
    for (map, mut chip) in each(&MAPS) {
        let last = format!("02 {:06X} 00", chip.part().size() - 1);
        for (bp, sector) in (1..).zip(map) {
            let first = sector << 16;
            chip.run(&format!("01 {:02X}", bp << 2));
            chip.run(&format!("02 {first:06X} 00")).drew(&["protected"]).holds(first, "FF");
            chip.run(&last).drew(&["protected"]);
            assert_eq!(chip.is_protected(first), Ok(true));
            if let Some(below) = first.checked_sub(1) {
                chip.run(&format!("02 {below:06X} 00")).holds(below, "00");
                assert_eq!(chip.is_protected(below), Ok(false));
            }
        }
        chip.run("01 00").run(&last).ask("03 FFFFFF", "00");
    }
}

#[test]
fn bp_set_every_program_and_erase_is_refused_and_wel_stays() {
    let changes_array =
        |(write, _): &(&str, Rig)| !write.starts_with("01") && !write.starts_with("E5");
    for (write, mut chip) in each(&WRITES).filter(changes_array) {
        if chip.part() != &M25PE80_T7Y {
            chip.put(0, "55").run("01 1C").start(write).drew(&["protected"]);
            chip.ask("05", "1E").ready().ask("03 000000", "55");
        }
    }
}

#[test]
fn any_bp_bit_blocks_be() {
    for mut chip in chips(WITH_WRSR) {
        for wrsr in ["01 04", "01 08", "01 10"] {
            chip.put(0, "00").run(wrsr).run("C7").drew(&["protected"]).holds(0, "00");
        }
        chip.run("01 80").run("C7").holds(0, "FF");
    }
}

#[test]
fn the_sector_below_the_protected_area_erases() {
    let mut chip = Rig::new(&M25PE80);
    chip.put(0x0E_FFFF, "00 00").run("01 04").run("D8 0EFFFF").holds(0x0E_FFFF, "FF 00");
}

#[test]
fn tsl_low_protects_the_top_256_pages() {
    let mut chip = Rig::new(&M25PE80_T7Y);
    chip.put(0x0F_0000, "55").set(Pin::Tsl, Low);
    for write in ["02 0F0000 00", "0A 0F0000 00", "DB 0F0000", "D8 0F0000", "02 0FFFFF 00", "C7"] {
        chip.start(write).drew(&["protected"]).ask("05", "02");
    }
    chip.run("02 0EFFFF 00").holds(0x0E_FFFF, "00 55").run("D8 0EFFFF").holds(0x0E_FFFF, "FF 55");
    chip.set(Pin::Tsl, High).run("D8 0F0000").holds(0x0F_0000, "FF");
}

#[test]
fn w_low_alone_protects_nothing() {
    for mut chip in chips(WITH_WRSR) {
        chip.set(Pin::W, Low).run("02 0FFFFF 00").ask("03 0FFFFF", "00");
        chip.run("C7").ask("03 0FFFFF", "FF");
    }
}

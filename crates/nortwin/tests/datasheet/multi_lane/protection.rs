//! Protection by BP, TB, SEC and CMP, row for row (§7.1.8 and §7.1.9).

use std::ops::RangeInclusive;

use super::protection_tables as tables;
use super::*;

/// Tries a program on each side of each end of the area and of the array, and then a chip erase.
#[track_caller]
fn assert_protects(chip: &mut Rig, area: Option<RangeInclusive<u32>>) {
    let last = chip.part().size() - 1;
    let ends = area.iter().flat_map(|area| [*area.start(), *area.end()]);
    let near = ends.chain([0, last]).flat_map(|end| [end.wrapping_sub(1), end, end + 1]);
    for address in near.filter(|&address| address <= last) {
        let program = match last >> 24 {
            0 => format!("02 {address:06X} 00"),
            _ => format!("12 {address:08X} 00"),
        };
        chip.put(address, "FF").run(&program);
        match area.as_ref().is_some_and(|area| area.contains(&address)) {
            true => chip.holds(address, "FF").drew(&["protected"]),
            false => chip.holds(address, "00").drew(&[]),
        };
    }
    chip.run("C7").drew(if area.is_some() { &["protected"] } else { &[] });
}

#[test]
fn each_row_of_the_tables_with_cmp() {
    let rows: [(&str, &[&Part]); 7] = [
        (tables::W25Q16JV, &[&W25Q16JV]),
        (tables::W25Q32JV, &[&W25Q32JV]),
        (tables::W25Q64JV, &[&W25Q64JV]),
        (tables::W25Q128JV, &[&W25Q128JV, &W25Q128JV_IM]),
        (tables::W25Q256JV, &[&W25Q256JV]),
        (tables::W25Q80DV, &[&W25Q80DV]),
        (tables::GD25Q16C, &[&GD25Q16C]),
    ];
    for (table, mut chip) in each(&rows) {
        let words: Vec<_> = table.split_whitespace().collect();
        for value in 0..32 {
            let bits = format!("{value:05b}");
            let fits = |row: &&[&str]| {
                row[0].chars().zip(bits.chars()).all(|(wanted, bit)| wanted == 'X' || wanted == bit)
            };
            let row = words.chunks(3).find(fits).unwrap_or_else(|| panic!("no row for {bits}"));
            for (area, second) in [(row[1], "02"), (row[2], "42")] {
                let address = |digits| u32::from_str_radix(digits, 16).unwrap();
                let area = area.split_once('-').map(|(from, to)| address(from)..=address(to));
                assert_protects(chip.run(&format!("01 {:02X} {second}", value << 2)), area);
            }
        }
    }
}

fn blocks(first: u32, last: u32) -> Option<RangeInclusive<u32>> {
    Some(first << 16..=last << 16 | 0xFFFF)
}

/// MX25L1605D Table 2.
#[test]
fn each_row_of_the_mx25l1605d() {
    let firsts = [31, 30, 28, 24, 16, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0];
    let lasts = [31, 31, 31, 31, 31, 31, 31, 31, 31, 15, 23, 27, 29, 30, 31];
    let mut chip = Rig::new(&MX25L1605D);
    assert_protects(&mut chip, None);
    for (bp, (first, last)) in (1..).zip(firsts.into_iter().zip(lasts)) {
        assert_protects(chip.run(&format!("01 {:02X}", bp << 2)), blocks(first, last));
    }
}

/// MX25L3233F Table 1.
#[test]
fn each_row_of_the_mx25l3233f() {
    let counts = [1, 2, 4, 8, 16, 32, 64, 64, 64, 64, 64, 64, 64, 64, 64];
    let (mut top, mut bottom) = (Rig::new(&MX25L3233F), Rig::new(&MX25L3233F));
    assert_protects(&mut top, None);
    assert_protects(bottom.run("01 00 08"), None);
    for (bp, count) in (1..).zip(counts) {
        let write = format!("01 {:02X}", bp << 2);
        assert_protects(top.run(&write), blocks(64 - count, 63));
        assert_protects(bottom.run(&write), blocks(0, count - 1));
    }
}

/// Note 3 of the tables.
#[test]
fn an_erase_is_ignored_whole_if_any_of_its_block_is_protected() {
    for mut chip in rigs(&[&W25Q64JV, &W25Q80DV, &GD25Q16C]) {
        chip.put(0x1000, "00").run("01 64 02");
        chip.run("52 001000").run("D8 001000").run("20 000FFF").drew(&["protected"; 3]);
        chip.holds(0x1000, "00").run("20 001000").holds(0x1000, "FF");
    }
}

/// MX25L1605D (4) and MX25L3233F §10-4.
#[test]
fn a_refusal_clears_wel_only_on_the_mx25l3233f() {
    for write in ["02 000000 00", "20 000000", "D8 000000", "60"] {
        for mut chip in rigs(&TEN) {
            let status = if chip.part() == &MX25L3233F { "3C" } else { "3E" };
            chip.run("01 3C").run(write).drew(&["protected"]).ask("05", status);
        }
    }
}

/// MX25L3233F §10-26.
#[test]
fn a_fail_flag_stays_until_a_cycle_of_its_kind_succeeds() {
    let mut chip = Rig::new(&MX25L3233F);
    chip.run("01 04").send("02 3F0000 00").drew(&["write-not-enabled"]).ask("2B", "00");
    chip.run("02 3F0000 00").ask("2B", "20").run("20 3F0000").ask("2B", "60");
    chip.run("01 04").ask("2B", "60").run("02 000000 00").ask("2B", "40");
    chip.run("02 3F0000 00").run("52 000000").ask("2B", "20");
    chip.run("C7").ask("2B", "60").power_cycle().ready().ask("2B", "00").drew(&["protected"; 4]);
}

#[test]
fn the_finding_names_the_bits_and_the_area() {
    Rig::new(&W25Q128JV).run("31 40").run("20 001000").said(
        "SSE (Sector Erase) at 0x001000 was ignored: the BP bits are 000 with CMP set, which \
         protects 0x000000 to 0xFFFFFF. Clear BP and CMP with WRSR first.",
    );
    Rig::new(&W25Q128JV).run("01 68").run("02 001000 00").said(
        "PP at 0x001000 was ignored: the BP bits are 010 with SEC and TB set, which protects \
         0x000000 to 0x001FFF. Clear them with WRSR first.",
    );
}

//! The IDs, SFDP, the instruction sets and the state of a new chip (§8.1, §8.2.22 to §8.2.28).

use super::*;

/// The JEDEC ID, the device ID and the size in MiB, in the order of [`TEN`].
const IDS: [(&str, &str, u32); 10] = [
    ("EF4015", "14", 2),
    ("EF4016", "15", 4),
    ("EF4017", "16", 8),
    ("EF4018", "17", 16),
    ("EF4019", "18", 32),
    ("EF7018", "17", 16),
    ("EF4014", "13", 1),
    ("C84015", "14", 2),
    ("C22016", "15", 4),
    ("C22015", "14", 2),
];

#[test]
fn each_id_instruction_on_one_lane() {
    for (part, (jedec, device, mib)) in TEN.into_iter().zip(IDS) {
        let maker = &jedec[..2];
        assert_eq!(part.size(), mib << 20);
        for mut host in hosts(&[part]) {
            host.talk(&format!("9F ={jedec}")).talk(&format!("AB 000000 ={device}*3"));
            host.talk(&format!("90 000000 ={maker}{device}*2"));
            host.talk(&format!("90 000001 ={device}{maker}*2"));
        }
    }
    Rig::new(&MX25L1605D).ask("EF 000000", "C214 C214").ask("EF 000001", "14C2");
}

#[test]
fn the_ids_on_two_and_four_lanes() {
    for (part, (_, device, _)) in WINBOND.iter().zip(IDS) {
        for mut host in quad_hosts(&[part]) {
            host.talk(&format!("92 x2 000000 F0 =EF{device}*2"));
            host.talk(&format!("94 x4 000000 F0 ~4 =EF{device}*2"));
        }
    }
}

/// GD25Q16C Table 2. For the MX25L1605D it is what a capture of a real chip shows.
#[test]
fn two_parts_repeat_their_jedec_id() {
    Rig::new(&GD25Q16C).ask("9F", "C84015*3");
    Rig::new(&MX25L1605D).ask("9F", "C22015*3");
    for (mut chip, (jedec, ..)) in rigs(WINBOND).zip(IDS) {
        chip.ask("9F", &format!("{jedec} FF")).drew(&["read-past-end"]);
    }
}

#[test]
fn the_unique_id_has_64_bits_or_on_the_gd25q16c_128() {
    for &part in LIKE_WINBOND {
        let id = hex("000102030405060708090A0B0C0D0E0F");
        let mut chip = Rig::built(Chip::builder(part).unique_id(id.clone().try_into().unwrap()));
        let len = if part == &GD25Q16C { 16 } else { 8 };
        assert_eq!(chip.spi(&hex("4B 00000000"), len), id[..len]);
        assert_eq!(chip.drew(&[]).spi(&hex("4B 00000000"), len + 1)[len], 0xFF);
        chip.drew(&["read-past-end"]);
    }
}

/// GD25Q16C Tables 3 to 5, and MX25L3233F Tables 14 to 16.
#[test]
fn sfdp_is_as_two_datasheets_print_it() {
    let erases = "EEFFFFFF FFFF00FF FFFF00FF 0C200F52 10D800FF";
    Rig::new(&GD25Q16C)
        .ask("5A 000000 00", "53464450 000101FF 00000109 300000FF C8000103 600000FF")
        .ask("5A 000030 00", &format!("E520F1FF FFFFFF00 44EB086B 083B42BB {erases}"))
        .ask("5A 000060 00", "00360027 9E79FF64 FCEBFFFF");
    Rig::new(&MX25L3233F)
        .ask("5A 000000 00", "53464450 000101FF 00000109 300000FF C2000104 600000FF")
        .ask("5A 000030 00", &format!("E520F1FF FFFFFF01 44EB086B 083B04BB {erases}"))
        .ask("5A 000060 00", "00365026 9EF97764 FECFFFFF FFFFFFFF");
}

/// JESD216: the first header points at the basic table, which has the size, reads and erases.
#[test]
fn every_sfdp_table_describes_its_own_part() {
    for (mut chip, (.., mib)) in rigs(QUAD).zip(IDS) {
        let all = chip.spi(&hex("5A 000000 00"), 256);
        let table = &all[all[0x0C].into()..][..4 * usize::from(all[0x0B])];
        assert_eq!(all[..4], *b"SFDP");
        assert_eq!(table[4..8], ((mib << 23) - 1).to_le_bytes());
        assert_eq!(table[8..14], hex("44EB 086B 083B"));
        assert_eq!(table[28..35], hex("0C20 0F52 10D8 00"));
        assert_eq!(table[2] >> 1 & 3, u8::from(mib == 32), "address lengths");
    }
    // A chip erase of 20 times 256 ms is the nearest to the datasheet's 5 s.
    Rig::new(&W25Q16JV).ask("5A 0000AB 00", "B3");
}

#[test]
fn each_part_has_the_opcodes_of_its_tables_and_no_others() {
    let all = "06 04 05 01 03 0B 02 20 D8 C7 60 B9 AB 90 9F BB";
    // FFh ends continuous read.
    let quad = "3B 6B EB 52 75 7A 66 99 5A FF";
    let like_winbond = "50 35 32 4B 44 42 48";
    let jv = "77 92 94 31 15 11 7E 98 3D 36 39";
    let four_byte = "13 0C 12 21 DC C8 C5 B7 E9 3C BC 34 6C EC";
    let rows: [(&[&str], &[&Part]); 7] = [
        (&[quad, like_winbond, jv], &IQ[..4]),
        (&[quad, like_winbond, jv, four_byte], &[&W25Q256JV]),
        (&[quad, like_winbond, jv, "38 0D BD ED"], &[&W25Q128JV_IM]),
        (&[quad, like_winbond, "77 92 94"], &[&W25Q80DV]),
        (&[quad, like_winbond, "E7 A3"], &[&GD25Q16C]),
        (&[quad, "15 38 B0 30 B1 C1 2B 2F C0 77 00"], &[&MX25L3233F]),
        (&["AD EF B1 C1 2B 2F 70 80"], &[&MX25L1605D]),
    ];
    for (groups, chip) in each(&rows) {
        let own = hex(&format!("{all} {}", groups.join(" ")));
        for opcode in 0..=255 {
            let mut chip = chip.fork();
            chip.spi(&[opcode], 0);
            let is_known = chip.findings().count(nortwin::Rule::UnknownInstruction) == 0;
            assert_eq!(is_known, own.contains(&opcode), "{opcode:02X}h");
        }
    }
}

/// §7.1.4 and §7.1.6: QE is 1 on an -IQ part, and the drive strength is 25%.
#[test]
fn a_new_chip_is_blank_and_its_registers_are_as_delivered() {
    for mut chip in rigs(&TEN) {
        chip.ask("05", "00").ask("03 0FFFFE", "FFFF");
    }
    for mut chip in rigs(IQ) {
        chip.ask("35", "02").ask("15", "60");
    }
    Rig::new(&W25Q128JV_IM).ask("35", "00").ask("15", "60");
    Rig::new(&W25Q80DV).ask("35", "00");
    Rig::new(&GD25Q16C).ask("35", "00");
    Rig::new(&MX25L3233F).ask("15", "00").ask("2B", "00");
    Rig::new(&MX25L1605D).ask("2B", "00");
}

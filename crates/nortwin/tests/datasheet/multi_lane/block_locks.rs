//! The individual block locks (§6.5, §7.1.5, §7.1.10, §8.2.32 to §8.2.36).

use super::*;

#[test]
fn every_block_is_locked_after_power_up_and_reset() {
    let restarts: [fn(&mut Rig) -> &mut Rig; 3] =
        [Rig::power_cycle, Rig::reset, |chip| chip.send("66").send("99")];
    for mut chip in rigs(JV) {
        chip.run("11 04").ask("3D 020000", "01");
        for restart in restarts {
            chip.run("98").ask("3D 020000", "00").run("02 020000 00").drew(&[]);
            restart(&mut chip).ready().ask("3D 020000", "01").run("20 020000");
            let words = ["error[protected]", "every block is locked", "GBULK (98h)"];
            assert_told(chip.holds(0x2_0000, "00"), &words);
        }
    }
}

#[test]
fn wps_chooses_between_the_table_and_the_locks() {
    for mut chip in rigs(JV) {
        assert_effects(&mut chip, &["protects nothing until WPS is set"], |it| it.run("7E"));
        chip.run("02 000000 00").holds(0, "00");
        chip.run("01 3C").run("98").run("02 000001 00").drew(&["protected"]);
        chip.run("11 04").run("02 000001 00").holds(1, "00").run("C7").holds(0, "FFFF");
    }
}

#[test]
fn a_lock_covers_4_kib_in_the_first_and_last_blocks_and_64_kib_between() {
    for mut chip in rigs(JV) {
        let size = chip.part().size();
        let digits = if size > 1 << 24 { 8 } else { 6 };
        if digits == 8 {
            chip.send("B7");
        }
        let at = |opcode: &str, address: u32| format!("{opcode} {address:0digits$X}");
        let (sector, block) = (0x1000, 0x1_0000);
        chip.run("11 04");
        for (start, len) in [
            (0x1000, sector),
            (0xF000, sector),
            (0x1_0000, block),
            (size - 0x2_0000, block),
            (size - 0x1_0000, sector),
            (size - 0x2000, sector),
        ] {
            let edges = [start - 1, start, start + len - 1, start + len];
            chip.run("7E").run(&at("39", start + 0x123));
            for (address, lock) in edges.into_iter().zip(["01", "00", "00", "01"]) {
                chip.ask(&at("3D", address), lock);
            }
            chip.run("98").run(&at("36", start + len - 1));
            for (address, rules) in edges.into_iter().zip([0, 1, 1, 0]) {
                chip.run(&at("20", address)).drew(&["protected"][..rules]);
            }
            chip.run(&at("D8", start)).run("C7").drew(&["protected"; 2]);
        }
    }
}

#[test]
fn a_lock_instruction_needs_wel_takes_no_time_and_leaves_wel_set() {
    for lock in ["36 000000", "39 000000", "7E", "98"] {
        for mut chip in rigs(JV) {
            chip.send(lock).drew(&["write-not-enabled"]).start(lock).ask("05", "02");
            chip.send(&format!("{lock} 00")).drew(&["wrong-length"]);
        }
    }
}

#[test]
fn the_finding_names_the_one_block_that_is_locked() {
    Rig::new(&W25Q16JV).run("11 04").run("98").run("36 030000").run("C7").said(
        "BE (Chip Erase) was ignored: WPS is 1 and the block at 0x030000 is locked. Unlock it \
         with SBULK (39h), or all with GBULK (98h), after WREN.",
    );
}

#[test]
fn only_a_lock_that_protects_nothing_is_remarked_on() {
    assert_effects(&mut Rig::new(&W25Q16JV), &["sets WPS"], |chip| {
        chip.run("98").run("11 04").run("7E")
    });
}

#[test]
fn a_lock_past_the_end_of_the_array_is_a_warning() {
    Rig::new(&W25Q16JV).run("39 220000").drew(&["address-past-end"]).ask("3D 020000", "00");
    Rig::new(&M25PE80).run("E5 120000 01").drew(&["address-past-end"]).ask("E8 020000", "01");
}

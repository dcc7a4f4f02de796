//! The typical and longest time of each cycle, and each instruction's highest clock (§9.6).

use nortwin::Timing;

use super::*;

/// The times are in microseconds.
#[track_caller]
fn assert_takes(parts: &[&'static Part], write: &str, typical: f64, longest: f64) {
    for part in parts {
        for (timing, time) in [(Timing::Typical, typical), (Timing::Max, longest)] {
            let mut chip = Rig::built(Chip::builder(part).timing(timing));
            let started = chip.start(write).s_rose;
            let time = ns((time * 1000.0) as u64);
            assert_eq!(chip.busy_until(), Some(started + time), "{write}, {timing:?}");
        }
    }
}

#[test]
fn whole_pages_erases_and_register_writes() {
    // In milliseconds: tW, tPP, tSE, tBE for 32 and 64 KiB, and tCE. The order is that of `TEN`.
    let jv = |tpp, tse, tce, longest_tce| {
        let typical = [10., tpp, tse, 120., 150., tce];
        (typical, [15., 3., 400., 1600., 2000., longest_tce])
    };
    let rows: [([f64; 6], [f64; 6]); 10] = [
        jv(0.4, 45., 5e3, 25e3),
        jv(0.7, 45., 10e3, 50e3),
        jv(0.4, 45., 20e3, 100e3),
        jv(0.7, 45., 40e3, 200e3),
        jv(0.7, 50., 80e3, 400e3),
        jv(0.4, 45., 40e3, 200e3),
        ([10., 0.8, 45., 120., 150., 2e3], [15., 3., 300., 800., 1000., 6e3]),
        ([5., 0.6, 45., 150., 250., 7e3], [30., 2.4, 300., 1200., 2000., 20e3]),
        ([40., 0.33, 25., 140., 250., 10e3], [40., 1.2, 200., 600., 1000., 30e3]),
        ([40., 1.4, 60., 0., 700., 14e3], [100., 5., 300., 0., 2000., 30e3]),
    ];
    let writes: [(usize, &str, &[&Part]); 15] = [
        (0, "01 00", &TEN),
        (0, "31 00", JV),
        (0, "11 00", JV),
        (1, "02 000000 00*256", &TEN),
        (1, "02 000000 00", JV),
        (1, "12 00000000 00*256", &[&W25Q256JV]),
        (1, "42 001000 00*256", WINBOND),
        (2, "20 000000", &TEN),
        (2, "21 00000000", &[&W25Q256JV]),
        (2, "44 001000", WINBOND),
        (2, "44 000000", &[&GD25Q16C]),
        (3, "52 000000", QUAD),
        (4, "D8 000000", &TEN),
        (4, "DC 00000000", &[&W25Q256JV]),
        (5, "C7", &TEN),
    ];
    for (part, (typical, longest)) in TEN.into_iter().zip(rows) {
        for (column, write, _) in writes.iter().filter(|write| write.2.contains(&part)) {
            let [typical, longest] = [typical, longest].map(|ms| (ms[*column] * 1000.).round());
            assert_takes(&[part], write, typical, longest);
        }
    }
    assert_takes(&[&MX25L3233F], "2F", 1000., 1000.);
}

#[test]
fn short_programs() {
    // Note 4 of its AC table: tBP1, and tBP2 for each byte.
    assert_takes(&[&W25Q80DV], "02 000000 00", 17.5, 35.);
    assert_takes(&[&W25Q80DV], "02 000000 00*255", 652.5, 1305.);
    // tBP1, and tBP2 for each byte after the first, but no more than a page takes.
    assert_takes(&[&GD25Q16C], "02 000000 00", 30., 50.);
    assert_takes(&[&GD25Q16C], "02 000000 00*101", 280., 1250.);
    assert_takes(&[&GD25Q16C], "02 000000 00*255", 600., 2400.);
    assert_takes(&[&MX25L3233F], "02 000000 00", 10., 50.);
    assert_takes(&[&MX25L3233F], "02 000000 0000", 330., 1200.);
    assert_takes(&[&MX25L1605D], "02 000000 00", 9., 300.);
    assert_takes(&[&MX25L1605D], "02 000000 0000", 1400., 5000.);
    assert_takes(&[&MX25L1605D], "AD 000000 0000", 9., 300.);
}

#[test]
fn acc_shortens_only_the_chip_erase_of_the_mx25l1605d() {
    let rows = [("C7", [ms(8000), ms(18_000)]), ("02 000000 00*256", [us(1400), ms(5)])];
    for (write, times) in rows {
        for (timing, time) in [Timing::Typical, Timing::Max].into_iter().zip(times) {
            let mut chip = Rig::built(Chip::builder(&MX25L1605D).timing(timing));
            let started = chip.set(Pin::W, Vpp).start(write).s_rose;
            assert_eq!(chip.busy_until(), Some(started + time));
        }
    }
}

/// Each opcode may be clocked at this rate, and not 1 Hz faster.
#[track_caller]
fn assert_highest_clock(chip: &Rig, opcodes: &str, megahertz: u32) {
    for opcode in hex(opcodes) {
        for excess in [0, 1] {
            let mut chip = chip.fork();
            chip.set_clock_hz(megahertz * 1_000_000 + excess).unwrap();
            chip.spi(&[opcode], 0);
            let count = chip.findings().count(nortwin::Rule::ClockTooFast);
            assert_eq!(count, u64::from(excess), "{opcode:02X}h at {megahertz} MHz");
        }
    }
}

#[test]
fn winbonds_clock_depends_on_the_supply() {
    let others = "0B 3B 6B BB EB 02 32 05 06 9F 5A 48";
    for mut chip in rigs(JV) {
        assert_highest_clock(chip.supply(3000), others, 133);
        assert_highest_clock(&chip, "03", 50);
        assert_highest_clock(chip.supply(2999), others, 104);
        assert_highest_clock(&chip, "03", 50);
    }
    assert_highest_clock(&Rig::new(&W25Q256JV), "13", 50);
    assert_highest_clock(&Rig::new(&W25Q256JV), "0C EC", 133);
    assert_highest_clock(&Rig::new(&W25Q80DV), others, 104);
    assert_highest_clock(&Rig::new(&W25Q80DV), "03", 50);
}

#[test]
fn gigadevices_depends_on_high_performance_mode_too() {
    let mut chip = Rig::new(&GD25Q16C);
    assert_highest_clock(&chip, "03 90 9F AB 05 35", 80);
    assert_highest_clock(&chip, "0B 3B 01 02 06", 120);
    assert_highest_clock(chip.supply(3000), "BB EB 6B E7", 104);
    assert_highest_clock(chip.supply(2999), "BB EB 6B E7", 80);
    assert_highest_clock(chip.send("A3 000000"), "BB EB 6B E7 0B", 120);
    assert_highest_clock(&chip, "03 05", 80);
}

#[test]
fn macronixs_depends_on_the_dummy_clocks_or_on_the_load() {
    let mut chip = Rig::new(&MX25L3233F);
    assert_highest_clock(&chip, "03", 50);
    assert_highest_clock(&chip, "0B 3B 6B 38 02 05 9F", 133);
    assert_highest_clock(&chip, "BB EB", 104);
    assert_highest_clock(chip.run("01 40 40"), "BB EB", 133);
    for (load, fc) in [(15, 86), (16, 66), (30, 66)] {
        let chip = Rig::built(Chip::builder(&MX25L1605D).load_pf(load));
        assert_highest_clock(&chip, "0B 02 05 9F", fc);
        assert_highest_clock(&chip, "BB", 50);
        assert_highest_clock(&chip, "03", 33);
    }
}

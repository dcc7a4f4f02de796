//! Cuts in the cycles that ST's parts do not have, in suspended ones, and by a software reset.

use std::collections::BTreeSet;

use nortwin::{
    GD25Q16C, Lanes, MX25L1605D, MX25L3233F, Part, Rule, Tearing, W25Q16JV, W25Q80DV, W25Q256JV,
};

use crate::*;

fn chip(part: &'static Part, seed: u64) -> Chip {
    Chip::builder(part).tearing(Tearing::Random).seed(seed).build()
}

fn send(chip: &mut Chip, transactions: &[&[u8]]) {
    for bytes in transactions {
        chip.spi(bytes, 0);
    }
}

fn peek(chip: &Chip, address: u32, len: usize) -> Vec<u8> {
    let mut bytes = vec![0; len];
    chip.peek(address, &mut bytes).unwrap();
    bytes
}

fn otp(chip: &Chip) -> Vec<u8> {
    let mut bytes = vec![0; chip.part().otp().unwrap().size() as usize];
    chip.peek_otp(0, &mut bytes).unwrap();
    bytes
}

/// Whether some bits have moved and some have not.
fn is_torn(bytes: &[u8]) -> bool {
    (1..8 * bytes.len() as u32).contains(&ones(bytes))
}

#[test]
fn a_cut_in_a_32_kib_or_4_byte_erase_tears_its_block_alone() {
    let rows: [(&Part, &[u8], u32, usize); 3] = [
        (&W25Q16JV, &[0x52, 0x01, 0x80, 0x00], 0x1_8000, 0x8000),
        (&W25Q256JV, &[0x21, 0x01, 0x00, 0x10, 0x00], 0x100_1000, 0x1000),
        (&W25Q256JV, &[0xDC, 0x01, 0x01, 0x00, 0x00], 0x101_0000, 0x1_0000),
    ];
    for (part, erase, start, len) in rows {
        let mut chip = chip(part, 1);
        chip.load(start - 1, &vec![0; len + 2]).unwrap();
        send(&mut chip, &[&[0x06], erase]);
        cut_at(&mut chip, 70);
        let after = peek(&chip, start - 1, len + 2);
        assert!(is_torn(&after[1..=len]));
        assert_eq!((after[0], after[len + 1]), (0, 0));
    }
}

#[test]
fn a_quad_program_tears_as_one_on_one_lane_does() {
    let (mut quad, mut plain) = (chip(&W25Q16JV, 3), chip(&W25Q16JV, 3));
    quad.spi(&[0x06], 0);
    quad.select();
    quad.write(&[0x32, 0, 0, 0]);
    quad.set_lanes(Lanes::Four);
    quad.write(&[0; 256]);
    quad.deselect();
    start(&mut plain, PP, 0, &[0; 256]);
    cut_at(&mut quad, 50);
    cut_at(&mut plain, 50);
    assert!(is_torn(&peek(&quad, 0, 256)));
    assert_eq!(peek(&quad, 0, 256), peek(&plain, 0, 256));
}

#[test]
fn a_cut_in_a_word_program_tears_that_word_alone() {
    let mut words = BTreeSet::new();
    for seed in 0..20 {
        let mut chip = chip(&MX25L1605D, seed);
        complete(&mut chip, 0xAD, 0x10, &[0x11, 0x22]);
        chip.spi(&[0xAD, 0, 0], 0);
        cut_at(&mut chip, 50);
        let after = read(&mut chip, 0x10, 6);
        assert_eq!([&after[..2], &after[4..]], [[0x11, 0x22], [0xFF, 0xFF]]);
        words.insert([after[2], after[3]]);
    }
    assert!(words.len() > 10);
}

#[test]
fn a_cut_in_an_otp_cycle_tears_its_own_bytes_and_not_the_array() {
    // The instruction, its address and the length of its data, and the offsets that it changes.
    let rows = [
        (&W25Q16JV, 0x42, 0x2000, 256, 256..512),
        (&W25Q16JV, 0x44, 0x3000, 0, 512..768),
        (&GD25Q16C, 0x42, 0x0300, 256, 768..1024),
        (&GD25Q16C, 0x44, 0x0000, 0, 0..1024),
        (&MX25L3233F, PP, 0x0100, 256, 256..512),
        (&MX25L1605D, PP, 0x0020, 32, 32..64),
    ];
    for (part, opcode, address, len, changed) in rows {
        let mut chip = chip(part, 2);
        let old = if len == 0 { 0x00 } else { 0xFF };
        chip.load_otp(0, &vec![old; otp(&chip).len()]).unwrap();
        chip.load(0, &[0x5A; 0x4000]).unwrap();
        if opcode == PP {
            chip.spi(&[0xB1], 0);
        }
        start(&mut chip, opcode, address, &vec![0; len]);
        cut_at(&mut chip, 70);
        let mut after = otp(&chip);
        assert!(is_torn(&after[changed.clone()]), "{part} {opcode:02X}h");
        after.drain(changed);
        assert!(after.iter().all(|&byte| byte == old));
        assert_eq!(read(&mut chip, 0, 0x4000), [0x5A; 0x4000]);
        assert!(chip.findings().to_string().contains("the OTP area may hold torn data"));
    }
}

#[test]
fn a_cut_in_a_register_write_leaves_all_its_bytes_old_or_all_new() {
    let rows: [(&Part, &[u8], [u32; 2]); 4] = [
        (&W25Q80DV, &[0x01, 0x1C, 0x4A], [0, 0x4A1C]),
        (&W25Q16JV, &[0x11, 0x04], [0x60_0200, 0x04_0200]),
        (&MX25L3233F, &[0x01, 0x40, 0x49], [0, 0x0840]),
        (&MX25L3233F, &[0x2F], [0, 0x02_0000]),
    ];
    for (part, write, outcomes) in rows {
        let outcome = |seed| {
            let mut chip = chip(part, seed);
            send(&mut chip, &[&[0x06], write]);
            cut_at(&mut chip, 50);
            chip.registers()
        };
        assert_eq!((0..20).map(outcome).collect::<BTreeSet<_>>(), outcomes.into(), "{part}");
    }
}

/// A chip of zeros, 70% of the way through an erase of its first 4 KiB.
fn erasing(part: &'static Part) -> Chip {
    let mut chip = chip(part, 4);
    chip.load(0, &[0; 0x1000]).unwrap();
    start(&mut chip, SSE, 0, &[]);
    run_to(&mut chip, 70);
    chip
}

fn suspend(chip: &mut Chip) {
    chip.spi(&[0x75], 0);
    chip.wait_ready();
}

#[test]
fn a_software_reset_tears_as_a_power_cut_at_that_moment_does() {
    for part in [&W25Q16JV, &GD25Q16C, &MX25L3233F] {
        let mut reset = erasing(part);
        reset.spi(&[0x66], 0);
        reset.select();
        reset.write(&[0x99]);
        let mut cut = reset.fork();
        reset.deselect();
        cut.power_off();
        assert!(is_torn(&peek(&reset, 0, 0x1000)));
        assert_eq!(peek(&reset, 0, 0x1000), peek(&cut, 0, 0x1000));
    }
}

#[test]
fn a_suspended_cycle_reads_and_tears_as_it_stood_when_it_paused() {
    for part in [&W25Q16JV, &GD25Q16C, &MX25L3233F] {
        let mut chip = erasing(part);
        chip.spi(&[0x75], 0);
        let mut cut_at_once = chip.fork();
        cut_at_once.advance_to(chip.busy_until().unwrap() - Time::from_ps(1));
        cut_at_once.power_off();
        let expected = peek(&cut_at_once, 0, 0x1000);
        assert!(is_torn(&expected));

        chip.advance(Time::from_secs(60));
        assert_eq!(read(&mut chip, 0, 0x1000), expected);
        let (mut reset, mut resumed) = (chip.fork(), chip.fork());
        chip.power_off();
        send(&mut reset, &[&[0x66], &[0x99]]);
        assert_eq!([peek(&chip, 0, 0x1000), peek(&reset, 0, 0x1000)], [&expected[..]; 2]);

        resumed.spi(&[0x7A], 0);
        cut_at(&mut resumed, 30);
        let later = peek(&resumed, 0, 0x1000);
        assert!(is_torn(&later) && later != expected);
    }
}

#[test]
fn one_cut_tears_both_a_suspended_cycle_and_the_one_that_runs_meanwhile() {
    let mut chip = erasing(&W25Q16JV);
    suspend(&mut chip);
    start(&mut chip, PP, 0x2000, &[0; 256]);
    cut_at(&mut chip, 50);
    assert!(is_torn(&peek(&chip, 0, 0x1000)) && is_torn(&peek(&chip, 0x2000, 256)));
    assert_eq!(chip.findings().count(Rule::CycleInterrupted), 2);
}

#[test]
fn a_suspended_program_keeps_its_own_data_through_an_erase_elsewhere() {
    let mut chip = chip(&W25Q16JV, 5);
    start(&mut chip, PP, 0x2000, &[0x0F; 256]);
    run_to(&mut chip, 40);
    suspend(&mut chip);
    complete(&mut chip, SSE, 0, &[]);
    chip.power_off();
    let after = peek(&chip, 0x2000, 256);
    assert!(is_subset(&[0x0F; 256], &after) && (1100..2000).contains(&ones(&after)));
}

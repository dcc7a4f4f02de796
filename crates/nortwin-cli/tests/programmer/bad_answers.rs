//! Each answer of a command is spoiled in turn, and the command must still do exactly its job.

use nortwin::{Chip, M25P64, M25PE80, M25PE80_T7Y, MX25L3233F, W25Q80DV};

use crate::common::run;
use crate::served::noise;
use crate::socket::{Socket, Spoiler};

/// The flipped bit moves with the answer's number, so that WIP, WEL, BP and the locks get their turn.
const SPOILERS: [Spoiler; 3] = [
    |bytes, _| bytes.fill(0xFF),
    |bytes, _| bytes.fill(0),
    |bytes, number| bytes[number * 37 % bytes.len()] ^= 1 << (number / 2 % 8),
];

/// Runs the command from the socket's present state, with each answer spoiled in each way.
fn spoil_each(socket: &Socket, command: &str, status: i32, check: impl Fn(&mut Chip) -> bool) {
    let (start, files) = (socket.state().chip.clone(), socket.file_count());
    socket.state().answers = 0;
    socket.run(command, status);
    let count = socket.state().answers;
    assert!(count > 4);
    for (number, spoiler) in (1..=count).flat_map(|number| SPOILERS.map(|each| (number, each))) {
        let mut state = socket.state();
        (state.chip, state.answers, state.spoil) = (start.clone(), 0, Some((number, spoiler)));
        drop(state);
        let outcome = run(&mut socket.command(command));
        let is_right = outcome.status == status && check(&mut socket.state().chip);
        assert!(is_right && socket.file_count() == files, "answer {number}: {outcome:?}");
    }
}

fn lock_bits(chip: &mut Chip, sector: u8) -> u8 {
    chip.spi(&[0xE8, sector, 0, 0], 1)[0]
}

#[test]
fn a_write_keeps_the_rest_of_the_sector() {
    let socket = Socket::new(&M25P64);
    let mut expected = vec![0xFF; 0x2_0000];
    for start in [0x1_0000, 0x1_4000, 0x1_FF00] {
        expected[start..][..256].copy_from_slice(&noise(start as u64, 256));
    }
    socket.state().chip = Chip::new(&M25P64);
    socket.state().chip.load(0, &expected).unwrap();
    expected[0x1_4010..0x1_4020].fill(0xFF);
    socket.put("a.bin", [0xFF; 16]);
    spoil_each(&socket, "write a.bin --offset 0x14010", 0, |chip| {
        let mut found = vec![0; expected.len()];
        chip.peek(0, &mut found).unwrap();
        found == expected
    });
}

#[test]
fn a_write_of_a_whole_block_and_part_of_the_next_keeps_the_rest() {
    let socket = Socket::new(&W25Q80DV);
    let (mut expected, mut data) = (socket.image(), vec![0xFF; 0x1100]);
    data[0xFFE..0x1002].copy_from_slice(b"seam");
    expected[0x1000..0x2100].copy_from_slice(&data);
    socket.put("a.bin", data);
    spoil_each(&socket, "write a.bin --offset 4K", 0, |chip| chip.image() == expected);
}

#[test]
fn a_program_across_a_gap_in_the_file_keeps_the_gap() {
    let socket = Socket::new(&M25PE80_T7Y);
    socket.state().chip.load(0, &[0xFF, 0xAA, 0xFF]).unwrap();
    let mut expected = socket.image();
    (expected[0], expected[2]) = (0, 1);
    socket.put("a.mem", "00 xx 01");
    spoil_each(&socket, "write a.mem --part m25pe80-t7y", 0, |chip| chip.image() == expected);
}

#[test]
fn an_erase_puts_back_exactly_the_protection_that_it_lifted() {
    let socket = Socket::new(&M25PE80);
    socket.run("protect --offset 0xF0000 --srwd on --lock 0xF0000..1M", 0);
    let mut expected = socket.image();
    expected[0xF_0010..0xF_0020].fill(0xFF);
    spoil_each(&socket, "erase --offset 0xF0010 --length 16 --unprotect", 0, |chip| {
        let locks = [lock_bits(chip, 14), lock_bits(chip, 15)];
        chip.image() == expected && chip.status().0 == 0x84 && locks == [0, 1]
    });
}

#[test]
fn no_bad_answer_changes_qe_or_sets_a_one_time_bit() {
    for (part, registers) in
        [(&MX25L3233F, [(0x05, 0x7C), (0x15, 0)]), (&W25Q80DV, [(0x05, 0x1C), (0x35, 0x02)])]
    {
        let socket = Socket::new(part);
        socket.state().chip = Chip::new(part);
        socket.send(&[0x01, registers[0].1, registers[1].1]);
        socket.put("a.bin", [0x5A]);
        spoil_each(&socket, "write a.bin --unprotect", 0, |chip| {
            let is_kept = registers.iter().all(|&(opcode, bits)| chip.spi(&[opcode], 1) == [bits]);
            is_kept && chip.spi(&[0x03, 0, 0, 0], 2) == [0x5A, 0xFF]
        });
    }
}

#[test]
fn protect_changes_only_the_bits_that_it_is_asked_to() {
    let socket = Socket::new(&M25P64);
    socket.send(&[0x01, 0x0C]);
    spoil_each(&socket, "protect --srwd on", 0, |chip| chip.status().0 == 0x8C);
}

#[test]
fn a_chip_that_differs_is_never_verified() {
    let socket = Socket::new(&M25P64);
    for level in [0xFF, 0] {
        socket.put("a.bin", [level; 300]);
        spoil_each(&socket, "verify a.bin", 1, |_| true);
    }
}

#[test]
fn read_is_not_taken_in_by_a_flat_answer() {
    let socket = Socket::new(&M25P64);
    let command = "read a.bin --length 20K";
    socket.run(command, 0);
    let count = socket.state().answers;
    for (number, spoiler) in (1..=count).flat_map(|at| [(at, SPOILERS[0]), (at, SPOILERS[1])]) {
        socket.state().answers = 0;
        socket.state().spoil = Some((number, spoiler));
        socket.run(command, 0);
        assert!(std::fs::read(socket.path("a.bin")).unwrap() == noise(1, 20 << 10), "{number}");
    }
}

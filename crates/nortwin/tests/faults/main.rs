//! Our fault models, held to what `docs/reference/tearing.md` promises of them, and forks.

mod forks;
mod other_cycles;
mod tearing;
mod unstable;
mod wear;

use nortwin::{Chip, Time};

const PP: u8 = 0x02;
const PW: u8 = 0x0A;
const PE: u8 = 0xDB;
const SSE: u8 = 0x20;
const SE: u8 = 0xD8;

/// Sends WREN and then the instruction, and returns with its cycle running.
fn start(chip: &mut Chip, opcode: u8, address: u32, data: &[u8]) {
    chip.spi(&[0x06], 0);
    chip.spi(&[&[opcode], &address.to_be_bytes()[1..], data].concat(), 0);
    assert!(chip.status().wip(), "{}", chip.findings());
}

fn complete(chip: &mut Chip, opcode: u8, address: u32, data: &[u8]) {
    start(chip, opcode, address, data);
    chip.wait_ready();
}

/// Lets this many percent of the running cycle pass.
fn run_to(chip: &mut Chip, percent: u128) {
    let left = chip.busy_until().unwrap() - chip.now();
    chip.advance(Time::from_ps(left.as_ps() * percent / 100));
}

fn cut_at(chip: &mut Chip, percent: u128) {
    run_to(chip, percent);
    chip.power_off();
    chip.power_on();
    chip.wait_ready();
}

fn read(chip: &mut Chip, address: u32, len: usize) -> Vec<u8> {
    chip.spi(&[&[0x03], &address.to_be_bytes()[1..]].concat(), len)
}

fn ones(bytes: &[u8]) -> u32 {
    bytes.iter().map(|byte| byte.count_ones()).sum()
}

fn pattern(len: usize) -> Vec<u8> {
    (0..len).map(|index| (index * 37 + index / 256 + 11) as u8).collect()
}

/// Whether every 1 of `some` is a 1 of `all`.
fn is_subset(some: &[u8], all: &[u8]) -> bool {
    some.iter().zip(all).all(|(some, all)| some & !all == 0)
}

/// Whether both ends of a page are part done, as no sweep leaves them.
fn is_scattered(page: &[u8]) -> bool {
    [&page[..8], &page[248..]].iter().all(|end| (1..64).contains(&ones(end)))
}

/// The bits of the first page that read as 0 at times and as 1 at others.
fn unstable_bits(chip: &mut Chip) -> Vec<u8> {
    let all: Vec<_> = (0..40).map(|_| read(chip, 0, 256)).collect();
    (0..256).map(|at| all.iter().fold(0, |bits, page| bits | (page[at] ^ all[0][at]))).collect()
}

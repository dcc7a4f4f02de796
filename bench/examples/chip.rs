//! The chip alone.
//!
//! - Read: one whole READ transaction of 64 KiB, against `copy_from_slice` of 64 KiB.
//! - Fork: a fork of a full M25P64, made and dropped, against copying its array into memory that
//!   is already mapped.

use std::hint::black_box;

use nortwin::{Chip, M25P64};
use nortwin_bench::{Target, best_seconds, duration, row};

fn main() {
    let data: Vec<u8> =
        (0..8u32 << 20).map(|index| (index.wrapping_mul(0x9E37_79B9) >> 24) as u8).collect();
    let mut chip = Chip::new(&M25P64);
    chip.load(0, &data).unwrap();
    read(&mut chip, &data[..1 << 16]);
    fork(&chip, &data);
}

fn read(chip: &mut Chip, expected: &[u8]) {
    let mut buffer = vec![0; expected.len()];
    let copy = best_seconds(200, 100, || black_box(&mut buffer).copy_from_slice(expected));
    buffer.fill(0);
    let ours = best_seconds(200, 100, || {
        chip.select();
        chip.write(&[0x03, 0, 0, 0]);
        chip.read(black_box(&mut buffer));
        chip.deselect();
    });
    assert!(buffer == expected);
    let baseline = format!("{}, plain copy", duration(copy));
    row("READ of 64 KiB", duration(ours), baseline, ours / copy, Target::AtMost(2.0));
}

fn fork(chip: &Chip, array: &[u8]) {
    let mut other = array.to_vec();
    let copy = best_seconds(50, 1, || black_box(&mut other).copy_from_slice(array));
    let ours = best_seconds(50, 1000, || drop(black_box(chip.fork())));
    let baseline = format!("{}, copy of the array", duration(copy));
    row("Fork of a full M25P64", duration(ours), baseline, ours / copy, Target::AtMost(0.01));
}

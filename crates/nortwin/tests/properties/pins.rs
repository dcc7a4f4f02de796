//! The same traffic as pins and as bytes gives the same data, time and findings.

use nortwin::Level::{High, Low};
use nortwin::{Chip, Level, Limit, Pin, Time};
use proptest::prelude::*;
use proptest::sample::select;

use crate::traffic::{assert_same_as_slices, chip, in_one_slice, part, steps};

/// What Q reads as while it floats, in the chips of `traffic`.
const UNDRIVEN: u8 = 0xE7;

/// Draws the waveform that the byte-level bus stands for, with C resting at `rest`.
fn on_pins(chip: &mut Chip, mosi: &[u8], stray: u8, rest: Level) -> Vec<u8> {
    let half_period = Time::from_ps(500_000_000_000 / u128::from(chip.clock_hz()));
    // How long S then stays high depends on the instruction, and `bus_time` tests that.
    let mut as_bytes = chip.fork();
    in_one_slice(&mut as_bytes, mosi, stray);
    chip.set_pin(Pin::S, Low).unwrap();
    let mut shift = |byte: u8, bits: u8| {
        let mut miso = 0;
        for mask in (0..bits).map(|place| 0x80 >> place) {
            chip.set_pin(Pin::C, Low).unwrap();
            chip.set_pin(Pin::D, (byte & mask != 0).into()).unwrap();
            chip.set_pin_at(chip.now() + half_period, Pin::C, High).unwrap();
            miso |= chip.q().map_or(UNDRIVEN, |high| if high { 0xFF } else { 0 }) & mask;
            chip.set_pin_at(chip.now() + half_period, Pin::C, rest).unwrap();
        }
        miso
    };
    let miso = mosi.iter().map(|&byte| shift(byte, 8)).collect();
    shift(0, stray);
    chip.set_pin(Pin::S, High).unwrap();
    assert!((Time::from_ns(10)..=Time::from_ns(100)).contains(&(as_bytes.now() - chip.now())));
    chip.advance_to(as_bytes.now());
    miso
}

proptest! {
    #![proptest_config(crate::seeded(128))]

    /// The faster clocks break fR, so that `clock-too-fast` is compared too.
    #[test]
    fn pins_in_modes_0_and_3_do_what_bytes_do(
        part in part(),
        hz in select(&[1_000_000, 20_000_000, 25_000_000, 50_000_000]),
        rest in select(&[Low, High]),
        steps in steps(),
    ) {
        // Only the pins show that READ's high and low times are too short as well.
        prop_assume!(part.limit_ps(Limit::ChRead) <= Some(500_000_000_000 / u64::from(hz)));
        let mut chip = chip(part);
        chip.set_clock_hz(hz).unwrap();
        chip.set_pin(Pin::C, rest).unwrap();
        chip.advance(Time::from_ns(100));
        assert_same_as_slices(chip, &steps, |chip, mosi, stray| on_pins(chip, mosi, stray, rest))?;
    }
}

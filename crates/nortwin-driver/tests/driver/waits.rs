//! How long the driver waits, and how often it polls.

use embedded_hal::delay::DelayNs;
use embedded_hal::spi::{Operation, SpiDevice};
use nortwin::Instruction::{self, *};
use nortwin::{
    Chip, M25P64, M25PE16, M25PE80, M25PE80_50MHZ, M25PE80_T7Y, PARTS, Part, Status, Time, Timing,
    Twin,
};
use nortwin_driver::{Config, Error, Flash, Model};

use crate::rig::{Meddler, Rig, answer, opcode, pass, pattern};

/// The maxima of the AC tables, in milliseconds.
fn maxima() -> [(&'static Part, Vec<(Instruction, u32)>); 5] {
    let t9hx = |be| vec![(Pp, 3), (Pw, 23), (Pe, 20), (Sse, 150), (Se, 5000), (Be, be), (Wrsr, 15)];
    [
        (&M25PE80, t9hx(20_000)),
        (&M25PE80_50MHZ, t9hx(20_000)),
        (&M25PE16, t9hx(60_000)),
        (&M25PE80_T7Y, vec![(Pp, 5), (Pw, 25), (Pe, 20), (Se, 5000), (Be, 60_000)]),
        (&M25P64, vec![(Pp, 5), (Se, 3000), (Be, 160_000), (Wrsr, 15)]),
    ]
}

fn run<SPI: SpiDevice>(
    flash: &mut Flash<SPI, impl DelayNs>,
    instruction: Instruction,
) -> Result<(), Error<SPI::Error>> {
    match instruction {
        Pp => flash.program(0, &[0]),
        Pw => flash.rewrite(0, &[0]),
        Wrsr => flash.write_status(Status(0)),
        _ => flash.erase_block(instruction, 0),
    }
}

#[test]
fn every_cycle_passes_at_its_maximum_time() {
    for (part, cycles) in maxima() {
        let rig = Rig::new(Chip::builder(part).timing(Timing::Max).build());
        // The fastest clock leaves the least time in the polls themselves.
        rig.twin.with(|chip| chip.set_clock_hz(part.max_clock_hz(Rdsr))).unwrap();
        for mut flash in [rig.named(), rig.probed()] {
            let model = flash.model();
            for &(instruction, _) in cycles.iter().filter(|(each, _)| model.supports(*each)) {
                assert_eq!(run(&mut flash, instruction), Ok(()), "{instruction} on {part}");
            }
        }
        rig.twin.assert_no_findings();
    }
}

fn time_out(part: &'static Part, config: Config, instruction: Instruction, limit_ms: u32) {
    let (rig, mut is_stuck) = (Rig::new(part), false);
    let mut flash = rig.meddled(config, |twin, operations| {
        is_stuck |= opcode(operations) == instruction.opcode();
        if is_stuck { answer(0x03, operations) } else { pass(twin, operations) }
    });
    let timeout = Err(Error::Timeout { limit_us: limit_ms * 1000 });
    let limit = Time::from_ms(limit_ms.into());
    let (result, took) = rig.timed(|| run(&mut flash, instruction));
    assert_eq!(result, timeout, "{instruction} on {part}");
    assert!(limit <= took && took < limit + Time::from_us(10), "{instruction} on {part}: {took}");
    // A chip that is still busy would answer a read with rubbish.
    assert_eq!(rig.timed(|| flash.read(0, &mut [0])), (timeout, limit));
}

#[test]
fn a_chip_stuck_busy_is_given_up_at_that_parts_maximum() {
    for (part, cycles) in maxima() {
        for (instruction, limit_ms) in cycles {
            time_out(part, Config::new().part(part), instruction, limit_ms);
        }
    }
}

#[test]
fn an_unknown_edition_is_allowed_the_slowest_editions_time() {
    time_out(&M25PE80, Config::new(), Pp, 5);
    time_out(&M25PE80, Config::new(), Be, 60_000);
    let model = Model::from_jedec_id([0x20, 0x80, 0x14]).unwrap();
    assert_eq!(model.cycle_ps(Pp, 256, Timing::Typical), Some(1_350_000_000));
    assert_eq!(model.cycle_ps(Sse, 0, Timing::Typical), None);
}

#[test]
fn start_up_gives_up_on_a_chip_stuck_busy() {
    for (config, limit_s) in [(Config::new(), 400), (Config::new().part(&M25PE80), 20)] {
        let twin = Twin::new(&M25PE80);
        let stuck = Meddler(twin.clone(), |_: &Twin, operations: &mut [Operation<'_, u8>]| {
            answer(0x01, operations)
        });
        let error = Flash::with_config(stuck, twin.delay(), config).err();
        assert_eq!(error, Some(Error::Timeout { limit_us: limit_s * 1_000_000 }));
    }
}

#[test]
fn a_page_takes_its_typical_time_and_at_most_four_polls() {
    for (&part, typical_us) in PARTS.iter().zip([800, 800, 1350, 800, 1400]) {
        let rig = Rig::new(part);
        for (address, mut flash) in [(0, rig.named()), (256, rig.probed())] {
            let (result, took) = rig.timed(|| flash.program(address, &pattern(256)));
            result.unwrap();
            // WREN and PP are 261 bytes, or 104.4 µs at 20 MHz.
            assert!(took < Time::from_us(typical_us + 105 + 5), "{part}: {took}");
            assert!(rig.take_instructions().iter().filter(|&&sent| sent == Rdsr).count() <= 4);
        }
    }
}

#[test]
fn an_erase_that_ends_early_is_noticed_soon_and_without_a_flood_of_polls() {
    // A third of the typical 10 ms, 1 s and 17 s; then a sixteenth of it more, up to 50 ms.
    for (instruction, within_us, polls) in [(Pe, 4_000, 8), (Se, 384_000, 9), (Be, 5_717_000, 116)]
    {
        let rig = Rig::new(Chip::builder(&M25PE16).cycle_divisor(3).build());
        let mut flash = rig.named();
        let (result, took) = rig.timed(|| run(&mut flash, instruction));
        assert!(result.is_ok() && took < Time::from_us(within_us), "{instruction}: {took}");
        assert_eq!(rig.take_instructions().iter().filter(|&&sent| sent == Rdsr).count(), polls);
    }
}

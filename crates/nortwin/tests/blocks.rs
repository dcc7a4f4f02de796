//! The block-level port, against the same work done over SPI.

use embassy_futures::block_on;
use embedded_storage::nor_flash::{NorFlash, NorFlashError, NorFlashErrorKind, ReadNorFlash};
use nortwin::{Chip, Error, Event, Instruction, M25P64, M25PE80, PARTS, Rule, Tearing, Time, Twin};
use proptest::prelude::*;

fn over_spi(chip: &mut Chip, opcode: u8, address: u32, data: &[u8]) {
    chip.spi(&[0x06], 0);
    chip.spi(&[&[opcode], &address.to_be_bytes()[1..], data].concat(), 0);
    chip.wait_ready();
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 24,
        rng_seed: proptest::test_runner::RngSeed::Fixed(1),
        ..ProptestConfig::default()
    })]

    /// Worn pages have stuck bits, and the larger window does not fit the port's copy.
    #[test]
    fn it_leaves_the_cells_wear_cycles_and_findings_that_spi_does(
        steps in prop::collection::vec((0..4u8, 0..0x2E00u32, prop::collection::vec(any::<u8>(), 1..400)), 1..40),
        window in prop::sample::select(&[0x1000..0x4000, 0x1000..0x8_0000]),
        age in prop::sample::select(&[0, 105_000]),
    ) {
        let mut spi = Chip::builder(&M25PE80).pre_aged(age).wear_out(age > 0).build();
        let twin = Twin::new(spi.fork());
        let mut flash = twin.blocks::<4096>(window).unwrap();
        for (action, offset, data) in steps {
            if action == 0 {
                let block = offset & !0xFFF;
                flash.erase(block, block + 4096).unwrap();
                over_spi(&mut spi, 0x20, 0x1000 + block, &[]);
            } else if action == 1 {
                flash.write(offset, &data).unwrap();
                let (mut address, mut rest) = (0x1000 + offset, &data[..]);
                while !rest.is_empty() {
                    let (page, more) = rest.split_at(rest.len().min(256 - address as usize % 256));
                    over_spi(&mut spi, 0x02, address, page);
                    (address, rest) = (address + page.len() as u32, more);
                }
            }
            let (mut ours, mut theirs) = (vec![0; data.len()], vec![0; data.len()]);
            flash.read(offset, &mut ours).unwrap();
            spi.peek(0x1000 + offset, &mut theirs).unwrap();
            prop_assert_eq!(ours, theirs);
        }
        let facts = |chip: &mut Chip| {
            let messages = Vec::from_iter(chip.findings().iter().map(|it| (it.message.clone(), it.count)));
            let counts = [Instruction::Pp, Instruction::Sse].map(|it| chip.stats().count(it));
            (chip.stats().cycles, chip.stats().busy, counts, chip.erase_count(0x2000), messages)
        };
        prop_assert_eq!(twin.with(facts), facts(&mut spi));
        prop_assert!(twin.with(|chip| chip.image()) == spi.image());
        prop_assert_eq!(twin.with(|chip| chip.now()), spi.stats().busy);
    }
}

#[test]
fn every_part_takes_it_up_to_its_last_byte() {
    for &part in PARTS {
        let (mut chip, top, mut bytes) = (Chip::new(part), part.size() - 0x1_0000, [0; 3]);
        chip.block_program(part.size() - 2, b"hi").unwrap();
        chip.block_read(part.size() - 3, &mut bytes).unwrap();
        assert_eq!(&bytes, b"\xFFhi", "{part}");
        chip.block_erase(top, 0x1_0000).unwrap();
        chip.block_read(part.size() - 3, &mut bytes).unwrap();
        assert_eq!((bytes, chip.findings().is_empty()), ([0xFF; 3], true), "{part}");
    }
}

#[test]
fn an_erase_takes_the_largest_blocks_that_fit_and_an_observer_hears_of_all() {
    let (sender, heard) = std::sync::mpsc::channel();
    let mut chip = Chip::new(&M25PE80);
    chip.set_observer(move |event| match event {
        Event::CycleEnded(cycle) => sender.send(cycle.to_string()).unwrap(),
        Event::BlockRead { address, len, .. } => {
            sender.send(format!("{len} at {address}")).unwrap()
        }
        _ => {}
    });
    let mut flash = Twin::new(chip).blocks::<256>(0..0x3_0000).unwrap();
    flash.erase(0xEF00, 0x2_0000).unwrap();
    flash.write(0xFF, &[0, 0]).unwrap();
    (0..2).for_each(|_| flash.read(5, &mut [0; 3]).unwrap());
    let erases = ["PE at 0x00EF00", "SSE at 0x00F000", "SE at 0x010000"];
    let rest = ["PP at 0x0000FF", "PP at 0x000100", "3 at 5", "3 at 5"];
    assert_eq!(Vec::from_iter(heard.try_iter()), [&erases[..], &rest].concat());
}

#[test]
fn it_sees_at_once_what_others_do_to_the_chip() {
    let twin = Twin::new(&M25PE80);
    let (mut flash, mut byte) = (twin.blocks::<4096>(0..4096).unwrap(), [0]);
    let mut other = flash.clone();
    flash.read(0, &mut byte).unwrap();
    block_on(embedded_storage_async::nor_flash::NorFlash::write(&mut other, 0, &[7])).unwrap();
    flash.read(0, &mut byte).unwrap();
    assert_eq!(byte, [7]);
    twin.with(Chip::power_off);
    assert!(matches!(flash.read(0, &mut byte), Err(Error::Ignored { rule: Rule::PoweredOff, .. })));
}

#[test]
fn unstable_bits_read_differently_each_time() {
    let mut chip = Chip::builder(&M25PE80).tearing(Tearing::Unstable).build();
    chip.spi(&[0x06], 0);
    chip.spi(&[0x02, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0], 0);
    chip.advance(Time::from_us(12));
    chip.power_off();
    chip.power_on();
    let mut flash = Twin::new(chip).blocks::<4096>(0..4096).unwrap();
    let reads = [0; 8].map(|_| {
        let mut bytes = [0; 8];
        flash.read(0, &mut bytes).map(|()| bytes).unwrap()
    });
    assert!(reads[1..].iter().any(|read| *read != reads[1]));
}

#[test]
fn what_the_chip_would_ignore_is_an_error_and_a_finding() {
    let mut chip = Chip::new(&M25P64);
    chip.set_status(0x1C);
    for result in [chip.block_program(0, &[0]), chip.block_erase(0, 0x1_0000)] {
        assert!(matches!(result, Err(Error::Ignored { rule: Rule::Protected, .. })), "{result:?}");
    }
    assert_eq!((chip.findings().count(Rule::Protected), chip.stats().cycles), (2, 0));
    let mut chip = Chip::new(&M25PE80);
    chip.spi(&[0xB9], 0);
    assert!(matches!(chip.block_read(0, &mut [0]), Err(Error::Ignored { .. })));
    assert_eq!(chip.findings().errors(), 1);
}

#[test]
fn a_range_that_is_outside_or_not_whole_blocks_is_refused() {
    let twin = Twin::new(&M25P64);
    let error = twin.blocks::<4096>(0..0x1_0000).unwrap_err().to_string();
    assert!(error.contains("whole blocks of 65536 bytes"), "{error}");
    assert!(twin.blocks::<0x1_0000>(0..0x81_0000).is_err());
    let mut flash = twin.blocks::<0x1_0000>(0..0x2_0000).unwrap();
    let kinds = [
        flash.read(0x1_FFFF, &mut [0; 2]),
        flash.write(u32::MAX, &[0]),
        flash.erase(0x1_0000, 0),
        flash.erase(0, 4096),
    ];
    use NorFlashErrorKind::{NotAligned, OutOfBounds};
    assert_eq!(
        kinds.map(|result| result.unwrap_err().kind()),
        [OutOfBounds, OutOfBounds, OutOfBounds, NotAligned]
    );
    assert_eq!(twin.with(|chip| chip.stats().cycles), 0);
}

#[cfg(feature = "explore")]
#[test]
fn a_check_that_reads_for_ever_has_stalled() {
    let explorer = nortwin::explore::Explorer::new(&M25PE80).patience(5000, Time::MAX);
    let result = explorer.run(
        |_, _| Ok(()),
        |twin, ()| {
            let mut flash = twin.blocks::<4096>(0..4096)?;
            loop {
                flash.read(0, &mut [0])?;
            }
        },
    );
    assert!(result.unwrap_err().failure().unwrap().cause.starts_with("stalled"));
}

#[test]
fn it_heeds_a_suspended_erase_and_secured_otp_mode() {
    let (mut chip, mut bytes) = (Chip::new(&nortwin::MX25L3233F), [0; 4096]);
    chip.spi(&[0x06], 0);
    chip.spi(&[0x20, 0, 0x10, 0], 0);
    chip.advance(Time::from_ms(10));
    chip.spi(&[0xB0], 0);
    chip.block_program(0, b"hi").unwrap();
    chip.block_read(0, &mut bytes).unwrap();
    assert!(chip.findings().is_empty() && bytes.starts_with(b"hi"));
    chip.block_read(0x1000, &mut bytes).unwrap();
    assert!(chip.findings().count(Rule::Suspended) == 1 && bytes != [0xFF; 4096]);
    for result in [chip.block_program(0x1000, &[0]), chip.block_erase(0, 4096)] {
        assert!(matches!(result, Err(Error::Ignored { rule: Rule::Suspended, .. })), "{result:?}");
    }
    let mut chip = Chip::new(&nortwin::MX25L3233F);
    chip.spi(&[0xB1], 0);
    for result in [chip.block_program(0, &[0]), chip.block_read(0, &mut bytes)] {
        assert!(matches!(result, Err(Error::Ignored { rule: Rule::WrongMode, .. })), "{result:?}");
    }
}

/// A program that nobody watches takes a shorter way.
#[test]
fn an_observer_changes_nothing() {
    type Prepare = fn(&mut Chip);
    let preparations: [Prepare; 6] = [
        |_| (),
        |chip| drop(chip.spi(&[0x06], 0)),
        |chip| chip.set_supply_mv(3900),
        |chip| _ = chip.set_pin(nortwin::Pin::W, nortwin::Level::Vpp),
        |chip| _ = chip.set_pin(nortwin::Pin::Tsl, nortwin::Level::Unknown),
        |chip| {
            chip.set_status(0x3C);
            let _ = chip.block_program(chip.part().size() - 1, &[0]);
            chip.set_status(0);
        },
    ];
    for (&part, prepare) in PARTS.iter().flat_map(|part| preparations.map(|it| (part, it))) {
        let [plain, observed] = [false, true].map(|is_observed| {
            let (mut chip, start) =
                (Chip::builder(part).cycle_divisor(3).build(), part.size() - 600);
            if is_observed {
                chip.set_observer(|_| ());
            }
            prepare(&mut chip);
            chip.block_program(start, &[0x0F; 300]).unwrap();
            chip.advance(Time::from_ms(1));
            let registers = chip.registers();
            chip.block_program(start + 299, &[0xF1, 0x55]).unwrap();
            let mut bytes = [0; 600];
            chip.block_read(start, &mut bytes).unwrap();
            (chip.now(), chip.stats(), registers, chip.findings().to_string(), bytes)
        });
        assert_eq!(plain, observed, "{part}");
    }
}

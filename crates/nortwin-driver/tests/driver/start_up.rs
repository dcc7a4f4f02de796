//! Finding the chip in whatever state it was left, and telling what it is.

use embedded_hal::spi::{ErrorKind, Operation};
use nortwin::Instruction::*;
use nortwin::{
    Chip, M25P64, M25PE16, M25PE80, M25PE80_50MHZ, M25PE80_T7Y, PARTS, Rule, Time, Timing, Twin,
};
use nortwin_driver::{Config, Error, Flash};

use crate::rig::{Meddler, Rig, answer, m25pe_parts, opcode, pass};

#[test]
fn probing_tells_each_part_without_a_finding() {
    let m25pe80 = "m25pe80 or m25pe80-50mhz or m25pe80-t7y";
    for (part, id, size, name, is_exact) in [
        (&M25PE80, [0x20, 0x80, 0x14], 1 << 20, m25pe80, false),
        (&M25PE80_50MHZ, [0x20, 0x80, 0x14], 1 << 20, m25pe80, false),
        (&M25PE80_T7Y, [0x20, 0x80, 0x14], 1 << 20, m25pe80, false),
        (&M25PE16, [0x20, 0x80, 0x15], 2 << 20, "m25pe16", true),
        (&M25P64, [0x20, 0x20, 0x17], 8 << 20, "m25p64", true),
    ] {
        let rig = Rig::new(part);
        let mut flash = rig.probed();
        assert_eq!(flash.jedec_id(), Ok(id));
        assert_eq!((flash.model().size(), flash.model().to_string()), (size, name.into()));
        assert_eq!(flash.model().part(), is_exact.then_some(part));
        assert_eq!(rig.named().model().to_string(), part.name());
        rig.twin.assert_no_findings();
    }
}

#[test]
fn an_unknown_edition_is_sent_only_what_all_three_have() {
    for part in [&M25PE80, &M25PE80_50MHZ, &M25PE80_T7Y] {
        let rig = Rig::new(part);
        let mut flash = rig.probed();
        assert_eq!(flash.erase_block(Sse, 0), Err(Error::EditionUnknown(Sse)));
        assert_eq!(flash.protect(0xF_0000..0x10_0000), Err(Error::EditionUnknown(Wrsr)));
        assert_eq!(flash.set_hardware_protection(true), Err(Error::EditionUnknown(Wrsr)));
        assert_eq!(flash.unique_id(), Err(Error::EditionUnknown(Rdid)));
        assert_eq!(flash.signature(), Err(Error::Unsupported(Res)));
        assert_eq!(rig.take_log(), []);

        flash.erase(0x1000..0x2000).unwrap();
        let pages: Vec<_> = (0x10..0x20).map(|page| (Pe, page << 8, 0)).collect();
        assert_eq!(rig.take_changes(), pages);
        rig.twin.assert_no_findings();
    }
}

#[test]
fn a_sleeping_chip_is_woken() {
    for part in m25pe_parts() {
        for config in [Config::new(), Config::new().part(part)] {
            let rig = Rig::new(part);
            rig.named().sleep().unwrap();
            rig.configured(config).program(0, b"up").unwrap();
            assert_eq!(rig.peek(0..2), b"up");
            rig.twin.assert_no_findings();
        }
    }
}

#[test]
fn the_longest_bulk_erase_is_waited_out() {
    for &part in PARTS {
        for config in [Config::new(), Config::new().part(part)] {
            let rig = Rig::new(Chip::builder(part).timing(Timing::Max).build());
            rig.fill(0..4, 0);
            let end = rig.twin.with(|chip| {
                chip.clear_observer();
                chip.spi(&[0x06], 0);
                chip.spi(&[0xC7], 0);
                chip.busy_until().unwrap()
            });
            let mut bytes = [0; 4];
            rig.configured(config).read(0, &mut bytes).unwrap();
            assert_eq!(bytes, [0xFF; 4]);
            assert!(rig.twin.with(|chip| chip.now()) < end + Time::from_ms(2));

            // The wake-up goes unheard, unless the part is known never to sleep.
            let wakes = config != Config::new().part(&M25P64);
            let rules: Vec<_> = rig.twin.findings().iter().map(|f| (f.rule, f.count)).collect();
            assert_eq!(rules, Vec::from_iter(wakes.then_some((Rule::Busy, 1))));
        }
    }
}

fn just_powered(part: &'static nortwin::Part) -> Rig {
    let rig = Rig::new(part);
    rig.twin.with(Chip::power_off);
    rig.twin.with(Chip::power_on);
    rig
}

#[test]
fn a_write_straight_after_power_up_is_not_inside_tpuw() {
    for &part in PARTS {
        let rig = just_powered(part);
        rig.probed().program(0, b"on").unwrap();
        assert_eq!(rig.peek(0..2), b"on");
        rig.twin.assert_no_findings();
    }
}

#[test]
fn without_the_power_up_wait_reads_are_prompt_and_writes_still_land() {
    let rig = just_powered(&M25PE16);
    rig.twin.with(|chip| chip.advance(Time::from_us(30)));
    let (mut flash, took) = rig.timed(|| rig.configured(Config::new().power_up_wait(false)));
    assert!(took < Time::from_us(120), "{took}");
    rig.twin.assert_no_findings();
    flash.program(0, b"on").unwrap();
    assert_eq!(rig.peek(0..2), b"on");
}

#[test]
fn a_write_enable_left_over_is_cleared() {
    let rig = Rig::new(&M25P64);
    rig.named().write_enable().unwrap();
    assert_eq!(rig.status(), 0x02);
    rig.named();
    assert_eq!(rig.status(), 0x00);
}

#[test]
fn an_absent_chip_is_reported_at_once() {
    for undriven in [0xFF, 0x00] {
        for config in [Config::new(), Config::new().part(&M25P64)] {
            let rig = Rig::new(Chip::builder(&M25P64).undriven(undriven).build());
            rig.twin.with(Chip::power_off);
            let (result, took) = rig.timed(|| rig.start(config));
            assert_eq!(result.err(), Some(Error::NoChip));
            assert!(took < Time::from_ms(11), "{took}");
        }
    }
}

#[test]
fn another_chip_is_refused_with_its_id() {
    let wrong = Rig::new(&M25PE16).start(Config::new().part(&M25PE80)).unwrap_err();
    assert_eq!(wrong, Error::WrongChip { expected: &M25PE80, found: [0x20, 0x80, 0x15] });
    assert_eq!(
        wrong.to_string(),
        "the chip has the JEDEC ID 20 80 15, but an m25pe80 has 20 80 14"
    );

    let twin = Twin::new(&M25PE16);
    let foreign = |twin: &Twin, operations: &mut [Operation<'_, u8>]| -> Result<(), ErrorKind> {
        if opcode(operations) == 0x9F { answer(0xEF, operations) } else { pass(twin, operations) }
    };
    let unknown = Flash::probe(Meddler(twin.clone(), foreign), twin.delay()).err();
    assert_eq!(unknown, Some(Error::UnknownChip([0xEF; 3])));
}

#[test]
fn transfer_limits_too_small_for_an_instruction_are_refused() {
    let rig = Rig::new(&M25PE80);
    let start = |send, receive| rig.start(Config::new().transfer_limits(send, receive)).err();
    assert_eq!(start(4, 20), Some(Error::TransferLimit));
    assert_eq!(start(5, 19), Some(Error::TransferLimit));
    assert_eq!(start(5, 20), None);
}

#[test]
fn the_unique_id_and_the_signature_are_read_where_they_exist() {
    let rig = Rig::new(Chip::builder(&M25PE80).unique_id(*b"0123456789abcdef").build());
    assert_eq!(rig.named().unique_id(), Ok(*b"0123456789abcdef"));
    rig.twin.assert_no_findings();

    let rig = Rig::new(&M25P64);
    assert_eq!(rig.named().signature(), Ok(0x16));
    assert_eq!(rig.named().unique_id(), Err(Error::Unsupported(Rdid)));
    rig.twin.assert_no_findings();

    let misnamed = Rig::new(&M25PE80_T7Y).configured(Config::new().part(&M25PE80)).unique_id();
    assert_eq!(misnamed, Err(Error::Unsupported(Rdid)));
}

#[test]
fn sleep_lasts_until_the_next_call() {
    for part in m25pe_parts() {
        let rig = Rig::new(part);
        let mut flash = rig.probed();
        let is_asleep = || rig.twin.with(|chip| chip.is_asleep());
        flash.sleep().unwrap();
        flash.sleep().unwrap();
        assert!(is_asleep());
        flash.wake().unwrap();
        flash.wake().unwrap();
        assert!(!is_asleep());
        assert_eq!(rig.take_instructions(), [Dp, Rdp]);

        rig.fill(0..1, 0x5A);
        let mut byte = [0];
        flash.sleep().unwrap();
        flash.read(0, &mut byte).unwrap();
        assert_eq!(byte, [0x5A]);
        flash.sleep().unwrap();
        assert_eq!(flash.status().unwrap().0, 0);
        rig.twin.assert_no_findings();
    }
    assert_eq!(Rig::new(&M25P64).named().sleep(), Err(Error::Unsupported(Dp)));
}

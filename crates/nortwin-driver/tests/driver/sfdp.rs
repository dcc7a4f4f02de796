//! A chip that is no built-in part. A twin stands in, with its maker's byte changed.

use embedded_hal::spi::{ErrorKind, Operation};
use nortwin::Instruction::*;
use nortwin::hal::Delay;
use nortwin::{
    Chip, GD25Q16C, MX25L3233F, Part, Status, Timing, Twin, W25Q32JV, W25Q128JV_IM, W25Q256JV,
};
use nortwin_driver::{Config, Error, Flash};

use crate::rig::{Meddler, Rig, opcode, pass, pattern};

type Meddle = Box<dyn FnMut(&Twin, &mut [Operation<'_, u8>]) -> Result<(), ErrorKind>>;
type Stranger = Flash<Meddler<Meddle>, Delay>;

/// Each edit gives bytes to read at an SFDP address. Winbond's basic table is at 80h.
fn probe(rig: &Rig, edits: &[(usize, &[u8])]) -> Result<Stranger, Error<ErrorKind>> {
    probe_as(rig, |id| id[0] = 0x85, edits)
}

fn probe_as(
    rig: &Rig,
    change_id: fn(&mut [u8]),
    edits: &[(usize, &[u8])],
) -> Result<Stranger, Error<ErrorKind>> {
    let mut tables = rig.twin.with(|chip| chip.part().sfdp().to_vec());
    tables.resize(512, 0xFF);
    edits.iter().for_each(|(at, bytes)| tables[*at..][..bytes.len()].copy_from_slice(bytes));
    let meddle: Meddle = Box::new(move |twin, operations| {
        pass(twin, operations)?;
        match (opcode(operations), operations) {
            (0x9F, [_, Operation::Read(id)]) => change_id(id),
            (0x5A, [Operation::Write(header), Operation::Read(bytes)]) => {
                bytes.copy_from_slice(&tables[header[3].into()..][..bytes.len()]);
            }
            _ => {}
        }
        Ok(())
    });
    Flash::probe(Meddler(rig.twin.clone(), meddle), rig.twin.delay())
}

fn rewrite_the_top(rig: &Rig, flash: &mut Stranger, part: &Part) {
    let (start, data, mut read) = (part.size() - 0x1_9000, pattern(600), vec![0; 600]);
    rig.fill(start - 1..part.size(), 0);
    flash.erase(start..part.size()).unwrap();
    flash.program(start + 1, &data).unwrap();
    flash.read(start + 1, &mut read).unwrap();
    assert_eq!((&read, rig.peek(start + 1..start + 601)), (&data, data.clone()), "{part}");
    assert_eq!(rig.peek(start - 1..start + 1), [0, 0xFF]);
    assert_eq!(rig.peek(part.size() - 1..part.size()), [0xFF]);
}

#[test]
fn real_tables_are_enough_to_drive_a_chip_at_its_slowest() {
    let all = [(Sse, 4096), (Be32k, 0x8000), (Se, 0x1_0000)];
    for (part, page_size) in
        [(&W25Q32JV, 256), (&W25Q256JV, 256), (&MX25L3233F, 64), (&GD25Q16C, 64)]
    {
        let rig = Rig::new(Chip::builder(part).timing(Timing::Max).build());
        let mut flash = probe(&rig, &[]).unwrap();
        let model = flash.model();
        assert_eq!((model.size(), model.page_size(), model.part()), (part.size(), page_size, None));
        assert!(part == &W25Q256JV || model.erases().take(3).eq(all));
        rewrite_the_top(&rig, &mut flash, part);
        assert_eq!(flash.write_status(Status(0)), Err(Error::Unsupported(Wrsr)));
        assert_eq!(flash.protected_range(), Err(Error::Unsupported(Wrsr)));
    }
}

#[test]
fn a_probe_among_some_parts_drives_the_others_from_their_tables() {
    static FITTED: [&Part; 2] = [&W25Q32JV, &GD25Q16C];
    for (part, among, known) in
        [(&GD25Q16C, &FITTED[..], true), (&MX25L3233F, &FITTED, false), (&W25Q32JV, &[], false)]
    {
        let rig = Rig::new(part);
        rig.spi(&[0xB9], 0);
        let mut flash = rig.configured(Config::among(among));
        assert_eq!(flash.model().part(), known.then_some(part));
        flash.program(0, b"up").unwrap();
        assert_eq!(rig.peek(0..2), b"up");
    }
}

#[test]
fn the_later_words_give_times_suspend_sleep_reset_and_qe() {
    let rig = Rig::new(&W25Q128JV_IM);
    rig.write(&[0x01, 0x04]);
    let mut flash = probe(&rig, &[]).unwrap();
    // Word 10 is 00A60236h and word 11 C914EA82h: 4 times 16 ms, and 11 times 64 µs, by 14 and 6.
    let time_us = |cycle, timing| flash.model().cycle_ps(cycle, 256, timing).unwrap() / 1_000_000;
    assert_eq!([time_us(Sse, Timing::Typical), time_us(Sse, Timing::Max)], [64_000, 896_000]);
    assert_eq!([time_us(Pp, Timing::Typical), time_us(Pp, Timing::Max)], [704, 4224]);
    assert_eq!(time_us(Be, Timing::Typical), 40_000_000);
    rig.twin.with(Chip::take_findings);

    flash.set_quad_enable(true).unwrap();
    assert_eq!(rig.read([0x05, 0x35]), [0x04, 0x02]);
    flash.begin_erase(Se, 0).unwrap();
    assert_eq!(flash.suspend(), Ok(true));
    assert_eq!(rig.read([0x35]), [0x82]);
    flash.finish_erase().unwrap();
    flash.sleep().unwrap();
    assert!(rig.twin.with(|chip| chip.is_asleep()));
    flash.reset().unwrap();
    rig.twin.assert_no_findings();

    let address = 0xFF_0000;
    assert_eq!(flash.program(address, &[0]), Err(Error::Rejected { instruction: Pp, address }));
}

#[test]
fn a_large_chip_is_driven_by_its_mode_or_by_its_table_of_opcodes() {
    // The last byte of word 16 lists the ways to 4-byte addresses, and byte 11 is the table's length.
    let only_the_mode: &[(usize, &[u8])] = &[(0xBF, &[0x81])];
    let first_revision: &[(usize, &[u8])] = &[(11, &[9])];
    let with_a_table: &[(usize, &[u8])] = &[
        (6, &[1]),
        (16, &[0x84, 0, 1, 2, 0xD0, 0, 0, 0xFF]),
        (0xD0, &[0xFF, 0x0A, 0xF0, 0xFF, 0x21, 0xFF, 0xDC, 0xFF]),
        (0xBF, &[0x80]),
    ];
    for (edits, has_32k) in [(only_the_mode, true), (first_revision, true), (with_a_table, false)] {
        let rig = Rig::new(&W25Q256JV);
        let mut flash = probe(&rig, edits).unwrap();
        assert_eq!(flash.model().supports(Be32k), has_32k);
        rewrite_the_top(&rig, &mut flash, &W25Q256JV);
        assert_eq!(rig.read([0x05, 0x15]).map(|bits| bits & 3), [0, 0]);
    }
}

#[test]
fn with_a_sector_map_only_the_uniform_erase_is_used() {
    let map: &[(usize, &[u8])] = &[(6, &[1]), (16, &[0x81, 0, 1, 6, 0xD0, 0, 0, 0xFF])];
    let model = probe(&Rig::new(&W25Q32JV), map).unwrap().model();
    assert!(model.erases().eq([(Sse, 4096), (Be, 4 << 20)]));
}

#[test]
fn tables_that_make_no_sense_are_refused() {
    for edit in [
        (0, &b"X"[..]),
        (5, &[2]),
        (11, &[8]),
        (0x84, &[0xFE]),
        (0x84, &[0xFF, 0xFF, 0xFF, 0xFF]),
        // 32 MiB, with 3-byte addresses only.
        (0x87, &[0x0F]),
        (0x9C, &[0; 8]),
    ] {
        let refused = probe(&Rig::new(&W25Q32JV), &[edit]).err();
        assert_eq!(refused, Some(Error::UnknownChip([0x85, 0x40, 0x16])), "{edit:X?}");
    }
}

/// Macronix's basic table is at 30h, and its second erase type, of 32 KiB, at 4Eh.
#[test]
fn a_chip_with_a_parts_id_and_other_tables_is_not_that_part() {
    let rig = Rig::new(&MX25L3233F);
    assert_eq!(probe_as(&rig, |_| {}, &[]).unwrap().model().part(), Some(&MX25L3233F));
    let older = probe_as(&rig, |_| {}, &[(0x4E, &[0, 0xFF])]).unwrap().model();
    assert_eq!((older.part(), older.erase_size(Be32k)), (None, None));
    let oldest = probe_as(&rig, |_| {}, &[(0, &[0xFF; 8])]);
    assert_eq!(oldest.err(), Some(Error::UnknownChip([0xC2, 0x20, 0x16])));
}

#[test]
fn a_chip_with_a_parts_id_and_fewer_registers_is_not_that_part() {
    let rig = Rig::new(&W25Q32JV);
    let flash = rig.meddled(Config::new(), |twin, operations| match opcode(operations) {
        0x15 => crate::rig::answer(0xFF, operations),
        _ => pass(twin, operations),
    });
    assert_eq!((flash.model().part(), flash.model().size()), (None, 4 << 20));
}

#[test]
fn a_makers_other_parts_show_how_to_leave_otp_mode_and_to_resume() {
    let rig = Rig::new(&MX25L3233F);
    rig.fill(0..0x2000, 0x11);
    rig.spi(&[0x06], 0);
    rig.spi(&[0x20, 0, 0x10, 0], 0);
    rig.advance_us(1000);
    rig.spi(&[0xB0], 0);
    rig.advance_us(100);
    rig.spi(&[0xB1], 0);
    let (mut flash, mut read) = (probe_as(&rig, |id| id[1] = 0x25, &[]).unwrap(), [0; 2]);
    flash.read(0xFFF, &mut read).unwrap();
    assert_eq!((flash.model().part(), read), (None, [0x11, 0xFF]));
}

//! Two and four lanes, and continuous read.

use nortwin::Instruction::{self, *};
use nortwin::monitor::{Line, Record};
use nortwin::{Action, Chip, GENERIC, Lanes, PARTS, Part, Role, Space, W25Q32JV, W25Q128JV_IM};
use proptest::prelude::*;
use proptest::sample::Index;

use crate::bench::{Bench, Checked, check, hex};
use crate::rig::{Rig, changes_of};

const TEXT: &[u8] = b"Sphinx of black quartz, judge my vow";
const AT: u32 = 0x1200;

/// With QE set, the text in the array, and pull-ups.
fn rig(part: &'static Part) -> Rig {
    let mut chip = Chip::new(part);
    chip.set_registers(chip.registers() | part.registers().mask(Role::QuadEnable));
    chip.load(AT, TEXT).unwrap();
    Rig::new(chip, Some(true))
}

#[track_caller]
fn assert_extracts(checked: &Checked, len: usize) {
    let (mut text, findings) = (vec![0; len], checked.conclusion.chip().findings());
    assert_eq!(findings.errors() + findings.warnings(), 0, "{findings}");
    assert_eq!(checked.conclusion.known(), vec![AT..AT + len as u32; 1], "{findings}");
    checked.conclusion.chip().peek(AT, &mut text).unwrap();
    assert_eq!(text, TEXT[..len]);
}

fn row(instruction: Instruction) -> &'static nortwin::Command {
    W25Q32JV.command(instruction).unwrap()
}

#[test]
fn every_read_on_several_lanes_is_extracted() {
    for &part in PARTS.iter().filter(|part| part.size() <= 4 << 20) {
        for row in part.commands().filter(|row| row.action == Action::Read(Space::Array)) {
            let mut rig = rig(part);
            assert_extracts(&rig.send_row(row, AT, TEXT).check(), TEXT.len());
        }
    }
    for read in [Dread, Qread, DioRead, QioRead] {
        assert_extracts(&check(&GENERIC, &rig(&W25Q32JV).send(read, AT, TEXT).records), TEXT.len());
    }
}

#[test]
fn a_quad_program_is_checked_like_any_other() {
    let mut rig = rig(&W25Q32JV);
    rig.send(Wren, 0, &[]).send(Qpp, 0xFF, b"ab").poll_until_ready().check().finds(&["page-wrap"]);
    rig.chip.load(0, b"c").unwrap();
    rig.send(Qread, 0, &[0; 8]).send(Rdsr, 0, &[0]).check().says("0x000000 reads 63h");
}

#[test]
fn continuous_read_is_followed_from_its_start_or_its_middle() {
    for (read, part) in
        [QioRead, DioRead].into_iter().flat_map(|read| [(read, &W25Q32JV), (read, &GENERIC)])
    {
        let mut rig = rig(&W25Q32JV);
        rig.read_continuously(
            row(read),
            &[AT + 28, AT, AT + 4, AT + 8, AT + 12, AT + 16, AT + 20, AT + 24],
            4,
        );
        let first_len = 2 * rig.clocks(row(read), 0, 0, &[0; 4]).len() + 4;
        rig.send(Wren, 0, &[]).send(Rdsr, 0, &[0]);
        assert_extracts(check(part, &rig.records).finds(&[]), 32);
        assert_extracts(check(part, &rig.records[first_len..]).finds(&[]), 28);
    }
}

#[test]
fn an_opcode_in_continuous_read_is_an_error_unless_the_chip_may_have_left_it() {
    let mut rig = rig(&W25Q32JV);
    let clocks = rig.clocks(row(QioRead), AT, 0xA0, &[0; 4]);
    rig.play(&changes_of(&clocks)).send(Rdid, 0, &[0; 3]);
    rig.check().says("error[continuous-read]");
    assert_eq!(
        check(&GENERIC, &rig.records)
            .conclusion
            .chip()
            .findings()
            .count(nortwin::Rule::ContinuousRead),
        0
    );
}

#[test]
fn a_capture_without_io2_and_io3_says_so_and_makes_nothing_up() {
    for part in [&W25Q32JV, &nortwin::GD25Q16C, &nortwin::MX25L3233F] {
        let mut rig = rig(part);
        rig.probes = 2;
        rig.start_capture().read_registers().send(Read, AT, &[0; 4]);
        rig.read_continuously(part.command(QioRead).unwrap(), &[AT, AT + 4, AT + 8], 4);
        let program =
            part.commands().find(|it| it.action == Action::Program && it.data_lanes == Lanes::Four);
        rig.send(Wren, 0, &[]).send_row(program.unwrap(), 0, b"\0\0").poll_until_ready();
        let checked = rig.send(Read, AT, &[0; 4]).check();
        assert_extracts(checked.finds(&["unseen", "unseen"]).says("--io2 and --io3"), 4);
    }
}

#[test]
fn quad_needs_qe_only_where_the_capture_shows_it_clear() {
    let mut rig = Rig::new(Chip::new(&W25Q128JV_IM), Some(true));
    rig.send(Rdsr, 0, &[0]).send(Qread, AT, &[0; 4]).check().finds(&["unseen"]);
    rig.send(Rdsr2, 0, &[0])
        .send(Qread, AT, &[0; 4])
        .check()
        .finds(&["unseen", "quad-not-enabled"]);
}

#[test]
fn a_wrap_that_was_set_before_the_capture_blames_nobody() {
    let mut rig = rig(&W25Q32JV);
    rig.send(Sbl, 0, &[0]).start_capture().send(Read, AT, TEXT).send(QioRead, AT + 4, &[0; 20]);
    assert_extracts(&rig.check(), TEXT.len());
}

#[test]
fn what_follows_qpi_is_not_judged() {
    let mut bench = Bench::in_mode(0, &[(Line::Wp, true), (Line::Hold, true)]);
    bench.spi("05 > 00; 38").select();
    for nibble in [0x0, 0x5, 0xA, 0x0] {
        bench
            .set(Line::Clk, false)
            .set(Line::Wp, nibble & 4 != 0)
            .clock(nibble & 1 != 0, nibble & 2 != 0);
    }
    bench.deselect().check(&W25Q128JV_IM).finds(&["not-modelled", "unseen"]);
}

#[test]
fn while_qe_is_unknown_io3_is_hold_only_where_that_makes_sense() {
    let mut paused = Bench::in_mode(0, &[(Line::Hold, true)]);
    paused.select().shift(&[0x9F], &[0xFF]).set(Line::Clk, false).wait(50).set(Line::Hold, false);
    paused.wait(50).shift(&[0x55], &[0xFF]).set(Line::Clk, false).wait(50).set(Line::Hold, true);
    paused.wait(50).shift(&[0; 3], &hex("EF 70 18")).deselect();
    let low = |rdid| Bench::in_mode(0, &[(Line::Hold, false)]).spi(rdid).records.clone();
    for part in [&W25Q128JV_IM, &GENERIC] {
        assert_eq!(paused.check(part).finds(&[]).transactions[0].0, hex("9F 00 00 00"));
        check(part, &low("9F > EF 70 18")).finds(&[]);
        check(part, &low("9F > FF FF FF")).finds(&["held"]);
    }
}

#[test]
fn an_export_of_bytes_has_both_lanes_of_a_dual_read() {
    // 3Bh at 0x001200, and then "Sp": IO1 has the odd bits of 53h 70h, and IO0 the even ones.
    let time = nortwin::Time::ZERO;
    let pairs = hex("3B 00 12 00 00 DC").into_iter().zip(hex("FF FF FF FF FF 14"));
    let bytes = pairs.map(|(mosi, miso)| Record::Byte { time, span_ps: 0, mosi, miso: Some(miso) });
    let records: Vec<_> =
        [Record::Select(time)].into_iter().chain(bytes).chain([Record::Deselect(time)]).collect();
    assert_extracts(&check(&W25Q32JV, &records), 2);
}

proptest! {
    #![proptest_config(crate::bench::seeded(96))]

    /// Real traffic on every lane, with some of its records spoilt, dropped or repeated.
    #[test]
    fn a_spoilt_capture_does_no_harm(
        part in prop::sample::select(vec![&W25Q32JV, &W25Q128JV_IM, &nortwin::W25Q256JV, &nortwin::MX25L3233F, &nortwin::MX25L1605D, &nortwin::M25PE80_T7Y]),
        rows in prop::collection::vec(any::<(Index, u32, u8)>(), 1..24),
        faults in prop::collection::vec(any::<(Index, u8, u8)>(), 0..24),
        sample_ns in 0_u64..64,
    ) {
        let (mut rig, all) = (rig(part), part.commands().filter(|row| row.action != Action::EraseChip).collect::<Vec<_>>());
        for (row, address, byte) in rows {
            let row = *row.get(&all);
            if row.needs_write_enable {
                rig.send(Wren, 0, &[]);
            }
            let data = &[byte; 3][..row.action.data_len().1.min(3) as usize];
            rig.play(&changes_of(&rig.clocks(row, address, byte, data)));
            if byte % 4 == 0 {
                rig.poll_until_ready();
            }
        }
        let mut records = rig.records;
        for (place, kind, line) in faults {
            let (at, line) = (place.index(records.len()), Line::ALL[usize::from(line) % Line::ALL.len()]);
            let Record::Levels(time, levels) = records[at] else { continue };
            records[at] = match kind % 8 {
                0 => Record::Undecoded(time),
                1 => Record::Levels(time, levels.with_unknown(line)),
                2 => Record::Levels(nortwin::Time::ZERO, levels),
                _ => Record::Levels(time, levels.with(line, levels.get(line) == Some(false))),
            };
        }
        if sample_ns % 2 == 1 {
            records.insert(0, Record::Resolution(nortwin::Time::from_ns(sample_ns)));
        }
        for checked_as in [part, &GENERIC] {
            let checked = check(checked_as, &records);
            prop_assert_eq!(checked.conclusion.chip().stats().transactions, checked.transactions.len() as u64);
        }
    }
}

//! Edges, sample rates, and buses that are wired or clocked wrongly.

use nortwin::monitor::{Line, Record, Survey};
use nortwin::{M25P64, M25PE16, M25PE80, M25PE80_50MHZ, Rule, Time};

use crate::bench::{Bench, check, hex};

const TRAFFIC: &str = "9F > 20 80 14; 05 > 00; 06; 02 00 01 00 12 34; 05 > 03; 05 > 00";

#[test]
fn modes_0_and_3_are_clean_and_1_and_2_get_a_hint() {
    for (mode, delay_ns) in (0..4).flat_map(|mode| [(mode, 0), (mode, 10)]) {
        let mut bench = Bench::in_mode(mode, &[]);
        bench.delay_ns = delay_ns;
        let checked = bench.spi(TRAFFIC).check(&M25PE80);
        assert_eq!(checked.transactions[3].0, hex("02 00 01 00 12 34"));
        match mode {
            0 | 3 => checked.finds(&[]),
            _ => checked.finds(&["spi-mode"]).says(&format!("SPI mode {mode}")),
        };
    }
}

#[test]
fn swapped_lines_get_a_hint_and_are_still_checked() {
    let mut bench = Bench::new();
    bench.data_lines = (Line::Miso, Line::Mosi);
    bench.spi(TRAFFIC).spi("C7").check(&M25PE80).finds(&["swapped-lines", "write-not-enabled"]);
}

#[test]
fn the_part_is_found_in_any_mode_and_on_either_line() {
    let part = |bench: &mut Bench, rdid| {
        let mut survey = Survey::new();
        survey.feed(&bench.spi(rdid).records);
        (survey.part(), survey.is_edition_known(), survey.foreign_id())
    };
    for mode in 0..4 {
        let mut bench = Bench::in_mode(mode, &[]);
        bench.delay_ns = 10;
        bench.data_lines = (Line::Miso, Line::Mosi);
        assert_eq!(part(&mut bench, "9F > 20 80 15"), (Some(&M25PE16), true, None));
    }
    assert_eq!(part(&mut Bench::new(), "9F > 20 80 14"), (Some(&M25PE80), false, None));
    assert_eq!(part(&mut Bench::new(), "9F > 20 80 14 10"), (Some(&M25PE80), true, None));
    assert_eq!(part(&mut Bench::new(), "9F > 20 80 14 FF"), (Some(&M25PE80_50MHZ), false, None));
    assert_eq!(part(&mut Bench::new(), "9F > C2 20 18"), (None, false, Some([0xC2, 0x20, 0x18])));
    assert_eq!(part(&mut Bench::new(), "9F > FF FF FF"), (None, false, None));
}

#[test]
fn a_capture_cut_anywhere_raises_no_alarm() {
    let mut bench = Bench::new();
    let records = &bench.spi(TRAFFIC).records;
    for cut in 0..records.len() {
        for piece in [&records[cut..], &records[..cut]] {
            let checked = check(&M25PE80, piece);
            let starts_inside = piece.first() != records.first();
            let has_opcode = |(mosi, is_partial): &(Vec<u8>, bool)| {
                !(mosi.is_empty() || *is_partial && starts_inside)
            };
            match checked.transactions.iter().any(has_opcode) {
                true => checked.finds(&[]),
                false => checked.finds(&["nothing-decoded"]),
            };
        }
    }
    let partial = |records| check(&M25PE80, records).transactions.iter().map(|t| t.1).collect();
    let flags: Vec<bool> = partial(&records[9..records.len() - 9]);
    assert_eq!(flags, [true, false, false, false, false, true]);
}

#[test]
fn a_read_that_the_capture_cuts_off_is_still_extracted() {
    let mut bench = Bench::new();
    let checked =
        bench.select().shift(&hex("03 00 00 10 00"), &hex("FF FF FF FF 12")).check(&M25PE80);
    assert_eq!(checked.conclusion.known(), vec![0x10..0x11; 1]);
}

#[test]
fn stray_clocks_are_an_error_and_an_analysers_glitches_are_not() {
    let clocks = |count| {
        let mut bench = Bench::new();
        bench.spi("05 > 00").select();
        (0..count).for_each(|clock| _ = bench.clock(clock == 5 || clock == 6, true));
        bench.deselect();
        bench
    };
    clocks(0).check(&M25PE80).finds(&[]);
    clocks(1).sampled(1).check(&M25PE80).finds(&["glitch"]);
    clocks(1).check(&M25PE80).finds(&["not-byte-aligned"]);
    clocks(8).check(&M25PE80).finds(&[]);
    for count in [7, 9] {
        clocks(count).check(&M25PE80).finds(&["not-byte-aligned"]);
        // Two samples a clock lose none of an even clock.
        let sampled = clocks(count).sampled(50).check(&M25PE80);
        sampled.finds(&["unresolved-timing", "not-byte-aligned"]);
    }
}

#[test]
fn a_limit_is_broken_only_by_more_than_a_sample() {
    // tSHSL is 100 ns.
    let with_gap = |gap_ns| {
        let mut bench = Bench::new();
        bench.gap_ns = gap_ns;
        bench.spi("06; 04");
        bench
    };
    with_gap(100).check(&M25PE80).finds(&[]);
    with_gap(99).check(&M25PE80).finds(&["tSHSL"]).says("was 99 ns");
    with_gap(90)
        .sampled(10)
        .check(&M25PE80)
        .finds(&["unresolved-timing"])
        .says("10 ns cannot resolve tCH");
    with_gap(80).sampled(10).check(&M25PE80).finds(&["unresolved-timing", "tSHSL"]);
}

#[test]
fn the_clock_is_too_fast_only_where_the_samples_prove_it() {
    // fR is 33 MHz.
    let read = |half_period_ns, period_ns| {
        let mut bench = Bench::new();
        bench.half_period_ns = half_period_ns;
        bench.spi("03 00 00 00 > 12").sampled(period_ns).check(&M25PE80)
    };
    read(16, 10).finds(&["unresolved-timing"]);
    read(10, 5).finds(&["unresolved-timing", "clock-too-fast"]);
}

#[test]
fn legal_traffic_is_clean_at_any_sample_rate_that_sees_its_clocks() {
    for (mode, period_ns) in (1..=50).flat_map(|period_ns| [(0, period_ns), (3, period_ns)]) {
        let mut bench = Bench::in_mode(mode, &[]);
        (bench.delay_ns, bench.gap_ns) = (8, 100);
        let checked = bench.spi(TRAFFIC).sampled(period_ns).check(&M25PE80);
        checked.finds(if period_ns == 1 { &[] } else { &["unresolved-timing"] });
        assert_eq!(checked.transactions[3].0, hex("02 00 01 00 12 34"));
    }
}

#[test]
fn clocks_lost_between_samples_are_not_the_hosts_fault() {
    for period_ns in 51..66 {
        let mut bench = Bench::new();
        bench.half_period_ns = 500;
        bench.spi("9F > 20 80 14").half_period_ns = 50;
        let checked = bench.spi(TRAFFIC).sampled(period_ns).check(&M25PE80);
        let findings = checked.says("fallen between samples").conclusion.chip().findings();
        assert_eq!(findings.errors() + findings.warnings(), 0, "{period_ns} ns: {findings}");
        assert_eq!(findings.count(Rule::Glitch), 1);
    }
}

#[test]
fn hold_swallows_clocks_on_a_part_that_has_it() {
    let mut bench = Bench::in_mode(0, &[(Line::Hold, true)]);
    bench.select().shift(&[0x9F], &[0xFF]).set(Line::Clk, false).wait(50).set(Line::Hold, false);
    bench.wait(50).shift(&[0x55], &[0xFF]).set(Line::Clk, false).wait(50).set(Line::Hold, true);
    bench.wait(50).shift(&[0; 3], &hex("20 20 17")).deselect();
    assert_eq!(bench.check(&M25P64).finds(&[]).transactions[0].0, hex("9F 00 00 00"));
}

#[test]
fn a_hold_probe_that_is_low_while_the_chip_answers_is_left_out() {
    let with_hold_low = |rdid| Bench::in_mode(0, &[(Line::Hold, false)]).spi(rdid).check(&M25P64);
    with_hold_low("9F > 20 20 17").finds(&["glitch"]).says("HOLD is low while the chip answers");
    with_hold_low("9F > FF FF FF").finds(&["held"]);
}

#[test]
fn a_boards_active_high_reset_is_not_taken_for_the_chips() {
    let mut bench = Bench::in_mode(0, &[(Line::Reset, true)]);
    bench.set(Line::Reset, false).wait(1000).spi(TRAFFIC).check(&M25PE80).finds(&["glitch"]);
}

#[test]
fn the_last_packet_of_an_export_may_be_cut_off() {
    let packets = |texts: &[&str]| {
        let mut records = Vec::new();
        for (text, time) in texts.iter().zip((0..).map(Time::from_us)) {
            records.push(Record::Select(time));
            let byte = |mosi| Record::Byte { time, span_ps: 0, mosi, miso: None };
            records.extend(hex(text).into_iter().map(byte).chain([Record::EndOfPacket]));
        }
        check(&M25PE80, &records)
    };
    packets(&["06", "D8 00"]).finds(&["unresolved-timing"]);
    packets(&["06", "D8 00", "04"]).finds(&["unresolved-timing", "wrong-length"]);
    packets(&["04", "D8 00 00 00"]).finds(&["unresolved-timing", "write-not-enabled"]);
}

#[test]
fn a_transaction_that_the_analyser_could_not_decode_may_have_been_wren() {
    let around = |middle: &[Record]| {
        let transaction = |mosi, us| {
            let time = Time::from_us(us);
            let byte = Record::Byte { time, span_ps: 0, mosi, miso: None };
            [Record::Select(time), byte, Record::Deselect(time)]
        };
        check(&M25PE80, &[&transaction(0x04, 0), middle, &transaction(0xC7, 2)].concat())
    };
    around(&[]).finds(&["unresolved-timing", "write-not-enabled"]);
    around(&[Record::Undecoded(Time::from_us(1))]).finds(&["unresolved-timing"]);
}

#[test]
fn mosi_that_is_high_from_the_first_sample_is_a_1() {
    let mut bench = Bench::in_mode(0, &[(Line::Mosi, true)]);
    bench.spi("9F > 20 80 14");
    assert_eq!(bench.check(&M25PE80).finds(&[]).transactions[0].0, hex("9F 00 00 00"));
}

/// tRLRH is 10 µs, and a sample is 10 ns.
#[test]
fn a_reset_pulse_is_too_short_only_if_one_more_sample_would_not_save_it() {
    for (pulse_ns, rules) in
        [(9_990, &["unresolved-timing"][..]), (9_980, &["unresolved-timing", "tRLRH"])]
    {
        let mut bench = Bench::in_mode(0, &[(Line::Reset, true)]);
        bench.set(Line::Reset, false).wait(pulse_ns).set(Line::Reset, true).wait(1000);
        bench.spi("05 > 00").sampled(10).check(&M25PE80).finds(rules);
    }
}

#[test]
fn a_lone_transaction_is_judged_if_its_opcode_is_known_and_gets_no_wrong_hint_if_not() {
    Bench::new().spi("D8 00").check(&M25PE80).finds(&["wrong-length"]);
    let checked = Bench::new().spi("A7 5A").check(&M25PE80);
    let findings = checked.says("nothing-decoded").conclusion.chip().findings().to_string();
    assert!(!findings.contains("packet"), "{findings}");
}

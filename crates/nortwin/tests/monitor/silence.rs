//! Captures that must not pass, although no rule of the protocol is broken in them.

use nortwin::monitor::{Levels, Line, Record};
use nortwin::{GENERIC, M25P64, M25PE80, MX25L3233F, Time, W25Q32JV};

use crate::bench::{Bench, MS, US, check};

const TRAFFIC: &str = "9F > 20 80 14; 05 > 00; 06; 02 00 01 00 12 34; 05 > 03; 05 > 00";

/// The records with each line's level taken from a function of the real levels.
fn rewired(
    records: &[Record],
    level_of: impl Fn(Line, &dyn Fn(Line) -> bool) -> bool,
) -> Vec<Record> {
    let rewire = |record: &Record| {
        let Record::Levels(time, real) = *record else { return *record };
        let add =
            |levels: Levels, line| levels.with(line, level_of(line, &|it| real.get(it).unwrap()));
        Record::Levels(
            time,
            [Line::Cs, Line::Clk, Line::Mosi, Line::Miso].into_iter().fold(Levels::default(), add),
        )
    };
    records.iter().map(rewire).collect()
}

#[test]
fn a_capture_with_nothing_to_decode_names_the_likely_cause() {
    type Wiring = fn(Line, &dyn Fn(Line) -> bool) -> bool;
    let cases: [(Wiring, &str); 5] = [
        (|line, real| real(line) != (line == Line::Cs), "chip select looks inverted"),
        (|line, real| real(line) || line == Line::Cs, "never went low"),
        (|line, real| real(line) && line != Line::Clk, "The clock never ran"),
        (
            |line, real| real(line) && !matches!(line, Line::Mosi | Line::Miso),
            "Check --clk and --mosi",
        ),
        (
            |line, real| match line {
                Line::Cs => real(Line::Clk),
                Line::Clk => real(Line::Cs),
                _ => real(line),
            },
            "look swapped",
        ),
    ];
    let mut bench = Bench::new();
    bench.spi(TRAFFIC).sampled(10);
    for (wiring, cause) in cases {
        for part in [&M25PE80, &GENERIC] {
            check(part, &rewired(&bench.records, wiring))
                .says("error[nothing-decoded]")
                .says(cause);
        }
    }
}

#[test]
fn one_lucky_instruction_among_rubbish_is_no_pass() {
    let with_rubbish =
        |count| Bench::new().spi(&format!("05 > 00{}", "; 5D 11".repeat(count))).check(&M25PE80);
    with_rubbish(7).finds(&["unknown-instruction"]);
    with_rubbish(8).says("Only 1 of 9 transactions");
}

#[test]
fn a_dead_chip_fails_and_its_host_is_not_blamed() {
    for traffic in [TRAFFIC, "06; 05 > 02; 02 00 01 00 12; 05 > 00; 06; 02 00 02 00 34; 05 > 00"] {
        for (stuck, level) in [(false, "low"), (true, "high")] {
            let records = rewired(&Bench::new().spi(traffic).records, |line, real| {
                if line == Line::Miso { stuck } else { real(line) }
            });
            for part in [&M25PE80, &W25Q32JV, &GENERIC] {
                check(part, &records).finds(&["no-answer"]).says(&format!("Q stayed {level}"));
            }
        }
    }
}

#[test]
fn a_blank_chip_that_is_only_read_is_not_dead() {
    assert!(
        Bench::new().spi("03 00 00 00 > FF FF").check(&M25PE80).finds(&[]).conclusion.is_q_still()
    );
    let mut bench = Bench::new();
    bench
        .spi("06; 02 00 00 00 12")
        .wait(4 * MS)
        .spi("03 00 00 00 > FF")
        .check(&M25PE80)
        .finds(&["no-answer"]);
}

#[test]
fn a_chip_that_falls_silent_fails_if_a_write_depends_on_it() {
    let mut bench = Bench::new();
    bench.spi("9F > 20 80 14; 9F > FF FF FF").check(&M25PE80).finds(&[]);
    bench.spi("06; 02 00 00 00 12").check(&M25PE80).finds(&["no-answer"]).says("ceased to answer");
    bench.spi("05 > 03; 05 > 00").check(&M25PE80).finds(&[]);
}

#[test]
fn a_poll_with_no_answer_is_no_sign_of_a_cycle() {
    let mut bench = Bench::new();
    bench.spi("06; D8 00 00 00; 05 > FF; 06; 05 > 02").check(&M25P64).finds(&["no-answer"]);
}

#[test]
fn a_write_that_is_visibly_refused_is_an_error_on_any_part() {
    for part in [&M25PE80, &W25Q32JV, &GENERIC] {
        for write in ["20 00 10 00", "02 00 10 00 12", "01 1C", "C7"] {
            let checked = Bench::new().spi(&format!("06; {write}; 05 > 02; 05 > 02")).check(part);
            checked.finds(&["protected"]).says("error[protected]");
        }
    }
    let other =
        Bench::new().spi("9F > C2 20 18; 06; 20 00 10 00; 05 > 02; 05 > 02").check(&M25PE80);
    other.finds(&["wrong-part", "protected"]);
    let too_long = Bench::new().spi("06; C7 00; 05 > 02; 05 > 02").check(&GENERIC);
    too_long.finds(&["protected"]).says("in this form");
    let unexplained = Bench::new().spi("05 > 00; 06; D8 00 00 00; 05 > 02").check(&M25P64);
    unexplained.says("error[status-mismatch]");
}

#[test]
fn a_refusal_that_clears_wel_shows_by_its_speed_or_its_flag() {
    let sampled = |bench: &mut Bench, part| {
        let checked = bench.sampled(1).check(part);
        checked.conclusion.chip().findings().iter().map(|it| it.rule.name()).collect::<Vec<_>>()
    };
    for part in [&MX25L3233F, &GENERIC] {
        assert_eq!(sampled(Bench::new().spi("06; 20 00 10 00; 05 > 00"), part), ["protected"]);
        assert_eq!(sampled(Bench::new().spi("20 00 10 00; 05 > 00"), part), ["write-not-enabled"]);
        assert!(
            sampled(Bench::new().spi("06; 20 00 10 00").wait(20 * MS).spi("05 > 00"), part)
                .is_empty()
        );
    }
    // A model in a simulator may erase at once.
    Bench::new().spi("06; 20 00 10 00; 05 > 00").check(&GENERIC).finds(&[]);
    // §10-26: P_FAIL is bit 5, and E_FAIL bit 6.
    for (flags, rules) in [("20", &["protected"][..]), ("40", &[]), ("00", &[])] {
        let mut bench = Bench::new();
        bench.spi("06; 02 00 10 00 12 34").wait(2 * MS).spi(&format!("05 > 00; 2B > {flags}"));
        bench.check(&MX25L3233F).finds(rules);
    }
}

#[test]
fn state_is_unknown_across_a_hole_in_a_dump() {
    let mut bench = Bench::new();
    bench.spi("05 > 00; 03 00 00 00 > 55; B9");
    bench.records.push(Record::Undecoded(Time::from_ns(bench.now_ns)));
    bench
        .wait(US)
        .set(Line::Cs, true)
        .wait(US)
        .spi("02 00 01 00 12; 05 > 03; 05 > 00; 03 00 00 00 > AA");
    bench.check(&M25PE80).finds(&["unseen"]);
}

#[test]
fn a_spike_on_chip_select_does_not_split_a_transaction() {
    let with_spike = |at_clock: usize, len_ns| {
        let mut bench = Bench::new();
        bench.spi("05 > 00; 06").select();
        for clock in 0..32 {
            if clock == at_clock {
                bench.now_ns -= 30;
                bench.set(Line::Cs, true).wait(len_ns).set(Line::Cs, false).wait(30 - len_ns);
            }
            bench.clock(0xD800_0000_u32 << clock >> 31 == 1, true);
        }
        bench.deselect().spi("05 > 03").sampled(10).check(&M25PE80)
    };
    for at_clock in [1, 3, 8, 20, 31] {
        let checked = with_spike(at_clock, 10);
        checked.finds(&["unresolved-timing", "glitch"]).says("single sample");
        assert_eq!(checked.transactions[2].0, [0xD8, 0, 0, 0]);
    }
    with_spike(8, 20).says("error[wrong-length]");
}

#[test]
fn a_bounce_of_chip_select_before_the_first_clock_is_a_spike() {
    let mut bench = Bench::new();
    bench.spi("05 > 00").set(Line::Cs, false).wait(20).set(Line::Cs, true).wait(10);
    bench.set(Line::Cs, false).shift(&[0x06], &[0xFF]).deselect().spi("05 > 02");
    let checked = bench.sampled(10).check(&M25PE80);
    checked.finds(&["unresolved-timing", "glitch"]).says("single sample");
    assert_eq!(checked.transactions.len(), 3);
}

#[test]
fn a_transaction_too_long_to_keep_is_checked_as_it_comes() {
    let mut bench = Bench::new();
    let data = "5A ".repeat(3000);
    bench.spi(&format!(
        "06; 02 00 00 00 12; 05 > {}00; 03 00 00 00 > 12 {data}",
        "03 ".repeat(2000)
    ));
    let checked = bench.spi("03 00 0B B8 > 5B").check(&M25PE80);
    checked.finds(&["read-mismatch"]).says("0x000BB8 reads 5Bh and should hold 5Ah");
    assert_eq!(checked.transactions[3].0.len(), 3005);
}

#[test]
fn other_chips_traffic_on_the_bus_hides_nothing() {
    let mut bench = Bench::new();
    bench.spi("06; D8 01 00 00").shift(&[0x55; 900], &[0xAA; 900]).set(Line::Clk, false).wait(US);
    bench.spi("05 > 02").check(&M25PE80).finds(&["protected"]);
}

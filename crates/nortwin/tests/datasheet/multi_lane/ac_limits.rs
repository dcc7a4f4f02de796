//! The AC tables (§9.6; GD25Q16C §8.6; MX25L1605D Table 10; MX25L3233F Table 18).
//!
//! A row of figures is in nanoseconds, and in the order of [`TEN`]. 0 is for a part that has none.

use nortwin::Pin::{C, D, Hold, S, W};
use nortwin::{Io, Limit};

use super::*;

type Row = [f64; 10];

fn time(nanoseconds: f64) -> Time {
    Time::from_ps((nanoseconds * 1000.).round() as u128)
}

/// The waveform is clean when its `gap` is the limit, and breaks that limit alone 1 ps sooner.
#[track_caller]
fn assert_limit(rule: &str, row: Row, wave: impl Fn(&mut Host, Time) -> &mut Rig) {
    for (part, limit) in TEN.into_iter().zip(row.map(time)).filter(|it| it.1 > Time::ZERO) {
        for (gap, rules) in [(limit, &[][..]), (limit - PS, &[rule])] {
            wave(&mut hosts(&[part]).last().unwrap(), gap).drew(rules);
        }
    }
}

const SELECT_SETUP: Row = [3., 5., 3., 5., 5., 3., 5., 5., 4., 5.];
const SELECT_HOLD: Row = [3., 3., 3., 3., 3., 3., 3., 5., 4., 5.];
const DATA_SETUP: Row = [1., 2., 1., 2., 2., 1., 2., 2., 2., 2.];
const DATA_HOLD: Row = [2., 3., 2., 3., 3., 2., 3., 2., 3., 5.];
const OUTPUT_VALID: Row = [6., 6., 6., 6., 6., 6., 6., 7., 8., 8.];

fn where_hold_works(nanoseconds: f64) -> Row {
    TEN.map(|part| if WITH_HOLD.contains(&part) { nanoseconds } else { 0. })
}

#[test]
fn clock_high_and_low_times() {
    // 3.38 ns is 45% of the period of 133 MHz, and 4.32 ns of 104 MHz.
    let usual = [3.38, 3.38, 3.38, 3.38, 3.38, 3.38, 4., 4., 3.38, 5.5];
    let below_3_v = [4.32, 4.32, 4.32, 4.32, 4.32, 4.32, 4., 4., 3.38, 5.5];
    let in_read = [9., 9., 9., 9., 9., 9., 6., 4., 9., 13.];
    for (row, supply, opcode) in
        [(usual, 3000, "0B"), (below_3_v, 2999, "0B"), (in_read, 3300, "03")]
    {
        assert_limit("tCH", row, |host, gap| {
            host.supply(supply).s_low().clock_in(opcode);
            host.after(ns(50), C, High).after(gap, C, Low).after(ns(50), S, High)
        });
        assert_limit("tCL", row, |host, gap| {
            host.supply(supply).s_low().clock_in(opcode).after(ns(50), C, High);
            host.after(ns(50), C, Low).after(gap, C, High).after(ns(50), S, High)
        });
    }
}

#[test]
fn s_against_the_clock() {
    assert_limit("tSLCH", SELECT_SETUP, |host, gap| host.s_low().after(gap, C, High));
    assert_limit("tCHSL", SELECT_SETUP, |host, gap| host.set(C, High).after(gap, S, Low));
    assert_limit("tCHSH", SELECT_HOLD, |host, gap| {
        host.s_low().clock_in("05").after(ns(25), C, High).after(gap, S, High)
    });
    assert_limit("tSHCH", SELECT_HOLD, |host, gap| host.wire("04").after(gap, C, High));
}

#[test]
fn s_stays_high_longer_after_a_write() {
    let after_read = [10., 10., 10., 10., 10., 10., 50., 20., 15., 40.];
    assert_limit("tSHSL", after_read, |host, gap| host.wire("05 00").after(gap, S, Low));
    for write in ["02 000000 00", "20 000000", "01 00"] {
        let row = [50., 50., 50., 50., 50., 50., 50., 20., 50., 40.];
        assert_limit("tSHSL", row, |host, gap| host.wire("06").wire(write).after(gap, S, Low));
    }
}

/// Starts the read whose address takes this line, with all its lines low, unless the part has none.
fn start_address(host: &mut Host, line: u8) -> &mut Rig {
    let (opcode, lines) = if line < 2 { ("BB", 0b0011) } else { ("EB", 0b1111) };
    if line >= 2 {
        let write = quad_enable(host.part());
        host.run(write);
    }
    host.s_low().clock_in(opcode).wait(ns(10));
    host.clock_lines(Io::new(0b1111, !lines));
    host.wait(ns(25))
}

#[test]
fn setup_and_hold_on_each_line_that_the_chip_reads() {
    assert_limit("tDVCH", DATA_SETUP, |it, gap| {
        it.s_low().after(ns(25), D, High).after(gap, C, High)
    });
    assert_limit("tCHDX", DATA_HOLD, |it, gap| {
        it.s_low().after(ns(25), C, High).after(gap, D, High)
    });
    for (line, pin) in (0..).zip(Pin::IO) {
        let [mut setup, mut hold] = [DATA_SETUP, DATA_HOLD];
        if line >= 2 {
            (setup[9], hold[9]) = (0., 0.);
        }
        assert_limit("tDVCH", setup, |host, gap| {
            start_address(host, line).set(pin, High).after(gap, C, High)
        });
        assert_limit("tCHDX", hold, |host, gap| {
            start_address(host, line).set(C, High).after(gap, pin, High)
        });
    }
}

#[test]
fn a_line_that_the_chip_does_not_read_may_change_at_any_time() {
    for mut host in quad_hosts(QUAD).filter(|host| host.is_at_pins) {
        host.s_low().clock_in("0B").wait(ns(25)).set(W, Low).set(C, High).set(Hold, Low);
        host.after(ns(25), C, Low).clock_in("000000").wait(ns(25)).set(D, High).set(C, High);
        host.set(D, Low).after(ns(25), S, High);
    }
}

#[test]
fn hold_against_the_clock() {
    let row = where_hold_works(5.);
    assert_limit("tHLCH", row, |it, gap| it.s_low().after(ns(25), Hold, Low).after(gap, C, High));
    assert_limit("tCHHL", row, |it, gap| it.s_low().after(ns(25), C, High).after(gap, Hold, Low));
    assert_limit("tHHCH", row, |host, gap| {
        host.s_low().after(ns(25), Hold, Low).after(ns(25), Hold, High).after(gap, C, High)
    });
    assert_limit("tCHHH", row, |host, gap| {
        host.s_low().after(ns(25), Hold, Low).after(ns(25), C, High).after(gap, Hold, High)
    });
}

#[test]
fn w_around_a_register_write_under_srp() {
    assert_limit("tWHSL", where_hold_works(20.), |host, gap| {
        host.run("01 80").set(W, Low).send("06").set(W, High);
        host.after(gap, S, Low).clock_in("01 00").s_high()
    });
    assert_limit("tSHWL", where_hold_works(100.), |host, gap| {
        host.run("01 80").send("06").wire("01 00").after(gap, W, Low)
    });
}

#[test]
fn the_output_must_be_valid_before_the_clock_rises() {
    assert_limit("tCLQV", OUTPUT_VALID, |host, gap| {
        host.s_low().clock_in("05").after(gap, C, High)
    });
}

#[test]
fn the_delays_of_the_outputs() {
    let disable = [7., 7., 7., 7., 7., 7., 7., 6., 8., 8.];
    let output_hold = [1.5, 1.5, 1.5, 1.5, 1.5, 1.5, 0., 1.2, 1., 0.];
    for (index, mut chip) in rigs(&TEN).enumerate() {
        assert_eq!(chip.s_low().clock_in("05").q_delay(), time(OUTPUT_VALID[index]));
        assert_eq!(chip.s_high().q_is('z').q_delay(), time(disable[index]));
        let tclqx = chip.part().limit_ps(Limit::Clqx).unwrap();
        assert_eq!(Time::from_ps(tclqx.into()), time(output_hold[index]));
    }
    for (mut chip, [thlqz, thhqx]) in
        rigs(WITH_HOLD).zip([[12, 7], [12, 7], [6, 6], [8, 8], [8, 8]])
    {
        assert_eq!(chip.s_low().clock_in("05").set(Hold, Low).q_is('z').q_delay(), ns(thlqz));
        assert_eq!(chip.set(Hold, High).q_is('0').q_delay(), ns(thhqx));
    }
}

#[test]
fn macronixs_outputs_depend_on_the_supply_and_the_load() {
    for (mut chip, tclqv) in rigs(MACRONIX).zip([8, 10]) {
        assert_eq!(chip.supply(2999).s_low().clock_in("05").q_delay(), ns(tclqv));
        assert_eq!(chip.set(Hold, Low).q_delay(), ns(10));
        assert_eq!(chip.set(Hold, High).q_delay(), ns(10));
        assert_eq!(chip.s_high().q_delay(), ns(10));
        assert_eq!(chip.supply(3000).wire("05 00").q_delay(), ns(8));
    }
    for (load, tclqv) in [(15, 6), (16, 8)] {
        let mut chip = Rig::built(Chip::builder(&MX25L3233F).load_pf(load));
        assert_eq!(chip.s_low().clock_in("05").q_delay(), ns(tclqv));
    }
}

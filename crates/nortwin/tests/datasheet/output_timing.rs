//! Limits that bind on some clocks only, and findings that differ only in a measured time.

use nortwin::{Chip, Pin, Rule, Time};

use crate::rig::*;

/// Clocks with these low and high times. D toggles `setup` before each rising edge.
fn clocks(chip: &mut Rig, count: u32, [low, high]: [Time; 2], setup: Time) {
    for _ in 0..count {
        let toggled = chip.pin(Pin::D) == Some(Low);
        chip.after(low - setup, Pin::D, toggled.into()).after(setup, Pin::C, High);
        chip.after(high, Pin::C, Low);
    }
}

/// Numonyx Table 24: tCLQV is 8 ns at 30 pF, and 6 ns at 10 pF.
#[test]
fn a_host_that_samples_before_q_is_valid_is_told() {
    for (load_pf, low, expected) in [(30, 7, 1), (30, 8, 0), (10, 7, 0)] {
        let mut chip = Rig::built(Chip::builder(&M25PE80).load_pf(load_pf));
        chip.s_low().clock_in("05");
        clocks(&mut chip, 8, [ns(low), ns(7)], ns(2));
        chip.s_high().drew(&["tCLQV"].repeat(expected));
    }
}

#[test]
fn d_has_no_setup_time_on_clocks_at_which_it_is_not_used() {
    for mut chip in chips(ALL) {
        chip.s_low().clock_in("0B 000000");
        clocks(&mut chip, 16, [ns(25); 2], ns(1));
        chip.s_high().drew(&[]).s_low().clock_in("0B 0000");
        clocks(&mut chip, 8, [ns(25); 2], ns(1));
        chip.s_high().drew(&["tDVCH"]);
    }
}

#[test]
fn repeats_are_merged_and_show_the_worst_time() {
    let mut chip = Rig::new(&M25P64);
    chip.wire("04");
    for gap in [90, 40, 70] {
        chip.after(ns(gap), Pin::S, Low).clock_in("04").s_high();
    }
    let findings = chip.take_findings();
    let [finding] = findings.iter().as_slice() else { panic!("{findings}") };
    assert_eq!((finding.rule, finding.count), (Rule::Tshsl, 3));
    assert!(finding.message.contains("was 40 ns"), "{finding}");
}

//! The parts from Winbond, GigaDevice and Macronix, which all have more than one lane.
//!
//! Section numbers are those of the W25Q128JV unless another datasheet is named. "DTR" is the
//! W25Q128JV-DTR datasheet, which describes the -IM part.

mod ac_limits;
mod block_locks;
mod continuous_read;
mod events;
mod four_byte;
mod host;
mod identity;
mod mistakes;
mod otp;
mod power;
mod protection;
mod protection_tables;
mod reads;
mod registers;
mod reset;
mod states;
mod suspend;
mod times;
mod word_program;
mod writes;
mod wrong_hosts;

use std::sync::mpsc::channel;

use nortwin::{
    Chip, Event, GD25Q16C, MX25L1605D, MX25L3233F, Part, Pin, Time, W25Q16JV, W25Q32JV, W25Q64JV,
    W25Q80DV, W25Q128JV, W25Q128JV_IM, W25Q256JV,
};

use crate::rig::*;
use host::{Host, hosts, quad_hosts};

type Group = &'static [&'static Part];

static TEN: [&Part; 10] = [
    &W25Q16JV,
    &W25Q32JV,
    &W25Q64JV,
    &W25Q128JV,
    &W25Q256JV,
    &W25Q128JV_IM,
    &W25Q80DV,
    &GD25Q16C,
    &MX25L3233F,
    &MX25L1605D,
];
/// The parts whose QE is always 1.
static IQ: Group = TEN.split_at(5).0;
static JV: Group = TEN.split_at(6).0;
static WINBOND: Group = TEN.split_at(7).0;
/// The parts whose registers are laid out as Winbond's are.
static LIKE_WINBOND: Group = TEN.split_at(8).0;
static QUAD: Group = TEN.split_at(9).0;
static MACRONIX: Group = TEN.split_at(8).1;
/// The parts whose QE is 0 until it is set.
static WITH_QE: Group = QUAD.split_at(5).1;
/// The parts on which W and HOLD work as they are delivered.
static WITH_HOLD: Group = TEN.split_at(5).1;

fn rigs(parts: &[&'static Part]) -> impl Iterator<Item = Rig> {
    parts.iter().map(|part| Rig::new(part))
}

/// The register write that sets QE.
fn quad_enable(part: &Part) -> &'static str {
    if part == &MX25L3233F { "01 40" } else { "01 00 02" }
}

/// Checks what the transcript shows beside the transactions of `traffic`.
#[track_caller]
fn assert_effects(chip: &mut Rig, expected: &[&str], traffic: impl FnOnce(&mut Rig) -> &mut Rig) {
    let (sender, receiver) = channel();
    chip.set_observer(move |event| {
        if let Event::Transaction(transaction) = event {
            sender.send(transaction.effects.to_vec()).unwrap();
        }
    });
    traffic(chip).clear_observer();
    assert_eq!(receiver.iter().flatten().collect::<Vec<_>>(), expected);
}

/// Checks that there has been one finding since the last check, and that it says all these things.
#[track_caller]
fn assert_told(chip: &mut Chip, words: &[&str]) {
    let findings = chip.take_findings();
    let text = findings.to_string();
    assert!(findings.iter().count() == 1 && words.iter().all(|it| text.contains(it)), "{text}");
}

/// S may fall `wait` after the moment that `begin` gives, and not 1 ps sooner.
#[track_caller]
fn assert_wait(parts: &[&'static Part], rule: &str, wait: Time, begin: impl Fn(&mut Rig) -> Time) {
    for part in parts {
        for (wait, status, rules) in [(wait, "00", &[][..]), (wait - PS, "FF", &[rule])] {
            let mut chip = Rig::new(part);
            let begun = begin(&mut chip);
            chip.until(begun + wait).ask("05", status).drew(rules);
        }
    }
}

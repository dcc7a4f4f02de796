//! The live chip, and the check of its own waveform, give the same findings.

use nortwin::{Action, Chip, Command, Findings, Instruction, Io, PARTS, Rule};
use proptest::prelude::*;
use proptest::sample::Index;

use crate::rig::{Change, Rig, changes_of};

/// Something that a host gets wrong, at one of a transaction's changes.
#[derive(Clone, Debug)]
enum Fault {
    /// It comes this soon after the one before, or in the same instant.
    Hurry(u64),
    StrayClock,
    /// S rises there.
    End,
    /// HOLD is low for this many changes.
    Hold(usize),
    /// C rises in the instant that S does.
    ClockWithDeselect,
}

type Transaction = (bool, Index, u32, Vec<u8>, Vec<(Index, Fault)>);

fn transaction() -> impl Strategy<Value = Transaction> {
    let fault = prop_oneof![
        4 => prop::sample::select(&[0, 0, 0, 1000, 2500, 4000, 7000][..]).prop_map(Fault::Hurry),
        1 => Just(Fault::StrayClock),
        1 => Just(Fault::End),
        2 => (1..12_usize).prop_map(Fault::Hold),
        1 => Just(Fault::ClockWithDeselect),
    ];
    let address = prop::sample::select(&[0, 1, 0xFE, 0x1000, 0xF_0000][..]);
    let faults = prop::collection::vec((any::<Index>(), fault), 0..3);
    (any::<bool>(), any::<Index>(), address, prop::collection::vec(any::<u8>(), 1..4), faults)
}

fn spoil(changes: &mut Vec<Change>, place: Index, fault: &Fault) {
    let (at, deselect) = (place.index(changes.len() - 1), changes.len() - 2);
    match *fault {
        Fault::Hurry(ps) => changes[at.max(1)].after_ps = ps,
        Fault::StrayClock => {
            let pulse = [true, false].map(|it| Change {
                clock: changes[at].clock != it,
                after_ps: 30_000,
                ..changes[at]
            });
            changes.splice(at + 1..at + 1, pulse);
        }
        Fault::End => _ = changes.drain((at + 1).min(deselect)..deselect),
        Fault::Hold(len) => {
            for change in &mut changes[at..(at + len).min(deselect + 1)] {
                change.io = Io::new(change.io.driven(), change.io.high() & 0b0111);
            }
        }
        Fault::ClockWithDeselect => changes[deselect].clock = true,
    }
}

fn listed(findings: &Findings) -> Vec<String> {
    // Only the live chip knows which lock it was that stopped a write.
    let (refusals, others): (Vec<_>, _) =
        findings.iter().partition(|it| it.rule == Rule::Protected);
    let others = others.into_iter().filter(|it| it.rule != Rule::Unseen).map(ToString::to_string);
    let first_refusal = refusals.first().map(|it| it.time);
    others
        .chain([format!("{} refusals from {first_refusal:?}", findings.count(Rule::Protected))])
        .collect()
}

proptest! {
    #![proptest_config(crate::bench::seeded(192))]

    /// The host reads the ID and the registers and polls each cycle, so that the capture shows the state.
    #[test]
    fn on_random_pin_traffic(
        part in prop::sample::select(PARTS),
        traffic in prop::collection::vec(transaction(), 1..12),
    ) {
        // A capture cannot follow QPI, and after ESRY a poll shows no status.
        let is_followed = |row: &&Command| row.action != Action::NotModelled && row.instruction != Instruction::Esry;
        let rows: Vec<_> = part.commands().filter(is_followed).collect();
        let mut rig = Rig::new(Chip::new(part), None);
        rig.send(Instruction::Rdid, 0, &[0; 3]).send(Instruction::Wrdi, 0, &[]).read_registers();
        for (enables, row, address, data, faults) in &traffic {
            let row = *row.get(&rows);
            if *enables || row.action.writes() && faults.is_empty() {
                rig.send(Instruction::Wren, 0, &[]);
            }
            let len = (row.action.data_len().1 as usize).min(data.len());
            let mut changes = changes_of(&rig.clocks(row, *address, 0xFF, &data[..len]));
            faults.iter().for_each(|(place, fault)| spoil(&mut changes, *place, fault));
            rig.play(&changes);
            if rig.chip.busy_until().is_some() {
                rig.poll_until_ready();
            }
            if !row.is_read() {
                rig.read_registers().chip.wait_ready();
                rig.read_registers();
            }
        }
        prop_assert_eq!(listed(rig.check().conclusion.chip().findings()), listed(rig.chip.findings()));
    }
}

#[test]
fn a_clock_that_rises_with_s_is_one_clock_too_many() {
    let mut rig = Rig::new(Chip::new(&nortwin::M25P64), None);
    let mut changes = changes_of(&rig.clocks(&Instruction::Wren.usual(), 0, 0, &[]));
    changes[18].clock = true;
    rig.play(&changes)
        .send(Instruction::Rdsr, 0, &[0])
        .check()
        .finds(&["tCHSH", "not-byte-aligned"]);
}

#[test]
fn findings_that_differ_only_in_a_time_are_merged_with_the_worst() {
    let mut rig = Rig::new(Chip::new(&nortwin::M25P64), None);
    for high_ps in [8000, 6000, 7000] {
        let mut changes = changes_of(&rig.clocks(&Instruction::Rdsr.usual(), 0, 0, &[0]));
        changes[3].after_ps = high_ps;
        rig.play(&changes);
    }
    rig.check().finds(&["tCH"]).says("3 times: tCH, the time that C stays high, was 6 ns");
}

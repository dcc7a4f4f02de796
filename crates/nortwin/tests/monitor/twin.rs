//! The twin stands in for the real chip, in a state that the monitor is not told.

use nortwin::monitor::Side;
use nortwin::{
    Action, Chip, Command, GENERIC, Instruction, PARTS, Part, Role, Rule, Severity, Time, Timing,
};
use proptest::prelude::*;
use proptest::sample::Index;

use crate::bench::{MS, US, check};
use crate::rig::Rig;

#[derive(Clone, Debug)]
enum Deed {
    /// One of the part's rows of a kind, after WREN or not, with an address and data.
    Send(Kind, Index, bool, u32, Vec<u8>),
    Wait(u64),
    PollUntilReady,
}

#[derive(Clone, Copy, Debug, PartialEq)]
enum Kind {
    Read,
    ReadRegister,
    Program,
    Erase,
    WriteRegisters,
    Suspend,
    Other,
}

fn kind_of(row: &Command) -> Option<Kind> {
    Some(match row.action {
        Action::NotModelled => return None,
        Action::Read(nortwin::Space::Array | nortwin::Space::Otp) => Kind::Read,
        Action::Read(nortwin::Space::Register(_)) => Kind::ReadRegister,
        Action::WriteRegisters { .. } => Kind::WriteRegisters,
        Action::Suspend | Action::Resume => Kind::Suspend,
        // The masks of a whole chip take long to fill.
        Action::EraseChip => Kind::Other,
        action if action.programs() => Kind::Program,
        action if action.erases() => Kind::Erase,
        _ => Kind::Other,
    })
}

fn deeds() -> impl Strategy<Value = Vec<Deed>> {
    use Kind::*;
    let kinds = &[
        Read,
        Read,
        Read,
        ReadRegister,
        ReadRegister,
        Program,
        Program,
        Erase,
        WriteRegisters,
        Suspend,
        Other,
        Other,
    ][..];
    let address =
        (prop::sample::select(&[0, 0x1000, 0x0F_0000, 0xFF_0000][..]), 0_u32..2, 0_u32..2);
    let send = (
        prop::sample::select(kinds),
        any::<Index>(),
        prop::bool::weighted(0.9),
        address,
        prop::collection::vec(any::<u8>(), 1..5),
    );
    let waits = &[5 * US, 40 * US, 2 * MS, 8 * MS, 60 * MS, 6000 * MS][..];
    let deed = prop_oneof![
        6 => send.prop_map(|(kind, row, enables, (block, page, word), data)| {
            Deed::Send(kind, row, enables, block | page << 8 | word << 1, data)
        }),
        1 => prop::sample::select(waits).prop_map(Deed::Wait),
        3 => Just(Deed::PollUntilReady),
    ];
    prop::collection::vec(deed, 1..40)
}

fn perform(rig: &mut Rig, deed: &Deed, log: &mut Vec<String>) {
    let part = rig.chip.part();
    match deed {
        Deed::Send(kind, row, enables, address, data) => {
            let rows: Vec<_> = part.commands().filter(|row| kind_of(row) == Some(*kind)).collect();
            let Some(&row) = rows.get(row.index(rows.len().max(1))) else { return };
            let is_enabled = *enables && row.needs_write_enable;
            let (least, most) = row.action.data_len();
            let data: Vec<_> = data
                .iter()
                .copied()
                .cycle()
                .take((data.len() as u64).clamp(least, most) as usize)
                .collect();
            let address = address % part.size();
            log.push(format!(
                "{}{} {address:X} {data:02X?}",
                if is_enabled { "+" } else { "" },
                row.instruction
            ));
            if is_enabled {
                rig.send(Instruction::Wren, 0, &[]);
            } else if *enables && row.action == Action::Reset {
                rig.send(Instruction::Rsten, 0, &[]);
            }
            if row.mode.is_some_and(|mode| mode.is_kept_by(0xA5)) && *enables {
                rig.read_continuously(row, &[address, address ^ 0x100], data.len());
            } else {
                rig.send_row(row, address, &data);
            }
        }
        Deed::Wait(ns) => {
            log.push(format!("wait {}", Time::from_ns(*ns)));
            rig.chip.advance(Time::from_ns(*ns));
        }
        Deed::PollUntilReady => {
            log.push("poll".into());
            rig.poll_until_ready();
        }
    }
}

/// A capture is taken to start with a chip that listens or says that it is busy, and outside the
/// modes that no answer shows.
fn settle(rig: &mut Rig, part: &Part) {
    if rig.chip.is_asleep() {
        rig.chip.wait_ready();
        rig.send(Instruction::Rdp, 0, &[]);
    }
    if rig.chip.busy_until().is_none() || part.supports(Instruction::Enso) {
        rig.chip.wait_ready();
    }
    if part.supports(Instruction::Esry) {
        rig.send(Instruction::Wrdi, 0, &[]).send(Instruction::Dsry, 0, &[]);
    }
    if part.supports(Instruction::Exso) {
        rig.send(Instruction::Exso, 0, &[]);
    }
    rig.start_capture();
    if rig.chip.busy_until().is_some() {
        rig.send(Instruction::Rdsr, 0, &[0]);
    }
}

proptest! {
    #![proptest_config(crate::bench::seeded(128))]

    /// Whatever a host does, and whatever it did before the capture began.
    #[test]
    fn a_sound_chip_is_never_blamed_and_a_sound_host_neither(
        part in prop::sample::select(PARTS),
        (slow, early_wel, resting) in any::<(bool, bool, Option<bool>)>(),
        before in deeds(),
        captured in deeds(),
    ) {
        let timing = if slow { Timing::Max } else { Timing::Typical };
        let mut chip = Chip::builder(part).timing(timing).early_wel(early_wel).build();
        chip.load(0, b"not blank").unwrap();
        let (mut rig, mut log) = (Rig::new(chip, resting), Vec::new());
        before.iter().for_each(|deed| perform(&mut rig, deed, &mut log));
        settle(&mut rig, part);
        // Where nothing shows whether a write ran, the bits that were never read count as a new
        // chip's, and so does a length at which reads wrap.
        let layout = part.registers();
        let hidden = layout.writable() & !0xFF | layout.mask(Role::ExtendedAddress) | layout.mask(Role::FourByte);
        let is_unusual = (rig.chip.registers() ^ layout.delivered()) & hidden != 0
            || rig.chip.suspended_cycle().is_some()
            || log.iter().any(|line| line.starts_with("SBL "));
        log.push("CAPTURE".into());
        captured.iter().for_each(|deed| perform(&mut rig, deed, &mut log));

        let (real, log) = (rig.chip.findings().clone(), log.join("; "));
        for checked_as in [&GENERIC, part] {
            let conclusion = check(checked_as, &rig.records).conclusion;
            for finding in conclusion.chip().findings().iter().filter(|it| it.severity > Severity::Note) {
                let is_excused = match finding.rule {
                    // A capture that shows nothing cannot be told from one of a dead chip.
                    Rule::NothingDecoded => true,
                    Rule::NoAnswer => conclusion.is_q_still() || real.errors() > 0,
                    Rule::Protected if is_unusual => true,
                    // IO3 was RESET, and nothing had shown that QE was 0.
                    Rule::StatusMismatch if real.count(Rule::QuadNotEnabled) > 0 => true,
                    // An instruction that a chip ignored for one reason may have had a second fault.
                    rule => {
                        let causes = real.count(rule) + real.count(Rule::LockedDown) + real.errors();
                        causes > 0 && (Side::of(rule) == Side::Host || *checked_as == GENERIC)
                    }
                };
                prop_assert!(is_excused, "{}\n{}\nand really:\n{}", log, finding, real);
            }
            let is_plain = real.errors() + conclusion.chip().findings().errors() == 0;
            if checked_as == part && is_plain && !is_unusual && rig.chip.suspended_cycle().is_none() {
                rig.chip.wait_ready();
                for range in conclusion.known() {
                    let [mut held, mut extracted] = [(); 2].map(|()| vec![0; range.len()]);
                    rig.chip.peek(range.start, &mut held).unwrap();
                    conclusion.chip().peek(range.start, &mut extracted).unwrap();
                    prop_assert!(held == extracted, "{}\n{:X?}", log, range);
                }
            }
        }
    }
}

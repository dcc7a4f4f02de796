//! Hosts with several lanes, right and wrong: any slicing, and the pins, give the same result.

use nortwin::Level::{High, Low};
use nortwin::{Chip, Io, Lanes, PARTS, Part, Pin, Role, Time};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::{Index, select};

use crate::traffic::{busy_sectors, observe, sector};

/// What the host does between S falling and S rising.
#[derive(Clone, Debug)]
pub(crate) enum Piece {
    Send(Lanes, Vec<u8>),
    Dummy(u32),
    Read(Lanes, usize),
}

/// The choices from which a transaction is made, once the chip's state is known.
#[derive(Clone, Debug)]
pub(crate) struct Plan {
    command: Index,
    address: [u8; 4],
    mode: u8,
    data: Vec<u8>,
    /// Where a wrong host departs from the instruction.
    mistake: Option<Mistake>,
    waits: bool,
}

#[derive(Clone, Debug)]
enum Mistake {
    Lanes(Index, Lanes),
    Dummy(Index, u32),
    LeavesOut(Index),
    SendsAnOpcodeAnyway,
}

pub(crate) fn lanes() -> impl Strategy<Value = Lanes> {
    select(&[Lanes::One, Lanes::Two, Lanes::Four])
}

fn mistake() -> impl Strategy<Value = Mistake> {
    prop_oneof![
        (any::<Index>(), lanes()).prop_map(|(piece, lanes)| Mistake::Lanes(piece, lanes)),
        (any::<Index>(), 1..6u32).prop_map(|(piece, clocks)| Mistake::Dummy(piece, clocks)),
        any::<Index>().prop_map(Mistake::LeavesOut),
        Just(Mistake::SendsAnOpcodeAnyway),
    ]
}

pub(crate) fn plans(are_wrong: bool) -> impl Strategy<Value = Vec<Plan>> {
    let address = (select(&[0x00, 0x01]), select(&[0x00, 0x10, 0xFF]), any::<u8>());
    let plan = (
        any::<Index>(),
        address.prop_map(|(high, middle, low)| [0, high, middle, low & !1]),
        select(&[0x00, 0xFF, 0xA5, 0xA5, 0x20, 0xF0]),
        vec(any::<u8>(), 1..20),
        (prop::bool::weighted(0.5), mistake()),
        prop::bool::weighted(0.8),
    );
    let plan = plan.prop_map(move |(command, address, mode, data, (errs, mistake), waits)| {
        let mistake = (are_wrong && errs).then_some(mistake);
        Plan { command, address, mode, data, mistake, waits }
    });
    vec(plan, 1..16)
}

/// Keeps track of continuous read, as a host must.
#[derive(Default)]
pub(crate) struct Host {
    continued: Option<&'static nortwin::Command>,
}

impl Host {
    /// The transactions of a plan: a read or program with several lanes, after WREN if need be.
    pub(crate) fn carry_out(&mut self, plan: &Plan, chip: &Chip) -> Vec<Vec<Piece>> {
        let part = chip.part();
        let rows: Vec<_> = part.commands().filter(|row| row.data_lanes != Lanes::One).collect();
        if rows.is_empty() {
            return Vec::new();
        }
        let forgets = matches!(plan.mistake, Some(Mistake::SendsAnOpcodeAnyway));
        let continued = self.continued.take().filter(|_| !forgets);
        let row = continued.unwrap_or(*plan.command.get(&rows));
        let framing = row.framing(part.registers(), chip.registers());
        let header_lanes = framing.header_lanes;
        let mut pieces = Vec::new();
        if continued.is_none() {
            pieces.push(Piece::Send(Lanes::One, vec![row.opcode]));
        }
        let address = &plan.address[4 - usize::from(framing.address_len)..];
        pieces.push(Piece::Send(header_lanes, address.to_vec()));
        if let Some(continuous) = row.mode {
            pieces.push(Piece::Send(header_lanes, vec![plan.mode]));
            self.continued = continuous.is_kept_by(plan.mode).then_some(row);
        }
        pieces.push(Piece::Dummy(framing.dummy_clocks().into()));
        pieces.push(match row.action.data_len().1 {
            _ if row.is_read() => Piece::Read(framing.data_lanes, plan.data.len()),
            1 => Piece::Send(framing.data_lanes, plan.data[..1].to_vec()),
            _ => Piece::Send(framing.data_lanes, plan.data.clone()),
        });
        match &plan.mistake {
            Some(Mistake::Lanes(piece, wrong)) => match piece.get_mut(&mut pieces) {
                Piece::Send(lanes, _) | Piece::Read(lanes, _) => *lanes = *wrong,
                Piece::Dummy(_) => {}
            },
            Some(Mistake::Dummy(piece, clocks)) => {
                pieces.insert(piece.index(pieces.len()), Piece::Dummy(*clocks));
            }
            Some(Mistake::LeavesOut(piece)) => _ = pieces.remove(piece.index(pieces.len())),
            _ => {}
        }
        let wren = row.needs_write_enable.then(|| vec![Piece::Send(Lanes::One, vec![0x06])]);
        wren.into_iter().chain([pieces]).collect()
    }
}

/// Sends at most `most` bytes or dummy clocks in a call. With 0, it sends a clock at a time.
pub(crate) fn as_bytes(chip: &mut Chip, pieces: &[Piece], most: usize) -> Vec<u8> {
    let mut answer = Vec::new();
    chip.select();
    for piece in pieces {
        match *piece {
            Piece::Send(lanes, ref bytes) if most == 0 => {
                chip.set_lanes(lanes);
                for byte in bytes {
                    for place in (0..8).step_by(lanes.count().into()) {
                        chip.transfer_bits(byte << place, lanes.count());
                    }
                }
            }
            Piece::Send(lanes, ref bytes) => {
                chip.set_lanes(lanes);
                bytes.chunks(most).for_each(|chunk| chip.write(chunk));
            }
            Piece::Dummy(clocks) => {
                let calls = vec![(); clocks as usize];
                calls.chunks(most.max(1)).for_each(|chunk| chip.dummy(chunk.len() as u32));
            }
            Piece::Read(lanes, len) => {
                let mut bytes = vec![0; len];
                chip.set_lanes(lanes);
                bytes.chunks_mut(most.max(1)).for_each(|chunk| chip.read(chunk));
                answer.extend(bytes);
            }
        }
    }
    chip.deselect();
    answer
}

/// `pulled_up` are the lines that stay high while the host does not use them. The others float.
fn at_pins(chip: &mut Chip, pieces: &[Piece], pulled_up: u8) -> Vec<u8> {
    let half_period = Time::from_ns(25);
    chip.set_pin(Pin::S, Low).unwrap();
    let mut clock = |driven: u8, high: u8| {
        chip.set_io_at(chip.now(), Io::new(driven | pulled_up, high | !driven)).unwrap();
        chip.set_pin_at(chip.now() + half_period, Pin::C, High).unwrap();
        let answer = chip.io();
        chip.set_pin_at(chip.now() + half_period, Pin::C, Low).unwrap();
        answer.high() | !answer.driven()
    };
    let mut answer = Vec::new();
    for piece in pieces {
        let (lanes, bytes, drives) = match *piece {
            Piece::Send(lanes, ref bytes) => (lanes, bytes.clone(), true),
            Piece::Read(lanes, len) => (lanes, vec![0; len], lanes == Lanes::One),
            Piece::Dummy(clocks) => {
                (0..clocks).for_each(|_| _ = clock(0, 0));
                continue;
            }
        };
        let (width, used) = (lanes.count(), (1 << lanes.count()) - 1);
        for byte in bytes {
            let received = (0..8 / width).rev().fold(0, |received, place| {
                let lines = clock(if drives { used } else { 0 }, byte >> (place * width) & used);
                received << width | lines >> u8::from(lanes == Lanes::One) & used
            });
            answer.extend(matches!(piece, Piece::Read(..)).then_some(received));
        }
    }
    chip.set_pin(Pin::S, High).unwrap();
    chip.set_io_at(chip.now(), Io::new(0b1101, 0b1101)).unwrap();
    answer
}

fn chips(has_qe: impl Strategy<Value = bool>) -> impl Strategy<Value = Chip> {
    let wide: Vec<_> = PARTS.iter().copied().filter(|part| part.lanes() != Lanes::One).collect();
    (select(wide), has_qe, any::<bool>()).prop_map(|(part, has_qe, four_byte): (&Part, _, _)| {
        let mut chip = Chip::new(part);
        let bits = |role, is_set| if is_set { part.registers().mask(role) } else { 0 };
        chip.set_registers(
            bits(Role::QuadEnable, has_qe) | bits(Role::FourByteAtPowerUp, four_byte),
        );
        for start in [0x0_0000, 0x0_1000, 0x0_FF00, 0x1_0000] {
            chip.load(start, &(0..=255).collect::<Vec<u8>>()).unwrap();
        }
        // What a program's data asks of the cells is no matter of lanes.
        chip.allow(nortwin::Rule::ProgramNeedsErase);
        chip.allow(nortwin::Rule::PageWrap);
        chip
    })
}

/// Sends the plans to one chip in whole slices and to its fork through `other_way`, and gives
/// both. The data and the state may not differ, nor, if `in_every_event`, may any event.
fn compare(
    mut sliced: Chip,
    plans: &[Plan],
    in_every_event: bool,
    mut other_way: impl FnMut(&mut Chip, &[Piece]) -> Vec<u8>,
) -> Result<[Chip; 2], TestCaseError> {
    let (mut other, mut host) = (sliced.fork(), Host::default());
    let events = [observe(&mut sliced), observe(&mut other)];
    for plan in plans {
        for pieces in host.carry_out(plan, &sliced) {
            let expected = as_bytes(&mut sliced, &pieces, usize::MAX);
            prop_assert_eq!(expected, other_way(&mut other, &pieces), "{:02X?}", pieces);
            other.advance_to(sliced.now());
            prop_assert_eq!((sliced.now(), sliced.registers()), (other.now(), other.registers()));
        }
        if plan.waits || plan.mistake.is_none() {
            sliced.wait_ready();
            other.wait_ready();
        }
        let [expected, got] = events.each_ref().map(|seen| seen.try_iter().collect::<Vec<_>>());
        if in_every_event {
            prop_assert_eq!(expected, got);
        }
    }
    for start in &busy_sectors(sliced.part())[..2] {
        prop_assert!(sector(&sliced, *start) == sector(&other, *start));
    }
    Ok([sliced, other])
}

proptest! {
    #![proptest_config(crate::seeded(256))]

    #[test]
    fn a_correct_host_draws_no_finding_as_bytes_or_at_the_pins(
        chip in chips(Just(true)),
        plans in plans(false),
    ) {
        let pulled_up = if chip.part().lanes() == Lanes::Four { 0 } else { 0b1100 };
        for chip in compare(chip, &plans, false, |chip, pieces| at_pins(chip, pieces, pulled_up))? {
            prop_assert!(chip.findings().is_empty(), "{}", chip.findings());
        }
    }

    #[test]
    fn any_slicing_gives_a_wrong_host_the_same_data_and_findings(
        chip in chips(prop::bool::weighted(0.8)),
        plans in plans(true),
        most in 0..4usize,
    ) {
        compare(chip, &plans, true, |chip, pieces| as_bytes(chip, pieces, most))?;
    }

    /// The findings differ, since only the byte-level bus knows what the host meant.
    #[test]
    fn a_wrong_host_gets_the_same_data_at_the_pins(
        chip in chips(prop::bool::weighted(0.8)),
        plans in plans(true),
    ) {
        compare(chip, &plans, false, |chip, pieces| at_pins(chip, pieces, 0b1111))?;
    }
}

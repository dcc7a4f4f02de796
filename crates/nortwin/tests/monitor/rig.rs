//! A host at the pins of a live chip, and what a probe on each line shows of the two.

use nortwin::monitor::{Levels, Line, Record};
use nortwin::{Action, Chip, Command, Instruction, Io, Lanes, Level, Pin, Space, Time};

use crate::bench::{Checked, check};

const DATA_LINES: [Line; 4] = [Line::Mosi, Line::Miso, Line::Wp, Line::Hold];
/// D low, and W and HOLD high.
const AT_REST: Io = Io::new(0b1101, 0b1100);

/// What the host drives, from some picoseconds after its last change.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Change {
    pub(crate) after_ps: u64,
    pub(crate) selects: bool,
    pub(crate) clock: bool,
    pub(crate) io: Io,
}

pub(crate) struct Rig {
    pub(crate) chip: Chip,
    pub(crate) records: Vec<Record>,
    /// The level of a line that nothing drives, or none for a simulator's Z.
    pub(crate) resting: Option<bool>,
    /// How many of the data lines have a probe.
    pub(crate) probes: usize,
    host: Change,
}

/// The host's lines at each clock of some bytes.
fn clocks_of(bytes: &[u8], lanes: Lanes) -> impl Iterator<Item = Io> {
    let (width, mask) = (lanes.count(), (1 << lanes.count()) - 1);
    let others = AT_REST.high() & !mask;
    let clock =
        move |byte: u8, place: u8| Io::new(mask | others, byte << place >> (8 - width) | others);
    bytes.iter().flat_map(move |&byte| (0..8).step_by(width.into()).map(move |at| clock(byte, at)))
}

fn listening(lanes: Lanes) -> Io {
    match lanes {
        Lanes::One => AT_REST,
        Lanes::Two => Io::new(0b1100, 0b1100),
        _ => Io::RELEASED,
    }
}

/// A transaction at 10 MHz in mode 0, with a microsecond before it.
pub(crate) fn changes_of(clocks: &[Io]) -> Vec<Change> {
    let change = |ns: u64, selects, clock, io| Change { after_ps: ns * 1000, selects, clock, io };
    let mut changes = vec![change(1000, true, false, AT_REST)];
    for &io in clocks {
        changes.extend([change(50, true, false, io), change(50, true, true, io)]);
    }
    let last = clocks.last().copied().unwrap_or(AT_REST);
    changes.extend([change(50, true, false, last), change(50, false, false, last)]);
    changes.push(change(50, false, false, AT_REST));
    changes
}

impl Rig {
    pub(crate) fn new(chip: Chip, resting: Option<bool>) -> Self {
        let host = Change { after_ps: 0, selects: false, clock: false, io: AT_REST };
        let mut rig = Self { chip, records: Vec::new(), resting, probes: 4, host };
        rig.start_capture();
        rig
    }

    /// Drops the records and the findings so far.
    pub(crate) fn start_capture(&mut self) -> &mut Self {
        self.records.clear();
        self.chip.take_findings();
        self.record();
        self
    }

    /// Changes in one instant reach the chip as the Verilog model orders them.
    pub(crate) fn play(&mut self, changes: &[Change]) -> &mut Self {
        let mut time = self.chip.now();
        for (index, change) in changes.iter().enumerate() {
            time += Time::from_ps(change.after_ps.into());
            if changes.get(index + 1).is_some_and(|next| next.after_ps == 0) {
                continue;
            }
            let (chip, was) = (&mut self.chip, self.host.io);
            chip.advance_to(time);
            // The host never fights the chip, since no probe could show that.
            let free = |chip: &Chip, io: Io| Io::new(io.driven() & !chip.io().driven(), io.high());
            let (now, either) = (change.io, was.driven() | change.io.driven());
            chip.set_io_at(
                time,
                free(chip, Io::new(either, was.high() | now.high() & !was.driven())),
            )
            .unwrap();
            if change.selects {
                chip.set_pin(Pin::S, Level::Low).unwrap();
            }
            chip.set_pin(Pin::C, change.clock.into()).unwrap();
            chip.set_io_at(
                time,
                free(chip, Io::new(either, now.high() | was.high() & !now.driven())),
            )
            .unwrap();
            chip.set_pin(Pin::S, (!change.selects).into()).unwrap();
            self.host = Change { io: free(chip, now), ..*change };
            chip.set_io_at(time, self.host.io).unwrap();
            self.record();
        }
        self
    }

    fn record(&mut self) {
        let mut levels =
            Levels::default().with(Line::Cs, !self.host.selects).with(Line::Clk, self.host.clock);
        for (number, line) in (0..).zip(DATA_LINES).take(self.probes) {
            levels =
                match self.chip.io().line(number).or(self.host.io.line(number)).or(self.resting) {
                    Some(high) => levels.with(line, high),
                    None => levels.with_unknown(line),
                };
        }
        self.records.push(Record::Levels(self.chip.now(), levels));
    }

    /// A command as the chip's registers now frame it. `data` is sent, or gives the length to read.
    pub(crate) fn clocks(&self, row: &Command, address: u32, mode: u8, data: &[u8]) -> Vec<Io> {
        let framing = row.framing(self.chip.part().registers(), self.chip.registers());
        let mut header = address.to_be_bytes()[4 - usize::from(framing.address_len)..].to_vec();
        header.extend(framing.has_mode.then_some(mode));
        let mut clocks: Vec<_> = clocks_of(&[row.opcode], Lanes::One).collect();
        clocks.extend(clocks_of(&header, framing.header_lanes));
        clocks.extend(vec![listening(framing.header_lanes); framing.dummy_clocks().into()]);
        match row.is_read() {
            true => {
                clocks.extend(clocks_of(data, row.data_lanes).map(|_| listening(row.data_lanes)))
            }
            false => clocks.extend(clocks_of(data, row.data_lanes)),
        }
        clocks
    }

    pub(crate) fn send_row(&mut self, row: &Command, address: u32, data: &[u8]) -> &mut Self {
        self.play(&changes_of(&self.clocks(row, address, 0xFF, data)))
    }

    pub(crate) fn send(
        &mut self,
        instruction: Instruction,
        address: u32,
        data: &[u8],
    ) -> &mut Self {
        self.send_row(self.chip.part().command(instruction).unwrap(), address, data)
    }

    /// Reads at each address, in continuous read from the first, and leaves it with the last.
    pub(crate) fn read_continuously(
        &mut self,
        row: &Command,
        addresses: &[u32],
        len: usize,
    ) -> &mut Self {
        for (index, &address) in addresses.iter().enumerate() {
            let mode = if index + 1 < addresses.len() { 0xA5 } else { 0xFF };
            let (clocks, ignored) =
                (self.clocks(row, address, mode, &vec![0; len]), self.chip.stats().ignored);
            self.play(&changes_of(&clocks[if index == 0 { 0 } else { 8 }..]));
            if self.chip.stats().ignored != ignored {
                break;
            }
        }
        self
    }

    pub(crate) fn read_registers(&mut self) -> &mut Self {
        for row in self.chip.part().commands() {
            if matches!(row.action, Action::Read(Space::Register(_))) {
                self.send_row(row, 0, &[0]);
            }
        }
        self
    }

    pub(crate) fn poll_until_ready(&mut self) -> &mut Self {
        self.send(Instruction::Rdsr, 0, &[0]);
        self.chip.advance_to(self.chip.busy_until().unwrap_or_default());
        self.send(Instruction::Rdsr, 0, &[0])
    }

    pub(crate) fn check(&self) -> Checked {
        check(self.chip.part(), &self.records)
    }
}

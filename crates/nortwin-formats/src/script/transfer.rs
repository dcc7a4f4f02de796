//! One chip select, and how it goes over the wire.

use nortwin::{Address, Chip, Command, Framing, Lanes, Role};

use super::answer::Answer;
use crate::Error;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Transfer {
    /// Nothing for `spi`.
    pub(super) header: Option<Header>,
    pub(super) steps: Vec<Step>,
    pub(super) read: usize,
    pub(super) stray_clocks: u8,
    pub(super) answer: Option<Answer>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Step {
    Send(Vec<u8>),
    Lanes(Lanes),
    Dummy(u32),
}

/// What comes before a named instruction's data. Its lengths depend on the chip's registers, so it
/// is laid out as it is sent.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Header {
    pub(super) command: Command,
    /// A read leaves out its opcode, and a run of CP its address.
    pub(super) is_continued: bool,
    pub(super) address: Option<u32>,
    pub(super) mode: u8,
    /// In place of the part's own.
    pub(super) dummy_clocks: Option<u32>,
}

impl Transfer {
    pub(super) fn run(&self, chip: &mut Chip) -> Result<(), Error> {
        let header = self.header.as_ref().map(|header| header.steps(chip)).transpose()?;
        let (mut received, mut lanes) = (vec![0; self.read], Lanes::One);
        chip.select();
        for step in header.iter().flatten().chain(&self.steps) {
            match *step {
                Step::Send(ref bytes) => chip.write(bytes),
                Step::Dummy(clocks) => chip.dummy(clocks),
                Step::Lanes(new) => {
                    lanes = new;
                    chip.set_lanes(new);
                }
            }
        }
        chip.read(&mut received);
        for _ in 0..self.stray_clocks {
            match lanes == Lanes::One || self.read == 0 {
                true => drop(chip.transfer_bits(0, lanes.count())),
                false => chip.dummy(1),
            }
        }
        chip.deselect();
        self.answer.as_ref().map_or(Ok(()), |answer| answer.check(&received))
    }
}

impl Header {
    fn steps(&self, chip: &Chip) -> Result<Vec<Step>, Error> {
        let framing = self.command.framing(chip.part().registers(), chip.registers());
        let has_opcode = !(self.is_continued && self.command.is_read());
        let mut bytes = self.address_bytes(framing, chip)?;
        bytes.extend(framing.has_mode.then_some(self.mode));
        let dummy = match self.dummy_clocks {
            // A plain SPI controller cannot let D go, and sends dummy bytes.
            None if framing.is_plain() => Step::Send(vec![0; framing.dummy_len.into()]),
            None if framing.dummy_len == 0 => Step::Send(Vec::new()),
            clocks => Step::Dummy(clocks.unwrap_or(framing.dummy_clocks().into())),
        };
        Ok(vec![
            Step::Send(Vec::from_iter(has_opcode.then_some(self.command.opcode))),
            Step::Lanes(framing.header_lanes),
            Step::Send(bytes),
            dummy,
            Step::Lanes(framing.data_lanes),
        ])
    }

    fn address_bytes(&self, framing: Framing, chip: &Chip) -> Result<Vec<u8>, Error> {
        let Some(address) = self.address else { return Ok(Vec::new()) };
        let bytes = address.to_be_bytes();
        let extension = chip.registers() & chip.part().registers().mask(Role::ExtendedAddress);
        let is_cut = self.command.address == Address::ByMode && framing.address_len == 3;
        if is_cut && bytes[0] != 0 && bytes[0] != extension.to_be_bytes()[0] {
            return Err(Error::new(format_args!(
                "expected 4-byte mode for 0x{address:08X}; the chip takes three address bytes, so \
                 nothing was sent. Send `en4b` first, or use an instruction that ends in 4b"
            )));
        }
        Ok(bytes[4 - usize::from(framing.address_len)..].into())
    }
}

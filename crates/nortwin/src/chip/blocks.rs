//! The block-level port: reads, programs and erases with no SPI framing. It names a row of the
//! part's table and an address, and from there on runs the code that the bus runs.

use std::cmp::Reverse;

use super::state::selection::Selection;
use super::{Chip, Refusal};
use crate::cells::array::PAGE;
use crate::{
    Action, Activity, Command, Error, Event, PAGE_SIZE, Role, Rule, Space, States, Time, Topic,
};

impl Chip {
    /// Reads as a driver would, once the chip is ready. Unstable bits read at random.
    ///
    /// This, [`block_program`](Self::block_program) and [`block_erase`](Self::block_erase) are for
    /// storage code that wants only three callbacks. They use the same cells, cycles, tearing, wear
    /// and findings as the bus, and take no time but that of the cycles. They are no transactions,
    /// so [`stats`](Self::stats) counts only their programs and erases.
    ///
    /// ```
    /// let (mut chip, mut bytes) = (nortwin::Chip::new(&nortwin::W25Q32JV), [0; 2]);
    /// chip.block_erase(0x1000, 4096)?;
    /// chip.block_program(0x10FF, b"hi")?; // two pages, so two cycles
    /// chip.block_read(0x10FF, &mut bytes)?;
    /// assert_eq!((&bytes, chip.stats().cycles), (b"hi", 3));
    /// # Ok::<(), nortwin::Error>(())
    /// ```
    pub fn block_read(&mut self, address: u32, out: &mut [u8]) -> Result<(), Error> {
        self.check_range(address, out.len())?;
        self.get_ready();
        // Each read that may meet an unstable bit has noise of its own.
        self.stats.shaky_reads += u64::from(self.array.may_be_unstable());
        let first = self.stats.shaky_reads << 32;
        self.array.sense(address, out, || self.noise_key(), first);
        if !self.is_idle() {
            let command = self.row(|action| action == Action::Read(Space::Array));
            self.carry_out(command, address, out.len(), |chip, _| {
                chip.selection.window = chip.part.size() - 1;
                chip.sense_suspended_block(address, out, first);
                chip.check_read_of_suspended_block();
                Ok(())
            })?;
        }
        self.watchers.tell(Event::BlockRead { time: self.now, address, len: out.len() as u32 });
        Ok(())
    }

    /// Programs any bytes, in one cycle for each page, and waits for the last.
    pub fn block_program(&mut self, mut address: u32, mut data: &[u8]) -> Result<(), Error> {
        self.check_range(address, data.len())?;
        let command = self.row(|action| action == Action::Program);
        while !data.is_empty() {
            let offset = address as usize % PAGE;
            let (page, rest) = data.split_at(data.len().min(PAGE - offset));
            self.get_ready();
            if !command.is_some_and(|command| self.program_in_one_step(command, address, page)) {
                self.buffer = [0xFF; PAGE];
                self.buffer[offset..][..page.len()].copy_from_slice(page);
                self.run_cycle(command, address, page.len())?;
            }
            (address, data) = (address + page.len() as u32, rest);
        }
        Ok(())
    }

    /// Nearly every program goes to blank cells, draws no finding and is watched by nobody. Its
    /// cycle then needs no start and no end. This says whether that was so.
    #[inline]
    fn program_in_one_step(&mut self, command: &Command, address: u32, data: &[u8]) -> bool {
        let is_plain = self.is_idle()
            && self.watchers.is_empty()
            && self.options.wear_out_seed.is_none()
            && !self.inputs.has_vpp_on
            && self.inputs.unknown == 0
            && !command.needs_quad_enable
            && self.part.supply_mv().contains(&self.power.supply_mv)
            && matches!(self.is_protected(address), Ok(false));
        if !is_plain || !self.array.program_blank(address, data) {
            return false;
        }
        let instruction = command.instruction;
        let ps = self.part.cycle_ps(instruction, data.len(), self.options.timing).unwrap_or(0);
        let span = Time::from_ps(ps.div_ceil(self.options.cycle_divisor.into()).into());
        self.stats.note_cycle(
            instruction,
            span,
            self.part.current_ua(Activity::Cycle(instruction)),
        );
        self.set(Role::WriteEnabled, false);
        self.set(Role::ProgramFailed, false);
        self.advance(span);
        true
    }

    /// Erases whole blocks, each with the part's largest erase that fits, and waits for the last.
    pub fn block_erase(&mut self, mut address: u32, len: usize) -> Result<(), Error> {
        self.check_range(address, len)?;
        let (block, end) = (self.smallest_erase(), address + len as u32);
        if !address.is_multiple_of(block) || !end.is_multiple_of(block) {
            return Err(Error::Unaligned { address, len, block });
        }
        while address < end {
            let fits =
                |&(_, size): &(_, u32)| address.is_multiple_of(size) && size <= end - address;
            let largest = self.erases().filter(fits).min_by_key(|&(_, size)| Reverse(size));
            self.get_ready();
            self.run_cycle(largest.map(|(command, _)| command), address, 0)?;
            address += largest.map_or(block, |(_, size)| size);
        }
        Ok(())
    }

    pub(crate) fn smallest_erase(&self) -> u32 {
        self.erases().map(|(_, size)| size).min().unwrap_or(self.part.size())
    }

    /// Whether a block read gives what [`peek`](Self::peek) does, and nobody is to hear of it.
    pub(crate) fn reads_are_plain(&self) -> bool {
        self.is_idle() && !self.watchers.is_observed() && !self.array.may_be_unstable()
    }

    #[inline]
    fn is_idle(&self) -> bool {
        self.states() == States::IDLE && self.reason_not_to_listen().is_none()
    }

    #[inline]
    fn get_ready(&mut self) {
        if self.is_selected() || self.running.is_some() || self.now < self.power.waits_end() {
            self.deselect();
            self.wait_ready();
        }
    }

    /// The tables list the plain form of a command first.
    fn row(&self, is_wanted: impl Fn(Action) -> bool) -> Option<&'static Command> {
        self.part.commands().find(|command| is_wanted(command.action))
    }

    fn erases(&self) -> impl Iterator<Item = (&'static Command, u32)> + use<> {
        self.part.commands().filter_map(|command| match command.action {
            Action::Erase(pages) => Some((command, u32::from(pages) * PAGE_SIZE)),
            _ => None,
        })
    }

    fn run_cycle(
        &mut self,
        command: Option<&'static Command>,
        address: u32,
        len: usize,
    ) -> Result<(), Error> {
        self.carry_out(command, address, len, |chip, command| {
            chip.change_cells(command).map(|()| chip.stats.note_executed(command.instruction))
        })?;
        self.announce_cycle();
        self.wait_ready();
        Ok(())
    }

    /// Runs `action` as though the command, its address and `len` bytes had just come over the bus.
    #[inline]
    fn carry_out(
        &mut self,
        command: Option<&'static Command>,
        address: u32,
        len: usize,
        action: impl FnOnce(&mut Self, &'static Command) -> Result<(), Refusal>,
    ) -> Result<(), Error> {
        let Some(command) = command else {
            let message = format!("The {} has no instruction for that block access.", self.part);
            self.report(Rule::UnknownInstruction, Topic::Instructions, message);
            return Err(Error::Ignored { address, rule: Rule::UnknownInstruction });
        };
        let framing = command.framing(self.part.registers(), 0);
        self.selection = Selection {
            start: self.now,
            opcode: command.opcode,
            command: Some(command),
            framing,
            header_len: framing.header_len() as u8,
            sent_address: address,
            cell: address,
            window: PAGE_SIZE - 1,
            bytes: (framing.header_len() + len) as u64,
            ..Selection::NONE
        };
        self.selection.ignored = self.reason_to_refuse_block();
        self.check_supply_in_use();
        let ignored = match self.selection.ignored {
            Some(rule) => {
                self.explain_ignoring();
                Some(rule)
            }
            None => action(self, command).err().map(|Refusal(rule, topic, why)| {
                self.report(rule, topic, format!("{} was ignored: {why}", self.subject()));
                rule
            }),
        };
        self.selection = Selection::NONE;
        ignored.map_or(Ok(()), |rule| Err(Error::Ignored { address, rule }))
    }

    /// In secured OTP mode the bus would reach the OTP area, and the port is only for the array.
    fn reason_to_refuse_block(&self) -> Option<Rule> {
        (self.reason_not_to_listen().or_else(|| self.reason_not_to_decode()))
            .or(self.modes.otp.then_some(Rule::WrongMode))
    }
}

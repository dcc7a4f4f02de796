//! A part made from another, for `nortwin-formats`' part files. No stable interface.

use alloc::format;
use alloc::string::String;
use alloc::vec::Vec;

use crate::action::{Action, Mode, Space};
use crate::command::Command;
use crate::frame::{Address, Lanes};
use crate::instruction::Instruction;
use crate::limit::{Clock, When, clock};
use crate::part::{Part, timed_as};
use crate::pin::Pin;
use crate::protection::{Area, NONE};
use crate::registers::Role;
use crate::timing::{CycleTime, Timing, fixed};
use crate::{PARTS, SECTOR_SIZE};

/// The protection table counts KiB in 16 bits, which holds half of this.
const MAX_SIZE: u32 = 64 << 20;
const THREE_BYTES_REACH: u32 = 1 << 24;

/// A part that is being changed. A method that refuses says why, and changes nothing.
pub struct Draft {
    like: &'static Part,
    /// Replaces [`Part::name`].
    pub name: String,
    /// Replaces [`Part::description`].
    pub description: String,
    /// Replaces [`Part::jedec_id`].
    pub jedec_id: [u8; 3],
    /// Replaces [`Part::signature`].
    pub signature: Option<u8>,
    /// Replaces [`Part::sfdp`].
    pub sfdp: Vec<u8>,
    /// Replaces [`Part::endurance`].
    pub endurance: u32,
    size: u32,
    commands: Vec<Command>,
    protection: Vec<Area>,
    cycles: Vec<(Instruction, CycleTime)>,
    /// Each with the instructions that it binds, or with none if it binds all.
    clocks: Vec<(Clock, Vec<Instruction>)>,
}

impl Draft {
    /// A copy of a part.
    pub fn like(like: &'static Part) -> Self {
        Self {
            like,
            name: like.name.into(),
            description: like.description.into(),
            jedec_id: like.jedec_id,
            signature: like.signature,
            sfdp: like.sfdp.into(),
            endurance: like.endurance,
            size: like.size(),
            commands: like.commands().copied().collect(),
            protection: like.protection.into(),
            cycles: like.cycles.into(),
            clocks: like.clocks.iter().map(|clock| (*clock, clock.of.into())).collect(),
        }
    }

    /// The bytes in the array.
    pub fn size(&self) -> u32 {
        self.size
    }

    /// Sets the size, and with it all that a family's sizes differ in: the last byte of the ID, the
    /// signature, the size in SFDP, the protection table and the time of a chip erase.
    pub fn resize(&mut self, size: u32) -> Result<(), String> {
        if !size.is_power_of_two() || !(SECTOR_SIZE..=MAX_SIZE).contains(&size) {
            return Err(format!("a size is a power of two from 64 KiB to {} MiB", MAX_SIZE >> 20));
        }
        if size > THREE_BYTES_REACH && !self.reaches_past_three_bytes() {
            let mut hint = PARTS.iter().filter(|part| part.commands().any(has_four_byte_address));
            return Err(format!(
                "the {}'s 3-byte addresses reach only 16 MiB; start from a part with 4-byte \
                 addresses, such as the {}",
                self.like,
                hint.next().unwrap_or(&self.like),
            ));
        }
        let old = core::mem::replace(&mut self.size, size);
        if size == old {
            return Ok(());
        }
        let doublings = size.ilog2() as i8 - old.ilog2() as i8;
        self.jedec_id[2] = self.jedec_id[2].wrapping_add_signed(doublings);
        self.signature = self.signature.map(|byte| byte.wrapping_add_signed(doublings));
        if let Some(at) = self.density_place() {
            self.sfdp[at..at + 4].copy_from_slice(&(size * 8 - 1).to_le_bytes());
        }
        self.scale_protection(old);
        for (_, time) in self.cycles.iter_mut().filter(|(each, _)| *each == Instruction::Be) {
            let scaled = |timing| time.ps(0, timing) / u64::from(old >> 16) * u64::from(size >> 16);
            *time = fixed(scaled(Timing::Typical), scaled(Timing::Max));
        }
        Ok(())
    }

    fn reaches_past_three_bytes(&self) -> bool {
        use Instruction::*;
        let has = |instruction| self.command(instruction).is_some();
        let pairs = [(FastRead, FastRead4b), (Pp, Pp4b), (Sse, Sse4b), (Se, Se4b)];
        has(En4b) || pairs.into_iter().all(|(short, long)| has(long) || !has(short))
    }

    /// Every datasheet's rows double, from one sector or from as many as it takes for the last row
    /// but one to reach half of the array. Rows for small sectors stay as they are.
    fn scale_protection(&mut self, old_size: u32) {
        let rows = 1 << self.like.registers.mask(Role::BlockProtect).count_ones();
        let (kib, old_kib) = (self.size >> 10, old_size >> 10);
        let first = (kib >> (rows.max(2) - 2)).max(SECTOR_SIZE >> 10);
        for (row, area) in self.protection[..rows].iter_mut().enumerate().skip(1) {
            let doubled = first << (row - 1);
            *area = match *area {
                // Such a row leaves a fixed part of the top open.
                Area::Bottom(len) => (kib + u32::from(len))
                    .checked_sub(old_kib)
                    .filter(|&len| len > 0)
                    .and_then(|len| u16::try_from(len).ok())
                    .map_or(Area::All, Area::Bottom),
                _ if doubled < kib => Area::Top(doubled as u16),
                _ => Area::All,
            };
        }
    }

    /// Where word 2 of the basic table is (JESD216 §6.3 and §6.4.5).
    fn density_place(&self) -> Option<usize> {
        let &[b'S', b'F', b'D', b'P', .., low, middle, high] = self.sfdp.get(..15)? else {
            return None;
        };
        let at = u32::from_le_bytes([low, middle, high, 0]) as usize + 4;
        (at + 4 <= self.sfdp.len()).then_some(at)
    }

    /// The bytes in the array by the SFDP tables' own account, if that is under 512 MiB.
    pub fn size_in_sfdp(&self) -> Option<u32> {
        let bits = u32::from_le_bytes(*self.sfdp[self.density_place()?..].first_chunk()?);
        (bits >> 31 == 0).then_some(bits / 8 + 1)
    }

    /// Replaces the protection table. Each row is a number of bytes, and whether they lie at the
    /// bottom of the array.
    pub fn protect(&mut self, rows: &[(u32, bool)]) -> Result<(), String> {
        if rows.len() != self.protection.len() {
            let has_sec = self.like.registers.mask(Role::SmallSectors) != 0;
            let bits = if has_sec { "SEC and BP" } else { "BP" };
            let (wanted, given) = (self.protection.len(), rows.len());
            return Err(format!("the {bits} bits choose among {wanted} rows, not {given}"));
        }
        let area = |&(len, from_bottom): &(u32, bool)| match u16::try_from(len >> 10) {
            _ if len > self.size || len % crate::SUBSECTOR_SIZE != 0 => {
                Err(format!("{len} bytes are not a multiple of 4 KiB within the array"))
            }
            Ok(0) => Ok(NONE),
            Ok(kib) if len < self.size && from_bottom => Ok(Area::Bottom(kib)),
            Ok(kib) if len < self.size => Ok(Area::Top(kib)),
            _ => Ok(Area::All),
        };
        self.protection = rows.iter().map(area).collect::<Result<_, _>>()?;
        Ok(())
    }

    /// The row for an instruction.
    pub fn command(&self, instruction: Instruction) -> Option<Command> {
        self.commands.iter().copied().find(|row| row.instruction == instruction)
    }

    /// Takes a command away, if the part has it.
    pub fn remove(&mut self, instruction: Instruction) -> Result<(), String> {
        if is_basic(instruction) {
            return Err(format!("every part has {instruction}"));
        }
        self.commands.retain(|row| row.instruction != instruction);
        Ok(())
    }

    /// Adds a command, or replaces the row of its instruction.
    pub fn put(&mut self, command: Command) -> Result<(), String> {
        let (instruction, old) = (command.instruction, self.command(command.instruction));
        if old == Some(command) {
            return Ok(());
        }
        if is_basic(instruction) && command.opcode != instruction.opcode() {
            return Err(format!("{instruction} is {:02X}h on every part", instruction.opcode()));
        }
        let per_byte = command.header_lanes.clocks_per_byte();
        if !command.dummy_clocks.is_multiple_of(per_byte) {
            return Err(format!("the dummy clocks of {instruction} are a multiple of {per_byte}"));
        }
        let usual_dummy_clocks = instruction.usual().dummy_clocks;
        if usual_dummy_clocks == 0
            && command.mode.is_none()
            && old.is_none_or(|old| old.dummy_clocks == 0)
            && command.dummy_clocks > 0
        {
            return Err(format!("{instruction} has no dummy clocks"));
        }
        if let Some(lack) = self.lack(&command).filter(|_| old.is_none()) {
            return Err(format!("{instruction} needs {lack}, which the {} lacks", self.like));
        }
        let opcodes = |row: &Command| [Some(row.opcode), row.alias].into_iter().flatten();
        let wakes = |row: &Command| matches!(row.instruction, Instruction::Res | Instruction::Rdp);
        let others = self.commands.iter().filter(|row| row.instruction != instruction);
        for other in others.filter(|other| !(wakes(other) && wakes(&command))) {
            if let Some(opcode) = opcodes(other).find(|&each| opcodes(&command).any(|o| o == each))
            {
                let other = other.instruction;
                return Err(format!("{instruction} and {other} cannot both be {opcode:02X}h"));
            }
        }
        match self.commands.iter().position(|row| row.instruction == instruction) {
            Some(place) => self.commands[place] = command,
            // Of the two meanings of ABh, decoding has to find RES.
            None if instruction == Instruction::Res => self.commands.insert(0, command),
            None => self.commands.push(command),
        }
        Ok(())
    }

    /// What a command acts on, if the part does not have that.
    fn lack(&self, command: &Command) -> Option<&'static str> {
        let (like, layout) = (self.like, self.like.registers);
        let lacks = |role| layout.mask(role) == 0;
        let has_units = like.otp.map(|otp| otp.stride != 0);
        let is_lock_register = command.instruction == Instruction::Rdlr;
        Some(match command.action {
            _ if command.needs_quad_enable && lacks(Role::QuadEnable) => "a QE bit",
            _ if command.data_lanes > Lanes::One && !like.has_pin(Pin::Q) => "a second lane",
            Action::Read(Space::Register(3)) | Action::WriteExtendedAddress
                if lacks(Role::ExtendedAddress) =>
            {
                "an extended address register"
            }
            Action::Read(Space::Register(index)) | Action::WriteRegisters { first: index, .. }
                if usize::from(index) >= layout.names().len() =>
            {
                "a further register"
            }
            Action::Read(Space::Signature | Space::MakerAndDevice) if self.signature.is_none() => {
                "a signature"
            }
            Action::Read(Space::Otp) | Action::ProgramOtp | Action::EraseOtp
                if has_units != Some(true) =>
            {
                "security registers"
            }
            Action::Set(Mode::Otp, _) | Action::LockOtp if has_units != Some(false) => {
                "a secured OTP area"
            }
            Action::Read(Space::Lock) | Action::Lock(_)
                if !is_lock_register && lacks(Role::BlockLocks) =>
            {
                "a WPS bit"
            }
            Action::Set(Mode::FourByte, _) if lacks(Role::FourByte) => "a bit for 4-byte mode",
            Action::Suspend | Action::Resume if lacks(Role::EraseSuspended) => "a suspend flag",
            Action::ProgramWord if lacks(Role::WordProgram) => "a CP bit",
            _ => return None,
        })
    }

    /// Sets the typical and the longest time of an instruction's cycle, in picoseconds.
    pub fn time(&mut self, instruction: Instruction, typical: u64, max: u64) -> Result<(), String> {
        let command = self.command(instruction);
        let command = command.ok_or_else(|| format!("this part has no {instruction}"))?;
        match timed_as(command.action) {
            None => Err(format!("{instruction} does not make the chip busy")),
            Some(row) if row != instruction => {
                Err(format!("{instruction} takes the time of {row}, so give that"))
            }
            Some(_) if typical == 0 || typical > max => {
                Err("the typical time is more than 0, and no more than the longest".into())
            }
            Some(_) => {
                self.cycles.retain(|(each, _)| *each != instruction);
                self.cycles.push((instruction, fixed(typical, max)));
                Ok(())
            }
        }
    }

    /// The instruction whose time this one needs, if it starts a cycle that has none.
    pub fn untimed(&self, instruction: Instruction) -> Option<Instruction> {
        let row = timed_as(self.command(instruction)?.action)?;
        let is_timed = self.cycles.iter().any(|(each, _)| *each == row);
        (!is_timed && !self.like.supports(instruction)).then_some(row)
    }

    /// Sets the highest clock of one instruction, or the one that binds them all.
    pub fn limit_clock(&mut self, instruction: Option<Instruction>, megahertz: u16) {
        let mut symbol = None;
        self.clocks.retain_mut(|(clock, of)| {
            let is_replaced = instruction.map_or(of.is_empty(), |each| of.contains(&each));
            symbol = symbol.or(is_replaced.then_some(clock.symbol));
            of.retain(|&each| Some(each) != instruction);
            !(is_replaced && of.is_empty())
        });
        let new = clock(symbol.unwrap_or("fC"), megahertz).when(When::Always);
        self.clocks.push((new, instruction.into_iter().collect()));
    }

    /// The highest clock of any instruction, in megahertz.
    pub fn top_clock(&self) -> u16 {
        let general = self.clocks.iter().filter(|(_, of)| of.is_empty());
        general.map(|(clock, _)| clock.megahertz).max().unwrap_or(u16::MAX)
    }

    /// Makes the part. Its memory is never freed.
    pub fn leak(self) -> &'static Part {
        let clocks = self.clocks.into_iter().map(|(clock, of)| clock.of(of.leak()));
        alloc::boxed::Box::leak(alloc::boxed::Box::new(Part {
            name: self.name.leak(),
            description: self.description.leak(),
            jedec_id: self.jedec_id,
            signature: self.signature,
            sfdp: self.sfdp.leak(),
            sectors: self.size / SECTOR_SIZE,
            commands: alloc::vec![&*self.commands.leak()].leak(),
            protection: self.protection.leak(),
            clocks: clocks.collect::<Vec<_>>().leak(),
            cycles: self.cycles.leak(),
            endurance: self.endurance,
            ..*self.like
        }))
    }
}

fn has_four_byte_address(command: &Command) -> bool {
    command.address == Address::Four
}

/// The driver, the programmer and the checker count on what every built-in part has.
fn is_basic(instruction: Instruction) -> bool {
    use Instruction::*;
    matches!(instruction, Wren | Wrdi | Rdid | Rdsr | Read | FastRead | Pp | Se | Be)
}

//! One part's data, and the questions that can be asked of it.

use core::fmt;
use core::ops::{Range, RangeInclusive};

use crate::action::Action;
use crate::command::Command;
use crate::frame::Lanes;
use crate::instruction::Instruction;
use crate::limit::{Clock, Conditions, Limit, Limits, When};
use crate::pin::Pin;
use crate::protection::{self, Area};
use crate::registers::{Registers, Role};
use crate::timing::{CycleTime, Timing};
use crate::traits::{AfterId, Otp, Traits};
use crate::{PAGE_SIZE, SECTOR_SIZE};

/// A chip in one edition. The parts are the statics of this crate, listed in
/// [`PARTS`](crate::PARTS).
pub struct Part {
    pub(crate) name: &'static str,
    pub(crate) description: &'static str,
    pub(crate) datasheet: &'static str,
    pub(crate) jedec_id: [u8; 3],
    pub(crate) signature: Option<u8>,
    pub(crate) sfdp: &'static [u8],
    pub(crate) sectors: u32,
    /// In groups that parts share. The busiest come first, since decoding searches in order.
    pub(crate) commands: &'static [&'static [Command]],
    /// The maker's names, where they differ from ours enough to confuse.
    pub(crate) makers_names: &'static [(Instruction, &'static str)],
    pub(crate) registers: &'static Registers,
    pub(crate) protection: &'static [Area],
    pub(crate) otp: Option<Otp>,
    pub(crate) traits: Traits,
    pub(crate) control_pins: &'static [Pin],
    pub(crate) clocks: &'static [Clock],
    /// Of an instruction's rows, the first that covers the number of bytes gives the time.
    pub(crate) cycles: &'static [(Instruction, CycleTime)],
    pub(crate) fast_cycles: &'static [(Instruction, CycleTime)],
    pub(crate) limits: &'static [Limits],
    pub(crate) currents: Currents,
    pub(crate) supply_mv: (u32, u32),
    pub(crate) write_inhibit_mv: u32,
    pub(crate) endurance: u32,
    /// In groups that parts share. An instruction that is not listed is under `Instructions`.
    pub(crate) sections: &'static [&'static [(Topic, &'static str)]],
}

/// The DC table's maxima, in microamperes.
#[derive(Clone, Copy)]
pub(crate) struct Currents {
    pub(crate) standby: u16,
    pub(crate) deep_power_down: u16,
    pub(crate) selected: u16,
    pub(crate) program: u16,
    pub(crate) other_cycle: u16,
    pub(crate) fast_cycle: u16,
}

/// What the chip is doing, for [`Part::current_ua`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Activity {
    /// Deselected and idle, or in reset.
    Standby,
    /// In deep power-down.
    DeepPowerDown,
    /// Selected, at the highest clock.
    Selected,
    /// Running this instruction's cycle.
    Cycle(Instruction),
    /// Running a cycle with VPP applied. The figure is for VCC alone.
    FastCycle,
}

/// A subject of the datasheet, for [`Part::section`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Topic {
    /// One instruction.
    Instruction(Instruction),
    /// What holds for all instructions.
    Instructions,
    /// The pins.
    Signals,
    /// The SPI modes.
    SpiModes,
    /// The protection modes.
    Protection,
    /// The hold condition.
    Hold,
    /// Fast program and erase mode.
    FastMode,
    /// Power-up and power-down.
    Power,
    /// The RESET pin.
    Reset,
    /// Operating conditions and the DC and AC tables.
    Parameters,
    /// The feature list on the first page.
    Features,
}

fn look_up<K: PartialEq, V: Copy>(table: &[(K, V)], key: K) -> Option<V> {
    table.iter().find(|(each, _)| *each == key).map(|&(_, value)| value)
}

/// The instruction whose row of the AC table gives an action its time.
pub(crate) const fn timed_as(action: Action) -> Option<Instruction> {
    Some(match action {
        Action::Program | Action::ProgramOtp => Instruction::Pp,
        Action::ProgramWord => Instruction::Cp,
        Action::Rewrite => Instruction::Pw,
        Action::Erase(1) => Instruction::Pe,
        Action::Erase(16) | Action::EraseOtp => Instruction::Sse,
        Action::Erase(128) => Instruction::Be32k,
        Action::Erase(_) => Instruction::Se,
        Action::EraseChip => Instruction::Be,
        Action::WriteRegisters { .. } => Instruction::Wrsr,
        Action::LockOtp => Instruction::Wrscur,
        _ => return None,
    })
}

impl Part {
    /// The name on the command line, such as `m25pe80-t7y`.
    pub const fn name(&self) -> &'static str {
        self.name
    }

    /// One line that tells this part from the others.
    pub const fn description(&self) -> &'static str {
        self.description
    }

    /// The datasheet that [`section`](Self::section) refers to.
    pub const fn datasheet(&self) -> &'static str {
        self.datasheet
    }

    /// Where the datasheet treats a topic, such as `§6.10`.
    pub fn section(&self, topic: Topic) -> Option<&'static str> {
        let find = |topic| self.sections.iter().find_map(|group| look_up(group, topic));
        match topic {
            Topic::Instruction(instruction) if !self.supports(instruction) => None,
            Topic::Instruction(_) => find(topic).or_else(|| find(Topic::Instructions)),
            _ => find(topic),
        }
    }

    /// What the part's maker calls an instruction, where that is not what its mnemonic suggests.
    pub fn makers_name(&self, instruction: Instruction) -> Option<&'static str> {
        look_up(self.makers_names, instruction)
    }

    /// The first three bytes of RDID. Editions of one chip share them.
    pub const fn jedec_id(&self) -> [u8; 3] {
        self.jedec_id
    }

    /// Whether RDID goes on with the length 10h and 16 bytes of factory data.
    pub const fn has_unique_id(&self) -> bool {
        matches!(self.traits.after_id, AfterId::UniqueId)
    }

    /// What RES answers, on a part that has it.
    pub const fn signature(&self) -> Option<u8> {
        self.signature
    }

    /// Bytes in the array: a power of two.
    pub const fn size(&self) -> u32 {
        self.sectors * SECTOR_SIZE
    }

    /// What RDSFDP reads from address 0. Past these bytes it reads FFh.
    pub const fn sfdp(&self) -> &'static [u8] {
        self.sfdp
    }

    /// The layout of the status and configuration registers.
    #[inline]
    pub const fn registers(&self) -> &'static Registers {
        self.registers
    }

    /// The one-time programmable memory, if there is any.
    pub const fn otp(&self) -> Option<Otp> {
        self.otp
    }

    /// The rules on which datasheets differ.
    #[inline]
    #[doc(hidden)]
    pub const fn traits(&self) -> &Traits {
        &self.traits
    }

    /// The command table.
    #[inline]
    pub fn commands(&self) -> impl Iterator<Item = &'static Command> + Clone + use<> {
        self.commands.iter().copied().flatten()
    }

    /// The instructions that the part decodes.
    pub fn instructions(&self) -> impl Iterator<Item = Instruction> + use<> {
        self.commands().map(|command| command.instruction)
    }

    /// The part's row for an instruction, if it has one.
    pub const fn command(&self, instruction: Instruction) -> Option<&'static Command> {
        let mut groups = self.commands;
        while let [group, later_groups @ ..] = groups {
            let mut rows = *group;
            while let [row, later_rows @ ..] = rows {
                if row.instruction as u8 == instruction as u8 {
                    return Some(row);
                }
                rows = later_rows;
            }
            groups = later_groups;
        }
        None
    }

    /// Whether the part decodes this instruction.
    pub const fn supports(&self, instruction: Instruction) -> bool {
        self.command(instruction).is_some()
    }

    /// The row for an opcode. Where ABh is both RES and RDP, the table has RES first, and
    /// the chip takes it for RDP if S rises straight after the opcode.
    #[inline]
    pub fn command_for(&self, opcode: u8) -> Option<&'static Command> {
        self.commands().find(|row| row.opcode == opcode || row.alias == Some(opcode))
    }

    /// The instruction that an opcode means to this part.
    #[inline]
    pub fn decode(&self, opcode: u8) -> Option<Instruction> {
        self.command_for(opcode).map(|command| command.instruction)
    }

    /// The size of the aligned block of the array that an instruction erases, if the part has it.
    /// PW erases its page.
    pub const fn erase_size(&self, instruction: Instruction) -> Option<u32> {
        let Some(command) = self.command(instruction) else { return None };
        match command.action {
            Action::Rewrite => Some(PAGE_SIZE),
            Action::Erase(pages) => Some(pages as u32 * PAGE_SIZE),
            Action::EraseChip => Some(self.size()),
            _ => None,
        }
    }

    /// The most lanes that any command uses.
    pub fn lanes(&self) -> Lanes {
        self.commands().map(|command| command.data_lanes).max().unwrap_or_default()
    }

    /// Whether the part has this pin as an input.
    pub fn has_pin(&self, pin: Pin) -> bool {
        matches!(pin, Pin::S | Pin::C | Pin::D) || self.control_pins.contains(&pin)
    }

    /// Whether a high voltage on W speeds up program or erase.
    pub const fn has_vpp(&self) -> bool {
        !self.fast_cycles.is_empty()
    }

    /// The bits of the first status register that WRSR writes and that outlast a power cut.
    pub const fn nonvolatile_status_mask(&self) -> u8 {
        self.registers.nonvolatile() as u8
    }

    /// The addresses that a value of the BP bits protects while every other register bit is 0.
    pub const fn protected_range(&self, bp: u8) -> Range<u32> {
        let row = bp as u32 & self.registers.mask(Role::BlockProtect) >> 2;
        let (len, from_bottom) = self.protection[row as usize].extent(self.size());
        protection::range(self.size(), len, from_bottom)
    }

    /// The addresses that the BP, TB, SEC and CMP bits among these [registers](Registers) protect.
    /// If they protect nothing, it is the empty range at the top of the array.
    pub fn protected_by(&self, registers: u32) -> Range<u32> {
        protection::protected(self.protection, self.size(), self.registers, registers)
    }

    /// Whether the subsector at this address has a lock of its own.
    pub fn has_subsector_lock(&self, address: u32) -> bool {
        let sector = address / SECTOR_SIZE;
        self.traits.has_subsector_locks && (sector == 0 || sector == self.sectors - 1)
    }

    /// The highest clock for an instruction, at the best supply and register settings: fR for READ,
    /// and fC for most others.
    pub const fn max_clock_hz(&self, instruction: Instruction) -> u32 {
        let (mut hz, mut rest) = (u32::MAX, self.clocks);
        while let [clock, tail @ ..] = rest {
            if matches!(clock.when, When::Always) && clock.binds(instruction) && clock.hz() < hz {
                hz = clock.hz();
            }
            rest = tail;
        }
        hz
    }

    /// The highest clock for an instruction under these conditions, and the datasheet's symbol for
    /// it.
    pub fn clock_limit(&self, instruction: Instruction, now: &Conditions) -> (u32, &'static str) {
        let holds =
            |clock: &&Clock| clock.binds(instruction) && clock.when.holds(self.registers, now);
        let lowest = self.clocks.iter().filter(holds).min_by_key(|clock| clock.megahertz);
        lowest.map_or((u32::MAX, "fC"), |clock| (clock.hz(), clock.symbol))
    }

    /// The highest clock at which every instruction works, whatever the conditions.
    #[doc(hidden)]
    pub fn safe_clock_hz(&self) -> u32 {
        self.clocks.iter().map(Clock::hz).min().unwrap_or(u32::MAX)
    }

    /// How long an instruction keeps the chip busy, if the part has it and it starts a cycle.
    /// `bytes` is the number of data bytes of a program.
    pub fn cycle_ps(&self, instruction: Instruction, bytes: usize, timing: Timing) -> Option<u64> {
        self.time_in(self.cycles, instruction, bytes, timing)
    }

    /// Like [`cycle_ps`](Self::cycle_ps) with VPP applied, if that speeds the instruction up.
    pub fn fast_cycle_ps(
        &self,
        instruction: Instruction,
        bytes: usize,
        timing: Timing,
    ) -> Option<u64> {
        self.time_in(self.fast_cycles, instruction, bytes, timing)
    }

    fn time_in(
        &self,
        table: &[(Instruction, CycleTime)],
        instruction: Instruction,
        bytes: usize,
        timing: Timing,
    ) -> Option<u64> {
        let row = timed_as(self.command(instruction)?.action)?;
        let bytes = bytes.min(PAGE_SIZE as usize) as u32;
        let mut times = table.iter().filter(|(each, time)| *each == row && time.covers(bytes));
        let first = times.next()?.1.ps(bytes, timing);
        // A formula for a few bytes never gives more than the time of a whole page.
        Some(times.fold(first, |least, (_, time)| least.min(time.ps(PAGE_SIZE, timing))))
    }

    /// The value of a limit at 3.3 V and 30 pF, if the part has it.
    pub fn limit_ps(&self, limit: Limit) -> Option<u64> {
        self.limits(&Conditions::USUAL).find(|&(each, _)| each == limit).map(|(_, ps)| ps)
    }

    /// The limits under these conditions, in picoseconds. Where one comes twice, the first holds.
    pub fn limits(
        &self,
        now: &Conditions,
    ) -> impl DoubleEndedIterator<Item = (Limit, u64)> + use<> {
        let (layout, now) = (self.registers, *now);
        let groups = self.limits.iter().filter(move |(when, _)| when.holds(layout, &now));
        groups.flat_map(|(_, group)| *group).map(|&(limit, span)| (limit, span.ps()))
    }

    /// Whether [`limits`](Self::limits) gives other figures at some supplies than at others.
    #[doc(hidden)]
    pub fn limits_depend_on_supply(&self) -> bool {
        self.limits.iter().any(|(when, _)| matches!(when, When::SupplyBelow(_)))
    }

    /// The most current that the chip draws from VCC, in microamperes.
    pub const fn current_ua(&self, activity: Activity) -> u32 {
        (match activity {
            Activity::Standby => self.currents.standby,
            Activity::DeepPowerDown => self.currents.deep_power_down,
            Activity::Selected => self.currents.selected,
            Activity::Cycle(instruction)
                if matches!(instruction.usual().action, Action::Program) =>
            {
                self.currents.program
            }
            Activity::Cycle(_) => self.currents.other_cycle,
            Activity::FastCycle => self.currents.fast_cycle,
        }) as u32
    }

    /// The operating range of VCC, in millivolts.
    pub const fn supply_mv(&self) -> RangeInclusive<u32> {
        self.supply_mv.0..=self.supply_mv.1
    }

    /// The highest VWI, in millivolts. Below it the chip may be held in reset.
    pub const fn write_inhibit_mv(&self) -> u32 {
        self.write_inhibit_mv
    }

    /// The erase cycles that each page is rated for.
    pub const fn endurance(&self) -> u32 {
        self.endurance
    }
}

/// A part equals only itself. Two users' parts may share a name and differ in all else.
impl PartialEq for Part {
    fn eq(&self, other: &Self) -> bool {
        core::ptr::eq(self, other)
    }
}

impl Eq for Part {}

impl fmt::Display for Part {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name)
    }
}

impl fmt::Debug for Part {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Part").field(&self.name).finish()
    }
}

#[cfg(feature = "defmt")]
impl defmt::Format for Part {
    fn format(&self, f: defmt::Formatter<'_>) {
        defmt::write!(f, "{=str}", self.name);
    }
}

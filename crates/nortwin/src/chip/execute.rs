//! What the chip does as S rises.

use super::state::inputs::Host;
use super::state::selection::Selection;
use super::{Chip, Refusal};
use crate::words::counted;
use crate::{Action, Command, Instruction, Io, Level, Mode, Pin, Role, Rule, Space, Topic};

impl Chip {
    /// S rises, perhaps in the hold condition. The clock was certainly as fast as `proven_hz`,
    /// which on sampled pins is less than was measured.
    pub(crate) fn end_transaction(&mut self, proven_hz: u32, held: bool) {
        let was_idle = self.running.is_none();
        if self.selection.is_owed_an_explanation() || self.is_explained_as_s_rises() {
            self.explain_ignoring();
        }
        if self.selection.is_continued && self.selection.clocks() == 0 {
            (self.selection.command, self.selection.bytes) = (None, 0);
        } else if self.selection.bytes == 1 && self.selection.bits == 0 {
            self.prefer_bare_command();
        }
        if proven_hz > self.safe_clock_hz {
            self.check_clock(proven_hz);
        }
        if self.selection.is_watched {
            self.judge_host();
        }
        if self.selection.ignored.is_none() {
            match self.conclude(held) {
                Ok(Some(instruction)) => self.stats.note_executed(instruction),
                Ok(None) => {}
                Err(Refusal(rule, topic, why)) => {
                    self.selection.ignored = Some(rule);
                    self.report(rule, topic, format!("{} was ignored: {why}", self.subject()));
                }
            }
        }
        if self.selection.bytes > 0 {
            self.let_latches_lapse();
        }
        self.inputs.deselected_while_held = held && self.level(Pin::Hold) == Level::Low;
        self.stats.ignored += u64::from(self.selection.ignored.is_some());
        self.close_transaction();
        if was_idle && self.running.is_some() {
            self.announce_cycle();
        }
    }

    /// Counts the transaction, tells the observer of it, and forgets it.
    #[inline(always)]
    pub(super) fn close_transaction(&mut self) {
        let borrowed_pins = self.selection.ignored == Some(Rule::QuadNotEnabled);
        self.inputs.output = Io::RELEASED;
        self.stats.transactions += 1;
        self.meter_selection();
        self.announce_transaction();
        (self.selection, self.host) = (Selection::NONE, Host::default());
        if borrowed_pins {
            self.follow_control_pins();
        }
    }

    /// W25Q128JV §8.2.22: ABh alone is RDP, and with more clocks it is RES.
    #[inline]
    fn prefer_bare_command(&mut self) {
        if self
            .selection
            .command
            .is_some_and(|it| matches!(it.action, Action::Read(Space::Signature)))
            && let Some(bare) = self.part.command(Instruction::Rdp)
        {
            let selection = &mut self.selection;
            (selection.command, selection.header_len) = (Some(bare), 1);
            selection.framing = bare.framing(self.part.registers(), 0);
        }
    }

    /// W25Q128JV §8.2.37 and GD25Q16C §7.5: these enable only the instruction that comes next.
    #[inline]
    fn let_latches_lapse(&mut self) {
        let executed = self.selection.command.filter(|_| self.selection.ignored.is_none());
        self.history.wrote = executed.is_some_and(|command| command.action.writes());
        let action = executed.map(|command| &command.action);
        self.modes.reset_enable = matches!(action, Some(Action::Set(Mode::ResetEnable, true)));
        if self.modes.volatile_write && self.part.traits().volatile_enable_lapses {
            self.modes.volatile_write =
                matches!(action, Some(Action::Set(Mode::VolatileWrite, true)));
        }
    }

    /// Carries out the instruction that was decoded, if any.
    #[inline]
    fn conclude(&mut self, held: bool) -> Result<Option<Instruction>, Refusal> {
        let Some(command) = self.selection.command else {
            return self.check_without_opcode().map(|()| None);
        };
        match command.action {
            Action::Read(space) => self.conclude_read(command, space),
            Action::Nothing => {}
            _ => {
                self.check_framing(command, held)?;
                self.execute(command)?;
            }
        }
        Ok(Some(command.instruction))
    }

    fn check_without_opcode(&self) -> Result<(), Refusal> {
        if self.selection.clocked_while_held {
            let why = format!(
                "HOLD was low, so the chip did not see its clocks. Keep HOLD high.{}",
                self.hint_at_shared_pin(Pin::Hold)
            );
            return Err(Refusal(Rule::Held, Topic::Hold, why));
        }
        match self.selection.bits {
            0 => Ok(()),
            bits => {
                let clocks = counted(bits.into(), "clock");
                let why = format!("S rose after {clocks}, inside the opcode. Send all 8.");
                Err(Refusal(Rule::NotByteAligned, Topic::Instructions, why))
            }
        }
    }

    #[inline]
    fn check_framing(&self, command: &Command, held: bool) -> Result<(), Refusal> {
        let (least, most) = command.action.data_len();
        let data_len = self.selection.bytes.checked_sub(self.selection.header_len());
        let fits = data_len.is_some_and(|len| (least..=most).contains(&len));
        if fits && !held && self.selection.bits == 0 {
            return Ok(());
        }
        Err(self.explain_framing(command, held))
    }

    #[cold]
    fn explain_framing(&self, command: &Command, held: bool) -> Refusal {
        let (bytes, header) = (self.selection.bytes, self.selection.header_len());
        if held {
            let why = "S rose in the hold condition, which resets the chip's logic. Take HOLD \
                       high before S.";
            return Refusal(Rule::Held, Topic::Hold, why.into());
        }
        if self.selection.bits != 0 {
            let why = format!(
                "S rose {} past a byte boundary. Clock whole bytes, and look for stray edges on C.",
                counted(self.selection.stray_clocks().into(), "clock")
            );
            return Refusal(Rule::NotByteAligned, Topic::Instructions, why);
        }
        // ABh with three dummy bytes is RES, with which software probes for other chips.
        let wakes = command.action == Action::Set(Mode::Sleep, false);
        if wakes && !self.power.asleep && bytes >= Instruction::Res.header_len() as u64 {
            let why = format!("with dummy bytes ABh is RES, and the {} has no RES.", self.part);
            return Refusal(Rule::UnknownInstruction, self.own_section(), why);
        }
        let (least, most) = command.action.data_len();
        let takes = match most {
            u64::MAX => format!("at least {}", counted(header + least, "byte")),
            _ if most == least => format!("exactly {}", counted(header + least, "byte")),
            _ => format!("{} to {} bytes", header + least, header + most),
        };
        let off_by = bytes as i64 - (header + least) as i64;
        let fix = match self.hint_at_address_length(off_by) {
            Some(hint) => hint,
            None if off_by < 0 => "Keep S low for the whole instruction.",
            None => "End it there, and give each instruction a chip select of its own.",
        };
        let qe = match command.action {
            Action::WriteRegisters { .. } if off_by > 0 => self.hint_at_quad_enable(),
            _ => String::new(),
        };
        let why = format!("it takes {takes}, and S rose after {bytes}. {fix}{qe}");
        Refusal(Rule::WrongLength, self.own_section(), why)
    }

    /// What to say if a header that is this many bytes too long may have the other address length.
    pub(super) fn hint_at_address_length(&self, off_by: i64) -> Option<&'static str> {
        let has_two_lengths = self.part.registers().mask(Role::FourByte) != 0;
        match (self.selection.framing.address_len, off_by) {
            (4, -1) if self.has(Role::FourByte) => Some(
                "The chip is in 4-byte mode: send four address bytes, or leave the mode with EX4B \
                 (E9h).",
            ),
            (4, -1) => Some("This opcode always takes four address bytes."),
            (3, 1)
                if has_two_lengths && self.selection.command?.address != crate::Address::Three =>
            {
                Some(
                    "The chip is in 3-byte mode: send three address bytes, or enter 4-byte mode \
                     with EN4B (B7h).",
                )
            }
            _ => None,
        }
    }

    fn execute(&mut self, command: &'static Command) -> Result<(), Refusal> {
        let is_volatile =
            self.modes.volatile_write && matches!(command.action, Action::WriteRegisters { .. });
        if command.needs_write_enable && !self.status().wel() && !is_volatile {
            let why = "WEL is 0. Send WREN before every write, program and erase.";
            return Err(Refusal(Rule::WriteNotEnabled, self.own_section(), why.into()));
        }
        match command.action {
            Action::Set(mode, on) => self.set_mode(mode, on),
            Action::WriteRegisters { first, most } => self.write_registers(command, first, most)?,
            Action::WriteExtendedAddress => {
                self.set_extended_address(self.selection.operands as u8);
                self.history.is_top_byte_left_over = false;
            }
            Action::LockOtp => self.lock_otp(command),
            Action::WriteLockRegister => self.write_lock_register(),
            Action::Lock(locked) => self.set_block_locks(locked),
            Action::SetWrap { shift } => {
                let code = self.selection.operands;
                self.modes.wrap_len = if code & 0x10 == 0 { 8 << (code >> shift & 3) } else { 0 };
            }
            Action::Suspend => self.suspend()?,
            Action::Resume => self.resume()?,
            Action::Reset => self.reset_by_command()?,
            _ => self.change_cells(command)?,
        }
        Ok(())
    }

    fn set_mode(&mut self, mode: Mode, on: bool) {
        match mode {
            Mode::WriteEnable => {
                self.set(Role::WriteEnabled, on);
                // W25Q80DV §8.5.2 and MX25L1605D (13): WRDI ends both of these.
                self.modes.volatile_write = false;
                self.set(Role::WordProgram, false);
            }
            Mode::VolatileWrite => self.modes.volatile_write = on,
            Mode::Sleep if on => self.fall_asleep(),
            Mode::Sleep => self.wake(false),
            Mode::FourByte => self.set(Role::FourByte, on),
            Mode::Otp => self.modes.otp = on,
            Mode::HighPerformance => self.set(Role::HighPerformance, on),
            Mode::ReadyOnQ => self.modes.ready_on_q = on,
            // `let_latches_lapse` keeps the reset enable.
            _ => {}
        }
    }
}

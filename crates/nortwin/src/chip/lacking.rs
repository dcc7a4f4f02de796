//! An opcode that the part lacks: how much it matters, and what to send in its place.

use super::Chip;
use crate::{Action, Command, Instruction, Mode, PAGE_SIZE, Rule, Severity, Space, Topic};

/// An opcode and three address bytes.
const LEAST_READ_HEADER: u64 = 4;

impl Chip {
    pub(super) fn explain_lacking(&mut self) {
        let (part, opcode) = (self.part, self.selection.opcode);
        let meant = Action::meant_by(opcode).filter(|&action| action != Action::Nothing);
        let is_it =
            |other: &&Instruction| other.opcode() == opcode && Some(other.usual().action) == meant;
        let lack = match Instruction::ALL.iter().find(is_it) {
            Some(other) if part.supports(*other) => {
                format!("it is {other} on other parts, but the {part} has another opcode for that.")
            }
            Some(other) => format!("it is {other} on other parts, but the {part} has no {other}."),
            None => format!("the {part} has no such instruction."),
        };
        let wants_volatile_write =
            self.modes.volatile_write || self.history.lacking_mode == Some(Mode::VolatileWrite);
        let is_enabled = |action| {
            self.status().wel()
                || wants_volatile_write && matches!(action, Action::WriteRegisters { .. })
        };
        let (severity, advice) = match meant.filter(|_| !self.history.is_part_in_doubt) {
            Some(Action::Set(mode @ (Mode::FourByte | Mode::Otp | Mode::VolatileWrite), on)) => {
                self.history.lacking_mode = on.then_some(mode);
                (Severity::Note, String::new())
            }
            Some(action) if action.writes() && is_enabled(action) => {
                // Nothing is lost by failing to unlock what has no locks.
                let is_harmless = action == Action::Lock(false);
                let severity = if is_harmless { Severity::Warning } else { Severity::Error };
                (severity, format!(" {}", self.substitute_for(action)))
            }
            // No software probes with these, so the host takes what it reads for its data.
            Some(Action::Read(Space::Array)) if self.selection.bytes > LEAST_READ_HEADER => {
                let advice =
                    " The host gets only the idle level of the lines. Use FAST_READ (0Bh).";
                (Severity::Error, advice.into())
            }
            // Programmers also read an ID with the opcode of the third register, again and again.
            Some(Action::Read(Space::Register(_)))
                if opcode != Instruction::Rdsr3.opcode()
                    && self.history.lacking_poll.replace(opcode) == Some(opcode) =>
            {
                let advice = " The host keeps reading it, and gets only the idle level of Q. Poll \
                              RDSR (05h) instead.";
                (Severity::Warning, advice.into())
            }
            _ => (Severity::Note, String::new()),
        };
        let message = format!("{} was ignored: {lack}{advice}", self.subject());
        self.report_as(Rule::UnknownInstruction, severity, Topic::Instructions, message);
    }

    /// A program or an erase is about to start, after the host asked for a mode that the part lacks.
    #[cold]
    pub(super) fn explain_lacking_mode(&mut self, mode: Mode) {
        let (subject, part) = (self.subject(), self.part);
        match mode {
            // The host may have seen that the mode did not start, and gone on with three bytes.
            Mode::FourByte => {
                let message = format!(
                    "{subject} came after EN4B (B7h), and the {part} has no 4-byte mode. It took a \
                     fourth address byte, if there was one, for data. Send three."
                );
                self.report_as(Rule::AddressLength, Severity::Warning, self.own_section(), message);
            }
            Mode::Otp => {
                let advice = match part.command(Instruction::Ppsec) {
                    Some(row) => format!("Use {} ({:02X}h).", row.instruction, row.opcode),
                    None => "It has no OTP area.".into(),
                };
                let message = format!(
                    "{subject} went to the array: the {part} has no ENSO (B1h), which came before \
                     it. {advice}"
                );
                let topic = Topic::Instructions;
                self.report_as(Rule::UnknownInstruction, Severity::Error, topic, message);
            }
            _ => self.history.lacking_mode = None,
        }
    }

    /// How to get a write done that the part has no such opcode for.
    fn substitute_for(&self, wanted: Action) -> String {
        let named = |row: &Command| format!("{} ({:02X}h)", row.instruction, row.opcode);
        let first = |is_it: fn(Action) -> bool| self.part.commands().find(|row| is_it(row.action));
        let use_it = |row: Option<&Command>, otherwise: &str| match row {
            Some(row) => format!("Use {}.", named(row)),
            None => otherwise.into(),
        };
        let write_status = first(|action| matches!(action, Action::WriteRegisters { .. }));
        match wanted {
            Action::Erase(pages) => {
                let size_of = |row: &'static Command| match row.action {
                    Action::Erase(own) => Some((row, u32::from(own) * PAGE_SIZE)),
                    _ => None,
                };
                // One that erases no more than was meant is the safe choice.
                let wanted = u32::from(pages) * PAGE_SIZE;
                let misfit = |&(_, size): &(_, u32)| (size > wanted, size.abs_diff(wanted));
                match self.part.commands().filter_map(size_of).min_by_key(misfit) {
                    Some((row, size)) if size < 1024 => {
                        format!(
                            "Nothing was erased. Use {}, which erases {size} bytes.",
                            named(row)
                        )
                    }
                    Some((row, size)) => {
                        format!(
                            "Nothing was erased. Use {}, which erases {} KiB.",
                            named(row),
                            size / 1024
                        )
                    }
                    None => "Nothing was erased.".into(),
                }
            }
            Action::EraseChip => {
                format!("Nothing was erased. {}", use_it(first(|it| it == Action::EraseChip), ""))
            }
            Action::Program | Action::ProgramWord | Action::Rewrite => {
                let program = use_it(first(|it| it == Action::Program), "");
                let erase = if wanted == Action::Rewrite { " Erase first if need be." } else { "" };
                format!("Nothing was written. {program}{erase}")
            }
            Action::WriteRegisters { .. } => {
                let how = use_it(write_status, "It has no register that can be written.");
                format!("{how}{}", self.hint_at_quad_enable())
            }
            Action::WriteLockRegister | Action::Lock(_) => {
                let lock = first(|it| matches!(it, Action::WriteLockRegister | Action::Lock(_)));
                use_it(lock, "Use WRSR (01h) and the BP bits.")
            }
            Action::WriteExtendedAddress => "Its addresses have three bytes, and no more.".into(),
            _ if self.part.supports(Instruction::Enso) => {
                "Use ENSO (B1h) and then PP (02h); its OTP area cannot be erased.".into()
            }
            Action::LockOtp if self.part.otp().is_some() => {
                "Use WRSR (01h) and the LB bits.".into()
            }
            _ => "It has no OTP area.".into(),
        }
    }
}

//! Why the chip does not listen or does not decode, and what to tell the user.

use super::Chip;
use super::state::selection::Phase;
use crate::{
    Action, Command, Instruction, Io, Limit, Mode, Role, Rule, Space, States, Time, Topic,
};

impl Chip {
    /// What stops the chip from seeing a transaction that starts now.
    #[inline]
    pub(super) fn reason_not_to_listen(&self) -> Option<Rule> {
        let power = &self.power;
        // M25PE80 §7, §2.5, Table 24 and §6.17; M25P64 §4.8.
        Some(match () {
            () if !self.is_powered() => Rule::PoweredOff,
            () if self.inputs.in_reset_since.is_some() => Rule::InReset,
            () if self.now < power.selectable_at => Rule::PowerUpDelay,
            () if self.now < power.recovered_at => Rule::ResetRecovery,
            () if self.now < power.awake_at => Rule::WakeDelay,
            () if self.inputs.deselected_while_held => Rule::Held,
            () => return None,
        })
    }

    /// The states that the chip is in.
    #[inline]
    pub(crate) fn states(&self) -> States {
        let when = |is: bool, state| if is { state } else { States::IDLE };
        let running = self.running.as_ref().map_or(States::IDLE, |job| match job.pauses_at {
            None => States::BUSY,
            Some(_) => States::SUSPENDING,
        });
        let suspended =
            self.suspended.as_ref().map_or(States::IDLE, |it| match it.job.action.erases() {
                true => States::ERASE_SUSPENDED,
                false => States::PROGRAM_SUSPENDED,
            });
        (running.and(suspended))
            .and(when(self.power.asleep, States::ASLEEP))
            .and(when(self.modes.otp, States::OTP))
            .and(when(self.has(Role::WordProgram), States::WORD_PROGRAM))
    }

    /// What stops the chip from acting on the opcode that has just come in.
    #[inline]
    pub(super) fn reason_not_to_decode(&self) -> Option<Rule> {
        let Some(command) = self.selection.command else {
            return Some(Rule::UnknownInstruction);
        };
        let deaf = self.states().without(command.heard);
        let is_ordinary =
            !command.needs_quad_enable && !matches!(command.action, Action::NotModelled);
        if is_ordinary
            && deaf == States::IDLE
            && !self.power.asleep
            && self.now >= self.power.writable_at
        {
            return None;
        }
        self.reason_to_ignore(command, deaf)
    }

    /// `deaf` is the states that the chip is in, and in which it does not hear the command.
    #[inline(never)]
    fn reason_to_ignore(&self, command: &Command, deaf: States) -> Option<Rule> {
        let is = |state| deaf.contains(state);
        let writes =
            || command.action.writes() || command.action == Action::Set(Mode::WriteEnable, true);
        // M25PE80 §6.16, §6 and §7.
        Some(match () {
            () if is(States::ASLEEP) => Rule::Asleep,
            () if self.power.asleep && self.is_too_soon_to_wake(command) => Rule::SleepDelay,
            () if is(States::BUSY) || is(States::SUSPENDING) => Rule::Busy,
            () if is(States::OTP) || is(States::WORD_PROGRAM) => Rule::WrongMode,
            () if deaf != States::IDLE => Rule::Suspended,
            () if command.needs_quad_enable && !self.has(Role::QuadEnable) => Rule::QuadNotEnabled,
            () if self.now < self.power.writable_at && writes() => Rule::PowerUpDelay,
            () if command.action == Action::NotModelled => Rule::NotModelled,
            () => return None,
        })
    }

    fn is_too_soon_to_wake(&self, command: &Command) -> bool {
        self.now < self.power.asleep_at && command.action != Action::Nothing
    }

    /// Power loss, power-up or RESET makes the chip forget the transaction under way.
    pub(super) fn abandon_transaction(&mut self, rule: Rule) {
        let selection = &mut self.selection;
        if selection.phase == Phase::Deselected {
            return;
        }
        if !matches!(selection.phase, Phase::Opcode | Phase::Header) {
            selection.phase = Phase::Counting;
        }
        selection.driving = 0;
        selection.ignored = Some(rule);
        selection.abandoned_after = Some(selection.clocks());
        selection.clocked_while_held = false;
        self.inputs.output = Io::RELEASED;
        self.wire.set_roles(self.selection.roles());
    }

    /// Whether the finding for an ignored instruction depends on what follows its opcode.
    #[inline]
    pub(super) fn is_explained_as_s_rises(&self) -> bool {
        match self.selection.ignored {
            Some(Rule::UnknownInstruction) => {
                Action::meant_by(self.selection.opcode) == Some(Action::Read(Space::Array))
            }
            ignored => ignored == Some(Rule::OtpAddress),
        }
    }

    #[cold]
    pub(super) fn explain_ignoring(&mut self) {
        let Some(rule) = self.selection.ignored else { return };
        self.selection.abandoned_after = None;
        let subject = self.subject();
        if let Some((topic, early_by, why)) = self.explain_wait(rule) {
            let measure =
                ((&subject, topic == Topic::Power && self.is_within_vsl()), early_by.as_ps());
            let message = format!("{subject} was ignored: {why}");
            return self.report_measured(rule, topic, measure, message);
        }
        match rule {
            Rule::UnknownInstruction => self.explain_lacking(),
            Rule::NotModelled => {
                let message = format!(
                    "The {} has {subject}, and nortwin does not model it. A real chip would act on \
                     it, so this run does not show what one would do from here on.",
                    self.part
                );
                self.report(rule, self.own_section(), message);
            }
            _ => {
                let (topic, why) = self.explanation(rule);
                self.report(rule, topic, format!("{subject} was ignored: {why}"));
            }
        }
        if rule == Rule::QuadNotEnabled {
            self.follow_control_pins();
        }
    }

    fn is_within_vsl(&self) -> bool {
        self.selection.start < self.power.selectable_at
    }

    /// For a wait that the host cut short: its section, how early the host was, and the words.
    fn explain_wait(&self, rule: Rule) -> Option<(Topic, Time, String)> {
        let (power, start) = (&self.power, self.selection.start);
        let wait =
            |limit: Time, over_at: Time, at: Time| (over_at - at, limit - (over_at - at), limit);
        Some(match rule {
            Rule::PowerUpDelay if self.is_within_vsl() => {
                let (early, waited, limit) =
                    wait(self.limit(Limit::Vsl), power.selectable_at, start);
                let why = format!("S fell {waited} after power-up. Wait tVSL, {limit}, first.");
                (Topic::Power, early, why)
            }
            Rule::PowerUpDelay => {
                let (early, waited, limit) =
                    wait(self.limit(Limit::Puw), power.writable_at, self.now);
                let why = format!(
                    "it came {waited} after power-up. Wait tPUW, {limit}, before the first write."
                );
                (Topic::Power, early, why)
            }
            Rule::ResetRecovery => {
                let (early, waited, limit) = wait(power.recovery, power.recovered_at, start);
                let why = match self.part.limit_ps(Limit::Rst) {
                    Some(_) => format!("S fell {waited} after a reset. Wait tRST, here {limit}."),
                    None => format!("S fell {waited} after RESET rose. Wait tRHSL, here {limit}."),
                };
                (Topic::Reset, early, why)
            }
            Rule::WakeDelay => {
                let (early, waited, limit) = wait(power.waking, power.awake_at, start);
                let symbol = if self.part.supports(Instruction::Res) { "tRES" } else { "tRDP" };
                let why = format!("S fell {waited} after RDP. Keep it high for {symbol}, {limit}.");
                (Topic::Instruction(Instruction::Rdp), early, why)
            }
            Rule::SleepDelay => {
                let (early, waited, limit) = wait(self.limit(Limit::Dp), power.asleep_at, self.now);
                let why = format!(
                    "it came {waited} after DP, as the chip was falling asleep. Wait tDP, {limit}."
                );
                (Topic::Instruction(Instruction::Dp), early, why)
            }
            _ => return None,
        })
    }

    fn explanation(&self, rule: Rule) -> (Topic, String) {
        let own_section = self.own_section();
        match rule {
            Rule::PoweredOff => (Topic::Power, "the chip had no power. Power it up first.".into()),
            Rule::NoSelectEdge => (
                Topic::Signals,
                "S has been low since power-up, and the chip needs to see it fall. Take S high \
                 first, or pull it up."
                    .into(),
            ),
            Rule::InReset if self.inputs.is_reset_by_io3 => (
                Topic::Reset,
                "IO3 was low, and HOLD/RST has made it RESET. Take S high, then IO3 high, and \
                 start again."
                    .into(),
            ),
            Rule::InReset => (
                Topic::Reset,
                "RESET was low. Take S high, then RESET high, and start again.".into(),
            ),
            Rule::Asleep => {
                let wake = self.limit(Limit::Rdp);
                let why = format!("the chip is in deep power-down. Send RDP and wait {wake}.");
                (Topic::Instruction(Instruction::Dp), why)
            }
            Rule::Held => (
                Topic::Hold,
                "HOLD has stayed low since S rose in the hold condition. Take HOLD high, and then \
                 S low."
                    .into(),
            ),
            Rule::Suspended => (Topic::Instruction(Instruction::Suspend), self.explain_suspended()),
            Rule::WrongMode if self.modes.otp => (
                Topic::Instruction(Instruction::Enso),
                "the chip is in secured OTP mode. Leave it with EXSO (C1h) first.".into(),
            ),
            Rule::WrongMode => (
                Topic::Instruction(Instruction::Cp),
                "the chip is in a run of CP. End it with WRDI first.".into(),
            ),
            Rule::QuadNotEnabled => {
                let how = self.hint_at_quad_enable();
                (own_section, format!("QE is 0, so IO2 and IO3 are still W and HOLD.{how}"))
            }
            Rule::OtpAddress => (own_section, self.explain_otp_address()),
            _ => (own_section, self.explain_busy()),
        }
    }

    /// The message leaves out the time still to go, so that a loop's repeats are one finding.
    pub(super) fn explain_busy(&self) -> String {
        let cycle = self.running_cycle().map_or("cycle".into(), ToString::to_string);
        let busy = self.name_of(Role::Busy);
        format!("the chip is still busy with the {cycle}. Poll RDSR until {busy} is 0 first.")
    }

    fn explain_otp_address(&self) -> String {
        let Some(otp) = self.part.otp() else { return "the part has no OTP area.".into() };
        let starts =
            (0..otp.units).map(|unit| format!("0x{:06X}", otp.first_address + unit * otp.stride));
        format!(
            "no security register is there. They are {} bytes each, at {}.",
            otp.unit_size,
            starts.collect::<Vec<_>>().join(", ")
        )
    }
}

//! What the capture monitor needs in order to play a real chip's transactions to this one: to tell
//! it what the capture shows, and to ask what it made of them.

use std::ops::Range;

use super::Chip;
use super::state::locks::Locks;
use super::state::modes::Modes;
use super::state::selection::{Phase, Selection};
use crate::cells::array::{Array, PAGE};
use crate::rule::RuleSet;
use crate::wire::Roles;
use crate::{Action, Command, Cycle, Framing, Instruction, Io, Lanes, Role, Rule, Time};

/// What the chip has made of the transaction under way.
#[derive(Clone, Copy)]
pub(crate) struct Taken {
    pub(crate) command: Option<&'static Command>,
    pub(crate) framing: Framing,
    pub(crate) ignored: Option<Rule>,
    /// Where the data starts among the bytes on the wire.
    pub(crate) header_len: usize,
    pub(crate) data_len: u64,
    pub(crate) address: Option<u32>,
    pub(crate) mode: Option<u8>,
    /// The first cell that it reads or writes, and the address bits that count on from it.
    pub(crate) cell: u32,
    pub(crate) window: u32,
}

/// What a cycle does.
pub(crate) struct Work {
    pub(crate) cycle: Cycle,
    pub(crate) action: Action,
    /// The whole pages that it changes, of the array or of the OTP area after it.
    pub(crate) cells: Range<u32>,
}

/// Playing a transaction.
impl Chip {
    /// The first levels of a capture are no edges.
    pub(crate) fn rest_at(&mut self, c_is_high: bool, io: Io) {
        self.wire.rest_c(c_is_high);
        let lines = self.inputs.data_lines;
        self.wire.rest_data(Io::new(
            io.driven() & lines | self.wire.driven() & !lines,
            io.high() & lines | self.wire.lines() & !lines,
        ));
    }

    /// The transaction under way may have no opcode, so its bytes are only counted.
    pub(crate) fn lose_step(&mut self) {
        let Selection { start, timed, .. } = self.selection;
        self.selection = Selection { phase: Phase::Counting, start, timed, ..Selection::NONE };
        self.wire.set_roles(self.selection.roles());
    }

    /// The lanes of the byte that is on the wire, and what the chip does with the lines in it.
    #[inline]
    pub(crate) fn lanes_in_use(&self) -> (Lanes, Roles) {
        (self.selection.lanes, self.selection.roles())
    }

    #[inline]
    pub(crate) fn is_held(&self) -> bool {
        self.wire.is_held()
    }

    /// A clock of a capture that has no edges.
    pub(crate) fn accept_clock(&mut self, lines: u8) {
        self.latch(lines);
    }

    pub(crate) fn taken(&self) -> Taken {
        let it = &self.selection;
        Taken {
            command: it.command,
            framing: it.framing,
            ignored: it.ignored,
            header_len: usize::from(it.header_len).saturating_sub(it.is_continued.into()),
            data_len: it.data_len(),
            address: it.whole_address(),
            mode: (it.framing.has_mode && it.bytes > it.address_end()).then_some(it.mode),
            cell: it.cell,
            window: it.window,
        }
    }

    /// The least that the clock of the transaction under way can have been, going by its edges.
    pub(crate) fn proven_clock_hz(&self) -> u32 {
        self.wire.clock_hz().1
    }

    /// The real chip ignored the transaction under way, unless this one already has a reason to.
    pub(crate) fn ignore_as(&mut self, rule: Rule) {
        self.selection.ignored.get_or_insert(rule);
    }

    /// Gives the observer the real chip's bytes, and what else the capture shows of the transaction.
    pub(crate) fn show_as_captured(&mut self, miso: &[u8], is_partial: bool) {
        self.watchers.replace_miso(miso);
        self.selection.partial = is_partial;
    }

    /// The capture lacks some of the transaction's lanes.
    pub(crate) fn show_as_unseen(&mut self) {
        self.selection.is_address_unseen = self.selection.framing.header_lanes != Lanes::One;
        self.note_effect("data not known: lanes are missing");
    }

    pub(crate) fn note_effect(&mut self, effect: &str) {
        self.watchers.note_effect(|| effect.into());
    }

    /// A capture of bytes gives the rate, and may have more clocks than bytes were kept for.
    pub(crate) fn set_clocks(&mut self, clocks: u64, hz: u32) {
        let selection = &mut self.selection;
        selection.clock_hz = hz;
        if selection.framing.is_plain() {
            selection.bytes = clocks / 8;
        }
    }

    /// S rises with no clock edges to judge, or on a transaction that is not to be judged at all.
    /// `proven_hz` is given if it is to be judged and executed.
    pub(crate) fn end_replay(&mut self, is_timed: bool, proven_hz: Option<u32>) {
        self.selection.clock_hz = self.selection.clock_hz.max(self.wire.clock_hz().0);
        match is_timed {
            true => self.wire.set_selected(self.now, false),
            false => self.wire.select_untimed(false),
        }
        self.report_violations();
        match proven_hz {
            Some(hz) => self.end_transaction(hz, false),
            None => self.close_transaction(),
        }
        self.wire.set_roles(self.selection.roles());
    }

    /// Goes back to an earlier moment of the transaction under way, so that what its answer shows
    /// gets the right time. [`advance_to`](Self::advance_to) comes back.
    pub(crate) fn go_back_to(&mut self, time: Time) {
        self.now = time.max(self.stats.metered_until).min(self.now);
    }

    pub(crate) fn set_resolution(&mut self, sample_period: Time) {
        self.wire.set_resolution(sample_period);
    }

    pub(crate) fn count_of(&self, instruction: Instruction) -> u64 {
        self.stats.count(instruction)
    }

    /// The rules that are allowed, for [`set_allowed`](Self::set_allowed) to bring back.
    pub(crate) fn allowed(&self) -> RuleSet {
        self.allowed
    }

    pub(crate) fn set_allowed(&mut self, allowed: RuleSet) {
        self.allowed = allowed;
    }

    /// Swaps the observer with that of another chip.
    pub(crate) fn swap_watchers(&mut self, other: &mut Self) {
        std::mem::swap(&mut self.watchers, &mut other.watchers);
    }
}

/// Cycles, which end when the real chip's do.
impl Chip {
    /// Keeps the running cycle from ending when it is due.
    pub(crate) fn hold_cycle(&mut self) {
        self.running.iter_mut().for_each(|job| job.is_open_ended = true);
        self.set_alarm();
    }

    pub(crate) fn running_work(&self) -> Option<Work> {
        let job = self.running.as_ref()?;
        Some(Work { cycle: job.cycle.clone(), action: job.action, cells: job.cells.clone() })
    }

    /// Whether the running cycle writes registers.
    pub(crate) fn is_writing_registers(&self) -> bool {
        self.running.as_ref().is_some_and(|job| job.cells.is_empty())
    }

    /// Has the suspended cycle run again, as one that had ended before it could pause.
    pub(crate) fn recall_cycle(&mut self) {
        self.unpause_cycle();
    }

    /// The data of the program that is running.
    pub(crate) fn page_buffer(&self) -> &[u8; PAGE] {
        &self.buffer
    }
}

/// Setting the state that the capture shows, or that gives the host the benefit of the doubt.
impl Chip {
    /// Takes the waits after power-up, reset and waking to be over if they would be by this time.
    pub(crate) fn end_waits_by(&mut self, time: Time) {
        let power = &mut self.power;
        for end in [
            &mut power.awake_at,
            &mut power.recovered_at,
            &mut power.selectable_at,
            &mut power.writable_at,
        ] {
            if time >= *end {
                *end = Time::ZERO;
            }
        }
    }

    /// Likewise the time that the chip takes to fall asleep.
    pub(crate) fn end_falling_asleep_by(&mut self, time: Time) {
        if time >= self.power.asleep_at {
            self.power.asleep_at = Time::ZERO;
        }
    }

    pub(crate) fn assume_awake(&mut self) {
        self.power.asleep = false;
    }

    /// Whether any register bit with this role is set.
    pub(crate) fn is_set(&self, role: Role) -> bool {
        self.has(role)
    }

    pub(crate) fn assume(&mut self, role: Role, is_set: bool) {
        self.assume_registers(
            self.part.registers().mask(role),
            if is_set { u32::MAX } else { 0 },
            0,
        );
    }

    /// Sets the register bits of `mask`. Those that are in `stored` too will outlast a reset.
    pub(crate) fn assume_registers(&mut self, mask: u32, value: u32, stored: u32) {
        let old = self.registers.live();
        let new = old & !mask | value & mask;
        if mask & stored != 0 {
            self.registers.store(self.part.registers(), mask & stored, value);
        }
        self.registers.set(!new, false);
        self.registers.set(new, true);
        let layout = self.part.registers();
        if (old ^ new) & (layout.mask(Role::QuadEnable) | layout.mask(Role::HoldIsReset)) != 0 {
            self.follow_control_pins();
        }
    }

    /// Whether the real chip may have instructions that this part lacks.
    pub(crate) fn doubt_part(&mut self, is_in_doubt: bool) {
        self.history.is_part_in_doubt = is_in_doubt;
    }

    pub(crate) fn modes(&self) -> &Modes {
        &self.modes
    }

    pub(crate) fn modes_mut(&mut self) -> &mut Modes {
        &mut self.modes
    }

    pub(crate) fn locks(&self) -> &Locks {
        &self.locks
    }

    pub(crate) fn locks_mut(&mut self) -> &mut Locks {
        &mut self.locks
    }

    pub(crate) fn cells(&self) -> &Array {
        &self.array
    }

    pub(crate) fn cells_mut(&mut self) -> &mut Array {
        &mut self.array
    }
}

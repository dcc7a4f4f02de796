//! What the capture monitor needs in order to play a real chip's transactions to this one: to tell
//! it what the capture shows, and to ask what it made of them.

use super::Chip;
use super::state::locks::Locks;
use super::state::selection::Phase;
use crate::cells::array::{Array, PAGE};
use crate::rule::RuleSet;
use crate::{Role, Rule, Time};

/// What a capture shows of a transaction, apart from its bytes.
pub(crate) struct Seen {
    /// Whether the edges of S have times, so that the AC limits of the control pins apply.
    pub(crate) timed: bool,
    /// Whether the capture starts or ends inside it.
    pub(crate) partial: bool,
    pub(crate) clock_hz: u32,
    pub(crate) clocked_while_held: bool,
    /// Whether its first byte is certainly an opcode, or it certainly has none.
    pub(crate) is_in_step: bool,
}

/// Playing a transaction.
impl Chip {
    pub(crate) fn begin_replay(&mut self, seen: Seen) {
        self.begin_transaction();
        let selection = &mut self.selection;
        (selection.timed, selection.partial) = (seen.timed, seen.partial);
        (selection.clock_hz, selection.clocked_while_held) =
            (seen.clock_hz, seen.clocked_while_held);
        if !seen.is_in_step {
            (selection.phase, selection.ignored) = (Phase::Counting, None);
        }
    }

    /// The real chip ignored the transaction under way, unless this one already has a reason to.
    pub(crate) fn ignore_as(&mut self, rule: Rule) {
        self.selection.ignored.get_or_insert(rule);
    }

    pub(crate) fn is_ignoring(&self) -> bool {
        self.selection.ignored.is_some()
    }

    /// The transaction had this many clocks on one lane, though not all its bytes were played.
    pub(crate) fn set_clocks(&mut self, clocks: u64) {
        let selection = &mut self.selection;
        if selection.framing.is_plain() {
            (selection.bytes, selection.bits) = (clocks / 8, (clocks % 8) as u8);
        }
    }

    /// The first cell that the transaction under way reads or writes.
    pub(crate) fn addressed_cell(&self) -> u32 {
        self.selection.cell
    }

    /// Tells the observer of the transaction under way, and neither judges nor executes it.
    pub(crate) fn drop_transaction(&mut self) {
        self.close_transaction();
    }

    /// S rose at this time, which the limits of the control pins count from.
    pub(crate) fn note_deselect(&mut self, time: Time) {
        self.wire.set_selected(time, false);
    }

    pub(crate) fn set_resolution(&mut self, sample_period: Time) {
        self.wire.set_resolution(sample_period);
    }

    pub(crate) fn count_of(&self, instruction: crate::Instruction) -> u64 {
        self.stats.count(instruction)
    }

    /// The rules that are allowed, for [`set_allowed`](Self::set_allowed) to bring back.
    pub(crate) fn allowed(&self) -> RuleSet {
        self.allowed
    }

    pub(crate) fn set_allowed(&mut self, allowed: RuleSet) {
        self.allowed = allowed;
    }

    /// Keeps the running cycle from ending when it is due.
    pub(crate) fn hold_cycle(&mut self) {
        self.running.iter_mut().for_each(|job| job.is_open_ended = true);
        self.set_alarm();
    }

    /// Swaps the observer with that of another chip.
    pub(crate) fn swap_watchers(&mut self, other: &mut Self) {
        std::mem::swap(&mut self.watchers, &mut other.watchers);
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

    pub(crate) fn assume(&mut self, role: Role, is_set: bool) {
        self.set(role, is_set);
        self.follow_control_pins();
    }

    /// Whether the real chip may have instructions that this part lacks.
    pub(crate) fn doubt_part(&mut self, is_in_doubt: bool) {
        self.history.is_part_in_doubt = is_in_doubt;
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

    /// The data of the program that is running.
    pub(crate) fn page_buffer(&self) -> &[u8; PAGE] {
        &self.buffer
    }
}

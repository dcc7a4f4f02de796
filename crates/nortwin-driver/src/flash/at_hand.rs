//! What reads and programs need of the part, worked out once. Storage code makes many short calls,
//! and a search of the tables for each would cost as much as the call itself.

use nortwin_parts::Instruction::{self, FastRead, Pp};
use nortwin_parts::Role::{self, BlockLocks, BlockProtect, Bottom, Complement, SmallSectors};

use crate::form::Form;
use crate::schedule::Schedule;
use crate::{Error, Model};

#[derive(Debug)]
pub(super) struct AtHand {
    pub(super) fast_read: Form,
    /// PP's form, unless it needs a change of mode.
    pub(super) program: Option<Form>,
    /// The register bits that say what is protected. While all are 0, nothing is.
    pub(super) range_bits: u32,
    pub(super) has_fail_flags: bool,
    /// The schedules of the latest two lengths of PP, since a header and a value often take turns.
    programs: [(usize, Schedule); 2],
}

impl AtHand {
    pub(super) fn of<E>(model: &Model) -> Result<Self, Error<E>> {
        Ok(Self {
            fast_read: model.form(FastRead)?,
            program: model.form::<E>(Pp).ok().filter(|form| form.switch.is_none()),
            range_bits: model.mask(&[BlockProtect, Bottom, SmallSectors, Complement, BlockLocks]),
            has_fail_flags: model.mask(&[Role::EraseFailed, Role::ProgramFailed]) != 0,
            programs: [(usize::MAX, Schedule::for_any_cycle(0)); 2],
        })
    }

    #[inline]
    pub(super) fn schedule(&mut self, model: &Model, cycle: Instruction, bytes: usize) -> Schedule {
        let is_program = cycle == Pp;
        if let Some(&(_, known)) = self.programs.iter().find(|(len, _)| is_program && *len == bytes)
        {
            return known;
        }
        let schedule = Schedule::for_cycle(model, cycle, bytes);
        if is_program {
            let [latest, _] = self.programs;
            self.programs = [(bytes, schedule), latest];
        }
        schedule
    }
}

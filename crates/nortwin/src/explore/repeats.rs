//! Tells the cuts that leave a chip which has been checked already.
//!
//! Chips are compared byte for byte, which is quick since forks share what they have not changed.
//! Equal ones come close together, in one cycle or on both sides of its start, so few are kept.

use std::collections::VecDeque;
use std::sync::Arc;

use super::point::{Moment, harshness};
use super::site::Site;
use crate::{Chip, SECTOR_SIZE};

const MOST_KEPT: usize = 64;

pub(super) enum Seen<T> {
    /// It has not been seen. This is the torn chip, if it had to be made.
    Never(Option<Arc<Chip>>),
    /// With the note of the cut that first left it.
    Before(T),
}

struct Known<T> {
    chip: Arc<Chip>,
    harshness: usize,
    note: T,
}

/// The one that was met last comes first.
pub(super) struct Repeats<T>(VecDeque<Known<T>>);

impl<T: Clone> Repeats<T> {
    pub(super) fn new() -> Self {
        Self(VecDeque::new())
    }

    pub(super) fn look_up(&mut self, site: &Site, note: &T) -> Seen<T> {
        if site.point.moment == Moment::Before {
            self.0.truncate(1);
        }
        // Dozens of torn chip erases would fill the memory, and no two are alike.
        let is_large = site.cycle().is_some_and(|cycle| cycle.range.len() > SECTOR_SIZE as usize);
        if is_large && site.is_torn() {
            return Seen::Never(None);
        }
        let (chip, harshness) = (Arc::new(site.tear()), harshness(site.point.tearing));
        // Unstable bits read differently under each cut's seed.
        if chip.has_unstable_bits() {
            return Seen::Never(Some(chip));
        }
        // After a failure the harsher cuts may go unchecked, so they vouch for no milder one.
        let is_same =
            |known: &Known<T>| known.harshness <= harshness && known.chip.keeps_the_same_as(&chip);
        let (known, seen) = match self.0.iter().position(is_same).and_then(|at| self.0.remove(at)) {
            Some(known) => {
                let seen = Seen::Before(known.note.clone());
                (known, seen)
            }
            None => {
                let seen = Seen::Never(Some(chip.clone()));
                (Known { chip, harshness, note: note.clone() }, seen)
            }
        };
        self.0.truncate(MOST_KEPT - 1);
        self.0.push_front(known);
        seen
    }
}

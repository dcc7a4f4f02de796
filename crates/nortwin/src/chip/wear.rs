//! Erase counts, and the finding when one passes the rating.

use std::ops::Range;

use super::Chip;
use crate::cells::array::PAGE;
use crate::{Error, Instruction, Lifetime, Rule, Topic};

impl Chip {
    /// How often the page at this address has been erased, by PW too.
    pub fn erase_count(&self, address: u32) -> Result<u32, Error> {
        self.check_range(address, 1)?;
        Ok(self.array.erase_count(address))
    }

    /// Ages the page at this address.
    pub fn set_erase_count(&mut self, address: u32, count: u32) -> Result<(), Error> {
        self.check_range(address, 1)?;
        self.array.set_erase_count(address, count);
        Ok(())
    }

    /// Projects what has happened since `earlier`, a fork of this chip, up to the rated endurance.
    /// It is `None` if nothing was erased, or if `earlier` is another part.
    ///
    /// ```
    /// use nortwin::{Chip, M25PE80, Time};
    ///
    /// let mut chip = Chip::new(&M25PE80);
    /// let earlier = chip.fork();
    /// chip.spi(&[0x06], 0);
    /// chip.spi(&[0x0A, 0x00, 0x01, 0x00, 42], 0); // one PW a minute
    /// chip.advance_to(Time::from_secs(60));
    ///
    /// let lifetime = chip.lifetime_since(&earlier).unwrap();
    /// assert_eq!((lifetime.page, lifetime.runs), (0x100, 99_999));
    /// assert_eq!(lifetime.time, Time::from_secs(60 * 99_999));
    /// ```
    pub fn lifetime_since(&self, earlier: &Chip) -> Option<Lifetime> {
        let (part, arrays) = (self.part, [&earlier.array, &self.array]);
        let project =
            || Lifetime::project(arrays, part.size(), part.endurance(), self.now - earlier.now);
        (part == earlier.part).then(project)?
    }

    /// Counts an erase as it starts: one that is cut short wears the cells too.
    pub(super) fn wear(&mut self, instruction: Instruction, range: Range<u32>) {
        let endurance = self.part.endurance();
        if self.array.count_erase(range.clone()) <= endurance {
            return;
        }
        let worn = range.step_by(PAGE).find(|&page| self.array.erase_count(page) > endurance);
        let message = format!(
            "{instruction} erased the page at 0x{:06X} past its rated {endurance} cycles. Spread \
             the erases over more pages, or erase less often.",
            worn.unwrap_or_default()
        );
        self.report(Rule::EnduranceExceeded, Topic::Features, message);
    }
}

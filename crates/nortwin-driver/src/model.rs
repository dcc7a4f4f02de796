//! What is known about the chip on the bus.

use core::fmt;
use core::ops::Range;

use nortwin_parts::Instruction::{self, Be, Be32k, Pe, Pp, Rduid, Se, Sse};
use nortwin_parts::{
    Action, Limit, Otp, PAGE_SIZE, PARTS, Part, Registers, Role, SECTOR_SIZE, Space, States,
    Status, Timing,
};

use crate::error::{Error, Id};
use crate::form::{Form, Switch, THREE_BYTE_REACH};
use crate::sfdp::Sfdp;

/// The erase instructions, from the smallest block to the largest.
const ERASES: [Instruction; 5] = [Pe, Sse, Be32k, Se, Be];

/// A named part, all the editions that share a JEDEC ID, or a chip that is known only from its SFDP
/// tables. For several editions it answers with what is safe on every one of them.
///
/// ```
/// use nortwin_driver::{Instruction, M25PE80, Model};
///
/// let probed = Model::from_jedec_id([0x20, 0x80, 0x14]).unwrap();
/// assert_eq!(probed.editions().count(), 3);
/// assert!(!probed.supports(Instruction::Sse)); // The T7Y edition lacks it.
/// assert!(Model::of(&M25PE80).supports(Instruction::Sse));
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Model(Source);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
enum Source {
    /// The other editions are those of `later` that have the same ID. Nothing here names `PARTS`,
    /// which would link every part into firmware that has one.
    Parts {
        first: &'static Part,
        later: &'static [&'static Part],
    },
    Sfdp(Sfdp),
}

impl Model {
    /// Exactly this part.
    pub const fn of(part: &'static Part) -> Self {
        Self(Source::Parts { first: part, later: &[] })
    }

    /// Whichever parts have this JEDEC ID, if any has.
    pub fn from_jedec_id(id: [u8; 3]) -> Option<Self> {
        Self::among(PARTS, id)
    }

    pub(crate) fn among(parts: &'static [&'static Part], id: [u8; 3]) -> Option<Self> {
        let has_id = |part: &&Part| part.jedec_id() == id;
        let (start, end) = (parts.iter().position(has_id)?, parts.iter().rposition(has_id)?);
        let (first, later) = parts.get(start..end + 1)?.split_first()?;
        Some(Self(Source::Parts { first, later }))
    }

    pub(crate) fn described_by(sfdp: Sfdp) -> Self {
        Self(Source::Sfdp(sfdp))
    }

    /// The part, if the chip is one and its edition is known.
    pub fn part(self) -> Option<&'static Part> {
        match self.0 {
            Source::Parts { first, later: [] } => Some(first),
            _ => None,
        }
    }

    /// The parts that the chip may be. There are none if it is known only from its SFDP tables.
    pub fn editions(self) -> impl Iterator<Item = &'static Part> + Clone {
        self.parts()
    }

    pub(crate) fn parts(&self) -> Editions {
        match self.0 {
            Source::Parts { first, later } => Editions { next: Some(first), later },
            Source::Sfdp(_) => Editions { next: None, later: &[] },
        }
    }

    pub(crate) fn first(&self) -> Option<&'static Part> {
        self.parts().next
    }

    pub(crate) fn sfdp(&self) -> Option<&Sfdp> {
        if let Source::Sfdp(sfdp) = &self.0 { Some(sfdp) } else { None }
    }

    /// The first three bytes of RDID.
    pub const fn jedec_id(self) -> [u8; 3] {
        match self.0 {
            Source::Parts { first, .. } => first.jedec_id(),
            Source::Sfdp(sfdp) => sfdp.jedec_id,
        }
    }

    /// Bytes in the array.
    #[inline]
    pub const fn size(self) -> u32 {
        match self.0 {
            Source::Parts { first, .. } => first.size(),
            Source::Sfdp(sfdp) => sfdp.size,
        }
    }

    /// The size of the aligned block within which one PP must stay. It is at most 256 bytes.
    #[inline]
    pub fn page_size(self) -> u32 {
        self.sfdp().map_or(PAGE_SIZE, Sfdp::page_size)
    }

    /// Whether every edition has this instruction.
    #[inline]
    pub fn supports(self, instruction: Instruction) -> bool {
        self.has(instruction)
    }

    pub(crate) fn has(&self, instruction: Instruction) -> bool {
        match self.sfdp() {
            Some(sfdp) => sfdp.form(instruction).is_some(),
            None => self.parts().all(|part| part.supports(instruction)),
        }
    }

    /// The size of the block that an instruction erases, if every edition has the instruction.
    #[inline]
    pub fn erase_size(self, instruction: Instruction) -> Option<u32> {
        self.block_size(instruction)
    }

    fn block_size(&self, instruction: Instruction) -> Option<u32> {
        match &self.0 {
            Source::Parts { first, .. } => {
                first.erase_size(instruction).filter(|_| self.has(instruction))
            }
            Source::Sfdp(sfdp) => sfdp.erase_size(instruction),
        }
    }

    /// The erase instructions with their sizes, from the smallest block to the largest.
    pub fn erases(&self) -> impl Iterator<Item = (Instruction, u32)> {
        ERASES.iter().filter_map(|&erase| Some((erase, self.block_size(erase)?)))
    }

    /// Whether a chip's own tables agree with this on its size and its erases. Above 16 MiB they
    /// leave out an erase that has no 4-byte opcode.
    pub(crate) fn erases_as(&self, described: &Self) -> bool {
        let agrees = |erase| match described.block_size(erase) {
            None if self.size() > THREE_BYTE_REACH => true,
            size => size == self.block_size(erase),
        };
        self.size() == described.size() && [Sse, Be32k, Se].into_iter().all(agrees)
    }

    /// The size of the smallest block that can be erased.
    pub fn smallest_erase_size(self) -> u32 {
        self.erases().next().map_or(SECTOR_SIZE, |(_, size)| size)
    }

    /// [`Part::cycle_ps`] on the slowest edition, if every edition has the instruction.
    pub fn cycle_ps(self, instruction: Instruction, bytes: usize, timing: Timing) -> Option<u64> {
        match self.sfdp() {
            Some(sfdp) => Some(u64::from(sfdp.cycle_us(instruction, timing)?) * 1_000_000),
            None => self.parts().try_fold(0, |slowest, part| {
                Some(part.cycle_ps(instruction, bytes, timing)?.max(slowest))
            }),
        }
    }

    /// The least and the greatest of a cycle's time on the editions, or zeros if it starts none.
    pub(crate) fn cycle_us(
        &self,
        instruction: Instruction,
        bytes: usize,
        timing: Timing,
    ) -> [u32; 2] {
        if let Some(sfdp) = self.sfdp() {
            return [sfdp.cycle_us(instruction, timing).unwrap_or(0); 2];
        }
        self.parts().fold([u32::MAX, 0], |[least, greatest], part| {
            let us = whole_us(part.cycle_ps(instruction, bytes, timing).unwrap_or(0));
            [least.min(us), greatest.max(us)]
        })
    }

    /// The longest that a limit is on any edition.
    pub(crate) fn limit_us(&self, limit: Limit) -> u32 {
        let of_part = |part: &Part| whole_us(part.limit_ps(limit).unwrap_or(0));
        self.parts().map(of_part).fold(self.sfdp().map_or(0, |sfdp| sfdp.limit_us(limit)), u32::max)
    }

    /// The layout of the registers, which SFDP does not give.
    pub fn registers(&self) -> Option<&'static Registers> {
        self.first().map(Part::registers)
    }

    /// The register bits that have any of these roles.
    #[inline]
    pub(crate) fn mask(&self, roles: &[Role]) -> u32 {
        let Some(layout) = self.registers() else { return 0 };
        roles.iter().fold(0, |mask, &role| mask | layout.mask(role))
    }

    /// The addresses that a first status register protects, if every other register is 0.
    pub fn protected_range(self, status: Status) -> Range<u32> {
        self.protected_by(status.0.into())
    }

    /// The addresses that the BP, TB, SEC and CMP bits among these [registers](Registers) protect.
    /// They protect nothing while WPS hands that job to the block locks.
    pub fn protected_by(&self, registers: u32) -> Range<u32> {
        let in_force = self.parts().filter(|_| registers & self.mask(&[Role::BlockLocks]) == 0);
        let ranges = in_force.map(|part| part.protected_by(registers));
        ranges.max_by_key(|range| range.len()).unwrap_or(self.size()..self.size())
    }

    /// The one-time programmable memory, if the chip is known to have any.
    pub fn otp(&self) -> Option<Otp> {
        self.first()?.otp()
    }

    /// How many bytes of [`Flash::unique_id`](crate::Flash::unique_id) count. It is 0 if some
    /// edition has none.
    pub fn unique_id_len(&self) -> usize {
        let len = |part: &Part| match part.command(Rduid).map(|row| row.action) {
            Some(Action::Read(Space::UniqueId(len))) => usize::from(len).min(16),
            _ => 16 * usize::from(part.has_unique_id()),
        };
        self.parts().map(len).min().unwrap_or(0)
    }

    /// The bytes before the data of a read, a program or an erase, for a host that queues its own
    /// transactions. There are none if the chip would have to change its address mode first.
    #[doc(hidden)]
    pub fn header(
        &self,
        instruction: Instruction,
        address: u32,
    ) -> Option<impl AsRef<[u8]> + use<>> {
        let form = self.form::<()>(instruction).ok().filter(|form| form.switch.is_none())?;
        Some(form.header(if form.address_len == 0 { 0 } else { address }))
    }

    pub(crate) fn form<E>(&self, instruction: Instruction) -> Result<Form, Error<E>> {
        self.require(instruction)?;
        let form = match &self.0 {
            Source::Parts { first, .. } => {
                first.command(instruction).and_then(|row| Form::of(first, row))
            }
            Source::Sfdp(sfdp) => sfdp.form(instruction),
        };
        form.ok_or(Error::Unsupported(instruction))
    }

    pub(crate) fn four_byte_switch(&self) -> Option<Switch> {
        match &self.0 {
            Source::Parts { first, .. } => Switch::four_byte(first),
            Source::Sfdp(sfdp) => sfdp.four_byte_switch(),
        }
    }

    /// Whether the chip takes this instruction while an erase is suspended.
    pub(crate) fn hears_while_suspended(&self, instruction: Instruction) -> bool {
        match self.first().and_then(|part| part.command(instruction)) {
            Some(row) => row.heard.contains(States::ERASE_SUSPENDED),
            None => matches!(instruction, Instruction::Read | Instruction::FastRead | Pp),
        }
    }

    /// The erase to send at the start of an aligned range: the largest that fits and is no slower
    /// than covering its block with smaller ones. On T9HX parts 16 SSE beat one SE.
    pub(crate) fn cheapest_erase(&self, range: &Range<u32>) -> Option<(Instruction, u32)> {
        let mut best: Option<(Instruction, u32, u32)> = None;
        for (erase, size) in self.erases() {
            let [_, cost] = self.cycle_us(erase, 0, Timing::Typical);
            let fits = range.start.is_multiple_of(size) && size <= range.end - range.start;
            // The costs of a byte, cross-multiplied.
            let pays = best.is_none_or(|(_, best_size, best_cost)| {
                u64::from(cost) * u64::from(best_size) <= u64::from(best_cost) * u64::from(size)
            });
            if fits && pays {
                best = Some((erase, size, cost));
            }
        }
        best.map(|(erase, size, _)| (erase, size))
    }

    /// The block that one erase instruction clears, from its first address.
    pub(crate) fn erase_block<E>(
        &self,
        instruction: Instruction,
        address: u32,
    ) -> Result<Range<u32>, Error<E>> {
        self.require(instruction)?;
        let size = self.block_size(instruction).filter(|_| ERASES.contains(&instruction));
        let size = size.ok_or(Error::NotAnErase(instruction))?;
        check_aligned(address, size)?;
        self.span(address, size as usize)
    }

    pub(crate) fn require<E>(&self, instruction: Instruction) -> Result<(), Error<E>> {
        if self.has(instruction) {
            return Ok(());
        }
        self.require_that(instruction, |part| part.supports(instruction))
    }

    /// Passes if every edition has a feature, which is reached through `instruction`.
    pub(crate) fn require_that<E>(
        &self,
        instruction: Instruction,
        has_feature: impl Fn(&Part) -> bool,
    ) -> Result<(), Error<E>> {
        if !self.parts().any(&has_feature) {
            Err(Error::Unsupported(instruction))
        } else if self.parts().all(has_feature) {
            Ok(())
        } else {
            Err(Error::EditionUnknown(instruction))
        }
    }

    /// The chip ignores high address bits and rolls over, so only the driver can catch these.
    #[inline]
    pub(crate) fn span<E>(&self, start: u32, len: usize) -> Result<Range<u32>, Error<E>> {
        let range = start..start.saturating_add(u32::try_from(len).unwrap_or(u32::MAX));
        self.check_range(&range).map(|()| range)
    }

    #[inline]
    pub(crate) fn check_range<E>(&self, range: &Range<u32>) -> Result<(), Error<E>> {
        if range.start <= range.end && range.end <= self.size() {
            Ok(())
        } else {
            Err(Error::OutOfRange { start: range.start, end: range.end })
        }
    }

    /// Checks that a range is inside the chip and made of whole blocks.
    pub(crate) fn check_blocks<E>(&self, range: &Range<u32>, size: u32) -> Result<(), Error<E>> {
        self.check_range(range)?;
        check_aligned(range.start, size)?;
        check_aligned(range.end, size)
    }
}

/// The part's name, the names of the editions with `or` between them, or `SFDP chip` and its ID.
impl fmt::Display for Model {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Some(first) = self.first() else {
            return write!(f, "SFDP chip {}", Id(self.jedec_id()));
        };
        write!(f, "{first}")?;
        self.editions().skip(1).try_for_each(|part| write!(f, " or {part}"))
    }
}

pub(crate) fn check_aligned<E>(address: u32, alignment: u32) -> Result<(), Error<E>> {
    if address.is_multiple_of(alignment) {
        Ok(())
    } else {
        Err(Error::NotAligned { address, alignment })
    }
}

#[derive(Clone)]
pub(crate) struct Editions {
    next: Option<&'static Part>,
    later: &'static [&'static Part],
}

impl Iterator for Editions {
    type Item = &'static Part;

    fn next(&mut self) -> Option<&'static Part> {
        let this = self.next?;
        let mut later = self.later.iter();
        self.next = later.find(|part| part.jedec_id() == this.jedec_id()).copied();
        self.later = later.as_slice();
        Some(this)
    }
}

fn whole_us(ps: u64) -> u32 {
    u32::try_from(ps.div_ceil(1_000_000)).unwrap_or(u32::MAX)
}

//! What a cycle leaves behind when it is cut short. The datasheets say only that the data may be
//! corrupted (M25PE80 §7 and §8), so all of this is our model; `docs/reference/tearing.md` gives its grounds.

use std::fmt;
use std::ops::Range;

use super::array::Array;
use crate::random::draw;

/// What power loss or RESET during a cycle does to the addressed data. This is a model, and no
/// datasheet fact.
///
/// ```
/// use nortwin::{Chip, M25PE80, Tearing, Time};
///
/// let mut chip = Chip::builder(&M25PE80).tearing(Tearing::Prefix).build();
/// chip.spi(&[0x06], 0);
/// chip.spi(&[0x02, 0, 0, 0, 1, 2, 3, 4], 0); // a PP of 25 µs
/// chip.advance(Time::from_us(13));
/// chip.power_off();
/// assert_eq!(chip.image()[..4], [1, 2, 0xFF, 0xFF]);
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Tearing {
    /// A cycle that does not end changes nothing.
    Atomic,
    /// Whole bytes change, from the lowest address up.
    Prefix,
    /// Bits change in any order. An erase first takes its cells to 0, and then to 1.
    #[default]
    Random,
    /// As `Random`, and bits caught halfway read at random until programmed to 0 or erased.
    Unstable,
}

impl Tearing {
    /// Every policy, from the mildest to the harshest.
    pub const ALL: &'static [Self] = &[Self::Atomic, Self::Prefix, Self::Random, Self::Unstable];

    /// The name in flags and scripts, such as `atomic`.
    pub const fn name(self) -> &'static str {
        match self {
            Self::Atomic => "atomic",
            Self::Prefix => "prefix",
            Self::Random => "random",
            Self::Unstable => "unstable",
        }
    }

    /// Looks up a name, in any letter case.
    pub fn by_name(name: &str) -> Option<Self> {
        Self::ALL.iter().copied().find(|policy| policy.name().eq_ignore_ascii_case(name))
    }
}

impl fmt::Display for Tearing {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

/// All of a cycle or a phase, in the fixed point that progress is measured in.
pub(crate) const WHOLE: u64 = 1 << 32;
/// A bit is halfway, and so unstable, for this long before and after its turn.
const HALFWAY: u64 = WHOLE / 8;

/// How far a cycle had got.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(not(feature = "explore"), expect(dead_code))]
pub(crate) enum Progress {
    FirstBit,
    /// Out of [`WHOLE`].
    Fraction(u64),
    AllButOneBit,
}

/// What a cycle does: an erase for its first `erase_share` of [`WHOLE`], then a program of `data`.
pub(crate) struct Work<'a> {
    pub(crate) erase_share: u64,
    pub(crate) data: Option<&'a [u8]>,
}

/// A part of a cycle in which bits move one way.
#[derive(Clone, Copy)]
enum Phase<'a> {
    AllToZero,
    AllToOne,
    Program(&'a [u8]),
}

/// A cycle that was cut short, and what decides the outcome.
pub(crate) struct Cut<'a> {
    pub(crate) work: Work<'a>,
    pub(crate) progress: Progress,
    pub(crate) how: Tearing,
    pub(crate) key: u64,
}

impl Cut<'_> {
    /// Whether it changes nothing, whatever the cells hold.
    pub(crate) fn is_clean(&self) -> bool {
        self.how == Tearing::Atomic || self.progress == Progress::Fraction(0)
    }

    /// Leaves its mark on a range of whole pages.
    pub(crate) fn tear(self, array: &mut Array, range: Range<u32>) {
        if self.is_clean() {
            return;
        }
        let (mut values, mut unstable) = (vec![0; range.len()], vec![0; range.len()]);
        array.peek(range.start, &mut values);
        array.unstable_bits(range.start, &mut unstable);
        tear(&mut values, &mut unstable, self);
        array.store(range.start, &values);
        array.unsettle(range.start, &unstable);
    }

    /// Whether a register, which changes whole or not at all, has its new value.
    pub(crate) fn writes_register(&self) -> bool {
        match self.progress {
            _ if self.is_clean() => false,
            Progress::FirstBit => false,
            Progress::Fraction(done) => self.key % WHOLE < done,
            Progress::AllButOneBit => true,
        }
    }
}

fn tear(values: &mut [u8], unstable: &mut [u8], Cut { work, progress, how, key }: Cut<'_>) {
    // Each phase, with the progress at which it ends.
    let mut phases = Vec::with_capacity(3);
    if work.erase_share > 0 {
        if how != Tearing::Prefix {
            phases.push((Phase::AllToZero, work.erase_share / 2));
        }
        phases.push((Phase::AllToOne, work.erase_share));
    }
    if let Some(data) = work.data.filter(|data| data.iter().any(|&byte| byte != 0xFF)) {
        phases.push((Phase::Program(data), WHOLE));
    }
    let mut start = 0;
    for (index, &(phase, end)) in phases.iter().enumerate() {
        let key = draw(key, index as u64);
        let mut step = Step { values, unstable, phase, how, key };
        match progress {
            Progress::FirstBit if step.move_one(false) => return,
            Progress::AllButOneBit if index + 1 == phases.len() => drop(step.move_one(true)),
            Progress::Fraction(done) if done < end => {
                return step.move_fraction((done - start) * WHOLE / (end - start));
            }
            _ => step.finish(),
        }
        start = end;
    }
}

/// One phase at work on the cells. Cells are taken eight bytes to a word.
struct Step<'a> {
    values: &'a mut [u8],
    unstable: &'a mut [u8],
    phase: Phase<'a>,
    how: Tearing,
    key: u64,
}

fn word(bytes: &[u8], index: usize) -> u64 {
    u64::from_le_bytes(bytes.as_chunks().0[index])
}

fn set_word(bytes: &mut [u8], index: usize, value: u64) {
    bytes.as_chunks_mut().0[index] = value.to_le_bytes();
}

impl Step<'_> {
    fn words(&self) -> std::ops::Range<usize> {
        0..self.values.len() / 8
    }

    /// The bits of a word that this phase has yet to move.
    fn pending(&self, index: usize) -> u64 {
        let (values, unstable) = (word(self.values, index), word(self.unstable, index));
        match self.phase {
            Phase::AllToZero => values | unstable,
            Phase::AllToOne => !values | unstable,
            Phase::Program(data) => (values | unstable) & !word(data, index),
        }
    }

    fn move_bits(&mut self, index: usize, moved: u64, halfway: u64) {
        let values = word(self.values, index);
        let to_one = matches!(self.phase, Phase::AllToOne);
        set_word(self.values, index, if to_one { values | moved } else { values & !moved });
        let halfway = if self.how == Tearing::Unstable { halfway } else { 0 };
        set_word(self.unstable, index, word(self.unstable, index) & !moved | halfway);
    }

    fn finish(&mut self) {
        self.words().for_each(|index| self.move_bits(index, self.pending(index), 0));
    }

    /// The first and the last byte with a bit to move.
    fn pending_bytes(&self) -> Option<(usize, usize)> {
        let first = self.words().find(|&index| self.pending(index) != 0)?;
        let last = self.words().rfind(|&index| self.pending(index) != 0)?;
        let (low, high) = (self.pending(first).trailing_zeros(), self.pending(last).ilog2());
        Some((first * 8 + low as usize / 8, last * 8 + high as usize / 8))
    }

    fn move_bytes_below(&mut self, end: usize) {
        for index in 0..end.div_ceil(8) {
            let bytes = (end - index * 8).min(8);
            self.move_bits(index, self.pending(index) & u64::MAX >> (64 - 8 * bytes), 0);
        }
    }

    /// Moves one bit, or all but one. False if there is none to move.
    fn move_one(&mut self, all_but: bool) -> bool {
        let Some((first, last)) = self.pending_bytes() else { return false };
        if self.how == Tearing::Prefix {
            self.move_bytes_below(if all_but { last } else { first + 1 });
            return true;
        }
        let count: u32 = self.words().map(|index| self.pending(index).count_ones()).sum();
        let chosen = (draw(self.key, 0) % u64::from(count)) as u32;
        let mut passed = 0;
        for index in self.words() {
            let pending = self.pending(index);
            let mut bit = 0;
            if (passed..passed + pending.count_ones()).contains(&chosen) {
                let from_chosen = (passed..chosen).fold(pending, |bits, _| bits & (bits - 1));
                bit = from_chosen & from_chosen.wrapping_neg();
            }
            passed += pending.count_ones();
            self.move_bits(index, if all_but { pending & !bit } else { bit }, bit);
        }
        true
    }

    /// Each bit has a turn drawn from the key, so more progress only ever moves more bits. The key
    /// also picks whether turns are scattered, or sweep the range up or down in a ragged front.
    fn move_fraction(&mut self, done: u64) {
        let Some((first, last)) = self.pending_bytes().filter(|_| done > 0) else { return };
        if self.how == Tearing::Prefix {
            let bytes = (last - first + 1) as u64 * done / WHOLE;
            return self.move_bytes_below(first + bytes as usize);
        }
        let (first, last) = (first / 8, last / 8);
        let span = (last - first) as u64;
        let front = span / 8 + 1;
        let style = draw(self.key, 0) % 3;
        for index in first..=last {
            let swept = |place: usize| {
                ((done * (span + front)).saturating_sub(place as u64 * WHOLE) / front).min(WHOLE)
            };
            let done = match style {
                0 => done,
                1 => swept(index - first),
                _ => swept(last - index),
            };
            let (pending, key) = (self.pending(index), draw(self.key, index as u64 + 1));
            let mut halfway = 0;
            if self.how == Tearing::Unstable && (1..WHOLE).contains(&done) {
                let begun = turn_before(done + HALFWAY, pending, key);
                halfway = begun & !turn_before(done.saturating_sub(HALFWAY), pending, key);
            }
            self.move_bits(index, turn_before(done, pending, key), halfway);
        }
    }
}

/// Those of `bits` whose turn comes before `moment`. The 64 turns are compared with it all at once,
/// one binary digit at a time, from the top.
fn turn_before(moment: u64, bits: u64, key: u64) -> u64 {
    match moment {
        0 => return 0,
        WHOLE.. => return bits,
        _ => {}
    }
    let (mut before, mut undecided) = (0, bits);
    for digit in (0..WHOLE.ilog2()).rev() {
        let ones = draw(key, digit.into());
        if moment >> digit & 1 == 1 {
            before |= undecided & !ones;
            undecided &= ones;
        } else {
            undecided &= !ones;
        }
        if undecided == 0 {
            break;
        }
    }
    before
}

//! The name of a cut, and its spelling as a token. Tokens stay valid from release to release.

use std::fmt;

use crate::Tearing;
use crate::random::draw;

/// When power fails, relative to a cycle.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Moment {
    /// Before the cycle has changed anything.
    Before,
    /// With one bit changed; under [`Tearing::Prefix`], one byte.
    FirstBit,
    /// After this many thousandths of its time.
    During(u16),
    /// With one bit still to change; under [`Tearing::Prefix`], one byte.
    AllButOneBit,
    /// As it has just ended, before the host can know.
    After,
    /// After the last cycle, when the code has returned.
    End,
    /// As the cycle has just been suspended for the first time.
    Suspended,
}

impl Moment {
    /// Whether the cycle is under way, so that each seed tears it differently.
    pub(super) fn is_inside(self) -> bool {
        !matches!(self, Self::Before | Self::After | Self::End)
    }

    /// The moment as one number, which is part of a cut's seed.
    pub(super) fn number(self) -> u16 {
        match self {
            Self::During(thousandths) => thousandths,
            named => 1000 + WORDS.iter().take_while(|word| word.0 != named).count() as u16,
        }
    }

    pub(super) fn from_number(number: u16) -> Option<Self> {
        match number.checked_sub(1000) {
            None => Some(Self::During(number)),
            Some(place) => WORDS.get(usize::from(place)).map(|word| word.0),
        }
    }

    /// Its spelling in a token.
    pub(super) fn word(self) -> String {
        let named = WORDS.iter().find(|word| word.0 == self);
        named.map_or_else(|| self.number().to_string(), |word| word.1.into())
    }
}

/// Each moment but `During`, with its word in a token. A moment's place here is part of its seed.
const WORDS: [(Moment, &str); 6] = [
    (Moment::Before, "before"),
    (Moment::FirstBit, "first"),
    (Moment::AllButOneBit, "last"),
    (Moment::After, "after"),
    (Moment::End, "end"),
    (Moment::Suspended, "suspended"),
];

/// A policy's place in [`Tearing::ALL`], where the mildest is first.
pub(super) fn harshness(tearing: Tearing) -> usize {
    Tearing::ALL.iter().take_while(|&&milder| milder != tearing).count()
}

fn letter(tearing: Tearing) -> &'static str {
    &tearing.name()[..1]
}

/// One cut of one run. As a token it is `cycle.moment.policy` and the seed, as in `17.375.r2`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Point {
    /// The number of the cycle, or at the end how many there were.
    pub(super) cycle: u64,
    pub(super) moment: Moment,
    pub(super) tearing: Tearing,
    pub(super) variant: u32,
}

impl Point {
    /// The seed that tears this cut, given the chip's.
    pub(super) fn seed(&self, chip_seed: u64) -> u64 {
        draw(draw(draw(chip_seed, self.cycle), self.moment.number().into()), self.variant.into())
    }

    pub(super) fn parse(text: &str) -> Option<Self> {
        let (cycle, rest) = text.split_once('.')?;
        let (moment, rest) = rest.split_once('.')?;
        let (policy, variant) = rest.split_at_checked(1)?;
        let during =
            moment.parse().ok().filter(|&thousandths| thousandths < 1000).map(Moment::During);
        Some(Self {
            cycle: cycle.parse().ok()?,
            moment: during.or_else(|| Some(WORDS.iter().find(|word| word.1 == moment)?.0))?,
            tearing: *Tearing::ALL.iter().find(|&&tearing| letter(tearing) == policy)?,
            variant: variant.parse().ok()?,
        })
    }

    /// A cut of the workload and, after a `+`, perhaps one of the recovery.
    pub(super) fn parse_token(token: &str) -> Option<(Self, Option<Self>)> {
        let token = token.trim().to_ascii_lowercase();
        match token.split_once('+') {
            Some((first, second)) => Some((Self::parse(first)?, Some(Self::parse(second)?))),
            None => Some((Self::parse(&token)?, None)),
        }
    }
}

impl fmt::Display for Point {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}.{}.{}{}", self.cycle, self.moment.word(), letter(self.tearing), self.variant)
    }
}

//! The named limits of the AC, reset and power-up tables, and the conditions under which they hold.

use crate::instruction::Instruction;
use crate::registers::{Registers, Role};

macro_rules! limits {
    ($($variant:ident $symbol:literal $meaning:literal,)*) => {
        /// A time from the AC, reset or power-up tables, by its symbol without the leading `t`.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        #[cfg_attr(feature = "defmt", derive(defmt::Format))]
        #[non_exhaustive]
        pub enum Limit {
            $(#[doc = concat!($symbol, ": ", $meaning, ".")] $variant,)*
        }

        impl Limit {
            /// Every limit of any part.
            pub const ALL: &'static [Self] = &[$(Self::$variant),*];

            /// The datasheet's symbol, such as `tSHSL`.
            pub const fn symbol(self) -> &'static str {
                match self { $(Self::$variant => $symbol,)* }
            }

            /// What the limit measures, such as "the time that S stays high".
            pub const fn meaning(self) -> &'static str {
                match self { $(Self::$variant => $meaning,)* }
            }
        }
    };
}

limits! {
    Ch "tCH" "the time that C stays high",
    Cl "tCL" "the time that C stays low",
    Slch "tSLCH" "the time from S falling to C rising",
    Chsl "tCHSL" "the time from C rising to S falling",
    Dvch "tDVCH" "the time from D changing to C rising",
    Chdx "tCHDX" "the time from C rising to D changing",
    Chsh "tCHSH" "the time from C rising to S rising",
    Shch "tSHCH" "the time from S rising to C rising",
    Shsl "tSHSL" "the time that S stays high",
    Hlch "tHLCH" "the time from HOLD falling to C rising",
    Chhh "tCHHH" "the time from C rising to HOLD rising",
    Hhch "tHHCH" "the time from HOLD rising to C rising",
    Chhl "tCHHL" "the time from C rising to HOLD falling",
    Whsl "tWHSL" "the time from W rising to S falling",
    Shwl "tSHWL" "the time from S rising to W falling",
    Thsl "tTHSL" "the time from TSL rising to S falling",
    Shtl "tSHTL" "the time from S rising to TSL falling",
    Vpphsl "tVPPHSL" "the time from VPP rising to S falling",
    Rlrh "tRLRH" "the time that RESET stays low",
    Shrh "tSHRH" "the time from S rising to RESET rising",
    Shqz "tSHQZ" "the longest time from S rising to Q floating",
    Clqv "tCLQV" "the longest time from C falling to Q valid",
    Clqx "tCLQX" "the shortest time that Q holds after C falls",
    Hhqx "tHHQX" "the longest time from HOLD rising to Q driven",
    Hlqz "tHLQZ" "the longest time from HOLD falling to Q floating",
    Dp "tDP" "the time to enter deep power-down",
    Rdp "tRDP" "the time to leave deep power-down",
    Vsl "tVSL" "the time from the supply reaching its minimum to S falling",
    Puw "tPUW" "the longest time from power-up to the first write",
    RhslDecoding "tRHSL" "the recovery from a reset while the chip was selected",
    RhslCycle "tRHSL" "the recovery from a reset during PW, PP, PE, SE or BE",
    RhslSubsectorErase "tRHSL" "the recovery from a reset during SSE",
    ChRead "tCH" "the time that C stays high in READ",
    ClRead "tCL" "the time that C stays low in READ",
    ShslWrite "tSHSL" "the time that S stays high after a write, program or erase",
    Res2 "tRES2" "the time to leave deep power-down once the signature has been read",
    Rst "tRST" "the recovery from a reset",
    RstErase "tRST" "the recovery from a reset during an erase",
    Sus "tSUS" "the longest time to suspend a cycle",
    Rs "tRS" "the time from resuming a cycle to suspending it again",
}

/// A limit's value, in units of 10 ps: fine enough for every table, and long enough for 42 ms.
#[derive(Clone, Copy)]
pub(crate) struct Span(u32);

impl Span {
    pub(crate) const fn ps(self) -> u64 {
        self.0 as u64 * 10
    }
}

pub(crate) const fn ps(ps: u32) -> Span {
    Span(ps / 10)
}

pub(crate) const fn ns(ns: u32) -> Span {
    Span(ns * 100)
}

pub(crate) const fn us(us: u32) -> Span {
    ns(us * 1000)
}

/// What some limits depend on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Conditions {
    /// The supply, in millivolts.
    pub supply_mv: u32,
    /// The load on the chip's outputs, in picofarads.
    pub load_pf: u32,
    /// The [registers](Registers).
    pub registers: u32,
}

impl Conditions {
    /// 3.3 V, 30 pF, and every register bit 0.
    pub const USUAL: Self = Self { supply_mv: 3300, load_pf: 30, registers: 0 };
}

/// The row or column of a table that a figure stands in.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum When {
    Always,
    SupplyBelow(u16),
    LoadUpTo(u8),
    LoadAbove(u8),
    Clear(Role),
    ClearAndSupplyBelow(Role, u16),
}

impl When {
    pub(crate) fn holds(self, layout: &Registers, now: &Conditions) -> bool {
        let is_clear = |role| now.registers & layout.mask(role) == 0;
        match self {
            Self::Always => true,
            Self::SupplyBelow(mv) => now.supply_mv < mv.into(),
            Self::LoadUpTo(pf) => now.load_pf <= pf.into(),
            Self::LoadAbove(pf) => now.load_pf > pf.into(),
            Self::Clear(role) => is_clear(role),
            Self::ClearAndSupplyBelow(role, mv) => is_clear(role) && now.supply_mv < mv.into(),
        }
    }
}

/// Limits that parts share. Of a part's groups, the first that holds and has a limit gives it.
pub(crate) type Limits = (When, &'static [(Limit, Span)]);

/// A highest clock. Of those that hold for an instruction, the lowest binds.
#[derive(Clone, Copy)]
pub(crate) struct Clock {
    pub(crate) symbol: &'static str,
    pub(crate) megahertz: u16,
    /// None stands for all.
    pub(crate) of: &'static [Instruction],
    pub(crate) when: When,
}

pub(crate) const fn clock(symbol: &'static str, megahertz: u16) -> Clock {
    Clock { symbol, megahertz, of: &[], when: When::Always }
}

impl Clock {
    pub(crate) const fn of(self, of: &'static [Instruction]) -> Self {
        Self { of, ..self }
    }

    pub(crate) const fn when(self, when: When) -> Self {
        Self { when, ..self }
    }

    pub(crate) const fn binds(&self, instruction: Instruction) -> bool {
        let mut rest = self.of;
        while let [first, tail @ ..] = rest {
            if *first as u8 == instruction as u8 {
                return true;
            }
            rest = tail;
        }
        self.of.is_empty()
    }

    pub(crate) const fn hz(&self) -> u32 {
        self.megahertz as u32 * 1_000_000
    }
}

//! The pins but for the edges that the wire keeps, and how the host has used the data lines.

use crate::{Io, Lanes, Limit, Pin, Time};

#[derive(Clone, Copy, Debug)]
pub(crate) struct Inputs {
    pub(crate) tsl_low: bool,
    pub(crate) reset_low: bool,
    pub(crate) has_vpp_on: bool,
    /// When W or TSL last changed. No part has both.
    pub(crate) protect_pin_changed: Option<Time>,
    /// When the chip was taken into reset, if it still is.
    pub(crate) in_reset_since: Option<Time>,
    /// Whether IO3 fell as RESET, and is still low.
    pub(crate) is_reset_by_io3: bool,
    /// As bits by pin: those but the data lines that are X or Z, and all that have been reported.
    pub(crate) unknown: u8,
    pub(crate) unknown_reported: u8,
    /// The data lines that are not W or HOLD just now.
    pub(crate) data_lines: u8,
    /// The pin that must stay high for a limit after the latest write, and that write's end.
    pub(crate) must_stay_high: Option<(Pin, Limit, Time)>,
    pub(crate) deselected_while_held: bool,
    /// What the chip drives outside the hold condition, and the limit on how soon it does.
    pub(crate) output: Io,
    pub(crate) output_delay: Limit,
}

impl Default for Inputs {
    fn default() -> Self {
        Self {
            tsl_low: false,
            reset_low: false,
            has_vpp_on: false,
            protect_pin_changed: None,
            in_reset_since: None,
            is_reset_by_io3: false,
            unknown: 0,
            unknown_reported: 0,
            data_lines: 0b0011,
            must_stay_high: None,
            deselected_while_held: false,
            output: Io::RELEASED,
            output_delay: Limit::Shqz,
        }
    }
}

/// What the host has done in this transaction that may not fit the instruction.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Host {
    /// The lanes of the byte-level bus.
    pub(crate) lanes: Lanes,
    pub(crate) gave_dummy_clocks: bool,
    /// How many clocks after the start of the data it began to read.
    pub(crate) read_from: Option<i64>,
    pub(crate) has_read: bool,
    /// The lanes that it first used where the chip used others, and those others.
    pub(crate) wrong_lanes: Option<(Lanes, Lanes)>,
    /// The lines that it left floating as the chip read the mode byte, and anything else.
    pub(crate) floating_in_mode: u8,
    pub(crate) floating_otherwise: u8,
    /// The lines that both sides drove.
    pub(crate) contended: u8,
    /// A high and a low time of C that are long enough for every instruction but READ.
    pub(crate) short_for_read: [Option<u32>; 2],
}

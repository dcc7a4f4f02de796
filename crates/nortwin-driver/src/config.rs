//! What the driver cannot find out for itself.

use nortwin_parts::{PARTS, Part};

/// Options for [`Flash::with_config`](crate::Flash::with_config).
///
/// ```
/// use nortwin_driver::{Config, M25PE80};
///
/// const CONFIG: Config = Config::new().part(&M25PE80).transfer_limits(64, 4096).verify(true);
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
#[must_use]
pub struct Config {
    pub(crate) part: Option<&'static Part>,
    /// What a probe may find. Naming a part empties it, so that the others are not linked.
    pub(crate) candidates: &'static [&'static Part],
    pub(crate) send_limit: usize,
    pub(crate) receive_limit: usize,
    pub(crate) verify: bool,
    pub(crate) power_up_wait: bool,
}

impl Config {
    /// FAST_READ's header, or a PP of one byte.
    pub(crate) const LEAST_SEND: usize = 5;
    /// RDID with the unique ID, which cannot be split.
    pub(crate) const LEAST_RECEIVE: usize = 20;

    /// The defaults: probe the part, wait out power-up, no transfer limits, no verifying.
    #[inline]
    pub const fn new() -> Self {
        Self::among(PARTS)
    }

    /// Like [`new`](Self::new), but the probe knows only these parts, so the others' tables take
    /// no room in the firmware. Any other chip is driven from its SFDP tables.
    ///
    /// ```
    /// use nortwin_driver::{Config, GD25Q16C, Part, W25Q16JV};
    ///
    /// static FITTED: [&Part; 2] = [&W25Q16JV, &GD25Q16C];
    /// let config = Config::among(&FITTED);
    /// ```
    #[inline]
    pub const fn among(candidates: &'static [&'static Part]) -> Self {
        Self {
            part: None,
            candidates,
            send_limit: usize::MAX,
            receive_limit: usize::MAX,
            verify: false,
            power_up_wait: true,
        }
    }

    /// Names the part and its edition. Start-up fails if the chip has another JEDEC ID.
    #[inline]
    pub const fn part(mut self, part: &'static Part) -> Self {
        self.part = Some(part);
        self.candidates = &[];
        self
    }

    /// The most bytes that one transaction may send (opcode and address included) and receive.
    /// Reads and writes are split to fit. Start-up fails below 5 and 20, and below 6 and 20 on a
    /// chip that takes 4-byte addresses.
    pub const fn transfer_limits(mut self, send: usize, receive: usize) -> Self {
        self.send_limit = send;
        self.receive_limit = receive;
        self
    }

    /// Reads back everything written or erased. This finds what the status register cannot show:
    /// worn cells, and a chip that was reset or lost power during the cycle.
    pub const fn verify(mut self, verify: bool) -> Self {
        self.verify = verify;
        self
    }

    /// Whether start-up begins by waiting up to 10 ms (tPUW). Turn it off if the chip has had power
    /// for its tVSL and you want to read at once. A write inside tPUW then waits and tries again.
    pub const fn power_up_wait(mut self, wait: bool) -> Self {
        self.power_up_wait = wait;
        self
    }
}

impl Default for Config {
    fn default() -> Self {
        Self::new()
    }
}

//! The cut that a token names, made on a chip that is in use.

use std::str::FromStr;

use super::failure::Error;
use super::point::{Moment, Point};
use super::site::Site;
use super::survey::time_of;
use crate::{Chip, Time};

/// One cut, such as `17.375.r2`, for a host that runs on its own, as in an emulator. It tears the
/// same bytes as it does in a campaign that started from the same chip.
///
/// ```
/// use nortwin::explore::{Explorer, Promises, Token};
/// use nortwin::{Chip, M25PE80};
///
/// fn program(chip: &mut Chip) {
///     chip.spi(&[0x06], 0);
///     chip.spi(&[0x02, 0, 0, 0, 0, 0, 0, 0], 0);
/// }
///
/// for text in ["1.before.r0", "1.first.r1", "1.375.r2", "1.625.p0", "1.last.u3", "1.after.r0"] {
///     let mut chip = Chip::new(&M25PE80);
///     let token: Token = text.parse()?;
///     assert_eq!(token.due(&chip, 0), None);
///     program(&mut chip);
///     chip.advance_to(token.due(&chip, 0).unwrap());
///     token.cut(&mut chip);
///
///     let replayed = Explorer::new(&M25PE80).replay(text).run(
///         |twin, _: &Promises<()>| Ok(twin.with(program)),
///         |_, _| Err("show the chip".into()),
///     );
///     assert!(chip.image() == replayed.unwrap_err().failure().unwrap().chip.image());
/// }
/// # Ok::<(), nortwin::explore::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Token(Point);

/// Takes one cut. Split a token that has a `+`, and make its cuts in turn.
impl FromStr for Token {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        match Point::parse_token(text) {
            Some((point, None)) => Ok(Self(point)),
            _ => Err(Error::Setting(format!(
                "{text:?} names no cut: a token looks like 17.375.r2, as a failure prints it"
            ))),
        }
    }
}

impl Token {
    /// When to cut, if the running cycle is the token's. The token counts from the cycle after the
    /// chip's first `cycles_before`. A cut at the `end` of a workload is never due.
    pub fn due(&self, chip: &Chip, cycles_before: u64) -> Option<Time> {
        let is_suspended = self.0.moment == Moment::Suspended;
        match chip.serial_of_cycle(is_suspended)?.checked_sub(cycles_before)? {
            number if number != self.0.cycle => None,
            _ if is_suspended => Some(chip.now()),
            _ => time_of(self.0.moment, chip.running_cycle()?),
        }
    }

    /// Tears the running cycle as the token says, however far it has really got. The chip is left
    /// as a check gets it under `cold_start`: at the instant of power-up, with no findings, and
    /// with the token's seed and policy.
    pub fn cut(&self, chip: &mut Chip) {
        if matches!(self.0.moment, Moment::After | Moment::End) {
            chip.advance_to(chip.busy_until().unwrap_or_default());
        }
        let mut torn = Site::alone(self.0, chip).tear();
        torn.power_on();
        torn.take_findings();
        // A fork has no observer, and this chip's must hear of the cut.
        chip.power_off();
        chip.deselect();
        chip.power_on();
        chip.restore(&torn);
    }
}

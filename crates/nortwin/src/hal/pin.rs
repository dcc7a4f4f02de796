//! `OutputPin`.

use std::convert::Infallible;

use embedded_hal::digital;

use super::twin::{Shared, Twin};
use crate::{Chip, Error, Pin, Rule, Topic};

impl Twin {
    /// The S pin.
    pub fn chip_select(&self) -> OutputPin {
        OutputPin(self.clone(), Pin::S)
    }

    /// One of the chip's inputs, such as W, TSL, RESET or HOLD, if the part has it.
    pub fn pin(&self, pin: Pin) -> Result<OutputPin, Error> {
        let part = self.lock().chip.part();
        let output = part.has_pin(pin).then(|| OutputPin(self.clone(), pin));
        output.ok_or(Error::NoSuchPin { part, pin })
    }
}

/// An input of the chip, as the host's output; see [`Twin::pin`].
#[derive(Clone, Debug)]
pub struct OutputPin(Twin, Pin);

impl OutputPin {
    fn set(&self, high: bool) -> Result<(), Infallible> {
        let Shared { chip, unflushed, .. } = &mut *self.0.enter();
        match self.1 {
            Pin::S if high => {
                if *unflushed && chip.is_selected() {
                    report_unflushed(chip);
                }
                chip.deselect();
            }
            Pin::S if chip.is_selected() => {}
            Pin::S => {
                *unflushed = false;
                chip.select();
            }
            // The part had the pin when this was made, and can only lose it by being restored to
            // another part. The pin is then not connected.
            pin => chip.set_pin(pin, high.into()).unwrap_or(()),
        }
        Ok(())
    }
}

#[cold]
fn report_unflushed(chip: &mut Chip) {
    let message = "S rose after `SpiBus` sent bytes, with no `flush` between. embedded-hal lets a \
                   bus return before its bytes are out, so on a board S may cut the instruction \
                   short. Call `flush` before raising S.";
    chip.report(Rule::BusNotFlushed, Topic::Instructions, message.into());
}

impl digital::ErrorType for OutputPin {
    type Error = Infallible;
}

impl digital::OutputPin for OutputPin {
    fn set_low(&mut self) -> Result<(), Infallible> {
        self.set(false)
    }

    fn set_high(&mut self) -> Result<(), Infallible> {
        self.set(true)
    }
}

//! A twin inside this process.

use std::path::Path;

use nortwin::{Chip, Part, Time};

use super::transport::{Limits, LinkError, Transport};
use crate::failure::Failure;
use crate::serve::Stored;

pub(super) struct Sim {
    chip: Chip,
    stored: Stored,
}

pub(super) fn open(
    part: Option<&'static Part>,
    image: Option<&Path>,
    may_create: bool,
) -> Result<Sim, Failure> {
    let part = part.ok_or_else(|| Failure::Input("sim: needs part=P, or --part".into()))?;
    if let Some(image) =
        image.filter(|image| !may_create && matches!(image.try_exists(), Ok(false)))
    {
        return Err(Failure::reading(
            image,
            "it does not exist; `write` or `erase` starts a new chip",
        ));
    }
    let mut chip = Chip::new(part);
    let stored = Stored::open(image, &mut chip, |_| ())?;
    Ok(Sim { chip, stored })
}

impl Transport for Sim {
    fn limits(&self) -> Limits {
        Limits { send: usize::MAX, receive: usize::MAX, ahead: 0 }
    }

    fn spi(&mut self, send: &[u8], receive: &mut [u8]) -> Result<(), LinkError> {
        receive.copy_from_slice(&self.chip.spi(send, receive.len()));
        self.stored.store(&self.chip).map_err(LinkError)
    }

    fn delay_us(&mut self, us: u32) -> Result<(), LinkError> {
        self.chip.advance(Time::from_us(us.into()));
        Ok(())
    }

    fn close(&mut self) -> Result<(), Failure> {
        std::mem::take(&mut self.stored).close(&mut self.chip)
    }
}

//! The chip at the other end: finding out what it is.

use nortwin::{Instruction, LockRegister, Part, SUBSECTOR_SIZE};
use nortwin_driver::{Config, Error, Flash, Model};

use super::link::{Link, LinkError};
use crate::failure::Failure;
use crate::stranger::Stranger;

/// An opcode and a 4-byte address.
const WIDE_HEADER_LEN: usize = 5;

pub(super) type DriverError = Error<LinkError>;

impl From<DriverError> for Failure {
    fn from(error: DriverError) -> Self {
        match error {
            Error::Spi(LinkError(failure)) => failure,
            Error::EditionUnknown(_) => Self::Input(format!("{error} with --part")),
            Error::UnknownChip(id) => Self::Operation(format!("{error}. It is {}", Stranger(id))),
            Error::OutOfRange { .. } | Error::NotAligned { .. } => Self::Input(error.to_string()),
            _ => Self::Operation(error.to_string()),
        }
    }
}

pub(super) struct Target {
    pub(super) flash: Flash<Link, Link>,
    pub(super) link: Link,
    /// What the chip may be. With more than one, the driver uses only what every edition has. With
    /// none, it goes by the chip's SFDP tables.
    pub(super) editions: Vec<&'static Part>,
}

impl Target {
    pub(super) fn identify(link: &Link, part: Option<&'static Part>) -> Result<Self, Failure> {
        let limits = link.limits();
        let config = Config::new().transfer_limits(limits.send, limits.receive);
        let start = |config| Flash::with_config(link.clone(), link.clone(), config);
        let mut flash = start(part.map_or(config, |part| config.part(part)))?;
        let mut editions: Vec<_> = flash.model().editions().collect();
        if editions.len() > 1 {
            let start_as = |part| start(config.part(part).power_up_wait(false));
            editions = possible_editions(&mut flash, start_as)?;
            if let [edition] = editions[..] {
                flash = start_as(edition)?;
            }
        }
        Ok(Self { flash, link: link.clone(), editions })
    }

    pub(super) fn model(&self) -> Model {
        self.flash.model()
    }

    /// An instruction's opcode, address and dummy bytes, unless only the driver can send it because
    /// the chip must change its address mode.
    pub(super) fn header(&self, instruction: Instruction, address: u32) -> Option<Vec<u8>> {
        self.model().header(instruction, address).map(|header| header.as_ref().to_vec())
    }

    /// The most data that the chip and the link take in one PP.
    pub(super) fn max_program(&self) -> usize {
        let header_len =
            self.header(Instruction::Pp, 0).map_or(WIDE_HEADER_LEN, |header| header.len());
        (self.link.limits().send - header_len).min(self.model().page_size() as usize)
    }
}

/// The editions that agree with what the chip shows without being written to.
fn possible_editions(
    flash: &mut Flash<Link, Link>,
    start_as: impl Fn(&'static Part) -> Result<Flash<Link, Link>, DriverError>,
) -> Result<Vec<&'static Part>, DriverError> {
    let model = flash.model();
    let (with_id, mut editions): (Vec<_>, Vec<_>) =
        model.editions().partition(|part| part.has_unique_id());
    // M25PE80 §6.3: only the last edition goes on after the three ID bytes.
    if let Some(edition) = with_id.first() {
        match start_as(edition)?.unique_id() {
            Err(Error::Unsupported(_)) => {}
            other => return other.map(|_| with_id),
        }
    }
    let status = flash.status()?;
    if status.srwd() || status.bp() != 0 {
        editions.retain(|part| part.supports(Instruction::Wrsr));
    }
    for address in (0..model.size()).step_by(SUBSECTOR_SIZE as usize) {
        if editions.iter().any(|part| part.has_subsector_lock(address))
            && flash.lock_register(address)?.0 & LockRegister::SUBSECTOR_WRITE_LOCK != 0
        {
            editions.retain(|part| part.has_subsector_lock(address));
        }
    }
    Ok(editions)
}

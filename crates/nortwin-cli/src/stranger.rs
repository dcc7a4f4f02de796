//! What a JEDEC ID tells of a chip that is none of our parts.

use std::fmt;

use nortwin::{PARTS, Part};

use crate::output::words;

/// By the first byte. JEP106 gives one byte to several firms, so these are the makers of SPI flash
/// that send it.
const MAKERS: &[(u8, &str)] = &[
    (0x01, "Spansion (Infineon)"),
    (0x0B, "XTX"),
    (0x1C, "Eon"),
    (0x1F, "Adesto (Atmel)"),
    (0x20, "Micron (ST) or XMC"),
    (0x37, "AMIC"),
    (0x5E, "Zbit"),
    (0x68, "Boya"),
    (0x85, "Puya"),
    (0x8C, "ESMT"),
    (0x9D, "ISSI"),
    (0xA1, "Fudan"),
    (0xBA, "Zetta"),
    (0xBF, "Microchip (SST)"),
    (0xC2, "Macronix"),
    (0xC8, "GigaDevice"),
    (0xEF, "Winbond"),
    (0xF8, "Fidelix"),
];

pub(crate) fn maker([maker, ..]: [u8; 3]) -> Option<&'static str> {
    MAKERS.iter().find(|(byte, _)| *byte == maker).map(|&(_, name)| name)
}

/// Shows as "a chip by Winbond, probably of 64 MiB; the nearest part is w25q256jv".
#[derive(Clone, Copy)]
pub(crate) struct Stranger(pub(crate) [u8; 3]);

impl Stranger {
    /// Most makers end the ID with the size as a power of two, and go on from 19h to 20h. Those
    /// whose second byte is below 20h, and SST, number their sizes in other ways.
    pub(crate) fn size(self) -> Option<u32> {
        match self.0 {
            [0xBF, ..] | [_, ..0x20, _] => None,
            [.., power @ 0x10..=0x1C] => Some(1 << power),
            [.., power @ 0x20..=0x22] => Some(1 << (power - 6)),
            _ => None,
        }
    }

    /// Of the same maker if we have one, and then of the closest size. Other makers' chips mostly
    /// follow the parts that have the most commands.
    pub(crate) fn nearest(self, size: Option<u32>) -> &'static Part {
        let [maker, kind, _] = self.0;
        let richest = PARTS.iter().max_by_key(|part| part.instructions().count());
        let is_ours = PARTS.iter().any(|part| part.jedec_id()[0] == maker);
        let maker = richest.filter(|_| !is_ours).map_or(maker, |part| part.jedec_id()[0]);
        let distance = |part: &&Part| {
            let [its_maker, its_kind, _] = part.jedec_id();
            let sizes = size.map_or(0, |size| size.ilog2().abs_diff(part.size().ilog2()));
            (its_maker != maker, sizes, its_kind != kind)
        };
        PARTS.iter().copied().min_by_key(distance).unwrap_or(PARTS[0])
    }
}

impl fmt::Display for Stranger {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "a chip by {}", maker(self.0).unwrap_or("an unknown maker"))?;
        if let Some(size) = self.size() {
            write!(f, ", probably of {}", words::size(size))?;
        }
        write!(f, "; the nearest part is {}", self.nearest(self.size()))
    }
}

//! What a chip says of itself in its SFDP tables (JESD216). Words are numbered from 1, as there.

use nortwin_parts::Instruction::{
    self, Be, Be32k, Dp, En4b, Ex4b, FastRead, FastRead4b, Pe, Pp, Pp4b, Rdid, Rdp, Rdsfdp, Rdsr,
    Read, Read4b, Resume, Rst, Rsten, Se, Sse, Suspend, Wrdi, Wrear, Wren,
};
use nortwin_parts::{Limit, PAGE_SIZE, SECTOR_SIZE, Timing};

use crate::form::{Form, Switch, THREE_BYTE_REACH};

const LARGEST: u32 = 512 << 20;
/// A larger chip may have several dies, each with an erase of its own.
const LARGEST_WITH_ONE_DIE: u32 = 32 << 20;

/// A table's place, from its parameter header.
#[derive(Clone, Copy, Default)]
pub(crate) struct Table {
    pub(crate) address: u32,
    pub(crate) words: u8,
    minor_revision: u8,
}

/// The tables that the driver looks for.
#[derive(Default)]
pub(crate) struct Directory {
    pub(crate) basic: Table,
    pub(crate) four_byte: Table,
    has_sector_map: bool,
}

impl Directory {
    /// How many parameter headers follow these first bytes.
    pub(crate) fn len(header: [u8; 8]) -> u32 {
        match header {
            [b'S', b'F', b'D', b'P', _, 1, last, _] => u32::from(last) + 1,
            _ => 0,
        }
    }

    pub(crate) fn add(&mut self, header: [u8; 8]) {
        let [id, minor_revision, major_revision, words, low, middle, high, owner] = header;
        let address = u32::from_le_bytes([low, middle, high, 0]);
        let table = Table { address, words, minor_revision };
        match (owner, id, major_revision) {
            (0xFF, 0x00, 1) if minor_revision >= self.basic.minor_revision => self.basic = table,
            (0xFF, 0x84, 1) if words >= 2 => self.four_byte = table,
            (0xFF, 0x81, _) => self.has_sector_map = true,
            _ => {}
        }
    }
}

/// How the chip takes an address past 16 MiB.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
enum Addressing {
    Three,
    Four,
    ByOpcode,
    ByMode,
}

/// Where the quad enable bit is, and how it is written.
#[derive(Clone, Copy)]
pub(crate) struct QuadBit {
    pub(crate) read: Form,
    pub(crate) write: Form,
    pub(crate) mask: u8,
    /// Whether the write takes the first status register before this one.
    pub(crate) follows_status: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub(crate) struct Sfdp {
    pub(crate) jedec_id: [u8; 3],
    pub(crate) size: u32,
    addressing: Addressing,
    /// For each erase type, its size as a power of two, or 0, and its opcode.
    erases: [[u8; 2]; 4],
    has_large_pages: bool,
    /// Words 10 to 16, which the first revision lacks.
    later: Option<[u32; 7]>,
}

const fn bits(word: u32, lowest: u32, count: u32) -> u32 {
    word >> lowest & ((1 << count) - 1)
}

/// A time of five bits of count and two of unit, in microseconds.
fn time_us(field: u32, [a, b, c, d]: [u32; 4]) -> u32 {
    let unit = match bits(field, 5, 2) {
        0 => a,
        1 => b,
        2 => c,
        _ => d,
    };
    (bits(field, 0, 5) + 1) * unit
}

/// The shortest unit is 128 ns, which is rounded up.
const LATENCY_UNITS: [u32; 4] = [1, 1, 8, 64];

impl Sfdp {
    /// Gives nothing for a chip that the driver could not drive safely.
    pub(crate) fn parse(
        jedec_id: [u8; 3],
        directory: &Directory,
        basic: [u32; 16],
        [wide_support, wide_erases]: [u32; 2],
    ) -> Option<Self> {
        let [features, density, _, _, _, _, _, erases_1_2, erases_3_4, later @ ..] = basic;
        let size = match density.checked_sub(1 << 31) {
            None => (density + 1) / 8,
            Some(power) => 1_u32.checked_shl(power.checked_sub(3)?)?,
        };
        let ([a, b, c, d], [e, f, g, h]) = (erases_1_2.to_le_bytes(), erases_3_4.to_le_bytes());
        let mut chip = Self {
            jedec_id,
            size,
            addressing: Addressing::Three,
            erases: [[a, b], [c, d], [e, f], [g, h]],
            has_large_pages: bits(features, 2, 1) == 1,
            later: (directory.basic.words >= 16).then_some(later),
        };
        let mode_bits = chip.later.map(|[.., modes]| modes >> 24);
        let has_wide_table = directory.four_byte.words > 0;
        // READ4B, FAST_READ4B and PP4B.
        let has_wide_opcodes = match has_wide_table {
            true => wide_support & 0x43 == 0x43,
            false => mode_bits.is_some_and(|bits| bits & 0x20 != 0),
        };
        chip.addressing = match bits(features, 17, 2) {
            2 => Addressing::Four,
            0 | 1 if size <= THREE_BYTE_REACH => Addressing::Three,
            1 if has_wide_opcodes => Addressing::ByOpcode,
            1 if mode_bits.is_none_or(|bits| bits & 3 != 0) => Addressing::ByMode,
            _ => return None,
        };
        let wide_erases = (9..13).zip(wide_erases.to_le_bytes());
        for ([power, opcode], (support_bit, wide_opcode)) in chip.erases.iter_mut().zip(wide_erases)
        {
            let usable = match (chip.addressing, *opcode) {
                (Addressing::ByOpcode, _) if has_wide_table => {
                    (bits(wide_support, support_bit, 1) == 1).then_some(wide_opcode)
                }
                // Without that table, only these two are sure to have a 4-byte form.
                (Addressing::ByOpcode, 0x20) => Some(0x21),
                (Addressing::ByOpcode, 0xD8) => Some(0xDC),
                (Addressing::ByOpcode, _) => None,
                (_, opcode) => Some(opcode),
            };
            // With a sector map, an erase may clear different sizes in different places.
            let is_uniform = !directory.has_sector_map || (*power, bits(features, 0, 2)) == (12, 1);
            let fits = 1_u32.checked_shl((*power).into()).is_some_and(|block| block <= size);
            match usable.filter(|_| is_uniform && fits) {
                Some(usable) => *opcode = usable,
                None => *power = 0,
            }
        }
        let is_sound = directory.basic.words >= 9
            && size.is_power_of_two()
            && (SECTOR_SIZE..=LARGEST).contains(&size)
            && [Pe, Sse, Be32k, Se].into_iter().any(|erase| chip.erase_type(erase).is_some());
        is_sound.then_some(chip)
    }

    /// The number, size and opcode of the erase type that goes by this name.
    fn erase_type(&self, instruction: Instruction) -> Option<(u32, u32, u8)> {
        let powers = match instruction {
            Pe => 8..9,
            Sse => 12..13,
            Be32k => 15..16,
            Se => 16..19,
            _ => return None,
        };
        let mut types = (0..4).zip(self.erases);
        let (number, [power, opcode]) = types.find(|(_, [power, _])| powers.contains(power))?;
        Some((number, 1 << power, opcode))
    }

    pub(crate) fn erase_size(&self, instruction: Instruction) -> Option<u32> {
        match instruction {
            Be => Some(self.size).filter(|&size| size <= LARGEST_WITH_ONE_DIE),
            _ => self.erase_type(instruction).map(|(_, size, _)| size),
        }
    }

    /// At most [`PAGE_SIZE`]. The first revision says only whether a page has at least 64 bytes.
    pub(crate) fn page_size(&self) -> u32 {
        match self.later {
            Some([_, programs, ..]) => PAGE_SIZE.min(1 << bits(programs, 4, 4)),
            None if self.has_large_pages => 64,
            None => 1,
        }
    }

    /// The way into 4-byte mode and out of it, if the chip has such a mode.
    pub(crate) fn four_byte_switch(&self) -> Option<Switch> {
        let ways_in = match self.later {
            Some([.., modes]) => bits(modes, 24, 2),
            None if self.addressing == Addressing::ByMode => 2,
            None => 0,
        };
        let has_extended_address = self.later.is_some_and(|[.., modes]| bits(modes, 16, 1) == 1);
        (ways_in != 0 && self.addressing != Addressing::Four).then_some(Switch {
            enter: const { En4b.opcode() },
            leave: Some(const { Ex4b.opcode() }),
            needs_write_enable: ways_in == 2,
            write_extended_address: has_extended_address.then_some(const { Wrear.opcode() }),
        })
    }

    pub(crate) fn form(&self, instruction: Instruction) -> Option<Form> {
        let addressed = |narrow: u8, wide: u8, dummy_len| Form {
            opcode: if self.addressing == Addressing::ByOpcode { wide } else { narrow },
            address_len: if self.addressing == Addressing::Three { 3 } else { 4 },
            dummy_len,
            switch: self.four_byte_switch().filter(|_| self.addressing == Addressing::ByMode),
        };
        // A set top bit says that the chip lacks the feature.
        let [_, _, suspends, suspend_opcodes, sleeps, _, modes] =
            self.later.unwrap_or([0, 0, 1 << 31, 0, 1 << 31, 0, 0]);
        let bare = |is_there: bool, opcode: u32| is_there.then(|| Form::bare(opcode as u8));
        match instruction {
            Wren => Some(Form::WREN),
            Wrdi => Some(Form::WRDI),
            Rdsr => Some(Form::RDSR),
            Rdid => Some(Form::RDID),
            Rdsfdp => Some(Form::RDSFDP),
            Read => Some(addressed(const { Read.opcode() }, const { Read4b.opcode() }, 0)),
            FastRead => {
                Some(addressed(const { FastRead.opcode() }, const { FastRead4b.opcode() }, 1))
            }
            Pp => Some(addressed(const { Pp.opcode() }, const { Pp4b.opcode() }, 0)),
            Be => bare(self.erase_size(Be).is_some(), const { Be.opcode() }.into()),
            Suspend => bare(suspends >> 31 == 0, suspend_opcodes >> 24),
            Resume => bare(suspends >> 31 == 0, suspend_opcodes >> 16),
            Dp => bare(sleeps >> 31 == 0, sleeps >> 23),
            Rdp => bare(sleeps >> 31 == 0, sleeps >> 15),
            Rsten => bare(bits(modes, 12, 1) == 1, const { Rsten.opcode() }.into()),
            Rst => bare(bits(modes, 12, 1) == 1, const { Rst.opcode() }.into()),
            _ => self.erase_type(instruction).map(|(_, _, opcode)| addressed(opcode, opcode, 0)),
        }
    }

    /// Where the chip gives no time, the typical one is usual and the longest is generous.
    pub(crate) fn cycle_us(&self, instruction: Instruction, timing: Timing) -> Option<u32> {
        let longest = |word| 2 * (bits(word, 0, 4) + 1);
        let (typical_us, factor) = match (instruction, self.later) {
            (Instruction::Wrsr, _) => (10_000, 100),
            (Pp, None) => (200, 100),
            (Pp, Some([_, programs, ..])) => {
                (time_us(bits(programs, 8, 6), [8, 64, 0, 0]), longest(programs))
            }
            (_, None) => (40_000 + 4 * self.erase_size(instruction)?, 30),
            (Be, Some([erases, programs, ..])) => {
                self.erase_size(Be)?;
                (time_us(programs >> 24, [16_000, 256_000, 4_000_000, 64_000_000]), longest(erases))
            }
            (_, Some([erases, ..])) => {
                let field = erases >> (4 + 7 * self.erase_type(instruction)?.0);
                (time_us(field, [1000, 16_000, 128_000, 1_000_000]), longest(erases))
            }
        };
        Some(if timing == Timing::Typical { typical_us } else { typical_us.saturating_mul(factor) })
    }

    /// SFDP gives three of these times. The others are generous.
    pub(crate) fn limit_us(&self, limit: Limit) -> u32 {
        match (limit, self.later) {
            (Limit::Sus, Some([_, _, suspends, ..])) => time_us(suspends >> 24, LATENCY_UNITS),
            (Limit::Rs, Some([_, _, suspends, ..])) => (bits(suspends, 20, 4) + 1) * 64,
            (Limit::Rdp, Some([.., sleeps, _, _])) => time_us(sleeps >> 8, LATENCY_UNITS),
            (Limit::Puw, _) => 10_000,
            (Limit::RstErase, _) => 100_000,
            _ => 100,
        }
    }

    /// Nothing if the chip does not say, and an inner nothing if it needs no such bit.
    pub(crate) fn quad_bit(&self) -> Option<Option<QuadBit>> {
        let [.., quad, _] = self.later?;
        let (read, write, mask, follows_status) = match bits(quad, 20, 3) {
            0 => return Some(None),
            1 | 4 | 5 => (0x35, 0x01, 0x02, true),
            2 => (0x05, 0x01, 0x40, false),
            3 => (0x3F, 0x3E, 0x80, false),
            6 => (0x35, 0x31, 0x02, false),
            _ => return None,
        };
        Some(Some(QuadBit {
            read: Form::bare(read),
            write: Form::bare(write),
            mask,
            follows_status,
        }))
    }
}

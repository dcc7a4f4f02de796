//! The side file's format, which `docs/reference/stored-chips.md` sets out.
//!
//! It is a row of 512-byte blocks, each with a checksum of its own. One block is changed by one
//! small aligned write, which neither a kill nor a disk's sectors can cut in two.

use std::ops::Range;

use nortwin::{Chip, PAGE_SIZE, Part};

pub(super) const BLOCK_SIZE: usize = 512;
const PAYLOAD_SIZE: usize = BLOCK_SIZE - 4;
const PAGES_PER_BLOCK: u32 = PAYLOAD_SIZE as u32 / 4;

const OTP_PER_BLOCK: u32 = 128;

pub(super) const MAGIC: &[u8; 16] = b"nortwin chip\r\n\x1A\0";
const LATEST_VERSION: u32 = 2;

/// The block that holds the fields below.
pub(super) const HEADER: u32 = 0;
const VERSION_FIELD: Range<usize> = 16..20;
const NAME_FIELD: Range<usize> = 20..52;
/// Version 1 has the first byte alone.
const REGISTERS_FIELD: Range<usize> = 52..56;
/// From version 2: the part's non-volatile bits, its size and the size of its OTP area.
const SHAPE_FIELD: Range<usize> = 56..68;

/// The oldest version that holds all of a part, so that older releases go on opening its chips.
pub(super) fn version_for(part: &Part) -> u32 {
    if part.otp().is_none() && part.registers().nonvolatile() <= 0xFF { 1 } else { 2 }
}

pub(super) fn version_of(bytes: &[u8]) -> u32 {
    number(&bytes[VERSION_FIELD])
}

/// The name of the part that a side file says it is of.
pub(super) fn owner(bytes: &[u8]) -> Option<String> {
    let name = bytes.get(NAME_FIELD).filter(|_| bytes.starts_with(MAGIC))?;
    Some(String::from_utf8_lossy(name).trim_end_matches('\0').into())
}

fn otp_size(part: &Part) -> u32 {
    part.otp().map_or(0, |otp| otp.size())
}

/// A part file can change while its name stays.
fn shape(part: &Part) -> Vec<u8> {
    [part.registers().nonvolatile(), part.size(), otp_size(part)].map(u32::to_le_bytes).concat()
}

fn first_otp_block(part: &Part) -> u32 {
    1 + (part.size() / PAGE_SIZE).div_ceil(PAGES_PER_BLOCK)
}

pub(super) fn block_count(part: &Part) -> u32 {
    otp_blocks_of(&(0..otp_size(part)), part).end
}

/// The blocks that hold these offsets of the OTP area.
pub(super) fn otp_blocks_of(offsets: &Range<u32>, part: &Part) -> Range<u32> {
    let first = first_otp_block(part);
    first + offsets.start / OTP_PER_BLOCK..first + offsets.end.div_ceil(OTP_PER_BLOCK)
}

/// The first offset and the number of OTP bytes in a block, if it holds any.
fn otp_of(block: u32, part: &Part) -> Option<(u32, usize)> {
    let offset = block.checked_sub(first_otp_block(part))? * OTP_PER_BLOCK;
    Some((offset, (otp_size(part) - offset).min(OTP_PER_BLOCK) as usize))
}

/// The blocks that hold the erase counts of these addresses.
pub(super) fn blocks_of(addresses: &Range<u32>) -> Range<u32> {
    let span = PAGES_PER_BLOCK * PAGE_SIZE;
    1 + addresses.start / span..1 + addresses.end.div_ceil(span)
}

/// The address of each page whose erase count is in this block.
fn pages_of(block: u32, part: &Part) -> impl Iterator<Item = u32> + use<> {
    let first = (block - 1) * PAGES_PER_BLOCK;
    (first..(first + PAGES_PER_BLOCK).min(part.size() / PAGE_SIZE)).map(|page| page * PAGE_SIZE)
}

/// It takes in the block's number, so that a block in the wrong place is noticed.
fn checksum(block: u32, payload: &[u8]) -> [u8; 4] {
    let mut hasher = crc32fast::Hasher::new();
    hasher.update(&block.to_le_bytes());
    hasher.update(payload);
    hasher.finalize().to_le_bytes()
}

pub(super) fn encode(blocks: Range<u32>, chip: &Chip) -> Vec<u8> {
    Vec::from_iter(blocks.map(|block| encode_block(block, chip))).into_flattened()
}

fn encode_block(block: u32, chip: &Chip) -> [u8; BLOCK_SIZE] {
    let part = chip.part();
    let mut bytes = [0; BLOCK_SIZE];
    let (payload, sum) = bytes.split_at_mut(PAYLOAD_SIZE);
    if block == HEADER {
        payload[..MAGIC.len()].copy_from_slice(MAGIC);
        payload[VERSION_FIELD].copy_from_slice(&version_for(part).to_le_bytes());
        payload[NAME_FIELD][..part.name().len()].copy_from_slice(part.name().as_bytes());
        payload[REGISTERS_FIELD].copy_from_slice(&chip.stored_registers().to_le_bytes());
        if version_for(part) > 1 {
            payload[SHAPE_FIELD].copy_from_slice(&shape(part));
        }
    } else if let Some((offset, len)) = otp_of(block, part) {
        let (data, unstable) = payload.split_at_mut(OTP_PER_BLOCK as usize);
        // These are within the area, so neither can be refused.
        let _ = chip.peek_otp(offset, &mut data[..len]);
        let _ = chip.unstable_otp_bits(offset, &mut unstable[..len]);
    } else {
        for (field, page) in payload.chunks_exact_mut(4).zip(pages_of(block, part)) {
            field.copy_from_slice(&chip.erase_count(page).unwrap_or(0).to_le_bytes());
        }
    }
    sum.copy_from_slice(&checksum(block, payload));
    bytes
}

/// Says what is wrong with a side file, in words that follow its name.
pub(super) fn check(bytes: &[u8], part: &Part) -> Result<(), String> {
    let Some(owner) = owner(bytes).filter(|_| bytes.len() >= BLOCK_SIZE) else {
        return Err("is damaged, or is not a side file".into());
    };
    let version = version_of(bytes);
    if !(1..=LATEST_VERSION).contains(&version) {
        return Err(format!(
            "has format version {version}, and this nortwin reads only 1 to {LATEST_VERSION}"
        ));
    }
    for (block, bytes) in (0..).zip(bytes.chunks_exact(BLOCK_SIZE)) {
        let (payload, sum) = bytes.split_at(PAYLOAD_SIZE);
        if sum != checksum(block, payload) {
            let start = block as usize * BLOCK_SIZE;
            return Err(format!("is damaged: the block at byte {start} fails its checksum"));
        }
    }
    if owner != part.name() {
        return Err(format!("belongs to the part {owner}, not {part}"));
    }
    if version > 1 && bytes[SHAPE_FIELD] != shape(part) {
        return Err(format!(
            "was made when the part {part} had another size, other registers or another OTP area"
        ));
    }
    let blocks = if version > 1 { block_count(part) } else { first_otp_block(part) };
    let len = blocks as usize * BLOCK_SIZE;
    if bytes.len() != len {
        return Err(format!("is damaged: it is not {len} bytes long"));
    }
    Ok(())
}

/// Gives a chip the registers, wear and OTP from a side file that has passed [`check`].
pub(super) fn apply(bytes: &[u8], chip: &mut Chip) -> Result<(), nortwin::Error> {
    match version_of(bytes) {
        1 => chip.set_status(bytes[REGISTERS_FIELD.start]),
        _ => chip.set_registers(number(&bytes[REGISTERS_FIELD])),
    }
    for (block, bytes) in (0..).zip(bytes.chunks_exact(BLOCK_SIZE)).skip(1) {
        if let Some((offset, len)) = otp_of(block, chip.part()) {
            chip.load_otp(offset, &bytes[..len])?;
            chip.unsettle_otp(offset, &bytes[OTP_PER_BLOCK as usize..][..len])?;
            continue;
        }
        for (field, page) in bytes.chunks_exact(4).zip(pages_of(block, chip.part())) {
            chip.set_erase_count(page, number(field))?;
        }
    }
    Ok(())
}

fn number(field: &[u8]) -> u32 {
    field.try_into().map_or(0, u32::from_le_bytes)
}

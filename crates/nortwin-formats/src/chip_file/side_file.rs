//! The side file's format, which `docs/reference/stored-chips.md` sets out.
//!
//! It is a row of 512-byte blocks, each with a checksum of its own. One block is changed by one
//! small aligned write, which neither a kill nor a disk's sectors can cut in two.

use std::ops::Range;

use nortwin::{Chip, PAGE_SIZE, Part};

pub(super) const BLOCK_SIZE: usize = 512;
const PAYLOAD_SIZE: usize = BLOCK_SIZE - 4;
const PAGES_PER_BLOCK: u32 = PAYLOAD_SIZE as u32 / 4;

pub(super) const MAGIC: &[u8; 16] = b"nortwin chip\r\n\x1A\0";
const VERSION: u32 = 1;

/// The block that holds the fields below.
pub(super) const HEADER: u32 = 0;
const VERSION_FIELD: Range<usize> = 16..20;
const NAME_FIELD: Range<usize> = 20..52;
const STATUS_FIELD: usize = 52;

pub(super) fn block_count(part: &Part) -> u32 {
    1 + (part.size() / PAGE_SIZE).div_ceil(PAGES_PER_BLOCK)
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

pub(super) fn encode_block(block: u32, chip: &Chip) -> [u8; BLOCK_SIZE] {
    let part = chip.part();
    let mut bytes = [0; BLOCK_SIZE];
    let (payload, sum) = bytes.split_at_mut(PAYLOAD_SIZE);
    if block == HEADER {
        payload[..MAGIC.len()].copy_from_slice(MAGIC);
        payload[VERSION_FIELD].copy_from_slice(&VERSION.to_le_bytes());
        payload[NAME_FIELD][..part.name().len()].copy_from_slice(part.name().as_bytes());
        payload[STATUS_FIELD] = chip.status().0 & part.nonvolatile_status_mask();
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
    if !bytes.starts_with(MAGIC) || bytes.len() < BLOCK_SIZE {
        return Err("is damaged, or is not a side file".into());
    }
    let version = number(&bytes[VERSION_FIELD]);
    if version != VERSION {
        return Err(format!("has format version {version}, and this nortwin reads only {VERSION}"));
    }
    for (block, bytes) in (0..).zip(bytes.chunks_exact(BLOCK_SIZE)) {
        let (payload, sum) = bytes.split_at(PAYLOAD_SIZE);
        if sum != checksum(block, payload) {
            let start = block as usize * BLOCK_SIZE;
            return Err(format!("is damaged: the block at byte {start} fails its checksum"));
        }
    }
    let name = String::from_utf8_lossy(&bytes[NAME_FIELD]);
    let name = name.trim_end_matches('\0');
    if name != part.name() {
        return Err(format!("belongs to an {name}, not an {part}"));
    }
    let len = block_count(part) as usize * BLOCK_SIZE;
    if bytes.len() != len {
        return Err(format!("is damaged: it is not {len} bytes long"));
    }
    Ok(())
}

/// Gives a chip the status bits and wear from a side file that has passed [`check`].
pub(super) fn apply(bytes: &[u8], chip: &mut Chip) -> Result<(), nortwin::Error> {
    chip.set_status(bytes[STATUS_FIELD]);
    for (block, bytes) in (0..).zip(bytes.chunks_exact(BLOCK_SIZE)).skip(1) {
        for (field, page) in bytes.chunks_exact(4).zip(pages_of(block, chip.part())) {
            if number(field) != chip.erase_count(page)? {
                chip.set_erase_count(page, number(field))?;
            }
        }
    }
    Ok(())
}

fn number(field: &[u8]) -> u32 {
    field.try_into().map_or(0, u32::from_le_bytes)
}

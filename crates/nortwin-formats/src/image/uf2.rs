//! Microsoft's USB Flashing Format: blocks of 512 bytes, each with the address of its payload.

use std::collections::{BTreeMap, BTreeSet};
use std::io::{self, Read, Write};

use super::Image;
use super::canvas::Canvas;
use crate::Error;

pub(super) const MAGIC: &[u8; 8] = b"UF2\nWQ]\x9E";
const END_MAGIC: [u8; 4] = 0x0AB1_6F30_u32.to_le_bytes();
const BLOCK_SIZE: usize = 512;
const HEADER_SIZE: usize = 32;
const MAX_PAYLOAD: usize = BLOCK_SIZE - HEADER_SIZE - END_MAGIC.len();
/// The only size that every bootloader takes.
const USUAL_PAYLOAD: usize = 256;
/// 256 MiB of file.
const MAX_BLOCKS: u32 = 1 << 19;

const NOT_MAIN_FLASH: u32 = 0x0001;
const FILE_CONTAINER: u32 = 0x1000;
const HAS_FAMILY: u32 = 0x2000;
const RP2_ABSOLUTE_FAMILY: u32 = 0xE48B_FF57;

#[derive(Default)]
struct Parser {
    family: Option<u32>,
    /// The addresses seen under each block number, by the count that the blocks give. Joined files
    /// have several counts, or several addresses for each number.
    seen: BTreeMap<u32, BTreeMap<u32, BTreeSet<u32>>>,
}

pub(super) fn read(mut input: impl Read, canvas: &mut Canvas) -> Result<(), Error> {
    let (mut parser, mut block) = (Parser::default(), Vec::new());
    for index in 0..=MAX_BLOCKS {
        block.clear();
        match input.by_ref().take(BLOCK_SIZE as u64).read_to_end(&mut block)? {
            0 if index == 0 => return Err(Error::new("it is empty")),
            0 => return parser.finish(),
            _ => parser.block(&block, canvas).map_err(|error| {
                let at = index as usize * BLOCK_SIZE;
                Error::new(format!("the UF2 block at byte {at}: {error}"))
            })?,
        }
    }
    Err(Error::new("it is longer than 256 MiB"))
}

impl Parser {
    fn block(&mut self, block: &[u8], canvas: &mut Canvas) -> Result<(), Error> {
        if !block.starts_with(MAGIC) {
            return Err(Error::new("it does not start with UF2's magic numbers"));
        } else if block.len() < BLOCK_SIZE {
            return Err(Error::new("the file ends inside it, and may have been cut short"));
        } else if !block.ends_with(&END_MAGIC) {
            return Err(Error::new("it does not end with UF2's magic number; the file is damaged"));
        }
        let [flags, address, len, number, count, family] = [8, 12, 16, 20, 24, 28]
            .map(|at| u32::from_le_bytes([0, 1, 2, 3].map(|byte| block[at + byte])));
        let Some(payload) = block[HEADER_SIZE..][..MAX_PAYLOAD].get(..len as usize) else {
            return Err(Error::new(format!(
                "it claims {len} bytes, but holds {MAX_PAYLOAD} at most"
            )));
        };
        let family = (flags & HAS_FAMILY != 0).then_some(family);
        // picotool's answer to erratum RP2350-E10: half of a file, which is never meant to be written.
        if (family, number, count) == (Some(RP2_ABSOLUTE_FAMILY), 0, 2)
            && payload == [0xEF; USUAL_PAYLOAD]
        {
            return Ok(());
        }
        if flags & NOT_MAIN_FLASH != 0 {
            self.seen.entry(count).or_default().entry(number).or_default().insert(address);
            return Ok(());
        } else if flags & FILE_CONTAINER != 0 {
            return Err(Error::new("it holds part of a named file, which has no flash address"));
        } else if number >= count {
            return Err(Error::new(format!(
                "it is numbered {number}, in a file of {count} blocks"
            )));
        }
        if let Some((first, this)) = self.family.zip(family).filter(|(first, this)| first != this) {
            return Err(Error::new(format!(
                "it is for the board family {this:08X}h, and earlier blocks are for {first:08X}h; \
                 give a file for one family"
            )));
        }
        self.family = self.family.or(family);
        self.seen.entry(count).or_default().entry(number).or_default().insert(address);
        canvas.put(address.into(), payload)
    }

    fn finish(self) -> Result<(), Error> {
        for (count, seen) in self.seen {
            let files = seen.values().map(BTreeSet::len).max();
            let is_short = |number: &u32| seen.get(number).map(BTreeSet::len) != files;
            if let Some(number) = (0..count).find(is_short) {
                return Err(Error::new(format!(
                    "it lacks number {number} of its {count} UF2 blocks, and may have been cut short"
                )));
            }
        }
        Ok(())
    }
}

pub(super) fn write(image: &Image, output: &mut impl Write) -> io::Result<()> {
    let count = image.pieces(USUAL_PAYLOAD).count() as u32;
    for (number, (address, payload)) in (0..).zip(image.pieces(USUAL_PAYLOAD)) {
        let mut block = MAGIC.to_vec();
        let fields = [0, address, payload.len() as u32, number, count, 0];
        block.extend(fields.into_iter().flat_map(u32::to_le_bytes));
        block.extend_from_slice(payload);
        block.resize(BLOCK_SIZE - END_MAGIC.len(), 0);
        block.extend(END_MAGIC);
        output.write_all(&block)?;
    }
    Ok(())
}

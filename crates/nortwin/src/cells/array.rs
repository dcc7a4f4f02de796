//! The memory array: sparse, and shared between forks until one of them writes.

#[cfg(feature = "explore")]
pub(crate) mod compare;

use std::ops::Range;
use std::sync::Arc;

use crate::{PAGE_SIZE, SECTOR_SIZE, SUBSECTOR_SIZE, random};

pub(crate) const PAGE: usize = PAGE_SIZE as usize;
const BLOCK: usize = SUBSECTOR_SIZE as usize;
const SECTOR: usize = SECTOR_SIZE as usize;

/// A sector or block that is `None` is blank, and so is a sector past the end of the list. So an
/// array has no size, and a blank one costs nothing.
#[derive(Clone)]
pub(crate) struct Array {
    sectors: Arc<[Option<Arc<Sector>>]>,
    initial_erase_count: u32,
    /// Whether any bit has ever been unstable.
    may_be_unstable: bool,
}

#[derive(Clone)]
struct Sector {
    blocks: [Option<Arc<Block>>; SECTOR / BLOCK],
    erase_counts: [u32; SECTOR / PAGE],
}

#[derive(Clone)]
struct Block {
    bytes: [u8; BLOCK],
    /// The bits that read at random.
    unstable: Option<Box<[u8; BLOCK]>>,
}

/// Cuts `len` bytes from `address` at block boundaries. Each piece is its address, its place in
/// the block, and its place among the `len` bytes.
fn pieces(address: u32, len: usize) -> impl Iterator<Item = (u32, Range<usize>, Range<usize>)> {
    let mut done = 0;
    std::iter::from_fn(move || {
        let (start, at) = (done, address as usize + done);
        let offset = at % BLOCK;
        done = len.min(start + BLOCK - offset);
        (done > start).then(|| (at as u32, offset..offset + done - start, start..done))
    })
}

fn block_index(address: u32) -> usize {
    address as usize % SECTOR / BLOCK
}

fn page_index(address: u32) -> usize {
    address as usize % SECTOR / PAGE
}

impl Array {
    pub(crate) fn new(initial_erase_count: u32) -> Self {
        Self { sectors: Arc::default(), initial_erase_count, may_be_unstable: false }
    }

    #[inline]
    pub(crate) fn may_be_unstable(&self) -> bool {
        self.may_be_unstable
    }

    #[inline]
    fn sector(&self, address: u32) -> Option<&Sector> {
        self.sectors.get(address as usize / SECTOR)?.as_deref()
    }

    #[inline]
    fn block(&self, address: u32) -> Option<&Block> {
        self.sector(address)?.blocks[block_index(address)].as_deref()
    }

    fn sector_mut(&mut self, address: u32) -> &mut Sector {
        let count = self.initial_erase_count;
        let blank = || Sector { blocks: Default::default(), erase_counts: [count; SECTOR / PAGE] };
        let index = address as usize / SECTOR;
        if index >= self.sectors.len() {
            let old_then_blank = self.sectors.iter().cloned().chain(std::iter::repeat(None));
            self.sectors = old_then_blank.take((index + 1).next_power_of_two()).collect();
        }
        let slot = &mut Arc::make_mut(&mut self.sectors)[index];
        Arc::make_mut(slot.get_or_insert_with(|| Arc::new(blank())))
    }

    fn block_mut(&mut self, address: u32) -> &mut Block {
        let blank = || Arc::new(Block { bytes: [0xFF; BLOCK], unstable: None });
        let slot = &mut self.sector_mut(address).blocks[block_index(address)];
        Arc::make_mut(slot.get_or_insert_with(blank))
    }

    /// What the cells hold, with each unstable bit at the value that it was left nearest to.
    pub(crate) fn peek(&self, address: u32, out: &mut [u8]) {
        self.read(address, out, |_| None);
    }

    /// Like `peek`, but an unstable bit of `out[i]` takes its value from `noise(i)`.
    #[inline]
    pub(crate) fn read(&self, address: u32, out: &mut [u8], noise: impl Fn(usize) -> Option<u8>) {
        for (at, within, place) in pieces(address, out.len()) {
            let Some(block) = self.block(at) else {
                out[place].fill(0xFF);
                continue;
            };
            out[place.clone()].copy_from_slice(&block.bytes[within.clone()]);
            let Some(unstable) = &block.unstable else { continue };
            for (index, &mask) in place.zip(&unstable[within]).filter(|(_, mask)| **mask != 0) {
                out[index] = out[index] & !mask | noise(index).unwrap_or(out[index]) & mask;
            }
        }
    }

    /// Reads as the chip does: `key` names the read, and `first` is the place of `out[0]` in it.
    #[inline]
    pub(crate) fn sense(&self, address: u32, out: &mut [u8], key: impl Fn() -> u64, first: u64) {
        self.read(address, out, |index| Some(random::draw(key(), first + index as u64) as u8));
    }

    /// One byte, if none of its bits is unstable.
    #[inline]
    pub(crate) fn stable_byte(&self, address: u32) -> Option<u8> {
        let Some(block) = self.block(address) else { return Some(0xFF) };
        let place = address as usize % BLOCK;
        block.unstable.as_ref().is_none_or(|bits| bits[place] == 0).then(|| block.bytes[place])
    }

    pub(crate) fn unstable_bits(&self, address: u32, out: &mut [u8]) {
        for (at, within, place) in pieces(address, out.len()) {
            match self.block(at).and_then(|block| block.unstable.as_ref()) {
                Some(unstable) => out[place].copy_from_slice(&unstable[within]),
                None => out[place].fill(0),
            }
        }
    }

    /// Sets cells, and makes them stable.
    pub(crate) fn store(&mut self, address: u32, bytes: &[u8]) {
        for (at, within, place) in pieces(address, bytes.len()) {
            let bytes = &bytes[place];
            if self.block(at).is_none() && bytes.iter().all(|&byte| byte == 0xFF) {
                continue;
            }
            let block = self.block_mut(at);
            block.bytes[within.clone()].copy_from_slice(bytes);
            if let Some(unstable) = &mut block.unstable {
                unstable[within].fill(0);
            }
        }
    }

    pub(crate) fn unsettle(&mut self, address: u32, bits: &[u8]) {
        for (at, within, place) in pieces(address, bits.len()) {
            let bits = &bits[place];
            if bits.iter().any(|&byte| byte != 0) {
                self.may_be_unstable = true;
                let unstable = &mut self.block_mut(at).unstable;
                unstable.get_or_insert_with(|| Box::new([0; BLOCK]))[within].copy_from_slice(bits);
            }
        }
    }

    /// Takes to 0, and makes stable, each bit that is 0 in `data`.
    pub(crate) fn program(&mut self, page: u32, data: &[u8; PAGE]) {
        let block = self.block_mut(page);
        let within = page as usize % BLOCK..page as usize % BLOCK + PAGE;
        let and = |cells: &mut [u8]| cells.iter_mut().zip(data).for_each(|(cell, to)| *cell &= to);
        and(&mut block.bytes[within.clone()]);
        if let Some(unstable) = &mut block.unstable {
            and(&mut unstable[within]);
        }
    }

    /// Like `program`, for some bytes of one page. It does nothing, and says so, if any of the
    /// cells is not blank or may be unstable.
    #[inline]
    pub(crate) fn program_blank(&mut self, address: u32, data: &[u8]) -> bool {
        if self.may_be_unstable {
            return false;
        }
        let cells = &mut self.block_mut(address).bytes[address as usize % BLOCK..][..data.len()];
        let is_blank = cells.iter().fold(0xFF, |all, cell| all & cell) == 0xFF;
        if is_blank {
            cells.copy_from_slice(data);
        }
        is_blank
    }

    pub(crate) fn erase(&mut self, range: Range<u32>) {
        for (at, within, _) in pieces(range.start, range.len()) {
            if within.len() < BLOCK {
                self.store(at, &[0xFF; BLOCK][within]);
            } else if self.block(at).is_some() {
                self.sector_mut(at).blocks[block_index(at)] = None;
            }
        }
    }

    pub(crate) fn erase_count(&self, address: u32) -> u32 {
        let of_page = |sector: &Sector| sector.erase_counts[page_index(address)];
        self.sector(address).map_or(self.initial_erase_count, of_page)
    }

    pub(crate) fn set_erase_count(&mut self, address: u32, count: u32) {
        if self.erase_count(address) != count {
            self.sector_mut(address).erase_counts[page_index(address)] = count;
        }
    }

    /// Counts an erase of every page in `range`, and gives the highest count among them.
    pub(crate) fn count_erase(&mut self, range: Range<u32>) -> u32 {
        let mut highest = 0;
        for (at, within, _) in pieces(range.start, range.len()) {
            let counts = &mut self.sector_mut(at).erase_counts[page_index(at)..];
            for count in &mut counts[..within.len() / PAGE] {
                *count = count.saturating_add(1);
                highest = highest.max(*count);
            }
        }
        highest
    }
}

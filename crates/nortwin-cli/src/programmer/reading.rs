//! Reads the array, and reads again whatever must not rest on one answer.

use std::ops::Range;

use nortwin::Instruction::FastRead;
use nortwin_formats::serprog::Operation;

use super::link::{LinkError, MAX_READS, STEADY_THE_LINK};
use super::progress::{self, note};
use super::ranges::{Ranges, indices, pieces};
use super::target::Target;
use crate::failure::Failure;
use crate::output::words::{Hex, grouped};

/// The most bytes in a transaction, and in a round trip. They keep the progress bar lively on a
/// serial line, and the programmer's silences short at a slow clock.
const PIECE: usize = 16 << 10;
const BATCH: usize = 64 << 10;

/// Which bytes a comparison reads a second time.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Doubt {
    /// Enough after a write, which is evidence of its own.
    Differences,
    Everything,
}

/// Reads these ranges once, into their places in a buffer of the chip's size.
pub(super) fn read(
    target: &mut Target,
    ranges: &Ranges,
    array: &mut [u8],
    doing: &'static str,
) -> Result<(), Failure> {
    if ranges.is_empty() {
        return Ok(());
    }
    let bar = progress::bar(doing, ranges.bytes());
    let mut transactions = transactions(target, ranges).into_iter().peekable();
    while transactions.peek().is_some() {
        let (mut batch, mut len) = (Vec::new(), 0);
        while let Some(range) = transactions.next_if(|_| len < BATCH) {
            len += range.len();
            match target.header(FastRead, range.start) {
                Some(header) => batch.push((header, vec![0; range.len()], range)),
                None => target.flash.read(range.start, &mut array[indices(&range)])?,
            }
        }
        let reads = batch.iter_mut().map(|(header, bytes, _)| Operation::Spi(header, bytes));
        target.link.run(reads.collect()).map_err(|LinkError(failure)| failure)?;
        for (_, bytes, range) in batch {
            array[indices(&range)].copy_from_slice(&bytes);
        }
        bar.inc(len as u64);
    }
    // A clip that has slipped off reads as a blank chip.
    let (found, expected) = (target.flash.jedec_id()?, target.model().jedec_id());
    if found != expected {
        let found = Hex::spaced(&found);
        return Err(Failure::Operation(format!("the chip's ID is now {found}; {STEADY_THE_LINK}")));
    }
    Ok(())
}

/// Reads again what `array` holds of these ranges, until two reads in a row agree on every byte.
/// Returns whether any read differed.
pub(super) fn confirm(
    target: &mut Target,
    ranges: &Ranges,
    array: &mut [u8],
) -> Result<bool, Failure> {
    let (mut doubted, mut again) = (ranges.clone(), vec![0; array.len()]);
    let mut first_doubt = None;
    for _ in 1..MAX_READS {
        read(target, &doubted, &mut again, "checking")?;
        doubted = differing(target, &doubted, array, &again);
        let Some(address) = wrong_bytes(&doubted, array, &again).next() else {
            if let Some(address) = first_doubt {
                note(format_args!(
                    "two reads of 0x{address:06X} differed, and later ones agree; {STEADY_THE_LINK}"
                ));
            }
            return Ok(first_doubt.is_some());
        };
        first_doubt = Some(address);
        doubted.copy(&again, array);
    }
    let address = first_doubt.unwrap_or(0);
    Err(Failure::Operation(format!(
        "0x{address:06X} reads differently each time; {STEADY_THE_LINK}"
    )))
}

/// Reads once, and again where a whole answer is FFh or 00h, as it is while a clip slips.
pub(super) fn read_warily(
    target: &mut Target,
    ranges: &Ranges,
    array: &mut [u8],
) -> Result<(), Failure> {
    read(target, ranges, array, "reading")?;
    let is_flat = |range: &Range<u32>| {
        [0xFF, 0].into_iter().any(|level| array[indices(range)].iter().all(|&byte| byte == level))
    };
    let flat = transactions(target, ranges).into_iter().filter(is_flat).collect();
    confirm(target, &flat, array).map(drop)
}

/// Reads these ranges, and says how they differ from `wanted`, if they do.
pub(super) fn compare(
    target: &mut Target,
    ranges: &Ranges,
    wanted: &[u8],
    doubt: Doubt,
) -> Result<Option<String>, Failure> {
    let mut found = vec![0; wanted.len()];
    let pages = ranges.widened(nortwin::PAGE_SIZE);
    read(target, &pages, &mut found, "verifying")?;
    let doubted = match doubt {
        Doubt::Differences => differing(target, ranges, &found, wanted).widened(nortwin::PAGE_SIZE),
        Doubt::Everything => pages,
    };
    confirm(target, &doubted, &mut found)?;
    let mut wrong = wrong_bytes(ranges, &found, wanted);
    Ok(wrong.next().map(|first| {
        format!(
            "{} wrong of {}; the first is at 0x{first:06X}, which reads {:02X} and should be {:02X}",
            progress::bytes(1 + wrong.count() as u64),
            grouped(ranges.bytes()),
            found[first],
            wanted[first],
        )
    }))
}

fn transactions(target: &Target, ranges: &Ranges) -> Vec<Range<u32>> {
    let size = PIECE.min(target.link.limits().receive);
    ranges.iter().flat_map(|range| pieces(range, size)).collect()
}

/// The transactions' worth of these ranges in which two arrays differ.
fn differing(target: &Target, ranges: &Ranges, one: &[u8], other: &[u8]) -> Ranges {
    let differs = |range: &Range<u32>| one[indices(range)] != other[indices(range)];
    transactions(target, ranges).into_iter().filter(differs).collect()
}

fn wrong_bytes(ranges: &Ranges, one: &[u8], other: &[u8]) -> impl Iterator<Item = usize> {
    let unequal = ranges.iter().map(|range| indices(&range));
    let unequal = unequal.filter(|range| one[range.clone()] != other[range.clone()]);
    unequal.flatten().filter(|&at| one[at] != other[at])
}

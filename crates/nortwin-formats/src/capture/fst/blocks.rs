//! Holds the sizes that an FST's blocks state to the size of the file. The library takes them on
//! trust, so a wrong one would send it round in circles or exhaust the memory.

use std::io::{self, Read, Seek, SeekFrom};

/// The type of the block that holds a whole file, packed with gzip.
pub(super) const WRAPPER: u8 = 254;
const SKIP: u8 = 255;
/// No table unpacks to more than this many times the length of the file, or to more than the cap.
const MAX_PACKING_RATIO: u64 = 1 << 16;
const MAX_TABLE_LEN: u64 = 1 << 28;

/// Leaves the file at its start.
pub(super) fn check(file: &mut (impl Read + Seek), file_len: u64) -> io::Result<()> {
    let most = file_len.saturating_mul(MAX_PACKING_RATIO).min(MAX_TABLE_LEN);
    let mut start = 0;
    while start < file_len {
        file.seek(SeekFrom::Start(start))?;
        let (kind, len) = (byte(file)?, word(file)?);
        if (kind, len) == (SKIP, 0) {
            break;
        }
        let fits = (8..file_len - start).contains(&len) && kind != WRAPPER;
        if !fits || largest_table(file, kind, start + 1 + len)? > most {
            return Err(io::Error::other(format!("the block at byte {start} has a wrong size")));
        }
        start += 1 + len;
    }
    file.rewind()
}

/// The greatest size or count that a block states. The file stands after the block's length.
fn largest_table(file: &mut (impl Read + Seek), kind: u8, end: u64) -> io::Result<u64> {
    Ok(match kind {
        // Value changes: the first values and the count of signals, and at the end the times.
        1 | 5 | 8 => {
            file.seek_relative(24)?;
            let [values, packed, signals] = [varint(file)?, varint(file)?, varint(file)?];
            file.seek_relative(packed.min(end) as i64)?;
            let signals = signals.max(varint(file)?);
            file.seek(SeekFrom::Start(end.saturating_sub(24)))?;
            let [times_len, times_packed, times] = [word(file)?, word(file)?, word(file)?];
            file.seek(SeekFrom::Start(end.saturating_sub(times_packed.saturating_add(32))))?;
            let index_len = word(file)?;
            values.max(signals).max(times_len).max(times).max(index_len)
        }
        // Gaps in the dump.
        2 => varint(file)?,
        // The signals' widths.
        3 => word(file)?.max(word(file)?),
        // Their names, packed once or twice.
        4 | 6 => word(file)?,
        7 => word(file)?.max(varint(file)?),
        _ => 0,
    })
}

fn byte(file: &mut impl Read) -> io::Result<u8> {
    let mut bytes = [0];
    file.read_exact(&mut bytes).map(|()| bytes[0])
}

fn word(file: &mut impl Read) -> io::Result<u64> {
    let mut bytes = [0; 8];
    file.read_exact(&mut bytes).map(|()| u64::from_be_bytes(bytes))
}

fn varint(file: &mut impl Read) -> io::Result<u64> {
    let mut value = 0;
    for shift in (0..63).step_by(7) {
        let byte = byte(file)?;
        value |= u64::from(byte & 0x7F) << shift;
        if byte < 0x80 {
            return Ok(value);
        }
    }
    Ok(u64::MAX)
}

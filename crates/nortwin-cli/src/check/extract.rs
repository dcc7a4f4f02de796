//! `--extract`: the flash contents that a capture shows.

use std::ops::Range;

use nortwin::SECTOR_SIZE;
use nortwin::monitor::Conclusion;
use nortwin_formats::image::{Format, Image};

use crate::failure::Failure;
use crate::output::OutputFile;
use crate::output::words::{counted, grouped};

const MOST_RANGES_LISTED: usize = 64;

/// Writes the file, and gives the remarks that say which of its bytes to believe.
pub(super) fn write(
    mut file: OutputFile,
    conclusion: &Conclusion,
    size: Option<u32>,
) -> Result<Vec<String>, Failure> {
    let (mut known, programmed) = (conclusion.known(), conclusion.programmed());
    let mut bytes = conclusion.chip().image();
    // A generic chip is as large as its ID says, or as the addresses that were used need. An erase
    // of the whole chip uses none.
    let whole = bytes.len() as u32;
    let used = |range: &Range<u32>| if range.end < whole { range.end } else { range.start + 1 };
    let last_written = bytes.iter().rposition(|&byte| byte != 0xFF).map_or(0, |at| at as u32 + 1);
    let needed = known.iter().chain(&programmed).map(used).fold(last_written, u32::max);
    let size = needed.max(size.unwrap_or(SECTOR_SIZE)).next_power_of_two().min(whole);
    bytes.truncate(size as usize);
    known.iter_mut().for_each(|range| range.end = range.end.min(size));

    let (path, format) = (file.path().to_owned(), Format::of_path(file.path()));
    let image = Image::sparse(bytes, known.iter().chain(&programmed).cloned());
    image.write(&mut file, format).map_err(|error| Failure::writing(&path, error))?;
    file.commit()?;

    let rest = if format == Format::Raw {
        "Bytes never seen are FFh."
    } else {
        "Bytes never seen are left out."
    };
    let mut remarks =
        vec![format!("Extracted to {}. Known: {}. {rest}", path.display(), list(&known))];
    if !programmed.is_empty() {
        remarks.push(format!(
            "Programmed over unknown contents, and so right if they were erased: {}.",
            list(&programmed)
        ));
    }
    Ok(remarks)
}

fn list(ranges: &[Range<u32>]) -> String {
    let bytes = counted(ranges.iter().map(|range| range.len() as u64).sum(), "byte");
    let span = |range: &Range<u32>| format!("0x{:06X}-0x{:06X}", range.start, range.end - 1);
    let spans: Vec<_> = ranges.iter().take(MOST_RANGES_LISTED).map(span).collect();
    match (ranges.len() - spans.len(), spans.join(", ")) {
        _ if ranges.is_empty() => bytes,
        (0, spans) => format!("{bytes}, at {spans}"),
        (more, spans) => format!(
            "{bytes}, at {spans} and {} more ranges (extract to a .hex file to have them all)",
            grouped(more as u64)
        ),
    }
}

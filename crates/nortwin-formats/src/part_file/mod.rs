//! A user's own part: a TOML file that starts from a built-in part and overrides what differs.
//!
//! ```
//! use nortwin_formats::part_file;
//!
//! let text = r#"
//!     like = "w25q32jv"
//!     name = "zb25vq32"
//!     jedec_id = "5E 40 16"
//! "#;
//! let mut chip = nortwin::Chip::new(part_file::read(text.as_bytes())?);
//! assert_eq!(chip.spi(&[0x9F], 3), [0x5E, 0x40, 0x16]);
//! # Ok::<(), nortwin_formats::Error>(())
//! ```
//!
//! A part lives as long as the process. Reading the same text again gives the same part, and takes
//! no more memory.

mod keys;
mod value;

use std::collections::BTreeMap;
use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use nortwin::{PARTS, Part};

use crate::Error;
use crate::text::{self, Lines};

const MAX_TEXT: usize = 64 << 10;
const MAX_PARTS: usize = 10_000;

/// Each part that was made and where its file was, by its name and its text.
type Made = BTreeMap<(String, String), (&'static Part, Option<PathBuf>)>;
static MADE: Mutex<Made> = Mutex::new(BTreeMap::new());

/// The built-in part of this name, in any letter case, or else the part in the file at this path.
///
/// Unlike other errors of this crate, this one's message starts with the file and the line.
///
/// ```
/// assert_eq!(nortwin_formats::part_file::find("W25Q32JV"), Ok(&nortwin::W25Q32JV));
/// ```
pub fn find(name_or_path: impl AsRef<Path>) -> Result<&'static Part, Error> {
    let path = name_or_path.as_ref();
    let name = path.to_string_lossy();
    if let Some(part) = Part::by_name(&name) {
        return Ok(part);
    }
    let looks_like_a_path = path.extension().is_some() || name.contains(['/', '\\']);
    if !looks_like_a_path && !path.is_file() {
        return Err(Error::new(format_args!("{}, or give a .toml file", no_such_part(&name))));
    }
    let open = || {
        let stem = path.file_stem().and_then(|stem| stem.to_str());
        make(File::open(path)?, stem, std::path::absolute(path).ok())
    };
    open().map_err(|error| Error::new(format_args!("{name}: {error}")))
}

/// Reads a part file of up to 64 KiB, in UTF-8 or UTF-16.
pub fn read(input: impl Read) -> Result<&'static Part, Error> {
    make(input, None, None)
}

/// The file that a part was first read from, for handing it to another process.
#[doc(hidden)]
pub fn path_of(part: &Part) -> Option<PathBuf> {
    let made = MADE.lock().unwrap_or_else(PoisonError::into_inner);
    made.values().find(|(each, _)| *each == part)?.1.clone()
}

fn make(
    input: impl Read,
    file_stem: Option<&str>,
    path: Option<PathBuf>,
) -> Result<&'static Part, Error> {
    let text = whole_text(input)?;
    let draft = keys::draft(&text, file_stem)?;
    let key = (draft.name.clone(), text);
    let mut made = MADE.lock().unwrap_or_else(PoisonError::into_inner);
    if made.len() >= MAX_PARTS && !made.contains_key(&key) {
        return Err(Error::new(format_args!(
            "one process makes at most {MAX_PARTS} different parts"
        )));
    }
    Ok(made.entry(key).or_insert_with(|| (draft.leak(), path)).0)
}

fn whole_text(input: impl Read) -> Result<String, Error> {
    let mut lines = Lines::new(text::decode(input)?, MAX_TEXT);
    let mut text = String::new();
    while let Some((number, line)) = lines.next_line()? {
        if text.len() + line.len() >= MAX_TEXT {
            let message = format!("a part file has at most {} KiB", MAX_TEXT >> 10);
            return Err(Error::new(message).at_line(number));
        }
        // DOS tools mark the end of a file with Ctrl-Z, and web pages indent with no-break spaces.
        let line = String::from_utf8_lossy(line).replace('\u{A0}', " ");
        text.push_str(line.trim_end_matches('\x1A'));
        text.push('\n');
    }
    Ok(text)
}

fn no_such_part(name: &str) -> String {
    let name: String = name.chars().take(60).collect();
    let names = Vec::from_iter(PARTS.iter().map(|part| part.name())).join(", ");
    format!("there is no part {name:?}; choose from {names}")
}

//! Scripts: one statement a line, as raw bytes or by instruction name.
//!
//! ```
//! use nortwin::{Chip, M25PE80};
//! use nortwin_formats::script::{Script, Statement};
//!
//! let text = r#"
//!     spi 9F read 3 expect 20 80 14
//!     wren
//!     pp 0x100 "hello"
//!     wait ready
//!     read 0x100 expect "hello"
//! "#;
//! let mut chip = Chip::new(&M25PE80);
//! for (_number, line) in Script::read(text.as_bytes())?.lines() {
//!     if let Some(statement) = Statement::parse(line, &M25PE80)? {
//!         assert!(statement.run(&mut chip).is_empty());
//!     }
//! }
//! # Ok::<(), nortwin_formats::Error>(())
//! ```

mod action;
mod answer;
mod arguments;
mod data;
#[doc(hidden)]
pub mod help;
pub(crate) mod literal;
mod parse;
mod parse_transfer;
mod register;
mod statement;
mod transfer;
mod values;
mod words;

use std::io::Read;

pub use statement::Statement;

use crate::Error;
use crate::text::{self, Lines};

/// Holds 8 MiB as hexadecimal with spaces.
const MAX_LINE: usize = 32 << 20;
const MAX_TEXT: usize = 256 << 20;

/// A script's text. It is the most compact form of the script, so that is what is kept: a line
/// becomes a [`Statement`] when it is checked and again when it runs.
#[derive(Clone, Debug)]
pub struct Script {
    text: String,
}

impl Script {
    /// Reads UTF-8 or UTF-16 with any line ends: up to 256 MiB, in lines of up to 32 MiB.
    pub fn read(input: impl Read) -> Result<Self, Error> {
        let mut lines = Lines::new(text::decode(input)?, MAX_LINE);
        let mut text = String::new();
        while let Some((number, line)) = lines.next_line()? {
            if text.len() + line.len() >= MAX_TEXT {
                let message = format!("the script is longer than {} MiB", MAX_TEXT >> 20);
                return Err(Error::new(message).at_line(number));
            }
            // DOS tools mark the end of a file with Ctrl-Z.
            text.push_str(String::from_utf8_lossy(line).trim_end_matches('\x1A'));
            text.push('\n');
        }
        Ok(Self { text })
    }

    /// Every line with its number, from 1.
    pub fn lines(&self) -> impl Iterator<Item = (u64, &str)> {
        (1..).zip(self.text.split_terminator('\n'))
    }
}

//! What the text formats have in common.

use super::canvas::Canvas;
use crate::Error;

/// The bytes on a line of text. No line then crosses the 64 KiB boundary at which loaders disagree.
pub(super) const LINE: usize = 16;

/// A text format, fed a line at a time.
pub(super) trait LineParser {
    fn line(&mut self, line: &[u8], canvas: &mut Canvas) -> Result<(), Error>;

    /// What the file would lack if it ended here.
    fn missing(&self) -> Option<&'static str>;
}

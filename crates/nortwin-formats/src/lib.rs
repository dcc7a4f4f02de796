//! The files and wire formats around the nortwin flash twin.
//!
//! Every reader streams or states a size limit, and refuses bad input with an [`Error`] that gives
//! the place and the cause. The caller knows the file's name and adds it.

pub mod capture;
pub mod chip_file;
mod error;
pub mod image;
mod lock;
#[cfg(feature = "output")]
#[doc(hidden)]
pub mod output;
pub mod part_file;
pub mod script;
pub mod serprog;
mod text;
pub mod waveform;
mod whole_file;

pub use error::Error;
pub use whole_file::WholeFile;

/// Drops a byte-order mark and turns UTF-16 into UTF-8, for nortwin's own command.
#[doc(hidden)]
pub fn decode_text(input: std::fs::File) -> std::io::Result<impl std::io::BufRead> {
    text::decode(input)
}

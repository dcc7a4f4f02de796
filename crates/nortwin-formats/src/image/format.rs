//! The formats, and the file names that go with them.

use std::fmt;
use std::path::Path;

/// How an image is kept in a file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// The bytes and nothing else: `.bin`, `.img`, `.rom`, `.raw`.
    Raw,
    /// Intel HEX, which Xilinx calls MCS: `.hex`, `.ihex`, `.ihx`, `.mcs`.
    IntelHex,
    /// Motorola S-record: `.srec`, `.s19`, `.s28`, `.s37`, `.mot`.
    SRecord,
    /// Text for Verilog's `$readmemh`, a byte to a word: `.mem`, `.memh`, `.vmem`.
    Readmemh,
    /// Microsoft's USB Flashing Format: `.uf2`.
    Uf2,
    /// Texas Instruments' text, which is known by its contents: it ends with `q`.
    TiTxt,
}

impl Format {
    /// Every format.
    pub const ALL: &'static [Self] =
        &[Self::Raw, Self::IntelHex, Self::SRecord, Self::Readmemh, Self::Uf2, Self::TiTxt];

    /// The name on the command line, such as `ihex`.
    pub const fn name(self) -> &'static str {
        match self {
            Self::Raw => "raw",
            Self::IntelHex => "ihex",
            Self::SRecord => "srec",
            Self::Readmemh => "readmemh",
            Self::Uf2 => "uf2",
            Self::TiTxt => "ti-txt",
        }
    }

    /// Looks up [a name](Self::name), in any letter case.
    pub fn by_name(name: &str) -> Option<Self> {
        Self::ALL.iter().copied().find(|each| each.name().eq_ignore_ascii_case(name))
    }

    /// The format in which to write a file of this name: raw, unless its extension says otherwise.
    pub fn of_path(path: impl AsRef<Path>) -> Self {
        Self::of_extension(path.as_ref()).unwrap_or(Self::Raw)
    }

    pub(super) fn of_extension(path: &Path) -> Option<Self> {
        Some(match path.extension()?.to_str()?.to_ascii_lowercase().as_str() {
            "bin" | "img" | "rom" | "raw" => Self::Raw,
            "hex" | "ihex" | "ihx" | "mcs" => Self::IntelHex,
            "srec" | "s19" | "s28" | "s37" | "mot" => Self::SRecord,
            "mem" | "memh" | "vmem" => Self::Readmemh,
            "uf2" => Self::Uf2,
            _ => return None,
        })
    }
}

impl fmt::Display for Format {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

//! The command line of `nortwin run`.

use std::path::{Path, PathBuf};

use crate::options::ChipOptions;

#[derive(clap::Args)]
pub(crate) struct Args {
    /// The script. With `-` or none, stdin; at a terminal, that is a prompt
    pub(super) script: Option<PathBuf>,
    /// Keep the chip in this raw image, which is created blank if absent
    #[arg(long, value_name = "FILE")]
    pub(super) image: Option<PathBuf>,
    /// Print JSON Lines in place of the transcript
    #[arg(long)]
    pub(super) json: bool,
    /// Write the waveform, for GTKWave or sigrok
    #[arg(long, value_name = "FILE")]
    pub(super) vcd: Option<PathBuf>,
    /// Write a report that opens in a browser
    #[arg(long, value_name = "FILE.html")]
    pub(super) report: Option<PathBuf>,
    #[command(flatten)]
    pub(super) chip: ChipOptions,
}

impl Args {
    pub(super) fn script_file(&self) -> Option<&Path> {
        self.script.as_deref().filter(|&path| path != Path::new("-"))
    }

    pub(super) fn script_name(&self) -> &Path {
        self.script_file().unwrap_or(Path::new("stdin"))
    }
}

//! The options of `nortwin serve`.

use std::path::PathBuf;

use nortwin::{Level, Pin};

use crate::options::ChipOptions;

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
pub(super) enum Pace {
    /// Nothing waits: a status poll sees WIP once, and then the cycle ends
    Fast,
    /// Cycles, delays and the bus take as long as they would on a real chip
    Real,
}

#[derive(clap::Args)]
pub(crate) struct Args {
    /// Keep the chip in this raw file, which is created blank if absent
    #[arg(long, value_name = "FILE")]
    pub(super) image: Option<PathBuf>,
    /// The TCP address to listen on; port 0 picks a free port
    #[arg(long, value_name = "HOST:PORT", default_value = "127.0.0.1:4025")]
    pub(super) listen: String,
    /// Listen on a pseudo-terminal, as a serial programmer does
    #[arg(long, conflicts_with = "listen")]
    pub(super) pty: bool,
    /// How time passes
    #[arg(long, value_enum, ignore_case = true, default_value_t = Pace::Fast)]
    pub(super) time: Pace,
    /// Hold a control pin at a level: W=low, W=vpp or TSL=low
    #[arg(long, value_name = "PIN=LEVEL", value_parser = pin_level)]
    pub(super) pin: Vec<(Pin, Level)>,
    /// Write a waveform of the bus on exit
    #[arg(long, value_name = "FILE")]
    pub(super) vcd: Option<PathBuf>,
    /// Write an HTML report on exit
    #[arg(long, value_name = "FILE")]
    pub(super) report: Option<PathBuf>,
    #[command(flatten)]
    pub(super) chip: ChipOptions,
}

fn pin_level(text: &str) -> Result<(Pin, Level), &'static str> {
    let lower = text.to_ascii_lowercase();
    match lower.split_once('=').and_then(|(pin, level)| Some((Pin::by_name(pin)?, level))) {
        Some((pin @ (Pin::W | Pin::Tsl), "low")) => Ok((pin, Level::Low)),
        Some((pin @ (Pin::W | Pin::Tsl), "high")) => Ok((pin, Level::High)),
        Some((Pin::W, "vpp")) => Ok((Pin::W, Level::Vpp)),
        _ => Err("give W or TSL as low or high, or W=vpp"),
    }
}

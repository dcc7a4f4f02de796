//! `nortwin exec`: the twin as the `/dev/spidev0.0` of a Linux program.

#[cfg(target_os = "linux")]
mod linux;

use std::ffi::OsString;
use std::path::PathBuf;
use std::process::ExitCode;

use crate::failure;
use crate::options::ChipOptions;

#[derive(clap::Args)]
#[command(after_help = "Exit status: the program's if that is not 0. Otherwise 1 after an error \
                        finding or if the device was never opened, and 2 for wrong usage.")]
#[cfg_attr(not(target_os = "linux"), allow(dead_code))]
pub(crate) struct Args {
    /// Keep the chip in this raw file, which is created blank if absent
    #[arg(long, value_name = "FILE")]
    image: Option<PathBuf>,
    /// The device file at which the program finds the twin
    #[arg(long, value_name = "PATH", default_value = "/dev/spidev0.0")]
    device: PathBuf,
    /// How time passes
    #[arg(long, value_enum, ignore_case = true, default_value_t = Pace::Real)]
    time: Pace,
    /// Write the waveform, for GTKWave or sigrok
    #[arg(long, value_name = "FILE")]
    vcd: Option<PathBuf>,
    /// Write a report that opens in a browser
    #[arg(long, value_name = "FILE.html")]
    report: Option<PathBuf>,
    /// The program and its arguments
    #[arg(required = true, trailing_var_arg = true, value_name = "PROGRAM")]
    command: Vec<OsString>,
    #[command(flatten)]
    chip: ChipOptions,
}

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
enum Pace {
    /// The program waits out every cycle, as it would on a real chip
    Real,
    /// A status poll sees the chip busy once, and then the cycle ends
    Fast,
}

#[cfg(target_os = "linux")]
pub(crate) fn main(args: &Args) -> ExitCode {
    let (status, result) = linux::run(args);
    let ours = failure::exit_code(result);
    if status == 0 { ours } else { ExitCode::from(status) }
}

#[cfg(not(target_os = "linux"))]
pub(crate) fn main(_: &Args) -> ExitCode {
    failure::exit_code(Err(failure::Failure::Input(
        "`nortwin exec` needs Linux, since it stands in for Linux's spidev. On this system, use \
         `nortwin serve` or the C or Python library"
            .into(),
    )))
}

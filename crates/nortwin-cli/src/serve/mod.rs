//! `nortwin serve`: the twin as a serprog programmer with a chip in its socket.

mod args;
mod device;
mod log;
#[cfg(unix)]
mod pty;
mod session;
mod shared;
mod stored;
mod tcp;

use std::io::Write;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use nortwin_formats::chip_file::ChipFile;
use signal_hook::consts::TERM_SIGNALS;

pub(crate) use self::args::Args;
use self::device::Device;
use self::shared::Shared;
pub(crate) use self::stored::Stored;
use crate::failure::{Failure, Verdict};
use crate::output::{Console, Outputs, Plan};

/// How soon a signal is noticed, and a cycle that nobody polls for is stored.
const TICK: Duration = Duration::from_millis(25);

/// Where clients come from.
enum Door {
    Tcp(std::net::TcpListener),
    #[cfg(unix)]
    Pty(pty::Pty),
}

impl Door {
    /// Also gives the address for clients.
    fn open(args: &Args) -> Result<(Self, String), Failure> {
        if !args.pty {
            return tcp::listen(&args.listen).map(|(listener, name)| (Self::Tcp(listener), name));
        }
        #[cfg(unix)]
        return match pty::Pty::open() {
            Ok((pty, name)) => Ok((Self::Pty(pty), name)),
            Err(error) => Err(Failure::Operation(format!("cannot open a pty: {error}"))),
        };
        #[cfg(not(unix))]
        Err(Failure::Input("--pty needs Unix".into()))
    }

    fn serve(self, shared: &Arc<Shared>) {
        match self {
            Self::Tcp(listener) => tcp::serve(&listener, shared),
            #[cfg(unix)]
            Self::Pty(pty) => pty.serve(shared),
        }
    }
}

pub(crate) fn main(args: Args) -> Result<Verdict, Failure> {
    let stop = stop_flag()?;
    let (door, address) = Door::open(&args)?;
    let side_path = args.image.as_deref().map(ChipFile::side_path);
    let inputs: Vec<&Path> = args.image.iter().chain(&side_path).map(PathBuf::as_path).collect();
    let outputs = Outputs::open(Plan {
        part: args.chip.part,
        title: &format!("nortwin serve on {address}"),
        console: Console::Log,
        vcd: args.vcd.as_deref(),
        report: args.report.as_deref(),
        inputs: &inputs,
    })?;
    let device = Device::open(&args, outputs)?;
    let shared = Arc::new(Shared::new(device));

    let for_clients = Arc::clone(&shared);
    std::thread::spawn(move || door.serve(&for_clients));
    writeln!(std::io::stdout(), "listening on {address}").map_err(Failure::stdout)?;
    while !stop.load(Ordering::Relaxed) && shared.tick() {
        std::thread::sleep(TICK);
    }
    shared.finish()
}

/// A flag that the first SIGINT or SIGTERM sets, for an orderly end. The second one kills.
pub(crate) fn stop_flag() -> Result<Arc<AtomicBool>, Failure> {
    let stop = Arc::new(AtomicBool::new(false));
    for &signal in TERM_SIGNALS {
        signal_hook::flag::register_conditional_shutdown(signal, 1, stop.clone())
            .and_then(|_| signal_hook::flag::register(signal, stop.clone()))
            .map_err(|error| Failure::Operation(format!("cannot catch signals: {error}")))?;
    }
    Ok(stop)
}

//! Runs the program with our library preloaded, and answers that library until the program ends.

mod board;
mod program;
mod server;
mod spidev;
mod wire;

use std::os::unix::process::ExitStatusExt;
use std::path::{Path, PathBuf};

use nortwin_formats::chip_file::ChipFile;

use self::board::Board;
use self::program::Program;
use self::server::Server;
use super::Args;
use crate::failure::{Failure, Verdict};
use crate::output::{Console, Outputs, Plan};

/// Gives the program's exit status as a shell would, or 0 if it never ran, and our own result.
pub(super) fn run(args: &Args) -> (u8, Result<Verdict, Failure>) {
    let mut status = 0;
    let result = supervise(args, &mut status);
    (status, result)
}

fn supervise(args: &Args, status: &mut u8) -> Result<Verdict, Failure> {
    let mut program = Program::find(&args.command, &args.device)?;
    let name = Path::new(&args.command[0]);
    let side_path = args.image.as_deref().map(ChipFile::side_path);
    let mut inputs: Vec<&Path> =
        args.image.iter().chain(&side_path).map(PathBuf::as_path).collect();
    inputs.push(program.path());
    inputs.extend(args.command[1..].iter().map(Path::new));
    let outputs = Outputs::open(Plan {
        part: args.chip.part,
        title: &name.file_name().unwrap_or_default().to_string_lossy(),
        console: Console::Log,
        vcd: args.vcd.as_deref(),
        report: args.report.as_deref(),
        inputs: &inputs,
    })?;
    let mut board = Board::open(args, outputs)?;

    let broken = |error| Failure::Operation(format!("cannot serve the program: {error}"));
    let mut server = Server::listen().map_err(broken)?;
    let mut child = program.spawn(server.name())?;
    let ended = server.serve(&mut child, &mut board).map_err(|error| {
        let _ = child.kill().and_then(|()| child.wait());
        broken(error)
    })?;
    *status = ended.code().or(ended.signal().map(|signal| 128 + signal)).unwrap_or(1) as u8;

    if !server.was_opened() {
        let (name, device) = (name.display(), args.device.display());
        let hint = match server.other_device() {
            Some(other) => format!("It asked for {other}; give `--device {other}`"),
            None => "If it uses another path, give that as --device. A child that is static, \
                     setuid, written in Go or started without LD_PRELOAD cannot see the twin"
                .into(),
        };
        return Err(Failure::Operation(format!(
            "{name} never opened {device}, so nothing was checked. {hint}"
        )));
    }
    if server.is_open() {
        board.outputs().remark(
            "The program left a process behind that has the device open, and that now loses it. \
             Make the program wait for its children.",
        );
    }
    if !ended.success() {
        board.outputs().remark(&format!("The program ended with {ended}."));
        board.outputs().fail("the program failed");
    }
    board.finish()
}

//! The `nortwin` command.

mod check;
mod exec;
mod failure;
mod merge;
mod options;
mod output;
mod parts;
mod programmer;
mod run;
mod serve;
mod stranger;

use std::process::ExitCode;

use clap::{CommandFactory, Parser, Subcommand};

use failure::{Failure, Verdict};

/// A software twin of SPI NOR flash chips: W25Q, MX25L, GD25Q, M25P and M25PE
#[derive(Parser)]
#[command(name = "nortwin", version, after_help = EXIT_STATUS)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

const EXIT_STATUS: &str = "Exit status: 0 for success; 1 for an error finding, a failed expect or \
                           a failed operation; 2 for wrong usage or unreadable input.";

#[derive(Subcommand)]
enum Command {
    /// List the parts
    Parts(parts::Args),
    /// Run a script against the twin
    Run(run::Args),
    /// Serve the twin to flashrom and other serprog clients
    Serve(serve::Args),
    /// Run a Linux program with the twin as its /dev/spidev0.0
    Exec(exec::Args),
    /// Say what went wrong in a logic-analyser capture
    Check(Box<check::Args>),
    /// Join the JSON of a power-cut campaign's shards into one report
    Merge(merge::Args),
    #[command(flatten)]
    Programmer(programmer::Command),
    /// Print a shell's completion script
    Completions {
        /// The shell to complete for
        shell: clap_complete::Shell,
    },
}

fn main() -> ExitCode {
    let result = match Cli::parse().command {
        Command::Parts(args) => parts::main(args),
        Command::Run(args) => run::main(args),
        Command::Serve(args) => serve::main(args),
        Command::Exec(args) => return exec::main(&args),
        Command::Check(args) => check::main(*args),
        Command::Merge(args) => merge::main(args),
        Command::Programmer(command) => programmer::main(command),
        Command::Completions { shell } => print_completions(shell),
    };
    failure::exit_code(result)
}

fn print_completions(shell: clap_complete::Shell) -> Result<Verdict, Failure> {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Cli::command(), "nortwin", &mut script);
    std::io::Write::write_all(&mut std::io::stdout(), &script).map_err(Failure::stdout)?;
    Ok(Verdict::Passed)
}

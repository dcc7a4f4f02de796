//! How a command ends, and the exit status that follows.

use std::fmt::Display;
use std::io::{self, Write};
use std::path::Path;
use std::process::ExitCode;

use nortwin_formats::output;
pub(crate) use nortwin_formats::output::Verdict;
pub(crate) use nortwin_formats::output::words::printable;

/// Why a command stopped early.
#[derive(Debug)]
pub(crate) enum Failure {
    /// Wrong usage or unreadable input: status 2.
    Input(String),
    /// The same, already laid out with its own heading.
    Diagnostic(String),
    /// The work itself failed: status 1.
    Operation(String),
    /// Whoever read stdout has gone, as `head` does: status 1, in silence.
    StdoutClosed,
}

impl Failure {
    pub(crate) fn reading(path: &Path, cause: impl Display) -> Self {
        Self::Input(format!("{}: {cause}", path.display()))
    }

    pub(crate) fn writing(path: &Path, cause: impl Display) -> Self {
        Self::Operation(format!("cannot write {}: {cause}", path.display()))
    }

    pub(crate) fn stdout(error: io::Error) -> Self {
        match error.kind() {
            io::ErrorKind::BrokenPipe => Self::StdoutClosed,
            _ => Self::Operation(format!("cannot write to stdout: {error}")),
        }
    }
}

impl From<output::Error> for Failure {
    fn from(error: output::Error) -> Self {
        match error {
            output::Error::Stdout(error) => Self::stdout(error),
            output::Error::File(message) => Self::Operation(message),
        }
    }
}

pub(crate) fn exit_code(result: Result<Verdict, Failure>) -> ExitCode {
    let heading = anstyle::AnsiColor::Red.on_default().bold();
    let error = |message: &str| format!("{heading}error:{heading:#} {}", printable(message));
    let (status, message) = match result {
        Ok(Verdict::Passed) => return ExitCode::SUCCESS,
        Ok(Verdict::Failed) | Err(Failure::StdoutClosed) => return ExitCode::FAILURE,
        Err(Failure::Operation(message)) => (1, error(&message)),
        Err(Failure::Input(message)) => (2, error(&message)),
        Err(Failure::Diagnostic(rendered)) => (2, rendered),
    };
    // With stderr gone too, the status is all that is left to say it.
    let _ = writeln!(anstream::stderr(), "{message}");
    ExitCode::from(status)
}

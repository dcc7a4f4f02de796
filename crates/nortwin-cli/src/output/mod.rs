//! Opens the outputs that a command asks for. They themselves are in [`nortwin_formats::output`].

mod file;

use std::ops::Deref;
use std::path::Path;

use nortwin::{Chip, Part, Time};
use nortwin_formats::output::{self, Destination};
pub(crate) use nortwin_formats::output::{Console, words};

pub(crate) use self::file::OutputFile;
use crate::failure::{Failure, Verdict};

/// The outputs that a command wants.
pub(crate) struct Plan<'a> {
    pub(crate) part: &'static Part,
    /// The report's heading, such as the input's name.
    pub(crate) title: &'a str,
    pub(crate) console: Console,
    pub(crate) vcd: Option<&'a Path>,
    pub(crate) report: Option<&'a Path>,
    /// Files that no output may replace.
    pub(crate) inputs: &'a [&'a Path],
}

/// A command's open outputs, which fail as a command does.
pub(crate) struct Outputs(output::Outputs);

impl Outputs {
    /// Fails before any work is done if a file cannot be made.
    pub(crate) fn open(plan: Plan) -> Result<Self, Failure> {
        let outputs = output::Outputs::new(plan.part);
        if let Some(path) = plan.vcd {
            outputs.add_waveform(OutputFile::create(path, plan.inputs)?)?;
        }
        if let Some(path) = plan.report {
            let file = OutputFile::create(path, &[plan.inputs, plan.vcd.as_slice()].concat())?;
            outputs.add_report(file, plan.title);
        }
        outputs.add_console(plan.console);
        Ok(Self(outputs))
    }

    pub(crate) fn status(&self) -> Result<(), Failure> {
        Ok(self.0.status()?)
    }

    pub(crate) fn flush(&self) -> Result<(), Failure> {
        Ok(self.0.flush()?)
    }

    pub(crate) fn finish(self, elapsed: Time, chip: Option<&Chip>) -> Result<Verdict, Failure> {
        Ok(self.0.finish(elapsed, chip)?)
    }
}

impl Deref for Outputs {
    type Target = output::Outputs;

    fn deref(&self) -> &Self::Target {
        &self.0
    }
}

impl Destination for OutputFile {
    fn path(&self) -> &Path {
        self.path()
    }

    fn commit(self) -> Result<(), output::Error> {
        self.commit().map_err(|failure| match failure {
            Failure::Input(text) | Failure::Diagnostic(text) | Failure::Operation(text) => {
                output::Error::File(text)
            }
            Failure::StdoutClosed => output::Error::Stdout(std::io::ErrorKind::BrokenPipe.into()),
        })
    }
}

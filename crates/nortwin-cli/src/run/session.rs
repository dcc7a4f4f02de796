//! A chip with its stored image and its outputs, taking one statement at a time.

use std::path::{Path, PathBuf};

use nortwin::Chip;
use nortwin_formats::chip_file::ChipFile;
use nortwin_formats::script::Statement;

use super::args::Args;
use crate::failure::{Failure, Verdict};
use crate::output::{Console, Outputs, Plan};
use crate::serve::Stored;

pub(super) struct Session {
    chip: Chip,
    stored: Stored,
    outputs: Outputs,
}

impl Session {
    pub(super) fn open(args: &Args) -> Result<Self, Failure> {
        // The script may come from a file by way of stdin.
        let script = args.script_file().unwrap_or(Path::new("/dev/stdin"));
        let side_file = args.image.as_ref().map(ChipFile::side_path);
        let inputs = [Some(script), args.image.as_deref(), side_file.as_deref()];
        let title = args.script_name().file_name().map(PathBuf::from).unwrap_or_default();
        let outputs = Outputs::open(Plan {
            part: args.chip.part,
            title: &title.to_string_lossy(),
            console: if args.json { Console::Json } else { Console::Transcript },
            vcd: args.vcd.as_deref(),
            report: args.report.as_deref(),
            inputs: &inputs.into_iter().flatten().collect::<Vec<_>>(),
        })?;
        let mut chip = args.chip.build();
        let stored = Stored::open(args.image.as_deref(), &mut chip, outputs.observer())?;
        Ok(Self { chip, stored, outputs })
    }

    pub(super) fn run(&mut self, line: u64, statement: &Statement) -> Result<(), Failure> {
        self.outputs.begin_statement(line, statement.expected_findings());
        if let Some(text) = statement.echo() {
            self.outputs.heading(text);
        }
        let unmet = statement.run(&mut self.chip);
        self.stored.store(&self.chip)?;
        unmet.iter().for_each(|unmet| self.outputs.failed_expect(unmet.message()));
        self.outputs.status()
    }

    pub(super) fn flush(&self) -> Result<(), Failure> {
        self.outputs.flush()
    }

    pub(super) fn finish(mut self) -> Result<Verdict, Failure> {
        // A stored chip goes on to the end of its cycle. The outputs end where the script does.
        let at_end = self.chip.fork();
        let mut settled = at_end.fork();
        settled.wait_ready();
        if self.stored.has_file() && settled.suspended_cycle().is_some() {
            self.outputs.fail("a program or erase was left suspended, and is torn in the image");
        }
        self.stored.close(&mut self.chip)?;
        self.outputs.finish(at_end.now(), Some(&at_end))
    }
}

//! `nortwin run`.

mod args;
mod diagnostic;
mod prompt;
mod session;

use std::fs::File;
use std::io::{self, IsTerminal};
use std::path::Path;

use nortwin::Part;
use nortwin_formats::script::{Script, Statement};

pub(crate) use self::args::Args;
use self::session::Session;
use crate::failure::{Failure, Verdict};

/// One mistake often makes many lines wrong.
const MAX_ERRORS_SHOWN: usize = 5;

pub(crate) fn main(args: Args) -> Result<Verdict, Failure> {
    let (name, part) = (args.script_name(), args.chip.part);
    let script = match args.script_file() {
        Some(path) => File::open(path).map_err(Into::into).and_then(Script::read),
        None if io::stdin().is_terminal() => return prompt::converse(Session::open(&args)?, part),
        None => Script::read(io::stdin().lock()),
    };
    let script = script.map_err(|error| Failure::reading(name, error))?;
    // A mistake on the last line must not leave a stored chip half-way through the script.
    check(&script, name, part)?;
    let mut session = Session::open(&args)?;
    for (number, line) in script.lines() {
        if let Ok(Some(statement)) = Statement::parse(line, part) {
            session.run(number, &statement)?;
        }
    }
    session.finish()
}

fn check(script: &Script, name: &Path, part: &Part) -> Result<(), Failure> {
    let mut errors = script.lines().filter_map(|(number, line)| {
        let error = Statement::parse(line, part).err()?;
        Some(diagnostic::render(name, number, line, &error))
    });
    let mut shown: Vec<_> = errors.by_ref().take(MAX_ERRORS_SHOWN).collect();
    if shown.len() == MAX_ERRORS_SHOWN && errors.next().is_some() {
        shown.push("Later lines have errors too.".into());
    }
    if shown.is_empty() { Ok(()) } else { Err(Failure::Diagnostic(shown.join("\n\n"))) }
}

//! A script that is typed at a terminal, with line editing, completion and history.

use std::io::Write;
use std::path::Path;

use nortwin::Part;
use nortwin_formats::script::{Statement, help};
use rustyline::completion::Completer;
use rustyline::error::ReadlineError;
use rustyline::highlight::Highlighter;
use rustyline::hint::Hinter;
use rustyline::history::DefaultHistory;
use rustyline::validate::Validator;
use rustyline::{Behavior, CompletionType, Config, Context, Editor, Helper};

use super::diagnostic;
use super::session::Session;
use crate::failure::{Failure, Verdict};

const STATEMENTS: &str = r#"Other statements, by example:
  spi 9F read 3            spi 06 bits 3            spi 6B 00 10 00 dummy 8 x4 read 4
  wait 10ms                wait ready               wait 50%            poll every 1ms
  clock 50MHz              pin W low                power off           supply 2.6V
  load 0x100 FF*16         wear 0x100 99999         tearing prefix      allow page-wrap
  register BP 1            register SR expect 04    otp 0 "serial"      otp 0 expect 73
  rdid expect EF 40 ??     be expect finding write-not-enabled
DATA is hexadecimal or a "string". Addresses and counts are decimal unless they start with 0x.
Tab completes a word."#;

fn help(part: &Part) -> String {
    let row = |usages: &[String]| {
        let cells: String = usages.iter().map(|usage| format!("{usage:<25}")).collect();
        format!("  {}\n", cells.trim_end())
    };
    let rows: String = help::usages(part).chunks(3).map(row).collect();
    format!("The {part}'s instructions:\n{rows}{STATEMENTS}")
}

/// Completes keywords, and the names of the part's instructions, pins and registers.
struct Words(&'static Part);

impl Completer for Words {
    type Candidate = String;

    fn complete(
        &self,
        line: &str,
        at: usize,
        _: &Context,
    ) -> rustyline::Result<(usize, Vec<String>)> {
        let before = line[..at].trim_end_matches(|c: char| !c.is_whitespace());
        let typed = line[before.len()..at].to_lowercase();
        let words = help::next_words(before, self.0).into_iter();
        Ok((before.len(), words.filter(|word| word.starts_with(&typed)).collect()))
    }
}

impl Hinter for Words {
    type Hint = String;
}
impl Highlighter for Words {}
impl Validator for Words {}
impl Helper for Words {}

pub(super) fn converse(mut session: Session, part: &'static Part) -> Result<Verdict, Failure> {
    let unreadable = |error| Failure::Input(format!("cannot read the terminal: {error}"));
    // The prompt goes to the terminal, so that stdout holds only results.
    let config = Config::builder().behavior(Behavior::PreferTerm).auto_add_history(true);
    let config = config.completion_type(CompletionType::List).build();
    let mut editor = Editor::<_, DefaultHistory>::with_config(config).map_err(unreadable)?;
    editor.set_helper(Some(Words(part)));
    say(&format!("A twin of the {part}. `help` lists the statements; `quit` or Ctrl-D ends."));
    let mut number = 0;
    loop {
        let typed = match editor.readline(&format!("{part}> ")) {
            Ok(typed) => typed,
            Err(ReadlineError::Interrupted) => continue,
            Err(ReadlineError::Eof) => return session.finish(),
            Err(error) => return session.finish().and(Err(unreadable(error))),
        };
        // A paste brings many lines at once.
        for line in typed.split(['\r', '\n']) {
            number += 1;
            match line.trim().to_ascii_lowercase().as_str() {
                "help" | "?" => say(&help(part)),
                "quit" | "exit" => return session.finish(),
                _ => match Statement::parse(line, part) {
                    Ok(Some(statement)) => session.run(number, &statement)?,
                    Ok(None) => {}
                    Err(error) => {
                        say(&diagnostic::render(Path::new("stdin"), number, line, &error))
                    }
                },
            }
            session.flush()?;
        }
    }
}

fn say(text: &str) {
    let _ = writeln!(anstream::stderr(), "{text}");
}

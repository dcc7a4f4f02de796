//! `nortwin parts`.

mod facts;
mod json;
mod text;

use std::io::Write;

use nortwin::{PARTS, Part};

use self::text::{write_details, write_table};
use crate::failure::{Failure, Verdict};
use crate::options::part_parser;

#[derive(clap::Args)]
pub(crate) struct Args {
    /// Show the instructions, times, registers and pins of this part, or of a .toml part file
    #[arg(value_parser = part_parser(), ignore_case = true)]
    part: Option<&'static Part>,
    /// Print JSON Lines, an object for each part
    #[arg(long)]
    json: bool,
}

pub(crate) fn main(args: Args) -> Result<Verdict, Failure> {
    let parts = if args.part.is_some() { args.part.as_slice() } else { PARTS };
    let out = &mut anstream::stdout().lock();
    let written = match args.part {
        _ if args.json => parts.iter().try_for_each(|part| writeln!(out, "{}", json::part(part))),
        Some(part) => write_table(out, parts).and_then(|()| write_details(out, part)),
        None => write_table(out, parts),
    };
    written.map(|()| Verdict::Passed).map_err(Failure::stdout)
}

//! `nortwin merge`: the shards of a power-cut campaign as one report.

use std::fs::File;
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};

use nortwin::explore::Summary;

use crate::failure::{Failure, Verdict, printable};
use crate::output::OutputFile;

/// Enough for a workload of ten million cycles.
const MOST_BYTES: u64 = 1 << 30;

type Render = fn(&Summary) -> String;

#[derive(clap::Args)]
#[command(after_help = "It exits with 1 if a cut failed, or if a shard is missing.")]
pub(crate) struct Args {
    /// What each shard's explorer wrote with its `json` option
    #[arg(required = true, value_name = "SHARD.json")]
    shards: Vec<PathBuf>,
    /// Write the whole campaign to this file as JSON
    #[arg(long, value_name = "FILE")]
    json: Option<PathBuf>,
    /// Write the whole campaign to this file as a web page
    #[arg(long, value_name = "FILE", visible_alias = "report")]
    html: Option<PathBuf>,
}

pub(crate) fn main(args: Args) -> Result<Verdict, Failure> {
    let mut whole = read(&args.shards[0])?;
    for path in &args.shards[1..] {
        whole.merge(read(path)?).map_err(|why| Failure::reading(path, why))?;
    }
    let mut taken: Vec<_> = args.shards.iter().map(PathBuf::as_path).collect();
    let renderings: [(_, Render); 2] =
        [(&args.json, Summary::to_json), (&args.html, Summary::to_html)];
    let mut files = Vec::new();
    for (path, render) in renderings {
        let Some(path) = path else { continue };
        let mut file = OutputFile::create(path, &taken)?;
        file.write_all(render(&whole).as_bytes()).map_err(|why| Failure::writing(path, why))?;
        taken.push(path);
        files.push(file);
    }
    files.into_iter().try_for_each(OutputFile::commit)?;
    for line in whole.to_string().lines() {
        writeln!(io::stdout(), "{}", printable(line)).map_err(Failure::stdout)?;
    }
    Ok(if whole.passed() { Verdict::Passed } else { Verdict::Failed })
}

fn read(path: &Path) -> Result<Summary, Failure> {
    let mut text = String::new();
    File::open(path)
        .and_then(|file| {
            nortwin_formats::decode_text(file)?.take(MOST_BYTES + 1).read_to_string(&mut text)
        })
        .map_err(|why| Failure::reading(path, why))?;
    match text.len() as u64 {
        0 => Err(Failure::reading(path, "it is empty, so its campaign did not run to the end")),
        1..=MOST_BYTES => Summary::from_json(&text).map_err(|why| Failure::reading(path, why)),
        _ => Err(Failure::reading(path, "it is larger than the limit of 1 GiB")),
    }
}

//! Decides which channel of a file carries which line.

use std::fmt::Write;

use nortwin::monitor::Line;

use super::channels::{Channel, NEEDED, Wiring, line_on};
use super::guess::Guesser;
use super::sink::{Sampling, Sink, Stop};
use super::{Options, Source, names};
use crate::Error;

/// As many as there are bits in the levels that a reader reports.
const MAX_LISTED: usize = 32;

pub(super) fn connect(source: &mut dyn Source, options: &Options) -> Result<Wiring, Error> {
    if source.channels().is_empty() {
        return Ok(Vec::new());
    }
    let simulated = source.sampling() == Sampling::Exact || options.exact;
    choose(source.channels(), simulated, options)
        .map_err(|doubt| Error::new(format!("{doubt}. The channels are {}", list(source))))
}

fn choose(channels: &[Channel], simulated: bool, options: &Options) -> Result<Wiring, String> {
    let mut wiring = Wiring::new();
    for (line, name) in &options.channels {
        if NEEDED.contains(line) || !name.eq_ignore_ascii_case("none") {
            let index = by_flag(channels, name).map_err(|why| format!("{}: {why}", flag(*line)))?;
            if let Some(other) = line_on(&wiring, channels, index) {
                return Err(format!("{} and {} name the same channel", flag(other), flag(*line)));
            }
            wiring.push((*line, index));
        }
    }
    let mut open = Line::ALL.to_vec();
    open.retain(|line| options.channels.iter().all(|(named, _)| named != line));

    let guess = Guesser::new(channels, simulated, &open).best(&wiring);
    let mut unsure = guess.unsure;
    // A capture without MISO is of use, unless a channel that is left over may be it.
    if guess.lacks_miso && channels.len() > 3 && !all_named(channels) {
        unsure.push(Line::Miso);
    }
    if unsure.is_empty() {
        let mut wiring = guess.wiring;
        wiring.sort_unstable();
        return Ok(wiring);
    }
    let none = if unsure == [Line::Miso] { ", or give `--miso none`" } else { "" };
    let flags: Vec<_> = unsure.into_iter().map(flag).collect();
    Err(format!("cannot tell which channel is which; name them with {}{none}", flags.join(", ")))
}

fn flag(line: Line) -> String {
    match line {
        Line::Wp => "--wp or --io2".into(),
        Line::Hold => "--hold or --io3".into(),
        _ => format!("--{line}"),
    }
}

fn all_named(channels: &[Channel]) -> bool {
    channels.iter().all(|channel| names::fits(channel.leaf()).next().is_some())
}

/// One index for each net among the channels that pass.
fn nets(channels: &[Channel], passes: impl Fn(usize, &Channel) -> bool) -> Vec<usize> {
    let mut found: Vec<_> = (0..channels.len()).filter(|&at| passes(at, &channels[at])).collect();
    found.sort_by_key(|&at| channels[at].net);
    found.dedup_by_key(|at| channels[*at].net);
    found
}

fn by_flag(channels: &[Channel], wanted: &str) -> Result<usize, String> {
    let wanted = wanted.trim();
    let number = wanted.parse::<usize>().ok();
    let ends_with = |channel: &Channel| {
        let (name, tail) = (channel.name.to_lowercase(), wanted.to_lowercase());
        name.strip_suffix(&tail).is_some_and(|rest| rest.is_empty() || rest.ends_with(['.', '/']))
    };
    let ways: [&dyn Fn(&Channel) -> bool; 4] = [
        &|channel| channel.name == wanted,
        &ends_with,
        &|channel| number.is_some() && channel.number_in_name() == number,
        &|channel| Some(channel.number) == number && channel.number_in_name().is_none(),
    ];
    for way in ways {
        match nets(channels, |_, channel| way(channel))[..] {
            [] => {}
            [index] => return Ok(index),
            _ => return Err(format!("more than one channel is called `{wanted}`")),
        }
    }
    Err(format!("there is no channel `{wanted}`"))
}

/// The channels with how busy each is, which tells a clock from a chip select at a glance.
fn list(source: &mut dyn Source) -> String {
    let mut taps = nets(source.channels(), |_, _| true);
    let unlisted = taps.len().saturating_sub(MAX_LISTED);
    taps.truncate(MAX_LISTED);
    let mut counts = vec![0; taps.len()];
    // A column that we cannot read may be one that the user would not have chosen.
    let result = source.read(&taps, &mut Sink::counting(&mut counts));
    let counted = !matches!(result, Err(Stop::Error(_)));

    let mut text = String::new();
    for (&tap, count) in taps.iter().zip(counts) {
        let channel = &source.channels()[tap];
        let comma = if text.is_empty() { "" } else { ", " };
        let number = channel.number_in_name().unwrap_or(channel.number);
        let name: String = channel.name.chars().take(80).collect();
        let _ = write!(text, "{comma}{number} `{name}`");
        if counted {
            let _ = write!(text, " ({count} edge{})", if count == 1 { "" } else { "s" });
        }
    }
    if unlisted > 0 {
        let _ = write!(text, " and {unlisted} more");
    }
    match result {
        Err(Stop::Error(error)) => format!("{text}. Also, {error}"),
        _ => text,
    }
}

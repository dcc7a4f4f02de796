//! The names that people give to the lines of an SPI flash.

use nortwin::monitor::Line;

/// Words that say whose line it is.
const OWNERS: &[&str] = &["spiflash", "flash", "qspi", "spi", "nor", "rom", "sf"];
/// Words that only say a line's polarity, its direction or what kind of thing it is.
const DECORATIONS: &[&str] = &["n", "b", "l", "bar", "i", "o", "in", "out", "pin", "pad", "w", "r"];
/// Words that make it a signal about the line, as `sck_en` is.
const DERIVED: &[&str] = &[
    "en", "oe", "oeb", "cnt", "count", "counter", "div", "edge", "rise", "fall", "prev", "next",
    "last", "delay", "pol", "sel",
];

/// The names that mean only this line, and those that often mean something else.
fn usual_names(line: Line) -> [&'static [&'static str]; 2] {
    match line {
        Line::Cs => [&["cs", "ss", "ssel", "chipselect", "s"], &["ce", "sel", "select"]],
        Line::Clk => [&["sck", "sclk", "c"], &["clk", "clock", "ck"]],
        Line::Mosi => [&["mosi", "copi", "pico"], &["si", "di", "sdi", "d"]],
        Line::Miso => [&["miso", "cipo", "poci"], &["so", "do", "sdo", "q"]],
        Line::Wp => [&["wp", "w", "tsl"], &["vpp"]],
        Line::Reset => [&["reset", "rst"], &[]],
        Line::Hold => [&["hold"], &[]],
        Line::Vcc => [&["vcc", "vdd", "3v3"], &[]],
        _ => [&[], &[]],
    }
}

/// The line that `io2`, `dq2` or `sio2` means.
fn lane(word: &str) -> Option<Line> {
    let number = ["io", "dq", "sio"].iter().find_map(|stem| word.strip_prefix(stem))?;
    [Line::Mosi, Line::Miso, Line::Wp, Line::Hold].get(number.parse::<usize>().ok()?).copied()
}

/// How surely a name means a line of the flash.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Sureness {
    /// A common word among others, as in `sys_clk`.
    Hint,
    /// Saleae's name for chip select, and any design's for an active-high enable.
    Enable,
    /// `clk`, which in a simulation is mostly the system's.
    Generic,
    /// A telling word among others, as in `u2_sck`.
    Likely,
    /// `si`, or a letter of the datasheet.
    Usual,
    /// `sclk` or `spi_clk`.
    Sure,
}

/// How well a channel's name fits a line. The greater fits better.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Fit {
    pub(super) sureness: Sureness,
    /// The name has nothing in it that we do not understand.
    pub(super) whole: bool,
    /// It mentions the flash or its bus, as `spi_clk` does.
    pub(super) owned: bool,
    /// It is one of IO0 to IO3.
    pub(super) is_lane: bool,
    /// It lacks the `_o` or `_in` that marks one side of a pin.
    plain: bool,
}

pub(super) fn mentions_flash(name: &str) -> bool {
    let lower = name.to_ascii_lowercase();
    lower.contains("flash") || lower.contains("qspi")
}

/// The lines that a name may mean.
pub(super) fn fits(name: &str) -> impl Iterator<Item = (Line, Fit)> + use<> {
    let lower = name.to_ascii_lowercase();
    let mut words: Vec<&str> = lower.split(|c: char| !c.is_alphanumeric()).collect();
    words.retain(|word| !word.is_empty());
    let is_owner = |word: &&str| OWNERS.contains(&word.trim_end_matches(char::is_numeric));
    let mut owned = words.iter().any(is_owner);
    words.retain(|word| !is_owner(word));
    if words.len() > 1 && is_probe_number(words[0]) {
        words.remove(0);
    }
    let plain = !words.iter().skip(1).any(|word| ["i", "o", "in", "out", "r"].contains(word));
    if words.iter().any(|word| !DECORATIONS.contains(word)) {
        words.retain(|word| !DECORATIONS.contains(word));
    } else {
        words.truncate(1);
    }
    let mut joined = &words.concat()[..];
    if let Some(rest) = OWNERS.iter().find_map(|owner| joined.strip_prefix(owner)) {
        (joined, owned) = (rest, true);
    }
    let is_lane = lane(joined).is_some() || words.iter().any(|word| lane(word).is_some());

    let fit = |&line: &Line| {
        let each = || words.iter().map(|word| sureness(word, line, owned));
        // As in `HOLD#/IO3`.
        let all_agree = || each().min().flatten().and_then(|_| each().max().flatten());
        if let Some(sureness) = sureness(joined, line, owned).or_else(all_agree) {
            return Some((line, Fit { sureness, whole: true, owned, is_lane, plain }));
        }
        // A single letter among other words means too little.
        let long_words = words.iter().filter(|word| word.len() > 1);
        let best = long_words.filter_map(|word| sureness(word, line, owned)).max()?;
        let is_derived = words.iter().any(|word| DERIVED.contains(word));
        let sureness =
            if best == Sureness::Sure && !is_derived { Sureness::Likely } else { Sureness::Hint };
        Some((line, Fit { sureness, whole: false, owned, is_lane, plain }))
    };
    Line::ALL.iter().filter_map(fit).collect::<Vec<_>>().into_iter()
}

/// As in `CH1 CS#` or `D3 (MOSI)`.
fn is_probe_number(word: &str) -> bool {
    let stem = word.trim_end_matches(char::is_numeric);
    stem.len() < word.len() && ["ch", "d", "channel"].contains(&stem)
}

fn sureness(word: &str, line: Line, owned: bool) -> Option<Sureness> {
    if let Some(its_line) = lane(word) {
        return (its_line == line).then_some(Sureness::Sure);
    }
    let mut forms = vec![word];
    if !matches!(line, Line::Clk | Line::Mosi | Line::Miso) {
        forms.extend(word.strip_prefix('n'));
        forms.extend(word.strip_suffix(['n', 'b']));
    }
    // `cs0` is a chip select, but `d0` is only an analyser's first channel.
    let unnumbered: Vec<_> = forms.iter().map(|form| form.trim_end_matches(['0', '1'])).collect();
    forms.extend(unnumbered.into_iter().filter(|form| form.len() > 1));
    let among = |names: &[&str]| forms.iter().find(|form| names.contains(form));
    let [telling, common] = usual_names(line);
    Some(match (among(telling), among(common)) {
        (Some(form), _) if form.len() == 1 && !owned => Sureness::Usual,
        (Some(_), _) => Sureness::Sure,
        (_, Some(_)) if line == Line::Cs => {
            [Sureness::Generic, Sureness::Usual][usize::from(owned)]
        }
        (_, Some(_)) if owned => Sureness::Sure,
        (_, Some(_)) if line == Line::Clk => Sureness::Generic,
        (_, Some(_)) => Sureness::Usual,
        _ => among(&["enable", "en"]).filter(|_| line == Line::Cs).map(|_| Sureness::Enable)?,
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn fit(name: &str, line: Line) -> Option<Fit> {
        fits(name).find(|(each, _)| *each == line).map(|(_, fit)| fit)
    }

    #[test]
    fn usual_names_mean_one_line_each() {
        let cases: [(&[Line], &[&str]); 8] = [
            (&[Line::Cs], &["CS#", "/CS", "nCS", "cs_n", "CSB", "SPI1_NSS", "S", "S_n", "Enable"]),
            (&[Line::Clk], &["SCLK", "sck", "C", "spi_clk", "SPICLK", "Clock", "flash_sck_o"]),
            (&[Line::Mosi], &["MOSI", "DI", "si", "D", "flash_io0", "spi_dq[0]", "D3 (MOSI)"]),
            (&[Line::Miso], &["MISO", "DO", "Q", "IO1", "CIPO", "SPI - MISO"]),
            (&[Line::Wp], &["WP#", "W", "w_n", "TSL", "W/VPP", "IO2", "qspi_dq[2]", "WP#/IO2"]),
            (&[Line::Reset], &["RESET#", "nRST", "flash_reset_n"]),
            (&[Line::Hold], &["HOLD#", "hold_n", "flash_io3", "SIO3"]),
            (&[], &["D0", "D1", "Channel 3", "Channel_7", "0", "", "data", "state"]),
        ];
        for (lines, names) in cases {
            for name in names {
                let mut found = Line::ALL.to_vec();
                found.retain(|&line| fit(name, line).is_some());
                assert_eq!(found, lines, "{name}");
            }
        }
    }

    #[test]
    fn the_bus_clock_beats_the_system_clock() {
        for bus_clock in ["sclk", "spi_clk", "C", "u2_sck"] {
            assert!(fit(bus_clock, Line::Clk) > fit("clk", Line::Clk), "{bus_clock}");
        }
        assert!(fit("clk", Line::Clk) > fit("sys_clk", Line::Clk));
        assert!(fit("clk", Line::Clk) > fit("sck_div", Line::Clk));
    }
}

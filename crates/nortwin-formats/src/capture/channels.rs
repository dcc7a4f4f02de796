//! The channels of a file, and the lines that they carry.

use nortwin::monitor::Line;

/// The lines without which nothing can be decoded.
pub(super) const NEEDED: [Line; 3] = [Line::Cs, Line::Clk, Line::Mosi];

pub(super) struct Channel {
    /// With its scopes, as in `tb.flash.S`.
    pub(super) name: String,
    /// Where in the name the scopes end.
    pub(super) leaf_at: usize,
    pub(super) depth: usize,
    /// The analyser's number for it, or else its place in the file.
    pub(super) number: usize,
    /// Channels that share this are one net under several names.
    pub(super) net: usize,
}

impl Channel {
    pub(super) fn new(name: String, number: usize) -> Self {
        Self { name, leaf_at: 0, depth: 0, number, net: number }
    }

    pub(super) fn leaf(&self) -> &str {
        &self.name[self.leaf_at..]
    }

    pub(super) fn scope(&self) -> &str {
        &self.name[..self.leaf_at]
    }

    /// Its own name, and that of the scope it is in.
    pub(super) fn near_name(&self) -> &str {
        let start = self.scope().trim_end_matches('.').rfind('.');
        &self.name[start.unwrap_or(0)..]
    }

    /// The 3 of `Channel 3`, `D3` or `3`.
    pub(super) fn number_in_name(&self) -> Option<usize> {
        let lower = self.leaf().to_ascii_lowercase();
        let prefixes = ["channel", "digital", "probe", "ch", "d", ""];
        let number = |prefix| lower.strip_prefix(prefix)?.trim_matches([' ', '_']).parse().ok();
        prefixes.into_iter().find_map(number)
    }
}

/// Each probed line with the index of its channel.
pub(super) type Wiring = Vec<(Line, usize)>;

pub(super) fn line_on(wiring: &Wiring, channels: &[Channel], index: usize) -> Option<Line> {
    let same_net = |(_, other): &&(Line, usize)| channels[*other].net == channels[index].net;
    wiring.iter().find(same_net).map(|&(line, _)| line)
}

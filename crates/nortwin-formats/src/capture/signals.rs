//! What VCD and FST share: signals in scopes, and values that are more than 0 and 1.

use std::collections::HashMap;
use std::hash::Hash;

use super::channels::Channel;
use super::sink::{Sampling, Sink, Stop};

/// The bits of a vector up to this wide are channels too, as in `spi_io[3:0]`.
pub(super) const MAX_VECTOR_WIDTH: usize = 16;
const MAX_DECLARATIONS: usize = 1 << 21;
const MAX_NAMES_LEN: usize = 1 << 27;

/// What a dump's version or comment holds when the times are a simulation's, and so exact.
const SIMULATORS: &[&str] = &[
    "icarus",
    "verilat",
    "modelsim",
    "questa",
    "vcs",
    "xmsim",
    "ncsim",
    "xcelium",
    "ghdl",
    "nvc",
    "riviera",
    "active-hdl",
    "systemc",
    "amaranth",
    "nmigen",
    "myhdl",
    "cxxrtl",
    "yosys",
    "vivado simulator",
    "xsim",
];

pub(super) const TOO_MANY: &str = "the header is too large; dump only the flash's pins";

/// The signals of a dump, each known in its file by an `Id`.
#[derive(Default)]
pub(super) struct Declarations<Id> {
    pub(super) channels: Vec<Channel>,
    /// By net: the signal, and the bit of its value counted from the right.
    pub(super) nets: Vec<(Id, usize)>,
    net_numbers: HashMap<(Id, usize), usize>,
    scope: String,
    scope_starts: Vec<usize>,
    count: usize,
    names_len: usize,
}

impl<Id: Clone + Eq + Hash> Declarations<Id> {
    /// Counts one more declaration of any kind, and says whether there is room for it.
    pub(super) fn admit(&mut self) -> bool {
        self.count += 1;
        self.count <= MAX_DECLARATIONS && self.names_len <= MAX_NAMES_LEN
    }

    /// Counts memory that the caller's identifiers take.
    pub(super) fn spend(&mut self, len: usize) {
        self.names_len += len;
    }

    pub(super) fn enter(&mut self, name: &str) {
        self.spend(name.len());
        self.scope_starts.push(self.scope.len());
        self.scope.extend([name, "."]);
    }

    pub(super) fn leave(&mut self) {
        self.scope.truncate(self.scope_starts.pop().unwrap_or(0));
    }

    pub(super) fn add(&mut self, name: &str, width: usize, id: &Id) {
        // Simulators put a space before the range.
        for (bit, leaf) in bit_names(&name.replace(" [", "["), width).into_iter().enumerate() {
            let key = (id.clone(), bit);
            let net = *self.net_numbers.entry(key.clone()).or_insert_with(|| {
                self.nets.push(key);
                self.nets.len() - 1
            });
            let name = format!("{}{leaf}", self.scope);
            self.names_len += name.len() + size_of::<Channel>();
            let (leaf_at, depth) = (self.scope.len(), self.scope_starts.len());
            self.channels.push(Channel { name, leaf_at, depth, number: net, net });
        }
    }
}

/// The names of a signal's bits, from the right.
pub(super) fn bit_names(name: &str, width: usize) -> Vec<String> {
    match width {
        1 => vec![name.to_owned()],
        2..=MAX_VECTOR_WIDTH => {
            let (stem, left, right) = split_range(name).unwrap_or((name, width as i64 - 1, 0));
            let index = |bit: usize| right + bit as i64 * (left - right).signum();
            (0..width).map(|bit| format!("{stem}[{}]", index(bit))).collect()
        }
        _ => Vec::new(),
    }
}

/// `io[3:0]` as its stem and its two indices.
pub(super) fn split_range(name: &str) -> Option<(&str, i64, i64)> {
    let (stem, range) = name.strip_suffix(']')?.rsplit_once('[')?;
    let (left, right) = range.split_once(':')?;
    Some((stem, left.parse::<i32>().ok()?.into(), right.parse::<i32>().ok()?.into()))
}

pub(super) fn names_simulator(lower_case: &str) -> bool {
    let starts_word = |(at, _)| !lower_case[..at].ends_with(char::is_alphanumeric);
    SIMULATORS.iter().any(|name| lower_case.match_indices(name).any(starts_word))
}

/// How well a dump that states no sample rate knows its times.
pub(super) fn sampling(unit_fs: u64, is_ours: bool, is_design: bool) -> Sampling {
    let step_ps = unit_fs.div_ceil(1000);
    match (is_ours, is_design) {
        // Our own waveforms have their edges rounded to the timescale.
        (true, _) => Sampling::Period { ps: step_ps },
        (_, true) => Sampling::Exact,
        _ => Sampling::Unstated { step_ps },
    }
}

/// The values of the tapped nets, a bit for each.
pub(super) struct Values {
    all: u32,
    high: u32,
    /// Those that are `x` or `z`, and those of them that are `x`.
    unknown: u32,
    crossed: u32,
    kept_when_floating: u32,
    any_was_known: bool,
}

impl Values {
    pub(super) fn new(taps: usize, sink: &Sink<'_>) -> Self {
        let kept_when_floating = sink.kept_when_floating();
        let all: u32 = (0..taps).map(|tap| 1 << tap).sum();
        let high = all & !kept_when_floating;
        Self { all, high, unknown: 0, crossed: 0, kept_when_floating, any_was_known: false }
    }

    /// Gives a tap one bit of a value, which is in Verilog's letters or VHDL's.
    #[inline]
    pub(super) fn set(&mut self, tap: usize, value: &[u8], bit: usize) {
        // A short value is extended to the left: a 1 with zeros, anything else with itself.
        let extension = value.first().map(|&first| if first == b'1' { b'0' } else { first });
        let tap = 1 << tap;
        (self.unknown, self.crossed) = (self.unknown & !tap, self.crossed & !tap);
        match value.iter().rev().nth(bit).copied().or(extension) {
            Some(b'0' | b'l' | b'L') => self.high &= !tap,
            Some(b'1' | b'h' | b'H') => self.high |= tap,
            letter => {
                self.high |= tap & !self.kept_when_floating;
                self.unknown |= tap;
                self.crossed |= if matches!(letter, Some(b'x' | b'X')) { tap } else { 0 };
            }
        }
    }

    #[inline]
    pub(super) fn send(&mut self, ps: u64, sink: &mut Sink<'_>) -> Result<(), Stop> {
        // IEEE 1364-2005 §18.1.3: `$dumpoff` makes every signal `x`.
        if self.crossed == self.all && self.any_was_known {
            return sink.gap(ps);
        }
        self.any_was_known |= self.unknown != self.all;
        sink.set_unknown(self.unknown);
        sink.levels(ps, self.high)
    }
}

/// A count of a dump's units of time, in picoseconds.
#[inline]
pub(super) fn to_ps(units: u64, unit_fs: u64) -> Option<u64> {
    if unit_fs.is_multiple_of(1000) {
        units.checked_mul(unit_fs / 1000)
    } else {
        u64::try_from(u128::from(units) * u128::from(unit_fs) / 1000).ok()
    }
}

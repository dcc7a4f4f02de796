//! Options that several commands share.

use std::ffi::OsStr;

use clap::builder::{OsStringValueParser, PossibleValue, PossibleValuesParser, TypedValueParser};
use nortwin::{Chip, Conditions, PARTS, Part, Rule, Tearing, Timing};
use nortwin_formats::part_file;

/// What a twin is made with.
#[derive(clap::Args)]
#[command(next_help_heading = "Chip")]
pub(crate) struct ChipOptions {
    /// The part to be a twin of, or a .toml file that describes your own
    #[arg(long, value_parser = part_parser(), ignore_case = true)]
    pub(crate) part: &'static Part,
    /// Which of the datasheet's cycle times to take
    #[arg(long, value_parser = timing_parser(), ignore_case = true, default_value = "typical")]
    timing: Timing,
    /// Decides torn data, unstable bits and stuck bits
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
    /// What a power cut or RESET does to a running cycle
    #[arg(long, value_name = "POLICY", value_parser = tearing_parser(), ignore_case = true)]
    #[arg(default_value = Tearing::default().name())]
    tearing: Tearing,
    /// The factory bytes that RDUID reads or RDID ends with, as 16 or 32 hex digits [default: zeros]
    #[arg(long, value_name = "HEX", value_parser = unique_id)]
    unique_id: Option<[u8; 16]>,
    /// The byte that the host reads while the chip does not drive Q
    #[arg(long, value_name = "HEX", value_parser = hex_bytes::<1>, default_value = "FF")]
    undriven: [u8; 1],
    /// Clear WEL as a program or erase starts, and not as it ends
    #[arg(long)]
    early_wel: bool,
    /// Let bits stick in pages that are erased past their rated endurance
    #[arg(long)]
    wear_out: bool,
    /// Start every page at this erase count
    #[arg(long, value_name = "ERASES", default_value_t = 0)]
    pre_aged: u32,
    /// The load on the chip's outputs, on which some of its limits depend
    #[arg(long, value_name = "PICOFARADS", default_value_t = Conditions::USUAL.load_pf)]
    load_pf: u32,
    #[command(flatten)]
    rules: RuleOptions,
}

impl ChipOptions {
    pub(crate) fn build(&self) -> Chip {
        let mut chip = Chip::builder(self.part)
            .timing(self.timing)
            .seed(self.seed)
            .tearing(self.tearing)
            .unique_id(self.unique_id.unwrap_or_default())
            .undriven(self.undriven[0])
            .early_wel(self.early_wel)
            .wear_out(self.wear_out)
            .pre_aged(self.pre_aged)
            .load_pf(self.load_pf)
            .build();
        self.rules.allow.iter().for_each(|&rule| chip.allow(rule));
        self.rules.deny.iter().for_each(|&rule| chip.deny(rule));
        chip
    }
}

/// A rule that is in both lists is denied.
#[derive(clap::Args)]
pub(crate) struct RuleOptions {
    /// Drop this rule's findings (repeat it, or use commas)
    #[arg(long, value_name = "RULE", value_parser = rule_parser(), value_delimiter = ',')]
    #[arg(ignore_case = true, hide_possible_values = true)]
    pub(crate) allow: Vec<Rule>,
    /// Make this rule's findings errors (repeat it, or use commas)
    #[arg(long, value_name = "RULE", value_parser = rule_parser(), value_delimiter = ',')]
    #[arg(ignore_case = true, hide_possible_values = true)]
    pub(crate) deny: Vec<Rule>,
}

/// Takes a part's name in any letter case, or the path of a part file.
pub(crate) fn part_parser() -> impl TypedValueParser<Value = &'static Part> {
    PartParser
}

#[derive(Clone)]
struct PartParser;

impl TypedValueParser for PartParser {
    type Value = &'static Part;

    fn parse_ref(
        &self,
        command: &clap::Command,
        argument: Option<&clap::Arg>,
        value: &OsStr,
    ) -> Result<Self::Value, clap::Error> {
        OsStringValueParser::new().try_map(part_file::find).parse_ref(command, argument, value)
    }

    fn possible_values(&self) -> Option<Box<dyn Iterator<Item = PossibleValue> + '_>> {
        Some(Box::new(PARTS.iter().map(|part| PossibleValue::new(part.name()))))
    }
}

fn rule_parser() -> impl TypedValueParser<Value = Rule> {
    let described = |rule: &Rule| PossibleValue::new(rule.name()).help(rule.summary());
    one_of(Rule::ALL.iter().map(described), Rule::by_name)
}

fn tearing_parser() -> impl TypedValueParser<Value = Tearing> {
    one_of(Tearing::ALL.iter().map(|each| PossibleValue::new(each.name())), Tearing::by_name)
}

fn timing_parser() -> impl TypedValueParser<Value = Timing> {
    PossibleValuesParser::new(["typical", "max"])
        .map(|name| if name.eq_ignore_ascii_case("max") { Timing::Max } else { Timing::Typical })
}

/// Names that help, errors and shell completions all know.
fn one_of<T: Clone + Send + Sync + 'static>(
    names: impl Iterator<Item = PossibleValue>,
    look_up: fn(&str) -> Option<T>,
) -> impl TypedValueParser<Value = T> {
    PossibleValuesParser::new(names).try_map(move |name| look_up(&name).ok_or("unknown name"))
}

/// A part with an ID of eight bytes takes the first eight.
fn unique_id(text: &str) -> Result<[u8; 16], &'static str> {
    let padded = |short: [u8; 8]| std::array::from_fn(|at| short.get(at).copied().unwrap_or(0));
    let id = hex_bytes(text).or_else(|_| hex_bytes(text).map(padded));
    id.map_err(|_| "expected 16 or 32 hexadecimal digits")
}

fn hex_bytes<const N: usize>(text: &str) -> Result<[u8; N], String> {
    let text = text.strip_prefix("0x").or_else(|| text.strip_prefix("0X")).unwrap_or(text);
    let digits = text.chars().filter(|c| !" :_-".contains(*c)).map(|c| c.to_digit(16));
    match digits.collect::<Option<Vec<_>>>() {
        Some(digits) if digits.len() == 2 * N => {
            Ok(std::array::from_fn(|byte| (digits[2 * byte] << 4 | digits[2 * byte + 1]) as u8))
        }
        _ => Err(format!("expected {} hexadecimal digits", 2 * N)),
    }
}

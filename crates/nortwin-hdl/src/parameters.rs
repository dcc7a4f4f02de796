//! The module's parameters, and the chip that they ask for.

use nortwin::{Chip, Rule, Tearing, Timing};
use nortwin_formats::part_file;

use crate::lanes::Form;
use crate::timescale::Timescale;

pub(crate) struct Parameters {
    pub(crate) part: String,
    pub(crate) image: String,
    pub(crate) dump: String,
    pub(crate) chip_file: String,
    pub(crate) timing: String,
    pub(crate) tearing: String,
    pub(crate) allow: String,
    pub(crate) deny: String,
    pub(crate) seed: u32,
    pub(crate) cycle_divisor: i32,
    pub(crate) skip_power_up: bool,
    pub(crate) stop_on_error: bool,
    pub(crate) vpp: bool,
    pub(crate) transcript: bool,
    pub(crate) load_pf: i32,
    pub(crate) q_delay: bool,
    pub(crate) q_unknown: bool,
    pub(crate) registers: Option<u32>,
    pub(crate) form: Form,
    pub(crate) timescale: Timescale,
}

impl Parameters {
    /// The step in which outputs are delayed, unless they change at once.
    pub(crate) fn tick_ps(&self) -> Option<u32> {
        self.timescale.delay_step_ps().filter(|_| self.q_delay)
    }

    pub(crate) fn chip(&self) -> Result<Chip, String> {
        let part = part_file::find(self.part.trim()).map_err(|error| format!("PART: {error}"))?;
        let tearing = Tearing::by_name(&self.tearing).ok_or_else(|| {
            not_one_of("TEARING", &self.tearing, Tearing::ALL.iter().map(|each| each.name()))
        })?;
        let timing = match self.timing.to_ascii_lowercase().as_str() {
            "typical" => Timing::Typical,
            "max" => Timing::Max,
            _ => return Err(not_one_of("TIMING", &self.timing, ["typical", "max"])),
        };
        if self.cycle_divisor < 1 {
            return Err(format!("CYCLE_DIVISOR is {}, and must be at least 1", self.cycle_divisor));
        }
        if self.vpp && !part.has_vpp() {
            return Err(format!("VPP is set, and the {part} does not take VPP"));
        }
        if self.load_pf < 0 {
            return Err(format!("LOAD_PF is {}, and cannot be negative", self.load_pf));
        }
        if self.q_unknown && self.tick_ps().is_none() {
            return Err("Q_UNKNOWN needs delays: leave Q_DELAY at 1, give the bench a precision \
                        of 1 ns or finer, and give Verilator --timing"
                .into());
        }
        let mut chip = Chip::builder(part)
            .timing(timing)
            .tearing(tearing)
            .seed(self.seed.into())
            .cycle_divisor(self.cycle_divisor.unsigned_abs())
            .load_pf(self.load_pf.unsigned_abs())
            .build();
        for name in names(&self.allow) {
            chip.allow(rule("ALLOW", name)?);
        }
        for name in names(&self.deny) {
            chip.deny(rule("DENY", name)?);
        }
        Ok(chip)
    }
}

/// Looks up a rule that `user`, a parameter or a function, names.
pub(crate) fn rule(user: &str, name: &str) -> Result<Rule, String> {
    Rule::by_name(name).ok_or_else(|| {
        format!("{user} names the rule {name:?}, and there is none: see docs/reference/findings.md")
    })
}

fn names(list: &str) -> impl Iterator<Item = &str> {
    list.split([',', ' ']).filter(|name| !name.is_empty())
}

fn not_one_of<'a>(name: &str, value: &str, choices: impl IntoIterator<Item = &'a str>) -> String {
    format!("{name} is {value:?}, and must be one of {}", Vec::from_iter(choices).join(", "))
}

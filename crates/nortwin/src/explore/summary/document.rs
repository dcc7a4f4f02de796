//! The summary, its JSON, and the merging of shards. `docs/reference/explorer.md` describes the fields.

use std::collections::BTreeSet;
use std::fmt;

use serde::{Deserialize, Serialize};

use crate::explore::failure::Error;
use crate::explore::kind::{Kind, write_kinds};
use crate::explore::point::harshness;
use crate::explore::report::{Report, Scope};
use crate::explore::results::Results;
use crate::explore::settings::Options;
use crate::explore::timeline::Tally;

const FORMAT: &str = "nortwin-campaign";
const VERSION: u32 = 1;

/// All that a campaign tried and found, as [`Explorer::json`](crate::explore::Explorer::json)
/// writes it. It prints as the campaign's own text does.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Summary(pub(super) Document);

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct Document {
    format: String,
    version: u32,
    passed: bool,
    pub(super) settings: Settings,
    shards: BTreeSet<u64>,
    pub(super) report: Report,
    pub(super) kinds: Vec<Kind>,
    pub(super) timeline: Vec<Tally>,
}

/// What the shards of one campaign have in common.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct Settings {
    pub(super) part: String,
    pub(super) seed: u64,
    pub(super) policies: Vec<String>,
    moments: u16,
    seeds: u32,
    sample: Option<u64>,
    recovery_cuts: bool,
    cold_start: bool,
    replay: Option<String>,
    shard_count: u64,
    /// A digest of the chip's options, and of each cycle's times and data.
    #[serde(default)]
    workload: String,
}

#[derive(Deserialize)]
struct Heading {
    format: Option<String>,
    version: Option<u32>,
}

fn refuse<T>(why: impl fmt::Display) -> Result<T, Error> {
    Err(Error::Setting(why.to_string()))
}

impl Summary {
    pub(in crate::explore) fn new(
        options: &Options,
        (shard, shard_count): (u64, u64),
        replay: Option<String>,
        results: &mut Results,
    ) -> Self {
        let settings = Settings {
            part: options.chip.part().name().into(),
            seed: options.chip.options().seed,
            policies: options.policies().iter().map(|policy| policy.name().into()).collect(),
            moments: options.moments,
            seeds: options.seeds,
            sample: options.sample,
            recovery_cuts: options.recovery_cuts,
            cold_start: options.cold_start,
            replay,
            shard_count,
            workload: format!("{:016x}", results.digest),
        };
        let mut document = Document {
            format: FORMAT.into(),
            version: VERSION,
            passed: false,
            settings,
            shards: [shard].into(),
            report: results.report,
            kinds: results.kinds.clone(),
            timeline: std::mem::take(&mut results.timeline),
        };
        document.derive_the_rest();
        Self(document)
    }

    /// Reads what [`to_json`](Self::to_json) wrote. The error gives the line and the cause.
    pub fn from_json(json: &str) -> Result<Self, Error> {
        let not_ours = |why: &dyn fmt::Display| {
            Error::Setting(format!("this is not the JSON of an explorer's campaign: {why}"))
        };
        let heading: Heading = serde_json::from_str(json).map_err(|why| not_ours(&why))?;
        match (heading.format.as_deref(), heading.version) {
            (Some(FORMAT), Some(VERSION)) => {}
            (Some(FORMAT), Some(version)) => {
                return refuse(format_args!(
                    "it has version {version}, and this nortwin reads version {VERSION}"
                ));
            }
            _ => {
                return Err(not_ours(&format_args!(
                    "it must name the format {FORMAT:?} and a version"
                )));
            }
        }
        let mut document: Document = serde_json::from_str(json).map_err(|why| not_ours(&why))?;
        let shards = 1..=document.settings.shard_count;
        if document.shards.is_empty() || !document.shards.iter().all(|shard| shards.contains(shard))
        {
            return Err(not_ours(&"its shards must be numbers from 1 to shard_count"));
        } else if (document.report.failed == 0) != document.kinds.is_empty() {
            return Err(not_ours(&"its count of failures does not agree with its kinds"));
        }
        document.derive_the_rest();
        Ok(Self(document))
    }

    /// The JSON, with a line break at its end.
    pub fn to_json(&self) -> String {
        serde_json::to_string(&self.0).expect("every key is a string") + "\n"
    }

    /// Adds other shards of the same campaign. It refuses one that is already here, or that has
    /// other settings or another workload.
    pub fn merge(&mut self, Self(other): Self) -> Result<(), Error> {
        let ours = &mut self.0;
        let work = |tally: &Tally| (tally.instruction.clone(), tally.address, tally.planned);
        if let Some(difference) = ours.settings.difference(&other.settings) {
            return refuse(format_args!("it is from another campaign: {difference}"));
        } else if !ours.timeline.iter().map(work).eq(other.timeline.iter().map(work)) {
            return refuse("it is from another campaign: its workload has other cycles");
        } else if let Some(shard) = ours.shards.intersection(&other.shards).next() {
            let count = ours.settings.shard_count;
            return refuse(format_args!("shard {shard}/{count} is here twice"));
        }
        let add = |sum: &mut u64, more: u64| *sum = sum.saturating_add(more);
        ours.shards.extend(other.shards);
        add(&mut ours.report.cuts, other.report.cuts);
        add(&mut ours.report.recovery_cuts, other.report.recovery_cuts);
        add(&mut ours.report.failed, other.report.failed);
        add(&mut ours.report.skipped, other.report.skipped);
        add(&mut ours.report.repeats, other.report.repeats);
        for (sum, tally) in ours.timeline.iter_mut().zip(other.timeline) {
            add(&mut sum.tried, tally.tried);
            add(&mut sum.failed, tally.failed);
        }
        let mut kinds = std::mem::take(&mut ours.kinds);
        kinds.extend(other.kinds);
        kinds.sort_by_key(|kind| (harshness(kind.tearing), kind.position));
        let mut places = std::collections::HashMap::new();
        for kind in kinds {
            let place = *places.entry(kind.pattern.clone()).or_insert(ours.kinds.len());
            match ours.kinds.get_mut(place) {
                Some(first) => add(&mut first.count, kind.count),
                None => ours.kinds.push(kind),
            }
        }
        ours.derive_the_rest();
        Ok(())
    }

    /// Whether no cut failed, every shard is here, and it is no replay of one cut.
    pub fn passed(&self) -> bool {
        self.0.passed
    }
}

impl Settings {
    pub(super) fn is_replay(&self) -> bool {
        self.replay.is_some()
    }

    fn difference(&self, other: &Self) -> Option<String> {
        let [ours, theirs] = [self, other].map(|it| serde_json::to_value(it).unwrap_or_default());
        let (name, value) =
            ours.as_object()?.iter().find(|(name, value)| theirs[name] != **value)?;
        Some(format!("{name} is {}, and not {value}", theirs[name]))
    }
}

impl Document {
    fn derive_the_rest(&mut self) {
        let has_all_shards = self.missing_shards().is_none();
        self.passed = self.report.failed == 0 && has_all_shards && !self.settings.is_replay();
        let is_part = self.report.skipped > 0 || !has_all_shards;
        self.kinds.iter_mut().for_each(|kind| kind.is_from_part = is_part);
        self.report.set_reached(self.timeline.iter().map(|tally| tally.tried > 0));
        self.report.scope = match self.settings {
            Settings { replay: Some(_), .. } => Scope::Token,
            Settings { sample: Some(_), .. } => Scope::Sample,
            _ => Scope::Whole,
        };
    }

    pub(super) fn missing_shards(&self) -> Option<String> {
        const LISTED: usize = 8;
        let count = self.settings.shard_count;
        let missing = (1..=count).filter(|shard| !self.shards.contains(shard));
        let listed: Vec<_> = missing.take(LISTED).map(|shard| format!("{shard}/{count}")).collect();
        let more = match count - (self.shards.len() + listed.len()) as u64 {
            0 => String::new(),
            more => format!(" and {more} more"),
        };
        (!listed.is_empty()).then(|| format!("missing shards: {}{more}", listed.join(", ")))
    }
}

impl fmt::Display for Summary {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write_kinds(f, &self.0.kinds, &self.0.report)?;
        self.0.missing_shards().map_or(Ok(()), |missing| write!(f, "\n{missing}"))
    }
}

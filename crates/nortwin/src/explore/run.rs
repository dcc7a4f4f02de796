//! The ways to start a campaign, and what the environment says about it.

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::campaign::{Campaign, Workload};
use super::failure::Error;
use super::guard::{self, Outcome};
use super::journal::Shelf;
use super::promises::Promises;
use super::report::Report;
use super::runner::Runner;
use super::settings::{Explorer, Options, Serialized};
use super::summary::{Files, Summary};
use super::trial::{Check, Trials};
use crate::Twin;

impl Explorer {
    /// Runs the workload once, on this thread, and the check on what each cut leaves.
    ///
    /// Both must depend on nothing but their arguments, or a token may not replay.
    pub fn run<R>(
        &self,
        workload: impl FnOnce(&Twin, &Promises<R>) -> Outcome,
        check: impl Fn(&Twin, &R) -> Outcome + Sync,
    ) -> Result<Report, Error>
    where
        R: Clone + Default + Send + Sync + 'static,
    {
        start(&self.options, Shelf::in_memory(), Box::new(workload), &check)
    }

    /// Like [`run`](Self::run), for async code. It needs no executor of yours.
    pub fn run_async<R>(
        &self,
        workload: impl AsyncFnOnce(&Twin, &Promises<R>) -> Outcome,
        check: impl AsyncFn(&Twin, &R) -> Outcome + Sync,
    ) -> Result<Report, Error>
    where
        R: Clone + Default + Send + Sync + 'static,
    {
        self.run(
            |twin, promises| guard::block_on(twin, workload(twin, promises)),
            |twin, record| guard::block_on(twin, check(twin, record)),
        )
    }
}

impl Explorer<Serialized> {
    /// Runs the workload once, and the check on what each cut leaves.
    pub fn run<R>(
        &self,
        workload: impl FnOnce(&Twin, &Promises<R>) -> Outcome,
        check: impl Fn(&Twin, &R) -> Outcome + Sync,
    ) -> Result<Report, Error>
    where
        R: Clone + Default + Send + Sync + Serialize + DeserializeOwned + 'static,
    {
        start(&self.options, Shelf::as_bytes(), Box::new(workload), &check)
    }

    /// Like `run`, for async code. It needs no executor of yours.
    pub fn run_async<R>(
        &self,
        workload: impl AsyncFnOnce(&Twin, &Promises<R>) -> Outcome,
        check: impl AsyncFn(&Twin, &R) -> Outcome + Sync,
    ) -> Result<Report, Error>
    where
        R: Clone + Default + Send + Sync + Serialize + DeserializeOwned + 'static,
    {
        self.run(
            |twin, promises| guard::block_on(twin, workload(twin, promises)),
            |twin, record| guard::block_on(twin, check(twin, record)),
        )
    }
}

pub(super) fn start<R: Clone + Default + Send + Sync + 'static>(
    options: &Options,
    shelf: Shelf<R>,
    workload: Workload<'_, R>,
    check: Check<'_, R>,
) -> Result<Report, Error> {
    let token = options.replay.clone().or_else(|| variable("NORTWIN_REPLAY"));
    let shard = if token.is_some() { (1, 1) } else { chosen_shard(options)? };
    let files = Files::create(options)?;
    let trials = Trials { options, runner: Runner::new(options), check };
    let campaign = Campaign { trials: &trials, shelf, workload };
    let mut results = match &token {
        Some(token) => campaign.run_token(token)?,
        None => campaign.run(shard)?,
    };
    files.write(&Summary::new(options, shard, token, &mut results))?;
    results.into_result()
}

fn chosen_shard(options: &Options) -> Result<(u64, u64), Error> {
    let (source, text) = match (options.shard, variable("NORTWIN_SHARD")) {
        (Some((index, count)), _) => ("the shard", format!("{index}/{count}")),
        (None, Some(text)) => ("NORTWIN_SHARD", text),
        (None, None) => return Ok((1, 1)),
    };
    let number = |text: &str| text.trim().parse().ok();
    let shard = text.split_once('/').and_then(|(index, count)| number(index).zip(number(count)));
    shard.filter(|&(index, count)| (1..=count).contains(&index)).ok_or_else(|| {
        Error::Setting(format!("{source} is {text:?}; it must be i/n, with i from 1 to n"))
    })
}

/// CI systems leave a variable empty where they mean it to be unset.
fn variable(name: &str) -> Option<String> {
    let value = std::env::var_os(name)?.to_string_lossy().trim().to_owned();
    (!value.is_empty()).then_some(value)
}

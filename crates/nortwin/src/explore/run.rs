//! The ways to start a campaign, and what the environment says about it.

use super::guard::{self, Outcome};
use super::promises::Promises;
use super::report::{Error, Report};
use super::settings::Explorer;
use crate::Twin;

impl Explorer {
    /// Runs the workload once, on this thread, and the check after every cut.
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
        match self.replay.clone().or_else(|| variable("NORTWIN_REPLAY")) {
            Some(token) => self.run_token(&token, workload, &check),
            None => self.run_campaign(self.chosen_shard()?, workload, &check),
        }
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

    fn chosen_shard(&self) -> Result<(u64, u64), Error> {
        let (source, text) = match (self.shard, variable("NORTWIN_SHARD")) {
            (Some((index, count)), _) => ("the shard", format!("{index}/{count}")),
            (None, Some(text)) => ("NORTWIN_SHARD", text),
            (None, None) => return Ok((1, 1)),
        };
        let number = |text: &str| text.trim().parse().ok();
        let shard =
            text.split_once('/').and_then(|(index, count)| number(index).zip(number(count)));
        shard.filter(|&(index, count)| (1..=count).contains(&index)).ok_or_else(|| {
            Error::Setting(format!("{source} is {text:?}; it must be i/n, with i from 1 to n"))
        })
    }
}

/// CI systems leave a variable empty where they mean it to be unset.
fn variable(name: &str) -> Option<String> {
    let value = std::env::var_os(name)?.to_string_lossy().trim().to_owned();
    (!value.is_empty()).then_some(value)
}

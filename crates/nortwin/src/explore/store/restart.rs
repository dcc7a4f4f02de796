//! The restart that comes after a recovery, in the fourth promise.

use std::io::{self, PipeWriter, Read, Write};

use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::cells::tearing::Progress;
use crate::chip::state::outage::Outage;
use crate::explore::guard::{guarded, watched};
use crate::explore::process::{Child, limit_cpu_time};
use crate::explore::runner::{answer, read_answer};
use crate::explore::settings::Options;
use crate::explore::spool::{decode, encode};
use crate::{Chip, Twin};

/// Runs `boot` on the chip as the recovery leaves it.
pub(super) struct Restart<F> {
    boot: F,
    apart: Option<Apart>,
}

/// A copy of this process from before the recovery, which waits to be sent the chip.
struct Apart {
    child: Child,
    request: PipeWriter,
    start: Outage,
}

impl<T, F> Restart<F>
where
    T: Serialize + DeserializeOwned,
    F: Fn(&Twin) -> Result<T, String>,
{
    /// Call it before any of the store's code has run, so that `isolate` can keep its globals fresh.
    pub(super) fn prepare(options: &Options, twin: &Twin, boot: F) -> io::Result<Self> {
        if !options.isolate {
            return Ok(Self { boot, apart: None });
        }
        let start = twin.lock().chip.outage();
        let (mut reader, request) = io::pipe()?;
        let mut request = Some(request);
        let child = Child::spawn(options.fork, true, |_| {
            request = None;
            // Nothing else ends an endless loop here once the check has been killed for hanging.
            limit_cpu_time(options.timeout);
            let mut bytes = Vec::new();
            let changes = reader.read_to_end(&mut bytes).and_then(|_| decode(&bytes));
            answer(changes.map(|changes| {
                let (outage, was) = (start.with_changes(changes), start.options);
                let mut chip = Chip::torn(&outage, Progress::Fraction(0), was.tearing, was.seed);
                power_up(&mut chip);
                let (twin, mut found) = (watched(chip, options.patience_of_check()), None);
                let passed = guarded(true, || {
                    found = Some(boot(&twin)?);
                    Ok(())
                });
                passed.map(|()| found.expect("the boot has passed"))
            }))
        })?;
        Ok(Self { boot, apart: request.map(|request| Apart { child, request, start }) })
    }

    pub(super) fn run(self, twin: &Twin) -> Result<T, String> {
        twin.with(Chip::power_off);
        let Some(Apart { mut child, mut request, start }) = self.apart else {
            twin.with(power_up);
            return (self.boot)(twin);
        };
        let changes = twin.lock().chip.outage().changes_since(&start)?;
        let ask = || {
            request.write_all(&encode(&changes)?)?;
            drop(request);
            loop {
                Child::listen(&mut [&mut child])?;
                match child.ending() {
                    Some(Ok(bytes)) => return read_answer(&bytes),
                    Some(Err(how)) => return Ok(Err(how)),
                    None => {}
                }
            }
        };
        ask().map_err(|error: io::Error| error.to_string())?
    }
}

fn power_up(chip: &mut Chip) {
    chip.power_on();
    chip.wait_ready();
}

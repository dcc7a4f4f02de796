//! The observer, and the explorer's probe.

use std::sync::{Mutex, PoisonError};

use crate::{Event, Finding, Time, Transaction};

/// Whoever watches a chip. A fork has nobody.
///
/// The mutexes are never locked. They let a `Chip` be `Sync` with closures that are only `Send`.
pub(crate) struct Watchers<Watched> {
    observer: Option<Box<Observer>>,
    probe: Option<Mutex<Probe<Watched>>>,
    pub(crate) probe_due: Option<Time>,
}

/// It answers with the time, inside the running cycle, at which it wants [`Signal::Due`].
pub(crate) type Probe<Watched> = Box<dyn FnMut(&Watched, Signal) -> Option<Time> + Send>;
type Callback = Box<dyn FnMut(&Event<'_>) + Send>;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Signal {
    CycleStarted,
    Due,
    CycleSuspended,
    CycleResumed,
    CycleEnded { interrupted: bool },
}

/// The callback, and what has been gathered for it of the transaction under way.
struct Observer {
    callback: Mutex<Callback>,
    mosi: Vec<u8>,
    miso: Vec<u8>,
    findings: Vec<Finding>,
    effects: Vec<String>,
}

/// One transaction draws a handful of findings, unless a pin toggles for ever while S is low.
const MOST_FINDINGS_PER_TRANSACTION: usize = 256;

fn unlocked<T>(mutex: &mut Mutex<T>) -> &mut T {
    mutex.get_mut().unwrap_or_else(PoisonError::into_inner)
}

impl<Watched> Default for Watchers<Watched> {
    fn default() -> Self {
        Self { observer: None, probe: None, probe_due: None }
    }
}

impl<Watched> Clone for Watchers<Watched> {
    fn clone(&self) -> Self {
        Self::default()
    }
}

impl<Watched> Watchers<Watched> {
    #[inline]
    pub(crate) fn is_observed(&self) -> bool {
        self.observer.is_some()
    }

    #[inline]
    pub(crate) fn is_empty(&self) -> bool {
        self.observer.is_none() && self.probe.is_none()
    }

    #[inline]
    pub(crate) fn tell(&mut self, event: Event<'_>) {
        if let Some(observer) = &mut self.observer {
            unlocked(&mut observer.callback)(&event);
        }
    }

    /// Records `len` bytes each way. An empty `mosi` stands for zeros, an empty `miso` for `idle`.
    #[inline]
    pub(crate) fn record(&mut self, mosi: &[u8], miso: &[u8], len: usize, idle: u8) {
        if let Some(observer) = &mut self.observer {
            let len = len.min(Transaction::MAX_BYTES - observer.mosi.len());
            let total = observer.mosi.len() + len;
            observer.mosi.extend_from_slice(&mosi[..len.min(mosi.len())]);
            observer.mosi.resize(total, 0);
            observer.miso.extend_from_slice(&miso[..len.min(miso.len())]);
            observer.miso.resize(total, idle);
        }
    }

    /// Puts a real chip's bytes in place of those that were recorded.
    pub(crate) fn replace_miso(&mut self, miso: &[u8]) {
        if let Some(observer) = &mut self.observer {
            let len = miso.len().min(observer.miso.len());
            observer.miso[..len].copy_from_slice(&miso[..len]);
        }
    }

    pub(crate) fn forget_transaction(&mut self) {
        if let Some(observer) = &mut self.observer {
            observer.mosi.clear();
            observer.miso.clear();
            observer.findings.clear();
            observer.effects.clear();
        }
    }

    pub(crate) fn set_observer(&mut self, callback: Option<Callback>) {
        self.observer = callback.map(|callback| {
            Box::new(Observer {
                callback: Mutex::new(callback),
                mosi: Vec::new(),
                miso: Vec::new(),
                findings: Vec::new(),
                effects: Vec::new(),
            })
        });
    }

    /// Keeps a finding for the transaction under way, if there is one, or else tells it at once.
    pub(crate) fn pass_on(&mut self, finding: Finding, selected: bool) {
        match &mut self.observer {
            Some(observer)
                if selected && observer.findings.len() < MOST_FINDINGS_PER_TRANSACTION =>
            {
                observer.findings.push(finding);
            }
            _ => self.tell(Event::Finding(&finding)),
        }
    }

    /// Notes something that the transaction under way did, and that its bytes do not make plain.
    pub(crate) fn note_effect(&mut self, effect: impl FnOnce() -> String) {
        if let Some(observer) = &mut self.observer {
            observer.effects.push(effect());
        }
    }

    /// Tells of a transaction, with all that has been gathered of it.
    pub(crate) fn tell_transaction(&mut self, transaction: Transaction<'_>) {
        let Some(observer) = &mut self.observer else { return };
        let Observer { callback, mosi, miso, findings, effects } = &mut **observer;
        let transaction = Transaction { mosi, miso, findings, effects, ..transaction };
        unlocked(callback)(&Event::Transaction(&transaction));
        self.forget_transaction();
    }

    #[cfg(feature = "explore")]
    pub(crate) fn set_probe(&mut self, probe: Option<Probe<Watched>>) {
        (self.probe, self.probe_due) = (probe.map(Mutex::new), None);
    }

    /// The probe must be out of the chip while it looks at it.
    #[inline]
    pub(crate) fn take_probe(&mut self) -> Option<Probe<Watched>> {
        self.probe.take().map(|probe| probe.into_inner().unwrap_or_else(PoisonError::into_inner))
    }

    pub(crate) fn return_probe(&mut self, probe: Probe<Watched>, due: Option<Time>) {
        (self.probe, self.probe_due) = (Some(Mutex::new(probe)), due);
    }
}

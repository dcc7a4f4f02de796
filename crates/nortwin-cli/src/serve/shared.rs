//! One chip among several clients: one of them holds it, and the others wait their turn.

use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

use super::device::Device;
use super::log::log;
use crate::failure::{Failure, Verdict};

/// A holder that is silent for this long loses the chip to a waiting client. flashrom's longest
/// pause is one second.
const STALLED: Duration = Duration::from_secs(2);
/// In real time, this much of a holder's wait for its answer does not count as silence. It covers
/// a read of the largest chip, but not an hour's delay that a client asks for and walks away from.
const LONGEST_EXCUSE: Duration = Duration::from_secs(5);

pub(super) struct Shared {
    state: Mutex<State>,
    released: Condvar,
}

struct State {
    /// Gone once the server is stopping.
    device: Option<Device>,
    failure: Option<Failure>,
    holder: Option<Holder>,
}

struct Holder {
    client: u64,
    stalled_at: Instant,
}

/// A client's claim on the chip, from its first use until this is dropped.
pub(super) struct Turn<'a> {
    shared: &'a Shared,
    client: u64,
    has_begun: bool,
}

impl Shared {
    pub(super) fn new(device: Device) -> Self {
        let state = State { device: Some(device), failure: None, holder: None };
        Self { state: Mutex::new(state), released: Condvar::new() }
    }

    pub(super) fn turn(&self, client: u64) -> Turn<'_> {
        Turn { shared: self, client, has_begun: false }
    }

    pub(super) fn is_held_by(&self, client: u64) -> bool {
        self.lock().is_held_by(client)
    }

    /// Keeps the chip's time and file up to date. Returns whether the server can go on.
    pub(super) fn tick(&self) -> bool {
        self.lock().run(Device::idle).is_some()
    }

    /// Stops the server. Only a pty can fail for good.
    #[cfg(unix)]
    pub(super) fn fail(&self, failure: Failure) {
        self.lock().failure.get_or_insert(failure);
    }

    pub(super) fn finish(&self) -> Result<Verdict, Failure> {
        let mut state = self.lock();
        let finished = state.device.take().map_or(Ok(Verdict::Passed), Device::finish);
        state.failure.take().map_or(finished, Err)
    }

    fn lock(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl State {
    /// Gives the action's result only if what it did has been stored.
    fn run<T>(&mut self, action: impl FnOnce(&mut Device) -> T) -> Option<T> {
        let device = self.device.as_mut().filter(|_| self.failure.is_none())?;
        let result = action(device);
        self.failure = device.store().err();
        self.failure.is_none().then_some(result)
    }

    fn release(&mut self) {
        self.holder = None;
        self.run(Device::client_left);
    }

    fn is_held_by(&self, client: u64) -> bool {
        self.holder.as_ref().is_some_and(|holder| holder.client == client)
    }
}

impl Turn<'_> {
    /// Waits for the chip and uses it until the moment that `action` returns. `None` means that
    /// the client must go: another has taken over, or the server is stopping.
    pub(super) fn run(&mut self, action: impl FnOnce(&mut Device) -> Instant) -> Option<Instant> {
        let mut state = self.shared.lock();
        if !std::mem::replace(&mut self.has_begun, true) {
            while let Some(holder) = &state.holder {
                let Some(left) = holder.stalled_at.checked_duration_since(Instant::now()) else {
                    let (old, new) = (holder.client, self.client);
                    log(format_args!("client {old} has stalled; client {new} takes over"));
                    state.release();
                    break;
                };
                let woken = self.shared.released.wait_timeout(state, left);
                state = woken.unwrap_or_else(PoisonError::into_inner).0;
            }
        } else if !state.is_held_by(self.client) {
            // It would go on from where it stopped, over the other client's work.
            return None;
        }
        let due = state.run(action)?;
        let now = Instant::now();
        let stalled_at = due.clamp(now, now + LONGEST_EXCUSE) + STALLED;
        state.holder = Some(Holder { client: self.client, stalled_at });
        Some(due)
    }

    pub(super) fn is_held(&self) -> bool {
        self.shared.is_held_by(self.client)
    }
}

impl Drop for Turn<'_> {
    fn drop(&mut self) {
        let mut state = self.shared.lock();
        if state.is_held_by(self.client) {
            state.release();
            self.shared.released.notify_all();
        }
    }
}

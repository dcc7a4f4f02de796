//! Runs users' code so that a panic or an endless poll ends as an error.

use std::any::Any;
use std::cell::Cell;
use std::panic::{self, AssertUnwindSafe};
use std::pin::pin;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, Once, PoisonError};
use std::task::{Context, Poll, Wake, Waker};
use std::thread::{self, Thread};
use std::time::Duration;

use crate::hal::watchdog::{Patience, Stalled, Watchdog};
use crate::{Chip, Twin};

/// What a workload and a check return. A panic in a check counts as an error too.
pub type Outcome = Result<(), Box<dyn std::error::Error>>;

/// A twin that [stalls](Stalled) when the watchdog says so.
pub(super) fn watched(chip: Chip, patience: Patience) -> Twin {
    let watchdog = Watchdog::new(&chip, patience);
    let twin = Twin::new(chip);
    twin.lock().watchdog = Some(watchdog);
    twin
}

/// The explorer's own locks guard nothing that a panic can leave half done.
pub(super) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

thread_local! {
    /// While guarded code runs on this thread: whether its panics are kept off stderr.
    static QUIET: Cell<bool> = const { Cell::new(false) };
    static PANIC_LOCATION: Cell<Option<String>> = const { Cell::new(None) };
}

/// Thousands of checks may panic, and the report shows the one that matters. Other threads' panics
/// go to the hook that was there before.
pub(super) fn install_panic_hook() {
    static INSTALL: Once = Once::new();
    INSTALL.call_once(|| {
        let earlier = panic::take_hook();
        panic::set_hook(Box::new(move |info| {
            // The thread's own storage is gone if it panics as it exits.
            let _ = PANIC_LOCATION.try_with(|at| at.set(info.location().map(ToString::to_string)));
            if !QUIET.get() {
                earlier(info);
            }
        }));
    });
}

/// Runs `code`, and gives the reason if it fails, panics or stalls.
pub(super) fn guarded(quiet: bool, code: impl FnOnce() -> Outcome) -> Result<(), String> {
    install_panic_hook();
    PANIC_LOCATION.take();
    let was_quiet = QUIET.replace(quiet);
    let result = panic::catch_unwind(AssertUnwindSafe(|| code().map_err(|e| describe_error(&*e))));
    QUIET.set(was_quiet);
    result.unwrap_or_else(|payload| Err(describe_panic(&*payload)))
}

pub(super) fn describe_error(error: &dyn std::error::Error) -> String {
    let causes = std::iter::successors(error.source(), |cause| cause.source());
    causes.fold(error.to_string(), |text, cause| format!("{text}: {cause}"))
}

fn describe_panic(payload: &(dyn Any + Send)) -> String {
    if let Some(stalled) = payload.downcast_ref::<Stalled>() {
        return stalled.to_string();
    }
    let text = payload.downcast_ref::<String>().map(String::as_str);
    let text = text.or(payload.downcast_ref::<&str>().copied()).unwrap_or("no message");
    match PANIC_LOCATION.take() {
        Some(location) => format!("panicked at {location}: {text}"),
        None => format!("panicked: {text}"),
    }
}

/// The twin never leaves a future waiting, so this long a wait is for something outside it.
const LONGEST_SLEEP: Duration = Duration::from_secs(10);

struct Alarm {
    thread: Thread,
    rung: AtomicBool,
}

impl Wake for Alarm {
    fn wake(self: Arc<Self>) {
        self.rung.store(true, Ordering::Release);
        self.thread.unpark();
    }
}

/// An executor that, unlike the usual ones, gives up on a future which never ends.
pub(super) fn block_on(twin: &Twin, future: impl Future<Output = Outcome>) -> Outcome {
    let alarm = Arc::new(Alarm { thread: thread::current(), rung: AtomicBool::new(false) });
    let waker = Waker::from(alarm.clone());
    let mut future = pin!(future);
    loop {
        if let Poll::Ready(outcome) = future.as_mut().poll(&mut Context::from_waker(&waker)) {
            return outcome;
        }
        // A future that only ever yields must use up the watchdog's patience too.
        twin.with(|_| ());
        // The first park may return at once, on a token left by an earlier wake.
        let woken = || alarm.rung.swap(false, Ordering::Acquire);
        let sleep = |_| {
            thread::park_timeout(LONGEST_SLEEP / 4);
            woken()
        };
        if !woken() && !(0..4).any(sleep) {
            return Err(Stalled("the future is pending, and nothing wakes it".into()).into());
        }
    }
}

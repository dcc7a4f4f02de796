//! The handle that every device shares.

use std::fmt;
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::task::Poll;

use crate::{Chip, Findings, Part};

/// A shared handle to a [`Chip`]. A test keeps one while a driver owns the bus.
///
/// ```
/// use embedded_hal::spi::SpiDevice;
///
/// let twin = nortwin::Twin::new(&nortwin::M25PE80);
/// let mut id = [0x9F, 0, 0, 0];
/// twin.spi().transfer_in_place(&mut id).unwrap(); // or give twin.spi() to your driver
/// assert_eq!(id[1..], [0x20, 0x80, 0x14]);
/// twin.assert_no_findings();
/// ```
#[derive(Clone)]
pub struct Twin {
    inner: Arc<Inner>,
    pub(super) yields: bool,
}

struct Inner {
    shared: Mutex<Shared>,
    /// How often it has been locked. While this stands still, so does the chip.
    locks: AtomicU64,
}

/// Something to do to the chip later.
#[cfg(feature = "explore")]
type Errand = Box<dyn FnOnce(&mut Chip) + Send>;

pub(crate) struct Shared {
    pub(crate) chip: Chip,
    /// Whether a real `SpiBus` might still be sending.
    pub(super) unflushed: bool,
    #[cfg(feature = "explore")]
    pub(crate) watchdog: Option<super::watchdog::Watchdog>,
    /// Ends the explorer's search for places to cut.
    #[cfg(feature = "explore")]
    pub(crate) end_survey: Option<Errand>,
}

impl From<&'static Part> for Chip {
    fn from(part: &'static Part) -> Self {
        Self::new(part)
    }
}

impl Twin {
    /// Shares a [`Chip`], or a new one of a [`Part`].
    pub fn new(chip: impl Into<Chip>) -> Self {
        let shared = Shared {
            chip: chip.into(),
            unflushed: false,
            #[cfg(feature = "explore")]
            watchdog: None,
            #[cfg(feature = "explore")]
            end_survey: None,
        };
        let inner = Inner { shared: Mutex::new(shared), locks: AtomicU64::new(0) };
        Self { inner: Arc::new(inner), yields: false }
    }

    /// A handle whose async devices and delays really suspend, in the middle of a write too. Use it
    /// to test what a dropped future leaves behind. Dropping a transaction takes S high.
    #[must_use]
    pub fn yielding(&self) -> Self {
        Self { inner: self.inner.clone(), yields: true }
    }

    /// Runs `action` on the chip. The chip is locked meanwhile, so `action` must not use this twin
    /// or its devices.
    #[inline]
    pub fn with<T>(&self, action: impl FnOnce(&mut Chip) -> T) -> T {
        action(&mut self.enter().chip)
    }

    /// Locks the chip for a call by the code under test.
    #[inline(always)]
    pub(super) fn enter(&self) -> MutexGuard<'_, Shared> {
        #[cfg_attr(not(feature = "explore"), expect(unused_mut))]
        let mut shared = self.lock();
        #[cfg(feature = "explore")]
        if let Shared { chip, watchdog: Some(watchdog), .. } = &mut *shared {
            watchdog.count_call(chip);
        }
        shared
    }

    /// A test that panics must still be able to look at the chip, so poison is ignored.
    #[inline]
    pub(crate) fn lock(&self) -> MutexGuard<'_, Shared> {
        let shared = self.inner.shared.lock().unwrap_or_else(PoisonError::into_inner);
        self.inner.locks.store(self.locks() + 1, Ordering::Relaxed);
        shared
    }

    #[inline]
    pub(super) fn locks(&self) -> u64 {
        self.inner.locks.load(Ordering::Relaxed)
    }

    /// The findings so far.
    pub fn findings(&self) -> Findings {
        self.lock().chip.findings().clone()
    }

    /// Panics, and prints the findings, if there has been any, even a note. Use
    /// [`Chip::allow`] for those that you accept.
    #[track_caller]
    pub fn assert_no_findings(&self) {
        let findings = self.findings();
        assert!(findings.is_empty(), "the chip has findings:\n{findings}");
    }

    /// Suspends once, if this handle yields.
    pub(super) async fn pause(&self) {
        let mut pending = self.yields;
        std::future::poll_fn(|context| {
            if !std::mem::take(&mut pending) {
                return Poll::Ready(());
            }
            context.waker().wake_by_ref();
            Poll::Pending
        })
        .await;
    }
}

impl fmt::Debug for Twin {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut twin = f.debug_tuple("Twin");
        match self.inner.shared.try_lock() {
            Ok(shared) => twin.field(&shared.chip).finish(),
            Err(_) => twin.finish_non_exhaustive(),
        }
    }
}

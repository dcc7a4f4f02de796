//! Ready-made promises, for a store that is a few C callbacks.

use std::cell::UnsafeCell;
use std::error::Error;
use std::ffi::{CString, c_char, c_int, c_void};
use std::mem::MaybeUninit;

use nortwin::Twin;
use nortwin::explore::{Outcome, Store};

use crate::arguments::{self, given};
use crate::callback::Context;
use crate::campaign_report::{NortwinReport, deliver};
use crate::chip::NortwinChip;
use crate::explorer::NortwinExplorer;
use crate::result::{NortwinResult, guard};
use crate::steps::NortwinSteps;

/// Where a store's `read` and `names` put what they find.
pub struct NortwinFound(Vec<Vec<u8>>);

/// A key-value store or a file system. Each callback returns 0, or else fails as a check does. A
/// change is acknowledged when its callback returns 0, so commit, sync or close before that.
///
/// The first three are needed, and the rest may be NULL if no step uses them.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct NortwinStore {
    /// Starts the store afresh as your firmware does at boot, on a blank chip too. The other
    /// callbacks use this chip, until the next mount.
    pub mount: Option<unsafe extern "C" fn(chip: *mut NortwinChip, context: *mut c_void) -> c_int>,
    /// Gives the whole value to nortwin_found(), at once or in pieces. If there is none by that
    /// name, it returns 0 without that call.
    pub read: Option<
        unsafe extern "C" fn(
            name: *const c_char,
            found: *mut NortwinFound,
            context: *mut c_void,
        ) -> c_int,
    >,
    /// Makes or replaces the whole value or file.
    pub write: NortwinStoreWrite,
    /// Adds to its end, or makes it.
    pub append: NortwinStoreWrite,
    /// Gives it another name, in place of whatever had that name.
    pub rename: Option<
        unsafe extern "C" fn(from: *const c_char, to: *const c_char, context: *mut c_void) -> c_int,
    >,
    /// Removes it.
    pub remove: Option<unsafe extern "C" fn(name: *const c_char, context: *mut c_void) -> c_int>,
    /// Gives each name in the store to nortwin_found(), without its NUL. If this is NULL, only the
    /// names in the steps are looked for, and a stray one goes unseen.
    pub names:
        Option<unsafe extern "C" fn(found: *mut NortwinFound, context: *mut c_void) -> c_int>,
}

/// A store's `write` or `append`.
pub type NortwinStoreWrite = Option<
    unsafe extern "C" fn(
        name: *const c_char,
        value: *const c_void,
        len: usize,
        context: *mut c_void,
    ) -> c_int,
>;

/// Hands a value or a name to the explorer, which copies it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nortwin_found(
    found: Option<&mut NortwinFound>,
    data: *const c_void,
    len: usize,
) -> NortwinResult {
    guard(|| {
        // SAFETY: the crate's contract.
        let bytes = unsafe { arguments::bytes(data.cast(), len, "data") }?;
        given(found, "found")?.0.push(bytes.to_vec());
        Ok(())
    })
}

struct Mounted<'a> {
    callbacks: NortwinStore,
    context: &'a Context,
    twin: Twin,
    /// C keeps its address.
    chip: Box<UnsafeCell<NortwinChip>>,
}

fn callback<T>(callback: Option<T>, name: &str) -> Result<T, String> {
    callback.ok_or_else(|| format!("the store's {name} is NULL"))
}

impl<'a> Mounted<'a> {
    fn new(
        callbacks: NortwinStore,
        context: &'a Context,
        twin: &Twin,
    ) -> Result<Self, Box<dyn Error>> {
        let chip = Box::new(UnsafeCell::new(NortwinChip::lent(twin.clone())));
        let (mounted, mount) = (
            Self { callbacks, context, twin: twin.clone(), chip },
            callback(callbacks.mount, "mount")?,
        );
        // SAFETY: the crate's contract, and the chip lasts as long as the store is used.
        mounted.call(|context| unsafe { mount(mounted.chip.get(), context) })?;
        Ok(mounted)
    }

    fn call(&self, callback: impl Fn(*mut c_void) -> c_int) -> Outcome {
        self.context.call(&self.twin, callback)
    }

    fn gather(
        &self,
        callback: impl Fn(*mut NortwinFound, *mut c_void) -> c_int,
    ) -> Result<Vec<Vec<u8>>, Box<dyn Error>> {
        let mut found = NortwinFound(Vec::new());
        let place = &raw mut found;
        self.call(|context| callback(place, context))?;
        Ok(found.0)
    }

    fn send(&self, (write, what): (NortwinStoreWrite, &str), name: &str, value: &[u8]) -> Outcome {
        let (write, name) = (callback(write, what)?, CString::new(name)?);
        // SAFETY: the crate's contract, and the arguments outlive the call.
        self.call(|context| unsafe {
            write(name.as_ptr(), value.as_ptr().cast(), value.len(), context)
        })
    }
}

impl Store for Mounted<'_> {
    fn read(&mut self, name: &str) -> Result<Option<Vec<u8>>, Box<dyn Error>> {
        let (read, name) = (callback(self.callbacks.read, "read")?, CString::new(name)?);
        // SAFETY: the crate's contract, and the arguments outlive the call.
        let pieces =
            self.gather(|found, context| unsafe { read(name.as_ptr(), found, context) })?;
        Ok((!pieces.is_empty()).then(|| pieces.concat()))
    }

    fn write(&mut self, name: &str, value: &[u8]) -> Outcome {
        self.send((self.callbacks.write, "write"), name, value)
    }

    fn append(&mut self, name: &str, value: &[u8]) -> Outcome {
        self.send((self.callbacks.append, "append"), name, value)
    }

    fn rename(&mut self, from: &str, to: &str) -> Outcome {
        let rename = callback(self.callbacks.rename, "rename")?;
        let (from, to) = (CString::new(from)?, CString::new(to)?);
        // SAFETY: the crate's contract, and the arguments outlive the call.
        self.call(|context| unsafe { rename(from.as_ptr(), to.as_ptr(), context) })
    }

    fn remove(&mut self, name: &str) -> Outcome {
        let (remove, name) = (callback(self.callbacks.remove, "remove")?, CString::new(name)?);
        // SAFETY: the crate's contract, and the arguments outlive the call.
        self.call(|context| unsafe { remove(name.as_ptr(), context) })
    }

    fn names(&mut self) -> Result<Option<Vec<String>>, Box<dyn Error>> {
        let Some(names) = self.callbacks.names else { return Ok(None) };
        // SAFETY: the crate's contract, and the arguments outlive the call.
        let names = self.gather(|found, context| unsafe { names(found, context) })?;
        Ok(Some(names.iter().map(|name| String::from_utf8_lossy(name).into()).collect()))
    }
}

fn run(
    (explorer, steps, store): (
        Option<&NortwinExplorer>,
        Option<&NortwinSteps>,
        Option<&NortwinStore>,
    ),
    (context, has_files): (Context, bool),
    report: Option<&mut MaybeUninit<*mut NortwinReport>>,
) -> NortwinResult {
    deliver(report, || {
        let (explorer, steps) = (given(explorer, "explorer")?.0.clone(), &given(steps, "steps")?.0);
        let store = *given(store, "store")?;
        given(store.mount, "the store's mount")?;
        given(store.read, "the store's read")?;
        given(store.write, "the store's write")?;
        let mount = |twin: &Twin| Mounted::new(store, &context, twin);
        Ok(if has_files {
            explorer.run_files(steps, mount)
        } else {
            explorer.run_key_values(steps, mount)
        })
    })
}

/// Runs `steps` on a key-value store, and holds it to four promises after each cut: what was
/// acknowledged is there, what was in flight is old or new, nothing else appears, and the store
/// takes more writes and has them after one more restart.
///
/// `context`, `report` and the result are as for nortwin_explorer_run().
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nortwin_explorer_run_key_values(
    explorer: Option<&NortwinExplorer>,
    steps: Option<&NortwinSteps>,
    store: Option<&NortwinStore>,
    context: *mut c_void,
    report: Option<&mut MaybeUninit<*mut NortwinReport>>,
) -> NortwinResult {
    run((explorer, steps, store), (Context(context), false), report)
}

/// The same for a file system. A file that was being made may also be found empty, since opening it
/// and writing it are two changes.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nortwin_explorer_run_files(
    explorer: Option<&NortwinExplorer>,
    steps: Option<&NortwinSteps>,
    store: Option<&NortwinStore>,
    context: *mut c_void,
    report: Option<&mut MaybeUninit<*mut NortwinReport>>,
) -> NortwinResult {
    run((explorer, steps, store), (Context(context), true), report)
}

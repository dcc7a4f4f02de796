//! A workload for a key-value store or a file system, as data.

use std::ffi::{c_char, c_void};
use std::mem::MaybeUninit;

use nortwin::explore::Steps;

use crate::arguments::{self, given, put};
use crate::result::{NortwinResult, Refusal, guard};

/// What to do to a NortwinStore, in order. Since the explorer knows the steps, it knows what must
/// survive each cut. Names are UTF-8, and names and values are copied.
pub struct NortwinSteps(pub(crate) Steps);

/// The store must get back the very bytes of the name.
unsafe fn name(string: *const c_char) -> Result<String, Refusal> {
    // SAFETY: the crate's contract.
    let name = unsafe { arguments::text(string, "name") }?;
    if name.contains(char::REPLACEMENT_CHARACTER) {
        let why = format_args!("the name {name:?} is not UTF-8");
        return Err(NortwinResult::NortwinInvalidArgument.because(why));
    }
    Ok(name)
}

fn add(
    steps: Option<&mut NortwinSteps>,
    step: impl FnOnce(&mut Steps) -> Result<&mut Steps, Refusal>,
) -> NortwinResult {
    guard(|| step(&mut given(steps, "steps")?.0).map(drop))
}

unsafe fn add_value(
    steps: Option<&mut NortwinSteps>,
    (name, value, len): (*const c_char, *const c_void, usize),
    step: impl for<'a> FnOnce(&'a mut Steps, String, Vec<u8>) -> &'a mut Steps,
) -> NortwinResult {
    add(steps, |steps| {
        // SAFETY: the crate's contract.
        let (name, value) =
            unsafe { (self::name(name)?, arguments::bytes(value.cast(), len, "value")?) };
        Ok(step(steps, name, value.to_vec()))
    })
}

/// Makes an empty list of steps, for a store that starts empty.
#[unsafe(no_mangle)]
pub extern "C" fn nortwin_steps_new(
    steps: Option<&mut MaybeUninit<Box<NortwinSteps>>>,
) -> NortwinResult {
    guard(|| put(steps, || Ok(Box::new(NortwinSteps(Steps::new())))))
}

/// Frees steps, or does nothing to NULL.
#[unsafe(no_mangle)]
pub extern "C" fn nortwin_steps_free(steps: Option<Box<NortwinSteps>>) {
    drop(steps);
}

/// Says that the store holds this before the first step: it is a default, or is in the image that
/// the chip starts with.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nortwin_steps_given(
    steps: Option<&mut NortwinSteps>,
    name: *const c_char,
    value: *const c_void,
    len: usize,
) -> NortwinResult {
    // SAFETY: the crate's contract.
    unsafe { add_value(steps, (name, value, len), Steps::given) }
}

/// Adds a step that makes or replaces a value or a file.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nortwin_steps_write(
    steps: Option<&mut NortwinSteps>,
    name: *const c_char,
    value: *const c_void,
    len: usize,
) -> NortwinResult {
    // SAFETY: the crate's contract.
    unsafe { add_value(steps, (name, value, len), Steps::write) }
}

/// Adds a step that adds to the end of one, or makes it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nortwin_steps_append(
    steps: Option<&mut NortwinSteps>,
    name: *const c_char,
    value: *const c_void,
    len: usize,
) -> NortwinResult {
    // SAFETY: the crate's contract.
    unsafe { add_value(steps, (name, value, len), Steps::append) }
}

/// Adds a step that gives one another name, in place of whatever had that name.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nortwin_steps_rename(
    steps: Option<&mut NortwinSteps>,
    from: *const c_char,
    to: *const c_char,
) -> NortwinResult {
    // SAFETY: the crate's contract.
    add(steps, |steps| Ok(unsafe { steps.rename(name(from)?, name(to)?) }))
}

/// Adds a step that removes one.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nortwin_steps_remove(
    steps: Option<&mut NortwinSteps>,
    name: *const c_char,
) -> NortwinResult {
    // SAFETY: the crate's contract.
    add(steps, |steps| Ok(steps.remove(unsafe { self::name(name) }?)))
}

/// Adds a step that mounts the store again.
#[unsafe(no_mangle)]
pub extern "C" fn nortwin_steps_remount(steps: Option<&mut NortwinSteps>) -> NortwinResult {
    add(steps, |steps| Ok(steps.remount()))
}

/// How many of the workload's next writes the store must take after each cut, and still hold after
/// one more restart. The default is 3.
#[unsafe(no_mangle)]
pub extern "C" fn nortwin_steps_writes_after(
    steps: Option<&mut NortwinSteps>,
    writes: u32,
) -> NortwinResult {
    add(steps, |steps| Ok(steps.writes_after(writes as usize)))
}

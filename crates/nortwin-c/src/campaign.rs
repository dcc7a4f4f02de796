//! A run of the explorer: its callbacks and their record.

use std::ffi::{c_char, c_int, c_void};
use std::mem::MaybeUninit;
use std::ptr;

use nortwin::explore::Promises;
use serde::{Deserialize, Serialize};

use crate::arguments::{self, check_buffer, given, out_of_range};
use crate::callback::Context;
use crate::campaign_report::{NortwinReport, deliver};
use crate::chip::NortwinChip;
use crate::explorer::NortwinExplorer;
use crate::result::{NortwinResult, guard};

const MOST_RECORD_BYTES: usize = 16 << 20;

/// Bytes that are aligned for any C type. They may be a struct's padding, so they are only copied.
#[derive(Clone, Copy, Serialize, Deserialize)]
#[repr(C, align(16))]
struct Block([u8; 16]);

/// Empty until the workload first sets it.
type Record = Vec<Block>;

fn zeroed_record(size: usize) -> Record {
    vec![Block([0; 16]); size / size_of::<Block>() + 1]
}

/// Where a workload notes what must survive from now on.
pub struct NortwinPromises {
    promises: Promises<Record>,
    size: usize,
}

/// Uses the chip, and notes its promises. It returns 0, or else fails the run.
pub type NortwinWorkload = Option<
    unsafe extern "C" fn(
        chip: *mut NortwinChip,
        promises: *mut NortwinPromises,
        context: *mut c_void,
    ) -> c_int,
>;

/// Starts up on a chip that lost power, and holds it to the record as it stood at the cut. It
/// returns 0 if all is well.
pub type NortwinCheck = Option<
    unsafe extern "C" fn(
        chip: *mut NortwinChip,
        record: *const c_void,
        context: *mut c_void,
    ) -> c_int,
>;

/// Replaces the record with a copy of `record`, whose `size` is the run's `record_size`.
///
/// A write that is under way may land or not, so note it as allowed before it starts and as
/// promised when it returns.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nortwin_promises_set(
    promises: Option<&mut NortwinPromises>,
    record: *const c_void,
    size: usize,
) -> NortwinResult {
    guard(|| {
        let promises = given(promises, "promises")?;
        if size != promises.size {
            return Err(out_of_range(format_args!(
                "size is {size}, and the run's record_size is {}",
                promises.size
            )));
        }
        check_buffer(record.cast(), size, "record")?;
        let mut copy = zeroed_record(size);
        // SAFETY: the crate's contract, and `copy` is new and has room.
        unsafe { ptr::copy_nonoverlapping(record.cast::<u8>(), copy.as_mut_ptr().cast(), size) };
        promises.promises.set(copy);
        Ok(())
    })
}

/// Says what the workload does from now on, such as "save 17". A failure shows the label.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nortwin_promises_step(
    promises: Option<&mut NortwinPromises>,
    label: *const c_char,
) -> NortwinResult {
    guard(|| {
        // SAFETY: the crate's contract.
        given(promises, "promises")?.promises.step(unsafe { arguments::text(label, "label") }?);
        Ok(())
    })
}

/// Runs `workload` once, and `check` on what each power cut leaves. The record that they share is
/// `record_size` bytes, at most 16 MiB, and starts as zeros. `context` is passed on, and may be NULL.
///
/// Both must depend on nothing but their arguments, keep none of them, and leave only by returning.
///
/// It returns NORTWIN_FAILED if a check did. For that and NORTWIN_OK it gives a report, and
/// otherwise sets `*report` to NULL. `report` itself may be NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nortwin_explorer_run(
    explorer: Option<&NortwinExplorer>,
    workload: NortwinWorkload,
    check: NortwinCheck,
    record_size: usize,
    context: *mut c_void,
    report: Option<&mut MaybeUninit<*mut NortwinReport>>,
) -> NortwinResult {
    deliver(report, || {
        let explorer = &given(explorer, "explorer")?.0;
        let (workload, check) = (given(workload, "workload")?, given(check, "check")?);
        if record_size > MOST_RECORD_BYTES {
            return Err(out_of_range(format_args!(
                "record_size is {record_size}, and the limit is 16 MiB"
            )));
        }
        let (context, zeros) = (Context(context), zeroed_record(record_size));
        Ok(explorer.clone().run(
            |twin, promises: &Promises<Record>| {
                let mut chip = NortwinChip::lent(twin.clone());
                let mut promises =
                    NortwinPromises { promises: promises.clone(), size: record_size };
                let (chip, promises) = (&raw mut chip, &raw mut promises);
                // SAFETY: the crate's contract, and the arguments outlive the call.
                context.call(twin, |context| unsafe { workload(chip, promises, context) })
            },
            |twin, record| {
                let mut chip = NortwinChip::lent(twin.clone());
                let chip = &raw mut chip;
                let record = if record.is_empty() { &zeros } else { record }.as_ptr().cast();
                // SAFETY: as above.
                context.call(twin, |context| unsafe { check(chip, record, context) })
            },
        ))
    })
}

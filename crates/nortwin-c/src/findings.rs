//! What the chip has to say about its host.

use std::ffi::{CString, c_char};
use std::fmt::Display;
use std::mem::MaybeUninit;

use nortwin::{Findings, Rule, Severity};

use crate::arguments::{self, put};
use crate::chip::{ChipToChange, NortwinChip, with};
use crate::result::{NortwinResult, Refusal, c_string, guard};

/// How much a finding matters.
#[repr(C)]
pub enum NortwinSeverity {
    /// Harmless, and usual when software probes for a chip.
    Note = 0,
    /// The chip did as it was told, and that is seldom what was meant.
    Warning = 1,
    /// The chip ignored the host, or the datasheet no longer promises that it works.
    Error = 2,
}

/// Something that the host did and a real chip would not have told it about.
#[repr(C)]
pub struct NortwinFinding {
    /// The rule's stable name, such as "write-not-enabled".
    pub rule: *const c_char,
    /// The rule's severity, or an error if the rule is denied.
    pub severity: NortwinSeverity,
    /// When it first happened.
    pub time_ns: u64,
    /// What happened, with its numbers, and the likely fix.
    pub message: *const c_char,
    /// The datasheet and its section.
    pub section: *const c_char,
    /// How often the same thing has happened.
    pub count: u64,
}

/// A copy of a chip's findings. All are counted; the first 16 different ones of each rule are kept.
/// Only the library makes one.
#[repr(C)]
pub struct NortwinFindings {
    /// The number of errors, repeats included.
    pub errors: u64,
    /// The number of warnings, repeats included.
    pub warnings: u64,
    /// The number of notes, repeats included.
    pub notes: u64,
    /// The findings to print, in UTF-8, each on a line. It is "" if there are none.
    pub text: *const c_char,
    /// The number of `items`.
    pub len: usize,
    /// The findings that were kept, oldest first.
    pub items: *const *const NortwinFinding,
}

/// Keeps the strings that a struct for C points to.
#[derive(Default)]
pub(crate) struct Strings(Vec<CString>);

impl Strings {
    pub(crate) fn keep(&mut self, text: impl Display) -> *const c_char {
        self.0.push(c_string(text));
        self.0[self.0.len() - 1].as_ptr()
    }
}

/// C gets a pointer to the first field, and the rest is what that points into.
#[repr(C)]
struct OwnedFindings {
    public: NortwinFindings,
    items: Vec<NortwinFinding>,
    pointers: Vec<*const NortwinFinding>,
    strings: Strings,
}

fn for_c(findings: &Findings) -> *mut NortwinFindings {
    let mut strings = Strings::default();
    let items = Vec::from_iter(findings.iter().map(|finding| NortwinFinding {
        rule: strings.keep(finding.rule),
        severity: match finding.severity {
            Severity::Note => NortwinSeverity::Note,
            Severity::Warning => NortwinSeverity::Warning,
            Severity::Error => NortwinSeverity::Error,
        },
        time_ns: finding.time.as_ns().try_into().unwrap_or(u64::MAX),
        message: strings.keep(&finding.message),
        section: strings.keep(&finding.section),
        count: finding.count,
    }));
    let pointers = Vec::from_iter(items.iter().map(std::ptr::from_ref));
    let public = NortwinFindings {
        errors: findings.errors(),
        warnings: findings.warnings(),
        notes: findings.notes(),
        text: strings.keep(findings),
        len: pointers.len(),
        items: pointers.as_ptr(),
    };
    Box::into_raw(Box::new(OwnedFindings { public, items, pointers, strings })).cast()
}

unsafe fn rule(name: *const c_char) -> Result<Rule, Refusal> {
    // SAFETY: the crate's contract.
    let name = unsafe { arguments::text(name, "rule") }?;
    Rule::by_name(&name).ok_or_else(|| {
        NortwinResult::NortwinInvalidArgument.because(format_args!(
            "there is no rule {name:?}; docs/reference/findings.md lists them"
        ))
    })
}

/// Copies the findings since the chip was made, or since they were last taken.
#[unsafe(no_mangle)]
pub extern "C" fn nortwin_findings(
    chip: Option<&NortwinChip>,
    findings: Option<&mut MaybeUninit<*mut NortwinFindings>>,
) -> NortwinResult {
    guard(|| put(findings, || with(chip, |chip| for_c(chip.findings()))))
}

/// The same, and the chip starts again with none.
#[unsafe(no_mangle)]
pub extern "C" fn nortwin_take_findings(
    chip: ChipToChange<'_>,
    findings: Option<&mut MaybeUninit<*mut NortwinFindings>>,
) -> NortwinResult {
    guard(|| put(findings, || with(chip, |chip| for_c(&chip.take_findings()))))
}

/// Frees findings and all that they point to, or does nothing to NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nortwin_findings_free(findings: *mut NortwinFindings) {
    if !findings.is_null() {
        // SAFETY: the crate's contract: it came from `for_c`.
        drop(unsafe { Box::from_raw(findings.cast::<OwnedFindings>()) });
    }
}

/// How often a rule, such as "busy" or "tSHSL", has been broken.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nortwin_findings_count(
    chip: Option<&NortwinChip>,
    rule: *const c_char,
    count: Option<&mut MaybeUninit<u64>>,
) -> NortwinResult {
    guard(|| {
        // SAFETY: the crate's contract.
        let rule = unsafe { self::rule(rule) }?;
        put(count, || with(chip, |chip| chip.findings().count(rule)))
    })
}

/// Returns NORTWIN_FAILED, with the findings as its message, if there has been any, even a note.
#[unsafe(no_mangle)]
pub extern "C" fn nortwin_check_no_findings(chip: Option<&NortwinChip>) -> NortwinResult {
    guard(|| match with(chip, |chip| chip.findings().clone())? {
        findings if findings.is_empty() => Ok(()),
        findings => Err(NortwinResult::NortwinFailed.because(findings.to_string().trim_end())),
    })
}

/// Drops this rule's findings from now on. The chip behaves as before.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nortwin_allow(
    chip: ChipToChange<'_>,
    rule: *const c_char,
) -> NortwinResult {
    // SAFETY: the crate's contract.
    guard(|| unsafe { self::rule(rule) }.and_then(|rule| with(chip, |chip| chip.allow(rule))))
}

/// Makes this rule's findings errors from now on, even if it was allowed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nortwin_deny(
    chip: ChipToChange<'_>,
    rule: *const c_char,
) -> NortwinResult {
    // SAFETY: the crate's contract.
    guard(|| unsafe { self::rule(rule) }.and_then(|rule| with(chip, |chip| chip.deny(rule))))
}

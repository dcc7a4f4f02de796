//! What `hdl/nortwin_flash.v` calls: through DPI in Verilator, and through `hdl/icarus.c` in Icarus.
//! The Verilog module is the public interface, and these functions change with it.
//!
//! # Safety
//!
//! Only those two files call in. They pass strings that end in a NUL, and a handle that
//! [`nortwin_hdl_open`] gave and [`nortwin_hdl_free`] has not taken, from one thread at a time.
#![allow(unsafe_code, clippy::missing_safety_doc, reason = "a foreign boundary with one contract")]

mod inputs;
mod instance;
mod lanes;
mod news;
mod pads;
mod parameters;
mod ports;
mod timescale;
mod transcript;

use std::borrow::Cow;
use std::ffi::{CStr, c_char};

pub use instance::Instance;
use lanes::Form;
use parameters::Parameters;
use timescale::Timescale;

unsafe fn text<'a>(string: *const c_char) -> Cow<'a, str> {
    // SAFETY: the crate's contract.
    unsafe { CStr::from_ptr(string) }.to_string_lossy()
}

/// Makes an instance from the module's parameters. If they are wrong it has news, and must stop.
/// Time is counted in ticks of ten to the power of `precision` seconds.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nortwin_hdl_open(
    name: *const c_char,
    precision: i32,
    part: *const c_char,
    image: *const c_char,
    dump: *const c_char,
    timing: *const c_char,
    tearing: *const c_char,
    allow: *const c_char,
    deny: *const c_char,
    chip_file: *const c_char,
    seed: u32,
    cycle_divisor: i32,
    skip_power_up: i32,
    stop_on_error: i32,
    vpp: i32,
    transcript: i32,
    load_pf: i32,
    q_delay: i32,
    q_unknown: i32,
    registers: i32,
    d_bits: i32,
) -> Box<Instance> {
    let [name, part, image, dump, timing, tearing, allow, deny, chip_file] =
        [name, part, image, dump, timing, tearing, allow, deny, chip_file]
            // SAFETY: the crate's contract.
            .map(|string| unsafe { text(string) }.into_owned());
    let parameters = Parameters {
        part,
        image,
        dump,
        timing,
        tearing,
        allow,
        deny,
        chip_file,
        seed,
        cycle_divisor,
        skip_power_up: skip_power_up != 0,
        stop_on_error: stop_on_error != 0,
        vpp: vpp != 0,
        transcript: transcript != 0,
        load_pf,
        q_delay: q_delay != 0,
        q_unknown: q_unknown != 0,
        registers: (registers != -1).then_some(registers.cast_unsigned()),
        form: Form::of_d_bits(d_bits),
        timescale: Timescale::new(precision),
    };
    Box::new(Instance::new(&name, parameters))
}

/// Takes the inputs. Bits 0 to 3 are the levels of IO0 to IO3, and bits 4 to 7 say which of them the
/// host is known to drive. Bits 8, 9 and 10 are `c`, `s_n` and `reset_n`. The bit 16 places above a
/// level turns its 0 into Z, and its 1 into X.
///
/// The bits of the answer are:
///
/// | Bits | Meaning |
/// |---|---|
/// | 0 to 3, 4 to 7 | The levels of IO0 to IO3, and which of them are driven. Q is IO1. |
/// | 8 | Those have changed |
/// | 9 | They must first be unknown, from [`nortwin_hdl_hold`] on |
/// | 10 | There is [news](nortwin_hdl_news) |
/// | 16 to 31 | The delay of the change, in picoseconds |
#[unsafe(no_mangle)]
pub extern "C" fn nortwin_hdl_step(instance: &mut Instance, ticks: u64, inputs: u32) -> u32 {
    instance.step(ticks, inputs)
}

/// A step whose change of the outputs waits for the next [`nortwin_hdl_step`].
#[unsafe(no_mangle)]
pub extern "C" fn nortwin_hdl_catch_up(instance: &mut Instance, ticks: u64, inputs: u32) {
    instance.catch_up(ticks, inputs);
}

/// How long the outputs keep their old levels after C falls, in picoseconds.
#[unsafe(no_mangle)]
pub extern "C" fn nortwin_hdl_hold(instance: &Instance) -> u32 {
    instance.hold_ps()
}

/// The lines to print since the last call. The text lasts until the next.
#[unsafe(no_mangle)]
pub extern "C" fn nortwin_hdl_news(instance: &mut Instance) -> *const c_char {
    instance.take_news().as_ptr()
}

/// 1 if the simulation must end as a failure.
#[unsafe(no_mangle)]
pub extern "C" fn nortwin_hdl_must_stop(instance: &Instance) -> i32 {
    instance.must_stop().into()
}

/// The number of errors (0), warnings (1) or notes (2).
#[unsafe(no_mangle)]
pub extern "C" fn nortwin_hdl_total(instance: &Instance, which: i32) -> i32 {
    saturate(instance.totals().get(which as usize).copied().unwrap_or(0))
}

/// The module's `count`. This and its other tasks act at the time of the latest step.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nortwin_hdl_count(instance: &mut Instance, rule: *const c_char) -> i32 {
    // SAFETY: the crate's contract.
    saturate(instance.count(&unsafe { text(rule) }))
}

/// The module's `peek`.
#[unsafe(no_mangle)]
pub extern "C" fn nortwin_hdl_peek(instance: &mut Instance, address: u32) -> u8 {
    instance.peek(address)
}

/// The module's `peek_otp`.
#[unsafe(no_mangle)]
pub extern "C" fn nortwin_hdl_peek_otp(instance: &mut Instance, offset: u32) -> u8 {
    instance.peek_otp(offset)
}

/// The module's `load_otp`.
#[unsafe(no_mangle)]
pub extern "C" fn nortwin_hdl_load_otp(instance: &mut Instance, offset: u32, byte: u32) {
    instance.load_otp(offset, byte as u8);
}

/// The module's `registers` (0) and `stored_registers` (1).
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nortwin_hdl_registers(
    instance: &mut Instance,
    name: *const c_char,
    stored: i32,
) -> u32 {
    // SAFETY: the crate's contract.
    instance.registers(&unsafe { text(name) }, stored != 0)
}

/// The module's `set_registers`.
#[unsafe(no_mangle)]
pub extern "C" fn nortwin_hdl_set_registers(instance: &mut Instance, registers: u32) {
    instance.set_registers(registers);
}

/// The module's `load`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nortwin_hdl_load(instance: &mut Instance, path: *const c_char) {
    // SAFETY: the crate's contract.
    instance.load(&unsafe { text(path) });
}

/// The module's `dump`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn nortwin_hdl_dump(instance: &mut Instance, path: *const c_char) {
    // SAFETY: the crate's contract.
    instance.dump(&unsafe { text(path) });
}

/// The module's `power_on` (1) and `power_off` (0).
#[unsafe(no_mangle)]
pub extern "C" fn nortwin_hdl_power(instance: &mut Instance, on: i32) {
    instance.set_power(on != 0);
}

/// Ends the simulation: writes `DUMP`, closes `CHIP_FILE` and sums the findings up, as news.
#[unsafe(no_mangle)]
pub extern "C" fn nortwin_hdl_finish(instance: &mut Instance) {
    instance.finish();
}

/// Frees an instance.
#[unsafe(no_mangle)]
pub extern "C" fn nortwin_hdl_free(instance: Box<Instance>) {
    drop(instance);
}

fn saturate(count: u64) -> i32 {
    count.try_into().unwrap_or(i32::MAX)
}

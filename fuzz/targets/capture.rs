//! Any file, as a capture.
#![no_main]

libfuzzer_sys::fuzz_target!(|file: &[u8]| {
    // The FST reader turns its library's panics into errors, and libFuzzer stops at any panic.
    if !matches!(file, [0 | 254, 0, 0, 0, ..]) {
        nortwin_fuzz::check_capture(file);
    }
});

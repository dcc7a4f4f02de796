//! What the fuzz targets share.

use std::io::Cursor;
use std::ops::ControlFlow;

use nortwin::GENERIC;
use nortwin::monitor::{Monitor, Record};
use nortwin_formats::Error;
use nortwin_formats::capture::{Capture, Options};

/// An error must say something, and be safe to print.
pub fn assert_printable(error: &Error) {
    assert!(!error.message().is_empty() && !error.to_string().contains(char::is_control));
}

/// Takes a file all the way through `nortwin check`'s reader and monitor.
pub fn check_capture(file: &[u8]) {
    let (mut monitor, mut latest) = (Monitor::new(&GENERIC), None);
    let take = |records: &[Record]| {
        for record in records {
            if let Record::Levels(time, _) | Record::Byte { time, .. } = *record {
                assert!(latest.replace(time) <= Some(time), "time went back");
            }
        }
        monitor.feed(records);
        ControlFlow::Continue(())
    };
    match Capture::open(Cursor::new(file), &Options::default()).and_then(|open| open.read(take)) {
        Ok(()) => drop(monitor.finish()),
        Err(error) => assert_printable(&error),
    }
}

//! The lines about clients, on stderr.

use std::io::Write;

pub(super) fn log(text: std::fmt::Arguments<'_>) {
    // The clients are served whether or not anybody reads the log.
    let _ = writeln!(std::io::stderr(), "{text}");
}

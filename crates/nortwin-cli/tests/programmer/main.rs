//! `nortwin id`, `read`, `write`, `verify`, `erase` and `protect`.
#![cfg(unix)]

mod bad_answers;
#[path = "../common/mod.rs"]
mod common;
mod files;
mod interruption;
mod makers;
mod protection;
mod round_trips;
#[path = "../served/mod.rs"]
mod served;
mod socket;
mod transports;
mod writing;

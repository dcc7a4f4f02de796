//! The power-cut explorer.
#![cfg(feature = "explore")]

mod campaign;
mod coverage;
#[cfg(unix)]
mod isolate;
mod kinds;
mod parts;
mod rig;
mod stores;
mod summary;

//! The nortwin flash twin as a C library. `include/nortwin.h` is made from this crate, and
//! `docs/reference/c.md` is its manual. Each function has the name of the Rust method behind it.
//!
//! # Safety
//!
//! Every pointer from C is null, which is refused, or else valid for its type and length during the
//! call. A string ends in a NUL. A handle came from this library and has not been freed. Only a
//! chip may be used by two threads at once.
#![allow(unsafe_code, clippy::missing_safety_doc, reason = "a foreign boundary with one contract")]

// The header has its functions in the order of these modules.
pub mod result;

pub mod fail;

pub mod chip;

pub mod builder;

pub mod bus;

pub mod blocks;

pub mod pins;

pub mod contents;

pub mod registers;

pub mod findings;

pub mod explorer;

pub mod campaign_report;

pub mod campaign;

pub mod steps;

pub mod store;

pub mod cut;

pub mod recorder;

mod arguments;
mod callback;
mod escape;

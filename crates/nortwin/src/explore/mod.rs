//! Finds the power cut that breaks your storage code.
//!
//! You give an [`Explorer`] two pieces of ordinary code. The *workload* uses the flash, and notes
//! in its [`Promises`] what must survive from then on. The *check* starts up on a chip that lost
//! power, and holds it to the promises made by the time of the cut.
//!
//! The workload runs once. The explorer forks the chip before, inside and after every cycle, and
//! checks the forks on all cores. For a key-value store or a file system there is no need to write
//! either piece: see [`Explorer::run_key_values`].
//!
//! ```
//! use nortwin::explore::{Explorer, Promises};
//! use nortwin::{M25PE80, Twin};
//!
//! fn rewrite(twin: &Twin, address: u8, value: u8) {
//!     twin.with(|chip| {
//!         chip.spi(&[0x06], 0); // WREN
//!         chip.spi(&[0x0A, 0, 0, address, value], 0); // PW
//!         chip.wait_ready();
//!     });
//! }
//!
//! let result = Explorer::new(&M25PE80).run(
//!     |twin, saved: &Promises<bool>| {
//!         rewrite(twin, 0, 42);
//!         saved.set(true);
//!         rewrite(twin, 1, 7); // the byte next to it, in the same page
//!         Ok(())
//!     },
//!     |twin, &saved| match twin.with(|chip| chip.spi(&[0x03, 0, 0, 0], 1))[0] {
//!         byte if saved && byte != 42 => Err(format!("42 became {byte}").into()),
//!         _ => Ok(()),
//!     },
//! );
//!
//! let error = result.unwrap_err();
//! let cut = &error.failure().unwrap().cuts[0];
//! assert_eq!(cut.cycle.as_ref().unwrap().to_string(), "PW at 0x000001");
//! ```
//!
//! # Environment
//!
//! | Variable | Effect |
//! |---|---|
//! | `NORTWIN_REPLAY=token` | Runs the one cut that a [`Failure`] names, on the calling thread |
//! | `NORTWIN_SHARD=i/n` | Runs every `n`th cut, for `i` from 1 to `n` in a CI matrix |

mod accesses;
mod campaign;
mod choice;
mod cut;
mod failure;
mod feed;
mod guard;
mod journal;
mod kind;
mod ledger;
mod pattern;
mod plan;
mod point;
mod process;
mod promises;
mod repeats;
mod report;
mod results;
mod run;
mod runner;
mod settings;
mod site;
mod spool;
mod store;
mod summary;
mod survey;
mod timeline;
mod token;
mod trial;
mod workers;

pub use crate::hal::watchdog::Stalled;
pub use cut::Cut;
pub use failure::{Error, Failure};
pub use guard::Outcome;
pub use kind::Kind;
pub use point::Moment;
pub use promises::Promises;
pub use report::Report;
pub use settings::{Explorer, Serialized};
pub use store::{Steps, Store};
pub use summary::Summary;
pub use token::Token;

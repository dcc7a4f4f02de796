//! The driver against the twin. Expected values are the datasheets' own, written out.

mod array;
mod cancel;
mod dropped;
mod every_part;
mod messages;
mod otp;
mod protection;
mod recovery;
mod registers;
mod rig;
mod sfdp;
mod start_up;
mod storage;
mod suspend;
mod waits;

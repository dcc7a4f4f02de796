//! Ready-made promises for key-value stores and for files.

mod check;
mod history;
mod interface;
mod restart;
mod steps;

pub use interface::Store;
pub use steps::Steps;

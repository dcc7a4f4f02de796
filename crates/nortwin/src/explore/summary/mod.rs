//! A campaign as a document: JSON that can be merged, and a web page.

mod document;
mod files;
mod page;

pub use document::Summary;
pub(super) use files::Files;

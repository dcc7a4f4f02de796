//! The memory cells: what they hold, how a cut tears them, and how they wear. Nothing here knows of
//! SPI.

pub(crate) mod array;
pub(crate) mod tearing;
pub(crate) mod wear;

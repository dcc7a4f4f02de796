//! What the explorer asks of a store.

use std::error::Error;

use crate::explore::guard::Outcome;

/// A mounted key-value store or file system, for
/// [`Explorer::run_key_values`](crate::explore::Explorer::run_key_values) and
/// [`run_files`](crate::explore::Explorer::run_files).
///
/// A change is acknowledged when its method returns `Ok`, so commit, sync or close before that.
/// Only `read` and `write` are needed; add the others that your [`Steps`](super::Steps) use.
pub trait Store {
    /// The whole value or file, or `None` if there is none by that name.
    fn read(&mut self, name: &str) -> Result<Option<Vec<u8>>, Box<dyn Error>>;

    /// Makes or replaces the whole value or file.
    fn write(&mut self, name: &str, value: &[u8]) -> Outcome;

    /// Adds to its end, or makes it.
    fn append(&mut self, name: &str, value: &[u8]) -> Outcome {
        let _ = (name, value);
        Err("the store has no append".into())
    }

    /// Gives it another name, in place of whatever had that name.
    fn rename(&mut self, from: &str, to: &str) -> Outcome {
        let _ = (from, to);
        Err("the store has no rename".into())
    }

    /// Removes it.
    fn remove(&mut self, name: &str) -> Outcome {
        let _ = name;
        Err("the store has no remove".into())
    }

    /// Every name in the store. With `None`, the default, only the names in the steps are looked
    /// for, and a stray one goes unseen.
    fn names(&mut self) -> Result<Option<Vec<String>>, Box<dyn Error>> {
        Ok(None)
    }
}

//! A workload as data.

/// What to do to a [`Store`](crate::explore::Store), in order. Since the explorer knows the steps,
/// it knows what must survive each cut.
#[derive(Clone, Debug)]
pub struct Steps {
    pub(super) given: Vec<(String, Vec<u8>)>,
    pub(super) steps: Vec<Step>,
    pub(super) writes_after: usize,
}

#[derive(Clone, Debug)]
pub(super) enum Step {
    Write(String, Vec<u8>),
    Append(String, Vec<u8>),
    Rename(String, String),
    Remove(String),
    Remount,
}

impl Default for Steps {
    fn default() -> Self {
        Self::new()
    }
}

impl Steps {
    /// No steps, on a store that starts empty.
    pub fn new() -> Self {
        Self { given: Vec::new(), steps: Vec::new(), writes_after: 3 }
    }

    fn then(&mut self, step: Step) -> &mut Self {
        self.steps.push(step);
        self
    }

    /// Says that the store holds this before the first step: it is a default, or is in the image
    /// that the chip starts with.
    pub fn given(&mut self, name: impl Into<String>, value: impl AsRef<[u8]>) -> &mut Self {
        self.given.push((name.into(), value.as_ref().into()));
        self
    }

    /// Makes or replaces a value or a file.
    pub fn write(&mut self, name: impl Into<String>, value: impl AsRef<[u8]>) -> &mut Self {
        self.then(Step::Write(name.into(), value.as_ref().into()))
    }

    /// Adds to the end of one, or makes it.
    pub fn append(&mut self, name: impl Into<String>, value: impl AsRef<[u8]>) -> &mut Self {
        self.then(Step::Append(name.into(), value.as_ref().into()))
    }

    /// Gives one another name, in place of whatever had that name.
    pub fn rename(&mut self, from: impl Into<String>, to: impl Into<String>) -> &mut Self {
        self.then(Step::Rename(from.into(), to.into()))
    }

    /// Removes one.
    pub fn remove(&mut self, name: impl Into<String>) -> &mut Self {
        self.then(Step::Remove(name.into()))
    }

    /// Mounts the store again.
    pub fn remount(&mut self) -> &mut Self {
        self.then(Step::Remount)
    }

    /// How many of the workload's next writes the store must take after each cut, and still hold
    /// after one more restart. The default is 3. Damage to a block may show only once the store
    /// comes round to it, so more find more.
    pub fn writes_after(&mut self, writes: usize) -> &mut Self {
        self.writes_after = writes;
        self
    }
}

impl Step {
    pub(super) fn written(&self) -> Option<(&str, &[u8])> {
        match self {
            Self::Write(name, value) | Self::Append(name, value) => Some((name, value)),
            _ => None,
        }
    }
}

impl std::fmt::Display for Step {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let size = |value: &[u8]| crate::words::counted(value.len() as u64, "byte");
        match self {
            Self::Write(name, value) => write!(f, "write {} to {name:?}", size(value)),
            Self::Append(name, value) => write!(f, "append {} to {name:?}", size(value)),
            Self::Rename(from, to) => write!(f, "rename {from:?} to {to:?}"),
            Self::Remove(name) => write!(f, "remove {name:?}"),
            Self::Remount => write!(f, "mount again"),
        }
    }
}

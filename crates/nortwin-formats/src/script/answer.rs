//! What `expect` asks of some bytes.

use super::data::{self, Masked};
use super::words::Words;
use crate::Error;

/// What the bytes that are read should be or, with `differs`, should not be.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Answer {
    pub(super) pattern: Vec<Masked>,
    pub(super) differs: bool,
}

impl Answer {
    /// Reads what follows `expect`.
    pub(super) fn parse(words: &mut Words) -> Result<Self, Error> {
        let differs = words.keyword("not").is_some();
        Ok(Self { pattern: data::pattern(words)?, differs })
    }

    pub(super) fn check(&self, received: &[u8]) -> Result<(), Error> {
        const SHOWN: usize = 8;
        let pairs = self.pattern.iter().zip(received).enumerate();
        let mut wrong = pairs.filter(|(_, (wanted, byte))| !wanted.matches(**byte));
        let first_wrong = wrong.next().map(|(offset, _)| offset);
        if first_wrong.is_some() == self.differs {
            return Ok(());
        }
        let from = if received.len() <= SHOWN { 0 } else { first_wrong.unwrap_or(0) };
        let shown = from..received.len().min(from + SHOWN);
        let more = if shown.end < received.len() { " …" } else { "" };
        let list = |words: Vec<String>| words.join(" ") + more;
        let wanted = list(self.pattern[shown.clone()].iter().map(Masked::to_string).collect());
        let got = list(received[shown].iter().map(|byte| format!("{byte:02X}")).collect());
        Err(Error::new(match first_wrong {
            None => format!("expected anything but {wanted}, and read just that"),
            Some(_) if received.len() <= SHOWN => format!("expected {wanted}, read {got}"),
            Some(offset) => format!(
                "expected {wanted} at offset {offset}, read {got} (bytes that differ: {} of {})",
                wrong.count() + 1,
                received.len()
            ),
        }))
    }
}

//! FlashDB's key-value store under power cuts, through `flashdb-rs` and the block-level port.
//!
//! It needs `--features flashdb`, and so a C compiler and libclang.

use std::error::Error;
use std::process::ExitCode;

use flashdb_rs::KVDB;
use nortwin::explore::{Outcome, Store};
use nortwin::hal::Blocks;
use nortwin::{Chip, M25PE80, Twin};
use nortwin_examples::{Subject, overwrites};

fn main() -> ExitCode {
    let subject = Subject {
        name: "flashdb",
        survives: &[],
        // Its assertions loop for ever, and it is C.
        explore: |explorer| explorer.isolate(true).run_key_values(&overwrites(100), mount),
    };
    nortwin_examples::main(Chip::new(&M25PE80), &[subject])
}

/// Boxed, because the C side keeps its address.
struct FlashDb(Box<KVDB<Blocks>>);

fn mount(twin: &Twin) -> Result<FlashDb, Box<dyn Error>> {
    let mut database = Box::new(KVDB::new(twin.blocks(0..3 * 4096)?));
    database.init(None)?;
    Ok(FlashDb(database))
}

impl Store for FlashDb {
    fn read(&mut self, name: &str) -> Result<Option<Vec<u8>>, Box<dyn Error>> {
        Ok(self.0.get(name)?)
    }

    fn write(&mut self, name: &str, value: &[u8]) -> Outcome {
        Ok(self.0.set(name, value)?)
    }

    fn remove(&mut self, name: &str) -> Outcome {
        Ok(self.0.delete(name)?)
    }

    fn names(&mut self) -> Result<Option<Vec<String>>, Box<dyn Error>> {
        Ok(Some(self.0.iter().map(|entry| entry.name().unwrap_or("?").into()).collect()))
    }
}

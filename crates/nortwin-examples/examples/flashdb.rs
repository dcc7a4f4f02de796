//! FlashDB's key-value store under power cuts, through `flashdb-rs` and the block-level port.
//!
//! `flashdb-mounted-twice` is an experiment. What passes there had failed only because one start
//! does not finish the recovery.
//!
//! It needs `--features flashdb`, and so a C compiler and libclang.

use std::error::Error;
use std::process::ExitCode;

use flashdb_rs::KVDB;
use nortwin::Tearing::*;
use nortwin::explore::{self, Explorer, Outcome, Report, Store};
use nortwin::hal::Blocks;
use nortwin::{Chip, Twin, W25Q32JV};
use nortwin_examples::{Subject, overwrites};

fn main() -> ExitCode {
    let subjects = [
        Subject { name: "flashdb", survives: &[], explore: |it| explore(it, mount) },
        Subject {
            name: "flashdb-mounted-twice",
            survives: &[Atomic, Prefix, Random],
            explore: |it| explore(it, |twin| mount(twin).and_then(|_| mount(twin))),
        },
    ];
    nortwin_examples::main(Chip::new(&W25Q32JV), &subjects)
}

type Mounted = Result<FlashDb, Box<dyn Error>>;

/// It is isolated because it is C, and a failed assertion of its own loops for ever.
fn explore(explorer: Explorer, mount: fn(&Twin) -> Mounted) -> Result<Report, explore::Error> {
    explorer.seeds(1).isolate(true).run_key_values(&overwrites(100), mount)
}

/// Boxed, because the C side keeps its address.
struct FlashDb(Box<KVDB<Blocks>>);

fn mount(twin: &Twin) -> Mounted {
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

//! `ekv` under power cuts, on the block-level port.

use std::error::Error;
use std::process::ExitCode;

use ekv::flash::{Flash, PageID};
use ekv::{Database, MountError, ReadError};
use embassy_futures::block_on;
use embassy_sync::blocking_mutex::raw::NoopRawMutex;
use nortwin::Tearing::*;
use nortwin::explore::{Outcome, Store};
use nortwin::{Chip, M25PE80, Twin};
use nortwin_examples::{Subject, debug, overwrites};

fn main() -> ExitCode {
    let subject = Subject {
        name: "ekv",
        survives: &[Atomic, Prefix, Random],
        explore: |explorer| explorer.run_key_values(&overwrites(30), mount),
    };
    nortwin_examples::main(Chip::new(&M25PE80), &[subject])
}

struct Pages(Twin);

impl Flash for Pages {
    type Error = nortwin::Error;

    fn page_count(&self) -> usize {
        16
    }

    async fn erase(&mut self, page: PageID) -> Result<(), Self::Error> {
        self.0.with(|chip| chip.block_erase(page.index() as u32 * 4096, 4096))
    }

    async fn read(&mut self, page: PageID, at: usize, data: &mut [u8]) -> Result<(), Self::Error> {
        self.0.with(|chip| chip.block_read((page.index() * 4096 + at) as u32, data))
    }

    async fn write(&mut self, page: PageID, at: usize, data: &[u8]) -> Result<(), Self::Error> {
        self.0.with(|chip| chip.block_program((page.index() * 4096 + at) as u32, data))
    }
}

struct Ekv(Database<Pages, NoopRawMutex>);

/// It formats what it cannot mount, as ekv's own examples do.
fn mount(twin: &Twin) -> Result<Ekv, Box<dyn Error>> {
    let database = Database::new(Pages(twin.clone()), ekv::Config::default());
    match block_on(database.mount()) {
        Err(MountError::Corrupted) => block_on(database.format()).map_err(debug)?,
        result => result.map_err(debug)?,
    }
    Ok(Ekv(database))
}

impl Store for Ekv {
    fn read(&mut self, name: &str) -> Result<Option<Vec<u8>>, Box<dyn Error>> {
        let mut value = [0; 1024];
        match block_on(block_on(self.0.read_transaction()).read(name.as_bytes(), &mut value)) {
            Err(ReadError::KeyNotFound) => Ok(None),
            len => Ok(Some(value[..len.map_err(debug)?].to_vec())),
        }
    }

    fn write(&mut self, name: &str, value: &[u8]) -> Outcome {
        let mut transaction = block_on(self.0.write_transaction());
        block_on(transaction.write(name.as_bytes(), value)).map_err(debug)?;
        block_on(transaction.commit()).map_err(debug)
    }
}

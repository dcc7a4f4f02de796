//! `ekv` under power cuts, on the block-level port.
//!
//! `ekv-magic-last` is an experiment: the magic number of a chunk's header is programmed after the
//! rest of it. What passes there had failed only from a torn header with a whole magic number.

use std::error::Error;
use std::process::ExitCode;

use ekv::flash::{Flash, PageID};
use ekv::{Database, MountError, ReadError};
use embassy_futures::block_on;
use embassy_sync::blocking_mutex::raw::NoopRawMutex;
use nortwin::Tearing::*;
use nortwin::explore::{Outcome, Store};
use nortwin::{Chip, Twin, W25Q32JV};
use nortwin_examples::{Subject, debug, overwrites};

fn main() -> ExitCode {
    let subjects = [
        Subject {
            name: "ekv",
            survives: &[],
            explore: |it| it.seeds(1).run_key_values(&overwrites(30), |twin| mount(twin, false)),
        },
        Subject {
            name: "ekv-magic-last",
            survives: &[Atomic, Prefix, Random],
            explore: |it| it.seeds(1).run_key_values(&overwrites(30), |twin| mount(twin, true)),
        },
    ];
    nortwin_examples::main(Chip::new(&W25Q32JV), &subjects)
}

const CHUNK_MAGIC: [u8; 2] = [0xC5, 0x59];

/// The twin, and whether to program a chunk's magic number last.
struct Pages(Twin, bool);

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
        let program = |at, data| self.0.with(|chip| chip.block_program(at as u32, data));
        let (at, late) = (page.index() * 4096 + at, self.1 && data.starts_with(&CHUNK_MAGIC));
        let (magic, rest) = data.split_at(if late { 2 } else { 0 });
        program(at + magic.len(), rest).and_then(|()| program(at, magic))
    }
}

struct Ekv(Database<Pages, NoopRawMutex>);

/// It formats what it cannot mount, as the docs of ekv's `mount` suggest.
fn mount(twin: &Twin, magic_last: bool) -> Result<Ekv, Box<dyn Error>> {
    let database = Database::new(Pages(twin.clone(), magic_last), ekv::Config::default());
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

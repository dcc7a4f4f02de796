//! littlefs under power cuts, through `littlefs2` and the block-level port.
//!
//! It needs `--features littlefs`, and so a C compiler and libclang.

use std::error::Error;
use std::process::ExitCode;

use littlefs2::consts::{U1, U256};
use littlefs2::fs::Filesystem;
use littlefs2::io::{self, Write};
use littlefs2::path::PathBuf;
use nortwin::Tearing::*;
use nortwin::explore::{Outcome, Steps, Store};
use nortwin::{Chip, Twin, W25Q32JV};
use nortwin_examples::{Subject, debug, value};

fn main() -> ExitCode {
    let subject = Subject {
        name: "littlefs",
        survives: &[Atomic, Prefix, Random],
        explore: |explorer| explorer.run_files(&steps(), mount),
    };
    nortwin_examples::main(Chip::new(&W25Q32JV), &[subject])
}

/// Small files live in the directory's blocks and large ones in their own. There are enough
/// commits to fill the directory and compact it twice.
fn steps() -> Steps {
    let mut steps = Steps::new();
    for round in 0..24 {
        steps.write("settings", value(round, 200)).append("log", value(round, 40));
        if round % 8 == 2 {
            steps.write("image.new", value(round, 700)).rename("image.new", "image");
        }
    }
    steps.remove("image");
    steps
}

struct LittleFs(Twin);

impl littlefs2::driver::Storage for LittleFs {
    const READ_SIZE: usize = 16;
    const WRITE_SIZE: usize = 16;
    const BLOCK_SIZE: usize = 4096;
    /// Few, so that blocks are soon used again.
    const BLOCK_COUNT: usize = 12;
    type CACHE_SIZE = U256;
    type LOOKAHEAD_SIZE = U1;

    fn read(&mut self, at: usize, data: &mut [u8]) -> io::Result<usize> {
        self.0
            .with(|chip| chip.block_read(at as u32, data))
            .map(|()| data.len())
            .or(Err(io::Error::IO))
    }

    fn write(&mut self, at: usize, data: &[u8]) -> io::Result<usize> {
        self.0
            .with(|chip| chip.block_program(at as u32, data))
            .map(|()| data.len())
            .or(Err(io::Error::IO))
    }

    fn erase(&mut self, at: usize, len: usize) -> io::Result<usize> {
        self.0.with(|chip| chip.block_erase(at as u32, len)).map(|()| len).or(Err(io::Error::IO))
    }
}

/// It formats what it cannot mount, as littlefs's own example does.
fn mount(twin: &Twin) -> Result<LittleFs, Box<dyn Error>> {
    let mut storage = LittleFs(twin.clone());
    if !Filesystem::is_mountable(&mut storage) {
        Filesystem::format(&mut storage).map_err(debug)?;
    }
    Ok(storage)
}

impl LittleFs {
    /// `littlefs2` lends its file system only to a closure, so each call mounts it.
    fn on<T>(
        &mut self,
        name: &str,
        action: impl FnOnce(&Filesystem<'_, Self>, &PathBuf) -> io::Result<T>,
    ) -> Result<T, Box<dyn Error>> {
        let path = name.try_into().map_err(debug)?;
        Filesystem::mount_and_then(self, |fs| action(fs, &path)).map_err(debug)
    }
}

impl Store for LittleFs {
    fn read(&mut self, name: &str) -> Result<Option<Vec<u8>>, Box<dyn Error>> {
        self.on(name, |fs, path| match fs.read::<1024>(path) {
            Err(io::Error::NO_SUCH_ENTRY) => Ok(None),
            data => Ok(Some(data?.to_vec())),
        })
    }

    fn write(&mut self, name: &str, value: &[u8]) -> Outcome {
        self.on(name, |fs, path| fs.write(path, value))
    }

    fn append(&mut self, name: &str, value: &[u8]) -> Outcome {
        self.on(name, |fs, path| {
            fs.open_file_with_options_and_then(
                |options| options.write(true).create(true).append(true),
                path,
                |file| file.write_all(value),
            )
        })
    }

    fn rename(&mut self, from: &str, to: &str) -> Outcome {
        let to = PathBuf::try_from(to).map_err(debug)?;
        self.on(from, |fs, from| fs.rename(from, &to))
    }

    fn remove(&mut self, name: &str) -> Outcome {
        self.on(name, |fs, path| fs.remove(path))
    }

    fn names(&mut self) -> Result<Option<Vec<String>>, Box<dyn Error>> {
        let name = |entry: io::Result<littlefs2::fs::DirEntry>| Ok(entry?.file_name().to_string());
        // The first two are `.` and `..`.
        self.on("/", |fs, root| fs.read_dir_and_then(root, |dir| dir.skip(2).map(name).collect()))
            .map(Some)
    }
}

//! Messages that wait to be read: in memory while they are few, and then in a file with no name.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read, Seek, Write};
use std::sync::{Arc, Mutex};

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::guard::lock;

const MOST_BYTES_IN_MEMORY: usize = 256 << 10;

/// Where messages are written: to a [`Spool`], or to a pipe that leads to one.
pub(super) type Outlet = Box<dyn Write + Send>;

/// Its clones share their contents.
#[derive(Clone, Default)]
pub(super) struct Spool(Arc<Mutex<Contents>>);

#[derive(Default)]
struct Contents {
    older: Option<File>,
    /// Whether there is no temporary folder to write in, so that all must stay in memory.
    has_no_folder: bool,
    newer: Vec<u8>,
}

impl Write for Spool {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let contents = &mut *lock(&self.0);
        contents.newer.extend_from_slice(bytes);
        if contents.newer.len() > MOST_BYTES_IN_MEMORY && !contents.has_no_folder {
            contents.older = contents.older.take().or_else(|| tempfile::tempfile().ok());
            match &mut contents.older {
                Some(file) => {
                    file.write_all(&contents.newer)?;
                    contents.newer.clear();
                }
                None => contents.has_no_folder = true,
            }
        }
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

impl Spool {
    pub(super) fn is_empty(&self) -> bool {
        let contents = lock(&self.0);
        contents.older.is_none() && contents.newer.is_empty()
    }

    /// Passes each message to `receive`, from the first. It can be read again, but not added to.
    pub(super) fn read<T: DeserializeOwned>(
        &self,
        mut receive: impl FnMut(T) -> io::Result<()>,
    ) -> io::Result<()> {
        let contents = lock(&self.0);
        let mut reader: Box<dyn BufRead> = match contents.older.as_ref() {
            Some(mut file) => {
                file.rewind()?;
                Box::new(BufReader::new(file).chain(&contents.newer[..]))
            }
            None => Box::new(&contents.newer[..]),
        };
        let (mut len, mut bytes) = ([0; 4], Vec::new());
        while !reader.fill_buf()?.is_empty() {
            reader.read_exact(&mut len)?;
            bytes.resize(u32::from_le_bytes(len) as usize, 0);
            reader.read_exact(&mut bytes)?;
            receive(decode(&bytes)?)?;
        }
        Ok(())
    }
}

/// Writes one message, in one call.
pub(super) fn send(outlet: &mut impl Write, message: &impl Serialize) -> io::Result<()> {
    let mut bytes = postcard::to_extend(message, vec![0; 4]).map_err(io::Error::other)?;
    let len = u32::try_from(bytes.len() - 4).map_err(io::Error::other)?;
    bytes[..4].copy_from_slice(&len.to_le_bytes());
    outlet.write_all(&bytes)
}

pub(super) fn encode<T: Serialize>(value: &T) -> io::Result<Vec<u8>> {
    postcard::to_allocvec(value).map_err(io::Error::other)
}

pub(super) fn decode<T: DeserializeOwned>(bytes: &[u8]) -> io::Result<T> {
    postcard::from_bytes(bytes).map_err(io::Error::other)
}

//! Lets a pipe be read twice and be sought in, by keeping what it gave in a temporary file.

use std::cell::RefCell;
use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};

const MAX_KEPT: u64 = 1 << 34;
/// A reader that has come this far without seeking is reading text, and will not seek.
const ALWAYS_KEPT: u64 = 1 << 12;

pub(super) struct Spool(RefCell<State>);

struct State {
    pipe: Box<dyn Read>,
    kept: Option<File>,
    kept_len: u64,
}

pub(super) struct Reader<'a> {
    spool: &'a Spool,
    position: u64,
    keeps: bool,
}

impl Spool {
    pub(super) fn new(pipe: impl Read + 'static) -> Self {
        Self(RefCell::new(State { pipe: Box::new(pipe), kept: None, kept_len: 0 }))
    }

    /// Reads from the start. Unless another reader is to follow, text streams through.
    pub(super) fn reader(&self, another_follows: bool) -> Reader<'_> {
        Reader { spool: self, position: 0, keeps: another_follows }
    }
}

impl State {
    fn keep(&mut self, bytes: &[u8]) -> io::Result<()> {
        if self.kept_len > MAX_KEPT {
            return Err(io::Error::other("the pipe gave over 16 GiB; give --part, or name a file"));
        }
        let mut append = || {
            let file = match &mut self.kept {
                Some(file) => file,
                none => none.insert(tempfile::tempfile()?),
            };
            file.seek(SeekFrom::End(0))?;
            file.write_all(bytes)
        };
        append().map_err(|error| {
            io::Error::other(format!("the pipe cannot be kept in a temporary file ({error})"))
        })?;
        self.kept_len += bytes.len() as u64;
        Ok(())
    }
}

impl Read for Reader<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let state = &mut *self.spool.0.borrow_mut();
        let len = match &mut state.kept {
            Some(file) if self.position < state.kept_len => {
                file.seek(SeekFrom::Start(self.position))?;
                file.read(buffer)?
            }
            _ => {
                let len = state.pipe.read(buffer)?;
                if self.keeps || self.position < ALWAYS_KEPT {
                    state.keep(&buffer[..len])?;
                }
                len
            }
        };
        self.position += len as u64;
        Ok(len)
    }
}

impl Seek for Reader<'_> {
    fn seek(&mut self, target: SeekFrom) -> io::Result<u64> {
        let from = self.position;
        if !self.keeps && from > self.spool.0.borrow().kept_len {
            return Err(io::ErrorKind::NotSeekable.into());
        }
        (self.keeps, self.position) = (true, self.spool.0.borrow().kept_len);
        io::copy(self, &mut io::sink())?;
        let position = match target {
            SeekFrom::Start(position) => Some(position),
            SeekFrom::End(offset) => self.position.checked_add_signed(offset),
            SeekFrom::Current(offset) => from.checked_add_signed(offset),
        };
        self.position = position.ok_or(io::ErrorKind::InvalidInput)?;
        Ok(self.position)
    }
}

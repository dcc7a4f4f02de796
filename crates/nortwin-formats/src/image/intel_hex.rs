//! Intel's hexadecimal object file format, with all six record types.

use std::io::{self, Write};

use super::canvas::Canvas;
use super::line_parser::{LINE, LineParser};
use super::{Image, record};
use crate::Error;

const DATA: u8 = 0;
const END: u8 = 1;
const SEGMENT_BASE: u8 = 2;
const SEGMENT_START: u8 = 3;
const LINEAR_BASE: u8 = 4;
const LINEAR_START: u8 = 5;

const SUM: u8 = 0;

#[derive(Default)]
pub(super) struct Parser {
    base: u64,
    segmented: bool,
    ended: bool,
    bytes: Vec<u8>,
}

impl LineParser for Parser {
    fn line(&mut self, line: &[u8], canvas: &mut Canvas) -> Result<(), Error> {
        let digits = match record::significant(line) {
            [] => return Ok(()),
            [b':', digits @ ..] => digits,
            other => {
                let found = record::quote_first(other);
                return Err(Error::new(format!(
                    "an Intel HEX record starts with ':', not {found}"
                )));
            }
        };
        let body = record::decode(digits, 5, SUM, &mut self.bytes)?;
        let (offset, kind, data) = (record::big_endian(&body[..2]), body[2], &body[3..]);
        if self.ended && kind != END {
            return Err(Error::new(
                "a record follows the end record; if two files were joined, remove the end record \
                 between them",
            ));
        }
        match (kind, data.len()) {
            // Only a segment wraps round at 64 KiB.
            (DATA, len) if self.segmented => {
                let (head, wrapped) = data.split_at(len.min(0x1_0000 - offset as usize));
                canvas.put(self.base + offset, head)?;
                canvas.put(self.base, wrapped)?;
            }
            (DATA, _) => canvas.put(self.base + offset, data)?,
            (END, 0) => self.ended = true,
            (SEGMENT_BASE | LINEAR_BASE, 2) => {
                self.segmented = kind == SEGMENT_BASE;
                self.base = record::big_endian(data) << if self.segmented { 4 } else { 16 };
            }
            // Where a processor starts means nothing to a flash chip.
            (SEGMENT_START | LINEAR_START, 4) => {}
            (END..=LINEAR_START, len) => {
                let message = format!("a record of type {kind:02X} cannot hold {len} data bytes");
                return Err(Error::new(message));
            }
            _ => return Err(Error::new(format!("Intel HEX has no record type {kind:02X}"))),
        }
        Ok(())
    }

    fn missing(&self) -> Option<&'static str> {
        (!self.ended).then_some("its end record, :00000001FF")
    }
}

pub(super) fn write(image: &Image, output: &mut impl Write) -> io::Result<()> {
    let mut line = Vec::new();
    let mut put = |kind: u8, offset: u16, data: &[u8]| {
        let fields = [&[data.len() as u8][..], &offset.to_be_bytes(), &[kind], data];
        record::encode(b":", &fields, SUM, &mut line);
        output.write_all(&line)
    };
    let mut base = None;
    for (address, bytes) in image.pieces(LINE) {
        let upper = (address >> 16) as u16;
        if base.replace(upper) != Some(upper) {
            put(LINEAR_BASE, 0, &upper.to_be_bytes())?;
        }
        put(DATA, address as u16, bytes)?;
    }
    put(END, 0, &[])
}

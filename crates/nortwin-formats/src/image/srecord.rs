//! Motorola S-records, with 16-, 24- and 32-bit addresses.

use std::io::{self, Write};

use super::canvas::Canvas;
use super::line_parser::{LINE, LineParser};
use super::{Image, record};
use crate::Error;

const SUM: u8 = 0xFF;

#[derive(Default)]
pub(super) struct Parser {
    records_in_file: u64,
    records_since_count: u64,
    ended: bool,
    bytes: Vec<u8>,
}

impl LineParser for Parser {
    fn line(&mut self, line: &[u8], canvas: &mut Canvas) -> Result<(), Error> {
        let (kind, digits) = match record::significant(line) {
            [] => return Ok(()),
            [b'S' | b's', kind @ b'0'..=b'9', digits @ ..] => (kind - b'0', digits),
            _ => return Err(Error::new("an S-record starts with 'S' and a digit")),
        };
        let address_len = match kind {
            0 | 1 | 5 | 9 => 2,
            2 | 6 | 8 => 3,
            3 | 7 => 4,
            _ => return Err(Error::new(format!("there is no record type S{kind}"))),
        };
        let body = record::decode(digits, 1, SUM, &mut self.bytes)?;
        let Some((address, data)) = body.split_at_checked(address_len) else {
            return Err(Error::new(format!("an S{kind} record needs {address_len} address bytes")));
        };
        match kind {
            0 => {}
            1..=3 => {
                canvas.put(record::big_endian(address), data)?;
                self.records_in_file += 1;
                self.records_since_count += 1;
            }
            5 | 6 => {
                // Some tools widen the count, and they differ on whether it starts again.
                let count = record::big_endian(body);
                if count != self.records_since_count && count != self.records_in_file {
                    return Err(Error::new(format!(
                        "this counts {count} data records, but {} came before it",
                        self.records_since_count,
                    )));
                }
                self.records_since_count = 0;
            }
            _ => self.records_since_count = 0,
        }
        // With no start address to give, srecord ends on the count, which shows as well as an end
        // record that nothing was lost.
        self.ended = kind >= 5;
        Ok(())
    }

    fn missing(&self) -> Option<&'static str> {
        (!self.ended).then_some("an end record (S7, S8 or S9) or a count (S5 or S6)")
    }
}

pub(super) fn write(image: &Image, output: &mut impl Write) -> io::Result<()> {
    let end = image.runs().map(|(address, bytes)| u64::from(address) + bytes.len() as u64).max();
    let (data_mark, end_mark, address_len) = match end.unwrap_or(0) {
        ..=0x1_0000 => (b"S1", b"S9", 2),
        0x1_0001..=0x100_0000 => (b"S2", b"S8", 3),
        _ => (b"S3", b"S7", 4),
    };
    let mut line = Vec::new();
    let mut put = |mark: &[u8], address: u32, address_len: usize, data: &[u8]| {
        let count = (address_len + data.len() + 1) as u8;
        let fields = [&[count][..], &address.to_be_bytes()[4 - address_len..], data];
        record::encode(mark, &fields, SUM, &mut line);
        output.write_all(&line)
    };
    put(b"S0", 0, 2, &[])?;
    for (address, bytes) in image.pieces(LINE) {
        put(data_mark, address, address_len, bytes)?;
    }
    put(end_mark, 0, address_len, &[])
}

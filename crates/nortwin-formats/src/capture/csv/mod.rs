//! CSV exports, told apart by their header rows.

mod analyser;
mod bytes;
mod clock;
mod header;
mod preamble;
mod raw;
mod rows;
mod times;

use std::io::BufRead;

use super::{HEAD_LEN, Options, Source};
use crate::Error;
use header::Header;
use rows::MAX_ROW_LEN;

/// `head` is the start of `input`, which is still unread.
pub(super) fn open<'a>(
    head: &[u8],
    input: Box<dyn BufRead + 'a>,
    options: &Options,
) -> Result<Box<dyn Source + 'a>, Error> {
    let is_line_end = |byte: &u8| matches!(byte, b'\n' | b'\r');
    if head.iter().position(is_line_end).unwrap_or(head.len()) > MAX_ROW_LEN {
        let message = format!("this is no capture: the line is longer than {MAX_ROW_LEN} bytes");
        return Err(Error::new(message).at_line(1));
    }
    let whole_lines = head.iter().rposition(is_line_end).filter(|_| head.len() as u64 == HEAD_LEN);
    let head = &head[..whole_lines.unwrap_or(head.len())];

    let header = Header::find(head).ok_or_else(|| {
        Error::new(
            "this is no capture: not a sigrok session, a VCD, an FST, or a CSV with a column of \
             times or rows of levels",
        )
    })?;
    if header.column("decodedprotocolresult").is_some() {
        return Err(Error::new(
            "a list of decoded protocols does not show chip select; export from the SPI \
             analyser's own menu, or export the raw data",
        ));
    }
    let (preview, rows) = (header.body(Box::new(head))?, header.body(input)?);
    if header.column("packetid").or(header.column("starttime")).is_some() {
        Ok(Box::new(analyser::open(&header, preview, rows, options)?))
    } else {
        Ok(Box::new(raw::open(&header, preview, rows, options)?))
    }
}

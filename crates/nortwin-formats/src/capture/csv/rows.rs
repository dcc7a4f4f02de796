//! Rows of a CSV file, each of a bounded length.

use std::io::BufRead;

use csv_core::{ReadRecordResult, Reader, ReaderBuilder};

use crate::Error;

pub(super) const MAX_ROW_LEN: usize = 1 << 16;
const MAX_FIELDS: usize = 1024;
const MAX_BLANK_LEN: usize = 1 << 24;

/// How the fields of a file are marked.
#[derive(Clone, Copy)]
pub(super) struct Dialect {
    pub(super) delimiter: u8,
    /// Logic 1 quotes nothing, and writes the byte 22h as a bare `"`.
    pub(super) quoting: bool,
}

pub(super) struct Rows<'a> {
    input: Box<dyn BufRead + 'a>,
    parser: Reader,
    text: Vec<u8>,
    ends: Vec<usize>,
    fields: usize,
    /// The line ends so far, which the parser does not count where they are a bare CR.
    carriage_returns: u64,
    line: u64,
    /// The last row had no line end.
    ended: bool,
}

impl<'a> Rows<'a> {
    pub(super) fn new(input: Box<dyn BufRead + 'a>, dialect: Dialect) -> Self {
        let Dialect { delimiter, quoting } = dialect;
        Self {
            input,
            parser: ReaderBuilder::new().delimiter(delimiter).quoting(quoting).build(),
            text: vec![0; MAX_ROW_LEN],
            ends: vec![0; MAX_FIELDS],
            fields: 0,
            carriage_returns: 0,
            line: 1,
            ended: false,
        }
    }

    /// Moves to the next row that holds anything, if there is one.
    pub(super) fn advance(&mut self) -> Result<bool, Error> {
        let (mut text_len, mut fields, mut taken) = (0, 0, 0);
        loop {
            let input = self.input.fill_buf().map_err(|e| Error::new(e).at_line(self.line))?;
            self.ended = input.is_empty();
            let (result, read, written, ended_fields) = self.parser.read_record(
                input,
                &mut self.text[text_len..],
                &mut self.ends[fields..],
            );
            let last = input[..read].last().copied();
            self.input.consume(read);
            (text_len, fields, taken) = (text_len + written, fields + ended_fields, taken + read);
            self.line = match self.parser.line() {
                1 => self.carriage_returns + 1,
                line => line - u64::from(last == Some(b'\n')),
            };
            match result {
                _ if taken > MAX_BLANK_LEN => {
                    return Err(self.error(format!("more than {MAX_BLANK_LEN} bytes are blank")));
                }
                ReadRecordResult::InputEmpty => {}
                ReadRecordResult::OutputFull => {
                    return Err(self.error(format!("the line is longer than {MAX_ROW_LEN} bytes")));
                }
                ReadRecordResult::OutputEndsFull => {
                    return Err(self.error(format!("the line has more than {MAX_FIELDS} columns")));
                }
                ReadRecordResult::End => return Ok(false),
                ReadRecordResult::Record => {
                    self.carriage_returns += u64::from(last == Some(b'\r'));
                    self.fields = fields;
                    if !self.text[..text_len].trim_ascii().is_empty() {
                        return Ok(true);
                    }
                    (text_len, fields) = (0, 0);
                }
            }
        }
    }

    /// All the fields of this row.
    pub(super) fn texts(&self) -> Vec<String> {
        let text = |column| Some(String::from_utf8_lossy(self.field(column).ok()?).into_owned());
        (0..self.fields).filter_map(text).collect()
    }

    /// A field of this row as it stands, with any spaces around it.
    #[inline]
    pub(super) fn untrimmed(&self, column: usize) -> Result<&[u8], Error> {
        if column >= self.fields {
            return Err(self.error(format!("the row ends before column {}", column + 1)));
        }
        let start = if column == 0 { 0 } else { self.ends[column - 1] };
        Ok(&self.text[start..self.ends[column]])
    }

    #[inline]
    pub(super) fn field(&self, column: usize) -> Result<&[u8], Error> {
        self.untrimmed(column).map(<[u8]>::trim_ascii)
    }

    /// Whether the file stops in this row, without a line end.
    pub(super) fn ended(&self) -> bool {
        self.ended
    }

    /// An error at this row.
    #[cold]
    pub(super) fn error(&self, message: impl std::fmt::Display) -> Error {
        let cut = if self.ended { "; the file seems to be cut short" } else { "" };
        Error::new(format!("{message}{cut}")).at_line(self.line)
    }
}

//! The text that Verilog's `$readmemh` loads into an array of bytes, and TI-TXT, which is the
//! same with a `q` at its end.

use std::io::{self, Write};

use super::canvas::Canvas;
use super::line_parser::{LINE, LineParser};
use super::{Format, Image, record};
use crate::Error;

/// Cuts lines into words and drops the comments.
#[derive(Default)]
struct Words {
    in_comment: bool,
}

impl Words {
    fn next<'a>(&mut self, rest: &mut &'a [u8]) -> Option<&'a [u8]> {
        loop {
            if self.in_comment {
                *rest = &rest[memchr::memmem::find(rest, b"*/")? + 2..];
                self.in_comment = false;
            }
            match rest.trim_ascii_start() {
                [] | [b'/', b'/', ..] | [0x1A] => return None,
                [b'/', b'*', after @ ..] => (*rest, self.in_comment) = (after, true),
                text => {
                    let ends_word = |byte: &u8| byte.is_ascii_whitespace() || *byte == b'/';
                    let len = text[1..].iter().position(ends_word).map_or(text.len(), |at| at + 1);
                    *rest = &text[len..];
                    return Some(&text[..len]);
                }
            }
        }
    }
}

/// What these lines may start, if they hold several words and nothing but hex numbers and
/// addresses. Text that starts with an address is given as TI-TXT, although only its end can tell.
pub(super) fn resemblance<'a>(lines: impl Iterator<Item = &'a [u8]>) -> Option<Format> {
    let (mut words, mut count, mut format) = (Words::default(), 0, Format::Readmemh);
    let is_numeric = |byte: &u8| byte.is_ascii_hexdigit() || b"@_xX".contains(byte);
    for mut line in lines {
        while let Some(word) = words.next(&mut line) {
            match word {
                [b'q' | b'Q', ..] if format == Format::TiTxt => return Some(format),
                _ if !word.iter().all(is_numeric) => return None,
                [b'@', ..] if count == 0 => format = Format::TiTxt,
                _ => {}
            }
            count += 1;
        }
    }
    (count > 1).then_some(format)
}

/// Whether the text ends with TI-TXT's `q`.
#[derive(Clone, Copy, Default)]
pub(super) enum Quit {
    #[default]
    Never,
    Maybe,
    /// With what to call it if it is missing.
    Always(&'static str),
}

#[derive(Default)]
pub(super) struct Parser {
    words: Words,
    address: u64,
    quit: Quit,
    has_quit: bool,
}

impl Parser {
    pub(super) fn new(quit: Quit) -> Self {
        Self { quit, ..Self::default() }
    }
}

impl LineParser for Parser {
    fn line(&mut self, mut line: &[u8], canvas: &mut Canvas) -> Result<(), Error> {
        // TI-TXT has no comments, but people add them as they do to Intel HEX.
        if !matches!(self.quit, Quit::Never) && !self.words.in_comment {
            let comment = memchr::memchr3(b';', b'#', b'/', line).filter(|&at| line[at] != b'/');
            line = &line[..comment.unwrap_or(line.len())];
        }
        while let Some(word) = self.words.next(&mut line) {
            match word {
                _ if self.has_quit => {
                    return Err(Error::new(
                        "text follows the closing q; if two files were joined, remove the q \
                         between them",
                    ));
                }
                b"q" | b"Q" | b"q\x1A" if !matches!(self.quit, Quit::Never) => self.has_quit = true,
                [b'@', digits @ ..] => {
                    self.address = number(digits)?.0;
                    continue;
                }
                // `$writememh` gives this for a byte that was never written.
                [b'x' | b'X'] | [b'x' | b'X', b'x' | b'X'] => {}
                _ => canvas.put(self.address, &[byte(word)?])?,
            }
            self.address = self.address.saturating_add(1);
        }
        Ok(())
    }

    fn missing(&self) -> Option<&'static str> {
        match self.quit {
            Quit::Always(name) if !self.has_quit => Some(name),
            _ => self.words.in_comment.then_some("the */ that closes its last comment"),
        }
    }
}

fn byte(word: &[u8]) -> Result<u8, Error> {
    match number(word)? {
        (value, ..=2) => Ok(value as u8),
        (_, digits) => Err(Error::new(format!(
            "a word of {digits} digits is wider than a byte, and the order of its bytes is \
             unknown; write a byte to a word, as `objcopy -O verilog` does"
        ))),
    }
}

/// A hex number's value, which saturates, and how many digits it has.
fn number(text: &[u8]) -> Result<(u64, usize), Error> {
    let (mut value, mut digits) = (0_u64, 0);
    for (at, &byte) in text.iter().enumerate().filter(|&(_, &byte)| byte != b'_') {
        let Some(digit) = record::hex_digit(byte) else {
            let found = record::quote_first(&text[at..]);
            return Err(Error::new(format!("{found} is not a hex digit")));
        };
        value = value.saturating_mul(16).saturating_add(digit.into());
        digits += 1;
    }
    if digits == 0 { Err(Error::new("a hex number is missing")) } else { Ok((value, digits)) }
}

pub(super) fn write(image: &Image, output: &mut impl Write) -> io::Result<()> {
    let mut line = Vec::new();
    let mut next = None;
    for (address, bytes) in image.pieces(LINE) {
        if next.replace(address.wrapping_add(bytes.len() as u32)) != Some(address) {
            writeln!(output, "@{address:06X}")?;
        }
        line.clear();
        for &byte in bytes {
            line.extend_from_slice(&record::hex_pair(byte));
            line.push(b' ');
        }
        line.pop();
        line.push(b'\n');
        output.write_all(&line)?;
    }
    Ok(())
}

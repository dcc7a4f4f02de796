//! Cuts a line into words, each of which knows its place.

use std::fmt::Display;

use crate::Error;

/// A run of characters up to a space, a comma or a comment. Quotes keep all three inside it.
#[derive(Clone, Copy)]
pub(super) struct Word<'a> {
    pub(super) text: &'a str,
    /// The line up to this word.
    before: &'a str,
}

impl Word<'_> {
    pub(super) fn is(&self, keyword: &str) -> bool {
        self.text.eq_ignore_ascii_case(keyword)
    }

    pub(super) fn error(&self, message: impl Display) -> Error {
        Error::new(message).at_column(self.before.chars().count() + 1)
    }

    /// Says that something else belongs here.
    pub(super) fn is_not(&self, wanted: impl Display) -> Error {
        let hint = match self.text {
            text if text.contains('\u{FFFD}') => "; the file is not UTF-8 here, so save it as that",
            text if text.starts_with(['“', '”', '„', '‘', '\'']) => {
                "; a string goes in straight double quotes"
            }
            text if text.contains(';') || text.starts_with("//") => {
                "; a line holds one statement, and a comment starts with #"
            }
            _ => "",
        };
        self.error(format_args!("expected {wanted}, found {}{hint}", self.quoted()))
    }

    /// Like [`is_not`](Self::is_not), and names the choice that is spelt most like this word.
    pub(super) fn is_none_of<'c>(
        &self,
        wanted: &str,
        choices: impl IntoIterator<Item = &'c str>,
    ) -> Error {
        let typed = self.text.chars().take(MAX_QUOTED).collect::<String>().to_lowercase();
        let distance = |choice: &str| strsim::osa_distance(&typed, &choice.to_lowercase());
        match choices.into_iter().min_by_key(|choice| distance(choice)) {
            Some(near) if distance(near) <= near.len().div_ceil(4) && !typed.contains(';') => {
                let (found, near) = (self.quoted(), near.to_lowercase());
                self.error(format_args!("expected {wanted}, found {found}; did you mean `{near}`?"))
            }
            _ => self.is_not(wanted),
        }
    }

    pub(super) fn quoted(&self) -> String {
        match self.text.char_indices().nth(MAX_QUOTED) {
            Some((cut, _)) => format!("`{}…`", &self.text[..cut]),
            None => format!("`{}`", self.text),
        }
    }
}

/// The most characters of a word that a message repeats.
const MAX_QUOTED: usize = 32;

/// The words of a line that are still to be read.
#[derive(Clone)]
pub(super) struct Words<'a> {
    line: &'a str,
    /// Where the last word that was taken ends.
    position: usize,
    upcoming: Option<Word<'a>>,
}

impl<'a> Words<'a> {
    pub(super) fn new(line: &'a str) -> Self {
        Self { line, position: 0, upcoming: word_from(line, 0) }
    }

    pub(super) fn peek(&self) -> Option<Word<'a>> {
        self.upcoming
    }

    pub(super) fn next_if(&mut self, wanted: impl FnOnce(&Word) -> bool) -> Option<Word<'a>> {
        let word = self.upcoming.filter(wanted)?;
        self.position = word.before.len() + word.text.len();
        self.upcoming = word_from(self.line, self.position);
        Some(word)
    }

    /// Takes words of two characters for as long as `take` wants them. Long lists are nearly all
    /// such words, one space apart, so this saves most of the work of a large script.
    pub(super) fn take_pairs(&mut self, mut take: impl FnMut([u8; 2]) -> bool) {
        let Some(first) = self.upcoming else { return };
        let (threes, _) = self.line.as_bytes()[first.before.len()..].as_chunks();
        let count = threes.iter().take_while(|&&[a, b, gap]| gap == b' ' && take([a, b])).count();
        if count > 0 {
            self.position = first.before.len() + 3 * count - 1;
            self.upcoming = word_from(self.line, self.position);
        }
    }

    pub(super) fn keyword(&mut self, keyword: &str) -> Option<Word<'a>> {
        self.next_if(|word| word.is(keyword))
    }

    pub(super) fn require(&mut self, wanted: &str) -> Result<Word<'a>, Error> {
        self.next_if(|_| true).ok_or_else(|| self.lacks(wanted))
    }

    /// Says that something else should come next.
    pub(super) fn lacks(&self, wanted: &str) -> Error {
        match self.upcoming {
            Some(word) => word.is_not(wanted),
            None => Word { text: "", before: &self.line[..self.position] }
                .error(format_args!("expected {wanted}, found the end of the line")),
        }
    }
}

fn word_from(line: &str, position: usize) -> Option<Word<'_>> {
    // Pasted text brings zero-width spaces, and joined files bring byte-order marks.
    let is_gap = |c: char| c.is_whitespace() || matches!(c, ',' | '\u{200B}' | '\u{FEFF}');
    let rest = line[position..].trim_start_matches(is_gap);
    let (mut quoted, mut escaped) = (false, false);
    let end = rest.find(|c: char| {
        if std::mem::take(&mut escaped) {
            return false;
        }
        escaped = quoted && c == '\\';
        quoted ^= c == '"';
        !quoted && (is_gap(c) || c == '#')
    });
    let text = &rest[..end.unwrap_or(rest.len())];
    (!text.is_empty()).then(|| Word { text, before: &line[..line.len() - rest.len()] })
}

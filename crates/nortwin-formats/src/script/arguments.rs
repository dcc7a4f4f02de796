//! The arguments that several statements share.

use nortwin::Rule;

use super::data;
use super::values::number;
use super::words::{Word, Words};
use crate::Error;

/// Takes an `expect` that is not the start of `expect finding`.
pub(super) fn expects_value<'a>(words: &mut Words<'a>) -> Option<Word<'a>> {
    let mut ahead = words.clone();
    let expect = ahead.keyword("expect").filter(|_| ahead.keyword("finding").is_none())?;
    *words = ahead;
    Some(expect)
}

pub(super) fn rules(words: &mut Words) -> Result<Vec<Rule>, Error> {
    const WANTED: &str = "a rule's name";
    let mut rules = Vec::new();
    while rules.is_empty() || has_argument(words) {
        let word = words.require(WANTED)?;
        let names = Rule::ALL.iter().map(|rule| rule.name());
        rules.push(Rule::by_name(word.text).ok_or_else(|| word.is_none_of(WANTED, names))?);
    }
    Ok(rules)
}

pub(super) fn has_argument(words: &Words) -> bool {
    words.peek().is_some_and(|word| !data::starts_clause(&word))
}

pub(super) fn next_number(words: &mut Words, wanted: &str, max: u32) -> Result<u32, Error> {
    let word = words.require(wanted)?;
    number(word, word.text, wanted, max)
}

pub(super) fn choice<T: Copy>(
    words: &mut Words,
    wanted: &str,
    choices: &[(&str, T)],
) -> Result<T, Error> {
    let word = words.require(wanted)?;
    let chosen = choices.iter().find(|(name, _)| word.is(name));
    chosen.map(|&(_, value)| value).ok_or_else(|| word.is_not(wanted))
}

pub(super) fn one_of<T>(choices: &[(&str, T)]) -> String {
    choices.iter().map(|(name, _)| format!("`{name}`")).collect::<Vec<_>>().join(" or ")
}

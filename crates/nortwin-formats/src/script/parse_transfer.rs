//! The grammar of a transaction: `spi`, or an instruction's name.

use nortwin::{Action, Address, Command, Instruction, Lanes, Part, Role, Rule, Space};

use super::answer::Answer;
use super::arguments::{has_argument, next_number, rules};
use super::data::{self, MAX_BYTES};
use super::transfer::{Header, Step, Transfer};
use super::words::Words;
use crate::Error;

const MAX_DUMMY_CLOCKS: u32 = 0xFFFF;

pub(super) fn raw(words: &mut Words, findings: &mut Vec<Rule>) -> Result<Transfer, Error> {
    // A bare `spi` is a chip select with no whole byte, as a glitch makes.
    let (mut steps, mut len) = (Vec::new(), 0);
    loop {
        steps.push(if let Some(lanes) = lanes(words) {
            Step::Lanes(lanes)
        } else if let Some(clocks) = dummy(words)? {
            len += clocks as usize;
            Step::Dummy(clocks)
        } else if has_argument(words) {
            let bytes = data::bytes(words)?;
            len += bytes.len();
            Step::Send(bytes)
        } else {
            break;
        });
        if len > MAX_BYTES as usize {
            return Err(words.lacks(&format!("at most {} MiB in all", MAX_BYTES >> 20)));
        }
    }
    let read = match words.keyword("read") {
        Some(_) => next_number(words, "a number of bytes", MAX_BYTES)?,
        None => 0,
    };
    clauses(None, steps, Some(read as usize), words, findings)
}

fn lanes(words: &mut Words) -> Option<Lanes> {
    let choices = [("x1", Lanes::One), ("x2", Lanes::Two), ("x4", Lanes::Four)];
    choices.into_iter().find(|(name, _)| words.keyword(name).is_some()).map(|(_, lanes)| lanes)
}

fn dummy(words: &mut Words) -> Result<Option<u32>, Error> {
    let keyword = words.keyword("dummy");
    keyword.map(|_| next_number(words, "a number of clocks", MAX_DUMMY_CLOCKS)).transpose()
}

/// An instruction that the part lacks is sent in the form that most parts give it.
pub(super) fn command_of(instruction: Instruction, part: &Part) -> Command {
    part.command(instruction).copied().unwrap_or(instruction.usual())
}

/// The bytes that a read gives unless it is told, if there is an obvious number.
pub(super) fn usual_len(space: Space) -> Option<usize> {
    match space {
        Space::Array | Space::Sfdp | Space::Otp => None,
        Space::JedecId => Some(3),
        Space::MakerAndDevice => Some(2),
        Space::UniqueId(len) => Some(len.into()),
        _ => Some(1),
    }
}

pub(super) fn named(
    instruction: Instruction,
    part: &Part,
    words: &mut Words,
    findings: &mut Vec<Rule>,
) -> Result<Transfer, Error> {
    let command = command_of(instruction, part);
    let is_word_program = command.action == Action::ProgramWord;
    let is_continued =
        (command.mode.is_some() || is_word_program) && words.keyword("continued").is_some();
    let address = match command.address {
        Address::None => None,
        _ if is_continued && is_word_program => None,
        _ if command.action == Action::Read(Space::MakerAndDevice) && !has_argument(words) => {
            Some(0)
        }
        kind => {
            let has_mode = part.registers().mask(Role::FourByte) != 0;
            let is_long = kind == Address::Four || kind == Address::ByMode && has_mode;
            Some(next_number(words, "an address", if is_long { u32::MAX } else { 0xFF_FFFF })?)
        }
    };
    let header = Header { command, is_continued, address, mode: 0xFF, dummy_clocks: None };
    let Action::Read(space) = command.action else {
        let (least, most) = command.action.data_len();
        let has_data = least > 0 || most > 0 && has_argument(words);
        let steps =
            Vec::from_iter(has_data.then(|| data::bytes(words)).transpose()?.map(Step::Send));
        return clauses(Some(header), steps, Some(0), words, findings);
    };
    let read = has_argument(words).then(|| next_number(words, "a number of bytes", MAX_BYTES));
    let read = read.transpose()?.map(|len| len as usize);
    let mut transfer = clauses(Some(header), Vec::new(), read, words, findings)?;
    if read.is_none() && transfer.answer.is_none() {
        transfer.read = usual_len(space).ok_or_else(|| words.lacks("a number of bytes to read"))?;
    }
    Ok(transfer)
}

/// Reads `mode` or `dummy` after an instruction's name, and says whether one came.
fn change_header(header: &mut Header, words: &mut Words) -> Result<bool, Error> {
    if let Some(clocks) = dummy(words)? {
        header.dummy_clocks = Some(clocks);
    } else if let Some(keyword) = words.keyword("mode") {
        let instruction = header.command.instruction;
        if header.command.mode.is_none() {
            return Err(keyword.error(format_args!("{instruction} has no mode byte on this part")));
        }
        header.mode = data::byte(words)?;
    } else if let Some(word) = words.peek().filter(|_| lanes(words).is_some()) {
        return Err(word.error("an instruction's name brings its own lanes; use `spi` for others"));
    } else {
        return Ok(false);
    }
    Ok(true)
}

/// Reads the clauses, in any order. With no `read`, `expect` gives the length.
fn clauses(
    header: Option<Header>,
    steps: Vec<Step>,
    read: Option<usize>,
    words: &mut Words,
    findings: &mut Vec<Rule>,
) -> Result<Transfer, Error> {
    let mut transfer =
        Transfer { header, steps, read: read.unwrap_or(0), stray_clocks: 0, answer: None };
    loop {
        if transfer.stray_clocks == 0 && words.keyword("bits").is_some() {
            transfer.stray_clocks = next_number(words, "a number of clocks", 7)? as u8;
            continue;
        }
        if let Some(header) = &mut transfer.header
            && change_header(header, words)?
        {
            continue;
        }
        let Some(expect) = words.keyword("expect") else { return Ok(transfer) };
        if words.keyword("finding").is_some() {
            findings.extend(rules(words)?);
            continue;
        }
        if let Some(rule) = words.peek().filter(|word| Rule::by_name(word.text).is_some()) {
            return Err(rule.error(format_args!("write `expect finding {}`", rule.text)));
        }
        let answer = Answer::parse(words)?;
        let listed = answer.pattern.len();
        match read {
            _ if transfer.answer.is_some() => {
                return Err(expect.error("a transaction takes one list of expected bytes"));
            }
            Some(0) => return Err(expect.error("this reads no bytes for `expect` to look at")),
            Some(read) if read != listed => {
                return Err(expect.error(format_args!(
                    "the number of bytes read is {read}, but `expect` lists {listed}; \
                     ?? stands for any byte"
                )));
            }
            _ => transfer.read = listed,
        }
        transfer.answer = Some(answer);
    }
}

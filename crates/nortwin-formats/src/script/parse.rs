//! The grammar of one line.

use nortwin::{Instruction, Lanes, Level, Part, Pin, Rule, Tearing, Time};

use super::action::Action;
use super::answer::Answer;
use super::arguments::{choice, expects_value, next_number, one_of, rules};
use super::data;
use super::parse_transfer::{named, raw};
use super::register::Register;
use super::values::{DURATION, FREQUENCY, SHARE, VOLTAGE};
use super::words::{Word, Words};
use crate::Error;

/// The first words of the statements that are not an instruction's name.
pub(super) const KEYWORDS: &[&str] = &[
    "spi", "wait", "poll", "clock", "pin", "power", "supply", "tearing", "load", "wear", "allow",
    "deny", "echo", "register", "otp",
];

/// A line's action, and the findings that it expects.
pub(super) fn statement(line: &str, part: &Part) -> Result<Option<(Action, Vec<Rule>)>, Error> {
    let mut words = Words::new(line);
    let Some(first) = words.next_if(|_| true) else { return Ok(None) };
    let mut expected_findings = Vec::new();
    let action = action(first, &mut words, &mut expected_findings, part)?;
    while words.keyword("expect").is_some() {
        words.keyword("finding").ok_or_else(|| words.lacks("`finding`"))?;
        expected_findings.extend(rules(&mut words)?);
    }
    match words.peek() {
        Some(extra) => Err(extra.is_not("the end of the line")),
        None => Ok(Some((action, expected_findings))),
    }
}

fn action(
    first: Word,
    words: &mut Words,
    findings: &mut Vec<Rule>,
    part: &Part,
) -> Result<Action, Error> {
    let keyword = first.text.to_ascii_lowercase().replace('-', "_");
    if let Some(instruction) = Instruction::by_name(&keyword) {
        return named(instruction, part, words, findings).map(Action::Transfer);
    }
    Ok(match keyword.as_str() {
        "spi" => Action::Transfer(raw(words, findings)?),
        "wait" if words.keyword("ready").is_some() => Action::WaitReady,
        "wait" if words.peek().is_some_and(|word| word.text.ends_with('%')) => {
            Action::WaitShare { millionths: SHARE.read(words)? }
        }
        "wait" => Action::Wait(Time::from_ps(DURATION.read(words)?)),
        "poll" => Action::Poll {
            pause: match words.keyword("every") {
                Some(_) => Time::from_ps(DURATION.read(words)?),
                None => Time::from_us(100),
            },
        },
        "clock" => Action::Clock { hz: FREQUENCY.read(words)? as u32 },
        "pin" => pin(words, part)?,
        "power" => {
            Action::Power { on: choice(words, "`on` or `off`", &[("on", true), ("off", false)])? }
        }
        "supply" => Action::Supply { mv: VOLTAGE.read(words)? as u32 },
        "tearing" => {
            let policies: Vec<_> = Tearing::ALL.iter().map(|&each| (each.name(), each)).collect();
            Action::Tearing(choice(words, &one_of(&policies), &policies)?)
        }
        "load" => load(words, part)?,
        "register" => Action::Register(Register::parse(words, part)?),
        "otp" => otp(first, words, part)?,
        "wear" => Action::Wear {
            address: next_number(words, "an address", part.size() - 1)?,
            erases: next_number(words, "a number of erases", u32::MAX)?,
        },
        "allow" => Action::Allow(rules(words)?),
        "deny" => Action::Deny(rules(words)?),
        "echo" => {
            let word = words.require("a \"string\"")?;
            Action::Echo(String::from_utf8_lossy(&data::string(word, word.text)?).into_owned())
        }
        "expect" => return Err(first.error("`expect` goes on the line of the statement it checks")),
        _ => {
            let names = Instruction::ALL.iter().map(|instruction| instruction.name());
            return Err(first.is_none_of("a statement", KEYWORDS.iter().copied().chain(names)));
        }
    })
}

/// The pins that a script can set, by each of their names.
pub(super) fn pins(part: &Part) -> Vec<(&'static str, Pin)> {
    let controls = [Pin::W, Pin::Tsl, Pin::Reset, Pin::Hold].map(|pin| (pin.name(), pin));
    let lines = ["IO0", "IO1", "IO2", "IO3"].into_iter().zip(Pin::IO);
    let lines = lines.filter(|_| part.lanes() > Lanes::One);
    controls.into_iter().chain(lines).filter(|&(_, pin)| part.has_pin(pin)).collect()
}

fn pin(words: &mut Words, part: &Part) -> Result<Action, Error> {
    let pins = pins(part);
    let pin = choice(words, &format!("a control pin of the {part} ({})", one_of(&pins)), &pins)?;
    let mut levels = vec![("low", Level::Low), ("high", Level::High)];
    if pin == Pin::W && part.has_vpp() {
        levels.push(("vpp", Level::Vpp));
    }
    if words.keyword("float").is_some() {
        return Ok(Action::Pin(pin, Level::Unknown));
    }
    let wanted = format!("{} for {pin} of the {part}", one_of(&levels));
    Ok(Action::Pin(pin, choice(words, &wanted, &levels)?))
}

fn load(words: &mut Words, part: &Part) -> Result<Action, Error> {
    let address = next_number(words, "an address", part.size() - 1)?;
    let (first, bytes) = (words.peek(), data::bytes(words)?);
    match first {
        Some(first) if bytes.len() > (part.size() - address) as usize => {
            Err(first.error(format_args!("these bytes run past the end of the {part}")))
        }
        _ => Ok(Action::Load { address, bytes }),
    }
}

fn otp(keyword: Word, words: &mut Words, part: &Part) -> Result<Action, Error> {
    let no_otp = || keyword.error(format_args!("the {part} has no OTP area"));
    let size = part.otp().ok_or_else(no_otp)?.size();
    let offset = next_number(words, "an offset in the OTP area", size - 1)?;
    let is_expected = expects_value(words).is_some();
    let first = words.peek().unwrap_or(keyword);
    let (len, action) = if is_expected {
        let answer = Answer::parse(words)?;
        (answer.pattern.len(), Action::ExpectOtp { offset, answer })
    } else {
        let bytes = data::bytes(words)?;
        (bytes.len(), Action::LoadOtp { offset, bytes })
    };
    match len > (size - offset) as usize {
        true => Err(first.error(format_args!("these bytes run past the {size} bytes of OTP"))),
        false => Ok(action),
    }
}

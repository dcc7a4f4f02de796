//! What a prompt can say of the statements, on one part.

use nortwin::{Action, Address, Instruction, Part, Rule, Tearing};

use super::parse::{KEYWORDS, pins};
use super::parse_transfer::{command_of, usual_len};

fn instructions(part: &Part) -> impl Iterator<Item = Instruction> {
    Instruction::ALL.iter().copied().filter(|&instruction| part.supports(instruction))
}

/// How each of the part's instructions is written, such as `pp ADDRESS DATA`.
pub fn usages(part: &Part) -> Vec<String> {
    let usage = |instruction: Instruction| {
        let command = command_of(instruction, part);
        let address = if command.address == Address::None { "" } else { " ADDRESS" };
        let rest = match command.action {
            Action::Read(space) if usual_len(space).is_none() => " N",
            action if action.data_len().0 > 0 => " DATA",
            _ => "",
        };
        format!("{}{address}{rest}", instruction.name().to_lowercase())
    };
    instructions(part).map(usage).collect()
}

/// The keywords and names that may follow the whole words of `before`, in lower case.
pub fn next_words(before: &str, part: &Part) -> Vec<String> {
    let before = before.to_lowercase();
    let words = Vec::from_iter(before.split_whitespace());
    let layout = part.registers();
    let rules = || Rule::ALL.iter().map(|rule| rule.name()).collect();
    let names: Vec<&str> = match words[..] {
        [] => KEYWORDS.iter().copied().chain(instructions(part).map(Instruction::name)).collect(),
        ["allow" | "deny", ..] => rules(),
        _ if words.contains(&"finding") => rules(),
        [.., "expect"] => vec!["finding", "not"],
        ["wait"] => vec!["ready"],
        ["poll"] => vec!["every"],
        ["power"] => vec!["on", "off"],
        ["pin"] => pins(part).into_iter().map(|(name, _)| name).collect(),
        ["pin", _] => vec!["low", "high", "float"],
        ["tearing"] => Tearing::ALL.iter().map(|policy| policy.name()).collect(),
        ["register"] => {
            let fields = layout.fields().iter().map(|field| field.name);
            layout.names().iter().copied().chain(fields).collect()
        }
        ["spi", ..] => vec!["x1", "x2", "x4", "dummy", "read", "bits", "expect"],
        [first, ..] => match Instruction::by_name(first).map(|name| command_of(name, part)) {
            Some(command) if command.mode.is_some() => vec!["continued", "mode", "dummy", "expect"],
            _ => vec!["expect"],
        },
    };
    let mut names = Vec::from_iter(names.iter().map(|name| name.to_lowercase()));
    names.sort();
    names.dedup();
    names
}

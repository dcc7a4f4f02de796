//! What each key of a part file does. `docs/reference/own-parts.md` lists them.

use nortwin::{Instruction, Part};
use nortwin_parts::derive::Draft;
use toml::de::DeTable;

use super::value::{Table, Value, error_at, size_of};
use crate::Error;

const VERSION: u32 = 1;
const KEYS: &[&str] = &[
    "version",
    "like",
    "name",
    "description",
    "jedec_id",
    "signature",
    "size",
    "protection",
    "sfdp",
    "max_clock",
    "endurance",
    "commands",
    "times",
];
/// A stored chip's side file has room for this.
const MAX_NAME: usize = 32;
const MAX_SFDP: usize = 4096;
const MAX_DUMMY_CLOCKS: u32 = 64;

pub(super) fn draft(text: &str, file_stem: Option<&str>) -> Result<Draft, Error> {
    let document = DeTable::parse(text).map_err(|error| {
        let offset = error.span().map_or(0, |span| span.start);
        error_at(text, offset, format_args!("this is not TOML: {}", error.message()))
    })?;
    let file = Table::new(document.get_ref(), text)?;
    // A later version may have keys that we do not know, so this comes first.
    if let Some(version) = file.get("version")
        && version.integer(1, u32::MAX)? != VERSION
    {
        return Err(version.error(format_args!("this nortwin reads only version {VERSION}")));
    }
    file.allow_only(KEYS)?;
    let like = file.get("like").ok_or_else(|| {
        error_at(text, 0, "a part file starts with the nearest part, such as like = \"w25q32jv\"")
    })?;
    let like_name = like.string("a built-in part's name in quotes")?.trim();
    let like =
        Part::by_name(like_name).ok_or_else(|| like.error(super::no_such_part(like_name)))?;

    let mut draft = Draft::like(like);
    names(&mut draft, &file, like, file_stem)?;
    if let Some(clock) = file.get("max_clock") {
        draft.limit_clock(None, clock.megahertz()?);
    }
    // Commands may need the signature, and the size may need commands.
    let signature = file.get("signature").map(|value| value.exactly::<1>()).transpose()?;
    draft.signature = draft.signature.or(signature.map(|[byte]| byte));
    let commands = by_instruction(file.get("commands"))?;
    change_commands(&mut draft, &commands)?;
    if let Some(size) = file.get("size") {
        draft.resize(size.size()?).map_err(|fault| size.error(fault))?;
    }
    draft.signature = signature.map(|[byte]| byte).or(draft.signature);
    if let Some(id) = file.get("jedec_id") {
        draft.jedec_id = id.exactly()?;
    }
    if let Some(value) = file.get("sfdp") {
        sfdp(&mut draft, value, file.get("size").is_some())?;
    }
    if let Some(value) = file.get("protection") {
        protection(&mut draft, value)?;
    }
    if let Some(endurance) = file.get("endurance") {
        draft.endurance = endurance.integer(1, 1_000_000_000)?;
    }
    for (instruction, value) in by_instruction(file.get("times"))? {
        time(&mut draft, instruction, value)?;
    }
    for (instruction, value) in commands {
        if let Some(row) = draft.untimed(instruction) {
            let row = row.name().to_lowercase();
            return Err(value.error(format_args!("it needs a time; give `{row}` under [times]")));
        }
    }
    Ok(draft)
}

fn names(draft: &mut Draft, file: &Table, like: &Part, stem: Option<&str>) -> Result<(), Error> {
    draft.name = match file.get("name") {
        Some(value) => {
            let name = value.string("a name in quotes")?.to_ascii_lowercase();
            check_name(&name).map_err(|fault| value.error(fault))?;
            name
        }
        None => (stem.map(str::to_ascii_lowercase).filter(|stem| check_name(stem).is_ok()))
            .unwrap_or_else(|| format!("own-{like}")),
    };
    draft.description = format!("your own part, like the {like}");
    if let Some(value) = file.get("description") {
        let text = value.string("a line of text in quotes")?;
        if text.chars().count() > 200 || text.contains(char::is_control) {
            return Err(value.is_not("one line of up to 200 characters"));
        }
        draft.description = text.into();
    }
    Ok(())
}

fn check_name(name: &str) -> Result<(), String> {
    let is_plain = |c: char| c.is_ascii_alphanumeric() || "-_.+".contains(c);
    if name.is_empty() || name.len() > MAX_NAME || !name.chars().all(is_plain) {
        return Err(format!("a name is 1 to {MAX_NAME} letters, digits, `-`, `_`, `.` or `+`"));
    }
    // Reports and stored chips know a part by its name alone.
    if Part::by_name(name).is_some() || name == "generic" {
        return Err(format!("a built-in part is called {name}; choose another name"));
    }
    Ok(())
}

fn by_instruction(table: Option<Value<'_>>) -> Result<Vec<(Instruction, Value<'_>)>, Error> {
    let Some(table) = table else { return Ok(Vec::new()) };
    let table = table.table("a table with an entry for each instruction")?;
    let mut entries = Vec::new();
    for &entry in table.entries() {
        let key = entry.plain_key();
        let instruction = Instruction::by_name(&key).ok_or_else(|| {
            entry.error(match KEYS.contains(&&*key) {
                true => "this key goes above the first [table]",
                false => "there is no such instruction; `nortwin parts PART` lists a part's",
            })
        })?;
        entries.push((instruction, entry));
    }
    Ok(entries)
}

/// Removals go first, so that another command can take the opcode.
fn change_commands(draft: &mut Draft, commands: &[(Instruction, Value)]) -> Result<(), Error> {
    let is_removal = |value: &Value| value.flag() == Some(false);
    for (instruction, value) in commands.iter().filter(|(_, value)| is_removal(value)) {
        draft.remove(*instruction).map_err(|fault| value.error(fault))?;
    }
    for &(instruction, value) in commands.iter().filter(|(_, value)| !is_removal(value)) {
        let mut command = draft.command(instruction).unwrap_or(instruction.usual());
        if value.flag().is_none() {
            let row = value.table("true, false, or a table such as { dummy_clocks = 8 }")?;
            row.allow_only(&["opcode", "dummy_clocks", "max_clock"])?;
            if let Some(opcode) = row.get("opcode") {
                ([command.opcode], command.alias) = (opcode.exactly()?, None);
            }
            if let Some(clocks) = row.get("dummy_clocks") {
                command.dummy_clocks = clocks.integer(0, MAX_DUMMY_CLOCKS)? as u8;
            }
            if let Some(clock) = row.get("max_clock") {
                let (megahertz, top) = (clock.megahertz()?, draft.top_clock());
                if megahertz > top {
                    return Err(clock.error(format_args!("the part's own is only {top} MHz")));
                }
                draft.limit_clock(Some(instruction), megahertz);
            }
        }
        draft.put(command).map_err(|fault| value.error(fault))?;
    }
    Ok(())
}

fn sfdp(draft: &mut Draft, value: Value, is_size_given: bool) -> Result<(), Error> {
    draft.sfdp = value.bytes()?;
    if draft.sfdp.len() > MAX_SFDP {
        return Err(value.is_not(&format!("at most {MAX_SFDP} bytes")));
    }
    if draft.sfdp.is_empty() {
        return Ok(());
    }
    if draft.command(Instruction::Rdsfdp).is_none() {
        draft.put(Instruction::Rdsfdp.usual()).map_err(|fault| value.error(fault))?;
    }
    // Some real chips' tables are wrong, so a size that is given stands.
    match draft.size_in_sfdp() {
        Some(size) if size != draft.size() && !is_size_given => Err(value.error(format_args!(
            "these tables give {} KiB, and the part has {} KiB; say which holds with `size`",
            size >> 10,
            draft.size() >> 10,
        ))),
        _ => Ok(()),
    }
}

fn protection(draft: &mut Draft, value: Value) -> Result<(), Error> {
    const WANTED: &str = "\"none\", \"all\", or such as \"top 64 KiB\" or \"bottom 1 MiB\"";
    let row = |item: &Value| {
        let text = item.string(WANTED)?.trim().to_ascii_lowercase();
        match text.split_once(' ').unwrap_or((&text, "")) {
            ("none", "") => Some((0, false)),
            ("all", "") => Some((draft.size(), false)),
            (end @ ("top" | "bottom"), size) => size_of(size).map(|len| (len, end == "bottom")),
            _ => None,
        }
        .ok_or_else(|| item.is_not(WANTED))
    };
    let items = value.list().ok_or_else(|| value.is_not("a list, with a row for each BP value"))?;
    let rows = items.iter().map(row).collect::<Result<Vec<_>, _>>()?;
    draft.protect(&rows).map_err(|fault| value.error(fault))
}

fn time(draft: &mut Draft, instruction: Instruction, value: Value) -> Result<(), Error> {
    let (typical, max) = match value.list().as_deref() {
        None => (value, value),
        Some(&[typical, max]) => (typical, max),
        Some(_) => {
            return Err(value.is_not("the typical and the longest time, as [\"45 ms\", \"0.4 s\"]"));
        }
    };
    let (typical, max) = (typical.picoseconds()?, max.picoseconds()?);
    draft.time(instruction, typical, max).map_err(|fault| value.error(fault))
}

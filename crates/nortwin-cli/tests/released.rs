//! What release 0.1.0 printed with `--json`, which every later one must print too.
//!
//! `released/recorded.jsonl.gz` has a line for each command, with its exit status and its output.
//! Objects may gain members and messages may be reworded, so `message` and `remarks` are left out.
//! The waveforms beside it were drawn by that release. The record is never made again from newer
//! code: a command whose result turns out to be wrong goes into `CORRECTED`, with the reason.

mod common;

use std::fs;
use std::io::Read;
use std::path::Path;

use common::{nortwin, run};
use flate2::read::GzDecoder;
use serde::Deserialize;
use serde_json::{Value, json};
use tempfile::TempDir;

/// Commands that the release got wrong.
const CORRECTED: &[&str] = &[];

#[derive(Deserialize)]
struct Case {
    command: String,
    status: i32,
    output: Value,
}

fn unpacked_data() -> TempDir {
    let folder = TempDir::new().unwrap();
    for entry in fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/released")).unwrap()
    {
        let entry = entry.unwrap();
        let (name, stored) = (entry.file_name().into_string().unwrap(), fs::read(entry.path()));
        let (stored, mut unpacked) = (stored.unwrap(), Vec::new());
        match name.strip_suffix(".gz") {
            Some(name) => {
                GzDecoder::new(&stored[..]).read_to_end(&mut unpacked).unwrap();
                fs::write(folder.path().join(name), unpacked).unwrap();
            }
            None => fs::write(folder.path().join(name), stored).unwrap(),
        }
    }
    folder
}

/// The first place at which `now` lacks something that was recorded.
fn departure(recorded: &Value, now: Option<&Value>) -> Option<String> {
    match (recorded, now) {
        (Value::Object(members), Some(Value::Object(now))) => members
            .iter()
            .find_map(|(key, value)| Some(format!(".{key}{}", departure(value, now.get(key))?))),
        (Value::Array(items), Some(Value::Array(now))) => {
            let differs = |(at, item)| Some(format!("[{at}]{}", departure(item, now.get(at))?));
            let added = || Some(format!(" has gained {}", now.get(items.len())?));
            items.iter().enumerate().find_map(differs).or_else(added)
        }
        (_, Some(now)) => (recorded != now).then(|| format!(" was {recorded}, and is {now}")),
        (_, None) => Some(format!(" was {recorded}, and is missing")),
    }
}

fn assert_as_recorded(subcommand: &str, count: usize) {
    let folder = unpacked_data();
    let record = fs::read_to_string(folder.path().join("recorded.jsonl")).unwrap();
    let mut cases: Vec<Case> = record.lines().map(|l| serde_json::from_str(l).unwrap()).collect();
    cases.retain(|case| case.command.starts_with(subcommand));
    assert_eq!(cases.len(), count);
    cases.retain(|case| !CORRECTED.contains(&&case.command[..]));

    let fault = |Case { command, status, output }: &Case| {
        let outcome = run(nortwin().args(command.split(' ')).arg("--json").current_dir(&folder));
        let recorded = json!({ "output": output, "status": status });
        let now = json!({ "output": outcome.json(), "status": outcome.status });
        Some(format!("{command}: {} {}", departure(&recorded, Some(&now))?, outcome.stderr))
    };
    let faults: Vec<_> = cases.iter().filter_map(fault).collect();
    assert!(faults.is_empty(), "\n{}", faults.join("\n"));
}

#[test]
fn scripts_give_what_the_release_gave() {
    assert_as_recorded("run", 54);
}

#[test]
fn captures_give_what_the_release_gave() {
    assert_as_recorded("check", 11);
}

#[test]
fn only_a_new_member_is_no_departure() {
    let recorded = json!([{ "address": null, "findings": [] }]);
    let departs = |now| departure(&recorded, Some(&now)).is_some();
    assert!(!departs(json!([{ "address": null, "findings": [], "lanes": 1 }])));
    assert!(departs(json!([{ "address": 0, "findings": [] }])));
    assert!(departs(json!([{ "findings": [] }])));
    assert!(departs(json!([{ "address": null, "findings": [{}] }])));
    assert!(departs(json!([])));
}

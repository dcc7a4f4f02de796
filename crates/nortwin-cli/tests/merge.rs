//! `nortwin merge`, on the shards of a campaign on a user's own part.

mod common;

use std::fs;
use std::path::{Path, PathBuf};

use common::{nortwin, run};
use nortwin::Twin;
use nortwin::explore::{Explorer, Promises};

/// Programs the last two bytes of a 16 MiB part that is described in TOML.
fn shard(folder: &Path, index: u64, minds_tearing: bool) -> PathBuf {
    let (toml, json) = (folder.join("board.toml"), folder.join(format!("{index}.json")));
    fs::write(&toml, "version = 1\nlike = \"mx25l3233f\"\nsize = 16777216\n").unwrap();
    let part = nortwin_formats::part_file::find(&toml).unwrap();
    let workload = |twin: &Twin, _: &Promises<()>| {
        Ok(twin.with(|chip| chip.block_program(0xFF_FFFE, &[0, 0]))?)
    };
    let check = |twin: &Twin, _: &()| {
        let mut bytes = [0; 2];
        twin.with(|chip| chip.block_read(0xFF_FFFE, &mut bytes))?;
        if minds_tearing && bytes == [0, 0xFF] { Err("half a word".into()) } else { Ok(()) }
    };
    let explorer = Explorer::new(part).all_policies(true).keep_going(true).isolate(cfg!(unix));
    let _ = explorer.shard(index, 2).json(&json).run(workload, check);
    json
}

#[test]
fn the_shards_make_one_report_with_the_earliest_token() {
    let folder = tempfile::tempdir().unwrap();
    let shards = [2, 1].map(|index| shard(folder.path(), index, true));
    let [json, html] = ["all.json", "all.html"].map(|name| folder.path().join(name));
    let merged =
        run(nortwin().arg("merge").args(shards).arg("--json").arg(&json).arg("--html").arg(&html));
    for text in ["PP at 0xFFFFFE", "tried: 40 cuts in 1 cycle", "NORTWIN_REPLAY=1.first.p0"] {
        assert!(merged.assert_status(1).stdout.contains(text), "{}", merged.stdout);
    }
    assert!(fs::read_to_string(html).unwrap().contains("half a word"));
    assert_eq!(run(nortwin().arg("merge").arg(json)).stdout, merged.stdout);
}

#[test]
fn it_passes_only_with_every_shard_however_they_were_saved() {
    let folder = tempfile::tempdir().unwrap();
    let shards = [1, 2].map(|index| shard(folder.path(), index, false));
    let alone = run(nortwin().arg("merge").arg(&shards[0]));
    assert!(alone.assert_status(1).stdout.ends_with("missing shards: 2/2\n"));
    let text = format!("\u{FEFF}{}", fs::read_to_string(&shards[1]).unwrap());
    fs::write(&shards[1], Vec::from_iter(text.encode_utf16().flat_map(u16::to_le_bytes))).unwrap();
    run(nortwin().arg("merge").args(shards)).assert_status(0);
}

#[test]
fn a_file_that_is_no_shard_is_named_and_no_shard_is_written_over() {
    let folder = tempfile::tempdir().unwrap();
    let (first, other) = (shard(folder.path(), 1, false), folder.path().join("other.json"));
    let text = fs::read_to_string(&first).unwrap();
    for (contents, why) in [("", "did not run to the end"), ("[1]", "line 1"), (&text, "twice")] {
        fs::write(&other, contents).unwrap();
        let refused = run(nortwin().arg("merge").arg(&first).arg(&other));
        let stderr = &refused.assert_status(2).stderr;
        assert!(stderr.contains("other.json") && stderr.contains(why), "{stderr}");
    }
    run(nortwin().arg("merge").arg(&first).arg("--html").arg(&first)).assert_status(2);
    assert_eq!(fs::read_to_string(first).unwrap(), text);
}

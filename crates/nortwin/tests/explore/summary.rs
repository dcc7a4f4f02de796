//! A campaign's JSON and web page, and the merging of shards.

use nortwin::Twin;
use nortwin::explore::{Error, Explorer, Outcome, Summary};
use serde_json::{Value, json};

use crate::rig::*;

fn two_faults(twin: &Twin, done: &u8) -> Outcome {
    match (done, byte_at(twin, 2)) {
        (2, 0) => Err("<script>early</script>".into()),
        _ => trusts_late_bytes(twin, done),
    }
}

fn json_of(explorer: Explorer) -> String {
    let file = tempfile::NamedTempFile::new().unwrap();
    let explorer = explorer.keep_going(true).skip_repeats(false).json(file.path());
    let _ = explorer.run(ten_programs, two_faults);
    std::fs::read_to_string(file.path()).unwrap()
}

fn summary_of(explorer: Explorer) -> Summary {
    Summary::from_json(&json_of(explorer)).unwrap()
}

#[test]
fn the_json_has_the_counts_the_kinds_and_each_cycle() {
    let json: Value = serde_json::from_str(&json_of(explorer().moments(0).seeds(1))).unwrap();
    assert_eq!(
        (&json["format"], &json["version"], &json["passed"]),
        (&json!("nortwin-campaign"), &json!(1), &json!(false))
    );
    assert_eq!((&json["report"]["cuts"], &json["report"]["failed"]), (&json!(41), &json!(9)));
    let cycle = json!({"instruction": "PP", "address": 6, "planned": 4, "tried": 4, "failed": 2});
    assert_eq!(
        (&json["timeline"][6], &json["timeline"][10]["instruction"]),
        (&cycle, &Value::Null)
    );
    let kind = &json["kinds"][0];
    assert_eq!((&kind["token"], &kind["on_any_chip"]), (&json!("3.after.r0"), &json!(true)));
    assert_eq!(kind["cuts"][0]["rows"][0]["after"], format!("000000{}", "FF".repeat(13)));
    assert_eq!(kind["recovery"]["read"], json!([{"start": 2, "end": 3}]));
}

#[test]
fn shards_merge_in_any_order_into_the_whole_campaign() {
    let explorer = || explorer().all_policies(true);
    let whole = summary_of(explorer());
    let mut merged = summary_of(explorer().shard(3, 3));
    merged.merge(summary_of(explorer().shard(1, 3))).unwrap();
    assert!(merged.to_string().ends_with("missing shards: 2/3"), "{merged}");
    let mut merged = Summary::from_json(&merged.to_json()).unwrap();
    merged.merge(summary_of(explorer().shard(2, 3))).unwrap();
    assert_eq!((merged.to_string(), merged.to_html()), (whole.to_string(), whole.to_html()));
    let run = explorer().keep_going(true).skip_repeats(false).run(ten_programs, two_faults);
    assert_eq!(merged.to_string(), run.unwrap_err().to_string());
}

#[test]
fn a_campaign_has_not_passed_until_every_shard_has() {
    let shard = |index| summary_of(explorer().budget(5).shard(index, 2));
    let mut merged = shard(1);
    assert!(
        !merged.passed() && merged.to_html().contains("No failure in the cuts that were tried")
    );
    merged.merge(shard(2)).unwrap();
    assert!(merged.passed());
}

#[test]
fn what_does_not_belong_is_refused() {
    let first = summary_of(explorer().shard(1, 2));
    let refusal = |other| first.clone().merge(other).unwrap_err().to_string();
    assert_eq!(refusal(first.clone()), "shard 1/2 is here twice");
    assert!(
        refusal(summary_of(explorer().shard(2, 2).seeds(3))).ends_with("seeds is 3, and not 4")
    );
    let second = json_of(explorer().shard(2, 2));
    let moved = Summary::from_json(&second.replace("\"address\":9", "\"address\":10")).unwrap();
    assert!(refusal(moved).ends_with("its workload has other cycles"));

    let unread = |json: &str| Summary::from_json(json).unwrap_err().to_string();
    assert!(unread(&second.replace("\"version\":1", "\"version\":2")).contains("has version 2"));
    assert!(unread(&second.replace("\"shards\":[2]", "\"shards\":[3]")).contains("shards"));
    assert!(
        unread(&second[..100]).contains("line 1 column 100") && unread("{}").contains("format")
    );
}

#[test]
fn the_page_keeps_messages_as_text_and_marks_torn_bytes() {
    let page = summary_of(explorer()).to_html();
    assert!(!page.contains("<script") && page.contains("&#60;script&#62;early"));
    assert!(page.contains("<rect class=passed x=0 ") && page.contains("<rect class=failed x=6 "));
    assert_eq!(page.matches("<span class=torn").count(), 1);
}

#[test]
fn a_file_that_cannot_be_written_stops_the_run_before_its_workload() {
    let folder = tempfile::tempdir().unwrap();
    let explorer = explorer().html(folder.path().join("missing/report.html"));
    let result = explorer.run(|_, _| panic!("it ran"), keeps_promises);
    assert!(matches!(result, Err(Error::Setting(why)) if why.contains("missing/report.html")));
}

/// It was written by the first release that had the format, and must always open.
#[test]
fn version_1_opens() {
    let summary = Summary::from_json(include_str!("campaign-v1.json")).unwrap();
    assert!(summary.to_string().contains("NORTWIN_REPLAY=67.after.a0"), "{summary}");
}

#[test]
fn neither_a_shard_nor_a_replay_is_a_campaign_that_passed() {
    for part in [explorer().budget(5).shard(1, 2), explorer().replay("1.before.r0")] {
        let json = json_of(part);
        assert!(
            json.contains("\"passed\":false") && json.contains("\"failed\":0,\"skipped"),
            "{json}"
        );
    }
}

#[test]
fn shards_of_one_workload_on_different_chips_do_not_merge() {
    let slow = nortwin::Chip::builder(&nortwin::M25PE80).timing(nortwin::Timing::Max).build();
    let refusal =
        summary_of(explorer().shard(1, 2)).merge(summary_of(Explorer::new(slow).shard(2, 2)));
    assert!(refusal.unwrap_err().to_string().contains("workload is"));
}

//! The manual against the code and against itself.

use std::fs;
use std::path::{Path, PathBuf};

use nortwin::Rule;

fn repository() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../..")
}

#[test]
fn the_findings_page_lists_each_rule_with_its_severity() {
    let page = fs::read_to_string(repository().join("docs/reference/findings.md")).unwrap();
    let cells = |row: &str| row.split(" | ").take(2).collect::<Vec<_>>().join(" ");
    let mut listed: Vec<_> =
        page.lines().filter_map(|l| l.strip_prefix("| `")).map(cells).collect();
    let mut rules: Vec<_> =
        Rule::ALL.iter().map(|rule| format!("{}` {}", rule.name(), rule.severity())).collect();
    listed.sort();
    rules.sort();
    assert_eq!(listed, rules);
}

#[test]
fn every_link_leads_to_a_file_and_a_heading() {
    let folders = ["docs", "docs/guides", "docs/reference", "docs/contributing"];
    let entries = folders.iter().flat_map(|it| fs::read_dir(repository().join(it)).unwrap());
    let docs = entries.map(|entry| entry.unwrap().path());
    let pages = docs.filter(|path| path.extension().is_some_and(|extension| extension == "md"));
    let mut broken = Vec::new();
    for page in pages.chain([repository().join("README.md")]) {
        let text = fs::read_to_string(&page).unwrap();
        let links = text.split("](").skip(1).filter_map(|rest| rest.split(')').next());
        for link in links.filter(|link| !link.contains("://")) {
            let (file, anchor) = link.split_once('#').unwrap_or((link, ""));
            let target = if file.is_empty() { page.clone() } else { page.with_file_name(file) };
            if !target.exists() || !anchor.is_empty() && !has_heading(&target, anchor) {
                broken.push(format!("{}: {link}", page.display()));
            }
        }
    }
    assert!(broken.is_empty(), "{broken:#?}");
}

fn has_heading(page: &Path, anchor: &str) -> bool {
    let anchor_of = |heading: &str| {
        let words = heading.trim_start_matches(['#', ' ']).to_lowercase().replace(' ', "-");
        words.replace(|c: char| !c.is_alphanumeric() && !"-_".contains(c), "")
    };
    let text = fs::read_to_string(page).unwrap();
    text.lines().any(|line| line.starts_with('#') && anchor_of(line) == anchor)
}

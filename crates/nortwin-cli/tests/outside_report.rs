//! `--report`, in headless Chromium.
#![cfg(feature = "outside-tests")]

mod common;

use std::fs;
use std::process::Command;

use common::{capture, nortwin, run, script, tool};
use serde_json::{Value, json};

/// What a probe may call. It sees the page as a user does: by its elements and its pixels.
const HELPERS: &str = r#"
const $ = (selector) => document.querySelector(selector);
const cells = (selector) =>
  [...document.querySelectorAll(selector)].map((row) => [...row.children].map((c) => c.textContent));
function point(canvas, type, x, y, more) {
  const { left, top } = canvas.getBoundingClientRect();
  const kind = type === "wheel" ? WheelEvent : PointerEvent;
  canvas.dispatchEvent(new kind(type, { clientX: left + x, clientY: top + y, ...more }));
  return $('#tip').textContent;
}
const pixel = (canvas, x, y) => [...canvas.getContext("2d").getImageData(x, y, 1, 1).data];
"#;

/// Has the command write a report, and gives the file's size and what a script returns in it.
fn probe(command: &mut Command, body: &str) -> (usize, Value) {
    let folder = tempfile::tempdir().unwrap();
    let page = folder.path().join("report.html");
    run(command.arg("--report").arg(&page));
    let report = fs::read_to_string(&page).unwrap();
    let result = format!("JSON.stringify((() => {{ {HELPERS} {body} }})())");
    let probe = format!("<output id=seen></output><script>byId('seen').value = {result};</script>");
    fs::write(&page, format!("{report}{probe}")).unwrap();

    let mut chromium = tool("chromium");
    chromium.args(["--headless", "--disable-gpu", "--disable-quic", "--no-first-run"]);
    chromium.args(["--disable-background-networking", "--disable-component-update"]);
    chromium.args(["--disable-sync", "--enable-logging=stderr", "--window-size=1280,900"]);
    #[cfg(unix)]
    chromium.args(rustix::process::geteuid().is_root().then_some("--no-sandbox"));
    chromium.arg(format!("--user-data-dir={}", folder.path().join("profile").display()));
    let outcome = run(chromium.arg("--dump-dom").arg(format!("file://{}", page.display())));
    let complaints: Vec<_> = outcome.stderr.lines().filter(|l| l.contains("Uncaught")).collect();
    assert_eq!(complaints, [""; 0]);
    let (_, rest) = outcome.assert_status(0).stdout.split_once(r#"<output id="seen">"#).unwrap();
    let text = rest.split_once("</output>").unwrap().0;
    let text = text.replace("&lt;", "<").replace("&gt;", ">").replace("&amp;", "&");
    (report.len(), serde_json::from_str(&text).expect(&text))
}

#[test]
fn a_finding_jumps_to_its_transaction_and_the_views_answer_the_pointer() {
    let filler = "rdid\n".repeat(100);
    let text = format!(
        "wren\nwrsr 04\nwait ready\nwren\nse 0x10000\npoll every 100ms\n{filler}\
         pp 0x200 \"<img src=x onerror=alert(1)>\"\n{filler}wait 1s"
    );
    let (_, seen) = probe(
        &mut script("m25pe80", text),
        r#"
        const [lanes, map] = [$('#lanes'), $('#map')];
        const seen = { whole: $('#span').textContent, poll: cells('#spacer .row')[4][3] };
        $('.finding').click();
        const middle = (72 + lanes.clientWidth) / 2;
        seen.jumped = $('#span').textContent;
        seen.row = cells('#spacer .picked')[0];
        seen.bar = point(lanes, "pointermove", middle, 58);
        seen.barPixel = pixel(lanes, middle, 52);
        seen.images = document.images.length;
        point(lanes, "wheel", middle, 58, { deltaY: 300 * Math.log(10) });
        seen.zoomedOut = $('#span').textContent;
        $('#zoom-all').click();
        seen.again = $('#span').textContent;
        seen.pages = [7, 21, 217].map((y) => point(map, "pointermove", 62, y));
        seen.isWearDrawn = pixel(map, 100, 7).join() !== pixel(map, 100, 21).join();
        $('#filter').value = "se";
        $('#filter').dispatchEvent(new Event("input"));
        seen.filtered = cells('#spacer .row').map((row) => row[1]);
        return seen;
        "#,
    );
    // The PP is 32 bytes, or 12.8 µs, and the view is eight times that.
    assert_eq!(seen["whole"], "2.003 s in view");
    assert_eq!(seen["jumped"], "102.4 µs in view");
    assert_eq!(seen["zoomedOut"], "1.024 ms in view");
    assert_eq!(seen["again"], seen["whole"]);
    assert_eq!(seen["poll"], "→ 07 BP=1 WEL WIP  ×10");
    assert_eq!([&seen["row"][1], &seen["row"][4]], ["PP", "ignored: write-not-enabled"]);
    assert!(seen["row"][3].as_str().unwrap().contains("<img src=x"));
    assert_eq!(seen["images"], 0);
    assert!(
        seen["bar"].as_str().unwrap().starts_with("PP 0x000200 at 1.003 s, for 12.8 µs"),
        "{seen}"
    );
    assert_eq!(seen["barPixel"], json!([0xCF, 0x2E, 0x3C, 0xFF]));
    let pages = [
        "Page 0x000000\n0 erases, 0 programs",
        "Page 0x010000\n1 erase, 0 programs",
        "Page 0x0F0000\n0 erases, 0 programs, protected",
    ];
    assert_eq!(seen["pages"], json!(pages));
    assert_eq!(seen["isWearDrawn"], true);
    assert_eq!(seen["filtered"], json!(["SE"]));
}

#[test]
fn a_large_chip_shows_its_suspension_registers_and_otp() {
    let text = "otp 256 \"<b>key\"\nregister LB 2\nwren\nse4b 0x1FF0000\nwait 50ms\nsuspend\n\
                wait 100ms\nresume\nwait ready";
    let (size, seen) = probe(
        &mut script("w25q256jv", text),
        r#"
        const [lanes, map] = [$('#lanes'), $('#map')];
        const at = (share, lane) => point(lanes, "pointermove", 72 + share * (lanes.clientWidth - 72), 33 + 26 * lane);
        return {
          periods: [at(0.1, 5), at(0.4, 6), at(0.8, 5)],
          page: point(map, "pointermove", map.clientWidth - 10, map.clientHeight - 1),
          height: map.clientHeight,
          set: [...document.querySelectorAll('#registers .set')].map((cell) => cell.textContent.trim()),
          otp: $('#otp').textContent,
        };
        "#,
    );
    // The erase takes 150 ms in all, and pauses 20 µs after SUSPEND.
    let periods = ["busy for 50.02 ms", "suspended for 99.98 ms", "busy for 99.98 ms"];
    assert_eq!(seen["periods"], json!(periods.map(|period| format!("SE4B: {period}"))));
    let page = seen["page"].as_str().unwrap();
    assert!(page.starts_with("Page 0x01FF") && page.ends_with("1 erase, 0 programs"), "{page}");
    assert_eq!(seen["set"].as_array().unwrap()[..3], ["LB 010", "QE 1", "DRV 11"]);
    let otp = seen["otp"].as_str().unwrap();
    assert!(otp.contains("at 0x002000, locked") && otp.contains("<b>key"), "{otp}");
    assert!(size < 100_000 && seen["height"] == 256, "{size} {seen}");
}

#[test]
fn the_sample_of_148565_transactions_makes_a_small_page() {
    let mut check = nortwin();
    check.arg("check").arg(capture("sigrok/w25q80d_chip_erase_and_writes.sr"));
    let body =
        r#"return [$('header').textContent, rows.reduce((sum, row) => sum + row.count, 0)];"#;
    let (size, seen) = probe(check.args(["--part", "m25pe80"]), body);
    assert!(seen[0].as_str().unwrap().contains("Transactions148,565"), "{seen}");
    assert_eq!(seen[1], 148_565);
    assert!(size < 200_000, "{size}");
}

#[test]
fn past_its_limit_the_page_says_what_it_leaves_out_and_keeps_the_findings() {
    let text = format!("{}be\n{}", "wrdi\n".repeat(200_500), "wrdi\n".repeat(7));
    let (size, seen) = probe(
        &mut script("m25pe80", text),
        r#"
        $('.finding').click();
        return {
          last: cells('#spacer .row').slice(-3).map((row) => row[1] + " " + row[3]),
          remark: $('.remark').textContent,
          elements: document.querySelectorAll("*").length,
        };
        "#,
    );
    assert_eq!(
        seen["last"],
        json!(["unlisted 500 transactions", "BE ", "unlisted 7 transactions"])
    );
    assert!(seen["remark"].as_str().unwrap().contains("leave out 507 later transactions"));
    assert!(seen["elements"].as_u64().unwrap() < 300 && size < 8_000_000, "{size} {seen}");
}

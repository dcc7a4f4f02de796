//! One binary in Renode, on the twin of an M25PE80 and on Renode's own flash, which is never busy.
//!
//! The firmware is `renode/tests/scenes.c`. It polls through a 64 KB erase of 1 s, and in the
//! second scene then programs the block and reads it back. The whole run lasts from Renode's
//! launch to the firmware's last line, and so includes the compiling of `NortwinFlash.cs`. The
//! emulation lasts from the machine's start to that line. "Tuned" is with Renode's compiler
//! cache on and a quantum of 1 ms, as docs/reference/renode.md advises. Each figure is the best of
//! three runs in which the flashes take turns.

use std::io::{BufRead, BufReader, Write};
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Instant;

use nortwin_bench::{Target, duration, row};

const TWIN: &str = "include @renode/NortwinFlash.cs; $flash = @renode/tests/m25pe80.repl";
const OWN: &str = "$flash = @renode/tests/own-flash.repl";
// The scenes' numbers.
const ERASE: u32 = 1;
const REWRITE: u32 = 7;

/// The seconds of the whole run, and of the emulation.
fn run(root: &Path, home: &Path, setup: &str, scene: u32) -> [f64; 2] {
    let conda = root.join("target/conda/renode");
    let commands = format!("{setup}; $scene = {scene}; include @renode/tests/bench.resc; start");
    let launch = Instant::now();
    let mut renode = Command::new(conda.join("bin/renode"))
        .args(["--console", "--disable-gui", "--plain", "--execute", &commands])
        .arg("--config")
        .arg(home.join("config"))
        .env("CONDA_PREFIX", &conda)
        .env("DOTNET_ROOT", conda.join("lib/dotnet"))
        .env("NORTWIN_LIBRARY", root.join("target/release/libnortwin_c.so"))
        .envs(["XDG_CONFIG_HOME", "TMPDIR"].map(|name| (name, home)))
        .current_dir(root)
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .spawn()
        .expect("Renode, from `.ci/install renode`");
    let mut lines =
        BufReader::new(renode.stdout.take().expect("a pipe")).lines().map_while(Result::ok);
    let mut wait_for = |text: &str| {
        let line = lines.find(|line| {
            let is_wrong = line.contains("] wrong ") && !line.contains("] wrong 0");
            assert!(!is_wrong && !line.to_lowercase().contains("error"), "{line}");
            line.contains(text)
        });
        assert!(line.is_some(), "Renode never printed {text:?}");
        launch.elapsed().as_secs_f64()
    };
    let (start, end) = (wait_for("Machine started"), wait_for("] done 0"));
    writeln!(renode.stdin.as_ref().expect("a pipe"), "quit").expect("Renode is running");
    lines.for_each(drop);
    renode.wait().expect("Renode's end");
    [end, end - start]
}

fn main() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("..");
    for build in ["make --silent -C renode", "cargo build --quiet --release --package nortwin-c"] {
        let words = Vec::from_iter(build.split(' '));
        let status = Command::new(words[0]).args(&words[1..]).current_dir(&root).status();
        assert!(status.is_ok_and(|status| status.success()), "`{build}` failed");
    }
    let homes = [false, true].map(|is_tuned| {
        let home = tempfile::tempdir().expect("a temporary folder");
        let config = format!("[general]\ncompiler-cache-enabled = {is_tuned}\n");
        std::fs::write(home.path().join("config"), config).expect("room for a file");
        home
    });
    let tuned = format!("{TWIN}; $quantum = \"0.001\"");
    for (what, scene) in [("a 1 s erase", ERASE), ("rewriting 64 KB", REWRITE)] {
        let mut best = [[f64::INFINITY; 2]; 3];
        for _ in 0..3 {
            let setups = [(OWN, &homes[0]), (TWIN, &homes[0]), (&tuned, &homes[1])];
            for (best, (setup, home)) in best.iter_mut().zip(setups) {
                let [whole, emulation] = run(&root, home.path(), setup, scene);
                *best = [best[0].min(whole), best[1].min(emulation)];
            }
        }
        // The erase alone leaves a flash that is never busy next to nothing to emulate.
        let spans = &["the whole run", "the emulation"][..if scene == ERASE { 1 } else { 2 }];
        for (settings, ours) in [("as installed", best[1]), ("tuned", best[2])] {
            for ((span, ours), own) in spans.iter().zip(ours).zip(best[0]) {
                row(
                    &format!("Renode {settings}, {what}: {span}"),
                    duration(ours),
                    format!("{} on Renode's own flash", duration(own)),
                    ours / own,
                    Target::AtMost(1.5),
                );
            }
        }
    }
}

//! One binary in Renode, on the twin of an M25PE80 and on Renode's own flash, which is never busy.
//!
//! The firmware is `renode/tests/scenes.c`. It polls through a 64 KB erase of 1 s, and in the
//! second scene then programs the block and reads it back. The whole run lasts from Renode's
//! launch to the firmware's last line, and so includes the compiling of `NortwinFlash.cs`. The
//! emulation lasts from the machine's start to that line. Each figure is the best of three runs
//! in which the two flashes take turns.

use std::io::{BufRead, BufReader, Write};
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Instant;

use nortwin_bench::{Target, duration, row};

const TWIN: &str = "include @renode/NortwinFlash.cs; $flash = @renode/tests/m25pe80.repl";
const OWN: &str = "$flash = @renode/tests/own-flash.repl";

/// The seconds of the whole run, and of the emulation.
fn run(root: &Path, flash: &str, scene: u32) -> [f64; 2] {
    let scratch = tempfile::tempdir().expect("a temporary folder");
    let conda = root.join("target/conda/renode");
    let commands = format!("{flash}; $scene = {scene}; include @renode/tests/bench.resc; start");
    let launch = Instant::now();
    let mut renode = Command::new(conda.join("bin/renode"))
        .args(["--console", "--disable-gui", "--plain", "--execute", &commands])
        .env("CONDA_PREFIX", &conda)
        .env("DOTNET_ROOT", conda.join("lib/dotnet"))
        .env("NORTWIN_LIBRARY", root.join("target/release/libnortwin_c.so"))
        .envs(["XDG_CONFIG_HOME", "TMPDIR"].map(|name| (name, scratch.path())))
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
    // Alone, the erase leaves a flash that is never busy next to nothing to emulate.
    for (what, scene, emulation_target) in
        [("a 1 s erase", 1, Target::None), ("rewriting 64 KB", 7, Target::AtMost(1.5))]
    {
        let mut best = [[f64::INFINITY; 2]; 2];
        for _ in 0..3 {
            for (best, flash) in best.iter_mut().zip([TWIN, OWN]) {
                let [whole, emulation] = run(&root, flash, scene);
                *best = [best[0].min(whole), best[1].min(emulation)];
            }
        }
        let parts = [("the whole run", Target::AtMost(1.5)), ("the emulation", emulation_target)];
        for (index, (part, target)) in parts.into_iter().enumerate() {
            let [ours, own] = best.map(|seconds| seconds[index]);
            let baseline = format!("{} on Renode's own flash", duration(own));
            row(&format!("Renode, {what}: {part}"), duration(ours), baseline, ours / own, target);
        }
    }
}

//! `nortwin exec`, on a C program that uses spidev and on the shell.
#![cfg(target_os = "linux")]

#[path = "../common/mod.rs"]
mod common;

use std::fs;
use std::io::{BufRead, BufReader};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::sync::OnceLock;

use common::{Outcome, nortwin, run};

/// With the compiler that built the command's own C.
fn compile(source: &str, flags: &[&str], program: &Path) {
    let source = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/exec").join(source);
    run(Command::new("cc").arg(source).args(flags).arg("-o").arg(program)).assert_status(0);
}

fn client() -> &'static Path {
    static CLIENT: OnceLock<PathBuf> = OnceLock::new();
    CLIENT.get_or_init(|| {
        // Each test may be a process of its own.
        let folder = tempfile::tempdir_in(env!("CARGO_TARGET_TMPDIR")).unwrap();
        let (built, path) =
            (folder.path().join("client"), folder.path().with_file_name("spidev-client"));
        compile("client.c", &["-pthread", "-O1", "-D_FORTIFY_SOURCE=2", "-w"], &built);
        fs::rename(built, &path).unwrap();
        path
    })
}

fn exec_on(part: &str, options: &[&str]) -> Command {
    let mut command = nortwin();
    command.args(["exec", "--part", part]).args(options).arg("--");
    command
}

fn exec(options: &[&str]) -> Command {
    exec_on("m25pe80", options)
}

fn scene(name: &str) -> Outcome {
    run(exec(&[]).arg(client()).arg(name))
}

fn shell(options: &[&str], script: &str) -> Outcome {
    run(exec(options).args(["sh", "-c", script]))
}

#[track_caller]
fn assert_ends(outcome: &Outcome, status: i32, text: &str) {
    assert!(outcome.assert_status(status).stderr.contains(text), "{}", outcome.stderr);
}

#[test]
fn messages_settings_and_errors_are_the_kernels() {
    for name in ["messages", "settings", "files"] {
        assert_ends(&scene(name), 0, "0 errors, 0 warnings");
    }
    assert_ends(&scene("errors"), 0, "spidev's buffer holds 4096 each way");
}

#[test]
fn transfers_use_two_and_four_lanes() {
    let scene_on = |part, name| run(exec_on(part, &[]).arg(client()).arg(name));
    assert_ends(&scene_on("w25q32jv", "lanes"), 0, "0 errors, 0 warnings");
    assert_ends(&scene_on("w25q32jv", "four_lanes"), 0, "0 errors, 0 warnings");
    assert_ends(&scene_on("w25q32jv", "lanes_forgotten"), 1, "error[wrong-lanes]");
    assert_ends(&scene_on("w25q128jv-im", "four_lanes"), 1, "error[quad-not-enabled]");
}

#[test]
fn the_part_may_be_the_users_own() {
    let part = concat!(env!("CARGO_MANIFEST_DIR"), "/../../examples/parts/mx25l12835f.toml");
    let outcome = run(exec_on(part, &[]).arg(client()).arg("identify"));
    assert_eq!(outcome.assert_status(0).stdout, "C2 20 18\n");
}

#[test]
fn threads_and_processes_can_share_one_open_file() {
    assert_ends(&scene("crowd"), 0, "400 RDID, 400 RDSR");
}

#[test]
fn every_way_of_waiting_passes_for_the_chip() {
    assert_ends(&scene("waits"), 0, "6 SSE");
}

#[test]
fn a_sleep_that_is_too_short_is_caught_however_late_it_ends() {
    assert_ends(&scene("short_sleep"), 1, "error[busy]");
}

#[test]
fn in_fast_time_one_poll_sees_the_chip_busy() {
    let outcome = run(exec(&["--time", "fast"]).arg(client()).arg("count_polls"));
    assert_eq!(outcome.assert_status(0).stdout, "2\n");
}

#[test]
fn a_bus_that_is_set_up_wrongly_fails_the_run() {
    assert_ends(&scene("too_fast"), 1, "error[clock-too-fast]");
    assert_ends(&scene("mode_1"), 1, "not in mode 1");
    assert_ends(&scene("unfinished"), 1, "a write was left unfinished");
    let outcome = run(exec_on("w25q32jv", &[]).arg(client()).arg("suspended"));
    assert_ends(&outcome, 1, "left suspended");
}

#[test]
fn child_processes_share_the_chip_and_its_image() {
    let folder = tempfile::tempdir().unwrap();
    let [image, report] = ["chip.bin", "report.html"].map(|name| folder.path().join(name));
    let options = [
        "--device",
        "/dev/spidev3.1",
        "--image",
        image.to_str().unwrap(),
        "--report",
        report.to_str().unwrap(),
    ];
    // `env printf` writes through a stream that it inherited, round the library.
    let script = r"set -e; test -c /dev/spidev3.1; exec 3>/dev/spidev3.1
        env printf '\006' >&3; printf '\002\000\000\001hi' | cat >&3";
    shell(&options, script).assert_status(0);
    assert_eq!(fs::read(image).unwrap()[..4], *b"\xFFhi\xFF");
    assert!(fs::read_to_string(report).unwrap().contains("<dd>Passed</dd>"));
}

#[test]
fn the_status_is_the_programs_and_otherwise_the_findings() {
    let unprepared = r"printf '\307' >/dev/spidev0.0";
    assert_ends(&shell(&[], unprepared), 1, "error[write-not-enabled]");
    shell(&["--allow", "write-not-enabled"], unprepared).assert_status(0);
    assert_ends(&shell(&[], &format!("{unprepared}; exit 7")), 7, "error[write-not-enabled]");
    let killed = shell(&[], ": >/dev/spidev0.0; kill -9 $$");
    assert_ends(&killed, 128 + 9, "the program failed");
    assert!(!killed.stderr.contains("passed"));
}

#[test]
fn a_signal_reaches_the_program_and_the_chip_is_stored() {
    let folder = tempfile::tempdir().unwrap();
    let image = folder.path().join("chip.bin");
    let script = r"exec 3>/dev/spidev0.0; printf '\006' >&3; printf '\002\000\000\000A' >&3
        echo ready; exec sleep 60";
    let mut command = exec(&["--image", image.to_str().unwrap()]);
    command.args(["sh", "-c", script]).stdout(Stdio::piped()).stderr(Stdio::null());
    let mut child = command.spawn().unwrap();
    BufReader::new(child.stdout.take().unwrap()).read_line(&mut String::new()).unwrap();
    let pid = rustix::process::Pid::from_child(&child);
    rustix::process::kill_process(pid, rustix::process::Signal::TERM).unwrap();
    assert_eq!(child.wait().unwrap().code(), Some(128 + 15));
    assert_eq!(fs::read(image).unwrap()[0], b'A');
}

#[test]
fn a_program_that_never_reaches_the_twin_is_told_so() {
    assert_ends(&shell(&[], ": >/dev/spidev0.0"), 0, "sent the chip nothing");
    assert_ends(&shell(&[], "true"), 1, "sh never opened /dev/spidev0.0");
    assert_ends(&shell(&[], "true </dev/spidev99.7; exit 3"), 3, "give `--device /dev/spidev99.7`");
    assert_ends(&run(exec(&[]).arg("./no-such-program")), 2, "no such program");

    let folder = tempfile::tempdir().unwrap();
    let program = folder.path().join("static");
    compile(
        "client.c",
        &["-static", "-nostdlib", "-w", "-Wl,--unresolved-symbols=ignore-all"],
        &program,
    );
    assert_ends(&run(exec(&[]).arg(program)), 2, "statically linked");
}

#[test]
fn our_own_linux_spi_transport_rewrites_the_chip() {
    let folder = tempfile::tempdir().unwrap();
    let [image, firmware] = ["chip.bin", "firmware.bin"].map(|name| folder.path().join(name));
    let bytes = Vec::from_iter((0..20_000u32).map(|index| (index * 7 + index / 256) as u8));
    fs::write(&image, vec![0x5A; 1 << 20]).unwrap();
    fs::write(&firmware, &bytes).unwrap();
    let mut command = exec(&["--image", image.to_str().unwrap()]);
    command.args([env!("CARGO_BIN_EXE_nortwin"), "write", "-p", "linux_spi:dev=/dev/spidev0.0"]);
    assert_ends(&run(command.arg(firmware)), 0, "0 errors, 0 warnings");
    let stored = fs::read(image).unwrap();
    assert!(
        stored[..bytes.len()] == bytes && stored[bytes.len()..].iter().all(|&byte| byte == 0x5A)
    );
}

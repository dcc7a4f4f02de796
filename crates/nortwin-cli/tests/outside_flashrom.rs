//! An unmodified flashrom against `nortwin serve`.
#![cfg(all(unix, feature = "outside-tests"))]

mod common;
mod served;

use std::fs;

use common::{nortwin, run, tool};
use served::{Served, noise, serve};

/// flashrom finds the chip, erases it, writes it, verifies it and reads it back.
fn rewrite(part: &str, flashrom_name: &str, size: usize, options: &[&str]) {
    let folder = tempfile::tempdir().unwrap();
    let file = |name: &str| folder.path().join(name);
    let new = noise(2, size);
    fs::write(file("chip.bin"), noise(1, size)).unwrap();
    fs::write(file("new.bin"), &new).unwrap();
    let mut command = serve(part, options);
    let server = Served::start(command.args(["--image", "chip.bin"]).current_dir(&folder));
    let flashrom = |arguments: &[&str]| {
        let mut command = tool("flashrom");
        let outcome =
            run(command.args(["-p", &server.spec()]).args(arguments).current_dir(&folder));
        let found = format!("flash chip \"{flashrom_name}\"");
        assert!(outcome.assert_status(0).stdout.contains(&found), "{}", outcome.stdout);
        outcome.stdout
    };

    assert!(flashrom(&["--write", "new.bin"]).contains("VERIFIED"));
    assert!(fs::read(file("chip.bin")).unwrap() == new);
    flashrom(&["--read", "back.bin"]);
    assert!(fs::read(file("back.bin")).unwrap() == new);
    flashrom(&["--erase"]);
    assert!(fs::read(file("chip.bin")).unwrap() == vec![0xFF; size]);

    // Its probes for other chips are notes, and it does nothing wrong.
    assert!(server.stop().assert_status(0).stderr.contains("unknown-instruction"));
}

#[test]
fn m25pe80() {
    rewrite("m25pe80", "M25PE80", 1 << 20, &[]);
}

#[test]
fn m25pe80_50mhz() {
    rewrite("m25pe80-50mhz", "M25PE80", 1 << 20, &["--timing", "max"]);
}

#[test]
fn m25pe80_t7y() {
    rewrite("m25pe80-t7y", "M25PE80", 1 << 20, &[]);
}

#[test]
fn m25pe16() {
    rewrite("m25pe16", "M25PE16", 2 << 20, &[]);
}

#[test]
fn m25p64() {
    rewrite("m25p64", "M25P64", 8 << 20, &[]);
}

#[test]
fn m25p16() {
    rewrite("m25p16", "M25P16", 2 << 20, &[]);
}

#[test]
fn m25p80() {
    rewrite("m25p80", "M25P80", 1 << 20, &[]);
}

#[test]
fn m25pe40() {
    rewrite("m25pe40", "M25PE40", 512 << 10, &[]);
}

#[test]
fn m25pe80_over_the_pty() {
    rewrite("m25pe80", "M25PE80", 1 << 20, &["--pty"]);
}

#[test]
fn in_real_time_at_its_own_clock_it_lifts_the_protection_that_we_set() {
    let folder = tempfile::tempdir().unwrap();
    let mut new = vec![0xFF; 1 << 20];
    new[0xF_F000..].copy_from_slice(&noise(3, 4096));
    fs::write(folder.path().join("new.bin"), new).unwrap();
    let server = Served::new("m25pe80", &["--time", "real"]);
    let spec = format!("{},spispeed=30M", server.spec());
    run(nortwin().args(["protect", "--all", "-p", &spec])).assert_status(0);
    run(tool("flashrom").args(["-p", &spec, "-w", "new.bin"]).current_dir(&folder))
        .assert_status(0);
    run(nortwin().args(["verify", "new.bin", "-p", &spec]).current_dir(&folder)).assert_status(0);
    server.stop().assert_status(0);
}

//! Each way to a chip, and what happens when it leads nowhere.

use std::fs;
use std::net::TcpListener;

use nortwin::{M25P64, M25PE80, M25PE80_T7Y, PARTS};

use crate::common::{nortwin, run};
use crate::served::{Served, noise, serve};
use crate::socket::Socket;

fn round_trip(spec: &str) {
    let folder = tempfile::tempdir().unwrap();
    let nortwin = |arguments: &str| {
        run(nortwin().args(arguments.split(' ')).args(["-p", spec]).current_dir(&folder))
            .assert_status(0);
    };
    for seed in [1, 2] {
        fs::write(folder.path().join("a.bin"), noise(seed, 5000)).unwrap();
        nortwin("write a.bin --offset 0x8000");
    }
    nortwin("read back.bin --offset 0x8000 --length 5000");
    assert_eq!(fs::read(folder.path().join("back.bin")).unwrap(), noise(2, 5000));
}

#[test]
fn serprog_works_over_tcp_and_the_pty_and_in_real_time() {
    for options in [&[][..], &["--pty"], &["--time", "real"]] {
        let server = Served::new("m25pe16", options);
        round_trip(&format!("{},spispeed=50M", server.spec()));
        server.stop().assert_status(0);
    }
}

#[test]
fn every_part_is_served_and_erased_with_no_warning() {
    for part in PARTS {
        let server = Served::new(part.name(), &[]);
        let top = (part.size() - 0x2000).to_string();
        run(nortwin().args(["erase", "--offset", &top, "-p", &server.spec()])).assert_status(0);
        let log = server.stop().assert_status(0).stderr.clone();
        assert!(!log.contains("warning["), "{log}");
    }
}

#[test]
fn sim_keeps_its_chip_in_the_image_which_read_cannot_overwrite() {
    round_trip("sim:part=m25pe80,image=chip.bin");
    let folder = tempfile::tempdir().unwrap();
    let sim = ["-p", "sim:image=chip.bin", "--part", "m25pe80"];
    let nortwin =
        |arguments: &[&str]| run(nortwin().args(arguments).args(sim).current_dir(&folder));
    nortwin(&["protect", "--all"]).assert_status(0);
    nortwin(&["read", "chip.bin", "--length", "1"]).assert_status(2);
    nortwin(&["read", "chip.bin.nortwin"]).assert_status(2);
    assert!(nortwin(&["id"]).stdout.contains("0x000000 to 0x0FFFFF"));
}

#[test]
fn a_programmers_limits_are_kept() {
    let socket = Socket::new(&M25PE80);
    socket.state().limits = [64, 32];
    let mut expected = socket.image();
    expected[..700].copy_from_slice(&noise(2, 700));
    socket.put("a.bin", &expected[..700]);
    socket.run("write a.bin", 0);
    assert!(socket.image() == expected);
}

#[test]
fn id_says_as_much_as_the_chip_shows() {
    let stdout = Socket::new(&M25P64).run("id", 0).stdout;
    assert!(stdout.starts_with("part       m25p64\nJEDEC ID   20 20 17\n"), "{stdout}");
    assert!(stdout.contains("signature  16\n"), "{stdout}");
    assert!(Socket::new(&M25PE80).run("id", 0).stdout.contains("unique ID  00 00"));
    let socket = Socket::new(&M25PE80_T7Y);
    assert!(socket.run("id", 0).stdout.starts_with("part       m25pe80-50mhz or m25pe80-t7y\n"));
    assert!(socket.run("id --part m25pe16", 1).stderr.contains("20 80 14"));
    socket.state().chip.power_off();
    assert!(socket.run("id", 1).stderr.contains("no chip answers"));
}

#[test]
fn a_programmer_that_is_not_there_is_named() {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let address = listener.local_addr().unwrap().to_string();
    std::thread::spawn(move || listener.incoming().for_each(drop));
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("plain"), "").unwrap();
    let mut specs = vec![("serprog:ip=", &*address), ("serprog:dev=", "absent")];
    if cfg!(target_os = "linux") {
        specs.push(("linux_spi:dev=", "plain"));
    }
    for (kind, name) in specs {
        let outcome =
            run(nortwin().args(["id", "-p", &format!("{kind}{name}")]).current_dir(&folder));
        assert!(outcome.assert_status(1).stderr.contains(name), "{}", outcome.stderr);
    }
}

#[test]
fn only_a_command_that_changes_the_chip_makes_a_sim_image() {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("a.bin"), [0xFF]).unwrap();
    std::os::unix::fs::symlink("chip.bin", folder.path().join("link")).unwrap();
    let nortwin = |arguments: &str| {
        let sim = ["-p", "sim:part=m25pe80,image=link"];
        run(nortwin().args(arguments.split(' ')).args(sim).current_dir(&folder))
    };
    for command in ["id", "read b.bin", "verify a.bin", "protect"] {
        assert!(nortwin(command).assert_status(2).stderr.contains("link: it does not exist"));
    }
    assert_eq!(fs::read_dir(&folder).unwrap().count(), 2);
    nortwin("protect --all").assert_status(0);
    assert!(folder.path().join("chip.bin.nortwin").is_file());
    assert!(nortwin("id").stdout.contains("0x000000 to 0x0FFFFF"));
}

#[test]
fn no_output_replaces_an_image_that_is_being_served() {
    let folder = tempfile::tempdir().unwrap();
    let server = Served::start(serve("m25pe80", &["--image", "chip.bin"]).current_dir(&folder));
    let nortwin = |arguments: &str| run(nortwin().args(arguments.split(' ')).current_dir(&folder));
    fs::write(folder.path().join("a.nor"), "rdsr\n").unwrap();
    nortwin("run a.nor --part m25pe80 --vcd a.vcd").assert_status(0);
    for command in [
        &format!("read chip.bin -p {}", server.spec()),
        "read chip.bin.nortwin -p sim:part=m25pe80",
        "run a.nor --part m25pe80 --vcd chip.bin",
        "run a.nor --part m25pe80 --report chip.bin",
        "check a.vcd --part m25pe80 --extract chip.bin",
    ] {
        assert!(nortwin(command).assert_status(1).stderr.contains("in use"), "{command}");
    }
    nortwin(&format!("write a.nor -p {}", server.spec())).assert_status(0);
    assert!(fs::read(folder.path().join("chip.bin")).unwrap().starts_with(b"rdsr\n\xFF"));
}

#[test]
fn serve_has_chip_select_0_alone() {
    let server = Served::new("m25pe80", &[]);
    let id = |cs| run(nortwin().args(["id", "-p", &format!("{},cs={cs}", server.spec())]));
    id(0).assert_status(0);
    assert!(id(1).assert_status(1).stderr.contains("no chip select 1"));
}

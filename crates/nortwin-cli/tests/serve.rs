//! `nortwin serve`, spoken to in the bytes of the serprog specification.
#![cfg(unix)]

mod common;
mod served;

use std::fs::{self, File};
use std::io::{Read, Write};
use std::net::TcpStream;
use std::process::Command;
use std::time::{Duration, Instant};

use common::run;
use rustix::fs::{Mode, OFlags};
use served::{Served, eventually, noise, serve};

const ACK: u8 = 0x06;
const M25PE80_ID: [u8; 3] = [0x20, 0x80, 0x14];
const SECTOR_ERASE: &[u8] = &[0xD8, 0, 0, 0];
/// A PP of eight bytes at address 0, of which only two have come.
const HALF_A_PROGRAM: &[u8] = &[0x13, 12, 0, 0, 0, 0, 0, 0x02, 0, 0, 0, 0, 0];
/// A read of 8 MiB, which no buffer holds.
const A_LONG_READ: &[u8] = &[0x13, 4, 0, 0, 0, 0, 0x80, 0x03, 0, 0, 0];

fn tcp(server: &Served) -> TcpStream {
    let stream = TcpStream::connect(&server.address).unwrap();
    stream.set_read_timeout(Some(Duration::from_secs(60))).unwrap();
    stream
}

fn pty(server: &Served) -> File {
    let flags = OFlags::RDWR | OFlags::NOCTTY | OFlags::CLOEXEC;
    rustix::fs::open(&server.address, flags, Mode::empty()).unwrap().into()
}

trait Host: Read + Write {
    fn try_spi(&mut self, send: &[u8], receive: usize) -> std::io::Result<Vec<u8>> {
        let (send_len, receive_len) = (send.len().to_le_bytes(), receive.to_le_bytes());
        self.command(&[&[0x13], &send_len[..3], &receive_len[..3], send].concat(), receive)
    }

    fn command(&mut self, bytes: &[u8], receive: usize) -> std::io::Result<Vec<u8>> {
        self.write_all(bytes)?;
        let mut reply = vec![0; 1 + receive];
        self.read_exact(&mut reply)?;
        assert_eq!(reply.remove(0), ACK);
        Ok(reply)
    }

    fn spi(&mut self, send: &[u8], receive: usize) -> Vec<u8> {
        self.try_spi(send, receive).unwrap()
    }

    fn status(&mut self) -> u8 {
        self.spi(&[0x05], 1)[0]
    }

    fn begin(&mut self, instruction: &[u8]) {
        self.spi(&[0x06], 0);
        self.spi(instruction, 0);
    }

    fn complete(&mut self, instruction: &[u8]) {
        self.begin(instruction);
        while self.status() & 1 == 1 {}
    }

    fn delay_ms(&mut self, ms: u32) {
        self.command(&[&[0x0E][..], &(ms * 1000).to_le_bytes(), &[0x0F]].concat(), 1).unwrap();
    }

    fn assert_sees_a_blank_chip(&mut self) {
        assert_eq!(self.spi(&[0x9F], 3), M25PE80_ID);
        assert_eq!(self.spi(&[0x03, 0, 0, 0], 8), [0xFF; 8]);
    }
}

impl<T: Read + Write> Host for T {}

#[test]
fn in_fast_time_a_poll_sees_wip_once() {
    let server = Served::new("m25p64", &[]);
    let mut host = tcp(&server);
    host.begin(&[0xC7]);
    assert_eq!([host.status(), host.status()], [0x03, 0x00]);
    server.stop().assert_status(0);
}

#[test]
fn in_fast_time_a_poll_does_not_end_an_erase_that_is_being_suspended() {
    let server = Served::new("w25q16jv", &["--timing", "max"]);
    let mut client = tcp(&server);
    client.complete(&[0x02, 0, 0, 0, 0x42]);
    // It takes 2 s, so it is still running when the suspend comes.
    client.begin(&[0xD8, 0x01, 0, 0]);
    client.spi(&[0x75], 0);
    while client.status() & 1 == 1 {}
    assert_eq!((client.spi(&[0x35], 1), client.spi(&[0x03, 0, 0, 0], 1)), (vec![0x82], vec![0x42]));
    client.spi(&[0x7A], 0);
    while client.status() & 1 == 1 {}
    assert_eq!(client.spi(&[0x35], 1), [0x02]);
    server.stop().assert_status(0);
}

#[test]
fn in_fast_time_delays_bus_time_and_wall_time_all_pass() {
    let server = Served::new("m25pe80", &[]);
    let mut host = tcp(&server);
    host.begin(&[0xC7]);
    host.delay_ms(10_000);
    assert_eq!(host.status(), 0);

    // At 1 kHz, tBE of 10 s is 1250 bytes long.
    assert_eq!(host.command(&[0x14, 0xE8, 3, 0, 0], 4).unwrap(), [0xE8, 3, 0, 0]);
    host.begin(&[0xC7]);
    let statuses = host.spi(&[0x05], 1250);
    assert_eq!((statuses[0], statuses[1249]), (0x03, 0x00));

    host.command(&[0x14, 0, 0, 0, 1], 4).unwrap();
    host.begin(&[0xDB, 0, 0, 0]);
    std::thread::sleep(Duration::from_millis(30));
    assert_eq!(host.spi(&[0x9F], 3), M25PE80_ID);
    server.stop().assert_status(0);
}

#[test]
fn in_real_time_cycles_delays_and_the_bus_take_their_time() {
    let server = Served::new("m25pe80", &["--time", "real"]);
    let mut host = tcp(&server);
    let mut takes_at_least = |ms, action: &dyn Fn(&mut TcpStream)| {
        let start = Instant::now();
        action(&mut host);
        assert!(start.elapsed() >= Duration::from_millis(ms));
    };
    takes_at_least(49, &|host| host.complete(&[0x20, 0, 0, 0]));
    takes_at_least(39, &|host| host.delay_ms(40));
    takes_at_least(39, &|host| drop(host.spi(&[0x03, 0, 0, 0], 100_000)));
}

#[test]
fn findings_are_logged_at_once_and_the_files_written_on_exit() {
    let folder = tempfile::tempdir().unwrap();
    let mut command = serve("m25pe80", &["--vcd", "bus.vcd", "--report", "report.html"]);
    let server = Served::start(command.current_dir(&folder));
    let mut host = tcp(&server);
    host.spi(SECTOR_ERASE, 0);
    server.await_log("write-not-enabled");
    host.command(&[0x14, 0, 0, 0, 4], 4).unwrap();
    host.spi(&[0x03, 0, 0, 0], 1);
    server.await_log("clock-too-fast");
    server.stop().assert_status(1);
    let read = |name| fs::read_to_string(folder.path().join(name)).unwrap();
    assert!(read("bus.vcd").contains("$enddefinitions"));
    assert!(read("report.html").contains("write-not-enabled"));
}

#[test]
fn a_pin_can_be_held() {
    let server = Served::new("m25pe80", &["--pin", "W=low"]);
    let mut host = tcp(&server);
    host.complete(&[0x01, 0x9C]);
    host.complete(&[0x01, 0x00]);
    assert_eq!(host.status() & 0x9C, 0x9C);
    let refused = run(&mut serve("m25pe80", &["--pin", "TSL=low"]));
    assert!(refused.assert_status(2).stderr.contains("has no TSL pin"));
}

#[test]
fn a_client_that_vanishes_or_sends_rubbish_harms_nobody() {
    let server = Served::new("m25pe80", &[]);
    for parting_words in [HALF_A_PROGRAM, A_LONG_READ, b"GET / HTTP/1.1\r\n\r\n", &noise(1, 9000)] {
        let mut host = tcp(&server);
        host.spi(&[0x06], 0);
        host.write_all(parting_words).unwrap();
        drop(host);
        tcp(&server).assert_sees_a_blank_chip();
    }
    tcp(&server).begin(&[0xC7]);
    tcp(&server).assert_sees_a_blank_chip();
    server.await_log("which is not a command");
}

#[test]
fn a_stalled_client_gives_way_and_cannot_come_back() {
    let server = Served::new("m25pe80", &[]);
    let _silent: Vec<_> = (0..40).map(|_| tcp(&server)).collect();
    let mut stalled = tcp(&server);
    stalled.spi(&[0x06], 0);
    stalled.write_all(HALF_A_PROGRAM).unwrap();
    let mut next = tcp(&server);
    next.assert_sees_a_blank_chip();
    stalled.command(&[0; 6], 0).unwrap_err();
    next.assert_sees_a_blank_chip();
}

#[test]
fn a_second_client_waits_until_the_first_is_done() {
    let server = Served::new("m25pe80", &[]);
    let (mut first, mut second) = (tcp(&server), tcp(&server));
    first.status();
    second.write_all(&[0x13, 4, 0, 0, 1, 0, 0, 0x03, 0, 0, 0]).unwrap();
    std::thread::sleep(Duration::from_millis(50));
    first.complete(&[0x02, 0, 0, 0, 0x42]);
    drop(first);
    assert_eq!(second.command(&[], 1).unwrap(), [0x42]);
}

#[test]
fn the_pty_is_cleared_after_a_client_that_vanishes_or_stalls() {
    let server = Served::new("m25pe80", &["--pty"]);
    let gone = || server.log().matches(" left\n").count() + server.log().matches("dropped").count();
    for (before, parting_words) in [HALF_A_PROGRAM, A_LONG_READ, b"AT\r\n"].iter().enumerate() {
        let mut host = pty(&server);
        host.assert_sees_a_blank_chip();
        host.spi(&[0x06], 0);
        host.write_all(parting_words).unwrap();
        drop(host);
        eventually("the client's end", || gone() > before);
    }
    let mut stalled = pty(&server);
    stalled.write_all(HALF_A_PROGRAM).unwrap();
    eventually("the stalled client's end", || gone() > 3);
    pty(&server).assert_sees_a_blank_chip();
}

#[test]
fn what_a_client_saw_complete_survives_sigkill() {
    let folder = tempfile::tempdir().unwrap();
    let start = || Served::start(serve("m25pe80", &["--image", "a.bin"]).current_dir(&folder));
    for round in 0..4 {
        let server = start();
        let mut host = tcp(&server);
        if round > 0 {
            assert_eq!(host.status(), (round - 1) << 2);
            assert_eq!(host.spi(&[0x03, 0, 0, 0], 2), [round - 1, 0xFF]);
        }
        host.complete(SECTOR_ERASE);
        host.complete(&[0x02, 0, 0, 0, round]);
        host.complete(&[0x01, round << 2]);
        // The kill lands somewhere in a stream of other cycles.
        let erase = [0x13, 1, 0, 0, 0, 0, 0, 0x06, 0x13, 4, 0, 0, 0, 0, 0, 0xD8, 1, 0, 0];
        let wait = [0x0E, 0, 0, 0, 1, 0x0F];
        host.command(&[&erase[..], &wait].concat().repeat(200), 10).unwrap();
    }
}

#[test]
fn a_cycle_that_nobody_waits_for_is_stored_too() {
    let folder = tempfile::tempdir().unwrap();
    let options = ["--image", "a.bin", "--time", "real"];
    let server = Served::start(serve("m25pe80", &options).current_dir(&folder));
    let first_byte = || fs::read(folder.path().join("a.bin")).unwrap()[0];
    let mut host = tcp(&server);
    host.begin(&[0x0A, 0, 0, 0, 0x42]);
    eventually("the stored byte", || first_byte() == 0x42);
    host.begin(&[0xC7]);
    server.stop().assert_status(0);
    assert_eq!(first_byte(), 0xFF);
}

#[test]
fn two_processes_cannot_open_one_image() {
    let folder = tempfile::tempdir().unwrap();
    let mut command = serve("m25pe80", &["--image", "a.bin"]);
    let _first = Served::start(command.current_dir(&folder));
    let second = run(serve("m25pe80", &["--image", "a.bin"]).current_dir(&folder));
    assert!(second.assert_status(2).stderr.contains("a.bin: it is in use"));
}

/// A limit on the size of files stands in for a full disk, which only root could arrange.
fn with_a_full_disk(command: &Command) -> Command {
    let mut shell = Command::new("sh");
    shell.args(["-c", "trap '' XFSZ; ulimit -f 8; exec \"$@\"", "sh"]);
    shell.arg(command.get_program()).args(command.get_args());
    shell
}

#[test]
fn a_full_disk_is_an_error_that_changes_nothing() {
    let folder = tempfile::tempdir().unwrap();
    let mut command = with_a_full_disk(&serve("m25pe80", &["--image", "a.bin"]));
    let refused = run(command.current_dir(&folder));
    assert!(refused.assert_status(2).stderr.contains("a.bin: it cannot be created"));
    assert_eq!(fs::read_dir(&folder).unwrap().count(), 0);

    let contents = noise(2, 1 << 20);
    fs::write(folder.path().join("a.bin"), &contents).unwrap();
    let server = Served::start(&mut command);
    let mut host = tcp(&server);
    host.begin(SECTOR_ERASE);
    host.try_spi(&[0x05], 1).unwrap_err();
    assert!(server.wait().assert_status(1).stderr.contains("a.bin.nortwin cannot be written"));
    assert!(fs::read(folder.path().join("a.bin")).unwrap() == contents);
    assert_eq!(fs::read_dir(&folder).unwrap().count(), 1);
}

//! The files that `read`, `write` and `verify` take and make.

use std::fs::{self, File};

use nortwin::M25PE80;

use crate::common::run;
use crate::socket::Socket;

const LINKED_HIGH: &str = ":0200000490006A\r\n:01002000BB24\r\n:01001000aa45\r\n:00000001FF\r\n";

#[test]
fn a_file_linked_high_is_rebased_with_either_sign_and_its_gaps_are_kept() {
    for offset in ["0x90000000", "-0x90000000"] {
        let socket = Socket::new(&M25PE80);
        let mut expected = socket.image();
        (expected[0x10], expected[0x20]) = (0xAA, 0xBB);
        socket.put("fw.hex", LINKED_HIGH);
        socket.run(&format!("write fw.hex --offset {offset}"), 0);
        assert!(socket.image() == expected);
    }
}

#[test]
fn a_bad_file_is_refused_before_the_chip_is_touched() {
    let socket = Socket::new(&M25PE80);
    for (text, cause) in [
        (LINKED_HIGH, "fw.hex: line 2: the data at 0x90000020"),
        (":01001000AA45\n:01002000BB25\n:00000001FF\n", "fw.hex: line 2: the checksum"),
        (":01001000AA45\n", "fw.hex: line 1: the file ends without its end record"),
        (":00000001FF\n", "fw.hex: it holds no data"),
    ] {
        socket.put("fw.hex", text);
        assert!(socket.run("write fw.hex --part m25pe80", 2).stderr.contains(cause), "{cause}");
    }
    assert!(socket.run("write absent.bin", 2).stderr.contains("absent.bin"));
    assert_eq!(socket.state().bytes_read, 0);
    socket.put("big.bin", vec![0; (1 << 20) + 1]);
    assert!(socket.run("write big.bin", 2).stderr.contains("larger than the chip"));
    assert_eq!(socket.state().chip.stats().cycles, 0);
}

#[test]
fn what_is_read_verifies_in_every_format() {
    let socket = Socket::new(&M25PE80);
    socket.run("read all.bin", 0);
    assert!(fs::read(socket.path("all.bin")).unwrap() == socket.image());
    for name in ["a.hex", "a.mcs", "a.s28", "a.mem"] {
        socket.run(&format!("read {name} --offset 0xFFF0 --length 100"), 0);
        assert_eq!(socket.run(&format!("verify {name}"), 0).stdout, "verified 100 bytes\n");
    }
    socket.run("read a.bin --offset 0x90000000", 2);
    socket.run("read a.bin --offset 0xFFFFF --length 2", 2);
    assert!(!socket.path("a.bin").exists());
}

#[test]
fn verify_counts_the_wrong_bytes_and_shows_the_first() {
    let socket = Socket::new(&M25PE80);
    socket.state().chip.load(0x100, &[1, 2, 3, 4]).unwrap();
    socket.put("a.bin", [1, 0x22, 3, 0x44]);
    assert_eq!(
        socket.run("verify a.bin --offset 256", 1).stdout,
        "the chip differs from a.bin: 2 bytes wrong of 4; the first is at 0x000101, which reads 02 \
         and should be 22\n"
    );
}

#[test]
fn a_dash_is_stdin_or_stdout() {
    let socket = Socket::new(&M25PE80);
    socket.put("piped", "S1040010AA41\nS9030000FC\n");
    run(socket.command("write -").stdin(File::open(socket.path("piped")).unwrap()))
        .assert_status(0);
    let stdout = socket.run("read - --offset 16 --length 1 --format readmemh", 0).stdout;
    assert_eq!(stdout, "@000010\nAA\n");
}

#[test]
fn a_container_is_unpacked_unless_the_format_is_raw() {
    let socket = Socket::new(&M25PE80);
    let mut expected = socket.image();
    socket.put("fw.txt", "@1000\n64 61 74 61\nq\n");
    socket.run("write fw.txt", 0);
    expected[0x1000..0x1004].copy_from_slice(b"data");
    assert!(socket.image() == expected);
    socket.run("read fw.uf2 --offset 0x1000 --length 4", 0);
    socket.run("write fw.uf2 --offset 8", 0);
    assert_eq!(&socket.image()[0x1008..0x100C], b"data");
    assert_eq!(socket.run("write fw.uf2 --format raw", 0).stderr, "");
    assert_eq!(socket.image()[..512], fs::read(socket.path("fw.uf2")).unwrap());

    socket.put("fw.bin.gz", b"\x1F\x8B\x08\0");
    assert!(
        socket.run("write fw.bin.gz", 0).stderr.starts_with("note: fw.bin.gz: it is compressed")
    );
    assert_eq!(&socket.image()[..4], b"\x1F\x8B\x08\0");
}

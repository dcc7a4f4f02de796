//! An unmodified flashrom against `nortwin serve`.
#![cfg(all(unix, feature = "outside-tests"))]

mod common;
mod served;

use std::fs;
use std::net::TcpStream;

use common::{Outcome, nortwin, run, tool};
use nortwin_formats::serprog::{Client, Operation};
use served::{Served, noise, serve};

/// A large chip has data only at its ends and in its middle, which keeps the test short.
fn contents(seed: u64, size: usize) -> Vec<u8> {
    const RUN: usize = 128 << 10;
    if size <= 1 << 20 {
        return noise(seed, size);
    }
    let mut bytes = vec![0xFF; size];
    for start in [0, (size - RUN) / 2, size - RUN] {
        bytes[start..][..RUN].copy_from_slice(&noise(seed + start as u64, RUN));
    }
    bytes
}

/// flashrom finds the chip, and erases, writes and verifies it. Returns the server's end.
fn rewrite(part: &str, flashrom_name: &str, size: usize, options: &[&str]) -> Outcome {
    let folder = tempfile::tempdir().unwrap();
    let file = |name: &str| folder.path().join(name);
    let new = contents(2, size);
    fs::write(file("chip.bin"), contents(1, size)).unwrap();
    fs::write(file("new.bin"), &new).unwrap();
    let mut command = serve(part, options);
    let server = Served::start(command.args(["--image", "chip.bin"]).current_dir(&folder));
    // Where several of its entries share the ID, it lists them all and wants to be told which.
    let probe = run(tool("flashrom").args(["-p", &server.spec()])).stdout;
    let found = format!("flash chip \"{flashrom_name}\" ({} kB", size >> 10);
    assert!(probe.contains(&found), "{probe}");
    let flashrom = |arguments: &[&str]| {
        let mut command = tool("flashrom");
        command.args(["-p", &server.spec(), "--chip", flashrom_name]).args(arguments);
        run(command.current_dir(&folder)).assert_status(0).stdout.clone()
    };

    assert!(flashrom(&["--write", "new.bin"]).contains("VERIFIED"), "{part}");
    assert!(fs::read(file("chip.bin")).unwrap() == new, "{part}");
    // These two send nothing that the write has not, so the large chips are spared them.
    if size <= 1 << 20 {
        flashrom(&["--read", "back.bin"]);
        assert!(fs::read(file("back.bin")).unwrap() == new, "{part}");
        flashrom(&["--erase"]);
        assert!(fs::read(file("chip.bin")).unwrap() == vec![0xFF; size], "{part}");
    }
    server.stop()
}

/// flashrom waits for a second each time it starts, so the parts go side by side. Each is given
/// with flashrom's name for it and its size in KiB.
fn rewrite_each(parts: &[(&str, &str, usize, &[&str])]) {
    std::thread::scope(|scope| {
        for &(part, flashrom_name, kib, options) in parts {
            scope.spawn(move || {
                // Its probes for other chips are notes, and it does nothing wrong.
                let end = rewrite(part, flashrom_name, kib << 10, options);
                assert!(end.assert_status(0).stderr.contains("note[unknown-instruction]"));
            });
        }
    });
}

#[test]
fn it_rewrites_the_st_parts() {
    rewrite_each(&[
        ("m25pe80", "M25PE80", 1024, &[]),
        ("m25pe80-50mhz", "M25PE80", 1024, &["--timing", "max"]),
        ("m25pe16", "M25PE16", 2048, &[]),
        ("m25pe40", "M25PE40", 512, &[]),
        ("m25p64", "M25P64", 8192, &[]),
        ("m25p16", "M25P16", 2048, &[]),
        ("m25p80", "M25P80", 1024, &[]),
    ]);
}

#[test]
fn it_rewrites_the_winbond_parts() {
    rewrite_each(&[
        ("w25q80dv", "W25Q80.V", 1024, &[]),
        ("w25q16jv", "W25Q16.V", 2048, &[]),
        ("w25q32jv", "W25Q32.V", 4096, &[]),
        ("w25q64jv", "W25Q64JV-.Q", 8192, &[]),
        ("w25q128jv", "W25Q128.V", 16384, &[]),
        ("w25q128jv-im", "W25Q128.V..M", 16384, &[]),
        ("w25q256jv", "W25Q256JV_Q", 32768, &[]),
    ]);
}

#[test]
fn it_rewrites_the_other_makers_parts_and_over_the_pty() {
    rewrite_each(&[
        ("gd25q16c", "GD25Q16(B)", 2048, &[]),
        ("mx25l1605d", "MX25L1605D/MX25L1608D/MX25L1673E", 2048, &[]),
        ("mx25l3233f", "MX25L3233F/MX25L3273E", 4096, &[]),
        ("m25pe40", "M25PE40", 512, &["--pty"]),
    ]);
}

/// flashrom has one entry for all the editions. It sees that nothing was erased, and tries SE.
#[test]
fn on_the_t7y_edition_it_first_tries_an_erase_that_the_chip_lacks() {
    let end = rewrite("m25pe80-t7y", "M25PE80", 1 << 20, &[]);
    let errors: Vec<_> =
        end.assert_status(1).stderr.lines().filter(|line| line.starts_with("error")).collect();
    assert!(matches!(errors[..], [only] if only.contains("Opcode 20h was ignored")), "{errors:?}");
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

/// The 4 KiB sectors in which the blank byte at this offset cannot be programmed, as one range.
fn guarded(server: &Served, offset: u32) -> std::ops::Range<u32> {
    let stream = TcpStream::connect(&server.address).unwrap();
    stream.set_nodelay(true).unwrap();
    let sectors = (0..16_u32 << 20).step_by(4096);
    let trial = |sector: u32| {
        let [_, high, middle, low] = (sector + offset).to_be_bytes();
        ([0x02, high, middle, low, 0x00], [0x03, high, middle, low], [0x55])
    };
    let mut trials: Vec<_> = sectors.clone().map(trial).collect();
    let operations = trials.iter_mut().flat_map(|(program, read, found)| {
        [
            Operation::Spi(&[0x06], &mut []),
            Operation::Spi(program, &mut []),
            Operation::Delay(3000),
            Operation::Spi(read, found),
        ]
    });
    Client::connect(stream).unwrap().run(&mut operations.collect::<Vec<_>>()).unwrap();
    let kept = sectors.zip(trials).filter(|(_, (.., found))| *found != [0]);
    let refused: Vec<u32> = kept.map(|(sector, _)| sector).collect();
    assert!(refused.windows(2).all(|pair| pair[1] == pair[0] + 4096));
    refused.first().zip(refused.last()).map_or(0..0, |(first, last)| *first..last + 4096)
}

#[test]
fn each_range_that_flashrom_can_protect_is_the_range_that_the_twin_guards() {
    let flashrom = |server: &Served, argument: &str| {
        let outcome =
            run(tool("flashrom").args(["-p", &server.spec(), "--chip", "W25Q128.V", argument]));
        outcome.assert_status(0).stdout.clone()
    };
    let list = flashrom(&Served::new("w25q128jv", &[]), "--wp-list");
    let field = |line: &str, name| u32::from_str_radix(line.split_once(name)?.1.get(..8)?, 16).ok();
    let ranges: Vec<_> = list
        .lines()
        .filter_map(|line| field(line, "start=0x").zip(field(line, "length=0x")))
        .collect();
    // Nothing, everything, and 19 sizes at either end.
    assert_eq!(ranges.len(), 40, "{list}");
    // flashrom waits for a second as it starts, so several run at once.
    std::thread::scope(|scope| {
        for share in ranges.chunks(5) {
            scope.spawn(|| {
                let server = Served::new("w25q128jv", &[]);
                for (offset, &(start, length)) in (0..).zip(share.iter()) {
                    flashrom(&server, &format!("--wp-range={start:#x},{length:#x}"));
                    assert_eq!(guarded(&server, offset), start..start + length);
                }
            });
        }
    });
}

//! flashrom, py-spidev and spi-tools, unmodified, under `nortwin exec`.
#![cfg(all(target_os = "linux", feature = "outside-tests"))]

mod common;

use std::fs;
use std::path::Path;

use common::{Outcome, nortwin, run, tool};

fn exec(folder: &Path, options: &str, program: &str, arguments: &[&str]) -> Outcome {
    let mut command = nortwin();
    command.args(["exec", "--image", "chip.bin"]).args(options.split(' ')).arg("--");
    run(command.arg(tool(program).get_program()).args(arguments).current_dir(folder))
}

#[test]
fn flashrom_rewrites_the_chip_through_linux_spi() {
    rewrite_with_flashrom("m25pe80", 1 << 20, "\"M25PE80\"");
    rewrite_with_flashrom("w25q16jv", 2 << 20, "\"W25Q16");
}

fn rewrite_with_flashrom(part: &str, size: usize, found: &str) {
    let folder = tempfile::tempdir().unwrap();
    let (mut old, mut new) = (vec![0xFF; size], vec![0xFF; size]);
    old[0x1_0000..0x1_3000].fill(0x11);
    (0..20_000).for_each(|index| new[0x1_0100 + index] = (index * 7 + index / 256) as u8);
    fs::write(folder.path().join("chip.bin"), old).unwrap();
    fs::write(folder.path().join("new.bin"), &new).unwrap();
    let arguments = ["-p", "linux_spi:dev=/dev/spidev0.0,spispeed=10000", "--write", "new.bin"];
    let outcome = exec(folder.path(), &format!("--part {part}"), "flashrom", &arguments);
    let said = &outcome.assert_status(0).stdout;
    assert!(said.contains(found) && said.contains("VERIFIED"), "{said}");
    assert!(fs::read(folder.path().join("chip.bin")).unwrap() == new);
}

#[test]
fn py_spidev_programs_a_page_and_is_caught_when_it_does_not_wait() {
    let script = "
import spidev, sys, time
spi = spidev.SpiDev()
spi.open(0, 0)
spi.max_speed_hz, spi.mode = 8_000_000, 3
print(spi.xfer2([0x9F, 0, 0, 0])[1:])
spi.writebytes([0x06])
spi.xfer2([0xD8, 0, 0, 0] if sys.argv[1] == 'erase' else [0x02, 0, 0, 0, 7, 8])
time.sleep(0.005)
print(spi.xfer2([0x03, 0, 0, 0, 0, 0])[4:])
";
    let folder = tempfile::tempdir().unwrap();
    // Debian's python3-spidev is for Debian's own Python.
    let python =
        |what| exec(folder.path(), "--part m25p64", "/usr/bin/python3", &["-c", script, what]);
    assert_eq!(python("program").assert_status(0).stdout, "[32, 32, 23]\n[7, 8]\n");
    assert!(python("erase").assert_status(1).stderr.contains("error[busy]"));
}

#[test]
fn spi_tools_share_the_device_between_processes() {
    let script = r"set -e
        spi-config -d /dev/spidev0.0 -m 3
        spi-config -d /dev/spidev0.0 -q
        printf '\237\0\0\0' | spi-pipe -d /dev/spidev0.0 -b 4 -n 1 | od -An -tx1";
    let folder = tempfile::tempdir().unwrap();
    let outcome = exec(folder.path(), "--part m25pe16", "sh", &["-c", script]);
    let said = &outcome.assert_status(0).stdout;
    assert!(said.contains("mode=3") && said.contains("ff 20 80 15"), "{said}");
}

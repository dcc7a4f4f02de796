//! Image files, against what srecord writes and reads.
#![cfg(all(unix, feature = "outside-tests"))]

mod common;
mod served;

use std::fs;

use common::{nortwin, run, tool};
use served::noise;
use tempfile::TempDir;

const SIZE: usize = 1 << 20;

struct Folder(TempDir);

impl Folder {
    fn new() -> Self {
        let folder = Self(tempfile::tempdir().unwrap());
        fs::write(folder.0.path().join("chip.bin"), noise(1, SIZE)).unwrap();
        fs::write(folder.0.path().join("new.bin"), noise(2, SIZE)).unwrap();
        folder
    }

    fn srec_cat(&self, arguments: &str) {
        let outcome = run(tool("srec_cat").args(arguments.split(' ')).current_dir(&self.0));
        assert_eq!(outcome.assert_status(0).stderr, "");
    }

    fn nortwin(&self, arguments: &str) {
        let mut command = nortwin();
        command.args(arguments.split(' ')).args(["-p", "sim:part=m25pe80,image=chip.bin"]);
        run(command.current_dir(&self.0)).assert_status(0);
    }

    fn read(&self, name: &str) -> Vec<u8> {
        fs::read(self.0.path().join(name)).unwrap()
    }
}

#[test]
fn we_read_what_srecord_writes() {
    let low = [0x11..0x1234, 0x8000..0x8001];
    let wide = [0x11..0x1234, 0xFFE7..0x1_0105, 0xF_FF00..0x10_0000];
    for (ranges, base, output) in [
        (&low[..], 0_u32, "a.hex -intel -address-length=2"),
        (&wide, 0, "a.hex -intel -address-length=3 -execution-start-address=0x12345"),
        (&wide, 0, "a.mcs -intel -output-block-size=255 -execution-start-address=0x100"),
        (&wide, 0x9000_0000, "a.hex -intel -crlf"),
        (&low, 0, "a.s19 -motorola -execution-start-address=0"),
        (&wide, 0, "a.s28 -motorola -address-length=3"),
        (&wide, 0x9000_0000, "a.s37 -motorola -execution-start-address=0x90000000"),
        (&wide, 0, "a.vmem -vmem 8"),
        (&wide, 0, "a.txt -ti_txt"),
    ] {
        let folder = Folder::new();
        let (mut expected, new) = (folder.read("chip.bin"), folder.read("new.bin"));
        let mut crop = String::new();
        for range in ranges {
            expected[range.clone()].copy_from_slice(&new[range.clone()]);
            crop += &format!(" {} {}", range.start, range.end);
        }
        folder.srec_cat(&format!("new.bin -binary -crop{crop} -offset {base} -o {output}"));
        let (name, _) = output.split_once(' ').unwrap();
        folder.nortwin(&format!("write {name} --offset {base}"));
        assert!(folder.read("chip.bin") == expected, "{output}");
    }
}

#[test]
fn srecord_reads_what_we_write() {
    let folder = Folder::new();
    let chip = folder.read("chip.bin");
    for (name, format) in [
        ("a.hex", "-intel"),
        ("a.srec", "-motorola"),
        ("a.mem", "-vmem"),
        ("a.txt --format ti-txt", "-ti_txt"),
    ] {
        for (options, address, expected) in [
            ("--length 0x100", 0_u32, &chip[..0x100]),
            ("--offset 0xFFF5 --length 0x10020", 0xFFF5, &chip[0xFFF5..0x2_0015]),
            ("--offset -0x90000000", 0x9000_0000, &chip[..]),
        ] {
            // srecord takes TI-TXT for the MSP430's, which has 20 address bits.
            if format == "-ti_txt" && address >= 1 << 20 {
                continue;
            }
            folder.nortwin(&format!("read {name} {options}"));
            let name = name.split(' ').next().unwrap();
            folder.srec_cat(&format!("{name} {format} -offset -{address} -o back.bin -binary"));
            assert!(folder.read("back.bin") == expected, "{name} {options}");
        }
    }
}

//! Any file, as a part. A part that is accepted must make a chip that takes all its instructions.
#![no_main]

use nortwin::Chip;
use nortwin_formats::part_file;
use nortwin_formats::script::{Statement, help};
use nortwin_fuzz::assert_printable;

libfuzzer_sys::fuzz_target!(|file: &[u8]| {
    let Ok(part) = part_file::read(file).inspect_err(assert_printable) else { return };
    assert!(part_file::read(file) == Ok(part));
    for registers in (0..0x80).step_by(4).flat_map(|low| [low, low | 0x4800]) {
        assert!(part.protected_by(registers).end <= part.size());
    }
    let mut chip = Chip::new(part);
    for usage in help::usages(part).iter().filter(|usage| *usage != "be") {
        let line = usage.replace('N', "3").replace("ADDRESS", "0xFFFF").replace("DATA", "00");
        for line in ["wren", &line, "wait ready"] {
            drop(Statement::parse(line, part).unwrap().unwrap().run(&mut chip));
        }
    }
});

//! Any file, as a script.
#![no_main]

use nortwin::{Chip, M25P64, M25PE80_T7Y, MX25L1605D, W25Q256JV};
use nortwin_formats::script::{Script, Statement};
use nortwin_fuzz::assert_printable;

libfuzzer_sys::fuzz_target!(|file: &[u8]| {
    let Ok(script) = Script::read(file).inspect_err(assert_printable) else { return };
    for part in [&M25PE80_T7Y, &M25P64, &W25Q256JV, &MX25L1605D] {
        let mut chip = Chip::new(part);
        for (_, line) in script.lines() {
            match Statement::parse(line, part) {
                // Polls, long reads and repeats are only slow.
                Ok(Some(statement)) if is_quick(line) => drop(statement.run(&mut chip)),
                Ok(_) => {}
                Err(error) => {
                    assert_printable(&error);
                    assert!(
                        error.column().is_some_and(|column| column <= line.chars().count() + 1)
                    );
                }
            }
        }
    }
});

fn is_quick(line: &str) -> bool {
    let line = line.to_lowercase();
    let is_large = |word: &str| {
        word.starts_with(|c: char| c.is_ascii_digit())
            && (word.len() > 6 || word.contains(['k', 'm']))
    };
    !line.contains("poll") && !line.contains('*') && !line.split([' ', ',']).any(is_large)
}

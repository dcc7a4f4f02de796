//! Users' own parts. Expected figures are from the datasheets of the parts that they imitate.

use std::fs;

use nortwin::{Chip, Instruction, PARTS, Part, Rule, Timing};
use nortwin_formats::part_file;

const EXAMPLE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../../examples/parts/mx25l12835f.toml");
const MIB: u32 = 1 << 20;

fn part(text: &str) -> &'static Part {
    part_file::read(text.as_bytes()).unwrap()
}

#[test]
fn the_example_answers_as_an_mx25l12835f() {
    let part = part_file::find(EXAMPLE).unwrap();
    assert_eq!((part.name(), part.size()), ("mx25l12835f", 16 * MIB));
    let mut chip = Chip::new(part);
    assert_eq!(chip.spi(&[0x9F], 3), [0xC2, 0x20, 0x18]);
    assert_eq!(chip.spi(&[0xAB, 0, 0, 0], 1), [0x17]);
    assert_eq!(chip.spi(&[0x5A, 0, 0, 0x34, 0], 4), [0xFF, 0xFF, 0xFF, 0x07]);
    chip.spi(&[0x06], 0);
    chip.spi(&[0x02, 0xFF, 0xFF, 0xFF, 0x42], 0);
    chip.wait_ready();
    assert_eq!(chip.spi(&[0x03, 0xFF, 0xFF, 0xFF], 2), [0x42, 0xFF]);
    assert_eq!(chip.spi(&[0x03, 0x3F, 0xFF, 0xFF], 1), [0xFF]);
    assert_eq!(part.protected_range(1), 0xFF_0000..16 * MIB);
    assert_eq!(part.protected_range(8), 8 * MIB..16 * MIB);
    assert_eq!(part.protected_range(9), 0..16 * MIB);
}

#[test]
fn the_manuals_examples_are_parts() {
    let page = fs::read_to_string(
        EXAMPLE.replace("examples/parts/mx25l12835f.toml", "docs/reference/own-parts.md"),
    );
    let page = page.unwrap().replace('\r', "");
    let blocks = page.split("```toml\n").skip(1).filter_map(|rest| rest.split("```").next());
    assert_eq!(blocks.map(part).count(), 4);
}

#[test]
fn a_resized_part_is_as_its_sibling_of_that_size() {
    for (like, sibling) in [
        ("w25q32jv", &nortwin::W25Q128JV),
        ("w25q128jv", &nortwin::W25Q64JV),
        ("w25q128jv", &nortwin::W25Q16JV),
        ("m25p16", &nortwin::M25P64),
        ("m25p64", &nortwin::M25P80),
        ("m25pe16", &nortwin::M25PE40),
    ] {
        let part = part(&format!("like = '{like}'\nsize = {}", sibling.size()));
        assert_eq!(part.jedec_id(), sibling.jedec_id());
        assert_eq!(part.signature(), sibling.signature());
        assert_eq!(part.sfdp().get(0x84..0x88), sibling.sfdp().get(0x84..0x88));
        for bp in 0..8 {
            assert_eq!(part.protected_range(bp), sibling.protected_range(bp), "{like} {bp}");
        }
    }
}

/// MX25L1605D Table 2: the rows between the top's series and the bottom's protect everything.
#[test]
fn a_smaller_part_has_no_row_that_protects_nothing() {
    for size in ["512 KiB", "1 MiB"] {
        let part = part(&format!("like = 'mx25l1605d'\nsize = '{size}'"));
        assert!((1..16).all(|bp| !part.protected_by(bp << 2).is_empty()), "{size}");
    }
}

#[test]
fn every_part_works_at_every_size() {
    for like in PARTS {
        let most = if like.supports(Instruction::Read4b) { 26 } else { 24 };
        for size in (16..=most).map(|bits| 1u32 << bits) {
            let part = part(&format!("like = '{like}'\nsize = {size}"));
            for registers in (0..0x80).step_by(4).flat_map(|low| [low, low | 1 << 14]) {
                let range = part.protected_by(registers);
                assert!(range.start <= range.end && range.end <= size);
            }
            let mut chip = Chip::new(part);
            let last = (size - 1).to_be_bytes();
            let (opcode, address) =
                if size > 1 << 24 { (0x12, &last[..]) } else { (2, &last[1..]) };
            chip.spi(&[0x06], 0);
            chip.spi(&[&[opcode], address, &[0x5A]].concat(), 0);
            chip.wait_ready();
            let mut byte = [0];
            chip.peek(size - 1, &mut byte).unwrap();
            assert!(byte == [0x5A] && chip.findings().is_empty(), "{like} {size}");
        }
    }
}

#[test]
fn times_clocks_commands_and_protection_are_overridden() {
    let part = part(
        r#"
        like = "m25p80"
        max_clock = "50 MHz"
        endurance = 10_000
        protection = ["none", "bottom 64 KiB", "top 4 KiB", "all", "all", "all", "all", "none"]
        [commands]
        dp = false
        sse = { opcode = 0xD7 }
        fast_read = { dummy_clocks = 16 }
        read = { max_clock = "40 MHz" }
        [times]
        sse = ["70 ms", "0.3 s"]
        pp = "1.5ms"
        "#,
    );
    assert_eq!(part.cycle_ps(Instruction::Sse, 0, Timing::Max), Some(300_000_000_000));
    assert_eq!(part.cycle_ps(Instruction::Pp, 1, Timing::Typical), Some(1_500_000_000));
    assert_eq!(part.max_clock_hz(Instruction::Read), 40_000_000);
    assert_eq!(part.max_clock_hz(Instruction::Pp), 50_000_000);
    assert_eq!((part.protected_range(1), part.endurance()), (0..0x1_0000, 10_000));
    assert_eq!(part.protected_range(2), MIB - 4096..MIB);

    let mut chip = Chip::new(part);
    chip.load(4095, &[1, 2]).unwrap();
    chip.spi(&[0x06], 0);
    chip.spi(&[0xD7, 0, 0, 0], 0);
    chip.wait_ready();
    assert_eq!(chip.spi(&[0x0B, 0, 0x0F, 0xFF, 0, 0], 2), [0xFF, 2]);
    assert!(chip.findings().is_empty());
    chip.spi(&[0xB9], 0);
    assert_eq!(chip.findings().count(Rule::UnknownInstruction), 1);
}

#[test]
fn the_same_text_is_the_same_part_however_it_is_saved() {
    let text = "like = \"w25q32jv\"\nname = \"same\"\nsize = \"8 Mbit\"\n";
    let first = part(text);
    assert_eq!(first.size(), MIB);
    let utf16: Vec<u8> =
        format!("\u{FEFF}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    assert!(std::ptr::eq(first, part_file::read(&utf16[..]).unwrap()));
    assert!(std::ptr::eq(first, part(&text.replace('\n', "\r\n"))));
    assert_eq!(part(&text.to_uppercase()).name(), "same");
    let quoted = part("version = '1'\nlike = 'w25q32jv'\njedec_id = ['C2', '20', 0x18]");
    assert_eq!(quoted.jedec_id(), [0xC2, 0x20, 0x18]);
    assert_ne!(first, part(&text.replace("8 Mbit", "2 MiB")));
}

#[test]
fn a_file_names_its_part_unless_that_would_mislead() {
    let folder = tempfile::tempdir().unwrap();
    for (file, name) in [("Board.toml", "board"), ("w25q32jv.toml", "own-w25q32jv")] {
        let path = folder.path().join(file);
        fs::write(&path, "like = 'w25q32jv'").unwrap();
        assert_eq!(part_file::find(&path).unwrap().name(), name);
    }
    let path = folder.path().join("bad.toml");
    fs::write(&path, "like = 'w25q32jv'\nsize = 3").unwrap();
    let error = part_file::find(&path).unwrap_err().to_string();
    assert!(error.starts_with(&format!("{}: line 2: `size`", path.display())), "{error}");
    assert!(part_file::find("w25q32").unwrap_err().to_string().contains("w25q32jv, "));
}

#[test]
fn a_mistake_is_refused_with_its_line() {
    for (rest, line, cause) in [
        ("version = 2\nnew_key = 1", 2, "only version 1"),
        ("jedecid = 'EF 40 16'", 2, "the keys here are"),
        ("jedec_id = 'EF 40'", 2, "3 bytes, not 2"),
        ("signature = 17", 2, "hexadecimal"),
        ("size = '3 MiB'", 2, "power of two"),
        ("size = '16 MB'", 2, "Mbit"),
        ("size = '32 MiB'", 2, "w25q256jv"),
        ("size = 65536\nSIZE = 65536", 3, "twice"),
        ("name = 'M25P64'", 2, "built-in"),
        ("name = '<b>'", 2, "letters"),
        ("description = \"\\u001b[2J\"", 2, "one line"),
        ("\n\nname = ", 4, "not TOML"),
        ("sfdp = '''\n53 46\n44 5\n'''", 4, "`5`"),
        ("sfdp = '53464450 000100FF 00000109 100000FF E520F1FF FFFFFF07'", 2, "16384 KiB"),
        ("protection = ['none']", 2, "16 rows"),
        ("protection = [\n'none',\n'upper half']", 4, "top 64 KiB"),
        ("[times]\npp = ['3 ms', '1 ms']", 3, "no more than the longest"),
        ("[times]\npp = '3'", 3, "a time"),
        ("[times]\nqpp = '3 ms'", 3, "time of PP"),
        ("[times]\nread = '3 ms'", 3, "busy"),
        ("[times]\nsize = '1 MiB'", 3, "above the first"),
        ("[commands]\nwren = false", 3, "every part"),
        ("[commands]\npe = true", 3, "needs a time"),
        ("[commands]\nrdcr = true", 3, "RDSR3 cannot both be 15h"),
        ("[commands]\nen4b = true", 3, "4-byte mode"),
        ("[commands]\nenso = true", 3, "secured OTP"),
        ("[commands]\nqio_read = { dummy_clocks = 5 }", 3, "multiple of 2"),
        ("[commands]\npp = { dummy_clocks = 8 }", 3, "no dummy clocks"),
        ("[commands]\nread = { max_clock = '200 MHz' }", 3, "133 MHz"),
    ] {
        let error = part_file::read(format!("like = 'w25q32jv'\n{rest}").as_bytes()).unwrap_err();
        assert!(error.line() == Some(line) && error.message().contains(cause), "{rest}: {error}");
    }
    assert!(part_file::read(&b""[..]).unwrap_err().message().contains("like = "));
    assert!(part_file::read(std::io::repeat(b'\n')).unwrap_err().message().contains("64 KiB"));
}

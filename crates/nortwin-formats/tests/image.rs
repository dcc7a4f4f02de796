//! Image files. The command's outside tests hold the same code against srecord.

use std::io::{self, Read};

use nortwin::{Chip, M25PE80};
use nortwin_formats::Error;
use nortwin_formats::image::Format::{self, IntelHex, Raw, Readmemh, SRecord, TiTxt, Uf2};
use nortwin_formats::image::{self, Image, Reader};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

const SIZE: u32 = 1 << 20;
const END: &str = ":00000001FF\n";

type Runs = Vec<(u32, Vec<u8>)>;

fn runs(image: Image) -> Runs {
    image.runs().map(|(address, bytes)| (address, bytes.to_vec())).collect()
}

fn read(format: Format, text: &str) -> Runs {
    runs(Reader::new(SIZE).read(text.as_bytes(), format).unwrap())
}

fn refusal(format: Format, text: &str) -> String {
    Reader::new(SIZE).read(text.as_bytes(), format).unwrap_err().to_string()
}

fn open(name: &str, bytes: impl AsRef<[u8]>) -> Result<Runs, Error> {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join(name), bytes).unwrap();
    Reader::new(SIZE).open(folder.path().join(name)).map(runs)
}

#[test]
fn hex_records_come_in_any_order_with_gaps_and_start_addresses() {
    let text = ":020000040001F9\n:02000200030AEF\n:0400000500000100F6\n:020000000102FB\n\
                :020000040000FA\n:0400000300000100F8\n:01001000AA45\n:00000001FF\n";
    assert_eq!(read(IntelHex, text), [(0x10, vec![0xAA]), (0x1_0000, vec![1, 2, 3, 10])]);
}

#[test]
fn a_segment_wraps_at_64_kib_and_a_linear_address_does_not() {
    let record = ":02FFFF000102FD\n";
    let segmented = format!(":020000021000EC\n{record}{END}");
    assert_eq!(read(IntelHex, &segmented), [(0x1_0000, vec![2]), (0x1_FFFF, vec![1])]);
    let linear = format!(":020000040001F9\n{record}{END}");
    assert_eq!(read(IntelHex, &linear), [(0x1_FFFF, vec![1, 2])]);
}

#[test]
fn s_records_take_every_address_width_and_may_end_on_a_count() {
    let data = "S00600004844521B\nS1040010AA41\nS20501000001F8\nS3060002000002F5\n";
    for end in ["S9030000FC", "S804000000FB", "S70500000000FA", "S5030003F9", "S604000003F8"] {
        let expected = [(0x10, vec![0xAA]), (0x1_0000, vec![1]), (0x2_0000, vec![2])];
        assert_eq!(read(SRecord, &format!("{data}{end}")), expected);
    }
}

#[test]
fn readmemh_takes_addresses_comments_and_unknown_bytes() {
    let text = "// boot\n01 a/* two\nlines */F_F\n@1_0 xx 7e//end";
    assert_eq!(read(Readmemh, text), [(0, vec![1, 0x0A, 0xFF]), (0x11, vec![0x7E])]);
}

#[test]
fn a_file_as_people_save_it_reads_like_a_clean_one() {
    let hex = "\u{FEFF}; built today\r\n\r\n  :01001000aa45 \r\n:00000001ff\r\n\x1A";
    let srec = "s1040010aa41\rs9030000fc";
    for text in [hex, srec, "@10\r\nAA\r\n"] {
        let utf16: Vec<u8> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
        assert_eq!(open("A.HEX", text).unwrap(), [(0x10, vec![0xAA])]);
        assert_eq!(open("a.hex", utf16).unwrap(), [(0x10, vec![0xAA])]);
    }
}

#[test]
fn a_bad_file_is_refused_with_its_line_and_the_cause() {
    for (format, text, expected) in [
        (IntelHex, "\n:01001000AA46", "line 2: the checksum is 46, but the record's bytes give 45"),
        (IntelHex, ":01001000AA45\n", "line 1: the file ends without its end record"),
        (IntelHex, ":01001000AA45\n:01001000AB44", "line 2: this gives the byte at 0x000010 as AB"),
        (IntelHex, ":020000040010EA\n:01001000AA45", "line 2: the data at 0x100010 to 0x100010"),
        (IntelHex, ":00000001FF\n:01001000AA45", "line 2: a record follows the end record"),
        (IntelHex, ":02001000AA44", "line 1: the record has 12 hex digits, but its length"),
        (IntelHex, ":0100100é45", "line 1: 'é' is not a hex digit"),
        (IntelHex, "01001000AA45", "line 1: an Intel HEX record starts with ':', not '0'"),
        (IntelHex, ":00000006FA", "line 1: Intel HEX has no record type 06"),
        (IntelHex, ":0100000400FB", "line 1: a record of type 04 cannot hold 1 data bytes"),
        (SRecord, "S1040010AA40", "line 1: the checksum is 40, but the record's bytes give 41"),
        (SRecord, "S9030000FC\nS1040010AA41", "line 2: the file ends without an end record"),
        (SRecord, "S1040010AA41\nS5030003F9", "line 2: this counts 3 data records, but 1 came"),
        (SRecord, "S3030000FC", "line 1: an S3 record needs 4 address bytes"),
        (SRecord, "S€", "line 1: an S-record starts with 'S' and a digit"),
        (Readmemh, "00\ndeadbeef", "line 2: a word of 8 digits is wider than a byte"),
        (Readmemh, "00 /* open", "line 1: the file ends without the */"),
        (Readmemh, "@FFFFF 00 00", "line 1: the data at 0x100000"),
        (Readmemh, "@FFFFFFFFFFFFFFFFFF 00", "line 1: the data at 0xFFFFFFFFFFFFFFFF"),
    ] {
        let message = refusal(format, text);
        assert!(message.starts_with(expected), "{text:?} gave {message}");
    }
}

#[test]
fn a_byte_may_be_given_twice_with_one_value() {
    assert_eq!(read(IntelHex, &format!(":01001000AA45\n:01001000AA45\n{END}")).len(), 1);
}

#[test]
fn a_file_linked_high_is_told_its_offset() {
    let text = format!(":0200000490006A\n:01001000AA45\n{END}");
    assert!(refusal(IntelHex, &text).ends_with("needs an offset of -0x90000000"));
    let image = Reader::new(SIZE).offset(-0x9000_0000).read(text.as_bytes(), IntelHex).unwrap();
    assert_eq!(runs(image), [(0x10, vec![0xAA])]);
}

#[test]
fn raw_bytes_must_fit_at_their_offset() {
    let at = |offset, input: &mut dyn Read| Reader::new(SIZE).offset(offset).read(input, Raw);
    assert_eq!(runs(at(0xF_FFFE, &mut &b"ab"[..]).unwrap()), [(0xF_FFFE, b"ab".to_vec())]);
    assert!(at(0xF_FFFF, &mut &b"ab"[..]).unwrap_err().message().contains("outside the chip"));
    assert!(at(0, &mut io::repeat(0)).unwrap_err().message().contains("larger than the chip"));
}

#[test]
fn the_name_and_the_contents_decide_the_format() {
    let hex = format!(":01001000AA45\n{END}");
    assert_eq!(open("fw", &hex).unwrap(), [(0x10, vec![0xAA])]);
    assert_eq!(open("fw.bin", &hex).unwrap(), [(0, hex.clone().into_bytes())]);
    assert_eq!(open("note.txt", ":-) hi").unwrap(), [(0, b":-) hi".to_vec())]);
    assert_eq!(open("fw.txt", format!("title\n{hex}")).unwrap_err().line(), Some(1));
    assert_eq!(open("fw.hex", [0x7F, 0x45, 0x80]).unwrap_err().line(), Some(1));
    assert!(open("fw.elf", b"\x7FELF\x01").unwrap_err().message().contains("objcopy"));
    assert_eq!(open("fw.hex", "").unwrap_err().message(), "it is empty");
    assert!(open("fw.dat", "01 02\n").unwrap_err().message().contains("name it .mem or .bin"));
}

#[test]
fn written_records_match_the_formats_specifications() {
    let text = |format| {
        let mut text = Vec::new();
        Image::new(vec![1, 2]).starting_at(0xFFFF).write(&mut text, format).unwrap();
        String::from_utf8(text).unwrap()
    };
    let hex = ":020000040000FA\n:01FFFF000100\n:020000040001F9\n:0100000002FD\n:00000001FF\n";
    assert_eq!(text(IntelHex), hex);
    assert_eq!(text(SRecord), "S0030000FC\nS20500FFFF01FB\nS20501000002F7\nS804000000FB\n");
    assert_eq!(text(Readmemh), "@00FFFF\n01\n02\n");
}

#[test]
fn loading_keeps_the_gaps_and_a_refused_file_changes_nothing() {
    let folder = tempfile::tempdir().unwrap();
    let (path, dump) = (folder.path().join("patch.mcs"), folder.path().join("dump.bin"));
    let mut chip = Chip::new(&M25PE80);
    chip.load(0x0F, &[1, 2, 3]).unwrap();
    std::fs::write(&path, ":01000F00BB35\n").unwrap();
    image::load_file(&path, &mut chip).unwrap_err();
    std::fs::write(&path, format!(":01001000AA45\n{END}")).unwrap();
    image::load_file(&path, &mut chip).unwrap();
    image::dump_file(&dump, &chip).unwrap();
    let dumped = std::fs::read(dump).unwrap();
    assert_eq!((dumped.len(), &dumped[0x0E..0x13]), (1 << 20, &[0xFF, 1, 0xAA, 3, 0xFF][..]));
}

#[test]
fn ti_txt_is_known_by_its_closing_q_however_far_off_that_is() {
    let data = [(0x1000, b"data".to_vec())];
    for name in ["fw.txt", "fw", "fw.hex"] {
        assert_eq!(open(name, "@1000\r\n64 61 74 61 \r\nq\r\n").unwrap(), data);
        let long = format!("@10\n{}Q", "5A 5A\n".repeat(9000));
        assert_eq!(open(name, long).unwrap(), [(0x10, vec![0x5A; 18000])]);
    }
    assert!(open("fw.txt", "@1000\n64 61\n").unwrap_err().message().contains("the q of TI-TXT"));
    assert!(refusal(TiTxt, "@0\n01\nq\n@8\n02\nq").starts_with("line 4: text follows"));
    assert!(refusal(Readmemh, "@0\n01\nq").starts_with("line 3: 'q' is not"));
}

#[test]
fn a_mistake_in_ti_txt_is_refused_and_does_not_make_it_raw_bytes() {
    assert_eq!(open("fw.txt", "; title\n@10 # start\n64\nq\n").unwrap(), [(0x10, vec![0x64])]);
    for (text, line) in [("@1000\n64 6G 74\nq\n", 2), ("title\n@1000\n64 61\nq\n", 1)] {
        assert!(open("fw.txt", text).unwrap_err().to_string().contains(&format!("line {line}")));
    }
}

#[test]
fn each_of_two_joined_uf2_files_must_be_whole() {
    let block = |address, number| uf2_block(0, address, [number, 2], 0, b"ab");
    let blocks = [block(0, 0), block(2, 1), block(8, 0), block(10, 1)];
    assert_eq!(open("fw.uf2", blocks.concat()).unwrap().len(), 2);
    assert!(open("fw.uf2", blocks[..3].concat()).unwrap_err().message().contains("lacks number 1"));
}

/// A block as the UF2 specification lays it out.
fn uf2_block(flags: u32, address: u32, place: [u32; 2], family: u32, data: &[u8]) -> Vec<u8> {
    let len = data.len() as u32;
    let words = [0x0A32_4655, 0x9E5D_5157, flags, address, len, place[0], place[1], family];
    let mut block: Vec<u8> = words.into_iter().flat_map(u32::to_le_bytes).collect();
    block.extend(data);
    block.resize(508, 0);
    [block, 0x0AB1_6F30_u32.to_le_bytes().to_vec()].concat()
}

#[test]
fn uf2_gives_the_payloads_that_are_meant_for_flash() {
    let file = [
        uf2_block(0x2000, 0x10FF_FF00, [0, 2], 0xE48B_FF57, &[0xEF; 256]),
        uf2_block(0x2000, 0x1002, [2, 3], 7, b"ta"),
        uf2_block(0x0001, 0, [1, 3], 0, b"a comment"),
        uf2_block(0x2000, 0x1000, [0, 3], 7, b"da"),
    ];
    for name in ["FW.UF2", "fw"] {
        assert_eq!(open(name, file.concat()).unwrap(), [(0x1000, b"data".to_vec())]);
    }
    assert_eq!(open("fw.bin", file.concat()).unwrap(), [(0, file.concat())]);
}

#[test]
fn a_bad_uf2_file_is_refused_with_the_block_and_the_cause() {
    let first = uf2_block(0x2000, 0, [0, 2], 7, b"ab");
    let changed = |at: usize, byte| [&first[..at], &[byte], &first[at + 1..]].concat();
    for (second, cause) in [
        (Vec::new(), "lacks number 1 of its 2"),
        (first[..100].to_vec(), "at byte 512: the file ends inside it"),
        (changed(0, 0), "does not start with"),
        (changed(511, 0), "does not end with"),
        (changed(17, 2), "claims 514 bytes"),
        (changed(20, 2), "numbered 2"),
        (changed(28, 8), "family 00000008h"),
        (changed(9, 0x10), "a named file"),
        (changed(15, 0x10), "needs an offset of -0x10000000"),
    ] {
        let error = open("fw.uf2", [&first[..], &second].concat()).unwrap_err();
        assert!(error.message().contains(cause), "{error}");
    }
}

#[test]
fn a_file_that_seldom_belongs_on_a_chip_is_stored_as_it_is_with_a_note() {
    let bit = b"\0\x09\x0F\xF0\x0F\xF0\x0F\xF0\x0F\xF0\0\0\x01a\0\x02x\0e\0\0\0\x01\xFF";
    let folder = tempfile::tempdir().unwrap();
    for (name, bytes, expected) in [
        ("a.bit", &bit[..], Some("header of 23 bytes")),
        ("a.RPD", b"\xFF\x6A\xF7", Some("bit order")),
        ("a.bin.gz", b"\x1F\x8B\x08\0", Some("gzip")),
        ("a.bin", b"\xFD7zXZ\0", Some("xz")),
        ("hex.bin", b":00000001FF\n", Some("looks like text")),
        ("lattice.bit", b"\xFF\0Part\0\xFF\xFF\xBD\xB3", None),
    ] {
        let (path, mut chip) = (folder.path().join(name), Chip::new(&M25PE80));
        std::fs::write(&path, bytes).unwrap();
        let note = image::load_file_with_note(&path, &mut chip).unwrap();
        assert_eq!(note.map(|note| note.contains(expected.unwrap())), expected.map(|_| true));
        assert_eq!(&chip.image()[..bytes.len()], bytes);
        assert_eq!(Reader::new(SIZE).read(bytes, Raw).unwrap().note(), None);
    }
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 100,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn what_is_written_reads_back(
        contents in vec(any::<u8>(), 300),
        ranges in vec((0..300_u32, 0..80_u32), 0..5),
        start in prop_oneof![Just(0), Just(0xFF80), Just(0x9000_FFF7_u32)],
    ) {
        let image = Image::sparse(contents, ranges.into_iter().map(|(at, len)| at..at + len));
        prop_assume!(!image.is_empty());
        for format in [IntelHex, SRecord, Readmemh, Uf2, TiTxt] {
            let mut text = Vec::new();
            image.clone().starting_at(start).write(&mut text, format).unwrap();
            let back = Reader::new(300).offset(-i64::from(start)).read(&text[..], format).unwrap();
            prop_assert_eq!(runs(back), runs(image.clone()));
        }
    }

    #[test]
    fn one_wrong_digit_never_changes_the_data(at in 0..100_usize, digit in 0..16_usize) {
        let image = Image::new((0..20).collect());
        let mut text = Vec::new();
        image.write(&mut text, IntelHex).unwrap();
        let at = at % text.len();
        text[at] = b"0123456789ABCDEF"[digit];
        if let Ok(back) = Reader::new(SIZE).read(&text[..], IntelHex) {
            prop_assert_eq!(runs(back), runs(image));
        }
    }
}

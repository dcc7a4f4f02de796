//! Stored chips. The command's tests add SIGKILL, a second process and a full disk.

use std::fs;
use std::path::{Path, PathBuf};

use nortwin::{
    Chip, M25PE16, M25PE80, M25PE80_T7Y, MX25L1605D, Part, Tearing, Time, W25Q16JV, W25Q80DV,
    W25Q256JV,
};
use nortwin_formats::chip_file::ChipFile;
use tempfile::TempDir;

fn paths() -> (TempDir, PathBuf, PathBuf) {
    let folder = tempfile::tempdir().unwrap();
    let (image, side) = (folder.path().join("a.bin"), folder.path().join("a.bin.nortwin"));
    (folder, image, side)
}

fn open(path: &Path) -> (Chip, ChipFile) {
    open_as(path, &M25PE80)
}

fn open_as(path: &Path, part: &'static Part) -> (Chip, ChipFile) {
    let mut chip = Chip::new(part);
    let file = ChipFile::open(path, &mut chip).unwrap();
    chip.set_observer(file.watcher());
    (chip, file)
}

/// Runs each instruction with a WREN before it, and drops the file as a kill would.
fn run(path: &Path, instructions: &[&[u8]]) {
    run_as(path, &M25PE80, instructions);
}

fn run_as(path: &Path, part: &'static Part, instructions: &[&[u8]]) {
    let (mut chip, mut file) = open_as(path, part);
    for instruction in instructions {
        chip.spi(&[0x06], 0);
        chip.spi(instruction, 0);
        chip.wait_ready();
        file.store(&chip).unwrap();
    }
}

/// The message, having checked that neither the files nor the chip changed.
fn refusal(path: &Path, part: &'static Part) -> String {
    let files = || [path.to_owned(), ChipFile::side_path(path)].map(|path| fs::read(path).ok());
    let (before, mut chip) = (files(), Chip::new(part));
    let message = ChipFile::open(path, &mut chip).unwrap_err().to_string();
    assert!(files() == before && chip.image() == Chip::new(part).image());
    assert_eq!((chip.status().0, chip.erase_count(0).unwrap()), (0, 0));
    message
}

const WORK: &[&[u8]] = &[
    &[0xD8, 0, 0, 0],
    &[0x0A, 0, 0x7F, 0x01, b'h', b'i'],
    &[0x02, 0x0F, 0xFF, 0xFF, 0x42],
    &[0x01, 0x88],
];

fn assert_holds_the_work(chip: &mut Chip) {
    assert_eq!(chip.spi(&[0x03, 0, 0x7F, 0], 4), b"\xFFhi\xFF");
    assert_eq!(chip.spi(&[0x03, 0x0F, 0xFF, 0xFF], 1), [0x42]);
    assert_eq!(chip.spi(&[0x05], 1), [0x88]);
    let wear =
        [0, 0x7E00, 0x7F00, 0xFF00, 0x1_0000].map(|address| chip.erase_count(address).unwrap());
    assert_eq!(wear, [1, 1, 2, 1, 0]);
}

#[test]
fn an_absent_image_is_created_blank_and_alone() {
    let (folder, image, _) = paths();
    run(&image, &[]);
    assert!(fs::read(image).unwrap() == vec![0xFF; 1 << 20]);
    assert_eq!(fs::read_dir(&folder).unwrap().count(), 1);
}

#[test]
fn data_status_and_wear_come_back_without_a_close() {
    let (_folder, image, _) = paths();
    run(&image, &WORK[..1]);
    run(&image, &WORK[1..]);
    assert_holds_the_work(&mut open(&image).0);
}

/// The archive holds the two files that `WORK` leaves in format version 1.
#[test]
fn a_stored_chip_of_format_version_1_still_opens() {
    let (folder, image, _) = paths();
    let archive = std::io::Cursor::new(include_bytes!("data/stored-chip-v1.zip"));
    zip::ZipArchive::new(archive).unwrap().extract(&folder).unwrap();
    assert_holds_the_work(&mut open(&image).0);
}

/// An erase, a program, a program of security register 2, and then BP0, QE and LB2.
const WINBOND_WORK: &[&[u8]] = &[
    &[0x20, 0, 0x10, 0],
    &[0x02, 0, 0x10, 0, b'h', b'i'],
    &[0x42, 0, 0x20, 0x7F, b'i', b'd'],
    &[0x01, 0x04, 0x12],
];

fn assert_holds_the_winbond_work(chip: &mut Chip) {
    assert_eq!(chip.spi(&[0x03, 0, 0x10, 0], 2), b"hi");
    assert_eq!(chip.spi(&[0x48, 0, 0x20, 0x7E, 0], 4), b"\xFFid\xFF");
    assert_eq!([chip.spi(&[0x05], 1), chip.spi(&[0x35], 1)], [[0x04], [0x12]]);
    assert_eq!([0xF00, 0x1000].map(|address| chip.erase_count(address).unwrap()), [0, 1]);
}

#[test]
fn registers_and_otp_come_back_without_a_close() {
    let (_folder, image, _) = paths();
    WINBOND_WORK.chunks(1).for_each(|step| run_as(&image, &W25Q80DV, step));
    assert_holds_the_winbond_work(&mut open_as(&image, &W25Q80DV).0);
}

/// The archive holds the two files that `WINBOND_WORK` leaves in format version 2.
#[test]
fn a_stored_chip_of_format_version_2_still_opens() {
    let (folder, image, side) = paths();
    let archive = std::io::Cursor::new(include_bytes!("data/stored-chip-v2.zip"));
    zip::ZipArchive::new(archive).unwrap().extract(&folder).unwrap();
    assert_eq!(fs::read(side).unwrap()[16], 2);
    assert_holds_the_winbond_work(&mut open_as(&image, &W25Q80DV).0);
}

#[test]
fn a_part_that_version_1_holds_is_still_stored_in_it() {
    let ((_folder, image, side), (released, _, released_side)) = (paths(), paths());
    let archive = std::io::Cursor::new(include_bytes!("data/stored-chip-v1.zip"));
    zip::ZipArchive::new(archive).unwrap().extract(&released).unwrap();
    run(&image, WORK);
    assert!(fs::read(side).unwrap() == fs::read(released_side).unwrap());
}

#[test]
fn opening_is_a_power_up() {
    let (_folder, image, _) = paths();
    let (mut chip, mut file) = open_as(&image, &W25Q256JV);
    chip.spi(&[0x06], 0);
    chip.spi(&[0x11, 0x02], 0); // ADP
    chip.wait_ready();
    chip.spi(&[0x50], 0);
    chip.spi(&[0x01, 0x1C], 0); // BP, until power-off
    file.store_all(&chip).unwrap();
    drop(file);
    let (mut chip, _file) = open_as(&image, &W25Q256JV);
    assert_eq!([chip.spi(&[0x05], 1), chip.spi(&[0x15], 1)], [[0x00], [0x03]]);

    // SRP1 alone freezes the registers only until power-off.
    let (_folder, image, _) = paths();
    run_as(&image, &W25Q80DV, &[&[0x01, 0x00, 0x03]]);
    assert_eq!(open_as(&image, &W25Q80DV).0.spi(&[0x35], 1), [0x02]);
}

#[test]
fn a_lock_that_takes_no_cycle_is_stored() {
    let (_folder, image, _) = paths();
    run_as(&image, &MX25L1605D, &[&[0xB1], &[0x02, 0, 0, 0x3F, 0x42], &[0xC1], &[0x2F]]);
    let (mut chip, _file) = open_as(&image, &MX25L1605D);
    assert_eq!([chip.spi(&[0x2B], 1), chip.spi(&[0x03, 0, 0, 0x3F], 1)], [[0x02], [0xFF]]);
    chip.spi(&[0xB1], 0);
    assert_eq!(chip.spi(&[0x03, 0, 0, 0x3F], 1), [0x42]);
}

#[test]
fn otp_that_a_cut_left_unstable_stays_so() {
    let (_folder, image, _) = paths();
    let (mut chip, mut file) = open_as(&image, &W25Q16JV);
    chip.set_tearing(Tearing::Unstable);
    chip.spi(&[0x06], 0);
    chip.spi(&[&[0x42, 0, 0x10, 0][..], &[0; 256]].concat(), 0);
    chip.advance(Time::from_us(200));
    chip.power_off();
    file.store(&chip).unwrap();
    drop(file);
    let (mut chip, _file) = open_as(&image, &W25Q16JV);
    let mut read = || chip.spi(&[0x48, 0, 0x10, 0, 0], 256);
    assert_ne!(read(), read());
}

#[test]
fn an_erase_that_is_never_resumed_is_stored_torn() {
    let (_folder, image, _) = paths();
    let (mut chip, mut file) = open_as(&image, &W25Q16JV);
    chip.load(0, &[0x55; 4096]).unwrap();
    file.store_all(&chip).unwrap();
    chip.spi(&[0x06], 0);
    chip.spi(&[0x20, 0, 0, 0], 0);
    chip.advance(Time::from_ms(30));
    chip.spi(&[0x75], 0);
    file.close(&mut chip).unwrap();
    let block = &fs::read(&image).unwrap()[..4096];
    assert!(block != [0x55; 4096] && block != [0xFF; 4096] && chip.findings().is_empty());
}

#[test]
fn a_chip_of_ones_own_part_opens_until_that_part_changes_its_shape() {
    let own = |like| {
        let text = format!("like = '{like}'\nname = 'mine'\nsize = '1 MiB'");
        nortwin_formats::part_file::read(text.as_bytes()).unwrap()
    };
    let (_folder, image, side) = paths();
    run_as(&image, own("m25p80"), &[&[0x01, 0x04], &[0xD8, 0, 0, 0]]);
    assert!(refusal(&image, &M25PE80).contains("belongs to the part mine, not m25pe80"));

    // Version 1 has nothing that a richer part could misread, and gives way to version 2.
    run_as(&image, own("w25q80dv"), &WINBOND_WORK[2..3]);
    let (chip, file) = open_as(&image, own("w25q80dv"));
    assert_eq!((fs::read(side).unwrap()[16], chip.status().0, chip.erase_count(0)), (2, 4, Ok(1)));
    drop(file);
    assert!(refusal(&image, own("mx25l3233f")).contains("other registers"));
}

#[test]
fn the_image_works_without_its_side_file() {
    let (_folder, image, side) = paths();
    run(&image, WORK);
    fs::remove_file(side).unwrap();
    let (mut chip, _file) = open(&image);
    assert_eq!(chip.spi(&[0x03, 0, 0x7F, 1], 2), b"hi");
    assert_eq!((chip.status().0, chip.erase_count(0).unwrap()), (0, 0));
}

#[test]
fn a_new_image_does_not_inherit_a_side_file_or_remove_a_strangers() {
    let (_folder, image, side) = paths();
    run(&image, WORK);
    fs::remove_file(&image).unwrap();
    assert_eq!(open(&image).0.status().0, 0);
    assert!(!side.exists());
    fs::remove_file(&image).unwrap();
    fs::write(&side, "my notes").unwrap();
    assert!(refusal(&image, &M25PE80).contains("is not a side file"));
}

#[test]
fn a_torn_cycle_is_stored_torn_and_closing_finishes_a_running_one() {
    let (_folder, image, _) = paths();
    let (mut chip, mut file) = open(&image);
    let program = |chip: &mut Chip, page: u8| {
        chip.spi(&[0x06], 0);
        chip.spi(&[&[0x02, 0, page, 0][..], &[0; 256]].concat(), 0);
    };
    program(&mut chip, 0);
    chip.advance(Time::from_us(400));
    chip.power_off();
    file.store(&chip).unwrap();
    let torn = fs::read(&image).unwrap()[..256].to_vec();
    assert!(torn == chip.image()[..256] && torn != [0; 256] && torn != [0xFF; 256]);
    chip.power_on();
    chip.advance(Time::from_ms(10));
    program(&mut chip, 1);
    file.close(&mut chip).unwrap();
    assert_eq!(fs::read(&image).unwrap()[256..512], [0; 256]);
}

#[test]
fn store_all_takes_in_direct_changes_and_makes_no_needless_side_file() {
    let (_folder, image, side) = paths();
    let (mut chip, mut file) = open(&image);
    chip.load(0xF_FFFF, &[0x42]).unwrap();
    file.store_all(&chip).unwrap();
    assert_eq!((fs::read(&image).unwrap()[0xF_FFFF], side.exists()), (0x42, false));
    chip.set_erase_count(0xF_FF00, 7).unwrap();
    file.store_all(&chip).unwrap();
    drop(file);
    assert_eq!(open(&image).0.erase_count(0xF_FF00).unwrap(), 7);
}

#[test]
fn an_image_that_is_open_or_of_another_part_is_refused() {
    let (_folder, image, _) = paths();
    run(&image, WORK);
    let held = open(&image);
    assert!(refusal(&image, &M25PE80).contains("in use"));
    drop(held);
    assert!(
        refusal(&image, &M25PE16)
            .contains("m25pe16 holds exactly 2097152; its side file belongs to the part m25pe80")
    );
    assert!(refusal(&image, &M25PE80_T7Y).contains("belongs to the part m25pe80, not m25pe80-t7y"));
}

#[test]
fn a_damaged_side_file_is_refused() {
    let (_folder, image, side) = paths();
    run(&image, WORK);
    let good = fs::read(&side).unwrap();
    let flipped = |at: usize| [&good[..at], &[good[at] ^ 2], &good[at + 1..]].concat();
    let swapped = [&good[..512], &good[1024..1536], &good[512..1024], &good[1536..]].concat();
    for (bytes, cause) in [
        (Vec::new(), "is damaged"),
        (flipped(0), "is damaged"),
        (flipped(16), "has format version 3"),
        (flipped(52), "byte 0 fails its checksum"),
        (flipped(good.len() - 1), "fails its checksum"),
        (swapped, "byte 512 fails its checksum"),
        (good[..1024].to_vec(), "bytes long"),
        ([&good[..], &[0]].concat(), "bytes long"),
    ] {
        fs::write(&side, bytes).unwrap();
        let message = refusal(&image, &M25PE80);
        assert!(message.contains("a.bin.nortwin") && message.contains(cause), "{message}");
    }
}

#[cfg(unix)]
#[test]
fn a_link_leads_to_the_same_side_file() {
    let (folder, image, _) = paths();
    run(&image, WORK);
    std::os::unix::fs::symlink(&image, folder.path().join("link")).unwrap();
    assert_holds_the_work(&mut open(&folder.path().join("link")).0);
}

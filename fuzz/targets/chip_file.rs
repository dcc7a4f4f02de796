//! A stored chip's side file with any bytes changed. Refused or not, it must be left as it was.
#![no_main]

use std::fs;
use std::sync::LazyLock;

use nortwin::{Chip, Part};
use nortwin_formats::chip_file::ChipFile;
use nortwin_formats::part_file;

const BLOCK_SIZE: usize = 512;

/// A part of each format version, made small so that a run is quick.
static STORED: LazyLock<[(&Part, tempfile::TempDir, Vec<u8>); 2]> = LazyLock::new(|| {
    ["m25pe80", "w25q32jv"].map(|like| {
        let part = part_file::read(format!("like = '{like}'\nsize = '64 KiB'").as_bytes()).unwrap();
        let (folder, mut chip) = (tempfile::tempdir().unwrap(), Chip::new(part));
        let path = folder.path().join("chip.bin");
        let mut file = ChipFile::open(&path, &mut chip).unwrap();
        chip.set_status(0x04);
        file.store_all(&chip).unwrap();
        let side_file = fs::read(ChipFile::side_path(&path)).unwrap();
        (part, folder, side_file)
    })
});

libfuzzer_sys::fuzz_target!(|input: (Vec<(u16, u8)>, Option<u16>, bool, bool)| {
    let (changes, len, mends_checksums, is_version_2) = input;
    let (part, folder, good) = &STORED[usize::from(is_version_2)];
    let (path, mut bytes) = (folder.path().join("chip.bin"), good.clone());
    for (place, byte) in changes {
        bytes[usize::from(place) % good.len()] = byte;
    }
    bytes.resize(len.map_or(bytes.len(), usize::from), 0);
    for (number, block) in (0_u32..).zip(bytes.chunks_exact_mut(BLOCK_SIZE)) {
        let (payload, sum) = block.split_at_mut(BLOCK_SIZE - 4);
        if mends_checksums {
            let summed = [&number.to_le_bytes(), &*payload].concat();
            sum.copy_from_slice(&crc32fast::hash(&summed).to_le_bytes());
        }
    }
    fs::write(ChipFile::side_path(&path), &bytes).unwrap();
    let mut chip = Chip::new(part);
    match ChipFile::open(&path, &mut chip) {
        Ok(mut file) => file.store_all(&chip).unwrap(),
        Err(error) => nortwin_fuzz::assert_printable(&error),
    }
    assert!(fs::read(ChipFile::side_path(&path)).unwrap() == bytes);
});

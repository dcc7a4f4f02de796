//! What an output may replace, and what it may not.
#![cfg(unix)]

use std::fs;
use std::io::Write;
use std::os::unix::fs::symlink;

use nortwin::{Chip, M25PE80};
use nortwin_formats::chip_file::ChipFile;
use nortwin_formats::{WholeFile, image};

#[test]
fn an_open_chips_files_are_not_replaced_under_any_name() {
    let folder = tempfile::tempdir().unwrap();
    let path = |name| folder.path().join(name);
    let mut chip = Chip::new(&M25PE80);
    let begun_earlier = WholeFile::create(path("chip.bin")).unwrap();
    let stored = ChipFile::open(path("chip.bin"), &mut chip).unwrap();
    symlink("chip.bin", path("link")).unwrap();
    assert!(begun_earlier.commit().unwrap_err().to_string().contains("in use"));
    for name in ["chip.bin", "link", "chip.bin.nortwin"] {
        assert!(image::dump_file(path(name), &chip).unwrap_err().message().contains("in use"));
    }
    assert_eq!(fs::read_dir(&folder).unwrap().count(), 2);
    stored.close(&mut chip).unwrap();
    image::dump_file(path("link"), &chip).unwrap();
}

#[test]
fn a_dangling_link_is_written_through() {
    let folder = tempfile::tempdir().unwrap();
    let path = |name| folder.path().join(name);
    fs::create_dir(path("builds")).unwrap();
    symlink("builds/latest", path("out")).unwrap();
    symlink("7.bin", path("builds/latest")).unwrap();
    let mut file = WholeFile::create(path("out")).unwrap();
    file.write_all(b"data").unwrap();
    file.commit().unwrap();
    assert_eq!(fs::read(path("builds/7.bin")).unwrap(), b"data");
    assert!(path("out").is_symlink() && path("builds/latest").is_symlink());

    symlink("circle", path("circle")).unwrap();
    WholeFile::create(path("circle")).unwrap_err();
    WholeFile::create(path("absent/")).unwrap_err();
    WholeFile::create(path("out")).unwrap().commit_new().unwrap_err();
    assert_eq!(fs::read(path("out")).unwrap(), b"data");
}

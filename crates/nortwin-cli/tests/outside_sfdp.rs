//! The twin's SFDP, against the bytes that owners of real chips posted to the Linux MTD list.
#![cfg(feature = "outside-tests")]

mod common;

use nortwin::{Chip, Part};

#[test]
fn sfdp_is_that_of_real_chips() {
    for name in ["w25q32jv", "w25q64jv", "w25q128jv", "w25q256jv", "mx25l3233f"] {
        let dump = common::capture(&format!("../datasheets/sfdp/{name}.hex"));
        let text = std::fs::read_to_string(dump).unwrap();
        let byte = |digits| u8::from_str_radix(digits, 16).unwrap();
        let real: Vec<u8> = text.split_whitespace().map(byte).collect();
        assert!(real.len() >= 0x70, "{name}");

        let mut chip = Chip::new(Part::by_name(name).unwrap());
        assert_eq!(chip.spi(&[0x5A, 0, 0, 0, 0], real.len()), real, "{name}");
        assert!(chip.findings().is_empty());
    }
}

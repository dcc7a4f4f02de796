//! Files that are stored as they are, although they seldom belong on a chip in that form.

use super::uf2;

const XILINX_MAGIC: &[u8] = b"\x00\x09\x0F\xF0\x0F\xF0\x0F\xF0\x0F\xF0\x00\x00\x01";

const PACKINGS: &[(&[u8], &str)] = &[
    (b"\x1F\x8B\x08", "gzip"),
    (b"PK\x03\x04", "zip"),
    (b"\xFD7zXZ\x00", "xz"),
    (b"\x28\xB5\x2F\xFD", "zstd"),
    (b"7z\xBC\xAF\x27\x1C", "7-Zip"),
];

const CONTAINERS: &[(&[u8], &str, &str)] = &[
    (uf2::MAGIC, "a UF2 file", "name it .uf2 to store its payload"),
    (b"DfuSe\x01", "a DfuSe file", "take the .bin or .hex file that it was made from"),
    (b"SOF\x00", "a Quartus .sof file", "convert it to raw programming data first"),
    (b"POF\x00", "a Quartus .pof file", "convert it to raw programming data first"),
    (b"JIC\x00", "a Quartus .jic file", "convert it to raw programming data first"),
];

/// What to tell someone who stores a file that starts like this, and has this extension.
pub(super) fn note(head: &[u8], extension: &str) -> Option<String> {
    let is_bzip2 = head.starts_with(b"BZh") && head.get(4..10) == Some(b"1AY&SY");
    let packing = PACKINGS.iter().find(|(magic, _)| head.starts_with(magic)).map(|each| each.1);
    if let Some(packing) = packing.or(is_bzip2.then_some("bzip2")) {
        return Some(format!(
            "it is compressed with {packing}, and is taken still packed; unpack it first unless \
             the board does that"
        ));
    }
    if let Some((_, name, remedy)) = CONTAINERS.iter().find(|(magic, ..)| head.starts_with(magic)) {
        return Some(format!("it is {name}, and is taken with its headers; {remedy}"));
    }
    if head.starts_with(XILINX_MAGIC) {
        let size = xilinx_header_len(head).map_or(String::new(), |len| format!(" of {len} bytes"));
        return Some(format!(
            "it is a Xilinx .bit file, and is taken with its header{size}; the tools' .bin or .mcs \
             file has the bitstream alone"
        ));
    }
    matches!(extension, "rpd" | "rbf").then(|| {
        format!(
            "an .{extension} file is taken in the bit order that it has; Intel FPGAs read each byte \
             lowest bit first, so the bits of every byte may need to be reversed"
        )
    })
}

/// Fields `a` to `d` have a 16-bit length. Field `e` has a 32-bit one, and is the bitstream.
fn xilinx_header_len(head: &[u8]) -> Option<usize> {
    let mut at = XILINX_MAGIC.len();
    loop {
        match *head.get(at..)? {
            [b'e', ..] => return Some(at + 5),
            [b'a'..=b'd', high, low, ..] => at += 3 + usize::from(u16::from_be_bytes([high, low])),
            _ => return None,
        }
    }
}

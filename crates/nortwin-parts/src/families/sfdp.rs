//! What the SFDP tables of several makers share (JESD216).

/// `LEN` bytes of FFh, with each piece at its address.
pub(super) const fn lay_out<const LEN: usize>(mut pieces: &[(usize, &[u8])]) -> [u8; LEN] {
    let mut bytes = [0xFF; LEN];
    while let [(address, piece), later @ ..] = pieces {
        let mut index = 0;
        while index < piece.len() {
            bytes[*address + index] = piece[index];
            index += 1;
        }
        pieces = later;
    }
    bytes
}

/// Word 2 of the basic table: the number of bits, less one.
pub(super) const fn density(sectors: u32) -> [u8; 4] {
    (sectors * crate::SECTOR_SIZE * 8 - 1).to_le_bytes()
}

/// Words 3 and 4: EBh, 6Bh, 3Bh and BBh, with their dummy and mode clocks.
pub(super) const READS: &[u8] = &[0x44, 0xEB, 0x08, 0x6B, 0x08, 0x3B, 0x42, 0xBB];

/// Word 8 and the start of word 9: 4 KiB by 20h, 32 KiB by 52h, 64 KiB by D8h, and no fourth size.
pub(super) const ERASES: &[u8] = &[0x0C, 0x20, 0x0F, 0x52, 0x10, 0xD8, 0x00];

/// The nine words of the first revision at 30h, with the maker's own table at 60h if there is one.
pub(super) const fn first_revision(sectors: u32, maker: u8, own: &[u8]) -> [u8; 0x70] {
    let own_header = [maker, 0x00, 0x01, (own.len() / 4) as u8, 0x60, 0x00, 0x00];
    lay_out(&[
        (0x00, b"SFDP"),
        (0x04, &[0x00, 0x01, !own.is_empty() as u8]),
        (0x08, &[0x00, 0x00, 0x01, 0x09, 0x30, 0x00, 0x00]),
        (0x10, if own.is_empty() { &[] } else { &own_header }),
        (0x30, &[0xE5, 0x20, 0xF1]),
        (0x34, &density(sectors)),
        (0x38, READS),
        (0x40, &[0xEE, 0xFF, 0xFF, 0xFF, 0xFF, 0xFF, 0x00, 0xFF, 0xFF, 0xFF, 0x00, 0xFF]),
        (0x4C, ERASES),
        (0x60, own),
    ])
}

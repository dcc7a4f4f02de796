//! What the driver does alike on every part, and addresses past 16 MiB.

use embassy_futures::block_on;
use nortwin::Instruction::*;
use nortwin::{Chip, MX25L1605D, MX25L3233F, PARTS, Timing, W25Q16JV, W25Q32JV, W25Q256JV};
use nortwin_driver::{AsyncFlash, Config, Error};

use crate::rig::{Rig, pattern};

#[test]
fn the_top_of_every_part_is_erased_programmed_and_read_at_its_slowest() {
    for &part in PARTS {
        let rig = Rig::new(Chip::builder(part).timing(Timing::Max).build());
        let (top, data) = (part.size() - 0x1_0000, pattern(600));
        rig.fill(top - 1..part.size(), 0);
        let mut flash = rig.configured(Config::new().transfer_limits(100, 100));
        assert!(flash.model().editions().any(|edition| edition == part));
        flash.erase(top..part.size()).unwrap();
        flash.program(top + 0x80, &data).unwrap();
        assert_eq!(rig.peek(top + 0x80..top + 0x80 + 600), data, "{part}");
        assert_eq!(rig.peek(top - 1..top + 1), [0, 0xFF]);

        let mut read = vec![0; 600];
        block_on(async {
            let mut flash = AsyncFlash::new(rig.twin.spi(), rig.twin.delay(), part).await?;
            flash.read_slow(top + 0x80, &mut read).await
        })
        .unwrap();
        assert_eq!(read, data);
        rig.twin.assert_no_findings();
    }
}

#[test]
fn a_range_takes_each_erase_size_where_it_pays() {
    let rig = Rig::new(&W25Q16JV);
    rig.named().erase(0x7000..0x2_1000).unwrap();
    let expected = [(Sse, 0x7000, 0), (Be32k, 0x8000, 0), (Se, 0x1_0000, 0), (Sse, 0x2_0000, 0)];
    assert_eq!(rig.take_changes(), expected);
    assert_eq!(Rig::new(&MX25L1605D).named().erase_block(Be32k, 0), Err(Error::Unsupported(Be32k)));
}

#[test]
fn the_upper_half_is_reached_and_the_address_mode_is_left_as_it_was() {
    // ADP is bit 1 of status register 3, and ADS bit 0.
    for mode in [0x00, 0x03] {
        let rig = Rig::new(Chip::builder(&W25Q256JV).unique_id(*b"0123456789abcdef").build());
        rig.write(&[0x11, mode]);
        rig.power_cycle();
        rig.fill(0x7000..0x2_1000, 0);
        rig.fill(0x100_7000..0x102_1000, 0);
        let mut flash = rig.probed();
        // The 32 KiB erase has no opcode with a 4-byte address.
        flash.erase(0x100_7000..0x102_1000).unwrap();
        assert!(rig.take_instructions().contains(&Be32k));
        assert!(rig.peek(0x100_7000..0x102_1000).iter().all(|&byte| byte == 0xFF));
        assert!(rig.peek(0x7000..0x2_1000).iter().all(|&byte| byte == 0));
        assert_eq!(rig.read([0x05, 0x15]), [0, mode]);
        assert!(mode != 0 || rig.read([0xC8]) == [0]);

        flash.program(0xFF_FFFE, b"seam").unwrap();
        let mut seam = [0; 4];
        flash.read(0xFF_FFFE, &mut seam).unwrap();
        assert_eq!((&seam, &rig.peek(0xFF_FFFE..0x100_0002)[..]), (b"seam", &b"seam"[..]));
        assert_eq!(flash.unique_id(), Ok(*b"01234567\0\0\0\0\0\0\0\0"));
        assert_eq!(rig.read([0x15]), [mode]);
        rig.twin.assert_no_findings();
    }
    let narrow = Rig::new(&W25Q256JV).start(Config::new().transfer_limits(5, 20));
    assert_eq!(narrow.err(), Some(Error::TransferLimit));
}

#[test]
fn a_reset_brings_back_the_power_up_values_and_tears_nothing() {
    for part in [&W25Q32JV, &MX25L3233F] {
        let rig = Rig::new(part);
        let mut flash = rig.named();
        rig.fill(0..0x1000, 0);
        flash.begin_erase(Sse, 0).unwrap();
        flash.suspend().unwrap();
        flash.reset().unwrap();
        assert_eq!(rig.peek(0..0x1000), [0xFF; 0x1000]);
        flash.write_enable().unwrap();
        flash.reset().unwrap();
        assert_eq!(flash.status().unwrap().0, 0);
        rig.twin.assert_no_findings();
    }
    assert_eq!(Rig::new(&MX25L1605D).named().reset(), Err(Error::Unsupported(Rsten)));
}

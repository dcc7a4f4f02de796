//! Each maker's registers: QE, protection by range, and block locks.

use nortwin::Instruction::*;
use nortwin::{
    GD25Q16C, M25P64, MX25L1605D, MX25L3233F, Status, W25Q16JV, W25Q80DV, W25Q128JV, W25Q128JV_IM,
    W25Q256JV,
};
use nortwin_driver::Error;

use crate::rig::Rig;

#[test]
fn qe_is_set_in_each_makers_way_and_nothing_else_changes() {
    // With some protection, and CMP or the output strength, set first.
    for (part, second, before, after) in [
        (&W25Q128JV_IM, 0x35, [0x24, 0x40], [0x24, 0x42]),
        (&W25Q80DV, 0x35, [0x24, 0x40], [0x24, 0x42]),
        (&GD25Q16C, 0x35, [0x24, 0x40], [0x24, 0x42]),
        (&MX25L3233F, 0x15, [0x24, 0x01], [0x64, 0x01]),
    ] {
        let rig = Rig::new(part);
        rig.write(&[0x01, before[0], before[1]]);
        let mut flash = rig.probed();
        assert_eq!(flash.quad_enable(), Ok(false));
        flash.set_quad_enable(true).unwrap();
        assert_eq!((rig.read([0x05, second]), flash.quad_enable()), (after, Ok(true)), "{part}");

        // A one-byte WRSR would clear QE on two of these, and overwrite it on a third.
        flash.set_hardware_protection(true).unwrap();
        flash.write_status(Status(0x24)).unwrap();
        flash.set_quad_enable(true).unwrap();
        assert_eq!(rig.take_changes().len(), 3);
        assert_eq!(rig.read([0x05, second]), after, "{part}");
        flash.set_quad_enable(false).unwrap();
        assert_eq!(rig.read([0x05, second]), before);
        rig.twin.assert_no_findings();
    }
}

#[test]
fn a_bit_that_cannot_change_is_refused_before_any_write() {
    let rig = Rig::new(&W25Q128JV);
    let mut flash = rig.named();
    assert_eq!(flash.set_quad_enable(true), Ok(()));
    assert_eq!(flash.set_quad_enable(false), Err(Error::FixedBits { mask: 0x200 }));
    assert_eq!(flash.write_registers(0x8004, 0x8004), Err(Error::FixedBits { mask: 0x8000 }));
    assert_eq!(rig.take_changes(), []);
    assert_eq!(Rig::new(&M25P64).named().quad_enable(), Err(Error::Unsupported(Qread)));
}

#[test]
fn a_range_sets_the_bits_of_its_row_in_the_table() {
    const TOP: u32 = 16 << 20;
    let rig = Rig::new(&W25Q128JV);
    let mut flash = rig.named();
    // §7.1.8 and §7.1.9. QE, 02h in the second register, is fixed.
    for (range, registers) in [
        (0xFC_0000..TOP, [0x04, 0x02]),
        (0..0x80_0000, [0x38, 0x02]),
        (0xFF_E000..TOP, [0x48, 0x02]),
        (0..0xFC_0000, [0x04, 0x42]),
        (0x1000..TOP, [0x64, 0x42]),
        (0..0, [0x60, 0x02]),
    ] {
        flash.protect(range.clone()).unwrap();
        assert_eq!(rig.read([0x05, 0x35, 0x15]), [registers[0], registers[1], 0x60], "{range:X?}");
        assert_eq!(rig.take_changes().len(), 1);
        if !range.is_empty() {
            assert_eq!(flash.protected_range(), Ok(range.clone()));
            let address = range.start;
            assert_eq!(
                flash.program(address.max(1) - 1, &[0; 2]),
                Err(Error::Protected { address })
            );
            flash.program(range.end % TOP, &[0]).unwrap();
            rig.take_log();
        }
    }
    assert_eq!(flash.protect(0x1000..0x2000), Err(Error::NotProtectable));
    rig.twin.assert_no_findings();
}

#[test]
fn macronix_protects_the_bottom_only_as_far_as_its_bits_already_allow() {
    let rig = Rig::new(&MX25L3233F);
    let mut flash = rig.named();
    assert_eq!(flash.protect(0..0x1_0000), Err(Error::NotProtectable));
    flash.write_registers(0x800, 0x800).unwrap();
    flash.protect(0..0x1_0000).unwrap();
    assert_eq!(rig.read([0x05, 0x15]), [0x04, 0x08]);
    assert_eq!(flash.erase(0..0x1000), Err(Error::Protected { address: 0 }));
    assert_eq!(flash.write_registers(0x800, 0), Err(Error::FixedBits { mask: 0x800 }));

    // Table 2: the older part has rows of its own for the bottom.
    let rig = Rig::new(&MX25L1605D);
    rig.named().protect(0..0x10_0000).unwrap();
    assert_eq!(rig.status(), 0x28);
}

#[test]
fn a_status_of_all_ones_is_a_busy_chip_where_it_can_be() {
    for part in [&W25Q16JV, &GD25Q16C] {
        let rig = Rig::new(part);
        // Everything is protected, and CMP turns that into nothing.
        rig.write(&[0x01, 0xFC, 0x42]);
        rig.named().program(0, b"in").unwrap();
        rig.spi(&[0x06], 0);
        rig.spi(&[0x20, 0, 0x10, 0], 0);
        rig.twin.with(|chip| chip.advance(nortwin::Time::from_us(1)));
        assert_eq!(rig.status(), 0xFF);
        rig.configured(nortwin_driver::Config::new().power_up_wait(false))
            .program(2, b"!")
            .unwrap();
        assert_eq!(rig.peek(0..3), b"in!");
    }
}

#[test]
fn a_volatile_write_is_gone_after_a_power_cut() {
    for part in [&W25Q16JV, &W25Q80DV, &GD25Q16C] {
        let rig = Rig::new(part);
        rig.write(&[0x01, 0x1C, 0x02]);
        let mut flash = rig.named();
        flash.write_registers_volatile(0x1C, 0).unwrap();
        assert_eq!(rig.read([0x05, 0x35]), [0, 0x02], "{part}");
        rig.power_cycle();
        assert_eq!(rig.read([0x05, 0x35]), [0x1C, 0x02]);
        rig.twin.assert_no_findings();
    }
}

#[test]
fn frozen_registers_are_an_error() {
    let rig = Rig::new(&W25Q16JV);
    rig.write(&[0x31, 0x03]);
    let rejected = Err(Error::Rejected { instruction: Wrsr, address: 0 });
    assert_eq!(rig.named().protect(0..2 << 20), rejected);
    assert_eq!(rig.named().write_registers_volatile(0x1C, 0x1C), rejected);
    assert_eq!(rig.status(), 0);
}

#[test]
fn block_locks_guard_what_was_asked_once_they_are_in_use() {
    for part in [&W25Q16JV, &W25Q256JV] {
        let (rig, top) = (Rig::new(part), part.size());
        let mut flash = rig.named();
        assert_eq!(flash.lock(0..0x1000), Err(Error::OtherProtection));
        flash.use_block_locks(true).unwrap();
        assert_eq!(flash.protect(0..top), Err(Error::OtherProtection));
        assert!(flash.lock_register(0x5_0000).unwrap().is_locked());
        flash.unlock(0..top).unwrap();
        flash.lock(top - 0x2_0000..top - 0xF000).unwrap();
        assert!(matches!(flash.lock(0x1_1000..0x2_0000), Err(Error::NotAligned { .. })));
        flash.program(top - 0x2_0001, &[0]).unwrap();
        flash.program(top - 0xF000, &[0]).unwrap();
        assert_eq!(rig.status(), 0);
        rig.twin.assert_no_findings();
        for address in [top - 0x2_0000, top - 0xF001] {
            assert_eq!(
                flash.program(address, &[0]),
                Err(Error::Rejected { instruction: Pp, address })
            );
        }
        flash.unlock(top - 0x2_0000..top).unwrap();
        flash.program(top - 0xF001, &[0]).unwrap();
    }
}

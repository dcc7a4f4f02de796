//! Security registers and secured OTP, by one set of calls.

use nortwin::Instruction::*;
use nortwin::{GD25Q16C, M25P64, MX25L1605D, MX25L3233F, W25Q32JV, W25Q80DV, W25Q256JV};
use nortwin_driver::{Config, Error};

use crate::rig::{Rig, pattern};

#[test]
fn the_whole_area_is_programmed_read_and_locked_apart_from_the_array() {
    for (part, size) in [
        (&W25Q32JV, 768),
        (&W25Q80DV, 768),
        (&W25Q256JV, 768),
        (&GD25Q16C, 1024),
        (&MX25L1605D, 64),
        (&MX25L3233F, 512),
    ] {
        let rig = Rig::new(part);
        let mut flash = rig.configured(Config::new().transfer_limits(60, 60));
        flash.protect(0..part.size()).unwrap();
        let (data, mut read) = (pattern(size as usize), vec![0; size as usize]);
        flash.program_otp(0, &data).unwrap();
        flash.read_otp(0, &mut read).unwrap();
        assert_eq!(read, data, "{part}");
        assert_eq!(
            flash.read_otp(size, &mut [0]),
            Err(Error::OutOfRange { start: size, end: size + 1 })
        );
        flash.read(0, &mut read).unwrap();
        assert!(read.iter().all(|&byte| byte == 0xFF));

        assert_eq!(flash.is_otp_locked(0), Ok(false));
        flash.lock_otp(0..size).unwrap();
        flash.lock_otp(0..size).unwrap();
        assert_eq!(rig.status() & 3, 0);
        rig.power_cycle();
        assert_eq!(flash.program_otp(size - 1, &[0]), Err(Error::OtpLocked { offset: size - 1 }));
        rig.twin.assert_no_findings();
    }
    assert_eq!(Rig::new(&M25P64).named().read_otp(0, &mut [0]), Err(Error::Unsupported(Rdsec)));
}

#[test]
fn winbonds_registers_are_erased_and_locked_one_by_one() {
    let rig = Rig::new(&W25Q32JV);
    let mut flash = rig.named();
    flash.program_otp(255, &[1, 2]).unwrap();
    flash.lock_otp(256..512).unwrap();
    // The second register is at 2000h, and its lock is LB2.
    assert_eq!((rig.spi(&[0x48, 0, 0x20, 0, 0], 1), rig.read([0x35])), (vec![2], [0x12]));
    assert_eq!(flash.erase_otp(0..512), Err(Error::OtpLocked { offset: 256 }));
    assert_eq!(rig.spi(&[0x48, 0, 0x10, 0xFF, 0], 1), [1]);
    flash.erase_otp(0..256).unwrap();
    assert_eq!(rig.spi(&[0x48, 0, 0x10, 0xFF, 0], 1), [0xFF]);
    rig.twin.assert_no_findings();
}

#[test]
fn a_lock_or_an_erase_never_takes_more_than_was_asked() {
    for part in [&GD25Q16C, &MX25L3233F] {
        let rig = Rig::new(part);
        assert!(matches!(rig.named().lock_otp(0..256), Err(Error::NotAligned { .. })));
        assert_eq!(rig.take_changes(), []);
    }
    assert_eq!(Rig::new(&MX25L3233F).named().erase_otp(0..512), Err(Error::Unsupported(Ersec)));
    let rig = Rig::new(&GD25Q16C);
    let (mut flash, mut read) = (rig.named(), [0; 2]);
    flash.program_otp(255, &[1, 2]).unwrap();
    let _ = flash.erase_otp(0..256);
    flash.read_otp(255, &mut read).unwrap();
    assert_eq!(read[1], 2);
    flash.erase_otp(0..1024).unwrap();
    flash.read_otp(255, &mut read).unwrap();
    assert_eq!(read, [0xFF; 2]);
}

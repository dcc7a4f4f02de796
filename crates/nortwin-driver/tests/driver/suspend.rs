//! An erase in the background.

use nortwin::Instruction::*;
use nortwin::{GD25Q16C, M25P64, MX25L3233F, Time, W25Q16JV, W25Q256JV};
use nortwin_driver::Error;

use crate::rig::Rig;

#[test]
fn the_rest_of_the_chip_can_be_used_while_an_erase_is_suspended() {
    for part in [&W25Q16JV, &W25Q256JV, &GD25Q16C, &MX25L3233F] {
        let (rig, block) = (Rig::new(part), part.size() - 0x8000);
        rig.fill(block - 1..part.size(), 0);
        let (mut flash, mut byte) = (rig.probed(), [1]);
        flash.begin_erase(Be32k, block).unwrap();
        for round in 0..3 {
            let (is_suspended, took) = rig.timed(|| flash.suspend());
            assert!(is_suspended.unwrap() && took < Time::from_us(60), "{part}: {took}");
            flash.read(block - 1, &mut byte).unwrap();
            assert_eq!(byte, [0]);
            flash.program(round, &[round as u8]).unwrap();
            for refused in [
                flash.read(block, &mut byte),
                flash.program(block - 1, &[0; 2]),
                flash.erase(0..0x1000),
                flash.protect(0..part.size()),
                flash.sleep(),
            ] {
                assert_eq!(refused, Err(Error::Suspended));
            }
            flash.resume().unwrap();
            assert!(flash.status().unwrap().wip());
        }
        flash.suspend().unwrap();
        flash.finish_erase().unwrap();
        assert_eq!(rig.peek(block..part.size()), [0xFF; 0x8000]);
        assert_eq!((rig.peek(0..3), rig.status()), (vec![0, 1, 2], 0));
        rig.twin.assert_no_findings();
    }
}

#[test]
fn any_other_call_waits_for_an_erase_that_is_running() {
    let rig = Rig::new(&M25P64);
    rig.fill(0..1, 0);
    let (mut flash, mut byte) = (rig.named(), [0]);
    flash.begin_erase(Se, 0).unwrap();
    assert_eq!(flash.suspend(), Err(Error::Unsupported(Suspend)));
    flash.read(0, &mut byte).unwrap();
    assert_eq!((byte, flash.finish_erase()), ([0xFF], Ok(())));
    rig.twin.assert_no_findings();
}

#[test]
fn an_erase_that_has_ended_or_takes_the_whole_chip_is_not_suspended() {
    let rig = Rig::new(&W25Q16JV);
    let mut flash = rig.named();
    assert_eq!(flash.suspend(), Ok(false));
    flash.begin_erase(Sse, 0).unwrap();
    rig.advance_us(400_000);
    assert_eq!(flash.suspend(), Ok(false));
    flash.begin_erase(Be, 0).unwrap();
    assert_eq!(flash.suspend(), Err(Error::Rejected { instruction: Suspend, address: 0 }));
    flash.finish_erase().unwrap();
    rig.twin.assert_no_findings();
}

#[test]
fn an_erase_that_was_lost_while_suspended_is_an_error() {
    let rig = Rig::new(&W25Q16JV);
    rig.fill(0..0x1000, 0);
    let mut flash = rig.named();
    flash.begin_erase(Sse, 0).unwrap();
    flash.suspend().unwrap();
    rig.power_cycle();
    assert!(matches!(flash.finish_erase(), Err(Error::Rejected { instruction: Sse, .. })));
}

//! Start-up on the newer parts, from each state that a restart of the processor alone can leave.

use nortwin::{
    GD25Q16C, Lanes, MX25L1605D, MX25L3233F, Part, W25Q32JV, W25Q80DV, W25Q128JV_IM, W25Q256JV,
};
use nortwin_driver::Config;

use crate::rig::Rig;

/// Starts a named and a probing driver from a state, and returns their rigs.
fn recover(part: &'static Part, leave: impl Fn(&Rig)) -> [Rig; 2] {
    [Config::new().part(part), Config::new()].map(|config| {
        let rig = Rig::new(part);
        rig.fill(0..0x2000, 0x55);
        leave(&rig);
        let (mut flash, mut read) = (rig.configured(config.power_up_wait(false)), [0; 2]);
        assert_eq!(flash.model().part(), Some(part));
        flash.program(1, &[0x11]).unwrap();
        flash.read(0, &mut read).unwrap();
        assert_eq!((read, &rig.peek(0..2)[..]), ([0x55, 0x11], &[0x55, 0x11][..]), "{part}");
        rig
    })
}

fn assert_no_findings(rigs: [Rig; 2]) {
    rigs.iter().for_each(|rig| rig.twin.assert_no_findings());
}

#[test]
fn from_deep_power_down() {
    for part in [&W25Q32JV, &W25Q80DV, &GD25Q16C, &MX25L1605D, &MX25L3233F] {
        assert_no_findings(recover(part, |rig| {
            rig.spi(&[0xB9], 0);
            rig.advance_us(100);
        }));
    }
}

#[test]
fn from_a_running_or_suspended_cycle_which_then_ends() {
    for part in [&W25Q32JV, &W25Q80DV, &GD25Q16C, &MX25L3233F] {
        for (cycle, result) in
            [(&[0x20, 0, 0x10, 0][..], 0xFF), (&[0x02, 0, 0x10, 0, 0, 0, 0, 0], 0)]
        {
            for suspends in [false, true] {
                for rig in recover(part, |rig| {
                    rig.spi(&[0x06], 0);
                    rig.spi(&[cycle, &[0; 252][..252 * usize::from(result == 0)]].concat(), 0);
                    if suspends {
                        rig.spi(&[0x75], 0);
                        rig.advance_us(50);
                    }
                }) {
                    assert_eq!(rig.peek(0x1000..0x1100), [result; 256], "{part}");
                    if suspends {
                        rig.twin.assert_no_findings();
                    }
                }
            }
        }
    }
}

#[test]
fn from_secured_otp_mode() {
    for part in [&MX25L1605D, &MX25L3233F] {
        assert_no_findings(recover(part, |rig| drop(rig.spi(&[0xB1], 0))));
    }
}

#[test]
fn from_four_byte_mode_and_from_the_upper_bank() {
    let four_byte: fn(&Rig) = |rig| drop(rig.spi(&[0xB7], 0));
    for leave in [four_byte, |rig| rig.write(&[0xC5, 1])] {
        for rig in recover(&W25Q256JV, leave) {
            // What a boot ROM would send.
            assert_eq!(rig.spi(&[0x03, 0, 0, 0], 1), [0x55]);
            rig.twin.assert_no_findings();
        }
    }
}

#[test]
fn from_continuous_read() {
    for (part, quad_enable, opcode, address_len, mode, lanes) in [
        (&W25Q128JV_IM, &[0x31, 0x02][..], 0xEB, 3, 0xA0, Lanes::Four),
        (&W25Q32JV, &[0x04], 0xBB, 3, 0xA0, Lanes::Two),
        (&W25Q256JV, &[0x04], 0xEC, 4, 0xA0, Lanes::Four),
        (&W25Q256JV, &[0x04], 0xBC, 4, 0xA0, Lanes::Two),
        (&GD25Q16C, &[0x01, 0, 0x02], 0xEB, 3, 0xA0, Lanes::Four),
        (&GD25Q16C, &[0x04], 0xBB, 3, 0xA0, Lanes::Two),
        (&MX25L3233F, &[0x01, 0x40], 0xEB, 3, 0xA5, Lanes::Four),
    ] {
        let [named, _] = recover(part, |rig| {
            rig.write(quad_enable);
            rig.twin.with(|chip| {
                // The second read has no opcode, which shows that the chip is in the mode.
                for opcode in [&[opcode][..], &[]] {
                    let mut read = [0; 4];
                    chip.select();
                    chip.write(opcode);
                    chip.set_lanes(lanes);
                    chip.write(&[&[0; 4][..address_len], &[mode]].concat());
                    if lanes == Lanes::Four {
                        chip.dummy(4);
                    }
                    chip.read(&mut read);
                    chip.deselect();
                    assert_eq!(read, [0x55; 4]);
                }
            });
        });
        named.twin.assert_no_findings();
    }
}

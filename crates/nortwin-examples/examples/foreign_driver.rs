//! A driver that we did not write, `w25q32jv`, on the twin.
//!
//! It runs unmodified on the chip that it was written for. It also runs on an M25PE16, which shares
//! all but one of its instructions. It spins on WIP with no delay, which ends because bus time passes.

use embassy_futures::block_on;
use embedded_hal::delay::DelayNs;
use nortwin::hal::{OutputPin, Spi};
use nortwin::{Chip, Instruction, M25PE16, Pin, Rule, Twin, W25Q32JV};
use w25q32jv::W25q32jv;

fn main() {
    let twin = Twin::new(Chip::builder(&W25Q32JV).unique_id(*b"nortwin!--------").build());
    let mut flash = exercise(&twin, Pin::Hold);
    assert_eq!(&flash.device_id().unwrap(), b"nortwin!");
    twin.with(|chip| chip.load(0x7FFF, &[0; 2])).unwrap();
    flash.erase_block_32k(0).unwrap();
    assert_eq!(twin.with(|chip| chip.image())[0x7FFF..0x8001], [0xFF, 0]);
    twin.assert_no_findings();

    // The M25PE16 has RESET where the Winbond chip has HOLD. It has no 32 KiB erase: the driver
    // reports success, and the twin says what happened.
    let twin = Twin::new(&M25PE16);
    exercise(&twin, Pin::Reset).erase_block_32k(0).unwrap();
    assert_eq!(twin.findings().count(Rule::UnknownInstruction), 1);
    println!("Its 32 KiB erase returns Ok there too, but:\n{}", twin.findings());
}

type Driver = W25q32jv<Spi, OutputPin, OutputPin>;

fn exercise(twin: &Twin, hold: Pin) -> Driver {
    // A slow clock keeps the spinning through a chip erase to a million polls.
    twin.with(|chip| chip.set_clock_hz(1_000_000)).unwrap();
    let (hold, protect) = (twin.pin(hold).unwrap(), twin.pin(Pin::W).unwrap());
    let mut flash = W25q32jv::new(twin.spi(), hold, protect).unwrap();
    let data: Vec<u8> = (0..600).map(|index| (index % 251) as u8).collect();
    let mut read = vec![0; data.len()];

    flash.write_blocking(0x0F80, &data).unwrap();
    block_on(flash.write_async(0x1_0080, &data)).unwrap();
    flash.enable_power_down_mode().unwrap();
    twin.delay().delay_us(3);
    flash.disable_power_down_mode().unwrap();
    twin.delay().delay_us(30);
    flash.read(0x1_0080, &mut read).unwrap();
    assert_eq!(read, data);

    flash.erase_sector(0).unwrap();
    block_on(flash.read_async(0x0F80, &mut read)).unwrap();
    assert_eq!((&read[..128], &read[128..]), (&[0xFF; 128][..], &data[128..]));
    flash.erase_block_64k(1).unwrap();
    flash.read(0x1_0080, &mut read).unwrap();
    assert_eq!(read, [0xFF; 600]);
    flash.erase_chip().unwrap();
    assert!(twin.with(|chip| chip.image()).iter().all(|&byte| byte == 0xFF));

    twin.assert_no_findings();
    let stats = twin.with(|chip| chip.stats());
    println!(
        "w25q32jv ran {} cycles and {} polls in {} of chip time on the {}, with no findings.",
        stats.cycles,
        stats.count(Instruction::Rdsr),
        twin.with(|chip| chip.now()),
        twin.with(|chip| chip.part()),
    );
    flash
}

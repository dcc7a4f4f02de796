//! After a future is dropped, at any of its suspensions, the next call is correct.

use std::convert::Infallible;
use std::pin::pin;
use std::task::{Context, Waker};

use embassy_futures::block_on;
use embedded_hal_async::spi::SpiDevice;
use embedded_hal_bus::spi::ExclusiveDevice;
use nortwin::hal::Delay;
use nortwin::{Instruction, M25PE16, MX25L3233F, Rule, Twin, W25Q256JV};
use nortwin_driver::{AsyncFlash, Error};

use crate::rig::{Rig, pattern};

/// Whether the future was still pending after that many polls.
fn drop_after(polls: u32, future: impl Future) -> bool {
    let (mut future, mut context) = (pin!(future), Context::from_waker(Waker::noop()));
    (0..polls).all(|_| future.as_mut().poll(&mut context).is_pending())
}

async fn a_bit_of_everything<SPI: SpiDevice>(flash: &mut AsyncFlash<SPI, Delay>) {
    let steps = async {
        flash.program(0xF8, &pattern(16)).await?;
        flash.read(0, &mut [0; 8]).await?;
        flash.sleep().await?;
        flash.erase(0x200..0x300).await?;
        flash.lock(0x1_0000..0x2_0000).await?;
        flash.protect(0x1F_0000..0x20_0000).await
    };
    steps.await.map_err(|error: Error<_>| error.to_string()).unwrap();
}

fn drop_everywhere<SPI: SpiDevice>(device: impl Fn(&Twin) -> SPI) {
    let mut drops = 0;
    for (polls, next_call) in (1..).flat_map(|polls| (0..4).map(move |call| (polls, call))) {
        let rig = Rig::new(&M25PE16);
        // A transaction that is cut short is rightly ignored.
        rig.twin.with(|chip| chip.allow(Rule::WrongLength));
        rig.fill(0x400..0x402, 0x5A);
        let twin = rig.twin.yielding();
        let mut flash = block_on(AsyncFlash::probe(device(&twin), twin.delay())).unwrap();
        if !drop_after(polls, a_bit_of_everything(&mut flash)) {
            break;
        }
        drops += 1;

        let mut bytes = [0; 2];
        match next_call {
            0 => block_on(flash.read(0x400, &mut bytes)).map(|()| assert_eq!(bytes, [0x5A; 2])),
            1 => block_on(flash.program(0x500, b"next"))
                .map(|()| assert_eq!(rig.peek(0x500..0x504), b"next")),
            2 => block_on(flash.sleep()).map(|()| assert!(twin.with(|chip| chip.is_asleep()))),
            _ => block_on(flash.jedec_id()).map(|id| assert_eq!(id, [0x20, 0x80, 0x15])),
        }
        .unwrap();
        assert_eq!(rig.status() & 0x03, 0, "busy or write-enabled after {polls} polls");
        let written = rig.peek(0..0x200);
        let mut meant = [0xFF; 0x200];
        meant[0xF8..0x108].copy_from_slice(&pattern(16));
        let is_stray = |(&byte, meant): (&u8, u8)| byte != meant && byte != 0xFF;
        assert!(!written.iter().zip(meant).any(is_stray), "stray bytes after {polls} polls");
        rig.twin.assert_no_findings();
    }
    assert!(drops > 400, "only {drops} drops were tried");
}

#[test]
fn on_a_device_that_raises_s_when_dropped() {
    drop_everywhere(Twin::spi);
}

#[test]
fn on_embedded_hal_bus_which_leaves_s_low() {
    drop_everywhere(|twin| {
        let device: Result<_, Infallible> =
            ExclusiveDevice::new(twin.bus(), twin.chip_select(), twin.delay());
        device.unwrap()
    });
}

/// OTP mode and 4-byte mode would each send the next call's bytes to the wrong place.
#[test]
fn a_mode_that_a_dropped_call_was_in_is_left() {
    for (part, polls) in (1..150).flat_map(|polls| [(&MX25L3233F, polls), (&W25Q256JV, polls)]) {
        let rig = Rig::new(part);
        rig.twin.with(|chip| chip.allow(Rule::WrongLength));
        let twin = rig.twin.yielding();
        let mut flash = block_on(AsyncFlash::new(twin.spi(), twin.delay(), part)).unwrap();
        drop_after(polls, async {
            flash.program_otp(0, &[0]).await?;
            flash.begin_erase(Instruction::Be32k, 0x8000).await?;
            flash.suspend().await?;
            flash.resume().await
        });
        block_on(flash.program(0x10, b"next")).unwrap();
        block_on(flash.finish_erase()).unwrap();
        assert_eq!(rig.spi(&[0x03, 0, 0, 0x10], 4), b"next", "{part} after {polls} polls");
        assert_eq!((rig.peek(0..1), rig.status()), (vec![0xFF], 0));
    }
}

//! The twin behind the embedded-hal traits.

use std::pin::pin;
use std::task::{Context, Waker};

use embassy_futures::block_on;
use embedded_hal::delay::DelayNs;
use embedded_hal::digital::OutputPin;
use embedded_hal::spi::{Operation, SpiBus, SpiDevice};
use embedded_hal_async::delay::DelayNs as AsyncDelay;
use embedded_hal_async::spi as asynchronous;
use embedded_hal_bus::spi::ExclusiveDevice;
use nortwin::{Chip, M25P64, M25PE80, M25PE80_T7Y, Pin, Rule, Time, Twin};

fn status(spi: &mut impl SpiDevice) -> u8 {
    let mut bytes = [0x05, 0];
    spi.transfer_in_place(&mut bytes).unwrap();
    bytes[1]
}

#[test]
fn a_device_holds_s_low_over_every_kind_of_operation() {
    let twin = Twin::new(&M25PE80);
    let data: Vec<u8> = (0..400).map(|index| (index % 251) as u8).collect();
    twin.with(|chip| chip.load(0x100, &data)).unwrap();
    let (mut longer, mut read, mut in_place) = ([0; 4], [0; 2], [0xAA; 300]);
    twin.spi()
        .transaction(&mut [
            Operation::Transfer(&mut [0], &[0x03, 0x00]),
            Operation::Transfer(&mut longer, &[0x01, 0x00]),
            Operation::DelayNs(1000),
            Operation::Read(&mut read),
            Operation::Write(&[0]),
            Operation::TransferInPlace(&mut in_place),
        ])
        .unwrap();
    assert_eq!((longer, read), ([0xFF, 0xFF, 0, 1], [2, 3]));
    assert_eq!(in_place, data[5..305]);
    // 309 bytes at 20 MHz, the delay, and tSHSL.
    assert_eq!(twin.with(|chip| chip.now()), Time::from_ns(309 * 400 + 1000 + 100));
    twin.assert_no_findings();
}

#[test]
fn spinning_on_wip_with_no_delay_comes_to_an_end() {
    let mut spi = Twin::new(&M25PE80).spi();
    spi.write(&[0x06]).unwrap();
    spi.write(&[0xDB, 0, 0, 0]).unwrap();
    // tPE is 10 ms, and a poll takes 900 ns.
    assert_eq!((0..20_000).take_while(|_| status(&mut spi) & 1 == 1).count(), 11_111);
}

#[test]
fn a_bus_reaches_the_chip_only_while_its_chip_select_is_low() {
    let twin = Twin::new(&M25P64);
    let (mut bus, mut select, mut id) = (twin.bus(), twin.chip_select(), [0; 4]);
    bus.transfer(&mut id, &[0x9F]).unwrap();
    assert_eq!(id, [0xFF; 4]);
    select.set_low().unwrap();
    bus.write(&[0x9F]).unwrap();
    bus.read(&mut id[..1]).unwrap();
    bus.transfer_in_place(&mut id[1..3]).unwrap();
    bus.flush().unwrap();
    select.set_high().unwrap();
    assert_eq!(id[..3], [0x20, 0x20, 0x17]);
    assert!(!twin.with(|chip| chip.is_selected()));
    twin.assert_no_findings();
}

#[test]
fn the_async_device_bus_and_delay_program_and_read_whether_they_yield_or_not() {
    for twin in [Twin::new(&M25P64), Twin::new(&M25P64).yielding()] {
        let (mut spi, mut bus, mut data) = (twin.spi(), twin.bus(), [0; 2]);
        block_on(async {
            asynchronous::SpiDevice::write(&mut spi, &[0x06]).await?;
            asynchronous::SpiDevice::write(&mut spi, &[0x02, 0, 0, 9, 1, 2]).await?;
            AsyncDelay::delay_ms(&mut twin.delay(), 5).await;
            twin.chip_select().set_low()?;
            asynchronous::SpiBus::write(&mut bus, &[0x03, 0, 0, 9]).await?;
            asynchronous::SpiBus::read(&mut bus, &mut data).await?;
            twin.chip_select().set_high()
        })
        .unwrap();
        assert_eq!(data, [1, 2]);
        twin.assert_no_findings();
    }
}

#[test]
fn the_async_bus_transfers_both_ways() {
    let twin = Twin::new(&M25P64);
    let (mut bus, mut first, mut rest) = (twin.bus(), [0; 2], [0; 2]);
    twin.chip_select().set_low().unwrap();
    block_on(asynchronous::SpiBus::transfer(&mut bus, &mut first, &[0x9F])).unwrap();
    block_on(asynchronous::SpiBus::transfer_in_place(&mut bus, &mut rest)).unwrap();
    assert_eq!((first, rest), ([0xFF, 0x20], [0x20, 0x17]));
}

#[test]
fn dropping_a_yielding_transaction_deselects_with_half_its_bytes_sent() {
    let twin = Twin::new(&M25PE80);
    twin.spi().write(&[0x06]).unwrap();
    let mut spi = twin.yielding().spi();
    {
        let write = asynchronous::SpiDevice::write(&mut spi, &[2, 0, 0, 0, 1, 2, 3, 4, 5, 6, 7, 8]);
        assert!(pin!(write).poll(&mut Context::from_waker(Waker::noop())).is_pending());
    }
    twin.with(Chip::wait_ready);
    assert_eq!(twin.with(|chip| chip.spi(&[0x03, 0, 0, 0], 3)), [1, 2, 0xFF]);
}

#[test]
fn delays_pass_simulated_time_in_every_unit() {
    let twin = Twin::new(&M25PE80);
    let mut delay = twin.delay();
    DelayNs::delay_ms(&mut delay, u32::MAX);
    DelayNs::delay_us(&mut delay, 2);
    DelayNs::delay_ns(&mut delay, 3);
    block_on(AsyncDelay::delay_us(&mut delay, 40));
    block_on(AsyncDelay::delay_ns(&mut delay, 50));
    assert_eq!(twin.with(|chip| chip.now()).as_ns(), 4_294_967_295_042_053);
}

#[test]
fn the_w_and_tsl_pins_protect() {
    let twin = Twin::new(&M25PE80);
    twin.with(|chip| chip.set_status(0x80));
    twin.pin(Pin::W).unwrap().set_low().unwrap();
    twin.spi().write(&[0x06]).unwrap();
    twin.spi().write(&[0x01, 0]).unwrap();
    assert_eq!(twin.findings().count(Rule::Protected), 1);

    let twin = Twin::new(&M25PE80_T7Y);
    twin.pin(Pin::Tsl).unwrap().set_low().unwrap();
    assert_eq!(twin.with(|chip| chip.is_protected(0x0F_0000)), Ok(true));
}

#[test]
fn the_reset_pin_clears_wel_and_the_hold_pin_pauses() {
    let twin = Twin::new(&M25PE80);
    let mut reset = twin.pin(Pin::Reset).unwrap();
    twin.spi().write(&[0x06]).unwrap();
    reset.set_low().unwrap();
    DelayNs::delay_us(&mut twin.delay(), 10);
    reset.set_high().unwrap();
    assert_eq!(status(&mut twin.spi()), 0);
    twin.assert_no_findings();

    let twin = Twin::new(&M25P64);
    let (mut hold, mut bus, mut id) = (twin.pin(Pin::Hold).unwrap(), twin.bus(), [0; 2]);
    twin.chip_select().set_low().unwrap();
    bus.write(&[0x9F]).unwrap();
    hold.set_low().unwrap();
    bus.read(&mut id[..1]).unwrap();
    hold.set_high().unwrap();
    bus.read(&mut id[1..]).unwrap();
    assert_eq!(id, [0xFF, 0x20]);
}

#[test]
fn a_pin_that_the_part_lacks_is_refused() {
    let error = Twin::new(&M25P64).pin(Pin::Reset).unwrap_err();
    assert_eq!(error.to_string(), "the m25p64 has no RESET pin");
}

#[test]
#[should_panic(expected = "error[write-not-enabled] at 400 ns, 2 times: BE was ignored: WEL is 0.")]
fn asserting_no_findings_prints_those_that_there_are() {
    let twin = Twin::new(&M25PE80);
    twin.spi().write(&[0xC7]).unwrap();
    twin.spi().write(&[0xC7]).unwrap();
    twin.assert_no_findings();
}

/// How often S rose too soon, after `traffic` with S low.
fn unflushed(traffic: impl FnOnce(&mut nortwin::hal::Bus)) -> u64 {
    let twin = Twin::new(&M25PE80);
    let (mut bus, mut select) = (twin.bus(), twin.chip_select());
    // Bytes for another device on the bus are not this chip's concern.
    bus.write(&[0xAA]).unwrap();
    select.set_low().unwrap();
    traffic(&mut bus);
    select.set_low().unwrap();
    select.set_high().unwrap();
    select.set_high().unwrap();
    twin.findings().count(Rule::BusNotFlushed)
}

#[test]
fn raising_s_while_a_real_bus_could_still_be_sending_is_reported() {
    assert_eq!(unflushed(|bus| bus.write(&[0x06]).unwrap()), 1);
    assert_eq!(unflushed(|bus| bus.transfer(&mut [0], &[0x05, 0]).unwrap()), 1);
    assert_eq!(unflushed(|bus| bus.write(&[0x06]).and(bus.read(&mut [])).unwrap()), 1);
    assert_eq!(unflushed(|bus| bus.flush().and(bus.write(&[0x06])).unwrap()), 1);
    assert_eq!(unflushed(|bus| block_on(asynchronous::SpiBus::write(bus, &[0x06])).unwrap()), 1);
}

#[test]
fn a_flush_or_a_received_byte_shows_that_the_bus_is_idle() {
    assert_eq!(unflushed(|_| ()), 0);
    assert_eq!(unflushed(|bus| bus.write(&[]).unwrap()), 0);
    assert_eq!(unflushed(|bus| bus.write(&[0x06]).and(bus.flush()).unwrap()), 0);
    assert_eq!(unflushed(|bus| bus.write(&[0x05]).and(bus.read(&mut [0])).unwrap()), 0);
    assert_eq!(unflushed(|bus| bus.transfer_in_place(&mut [0x06]).unwrap()), 0);
    let write_and_flush = async |bus: &mut nortwin::hal::Bus| {
        asynchronous::SpiBus::write(bus, &[0x06]).await?;
        asynchronous::SpiBus::flush(bus).await
    };
    assert_eq!(unflushed(|bus| block_on(write_and_flush(bus)).unwrap()), 0);
}

#[test]
fn the_devices_of_embedded_hal_bus_flush() {
    let twin = Twin::new(&M25PE80).yielding();
    let mut device = ExclusiveDevice::new(twin.bus(), twin.chip_select(), twin.delay()).unwrap();
    SpiDevice::write(&mut device, &[0x06]).unwrap();
    block_on(asynchronous::SpiDevice::write(&mut device, &[0xDB, 0, 0, 0])).unwrap();
    assert_eq!(status(&mut device), 3);
    twin.assert_no_findings();
}

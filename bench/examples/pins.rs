//! The chip at its pins, with every AC check on.
//!
//! The traffic is WREN, a program of 256 bytes, a wait and a read of 256 bytes, over and over at
//! 50 MHz: PP and FAST_READ of an M25P64 on one lane, and QPP and QIO_READ of a W25Q16JV on four.
//! Each clock is three calls (the data, C high, C low) and a look at the chip's output. The baseline
//! is a shift register behind the same calls. Both get their edges from the same loop.

use std::hint::black_box;

use nortwin::{Chip, Io, Level, M25P64, Pin, Time, W25Q16JV};
use nortwin_bench::{Target, best_seconds, duration, row};

fn main() {
    let page: Vec<u8> = (0..256u32).map(|at| (at.wrapping_mul(0x9E37_79B9) >> 24) as u8).collect();
    let ours = clock_time(Chip::new(&M25P64), &page, on_one_lane);
    report("one lane", ours, clock_time(ShiftRegister::<1>::default(), &page, on_one_lane));
    let ours = clock_time(Chip::new(&W25Q16JV), &page, on_four_lanes);
    report("four lanes", ours, clock_time(ShiftRegister::<4>::default(), &page, on_four_lanes));
}

fn report(lanes: &str, ours: f64, bare: f64) {
    let time = format!("{} a clock, {:.0} M clocks/s", duration(ours), 1e-6 / ours);
    let baseline = format!("{}, bare shift register", duration(bare));
    row(&format!("Pins, {lanes}"), time, baseline, ours / bare, Target::AtMost(2.3));
}

trait Device {
    fn set(&mut self, time: Time, pin: Pin, level: Level);
    fn output(&self) -> bool;
    fn set_lines(&mut self, time: Time, io: Io);
    fn lines(&self) -> u8;
    fn assert_sound(&self, _sent: &[u8], _read: &[u8]) {}
}

impl Device for Chip {
    #[inline(always)]
    fn set(&mut self, time: Time, pin: Pin, level: Level) {
        self.set_pin_at(time, pin, level).unwrap();
    }

    #[inline(always)]
    fn output(&self) -> bool {
        self.q().unwrap_or(true)
    }

    #[inline(always)]
    fn set_lines(&mut self, time: Time, io: Io) {
        self.set_io_at(time, io).unwrap();
    }

    #[inline(always)]
    fn lines(&self) -> u8 {
        self.io().high()
    }

    fn assert_sound(&self, sent: &[u8], read: &[u8]) {
        assert!(read == sent && self.findings().is_empty(), "{}", self.findings());
    }
}

#[derive(Default)]
struct ShiftRegister<const LANES: u8> {
    c: bool,
    d: u8,
    bits: u8,
}

impl<const LANES: u8> Device for ShiftRegister<LANES> {
    #[inline(always)]
    fn set(&mut self, _: Time, pin: Pin, level: Level) {
        let high = level == Level::High;
        match pin {
            Pin::D => self.d = high.into(),
            Pin::C if high && !self.c => (self.c, self.bits) = (true, self.bits << LANES | self.d),
            Pin::C => self.c = high,
            _ => {}
        }
    }

    #[inline(always)]
    fn output(&self) -> bool {
        self.bits & 0x80 != 0
    }

    #[inline(always)]
    fn set_lines(&mut self, _: Time, io: Io) {
        self.d = io.high();
    }

    #[inline(always)]
    fn lines(&self) -> u8 {
        self.bits >> 4
    }
}

/// A controller in SPI mode 0.
struct Host<D> {
    device: D,
    ns: u64,
    clocks: u32,
}

impl<D: Device> Host<D> {
    fn transaction(&mut self, body: impl FnOnce(&mut Self)) {
        self.device.set(Time::from_ns(self.ns), Pin::S, Level::Low);
        body(self);
        self.device.set(Time::from_ns(self.ns), Pin::S, Level::High);
        self.ns += 100;
    }

    /// Exchanges bytes on one lane, in place.
    fn x1(&mut self, bytes: &mut [u8]) {
        let mut ns = self.ns;
        for byte in bytes.iter_mut() {
            for _ in 0..8 {
                // Without this the compiler folds the shift register away.
                let device = black_box(&mut self.device);
                device.set(Time::from_ns(ns), Pin::D, (*byte & 0x80 != 0).into());
                device.set(Time::from_ns(ns + 10), Pin::C, Level::High);
                *byte = *byte << 1 | u8::from(device.output());
                ns += 20;
                device.set(Time::from_ns(ns), Pin::C, Level::Low);
            }
        }
        (self.ns, self.clocks) = (ns, self.clocks + 8 * bytes.len() as u32);
    }

    /// Sends bytes on those of the four lanes that are `driven`, and takes what comes back.
    fn x4(&mut self, driven: u8, bytes: &mut [u8]) {
        let mut ns = self.ns;
        for byte in bytes.iter_mut() {
            for _ in 0..2 {
                let device = black_box(&mut self.device);
                device.set_lines(Time::from_ns(ns), Io::new(driven, *byte >> 4));
                device.set(Time::from_ns(ns + 10), Pin::C, Level::High);
                *byte = *byte << 4 | device.lines();
                ns += 20;
                device.set(Time::from_ns(ns), Pin::C, Level::Low);
            }
        }
        (self.ns, self.clocks) = (ns, self.clocks + 2 * bytes.len() as u32);
    }
}

/// Programs `page`, and reads it back in its place.
fn on_one_lane<D: Device>(host: &mut Host<D>, page: &mut [u8]) {
    host.transaction(|host| host.x1(&mut [0x06]));
    host.transaction(|host| {
        [&mut [0x02, 0, 0, 0], &mut *page].into_iter().for_each(|it| host.x1(it))
    });
    host.ns += 2_000_000;
    page.fill(0);
    host.transaction(|host| [&mut [0x0B, 0, 0, 0, 0], page].into_iter().for_each(|it| host.x1(it)));
}

fn on_four_lanes<D: Device>(host: &mut Host<D>, page: &mut [u8]) {
    host.transaction(|host| host.x1(&mut [0x06]));
    host.transaction(|host| {
        host.x1(&mut [0x32, 0, 0, 0]);
        host.x4(0b1111, page);
    });
    host.ns += 2_000_000;
    host.transaction(|host| {
        host.x1(&mut [0xEB]);
        host.x4(0b1111, &mut [0, 0, 0, 0xFF]);
        host.x4(0, &mut [0; 2]);
        host.x4(0, page);
    });
}

/// Seconds a clock.
fn clock_time<D: Device>(device: D, page: &[u8], round: fn(&mut Host<D>, &mut [u8])) -> f64 {
    let (mut host, mut bytes) = (Host { device, ns: 0, clocks: 0 }, page.to_vec());
    let seconds = best_seconds(2000, 4, || {
        host.clocks = 0;
        bytes.copy_from_slice(page);
        round(&mut host, &mut bytes);
    });
    host.device.assert_sound(page, &bytes);
    seconds / f64::from(host.clocks)
}

//! A host with one, two or four lanes, on the byte-level bus or at the pins.

use std::ops::{Deref, DerefMut};

use nortwin::{Io, Lanes};

use super::*;

/// IO2 and IO3, which a host keeps high for as long as they may be W and HOLD.
const W_AND_HOLD: u8 = 0b1100;

pub(super) struct Host {
    rig: Rig,
    pub(super) is_at_pins: bool,
}

/// A fresh chip of each part behind each kind of host, with `01 23 45 67 89 AB CD EF` at 0x012340.
pub(super) fn hosts(parts: &[&'static Part]) -> impl Iterator<Item = Host> {
    parts.iter().flat_map(|part| {
        [false, true].map(|is_at_pins| {
            let mut rig = Rig::new(part);
            rig.put(0x01_2340, "0123456789ABCDEF");
            Host { rig, is_at_pins }
        })
    })
}

/// Like [`hosts`], with QE set where there is one.
pub(super) fn quad_hosts(parts: &[&'static Part]) -> impl Iterator<Item = Host> {
    hosts(parts).map(|mut host| {
        if QUAD.contains(&host.part()) {
            let write = quad_enable(host.part());
            host.run(write);
        }
        host
    })
}

impl Host {
    /// One chip select, such as `EB x4 001000 A0 ~4 =DEAD`. `x4` sets the lanes, `~4` is four
    /// clocks with the lines let go, and `=DEAD` reads two bytes and checks them.
    #[track_caller]
    pub(super) fn talk(&mut self, words: &str) -> &mut Self {
        let kept_high = if words.contains("x4") { 0 } else { W_AND_HOLD };
        let mut lanes = Lanes::One;
        if self.is_at_pins {
            self.s_low();
        } else {
            self.select();
        }
        for word in words.split_whitespace() {
            match word.split_at(1) {
                ("x", count) => {
                    lanes = Lanes::new(count.parse().unwrap()).unwrap();
                    if !self.is_at_pins {
                        self.set_lanes(lanes);
                    }
                }
                ("~", clocks) if self.is_at_pins => {
                    for _ in 0..clocks.parse().unwrap() {
                        self.clock_lines(Io::new(kept_high, kept_high));
                    }
                }
                ("~", clocks) => self.dummy(clocks.parse().unwrap()),
                ("=", answer) => {
                    let answer = hex(answer);
                    let got = self.receive(lanes, answer.len());
                    assert!(got == answer, "{words} read {got:02X?} (pins: {})", self.is_at_pins);
                }
                _ if self.is_at_pins => {
                    for byte in hex(word) {
                        self.shift(lanes, Some(byte));
                    }
                }
                _ => self.write(&hex(word)),
            }
        }
        if self.is_at_pins {
            self.s_high().wait(ns(50));
            let now = self.now();
            self.set_io_at(now, Io::new(W_AND_HOLD | 1, W_AND_HOLD)).unwrap();
        } else {
            self.deselect();
        }
        self
    }

    fn receive(&mut self, lanes: Lanes, len: usize) -> Vec<u8> {
        if self.is_at_pins {
            return (0..len)
                .map(|_| self.shift(lanes, (lanes == Lanes::One).then_some(0)))
                .collect();
        }
        let mut bytes = vec![0; len];
        self.read(&mut bytes);
        bytes
    }

    /// Notes 6 to 9 of §8.1.3: the highest line has the highest bit. A floating line reads 1.
    fn shift(&mut self, lanes: Lanes, sent: Option<u8>) -> u8 {
        let width = lanes.count();
        let used = (1 << width) - 1;
        let kept_high = W_AND_HOLD & !used;
        (0..8 / width).rev().fold(0, |received, place| {
            let (driven, bits) = sent.map_or((0, 0), |byte| (used, byte >> (place * width) & used));
            let answer = self.clock_lines(Io::new(driven | kept_high, bits | kept_high));
            let levels = answer.high() | !answer.driven();
            received << width | levels >> u8::from(lanes == Lanes::One) & used
        })
    }

    /// One period of 50 ns. It gives what the chip drives as C rises.
    pub(super) fn clock_lines(&mut self, io: Io) -> Io {
        let now = self.now();
        self.set_io_at(now, io).unwrap();
        let answer = self.after(ns(25), Pin::C, High).io();
        self.after(ns(25), Pin::C, Low);
        answer
    }
}

impl Deref for Host {
    type Target = Rig;

    fn deref(&self) -> &Rig {
        &self.rig
    }
}

impl DerefMut for Host {
    fn deref_mut(&mut self) -> &mut Rig {
        &mut self.rig
    }
}

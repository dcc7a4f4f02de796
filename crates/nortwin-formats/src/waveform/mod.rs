//! Draws a chip's events as a Value Change Dump (IEEE 1364), in SPI mode 0.
//!
//! ```
//! use std::sync::{Arc, Mutex};
//!
//! use nortwin::{Chip, M25PE80};
//! use nortwin_formats::waveform::Writer;
//!
//! let writer = Arc::new(Mutex::new(Writer::new(Vec::new(), &M25PE80)?));
//! let shared = Arc::clone(&writer);
//! let mut chip = Chip::new(&M25PE80);
//! chip.set_observer(move |event| shared.lock().unwrap().event(event).unwrap());
//! chip.spi(&[0x06], 0);
//! chip.clear_observer();
//!
//! let writer = Arc::into_inner(writer).unwrap().into_inner().unwrap();
//! let vcd = writer.finish(chip.now())?;
//! assert!(vcd.ends_with(b"#500\n")); // Eight clocks at 20 MHz, and tSHSL.
//! # Ok::<(), std::io::Error>(())
//! ```

mod dump;

use std::collections::VecDeque;
use std::io::{self, Write};
use std::ops::Range;

use nortwin::{Cycle, Event, Lanes, Level, Limit, Part, Pin, Rule, Time, Transaction};

use dump::{Dump, Wire};

const IO: [Wire; 4] = [Wire::Mosi, Wire::Miso, Wire::W, Wire::Hold];
const DEFAULT_CLOCK_HZ: u32 = 20_000_000;
/// The most pauses that are kept of one transaction, and the most clocks that are drawn in one.
const MOST_OF_HOLD: usize = 256;

/// Streams a waveform, with times rounded to the nanosecond.
///
/// Every wire is one bit that is 0 or 1, since that is all that sigrok reads. So `miso` shows what
/// the host reads, and not Z, while the chip does not drive it. On several lanes, `mosi`, `miso`,
/// `w_n` and `hold_n` are IO0 to IO3.
#[derive(Debug)]
pub struct Writer<W> {
    dump: Dump<W>,
    part: &'static Part,
    /// The times for which HOLD has been low, in nanoseconds. The last may have no end yet.
    holds: VecDeque<Range<u64>>,
    /// The latest rate that a transaction had.
    clock_hz: u32,
}

impl<W: Write> Writer<W> {
    /// Writes the header. The writes are small, so `output` should be buffered.
    pub fn new(output: W, part: &'static Part) -> io::Result<Self> {
        let mut wires = vec![Wire::Cs, Wire::Clk, Wire::Mosi, Wire::Miso];
        wires.extend(Pin::ALL.iter().filter(|&&pin| part.has_pin(pin)).filter_map(|&p| wire_of(p)));
        wires.extend(part.has_vpp().then_some(Wire::Vpp));
        wires.extend([Wire::Vcc, Wire::Busy]);
        let dump = Dump::new(output, part.name(), &wires)?;
        Ok(Self { dump, part, holds: VecDeque::new(), clock_hz: DEFAULT_CLOCK_HZ })
    }

    /// Draws an event. Events must come in the order in which the chip gave them.
    pub fn event(&mut self, event: &Event) -> io::Result<()> {
        match *event {
            Event::Transaction(transaction) => self.transaction(transaction),
            Event::CycleStarted(cycle) => self.dump.schedule(tick(cycle.start), Wire::Busy, true),
            Event::CycleEnded(cycle) => self.dump.schedule(tick(cycle.end), Wire::Busy, false),
            Event::CycleSuspended(&Cycle { paused_at: Some(time), .. }) => {
                self.dump.schedule(tick(time), Wire::Busy, false)
            }
            // It comes straight after its transaction.
            Event::CycleResumed(_) => self.dump.schedule(self.dump.now(), Wire::Busy, true),
            Event::Pin { time, pin, level, .. } => self.pin(time, pin, level),
            Event::Supply { time, millivolts, .. } => self.dump.schedule(
                tick(time),
                Wire::Vcc,
                millivolts >= self.part.write_inhibit_mv(),
            ),
            _ => Ok(()),
        }
    }

    /// Ends the waveform at `end`, and gives the output back.
    pub fn finish(self, end: Time) -> io::Result<W> {
        self.dump.finish(tick(end))
    }

    fn pin(&mut self, time: Time, pin: Pin, level: Level) -> io::Result<()> {
        let Some(wire) = wire_of(pin) else { return Ok(()) };
        // At byte level a pin takes no time, so S may fall as it rises. Give it its setup time.
        let setup = match (pin, level) {
            (Pin::W, Level::High) => self.part.limit_ps(Limit::Whsl),
            (Pin::Tsl, Level::High) => self.part.limit_ps(Limit::Thsl),
            _ => None,
        };
        let early = time - Time::from_ps(setup.unwrap_or(0).into());
        if pin == Pin::Hold {
            self.holds.iter_mut().last().into_iter().for_each(|it| it.end = it.end.min(tick(time)));
            self.holds.extend((level == Level::Low).then_some(tick(time)..u64::MAX));
            self.holds.drain(..self.holds.len().saturating_sub(MOST_OF_HOLD));
        }
        if pin == Pin::W {
            self.dump.schedule(tick(time), Wire::Vpp, level == Level::Vpp)?;
        }
        self.dump.schedule(tick(early), wire, level != Level::Low)
    }

    fn transaction(&mut self, transaction: &Transaction) -> io::Result<()> {
        let Transaction { start, end, mosi, miso, clocks, clock_hz, .. } = *transaction;
        // A transaction too short to have a rate is drawn at that of the one before.
        self.clock_hz = if clock_hz == 0 { self.clock_hz } else { clock_hz };
        self.holds.retain(|hold| hold.end > tick(start));
        self.dump.settle(tick(start))?;
        self.dump.step(tick(start))?;
        self.dump.set(Wire::Cs, false)?;

        let mut edges = Edges::new(start, self.clock_hz);
        let is_chips = transaction.ignored.is_none()
            && transaction.instruction.is_some_and(|instruction| instruction.is_read());
        for (index, (&sent, &answer)) in mosi.iter().zip(miso).enumerate() {
            let lanes = lanes_of(transaction, index);
            let byte = if is_chips && index >= transaction.header_len() { answer } else { sent };
            for place in (0..8).step_by(lanes.count().into()) {
                match lanes {
                    Lanes::One => {
                        self.set_lanes(2, (answer << place >> 7) << 1 | sent << place >> 7)?
                    }
                    _ => self.set_lanes(lanes.count(), byte << place >> (8 - lanes.count()))?,
                }
                self.clock(&mut edges)?;
            }
        }
        for _ in 0..transaction.stray_clocks {
            self.dump.set(Wire::Mosi, false)?;
            self.clock(&mut edges)?;
        }
        if transaction.ignored == Some(Rule::Held) && transaction.instruction.is_none() {
            self.draw_swallowed_clocks(tick(start)..tick(end))?;
        }

        if tick(end) > self.dump.now() || clocks == 0 {
            self.dump.step(tick(end))?;
        }
        self.dump.set(Wire::Cs, true)?;
        IO[2..].iter().try_for_each(|&wire| self.dump.release(wire))?;
        // Nothing drives Q during the opcode, so that byte shows the level that it floats to.
        miso.first().map_or(Ok(()), |floating| self.dump.set(Wire::Miso, floating >> 7 != 0))
    }

    #[inline]
    fn set_lanes(&mut self, count: u8, bits: u8) -> io::Result<()> {
        (0..count).zip(IO).try_for_each(|(lane, wire)| self.dump.set(wire, bits >> lane & 1 != 0))
    }

    /// A clock that the chip took in, and that therefore came outside any pause by HOLD.
    #[inline]
    fn clock(&mut self, edges: &mut Edges) -> io::Result<()> {
        let mut rise = edges.next();
        while let Some(hold) =
            self.holds.front().filter(|it| it.start <= rise && it.end != u64::MAX)
        {
            if hold.end > self.dump.now() {
                *edges = Edges::new(Time::from_ns(hold.end), self.clock_hz);
                rise = edges.next();
            }
            self.holds.pop_front();
        }
        self.pulse(rise, edges.next())
    }

    #[inline]
    fn pulse(&mut self, rise: u64, fall: u64) -> io::Result<()> {
        self.dump.step(rise)?;
        self.dump.set(Wire::Clk, true)?;
        self.dump.step(fall)?;
        self.dump.set(Wire::Clk, false)
    }

    /// The chip saw neither these clocks nor their data, so they fill the time that HOLD was low.
    fn draw_swallowed_clocks(&mut self, selected: Range<u64>) -> io::Result<()> {
        let Some(hold) = self.holds.front() else { return Ok(()) };
        let (from, until) = (hold.start.max(selected.start), hold.end.min(selected.end));
        let for_one_clock = u32::try_from(1_000_000_000 / until.saturating_sub(from).max(1) + 1);
        let mut edges =
            Edges::new(Time::from_ns(from), self.clock_hz.max(for_one_clock.unwrap_or(0)));
        for _ in 0..MOST_OF_HOLD {
            let (rise, fall) = (edges.next(), edges.next());
            if fall > until {
                break;
            }
            self.pulse(rise, fall)?;
        }
        Ok(())
    }
}

/// The lanes of one of a transaction's bytes.
fn lanes_of(transaction: &Transaction, index: usize) -> Lanes {
    match index {
        0 if !transaction.is_continued => Lanes::One,
        _ if index < transaction.header_len() => transaction.framing.header_lanes,
        _ => transaction.framing.data_lanes,
    }
}

fn wire_of(pin: Pin) -> Option<Wire> {
    match pin {
        Pin::W => Some(Wire::W),
        Pin::Tsl => Some(Wire::Tsl),
        Pin::Reset => Some(Wire::Reset),
        Pin::Hold => Some(Wire::Hold),
        _ => None,
    }
}

/// The nearest nanosecond. Viewers count in 63 bits, which last for 292 years.
fn tick(time: Time) -> u64 {
    ((time.as_ps() + 500) / 1000).min(i64::MAX as u128) as u64
}

/// The nanoseconds nearest to a clock's edges, with no drift.
struct Edges {
    tick: u64,
    /// The part of a nanosecond that is carried, in units of `1 / hz`.
    fraction: u64,
    hz: u64,
}

impl Edges {
    fn new(start: Time, hz: u32) -> Self {
        let hz = u64::from(hz);
        let picoseconds = ((start.as_ps() + 500) % 1000) as u64;
        Self { tick: tick(start), fraction: picoseconds * hz / 1000, hz }
    }

    fn next(&mut self) -> u64 {
        self.fraction += 500_000_000;
        self.tick += self.fraction / self.hz;
        self.fraction %= self.hz;
        self.tick
    }
}

//! The text of a VCD file, whose times must only ever rise.

use std::collections::VecDeque;
use std::io::{self, Write};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Wire {
    Cs,
    Clk,
    Mosi,
    Miso,
    W,
    Tsl,
    Reset,
    Hold,
    Vpp,
    Vcc,
    Busy,
}

/// Each wire's name and first level, in the order of [`Wire`].
const WIRES: [(&str, bool); 11] = [
    ("cs", true),
    ("clk", false),
    ("mosi", false),
    ("miso", true),
    ("w_n", true),
    ("tsl_n", true),
    ("reset_n", true),
    ("hold_n", true),
    ("vpp", false),
    ("vcc", true),
    ("busy", false),
];

/// More changes than this are not waiting for a transaction that began before them.
const MAX_SCHEDULED: usize = 256;

#[derive(Debug)]
pub(super) struct Dump<W> {
    output: W,
    /// The latest time that was written.
    now: u64,
    levels: [bool; WIRES.len()],
    /// In order of time. A transaction is told only once it ends, after all that came during it.
    scheduled: VecDeque<(u64, Wire, bool)>,
    /// Each wire's latest scheduled change.
    latest: [(u64, bool); WIRES.len()],
    /// Each wire's level by the scheduled changes that have been written.
    resting: [bool; WIRES.len()],
}

impl<W: Write> Dump<W> {
    pub(super) fn new(mut output: W, part: &str, wires: &[Wire]) -> io::Result<Self> {
        writeln!(output, "$version nortwin {} $end", env!("CARGO_PKG_VERSION"))?;
        writeln!(
            output,
            "$comment {part}, SPI mode 0. To skip long waits: sigrok-cli -I vcd:compress=1000 $end"
        )?;
        writeln!(output, "$timescale 1 ns $end\n$scope module flash $end")?;
        for &wire in wires {
            let (code, (name, _)) = (char::from(code(wire)), WIRES[wire as usize]);
            writeln!(output, "$var wire 1 {code} {name} $end")?;
        }
        writeln!(output, "$upscope $end\n$enddefinitions $end\n#0\n$dumpvars")?;
        let levels = WIRES.map(|(_, level)| level);
        for &wire in wires {
            write_level(&mut output, wire, levels[wire as usize])?;
        }
        writeln!(output, "$end")?;
        let latest = levels.map(|level| (0, level));
        Ok(Self { output, now: 0, levels, scheduled: VecDeque::new(), latest, resting: levels })
    }

    pub(super) fn now(&self) -> u64 {
        self.now
    }

    /// Changes a wire at the latest time.
    #[inline]
    pub(super) fn set(&mut self, wire: Wire, level: bool) -> io::Result<()> {
        if std::mem::replace(&mut self.levels[wire as usize], level) == level {
            return Ok(());
        }
        write_level(&mut self.output, wire, level)
    }

    /// Moves on to `tick`, and by at least 1 ns, so that no edge hides the one before it.
    #[inline]
    pub(super) fn step(&mut self, tick: u64) -> io::Result<()> {
        let tick = tick.max(self.now + 1);
        self.settle(tick - 1)?;
        self.move_to(tick)
    }

    /// Changes a wire when the waveform gets to `tick`. A pulse lasts at least 1 ns.
    pub(super) fn schedule(&mut self, tick: u64, wire: Wire, level: bool) -> io::Result<()> {
        let (changed, old) = self.latest[wire as usize];
        if old == level {
            return Ok(());
        }
        let tick = tick.max(changed + 1).max(self.now);
        self.latest[wire as usize] = (tick, level);
        let place = self.scheduled.partition_point(|&(other, ..)| other <= tick);
        self.scheduled.insert(place, (tick, wire, level));
        if self.scheduled.len() > MAX_SCHEDULED {
            self.settle(self.scheduled[0].0)?;
        }
        Ok(())
    }

    /// Writes the scheduled changes up to and including `tick`.
    #[inline]
    pub(super) fn settle(&mut self, tick: u64) -> io::Result<()> {
        while let Some(&(due, wire, level)) = self.scheduled.front().filter(|next| next.0 <= tick) {
            self.scheduled.pop_front();
            self.move_to(due)?;
            self.resting[wire as usize] = level;
            self.set(wire, level)?;
        }
        Ok(())
    }

    /// Puts a wire that has carried data back where it was scheduled to be.
    pub(super) fn release(&mut self, wire: Wire) -> io::Result<()> {
        self.set(wire, self.resting[wire as usize])
    }

    pub(super) fn finish(mut self, end: u64) -> io::Result<W> {
        self.settle(u64::MAX)?;
        // sigrok makes samples only up to the last time, so one must follow the last change.
        self.step(end)?;
        Ok(self.output)
    }

    #[inline]
    fn move_to(&mut self, tick: u64) -> io::Result<()> {
        if tick > self.now {
            self.now = tick;
            self.output.write_all(b"#")?;
            self.output.write_all(itoa::Buffer::new().format(tick).as_bytes())?;
            self.output.write_all(b"\n")?;
        }
        Ok(())
    }
}

fn code(wire: Wire) -> u8 {
    b'A' + wire as u8
}

#[inline]
fn write_level(output: &mut impl Write, wire: Wire, level: bool) -> io::Result<()> {
    output.write_all(&[b'0' + u8::from(level), code(wire), b'\n'])
}

//! The chip at its pins: a front end to the same state machine as the byte-level bus.

use super::Chip;
use crate::wire::Clocked;
use crate::{Error, Io, Level, Limit, Pin, Time};

/// The bit of a pin that is one of the data lines, or 0.
#[inline]
pub(super) const fn line_of(pin: Pin) -> u8 {
    match pin {
        Pin::D => 0b0001,
        Pin::Q => 0b0010,
        Pin::W => 0b0100,
        Pin::Hold => 0b1000,
        _ => 0,
    }
}

impl Chip {
    /// Changes a pin now. See [`set_pin_at`](Self::set_pin_at).
    #[inline]
    pub fn set_pin(&mut self, pin: Pin, level: Level) -> Result<(), Error> {
        self.set_pin_at(self.now, pin, level)
    }

    /// Lets time pass until `time`, and changes a pin then.
    ///
    /// S, C and D drive the same chip as [`select`](Self::select) and [`transfer`](Self::transfer)
    /// do, in SPI mode 0 or 3, and every edge is checked against the AC limits. C and D start low,
    /// Q is not driven by the host, and the other pins start high.
    ///
    /// ```
    /// use nortwin::{Chip, Level, M25P64, Pin, Time};
    ///
    /// let mut chip = Chip::new(&M25P64);
    /// chip.set_pin_at(Time::ZERO, Pin::S, Level::Low)?;
    /// let mut answer = 0;
    /// for clock in 0..16 {
    ///     let ns = 50 * clock;
    ///     let bit = 0x9F00 << clock & 0x8000 != 0; // RDID, and one byte more
    ///     chip.set_pin_at(Time::from_ns(ns), Pin::D, bit.into())?;
    ///     chip.set_pin_at(Time::from_ns(ns + 25), Pin::C, Level::High)?;
    ///     answer = answer << 1 | u8::from(chip.q() == Some(true));
    ///     chip.set_pin_at(Time::from_ns(ns + 50), Pin::C, Level::Low)?;
    /// }
    /// assert_eq!(answer, 0x20);
    /// # Ok::<(), nortwin::Error>(())
    /// ```
    #[inline(always)]
    pub fn set_pin_at(&mut self, time: Time, pin: Pin, level: Level) -> Result<(), Error> {
        // Nearly every call is a plain edge of C or D, with nothing falling due before it.
        if matches!(level, Level::Low | Level::High) && self.is_quiet_until(time) {
            let high = level == Level::High;
            let is_done = match pin {
                Pin::C => self.try_c(time, high),
                Pin::D => {
                    self.wire.driven() & 1 != 0
                        && self.wire.try_data(time, self.wire.lines() & !1 | u8::from(high))
                }
                _ => false,
            };
            if is_done {
                self.now = time;
                return Ok(());
            }
        }
        self.set_pin_with_care(time, pin, level)
    }

    /// Lets time pass until `time`, and then has the host drive the four data lines as `io` says.
    /// It is quicker than four calls of [`set_pin_at`](Self::set_pin_at), in which a line that is
    /// let go is [`Level::Unknown`]. Lines that the part does not have as inputs are left out.
    #[inline(always)]
    pub fn set_io_at(&mut self, time: Time, io: Io) -> Result<(), Error> {
        if io.driven() == self.wire.driven() && self.is_quiet_until(time) {
            let changed = self.wire.lines() & io.driven() ^ io.high();
            let is_done = io.driven() == 0
                || changed & !self.inputs.data_lines == 0
                    && self.wire.try_data(time, self.wire.lines() ^ changed);
            if is_done {
                self.now = time;
                return Ok(());
            }
        }
        self.set_io_with_care(time, io)
    }

    #[inline(always)]
    fn is_quiet_until(&self, time: Time) -> bool {
        let is_quiet = |ps| self.now.as_ps() as u64 <= ps && ps < self.near_alarm;
        time.as_ps().try_into().is_ok_and(is_quiet)
    }

    #[inline(always)]
    fn try_c(&mut self, time: Time, high: bool) -> bool {
        if high == self.wire.c() {
            return !self.wire.is_wary();
        }
        let is_plain = if high { self.wire.try_rise(time) } else { self.wire.try_fall(time) };
        if is_plain {
            self.now = time;
            if high { self.latch_lines() } else { self.shift_output() }
        }
        is_plain
    }

    #[inline(always)]
    fn latch_lines(&mut self) {
        if self.shift_in(self.wire.lines()) && !self.step_through_data() {
            self.end_byte_at_pins();
        }
    }

    #[inline(never)]
    fn end_byte_at_pins(&mut self) {
        self.unload_byte_in();
        self.tell_wire_the_roles();
    }

    #[inline(never)]
    fn tell_wire_the_roles(&mut self) {
        self.wire.set_roles(self.selection.roles());
    }

    #[inline(always)]
    fn shift_output(&mut self) {
        (self.inputs.output, self.inputs.output_delay) = (self.next_output(), Limit::Clqv);
    }

    fn wait_for_edge(&mut self, time: Time) -> Result<(), Error> {
        if time < self.now {
            return Err(Error::TimeReversed { time, now: self.now });
        }
        self.advance_to(time);
        self.tell_wire_the_roles();
        Ok(())
    }

    #[cold]
    fn set_io_with_care(&mut self, time: Time, io: Io) -> Result<(), Error> {
        self.wait_for_edge(time)?;
        let has_q = if self.part.has_pin(Pin::Q) { 0b1111 } else { 0b0001 };
        self.set_data_lines(self.inputs.data_lines & has_q, io);
        for (number, pin) in (0..).zip(Pin::IO).skip(2) {
            let level = io.line(number).map_or(Level::Unknown, Level::from);
            let now = self.pin(pin).map(|now| if now == Level::Vpp { Level::High } else { now });
            if now.is_some_and(|now| now != level) {
                self.set_pin_with_care(time, pin, level)?;
            }
        }
        self.report_violations();
        Ok(())
    }

    /// Takes those of `io`'s lines that are in `mask`.
    pub(super) fn set_data_lines(&mut self, mask: u8, io: Io) {
        let driven = self.wire.driven() & !mask | io.driven() & mask;
        self.wire.set_data(self.now, Io::new(driven, self.wire.lines() & !mask | io.high() & mask));
    }

    #[cold]
    fn set_pin_with_care(&mut self, time: Time, pin: Pin, level: Level) -> Result<(), Error> {
        let part = self.part;
        if !part.has_pin(pin) {
            return Err(Error::NoSuchPin { part, pin });
        } else if level == Level::Vpp && !(pin == Pin::W && part.has_vpp()) {
            return Err(Error::NoVpp { part, pin });
        }
        self.wait_for_edge(time)?;
        let was_unknown = self.mark_unknown(pin, level == Level::Unknown);
        let high = level != Level::Low;
        match pin {
            _ if level == Level::Unknown => {}
            Pin::S => self.set_selected(!high),
            // Leaving X while deselected is no edge: it is how a simulation starts.
            Pin::C if was_unknown && !self.is_selected() => self.wire.rest_c(high),
            Pin::C => self.set_c(high),
            Pin::D | Pin::Q => self.set_data_line(pin, high),
            _ => self.set_control_pin(pin, level),
        }
        self.check_levels_while_selected();
        self.report_violations();
        Ok(())
    }

    pub(super) fn set_data_line(&mut self, pin: Pin, high: bool) {
        self.set_data_lines(line_of(pin), Io::new(0b1111, if high { 0b1111 } else { 0 }));
    }

    /// The level of a pin, if the part has it as an input.
    pub fn pin(&self, pin: Pin) -> Option<Level> {
        let level = || if self.is_unknown(pin) { Level::Unknown } else { self.level(pin) };
        self.part.has_pin(pin).then(level)
    }

    /// The last known level of a pin. One that the part lacks is high.
    #[inline]
    pub(super) fn level(&self, pin: Pin) -> Level {
        match pin {
            Pin::W if self.inputs.has_vpp_on => Level::Vpp,
            Pin::S => (!self.is_selected()).into(),
            Pin::C => self.wire.c().into(),
            Pin::Tsl => (!self.inputs.tsl_low).into(),
            Pin::Reset => (!self.inputs.reset_low).into(),
            _ => (self.wire.lines() & line_of(pin) != 0).into(),
        }
    }

    /// The level that the latest edge leaves on Q, or `None` for high impedance.
    #[inline]
    pub fn q(&self) -> Option<bool> {
        self.io().line(1)
    }

    /// What the latest edge leaves the chip driving on the four data lines.
    #[inline]
    pub fn io(&self) -> Io {
        if self.wire.is_held() { Io::RELEASED } else { self.inputs.output }
    }

    /// How long after that edge a real chip may take to show [`q`](Self::q) and [`io`](Self::io):
    /// tCLQV, tSHQZ, tHLQZ or tHHQX.
    #[inline]
    pub fn q_delay(&self) -> Time {
        self.wire.limit(self.inputs.output_delay)
    }

    fn set_c(&mut self, high: bool) {
        if high && !self.wire.c() {
            self.check_levels_at_clock();
        }
        match self.wire.set_c(self.now, high) {
            Clocked::Latch => self.latch_lines(),
            Clocked::Shift => self.shift_output(),
            Clocked::Held => self.selection.clocked_while_held = true,
            Clocked::Nothing => {}
        }
    }

    fn set_selected(&mut self, selected: bool) {
        if selected == self.is_selected() {
            return;
        }
        if selected {
            self.wire.set_selected(self.now, true);
            self.begin_transaction();
            self.check_levels_afresh();
            self.selection.timed = true;
        } else {
            let (measured_hz, proven_hz) = self.wire.clock_hz();
            let byte_level_hz = self.selection.clock_hz;
            self.selection.clock_hz = byte_level_hz.max(measured_hz);
            let held = self.wire.is_held();
            self.wire.set_selected(self.now, false);
            self.inputs.output_delay = Limit::Shqz;
            self.report_violations();
            self.end_transaction(byte_level_hz.max(proven_hz), held);
        }
        self.tell_wire_the_roles();
    }
}

//! The bus as bytes and bits, with the time that their clocks take.
//!
//! The waveform that this stands for is SPI mode 0: S falls, each bit takes one period with C
//! rising in its middle, S rises, and tSHSL passes.

use super::Chip;
use super::state::selection::Phase;
use crate::level::{lines_in, lines_out};
use crate::time::BusClock;
use crate::{Error, Io, Lanes, Time};

const HALF_PERIODS_PER_BYTE: u64 = 16;

impl Chip {
    /// One whole transaction: sends `write`, and then clocks in `read` more bytes.
    pub fn spi(&mut self, write: &[u8], read: usize) -> Vec<u8> {
        let mut answer = vec![0; read];
        self.select();
        self.write(write);
        self.read(&mut answer);
        self.deselect();
        answer
    }

    /// Takes S low, unless it is.
    #[inline]
    pub fn select(&mut self) {
        if !self.is_selected() {
            self.wire.select_untimed(true);
            self.begin_transaction();
            self.check_levels_afresh();
        }
    }

    /// Takes S high, unless it is, and lets tSHSL pass. Writes, programs and erases start here.
    #[inline]
    pub fn deselect(&mut self) {
        if self.is_selected() {
            self.end_transaction(self.selection.clock_hz, self.wire.is_held());
            self.wire.select_untimed(false);
            self.advance_ps(self.wire.limit(self.deselect_limit()).as_ps() as u64);
        }
    }

    /// Whether S is low.
    #[inline]
    pub fn is_selected(&self) -> bool {
        self.selection.phase != Phase::Deselected
    }

    /// Sets how many lanes the host sends and receives on, until S next rises. On two or four,
    /// [`write`](Self::write) drives the lines and [`read`](Self::read) lets them go.
    ///
    /// ```
    /// use nortwin::{Chip, Lanes, M25P64, Rule};
    ///
    /// let mut chip = Chip::new(&M25P64);
    /// chip.select();
    /// chip.write(&[0x0B, 0, 0, 0]); // FAST_READ
    /// chip.dummy(8);
    /// chip.set_lanes(Lanes::Four); // but its data is on one lane
    /// chip.read(&mut [0; 4]);
    /// chip.deselect();
    /// assert_eq!(chip.findings().count(Rule::WrongLanes), 1);
    /// ```
    pub fn set_lanes(&mut self, lanes: Lanes) {
        self.host.lanes = lanes;
        self.selection.is_watched |= lanes != Lanes::One;
    }

    /// Gives this many clocks with the data lines let go.
    pub fn dummy(&mut self, clocks: u32) {
        if self.is_selected() {
            (self.host.gave_dummy_clocks, self.selection.is_watched) = (true, true);
        }
        for _ in 0..clocks {
            self.clock_once(Io::RELEASED);
        }
    }

    /// Sends bytes, and drops what comes back.
    pub fn write(&mut self, mosi: &[u8]) {
        self.shift(mosi, &mut []);
    }

    /// Receives bytes. On one lane it sends 00h meanwhile.
    pub fn read(&mut self, miso: &mut [u8]) {
        self.shift(&[], miso);
    }

    /// Sends and receives at once, for the length of the longer slice. The rest of it is a
    /// [`write`](Self::write) or a [`read`](Self::read).
    pub fn transfer(&mut self, mosi: &[u8], miso: &mut [u8]) {
        let common = mosi.len().min(miso.len());
        let (miso, more_miso) = miso.split_at_mut(common);
        self.shift(&mosi[..common], miso);
        self.write(&mosi[common..]);
        self.read(more_miso);
    }

    /// Clocks the top `count` bits of `mosi`, at most 8, and gives those received in the same
    /// places. On several lanes, `count` is rounded up to whole clocks.
    pub fn transfer_bits(&mut self, mosi: u8, count: u8) -> u8 {
        self.shift_bits(Some(mosi), count.min(8), self.host.lanes == Lanes::One)
    }

    /// The rate at which bytes and bits are clocked.
    pub fn clock_hz(&self) -> u32 {
        self.clock.hz()
    }

    /// Sets the rate at which bytes and bits are clocked. A rate too high for the part is a finding
    /// when it is used.
    pub fn set_clock_hz(&mut self, hz: u32) -> Result<(), Error> {
        match hz {
            0 => return Err(Error::ZeroClock),
            _ if hz != self.clock.hz() => self.clock = BusClock::new(hz),
            _ => {}
        }
        Ok(())
    }

    #[inline(always)]
    fn run_clock(&mut self, half_periods: u64) {
        match self.clock.whole(half_periods) {
            Some(ps) => self.advance_ps(ps),
            None => self.run_clock_with_care(half_periods),
        }
    }

    #[inline(never)]
    fn run_clock_with_care(&mut self, half_periods: u64) {
        let span = Time::from_ps(self.clock.take(half_periods));
        self.advance(span);
    }

    /// A quicker [`advance`](Self::advance): a time short of the alarm needs no other check.
    #[inline(always)]
    fn advance_ps(&mut self, ps: u64) {
        match (self.now.as_ps() as u64).checked_add(ps).filter(|&then| then < self.near_alarm) {
            Some(then) => self.now = Time::from_ps(then.into()),
            None => self.advance_past_alarm(ps),
        }
    }

    #[cold]
    fn advance_past_alarm(&mut self, ps: u64) {
        self.advance(Time::from_ps(ps.into()));
    }

    /// Notes that clocks are coming, and says whether the chip will take them in.
    #[inline]
    fn begin_clocks(&mut self) -> bool {
        // M25P64 §4.8: C is don't care in the hold condition, at any rate.
        if self.wire.is_held() {
            self.selection.clocked_while_held = true;
            return false;
        }
        self.selection.clock_hz = self.selection.clock_hz.max(self.clock.hz());
        self.is_selected()
    }

    /// The slices are of one length, or one of them is empty. Each caller gets a copy, from which
    /// the compiler drops the side that it does not use.
    #[inline(always)]
    fn shift(&mut self, mut mosi: &[u8], mut miso: &mut [u8]) {
        let mut left = mosi.len().max(miso.len());
        if left == 0 {
            return;
        }
        if !self.begin_clocks() {
            miso.fill(self.options.undriven);
            return self.run_bytes(left);
        }
        let is_plain = !self.selection.is_watched && self.selection.bits == 0;
        if miso.is_empty() && is_plain && self.selection.phase == Phase::Opcode {
            self.shift_opcode(mosi[0]);
            (mosi, left) = (&mosi[1..], left - 1);
        }
        while left > 0 {
            if self.selection.is_watched || self.selection.bits != 0 {
                return self.shift_with_care(mosi, miso, left);
            }
            if self.takes_runs() {
                self.accept_run(mosi, miso, left);
                return self.run_clock(left as u64 * HALF_PERIODS_PER_BYTE);
            }
            if self.selection.phase == Phase::Header && miso.is_empty() {
                let taken = self.accept_header(mosi);
                self.run_clock(taken as u64 * HALF_PERIODS_PER_BYTE);
                (mosi, left) = (&mosi[taken..], left - taken);
                continue;
            }
            let sent = mosi.split_off_first().copied().unwrap_or(0);
            let answer = self.shift_byte(sent, HALF_PERIODS_PER_BYTE);
            if let Some(place) = miso.split_off_first_mut() {
                *place = answer;
            }
            left -= 1;
        }
    }

    fn half_periods_per_byte(&self) -> u64 {
        2 * u64::from(self.host.lanes.clocks_per_byte())
    }

    fn run_bytes(&mut self, count: usize) {
        self.run_clock(count as u64 * self.half_periods_per_byte());
    }

    /// Like `shift`, for a host that may be out of step with the chip's bytes or lanes.
    #[inline(never)]
    fn shift_with_care(&mut self, mut mosi: &[u8], mut miso: &mut [u8], left: usize) {
        let lanes = self.host.lanes;
        let (drives, receives) = (lanes == Lanes::One || !mosi.is_empty(), !miso.is_empty());
        if mosi.is_empty() {
            self.note_reading();
        }
        for left in (1..=left).rev() {
            let selection = &self.selection;
            let is_in_step = selection.bits == 0
                && selection.lanes == lanes
                && (lanes == Lanes::One || drives != selection.is_sending())
                && lines_in(lanes) & !self.inputs.data_lines == 0;
            if is_in_step && self.takes_runs() && !self.modes.ready_on_q {
                self.accept_run(mosi, miso, left);
                return self.run_bytes(left);
            }
            let sent = mosi.split_off_first().copied().unwrap_or(0);
            let answer = match is_in_step {
                true => self.shift_byte(sent, self.half_periods_per_byte()),
                false => self.shift_bits(drives.then_some(sent), 8, receives),
            };
            if let Some(place) = miso.split_off_first_mut() {
                *place = answer;
            }
        }
    }

    /// A quicker [`shift_byte`](Self::shift_byte), since the chip sends nothing meanwhile.
    #[inline(always)]
    fn shift_opcode(&mut self, opcode: u8) {
        self.run_clock(HALF_PERIODS_PER_BYTE - 1);
        self.watchers.record(&[opcode], &[], 1, self.options.undriven);
        self.accept_opcode(opcode);
        self.run_clock(1);
    }

    #[inline(always)]
    fn shift_byte(&mut self, mosi: u8, half_periods: u64) -> u8 {
        let miso = self.next_byte_out().unwrap_or(self.options.undriven);
        // The chip has the byte at its last rising edge, half a period before the end.
        self.run_clock(half_periods - 1);
        self.accept_byte(mosi, miso);
        self.run_clock(1);
        miso
    }

    /// Clocks the top `count` bits of a byte, which the host sends if it is given.
    fn shift_bits(&mut self, mosi: Option<u8>, count: u8, receives: bool) -> u8 {
        let lanes = self.host.lanes;
        let (width, mut miso) = (lanes.count(), 0);
        let bits_at = |byte: u8, place: u8| byte.rotate_left(place.into()) >> (8 - width);
        for place in (0..count).step_by(width.into()) {
            let is_heard = self.is_selected() && !self.wire.is_held();
            let roles = self.selection.roles();
            let matters = roles.reads != 0 && mosi.is_some() || roles.drives != 0 && receives;
            if is_heard && matters && self.selection.lanes != lanes {
                self.host.wrong_lanes.get_or_insert((lanes, self.selection.lanes));
            }
            let idle =
                bits_at(self.options.undriven, if is_heard { self.selection.bits } else { place });
            let sent =
                mosi.map_or(Io::RELEASED, |byte| Io::new(lines_in(lanes), bits_at(byte, place)));
            let output = self.clock_once(sent);
            let sample = |lines: u8| (lines & lines_out(lanes)) >> u8::from(lanes == Lanes::One);
            miso |=
                (sample(output.high()) | idle & !sample(output.driven())) << (8 - width - place);
        }
        miso
    }

    /// One clock. It gives what the chip drove.
    fn clock_once(&mut self, sent: Io) -> Io {
        let is_held_by_io3 =
            sent.line(3) == Some(false) && self.is_io3_hold() && self.is_selected();
        self.selection.clocked_while_held |= is_held_by_io3;
        if is_held_by_io3 || !self.begin_clocks() {
            self.run_clock(2);
            return Io::RELEASED;
        }
        let output = self.next_output();
        self.note_drivers(sent.driven(), output.driven());
        // IO0 and IO1 rest where Q does, and IO2 and IO3 at the levels of W and HOLD.
        let resting = self.wire.lines() & 0b1100 | ((self.options.undriven >> 7) * 0b11);
        self.run_clock(1);
        self.latch(sent.high() | resting & !sent.driven());
        self.run_clock(1);
        output
    }
}

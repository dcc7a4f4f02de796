//! The chip.

use std::path::PathBuf;

use nortwin::{Io, Lanes, Level, Pin, Rule, Tearing, Timing, Twin};
use nortwin_formats::image;
use pyo3::exceptions::PyAssertionError;
use pyo3::prelude::*;

use crate::arguments::{Bytes, Choice, Named, PinLevel, check_len, refused};
use crate::cycle::Cycle;
use crate::files::{load_error, os_error};
use crate::findings::Findings;
use crate::handle::Handle;
use crate::part::{AnyPart, Part};
use crate::stats::{Lifetime, Stats};
use crate::time::{SECOND, Span, Time};

/// A flash chip. It starts blank, powered and past tPUW, with its control pins high and a 20 MHz
/// clock. Time passes only as the bus is clocked and as the caller advances it.
///
/// >>> Chip("m25p64").spi(b"\x9f", read=3).hex()
/// '202017'
///
/// part: a `Part`, its name, or the path of a TOML file that describes your own.
/// timing: cycles take their "typical" time, or their "max".
/// seed: decides torn data, unstable bits and stuck bits.
/// tearing: what a cut does to the data: "atomic", "prefix", "random" or "unstable".
/// unique_id: the 16 factory bytes that RDID ends with, or of which RDUID reads the first.
/// undriven: what the host reads while Q is not driven.
/// early_wel: clears WEL as a program or erase starts, and not as it ends.
/// cycle_divisor: divides the time of every cycle, for slow simulators.
/// wear_out: lets bits stick in pages that are erased past their rated endurance.
/// pre_aged: starts every page at this erase count.
/// load_pf: the load on the outputs. Some datasheets give a shorter tCLQV for a light one.
#[pyclass(module = "nortwin", frozen, weakref)]
pub(crate) struct Chip(pub(crate) Handle);

impl From<nortwin::Chip> for Chip {
    fn from(chip: nortwin::Chip) -> Self {
        Self(Handle::new(Twin::new(chip)))
    }
}

impl Chip {
    pub(crate) fn with<T>(&self, action: impl FnOnce(&mut nortwin::Chip) -> T) -> PyResult<T> {
        self.0.with(action)
    }

    fn try_with<T>(
        &self,
        action: impl FnOnce(&mut nortwin::Chip) -> Result<T, nortwin::Error>,
    ) -> PyResult<T> {
        self.with(action)?.map_err(refused)
    }

    pub(crate) fn snapshot(&self) -> PyResult<nortwin::Chip> {
        self.with(|chip| chip.fork())
    }
}

#[pymethods]
impl Chip {
    #[new]
    #[pyo3(
        signature = (part, *, timing = Named(Timing::Typical), seed = 0,
            tearing = Named(Tearing::default()), unique_id = None, undriven = 0xFF,
            early_wel = false, cycle_divisor = 1, wear_out = false, pre_aged = 0, load_pf = 30),
        text_signature = "(part, *, timing='typical', seed=0, tearing='random', unique_id=None, \
            undriven=255, early_wel=False, cycle_divisor=1, wear_out=False, pre_aged=0, \
            load_pf=30)"
    )]
    #[expect(clippy::too_many_arguments, reason = "they are keywords in Python")]
    fn new(
        part: AnyPart,
        timing: Named<Timing>,
        seed: u64,
        tearing: Named<Tearing>,
        unique_id: Option<Bytes>,
        undriven: u8,
        early_wel: bool,
        cycle_divisor: u32,
        wear_out: bool,
        pre_aged: u32,
        load_pf: u32,
    ) -> PyResult<Self> {
        let mut builder = nortwin::Chip::builder(part.0);
        if let Some(Bytes(id)) = unique_id {
            let wrong_length = |_| refused(format!("a unique ID has 16 bytes, not {}", id.len()));
            builder = builder.unique_id(id[..].try_into().map_err(wrong_length)?);
        }
        let builder = builder.timing(timing.0).seed(seed).tearing(tearing.0).undriven(undriven);
        let builder = builder.early_wel(early_wel).cycle_divisor(cycle_divisor).load_pf(load_pf);
        Ok(builder.wear_out(wear_out).pre_aged(pre_aged).build().into())
    }

    /// The part that this is a twin of.
    #[getter]
    fn part(&self) -> PyResult<Part> {
        self.with(|chip| Part(chip.part()))
    }

    /// One whole transaction: sends `write`, and then clocks in and returns `read` more bytes.
    #[pyo3(signature = (write, read = 0))]
    fn spi(&self, write: Bytes, read: usize) -> PyResult<Vec<u8>> {
        check_len(read)?;
        self.with(|chip| chip.spi(&write.0, read))
    }

    /// Takes S low, unless it is.
    fn select(&self) -> PyResult<()> {
        self.with(nortwin::Chip::select)
    }

    /// Takes S high, unless it is, and lets tSHSL pass. Writes, programs and erases start here.
    fn deselect(&self) -> PyResult<()> {
        self.with(nortwin::Chip::deselect)
    }

    /// Whether S is low.
    #[getter]
    fn is_selected(&self) -> PyResult<bool> {
        self.with(|chip| chip.is_selected())
    }

    /// Sets how many lanes the host sends and receives on, until S next rises: 1, 2 or 4. On two or
    /// four, `write` drives the lines and `read` lets them go.
    fn set_lanes(&self, lanes: i64) -> PyResult<()> {
        let wrong = || refused(format!("there are 1, 2 or 4 lanes, not {lanes}"));
        let lanes = u8::try_from(lanes).ok().and_then(Lanes::new).ok_or_else(wrong)?;
        self.with(|chip| chip.set_lanes(lanes))
    }

    /// Gives this many clocks with the data lines let go, up to 65,535.
    fn dummy(&self, clocks: u16) -> PyResult<()> {
        self.with(|chip| chip.dummy(clocks.into()))
    }

    /// Sends bytes, and drops what comes back.
    fn write(&self, mosi: Bytes) -> PyResult<()> {
        self.with(|chip| chip.write(&mosi.0))
    }

    /// Receives `count` bytes. On one lane it sends 00h meanwhile.
    fn read(&self, count: usize) -> PyResult<Vec<u8>> {
        let mut miso = vec![0; check_len(count)?];
        self.with(|chip| chip.read(&mut miso))?;
        Ok(miso)
    }

    /// Sends bytes, and returns those received meanwhile.
    fn transfer(&self, mosi: Bytes) -> PyResult<Vec<u8>> {
        let mut miso = vec![0; mosi.0.len()];
        self.with(|chip| chip.transfer(&mosi.0, &mut miso))?;
        Ok(miso)
    }

    /// Clocks the top `count` bits of the byte `mosi`, and returns those received in the same
    /// places.
    fn transfer_bits(&self, mosi: u8, count: u8) -> PyResult<u8> {
        if count > 8 {
            return Err(refused(format!("a byte has 8 bits, not {count}")));
        }
        self.with(|chip| chip.transfer_bits(mosi, count))
    }

    /// The rate at which bytes and bits are clocked.
    #[getter]
    fn clock_hz(&self) -> PyResult<u32> {
        self.with(|chip| chip.clock_hz())
    }

    /// Sets the clock. A rate too high for the part is a finding when it is used.
    fn set_clock_hz(&self, hz: u32) -> PyResult<()> {
        self.try_with(|chip| chip.set_clock_hz(hz))
    }

    /// The simulated time since the chip was made.
    #[getter]
    fn now(&self) -> PyResult<Time> {
        self.with(|chip| Time(chip.now()))
    }

    /// Lets a `Time` or a `timedelta` pass.
    fn advance(&self, span: Span) -> PyResult<()> {
        self.with(|chip| chip.advance(span.0))
    }

    /// Lets time pass until `time`, unless it already has.
    fn advance_to(&self, time: Span) -> PyResult<()> {
        self.with(|chip| chip.advance_to(time.0))
    }

    /// Lets seconds pass for the chip, at once. Give it to a driver in place of `time.sleep`.
    fn sleep(&self, seconds: &Bound<'_, PyAny>) -> PyResult<()> {
        self.advance(Span(Time::of(seconds, SECOND)?.0))
    }

    /// When the running cycle is due to end, or None.
    #[getter]
    fn busy_until(&self) -> PyResult<Option<Time>> {
        self.with(|chip| chip.busy_until().map(Time))
    }

    /// The program or erase that is suspended, or None.
    #[getter]
    fn suspended_cycle(&self) -> PyResult<Option<Cycle>> {
        self.with(|chip| chip.suspended_cycle().cloned().map(Cycle))
    }

    /// Lets time pass until the running cycle has ended, and any wait after power-up, reset, DP or
    /// RDP is over.
    fn wait_ready(&self) -> PyResult<()> {
        self.with(nortwin::Chip::wait_ready)
    }

    /// Changes the pin "S", "C", "D", "W", "TSL", "RESET", "HOLD", or "IO0" to "IO3" now. A level
    /// is "low" or 0, "high" or 1, "vpp", or "unknown" for a simulator's X or Z.
    fn set_pin(&self, pin: Named<Pin>, level: PinLevel) -> PyResult<()> {
        self.try_with(|chip| chip.set_pin(pin.0, level.0))
    }

    /// Lets time pass until `time`, and changes a pin then. Every edge is checked against the AC
    /// limits.
    fn set_pin_at(&self, time: Span, pin: Named<Pin>, level: PinLevel) -> PyResult<()> {
        self.try_with(|chip| chip.set_pin_at(time.0, pin.0, level.0))
    }

    /// Lets time pass until `time`, and then has the host drive the data lines in `driven`, high if
    /// they are in `high` too, and let the others go. Bit 0 is IO0 (D), and bit 3 is IO3 (HOLD).
    fn set_io_at(&self, time: Span, driven: u8, high: u8) -> PyResult<()> {
        if driven | high > 0x0F {
            return Err(refused("a mask of the four data lines is at most 0x0F"));
        }
        self.try_with(|chip| chip.set_io_at(time.0, Io::new(driven, high)))
    }

    /// The data lines that the latest edge leaves the chip driving, and those of them that are
    /// high, as a pair of masks.
    #[getter]
    fn io(&self) -> PyResult<(u8, u8)> {
        self.with(|chip| (chip.io().driven(), chip.io().high()))
    }

    /// The name of a pin's level, or None if the part lacks the pin.
    fn pin(&self, pin: Named<Pin>) -> PyResult<Option<&'static str>> {
        self.with(|chip| chip.pin(pin.0).map(<Level as Choice>::name))
    }

    /// The level that the latest edge leaves on Q, or None for high impedance.
    #[getter]
    fn q(&self) -> PyResult<Option<bool>> {
        self.with(|chip| chip.q())
    }

    /// How long after that edge a real chip may take to show `q` and `io`.
    #[getter]
    fn q_delay(&self) -> PyResult<Time> {
        self.with(|chip| Time(chip.q_delay()))
    }

    /// Takes the supply to 0 V. A running cycle tears, and all that is volatile is lost.
    fn power_off(&self) -> PyResult<()> {
        self.with(nortwin::Chip::power_off)
    }

    /// Takes the supply to 3.3 V. If the chip was off, tVSL and tPUW start now.
    fn power_on(&self) -> PyResult<()> {
        self.with(nortwin::Chip::power_on)
    }

    /// The supply, in millivolts.
    #[getter]
    fn supply_mv(&self) -> PyResult<u32> {
        self.with(|chip| chip.supply_mv())
    }

    /// Sets the supply. Below VWI the chip is off; outside its range, using it is a finding.
    fn set_supply_mv(&self, millivolts: u32) -> PyResult<()> {
        self.with(|chip| chip.set_supply_mv(millivolts))
    }

    /// Whether the chip is in deep power-down, or on its way there.
    #[getter]
    fn is_asleep(&self) -> PyResult<bool> {
        self.with(|chip| chip.is_asleep())
    }

    /// Sets what later cuts do to the data.
    fn set_tearing(&self, tearing: Named<Tearing>) -> PyResult<()> {
        self.with(|chip| chip.set_tearing(tearing.0))
    }

    /// Sets the seed of later cuts and of unstable bits.
    fn set_seed(&self, seed: u64) -> PyResult<()> {
        self.with(|chip| chip.set_seed(seed))
    }

    /// The status register, as RDSR would read it now. No time passes.
    #[getter]
    fn status(&self) -> PyResult<u8> {
        self.with(|chip| chip.status().0)
    }

    /// Sets the non-volatile bits of the first status register, such as SRWD and BP.
    fn set_status(&self, status: u8) -> PyResult<()> {
        self.with(|chip| chip.set_status(status))
    }

    /// All the status and configuration registers, as the chip would read them out now, with the
    /// first in the low byte. `part.fields` gives their layout. No time passes.
    #[getter]
    fn registers(&self) -> PyResult<u32> {
        self.with(|chip| chip.registers())
    }

    /// The non-volatile register bits as a power cut would leave them.
    #[getter]
    fn stored_registers(&self) -> PyResult<u32> {
        self.with(|chip| chip.stored_registers())
    }

    /// Sets the non-volatile bits of all the registers, one-time bits too, as though the chip had
    /// been powered up with them. The other bits are ignored.
    fn set_registers(&self, registers: u32) -> PyResult<()> {
        self.with(|chip| chip.set_registers(registers))
    }

    /// Copies bytes out of the security registers or the secured OTP area. The offset counts all
    /// their bytes from 0, one register after another.
    fn peek_otp(&self, offset: u32, count: usize) -> PyResult<Vec<u8>> {
        let mut bytes = vec![0; check_len(count)?];
        self.try_with(|chip| chip.peek_otp(offset, &mut bytes))?;
        Ok(bytes)
    }

    /// Puts bytes into the security registers or the secured OTP area, even if they are locked.
    fn load_otp(&self, offset: u32, data: Bytes) -> PyResult<()> {
        self.try_with(|chip| chip.load_otp(offset, &data.0))
    }

    /// The lock register for an address, as RDLR would read it now.
    fn lock_register(&self, address: u32) -> PyResult<u8> {
        self.try_with(|chip| Ok(chip.lock_register(address)?.0))
    }

    /// Whether BP bits, a lock or TSL now protect an address.
    fn is_protected(&self, address: u32) -> PyResult<bool> {
        self.try_with(|chip| chip.is_protected(address))
    }

    /// Reads as a driver would, with no SPI framing. Unstable bits read at random.
    fn block_read(&self, address: u32, count: usize) -> PyResult<Vec<u8>> {
        let mut bytes = vec![0; check_len(count)?];
        self.try_with(|chip| chip.block_read(address, &mut bytes))?;
        Ok(bytes)
    }

    /// Programs any bytes with no SPI framing, in one cycle for each page, and waits for the last.
    fn block_program(&self, address: u32, data: Bytes) -> PyResult<()> {
        self.try_with(|chip| chip.block_program(address, &data.0))
    }

    /// Erases whole blocks with no SPI framing, and waits for the last.
    fn block_erase(&self, address: u32, count: usize) -> PyResult<()> {
        self.try_with(|chip| chip.block_erase(address, count))
    }

    /// Copies bytes out of the array. A running cycle shows only once it has ended.
    fn peek(&self, address: u32, count: usize) -> PyResult<Vec<u8>> {
        let mut bytes = vec![0; check_len(count)?];
        self.try_with(|chip| chip.peek(address, &mut bytes))?;
        Ok(bytes)
    }

    /// Puts bytes into the array, whatever it held. It takes no time and heeds no protection.
    fn load(&self, address: u32, data: Bytes) -> PyResult<()> {
        self.try_with(|chip| chip.load(address, &data.0))
    }

    /// The whole array, as a raw image.
    fn image(&self) -> PyResult<Vec<u8>> {
        self.with(|chip| chip.image())
    }

    /// Loads a raw, Intel HEX, S-record, `$readmemh`, UF2 or TI-TXT file. Bytes that it does not
    /// cover stay, and a refused file changes nothing. `offset` is added to its addresses.
    #[pyo3(signature = (path, *, offset = 0))]
    fn load_file(&self, py: Python<'_>, path: PathBuf, offset: i64) -> PyResult<()> {
        let reader = image::Reader::new(self.part()?.0.size()).offset(offset);
        let image = py.detach(|| reader.open(&path));
        let image = image.map_err(|error| load_error(py, &path, error))?;
        self.try_with(|chip| image.runs().try_for_each(|(address, run)| chip.load(address, run)))
    }

    /// Saves the whole array, in the format that the file's extension asks for. An older file
    /// stays until the new one is complete.
    fn dump_file(&self, py: Python<'_>, path: PathBuf) -> PyResult<()> {
        let chip = self.snapshot()?;
        py.detach(|| image::dump_file(&path, &chip)).map_err(|error| os_error(&path, error))
    }

    /// The findings since the chip was made, or since they were last taken.
    #[getter]
    fn findings(&self) -> PyResult<Findings> {
        self.with(|chip| Findings(chip.findings().clone()))
    }

    /// Returns the findings so far, and starts again with none.
    fn take_findings(&self) -> PyResult<Findings> {
        self.with(|chip| Findings(chip.take_findings()))
    }

    /// Raises AssertionError, with the findings, if there has been any, even a note.
    fn assert_no_findings(&self) -> PyResult<()> {
        let findings = self.findings()?.0.to_string();
        match findings.trim_end() {
            "" => Ok(()),
            text => Err(PyAssertionError::new_err(format!("the chip has findings:\n{text}"))),
        }
    }

    /// Drops a rule's findings from now on. The chip behaves as before.
    fn allow(&self, rule: Named<Rule>) -> PyResult<()> {
        self.with(|chip| chip.allow(rule.0))
    }

    /// Makes a rule's findings errors from now on, even if it was allowed.
    fn deny(&self, rule: Named<Rule>) -> PyResult<()> {
        self.with(|chip| chip.deny(rule.0))
    }

    /// Instruction counts, busy time and charge, up to now.
    #[getter]
    fn stats(&self) -> PyResult<Stats> {
        self.with(|chip| Stats(chip.stats()))
    }

    /// How often the page at an address has been erased, by PW too.
    fn erase_count(&self, address: u32) -> PyResult<u32> {
        self.try_with(|chip| chip.erase_count(address))
    }

    /// Ages the page at an address.
    fn set_erase_count(&self, address: u32, count: u32) -> PyResult<()> {
        self.try_with(|chip| chip.set_erase_count(address, count))
    }

    /// Projects what has happened since `earlier`, a fork of this chip, up to the rated endurance.
    /// It is None if nothing was erased.
    fn lifetime_since(&self, earlier: &Self) -> PyResult<Option<Lifetime>> {
        let earlier = earlier.snapshot()?;
        self.with(|chip| chip.lifetime_since(&earlier).map(Lifetime))
    }

    /// A copy of the whole chip, at any moment. The two share their memory until one writes.
    fn fork(&self) -> PyResult<Self> {
        self.snapshot().map(Self::from)
    }

    /// Becomes a copy of `fork`, with its time, findings and statistics.
    fn restore(&self, fork: &Self) -> PyResult<()> {
        let fork = fork.snapshot()?;
        self.with(|chip| chip.restore(&fork))
    }

    fn __copy__(&self) -> PyResult<Self> {
        self.fork()
    }

    #[pyo3(signature = (_memo, /))]
    fn __deepcopy__(&self, _memo: &Bound<'_, PyAny>) -> PyResult<Self> {
        self.fork()
    }

    // A traceback shows a stalled chip too.
    fn __repr__(&self) -> String {
        let text = self.with(|chip| {
            format!("<Chip {} at {}, status 0x{:02X}>", chip.part(), chip.now(), chip.status().0)
        });
        text.unwrap_or_else(|_| "<Chip, stalled>".into())
    }
}

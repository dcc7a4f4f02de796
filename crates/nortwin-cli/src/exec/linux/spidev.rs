//! What the kernel's spidev and SPI core do with a program's settings and messages.

use nortwin::{Chip, Lanes, Time};
use rustix::io::Errno;

use super::wire::{BUFFER_SIZE, Transfer};

// The mode's bits, from <linux/spi/spi.h>.
const CPHA: u32 = 1 << 0;
const CPOL: u32 = 1 << 1;
const CS_HIGH: u32 = 1 << 2;
const LSB_FIRST: u32 = 1 << 3;
const NO_CS: u32 = 1 << 6;
const TX_DUAL: u32 = 1 << 8;
const TX_QUAD: u32 = 1 << 9;
const RX_DUAL: u32 = 1 << 10;
const RX_QUAD: u32 = 1 << 11;
const OCTAL: u32 = 0b11 << 13;
/// Those that our controller has.
const SUPPORTED: u32 =
    CPHA | CPOL | CS_HIGH | LSB_FIRST | NO_CS | TX_DUAL | TX_QUAD | RX_DUAL | RX_QUAD;

// The settings, by their ioctl's number and size, from <linux/spi/spidev.h>.
const MODE: (u8, u8) = (1, 1);
const BIT_ORDER: (u8, u8) = (2, 1);
const BITS_PER_WORD: (u8, u8) = (3, 1);
const MAX_SPEED_HZ: (u8, u8) = (4, 4);
const MODE32: (u8, u8) = (5, 4);

/// What a board's device tree would give.
pub(super) const DEFAULT_SPEED_HZ: u32 = 20_000_000;
/// How long the kernel keeps chip select high for a `cs_change` inside a message.
const CS_CHANGE_DELAY: Time = Time::from_us(10);

/// A call that fails, with the reason that the kernel would keep to itself.
pub(super) struct Refusal {
    pub(super) errno: Errno,
    pub(super) reason: Option<String>,
    /// The kernel would have gone ahead, and the chip would have heard nonsense.
    pub(super) is_fault: bool,
}

impl From<Errno> for Refusal {
    fn from(errno: Errno) -> Self {
        Self { errno, reason: None, is_fault: false }
    }
}

fn invalid(reason: impl Into<String>) -> Refusal {
    Refusal { reason: Some(reason.into()), ..Errno::INVAL.into() }
}

/// The settings, which all who have the device open share.
#[derive(Default)]
pub(super) struct Spidev {
    mode: u32,
    speed_hz: Option<u32>,
    pub(super) used_default_speed: bool,
}

impl Spidev {
    /// When the last user closes the device, the kernel forgets the speed and keeps the mode.
    pub(super) fn release(&mut self) {
        self.speed_hz = None;
    }

    pub(super) fn get(&self, setting: (u8, u8)) -> Result<Vec<u8>, Refusal> {
        Ok(match setting {
            MODE => vec![self.mode as u8],
            MODE32 => self.mode.to_ne_bytes().into(),
            BIT_ORDER => vec![(self.mode & LSB_FIRST != 0).into()],
            BITS_PER_WORD => vec![8],
            MAX_SPEED_HZ => self.speed_hz.unwrap_or(DEFAULT_SPEED_HZ).to_ne_bytes().into(),
            _ => return Err(Errno::NOTTY.into()),
        })
    }

    pub(super) fn set(&mut self, setting: (u8, u8), value: u32) -> Result<(), Refusal> {
        match setting {
            MODE | MODE32 => self.mode = checked_mode(value)?,
            BIT_ORDER => {
                self.mode = self.mode & !LSB_FIRST | if value == 0 { 0 } else { LSB_FIRST }
            }
            BITS_PER_WORD => check_word(value)?,
            MAX_SPEED_HZ if value == 0 => return Err(invalid("the speed cannot be 0 Hz")),
            MAX_SPEED_HZ => self.speed_hz = Some(value),
            _ => return Err(Errno::NOTTY.into()),
        }
        Ok(())
    }

    /// Gives the bytes that the transfers received. A message that is refused sends nothing.
    pub(super) fn run(
        &mut self,
        transfers: &[Transfer],
        chip: &mut Chip,
    ) -> Result<Vec<u8>, Refusal> {
        self.check(transfers)?;
        let lanes: Vec<Lanes> =
            transfers.iter().map(|transfer| self.lanes(transfer)).collect::<Result<_, _>>()?;
        let mut received = Vec::new();
        for (index, transfer) in transfers.iter().enumerate() {
            let speed_hz = Some(transfer.speed_hz).filter(|&hz| hz > 0).or(self.speed_hz);
            self.used_default_speed |= speed_hz.is_none();
            // It refuses only 0.
            let _ = chip.set_clock_hz(speed_hz.unwrap_or(DEFAULT_SPEED_HZ));
            chip.select();
            chip.set_lanes(lanes[index]);
            self.shift(transfer, chip, &mut received);
            chip.advance(Time::from_us(transfer.delay_us.into()));
            // On the last transfer, `cs_change` has the opposite meaning: the chip stays selected.
            let is_last = index + 1 == transfers.len();
            if transfer.cs_change != is_last {
                chip.deselect();
                chip.advance(if is_last { Time::ZERO } else { CS_CHANGE_DELAY });
            }
        }
        Ok(received)
    }

    fn shift(&self, transfer: &Transfer, chip: &mut Chip, received: &mut Vec<u8>) {
        let in_wire_order = |bytes: &mut [u8]| {
            if self.mode & LSB_FIRST != 0 {
                bytes.iter_mut().for_each(|byte| *byte = byte.reverse_bits());
            }
        };
        let step = if transfer.word_delay_us > 0 { 1 } else { BUFFER_SIZE };
        for start in (0..transfer.len).step_by(step) {
            let len = step.min(transfer.len - start);
            let sent = transfer.sent.and_then(|sent| sent.get(start..start + len));
            let mut miso = vec![0; if transfer.receives { len } else { 0 }];
            // A transfer with neither buffer sends zeros.
            let mut mosi = sent.map_or_else(|| vec![0; len - miso.len()], Vec::from);
            in_wire_order(&mut mosi);
            chip.transfer(&mosi, &mut miso);
            chip.advance(Time::from_us(transfer.word_delay_us.into()));
            in_wire_order(&mut miso);
            received.append(&mut miso);
        }
    }

    fn check(&self, transfers: &[Transfer]) -> Result<(), Refusal> {
        let total = |counts: fn(&Transfer) -> bool| -> u64 {
            transfers.iter().filter(|each| counts(each)).map(|each| each.len as u64).sum()
        };
        let (sent, received) = (total(|each| each.sent.is_some()), total(|each| each.receives));
        if sent.max(received) > BUFFER_SIZE as u64 {
            let reason = format!(
                "a message sends {sent} bytes and receives {received}, and spidev's buffer holds \
                 {BUFFER_SIZE} each way"
            );
            return Err(Refusal { reason: Some(reason), ..Errno::MSGSIZE.into() });
        }
        if total(|_| true) > i32::MAX as u64 {
            return Err(Errno::MSGSIZE.into());
        }
        transfers.iter().try_for_each(|transfer| check_word(transfer.bits_per_word.into()))?;
        let nonsense = match self.mode & (CPOL | CPHA) {
            mode @ (1 | 2) => {
                format!("the chip works in SPI modes 0 and 3, and not in mode {mode}")
            }
            _ if self.mode & CS_HIGH != 0 => {
                "with SPI_CS_HIGH, the chip is never selected for a message".into()
            }
            _ if self.mode & NO_CS != 0 => "with SPI_NO_CS, nothing selects the twin".into(),
            _ => return Ok(()),
        };
        Err(Refusal { is_fault: true, ..invalid(nonsense) })
    }

    /// The kernel heeds the lanes of a direction only if the transfer has that buffer.
    fn lanes(&self, transfer: &Transfer) -> Result<Lanes, Refusal> {
        let send = || self.allowed_lanes(transfer.send_lanes, "TX", TX_DUAL, TX_QUAD);
        let receive = || self.allowed_lanes(transfer.receive_lanes, "RX", RX_DUAL, RX_QUAD);
        match (transfer.sent.is_some(), transfer.receives) {
            (true, false) => send(),
            (false, true) => receive(),
            (true, true) if (send()?, receive()?) != (Lanes::One, Lanes::One) => Err(invalid(
                "a transfer on 2 or 4 lanes goes one way, so it has tx_buf or rx_buf, and not both",
            )),
            _ => Ok(Lanes::One),
        }
    }

    fn allowed_lanes(&self, count: u8, way: &str, dual: u32, quad: u32) -> Result<Lanes, Refusal> {
        let lanes = Lanes::new(count.max(1))
            .ok_or_else(|| invalid(format!("a transfer has 1, 2 or 4 lanes, and not {count}")))?;
        let missing = match lanes {
            Lanes::Two if self.mode & (dual | quad) == 0 => "DUAL",
            Lanes::Four if self.mode & quad == 0 => "QUAD",
            _ => return Ok(lanes),
        };
        Err(invalid(format!(
            "a transfer on {count} lanes needs SPI_{way}_{missing}, set by SPI_IOC_WR_MODE32"
        )))
    }
}

fn checked_mode(mode: u32) -> Result<u32, Refusal> {
    // The kernel drops, and does not refuse, lanes that the controller lacks.
    let mode = mode & !OCTAL;
    if mode & !SUPPORTED != 0 {
        return Err(invalid(format!(
            "the controller lacks the mode bits {:#x}",
            mode & !SUPPORTED
        )));
    }
    if [TX_DUAL | TX_QUAD, RX_DUAL | RX_QUAD].into_iter().any(|both| mode & both == both) {
        return Err(invalid("a mode cannot be both dual and quad in one direction"));
    }
    Ok(mode)
}

fn check_word(bits: u32) -> Result<(), Refusal> {
    match bits {
        0 | 8 => Ok(()),
        _ => Err(invalid(format!("the controller has words of 8 bits, and not of {bits}"))),
    }
}

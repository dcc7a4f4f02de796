//! What a statement does to a chip.

use nortwin::{Chip, Instruction, Level, Pin, Rule, Status, Tearing, Time};

use super::answer::Answer;
use super::register::Register;
use super::transfer::Transfer;
use crate::Error;

/// Enough for the longest erase of any built-in part, 400 s, at the usual pause of 100 µs.
const MAX_POLLS: u32 = 10_000_000;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Action {
    Transfer(Transfer),
    Wait(Time),
    WaitReady,
    WaitShare { millionths: u128 },
    Poll { pause: Time },
    Clock { hz: u32 },
    Pin(Pin, Level),
    Power { on: bool },
    Supply { mv: u32 },
    Tearing(Tearing),
    Load { address: u32, bytes: Vec<u8> },
    Register(Register),
    LoadOtp { offset: u32, bytes: Vec<u8> },
    ExpectOtp { offset: u32, answer: Answer },
    Wear { address: u32, erases: u32 },
    Allow(Vec<Rule>),
    Deny(Vec<Rule>),
    Echo(String),
}

impl Action {
    pub(super) fn run(&self, chip: &mut Chip) -> Result<(), Error> {
        match *self {
            Self::Transfer(ref transfer) => transfer.run(chip)?,
            Self::Wait(time) => chip.advance(time),
            Self::WaitReady => chip.wait_ready(),
            Self::WaitShare { millionths } => {
                let idle = || Error::new("expected a running cycle to wait for; the chip is idle");
                let left = chip.busy_until().ok_or_else(idle)? - chip.now();
                chip.advance(Time::from_ps(left.as_ps() * millionths / 1_000_000));
            }
            Self::Poll { pause } => poll(chip, pause)?,
            Self::Clock { hz } => chip.set_clock_hz(hz).map_err(Error::new)?,
            Self::Pin(pin, level) => chip.set_pin(pin, level).map_err(Error::new)?,
            Self::Power { on: true } => chip.power_on(),
            Self::Power { on: false } => chip.power_off(),
            Self::Supply { mv } => chip.set_supply_mv(mv),
            Self::Tearing(tearing) => chip.set_tearing(tearing),
            Self::Load { address, ref bytes } => chip.load(address, bytes).map_err(Error::new)?,
            Self::Register(ref register) => register.run(chip)?,
            Self::LoadOtp { offset, ref bytes } => {
                chip.load_otp(offset, bytes).map_err(Error::new)?
            }
            Self::ExpectOtp { offset, ref answer } => {
                let mut bytes = vec![0; answer.pattern.len()];
                chip.peek_otp(offset, &mut bytes).map_err(Error::new)?;
                answer.check(&bytes)?;
            }
            Self::Wear { address, erases } => {
                chip.set_erase_count(address, erases).map_err(Error::new)?;
            }
            Self::Allow(ref rules) => rules.iter().for_each(|&rule| chip.allow(rule)),
            Self::Deny(ref rules) => rules.iter().for_each(|&rule| chip.deny(rule)),
            Self::Echo(_) => {}
        }
        Ok(())
    }
}

fn poll(chip: &mut Chip, pause: Time) -> Result<(), Error> {
    for _ in 0..MAX_POLLS {
        let was_busy = chip.busy_until().is_some();
        let status = Status(chip.spi(&[Instruction::Rdsr.opcode()], 1)[0]);
        if !status.wip() {
            return Ok(());
        }
        // Firmware would spin here for ever.
        if !was_busy {
            return Err(Error::new("expected WIP to clear; the chip does not answer RDSR"));
        }
        chip.advance(pause);
    }
    Err(Error::new(format_args!(
        "expected WIP to clear within {MAX_POLLS} polls; give `poll every` a longer pause"
    )))
}

//! Finding the chip in whatever state it was left, and telling what it is.

use nortwin_parts::Instruction::{Crmr, Enso, Exso, Rdsfdp, Resume};
use nortwin_parts::{Action, Command, Continuous, Limit, Part, Role, Space};

use super::at_hand::AtHand;
use super::bus::{Bus, BusAsync};
use super::habits::Habits;
use super::{AsyncFlash, Flash};
use crate::form::{Form, Switch, THREE_BYTE_REACH};
use crate::hal::*;
use crate::sfdp::{Directory, Sfdp, Table};
use crate::{Config, Error, Model};

/// Some chips that are not built in take this long to leave deep power-down.
const SLOWEST_WAKE_US: u32 = 100;
/// A chip in continuous read leaves Q floating here. On an ST chip this status bit is always 0.
const EARLY_STATUS_BIT: u8 = 0x40;

#[maybe_async_cfg::maybe(
    idents(Flash(sync, async = "AsyncFlash"), Bus(sync), SpiDevice(sync), DelayNs(sync)),
    sync(),
    async()
)]
impl<SPI: SpiDevice, D: DelayNs> Flash<SPI, D> {
    /// Starts up a chip whose part and edition you know.
    pub async fn new(spi: SPI, delay: D, part: &'static Part) -> Result<Self, Error<SPI::Error>> {
        Self::start_named(spi, delay, part, Config::among(&[])).await
    }

    /// Starts up whichever chip answers: a built-in part by its JEDEC ID, and any other by its SFDP
    /// tables. The M25PE80 editions share an ID, so on those the driver then uses only what all
    /// have: no SSE, WRSR or unique ID.
    pub async fn probe(spi: SPI, delay: D) -> Result<Self, Error<SPI::Error>> {
        Self::start_probed(spi, delay, Config::new()).await
    }

    /// Starts up with options. Like [`new`](Self::new) and [`probe`](Self::probe), it waits out
    /// power-up and checks the JEDEC ID. It ends deep power-down, continuous read, OTP mode and a
    /// change of address mode, and lets a running or suspended cycle finish.
    #[inline]
    pub async fn with_config(
        spi: SPI,
        delay: D,
        config: Config,
    ) -> Result<Self, Error<SPI::Error>> {
        match config.part {
            Some(part) => Self::start_named(spi, delay, part, config).await,
            None => Self::start_probed(spi, delay, config).await,
        }
    }

    async fn start_named(
        spi: SPI,
        delay: D,
        expected: &'static Part,
        config: Config,
    ) -> Result<Self, Error<SPI::Error>> {
        let model = Model::of(expected);
        let mut bus = Bus::new(spi, delay, Habits::of(&model));
        bus.power_up(&config).await?;
        let continues = |row: &Command| row.mode.is_some_and(|mode| mode != Continuous::Never);
        if expected.commands().any(continues) {
            bus.end_continuous_read(expected.size() > THREE_BYTE_REACH).await?;
        }
        bus.wake().await?;
        let found = bus.await_id().await?;
        if found != expected.jedec_id() {
            return Err(Error::WrongChip { expected, found });
        }
        Self::take_over(bus, model, config).await
    }

    async fn start_probed(spi: SPI, delay: D, config: Config) -> Result<Self, Error<SPI::Error>> {
        let mut bus = Bus::new(spi, delay, Habits::of_any(config.candidates));
        bus.power_up(&config).await?;
        // A sleeping chip hears only RDP and a busy one only RDSR, so one of them must go unheard.
        // Firmware restarts far more often with the chip asleep.
        bus.wake().await?;
        // The bytes that end continuous read are no instruction of the older parts, so they are
        // sent only if the chip may need them.
        let mut found = Err(Error::NoChip);
        if bus.receive_byte(Form::RDSR).await? & EARLY_STATUS_BIT == 0 {
            found = bus.await_id().await;
        }
        if matches!(found, Err(Error::NoChip)) {
            bus.end_continuous_read(true).await?;
            bus.pause(SLOWEST_WAKE_US).await;
            found = bus.await_id().await;
        }
        let found = found?;
        let model = match Model::among(config.candidates, found) {
            Some(model) if !model.has(Rdsfdp) => model,
            // Makers give one ID to several generations, on which an opcode may erase more.
            by_id => {
                let described = Model::described_by(bus.read_sfdp(found).await?);
                match by_id {
                    Some(model)
                        if model.erases_as(&described) && bus.has_registers_of(&model).await? =>
                    {
                        model
                    }
                    _ => described,
                }
            }
        };
        bus.habits = Habits::of(&model);
        Self::take_over(bus, model, config).await
    }

    /// Ends what only a known chip can be asked about.
    async fn take_over(
        bus: Bus<SPI, D>,
        model: Model,
        config: Config,
    ) -> Result<Self, Error<SPI::Error>> {
        let at_hand = AtHand::of(&model)?;
        if config.send_limit < at_hand.fast_read.header_len() {
            return Err(Error::TransferLimit);
        }
        let mut flash =
            Self { bus, model, config, at_hand, rests_in_four_byte_mode: false, background: None };
        // SFDP has no word on secured OTP, nor in its first revision on suspending. A maker's other
        // parts show how it does those.
        let is_kin =
            |part: &&Part| model.sfdp().is_some() && part.jedec_id()[0] == model.jedec_id()[0];
        let kin = config.candidates.iter().copied().filter(is_kin);
        let mut parts = model.first().into_iter().chain(kin.clone());
        flash.bus.mode = parts.find_map(|part| Switch::between(part, Enso, Exso));
        flash.bus.leave_mode().await?;

        let resumes =
            match (model.form::<()>(Resume), kin.filter_map(|it| it.command(Resume)).next()) {
                (Ok(form), _) => [Some(form.opcode), None],
                (_, row) => [row.map(|row| row.opcode), row.and_then(|row| row.alias)],
            };
        if resumes[0].is_some() && flash.may_be_suspended().await? {
            for opcode in resumes.into_iter().flatten() {
                flash.bus.send(Form::bare(opcode), 0, &[]).await?;
            }
            flash.bus.pause(model.limit_us(Limit::Sus)).await;
            flash.bus.expect_any_cycle();
            flash.bus.settle().await?;
        }

        // A boot ROM expects the address mode that the chip powers up in.
        if let Some(switch) = model.four_byte_switch() {
            if flash.register_bits(model.mask(&[Role::FourByteAtPowerUp])).await? == 0 {
                flash.bus.mode = Some(switch);
                flash.bus.leave_mode().await?;
            } else {
                flash.rests_in_four_byte_mode = true;
                flash.bus.send_enabled(switch.enter, &[], switch.needs_write_enable).await?;
            }
        }
        Ok(flash)
    }
}

#[maybe_async_cfg::maybe(idents(Bus(sync), SpiDevice(sync), DelayNs(sync)), sync(), async())]
impl<SPI: SpiDevice, D: DelayNs> Bus<SPI, D> {
    async fn power_up(&mut self, config: &Config) -> Result<(), Error<SPI::Error>> {
        if config.send_limit < Config::LEAST_SEND || config.receive_limit < Config::LEAST_RECEIVE {
            return Err(Error::TransferLimit);
        }
        if config.power_up_wait {
            self.pause(self.habits.power_up_us).await;
        }
        Ok(())
    }

    /// W25Q128JV-DTR §8.2.11 and §8.2.13: ones on D end it once they reach the mode bits, which
    /// takes 8 clocks on four lanes, 16 on two, and 20 with 4-byte addresses. The shortest go
    /// first, because any more would meet the chip's answer.
    async fn end_continuous_read(&mut self, may_be_wide: bool) -> Result<(), Error<SPI::Error>> {
        let ones = Form::bare(const { Crmr.opcode() });
        self.send(ones, 0, &[]).await?;
        self.send(ones, 0, &[0xFF]).await?;
        if may_be_wide {
            self.send(ones, 0, &[0xFF; 2]).await?;
        }
        Ok(())
    }

    async fn await_id(&mut self) -> Result<[u8; 3], Error<SPI::Error>> {
        self.expect_any_cycle();
        self.settle().await?;
        self.jedec_id().await
    }

    /// A register that the chip lacks reads as FFh, which none with a reserved bit can hold.
    async fn has_registers_of(&mut self, model: &Model) -> Result<bool, Error<SPI::Error>> {
        let Some(part) = model.first() else { return Ok(true) };
        let used = part.registers().fields().iter().fold(0, |all, field| all | field.mask);
        for row in part.commands() {
            if let Action::Read(Space::Register(index @ 1..4)) = row.action
                && (used >> (8 * index)) as u8 != 0xFF
                && self.receive_byte(Form::bare(row.opcode)).await? == 0xFF
            {
                return Ok(false);
            }
        }
        Ok(true)
    }

    async fn read_sfdp(&mut self, jedec_id: [u8; 3]) -> Result<Sfdp, Error<SPI::Error>> {
        let (mut header, mut directory) = ([0; 8], Directory::default());
        self.receive(Form::RDSFDP, 0, &mut header).await?;
        for index in 0..Directory::len(header) {
            self.receive(Form::RDSFDP, 8 + 8 * index, &mut header).await?;
            directory.add(header);
        }
        let (mut basic, mut four_byte) = ([0; 16], [0; 2]);
        self.read_table(directory.basic, &mut basic).await?;
        self.read_table(directory.four_byte, &mut four_byte).await?;
        Sfdp::parse(jedec_id, &directory, basic, four_byte).ok_or(Error::UnknownChip(jedec_id))
    }

    async fn read_table(
        &mut self,
        table: Table,
        words: &mut [u32],
    ) -> Result<(), Error<SPI::Error>> {
        for (index, word) in (0..u32::from(table.words)).zip(words) {
            let mut bytes = [0; 4];
            self.receive(Form::RDSFDP, table.address + 4 * index, &mut bytes).await?;
            *word = u32::from_le_bytes(bytes);
        }
        Ok(())
    }
}

//! The status and configuration registers, which are changed a few bits at a time.

use nortwin_parts::Instruction::{Qread, Vwren, Wrsr};
use nortwin_parts::{Access, Action, Command, Part, Role, Space, Status};

use super::cycle::{Job, Write};
use super::{AsyncFlash, Flash};
use crate::Error;
use crate::form::Form;
use crate::hal::*;
use crate::sfdp::QuadBit;

/// How a register write is made.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Manner {
    /// A register is flash too, so it is not worn for nothing.
    IfDifferent,
    Always,
    Volatile,
}

/// The bits of `len` registers, from the one with this index.
fn bytes_mask(first: u32, len: u32) -> u32 {
    let below = |index: u32| 1_u32.checked_shl(8 * index).unwrap_or(0).wrapping_sub(1);
    below(first + len) & !below(first)
}

/// The write that takes the last of the `pending` registers: its row, its first register and its
/// length. Going backwards sets the bits that freeze the registers last.
fn next_write(part: &Part, pending: u32) -> Option<(&'static Command, u32, u32)> {
    let last = pending.checked_ilog2()? / 8;
    let writes = part.commands().filter_map(|row| {
        let Action::WriteRegisters { first, most } = row.action else { return None };
        let (first, most) = (u32::from(first), u32::from(most));
        // W25Q80DV §8.5.5: a write that stops early clears QE.
        let len = if part.traits().short_write_clears == 0 {
            (last + 1).checked_sub(first)?
        } else {
            most
        };
        (first..first + most).contains(&last).then_some((row, first, len))
    });
    // BP and CMP change together if they can, and no register is written without need.
    writes.min_by_key(|&(_, first, len)| (pending & !bytes_mask(first, len), len))
}

#[maybe_async_cfg::maybe(
    idents(Flash(sync, async = "AsyncFlash"), SpiDevice(sync), DelayNs(sync)),
    sync(),
    async()
)]
impl<SPI: SpiDevice, D: DelayNs> Flash<SPI, D> {
    /// Reads the first status register (RDSR). It does not wait for a running cycle.
    pub async fn status(&mut self) -> Result<Status, Error<SPI::Error>> {
        self.bus.rouse().await?;
        self.bus.status().await
    }

    /// Reads every register, with the first status register in the low byte.
    /// [`Model::registers`](crate::Model::registers) gives their layout.
    pub async fn registers(&mut self) -> Result<u32, Error<SPI::Error>> {
        self.register_bits(u32::MAX).await
    }

    /// Gives the register bits in `mask` the values that they have in `bits`, and checks them. No
    /// other bit changes, and nothing is written if they read so already.
    ///
    /// ```
    /// use nortwin_driver::{Flash, Role, W25Q32JV};
    /// # let twin = nortwin::Twin::new(&W25Q32JV);
    /// # let mut flash = Flash::new(twin.spi(), twin.delay(), &W25Q32JV)?;
    ///
    /// let drive = W25Q32JV.registers().mask(Role::Drive);
    /// flash.write_registers(drive, 0)?; // Full strength
    /// assert_eq!(flash.registers()? & drive, 0);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    pub async fn write_registers(&mut self, mask: u32, bits: u32) -> Result<(), Error<SPI::Error>> {
        self.change_registers(mask, bits, Manner::IfDifferent).await
    }

    /// Like [`write_registers`](Self::write_registers), until the next reset or power cut (VWREN).
    /// It takes no time and wears nothing.
    pub async fn write_registers_volatile(
        &mut self,
        mask: u32,
        bits: u32,
    ) -> Result<(), Error<SPI::Error>> {
        self.model.require(Vwren)?;
        self.change_registers(mask, bits, Manner::Volatile).await
    }

    /// Whether the chip takes quad instructions (QE). W and HOLD are then data lines.
    pub async fn quad_enable(&mut self) -> Result<bool, Error<SPI::Error>> {
        if self.model.sfdp().is_none() {
            return Ok(self.register_bits(self.quad_mask()?).await? != 0);
        }
        let Some(bit) = self.quad_bit()? else { return Ok(true) };
        Ok(self.quad_register(bit).await? & bit.mask != 0)
    }

    /// Sets or clears QE, in the way of the chip's maker. The driver itself stays on one lane; this
    /// readies the chip for an FPGA or a memory-mapped controller.
    pub async fn set_quad_enable(&mut self, on: bool) -> Result<(), Error<SPI::Error>> {
        if self.model.sfdp().is_none() {
            let mask = self.quad_mask()?;
            return self.write_registers(mask, if on { mask } else { 0 }).await;
        }
        if self.quad_enable().await? == on {
            return Ok(());
        }
        self.check_not_suspended()?;
        let bit = self.quad_bit()?.ok_or(Error::Unsupported(Qread))?;
        let both @ [_, alone] =
            [self.bus.status().await?.0, self.quad_register(bit).await? ^ bit.mask];
        let data: &[u8] = if bit.follows_status { &both } else { &[alone] };
        self.execute(
            &Write { instruction: Wrsr, form: bit.write, address: 0, data },
            Job::default(),
        )
        .await?;
        if self.quad_enable().await? == on {
            Ok(())
        } else {
            Err(Error::Rejected { instruction: Wrsr, address: 0 })
        }
    }

    fn quad_mask(&self) -> Result<u32, Error<SPI::Error>> {
        Some(self.model.mask(&[Role::QuadEnable]))
            .filter(|&mask| mask != 0)
            .ok_or(Error::Unsupported(Qread))
    }

    fn quad_bit(&self) -> Result<Option<QuadBit>, Error<SPI::Error>> {
        self.model.sfdp().and_then(|sfdp| sfdp.quad_bit()).ok_or(Error::Unsupported(Qread))
    }

    /// JESD216 does not promise that every such register can be read, and none is written blind.
    async fn quad_register(&mut self, bit: QuadBit) -> Result<u8, Error<SPI::Error>> {
        self.bus.settle().await?;
        match self.bus.receive_byte(bit.read).await? {
            0xFF => Err(Error::Unsupported(Qread)),
            bits => Ok(bits),
        }
    }

    /// Reads these bits from a chip that is ready. It sends nothing for an empty mask.
    pub(super) async fn register_bits(&mut self, mask: u32) -> Result<u32, Error<SPI::Error>> {
        if mask == 0 {
            return Ok(0);
        }
        self.bus.settle().await?;
        let mut bits = if mask & 0xFF == 0 { 0 } else { self.bus.status().await?.0.into() };
        let Some(part) = self.model.first() else { return Ok(bits & mask) };
        for row in part.commands() {
            if let Action::Read(Space::Register(index @ 1..4)) = row.action
                && mask & bytes_mask(index.into(), 1) != 0
            {
                bits |=
                    u32::from(self.bus.receive_byte(Form::bare(row.opcode)).await?) << (8 * index);
            }
        }
        Ok(bits & mask)
    }

    pub(super) async fn change_registers(
        &mut self,
        mask: u32,
        bits: u32,
        manner: Manner,
    ) -> Result<(), Error<SPI::Error>> {
        self.model.require(Wrsr)?;
        let part = self.model.first().ok_or(Error::Unsupported(Wrsr))?;
        let layout = part.registers();
        let one_time = layout.with_access(Access::OneTime);
        let old = self.registers().await?;
        let wanted = old & !mask | bits & mask;
        let mut changeable = layout.writable() & !(one_time & old);
        if manner == Manner::Volatile {
            changeable &= !one_time & !layout.with_access(Access::NonVolatileOnly);
        }
        let reachable = (0..4)
            .map(|index| bytes_mask(index, 1))
            .filter(|&byte| next_write(part, byte).is_some());
        let fixed = (old ^ wanted) & !(changeable & reachable.fold(0, |all, byte| all | byte));
        if fixed != 0 {
            return Err(Error::FixedBits { mask: fixed });
        }
        let mut pending = if manner == Manner::Always { mask } else { old ^ wanted };
        let sent = wanted & (layout.writable() | layout.with_access(Access::Fixed));
        while let Some((row, first, len)) = next_write(part, pending) {
            self.check_not_suspended()?;
            let (bytes, covered) =
                (sent.wrapping_shr(8 * first).to_le_bytes(), bytes_mask(first, len));
            let write =
                self.write(row.instruction, 0, bytes.get(..len as usize).unwrap_or(&bytes))?;
            if manner == Manner::Volatile {
                self.write_volatile(&write).await?;
            } else {
                self.execute(&write, Job::default()).await?;
            }
            // An older chip with this ID may clear the bits of a register that it was not sent.
            let checked = layout.writable() & !(pending & !covered);
            if self.register_bits(checked).await? != wanted & checked {
                return Err(Error::Rejected { instruction: row.instruction, address: 0 });
            }
            pending &= !covered;
        }
        Ok(())
    }

    /// GD25Q16C §7.5: nothing may come between VWREN and the write.
    async fn write_volatile(&mut self, write: &Write<'_>) -> Result<(), Error<SPI::Error>> {
        // With WEL set, some chips would make the write last.
        self.bus.disable().await?;
        self.bus.send(self.form(Vwren)?, 0, &[]).await?;
        self.bus.send(write.form, 0, write.data).await
    }
}

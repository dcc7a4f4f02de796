//! Access that goes round the bus, for setting tests up and inspecting them. It takes no time,
//! heeds no protection, wears nothing and draws no findings.

use super::Chip;
use crate::Error;

impl Chip {
    /// Copies bytes out of the array. A running cycle shows only once it has ended.
    pub fn peek(&self, address: u32, out: &mut [u8]) -> Result<(), Error> {
        self.check_range(address, out.len())?;
        self.array.peek(address, out);
        Ok(())
    }

    /// The whole array, as a raw image.
    pub fn image(&self) -> Vec<u8> {
        let mut image = vec![0; self.part.size() as usize];
        self.array.peek(0, &mut image);
        image
    }

    /// Puts bytes into the array, whatever it held. It takes no time and heeds no protection.
    pub fn load(&mut self, address: u32, bytes: &[u8]) -> Result<(), Error> {
        self.check_range(address, bytes.len())?;
        self.array.store(address, bytes);
        Ok(())
    }

    /// Copies bytes out of the security registers or the secured OTP area, from an offset that
    /// counts all of [`Part::otp`](crate::Part::otp)'s bytes from 0.
    pub fn peek_otp(&self, offset: u32, out: &mut [u8]) -> Result<(), Error> {
        self.array.peek(self.otp_cell(offset, out.len())?, out);
        Ok(())
    }

    /// Puts bytes into the security registers or the secured OTP area, even if they are locked.
    pub fn load_otp(&mut self, offset: u32, bytes: &[u8]) -> Result<(), Error> {
        self.array.store(self.otp_cell(offset, bytes.len())?, bytes);
        Ok(())
    }

    /// Which bits of the OTP area a cut has left unstable, for stored chips.
    #[doc(hidden)]
    pub fn unstable_otp_bits(&self, offset: u32, out: &mut [u8]) -> Result<(), Error> {
        self.array.unstable_bits(self.otp_cell(offset, out.len())?, out);
        Ok(())
    }

    /// Makes bits of the OTP area unstable, for stored chips.
    #[doc(hidden)]
    pub fn unsettle_otp(&mut self, offset: u32, bits: &[u8]) -> Result<(), Error> {
        self.array.unsettle(self.otp_cell(offset, bits.len())?, bits);
        Ok(())
    }

    fn otp_cell(&self, offset: u32, len: usize) -> Result<u32, Error> {
        let size = self.part.otp().map_or(0, |otp| otp.size());
        match size.checked_sub(offset) {
            Some(room) if len <= room as usize => Ok(self.part.size() + offset),
            _ => Err(Error::OutOfOtp { part: self.part, offset, len }),
        }
    }

    /// Sets the non-volatile bits of the first status register, such as SRWD and BP. The other bits
    /// of `status` are ignored.
    pub fn set_status(&mut self, status: u8) {
        self.set_register_bits(0xFF, status.into());
    }

    /// The non-volatile register bits as a power cut would leave them, laid out as in
    /// [`registers`](Self::registers). A volatile write does not show here.
    pub fn stored_registers(&self) -> u32 {
        let mut registers = self.registers;
        registers.lose_power(self.part.registers());
        registers.stored() & self.part.registers().nonvolatile()
    }

    /// Sets the non-volatile bits of all the registers, one-time bits too, as though the chip had
    /// been powered up with them. The other bits of `registers` are ignored.
    pub fn set_registers(&mut self, registers: u32) {
        self.set_register_bits(u32::MAX, registers);
    }

    /// Like [`set_registers`](Self::set_registers) for the bits of `mask` alone, for scripts.
    #[doc(hidden)]
    pub fn set_register_bits(&mut self, mask: u32, value: u32) {
        self.registers.store(self.part.registers(), mask, value);
        self.follow_control_pins();
    }

    pub(crate) fn check_range(&self, address: u32, len: usize) -> Result<(), Error> {
        let size = self.part.size();
        match size.checked_sub(address) {
            Some(room) if len <= room as usize => Ok(()),
            _ => Err(Error::OutOfRange { address, len, size }),
        }
    }
}

//! What keeps cells and registers from being written (M25PE80 §4.8.2; W25Q128JV §6.5).

use std::ops::Range;

use super::state::locks::Locks;
use super::{Chip, Refusal};
use crate::{Error, Level, Limit, LockRegister, Pin, Role, Rule, SECTOR_SIZE};

enum Guard {
    BlockProtect,
    TopSectorLock,
    /// With the start of the locked subsector.
    WriteLock(u32),
}

impl Chip {
    /// Whether the status registers, a lock or TSL now protect this address.
    pub fn is_protected(&self, address: u32) -> Result<bool, Error> {
        self.check_range(address, 1)?;
        Ok(self.guard(&(address..address + 1)).is_some())
    }

    /// The lock register or block lock for this address, as RDLR or RDBLK would read it now. No
    /// time passes.
    pub fn lock_register(&self, address: u32) -> Result<LockRegister, Error> {
        self.check_range(address, 1)?;
        Ok(self.locks.read(address))
    }

    fn top_sector(&self) -> u32 {
        self.part.size() - SECTOR_SIZE
    }

    /// What protects any byte of the range. W25Q128JV §7.1.5: WPS chooses the table or the locks.
    fn guard(&self, range: &Range<u32>) -> Option<Guard> {
        let has_choice = self.part.registers().mask(Role::BlockLocks) != 0;
        let table = self.part.protected_by(self.registers.live());
        if !self.has(Role::BlockLocks) && range.start < table.end && table.start < range.end {
            Some(Guard::BlockProtect)
        } else if range.end > self.top_sector() && self.inputs.tsl_low {
            Some(Guard::TopSectorLock)
        } else if has_choice && !self.has(Role::BlockLocks) {
            None
        } else {
            self.locks.first_locked(range).map(Guard::WriteLock)
        }
    }

    pub(super) fn check_protection(&mut self, cells: &Range<u32>) -> Result<(), Refusal> {
        if let Some(offset) = cells.start.checked_sub(self.part.size()) {
            return self.check_otp_lock(offset);
        }
        if cells.end > self.top_sector() && self.part.has_pin(Pin::Tsl) {
            self.check_protect_pin(Pin::Tsl, Limit::Thsl, Limit::Shtl);
        }
        let why = match self.guard(cells) {
            None => return Ok(()),
            Some(Guard::BlockProtect) => self.explain_block_protect(),
            Some(Guard::TopSectorLock) => format!(
                "TSL is low, which protects the top sector, from 0x{:06X}. Take TSL high first.",
                self.top_sector()
            ),
            Some(Guard::WriteLock(address)) if self.has(Role::BlockLocks) => {
                self.explain_block_lock(address)
            }
            Some(Guard::WriteLock(address)) => self.explain_lock_register(address),
        };
        Err(Refusal(Rule::Protected, self.own_section(), why))
    }

    /// The datasheet's name for the field with a role.
    pub(super) fn name_of(&self, role: Role) -> &'static str {
        let field = self.part.registers().fields().iter().find(|field| field.role == role);
        field.map_or("", |field| field.name)
    }

    fn explain_block_protect(&self) -> String {
        let (layout, registers) = (self.part.registers(), self.registers.live());
        let mask = layout.mask(Role::BlockProtect);
        let (bp, width) = ((registers & mask) >> 2, mask.count_ones() as usize);
        let roles = [Role::SmallSectors, Role::Bottom, Role::Complement].into_iter();
        let also: Vec<_> =
            roles.filter(|&role| self.has(role)).map(|it| self.name_of(it)).collect();
        let with =
            if also.is_empty() { "".into() } else { format!(" with {} set", also.join(" and ")) };
        let Range { start, end } = self.part.protected_by(registers);
        let them = if self.has(Role::Complement) { "BP and CMP" } else { "them" };
        format!(
            "the BP bits are {bp:0width$b}{with}, which protects 0x{start:06X} to 0x{:06X}. Clear \
             {them} with WRSR first.",
            end - 1
        )
    }

    fn explain_block_lock(&self, address: u32) -> String {
        let cause = match self.locks.are_all_set() {
            true => "every block is locked, as all are after power-up and reset".into(),
            false => format!("the block at 0x{address:06X} is locked"),
        };
        format!(
            "WPS is 1 and {cause}. Unlock it with SBULK (39h), or all with GBULK (98h), after WREN."
        )
    }

    fn explain_lock_register(&self, subsector: u32) -> String {
        let bits = self.locks.read(subsector).0;
        let (block, start, lock_down) = if bits & LockRegister::WRITE_LOCK != 0 {
            ("sector", subsector & !(SECTOR_SIZE - 1), LockRegister::LOCK_DOWN)
        } else {
            ("subsector", subsector, LockRegister::SUBSECTOR_LOCK_DOWN)
        };
        let fix = match bits & lock_down {
            0 => "Clear the lock with WRLR first.",
            _ => "It is locked down, so only RESET or a power cycle frees it.",
        };
        format!("the {block} at 0x{start:06X} is write-locked. {fix}")
    }

    /// W25Q128JV §7.1.3: where there are several lock bits, each has a unit of its own.
    fn check_otp_lock(&self, offset: u32) -> Result<(), Refusal> {
        let locks = self.part.registers().mask(Role::OtpLock);
        let unit =
            self.part.otp().filter(|_| locks.count_ones() > 1).map(|otp| offset / otp.unit_size);
        let lock = unit.map_or(locks, |unit| 1 << (locks.trailing_zeros() + unit));
        if self.registers.live() & lock == 0 {
            return Ok(());
        }
        let number = unit.map(|unit| (unit + 1).to_string()).unwrap_or_default();
        let area = match unit {
            Some(_) => "that security register",
            None if self.modes.otp => "the OTP area",
            None => "all the security registers",
        };
        let why =
            format!("{}{number} is 1, which locks {area} for good.", self.name_of(Role::OtpLock));
        Err(Refusal(Rule::Protected, self.own_section(), why))
    }

    /// M25PE80 §6.5: SRWD with W low freezes the registers. W25Q128JV §7.1.1: so does SRL.
    pub(super) fn check_register_protection(&mut self) -> Result<(), Refusal> {
        let section = self.own_section();
        if self.has(Role::LockDown) {
            let layout = self.part.registers();
            let both = layout.mask(Role::LockDown) | layout.mask(Role::PinProtect);
            let fix = match self.registers.stored() & both == both {
                true => " for good.",
                false => ". Only a power cycle frees them.",
            };
            let why =
                format!("{} is 1, which freezes the registers{fix}", self.name_of(Role::LockDown));
            return Err(Refusal(Rule::Protected, section, why));
        }
        // W25Q128JV §7.1.4: while QE is 1, the pin is IO2.
        if !self.has(Role::PinProtect) || self.has(Role::QuadEnable) {
            return Ok(());
        }
        self.check_protect_pin(Pin::W, Limit::Whsl, Limit::Shwl);
        if self.level(Pin::W) != Level::Low {
            return Ok(());
        }
        let why = format!(
            "{} is 1 and W is low, which freezes the status register. Take W high first.{}",
            self.name_of(Role::PinProtect),
            self.hint_at_shared_pin(Pin::W)
        );
        Err(Refusal(Rule::Protected, section, why))
    }

    /// W25Q128JV §8.2.32. §7.1.2 does not list these among the instructions that clear WEL.
    pub(super) fn set_block_locks(&mut self, locked: bool) {
        self.check_address_is_in_array();
        match self.selection.whole_address() {
            Some(_) => self.locks.set(self.part, self.selection.cell, locked),
            None => self.locks = Locks::all(locked),
        }
        if locked && !self.has(Role::BlockLocks) {
            self.watchers.note_effect(|| "protects nothing until WPS is set".into());
        }
    }

    /// M25PE80 §6.11: the bits are volatile, so there is no cycle, and WEL clears at once.
    pub(super) fn write_lock_register(&mut self) {
        self.check_address_is_in_array();
        let (address, value) = (self.selection.cell, self.selection.operands as u8);
        let unheeded = self.locks.write(self.part, address, value);
        self.set(Role::WriteEnabled, false);
        if unheeded.reserved_bits != 0 {
            let message = format!(
                "{} sent {value:02X}h, of which the bits {:02X}h must be 0; they had no effect. \
                 Clear them.",
                self.subject(),
                unheeded.reserved_bits
            );
            self.report(Rule::ReservedBits, self.own_section(), message);
        }
        if unheeded.locked_down {
            let message = format!(
                "{} changed nothing: the register is locked down at {:02X}h. Only RESET or a \
                 power cycle frees it.",
                self.subject(),
                self.locks.read(address).0
            );
            self.report(Rule::LockedDown, self.own_section(), message);
        }
    }
}

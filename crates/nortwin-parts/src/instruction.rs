//! The names of the commands.

use core::fmt;

macro_rules! instructions {
    ($($variant:ident $name:literal $meaning:literal,)*) => {
        /// The name of a [`Command`](crate::Command). [`Part::supports`](crate::Part::supports)
        /// says which ones a part has.
        ///
        /// An opcode that ST's chips have keeps ST's mnemonic on every part.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        #[cfg_attr(feature = "defmt", derive(defmt::Format))]
        #[non_exhaustive]
        pub enum Instruction {
            $(#[doc = $meaning] $variant,)*
        }

        impl Instruction {
            /// Every instruction of any part.
            pub const ALL: &'static [Self] = &[$(Self::$variant),*];

            /// The mnemonic, such as `FAST_READ`.
            pub const fn name(self) -> &'static str {
                match self { $(Self::$variant => $name,)* }
            }
        }
    };
}

instructions! {
    Wren "WREN" "Write enable.",
    Wrdi "WRDI" "Write disable.",
    Rdid "RDID" "Read identification.",
    Rdsr "RDSR" "Read status register.",
    Wrsr "WRSR" "Write status register.",
    Read "READ" "Read data bytes.",
    FastRead "FAST_READ" "Read data bytes at higher speed.",
    Rdlr "RDLR" "Read lock register.",
    Wrlr "WRLR" "Write to lock register.",
    Pw "PW" "Page write: erases and programs a page, keeping the bytes that were not sent.",
    Pp "PP" "Page program: turns bits from 1 to 0.",
    Pe "PE" "Page erase.",
    Sse "SSE" "Subsector erase, of 4 KiB. Most makers call it a sector erase.",
    Se "SE" "Sector erase, of 64 KiB. Most makers call it a block erase.",
    Be "BE" "Bulk erase. Most makers call it a chip erase.",
    Dp "DP" "Deep power-down.",
    Rdp "RDP" "Release from deep power-down.",
    Res "RES" "Read electronic signature.",
    Be32k "BE32K" "Erase 32 KiB.",
    Rdsr2 "RDSR2" "Read status register 2.",
    Rdsr3 "RDSR3" "Read status register 3.",
    Wrsr2 "WRSR2" "Write status register 2.",
    Wrsr3 "WRSR3" "Write status register 3.",
    Vwren "VWREN" "Enable a volatile write of a status register.",
    Rdcr "RDCR" "Read configuration register.",
    Rdscur "RDSCUR" "Read the register with the OTP lock and the suspend and fail flags.",
    Wrscur "WRSCUR" "Lock the secured OTP area for good.",
    Rems "REMS" "Read the maker's and the device's ID.",
    RemsDual "REMS_DUAL" "REMS on two lanes.",
    RemsQuad "REMS_QUAD" "REMS on four lanes.",
    Rduid "RDUID" "Read the unique ID.",
    Rdsfdp "RDSFDP" "Read the tables in which the chip describes itself.",
    Rdsec "RDSEC" "Read a security register.",
    Ppsec "PPSEC" "Program a security register.",
    Ersec "ERSEC" "Erase a security register.",
    Enso "ENSO" "Enter secured OTP mode.",
    Exso "EXSO" "Leave secured OTP mode.",
    Sblk "SBLK" "Lock one block.",
    Sbulk "SBULK" "Unlock one block.",
    Rdblk "RDBLK" "Read one block's lock.",
    Gblk "GBLK" "Lock every block.",
    Gbulk "GBULK" "Unlock every block.",
    Suspend "SUSPEND" "Suspend a program or an erase.",
    Resume "RESUME" "Resume a program or an erase.",
    Rsten "RSTEN" "Enable a software reset.",
    Rst "RST" "Software reset.",
    Nop "NOP" "No operation.",
    En4b "EN4B" "Enter 4-byte address mode.",
    Ex4b "EX4B" "Leave 4-byte address mode.",
    Rdear "RDEAR" "Read the extended address register.",
    Wrear "WREAR" "Write the extended address register.",
    Read4b "READ4B" "READ with a 4-byte address.",
    FastRead4b "FAST_READ4B" "FAST_READ with a 4-byte address.",
    Pp4b "PP4B" "PP with a 4-byte address.",
    Sse4b "SSE4B" "SSE with a 4-byte address.",
    Se4b "SE4B" "SE with a 4-byte address.",
    Dread "DREAD" "Read with the data on two lanes.",
    Qread "QREAD" "Read with the data on four lanes.",
    DioRead "DIO_READ" "Read with the address and the data on two lanes.",
    QioRead "QIO_READ" "Read with the address and the data on four lanes.",
    QioWordRead "QIO_WORD_READ" "QIO_READ from an even address, with two dummy clocks fewer.",
    Qpp "QPP" "PP with the data on four lanes.",
    QioPp "QIO_PP" "PP with the address and the data on four lanes.",
    Dread4b "DREAD4B" "DREAD with a 4-byte address.",
    Qread4b "QREAD4B" "QREAD with a 4-byte address.",
    DioRead4b "DIO_READ4B" "DIO_READ with a 4-byte address.",
    QioRead4b "QIO_READ4B" "QIO_READ with a 4-byte address.",
    Qpp4b "QPP4B" "QPP with a 4-byte address.",
    Sbl "SBL" "Set the length at which quad reads wrap.",
    Crmr "CRMR" "All ones, which end continuous read and otherwise do nothing.",
    Hpm "HPM" "Enter high performance mode.",
    Cp "CP" "Program two bytes. Only the first CP of a run has an address.",
    Esry "ESRY" "Have Q show whether the chip is ready, between one CP and the next.",
    Dsry "DSRY" "Undo ESRY.",
    Enqpi "ENQPI" "Enter QPI mode, where opcodes are on four lanes too. It is not modelled.",
    DtrRead "DTR_READ" "FAST_READ on both edges of the clock. It is not modelled.",
    DtrDioRead "DTR_DIO_READ" "DIO_READ on both edges of the clock. It is not modelled.",
    DtrQioRead "DTR_QIO_READ" "QIO_READ on both edges of the clock. It is not modelled.",
}

impl Instruction {
    /// Looks up a mnemonic, in any letter case.
    pub fn by_name(name: &str) -> Option<Self> {
        Self::ALL.iter().copied().find(|each| each.name().eq_ignore_ascii_case(name))
    }
}

impl fmt::Display for Instruction {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

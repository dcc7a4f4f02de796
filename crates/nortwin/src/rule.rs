//! The rules that findings cite.

use std::fmt;

/// How much a finding matters.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Severity {
    /// Harmless, and usual when software probes for a chip.
    Note,
    /// The chip did as it was told, and that is seldom what was meant.
    Warning,
    /// The chip ignored the host, or the datasheet no longer promises that it works.
    Error,
}

impl Severity {
    /// `note`, `warning` or `error`.
    pub const fn name(self) -> &'static str {
        match self {
            Self::Note => "note",
            Self::Warning => "warning",
            Self::Error => "error",
        }
    }
}

impl fmt::Display for Severity {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

macro_rules! rules {
    ($($variant:ident $name:literal $severity:ident $summary:literal,)*) => {
        /// What a [`Finding`](crate::Finding) is about. The names are stable.
        ///
        /// ```
        /// use nortwin::{Rule, Severity};
        ///
        /// assert_eq!(Rule::by_name("page-wrap"), Some(Rule::PageWrap));
        /// assert_eq!(Rule::PageWrap.severity(), Severity::Warning);
        /// ```
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        #[non_exhaustive]
        pub enum Rule {
            $(#[doc = concat!("`", $name, "`: ", $summary, ".")] $variant,)*
        }

        impl Rule {
            /// Every rule.
            pub const ALL: &'static [Self] = &[$(Self::$variant),*];

            /// The name in messages, flags and JSON, such as `page-wrap` or `tSHSL`.
            pub const fn name(self) -> &'static str {
                match self { $(Self::$variant => $name,)* }
            }

            /// The severity of its findings, unless it is denied. `unknown-instruction` is graver for a
            /// write, a read of the array or a repeated poll, and `address-length` milder where it is
            /// not certain.
            pub const fn severity(self) -> Severity {
                match self { $(Self::$variant => Severity::$severity,)* }
            }

            /// What draws the finding, in a line.
            pub const fn summary(self) -> &'static str {
                match self { $(Self::$variant => $summary,)* }
            }
        }
    };
}

rules! {
    WriteNotEnabled "write-not-enabled" Error "a write, program or erase came without WREN",
    Busy "busy" Error "an instruction that needs an idle chip came during a cycle",
    Protected "protected" Error "BP bits, a lock, TSL, or a register's protection blocked an instruction",
    NotByteAligned "not-byte-aligned" Error "S rose off a byte boundary",
    WrongLength "wrong-length" Error "an instruction had too few or too many bytes",
    Asleep "asleep" Error "an instruction other than RDP came in deep power-down",
    ClockTooFast "clock-too-fast" Error "the clock was above fC, or above fR for READ",
    PowerUpDelay "power-up-delay" Error "S fell within tVSL, or a write came within tPUW",
    WakeDelay "wake-delay" Error "S fell within tRDP of RDP",
    SleepDelay "sleep-delay" Error "RDP came within tDP of DP",
    ResetRecovery "reset-recovery" Error "S fell too soon after a reset",
    InReset "in-reset" Error "RESET was low during a transaction",
    PoweredOff "powered-off" Error "the supply was below VWI during a transaction",
    NoSelectEdge "no-select-edge" Error "S has been low since power-up",
    Held "held" Error "the hold condition cost the chip an instruction",
    SupplyOutOfRange "supply-out-of-range" Error "the chip was used outside its supply range",
    VppUnstable "vpp-unstable" Error "VPP came before VCC, or left during a fast cycle",
    UnknownLevel "unknown-level" Error "an input was X or Z when it mattered",
    Tch "tCH" Error "C was high too briefly",
    Tcl "tCL" Error "C was low too briefly",
    Tslch "tSLCH" Error "C rose too soon after S fell",
    Tchsl "tCHSL" Error "S fell too soon after C rose",
    Tdvch "tDVCH" Error "C rose too soon after D changed",
    Tchdx "tCHDX" Error "D changed too soon after C rose",
    Tchsh "tCHSH" Error "S rose too soon after C rose",
    Tshch "tSHCH" Error "C rose too soon after S rose",
    Tshsl "tSHSL" Error "S was high too briefly",
    Thlch "tHLCH" Error "C rose too soon after HOLD fell",
    Tchhh "tCHHH" Error "HOLD rose too soon after C rose",
    Thhch "tHHCH" Error "C rose too soon after HOLD rose",
    Tchhl "tCHHL" Error "HOLD fell too soon after C rose",
    Twhsl "tWHSL" Error "a WRSR under SRWD began too soon after W rose",
    Tshwl "tSHWL" Error "W fell too soon after a WRSR under SRWD",
    Tthsl "tTHSL" Error "a write to the top sector began too soon after TSL rose",
    Tshtl "tSHTL" Error "TSL fell too soon after a write to the top sector",
    Tvpphsl "tVPPHSL" Error "a fast program or erase began too soon after VPP rose",
    Trlrh "tRLRH" Error "RESET was low too briefly",
    Tshrh "tSHRH" Error "RESET rose before S, or too soon after it",
    PageWrap "page-wrap" Warning "data ran past the end of its page and landed at the start",
    PageOverflow "page-overflow" Warning "more than 256 data bytes came, and the first were lost",
    ProgramNeedsErase "program-needs-erase" Warning "PP asked for a 1 where a cell holds 0",
    EnduranceExceeded "endurance-exceeded" Warning "a page was erased past its rated cycles",
    LockedDown "locked-down" Warning "WRLR tried to change a locked-down register",
    ReservedBits "reserved-bits" Warning "an instruction set bits that must be 0",
    CycleInterrupted "cycle-interrupted" Warning "power loss or a reset cut a cycle short",
    UnknownInstruction "unknown-instruction" Note "the part has no such instruction",
    ReadPastEnd "read-past-end" Note "an ID or a lock was clocked past its last byte",
    ReadMismatch "read-mismatch" Error "a captured chip read back other data than it should hold",
    CycleTooLong "cycle-too-long" Error "a captured chip was busy past the datasheet's maximum",
    StatusMismatch "status-mismatch" Warning "a captured chip's status departs from its datasheet",
    WrongPart "wrong-part" Warning "a captured chip gave another part's identity",
    SpiMode "spi-mode" Error "a capture is in SPI mode 1 or 2",
    SwappedLines "swapped-lines" Warning "a capture has MOSI and MISO swapped",
    UnconfirmedCycle "unconfirmed-cycle" Note "a captured host went on while a cycle could still run",
    NoAnswer "no-answer" Error "a captured chip never answered, or ceased to before a write",
    Glitch "glitch" Note "a capture has a stray pulse, lost clocks or a stuck line",
    UnresolvedTiming "unresolved-timing" Note "a capture's sample rate cannot resolve some limits",
    BusNotFlushed "bus-not-flushed" Warning "S rose after an SpiBus write, with no flush between",
    Tclqv "tCLQV" Warning "C rose before the chip's output was valid",
    AddressPastEnd "address-past-end" Warning "a write or erase had an address past the array",
    SplitInstruction "split-instruction" Warning "S rose between an instruction and its answer",
    NotModelled "not-modelled" Error "the part has the instruction, and nortwin does not model it",
    Suspended "suspended" Error "a suspended cycle forbade an instruction, or its block was read",
    SuspendIgnored "suspend-ignored" Note "SUSPEND or RESUME had no cycle that it could act on",
    SuspendTooSoon "suspend-too-soon" Error "SUSPEND came too soon after RESUME",
    ResetNotEnabled "reset-not-enabled" Error "RST did not come straight after RSTEN",
    WrongMode "wrong-mode" Error "secured OTP mode or a run of CP forbade an instruction",
    OtpAddress "otp-address" Error "an address named no security register",
    AddressLength "address-length" Error "a read had three address bytes for four, or four for three",
    QuadNotEnabled "quad-not-enabled" Error "an instruction on four lanes came while QE was 0",
    WrongQuadEnable "wrong-quad-enable" Warning "a write set the bit that is QE on other makers' chips",
    WrongLanes "wrong-lanes" Error "the host used other lanes than the instruction does",
    DummyClocks "dummy-clocks" Error "the host gave too many or too few dummy clocks",
    Contention "contention" Error "the host drove a line that the chip was driving",
    ContinuousRead "continuous-read" Error "an opcode came while the chip was in continuous read",
    FloatingModeBits "floating-mode-bits" Warning "the host let the lines float in the mode byte",
    NothingDecoded "nothing-decoded" Error "a capture has next to no instruction that can be checked",
    LostWrite "lost-write" Error "a captured write or erase had not happened when it was read back",
    Unseen "unseen" Note "a capture does not show something that the check needs",
}

impl Rule {
    /// Looks up a name, in any letter case.
    pub fn by_name(name: &str) -> Option<Self> {
        Self::ALL.iter().copied().find(|rule| rule.name().eq_ignore_ascii_case(name))
    }
}

impl fmt::Display for Rule {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.name())
    }
}

/// A set of rules.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[cfg_attr(feature = "explore", derive(serde::Serialize, serde::Deserialize))]
pub(crate) struct RuleSet(u128);

const _: () = assert!(Rule::ALL.len() <= u128::BITS as usize);

impl RuleSet {
    pub(crate) fn contains(self, rule: Rule) -> bool {
        self.0 >> rule as u32 & 1 != 0
    }

    pub(crate) fn set(&mut self, rule: Rule, member: bool) {
        self.0 = self.0 & !(1 << rule as u32) | u128::from(member) << rule as u32;
    }
}

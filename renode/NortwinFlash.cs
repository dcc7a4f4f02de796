// The nortwin flash twin as a peripheral of Renode. docs/reference/renode.md is its manual.
//
// Renode compiles each included file alone, so the peripheral and its helpers share this one.

using System;
using System.Collections.Generic;
using System.IO;
using System.Linq;
using System.Runtime.InteropServices;

using Antmicro.Migrant;
using Antmicro.Migrant.Hooks;
using Antmicro.Renode.Core;
using Antmicro.Renode.Exceptions;
using Antmicro.Renode.Logging;
using Antmicro.Renode.Peripherals.CPU;
using Antmicro.Renode.Peripherals.SPI.Nortwin;
using Antmicro.Renode.Time;
using Antmicro.Renode.UserInterface;
using Antmicro.Renode.Utilities;

using static Antmicro.Renode.Peripherals.SPI.Nortwin.Library;

namespace Antmicro.Renode.Peripherals.SPI
{
    // GPIO 0 is S (chip select), 1 is W (write protect), 2 is HOLD and 3 is RESET.
    [GPIO(NumberOfInputs = 4)]
    public sealed class NortwinFlash : ISPIPeripheral, IGPIOReceiver, IDisposable
    {
        public NortwinFlash(IMachine machine, string part, string image = null, string report = null,
            ulong seed = 0, Tearing tearing = Tearing.Random, Timing timing = Timing.Typical,
            string allow = "", string deny = "", uint frequency = 20000000, bool skipPolling = true)
        {
            this.machine = machine;
            this.part = part;
            findings = new FindingLog(this, machine);
            polling = new PollingLoop(this, machine);
            try
            {
                chip = ownChip = Build(part, (int)timing);
                Check(nortwin_set_clock_hz(chip, frequency));
                Check(nortwin_recorder_new(chip, $"{part} in Renode", out recorder));
                if(image != null)
                {
                    Check(nortwin_load_file(chip, image));
                }
                Seed = seed;
                Tearing = tearing;
                Allow(allow);
                Deny(deny);
                if(report != null)
                {
                    // A path that cannot be written is refused now, and not when Renode quits.
                    WriteReport(report);
                    reportPath = Path.GetFullPath(report);
                }
            }
            catch(RecoverableException error)
            {
                Dispose();
                throw new ConstructionException(error.Message);
            }
            SkipPolling = skipPolling;
            twoBytesNs = 16000000000ul / frequency + 1000;
            Connect(ownChip);
        }

        public ulong Seed
        {
            get => seed;
            set => Use(() => nortwin_set_seed(ownChip, seed = value));
        }

        public Tearing Tearing
        {
            get => tearing;
            set => Use(() => nortwin_set_tearing(ownChip, (int)(tearing = value)));
        }

        public bool SkipPolling { get; set; }

        // Whether the machine reboots at the instant of power-up, before the chip is ready.
        public bool ColdStart { get; set; }

        public ulong Errors => Read(() => findings.Errors);

        public string Findings => Read(() => findings.ToString());

        public ulong CountFindings(string rule)
        {
            Use(() => nortwin_findings_count(ownChip, rule, out _));
            return Read(() => findings.Count(rule));
        }

        public void AssertNoFindings()
        {
            if(Findings != "")
            {
                throw new RecoverableException(Findings);
            }
        }

        public void ClearFindings() => Read(findings.Clear);

        public void Allow(string rules) => ForEachRule(rules, nortwin_allow);

        public void Deny(string rules) => ForEachRule(rules, nortwin_deny);

        public void LoadImage(ReadFilePath path) => Use(() => nortwin_load_file(ownChip, path));

        public void SaveImage(string path) => Use(() => nortwin_dump_file(ownChip, path));

        public void WriteReport(string path) => Use(() => nortwin_recorder_write_report(recorder, ownChip, path));

        // Cuts the power now, and reboots the machine.
        public void CutPower()
        {
            lock(access)
            {
                FollowMachine();
                if(hasPower)
                {
                    RestoreOptions();
                    Check(nortwin_power_off(chip));
                    Check(nortwin_deselect(chip));
                    Check(nortwin_power_on(chip));
                    findings.Collect(chip);
                    Reboot("now");
                }
            }
        }

        // Cuts the power where a token such as 17.375.r2 says, counting cycles from now.
        public void CutPowerAt(string token)
        {
            var cuts = token.Split('+').Select(cut => cut.Trim()).ToList();
            foreach(var cut in cuts)
            {
                Use(() => nortwin_cut_due_ns(ownChip, cut, 0, out _));
                if(cut.StartsWith("0.") || cut.ToLowerInvariant().Contains(".end."))
                {
                    throw new RecoverableException($"{cut} falls in no cycle: run the firmware to its end, and use CutPower");
                }
            }
            lock(access)
            {
                RestoreOptions();
                Arm(cuts);
            }
        }

        // The cuts that CutPowerAt has yet to make.
        public string PendingCuts => Read(() => string.Join("+", pendingCuts));

        public byte Transmit(byte data)
        {
            lock(access)
            {
                // The chip hears of S with the first byte, since a GPIO is low until it is set up.
                var selects = bytes == 0 && !isDeselectedByPin;
                var polls = bytes > 0 && opcode == ReadStatus;
                if(selects || polls || cutDueNs != 0)
                {
                    FollowMachine();
                }
                if(!hasPower)
                {
                    return 0xFF;
                }
                if(selects)
                {
                    nortwin_select(chip);
                    opcode = data;
                }
                bytes += isDeselectedByPin ? 0 : 1;
                nortwin_transfer(chip, ref data, out var answer, 1);
                if(polls)
                {
                    Polled();
                }
                return answer;
            }
        }

        public void FinishTransmission()
        {
            lock(access)
            {
                if(!hasSelectPin)
                {
                    Deselect();
                }
            }
        }

        public void OnGPIO(int number, bool value)
        {
            lock(access)
            {
                if(number != 0)
                {
                    pinLevels[ControlPins[number - 1]] = value ? 1 : 0;
                    FollowMachine();
                    DrivePins();
                    return;
                }
                hasSelectPin = true;
                isDeselectedByPin = value;
                if(value)
                {
                    Deselect();
                }
            }
        }

        // The chip is not on the machine's reset line. It only sees S let go.
        public void Reset()
        {
            lock(access)
            {
                Deselect();
                polling.Forget();
                if(!hasPower && chip != IntPtr.Zero)
                {
                    if(!ColdStart)
                    {
                        nortwin_wait_ready(chip);
                    }
                    Connect(chip);
                }
            }
        }

        public void Dispose()
        {
            lock(access)
            {
                // The machine is half gone, so nothing here may ask it for anything.
                if(pendingCuts.Count > 0)
                {
                    Logger.Log(LogLevel.Warning, "The power cut {0} was never reached.", string.Join("+", pendingCuts));
                }
                if(reportPath != null && (nortwin_wait_ready(ownChip) != 0 || nortwin_recorder_write_report(recorder, ownChip, reportPath) != 0))
                {
                    Logger.Log(LogLevel.Error, "{0}", LastError);
                }
                if(ownChip != IntPtr.Zero)
                {
                    nortwin_recorder_free(recorder);
                    nortwin_free(ownChip);
                }
                chip = ownChip = recorder = IntPtr.Zero;
                hasPower = false;
                reportPath = null;
                pendingCuts.Clear();
            }
        }

        // For NortwinCampaign.cs: puts another chip in the socket, or none, and gives the one that
        // was there. It has been brought up to the machine's time.
        [HideInMonitor]
        public IntPtr Swap(IntPtr other)
        {
            lock(access)
            {
                pendingCuts.Clear();
                cutDueNs = 0;
                Deselect();
                FollowMachine();
                RestoreOptions();
                var earlier = chip;
                Connect(other);
                return earlier;
            }
        }

        // For NortwinCampaign.cs: brings the chip up to the machine's time.
        [HideInMonitor]
        public void CatchUp() => Read(() => true);

        private void Connect(IntPtr other)
        {
            chip = other;
            hasPower = chip != IntPtr.Zero;
            bytes = 0;
            if(hasPower)
            {
                offsetNs = ChipNs() - MachineNs();
                DrivePins();
            }
        }

        private void DrivePins()
        {
            foreach(var pin in pinLevels.Keys.ToList())
            {
                if(hasPower && nortwin_set_pin(chip, pin, pinLevels[pin]) != 0)
                {
                    this.Log(LogLevel.Error, "{0}", LastError);
                    pinLevels.Remove(pin);
                }
            }
            findings.Collect(chip);
        }

        private void Deselect()
        {
            if(bytes == 0)
            {
                return;
            }
            FollowMachine();
            bytes = 0;
            if(!hasPower)
            {
                return;
            }
            nortwin_deselect(chip);
            findings.Collect(chip);
            if(opcode != ReadStatus || !IsBusy())
            {
                // Bytes take no time in Renode. If the chip stayed ahead by theirs, the firmware's
                // next delay would not pass for it.
                offsetNs = ChipNs() - followedNs;
                polling.Forget();
            }
            ScheduleCut();
        }

        private void Polled()
        {
            if(!IsBusy() || !machine.SystemBus.TryGetCurrentCPU(out var current) || !(current is TranslationCPU cpu))
            {
                return;
            }
            // A poll takes at least the time of its bytes, or the cycle would look too short.
            var nowNs = ChipNs();
            var skipNs = nowNs - offsetNs - followedNs;
            if(SkipPolling && polling.IsIdle(cpu))
            {
                // No further than the cycle's end, a cut, or the next timer, whose interrupt must be served.
                nortwin_busy_until_ns(chip, out var endNs);
                var timerNs = ((BaseClockSource)machine.ClockSource).NearestLimitIn.TotalNanoseconds;
                var leftNs = (long)(cutDueNs != 0 ? cutDueNs : endNs) - nowNs;
                skipNs = Math.Max(skipNs, Math.Min(leftNs, (long)Math.Min(timerNs, LongestSkipNs)));
            }
            if(skipNs >= ShortestSkipNs && cpu.SkipInstructions == 0)
            {
                // Whole microseconds are whole instructions at any speed of the CPU.
                Skip(cpu, TimeInterval.FromMicroseconds((ulong)(skipNs + 999) / 1000));
            }
        }

        private static void Skip(TranslationCPU cpu, TimeInterval time)
        {
            cpu.SkipTime(time);
            cpu.RequestReturn();
        }

        private void FollowMachine()
        {
            if(!hasPower)
            {
                return;
            }
            var nowNs = ChipNs();
            followedNs = MachineNs();
            var targetNs = Math.Max(nowNs, followedNs + offsetNs);
            // The next byte must not carry the chip past the cut.
            if(cutDueNs != 0 && (ulong)targetNs + twoBytesNs >= cutDueNs)
            {
                nortwin_advance_ns(chip, (ulong)Math.Max(0, Math.Min(targetNs, (long)cutDueNs - 1) - nowNs));
                nortwin_cut_due_ns(chip, pendingCuts[0], cyclesBefore, out var dueNs);
                if(dueNs == cutDueNs)
                {
                    MakeCut();
                    return;
                }
                // The firmware has suspended the cycle, or ended it with a reset.
                cutDueNs = 0;
                ScheduleCut();
                return;
            }
            nortwin_advance_ns(chip, (ulong)(targetNs - nowNs));
        }

        // A token's cut leaves the chip with the token's seed and policy.
        private void RestoreOptions()
        {
            nortwin_set_seed(ownChip, seed);
            nortwin_set_tearing(ownChip, (int)tearing);
        }

        private void Arm(List<string> cuts)
        {
            Check(nortwin_stats(ownChip, out var stats, Marshal.SizeOf<Stats>()));
            pendingCuts = cuts;
            cyclesBefore = stats.Cycles;
            cutDueNs = 0;
        }

        private void ScheduleCut()
        {
            if(pendingCuts.Count == 0 || cutDueNs != 0)
            {
                return;
            }
            nortwin_cut_due_ns(chip, pendingCuts[0], cyclesBefore, out cutDueNs);
            FollowMachine();
            if(cutDueNs != 0)
            {
                // The firmware may leave the chip alone until then.
                var delayNs = (long)cutDueNs - offsetNs - followedNs;
                machine.ScheduleAction(TimeInterval.FromNanoseconds((ulong)delayNs), _ => CatchUp(), "power cut");
            }
        }

        private void MakeCut()
        {
            var cut = pendingCuts[0];
            findings.Collect(chip);
            if(nortwin_cut(chip, cut) != 0)
            {
                this.Log(LogLevel.Error, "{0}", LastError);
            }
            Arm(pendingCuts.Skip(1).ToList());
            Reboot("at " + cut);
        }

        private void Reboot(string when)
        {
            this.Log(LogLevel.Info, "Power cut {0}; the machine reboots.", when);
            hasPower = false;
            bytes = 0;
            cutDueNs = 0;
            // The reset comes at the end of the quantum, and no code may run until then.
            foreach(var cpu in machine.SystemBus.GetCPUs().OfType<TranslationCPU>())
            {
                Skip(cpu, machine.LocalTimeSource.Quantum);
            }
            machine.RequestReset();
        }

        private long MachineNs()
        {
            if(machine.SystemBus.TryGetCurrentCPU(out var cpu) && cpu.OnPossessedThread)
            {
                cpu.SyncTime();
            }
            return (long)machine.ElapsedVirtualTime.TimeElapsed.TotalNanoseconds;
        }

        private long ChipNs()
        {
            nortwin_now_ns(chip, out var ns);
            return (long)ns;
        }

        private bool IsBusy()
        {
            nortwin_busy_until_ns(chip, out var ns);
            return ns != 0;
        }

        private T Read<T>(Func<T> read)
        {
            lock(access)
            {
                FollowMachine();
                findings.Collect(chip);
                return read();
            }
        }

        private void Use(Func<int> call) => Check(Read(call));

        private void ForEachRule(string rules, Func<IntPtr, string, int> call)
        {
            foreach(var rule in rules.Split(new[] { ',', ' ' }, StringSplitOptions.RemoveEmptyEntries))
            {
                Use(() => call(ownChip, rule));
            }
        }

        [PreSerialization]
        private void RefuseSnapshot()
        {
            throw new RecoverableException($"A snapshot cannot hold the {part} twin. SaveImage keeps its contents.");
        }

        // The one in the socket. A campaign puts its own there.
        [Transient] private IntPtr chip;
        [Transient] private IntPtr ownChip;
        [Transient] private IntPtr recorder;
        private string reportPath;
        private ulong seed;
        private Tearing tearing;
        // The chip's time less the machine's.
        private long offsetNs;
        // The machine's time when the chip last followed it.
        private long followedNs;
        // False from a cut until the reset, and while the socket is empty.
        private bool hasPower;
        private bool hasSelectPin;
        private bool isDeselectedByPin;
        // Of the transaction that is under way.
        private long bytes;
        private byte opcode;
        private List<string> pendingCuts = new List<string>();
        private ulong cyclesBefore;
        // In the chip's time, or 0 until the cut's cycle has started.
        private ulong cutDueNs;

        private readonly object access = new object();
        private readonly IMachine machine;
        private readonly string part;
        private readonly ulong twoBytesNs;
        private readonly FindingLog findings;
        private readonly PollingLoop polling;
        private readonly Dictionary<int, int> pinLevels = new Dictionary<int, int>();

        // NORTWIN_PIN_W, NORTWIN_PIN_HOLD and NORTWIN_PIN_RESET.
        private static readonly int[] ControlPins = { 3, 6, 5 };

        private const byte ReadStatus = 0x05;
        private const long ShortestSkipNs = 2000;
        private const ulong LongestSkipNs = 1000000;
    }
}

namespace Antmicro.Renode.Peripherals.SPI.Nortwin
{
    public enum Tearing { Atomic, Prefix, Random, Unstable }

    public enum Timing { Typical, Max }

    // Logs a chip's findings with the place in the firmware, and counts them.
    internal sealed class FindingLog
    {
        public FindingLog(IPeripheral flash, IMachine machine)
        {
            this.flash = flash;
            this.machine = machine;
        }

        public ulong Errors { get; private set; }

        public ulong Count(string rule) => counts.GetValueOrDefault(rule);

        public void Collect(IntPtr chip)
        {
            if(chip == IntPtr.Zero || nortwin_check_no_findings(chip) == 0 || nortwin_take_findings(chip, out var taken) != 0)
            {
                return;
            }
            var all = Marshal.PtrToStructure<Findings>(taken);
            Errors += all.Errors;
            for(var index = 0; index < all.Length; index++)
            {
                Add(Marshal.PtrToStructure<Finding>(Marshal.ReadIntPtr(all.Items, index * IntPtr.Size)));
            }
            nortwin_findings_free(taken);
        }

        public bool Clear()
        {
            Errors = 0;
            counts.Clear();
            lines.Clear();
            return true;
        }

        public override string ToString() => string.Join("\n", lines);

        private void Add(Finding finding)
        {
            var rule = Text(finding.Rule);
            var earlier = Count(rule);
            counts[rule] = earlier + finding.Count;
            if(earlier >= MostShownOfARule)
            {
                return;
            }
            var (level, severity) = Severities[finding.Severity];
            var line = $"{severity}[{rule}]{Place()}: {Text(finding.Message)} ({Text(finding.Section)})";
            lines.Add(counts[rule] < MostShownOfARule ? line : $"{line} Further findings of this rule are only counted.");
            flash.Log(level, "{0}", lines[^1]);
        }

        // The program counter is most often in a small function that drives S, so its caller helps.
        private string Place()
        {
            var time = FormattableString.Invariant($" at {machine.ElapsedVirtualTime.TimeElapsed.TotalMilliseconds:0.###} ms");
            if(!machine.SystemBus.TryGetCurrentCPU(out var cpu))
            {
                return time;
            }
            var link = Registers.Named(cpu, "LR", "RA");
            return $"{time}, PC {Named(cpu, cpu.PC.RawValue)}" + (link == null ? "" : $", return address {Named(cpu, link.Value & ~1ul)}");
        }

        private string Named(ICPU cpu, ulong address)
        {
            var isKnown = machine.SystemBus.TryFindSymbolAt(address, out _, out var symbol, cpu);
            return $"0x{address:X8}" + (isKnown ? $" in {symbol.Name}" : "");
        }

        private readonly IPeripheral flash;
        private readonly IMachine machine;
        private readonly List<string> lines = new List<string>();
        private readonly Dictionary<string, ulong> counts = new Dictionary<string, ulong>(StringComparer.OrdinalIgnoreCase);

        private static readonly (LogLevel, string)[] Severities =
            { (LogLevel.Info, "note"), (LogLevel.Warning, "warning"), (LogLevel.Error, "error") };

        private const ulong MostShownOfARule = 16;
    }

    // Tells, at each poll of a busy chip, whether the CPU does nothing else.
    //
    // A loop whose registers and stack are the same at each poll gains nothing by running. One in
    // which they change may be counting towards a timeout that skipping would hide, so it must
    // first show that it lasts.
    internal sealed class PollingLoop
    {
        public PollingLoop(IPeripheral flash, IMachine machine)
        {
            this.flash = flash;
            this.machine = machine;
        }

        public void Forget() => polls = 0;

        public bool IsIdle(TranslationCPU cpu)
        {
            var executed = cpu.ExecutedInstructions;
            polls = executed - lastExecuted <= MostInstructionsInALoop ? polls + 1 : 1;
            lastExecuted = executed;
            if(polls == 1)
            {
                state = null;
                isStill = false;
                stackPointer = Registers.Named(cpu, "SP") ?? 0;
                return false;
            }
            if(isStill || lasting.Contains(stackPointer))
            {
                return true;
            }
            if(polls <= PollsCompared)
            {
                var earlier = state;
                state = State(cpu);
                return isStill = earlier != null && earlier.SequenceEqual(state);
            }
            if(polls == PollsToLast && lasting.Add(stackPointer) && lasting.Count == 1)
            {
                flash.Log(LogLevel.Warning, "Time now skips in a polling loop that seems to count its turns. If it gives up " +
                    "after a number of them, only SkipPolling false will show that.");
            }
            return false;
        }

        private byte[] State(TranslationCPU cpu)
        {
            var registers = cpu.GetRegisters().Where(register => register.IsGeneral)
                .SelectMany(register => BitConverter.GetBytes(cpu.GetRegister(register.Index).RawValue));
            var memory = machine.SystemBus.FindMemory(stackPointer, cpu);
            var room = memory == null ? 0 : memory.RegistrationPoint.Range.EndAddress - stackPointer + 1;
            var stack = machine.SystemBus.ReadBytes(stackPointer, (int)Math.Min(room, StackBytesCompared), context: cpu);
            return registers.Concat(stack).ToArray();
        }

        private long polls;
        private ulong lastExecuted;
        private ulong stackPointer;
        private byte[] state;
        private bool isStill;

        private readonly IPeripheral flash;
        private readonly IMachine machine;
        // The loops that have lasted, known by their depth in the stack.
        private readonly HashSet<ulong> lasting = new HashSet<ulong>();

        private const ulong MostInstructionsInALoop = 3000;
        private const ulong StackBytesCompared = 512;
        private const long PollsCompared = 6;
        private const long PollsToLast = 20000;
    }

    internal static class Registers
    {
        // Each kind of CPU has its own names.
        public static ulong? Named(ICPU cpu, params string[] names)
        {
            var property = names.Select(name => cpu.GetType().GetProperty(name)).FirstOrDefault(found => found != null);
            return (property?.GetValue(cpu) as RegisterValue?)?.RawValue;
        }
    }

    // What the peripheral needs of nortwin.h. A call on the bus fails only for a null pointer.
    public static class Library
    {
        public const string Name = "nortwin";
        public const UnmanagedType Utf8 = UnmanagedType.LPUTF8Str;

        public static string LastError => Text(nortwin_last_error());

        public static string Text(IntPtr text) => Marshal.PtrToStringUTF8(text);

        public static void Check(int result)
        {
            if(result != 0)
            {
                throw new RecoverableException(LastError);
            }
        }

        // Makes the imports of a compiled file find the library.
        public static void ServeImportsOf(Type type)
        {
            var path = Environment.GetEnvironmentVariable("NORTWIN_LIBRARY");
            var (folder, file) = OperatingSystem.IsWindows() ? ("bin", "nortwin_c.dll")
                : ("lib", OperatingSystem.IsMacOS() ? "libnortwin.0.dylib" : "libnortwin.so.0");
            var installed = Path.Combine(Environment.GetFolderPath(Environment.SpecialFolder.UserProfile), ".local", folder, file);
            var places = string.IsNullOrEmpty(path) ? new[] { file, installed } : new[] { path };
            if(handle == IntPtr.Zero && !places.Any(place => NativeLibrary.TryLoad(place, out handle)))
            {
                throw new RecoverableException($"Cannot load {string.Join(" or ", places)}. Install nortwin's C library, " +
                    $"and set NORTWIN_LIBRARY to the path of {file}.");
            }
            if(!NativeLibrary.TryGetExport(handle, nameof(nortwin_recorder_new), out _))
            {
                throw new RecoverableException("nortwin's C library is older than NortwinFlash.cs. Install it again.");
            }
            if(served.Add(type))
            {
                NativeLibrary.SetDllImportResolver(type.Assembly, (name, assembly, paths) => name == Name ? handle : IntPtr.Zero);
            }
        }

        internal static IntPtr Build(string part, int timing)
        {
            ServeImportsOf(typeof(Library));
            Check(nortwin_builder_new(part, out var builder));
            try
            {
                Check(nortwin_builder_timing(builder, timing));
                Check(nortwin_builder_build(builder, out var chip));
                return chip;
            }
            finally
            {
                nortwin_builder_free(builder);
            }
        }

        [DllImport(Name)] internal static extern IntPtr nortwin_last_error();
        [DllImport(Name)] internal static extern int nortwin_builder_new([MarshalAs(Utf8)] string part, out IntPtr builder);
        [DllImport(Name)] internal static extern int nortwin_builder_timing(IntPtr builder, int timing);
        [DllImport(Name)] internal static extern int nortwin_builder_build(IntPtr builder, out IntPtr chip);
        [DllImport(Name)] internal static extern void nortwin_builder_free(IntPtr builder);
        [DllImport(Name)] internal static extern void nortwin_free(IntPtr chip);
        [DllImport(Name)] internal static extern int nortwin_set_seed(IntPtr chip, ulong seed);
        [DllImport(Name)] internal static extern int nortwin_set_tearing(IntPtr chip, int tearing);
        [DllImport(Name)] internal static extern int nortwin_set_clock_hz(IntPtr chip, uint hz);
        [DllImport(Name)] internal static extern int nortwin_now_ns(IntPtr chip, out ulong ns);
        [DllImport(Name)] internal static extern int nortwin_advance_ns(IntPtr chip, ulong ns);
        [DllImport(Name)] internal static extern int nortwin_busy_until_ns(IntPtr chip, out ulong ns);
        [DllImport(Name)] internal static extern int nortwin_wait_ready(IntPtr chip);
        [DllImport(Name)] internal static extern int nortwin_power_off(IntPtr chip);
        [DllImport(Name)] internal static extern int nortwin_power_on(IntPtr chip);
        [DllImport(Name)] internal static extern int nortwin_select(IntPtr chip);
        [DllImport(Name)] internal static extern int nortwin_deselect(IntPtr chip);
        [DllImport(Name)] internal static extern int nortwin_transfer(IntPtr chip, ref byte mosi, out byte miso, nint length);
        [DllImport(Name)] internal static extern int nortwin_set_pin(IntPtr chip, int pin, int level);
        [DllImport(Name)] internal static extern int nortwin_load_file(IntPtr chip, [MarshalAs(Utf8)] string path);
        [DllImport(Name)] internal static extern int nortwin_dump_file(IntPtr chip, [MarshalAs(Utf8)] string path);
        [DllImport(Name)] internal static extern int nortwin_stats(IntPtr chip, out Stats stats, nint size);
        [DllImport(Name)] internal static extern int nortwin_check_no_findings(IntPtr chip);
        [DllImport(Name)] internal static extern int nortwin_take_findings(IntPtr chip, out IntPtr findings);
        [DllImport(Name)] internal static extern void nortwin_findings_free(IntPtr findings);
        [DllImport(Name)] internal static extern int nortwin_findings_count(IntPtr chip, string rule, out ulong count);
        [DllImport(Name)] internal static extern int nortwin_allow(IntPtr chip, string rule);
        [DllImport(Name)] internal static extern int nortwin_deny(IntPtr chip, string rule);
        [DllImport(Name)] internal static extern int nortwin_cut_due_ns(IntPtr chip, string token, ulong cyclesBefore, out ulong ns);
        [DllImport(Name)] internal static extern int nortwin_cut(IntPtr chip, string token);
        [DllImport(Name)] internal static extern int nortwin_recorder_new(IntPtr chip, [MarshalAs(Utf8)] string title, out IntPtr recorder);
        [DllImport(Name)] internal static extern int nortwin_recorder_write_report(IntPtr recorder, IntPtr chip, [MarshalAs(Utf8)] string path);
        [DllImport(Name)] internal static extern void nortwin_recorder_free(IntPtr recorder);

        internal struct Stats
        {
            public ulong Transactions, Ignored, Cycles, BusyNs;
            public double MaxChargeCoulombs;
        }

        internal struct Finding
        {
            public IntPtr Rule;
            public int Severity;
            public ulong TimeNs;
            public IntPtr Message, Section;
            public ulong Count;
        }

        internal struct Findings
        {
            public ulong Errors, Warnings, Notes;
            public IntPtr Text;
            public nint Length;
            public IntPtr Items;
        }

        private static IntPtr handle;
        private static readonly HashSet<Type> served = new HashSet<Type>();
    }
}

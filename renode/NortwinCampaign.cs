// Adds RunCampaign to NortwinFlash: the explorer, with the machine as its workload and its check.
// Include it once the platform has a NortwinFlash. docs/reference/renode.md is its manual.

using System;
using System.Collections.Generic;
using System.IO;
using System.Linq;
using System.Runtime.InteropServices;
using System.Text;
using System.Text.RegularExpressions;
using System.Threading;

using Antmicro.Renode.Core;
using Antmicro.Renode.Exceptions;
using Antmicro.Renode.Peripherals.CPU;
using Antmicro.Renode.Peripherals.UART;
using Antmicro.Renode.Time;
using Antmicro.Renode.Utilities;

using Microsoft.Scripting.Hosting;

using static Antmicro.Renode.Peripherals.SPI.Nortwin.Library;

namespace Antmicro.Renode.Peripherals.SPI.Nortwin
{
    public static class CampaignCommand
    {
        // Runs the firmware until it prints `done`. Then, for each cut, reboots it on the torn chip
        // until it prints `ready`, and runs the Python file `check`. A failure is an error.
        public static string RunCampaign(this NortwinFlash flash, IUART uart, string done, string ready, ReadFilePath check,
            uint moments = 4, uint seeds = 4, bool recoveryCuts = false, bool keepGoing = false, double timeout = 60,
            bool allPolicies = false, ulong sample = 0, string report = null)
        {
            ServeImportsOf(typeof(CampaignCommand));
            var campaign = new Campaign(flash, uart, Pattern(done), Pattern(ready), new CheckScript(check), timeout);
            EmulationManager.Instance.CurrentEmulation.PauseAll();
            var own = flash.Swap(IntPtr.Zero);
            var explorer = IntPtr.Zero;
            try
            {
                Check(nortwin_explorer_new(own, out explorer));
                Check(nortwin_explorer_moments(explorer, moments));
                Check(nortwin_explorer_seeds(explorer, seeds));
                Check(nortwin_explorer_recovery_cuts(explorer, recoveryCuts));
                Check(nortwin_explorer_keep_going(explorer, keepGoing));
                Check(nortwin_explorer_all_policies(explorer, allPolicies));
                Check(nortwin_explorer_sample(explorer, sample));
                Check(report == null ? 0 : nortwin_explorer_html(explorer, report));
                Check(nortwin_explorer_cold_start(explorer, flash.ColdStart));
                // The machine's own time tells when the firmware has stalled.
                Check(nortwin_explorer_patience(explorer, long.MaxValue, long.MaxValue));
                return Run(explorer, campaign);
            }
            finally
            {
                nortwin_explorer_free(explorer);
                flash.GetMachine().Reset();
                flash.Swap(own);
            }
        }

        private static string Run(IntPtr explorer, Campaign campaign)
        {
            Callback workload = (chip, promises, _) => Outcome(() => campaign.RunWorkload(chip, lines => nortwin_promises_set(promises, ref lines, sizeof(int))));
            Callback check = (chip, record, _) => Outcome(() => campaign.RunCheck(chip, Marshal.ReadInt32(record)));
            Check(nortwin_explorer_run(explorer, workload, check, sizeof(int), IntPtr.Zero, out var pointer));
            var report = Marshal.PtrToStructure<Report>(pointer);
            var text = Text(report.Text);
            nortwin_report_free(pointer);
            return report.Cycles > 0 ? text
                : throw new RecoverableException("The firmware started no program or erase, so the campaign had nothing to cut.");
        }

        // No exception may cross the library.
        private static int Outcome(Action action)
        {
            try
            {
                action();
                return 0;
            }
            catch(Exception error)
            {
                return nortwin_fail(error.Message);
            }
        }

        private static Regex Pattern(string text)
        {
            try
            {
                return new Regex(text);
            }
            catch(ArgumentException error)
            {
                throw new RecoverableException(error.Message);
            }
        }

        [DllImport(Name)] private static extern int nortwin_fail([MarshalAs(Utf8)] string message);
        [DllImport(Name)] private static extern int nortwin_explorer_new(IntPtr chip, out IntPtr explorer);
        [DllImport(Name)] private static extern void nortwin_explorer_free(IntPtr explorer);
        [DllImport(Name)] private static extern int nortwin_explorer_moments(IntPtr explorer, uint moments);
        [DllImport(Name)] private static extern int nortwin_explorer_seeds(IntPtr explorer, uint seeds);
        [DllImport(Name)] private static extern int nortwin_explorer_recovery_cuts(IntPtr explorer, bool on);
        [DllImport(Name)] private static extern int nortwin_explorer_keep_going(IntPtr explorer, bool on);
        [DllImport(Name)] private static extern int nortwin_explorer_all_policies(IntPtr explorer, bool on);
        [DllImport(Name)] private static extern int nortwin_explorer_sample(IntPtr explorer, ulong cuts);
        [DllImport(Name)] private static extern int nortwin_explorer_html(IntPtr explorer, [MarshalAs(Utf8)] string path);
        [DllImport(Name)] private static extern int nortwin_explorer_cold_start(IntPtr explorer, bool on);
        [DllImport(Name)] private static extern int nortwin_explorer_patience(IntPtr explorer, ulong calls, ulong ns);
        [DllImport(Name)] private static extern int nortwin_promises_set(IntPtr promises, ref int record, nint size);
        [DllImport(Name)] private static extern int nortwin_explorer_run(IntPtr explorer, Callback workload, Callback check, nint recordSize, IntPtr context, out IntPtr report);
        [DllImport(Name)] private static extern void nortwin_report_free(IntPtr report);

        private delegate int Callback(IntPtr chip, IntPtr second, IntPtr context);

        private struct Report
        {
            public ulong Cycles, Cuts, RecoveryCuts, Failed, Skipped;
            public IntPtr Text;
        }
    }

    // The firmware's promises are the lines that it prints, so the explorer's record is their number.
    internal sealed class Campaign
    {
        public Campaign(NortwinFlash flash, IUART uart, Regex done, Regex ready, CheckScript check, double timeout)
        {
            if(!(timeout > 0 && timeout <= LongestTimeout))
            {
                throw new RecoverableException($"The timeout must be above 0 and at most {LongestTimeout} seconds.");
            }
            this.flash = flash;
            this.uart = uart;
            this.done = done;
            this.ready = ready;
            this.check = check;
            this.timeout = TimeInterval.FromSeconds(timeout);
            machine = flash.GetMachine();
        }

        public void RunWorkload(IntPtr chip, Action<int> promise) => promised = Boot(chip, done, promise);

        public void RunCheck(IntPtr chip, int linesAtCut) => check.Run(promised.Take(linesAtCut), Boot(chip, ready, _ => { }));

        // Resets the machine, and gives the lines that it prints up to the one that matches.
        private List<string> Boot(IntPtr chip, Regex last, Action<int> onLine)
        {
            var (lines, line, errors) = (new List<string>(), new List<byte>(), flash.Errors);
            var ended = new ManualResetEventSlim();
            Action<byte> listen = character =>
            {
                if(ended.IsSet || character == '\r')
                {
                    return;
                }
                if(character != '\n')
                {
                    line.Add(character);
                    return;
                }
                lines.Add(Encoding.UTF8.GetString(line.ToArray()));
                line.Clear();
                // The cuts that come before this moment must not know of the line.
                flash.CatchUp();
                onLine(lines.Count);
                if(last.IsMatch(lines[^1]))
                {
                    // The machine runs on for a moment, and must not reach the chip.
                    flash.Swap(IntPtr.Zero);
                    ended.Set();
                }
            };

            machine.Reset();
            flash.Swap(chip);
            uart.CharReceived += listen;
            string trouble;
            try
            {
                trouble = RunUntil(ended);
            }
            finally
            {
                EmulationManager.Instance.CurrentEmulation.PauseAll();
                uart.CharReceived -= listen;
                flash.Swap(IntPtr.Zero);
            }
            if(!ended.IsSet)
            {
                var said = lines.Count == 0 ? "It printed no line" : $"Its last line was \"{lines[^1]}\"";
                throw new RecoverableException($"the firmware {trouble} before it printed \"{last}\". {said}");
            }
            return flash.Errors == errors ? lines : throw new RecoverableException($"the firmware drew an error finding:\n{flash.Findings}");
        }

        private string RunUntil(ManualResetEventSlim ended)
        {
            var deadline = machine.ElapsedVirtualTime.TimeElapsed + timeout;
            var cpus = machine.SystemBus.GetCPUs().OfType<BaseCPU>().ToList();
            EmulationManager.Instance.CurrentEmulation.StartAll();
            var pausedChecks = 0;
            while(!ended.Wait(CheckEveryMs))
            {
                if(cpus.Any(cpu => cpu.EmulationState == EmulationCPUState.Aborted))
                {
                    return "crashed";
                }
                if(machine.ElapsedVirtualTime.TimeElapsed > deadline)
                {
                    return FormattableString.Invariant($"ran for {timeout.TotalSeconds:0.######} s");
                }
                // A machine that resets itself is paused for a moment.
                pausedChecks = machine.IsPaused ? pausedChecks + 1 : 0;
                if(pausedChecks * CheckEveryMs > LongestPauseMs)
                {
                    return "was paused";
                }
            }
            return null;
        }

        private List<string> promised;

        private readonly NortwinFlash flash;
        private readonly IMachine machine;
        private readonly IUART uart;
        private readonly Regex done, ready;
        private readonly CheckScript check;
        private readonly TimeInterval timeout;

        private const int CheckEveryMs = 20;
        private const int LongestPauseMs = 10000;
        private const double LongestTimeout = 1e6;
    }

    // The user's Python, which gets the lists `before` and `after`, and fails by any exception.
    internal sealed class CheckScript : PythonEngine
    {
        public CheckScript(string path)
        {
            code = Compile(Engine.CreateScriptSourceFromString(File.ReadAllText(path), path, Microsoft.Scripting.SourceCodeKind.File));
        }

        public void Run(IEnumerable<string> before, IEnumerable<string> after)
        {
            Scope.SetVariable("before", before.ToArray());
            Scope.SetVariable("after", after.ToArray());
            Engine.Execute("before, after = list(before), list(after)", Scope);
            try
            {
                code.Execute(Scope);
            }
            catch(Exception error)
            {
                Engine.GetService<ExceptionOperations>().GetExceptionMessage(error, out var message, out _);
                throw new RecoverableException($"{message}; after the reboot the firmware printed \"{string.Join("\", \"", after.TakeLast(LinesShown))}\"");
            }
        }

        private readonly CompiledCode code;

        private const int LinesShown = 5;
    }
}

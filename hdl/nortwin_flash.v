// An SPI NOR flash on one lane, for Verilator 5 and Icarus 11 or later: see docs/reference/verilog.md.
//
// The chip itself is the nortwin library. This file has no `timescale on purpose: it leaves the
// simulation's precision alone, and the units of the files that follow it.

/* verilator lint_off TIMESCALEMOD */
module nortwin_flash #(
    parameter PART          = "m25pe80",  // a part's name, or the path of a part file
    parameter IMAGE         = "",         // a file to start with: raw, Intel HEX, S-record, $readmemh, UF2 or TI-TXT
    parameter DUMP          = "",         // file that gets the array when the simulation ends
    parameter SKIP_POWER_UP = 0,          // 1: the waits after power-up are over at time 0
    parameter CYCLE_DIVISOR = 1,          // divides write, program and erase times
    parameter STOP_ON_ERROR = 0,          // 1: the first error finding fails the simulation
    parameter VPP           = 0,          // 1: a high w_n is 9 V, for a part's fast mode
    parameter TIMING        = "typical",  // cycle times: "typical" or "max"
    parameter TEARING       = "random",   // what power loss or RESET leaves of a cycle
    parameter SEED          = 0,          // decides torn data
    parameter ALLOW         = "",         // rules to drop, such as "page-wrap, tSHSL"
    parameter DENY          = "",         // rules to make errors
    parameter TRANSCRIPT    = 0,          // 1: prints a line for each transaction
    parameter LOAD_PF       = 30,         // the load on Q, which decides tCLQV
    parameter Q_DELAY       = 1,          // 0: Q changes at once, which simulates faster
    parameter Q_UNKNOWN     = 0,          // 1: Q is unknown from tCLQX to tCLQV
    parameter REGISTERS     = -1,         // the non-volatile register bits; -1: as delivered
    parameter CHIP_FILE     = "",         // a stored chip, which keeps what the simulation writes
    // Only nortwin_qspi_flash.v sets this. 4 makes d the bus, and 8 the host's enables and levels.
    parameter D_BITS        = 1
) (
    input  wire              s_n,
    input  wire              c,
    input  wire [D_BITS-1:0] d,
    output wire              q,
    input  wire              w_n,      // TSL on the m25pe80-t7y
    input  wire              reset_n,  // ignored on a part that has no such pin, as is hold_n
    input  wire              hold_n
);
`ifdef NORTWIN_TIMEUNIT
    // For iverilog -g2012 -Wall, which warns of any module that has no unit of its own.
    timeunit 1s;
    timeprecision 1s;
`endif

    // The findings so far, for a bench to read.
    integer errors   /* verilator public_flat_rd */;
    integer warnings /* verilator public_flat_rd */;
    integer notes    /* verilator public_flat_rd */;

`ifdef VERILATOR
    /* verilator no_inline_module */
    /* verilator lint_off BLKSEQ */
    /* verilator lint_off MULTIDRIVEN */
    /* verilator lint_off UNUSEDSIGNAL */

    // crates/nortwin-hdl/src/lib.rs describes these.
    import "DPI-C" function chandle nortwin_hdl_open(
        string name, int precision, string part, string image, string dump_path, string timing,
        string tearing, string allow, string deny, string chip_file, int seed, int cycle_divisor,
        int skip_power_up, int stop_on_error, int vpp, int transcript, int load_pf, int q_delay,
        int q_unknown, int first_registers, int d_bits);
    import "DPI-C" function int nortwin_hdl_step(chandle handle, longint ticks, int inputs);
    import "DPI-C" function void nortwin_hdl_catch_up(chandle handle, longint ticks, int inputs);
    import "DPI-C" function int nortwin_hdl_hold(chandle handle);
    import "DPI-C" function string nortwin_hdl_news(chandle handle);
    import "DPI-C" function int nortwin_hdl_must_stop(chandle handle);
    import "DPI-C" function int nortwin_hdl_total(chandle handle, int which);
    import "DPI-C" function int nortwin_hdl_count(chandle handle, string rule);
    import "DPI-C" function byte nortwin_hdl_peek(chandle handle, int address);
    import "DPI-C" function byte nortwin_hdl_peek_otp(chandle handle, int offset);
    import "DPI-C" function void nortwin_hdl_load_otp(chandle handle, int offset, int value);
    import "DPI-C" function int nortwin_hdl_registers(chandle handle, string name, int stored);
    import "DPI-C" function void nortwin_hdl_set_registers(chandle handle, int value);
    import "DPI-C" function void nortwin_hdl_load(chandle handle, string path);
    import "DPI-C" function void nortwin_hdl_dump(chandle handle, string path);
    import "DPI-C" function void nortwin_hdl_power(chandle handle, int on);
    import "DPI-C" function void nortwin_hdl_finish(chandle handle);
    import "DPI-C" function void nortwin_hdl_free(chandle handle);

`ifdef VERILATOR_TIMING
    localparam bit TIMED = 1;
`else
    localparam bit TIMED = 0;
`endif
    localparam bit DELAYS = TIMED && Q_DELAY != 0;

    // Opened here, so that it is there before any initial block of the bench calls a task.
    // $timeprecision does not compile once Verilator 5.006 splits its output.
    chandle twin = nortwin_hdl_open(
        $sformatf("%m"), $c32("Verilated::threadContextp()->timeprecision()"), string'(PART),
        string'(IMAGE), string'(DUMP), string'(TIMING), string'(TEARING), string'(ALLOW),
        string'(DENY), string'(CHIP_FILE), int'(SEED), int'(CYCLE_DIVISOR), int'(SKIP_POWER_UP),
        int'(STOP_ON_ERROR), int'(VPP), int'(TRANSCRIPT), int'(LOAD_PF), int'(DELAYS),
        int'(Q_UNKNOWN), int'(REGISTERS), D_BITS);

    bit       supply_switched;  // toggles only to wake the block below, so that the pads follow
    bit [7:0] pads;             // which of IO3 to IO0 the chip drives, and their levels
    int       answer, hold_ps;

    assign q = pads[5] ? pads[1] : 1'bz;

    // The chip's own levels are taken off the bus, so that they do not wake it. On a lane that it
    // drives, the host then shows only where the bus is not at the chip's level.
    wire [7:0] host = D_BITS == 4 ? {pads[7:4], 4'(d) ^ pads[3:0]} : 8'(d);

    function automatic int inputs(bit reset, bit hold, bit w, bit s, bit clock, bit [7:0] lanes);
        bit [3:0] unseen = D_BITS == 4 ? lanes[7:4] & ~lanes[3:0] : 4'b0;
        inputs = int'({reset, s, clock, lanes}) ^ int'({unseen, 8'b0, unseen, 4'b0});
        if (D_BITS == 1) inputs |= int'({hold, w, 2'b0});
    endfunction

    // $realtime would cost a division on every edge, and lose picoseconds in a long run.
    function longint ticks();
        ticks = $c64("vlSymsp->_vm_contextp__->time()");
    endfunction

    // Each signal that wakes the block is compared several times a clock, so all but C are one.
    wire [31:0] all_but_c = {supply_switched, 31'(inputs(reset_n, hold_n, w_n, s_n, 1'b0, host))};

    always @(c, all_but_c) begin
        answer = nortwin_hdl_step(twin, ticks(), {1'b0, all_but_c[30:9], c, all_but_c[7:0]});
        if (answer[10]) report();
`ifdef VERILATOR_TIMING
        /* verilator lint_off ZERODLY */
        // With two states there is no X, so a host that samples late gets the wrong level.
        if (Q_UNKNOWN != 0 && answer[9]) begin
            hold_ps = nortwin_hdl_hold(twin);
            pads <= #(hold_ps * (1s / 1e12)) {answer[7:4], answer[7:4] & ~pads[3:0]};
        end
        if (DELAYS && answer[8]) pads <= #(answer[31:16] * (1s / 1e12)) answer[7:0];
        /* verilator lint_on ZERODLY */
`endif
        if (!DELAYS) pads <= answer[7:0];
    end

    initial report();

    final begin
        catch_up();
        nortwin_hdl_finish(twin);
        report();
        nortwin_hdl_free(twin);
    end

    function void catch_up();
        nortwin_hdl_catch_up(twin, ticks(), inputs(reset_n, hold_n, w_n, s_n, c, host));
    endfunction

    // Out of line, or every edge would pay for its string and its calls.
    function void print_news(chandle handle, output integer errors_now, warnings_now, notes_now);
        /* verilator no_inline_task */
        if (nortwin_hdl_must_stop(handle) != 0) nortwin_hdl_finish(handle);
        $write("%s", nortwin_hdl_news(handle));
        if (nortwin_hdl_must_stop(handle) != 0) $fatal(1, "nortwin_flash stopped the simulation");
        errors_now   = nortwin_hdl_total(handle, 0);
        warnings_now = nortwin_hdl_total(handle, 1);
        notes_now    = nortwin_hdl_total(handle, 2);
    endfunction

    function void report();
        print_news(twin, errors, warnings, notes);
    endfunction

    function void set_power(int on);
        catch_up();
        nortwin_hdl_power(twin, on);
        supply_switched = !supply_switched;
        report();
    endfunction

    task power_off;
        set_power(0);
    endtask

    task power_on;
        set_power(1);
    endtask

    task load(string path);
        catch_up();
        nortwin_hdl_load(twin, path);
        report();
    endtask

    task dump(string path);
        catch_up();
        nortwin_hdl_dump(twin, path);
        report();
    endtask

    function [7:0] peek(int address);
        catch_up();
        peek = nortwin_hdl_peek(twin, address);
        report();
    endfunction

    function [7:0] peek_otp(int offset);
        catch_up();
        peek_otp = nortwin_hdl_peek_otp(twin, offset);
        report();
    endfunction

    task load_otp(int offset, bit [7:0] value);
        catch_up();
        nortwin_hdl_load_otp(twin, offset, int'(value));
        report();
    endtask

    function [31:0] registers(string name);
        catch_up();
        registers = nortwin_hdl_registers(twin, name, 0);
        report();
    endfunction

    function [31:0] stored_registers(string name);
        catch_up();
        stored_registers = nortwin_hdl_registers(twin, name, 1);
        report();
    endfunction

    task set_registers(int value);
        catch_up();
        nortwin_hdl_set_registers(twin, value);
        report();
    endtask

    function integer count(string rule);
        catch_up();
        count = nortwin_hdl_count(twin, rule);
        report();
    endfunction

    /* verilator lint_on UNUSEDSIGNAL */
    /* verilator lint_on MULTIDRIVEN */
    /* verilator lint_on BLKSEQ */
`else
    // icarus.c watches the inputs and writes the pads and the counters, which is faster than any
    // always block. This half is Verilog-2001, whose strings are vectors.
    localparam STRING_BITS = 8 * 4096;

    reg [3:0] pads;

    assign q = pads[1];

    // A string in a wider vector starts with NULs, and VPI would end it there. A number it trims.
    initial
        $nortwin_attach(d, w_n, hold_n, c, s_n, reset_n, pads, errors, warnings, notes,
                        PART | 8'd0, IMAGE | 8'd0, DUMP | 8'd0, TIMING | 8'd0, TEARING | 8'd0,
                        ALLOW | 8'd0, DENY | 8'd0, CHIP_FILE | 8'd0, SEED, CYCLE_DIVISOR,
                        SKIP_POWER_UP, STOP_ON_ERROR, VPP, TRANSCRIPT, LOAD_PF, Q_DELAY, Q_UNKNOWN,
                        REGISTERS, D_BITS);

    task power_off;
        $nortwin_power(0);
    endtask

    task power_on;
        $nortwin_power(1);
    endtask

    task load(input [STRING_BITS-1:0] path);
        $nortwin_load(path);
    endtask

    task dump(input [STRING_BITS-1:0] path);
        $nortwin_dump(path);
    endtask

    function [7:0] peek(input integer address);
        peek = $nortwin_peek(address);
    endfunction

    function [7:0] peek_otp(input integer offset);
        peek_otp = $nortwin_peek_otp(offset);
    endfunction

    task load_otp(input integer offset, input [7:0] value);
        $nortwin_load_otp(offset, value);
    endtask

    function [31:0] registers(input [STRING_BITS-1:0] name);
        registers = $nortwin_registers(name);
    endfunction

    function [31:0] stored_registers(input [STRING_BITS-1:0] name);
        stored_registers = $nortwin_stored_registers(name);
    endfunction

    task set_registers(input integer value);
        $nortwin_set_registers(value);
    endtask

    function integer count(input [STRING_BITS-1:0] rule);
        count = $nortwin_count(rule);
    endfunction
`endif
endmodule
/* verilator lint_on TIMESCALEMOD */

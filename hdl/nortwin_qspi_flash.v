// nortwin_flash on four lanes, in two forms: see docs/reference/verilog.md. Compile it with nortwin_flash.v,
// which describes the parameters, the counters and the tasks.

`define NORTWIN_PARAMETERS \
    parameter PART = "w25q128jv", IMAGE = "", DUMP = "", SKIP_POWER_UP = 0, CYCLE_DIVISOR = 1, \
    STOP_ON_ERROR = 0, VPP = 0, TIMING = "typical", TEARING = "random", SEED = 0, ALLOW = "", \
    DENY = "", TRANSCRIPT = 0, LOAD_PF = 30, Q_DELAY = 1, Q_UNKNOWN = 0, REGISTERS = -1, \
    CHIP_FILE = ""

`ifdef VERILATOR
`define NORTWIN_TEXT string
`else
`define NORTWIN_TEXT [8*4096-1:0]
`endif

`define NORTWIN_COPY_COUNTERS {errors, warnings, notes} = {chip.errors, chip.warnings, chip.notes};

// The chip with `lanes` for its inputs, and its counters and tasks under the names of this module.
`define NORTWIN_CHIP(bits, lanes) \
    nortwin_flash #( \
        .PART(PART), .IMAGE(IMAGE), .DUMP(DUMP), .SKIP_POWER_UP(SKIP_POWER_UP), \
        .CYCLE_DIVISOR(CYCLE_DIVISOR), .STOP_ON_ERROR(STOP_ON_ERROR), .VPP(VPP), .TIMING(TIMING), \
        .TEARING(TEARING), .SEED(SEED), .ALLOW(ALLOW), .DENY(DENY), .TRANSCRIPT(TRANSCRIPT), \
        .LOAD_PF(LOAD_PF), .Q_DELAY(Q_DELAY), .Q_UNKNOWN(Q_UNKNOWN), .REGISTERS(REGISTERS), \
        .CHIP_FILE(CHIP_FILE), .D_BITS(bits) \
    ) chip (.s_n(s_n), .c(c), .d(lanes), .q(), .w_n(1'b1), .reset_n(reset_n), .hold_n(1'b1)); \
    initial {errors, warnings, notes} = 0; \
    always @(chip.errors, chip.warnings, chip.notes) `NORTWIN_COPY_COUNTERS \
    task power_off; begin chip.power_off; `NORTWIN_COPY_COUNTERS end endtask \
    task power_on; begin chip.power_on; `NORTWIN_COPY_COUNTERS end endtask \
    task load(input `NORTWIN_TEXT path); chip.load(path); endtask \
    task dump(input `NORTWIN_TEXT path); chip.dump(path); endtask \
    function [7:0] peek(input integer address); peek = chip.peek(address); endfunction \
    function [7:0] peek_otp(input integer offset); peek_otp = chip.peek_otp(offset); endfunction \
    task load_otp(input integer offset, input [7:0] value); chip.load_otp(offset, value); endtask \
    function [31:0] registers(input `NORTWIN_TEXT name); \
        registers = chip.registers(name); \
    endfunction \
    function [31:0] stored_registers(input `NORTWIN_TEXT name); \
        stored_registers = chip.stored_registers(name); \
    endfunction \
    task set_registers(input integer value); chip.set_registers(value); endtask \
    function integer count(input `NORTWIN_TEXT rule); \
        begin count = chip.count(rule); `NORTWIN_COPY_COUNTERS end \
    endfunction

/* verilator lint_off TIMESCALEMOD */
/* verilator lint_off DECLFILENAME */
/* verilator lint_off PINCONNECTEMPTY */
/* verilator lint_off MULTIDRIVEN */
/* verilator lint_off BLKSEQ */
/* verilator lint_off UNUSEDSIGNAL */

module nortwin_qspi_flash #(`NORTWIN_PARAMETERS) (
    input wire       s_n,
    input wire       c,
    inout wire [3:0] io,      // on one lane: HOLD, W, Q and D
    input wire       reset_n
);
`ifdef NORTWIN_TIMEUNIT
    timeunit 1s;
    timeprecision 1s;
`endif

    integer errors   /* verilator public_flat_rd */;
    integer warnings /* verilator public_flat_rd */;
    integer notes    /* verilator public_flat_rd */;

    `NORTWIN_CHIP(4, io)

`ifdef VERILATOR
    for (genvar lane = 0; lane < 4; lane++) begin : lanes
        assign io[lane] = chip.pads[4+lane] ? chip.pads[lane] : 1'bz;
    end
`else
    assign io = chip.pads;
`endif
endmodule

// For a C++ harness or cocotb, which cannot drive an inout.
module nortwin_qspi_flash_split #(
    `NORTWIN_PARAMETERS,
    parameter [3:0] PULL_UP = 4'b0000  // the lanes that are high while nothing drives them
) (
    input  wire       s_n,
    input  wire       c,
    input  wire [3:0] host_out,
    input  wire [3:0] host_oe,
    output wire [3:0] chip_out,
    output wire [3:0] chip_oe,
    input  wire       reset_n
);
`ifdef NORTWIN_TIMEUNIT
    timeunit 1s;
    timeprecision 1s;
`endif

    integer errors   /* verilator public_flat_rd */;
    integer warnings /* verilator public_flat_rd */;
    integer notes    /* verilator public_flat_rd */;

    wire [7:0] host = {host_oe, host_oe & host_out | ~host_oe & PULL_UP};

    `NORTWIN_CHIP(8, host)

`ifdef VERILATOR
    assign chip_oe  = chip.pads[7:4];
    assign chip_out = chip.pads[3:0] | ~chip_oe & PULL_UP;
`else
    genvar lane;
    generate
        for (lane = 0; lane < 4; lane = lane + 1) begin : lanes
            assign chip_oe[lane]  = chip.pads[lane] !== 1'bz;
            assign chip_out[lane] = PULL_UP[lane] && !chip_oe[lane] ? 1'b1 : chip.pads[lane];
        end
    endgenerate
`endif
endmodule

/* verilator lint_on UNUSEDSIGNAL */
/* verilator lint_on BLKSEQ */
/* verilator lint_on MULTIDRIVEN */
/* verilator lint_on PINCONNECTEMPTY */
/* verilator lint_on DECLFILENAME */
/* verilator lint_on TIMESCALEMOD */

`undef NORTWIN_PARAMETERS
`undef NORTWIN_TEXT
`undef NORTWIN_COPY_COUNTERS
`undef NORTWIN_CHIP

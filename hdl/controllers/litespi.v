`timescale 1ns / 1ps

// The cores that litespi_core.py prints, at 100 MHz, each with a W25Q128JV that holds firmware.hex.
module tb;
    localparam SINGLE = 0, DUAL = 1, QUAD = 2, QUAD_IO = 3;

    reg         sys_clk = 0, sys_rst = 1;
    reg  [3:0]  valid = 0;
    reg  [21:0] address = 0;
    wire [3:0]  ready;
    wire [31:0] data[0:3];

    always #5 sys_clk = !sys_clk;
    initial #1_000_000 $fatal(1, "the controller hangs");

`define BOARD(index, core, flash) \
    if (1) begin : flash \
        wire       s_n, c; \
        wire [3:0] io; \
        pullup (io[0]), (io[1]), (io[2]), (io[3]); \
        core controller (.sys_clk, .sys_rst, .valid(valid[index]), .ready(ready[index]), .address, \
                         .data(data[index]), .flash_cs_n(s_n), .flash_clk(c), .flash_dq(io)); \
        nortwin_qspi_flash #(.PART("w25q128jv"), .IMAGE("firmware.hex"), .SKIP_POWER_UP(1)) \
            chip (.s_n, .c, .io, .reset_n(1'b1)); \
    end
    `BOARD(SINGLE, litespi_read_1_1_1, single)
    `BOARD(DUAL, litespi_read_1_1_2, dual)
    `BOARD(QUAD, litespi_read_1_1_4, quad)
    `BOARD(QUAD_IO, litespi_read_1_4_4, quad_io)

    reg [7:0]  image[0:65535];
    reg [15:0] at = 0;
    reg [31:0] wanted;

    // Runs of words from scattered addresses, of which each must be the image's, `late` bytes late.
    task compare(input integer board, input [15:0] late);
        for (integer words = 0; words < 20; words = words + 1) begin
            at = words % 5 == 0 ? (at * 16'd75 + 16'd8308) & 16'h7FFC : at + 16'd4;
            {valid[board], address} = {1'b1, 8'd0, at[15:2]};
            do @(negedge sys_clk); while (!ready[board]);
            wanted = {image[at-late], image[at+1-late], image[at+2-late], image[at+3-late]};
            if (late != 0 && words % 5 == 0) wanted[31:24] = 8'hFF;
            if (data[board] !== wanted)
                $fatal(1, "board %0d read %h at %h, which holds %h", board, data[board], at, wanted);
            @(negedge sys_clk) valid = 0;
        end
    endtask

    initial begin
        $readmemh("firmware.hex", image);
        #100 sys_rst = 0;
        compare(SINGLE, 0);
        compare(DUAL, 0);
        compare(QUAD, 0);
        if (single.chip.errors + dual.chip.errors + quad.chip.errors != 0) $fatal(1, "a false alarm");
        // For EBh this release waits 4 clocks after the address. The chip takes 2 for the mode byte
        // and then 4 (W25Q128JV §8.2.11), so the core reads the pull-ups for a byte.
        compare(QUAD_IO, 1);
        $display("PASS");
        $finish;
    end
endmodule

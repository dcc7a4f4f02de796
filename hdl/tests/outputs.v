`timescale 1ns / 1ps

// When Q is valid, and what a run prints. Times are the M25PE80's: tCLQX is 0, and tCLQV is 8 ns,
// or 6 ns at 10 pF.
module testbench;
    reg  s_n = 1, c = 0, d = 0;
    wire q, q_strict, q_at_once, q_light;

    nortwin_flash #(.SKIP_POWER_UP(1), .TRANSCRIPT(1)) plain (s_n, c, d, q, 1'b1, 1'b1, 1'b1);
    nortwin_flash #(.SKIP_POWER_UP(1), .Q_UNKNOWN(1)) strict (s_n, c, d, q_strict, 1'b1, 1'b1, 1'b1);
    nortwin_flash #(.SKIP_POWER_UP(1), .Q_DELAY(0)) at_once (s_n, c, d, q_at_once, 1'b1, 1'b1, 1'b1);
    nortwin_flash #(.SKIP_POWER_UP(1), .LOAD_PF(10)) light (s_n, c, d, q_light, 1'b1, 1'b1, 1'b1);

`define CHECK(condition) if ((condition) !== 1'b1) $fatal(1, "the check on line %0d failed", `__LINE__)

    // Each chip's Q, sampled `early` ns before C rises.
    reg [23:0] got, got_strict, got_at_once, got_light;
    task spi(input integer clocks, input [31:0] bits, input real half, input real early);
        #200 s_n = 0;
        for (integer left = clocks - 1; left >= 0; left = left - 1) begin
            d = bits[left];
            #(half - early);
            got         = {got[22:0], q};
            got_strict  = {got_strict[22:0], q_strict};
            got_at_once = {got_at_once[22:0], q_at_once};
            got_light   = {got_light[22:0], q_light};
            #(early) c = 1;
            #(half) c = 0;
        end
        #10 s_n = 1;
        #1;
    endtask

    initial begin
        spi(32, 32'h9F000000, 25, 16);
        `CHECK(got == 24'h208014 && got_strict == 24'h208014 && got_at_once == 24'h208014);

        // 5 ns after C falls, a host that wants the bit before is too late, and reads it only by luck.
        spi(32, 32'h9F000000, 25, 20);
        `CHECK(got[22:0] == 23'h10400A && got_at_once == 24'h208014);
`ifdef VERILATOR
        `CHECK(got_strict[22:0] == ~23'h10400A);
`else
        `CHECK(got_strict === 24'hx);
`endif
        `CHECK(plain.errors + plain.warnings + plain.notes == 0);

        // At 75 MHz half a period is less than tCLQV, unless the load is light.
        spi(32, 32'h9F000000, 7, 0.001);
        spi(32, 32'h9F000000, 6.667, 0.001);
        `CHECK(got != 24'h208014 && plain.count("tCLQV") == 2 && plain.errors == 0);
        `CHECK(got_light == 24'h208014 && light.errors + light.warnings == 0);

        spi(8, 32'hC7, 25, 1);
        spi(8, 32'hC7, 25, 1);
        spi(7, 32'h03, 25, 1);
        $display("PASS");
        $finish;
    end
endmodule

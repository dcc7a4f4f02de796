`timescale 1ns / 1ps

// Reads +pages=N pages of image.mem at 20 MHz, a READ for each, and prints the sum of their bytes.
// It does as little as it can, so that the flash model is as much of the time as it can be.
module tb (
`ifdef HARNESS
    input wire clk
`endif
);
`ifndef HARNESS
    reg clk = 0;
    always #25 clk = !clk;
`endif

    localparam CLOCKS = 8 * (4 + 256);

    reg        s_n = 1;
    reg [31:0] command = 0, sum = 0;
    reg [11:0] clock = CLOCKS;
    reg [6:0]  received = 0;
    integer    page = 0, pages;
    wire       q;

`ifdef NO_DELAY
    localparam Q_DELAY = 0;
`else
    localparam Q_DELAY = 1;
`endif

`ifdef MINIMAL
    minimal_flash #(.IMAGE("image.mem")) flash (s_n, clk, command[31], q);
`else
    nortwin_flash #(.IMAGE("image.mem"), .SKIP_POWER_UP(1), .STOP_ON_ERROR(1), .Q_DELAY(Q_DELAY))
        flash (s_n, clk, command[31], q, 1'b1, 1'b1, 1'b1);
`endif

    initial if (!$value$plusargs("pages=%d", pages)) $fatal(1, "give +pages=N");

    always @(negedge clk) begin
        clock <= clock + 1;
        if (clock < 32) begin
            command <= command << 1;
        end else if (clock < CLOCKS) begin
            received <= {received[5:0], q};
            if (clock[2:0] == 7) sum <= sum + {24'b0, received, q};
            if (clock == CLOCKS - 1) s_n <= 1;
        end else if (page == pages) begin
            $display("sum %0d", sum);
            $finish;
        end else if (clock == CLOCKS + 2) begin
            {s_n, clock, command} <= {1'b0, 12'd0, 16'h0300, page[7:0], 8'h00};
            page <= page + 1;
        end
    end
endmodule

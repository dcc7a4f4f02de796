`timescale 1ns / 1ps

// Reads a W25Q128JV on four lanes. With +forget_qe, it makes the most common mistake.
module tb;
    reg        s_n = 1, c = 0;
    reg  [3:0] out = 0, oe = 0;
    wire [3:0] io;

    // The FPGA's pads, and the board's resistors.
    for (genvar lane = 0; lane < 4; lane = lane + 1) begin : pads
        assign io[lane] = oe[lane] ? out[lane] : 1'bz;
        pullup (io[lane]);
    end

    nortwin_qspi_flash #(.PART("w25q128jv-im"), .SKIP_POWER_UP(1), .CYCLE_DIVISOR(1000), .TRANSCRIPT(1))
        flash (.s_n(s_n), .c(c), .io(io), .reset_n(1'b1));

    // Clocks at 50 MHz, with the host driving one lane, four or none.
    reg [31:0] got;
    task clocks(input integer count, input integer lanes, input [63:0] bits);
        s_n = 0;
        oe  = 4'((1 << lanes) - 1);
        for (integer left = count - 1; left >= 0; left = left - 1) begin
            out = 4'(bits >> left * lanes);
            #10 got = {got[27:0], io};
            c = 1;
            #10 c = 0;
        end
    endtask

    task write(input integer length, input [63:0] bytes);
        #100 clocks(8, 1, 64'h06);  // write enable
        s_n = 1;
        #100 clocks(8 * length, 1, bytes);
        s_n = 1;
        #20_000;  // a real controller would poll the status register
    endtask

    initial begin
        write(8, 64'h02_000100_C0FFEE42);                      // program four bytes
        if (!$test$plusargs("forget_qe")) write(2, 64'h31_02);  // set QE

        clocks(8, 1, 64'hEB);         // Fast Read Quad I/O
        clocks(8, 4, 64'h000100_FF);  // the address and the mode byte
        clocks(4, 0, 0);              // dummy clocks
        clocks(8, 0, 0);              // data
        s_n = 1;

        #100 if (got !== 32'hC0FFEE42 || flash.errors != 0) $fatal(1, "read %h", got);
        $display("PASS");
        $finish;
    end
endmodule

`timescale 1ns / 1ps

// picosoc's spimemio.v at 50 MHz, on a board with either our W25Q128JV or its own spiflash.v.
// Both start with firmware.hex, which has 64 KiB.
module board #(parameter NORTWIN = 1);
    reg         clk = 0, resetn = 0, valid = 0;
    reg  [23:0] addr = 0;
    reg  [3:0]  cfgreg_we = 0;
    reg  [31:0] cfgreg_di = 0;
    wire [31:0] rdata;
    wire        ready, s_n, c;
    wire [3:0]  io, out, oe;

    always #10 clk = !clk;

    spimemio controller (
        .clk, .resetn, .valid, .ready, .addr, .rdata, .cfgreg_we, .cfgreg_di, .cfgreg_do(),
        .flash_csb(s_n), .flash_clk(c),
        .flash_io0_oe(oe[0]), .flash_io0_do(out[0]), .flash_io0_di(io[0]),
        .flash_io1_oe(oe[1]), .flash_io1_do(out[1]), .flash_io1_di(io[1]),
        .flash_io2_oe(oe[2]), .flash_io2_do(out[2]), .flash_io2_di(io[2]),
        .flash_io3_oe(oe[3]), .flash_io3_do(out[3]), .flash_io3_di(io[3]));

    for (genvar lane = 0; lane < 4; lane = lane + 1) begin : pads
        assign io[lane] = oe[lane] ? out[lane] : 1'bz;
        pullup (io[lane]);
    end

    if (NORTWIN) begin : ours
        nortwin_qspi_flash #(.PART("w25q128jv"), .IMAGE("firmware.hex"), .SKIP_POWER_UP(1))
            flash (.s_n, .c, .io, .reset_n(1'b1));
    end else begin : theirs
        spiflash flash (s_n, c, io[0], io[1], io[2], io[3]);
    end

    // spiflash.v always takes 8 dummy clocks. The W25Q128JV takes 4 on four lanes, and none on two.
    task configure(input integer lanes, input continuous);
        @(negedge clk) resetn = 1;
        cfgreg_di[22:16] = {lanes == 2, lanes == 4, continuous, !NORTWIN ? 4'd8 : lanes == 4 ? 4'd4 : 4'd0};
        cfgreg_we = 4'b0100;
        @(negedge clk) cfgreg_we = 0;
        repeat (2) @(negedge clk);
    endtask

    task read(input [23:0] address, output [31:0] word);
        {valid, addr} = {1'b1, address};
        do @(negedge clk); while (!ready);
        word = rdata;
        @(negedge clk) valid = 0;
    endtask
endmodule

// In each mode, the two boards read runs of words from scattered addresses.
module same_bytes;
    board #(1) ours ();
    board #(0) theirs ();

    reg [7:0]  image[0:65535];
    reg [31:0] our_word, their_word, wanted;
    reg [15:0] address = 0;

    initial #10_000_000 $fatal(1, "a controller hangs");

    task compare(input integer lanes, input continuous);
        ours.configure(lanes, continuous);
        theirs.configure(lanes, continuous);
        for (integer words = 0; words < 40; words = words + 1) begin
            address = words % 5 == 0 ? (address * 16'd75 + 16'd8308) & 16'h7FFC : address + 16'd4;
            ours.read({8'd0, address}, our_word);
            theirs.read({8'd0, address}, their_word);
            wanted = {image[address+3], image[address+2], image[address+1], image[address]};
            if (our_word !== wanted || their_word !== wanted)
                $fatal(1, "on %0d lanes, %h holds %h: we gave %h, and spiflash.v gave %h", lanes,
                       address, wanted, our_word, their_word);
        end
    endtask

    initial begin
        $readmemh("firmware.hex", image);
        #100 compare(1, 0);
        compare(2, 0);
        compare(4, 0);
        compare(4, 1);
        // Last, because the one FFh with which spimemio.v starts over is too short to end this mode.
        compare(2, 1);
        if (ours.ours.flash.errors + ours.ours.flash.warnings != 0) $fatal(1, "a false alarm");
        $display("PASS");
        $finish;
    end
endmodule

// For the benchmark: one board reads +words=N words on four lanes, 16 in a run, and prints their sum.
module speed #(parameter NORTWIN = 1);
    board #(NORTWIN) it ();

    reg [31:0] word, sum = 0;
    integer    words;

    initial begin
        if (!$value$plusargs("words=%d", words)) $fatal(1, "give +words=N");
        #100 it.configure(4, 1);
        for (integer index = 0; index < words; index = index + 1) begin
            it.read({8'd0, ~index[13:4], index[3:0], 2'd0}, word);
            sum = sum + word;
        end
        $display("sum %0d", sum);
        $finish;
    end
endmodule

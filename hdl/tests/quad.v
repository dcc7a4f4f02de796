`timescale 1ns / 1ps

// A host on four lanes, right and wrong, against a W25Q128JV-IM in each way that it can be wired.
// Instructions and register bits are those of its datasheet. It needs image.mem where it runs.
module tb;
    localparam PULLED = 0, BARE = 1, SPLIT = 2, SPLIT_PULLED = 3;
`ifdef VERILATOR
    localparam TWO_STATES = 1;
`else
    localparam TWO_STATES = 0;
`endif

    reg  [3:0] s_n = 4'b1111, out = 4'b1100, oe = 4'b1101;
    reg        c = 0;
    wire [3:0] pulled_io, bare_io, split_out, split_oe, split_pulled_out;
    integer    board = 0;

    for (genvar lane = 0; lane < 4; lane = lane + 1) begin : pads
        assign pulled_io[lane] = oe[lane] ? out[lane] : 1'bz;
        assign bare_io[lane]   = oe[lane] ? out[lane] : 1'bz;
        pullup (pulled_io[lane]);
    end

`define CHIP .PART("w25q128jv-im"), .IMAGE("image.mem"), .SKIP_POWER_UP(1), .CYCLE_DIVISOR(1000)
    nortwin_qspi_flash #(`CHIP, .TRANSCRIPT(1)) pulled (s_n[PULLED], c, pulled_io, 1'b1);
    nortwin_qspi_flash #(`CHIP, .Q_UNKNOWN(1)) bare (s_n[BARE], c, bare_io, 1'b1);
    nortwin_qspi_flash_split #(`CHIP) split (s_n[SPLIT], c, out, oe, split_out, split_oe, 1'b1);
    nortwin_qspi_flash_split #(`CHIP, .PULL_UP(4'b1111), .Q_DELAY(0))
        split_pulled (s_n[SPLIT_PULLED], c, out, oe, split_pulled_out, , 1'b1);

`define ON_BOARD(what) \
    (board == PULLED ? pulled.what : board == BARE ? bare.what : \
     board == SPLIT ? split.what : split_pulled.what)
`define CHECK(condition) \
    if ((condition) !== 1'b1) $fatal(1, "board %0d failed the check on line %0d", board, `__LINE__)

    wire [15:0] buses = {split_pulled_out, split_out, bare_io, pulled_io};
    wire [3:0]  in = buses[4*board+:4];
    wire        has_pull_ups = board == PULLED || board == SPLIT_PULLED;
    // With two states, an inout that nothing drives is low.
    wire        shows_floating = board == SPLIT || board == BARE && !TWO_STATES;

    // What the host does with W and HOLD while it uses one lane or two.
    reg [1:0]  upper = 2'b11, upper_oe = 2'b11;
    reg [31:0] got;

    // The host changes its lines as C falls, and samples as it rises.
    task clocks(input integer count, input integer lanes, input drives, input [31:0] bits);
        reg [3:0] next;
        s_n = ~(4'b1 << board);
        for (integer left = count - 1; left >= 0; left = left - 1) begin
            next = 4'(bits >> left * lanes);
            out  = lanes == 4 ? next : {upper, next[1:0]};
            oe   = lanes == 4 ? {4{drives}} : {upper_oe, drives && lanes == 2, drives};
            #10 got = lanes == 4 ? {got[27:0], in} : lanes == 2 ? {got[29:0], in[1:0]} : {got[30:0], in[1]};
            c = 1;
            #10 c = 0;
        end
    endtask

    // It takes the bus back at once, while the chip may still be driving it for tSHQZ.
    task deselect;
        {s_n, out, oe} = {4'b1111, upper, 2'b00, upper_oe, 2'b01};
        #100;
    endtask

    task send(input integer bytes, input [31:0] bits);
        clocks(8 * bytes, 1, 1, bits);
        deselect;
    endtask

    // EBh from 100h on, with no opcode if the chip is in continuous read.
    task quad_io_read(input has_opcode, input [7:0] mode, input integer dummy, input drives_dummy);
        if (has_opcode) clocks(8, 1, 1, 'hEB);
        clocks(8, 4, 1, {24'h000100, mode});
        clocks(dummy, 4, drives_dummy, '1);
        clocks(4, 4, 0, 0);
        deselect;
    endtask

    // There have been this many findings since the last call.
    integer findings;
    task found(input integer count);
        findings = findings + count;
        `CHECK(`ON_BOARD(errors) + `ON_BOARD(warnings) + `ON_BOARD(notes) == findings);
    endtask
`define FOUND(rule, times) begin `CHECK(`ON_BOARD(count(rule)) == times); found(1); end

    task io2_and_io3_are_w_and_hold_until_qe_is_set;
        clocks(32, 1, 1, 'h3B_000100);
        clocks(8 + 8, 2, 0, 0);
        deselect;
        `CHECK(got[15:0] == 'hA55A);
        found(0);

        quad_io_read(1, 'hFF, 4, 0);
        `CHECK(got[15:0] !== 'hA55A);
        `FOUND("quad-not-enabled", 1)

        upper = 2'b01;
        deselect;
        send(1, 'h06);
        `CHECK(`ON_BOARD(registers("WEL")) == 0);
        `FOUND("held", 1)

        upper = 2'b11;
        deselect;
        upper_oe = 0;
        deselect;
        send(1, 'h04);
        if (has_pull_ups) found(0);
        else if (shows_floating) `FOUND("unknown-level", 1)
        else `FOUND("held", 2)

        // SRP is set, so a low IO2 guards the registers.
        {upper, upper_oe} = 4'b10_11;
        deselect;
        send(1, 'h06);
        send(2, 'h31_02);
        `FOUND("protected", 1)

        upper = 2'b11;
        deselect;
        send(1, 'h06);
        send(2, 'h31_02);
        #15_000 `CHECK(`ON_BOARD(registers("SR2")) == 'h02);
        found(0);
    endtask

    task a_right_host_draws_no_finding;
        upper_oe = 0;
        clocks(32, 1, 1, 'h6B_000100);
        clocks(8 + 4, 4, 0, 0);
        deselect;
        `CHECK(got[15:0] == 'hA55A);

        for (integer step = 0; step < 4; step = step + 1) begin
            quad_io_read(step < 2, step == 1 || step == 2 ? 'h20 : 'hFF, 4, step[0]);
            `CHECK(got[15:0] == 'hA55A);
        end

        send(1, 'h06);
        clocks(32, 1, 1, 'h32_000200);
        clocks(4, 4, 1, 'hC0DE);
        deselect;
        #1000 `CHECK({`ON_BOARD(peek('h200)), `ON_BOARD(peek('h201))} == 'hC0DE);
        found(0);
    endtask

    task wrong_dummy_clocks_shift_the_data;
        quad_io_read(1, 'hFF, 3, 0);
        `CHECK(got[11:0] == 'hA55);
        found(0);

        quad_io_read(1, 'hFF, 6, 1);
        `CHECK(got[15:0] == 'h5AFF);
        `FOUND("contention", 1)

        // Pull-ups make a mode byte of FFh.
        clocks(8, 1, 1, 'hEB);
        clocks(6, 4, 1, 'h000100);
        clocks(2 + 4 + 4, 4, 0, 0);
        deselect;
        `CHECK(got[15:0] == 'hA55A);
        if (shows_floating) `FOUND("floating-mode-bits", 1)
        else found(0);
    endtask

    task an_opcode_in_continuous_read_is_an_address;
        quad_io_read(1, 'h20, 4, 0);
        send(1, 'hFF);
        found(0);
        // On a bare bus, two states leave nothing to tell the opcode from an address.
        if (has_pull_ups || shows_floating) begin
            quad_io_read(1, 'h20, 4, 0);
            send(1, 'h06);
            `CHECK(`ON_BOARD(registers("WEL")) == 0);
            `FOUND("continuous-read", 1)
            send(1, 'hFF);
        end
        // On two lanes, it takes a simulator that shows that IO1 is not driven.
        if (!TWO_STATES || board >= SPLIT) begin
            clocks(8, 1, 1, 'hBB);
            clocks(16, 2, 1, 'h000100_20);
            clocks(4, 2, 0, 0);
            deselect;
            `CHECK(got[7:0] == 'hA5);
            send(2, 'h05_FF);
            `FOUND("continuous-read", 2)
            send(2, 'hFF_FF);
        end
        send(4, 'h9F_000000);
        `CHECK(got[23:0] == 'hEF7018);
        found(0);
    endtask

    initial begin
        pulled.set_registers('h80);
        bare.set_registers('h80);
        split.set_registers('h80);
        split_pulled.set_registers('h80);
        for (board = 0; board < 4; board = board + 1) begin
            {findings, upper_oe} = {32'd0, 2'b11};
            deselect;
            io2_and_io3_are_w_and_hold_until_qe_is_set;
            a_right_host_draws_no_finding;
            wrong_dummy_clocks_shift_the_data;
            an_opcode_in_continuous_read_is_an_address;
        end
        `CHECK(split_oe == 0);
        $display("PASS");
        $finish;
    end
endmodule

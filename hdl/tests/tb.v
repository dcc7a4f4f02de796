`ifndef TIMESCALE_GIVEN
`timescale 1ns / 1ps
`endif

// Several chips on one bus. Times and answers are the datasheets'. It writes files where it runs, and
// needs image.mem, image.hex and image.bin there. A plusarg asks for one of the ways to fail.
module tb;
    localparam COLD = 0, QUICK = 1, T7Y = 2, FAST = 3, STRICT = 4;

    reg  [4:0] s_n = 5'b11111;
    reg        c = 0, d = 0, w_n = 1, reset_n = 1, hold_n = 1;
    wire       q;
    integer    chip;

`define ON_BUS(index) (s_n[index], c, d, q, w_n, reset_n, hold_n)
    localparam [8*32-1:0] PADDED_NAME = "image.mem";
    nortwin_flash #(.IMAGE(PADDED_NAME)) cold `ON_BUS(COLD);
    nortwin_flash #(.PART("m25pe16"), .IMAGE("image.hex"), .DUMP("end.bin"), .SKIP_POWER_UP(1),
                    .CYCLE_DIVISOR(10), .TIMING("max"), .TEARING("prefix"), .ALLOW("busy, tSHSL"))
        quick `ON_BUS(QUICK);
    nortwin_flash #(.PART("m25pe80-t7y"), .IMAGE("image.bin"), .SKIP_POWER_UP(1)) t7y `ON_BUS(T7Y);
    nortwin_flash #(.PART("m25p64"), .VPP(1)) fast `ON_BUS(FAST);
    nortwin_flash #(.SKIP_POWER_UP(1), .STOP_ON_ERROR(1), .DENY("page-wrap")) strict `ON_BUS(STRICT);

    // With two states there is no Z to compare with, so a pull that changes sides shows whether Q floats.
    wire q_up, q_down;
    pullup (q_up);
    pulldown (q_down);
    nortwin_flash #(.SKIP_POWER_UP(1), .ALLOW("unknown-level"))
        pulled_up (s_n[T7Y], c, d, q_up, 1'b1, 1'b1, 1'b1),
        pulled_down (s_n[T7Y], c, d, q_down, 1'b1, 1'b1, 1'b1);
    wire floats = q_up && !q_down;

    // The outputs of a controller in mode 3, which have no level until it is reset.
    reg late_s_n, late_c;
    nortwin_flash #(.STOP_ON_ERROR(1)) late (late_s_n, late_c, 1'b0, , 1'b1, 1'b1, 1'b1);
    initial #(1us) {late_s_n, late_c} = 2'b11;

`define CHECK(condition) if ((condition) !== 1'b1) $fatal(1, "the check on line %0d failed", `__LINE__)

    task wait_ns(input real ns);
        #(ns * 1us / 1000);
    endtask

    // A delay of more than 2^32 steps of the precision overflows in Verilator 5.006.
    task wait_us(input integer us);
        repeat (us) #(1us);
    endtask

    reg [31:0] answer;
    task clock_bits(input integer count, input [63:0] bits);
        for (integer left = count - 1; left >= 0; left = left - 1) begin
            d = bits[left];
            wait_ns(25);
            answer = {answer[30:0], q};
            c = 1;
            wait_ns(25);
            c = 0;
        end
    endtask

    task select;
        s_n = ~(5'b1 << chip);
    endtask

    task deselect;
        s_n = 5'b11111;
        wait_ns(100);
    endtask

    task spi(input integer length, input [63:0] bytes);
        select;
        clock_bits(8 * length, bytes);
        deselect;
    endtask

    task write(input integer length, input [63:0] bytes);
        spi(1, 64'h06);
        spi(length, bytes);
    endtask

    task check_cycle_us(input integer us);
        wait_us(us - 2);
        spi(2, 64'h05_00);
        `CHECK(answer[0] == 1);
        wait_us(2);
        spi(2, 64'h05_00);
        `CHECK(answer[0] == 0);
    endtask

    task power_comes_up_at_time_zero;
        chip = COLD;
        wait_us(29);
        spi(2, 64'h05_00);  // within tVSL
        `CHECK(cold.count("power-up-delay") == 1);
        wait_us(9960);
        spi(1, 64'h06);  // within tPUW
        `CHECK(cold.count("power-up-delay") == 2);
        wait_us(10);
        spi(1, 64'h06);
        spi(2, 64'h05_00);
        `CHECK(answer[7:0] == 8'h02 && cold.errors == 2);
    endtask

    task check_chip(input integer which, input [23:0] id, input [15:0] at_100h);
        chip = which;
        spi(4, 64'h9F_000000);
        `CHECK(answer[23:0] == id);
        spi(6, 64'h03_000100_0000);
        `CHECK(answer[15:0] == at_100h);
    endtask

    task q_follows_tclqv_and_tshqz;
        chip = T7Y;
        select;
        clock_bits(8, 64'h9F);
        wait_ns(7);
        `CHECK(floats);
        wait_ns(2);
        `CHECK(!floats && q == 0);
        clock_bits(2, 0);  // 20h has its one bit next
        wait_ns(7);
        `CHECK(q == 0);
        wait_ns(2);
        `CHECK(q == 1);
        s_n = 5'b11111;
        wait_ns(7);
        `CHECK(!floats);
        wait_ns(2);
        `CHECK(floats);
        deselect;
    endtask

    task parameters_set_the_cycle_times;
        chip = QUICK;
        write(5, 64'h02_000000_42);
        check_cycle_us(300);  // a tenth of tPP at its longest, 3 ms
        chip = FAST;
        write(4, 64'hD8_000000);
        check_cycle_us(500_000);  // tSE at VPP, which is 1 s without
        `CHECK(quick.peek(0) == 8'h42 && quick.errors == 0 && fast.errors == 0);
    endtask

    task w_n_is_tsl_on_t7y;
        chip = T7Y;
        w_n = 0;
        wait_ns(100);
        write(5, 64'h02_0F0000_00);
        `CHECK(t7y.count("protected") == 1);
        w_n = 1;
    endtask

    task hold_pauses_a_transaction;
        chip = FAST;
        select;
        clock_bits(12, 64'h9F0);
        hold_n = 0;
        clock_bits(3, 0);
        hold_n = 1;
        clock_bits(20, 0);
        deselect;
        `CHECK(answer[19:0] == 20'h02017 && fast.errors == 0);
    endtask

    task power_loss_and_reset_cut_a_cycle;
        chip = QUICK;
        write(6, 64'h02_000010_0000);
        wait_us(200);
        quick.power_off;
        `CHECK(quick.peek('h10) == 8'h00 && quick.peek('h11) == 8'hFF && quick.warnings == 1);
        quick.power_on;
        wait_us(10_000);
        write(4, 64'hD8_010000);
        reset_n = 0;
        wait_us(10);
        reset_n = 1;
        wait_us(300);
        `CHECK(quick.count("cycle-interrupted") == 2);
    endtask

    task edges_are_checked_and_repeats_counted;
        chip = COLD;
        repeat (3) begin
            select;
            wait_ns(50);
            s_n = 5'b11111;
            wait_ns(99);
        end
        deselect;
        `CHECK(cold.count("tSHSL") == 2 && cold.errors == 4);
    endtask

    // The last bit of WREN is 0, and D changes as C rises to latch it and S rises.
    task c_comes_before_d_and_s_in_one_instant;
        chip = T7Y;
        spi(1, 64'h04);
        select;
        clock_bits(7, 64'h03);
        d = 0;
        wait_ns(25);
        {s_n, c, d} = '1;
        wait_ns(25);
        c = 0;
        deselect;
        spi(2, 64'h05_00);
        `CHECK(answer[1] && t7y.count("tCHDX") == 1 && t7y.count("tDVCH") == 0);
    endtask

    task dumps_load_again;
        quick.dump("out.hex");
        quick.dump("out.mem");
        fast.load("out.hex");
        `CHECK(fast.peek(0) == 8'h42 && fast.peek('h101) == 8'hC3);
    endtask

`ifndef VERILATOR
    task unknown_levels_count_where_they_matter;
        chip = QUICK;
        select;
        clock_bits(16, 64'h05xx);
        {s_n, c, d} = 7'b11111_zz;  // the host lets go of the bus as it deselects
        wait_ns(100);
        c = 0;
        `CHECK(quick.errors == 0 && q === 1'bz);
        spi(1, 64'h0z);
        `CHECK(quick.count("unknown-level") == 1);
    endtask

    task a_pulse_of_no_width_is_no_edge;
        chip = STRICT;
        select;
        clock_bits(12, 64'h9F0);
        s_n = 5'b11111;
        #0 select;
        clock_bits(20, 0);
        deselect;
        `CHECK(answer[23:0] == 24'h208014);
    endtask
`endif

    task fail_on_request;
        chip = STRICT;
        wait_ns(100);
        if ($test$plusargs("finding")) spi(1, 64'hC7);
        if ($test$plusargs("denied")) write(6, 64'h02_0000FF_0000);
        if ($test$plusargs("error")) $error("the bench says so");
        if ($test$plusargs("stop")) begin
            $display("stopping");
            $stop;
        end
        if ($test$plusargs("load")) cold.load("missing.bin");
        if ($test$plusargs("dump")) cold.dump("./image.mem");
        if ($test$plusargs("peek")) answer[7:0] = cold.peek('h100000);
        if ($test$plusargs("count")) answer = cold.count("bussy");
    endtask

    initial begin
        `CHECK(cold.peek('h100) == 8'hA5);
        fail_on_request;
        power_comes_up_at_time_zero;
        check_chip(COLD, 24'h208014, 16'hA55A);
        check_chip(QUICK, 24'h208015, 16'h3CC3);
        check_chip(T7Y, 24'h208014, "ok");
        check_chip(FAST, 24'h202017, 16'hFFFF);
        q_follows_tclqv_and_tshqz;
        parameters_set_the_cycle_times;
        w_n_is_tsl_on_t7y;
        hold_pauses_a_transaction;
        power_loss_and_reset_cut_a_cycle;
        edges_are_checked_and_repeats_counted;
        c_comes_before_d_and_s_in_one_instant;
        dumps_load_again;
`ifndef VERILATOR
        unknown_levels_count_where_they_matter;
        a_pulse_of_no_width_is_no_edge;
`endif
        $display("PASS");
        $finish;
    end
endmodule

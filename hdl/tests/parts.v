`timescale 1ns / 1ps

// Every maker's parts on one lane, their registers and OTP, a part file and a stored chip. Answers
// are the datasheets'. It needs board.toml where it runs, and +again checks what a first run stored.
module tb;
    localparam WINBOND = 0, LARGE = 1, GIGADEVICE = 2, MACRONIX = 3, OWN = 4, STORED = 5;

    reg  [5:0] s_n = '1;
    reg        c = 0, d = 0;
    wire       q;

    // A Winbond chip pulls its own RESET up. With two states, an open input would be low.
`ifdef VERILATOR
    localparam OPEN = 1'b1;
`else
    localparam OPEN = 1'bz;
`endif

`define ON_BUS(index) (s_n[index], c, d, q, 1'b1, 1'b1, 1'b1)
`define QUICK .SKIP_POWER_UP(1), .CYCLE_DIVISOR(1000), .STOP_ON_ERROR(1)
    nortwin_flash #(.PART("w25q32jv"), `QUICK, .REGISTERS('h00_02_1C)) winbond `ON_BUS(WINBOND);
    nortwin_flash #(.PART("w25q256jv"), `QUICK) large_one (s_n[LARGE], c, d, q, 1'b1, OPEN, 1'b1);
    nortwin_flash #(.PART("gd25q16c"), `QUICK) gigadevice `ON_BUS(GIGADEVICE);
    nortwin_flash #(.PART("mx25l3233f"), `QUICK) macronix `ON_BUS(MACRONIX);
    nortwin_flash #(.PART("board.toml"), `QUICK) own `ON_BUS(OWN);
    nortwin_flash #(.PART("w25q16jv"), `QUICK, .CHIP_FILE("chip.bin")) stored `ON_BUS(STORED);

`define CHECK(condition) if ((condition) !== 1'b1) $fatal(1, "the check on line %0d failed", `__LINE__)

    reg [31:0] got;
    task spi(input integer chip, input integer length, input [63:0] bytes);
        #100 s_n = ~(6'b1 << chip);
        for (integer left = 8 * length - 1; left >= 0; left = left - 1) begin
            d = bytes[left];
            #25 got = {got[30:0], q};
            c = 1;
            #25 c = 0;
        end
        s_n = '1;
    endtask

    task write(input integer chip, input integer length, input [63:0] bytes);
        spi(chip, 1, 'h06);
        spi(chip, length, bytes);
        #20_000;
    endtask

    localparam [6*24-1:0] IDS = 144'hEF4015_9D6016_C22016_C84015_EF4019_EF4016;

    initial begin
        for (integer chip = 0; chip < 6; chip = chip + 1) begin
            spi(chip, 4, 'h9F_000000);
            `CHECK(got[23:0] == IDS[24*chip+:24]);
        end

        spi(WINBOND, 2, 'h05_00);
        `CHECK(got[7:0] == 'h1C && winbond.registers("bp") == 7 && winbond.registers("") == 'h021C);
        spi(WINBOND, 1, 'h50);
        spi(WINBOND, 2, 'h01_00);
        #100 `CHECK(winbond.registers("SR1") == 0 && winbond.stored_registers("SR1") == 'h1C);

        // The second security register is at 2000h, and its bytes are OTP's 256 to 511.
        winbond.load_otp(257, 'h5A);
        spi(WINBOND, 6, 64'h48_002001_00_00);
        `CHECK(got[7:0] == 'h5A);
        write(WINBOND, 5, 64'h42_001002_C3);
        `CHECK(winbond.peek_otp(2) == 'hC3);

        write(LARGE, 6, 64'h12_01000000_77);
        `CHECK(large_one.peek('h1000000) == 'h77 && large_one.peek(0) == 'hFF);

        macronix.set_registers('h40);
        spi(MACRONIX, 2, 'h05_00);
        `CHECK(got[7:0] == 'h40 && macronix.registers("QE") == 1);

        if ($test$plusargs("name")) got = macronix.registers("CMP");
        if ($test$plusargs("otp")) got[7:0] = winbond.peek_otp(768);
        if ($test$plusargs("dump")) stored.dump("chip.bin");
        if ($test$plusargs("again")) begin
            `CHECK(stored.peek(5) == 'h42 && stored.registers("BP") == 1 && stored.peek_otp(0) == 'h99);
        end else begin
            stored.load_otp(0, 'h99);
            write(STORED, 5, 64'h02_000005_42);
            write(STORED, 2, 'h01_04);
            spi(STORED, 2, 'h05_00);
            $fatal(1, "the first run aborts");
        end
        $display("PASS");
        $finish;
    end
endmodule

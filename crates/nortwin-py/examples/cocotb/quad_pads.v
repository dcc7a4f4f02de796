// The pads of a design with four lanes. The test plays the controller behind them.
module quad_pads (
    input  wire       s_n,
    input  wire       c,
    input  wire [3:0] host_out,
    input  wire [3:0] host_oe,
    input  wire [3:0] chip_out,
    output wire [3:0] io
);
    assign io = chip_out;
    for (genvar lane = 0; lane < 4; lane = lane + 1) begin : pads
        assign io[lane] = host_oe[lane] ? host_out[lane] : 1'bz;
    end
endmodule

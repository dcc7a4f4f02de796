// The benchmark's baseline: about the least that answers READ. It has no other instruction, no
// check and, unless DELAYED is defined, no delay.
module minimal_flash #(parameter IMAGE = "") (
    input  wire s_n,
    input  wire c,
    input  wire d,
    output wire q
);
    reg [7:0]  memory[0:65535];
    reg [31:0] command;
    reg [5:0]  bits_in = 0;
    reg [18:0] bits_out = 0;
    reg        driven = 0, level;

    initial $readmemh(IMAGE, memory);

    assign q = driven ? level : 1'bz;

    always @(posedge c or posedge s_n)
        if (s_n) bits_in <= 0;
        else if (!bits_in[5]) {command, bits_in} <= {command[30:0], d, bits_in + 6'd1};

    always @(negedge c or posedge s_n)
        if (s_n) {driven, bits_out} <= 0;
        else if (bits_in[5] && command[31:24] == 8'h03) begin
            driven   <= 1;
`ifdef DELAYED
            level    <= #8 memory[command[15:0] + bits_out[18:3]][~bits_out[2:0]];
`else
            level    <= memory[command[15:0] + bits_out[18:3]][~bits_out[2:0]];
`endif
            bits_out <= bits_out + 1;
        end
endmodule

// Gives the scanner a picture from a register, a cycle after `ask`. It never raises `rst`.
`timescale 1ns / 1ps
module bench;
    reg clk = 0, rst = 0;
    reg [23:0] colour = 0;
    wire [2:0] x;
    wire [1:0] y, dout;
    wire ask;
    always #41.667 clk = !clk;
    always @(posedge clk) colour <= ask ? {8'h80, 5'd0, x, 6'd0, y} : 24'hBADBAD;
    ws_matrix scanner (.clk(clk), .rst(rst), .x(x), .y(y), .ask(ask), .colour(colour), .dout(dout));

    initial begin
        $dumpfile("dump.vcd");
        $dumpvars(1);
        #1_100_000 $finish;
    end
endmodule

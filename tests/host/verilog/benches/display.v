// Gives the display a picture of 3 x 2, and then a white one. It never raises `rst`.
`timescale 1ns / 1ps
module bench;
    reg clk = 0;
    reg [3:0] n = 0;
    wire ready;
    wire [1:0] dout;
    wire [1:0] x = 2 - n % 3;  // the addressed points come from right to left
    wire y = n % 6 / 3;
    wire [23:0] colour = n < 6 ? {8'd2 * n, 8'd40, 8'd0} : 24'hFFFFFF;
    always #41.667 clk = !clk;
    always @(posedge clk) if (ready && n < 12) n <= n + 1;
    ws_display display (
        .clk(clk), .rst(1'b0), .dout(dout),
`ifdef ADDRESSED
        .s_axis_tuser({y, x}),
`endif
        .s_axis_tdata(colour), .s_axis_tvalid(n < 12), .s_axis_tready(ready), .s_axis_tlast(n % 6 == 5)
    );

    initial begin
        $dumpfile("dump.vcd");
        $dumpvars(1);
        #1_300_000 $finish;
    end
endmodule

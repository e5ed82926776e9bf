// A frame, a reset of each side for so many of its cycles, WAIT ns, and another frame.
// With GLITCH, both resets also pulse between their clocks' edges while the first frame is sent.
`timescale 1ns / 1ps
module bench #(parameter STREAM = 1, CORE = 1, WAIT = 0, GLITCH = 0);
    reg clk = 0, video = 0, glitch = 0;
    always #41.667 clk = !clk;
    always #5 video = !video;

    integer core_cycles = 0, stream_cycles = 0;
    always @(posedge clk) if (core_cycles) core_cycles <= core_cycles - 1;
    always @(posedge video) if (stream_cycles) stream_cycles <= stream_cycles - 1;

    reg [23:0] pixel = 24'h10;
    wire valid = pixel[3:0] < 4;
    wire ready;
    wire [1:0] dout;
    always @(posedge video) if (valid && ready) pixel <= pixel + 1;

    ws_tx core (
        .clk(clk), .rst(core_cycles != 0 || glitch),
        .s_axis_clk(video), .s_axis_rst(stream_cycles != 0 || glitch),
        .s_axis_tdata(pixel), .s_axis_tvalid(valid), .s_axis_tready(ready),
        .s_axis_tlast(pixel[3:0] == 3), .dout(dout)
    );

    initial begin
        $dumpfile("dump.vcd");
        $dumpvars(0, dout);
        #70_000 @(negedge clk) @(negedge video) glitch = GLITCH;
        #1 glitch = 0;
        #130_000 @(negedge clk) @(negedge video);
        core_cycles = CORE;
        stream_cycles = STREAM;
        wait (stream_cycles == 0);
        #WAIT @(negedge video) pixel = 24'h20;
        #300_000 $finish;
    end
endmodule

// The current limit's source beside its netlist, with the same random frames and stalls.
module bench;
    reg clk = 0, rst = 1, ready = 0;
    reg [`BITS:0] pixel = 0;
    reg [`TOTAL_BITS-1:0] total = 0;
    wire [`BITS:0] wanted, got;
    wire [1:0] taken, valid;
    source a (
        .clk(clk), .rst(rst), .total(total), .i__payload(pixel), .i__valid(1'b1),
        .i__ready(taken[0]), .o__payload(wanted), .o__valid(valid[0]), .o__ready(ready)
    );
    mapped b (
        .clk(clk), .rst(rst), .total(total), .i__payload(pixel), .i__valid(1'b1),
        .i__ready(taken[1]), .o__payload(got), .o__valid(valid[1]), .o__ready(ready)
    );

    integer same = 0, different = 0;
    always @(posedge clk) begin
        rst <= 0;
        ready <= $random;
        if (taken[0]) begin
            pixel <= {$random, $random};
            pixel[`BITS] <= $random % 8 == 0;
            if (pixel[`BITS]) total <= $random;
        end
        if (valid[0] && ready)
            if (valid[1] && got === wanted) same <= same + 1;
            else different <= different + 1;
    end

    initial begin
        repeat (12000) #1 clk = !clk;
        $display("%0d %0d", same, different);
    end
endmodule

// SPRAM, in Yosys's model, beside its stand-in: every word once written must read the same.
module bench;
    reg clk = 0;
    reg [1:0] write = 0;
    reg [15:0] addr = 0, data = 0;
    wire [15:0] real_data, stand_in_data;
    spram a (.clk(clk), .rst(1'b0), .addr(addr), .write(write), .write_data(data), .read_data(real_data));
    stand_in b (.clk(clk), .addr(addr), .rst(1'b0), .write(write), .write_data(data), .read_data(stand_in_data));

    integer n, same = 0, different = 0;
    initial begin
        for (n = 0; n < 20000; n = n + 1) begin
            // Few addresses, so that they are written again, but every bit of them varies.
            addr = $random & (n % 2 ? 16'hc003 : 16'h0001 | 1 << n / 2 % 16);
            write = $random & $random;
            data = $random;
            #1 clk = 1;
            #1 clk = 0;
            if (!write && ^real_data !== 1'bx)
                if (real_data === stand_in_data) same = same + 1;
                else different = different + 1;
        end
        $display("%0d %0d", same, different);
    end
endmodule

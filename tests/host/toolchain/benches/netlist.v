// Plays bytes.hex into the synthesized board at 12 Mbaud, and logs the chains' pins.
`timescale 1ns / 1ps

// Yosys has no model of the PLL, so the bench drives its output.
module bench_pll #(parameter DIVR = 0, DIVF = 0, DIVQ = 0, FILTER_RANGE = 0, FEEDBACK_PATH = "") (
    input PACKAGEPIN, RESETB, BYPASS, output reg LOCK, PLLOUTGLOBAL
);
    initial {LOCK, PLLOUTGLOBAL} = 0;
    always #20.833 PLLOUTGLOBAL = !PLLOUTGLOBAL;
    initial #1000 LOCK = 1;
endmodule

module bench;
    reg rx = 1;
    wire rx_pin = rx, oscillator = 0, button = 1;
    wire [`CHAINS-1:0] chains;
    top board (
        .clk12_0__io(oscillator),
        .button_0__io(button),
        .uart_0__rx__io(rx_pin),
        .chains_0__io(chains)
    );

    reg [7:0] bytes[0:`BYTES-1];
    reg [9:0] symbol;
    integer log, n, place;
    always @(chains) if ($time > 100) $fdisplay(log, "%0.3f %b", $realtime, chains);

    initial begin
        log = $fopen("pins.txt", "w");
        $readmemh("bytes.hex", bytes);
        #50_007;
        for (n = 0; n < `BYTES; n = n + 1) begin
            symbol = {1'b1, bytes[n], 1'b0};
            for (place = 0; place < 10; place = place + 1) #83.333 rx = symbol[place];
        end
        repeat (`MILLISECONDS) #1_000_000;
        $fdisplay(log, "%0.3f %b", $realtime, chains);
        $fclose(log);
        $finish;
    end
endmodule

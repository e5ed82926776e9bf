import subprocess
from pathlib import Path

import pytest

from pixelwire.host.verilog.cores import export_tx
from pixelwire.host.verilog.receivers import export_ws_rx

# A sender and two receivers in a chain, each on its own clock. The second sink is often not ready.
BENCH = """`timescale 1ns / 1ps
module bench;
    reg a = 0, b = 0, c = 0;
    always #25 a = !a;
    always #10.9 b = !b;
    always #41.7 c = !c;
    reg [7:0] n = 0;
    reg [2:0] turn = 0;
    wire ready, line, rest;
    wire [1:0] valid, last, synced, partial, overrun;
    wire [23:0] near_data, far_data;
    tx tx (.clk(a), .rst(1'b0), .s_axis_tdata({16'h1234, n}), .s_axis_tvalid(n < 5),
           .s_axis_tready(ready), .s_axis_tlast(n == 4), .dout(line));
    near near (.clk(b), .rst(1'b0), .din(line), .dout(rest), .m_axis_tdata(near_data),
               .m_axis_tvalid(valid[0]), .m_axis_tready(1'b1), .m_axis_tlast(last[0]),
               .synced(synced[0]), .partial_pixel(partial[0]), .overrun(overrun[0]));
    far far (.clk(c), .rst(1'b0), .din(rest), .m_axis_tdata(far_data),
             .m_axis_tvalid(valid[1]), .m_axis_tready(turn == 0), .m_axis_tlast(last[1]),
             .synced(synced[1]), .partial_pixel(partial[1]), .overrun(overrun[1]));
    always @(posedge a) if (ready && n < 5) n <= n + 1;
    always @(posedge b) if (valid[0]) $display("near %h %b", near_data, last[0]);
    always @(posedge c) turn <= turn + 1;
    always @(posedge c) if (valid[1] && turn == 0) $display("far %h %b", far_data, last[1]);
    always @(posedge b) if (partial || overrun) $display("fault");
    initial begin
        #600_000 $display("synced %b", synced);
        $finish;
    end
endmodule
"""


def test_the_ports_and_the_header():
    module = export_ws_rx(name="rx", clock="48MHz", chip="sk6812-rgbw", skip=2, take=300)
    assert {port.name: (port.direction, port.width) for port in module.ports} == {
        **dict.fromkeys(("clk", "rst", "din", "m_axis_tready"), ("in", 1)),
        "m_axis_tdata": ("out", 32),
        **dict.fromkeys(("m_axis_tvalid", "m_axis_tlast", "dout"), ("out", 1)),
        **dict.fromkeys(("synced", "partial_pixel", "overrun"), ("out", 1)),
    }
    header = " ".join(module.verilog.partition("\n\n")[0].split())
    for words in ("order GRBW", "skip 2, take 300", "a reset from 2160 cycles 45 us", "0xRRGGBBWW"):
        assert words in header


@pytest.mark.slow
def test_exported_receivers_pass_lint_and_return_what_the_serializer_sent(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    modules = [
        export_tx(name="tx", clock="20MHz", fifo_depth=0),
        export_ws_rx(name="near", clock="48MHz", skip=1, take=2),
        export_ws_rx(name="far", clock="12MHz"),
    ]
    for module in modules:
        Path(f"{module.name}.v").write_text(module.verilog)
        subprocess.run(["verilator", "--lint-only", "-Wall", f"{module.name}.v"], check=True)
    Path("bench.v").write_text(BENCH)
    subprocess.run("iverilog -o bench bench.v tx.v near.v far.v".split(), check=True)
    lines = subprocess.check_output(["vvp", "bench"], text=True).splitlines()
    assert [line for line in lines if "$finish" not in line] == [
        *("near 123401 0", "near 123402 1"),
        *("far 123403 0", "far 123404 1"),
        "synced 11",
    ]

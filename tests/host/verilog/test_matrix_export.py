"""A matrix's scanner in Icarus: our export, and what Amaranth itself writes."""

import re
import subprocess
from dataclasses import replace
from pathlib import Path

import pytest
from amaranth.back import verilog
from amaranth.hdl import Module

from pixelwire.gateware import InputError, Matrix, MatrixScanner, WsTx, connect_stages
from pixelwire.sim import read_capture
from support.sheets import legal_frames, on_wire

pytestmark = pytest.mark.slow
BENCH = Path(__file__).parent / "benches/picture.v"
FLAGS = "--width 6 --height 4 --panel 3x2 --serpentine --panel-serpentine --chains 15,9 --latency 1"
PANEL = [(0, 0), (1, 0), (2, 0), (2, 1), (1, 1), (0, 1)]
PATH = [(left + x, top + y) for left, top in ((0, 0), (3, 0), (3, 2), (0, 2)) for x, y in PANEL]
COLOURS = [0x800000 | x << 8 | y for x, y in PATH]
SENT = [[on_wire(COLOURS[:15])], [on_wire(COLOURS[15:] + [0] * 6)]]


def simulated(source, language):
    """Each chain's waveform, up to the second frame."""
    subprocess.run(["iverilog", f"-g{language}", BENCH, source], check=True)
    subprocess.run(["vvp", "a.out"], check=True)
    wires = (read_capture("dump.vcd", f"dout[{chain}]") for chain in range(2))
    return [replace(wire, edges=wire.edges[: 2 * 15 * 24]) for wire in wires]


def sent(source, language):
    return [legal_frames(wire, "universal") for wire in simulated(source, language)]


@pytest.mark.parametrize("language", [2005, 2012])
def test_the_export_sends_the_picture(language, cli):
    assert cli("verilog", *FLAGS.split()).code == 0
    assert sent("out/ws_matrix.v", language) == SENT


def test_amaranth_s_own_verilog_needs_an_event_at_time_0(cli):
    """The manual says so, and why: Yosys starts each `always @*` by a variable's initial value."""
    m = Module()
    tiling = {"panel": (3, 2), "serpentine": True, "panel_serpentine": True}
    matrix = Matrix(width=6, height=4, chains=[15, 9], **tiling)
    m.submodules.tx = tx = WsTx(clock="12MHz", chains=2, fifo_depth=0)
    m.submodules.scan = scan = MatrixScanner(matrix, tx, latency=1)
    connect_stages(m, scan, tx)
    text = verilog.convert(
        m, name="ws_matrix", ports=[scan.x, scan.y, scan.ask, scan.colour, tx.dout]
    )
    Path("own.v").write_text(text)
    assert sent("own.v", 2005) == SENT
    with pytest.raises((AssertionError, InputError)):  # nothing is sent, or nothing legal
        assert sent("own.v", 2012) == SENT

    with_event = re.sub(r"reg (\\\$auto\S+ ) = 0;", r"reg \1; initial #0 \1 = 0;", text)
    Path("own.v").write_text(with_event)
    assert sent("own.v", 2012) == SENT

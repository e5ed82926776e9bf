"""Yosys can take a wire named x[1] for bit 1 of x. Amaranth gives such names to array elements."""

import json
import re
from pathlib import Path

import pytest
from amaranth.back import rtlil
from amaranth.hdl import Module, Signal

from pixelwire.gateware import WsTx
from pixelwire.gateware.top import Top
from pixelwire.host.boards import BOARDS
from pixelwire.host.config.settings import load
from pixelwire.utilities.tools import run_yosys


def inputs_behind(netlist, bit):
    """The bits of the top module's inputs that `bit` depends on."""
    for cell in netlist["cells"].values():
        pins = [(cell["port_directions"][name], bits) for name, bits in cell["connections"].items()]
        if any(way == "output" and bit in bits for way, bits in pins):
            sources = {each for way, bits in pins if way == "input" for each in bits}
            return {found for each in sources for found in inputs_behind(netlist, each)}
    return {bit}


@pytest.fixture
def design(tmp_path):
    m, i, o = Module(), Signal(3, name="i"), Signal(2, name="o")
    x, element = Signal(2, name="x"), Signal(name="x[1]")
    m.d.sync += [x.eq(i), element.eq(i[2])]
    m.d.comb += [o[0].eq(x[0] ^ x[1]), o[1].eq(x[0] ^ element)]
    (tmp_path / "top.il").write_text(rtlil.convert(m, ports=[i, o]))


def assert_kept_apart(folder):
    netlist = json.loads((folder / "top.json").read_text())["modules"]["top"]
    inputs, outputs = (netlist["ports"][name]["bits"] for name in "io")
    behind = [inputs_behind(netlist, output) for output in outputs]
    assert [[n for n in range(3) if inputs[n] in bits] for bits in behind] == [[0, 1], [0, 2]]


@pytest.mark.parametrize("board", ["icebreaker", "ulx3s-12f", "tang-nano-9k"])
def test_our_synthesis_keeps_the_two_apart(board, design, tmp_path):
    BOARDS[board].fpga.synthesize(tmp_path, ["top.il"], "top")
    assert_kept_apart(tmp_path)


def test_the_manual_s_command_keeps_them_apart_in_plain_synthesis(design, tmp_path):
    manual = (Path(__file__).parents[3] / "docs" / "own-design.md").read_text()
    [command] = re.findall(r'script_after_read="(.*)"', manual)
    run_yosys("-q", "-p", f"read_rtlil top.il; {command}; synth_ice40 -json top.json", cwd=tmp_path)
    assert_kept_apart(tmp_path)


@pytest.mark.parametrize(
    "make",
    [lambda: WsTx(clock="12MHz", chains=32), lambda: Top(load().design, description=b"")],
    ids=["serializer", "controller"],
)
def test_our_cores_have_no_such_names_for_an_embedder_s_yosys_to_confuse(make):
    wires = re.findall(r"(?m)^ *wire .* (\S+)$", rtlil.convert(make()))
    assert len(wires) > 100
    assert [name for name in wires if name.endswith("]")] == []

"""Synthesis and its report. Tables must keep their contents on the way into block RAM."""

import json
import random
from contextlib import nullcontext

import pytest
from amaranth.back import rtlil

from pixelwire.gateware import Gamma
from pixelwire.gateware.common.chain_table import ChainTable
from pixelwire.gateware.readout.spram import PlainRam
from pixelwire.host.boards import BOARDS
from pixelwire.host.fpgas.fpga import Fpga
from pixelwire.host.toolchain.place import Routed, route
from pixelwire.utilities.tools import ToolError, run_yosys

UP5K = BOARDS["icebreaker"].fpga


def initial_bits(folder):
    """Of each block RAM, as a text of 0, 1 and x."""
    cells = json.loads((folder / "top.json").read_text())["modules"]["top"]["cells"].values()
    return [
        "".join(bits for name, bits in cell["parameters"].items() if name.startswith("INIT"))
        for cell in cells
        if cell["type"] == "SB_RAM40_4K"
    ]


@pytest.mark.parametrize("width", [5, *(pytest.param(n, marks=pytest.mark.slow) for n in (9, 23))])
def test_a_table_that_does_not_fill_its_words_loses_no_bit(width, tmp_path):
    values = [random.Random(n).getrandbits(width) for n in range(101)]
    (tmp_path / "top.il").write_text(
        rtlil.convert(ChainTable(chains=101, columns={"v": values}, spare_ram=True))
    )
    UP5K.synthesize(tmp_path, ["top.il"], "top")
    assert "".join(initial_bits(tmp_path)).count("1") == sum(value.bit_count() for value in values)


@pytest.mark.parametrize("depth", [8, pytest.param(16, marks=pytest.mark.slow)])
def test_a_dim_curve_is_whole_in_an_embedder_s_plain_synthesis(depth, tmp_path):
    gamma = Gamma(gamma=2.2, brightness=0.2, depth=depth)
    (tmp_path / "top.il").write_text(rtlil.convert(gamma))
    run_yosys("-q", "-p", "read_rtlil top.il; synth_ice40 -json top.json", cwd=tmp_path)
    assert [len(bits.replace("x", "")) for bits in initial_bits(tmp_path)] == [256 * depth] * 3


@pytest.mark.parametrize(
    ("core", "spi", "met"), [(24, 30, True), (23.9, 99, False), (99, 29.9, False), (1, 1, False)]
)
def test_every_clock_must_meet_its_timing(core, spi, met):
    assert Routed(1, 1, 1, {"core": (core, 24), "spi": (spi, 30)}).timing_met == met


def make_the_placer_fail(monkeypatch, log):
    def fail(*args, cwd):
        if log:
            (cwd / "nextpnr.log").write_text(log)
        raise ToolError("the placer's own words")

    monkeypatch.setattr(Fpga, "run", fail)


@pytest.mark.parametrize(
    ("log", "message"),
    [
        ("ICESTORM_LC: 1089/ 1280", "too many to place"),
        ("ICESTORM_LC: 1088/ 1280", "own words"),
        ("ICESTORM_LC: 1000/ 1280\nERROR: design is probably at utilisation limit.", "too many to"),
        (None, "own words"),
    ],
)
def test_crowding_is_blamed_above_85_percent_or_by_the_placer(log, message, tmp_path, monkeypatch):
    make_the_placer_fail(monkeypatch, log)
    with pytest.raises(ToolError, match=message):
        route(UP5K, tmp_path, seed=1)


@pytest.mark.parametrize(
    ("board", "log", "need"),
    [
        (
            "tang-nano-9k",
            "LUT4: 8641/ 8640\nBSRAM: 3/ 26",
            "8641 logic cells, and the board has 8640",
        ),
        ("tang-nano-9k", "LUT4: 99/ 8640\nBSRAM: 27/ 26", "27 block RAMs, and the board has 26"),
        ("tang-nano-9k", "MULTALU18X18: 0/ 10\nMULT18X18: 21/ 20", "21 multipliers, and the"),
        ("ulx3s-85f", "TRELLIS_COMB: 9/ 83640\nDP16KD: 209/ 208", "209 block RAMs, and the board"),
        ("ulx3s-12f", "TRELLIS_COMB: 24289/ 24288", "24289 logic cells, and the board has 24288"),
    ],
)
def test_what_ran_out_in_other_families(board, log, need, tmp_path, monkeypatch):
    make_the_placer_fail(monkeypatch, log)
    with pytest.raises(ToolError, match=f"does not fit: it needs {need}"):
        route(BOARDS[board].fpga, tmp_path, seed=1)


@pytest.mark.parametrize(
    ("sinks", "fails"), [(["CLK2", "CLK0"], True), (["LSR0", "LSR1"], False), (["CLK0"], False)]
)
def test_a_clock_on_ordinary_wires_fails_the_build(sinks, fails, tmp_path, monkeypatch):
    """An SPI select, which is a reset, may be on them, and so may the PLL's input."""
    warning = "Warning: Failed to route net 'n' from X28Y28/F6 to X7Y21/{} using dedicated routing."
    (tmp_path / "nextpnr.log").write_text("\n".join(map(warning.format, sinks)))
    used = dict.fromkeys(("LUT4", "BSRAM"), dict.fromkeys(("used", "available"), 1))
    (tmp_path / "report.json").write_text(json.dumps({"utilization": used, "fmax": {}}))
    monkeypatch.setattr(Fpga, "run", lambda *args, cwd: "")
    with pytest.raises(ToolError, match="its clock another pin") if fails else nullcontext():
        assert route(BOARDS["tang-nano-9k"].fpga, tmp_path, seed=1).cells == 1


@pytest.mark.slow
@pytest.mark.parametrize("board", ["ice40-hx8k", "tang-nano-9k", "ulx3s-12f"])
def test_an_odd_number_of_block_rams_is_not_rounded_up_to_save_multiplexers(board, tmp_path):
    fpga = BOARDS[board].fpga
    ram = PlainRam(23 * fpga.target.block.size // 2)
    (tmp_path / "top.il").write_text(rtlil.convert(ram))
    fpga.synthesize(tmp_path, ["top.il"], "top")
    cells = json.loads((tmp_path / "top.json").read_text())["modules"]["top"]["cells"].values()
    assert (
        sum(
            any(name.startswith(("INIT_0", "INITVAL_", "INIT_RAM")) for name in c["parameters"])
            for c in cells
        )
        == 23
    )

from pathlib import Path

import pytest
from amaranth.back import rtlil
from amaranth.hdl import Module

from pixelwire.gateware.readout import spram
from pixelwire.gateware.readout.spram import PlainRam, Spram
from pixelwire.utilities.tools import run_yosys
from support.stages import StageBench
from support.top_bin import cell_model, icarus


@pytest.mark.slow
def test_the_stand_in_acts_like_spram(tmp_path):
    for name, kind in (("spram", Spram), ("stand_in", PlainRam)):
        (tmp_path / "ram.il").write_text(rtlil.convert(kind(64 * 1024), name=name))
        script = f"read_rtlil ram.il; delete t:$meminit_v2; proc; write_verilog -noattr {name}.v"
        run_yosys("-q", "-p", script, cwd=tmp_path)
    (tmp_path / "cell.v").write_text(cell_model("SB_SPRAM256KA"))
    bench = Path(__file__).with_name("spram_bench.v")
    same, different = icarus(tmp_path, bench, "spram.v", "stand_in.v", "cell.v").split()
    assert (int(same) > 9000, different) == (True, "0")


def spram_and_cells(monkeypatch, words):
    """The cells are left empty, so that a test can look at their ports and answer for them."""
    cells = []

    def cell(kind, **ports):
        assert kind == "SB_SPRAM256KA"
        cells.append(ports)
        return Module()

    monkeypatch.setattr(spram, "Instance", cell)
    return StageBench(ram := Spram(words)), ram, cells


@pytest.mark.parametrize(("words", "count"), [(2, 1), (16384, 1), (16385, 2), (65536, 4)])
def test_a_cell_for_each_16k_words_and_all_are_awake(words, count, monkeypatch):
    *_, cells = spram_and_cells(monkeypatch, words)
    # POWEROFF is active low.
    assert [(c["i_STANDBY"], c["i_SLEEP"], c["i_POWEROFF"]) for c in cells] == [(0, 0, 1)] * count
    assert {(len(c["i_ADDRESS"]), len(c["i_MASKWREN"]), len(c["o_DATAOUT"])) for c in cells} == {
        (14, 4, 16)
    }


def test_an_access_reaches_one_cell_which_answers_a_cycle_later(monkeypatch):
    bench, ram, cells = spram_and_cells(monkeypatch, 65536)
    accesses = [  # the cell, its word, the bytes to write, and their nibbles
        (0, 0x3FFF, 0b00, 0b0000),
        (3, 0x0000, 0b01, 0b0011),
        (1, 0x2001, 0b10, 0b1100),
        (2, 0x1234, 0b11, 0b1111),
    ]

    @bench.script
    async def _(ctx):
        ctx.set(ram.write_data, 0xBEEF)
        for n, cell in enumerate(cells):
            ctx.set(cell["o_DATAOUT"], 0x8001 + n)
        for n, word, write, nibbles in accesses:
            ctx.set(ram.addr, 16384 * n + word)
            ctx.set(ram.write, write)
            assert [ctx.get(c["i_CHIPSELECT"]) for c in cells] == [at == n for at in range(4)]
            ports = ("i_ADDRESS", "i_DATAIN", "i_MASKWREN", "i_WREN")
            assert [ctx.get(cells[n][port]) for port in ports] == [word, 0xBEEF, nibbles, write > 0]
            await ctx.tick()
            ctx.set(ram.addr, 16384 * (3 - n))
            assert ctx.get(ram.read_data) == 0x8001 + n

    bench.run(quiet=0)


@pytest.mark.parametrize(("options", "word"), [({}, 0xA5A5), ({"zeros": True}, 0)])
def test_the_stand_in_starts_as_junk_so_that_a_stray_read_shows(options, word):
    bench = StageBench(ram := PlainRam(4, **options))

    @bench.script
    async def _(ctx):
        ctx.set(ram.addr, 3)
        await ctx.tick()
        assert ctx.get(ram.read_data) == word

    bench.run(quiet=0)

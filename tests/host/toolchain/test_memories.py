"""Memories of odd widths and depths keep their contents, all the way through the tools."""

import json
import random
import sys
from contextlib import nullcontext
from pathlib import Path

import numpy as np
import pytest
from amaranth.back import rtlil
from amaranth.build import Attrs, Pins, Resource
from amaranth.hdl import Cat, Module, Mux, Signal
from amaranth.lib import io, wiring
from amaranth.lib.memory import Memory
from amaranth.lib.wiring import Out
from amaranth_boards.icebreaker import ICEBreakerPlatform

from pixelwire.host import build_bitstream
from pixelwire.host.config.board_file import find_board
from pixelwire.host.toolchain import bitstream
from pixelwire.utilities.tools import run_yosys
from support import schematics
from support.extras import need_extra
from support.routed import ecp5, gowin
from support.top_bin import play, unpack, verilator

WORDS = 1024  # in one pass over the memories
BITS = 32  # the cycles for each word


def seeded_memories(seed):
    """Each one's kind, width and words. Yosys 0.71 corrupted the first two sizes on an iCE40."""
    rng = random.Random(seed)
    sizes = [(7, 480), (24, 256)]
    sizes += [(rng.randrange(3, 24, 2), rng.randrange(257, 700, 2)) for _ in range(3)]
    kinds = ("rom", "rom", "rom", "ram", "cleared")
    return [
        (kind, width, [rng.getrandbits(width) for _ in range(depth)])
        for kind, (width, depth) in zip(kinds, sizes, strict=True)
    ]


class ReadBack(wiring.Component):
    """Sends each memory on a pin of its own, a bit in each cycle, over and over.

    The top pin changes in every cycle. A "ram" inverts each word after sending it. A "cleared" one
    has a read register that is cleared for every fourth word.
    """

    def __init__(self, memories):
        self._memories = memories
        super().__init__({"pins": Out(len(memories) + 1)})

    def elaborate(self, platform):
        m = Module()
        bit, address, late_bit = Signal(range(BITS)), Signal(range(WORDS)), Signal(range(BITS))
        m.d.sync += [Cat(bit, address).eq(Cat(bit, address) + 1), late_bit.eq(bit)]
        m.d.sync += self.pins[-1].eq(~bit[0])
        for pin, (kind, width, words) in zip(self.pins, self._memories, strict=False):
            memory = Memory(shape=width, depth=len(words), init=words, attrs={"ram_style": "block"})
            m.submodules += memory
            read = memory.read_port(domain="comb" if kind == "cleared" else "sync")
            word, exists = read.data, Signal()
            m.d.comb += read.addr.eq(address)
            m.d.sync += exists.eq(address < len(words))
            if kind == "cleared":
                word = Signal(width)
                m.d.sync += word.eq(Mux(address[:2] == 3, 0, read.data))
            if kind == "ram":
                write, previous, held = memory.write_port(), Signal.like(address), Signal(width)
                with m.If(bit == 1):
                    m.d.sync += [previous.eq(address), held.eq(Mux(exists, ~word, 0))]
                is_due = Signal()
                m.d.sync += is_due.eq((bit == BITS - 1) & exists)
                m.d.comb += [write.addr.eq(previous), write.data.eq(held), write.en.eq(is_due)]
            m.d.sync += pin.eq(exists & (word >> late_bit))
        return m


def assert_read_back(memories, waveforms):
    *pins, strobe = waveforms
    times = (strobe.edges[1:-1] + strobe.edges[2:]) // 2
    for (kind, width, words), pin in zip(memories, pins, strict=True):
        levels = (np.searchsorted(pin.edges, times[: 2 * WORDS * BITS]) + pin.initial) % 2
        first, second = (levels.reshape(2, WORDS, BITS) @ (1 << np.arange(BITS))).tolist()
        if kind == "cleared":
            words = [0 if n % 4 == 3 else word for n, word in enumerate(words)]
        again = [word ^ (1 << width) - 1 for word in words] if kind == "ram" else words
        assert (first[: len(words)], second[: len(words)]) == (words, again), (kind, width)


@pytest.mark.parametrize(
    ("kind", "width", "words"), seeded_memories(0)[:2], ids=["7x480", "24x256"]
)
def test_plain_synthesis_for_an_ice40_loses_no_bit(kind, width, words, tmp_path):
    (tmp_path / "top.il").write_text(rtlil.convert(ReadBack([(kind, width, words)])))
    run_yosys("-q", "-p", "read_rtlil top.il; synth_ice40 -json top.json", cwd=tmp_path)
    cells = json.loads((tmp_path / "top.json").read_text())["modules"]["top"]["cells"].values()
    bits = "".join(v for c in cells for k, v in c["parameters"].items() if k.startswith("INIT_"))
    assert (bits.count("1"), bits.count("0")) == (
        ones := sum(word.bit_count() for word in words),
        width * len(words) - ones,
    )


@pytest.mark.slow
def test_amaranth_s_own_build(tmp_path, monkeypatch):
    for name in ("yosys", "nextpnr-ice40", "icepack"):
        installed = Path(sys.executable).with_name(f"yowasp-{name}")
        monkeypatch.setenv(name.upper().replace("-", "_"), str(installed))
    memories, board, pins = seeded_memories(1), ICEBreakerPlatform(), schematics.PMODS[:6]
    wired = Pins(" ".join(pins), dir="o")
    board.add_resources([Resource("pins", 0, wired, Attrs(IO_STANDARD="SB_LVCMOS"))])
    m = Module()
    m.submodules.design = design = ReadBack(memories)
    m.submodules.pads = pads = io.Buffer("o", board.request("pins", dir="-"))
    m.d.comb += pads.o.eq(design.pins)
    board.build(m, build_dir=tmp_path)
    unpack(tmp_path / "top.bin", "sg48", tmp_path)
    assert_read_back(memories, play(verilator, tmp_path, oscillator=35, watch=pins, milliseconds=6))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("seed", "board", "clock", "schematic"),
    [
        (2, "icebreaker", "12MHz", schematics.ICEBREAKER),
        (3, "ulx3s-12f", "25MHz", schematics.ULX3S_12F),
        (4, "tang-nano-9k", "36MHz", schematics.TANG_NANO_9K),
        (5, "GW1N-9", "27MHz", schematics.GW1N_9),
        (6, "GW1NS-4", "27MHz", schematics.GW1NS_4),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_our_build_for_each_family(seed, board, clock, schematic, tmp_path, monkeypatch):
    lacks_dual_port = "file" in schematic
    if lacks_dual_port:
        (board := tmp_path / "board.toml").write_text(schematic["file"])
    _, found = find_board(str(board))
    if extra := found.fpga.extra:
        need_extra(extra)
    monkeypatch.setattr(bitstream, "scratch_folder", lambda: nullcontext(tmp_path))
    memories = seeded_memories(seed)
    pins = {"pins": list(found.pins)[:6]}
    built = build_bitstream(
        ReadBack(memories), board=board, clock=clock, pins=pins, out=tmp_path / "out"
    )
    assert built.block_rams >= len(memories)
    if lacks_dual_port:
        cells = json.loads((tmp_path / "top.json").read_text())["modules"]["top"]["cells"].values()
        modes = {cell["type"] for cell in cells if "INIT_RAM_00" in cell["parameters"]}
        assert modes <= {"SP", "SPX9", "SDPB", "SDPX9B"} and modes & {"SDPB", "SDPX9B"}
    if extra:
        {"ecp5": ecp5, "gowin": gowin}[extra].unpack(tmp_path, schematic)
    else:
        unpack(built.bitstream, "sg48", tmp_path)
    watch, oscillator = schematic["headers"][:6], None if extra else 35
    waveforms = play(verilator, tmp_path, oscillator=oscillator, watch=watch, milliseconds=6)
    assert_read_back(memories, waveforms)
    period = 2 * 10**9 / int(clock.removesuffix("MHz"))  # femtoseconds, for the strobe's two edges
    assert np.diff(waveforms[-1].edges[::2]).mean() == pytest.approx(period, rel=1e-3)
    assert waveforms[-1].edges[0] > 10e9  # the reset lasts 10 us

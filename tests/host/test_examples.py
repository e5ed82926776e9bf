import os
import random
import runpy
import shutil
import subprocess
import sys
from contextlib import nullcontext
from pathlib import Path

import pytest
from PIL import Image

from pixelwire.gateware import Matrix
from pixelwire.host.toolchain import bitstream
from pixelwire.sim import Panel, Strip, read_capture
from support.extras import need_extra
from support.routed import gowin
from support.schematics import ICEBREAKER, TANG_NANO_9K
from support.sheets import legal_frames
from support.simulators import compiled
from support.top_bin import play, unpack, verilator

pytestmark = pytest.mark.slow


@pytest.fixture
def example(root, tmp_path):
    """Runs a command in a copy of an example, away from the checkout."""

    def run(name, *command):
        folder = shutil.copytree(root / "examples" / name, tmp_path / name, dirs_exist_ok=True)
        path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
        subprocess.run(command, cwd=folder, env=os.environ | {"PATH": path}, check=True)
        return folder

    return run


def test_the_lamp_s_test_beside_packages_that_are_named_as_our_folders_are(example, tmp_path):
    for name in ("gateware", "utilities", "sim", "host"):
        (tmp_path / "amaranth" / name).mkdir(parents=True)
        (tmp_path / "amaranth" / name / "__init__.py").touch()
    with Image.open(example("amaranth", "python", "-m", "pytest") / "out/lamp.gif") as gif:
        assert gif.n_frames == 14


@pytest.mark.parametrize("board", ["icebreaker", "tang-nano-9k"])
def test_the_lamp_s_bitstream_shows_what_its_simulation_does(board, root, tmp_path, monkeypatch):
    """The button goes down between the first frame and the second."""
    monkeypatch.syspath_prepend(root / "examples/amaranth")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "argv", ["build_lamp.py"])
    monkeypatch.setattr(bitstream, "scratch_folder", lambda: nullcontext(tmp_path))
    script, names = (root / "examples/amaranth/build_lamp.py").read_text(), {}
    if board == "icebreaker":
        exec(script, names)
        unpack(tmp_path / "out/top.bin", (pins := ICEBREAKER)["package"], tmp_path)
    else:
        need_extra("gowin")
        script = script.replace("pmod1a.1", "io.25").replace("pmod1a.2", "io.26")
        exec(script.replace("icebreaker", board), names)
        gowin.unpack(tmp_path, pins := TANG_NANO_9K)
    press, watch = (pins["high"][0], 10), pins["headers"][:2]
    wires = play(verilator, tmp_path, press=press, watch=watch, milliseconds=39)
    matrix = Matrix(width=16, height=16, serpentine=True, chains=2)
    flashed = Panel(matrix, [Strip(wire, leds=128) for wire in wires])

    sim = compiled(lamp := names["Lamp"]())
    sim.add_clock(1 / 48e6)
    simulated = Panel.attach(sim, lamp.dout, matrix)

    async def bench(ctx):
        await ctx.delay(10e-3)
        ctx.set(lamp.mode, 1)

    sim.add_testbench(bench)
    simulated.run_until_frames(3)
    assert flashed.frames == simulated.frames
    assert flashed.frames[0] != flashed.frames[1]
    flashed.assert_picture(sys.modules["lamp"].PICTURE)
    assert [len(legal_frames(wire, "universal")) for wire in wires] == [3, 3]


def test_the_splitter_s_bitstream_deals_one_chain_out_to_eight(root, tmp_path, monkeypatch):
    """A dim frame passes unchanged, a white one is limited, and a short one lights the lamp."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "argv", ["splitter.py"])
    monkeypatch.setattr(bitstream, "scratch_folder", lambda: nullcontext(tmp_path))
    script = root / "examples/amaranth/splitter.py"
    assert len(script.read_text().splitlines()) < 40
    runpy.run_path(script, run_name="__main__")
    unpack(tmp_path / "out/top.bin", ICEBREAKER["package"], tmp_path)

    dim = bytes(random.Random(0).choices(range(32), k=3 * 512))
    sent = dim + b"\xff" * len(dim) + dim[:30]
    pins, red_lamp = ICEBREAKER["headers"], 11  # the lamp lights when its pin is low
    *wires, lamp = play(
        verilator,
        tmp_path,
        sent,
        rx=pins[8],
        led_frame=len(dim),
        watch=[*pins[:8], red_lamp],
        pull_up=red_lamp,
        milliseconds=3,
    )
    first, second = zip(*(legal_frames(wire, "universal") for wire in wires), strict=True)
    assert first == tuple(dim[at : at + 3 * 64] for at in range(0, len(dim), 3 * 64))
    assert 3600 <= 512 + sum(b"".join(second)) * 20 / 255 <= 4000  # mA
    goes_dark, lights = lamp.edges / 1e12  # in ms; the short frame ends after 31
    assert goes_dark < 0.001 < 31 < lights


def test_a_verilog_design(example):
    folder = example("verilog", "make", "out/top.bin", "sim")
    assert (folder / "out/top.bin").stat().st_size > 100_000
    frames = Strip(read_capture(folder / "out/top.vcd"), leds=8).frames
    assert frames[:2] == [[0x201000] + [4] * 7, [4, 0x201000] + [4] * 6]


def test_a_cpu_in_a_litex_soc_runs_c(example, capfd):
    """Its firmware waits only for the interrupt, and draws while a frame is being sent."""
    example("litex", "make")
    assert [line for line in capfd.readouterr().out.splitlines() if line.startswith("chain")] == [
        "chain 0: 400000 000001 000001 000001",
        "chain 0: 000002 400000 000002 000002",
        "chain 0: 000003 000003 400000 000003",
        "chain 0: 000004 000004 000004 400000",
        "chain 1: 004000 000001 000001 000001",
        "chain 1: 000002 004000 000002 000002",
        "chain 1: 000003 000003 004000 000003",
        "chain 1: 000004 000004 000004 004000",
    ]

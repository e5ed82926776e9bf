"""What is flashed is what was tested: the synthesized netlist, in Yosys's models of the cells."""

import random
import subprocess
from pathlib import Path

import pytest
from amaranth.back import rtlil

from pixelwire.gateware.controller.frames.spram import BlockRam, Spram
from pixelwire.host.config.settings import from_settings
from pixelwire.host.toolchain.bitstream import prepare
from pixelwire.sim import Strip, Waveform
from pixelwire.sim.tools import run_tool, yosys_data
from support.senders import awa
from support.sheets import legal_frames, on_wire

pytestmark = pytest.mark.slow
BENCHES = Path(__file__).parent / "benches"
CELLS = ["-DNO_ICE40_DEFAULT_ASSIGNMENTS", str(yosys_data() / "ice40/cells_sim.v")]


def icarus(folder, *sources):
    subprocess.run(
        ["iverilog", "-g2012", "-s", "bench", "-o", "bench", *sources], cwd=folder, check=True
    )
    return subprocess.check_output(["vvp", "bench"], cwd=folder, text=True)


def verilator(folder, *sources):
    # Verilator cannot ask whether an input is open. The netlist ties this one high anyway.
    *sources, cells = sources
    (folder / "cells.v").write_text(Path(cells).read_text().replace("|| CLOCK_ENABLE === 1'bz", ""))
    sources.append("cells.v")
    flags = ["--binary", "-j", "2", "-Wno-fatal", "-Wno-lint", "--top-module", "bench"]
    subprocess.run(["verilator", *flags, *sources], cwd=folder, check=True, capture_output=True)
    subprocess.run(["obj_dir/Vbench"], cwd=folder, check=True)


@pytest.mark.parametrize(
    ("simulator", "size", "milliseconds"),
    # Icarus is slow, but shows any unknown bit that reaches a pin.
    [(icarus, {"chains": 3, "leds": 4}, 2), (verilator, {}, 68)],
    ids=["small", "default"],
)
def test_from_serial_bytes_to_led_colours(simulator, size, milliseconds, tmp_path):
    config = from_settings({}, **size)
    prepare(config, tmp_path)
    script = "read_json top.json; chtype -map SB_PLL40_PAD bench_pll; write_verilog -noattr top.v"
    run_tool("yosys", "-q", "-p", script, cwd=tmp_path)

    chains, leds, rng = len(config.pins), config.design.chains[0].leds, random.Random(0)
    # A short frame first, so that the rest of its slot is read before it is ever written.
    frames = [[rng.getrandbits(24) for _ in range(count)] for count in (2, chains * leds)]
    stream = b"".join(awa(on_wire(frame, "RGB")) + bytes(600) for frame in frames)
    (tmp_path / "bytes.hex").write_text(stream.hex("\n") + "\n")
    sizes = [f"-DCHAINS={chains}", f"-DBYTES={len(stream)}", f"-DMILLISECONDS={milliseconds}"]
    simulator(tmp_path, *sizes, BENCHES / "netlist.v", "top.v", *CELLS)

    log = [line.split() for line in (tmp_path / "pins.txt").read_text().splitlines()]
    assert set("".join(pins for _, pins in log)) == {"0", "1"}
    for chain in range(chains):
        din = Waveform.from_edges((float(time), pins[-1 - chain]) for time, pins in log)
        wanted = [(frame + [0] * chains * leds)[chain * leds :][:leds] for frame in frames]
        assert Strip(din, leds=leds).frames[-2:] == wanted
        if chain in (0, chains - 1):
            assert legal_frames(din, "universal")[-1] == on_wire(wanted[1])


def test_the_stand_in_acts_like_spram(tmp_path):
    for name, kind in (("spram", Spram), ("stand_in", BlockRam)):
        (tmp_path / "ram.il").write_text(rtlil.convert(kind(128 * 1024), name=name))
        script = f"read_rtlil ram.il; delete t:$meminit_v2; proc; write_verilog -noattr {name}.v"
        run_tool("yosys", "-q", "-p", script, cwd=tmp_path)
    same, different = icarus(tmp_path, BENCHES / "ram.v", "spram.v", "stand_in.v", *CELLS).split()
    assert (int(same) > 9000, different) == (True, "0")

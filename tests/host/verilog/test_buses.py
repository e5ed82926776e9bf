"""The exports' buses, against independent models of them in Icarus."""

import json
import subprocess
from pathlib import Path

import pytest

from support.icarus import run_cocotb
from support.posix import need_posix

BENCH = Path(__file__).parent / "benches/buses.py"
BUS_FLAGS = ["verilog", "--chip", "sk6812mini-c", "--clock", "16MHz", "--chains", 3]
OPTIONS = ["--double-buffer", "--free-running", "--brightness"]


def evaluated(*macros):
    """The values of out/leds.h's macros in C, included twice behind a user's own guard."""
    need_posix()
    prints = "".join(f'printf("%u ", LEDS_{macro});' for macro in macros)
    includes = "#define LEDS_H\n#include <stdio.h>\n" + '#include "out/leds.h"\n' * 2
    Path("main.c").write_text(f"{includes}int main() {{{prints}}}")
    command = "cc -Wall -Wextra -Wconversion -pedantic -Werror main.c && ./a.out"
    return [*map(int, subprocess.check_output(command, shell=True).split())]


@pytest.mark.slow
@pytest.mark.parametrize("flags", ["--fifo-depth 0", "--fifo-depth 16", "--async-stream"])
def test_axi4_stream(flags, cli, tmp_path):
    assert cli(*BUS_FLAGS, *flags.split()).code == 0
    run_cocotb(BENCH, "stream", tmp_path / "out/ws_tx.v")


@pytest.mark.slow
@pytest.mark.parametrize("options", [[], OPTIONS], ids=["plain", "options"])
@pytest.mark.parametrize("bus", ["wishbone", "axi-lite"])
def test_a_peripheral_by_its_c_header(bus, options, cli, tmp_path):
    """The bench uses no option, as firmware that was written without them."""
    assert cli(*BUS_FLAGS, f"--{bus}", *options, "--leds", 5, "--name", "leds").code == 0
    names = ["CONTROL", "STATUS", "IRQ_ENABLE", "LENGTH"]
    names += ["CONTROL_START", "STATUS_BUSY", "STATUS_DONE", "IRQ_ENABLE_DONE"]
    pixels = evaluated(*(f"PIXEL({chain}, {led})" for led in range(5) for chain in range(3)))
    header = dict(zip(names, evaluated(*names), strict=True)) | {"pixels": pixels}
    run_cocotb(BENCH, "registers", tmp_path / "out/leds.v", HEADER=json.dumps(header))


@pytest.mark.slow
@pytest.mark.parametrize("bus", ["wishbone", "axi-lite"])
def test_the_options_by_their_c_header(bus, cli, tmp_path):
    assert cli(*BUS_FLAGS, f"--{bus}", *OPTIONS, "--leds", 5, "--name", "leds").code == 0
    names = ["CONTROL", "STATUS", "PIXELS", "BRIGHTNESS", "STATUS_BUSY", "STATUS_SWAPPING"]
    names += ["CONTROL_SWAP", "CONTROL_RUN", "CONTROL_STOP", "RGB(255, 128, 2)"]
    header = dict(zip(names, evaluated(*names), strict=True))
    run_cocotb(BENCH, "options", tmp_path / "out/leds.v", HEADER=json.dumps(header))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("order", "macros"),
    [
        ("BGR", {"COLOURS": 3, "RGB(0x81, 0x100 + 2, 1 | 2)": 0x810203, "RED_SHIFT": 16}),
        ("WGRB", {"COLOURS": 4, "RGB(0x81, 2, 3)": 0x81020300, "RGBW(255, 2, 3, 4)": 0xFF020304}),
    ],
)
def test_the_header_packs_pixels_and_gives_the_window(order, macros, cli):
    assert cli(*BUS_FLAGS, "--wishbone", "--leds", 5, "--order", order, "--name", "leds").code == 0
    macros = macros | {"WINDOW_BYTES": 128, "INDEX(1 + 1, 2 + 2)": 14, "PIXEL(2, 4)": 0x10 + 56}
    assert evaluated(*macros) == [*macros.values()]


@pytest.mark.slow
def test_axi_lite_under_stalls_on_every_channel(cli, tmp_path):
    assert cli(*BUS_FLAGS, "--axi-lite", "--leds", 20, "--order", "GRBW").code == 0
    run_cocotb(BENCH, "crowded_axi_lite", tmp_path / "out/ws_axi_lite.v")


def test_both_buses_have_one_header(cli, tmp_path):
    for bus in ("wishbone", "axi-lite"):
        assert cli(*BUS_FLAGS, f"--{bus}", "--name", "leds", "--header", f"{bus}.h").code == 0
    assert (tmp_path / "wishbone.h").read_text() == (tmp_path / "axi-lite.h").read_text()

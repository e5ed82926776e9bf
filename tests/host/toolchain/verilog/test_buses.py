"""The exports' buses, against independent models of them in Icarus."""

import json
import subprocess
from pathlib import Path

import pytest

from support.icarus import run_cocotb
from support.posix import need_posix

BENCH = Path(__file__).parent / "benches/buses.py"
BUS_FLAGS = ["verilog", "--chip", "sk6812mini-c", "--clock", "16MHz", "--chains", 3]


@pytest.mark.slow
@pytest.mark.parametrize("flags", ["--fifo-depth 0", "--fifo-depth 16", "--async-stream"])
def test_axi4_stream(flags, cli, tmp_path):
    assert cli(*BUS_FLAGS, *flags.split()).code == 0
    run_cocotb(BENCH, "stream", tmp_path / "out/ws_tx.v")


@pytest.mark.slow
@pytest.mark.parametrize("bus", ["wishbone", "axi-lite"])
def test_a_peripheral_by_its_c_header(bus, cli, tmp_path):
    need_posix()
    assert cli(*BUS_FLAGS, f"--{bus}", "--leds", 5, "--name", "leds").code == 0
    names = ["CONTROL", "STATUS", "IRQ_ENABLE", "LENGTH"]
    names += ["CONTROL_START", "STATUS_BUSY", "STATUS_DONE", "IRQ_ENABLE_DONE"]
    macros = [*names, *(f"PIXEL({chain}, {led})" for led in range(5) for chain in range(3))]
    prints = "".join(f'printf("%u ", LEDS_{macro});' for macro in macros)
    (tmp_path / "main.c").write_text(
        f'#include <stdio.h>\n#include "out/leds.h"\nint main() {{ {prints} }}'
    )
    numbers = [
        *map(int, subprocess.check_output("cc -Wall -Werror main.c && ./a.out", shell=True).split())
    ]
    header = dict(zip(names, numbers, strict=False)) | {"pixels": numbers[len(names) :]}
    run_cocotb(BENCH, "registers", tmp_path / "out/leds.v", HEADER=json.dumps(header))


@pytest.mark.slow
def test_axi_lite_under_stalls_on_every_channel(cli, tmp_path):
    assert cli(*BUS_FLAGS, "--axi-lite", "--leds", 20, "--order", "GRBW").code == 0
    run_cocotb(BENCH, "crowded_axi_lite", tmp_path / "out/ws_axi_lite.v")


def test_both_buses_have_one_header(cli, tmp_path):
    for bus in ("wishbone", "axi-lite"):
        assert cli(*BUS_FLAGS, f"--{bus}", "--name", "leds", "--header", f"{bus}.h").code == 0
    assert (tmp_path / "wishbone.h").read_text() == (tmp_path / "axi-lite.h").read_text()
